"""Interactive pieces that work under a kernel and, without one, in the built book."""

from fractalnb.widgets.controls import Choice, Slider
from fractalnb.widgets.explorer import explore
from fractalnb.widgets.question import ask

__all__ = ["Choice", "Slider", "ask", "explore"]
