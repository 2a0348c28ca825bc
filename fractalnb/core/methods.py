"""How a method is declared, and what it is given.

Each wing has a table of methods. A new one is a function from `Data` to `Fit`, and a row of that
table. Batches, windows, notes and displays read the row, and none of them lists methods by name.
"""

import bisect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fractalnb.core import checks, inputs, tuning
from fractalnb.core.arrays import Array, Lags
from fractalnb.core.fit import Fit
from fractalnb.core.inputs import Units
from fractalnb.core.notes import Notes
from fractalnb.core.times import positive_times

#: The shortest and the longest period, in samples.
Periods: TypeAlias = tuple[float, float]

ALL_PERIODS = (0.0, np.inf)
#: The name that every wing gives to its method for measured data.
ROBUST = "robust"
#: The name of the method for traces at any positions, and for tracks.
LIKELIHOOD = "likelihood"
#: The most scales in one fit; a standard error may take a sum for every pair of them.
MAX_SCALES = 128


class Scales(NamedTuple):
    """The domain of a method that fits lags, windows or counting times."""

    default: Lags | Callable[[int], Lags] = (1, 2)  # or a function of the record's length
    points_needed: Callable[[int], int] = lambda largest: 2 * largest
    smallest: int = 1
    span: int = 1  # how many times its scale one term reaches; 0 if long scales do no harm
    named: Mapping[str, Lags] | None = None  # sets of scales that a paper has given names to
    octaves: Callable[[int], Lags] | None = None  # the only scales that a record of some length has

    def default_for(self, n: int) -> Lags:
        """Return the scales for a record of `n` points, when the caller names none."""
        return self.default(n) if callable(self.default) else self.default

    def in_range(self, fit_range: Any, spacing: float | None, n: int) -> Lags:
        """Return lengths in samples that cover `fit_range`, in a record of `n` points."""
        if self.octaves:
            low, high = inputs.range_in_samples(fit_range, spacing)
            return tuple(scale for scale in self.octaves(n) if low <= scale <= high)
        longest = bisect.bisect_right(range(n), n, key=self.points_needed) - 1
        return inputs.lags_in_range(fit_range, spacing, self.smallest, longest)


class Frequencies(NamedTuple):
    """The domain of a method that fits a spectrum."""

    default: Callable[[int], Periods] = lambda n: ALL_PERIODS
    open_ended: bool = False  # the length of the record alone sets the longest period


class Method(NamedTuple):
    """One row of a wing's table.

    Attributes
    ----------
    name
        What the caller passes as `method`.
    fit
        Takes the wing's checked data, and returns a `Fit`.
    domain
        Whether it fits `Scales` or `Frequencies`, and which.
    judge
        Adds the notes that concern this method alone, given the `Notes`, the data and the fit.
    min_points
        The fewest values in a series.
    skips_gaps
        Whether it takes a series with gaps. For events, whether it removes the holes and cycles
        that are found.
    options
        What it takes that some methods of its wing do not, such as "nugget".
    robust
        Whether it fits the usual faults itself, so that they need not be sought again.
    hands_over
        Whether the robust fit replaces it where that finds such a fault.
    description
        What it does, for the paragraph on methods in a report. It follows "That method".
    """

    name: str
    fit: Callable[[Any], Fit]
    domain: Scales | Frequencies = Scales()
    judge: Callable[[Notes, Any, Fit], None] = lambda notes, data, fit: None
    min_points: int = 16
    skips_gaps: bool = False
    options: tuple[str, ...] = ()
    robust: bool = False
    hands_over: bool = False
    description: str = ""

    @property
    def spectral(self) -> bool:
        return isinstance(self.domain, Frequencies)

    def given_scales(self, scales: Any) -> Lags | None:
        """Return the argument `scales` as lengths in samples; None if it was not given."""
        if scales is None:
            return None
        if isinstance(self.domain, Frequencies):
            raise ValueError(
                f"method={self.name!r} fits frequencies, so it takes no scales. To limit its "
                "periods, pass fit_range."
            )
        if self.domain.named and isinstance(scales, str):
            return self.domain.named[checks.one_of(scales, "scales", self.domain.named)]
        return inputs.as_scales(scales, "scales", most=MAX_SCALES, smallest=self.domain.smallest)


class Table(dict[str, Method]):
    """A wing's methods by name. The first is its default."""

    def __init__(self, *methods: Method) -> None:
        super().__init__((method.name, method) for method in methods)

    @property
    def default(self) -> Method:
        return next(iter(self.values()))

    def find(self, name: Any) -> Method:
        """Return the method that the argument `method` names."""
        return self[checks.one_of(name, "method", self)]

    def taking(self, option: str) -> list[str]:
        """Return the names of the methods that take this option."""
        return [name for name, method in self.items() if option in method.options]


@dataclass(frozen=True, kw_only=True)
class Request:
    """The checked arguments of one call on series or maps. Lengths are in samples."""

    method: Method
    units: Units
    scales: Lags  # the caller's, or else the method's default
    periods: Periods = ALL_PERIODS
    is_given: bool  # whether the caller chose the scales or the periods
    seasons: tuple[float, ...] = ()  # the lengths of the cycles that the caller named

    @property
    def given(self) -> Lags | None:
        """The scales, if the caller chose them."""
        return self.scales if self.is_given else None


@dataclass(frozen=True, kw_only=True)
class Data:
    """What a method for series or maps is given: a stack of records that passed every check."""

    values: Array  # a record in each row, divided by its `unit`, with NaN for gaps
    unit: Array
    request: Request

    @property
    def scales(self) -> Lags:
        return self.request.scales


def as_seasons(period: Any, units: Units, n: int) -> tuple[float, ...]:
    """Return the argument `period` as lengths in samples, for a series of `n` values."""
    if period is None:
        return ()
    lengths = np.unique(positive_times(period, "period", units.unit)) / (units.spacing or 1)
    if lengths[0] < 2 * (1 - 1e-9) or lengths[-1] * tuning.FEWEST_SEASONS > n:
        first, last = map(units.length_text, (2, n / tuning.FEWEST_SEASONS))
        raise ValueError(
            f"period must be from {first} to {last}, in the unit of the spacing, for this record "
            f"to show it; got {period!r}."
        )
    return tuple(lengths.tolist())


def as_periods(fit_range: Any, spacing: float | None) -> Periods:
    """Return the argument `fit_range` as the shortest and the longest period, in samples."""
    shortest, longest = inputs.range_in_samples(fit_range, spacing)
    if 0 < shortest < 0.99:
        raise ValueError(
            f"fit_range={fit_range!r} starts below one step of the series. It takes periods in "
            "the unit of the spacing; a frequency f in a result stands for the period 2 pi / f."
        )
    return shortest, longest
