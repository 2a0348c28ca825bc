"""The table of methods for traces."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fractalnb.core.fit import Fit
from fractalnb.core.methods import LIKELIHOOD, ROBUST, Data, Frequencies, Method, Scales, Table
from fractalnb.core.notes import Notes
from fractalnb.fbm import dfa, whittle
from fractalnb.roughness.heights import HOW_ROBUST
from fractalnb.roughness.mean_squares import DEFAULT_LAGS
from fractalnb.traces import boxcount, cosines, crossings, increments, likelihood, wavelet
from fractalnb.traces.diagnostics import (
    biased_by,
    note_box_counts,
    note_dfa,
    note_first_order,
    note_uneven_times,
    note_whittle,
)
from fractalnb.traces.differences import MIN_TERMS


def _by_whittle(data: Data) -> Fit:
    """Fit the steps of each trace as a noise."""
    name = "The step from each point of trace to the next"
    fit = whittle.fit_rows(np.diff(data.values), name, data.request.periods)
    return fit._replace(points=replace(fit.points, value_label="periodogram of the steps"))


def _by_dfa(data: Data) -> Fit:
    """The trace is itself the profile, so it is not summed."""
    return dfa.fit_profiles(data.values, data.scales, "trace")


def _first_order(cause: str, *remedy: str) -> Callable[[Notes, Any, Fit], None]:
    """Return the judge of a method on first differences that works out its bias."""
    return partial(note_first_order, bias=biased_by(cause, *remedy))


_SECOND_DIFFERENCES = Scales(DEFAULT_LAGS, lambda lag: 2 * lag + MIN_TERMS, span=2)
_FIRST_DIFFERENCES = Scales((1, 2), lambda lag: lag + MIN_TERMS)
_BANDWIDTHS = Scales(
    crossings.DEFAULT_BANDWIDTHS, crossings.points_needed, span=2, named=crossings.ESTIMATORS
)

TABLE = Table(
    Method(
        "increments",
        increments.increments,
        _SECOND_DIFFERENCES,
        skips_gaps=True,
        options=("nugget",),
        hands_over=True,
    ),
    Method(
        ROBUST,
        increments.robust,
        _SECOND_DIFFERENCES._replace(span=0),
        note_uneven_times,
        skips_gaps=True,
        robust=True,
        description="fits the logarithms of the mean squared second differences (Kent and Wood, "
        f"1997) {HOW_ROBUST}",
    ),
    Method("crossings", crossings.corrected, _BANDWIDTHS, note_first_order),
    Method(
        "crossings-1994",
        crossings.as_printed,
        _BANDWIDTHS._replace(default=crossings.ESTIMATORS["E1"]),
        _first_order(
            "The grid biases this estimator", "Use method='crossings', which removes the bias."
        ),
    ),
    Method(
        "variogram", increments.variogram, _FIRST_DIFFERENCES, note_first_order, skips_gaps=True
    ),
    Method("madogram", increments.madogram, _FIRST_DIFFERENCES, note_first_order, skips_gaps=True),
    Method("boxes", increments.boxes, Scales((1, 2), lambda u: 4 * u + 1), note_first_order),
    Method("dfa", _by_dfa, Scales(dfa.default_windows, smallest=dfa.SMALLEST_WINDOW), note_dfa),
    Method(
        "whittle",
        _by_whittle,
        Frequencies(open_ended=True),
        note_whittle,
        min_points=whittle.MIN_POINTS + 1,
    ),
    Method(
        "wavelet",
        wavelet.fit,
        Scales(wavelet.default_widths, span=0),
        _first_order("The wavelet variance is not quite a power law on a finite grid"),
    ),
    Method(
        "dct",
        cosines.fit,
        Frequencies(),
        _first_order("The spectrum of a sampled trace is not quite a power law"),
    ),
    Method("boxcount", boxcount.fit, Scales((1, 2), boxcount.points_needed), note_box_counts),
    Method(
        "higuchi",
        increments.higuchi,
        # Each of the coarse curves at the longest lag needs a step.
        Scales(tuple(range(1, 11)), lambda lag: lag + max(lag, MIN_TERMS)),
        note_first_order,
        skips_gaps=True,
    ),
    Method(
        LIKELIHOOD,
        likelihood.fit,
        min_points=likelihood.MIN_POINTS,
        options=("positions",),
        description="fits fractional Brownian motion with white noise and a straight line, at the "
        "positions of the samples, by its restricted likelihood in blocks (Stein et al., 2004)",
    ),
)
#: The names that `estimate` takes as its `method`.
METHODS = tuple(TABLE)
