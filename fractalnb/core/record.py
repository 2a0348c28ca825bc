"""Measurements together with what their source says about them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike

from fractalnb.core import checks
from fractalnb.core.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Data from a reader or a bundled set. ``np.asarray`` and every estimator accept it.

    Attributes
    ----------
    values
        Heights, with NaN for gaps, or event times. Lists, masked arrays and pandas objects
        become arrays of floats.
    kind
        "trace", "noise", "surface" or "events".
    spacing
        The step between samples, ``(dy, dx)`` for a surface; None when unknown.
    unit
        The unit of `spacing`, or of event times; None when unknown.
    value_unit
        The unit of the heights; None when unknown.
    name
        The name of the file, column or data set.
    credit
        Who measured a bundled set, and its licence.
    notes
        What a reader decided about the file that its user should know.

    Examples
    --------
    >>> Record(np.array([1.0, np.nan, 4.0]), "trace", spacing=0.5, unit="mm")
    <trace: 3 values, 1 missing, spacing 0.5 mm>
    """

    values: Array
    kind: Literal["trace", "noise", "surface", "events"]
    spacing: float | tuple[float, float] | None = None
    unit: str | None = None
    value_unit: str | None = None
    name: str = ""
    credit: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks.one_of(self.kind, "kind", ("trace", "noise", "surface", "events"))
        # A narrower float is kept, since its type tells the estimators how it was rounded.
        if type(self.values) is not np.ndarray or self.values.dtype.kind != "f":
            object.__setattr__(self, "values", checks.as_floats(self.values, "values"))
        if self.spacing is not None:
            check = checks.pixel if self.kind == "surface" else checks.positive
            object.__setattr__(self, "spacing", check(self.spacing, "spacing"))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `values`."""
        return self.values.shape

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __repr__(self) -> str:
        facts = [" x ".join(map(str, self.shape)) + " values"]
        if missing := np.count_nonzero(np.isnan(self.values)):
            facts.append(f"{missing} missing")
        if self.spacing is not None:
            steps = " x ".join(f"{step:.6g}" for step in np.atleast_1d(self.spacing))
            facts.append(f"spacing {steps} {self.unit or ''}".strip())
        elif self.unit:
            facts.append(f"in {self.unit}")
        title = f"{self.kind} {self.name!r}" if self.name else self.kind
        return f"<{title}: {', '.join(facts)}>"
