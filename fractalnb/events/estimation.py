"""Estimating the exponent D of a train of events."""

import contextlib
import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fractalnb.core import checks, inputs
from fractalnb.core.notes import Notes, issue
from fractalnb.events import (
    automatic,
    clock,
    diagnostics,
    likelihood,
    power_law,
    robust,
    slopes,
    verdict,
)
from fractalnb.events.models import Model
from fractalnb.events.result import POWER_LAW, EventEstimate
from fractalnb.events.train import FEWEST_EVENTS, TimePair, Times, Train, as_train, time_range

Method: TypeAlias = Literal["auto", "robust", "spectrum", "fano", "allan", "likelihood"]
#: The names that `estimate` takes as its `method`.
METHODS: tuple[Method, ...] = get_args(Method)

_MOST_WINDOWS_SURVEYED, _FEWEST_WINDOWS_SURVEYED = 2**16, 4
_SPECTRAL = ("robust", "spectrum", "likelihood")
_STRAIGHT_LINES = {
    "spectrum": slopes.from_spectrum,
    "fano": slopes.from_fano,
    "allan": slopes.from_allan,
}


def _as_counting_times(
    train: Train, scales: tuple[float, float] | None
) -> tuple[float, float] | None:
    """Return the part of another method's range that "auto" can fit; None if too little."""
    if scales is None:
        return None
    shortest = max(scales[0], train.duration / _MOST_WINDOWS_SURVEYED)
    longest = min(scales[1], train.duration / _FEWEST_WINDOWS_SURVEYED)
    return (shortest, longest) if longest > 1.5 * shortest else None


def _fit(
    train: Train,
    method: str,
    scales: tuple[float, float] | None,
    classes: list[type[Model]],
    floor: float,
    notes: Notes,
) -> tuple[EventEstimate, diagnostics.Survey | None]:
    """Return the estimate, and the Allan factor from which the train is checked."""
    counting_times = scales if method == "auto" else _as_counting_times(train, scales)
    if method in _STRAIGHT_LINES:
        result = _STRAIGHT_LINES[method](train, scales, floor)
    elif method == "likelihood" and likelihood.has_excess_power(train):
        result = likelihood.from_likelihood(train, scales, classes, notes)
    else:
        survey = automatic.survey(train, counting_times)
        result = automatic.from_survey(survey, chosen=counting_times is not None)
        shortest, longest = map(train.text, result.time_range)
        unmet = ""
        if scales is not None and counting_times != scales:
            unmet = " The range that you gave, {} to {}, was too narrow or too wide for that."
            unmet = unmet.format(*map(train.text, scales))
        notes.add(
            "fallback",
            "The spectrum shows no more slow variation than a Poisson train's, so it cannot settle "
            "D in any of the models. The result is only the slope that method='auto' gives, at "
            f"counting times from {shortest} to {longest}.{unmet}",
            method == "likelihood",
        )
        return result, survey
    # A train that "auto" refuses, as too coarse or too regular, may still have this estimate.
    with contextlib.suppress(ValueError):
        return result, automatic.survey(train, counting_times)
    return result, None


def _judge(
    changed: clock.Clock, periods: tuple[float, float] | None
) -> tuple[power_law.Spectrum, power_law.PowerLawFit, verdict.Verdict]:
    """Fit a floor and a power law, over the given periods or those chosen, and give the verdict."""
    spectrum = power_law.measure(changed, periods)
    everything = len(spectrum.bands.sizes)
    ranges = power_law.choose(spectrum)
    fit = ranges.fit if periods is None else power_law.fit(spectrum, everything)
    return spectrum, fit, verdict.of(spectrum, ranges)


def _verdict(
    changed: clock.Clock, span: tuple[float, float] | None, method: str
) -> verdict.Verdict:
    """Judge the whole record, or failing that the range that was given."""
    found = _judge(changed, None)[2]
    if span is None or found.text == POWER_LAW:
        return found
    # A counting time T responds to periods of about 2T.
    factor = 1 if method in _SPECTRAL else 2
    with contextlib.suppress(ValueError):
        within = _judge(changed, (factor * span[0], factor * span[1]))[2]
        return within if within.text == POWER_LAW else found
    return found


def estimate(
    times: Times,
    *,
    method: Method = "auto",
    scales: TimePair | None = None,
    fit_range: TimePair | None = None,
    window: TimePair | None = None,
    gaps: Sequence[TimePair] | NDArray[Any] | Literal[False] | None = None,
    period: ArrayLike | datetime.timedelta | Sequence[datetime.timedelta] | None = None,
    models: type[Model] | Iterable[type[Model]] | None = None,
    floor: float = 0.0,
) -> EventEstimate:
    r"""Estimate the exponent D of a fractal point process, as Lowen and Teich (4) define it.

    .. math:: S(f) \propto f^{-D} \text{ at low frequencies}
    .. math:: F(T),\ A(T) \propto T^D \text{ at long counting times}

    Parameters
    ----------
    times
        At least 50 event times: numbers, datetimes (counted in seconds) or a record. Ties are
        allowed. Times in reverse or nearly in order are sorted, with a note.
    method
        "auto" assumes no model. It fits the Allan factor over a range that it chooses, and allows
        for curvature in its interval. "robust" fits :math:`S = B + Cf^{-D}` with a free floor B,
        by its likelihood; use it for recorded trains of some thousands of events or more.
        "spectrum" and "fano" are the straight lines of the paper's section 5, and "allan" is the
        same for the Allan factor; their intervals leave out their bias. "likelihood" fits the
        exact spectrum of each class in `models` and keeps the best.
    fit_range, scales
        ``(shortest, longest)``: the counting times to fit or, for "robust", "spectrum" and
        "likelihood", the periods 1/f; in the unit of `times`, or as timedeltas if that unit is
        known. The two names mean the same here.
        A `longest` of ``np.inf`` means as far as the record allows.
    window
        ``(start, stop)`` of the observation; by default from the first event to the last. Events
        outside it are left out.
    gaps
        A list of ``(start, stop)`` in which nothing was recorded, in the form of `times`. They are
        cut out, and so are any other holes that are found. False keeps every hole.
    period
        The length of a cycle in the rate, such as 86400 for a day in seconds, or a list of lengths.
        The clock is changed to remove it, and any other cycles that are found. False keeps them.
        "spectrum", "fano" and "allan" remove only the holes and cycles that you give.
    models
        For "likelihood", classes from `Renewal` (with density "smooth"), `BinomialNoise`,
        `GaussianNoise`, `ShotNoise` and `Cluster` (with Poisson firing). By default, the first
        three.
    floor
        For "spectrum", "fano" and "allan": this many times the Poisson level is subtracted
        before taking logarithms. 1 gives the estimators of the paper's section 4, and -1 the
        regression of ln(F + 1) that reproduces its tables.

    Returns
    -------
    EventEstimate
        The `verdict` on whether there is a power law, D as `dimension` with its `interval`, the
        log-log `points`, and any `notes`.

    References
    ----------
    Lowen, S. B. and Teich, M. C. (1995). Estimation and simulation of fractal stochastic point
    processes. *Fractals*.

    Examples
    --------
    >>> import fractalnb as fn
    >>> times = fn.events.Renewal(dimension=0.5).simulate(2e5, rng=0)
    >>> result = estimate(times)
    >>> result.verdict, round(result.dimension, 1)
    ('power law', 0.5)
    >>> estimate(times, method="likelihood").model.__name__
    'Renewal'
    """
    checks.one_of(method, "method", METHODS)
    floor = checks.between(floor, "floor", -np.inf, np.inf)
    if floor and method not in _STRAIGHT_LINES:
        raise ValueError(f"floor is for the methods {', '.join(_STRAIGHT_LINES)}, not {method!r}.")
    if models is not None and method != "likelihood":
        raise ValueError(f"models is for method='likelihood'; {method!r} assumes no model.")
    inputs.refuse_both_ranges(scales, fit_range)
    notes, classes = Notes(), likelihood.check_models(models)
    original = as_train(times, window, notes, minimum=FEWEST_EVENTS)
    declared = clock.declared(gaps, period, times, original)
    changed = used = clock.change(original, declared)
    if method in _STRAIGHT_LINES:
        # The paper's methods keep their numbers, unless the caller asks for a change.
        used = clock.change(original, declared, seek=False)
    clock.note(changed, used, original, notes)
    train = used.train if used.is_changed else original
    name, given = ("scales", scales) if fit_range is None else ("fit_range", fit_range)
    # A period may fill the record, but a counting time must fit into it twice.
    reach = train.duration / (1 if method in _SPECTRAL else 2)
    span = None if given is None else time_range(given, name, train.unit, reach)
    if method == "robust":
        slopes.require_variation(np.ptp(train.intervals[1:-1]) - 4 * train.slack, "periodogram")
        spectrum, fit, found = _judge(changed, span)
        whole = power_law.measure(changed) if span else spectrum
        result, survey = robust.estimate(spectrum, fit, whole), None
        robust.diagnose(spectrum, fit, found.text == POWER_LAW, notes)
    else:
        result, survey = _fit(train, method, span, classes, floor, notes)
        found = _verdict(changed, span, method)
    result = replace(result, verdict=found.text, strong_evidence=found.is_strong)
    diagnostics.diagnose(train, result, survey, notes)
    diagnostics.note_ties(original, notes)
    result = replace(result, notes=(*notes.by_row()[0], *inputs.reader_notes(times)))
    issue(result.notes)
    return result
