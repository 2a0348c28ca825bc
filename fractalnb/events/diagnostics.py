"""Reasons to doubt an estimate from events. Each must be beyond chance, and must matter."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from fractalnb.core.arrays import Indices
from fractalnb.core.fit import POWER_LAW, Fit, half_width
from fractalnb.core.methods import Method
from fractalnb.core.notes import Notes
from fractalnb.events import ticks, tuning
from fractalnb.events.curve import AllanCurve, Bend, Survey
from fractalnb.events.fit import Events, Finding
from fractalnb.events.train import Train


def _note_bend(train: Train, curve: AllanCurve, bend: Bend, notes: Notes) -> None:
    early, late = (float(curve.line(part).slope) for part in (bend.early, bend.late))
    notes.add(
        "bend",
        f"There is no single power law: the slope is {early:.2f} below counting times of "
        f"{train.text(curve.counting_times[bend.late][0])} and {late:.2f} above. Look at the "
        "log-log plot, and choose a straight part with fit_range=(shortest, longest).",
    )


def _slope_of(curve: AllanCurve) -> float:
    varies = curve.values > 0
    return float(curve.line(varies).slope) if varies.sum() >= 3 else np.nan


def _slope_without_drift(survey: Survey, counts: Indices) -> float:
    train = survey.train
    middles = (np.arange(len(counts)) + 0.5) * train.duration / len(counts)
    trend = Polynomial.fit(middles, counts * len(counts) / train.duration, 2).integ()
    return _slope_of(AllanCurve.of(train, survey.curve.counting_times[survey.fitted], trend))


def _note_drift(train: Train, survey: Survey | None, notes: Notes) -> None:
    counts = train.counts(train.duration / 60)
    first, last = counts[:20].sum(), counts[40:].sum()
    beyond_chance = abs(first - last) > 5 * np.sqrt(first + last)
    if beyond_chance and max(first, last) > tuning.STRONG_DRIFT * min(first, last):
        evidence = f"the first third of the record has {first} events and the last third {last}"
    elif survey is None or counts.var() <= 2 * counts.mean():
        return
    else:
        without = _slope_without_drift(survey, counts)
        if not survey.curve.line(survey.fitted).slope - without > tuning.CHANGE_THAT_MATTERS:
            return
        evidence = f"without a parabola fitted to it, the slope is {without:.2f}"
    notes.add(
        "drift",
        f"The rate drifts ({evidence}), which looks like clustering and leaves D with little "
        "meaning. Try a steadier part, with window=(start, stop).",
    )


def _note_range(dimension: float, stderr: float, notes: Notes) -> None:
    reach = half_width(stderr, 0.95)
    notes.add(
        "out-of-range",
        f"The slope, {dimension:.2f}, is below 0, so it is no dimension: the counts are steadier "
        "over long times than over short ones, as a clock's are. Fit longer times, if the record "
        "has any at which the curve rises.",
        dimension + reach < 0,
    )
    notes.add(
        "out-of-range",
        f"The exponent, {dimension:.2f}, is above 1, so the rate wanders with no fixed mean at "
        "these times, as a heart's does. Quote it as an exponent, and not as a dimension or a "
        "Hurst exponent.",
        dimension - reach > 1,
    )


def note_line_bias(notes: Notes, data: Events, fit: Fit) -> None:
    """Note a plain straight line whose slope is far from that of a straight Allan factor."""
    if data.survey is None or data.survey.bend is not None:
        return
    slope = data.survey.curve.slope(data.survey.fitted)
    limit = max(
        tuning.BIAS_THAT_MATTERS,
        2 * math.hypot(fit.stderr, tuning.CURVATURE_ALLOWANCE, slope.stderr),
    )
    notes.add(
        "method-bias",
        f"The Allan factor has the slope {slope.value:.2f} where it is straight, so this line is "
        "biased, as by the Poisson floor or a dip at short times. Use method='robust', which "
        "allows for that.",
        abs(fit.dimension - slope.value) > limit,
    )


def note_faults(notes: Notes, data: Events, fit: Fit, method: Method, found: Finding) -> None:
    """Add the notes that any method can have. Without a survey, fewer can be sought."""
    dimension, stderr, survey = float(fit.dimension), float(fit.stderr), data.survey
    _note_drift(survey.train if survey else data.train, survey, notes)
    notes.add(
        "intervals",
        "Shuffling the intervals would leave much the same slope, so it comes from the spread of "
        "their lengths, and not from memory. That is fractal only if the long intervals follow a "
        "power law, which log-normal ones mimic. Look at fn.events.survivor.",
        found.from_intervals,
    )
    if method.robust:
        # Its verdict already says when the record is too short, or when D means nothing.
        if found.verdict.text == POWER_LAW:
            _note_range(dimension, stderr, notes)
        return
    if survey is not None and survey.bend is not None:
        _note_bend(data.train, survey.curve, survey.bend, notes)
    sampling_error, allowed_stderr = stderr, math.hypot(stderr, tuning.CURVATURE_ALLOWANCE)
    if own := fit.parameters.survey:  # Then the error allows for curvature already.
        sampling_error, allowed_stderr = own.curve.slope(own.fitted).stderr, stderr
    reach = half_width(stderr, 0.95)
    notes.add(
        "too-short",
        f"The record is too short to say much: D could be anywhere from {dimension - reach:.2f} to "
        f"{dimension + reach:.2f}. It needs more events, or more bursts of them, or a wider range "
        "of counting times.",
        sampling_error > tuning.WIDEST_USEFUL_SAMPLING_ERROR
        or stderr > tuning.WIDEST_USEFUL_STDERR,
    )
    _note_range(dimension, allowed_stderr, notes)


def note_ties(train: Train, notes: Notes) -> None:
    """Note times that are so coarse that many are the same."""
    tied = ticks.tied_share(train)
    notes.add(
        "rounding",
        f"The time resolution is coarse: {tied:.0%} of the events have the same time as the one "
        "before. Fit only counting times well above that resolution.",
        tied > tuning.TIES_TO_MENTION,
    )
