"""Whittle's likelihood, maximised over the exact spectra of classes of models.

Times are in mean intervals here, and spectra are divided by the rate, so the white floor is 1.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from fractalnb.core.arrays import Array
from fractalnb.core.fit import Fit
from fractalnb.core.notes import Notes
from fractalnb.events import automatic, statistics, tuning
from fractalnb.events.driven import BinomialNoise, Cluster
from fractalnb.events.fit import (
    MOST_HARMONICS,
    Events,
    Scope,
    band_edges,
    fitted_bands,
    harmonics,
    require_variation,
    spectral_points,
)
from fractalnb.events.models import Model, Renewal
from fractalnb.events.noises import GaussianNoise, ShotNoise
from fractalnb.events.train import Train
from fractalnb.spectra import Bands, band_means, mean_deviances

PAPER_MODELS = (Renewal, BinomialNoise, GaussianNoise)

_SHORTEST_PERIOD = 10.0
_BAND_RATIO = 1.05
_FEWEST_FREQUENCIES = 10
_DIMENSION_BOUNDS = (0.01, 0.99)
_AT_BOUND = 1e-3
_START_DIMENSIONS = (0.25, 0.7)
_START_TIMES = 7


class _Family(NamedTuple):
    """The spectra of a class: 1 + strength * excess(D, time, frequencies)."""

    excess: Callable[[float, float, Array], Array]
    has_time: bool = True
    has_strength: bool = True


_FAMILIES: dict[type[Model], _Family] = {
    Renewal: _Family(
        lambda d, time, f: time * Renewal(d, 1 / time, sources=1).spectrum(f) - 1,
        has_strength=False,
    ),
    BinomialNoise: _Family(
        lambda d, time, f: BinomialNoise(d, cutoff=time, firing="integrate").spectrum(f)
    ),
    GaussianNoise: _Family(
        lambda d, time, f: GaussianNoise(d, step=time, firing="integrate").spectrum(f)
    ),
    Cluster: _Family(lambda d, time, f: Cluster(d, cutoff=time, firing="integrate").spectrum(f)),
    # With A = 0 and B beyond the record, shot noise has the pure power law (4).
    ShotNoise: _Family(lambda d, time, f: f**-d, has_time=False),
}


class _Candidate(NamedTuple):
    model: type[Model]
    dimension: float
    stderr: float
    #: Akaike's criterion, up to a constant.
    score: float
    spectrum: Callable[[Array], Array]


def check_models(models: Any) -> list[type[Model]]:
    """Return the classes to choose among."""
    if models is None:
        return list(PAPER_MODELS)
    is_many = isinstance(models, Iterable) and not isinstance(models, str)
    listed = list(models) if is_many else [models]
    if not listed or not all(isinstance(model, type) and model in _FAMILIES for model in listed):
        raise ValueError(
            f"models must list classes from {', '.join(model.__name__ for model in _FAMILIES)}, "
            f"such as [fn.events.Renewal]; got {models!r}. Poisson is always tested for first."
        )
    return list(dict.fromkeys(listed))


def _has_excess_power(train: Train) -> bool:
    """Test whether the slowest waves are stronger than in a Poisson train, at the 2% level."""
    count = min(1000, round(len(train.times) ** 0.5))
    power = statistics.periodogram_of(train, 16 * count)[1][:count]
    # For a Poisson train this sum has a gamma distribution.
    return bool(special.gammaincc(count, power.sum() * train.mean_interval) < 0.02)


def _deviance_residuals(bands: Bands, spectrum: Array) -> Array:
    """Return values whose sum of squares is -2 ln(likelihood), up to a constant."""
    return np.sign(bands.power - spectrum) * np.sqrt(bands.deviances(spectrum))


def _best_strength(bands: Bands, excess: Array) -> float:
    """Maximise the likelihood of 1 + strength * excess, by Fisher scoring on ln(strength)."""
    strength = max(bands.power.max() - 1, 0.1) / excess[np.argmax(bands.power)]
    for _ in range(60):
        spectrum = 1 + strength * excess
        share = 1 - 1 / spectrum
        score = (bands.counts * share) @ (bands.power / spectrum - 1)
        step = np.clip(score / ((bands.counts * share) @ share + 1e-12), -1, 1)
        strength *= np.exp(step)
        if abs(step) < 1e-9 or strength * excess.max() < 1e-6:
            break
    return float(strength)


def _fit_class(model: type[Model], bands: Bands, bin_width: float) -> _Candidate:
    from scipy import optimize

    family = _FAMILIES[model]

    def excess(parameters: Array, frequencies: Array) -> Array:
        damping = np.sinc(frequencies * bin_width) ** 2
        return family.excess(parameters[0], np.exp(parameters[-1]), frequencies) * damping

    def strength(shape: Array) -> float:
        return _best_strength(bands, shape) if family.has_strength else 1.0

    def residuals(parameters: Array) -> Array:
        shape = excess(parameters, bands.frequencies)
        return _deviance_residuals(bands, 1 + strength(shape) * shape)

    free = 1 + family.has_time
    shortest, longest = np.log(0.01), -np.log(bands.frequencies[0])
    times = np.linspace(0, min(longest, np.log(1e3)), _START_TIMES if family.has_time else 1)
    lower, upper = np.transpose([_DIMENSION_BOUNDS, (shortest, longest)][:free])
    solutions = []
    for dimension in _START_DIMENSIONS:
        starts = [np.array([dimension, time][:free]) for time in times]
        start = min(starts, key=lambda parameters: np.sum(residuals(parameters) ** 2))
        solutions.append(
            optimize.least_squares(
                residuals, start, bounds=(lower, upper), ftol=1e-5, diff_step=1e-5, max_nfev=40
            )
        )
    best = min(solutions, key=lambda solution: solution.cost)
    # The ridge stands for the bounds: it keeps the error finite when the data say nothing.
    information = best.jac.T @ best.jac + np.diag(12 / (upper - lower) ** 2)
    best_strength = strength(excess(best.x, bands.frequencies))
    return _Candidate(
        model,
        float(best.x[0]),
        float(np.sqrt(np.linalg.inv(information)[0, 0])),
        2 * best.cost + 2 * (free + family.has_strength),
        lambda frequencies: 1 + best_strength * excess(best.x, frequencies),
    )


def choose(bands: Bands, models: list[type[Model]], bin_width: float) -> _Candidate:
    """Fit each class and keep the best. Others that fit nearly as well widen its error."""
    found = [_fit_class(model, bands, bin_width) for model in models]
    best = min(found, key=lambda one: one.score)
    weights = special.softmax([-one.score / 2 for one in found])
    variance = weights @ [one.stderr**2 + (one.dimension - best.dimension) ** 2 for one in found]
    return best._replace(stderr=float(np.sqrt(variance)))


def _misfits(bands: Bands, spectrum: Array) -> bool:
    tolerant = bands.trusted_to(tuning.MISFIT_TOLERANCE)
    expected = mean_deviances(bands.counts).sum()
    return special.chdtrc(expected, tolerant.deviances(spectrum).sum()) < tuning.MISFIT_LEVEL


def fit(data: Events) -> Fit:
    """Fit the periodogram, by default at periods of ten mean intervals or more."""
    train, scales, interval = data.train, data.span, data.train.mean_interval
    if not _has_excess_power(train):
        slope = automatic.fit(replace(data, span=automatic.as_counting_times(train, scales)))
        return slope._replace(parameters=slope.parameters._replace(stand_in="auto"))
    usual = min(_SHORTEST_PERIOD * interval, train.duration / _FEWEST_FREQUENCIES)
    usual = max(usual, train.duration / MOST_HARMONICS)
    first, last = harmonics(train, scales or (usual, train.duration), _FEWEST_FREQUENCIES)
    count = max(last, int(train.duration / usual))
    bins = fft.next_fast_len(16 * count, real=True)
    frequencies, power = statistics.periodogram_of(train, bins)
    starts = band_edges(first, last, count, _BAND_RATIO)
    frequencies, power = band_means(frequencies, starts), band_means(power, starts)
    fitted = fitted_bands(starts, first, last)
    require_variation(power[fitted], "periodogram")
    bands = Bands(frequencies * interval, power * interval, np.diff(starts))
    best = choose(bands.part(fitted), data.models, train.duration / bins / interval)
    spectrum = best.spectrum(bands.frequencies)
    scope = Scope(
        best.dimension > _DIMENSION_BOUNDS[0] + _AT_BOUND,
        (train.duration / last, train.duration / first),
        "the model's exponent at long times, provided that the true class was on offer",
        best.model,
    )
    return Fit(
        np.array(best.dimension),
        np.array(best.stderr),
        spectral_points(train, frequencies, power, spectrum / interval, fitted),
        misfit=_misfits(bands.part(fitted), spectrum[fitted]),
        parameters=scope,
    )


def _note_fallback(notes: Notes, data: Events, scope: Scope) -> None:
    train, unmet = data.train, ""
    if data.span is not None and automatic.as_counting_times(train, data.span) != data.span:
        unmet = " The range that you gave, {} to {}, was too narrow or too wide for that."
        unmet = unmet.format(*map(train.text, data.span))
    shortest, longest = map(train.text, scope.time_range)
    notes.add(
        "fallback",
        "The spectrum shows no more slow variation than a Poisson train's, so it cannot settle D "
        "in any of the models. The result is only the slope that method='auto' gives, at counting "
        f"times from {shortest} to {longest}.{unmet}",
    )


def judge(notes: Notes, data: Events, fit: Fit) -> None:
    """Note that no class was fitted, that none fits, or that D is at a limit."""
    if fit.parameters.stand_in:
        _note_fallback(notes, data, fit.parameters)
    elif fit.misfit:
        notes.add(
            "misfit",
            f"Even the best class, {fit.parameters.model.__name__}, does not fit this spectrum, so "
            "neither D nor its interval can be trusted. Use method='robust', which needs no class.",
        )
    elif np.abs(fit.dimension - _DIMENSION_BOUNDS).min() < _AT_BOUND:
        notes.add(
            "misfit",
            "The likelihood is greatest at the edge of 0 < D < 1, the range that the models allow, "
            "so the interval does not hold. Use method='robust', which has no such limits.",
        )
