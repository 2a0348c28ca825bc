"""The line, the nugget and the robust fit in one form, so that each row can take any of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.core.fit import Fit, Verdict
from fractalnb.core.points import LogLog
from fractalnb.core.regression import Line
from fractalnb.roughness import tuning
from fractalnb.roughness.curvature import local_slopes
from fractalnb.roughness.mean_squares import MeanSquares, groups, with_wider

_ONLY_ROBUST = ("noiseless", "unblurred", "power_law", "local_stderr")


@dataclass(frozen=True)
class Target:
    """What the models of one record were fitted to, which a twin fits again."""

    logs: Array  # of the mean squares, over the first
    covariance: Array
    model: int  # the one that has just the parts that were found
    theta: Array


class Parts(NamedTuple):
    """The power law of each row, and what was found beside it. Lengths are in samples."""

    level: Array  # the power law at lag 1
    nugget: Array  # what white noise adds to a mean square before any smoothing, or 0
    blur: Array  # a standard deviation, or 0
    time_constant: Array  # if that blur is the lag of a sensor, or else 0
    length: Array  # the correlation length, or infinity
    crossover: Array  # the lag at which a second power law takes over, or infinity
    coarse_alpha: Array  # the exponent of that one
    doubt: Array  # the weight of the plain power law
    p_value: Array  # of the misfit of the best model
    least_slope: Array  # between neighbouring lags, as measured
    target: Any  # for each row that the robust fit gave, its `Target`

    @classmethod
    def none(cls, rows: int) -> "Parts":
        """Return the parts of plain power laws, to be filled in."""
        absent = {
            "length": np.inf,
            "crossover": np.inf,
            "doubt": 1.0,
            "p_value": 1.0,
            "target": None,
        }
        return cls._make(np.full(rows, absent.get(name, 0.0)) for name in cls._fields)

    @property
    def misfit(self) -> Mask:
        return self.p_value < tuning.MISFIT_LEVEL

    @property
    def may_be_smooth(self) -> Mask:
        """Say which blurred rows are steeper at every lag than a rough record can be."""
        return (self.blur > 0) & (self.least_slope > 2)

    @property
    def any(self) -> Mask:
        """Say which rows are more than a power law."""
        knee = np.minimum(self.length, self.crossover) < np.inf
        return (self.nugget > 0) | (self.blur > 0) | knee | self.misfit


def lag_points(
    squares: MeanSquares, lags: Lags, rows: Indices, curve: Array, **others: Any
) -> LogLog:
    """Return the mean squares of some rows with a `curve`. By default every lag was fitted."""
    return LogLog(
        scales=np.array(lags, dtype=np.float64),
        values=squares.at(lags)[rows],
        curve=curve,
        scale_label="lag",
        value_label=squares.label,
        dimension_from_slope=(squares.top, -0.5),
        **{"fitted": np.ones(len(lags), dtype=bool), **others},
    )


def alpha_of(fit: Fit) -> Array:
    """Return the slope of the mean squares on log-log axes."""
    return 2 * (fit.points.dimension_from_slope[0] - fit.dimension)


def from_line(squares: MeanSquares, lags: Lags, line: Line, covariance: Array, longest: int) -> Fit:
    """Return a line through the log mean squares, shown among other lags as far as `longest`."""
    rows, (shown, fitted) = np.arange(squares.rows), with_wider(lags, longest)
    stderr = squares.slope_stderr(lags, rows, line.weights, line.slope_stderr(covariance))
    points = lag_points(squares, shown, rows, np.exp(line.at(np.log(shown))), fitted=fitted)
    parts = Parts.none(squares.rows)._replace(level=np.exp(line.intercept))
    return Fit(squares.top - line.slope / 2, stderr / 2, points, parameters=parts)


def _curve_at(fit: Fit, lags: Array) -> Array:
    """Return a fit's curve at its own lags and at others."""
    points, parts = fit.points, fit.parameters
    if points.power_law is None:
        return parts.level[:, None] * lags ** alpha_of(fit)[:, None] + parts.nugget[:, None]
    # In a short record more lags are shown than the robust fit used, and there it goes straight on.
    last_slope = local_slopes(points.scales, points.curve)[:, -1:]
    beyond = (lags[len(points.scales) :] / points.scales[-1]) ** last_slope
    return np.hstack([points.curve, points.curve[:, -1:] * beyond])


def combine(fits: Sequence[tuple[Indices, Fit]], lags: Lags, values: Array) -> Fit:
    """Return one fit to all the rows of `values`, which are the mean squares at these `lags`.

    Each of the `fits` is to some rows, at some of the lags. Where two have a row, the later wins.
    """
    count, scales = len(values), np.array(lags, dtype=np.float64)
    parts, fitted, curve = Parts.none(count), np.zeros(values.shape, bool), np.empty(values.shape)
    numbers: dict[str, Any] = {}
    stages: dict[str, Any] = {}
    for rows, fit in fits:
        if fit.verdict is not None:
            verdict = numbers.setdefault("verdict", Verdict.none(count))
            verdict.text[rows], verdict.span[rows] = fit.verdict.text, fit.verdict.span
        for name in ("dimension", "stderr", "ends", "p_value"):
            if (own := getattr(fit, name)) is not None:
                numbers.setdefault(name, np.full((count, *own.shape[1:]), np.nan))[rows] = own
        for everyone, own in zip(parts, fit.parameters, strict=True):
            everyone[rows] = own
        places = np.ix_(rows, np.searchsorted(scales, fit.points.scales))
        fitted[rows], curve[rows] = False, _curve_at(fit, scales)
        fitted[places] = fit.points.fitted
        for name in _ONLY_ROBUST if fit.points.power_law is not None else ():
            stages.setdefault(name, np.full(values.shape, np.nan))[places] = getattr(
                fit.points, name
            )
    fitted = fitted[0] if (fitted == fitted[0]).all() else fitted
    points = replace(
        fits[0][1].points, scales=scales, values=values, curve=curve, fitted=fitted, **stages
    )
    return Fit(**numbers, points=points, parameters=parts)


def by_fitted_lags(points: LogLog, among: Indices) -> Iterator[tuple[Indices, Lags]]:
    """Yield those of some rows that were fitted at the same lags, with those lags."""
    fitted = np.broadcast_to(points.fitted, points.values.shape)
    for _, rows in groups(among, fitted[among].sum(axis=1)):
        yield rows, tuple(points.scales[fitted[rows[0]]].astype(int).tolist())


def robust_rows(points: LogLog) -> Mask:
    """Say which rows the robust fit gave."""
    if points.local_stderr is None or points.band_low is not None:
        return np.zeros(points.values.shape[:-1], dtype=bool)
    return np.asarray(~np.isnan(points.local_stderr).all(axis=-1))
