"""Estimating the exponent D of a train of events."""

from dataclasses import replace
from typing import Any

import numpy as np

from fractalnb.core import checks
from fractalnb.core.notes import Notes
from fractalnb.events import likelihood, slopes
from fractalnb.events.automatic import from_automatic
from fractalnb.events.result import EventEstimate
from fractalnb.events.train import Train, as_train, time_range

_FEWEST_EVENTS = 50
_STRAIGHT_LINES = {
    "spectrum": slopes.from_spectrum,
    "fano": slopes.from_fano,
    "allan": slopes.from_allan,
}


def _likelihood_if_clustered(
    train: Train, scales: tuple[float, float] | None, models: Any, notes: Notes
) -> EventEstimate:
    classes = likelihood.check_models(models)
    if likelihood.has_excess_power(train):
        return likelihood.from_likelihood(train, scales, classes, notes)
    notes.add(
        "The spectrum shows no more slow variation than a Poisson train's, so it cannot settle D "
        "in any of the models. The result is the slope that method='auto' gives."
    )
    return from_automatic(train, None, notes)


def estimate(
    times: Any,
    *,
    method: str = "auto",
    scales: Any = None,
    window: Any = None,
    models: Any = None,
    floor: float = 0.0,
) -> EventEstimate:
    r"""Estimate the exponent D of a fractal point process, as Lowen and Teich (4) define it.

    .. math:: S(f) \propto f^{-D} \text{ at low frequencies}, \qquad
        F(T),\ A(T) \propto T^D \text{ at long counting times}

    Parameters
    ----------
    times
        At least 50 event times: numbers, datetimes (counted in seconds) or a record. Ties are
        allowed. Times in reverse or nearly in order are sorted, with a note.
    method
        "auto" assumes no model. It tests for clustering, fits the Allan factor over a range that
        it chooses, allows for curvature in its interval, and notes reasons for doubt.
        "spectrum" and "fano" are the straight lines of the paper's section 5, and "allan" is the
        same for the Allan factor; their intervals leave out their bias. "likelihood" fits the
        exact spectrum of each class in `models` and keeps the best.
    scales
        ``(shortest, longest)``: the counting times to fit or, for "spectrum" and "likelihood",
        the periods 1/f; in the unit of `times`, or as timedeltas if that unit is known. The
        result's points still show the curve beyond them.
    window
        ``(start, stop)`` of the observation; by default from the first event to the last. Events
        outside it are left out.
    models
        For "likelihood", classes from `Renewal` (with density "smooth"), `BinomialNoise`,
        `GaussianNoise`, `ShotNoise` and `Cluster` (with Poisson firing). By default, the first
        three.
    floor
        For "spectrum", "fano" and "allan": this many times the Poisson level is subtracted
        before taking logarithms. 1 gives the estimators of the paper's section 4, and -1 the
        regression of ln(F + 1) that reproduces its tables.

    Examples
    --------
    >>> import fractalnb as fn
    >>> times = fn.events.Renewal(dimension=0.5).simulate(2e5, rng=0)
    >>> result = estimate(times)
    >>> result.scaling, round(result.dimension, 1)
    (True, 0.5)
    >>> estimate(times, method="likelihood").model.__name__
    'Renewal'
    """
    checks.one_of(method, "method", ["auto", *_STRAIGHT_LINES, "likelihood"])
    floor = checks.between(floor, "floor", -np.inf, np.inf)
    if floor and method not in _STRAIGHT_LINES:
        raise ValueError(f"floor is for the methods {', '.join(_STRAIGHT_LINES)}, not {method!r}.")
    if models is not None and method != "likelihood":
        raise ValueError(f"models is for method='likelihood'; {method!r} assumes no model.")
    notes = Notes()
    train = as_train(times, window, notes, minimum=_FEWEST_EVENTS)
    scales = None if scales is None else time_range(scales, train.unit)
    if method == "auto":
        result = from_automatic(train, scales, notes)
    elif method == "likelihood":
        result = _likelihood_if_clustered(train, scales, models, notes)
    else:
        result = _STRAIGHT_LINES[method](train, scales, floor)
    return replace(result, notes=notes.issue())
