"""The likelihoods against plain dense computations, and the posterior against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

from benchmarks import uneven
from fractalnb.core.fit import SCORES
from fractalnb.likelihood import tables
from fractalnb.likelihood.blocks import cut
from fractalnb.likelihood.kernel import Kernel, Sampling, roughness, variogram
from fractalnb.likelihood.path import BLOCK, Model, Path
from fractalnb.likelihood.posterior import ALPHAS, posterior, quantiles

LIMITS = np.array([ALPHAS, (0, np.pi / 2)])


@pytest.mark.parametrize("alpha", [0.1, 1.0, 1.9])
@pytest.mark.parametrize(
    ("h", "a", "b"), [(0, 1, 1), (0.2, 1, 3), (2, 1, 3), (39.9, 1, 3), (40.1, 1, 3), (1e7, 1, 2)]
)
def test_the_kernel_is_the_mean_of_the_power_law_over_two_boxes(alpha, h, a, b):
    def overlap(x):
        return min(a, b, (a + b) / 2 - abs(x)) / (a * b)

    reach, kinks = (a + b) / 2, [x for x in (-h, (a - b) / 2, (b - a) / 2) if abs(x) < (a + b) / 2]
    mean = integrate.quad(lambda x: overlap(x) * abs(h + x) ** alpha, -reach, reach, points=kinks)[
        0
    ]
    found = Kernel(np.array([h], float), (np.array([a], float), np.array([b], float)))(alpha)
    assert found == pytest.approx(-mean / 2, rel=1e-7)


def test_blurred_brownian_motion_loses_a_third_of_the_exposure():
    assert_allclose(variogram(1.0, np.array([1.0, 5, 100]), 0.6), np.array([1, 5, 100]) - 0.2)


@pytest.mark.parametrize("size", [32, 64])
def test_every_sample_but_the_first_is_new_once_and_is_given_only_earlier_ones(size):
    lengths = np.array([1, 2, size, size + 1, 3 * size, 1000])
    starts, new = np.cumsum(lengths) - lengths, []
    for rows, given, records in cut(lengths, size):
        assert (np.diff(rows) > 0).all()
        assert (rows[:, 0] == starts[records]).all()
        assert (rows[:, -1] < (starts + lengths)[records]).all()
        new += rows[:, given:].ravel().tolist()
    assert sorted(new) == sorted(set(range(lengths.sum())) - set(starts))


def sampled(n, alpha, noise, seed, boxes=False):
    rng = np.random.default_rng(seed)
    steps = rng.permutation(np.geomspace(0.1, 10, n))
    sampling = Sampling(
        np.cumsum(steps) - steps / 2, steps if boxes else None, rng.uniform(1, 2, n)
    )
    covariance = dense_covariance(sampling, alpha, np.arctan(noise))
    return sampling, np.append(
        0, np.cumsum(np.linalg.cholesky(covariance) @ rng.normal(size=n - 1))
    )


def dense_covariance(sampling, alpha, angle):
    width = 0.0 if sampling.widths is None else np.median(sampling.widths)
    signal = sampling.kernel()(alpha) / roughness(alpha, width)
    steps = np.diff(np.eye(len(signal)), axis=0)
    mixed = np.cos(angle) ** 2 * signal + np.sin(angle) ** 2 * np.diag(sampling.noise)
    return steps @ mixed @ steps.T


def dense_likelihood(sampling, values, regressors, alpha, angle):
    inverse = np.linalg.inv(dense_covariance(sampling, alpha, angle))
    x, y = np.diff(regressors, axis=0), np.diff(values)
    information = x.T @ inverse @ x
    rest = y - x @ np.linalg.solve(information, x.T @ inverse @ y)
    logs = np.linalg.slogdet(inverse)[1] - np.linalg.slogdet(information)[1]
    return (logs - (len(y) - x.shape[1]) * np.log(rest @ inverse @ rest)) / 2


def dense_table(sampling, values, regressors, alphas, angles):
    return np.array(
        [[dense_likelihood(sampling, values, regressors, a, t) for t in angles] for a in alphas]
    )


@pytest.mark.parametrize("boxes", [False, True])
@pytest.mark.parametrize("n", [6, BLOCK])
def test_one_block_is_the_dense_likelihood(n, boxes):
    sampling, values = sampled(n, 1.2, 0.3, n, boxes)
    regressors = np.column_stack([sampling.positions, np.sin(sampling.positions)])
    grid = np.linspace(*LIMITS.T, 4).T
    found = Path(sampling, values, regressors).log_likelihood(*grid)
    assert_allclose(found, dense_table(sampling, values, regressors, *grid), rtol=1e-6)


@pytest.mark.parametrize(
    ("alpha", "noise", "boxes"), [(0.4, 0, False), (1, 0.5, True), (1.6, 0.5, False)]
)
def test_blocks_give_nearly_the_dense_posterior(alpha, noise, boxes):
    sampling, values = sampled(160, alpha, noise, 0, boxes)
    regressors = sampling.positions[:, None]
    found = posterior(Path(sampling, values, regressors).log_likelihood, LIMITS)
    dense = posterior(lambda *grid: dense_table(sampling, values, regressors, *grid), found.box)
    levels = [0.025, 0.5, 0.975]
    ours, exact = (quantiles(p.alphas, p.weights.sum(axis=1), levels) for p in (found, dense))
    assert np.abs(ours - exact).max() < 0.1 * np.ptp(exact)


@pytest.mark.parametrize("start", [None, np.array([[0.1, 0.15], [1.0, 1.1]])])
def test_a_thin_curved_ridge_is_found_from_anywhere(start):
    def ridge(alphas, angles):
        x = alphas[:, None] - 1.3
        return -((x / 0.02) ** 2) / 2 - ((angles - 0.4 - x - 5 * x**2) / 0.004) ** 2 / 2

    median, ends = posterior(ridge, LIMITS, start).alpha()
    inner = np.abs(SCORES) < 3
    assert median == pytest.approx(1.3, abs=2e-4)
    assert_allclose(ends[inner], 1.3 + 0.02 * SCORES[inner], atol=0.02 / 10)


def test_a_cliff_at_the_edge_does_not_draw_the_search_away():
    """Long gaps between clusters make pure noise far less likely than nearly pure noise."""
    values, times, _ = uneven.record(
        uneven.UNTUNED["Nightly clusters"], 900, np.random.default_rng(0)
    )
    path = Path(Sampling(times / np.median(np.diff(times))), values, times)
    found, _, widening = path.fit()
    alphas, angles = np.linspace(0.6, 1.5, 19), np.linspace(0.2, 0.8, 19)
    brute = special.softmax(path.log_likelihood(alphas, angles) / widening**2).sum(axis=1)
    assert found.alpha()[0] == pytest.approx(quantiles(alphas, brute, 0.5), abs=0.005)


def test_paths_from_the_blocks_have_the_covariance_of_the_model():
    sampling, values = sampled(200, 1.4, 0.4, 0)
    count, rng = 20_000, np.random.default_rng(0)
    model = Model(1.4, 0.4, 2.0, np.zeros(1), rng.standard_normal(10**5))
    paths = Path(sampling, values, sampling.positions).simulate(model, count, rng)
    covariance = 2 * dense_covariance(sampling, 1.4, 0.4)
    for first, last in [(0, 1), (100, 101), (60, 70), (0, 199)]:
        exact = covariance[first:last, first:last].sum()
        found = np.mean((paths[last] - paths[first]) ** 2)
        assert found == pytest.approx(exact, rel=4 * np.sqrt(2 / count))


@pytest.mark.parametrize("exposure", [0.0, 0.7])
def test_the_tables_of_tracks_give_the_dense_likelihood_between_their_nodes(exposure):
    rng, lengths = np.random.default_rng(0), np.array([2, 9, 9, tables.BLOCK])
    frames = np.concatenate([np.cumsum(rng.geometric(0.8, n)) for n in lengths])
    values = rng.standard_normal((len(frames), 2)).cumsum(axis=0)
    found = tables.tabulate(frames, values, lengths, np.arange(4), exposure)
    for track, rows in enumerate(np.split(np.arange(len(frames)), np.cumsum(lengths)[:-1])):
        ones, steps = np.ones(len(rows)), np.diff(values[rows], axis=0)
        sampling = Sampling(frames[rows] * 1.0, exposure * ones if exposure else None, ones)
        for alpha, log_noise in [(0.3, -1.1), (1.1, 0.2), (1.7, -2.3)]:
            covariance = dense_covariance(sampling, alpha, np.arctan(np.exp(log_noise)))
            onto = tables.at_noises(np.array([log_noise]))
            squares = tables.log_squares(found.squares, found.steps)(alpha)[track] @ onto
            determinant = found.log_determinants(alpha)[track] @ onto
            exact = np.sum(steps * np.linalg.solve(covariance, steps), axis=0)
            assert_allclose(np.exp(squares).ravel(), exact, rtol=3e-4)
            # The steps of n values of white noise have the determinant n.
            exact = np.linalg.slogdet(covariance)[1] - np.log(len(rows))
            assert determinant == pytest.approx(exact, abs=0.002)


def test_quantiles_of_a_normal_density():
    x = np.linspace(-6, 6, 481)
    levels = special.ndtr([-2, 0, 1])
    assert_allclose(quantiles(x, np.exp(-(x**2) / 2), levels), [-2, 0, 1], atol=1e-3)
