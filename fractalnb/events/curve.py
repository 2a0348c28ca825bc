"""Curves of counts against the counting time: their grid, their errors, and the Allan factor."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Mask
from fractalnb.core.regression import Line, fit_line
from fractalnb.events import statistics, tuning
from fractalnb.events.train import Train

_PER_DECADE = 10
_NARROWEST_RANGE = 1.1
# Outside the fitted range, curves are shown up to this many windows, to keep them cheap.
_MOST_WINDOWS_SHOWN = 15_000
_STEPS_PER_WINDOW = 4
_MOST_WINDOWS = 2**22
_BLOCKS = 16
# For white noise, the variance of ln A is this over the number of windows.
_LOG_VARIANCE = 23 / 16


class Filter(NamedTuple):
    """A counting statistic, seen as a weighted average of the spectrum."""

    #: The power of sin(pi f T) in its weight, which is sin^power / (pi f T)^2.
    power: int
    #: What spacing the windows apart adds to the variance of its logarithm, in units of T/L.
    spacing_variance: float
    #: How many counting times of the record it cannot use.
    lost_windows: float


FANO = Filter(2, 2 / 3, 1)
ALLAN = Filter(4, 5 / 3, 1)
QUARTER_STEPPED_ALLAN = Filter(4, 5 / 48, 1.5)


def log_covariance(kind: Filter, shares: Array, dimension: float) -> Array:
    """Return the covariance of the log statistic at counting times that are `shares` of a record.

    It takes the periodogram values to be independent and exponential, with means f^-D.
    """
    cycles = np.geomspace(0.5, 300 / shares.min(), 1000)
    phase = np.pi * shares[:, None] * cycles
    # Where the grid cannot follow the oscillation, use its mean.
    swing, slow = np.full(phase.shape, {2: 1 / 2, 4: 3 / 8}[kind.power]), phase < 8 * np.pi
    swing[slow] = np.square(np.sin(phase[slow])) ** (kind.power // 2)
    cell = np.gradient(cycles)
    weights = swing / phase**2 * cycles ** -np.clip(dimension, 0, 2)
    weights /= (weights @ cell)[:, None]
    covariance = (weights * cell) @ weights.T + np.diag(kind.spacing_variance * shares)
    shortfall = 1 / np.sqrt(1 - kind.lost_windows * shares)
    return covariance * np.outer(shortfall, shortfall)


def counting_grid(train: Train, shortest: float, longest: float) -> tuple[Array, Mask]:
    """Return about ten counting times a decade, and which lie from `shortest` to `longest`.

    Those two are on the grid, which goes on to either side as far as is useful.
    """
    statistics.check_counting_time(train, longest)
    train.windows(shortest)
    if longest < _NARROWEST_RANGE * shortest:
        raise ValueError(
            f"scales from {shortest:.6g} to {longest:.6g} are too close together to give a slope. "
            "A decade or more is usual."
        )
    steps = max(2, round(_PER_DECADE * np.log10(longest / shortest)))
    finest = max(train.mean_interval, train.duration / _MOST_WINDOWS_SHOWN)
    # A whole number of steps must not lose one to rounding, which differs between processors.
    room = _PER_DECADE * np.log10([shortest / finest, train.duration / 6 / longest]) + 1e-9
    below, above = np.arange(int(room[0]), 0, -1), np.arange(1, 1 + int(room[1]))
    parts = [
        shortest * 10 ** (-below / _PER_DECADE),
        np.geomspace(shortest, longest, steps + 1),
        longest * 10 ** (above / _PER_DECADE),
    ]
    return np.concatenate(parts), np.repeat([False, True, False], [len(part) for part in parts])


class Slope(NamedTuple):
    """A slope, or a difference of slopes, with its standard error."""

    value: float
    stderr: float


def _block_sums(
    train: Train, counting_time: float, trend: Callable[[Array], Array] | None
) -> tuple[Array, Array]:
    """Return the sum of squared changes in count, and their number, in each block of the record."""
    step = counting_time / _STEPS_PER_WINDOW
    before = train.running_count(step)
    if trend is not None:
        before = before - trend(step * np.arange(len(before), dtype=np.float64))
    k = _STEPS_PER_WINDOW
    squares = (before[2 * k :] - 2 * before[k:-k] + before[: -2 * k]) ** 2
    borders = np.linspace(0, train.duration / step, _BLOCKS + 1) - k
    borders = np.clip(np.ceil(borders - 1e-6).astype(int), 0, len(squares))
    return np.diff(np.append(0, np.cumsum(squares))[borders]), np.diff(borders)


@dataclass(frozen=True)
class AllanCurve:
    """The Allan factor from windows stepped by a quarter of the counting time."""

    counting_times: Array
    duration: float
    values: Array
    #: The log curve with each block of the record left out in turn, less their mean.
    jackknife: Array

    @classmethod
    def of(
        cls, train: Train, counting_times: Array, trend: Callable[[Array], Array] | None = None
    ) -> "AllanCurve":
        """Measure a train, less the `trend` in its cumulative count if one is given."""
        if train.duration > counting_times.min() * _MOST_WINDOWS:
            raise ValueError(
                "So many overlapping windows could exhaust memory. Use counting times of at least "
                f"{train.text(train.duration / _MOST_WINDOWS)}."
            )
        sums, numbers = np.stack([_block_sums(train, t, trend) for t in counting_times], axis=-1)
        mean_square = sums.sum(axis=0) / numbers.sum(axis=0)
        rest = (sums.sum(axis=0) - sums) / np.maximum(numbers.sum(axis=0) - numbers, 1)
        # A block that holds all of the variation would otherwise leave no logarithm.
        logs = np.log(np.maximum(rest, 1e-3 * mean_square + 1e-300))
        values = mean_square * train.mean_interval / (2 * counting_times)
        return cls(counting_times, train.duration, values, logs - logs.mean(axis=0))

    @cached_property
    def lowest(self) -> tuple[float, float]:
        """The counting time at which the curve nears its lowest level, and that level.

        The plain minimum would often be a chance low among the few windows of a long time.
        """
        stderrs = np.sqrt(np.diag(self._covariance(self.counting_times > 0, 0)))
        level = self.values[np.argmin(self.values * np.exp(5 * stderrs))]
        return float(self.counting_times[np.argmax(self.values <= 1.1 * level)]), float(level)

    def line(self, part: Mask) -> Line:
        """Fit a part of the curve, weighting each point by its number of independent windows."""
        logs = np.log(self.counting_times[part])
        return fit_line(logs, self._unbiased_logs(part), np.diag(1 / self._windows(part)))

    def white_stderr(self, part: Mask) -> float:
        """Return the standard error that this part's slope would have for a Poisson train."""
        return float(self.line(part).slope_stderr(self._covariance(part, 0)))

    def slope(self, part: Mask, minus: Mask | None = None) -> Slope:
        """Return the slope of a part, or its excess over that of the part `minus`.

        The error is the larger of that for Gaussian counts and that of the block jackknife,
        which sees when a few bursts carry the curve.
        """
        used = part if minus is None else part | minus
        contrast = np.zeros(len(self.values))
        contrast[part] = self.line(part).weights
        if minus is not None:
            contrast[minus] -= self.line(minus).weights
        weights = contrast[used]
        gaussian = weights @ self._covariance(used, float(self.line(used).slope)) @ weights
        jackknife = (_BLOCKS - 1) * np.mean((self.jackknife @ contrast) ** 2)
        value = weights @ self._unbiased_logs(used)
        return Slope(float(value), float(np.sqrt(max(gaussian, jackknife))))

    def _windows(self, part: Mask) -> Array:
        return np.maximum(self.duration / self.counting_times[part] - 2, 0.5)

    def _unbiased_logs(self, part: Mask) -> Array:
        """Return ln A plus half its variance, the amount by which a logarithm falls short."""
        return np.log(self.values[part]) + _LOG_VARIANCE / 2 / self._windows(part)

    def _covariance(self, part: Mask, dimension: float) -> Array:
        shares = self.counting_times[part] / self.duration
        return log_covariance(QUARTER_STEPPED_ALLAN, shares, dimension)


class Bend(NamedTuple):
    """Two overlapping parts of a curve whose slopes differ."""

    early: Mask
    late: Mask
    #: The late slope less the early one, in standard errors.
    z: float


class Survey(NamedTuple):
    """The Allan factor of a train, from which the train is checked whatever the method."""

    train: Train
    curve: AllanCurve
    fitted: Mask
    bend: Bend | None


def find_bend(curve: AllanCurve, fitted: Mask) -> Bend | None:
    """Compare the slopes before and after a third of the range, and before and after its middle."""
    times = curve.counting_times[fitted]
    if len(times) < 7:
        return None
    for split in times[[len(times) // 2, len(times) // 3]]:
        early, late = curve.counting_times <= split, curve.counting_times >= split
        change = curve.slope(fitted & late, minus=fitted & early)
        if abs(change.value) > max(tuning.BEND_SIZE, tuning.BEND_SCORE * change.stderr):
            return Bend(fitted & early, fitted & late, change.value / change.stderr)
    return None
