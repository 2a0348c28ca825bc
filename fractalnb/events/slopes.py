"""Straight lines through the spectrum, the Fano factor and the Allan factor."""

from collections.abc import Callable

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.fit import Fit
from fractalnb.core.points import short
from fractalnb.core.regression import fit_line
from fractalnb.events import statistics, tuning
from fractalnb.events.curve import ALLAN, FANO, Filter, counting_grid, log_covariance
from fractalnb.events.fit import (
    Events,
    Scope,
    band_edges,
    counting_points,
    fitted_bands,
    harmonics,
    require_variation,
    spectral_points,
)
from fractalnb.events.theory import LOG_PERIODOGRAM_VARIANCE
from fractalnb.events.train import Train
from fractalnb.spectra import band_means


def _log_excess(values: Array, floor: float, name: str) -> Array:
    if floor == 0:
        require_variation(values, name)
    elif below := np.count_nonzero(values <= floor):
        raise ValueError(
            f"The {name} is at or below the floor at {below} of the {len(values)} points to be "
            "fitted, and the difference has no logarithm. Fit longer scales, or use floor=0."
        )
    return np.log(values - floor)


def _scope_text(train: Train, shortest: float, longest: float) -> str:
    """Say what the interval of a plain straight line speaks for."""
    return f"sampling error only, of the slope from {short(shortest)} to {train.text(longest)}"


def _from_counts(
    data: Events, name: str, statistic: Callable[[Train, float], float], kind: Filter
) -> Fit:
    train, floor = data.train, data.floor
    scales = data.span or (train.mean_interval, train.duration / 10)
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
    scaling = plain_slope > tuning.SCALING_SCORE * line.slope_stderr(
        log_covariance(kind, shares, 0)
    )
    return Fit(
        line.slope,
        line.slope_stderr(covariance),
        counting_points(train, counting_times, values, curve, fitted, name),
        parameters=Scope(bool(scaling), scales, _scope_text(train, *scales)),
    )


def from_fano(data: Events) -> Fit:
    """Regress ln F on ln T, by default from the mean interval to a tenth of the record."""
    return _from_counts(data, "Fano factor", statistics.fano_at, FANO)


def from_allan(data: Events) -> Fit:
    """Regress ln A on ln T, unweighted and with adjacent windows."""
    return _from_counts(data, "Allan factor", statistics.allan_at, ALLAN)


def from_spectrum(data: Events) -> Fit:
    """Regress the log periodogram on ln k, (15); by default for k up to the root of the count."""
    train, floor = data.train, data.floor
    default = (train.duration / round(len(train.times) ** 0.5), train.duration)
    first, last = harmonics(train, data.span or default, minimum=3)
    bins = max(statistics.PAPER_BINS, 2 ** int(np.ceil(np.log2(16 * last))))
    frequencies, power = statistics.periodogram_of(train, bins)
    level = floor / train.mean_interval
    logs = np.log(frequencies[first - 1 : last])
    line = fit_line(logs, _log_excess(power[first - 1 : last], level, "periodogram"))
    stderr = np.sqrt(LOG_PERIODOGRAM_VARIANCE * line.weights @ line.weights)
    # Geometric means over bands show the very line that was fitted, without the scatter.
    starts = band_edges(first, last, max(last, min(bins // 16, len(train.times) // 2)), 1.25)
    centres = np.exp(band_means(np.log(frequencies), starts))
    shown = np.exp(band_means(np.log(np.maximum(power, 1e-300)), starts))
    fitted = fitted_bands(starts, first, last)
    periods = (train.duration / last, train.duration / first)
    curve = np.exp(line.at(np.log(centres))) + level
    scope = Scope(
        bool(-line.slope > tuning.SCALING_SCORE * stderr), periods, _scope_text(train, *periods)
    )
    points = spectral_points(train, centres, shown, curve, fitted)
    return Fit(-line.slope, stderr, points, parameters=scope)
