"""Mean squared increments against the lag: what a trace and a surface have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.screening.cycles import Cycles, Peaks

#: The lags from which the defaults choose.
CANDIDATE_LAGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
#: The lags of the plain default fit.
DEFAULT_LAGS: Lags = (1, 2, 3, 4)
_LONGEST_SHOWN = 32


class Increment(NamedTuple):
    """A weighted sum of heights. At the lag u its `points` are u times as far apart."""

    points: tuple[tuple[int, ...], ...]
    taps: tuple[int, ...]

    @property
    def axes(self) -> int:
        """1 on a trace, and 2 on a map."""
        return len(self.points[0])

    @property
    def noise_gain(self) -> float:
        """What white noise of unit variance adds to the mean square."""
        at_point = Counter[tuple[int, ...]]()
        for point, tap in zip(self.points, self.taps, strict=True):
            at_point[point] += tap
        return sum(tap**2 for tap in at_point.values())

    def steps(self) -> tuple[Indices, Array]:
        """Return steps and weights: the mean square is the weighted sum of half variograms."""
        points = np.array(self.points)
        between = np.abs(points[:, None] - points).reshape(-1, self.axes)
        return between, -np.outer(self.taps, self.taps).ravel().astype(np.float64)

    def gains(self, frequencies: Array, lags: Lags) -> Array:
        """Return what multiplies the power at ``frequencies[wave, axis]``: [wave, lag]."""
        phases = (frequencies @ np.transpose(self.points))[:, None] * np.array(lags)[:, None]
        return (np.cos(phases) @ self.taps) ** 2 + (np.sin(phases) @ self.taps) ** 2

    def room(self, shape: tuple[int, ...], lags: Lags) -> Array:
        """Return the number of places at which it fits on a grid, at each lag."""
        return np.prod(shape - np.outer(lags, np.max(self.points, axis=0)), axis=1, dtype=float)

    def apply(self, records: Array, lag: int = 1, strides: Sequence[int] | None = None) -> Array:
        """Return the increments of each record, `strides` apart; NaN where one touches a gap."""
        points, steps = lag * np.array(self.points), strides or [1] * self.axes
        sides = np.maximum(records.shape[1:] - points.max(axis=0), 0)
        total = np.zeros((len(records), *-(-sides // steps)))
        for point, tap in zip(points, self.taps, strict=True):
            total += tap * records[:, *map(slice, point, point + sides, steps)]
        return total


#: The increment of a trace, or of a profile across a map.
SECOND_DIFFERENCE = Increment(points=((0,), (1,), (2,)), taps=(1, -2, 1))


class MeanSquares(ABC):
    """The mean squared increments of a batch of records, measured at each lag on first use.

    Arrays have one row for each record.
    """

    increment: Increment
    #: What the log-log plot calls the mean squares.
    label: str
    #: The longest lag that is fitted with a nugget, or tested for a bend, by default.
    reach: int

    def __init__(self, heights: Array) -> None:
        self.heights, self.rows = heights, len(heights)
        self._measured: dict[int, tuple[Array, Array]] = {}

    @property
    def top(self) -> int:
        """The greatest dimension that the records can have."""
        return self.increment.axes + 1

    @abstractmethod
    def _measure(self, lags: Lags) -> tuple[Array, Array]:
        """Return the mean squares, NaN where there is none, and their numbers of terms."""

    @abstractmethod
    def covariance(
        self, lags: Lags, rows: Indices, alpha: Array, noise: Array | None = None
    ) -> Array:
        """Return the covariance of the log mean squares of some rows under a Gaussian power law.

        `noise` is the share of the mean square at the first lag that white noise supplies.
        """

    def slope_stderr(self, lags: Lags, rows: Indices, weights: Array, gaussian: Array) -> Array:
        """Return the standard error of a slope whose error is `weights` . errors of the logs.

        It is the `gaussian` one, unless a subclass has been asked to measure it in another way.
        """
        return gaussian

    def against_a_lag(self, rows: Indices) -> Array:
        """Return any other evidence that the sensor did not lag, as a chi-squared."""
        return np.zeros(len(rows))

    @abstractmethod
    def cycles(self, lags: Lags, suspects: Mask) -> Cycles:
        """Find the cycles that matter at these lags, at least in the rows that are `suspects`."""

    def largest_share(self, peaks: Peaks, gains: Array, lags: Lags) -> Array:
        """Return the most that each peak supplies of a mean square, given its gain at each lag."""
        totals = self.at(lags)[peaks.rows]
        shares = peaks.variances[:, None] * gains / np.where(totals > 0, totals, np.nan)
        return np.fmax.reduce(shares, axis=1, initial=0)

    def _keep(self, lags: Lags, values: Array, counts: Array) -> None:
        self._measured.update(zip(lags, zip(values.T, counts.T, strict=True), strict=True))

    def _columns(self, lags: Lags, which: int) -> Array:
        if new := tuple(lag for lag in lags if lag not in self._measured):
            self._keep(new, *self._measure(new))
        return np.array([self._measured[lag][which] for lag in lags]).T.copy()

    def at(self, lags: Lags) -> Array:
        """Return the mean squares, indexed [row, lag]."""
        return self._columns(lags, 0)

    def counts(self, lags: Lags) -> Array:
        """Return the number of terms in each mean square."""
        return self._columns(lags, 1)

    def usable(self, lags: Lags, stretches: float) -> Indices:
        """Return how many of `lags`, from the first on, fit `stretches` times along each row."""
        counts = self.counts(lags)
        roomy = counts ** (1 / self.increment.axes) >= stretches * np.array(lags)
        sound = roomy & (self.at(lags) > 1e-20 * self.at(lags[:1]))
        return np.cumprod(sound, axis=1).sum(axis=1)


def groups(rows: Indices, keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Yield each different key, with the rows that have it."""
    return ((int(key), rows[keys == key]) for key in np.unique(keys))


def lags_to_show(fitted: Lags, longest: int) -> Lags:
    """Return the fitted lags among others on both sides of them, as far as `longest`."""
    beyond = min((lag for lag in CANDIDATE_LAGS if lag > fitted[-1]), default=0)
    longest = min(longest, max(beyond, _LONGEST_SHOWN))
    return tuple(sorted({*fitted, *(lag for lag in CANDIDATE_LAGS if lag <= longest)}))


def with_wider(scales: Lags, longest: int) -> tuple[Lags, Mask]:
    """Return `scales` among the wider ones up to `longest`, and which of them are `scales`."""
    shown = lags_to_show(scales, longest)
    return shown, np.isin(shown, scales)
