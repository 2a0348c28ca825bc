"""Straight lines through the spectrum, the Fano factor and the Allan factor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.core.points import LogLog, short, with_unit
from fractalnb.core.regression import fit_line
from fractalnb.events import statistics
from fractalnb.events.models import MAX_POINTS
from fractalnb.events.result import EventEstimate
from fractalnb.events.theory import LOG_PERIODOGRAM_VARIANCE
from fractalnb.events.train import Train

#: A slope counts as scaling beyond this many of the standard errors that white noise would give.
SCALING_Z = 2.0

#: The most frequencies that a fit takes; each needs 16 bins, to keep the damping small.
MOST_HARMONICS = MAX_POINTS // 32

_PER_DECADE = 10
_NARROWEST_RANGE = 1.1
# Outside the fitted range, curves are shown up to this many windows, to keep them cheap.
_MOST_WINDOWS_SHOWN = 15_000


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
    below = np.arange(int(_PER_DECADE * np.log10(shortest / finest)), 0, -1)
    above = np.arange(1, 1 + int(_PER_DECADE * np.log10(train.duration / 6 / longest)))
    parts = [
        shortest * 10 ** (-below / _PER_DECADE),
        np.geomspace(shortest, longest, steps + 1),
        longest * 10 ** (above / _PER_DECADE),
    ]
    return np.concatenate(parts), np.repeat([False, True, False], [len(part) for part in parts])


def require_variation(values: Array | float, name: str) -> None:
    """Refuse a statistic that has no logarithm."""
    if not np.all(values > 0):
        raise ValueError(
            f"The {name} is zero within the range to be fitted: the events are perfectly regular "
            "there, and have no slope. Check that these are event times and not a sample number."
        )


def _log_excess(values: Array, floor: float, name: str) -> Array:
    if floor == 0:
        require_variation(values, name)
    elif below := np.count_nonzero(values <= floor):
        raise ValueError(
            f"The {name} is at or below the floor at {below} of the {len(values)} points to be "
            "fitted, and the difference has no logarithm. Fit longer scales, or use floor=0."
        )
    return np.log(values - floor)


def sampling_scope(train: Train, shortest: float, longest: float) -> str:
    """Say what the interval of a plain straight line speaks for."""
    return f"sampling error only, of the slope from {short(shortest)} to {train.text(longest)}"


def counting_points(
    train: Train, counting_times: Array, values: Array, curve: Array, fitted: Mask, name: str
) -> LogLog:
    """Return the points of a fit to the Fano or the Allan factor."""
    return LogLog(
        scales=counting_times,
        values=values,
        curve=curve,
        fitted=fitted,
        scale_label=with_unit("counting time", train.unit),
        value_label=name,
        dimension_from_slope=(0, 1),
    )


def _from_counts(
    train: Train,
    scales: tuple[float, float] | None,
    floor: float,
    method: str,
    statistic: Callable[[Train, float], float],
    kind: Filter,
) -> EventEstimate:
    name = f"{method.capitalize()} factor"
    scales = scales or (train.mean_interval, train.duration / 10)
    counting_times, fitted = counting_grid(train, *scales)
    values = statistics.counting_curve(train, counting_times, statistic)
    logs = np.log(counting_times)
    line = fit_line(logs[fitted], _log_excess(values[fitted], floor, name))
    shares = counting_times[fitted] / train.duration
    # An error in ln F is an error in ln(F - floor), enlarged by this factor.
    gain = values[fitted] / (values[fitted] - floor)
    plain_slope = float(line.weights @ np.log(np.maximum(values[fitted], 1e-300)))
    covariance = log_covariance(kind, shares, plain_slope) * np.outer(gain, gain)
    curve = np.exp(line.at(logs)) + floor
    return EventEstimate(
        dimension=line.slope,
        stderr=line.slope_stderr(covariance),
        method=method,
        kind="events",
        points=counting_points(train, counting_times, values, curve, fitted, name),
        scaling=bool(plain_slope > SCALING_Z * line.slope_stderr(log_covariance(kind, shares, 0))),
        time_range=scales,
        scope=sampling_scope(train, *scales),
    )


def from_fano(train: Train, scales: tuple[float, float] | None, floor: float) -> EventEstimate:
    """Regress ln F on ln T, by default from the mean interval to a tenth of the record."""
    return _from_counts(train, scales, floor, "fano", statistics.fano_at, FANO)


def from_allan(train: Train, scales: tuple[float, float] | None, floor: float) -> EventEstimate:
    """Regress ln A on ln T, unweighted and with adjacent windows."""
    return _from_counts(train, scales, floor, "allan", statistics.allan_at, ALLAN)


def harmonics(train: Train, scales: tuple[float, float], minimum: int) -> tuple[int, int]:
    """Return the first and the last k whose period L / k lies within `scales`."""
    shortest, longest = scales
    if train.duration / shortest > MOST_HARMONICS + 0.5:
        raise ValueError(
            f"A shortest period of {shortest:.3g} needs a transform that could exhaust memory. "
            f"Use at least {train.text(train.duration / MOST_HARMONICS)}."
        )
    first = max(1, int(np.ceil(train.duration / longest * (1 - 1e-9))))
    last = int(train.duration / shortest * (1 + 1e-9))
    if last - first + 1 < minimum:
        raise ValueError(
            f"Fewer than {minimum} frequencies of this record, which less any holes lasts "
            f"{train.text(train.duration)}, have periods from {short(shortest)} to "
            f"{short(longest)}. Widen the range, towards shorter times."
        )
    return first, last


def band_starts(first: int, last: int, count: int, ratio: float) -> Indices:
    """Group k = 1 .. count into bands of a set ratio, with breaks at the ends of a fitted range.

    Returns the position at which each band starts, and then `count`.
    """
    starts = np.ceil(ratio ** np.arange(np.log(count) / np.log(ratio))) - 1
    return np.unique(np.append(starts, [first - 1, last, count])).astype(int)


def fitted_bands(starts: Indices, first: int, last: int) -> Mask:
    """Return which bands hold the frequencies k = first .. last."""
    return (starts[:-1] >= first - 1) & (starts[:-1] < last)


def band_means(values: Array, starts: Indices) -> Array:
    """Average `values` over the bands of `band_starts`."""
    return np.add.reduceat(values[: starts[-1]], starts[:-1]) / np.diff(starts)


def spectral_points(
    train: Train, frequencies: Array, power: Array, curve: Array, fitted: Mask
) -> LogLog:
    """Return the points of a fit to the periodogram."""
    return LogLog(
        scales=frequencies,
        values=power,
        curve=curve,
        fitted=fitted,
        scale_label=f"frequency (1/{train.unit})" if train.unit else "frequency",
        value_label="periodogram",
        dimension_from_slope=(0, -1),
    )


def from_spectrum(train: Train, scales: tuple[float, float] | None, floor: float) -> EventEstimate:
    """Regress the log periodogram on ln k, (15); by default for k up to the root of the count."""
    default = (train.duration / round(len(train.times) ** 0.5), train.duration)
    first, last = harmonics(train, scales or default, minimum=3)
    bins = max(statistics.PAPER_BINS, 2 ** int(np.ceil(np.log2(16 * last))))
    frequencies, power = statistics.periodogram_of(train, bins)
    level = floor / train.mean_interval
    logs = np.log(frequencies[first - 1 : last])
    line = fit_line(logs, _log_excess(power[first - 1 : last], level, "periodogram"))
    stderr = np.sqrt(LOG_PERIODOGRAM_VARIANCE * line.weights @ line.weights)
    # Geometric means over bands show the very line that was fitted, without the scatter.
    starts = band_starts(first, last, max(last, min(bins // 16, len(train.times) // 2)), 1.25)
    centres = np.exp(band_means(np.log(frequencies), starts))
    shown = np.exp(band_means(np.log(np.maximum(power, 1e-300)), starts))
    fitted = fitted_bands(starts, first, last)
    periods = (train.duration / last, train.duration / first)
    curve = np.exp(line.at(np.log(centres))) + level
    return EventEstimate(
        dimension=-line.slope,
        stderr=stderr,
        method="spectrum",
        kind="events",
        points=spectral_points(train, centres, shown, curve, fitted),
        scaling=bool(-line.slope > SCALING_Z * stderr),
        time_range=periods,
        scope=sampling_scope(train, *periods),
    )
