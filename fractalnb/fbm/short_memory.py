r"""H averaged over five spectra that share a power law at low frequencies, and differ at high ones.

With the mean periodogram :math:`y_b` in bands of weight :math:`w_b`, a spectrum of shape g has the
likelihood :math:`(\sum w_b y_b/g_b)^{-\sum w_b} \prod g_b^{-w_b}`, whatever its level. That is
summed over a grid of H and of each shape's own parameter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array
from fractalnb.core.fit import SCORES
from fractalnb.fbm import tuning
from fractalnb.fbm.theory import paxson_aliases, spectral_shape
from fractalnb.roughness.tuning import MISFIT_LEVEL
from fractalnb.spectra import Bands, deviances, mean_deviances

HURST_RANGE = (0.005, 1.5)

_HURSTS, _PARAMETERS = 36, 28
# The first grid can resolve this many ordinates, and each closer one so many times more.
_FIRST_COUNT, _GAIN = 150, 12
# A grid closes in on the cells that come within this much of the best log likelihood.
_NEGLIGIBLE = 13


def _fractional(frequencies: Array, hurst: Array, _: Array) -> Array:
    return spectral_shape(frequencies, hurst, paxson_aliases(frequencies, hurst))


def _integrated(frequencies: Array, hurst: Array, _: Array) -> Array:
    return (2 * np.sin(frequencies / 2)) ** (1 - 2 * hurst)


def _autoregressive(frequencies: Array, hurst: Array, phi: Array) -> Array:
    return _integrated(frequencies, hurst, phi) / (1 + phi**2 - 2 * phi * np.cos(frequencies))


def _moving_average(frequencies: Array, hurst: Array, theta: Array) -> Array:
    return _integrated(frequencies, hurst, theta) * (1 + theta**2 + 2 * theta * np.cos(frequencies))


def _with_white(frequencies: Array, hurst: Array, log_ratio: Array) -> Array:
    # At about one radian per sample, the spectrum passes its own geometric mean.
    white = np.exp(log_ratio) * _fractional(np.array([1.1]), hurst, log_ratio)
    return _fractional(frequencies, hurst, log_ratio) + white


class Model(NamedTuple):
    """One shape of spectrum, with a uniform prior on its parameter."""

    shape: Callable[[Array, Array, Array], Array]
    parameter: tuple[float, float] = (0, 0)
    fault: str = ""  # the code of the note for it


MODELS = (
    Model(_fractional),
    Model(_integrated),
    Model(_autoregressive, (-0.96, 0.96), "short-memory"),
    Model(_moving_average, (-0.96, 0.96), "short-memory"),
    Model(_with_white, (-2, 2.5), "measurement-noise"),
)


class _Marginal(NamedTuple):
    """One model's posterior in cells of H, and its likeliest spectrum."""

    edges: Array
    log_masses: Array
    spectrum: Array
    log_likelihood: float
    hurst: float


def _closer(edges: Array, kept: Array) -> Array:
    first, last = np.flatnonzero(kept)[[0, -1]]
    return np.linspace(edges[max(first - 1, 0)], edges[min(last + 2, len(edges) - 1)], len(edges))


def _marginal(model: Model, weight: float, bands: Bands, weights: Array) -> _Marginal:
    has_parameter = model.parameter != (0, 0)
    hursts = np.linspace(*HURST_RANGE, _HURSTS + 1)
    others = np.linspace(*model.parameter, _PARAMETERS * has_parameter + 1 + (not has_parameter))
    total, resolved = weights.sum(), _FIRST_COUNT
    while True:
        hurst, other = ((edges[:-1] + edges[1:]) / 2 for edges in (hursts, others))
        spectra = model.shape(bands.frequencies, hurst[:, None, None], other[:, None])
        seen = bands.as_seen(spectra)
        levels = (1 / seen) @ (weights * bands.power) / total
        logs = -total * np.log(levels) - np.log(seen) @ weights
        if resolved >= total:
            break
        near = logs > logs.max() - _NEGLIGIBLE * total / resolved
        hursts, others = _closer(hursts, near.any(axis=1)), _closer(others, near.any(axis=0))
        resolved *= _GAIN
    best = np.unravel_index(logs.argmax(), logs.shape)
    cell = (hursts[1] - hursts[0]) * (
        np.diff(others)[0] / np.ptp(model.parameter) if has_parameter else 1
    )
    stationary = np.clip((1 - hursts[:-1]) / np.diff(hursts), 0, 1)
    prior = weight * cell * (stationary + tuning.PAST_ONE * (1 - stationary))
    masses = np.logaddexp.reduce(logs, axis=1) + np.log(prior)
    return _Marginal(
        hursts, masses, spectra[best] * levels[best], logs[best], float(hurst[best[0]])
    )


class Posterior(NamedTuple):
    """What the models together say of one record."""

    quantiles: Array  # of H, at the normal scores SCORES
    weights: Array  # of the models
    spectrum: Array  # the likeliest of the heaviest model, in each band
    p_value: float  # of the misfit of the closest model
    plain_hurst: float  # if the record were fractional Gaussian noise
    closest: Array  # the spectrum that fits best
    short_part: Array  # the factor by which `spectrum` departs from its own power law

    @property
    def hurst(self) -> float:
        return self.quantiles[len(SCORES) // 2]

    @property
    def interval(self) -> tuple[float, float]:
        low, high = np.interp(special.ndtri([0.025, 0.975]), SCORES, self.quantiles)
        return low, high


def _average(bands: Bands, errors: float) -> tuple[Posterior, Array]:
    """Return the posterior if each band has these relative `errors`, and the closest deviances."""
    weights = bands.trusted_to(errors).counts
    marginals = [
        _marginal(*one, bands, weights) for one in zip(MODELS, tuning.WEIGHTS, strict=True)
    ]
    masses = special.softmax([marginal.log_masses for marginal in marginals])
    places = np.unique([marginal.edges for marginal in marginals])
    below = sum(
        np.interp(places, marginal.edges, np.append(0, own.cumsum()))
        for marginal, own in zip(marginals, masses, strict=True)
    )
    closest = max(marginals, key=lambda marginal: marginal.log_likelihood)
    used = bands.counts > 0
    ratios = np.maximum(bands.power / bands.as_seen(closest.spectrum), 1e-300)[used]
    each = deviances(ratios, 1) / mean_deviances(bands.counts[used])
    p_value = special.chdtrc(max(used.sum() - 3, 1), each @ weights[used])
    shares = masses.sum(axis=1)
    quantiles = np.interp(special.ndtr(SCORES), below, places)
    heaviest, plain = marginals[shares.argmax()], marginals[0]
    plain_hurst = plain.edges[plain.log_masses.argmax()]
    short_part = heaviest.spectrum * bands.frequencies ** (2 * heaviest.hurst - 1)
    spectra = closest.spectrum, short_part
    return Posterior(quantiles, shares, heaviest.spectrum, p_value, plain_hurst, *spectra), each


def average(bands: Bands) -> Posterior:
    """Return the posterior. If no model fits, each band is trusted less, until one does."""
    posterior, each = _average(bands, tuning.LEAST_ERROR)
    if posterior.p_value >= MISFIT_LEVEL:
        return posterior
    errors, counts = np.geomspace(tuning.LEAST_ERROR, 3, 60), bands.counts[bands.counts > 0]
    misfits = counts / (1 + counts * errors[:, None] ** 2) @ each
    enough = errors[np.abs(misfits - (len(counts) - 3)).argmin()]
    return _average(bands, enough)[0]._replace(p_value=posterior.p_value)
