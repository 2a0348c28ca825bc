"""The notes on the values and on the log-log plot, which traces, noises and surfaces share."""

from typing import Any

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.core.inputs import Units
from fractalnb.core.notes import Note, Notes
from fractalnb.roughness import causes
from fractalnb.roughness.lag_selection import Findings
from fractalnb.roughness.mean_squares import MeanSquares
from fractalnb.roughness.result import length_text
from fractalnb.screening.artefacts import Artefacts
from fractalnb.screening.cycles import CYCLE_LEVEL, Cycles

#: A series with fewer points is noted as too short.
FEW_POINTS = 64

# An estimate may stray this many standard errors past the possible range without comment.
_STRAY = 2
# With this standard error, the 95% interval is four fifths as wide as the possible range.
_VAGUE = 0.2
# Noise that supplies this share of the first mean square moves D by about 0.02.
_LEAST_ROUNDING_SHARE = 0.05
# A fitted nugget takes up rounding, unless rounding is most of what the first lag sees.
_ROUNDING_WITH_NUGGET = 0.1
# A fault that supplies this share of the first mean square is cause enough for any bend.
_DOMINANT_SHARE = 0.5
# Chance alone can spread the local slopes of a straight plot this far.
_CHANCE_RANGE = 0.7
# The ordinates of a peak hold at least this share of its cycle; the rest leaks past them.
_CAUGHT_IN_PEAK = 0.7


def note_faulty_values(notes: Notes, found: Artefacts, for_rounding: str, for_faults: str) -> None:
    """Note the artefacts in the values, with these remedies for rounding and for faulty values."""
    notes.add(
        "rounding",
        "The values are coarsely quantised, and rounding to a few levels acts as noise at the "
        f"finest scales. {for_rounding}",
        found.rounding > _LEAST_ROUNDING_SHARE,
    )
    notes.add(
        "saturation",
        "About {share:.0%} of the values lie flat at the very top or bottom of the range, as from "
        f"saturation or a code for missing data. {for_faults}",
        found.saturated > 0,
        share=found.saturated,
    )
    notes.add(
        "flat-runs",
        "About {percent:.2g}% of the values lie in flat or straight runs, as from a stuck sensor, "
        f"padding or filled gaps. {for_faults}",
        found.flat > found.saturated,
        percent=np.minimum(100 * found.flat, 99),
    )
    notes.add(
        "spikes",
        "A few spikes or jumps supply {share:.0%} of the roughness at the finest scale, so they "
        f"sway the estimate and its interval is too narrow. {for_faults}",
        found.spikes > 0,
        share=found.spikes,
    )


def note_cycles(notes: Notes, cycles: Cycles, units: Units, advice: str) -> None:
    """Note a cycle that is strong enough to affect the fit."""
    notes.add(
        "cycle",
        "The record holds a cycle about {period} long, as from mains hum, seasons or "
        f"vibration, which bends the plot and can bias the estimate. {advice}",
        cycles.period > 0,
        chance=5 * CYCLE_LEVEL,
        p_value=cycles.p_value,
        period=causes.texts(cycles.period > 0, lambda row: length_text(cycles.period[row], units)),
    )


def note_logarithm(notes: Notes, where: Mask) -> None:
    """Note positive values whose steps grow with their level."""
    notes.add(
        "logarithm",
        "The values are positive and their steps grow with their level, so the highest stretches "
        "decide the estimate and its interval is too narrow. Estimate from np.log of the values.",
        where,
    )


def note_spikes_left_out(notes: Notes, counts: Indices) -> None:
    """Note how many spikes were made gaps."""
    notes.add(
        "spikes",
        "Spikes were left out, {count:d} in all: values that stood far from their neighbours. "
        "If they are real, pass despike=False to keep them.",
        counts > 0,
        count=counts,
    )


def _bent_by_cycle(findings: Findings) -> Mask:
    """Say where a cycle is strong enough to explain the whole range of the local slopes."""
    # A share s of one mean square raises one slope by log2(1 / (1 - s)), and lowers the next.
    reach = -2 * np.log2(1 - np.minimum(findings.cycles.share / _CAUGHT_IN_PEAK, 0.99))
    return (reach > 0) & (np.ptp(findings.shape.slopes, axis=1) < reach + _CHANCE_RANGE)


def _rounding_where_fitted(
    found: Artefacts, squares: MeanSquares, findings: Findings, first_lag: int
) -> Array:
    """Return rounding's share of the first fitted mean square, less what a nugget takes up."""
    if not found.rounding.any():
        return found.rounding
    relevance = squares.at((1,))[:, 0] / squares.at((first_lag,))[:, 0]
    return found.rounding * relevance * (_ROUNDING_WITH_NUGGET if findings.nuggets else 1)


def _note_range(
    notes: Notes, dimension: Array, stderr: Array, top: int, outside: dict[str, Mask]
) -> None:
    kind = "trace" if top == 2 else "surface"
    excess = np.maximum(top - 1 - dimension, dimension - top)
    for cause, where in outside.items():
        notes.add(
            "out-of-range",
            f"The fit gives D = {{dimension:.3f}}, outside the range {top - 1} to {top} that a "
            f"{kind} can have, {cause}",
            where,
            chance=0.05,
            p_value=special.ndtr(-excess / stderr),
            dimension=dimension,
        )


def note_fit(
    notes: Notes,
    squares: MeanSquares,
    found: Artefacts,
    findings: Findings,
    estimate: tuple[Array, Array],
    *,
    first_lag: int,
    units: Units,
    height: Array | float = 1,
) -> None:
    """Note what the values and the plot say against an `estimate`, which is D and its error.

    The heights were divided by `height` before the fit.
    """
    (dimension, stderr), top = estimate, squares.increment.axes + 1
    found = found._replace(rounding=_rounding_where_fitted(found, squares, findings, first_lag))
    for_rounding = "Use data with more digits if you can, or fit larger scales."
    note_faulty_values(notes, found, for_rounding, "If they are faults, mark them as gaps (NaN).")
    note_cycles(
        notes,
        findings.cycles,
        units,
        "Subtract the cycle, or fit scales well away from that period.",
    )

    too_low, too_high = top - 1 - dimension > _STRAY * stderr, dimension - top > _STRAY * stderr
    dominated = np.maximum(found.spikes, found.rounding) > _DOMINANT_SHARE
    causes.note_causes(notes, squares, findings, estimate, units, height, found.spikes > 0)
    causes.note_bend(notes, findings, dominated | too_low | _bent_by_cycle(findings), top, units)
    outside = {
        "so the record is smooth at these scales, as after blurring. Fit coarser scales.": (
            too_low & (findings.parts.blur == 0)
        ),
        "so heights are no more alike nearby than far apart. Look for noise or a repeating "
        "pattern in the data.": too_high & ~dominated,
    }
    _note_range(notes, dimension, stderr, top, outside)


def note_size(notes: Notes, present: Any, few: int, stderr: Array, explained: Any = False) -> None:
    """Note under `few` values, or an interval that rules out next to nothing for no other cause."""
    notes.add(
        "too-short",
        f"With fewer than {few} points the record is too short to say much. Use a longer one.",
        present < few,
    )
    notes.add(
        "too-short",
        "The interval spans most of the possible range, so for this fit the record is too short "
        "to say much. Use a longer record, or fit a wider range of scales.",
        (stderr > _VAGUE) & (present >= few) & np.logical_not(explained),
        chance=0.02,
    )


def two_scales_notes(scales: Any, lags: Lags) -> list[Note]:
    """Note a pair of `scales` that is written as a range would be."""
    if not isinstance(scales, tuple) or len(scales) != 2 or lags[-1] < 4 * lags[0]:
        return []
    text = (
        f"scales={scales!r} is not a range, so only those two scales, in samples, were fitted. "
        "Pass fit_range=(low, high) for a range in the unit of the spacing, or a list for just two."
    )
    return [Note(text, "two-scales")]
