"""The notes on an estimate from a trace."""

import numpy as np
from scipy import special

from fractalnb.core.fit import TOLERABLE_BIAS, Fit
from fractalnb.core.methods import Scales
from fractalnb.core.notes import Notes, RowNotes
from fractalnb.fbm.whittle import FALSE_SHAPE
from fractalnb.roughness.diagnostics import note_faults
from fractalnb.roughness.tuning import NEARLY_SMOOTH
from fractalnb.screening import diagnostics as shared
from fractalnb.screening.artefacts import needs_logarithm, persistence_of_signs
from fractalnb.screening.tuning import FEW_POINTS, SIGN_SCORE
from fractalnb.traces import tuning
from fractalnb.traces.validation import Traces

_USE_DEFAULT = "Use method='increments', which has no such bias."


def _note_noise(notes: Notes, data: Traces) -> None:
    advice = "For the Hurst exponent of a noise use fn.fbm.estimate, or pass np.cumsum of it here."
    evidence = data.noise_evidence
    notes.add("maybe-noise", f"This record is a noise, not a trace. {advice}", evidence == np.inf)
    notes.add(
        "maybe-noise",
        "The values keep returning to one level, so this may be a noise, not a trace, and then "
        f"this H is far too low. {advice}",
        data.is_noise & (evidence < np.inf),
        # Only very rough paths are weighed, and chance would flag just a few of them. If none
        # passed as a path, it does not explain the flags.
        chance=np.where(data.present >= 500, 0.05, 0.2) * np.any(evidence <= tuning.NOISE_EVIDENCE),
        # A likelihood ratio of e^x has a chance of at most about e^-x.
        p_value=np.exp(-np.maximum(evidence, 0)),
    )


def note_uneven_times(notes: Notes, data: Traces, _fit: Fit) -> None:
    """Note steps whose signs show a smoother trace than their mean squares do."""
    # These faults have notes of their own, and upset the signs.
    found, (_, cycles, parts) = data.artefacts, data.diagnosis
    others = (
        found.rounding + found.flat + found.repeat + found.spikes + cycles.period + parts.misfit
    )
    scores = persistence_of_signs(data.values)
    notes.add(
        "uneven-index",
        "The steps keep their direction more than their sizes can explain, as when samples were "
        "taken at uneven times. That draws H toward 0.5. Check the times, and mark any that were "
        "skipped as gaps (NaN).",
        (scores > SIGN_SCORE) & (others == 0),
        chance=0.005,
        p_value=special.ndtr(-scores),
    )


def note_first_order(notes: Notes, data: Traces, fit: Fit, *, bias: str = "") -> None:
    """Note where a method that is built on first differences fails.

    It sees a tilt, and its terms have long memory near alpha = 2. Elsewhere the text `bias` is
    noted, if the method has worked out a bias that is large beside its standard error.
    """
    too_smooth = (2 - NEARLY_SMOOTH / 2 - fit.dimension) / fit.stderr
    notes.add(
        "method-bias",
        f"Near alpha = 2 (D = 1), or on a slope, {data.request.method.name!r} is biased and its "
        "interval covers too seldom. Use method='increments', which has neither fault.",
        ((too_smooth > 0) & (data.diagnosis.parts.blur == 0)) | fit.tilted,
        chance=0.1,
        p_value=special.ndtr(-too_smooth),
    )
    if fit.bias is not None:
        matters = (np.abs(fit.bias) > TOLERABLE_BIAS * fit.stderr) & (too_smooth <= 0)
        matters &= np.logical_not(fit.tilted)
        notes.add("method-bias", bias, matters, chance=0.2, bias=fit.bias)


def biased_by(cause: str, remedy: str = _USE_DEFAULT) -> str:
    """Return the text of a note on a bias that has been worked out."""
    return (
        f"{cause} (about {{bias:+.3f}} in D here), and the interval does not allow for that. "
        + remedy
    )


def note_dfa(notes: Notes, _data: Traces, fit: Fit) -> None:
    """Note the bias of DFA, which it always has."""
    notes.add("method-bias", biased_by("DFA is biased by its short windows"), bias=fit.bias)


def note_box_counts(notes: Notes, data: Traces, fit: Fit) -> None:
    """Note the bias of box counting, which it always has."""
    notes.add(
        "method-bias",
        "Box counting makes D too low on all but the smoothest traces, often by 0.1 or more, and "
        f"the interval does not allow for that. {_USE_DEFAULT}",
    )
    note_first_order(notes, data, fit)


def note_whittle(notes: Notes, data: Traces, fit: Fit) -> None:
    """Note a spectrum of the wrong shape that nothing else explains, and a trace near alpha = 0."""
    shape, cycles, parts = data.diagnosis
    explained = shape.bent | parts.any | (data.artefacts.spikes > 0) | (cycles.period > 0)
    notes.add(
        "bend",
        "The spectrum of the steps does not have the shape that a single dimension gives, so the "
        "interval is too narrow. Look for a bend in fn.plots.loglog, and keep to one side of it "
        "with fit_range.",
        fit.misfit & ~explained,
        chance=FALSE_SHAPE,
        p_value=fit.p_value,
    )
    notes.add(
        "method-bias",
        "Near alpha = 0 (D = 2) Whittle's interval covers too seldom, and D cannot pass 2. Use "
        "method='crossings' there.",
        fit.dimension > 2 - tuning.NEARLY_NOISE / 2,
        chance=0.1,
    )


def notes_on(data: Traces, fit: Fit) -> RowNotes:
    """Return the notes on each trace."""
    notes, method, n = Notes(len(data.values)), data.request.method, data.values.shape[1]
    _note_noise(notes, data)
    shared.note_spikes_left_out(notes, np.asarray(data.spikes_left_out))
    shared.note_logarithm(notes, needs_logarithm(data.values))
    note_faults(notes, data, fit, data.request.units, FEW_POINTS)
    span = method.domain.span * data.scales[-1] if isinstance(method.domain, Scales) else 0
    notes.add(
        "long-scales",
        "The largest scale spans over a quarter of the trace, so it rests on few independent "
        "terms and the interval is only a rough guide. Use smaller scales.",
        4 * span > n >= FEW_POINTS,
    )
    method.judge(notes, data, fit)
    return notes.by_row()
