"""The log-log points behind an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, Mask, read_only
from fractalnb.core.regression import Line

_MOST_UNPOOLED, _MOST_SLOPES = 20, 6
_COUNTED = ("day", "weekday", "trading day", "month", "year", "word", "degree", "frame")
_STAGES = ("noiseless", "unblurred", "power_law", "band_low", "band_high")
_ARRAYS = ("scales", "values", "curve", "fitted", *_STAGES, "local_stderr")


def short(value: float) -> str:
    """Return a number to four figures, written out in full below a million."""
    return f"{float(f'{value:.4g}'):g}"


def unit_text(unit: str | None, *, is_counted: bool = False) -> str:
    """Return a unit as it is written after a range, which without one may be counted in samples."""
    if unit in _COUNTED:
        return f"{unit}s"
    return unit or "samples" * is_counted


def with_unit(label: str, unit: str | None, power: int = 1) -> str:
    """Return an axis label with its unit, or the square of it, if the unit is known."""
    if unit and power == 2:
        unit = f"{unit}²" if unit.isalpha() else f"({unit})²"
    return f"{label} ({unit})" if unit else label


@dataclass(frozen=True, eq=False, kw_only=True)
class LogLog:
    """The points behind an estimate, ready for a log-log plot.

    Attributes
    ----------
    scales
        Lags, bandwidths, counting times or frequencies, ascending. If the windows of `rolling`
        have different scales, there is a row for each, padded with NaN.
    values
        The statistic at each scale. A batch adds leading axes, here and in `curve`.
    curve
        The fitted model at each scale.
    fitted
        Which scales the fit used; one row per series if the rows of a batch differ.
    scale_label
        The label of the horizontal axis, with the unit where it is known.
    value_label
        The label of the vertical axis.
    dimension_from_slope
        ``(a, b)`` such that a power law of slope s means the dimension a + b s.
    noiseless
        From the robust fit of heights, `curve` without its noise. It is None for other fits, or
        NaN in their rows of a batch.
    unblurred
        Likewise, without its blur too.
    power_law
        Likewise, without its roll-off too.
    local_stderr
        Likewise, the standard error of the dimension between each scale and the next.
    band_low, band_high
        From a likelihood, the range in which each point lies for 95% of the records that the
        fitted model gives. Such a fit has the four fields above too.
    """

    scales: Array
    values: Array
    curve: Array
    fitted: Mask
    scale_label: str
    value_label: str
    dimension_from_slope: tuple[float, float]
    noiseless: Array | None = None
    unblurred: Array | None = None
    power_law: Array | None = None
    local_stderr: Array | None = None
    band_low: Array | None = None
    band_high: Array | None = None

    def __post_init__(self) -> None:
        for name, values in self._arrays().items():
            object.__setattr__(self, name, read_only(values))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def fit_range(self) -> tuple[float, float]:
        """The smallest and the largest scale that was fitted."""
        low, high = self._fitted_ends()
        return float(np.fmin.reduce(low, axis=None)), float(np.fmax.reduce(high, axis=None))

    def local_dimensions(self) -> tuple[Array, Array]:
        """Return the scales midway between neighbouring points, and the dimension read there."""
        log_values = np.log(
            np.where((self.values > 0) & (self.values < np.inf), self.values, np.nan)
        )
        offset, factor = self.dimension_from_slope
        slopes = np.diff(log_values) / np.diff(np.log(self.scales))
        return np.sqrt(self.scales[..., :-1] * self.scales[..., 1:]), offset + factor * slopes

    def _pooled(self) -> "LogLog":
        """Return the points of one record averaged in threefold ranges of scale.

        Neighbouring points of a spectrum scatter too widely for the slope between them to be read.
        """
        known = (self.values > 0) & np.isfinite(self.scales)
        logs = np.log(self.scales[known])
        count = max(int(np.ptp(logs) / np.log(3)), 3)
        groups = np.minimum((logs - logs.min()) / np.ptp(logs) * count, count - 1).astype(np.intp)
        sizes = np.bincount(groups)
        scales, values = (
            np.bincount(groups, x)[sizes > 0] / sizes[sizes > 0] for x in (logs, self.values[known])
        )
        kept: dict[str, Any] = dict.fromkeys(self._arrays())
        kept |= {"scales": np.exp(scales), "values": values, "curve": values}
        kept["fitted"] = np.ones(len(values), bool)
        return replace(self, **kept)

    def _needs_pooling(self) -> bool:
        """Say whether neighbours scatter too widely for the slope between them to be read."""
        return self.local_stderr is None and len(self.scales) > _MOST_UNPOOLED

    def _readable(self) -> "LogLog":
        """Return the points of one record, pooled if they need it."""
        return self._pooled() if self._needs_pooling() else self

    def _few_slopes(self) -> tuple[float, ...]:
        """Return the slopes across equal parts of the fitted range, each an octave or more."""
        points = self._readable()
        known = points.values > 0
        logs = np.log(points.scales[known])
        low, high = np.clip(np.log(self.fit_range), logs[0], logs[-1])
        count = int(np.clip((high - low) / np.log(2) + 1e-9, 1, _MOST_SLOPES))
        places = np.linspace(low, high, count + 1) if high > low else logs[[0, -1]]
        rises = np.diff(np.interp(places, logs, np.log(points.values[known])))
        return tuple((rises / np.diff(places)).tolist())

    def _times(self, factor: Array) -> "LogLog":
        """Return the points with the statistic in another unit."""
        names = {"values", "curve", *_STAGES} & self._arrays().keys()
        return replace(self, **{name: getattr(self, name) * factor for name in names})

    def _arrays(self) -> dict[str, Any]:
        return {name: v for name in _ARRAYS if (v := getattr(self, name)) is not None}

    def _fitted_ends(self) -> list[Array]:
        used = np.where(self.fitted, self.scales, np.nan)
        return [end.reduce(used, axis=-1, initial=np.nan) for end in (np.fmin, np.fmax)]


def rows_of(points: LogLog, rows: Indices) -> LogLog:
    """Return the points of some rows of a batch, which are counted as if it were flat."""
    arrays = points._arrays()
    taken = {k: v.reshape(-1, v.shape[-1])[rows] if v.ndim > 1 else v for k, v in arrays.items()}
    if rows.ndim == 0:
        taken = {name: array[~np.isnan(taken["scales"])] for name, array in taken.items()}
    return replace(points, **taken)


def joined_points(parts: Sequence[tuple[Indices, LogLog]], count: int) -> LogLog:
    """Return `count` rows of points, given the points of some rows. The others are NaN."""
    first, width = parts[0][1], max(points.values.shape[-1] for _, points in parts)
    joined: dict[str, Any] = {}
    for name in {name for _, points in parts for name in points._arrays()}:
        own = getattr(first, name)
        may_share = name in ("scales", "fitted") and own.ndim == 1
        if may_share and all(np.array_equal(getattr(points, name), own) for _, points in parts):
            continue
        joined[name] = np.full((count, width), False if name == "fitted" else np.nan)
        for rows, points in parts:
            if (values := getattr(points, name)) is not None:
                joined[name][rows, : points.values.shape[-1]] = values
    return replace(first, **joined)


def power_law_points(
    shown: Lags,
    fitted: Mask,
    values: Array,
    line: Line,
    labels: tuple[str, str],
    dimension_from_slope: tuple[float, float],
) -> LogLog:
    """Return the points and the straight `line` through their logs."""
    scales = np.array(shown, dtype=np.float64)
    return LogLog(
        scales=scales,
        values=values,
        curve=np.exp(line.at(np.log(scales))),
        fitted=fitted,
        scale_label=labels[0],
        value_label=labels[1],
        dimension_from_slope=dimension_from_slope,
    )
