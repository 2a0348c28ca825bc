"""The notes on why a log-log plot is not straight, from what the robust fit found in it."""

from collections.abc import Callable

import numpy as np

from fractalnb.core.arrays import Array, Mask
from fractalnb.core.inputs import Units
from fractalnb.core.notes import Notes
from fractalnb.roughness.lag_selection import ROBUST, Findings
from fractalnb.roughness.mean_squares import MeanSquares
from fractalnb.roughness.result import height_text, length_text
from fractalnb.roughness.robust import lags_for, steady_slopes
from fractalnb.roughness.tuning import BEND_LEVEL, MISFIT_LEVEL

# Below this many samples, a roll-off of an unusual shape can move D by 0.1.
_SHORT_LENGTH = 30
# How often a power law is said to have one given part.
_FALSE_PART = 0.03


def texts(where: Mask, describe: Callable[[int], str]) -> Array:
    """Describe only the rows that are flagged, since in a large batch those are few."""
    found = np.empty(len(where), dtype=object)
    found[where] = [describe(row) for row in np.flatnonzero(where).tolist()]
    return found


def _note_misfit(notes: Notes, squares: MeanSquares, findings: Findings, units: Units) -> None:
    if not findings.parts.misfit.any():
        return
    lags = findings.handed.lags if findings.handed else lags_for(squares)
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = steady_slopes(lags, np.log(squares.at(lags)))
    local = np.where(np.isfinite(slopes), squares.increment.axes + 1 - slopes / 2, np.nan)
    notes.add(
        "misfit",
        "No power law fits, even with blur, noise and a roll-off allowed for: between lags of "
        "{first} and {last} the local D ranges from {low:.2f} to {high:.2f}. {advice}",
        findings.parts.misfit,
        chance=5 * MISFIT_LEVEL,
        p_value=findings.parts.p_value,
        first=length_text(lags[0], units),
        last=length_text(lags[slopes.shape[1]], units),
        low=np.fmin.reduce(local, axis=1),
        high=np.fmax.reduce(local, axis=1),
        advice=np.where(
            findings.is_robust,
            "Do not quote this D alone, but D scale by scale, from result.by_scale().",
            f"Use method={ROBUST!r} for D scale by scale.",
        ),
    )


def _roll_off_advice(length: float, may_be_smooth: bool) -> str:
    if may_be_smooth:
        return (
            "Below that it may be smooth, so there is no clear fractal range; quote D scale by "
            "scale, from result.by_scale()."
        )
    if length < _SHORT_LENGTH:
        return (
            "That leaves so few scales that D depends on the shape of the roll-off, and may be out "
            "by 0.1; measure more finely if you can."
        )
    return "This was allowed for; quote D as the dimension at scales well below that length."


def note_causes(
    notes: Notes,
    squares: MeanSquares,
    findings: Findings,
    estimate: tuple[Array, Array],
    units: Units,
    height: Array | float,
    spiked: Mask,
) -> None:
    """Note each part that was found, in heights that were divided by `height`.

    The `estimate` is D and its standard error.
    """
    parts, (dimension, stderr), top = findings.parts, estimate, squares.increment.axes + 1
    if not parts.any.any():
        return
    is_robust, heights = findings.is_robust, np.broadcast_to(height, squares.rows)
    allowed = "The robust fit has allowed for it, at the cost of a wider interval."
    use_robust = f"so use method={ROBUST!r}, which allows for it."

    def noise(row: int) -> str:
        size = np.sqrt(parts.nugget[row] / squares.increment.noise_gain) * heights[row]
        advice = allowed if is_robust[row] else f"This makes D too high, {use_robust}"
        return (
            "The finest scales are rougher than the rest, as from measurement noise with a "
            f"standard deviation of about {height_text(size, units)}. {advice}"
        )

    def blur(row: int) -> str:
        advice = allowed if is_robust[row] else f"This makes D too low, {use_robust}"
        if is_robust[row] and parts.may_be_smooth[row]:
            advice = (
                "No lag that was fitted is long enough to show roughness, so the record may simply "
                f"be smooth, with D = {top - 1}. The interval allows for that. Use a longer record "
                "or longer lags before you quote D."
            )
        return (
            "The finest scales are smoothed, as by an instrument's blur with a standard deviation "
            f"of about {length_text(parts.blur[row], units)}. {advice}"
        )

    def roll_off(row: int) -> str:
        advice = _roll_off_advice(parts.length[row], dimension[row] - stderr[row] < top - 1)
        return (
            "The roughness stops growing beyond a correlation length of about "
            f"{length_text(parts.length[row], units)}. "
            + (advice if is_robust[row] else f"This can bias D, {use_robust}")
        )

    def two_slopes(row: int) -> str:
        return (
            f"Two power laws meet at a lag of about {length_text(parts.crossover[row], units)}, "
            f"and the coarser one has a D of about {top - parts.coarse_alpha[row] / 2:.2f}. The "
            "estimate is for the finer one; pass fit_range to fit either alone."
        )

    causes = [
        ("measurement-noise", (parts.nugget > 0) & ~spiked, noise),
        ("blur", parts.blur > 0, blur),
        ("roll-off", parts.length < np.inf, roll_off),
        ("bend", parts.crossover < np.inf, two_slopes),
    ]
    doubt = np.minimum(parts.doubt, findings.shape.p_value)
    for code, where, describe in causes:
        if where.any():
            text = texts(where, describe)
            notes.add(code, "{cause}", where, chance=_FALSE_PART, p_value=doubt, cause=text)
    _note_misfit(notes, squares, findings, units)


def note_bend(notes: Notes, findings: Findings, explained: Mask, top: int, units: Units) -> None:
    """Note a bend for which no cause was found, unless another note has `explained` it."""
    shape = findings.shape
    where = shape.bent & ~findings.parts.any & ~explained
    notes.add(
        "bend",
        "No single power law holds: between lags of {first} and {last} the local D ranges from "
        "{low:.2f} to {high:.2f}, which is more than chance can explain. Look at "
        "fn.plots.local_slopes, and quote D with the scales that were fitted.",
        where,
        chance=3 * BEND_LEVEL,
        p_value=shape.p_value,
        first=texts(where, lambda row: length_text(shape.span[row, 0], units)),
        last=texts(where, lambda row: length_text(shape.span[row, 1], units)),
        low=top - shape.slopes[:, 1] / 2,
        high=top - shape.slopes[:, 0] / 2,
    )
