"""The notes on an estimate from a trace."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.core.inputs import Units
from fractalnb.core.notes import Notes, RowNotes
from fractalnb.fbm.fit import TOLERABLE_BIAS
from fractalnb.fbm.noise_or_path import MOST_GROWTH_OF_A_NOISE, noise_evidence
from fractalnb.fbm.whittle import FALSE_SHAPE
from fractalnb.roughness import diagnostics as shared
from fractalnb.roughness.lag_selection import Findings
from fractalnb.screening import artefacts
from fractalnb.screening.artefacts import needs_logarithm
from fractalnb.traces.fit import Fit
from fractalnb.traces.methods import DEFAULT, Estimator
from fractalnb.traces.validation import Traces

# Above this alpha, intervals from first differences cover too seldom.
_NEARLY_SMOOTH = 1.7
# Below this alpha, so do Whittle's.
_NEARLY_NOISE = 0.15
# A noise must lead by this much in log likelihood. Tuned on exact noises and paths; the rates
# that it gives are held by test_noise_or_path.py.
_NOISE_EVIDENCE = 1
# Beside spikes that supply this share of the roughness, any record looks like white noise.
_ONLY_SPIKES = 0.9


class Screening(NamedTuple):
    """What the values show before any fit."""

    artefacts: artefacts.Artefacts
    noise_evidence: Array  # the log likelihood of a noise less that of a path; infinite if known
    left_out: Indices | int = 0  # the number of spikes that were made gaps

    @property
    def is_noise(self) -> Mask:
        return self.noise_evidence > _NOISE_EVIDENCE


def screen(data: Traces, labelled_noise: bool) -> Screening:
    """Look for faulty values, and weigh each trace as a noise unless it is known to be one."""
    found = artefacts.find_in_series(data.squares.traces, order=2)
    if labelled_noise:
        return Screening(found, np.full(len(data.unit), np.inf))
    candidates = (found.spikes < _ONLY_SPIKES) & ~(data.growth > MOST_GROWTH_OF_A_NOISE)
    return Screening(found, noise_evidence(data.squares.traces, np.flatnonzero(candidates)))


def _note_noise(notes: Notes, screening: Screening, present: Indices) -> None:
    advice = "For the Hurst exponent of a noise use fn.fbm.estimate, or pass np.cumsum of it here."
    evidence = screening.noise_evidence
    notes.add("maybe-noise", f"This record is a noise, not a trace. {advice}", evidence == np.inf)
    notes.add(
        "maybe-noise",
        "The values keep returning to one level, so this may be a noise, not a trace, and then "
        f"this H is far too low. {advice}",
        screening.is_noise & (evidence < np.inf),
        # Only very rough paths are weighed, and chance would flag just a few of them. If none
        # passed as a path, it does not explain the flags.
        chance=np.where(present >= 500, 0.05, 0.2) * np.any(evidence <= _NOISE_EVIDENCE),
        # A likelihood ratio of e^x has a chance of at most about e^-x.
        p_value=np.exp(-np.maximum(evidence, 0)),
    )


def _note_method(notes: Notes, fit: Fit, estimator: Estimator, blurred: Mask) -> None:
    """Note where this method's interval is known to fail."""
    if estimator.always_biased:
        notes.add("method-bias", estimator.bias_advice, bias=fit.bias)
    too_smooth = (2 - _NEARLY_SMOOTH / 2 - fit.dimension) / fit.stderr
    notes.add(
        "method-bias",
        f"Near alpha = 2 (D = 1), or on a slope, {estimator.name!r} is biased and its interval "
        f"covers too seldom. Use method={DEFAULT!r}, which has neither fault.",
        (estimator.first_order & (too_smooth > 0) & ~blurred) | fit.tilted,
        chance=0.1,
        p_value=special.ndtr(-too_smooth),
    )
    if fit.spectrum is not None:
        notes.add(
            "method-bias",
            "Near alpha = 0 (D = 2) Whittle's interval covers too seldom, and D cannot pass 2. "
            "Use method='crossings' there.",
            fit.dimension > 2 - _NEARLY_NOISE / 2,
            chance=0.1,
        )
    if fit.bias is not None and not estimator.always_biased:
        matters = (np.abs(fit.bias) > TOLERABLE_BIAS * fit.stderr) & (too_smooth <= 0)
        matters &= np.logical_not(fit.tilted)
        notes.add("method-bias", estimator.bias_advice, matters, chance=0.2, bias=fit.bias)


def diagnose(
    data: Traces,
    screening: Screening,
    fit: Fit,
    findings: Findings,
    estimator: Estimator,
    scales: Lags,
    units: Units,
) -> RowNotes:
    """Return the notes on each trace, which `estimator` fitted at these `scales`."""
    squares, shape = data.squares, findings.shape
    notes, found = Notes(len(data.unit)), screening.artefacts
    _note_noise(notes, screening, data.present)
    shared.note_spikes_left_out(notes, np.asarray(screening.left_out))
    shared.note_logarithm(notes, needs_logarithm(squares.traces))
    shared.note_fit(
        notes,
        squares,
        found,
        findings,
        (fit.dimension, fit.stderr),
        first_lag=scales[0],
        units=units,
        height=data.unit,
    )
    if fit.spectrum is not None:
        explained = (
            shape.bent | findings.parts.any | (found.spikes > 0) | (findings.cycles.period > 0)
        )
        notes.add(
            "bend",
            "The spectrum of the steps does not have the shape that a single dimension gives, so "
            "the interval is too narrow. Look for a bend in fn.plots.loglog, and keep to one side "
            "of it with fit_range.",
            fit.spectrum.wrong_shape & ~explained,
            chance=FALSE_SHAPE,
            p_value=fit.spectrum.shape_p_value,
        )
    shared.note_size(notes, data.present, shared.FEW_POINTS, fit.stderr, findings.parts.any)
    notes.add(
        "long-scales",
        "The largest scale spans over a quarter of the trace, so it rests on few independent "
        "terms and the interval is only a rough guide. Use smaller scales.",
        fit.spectrum is None and 4 * estimator.span * scales[-1] > squares.n >= shared.FEW_POINTS,
    )
    _note_method(notes, fit, estimator, findings.parts.blur > 0)
    return notes.by_row()
