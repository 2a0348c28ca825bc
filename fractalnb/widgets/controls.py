"""The controls of an explorer."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}" if abs(int(value)) > 9999 else str(value)
    return f"{float(value):.6g}" if _is_number(value) else str(value)


class Control:
    """A label, the values on offer with the text shown for each, and where to start."""

    def __init__(
        self, label: str, values: Iterable[Any] | Mapping[str, Any], *, start: Any = None
    ) -> None:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ValueError(f"The control {label!r} needs a list of values; got {values!r}.")
        offered = values.values() if isinstance(values, Mapping) else values
        self.label = str(label)
        self.values: list[Any] = [v.item() if isinstance(v, np.generic) else v for v in offered]
        self.texts = [_text(v) for v in (values if isinstance(values, Mapping) else self.values)]
        if len(self.values) < 2:
            raise ValueError(f"The control {label!r} needs at least two values.")
        if len(set(self.texts)) < len(self.texts):
            raise ValueError(f"The control {label!r} offers the same value twice: {self.texts}.")
        self.start = self._default_start() if start is None else self._index_of(start)

    def _default_start(self) -> int:
        return 0

    def _index_of(self, wanted: Any) -> int:
        for index, value in enumerate(self.values):
            both_numbers = _is_number(value) and _is_number(wanted)
            if math.isclose(value, wanted, abs_tol=1e-300) if both_numbers else value == wanted:
                return index
        raise ValueError(f"The control {self.label!r} cannot start at {wanted!r}: no such value.")


class Slider(Control):
    """A slider over a list of values, or over a mapping from the text shown to the value.

    It starts at the value `start`, or in the middle.

    Examples
    --------
    >>> Slider("Hurst exponent H", [0.2, 0.5, 0.8], start=0.8).texts
    ['0.2', '0.5', '0.8']
    """

    def _default_start(self) -> int:
        return (len(self.values) - 1) // 2


class Choice(Control):
    """A drop-down list of values, or of a mapping from the text shown to the value.

    It starts at the value `start`, or at the first.

    Examples
    --------
    >>> Choice("Show", {"the noise": False, "its running sum": True}).values
    [False, True]
    """


def as_control(name: str, declared: Any) -> Control:
    """Return a control as it is; make a slider of plain numbers and a choice of anything else."""
    if isinstance(declared, Control):
        return declared
    choice = Choice(name, declared)
    if isinstance(declared, Mapping) or not all(map(_is_number, choice.values)):
        return choice
    return Slider(name, choice.values)
