"""Which fit each trace or map gets: a line, a line with a nugget, or the robust fit."""

from typing import Any, NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.core.estimate import SCORES, lopsided
from fractalnb.core.points import LogLog
from fractalnb.core.regression import Line
from fractalnb.roughness import curvature, nugget, robust
from fractalnb.roughness.curvature import PlotShape
from fractalnb.roughness.mean_squares import CANDIDATE_LAGS, MeanSquares, groups
from fractalnb.roughness.nugget import NuggetFit
from fractalnb.roughness.robust import Parts, RobustFit
from fractalnb.screening.cycles import Cycles

#: The lags of the plain default fit.
DEFAULT_LAGS = (1, 2, 3, 4)
ROBUST = "robust"

# A lag is fitted with a nugget only if it goes this many times into the record.
_STRETCHES = 2.5
_LONGEST_SHOWN = 32


class WithNugget(NamedTuple):
    """A fit with a nugget, to rows that share their lags."""

    rows: Indices
    lags: Lags
    fit: NuggetFit


class Handed(NamedTuple):
    """The rows whose estimate is that of the robust fit."""

    rows: Indices
    lags: Lags
    fit: RobustFit


class Findings(NamedTuple):
    """What each row's plot shows, and the fits that replace the straight line in some rows."""

    shape: PlotShape
    cycles: Cycles
    parts: Parts  # what the robust fit found, whether or not the method allows for it
    nuggets: list[WithNugget]
    handed: Handed | None

    @property
    def is_robust(self) -> Mask:
        rows = np.zeros(len(self.shape.bent), dtype=bool)
        rows[self.handed.rows if self.handed else []] = True
        return rows


class FinalFit(NamedTuple):
    """The final fit to each row, in samples, and the points that show it."""

    alpha: Array
    stderr: Array  # of alpha
    level: Array  # the power law at lag 1
    nugget: Array
    lags: Lags
    values: Array
    curve: Array
    fitted: Mask  # one row for all, unless the rows differ
    # These are NaN in the rows that the robust fit did not give, and None if it gave none.
    ends: Array | None = None  # of D, as `lopsided` gives them
    noiseless: Array | None = None
    unblurred: Array | None = None
    power_law: Array | None = None
    local_stderr: Array | None = None

    def points(self, top: int, scale_label: str, value_label: str, step: float = 1) -> LogLog:
        """Return the points, for records whose D is at most `top`, with lags `step` apart."""
        return LogLog(
            scales=np.array(self.lags, dtype=np.float64) * step,
            values=self.values,
            curve=self.curve,
            fitted=self.fitted,
            scale_label=scale_label,
            value_label=value_label,
            dimension_from_slope=(top, -0.5),
            noiseless=self.noiseless,
            unblurred=self.unblurred,
            power_law=self.power_law,
            local_stderr=self.local_stderr,
        )


def check_nugget(wanted: Any, method: str, able: str, lags: Lags | None) -> bool:
    """Return the argument `nugget`, refusing it for too few lags or any method but `able`."""
    if not isinstance(wanted, bool | np.bool_):
        raise ValueError(f"nugget must be True or False, as its size is fitted; got {wanted!r}.")
    if wanted and method != able:
        raise ValueError(f"method={method!r} cannot fit a nugget. Use method={able!r}.")
    if wanted and lags is not None and len(lags) < nugget.FEWEST_LAGS:
        raise ValueError(
            f"nugget=True fits three numbers, so scales must hold at least {nugget.FEWEST_LAGS} "
            f"lags; it has {len(lags)}. Leave scales out to have them chosen."
        )
    return bool(wanted)


def check_robust_lags(method: str, lags: Lags | None) -> None:
    """Refuse too few lags for the robust fit to tell its models apart."""
    if method == ROBUST and lags is not None and len(lags) < robust.FEWEST_LAGS:
        raise ValueError(
            f"method={ROBUST!r} needs at least {robust.FEWEST_LAGS} lags, and these scales hold "
            f"{len(lags)}. Give a wider range, or none to have it chosen."
        )


def _with_nugget(squares: MeanSquares, lags: Lags | None, shape: PlotShape) -> list[WithNugget]:
    """Fit every row with a nugget, and record in `shape` how far it departs from that curve."""
    rows, usable = np.arange(squares.rows), np.full(squares.rows, len(lags or ()))
    if lags is None:
        lags = tuple(lag for lag in CANDIDATE_LAGS if lag <= squares.reach)
        usable = np.maximum(squares.usable(lags, _STRETCHES), len(DEFAULT_LAGS))
    fits = []
    for count, same in groups(rows, usable):
        own = lags[:count]
        fit, values = nugget.fit(squares, own, same), squares.at(own)[same]
        model = np.clip(fit.curve.at(own), values / 3, values * 3)
        slopes = fit.curve.alpha[:, None] + curvature.local_slopes(own, values / model)
        shape.record(same, own, slopes, curvature.chance_of(fit.misfit, count - 3))
        fits.append(WithNugget(same, own, fit))
    return fits


def robustly(squares: MeanSquares, lags: Lags | None) -> Findings:
    """Give every row the robust fit, at the given lags or at all that there is room for."""
    rows, lags = np.arange(squares.rows), lags or robust.lags_for(squares)
    fit, parts = robust.fit(squares, lags, rows)
    cycles = squares.cycles(lags, parts.any)
    return Findings(PlotShape.straight(squares.rows), cycles, parts, [], Handed(rows, lags, fit))


def examine(
    squares: MeanSquares, lags: Lags | None, *, with_nugget: bool, hands_over: bool, is_noise: Mask
) -> Findings:
    """Test whether each plot is straight, and ask the robust fit for the cause where it is not.

    If the method `hands_over`, a row in which a cause is found takes that fit's estimate too.
    No cause is sought within given `lags`, nor in a row that `is_noise` or has a cycle.
    """
    shape = PlotShape.straight(squares.rows) if with_nugget else curvature.shape_of(squares, lags)
    nuggets = _with_nugget(squares, lags, shape) if with_nugget else []
    doubtful = shape.bent | shape.offset
    # A negative nugget is a rough stand-in for a blur, which the robust fit describes properly.
    for rows, _, fit in nuggets:
        doubtful[rows] |= fit.curve.constant < 0
    octaves = tuple(lag for lag in curvature.OCTAVES if lag <= squares.reach)
    cycles = squares.cycles(lags or octaves, doubtful | with_nugget)
    findings = Findings(shape, cycles, Parts.none(squares.rows), nuggets, None)
    rows = np.flatnonzero(doubtful & ~is_noise & (cycles.period == 0))
    if lags is not None or not len(rows):
        return findings
    lags = robust.lags_for(squares)
    fits, parts = robust.fit(squares, lags, rows)
    # The caller who asks for a nugget keeps it, unless a blur rules it out.
    found = parts.blur > 0 if with_nugget else parts.any
    for everyone, own in zip(findings.parts, parts, strict=True):
        everyone[rows[found]] = own[found]
    if not (hands_over and found.any()):
        return findings
    return findings._replace(
        handed=Handed(rows[found], lags, RobustFit._make(f[found] for f in fits))
    )


def lags_to_show(fitted: Lags, longest: int) -> Lags:
    """Return the fitted lags among others on both sides of them, as far as `longest`."""
    beyond = min((lag for lag in CANDIDATE_LAGS if lag > fitted[-1]), default=0)
    longest = min(longest, max(beyond, _LONGEST_SHOWN))
    return tuple(sorted({*fitted, *(lag for lag in CANDIDATE_LAGS if lag <= longest)}))


def _with_robust(final: FinalFit, handed: Handed, parts: Parts) -> FinalFit:
    """Put the robust fit in its rows of `final`, whose lags start with those that it used."""
    (rows, lags, fit), count = handed, len(final.alpha)

    def spread(values: Array, width: int = len(final.lags)) -> Array:
        everyone = np.full((count, width), np.nan)
        everyone[rows, : values.shape[1]] = values
        return everyone

    # D falls as alpha rises.
    interval = lopsided(-fit.alpha, -fit.quantiles[:, ::-1])
    final.alpha[rows], final.stderr[rows] = fit.alpha, interval["stderr"]
    final.level[rows], final.nugget[rows] = fit.level, parts.nugget[rows]
    final.fitted[rows] = spread(fit.usable.astype(float))[rows] == 1
    # In a short record more lags are shown than fitted, and there the curve goes straight on.
    last_slope = curvature.local_slopes(lags, fit.curve)[:, -1:]
    beyond = (np.array(final.lags[len(lags) :]) / lags[-1]) ** last_slope
    final.curve[rows] = np.hstack([fit.curve, fit.curve[:, -1:] * beyond])
    return final._replace(
        ends=spread(interval["_ends"], len(SCORES)),
        noiseless=spread(fit.noiseless),
        unblurred=spread(fit.unblurred),
        power_law=spread(fit.power_law),
        local_stderr=spread(fit.slope_stderr / 2),
    )


def final_fit(
    squares: MeanSquares,
    findings: Findings,
    plain: tuple[Lags, Line, Array] | None,
    longest: int,
) -> FinalFit:
    """Return each row's fit: the `plain` lags, line and error, unless another replaces them.

    Besides the fitted lags, others are shown as far as `longest`.
    """
    handed, count = findings.handed, squares.rows
    nothing = np.zeros(count)
    lags, line, stderr = plain or ((), Line(nothing, nothing, nothing), nothing)
    used = {*lags}.union(*(own.lags for own in findings.nuggets))
    shown = lags_to_show(tuple(sorted(used)), longest) if used else ()
    shown = tuple(sorted({*shown, *(handed.lags if handed else ())}))
    alpha, stderr, level = (np.array(v).ravel() for v in (line.slope, stderr, line.intercept))
    curve = np.exp(line.at(np.log(shown))).reshape(count, -1)
    fitted = np.tile(np.isin(shown, lags), (count, 1))
    final = FinalFit(
        alpha, stderr, np.exp(level), nothing.copy(), shown, squares.at(shown), curve, fitted
    )
    for rows, own, fit in findings.nuggets:
        final.alpha[rows], final.level[rows], final.nugget[rows] = fit.curve
        final.stderr[rows], final.curve[rows] = fit.stderr, fit.curve.at(shown)
        final.fitted[rows] = np.isin(shown, own)
    if handed:
        final = _with_robust(final, handed, findings.parts)
    return final._replace(fitted=fitted[0]) if (fitted == fitted[0]).all() else final
