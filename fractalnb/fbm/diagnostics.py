"""The notes on an estimate from a noise."""

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array, Mask
from fractalnb.core.fit import TOLERABLE_BIAS, Fit
from fractalnb.core.inputs import Units
from fractalnb.core.methods import Data, Periods
from fractalnb.core.notes import Notes
from fractalnb.fbm import short_memory, tuning
from fractalnb.fbm.noise_or_path import noise_evidence
from fractalnb.fbm.rescaled_range import slope_on_white_noise
from fractalnb.fbm.robust import Decomposition
from fractalnb.fbm.whittle import FALSE_SHAPE
from fractalnb.roughness.tuning import MISFIT_LEVEL
from fractalnb.screening import artefacts, cycles
from fractalnb.screening import diagnostics as shared
from fractalnb.screening.artefacts import needs_logarithm
from fractalnb.screening.tuning import CHANCE_LEVEL, FEW_POINTS

_USE_ROBUST = (
    "and the interval does not allow for that. Use method='robust', which has no such bias."
)


def _note_range(notes: Notes, scaled: Array, fit: Fit, suspects: Mask) -> None:
    """Note an H that no noise has. The `suspects` are also weighed as paths."""
    hurst, evidence = 2 - fit.dimension, -noise_evidence(scaled, np.flatnonzero(suspects))
    excess = (hurst - 1) / fit.stderr
    notes.add(
        "maybe-path",
        "This looks like a path (a running sum) and not like a noise, though a strong trend or "
        "short-range correlation can look the same. For a path, pass np.diff of it, or use "
        "fn.traces.estimate.",
        (evidence > tuning.PATH_EVIDENCE) | (excess > 3) | (hurst > 1.2),
        chance=0.02 if scaled.shape[1] >= 256 else 0.15,
        p_value=np.fmin(np.exp(-np.maximum(evidence, 0)), special.ndtr(-excess)),
    )
    notes.add(
        "out-of-range",
        "H is at or above 1, which no stationary noise has. Look for a trend in the series; if "
        "there is none, its H is close to 1.",
        hurst >= 1,
        chance=0.5,
    )


def note_floor(notes: Notes, _data: Data, fit: Fit) -> None:
    """Note an H so low that a likelihood of Whittle's form fails."""
    hurst = 2 - fit.dimension
    notes.add(
        "method-bias",
        f"H is below {tuning.LEAST_RELIABLE_HURST}, where the estimate runs high and its interval "
        "is too narrow. Check whether the series was differenced once too often.",
        hurst < tuning.LEAST_RELIABLE_HURST,
        chance=0.5,
        p_value=special.ndtr((hurst - tuning.LEAST_RELIABLE_HURST) / fit.stderr),
    )


def note_bias(notes: Notes, _data: Data, fit: Fit) -> None:
    """Note the bias that a method has worked out, if it is large beside the standard error."""
    assert fit.bias is not None
    notes.add(
        "method-bias",
        f"The shortest scales bias this method (by about {{bias:+.3f}} in H here), {_USE_ROBUST}",
        np.abs(fit.bias) > TOLERABLE_BIAS * fit.stderr,
        chance=0.2,
        bias=-fit.bias,
    )


def note_rescaled_range(notes: Notes, data: Data, _fit: Fit) -> None:
    """Note the bias of the rescaled range, which it always has."""
    notes.add(
        "method-bias",
        "The rescaled range draws H toward about 0.7 (at these windows white noise gives "
        f"{slope_on_white_noise(data.scales):.2f}, not 0.5), {_USE_ROBUST}",
    )


def note_values(notes: Notes, scaled: Array, stderr: Array) -> None:
    """Note the faults in the values, whatever the method."""
    shared.note_size(notes, np.sum(~np.isnan(scaled), axis=1), FEW_POINTS, stderr)
    shared.note_logarithm(notes, needs_logarithm(scaled))
    found = artefacts.find_in_series(scaled, order=1)
    for_faults = "If they are faults, mark them as gaps (NaN) and use method='robust'."
    shared.note_faulty_values(notes, found, "Use data with more digits.", for_faults)


def _cycles(rows: Array, periods: Periods) -> cycles.Cycles:
    """Find the cycles that matter among the `periods` that were fitted."""
    peaks = cycles.in_series(rows, order=0)
    period = 2 * np.pi / peaks.frequencies[:, 0]
    shares = peaks.contrast / (rows.shape[1] / 2) * (periods[0] <= period) * (period <= periods[1])
    return cycles.Cycles.none(len(rows)).record(peaks, shares, tuning.LEAST_CYCLE_SHARE)


def note_spectrum(notes: Notes, data: Data, fit: Fit, spectrum: Fit) -> None:
    """Note what a `spectrum`, which is Whittle's fit, says against a method that is not robust."""
    # An exponent over chosen windows, such as a heart's alpha 1, may well be above 1.
    if not (data.request.is_given and "paths" in data.request.method.options):
        _note_range(notes, data.values, fit, 2 - spectrum.dimension > tuning.LEAST_HURST_OF_A_PATH)
    cycle = _cycles(data.values, data.request.periods)
    shared.note_cycles(notes, cycle, data.request.units, "Use method='robust', which removes it.")
    notes.add(
        "bend",
        "The spectrum does not have the shape of fractional Gaussian noise, so this H may be far "
        "out. Use method='robust', which allows for short-range correlation and a trend.",
        spectrum.misfit & (cycle.period == 0),
        chance=FALSE_SHAPE,
        p_value=spectrum.p_value,
    )


def _cycles_text(fit: Decomposition, units: Units) -> str:
    frequency, harmonics = fit.season
    others = fit.cycles - 1 - harmonics
    besides = [f"{harmonics} of its harmonics"] * (harmonics > 0)
    besides += [f"{others} at other periods"] * (others > 0)
    return (
        f"A cycle about {units.length_text(2 * np.pi / frequency)} long was removed before the fit"
        + (f", with {' and '.join(besides)}" if besides else "")
        + ". H describes what is left; check that you expect such a cycle."
    )


def _shifts_text(fit: Decomposition, height: float, units: Units) -> str:
    shifts = [
        f"{units.height_text(size * height)} at index {place}"
        for place, size in sorted(fit.shifts.items())
    ]
    return (
        f"The level shifts by about {', and by '.join(shifts)}, which was removed before the fit. "
        "Look for a change of instrument or conditions there, and estimate each side alone."
    )


def _note_removed(notes: Notes, fits: list[Decomposition], height: Array, units: Units) -> None:
    """Note the parts that were not random."""
    cycle = np.array([_cycles_text(fit, units) if fit.cycles else "" for fit in fits])
    shift = np.array([_shifts_text(f, unit, units) for f, unit in zip(fits, height, strict=True)])
    chance = 5 * CHANCE_LEVEL
    notes.add("cycle", "{found}", cycle != "", chance=chance, removed=True, found=cycle)
    slow = np.array([" and ".join(map(units.length_text, f.slow_periods)) for f in fits])
    notes.add(
        "cycle",
        "A wave about {period} long was removed before the fit, since it is more than memory "
        "explains. H describes what is left. If it is a cycle whose length you know, pass period=.",
        slow != "",
        chance=chance,
        removed=True,
        period=slow,
    )
    notes.add("level-shift", "{found}", [bool(f.shifts) for f in fits], chance=chance, found=shift)
    p_value = np.array([fit.trend_p_value for fit in fits])
    notes.add(
        "trend",
        "The record drifts by about {rise} from end to end, which is more than memory explains. "
        "A straight line was removed before the fit, so check that the drift is straight.",
        p_value < CHANCE_LEVEL,
        chance=0.02,
        p_value=p_value,
        rise=np.array([units.height_text(f.rise * s) for f, s in zip(fits, height, strict=True)]),
    )


def _note_shape(notes: Notes, fits: list[Decomposition]) -> None:
    """Note which spectra were needed, or that none fits."""
    weights = np.array([fit.posterior.weights for fit in fits])
    causes = {
        "short-memory": "Neighbouring values are correlated in a way that H does not explain.",
        "measurement-noise": "The spectrum levels off at short periods, as from added white noise.",
    }
    for code, cause in causes.items():
        doubt = weights @ [model.fault != code for model in short_memory.MODELS]
        text = f"{cause} The fit has allowed for it, at the cost of a wider interval."
        notes.add(code, text, doubt < 1 - tuning.FOUND, chance=0.02, p_value=doubt)
    p_value = np.array([fit.posterior.p_value for fit in fits])
    notes.add(
        "misfit",
        "No single H describes the spectrum, even with short memory allowed for, and the interval "
        "was widened for that. Look at result.plot(), and pass fit_range for a straight part.",
        p_value < MISFIT_LEVEL,
        chance=5 * MISFIT_LEVEL,
        p_value=p_value,
    )


def note_robust(notes: Notes, data: Data, fit: Fit) -> None:
    """Note what the robust fit removed, and which spectra it needed."""
    rows: list[Decomposition] = fit.parameters
    plain_hurst = np.array([row.posterior.plain_hurst for row in rows])
    _note_range(
        notes, data.values, fit, (fit.dimension < 1) | (plain_hurst > tuning.PAST_SHORT_MEMORY)
    )
    note_floor(notes, data, fit)
    _note_removed(notes, rows, data.unit, data.request.units)
    _note_shape(notes, rows)
