"""The choice of lags and of a model for the default estimators of traces and surfaces."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fractalnb.core import bends, nugget
from fractalnb.core.arrays import Array, Mask, read_only
from fractalnb.core.bends import Shape
from fractalnb.core.estimate import Estimate
from fractalnb.core.nugget import Curve, NuggetFit
from fractalnb.core.regression import Line
from fractalnb.core.squares import LADDER, Lags, MeanSquares, Rows, groups

#: The lags of the plain default fit.
DEFAULT_LAGS = (1, 2, 3, 4)

# A lag is fitted only if it goes this many times into the record.
_STRETCHES = 2.5
# A blurred record is fitted from this many blur widths on, over three octaves if it has room.
_CLEARANCE, _FINEST_LAG = 3.5, 3
_MOST_RUNGS, _FEWEST_RUNGS = 7, 4
_LONGEST_SHOWN = 32
# The shape of a blur is unknown, so this share of what depends on it counts as a standard error.
_SHAPE_DOUBT = 0.4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HeightEstimate(Estimate):
    """An `Estimate` for a trace or a surface, which also says what the fit allowed for.

    Attributes
    ----------
    nugget
        The constant fitted beside the power law, in the unit of ``points.values``; 0 if none was.
        White noise of variance v adds 6 v to a mean squared second difference, and 4 v to a mean
        squared square increment.
    blur
        The standard deviation, in samples, of the Gaussian blur that was allowed for; 0 if none
        was. The nugget is then what this blur leaves unexplained.
    """

    nugget: Any = 0.0
    blur: Any = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("nugget", "blur"):
            value = np.broadcast_to(getattr(self, name), np.shape(self.dimension))
            object.__setattr__(self, name, read_only(value))

    def _extra_rows(self) -> dict[str, str]:
        if np.ndim(self.dimension):
            blurred = np.count_nonzero(self.blur)
            return {"blur": f"allowed for in {blurred} of them"} if blurred else {}
        if self.blur:
            return {"blur": f"{self.blur:.1f} samples"}
        return {"nugget": f"{self.nugget:.3g}"} if self.nugget else {}


class Refit(NamedTuple):
    """A fit with a nugget, to rows that share their lags and their blur."""

    rows: Rows
    lags: Lags
    blur: float
    fit: NuggetFit

    def widened(self, stderr: Any) -> Array:
        """Return a standard error of alpha, with the doubt about the shape of the blur added."""
        return np.hypot(stderr, _SHAPE_DOUBT * self.fit.shift)


class Findings(NamedTuple):
    """The shape of each row's plot, and the fits that replace the straight line in some rows."""

    shape: Shape
    refits: list[Refit]
    blur: Array  # the width that was allowed for, or 0
    unexplained: Mask  # the plot is bent even when its blur is allowed for

    @classmethod
    def nothing(cls, rows: int) -> "Findings":
        """Return the findings on rows that were not examined."""
        return cls(Shape.straight(rows), [], np.zeros(rows), np.zeros(rows, dtype=bool))


class Scaling(NamedTuple):
    """The final fit to each row, and the points that show it."""

    alpha: Array
    stderr: Array  # of alpha
    level: Array  # the power law at lag 1
    nugget: Array
    lags: Lags
    values: Array
    curve: Array
    fitted: Mask  # one row for all, unless the rows differ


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


def _blur_widths(squares: MeanSquares, shape: Shape) -> Iterator[tuple[float, int, Rows]]:
    """Yield each width of blur, the first lag that is clear of it, and the rows that have it."""
    if not shape.blurred.any():
        return
    for tested, group in bends.octaves(squares):
        blurred = group[shape.blurred[group]]
        for peak, rows in groups(blurred, shape.peak[blurred]):
            for index, alike in groups(rows, nugget.blur_index(squares, tested[peak:][:4], rows)):
                width = float(nugget.WIDTHS[index])
                yield (
                    width,
                    max(_FINEST_LAG, tested[peak + 1], math.ceil(_CLEARANCE * width)),
                    alike,
                )


def _past_the_blur(squares: MeanSquares, shape: Shape) -> Iterator[Refit]:
    """Fit the blurred rows at lags clear of their blur, or as nearly so as they have room for."""
    for width, clear, rows in _blur_widths(squares, shape):
        first = bisect_left(LADDER, clear)
        usable = squares.usable(LADDER[: first + _MOST_RUNGS], _STRETCHES)
        for count, same in groups(rows, usable[rows]):
            lags = LADDER[max(min(first, count - _FEWEST_RUNGS), 0) : count]
            if lags and lags[0] > max(1, width):
                yield Refit(same, lags, width, nugget.fit(squares, lags, same, width))


def _departure(squares: MeanSquares, refit: Refit) -> tuple[Array, Array]:
    """Return the local slopes with the nugget and the blur taken out, and the misfit's p-value."""
    curve, values = refit.fit.curve, squares.at(refit.lags)[refit.rows]
    model = np.clip(curve.at(refit.lags, squares.increment, refit.blur), values / 3, values * 3)
    slopes = curve.alpha[:, None] + bends.local_slopes(refit.lags, values / model)
    return slopes, bends.chance_of(refit.fit.misfit, len(refit.lags) - 3)


def _credible(squares: MeanSquares, shape: Shape, refit: Refit) -> Refit:
    """Drop the rows whose plot may merely level off, and withdraw the finding of blur in them.

    A first slope above 2 proves smoothing. Short of that, blur is only a hypothesis, and it must
    give a possible alpha and a straight plot.
    """
    curve, *rest = refit.fit
    slopes, p_value = _departure(squares, refit)
    keep = (p_value > bends.BEND_LEVEL / 10) | (np.ptp(slopes, axis=1) < bends.LEAST_BEND)
    keep &= curve.alpha > -np.minimum(2 * refit.fit.stderr, 0.4)
    keep |= bends.local_slopes((1, 2), squares.at((1, 2))[refit.rows])[:, 0] > 2
    shape.blurred[refit.rows[~keep]] = False
    fit = NuggetFit(Curve(*(part[keep] for part in curve)), *(part[keep] for part in rest))
    return refit._replace(rows=refit.rows[keep], fit=fit)


def _with_nugget(squares: MeanSquares, rows: Rows, lags: Lags | None) -> list[Refit]:
    if lags is not None:
        return [Refit(rows, lags, 0.0, nugget.fit(squares, lags, rows))]
    ladder = tuple(lag for lag in LADDER if lag <= squares.reach)
    usable = np.maximum(squares.usable(ladder, _STRETCHES), len(DEFAULT_LAGS))
    return [
        Refit(same, ladder[:count], 0.0, nugget.fit(squares, ladder[:count], same))
        for count, same in groups(rows, usable[rows])
    ]


def investigate(
    squares: MeanSquares, lags: Lags | None, *, with_nugget: bool = False, may_refit: bool = True
) -> Findings:
    """Examine the plot, and fit a nugget where it is asked for or where blur calls for one.

    Given `lags` are the only ones that are looked at, and no blur is sought among them.
    """
    count = len(squares.at(lags or (1,)))
    shape = Shape.straight(count) if lags and with_nugget else bends.examine(squares, lags)
    refits = [_credible(squares, shape, refit) for refit in _past_the_blur(squares, shape)]
    refits = [refit for refit in refits if may_refit and len(refit.rows)]
    blur, left = np.zeros(count), Shape.straight(count)
    for refit in refits:
        blur[refit.rows] = refit.blur
        left.record(refit.rows, refit.lags, *_departure(squares, refit))
    if with_nugget and not blur.all():
        shape.noisy[:] = False
        for refit in _with_nugget(squares, np.flatnonzero(blur == 0), lags):
            shape.record(refit.rows, refit.lags, *_departure(squares, refit))
            refits.append(refit)
    return Findings(shape, refits, blur, left.bent)


def lags_to_show(fitted: Lags, longest: int) -> Lags:
    """Return the fitted lags among others on both sides of them, as far as `longest`."""
    beyond = min((lag for lag in LADDER if lag > fitted[-1]), default=0)
    longest = min(longest, max(beyond, _LONGEST_SHOWN))
    return tuple(sorted({*fitted, *(lag for lag in LADDER if lag <= longest)}))


def combine(
    squares: MeanSquares, findings: Findings, lags: Lags, line: Line, stderr: Array, longest: int
) -> Scaling:
    """Put the refits in the place of the `line` through `lags`, in the rows that have one."""
    used = {*lags}.union(*(refit.lags for refit in findings.refits))
    shown = lags_to_show(tuple(sorted(used)), longest)
    alpha, stderr, level = (np.array(v).ravel() for v in (line.slope, stderr, line.intercept))
    level, constant = np.exp(level), np.zeros(len(alpha))
    curve = np.exp(line.at(np.log(shown))).reshape(len(alpha), -1)
    fitted = np.tile(np.isin(shown, lags), (len(alpha), 1))
    for refit in findings.refits:
        rows, fit = refit.rows, refit.fit
        alpha[rows], level[rows], constant[rows] = fit.curve
        stderr[rows] = refit.widened(fit.stderr)
        curve[rows] = fit.curve.at(shown, squares.increment, refit.blur)
        fitted[rows] = np.isin(shown, refit.lags)
    fitted = fitted[0] if (fitted == fitted[0]).all() else fitted
    return Scaling(alpha, stderr, level, constant, shown, squares.at(shown), curve, fitted)
