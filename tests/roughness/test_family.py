"""The models of the robust fit against closed forms, and their covariance against exact sums."""

import numpy as np
import pytest
from scipy import integrate, special

import fractalnb as fn
from benchmarks.faults import variogram
from fractalnb.roughness import search, weighting
from fractalnb.roughness.family import (
    ABSENT,
    ALPHA,
    BLUR,
    BLURS,
    FITTED,
    KNEES,
    LENGTH,
    MODELS,
    NOISES,
    Blur,
    Knee,
    family,
)
from fractalnb.roughness.mean_squares import Increment
from fractalnb.traces.differences import SecondDifferences

SECOND = SecondDifferences.increment
SQUARE = Increment(((0, 0), (0, 1), (1, 0), (1, 1)), (1, -1, -1, 1))
LAGS = (1, 2, 3, 4, 8, 16, 32)
increments = pytest.mark.parametrize("increment", [SECOND, SQUARE], ids=["trace", "map"])
alphas = pytest.mark.parametrize("alpha", [0.2, 1.0, 1.9])


def model_of(blur=Blur.NONE, knee=Knee.NONE):
    return np.flatnonzero((NOISES == 0) & (blur == BLURS) & (knee == KNEES))


def parameters(alpha, width=1.0, length=np.inf):
    theta = ABSENT.copy()
    theta[[ALPHA, BLUR, LENGTH]] = alpha, np.log(width), min(np.log(length), ABSENT[LENGTH])
    return theta[None]


def shape(increment, theta, model):
    logs = family(increment, LAGS).log_mean_squares(theta, model)[0][0]
    return np.exp(logs - logs[-1])


def from_variogram(increment, law):
    steps, weights = increment.steps()
    values = weights @ law(np.outer(np.linalg.norm(steps, axis=1), LAGS))
    return values / values[-1]


@increments
@alphas
def test_the_layers_add_up_to_a_power_law(increment, alpha):
    expected = (np.array(LAGS) / LAGS[-1]) ** alpha
    assert shape(increment, parameters(alpha), model_of()) == pytest.approx(expected, rel=2e-3)


@increments
@alphas
def test_a_roll_off_of_shape_zero_is_matern(increment, alpha):
    ours = shape(increment, parameters(alpha, length=12), model_of(knee=Knee.ROLL_OFF))
    exact = from_variogram(increment, lambda h: variogram("matern", alpha, 12, h))
    assert ours == pytest.approx(exact, rel=5e-3)


def test_the_correlation_length_of_an_exponential_law_is_its_length():
    theta, model = parameters(1.0, length=12), model_of(knee=Knee.ROLL_OFF)
    assert family(SECOND, LAGS).correlation_length(theta, model) == pytest.approx(12, rel=0.01)


@increments
@alphas
def test_a_probe_gives_the_integral_of_the_blurred_spectrum(increment, alpha):
    wave = np.cos if increment.axes == 1 else special.j0
    steps, weights = increment.steps()

    def integral(lag):
        def density(k):
            gain = weights @ (1 - wave(k * lag * np.linalg.norm(steps, axis=1)))
            return gain * k ** (-alpha - 1) * np.exp(-((1.5 * k) ** 2))

        return integrate.quad(density, 1e-4, 6, limit=400)[0]

    exact = np.array([integral(lag) for lag in LAGS])
    ours = shape(increment, parameters(alpha, width=1.5), model_of(Blur.PROBE))
    assert ours == pytest.approx(exact / exact[-1], rel=5e-3)


@alphas
def test_a_moving_average_gives_the_average_of_the_variogram(alpha):
    shifts, overlaps = np.arange(-4, 5), np.convolve(np.ones(5), np.ones(5))
    exact = from_variogram(SECOND, lambda h: np.abs(h[..., None] + shifts) ** alpha @ overlaps)
    ours = shape(SECOND, parameters(alpha, width=2**0.5), model_of(Blur.AVERAGE))
    assert ours == pytest.approx(exact, rel=0.02)


@increments
def test_the_derivatives_of_every_model_are_its_differences(increment):
    models = family(increment, LAGS)
    theta = np.where(FITTED, [0.3, 1.2, -1.0, 0.21, 2.5, 0.4], ABSENT)
    logs, slopes = models.log_mean_squares(theta, MODELS)
    for place, step in enumerate(1e-6 * np.eye(len(ABSENT))):
        differences = (models.log_mean_squares(theta + step, MODELS)[0] - logs) / 1e-6
        own = FITTED[:, place]
        assert slopes[own, place] == pytest.approx(differences[own], abs=1e-4)


@alphas
def test_the_covariance_of_a_power_law_is_near_the_exact_one(alpha):
    squares, row = SecondDifferences(fn.fbm.path(20_000, 0.5, size=1, rng=0)), np.arange(1)
    sampling = weighting.sampling_of(squares, LAGS, row)._replace(patchiness=np.ones((1, 1)))
    ours = weighting.log_covariance(family(SECOND, LAGS), parameters(alpha), model_of(), sampling)
    exact = squares.covariance(LAGS, row, np.array([alpha]))
    scale = np.sqrt(np.outer(*[np.diag(exact[0])] * 2))
    assert ours[0] / scale == pytest.approx(exact[0] / scale, abs=0.04)


@pytest.mark.parametrize("alpha", [0.8, 1.0, 1.2, 1.5])
@pytest.mark.parametrize("noise", [0.3, 1, 3])
def test_the_search_reaches_the_end_of_the_valley_between_noise_and_alpha(alpha, noise):
    models, row = family(SQUARE, LAGS), np.arange(1)
    logs = np.log((np.array([LAGS]) ** alpha + noise) / (1 + noise))
    counts = np.full((1, len(LAGS)), 256.0**2)
    sampling = weighting.Sampling(counts, counts, np.ones((1, 1)))
    covariance = weighting.log_covariance(models, parameters(alpha), row, sampling)
    start, _ = search.starting_points(models, logs)
    fits = search.refine(models, logs, covariance + 1e-5 * np.eye(len(LAGS)), start, 14)
    noise_alone = np.flatnonzero((NOISES > 0) & (BLURS == 0) & (KNEES == 0))[0]
    assert fits.theta[0, noise_alone, ALPHA] == pytest.approx(alpha, abs=0.01)
