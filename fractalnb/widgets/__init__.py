"""Interactive pieces that work under a kernel and, without one, in the built book."""

from fractalnb.widgets.controls import Choice, Sample, Slider
from fractalnb.widgets.explorer import explore
from fractalnb.widgets.game import guess_the_dimension
from fractalnb.widgets.question import ask
from fractalnb.widgets.tables import table
from fractalnb.widgets.workbench import workbench

__all__ = [
    "Choice",
    "Sample",
    "Slider",
    "ask",
    "explore",
    "guess_the_dimension",
    "table",
    "workbench",
]
