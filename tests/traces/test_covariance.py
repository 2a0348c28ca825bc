import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from fractalnb.traces import crossings, differences
from fractalnb.traces.covariance import absolute_covariance, correlate, log_covariance
from fractalnb.traces.differences import SecondDifferences

LAYOUTS = [
    (differences.second_differences, 2),
    (differences.first_differences, 2),
    (differences.first_differences, 1),
    (differences.box_sides, 1),
    (crossings.smoothed_steps, 1),
]


def by_matrices(terms, power, alpha, gaps):
    """Sum over every pair of terms, with the full covariance matrix of the trace."""
    t = np.arange(len(gaps))
    covariance = -(np.abs(t[:, None] - t) ** alpha) / 2
    maps = []
    for taps, positions in terms:
        rows = np.array([np.pad(taps, (p, len(t) - p - len(taps))) for p in positions])
        rows = rows[~(rows[:, gaps] != 0).any(axis=1)]
        maps.append(rows / np.sqrt(rows[0] @ covariance @ rows[0]))
    relative = (lambda rho: 2 * rho**2) if power == 2 else absolute_covariance
    return np.array([[relative(a @ covariance @ b.T).mean() for b in maps] for a in maps])


@pytest.mark.parametrize(("layout", "power"), LAYOUTS)
@pytest.mark.parametrize("alpha", [0.25, 1.0, 1.52, 1.95])
@pytest.mark.parametrize("n", [30, 300])
def test_covariances_match_the_sum_over_all_pairs(layout, power, alpha, n):
    scales = (1, 2, 7)
    found = log_covariance(layout, scales, n, power, np.array(alpha))
    exact = by_matrices(layout(scales, n), power, alpha, np.zeros(n, dtype=bool))
    assert np.allclose(found, exact, rtol=3e-3, atol=1e-3 * exact.min())


@pytest.mark.parametrize(("layout", "power"), LAYOUTS[:3])
def test_covariances_follow_each_row_s_own_gaps_and_alpha(layout, power):
    scales, alphas = (1, 3, 32), np.array([0.45, 1.3, 1.85])
    gaps = np.random.default_rng(0).random((3, 300)) < np.array([[0.3], [0], [0.1]])
    gaps[2, 100:170] = True
    found = log_covariance(layout, scales, 300, power, alphas, gaps)
    for row in range(3):
        exact = by_matrices(layout(scales, 300), power, alphas[row], gaps[row])
        assert np.allclose(found[row], exact, rtol=3e-3)


@pytest.mark.parametrize("rho", [-0.9, 0.01, 0.5])
def test_the_covariance_of_absolute_values_matches_its_integral(rho):
    angle = np.arccos(rho)
    product = integrate.quad(lambda t: abs(np.cos(t) * np.cos(t - angle)), 0, np.pi, limit=200)[0]
    assert absolute_covariance(np.array(rho)) == pytest.approx(product - 1, abs=1e-6)


@given(st.integers(1, 40), st.integers(0, 30))
def test_correlate_agrees_with_numpy(length, extra):
    rng = np.random.default_rng(length)
    series, taps = rng.standard_normal(length + extra), rng.standard_normal(length)
    assert np.allclose(correlate(series, taps), np.correlate(series, taps))


def test_second_differences_skip_the_terms_that_meet_a_gap():
    x = np.random.default_rng(1).standard_normal((2, 60))
    x[0, [3, 20, 21]] = np.nan
    measured = SecondDifferences(x)
    values, counts = measured.at((1, 5, 30)), measured.counts((1, 5, 30))
    for i, u in enumerate((1, 5)):
        squares = (x[:, : -2 * u] - 2 * x[:, u:-u] + x[:, 2 * u :]) ** 2
        assert np.allclose(values[:, i], np.nanmean(squares, axis=1))
        assert np.array_equal(counts[:, i], np.isfinite(squares).sum(axis=1))
    assert np.isnan(values[:, 2]).all()


@pytest.mark.parametrize("alpha", [0.01, 1.0, 1.9, 1.99])
def test_the_covariance_of_many_close_lags_is_positive_definite(alpha):
    squares = SecondDifferences(np.zeros((1, 1000)))
    covariance = squares.covariance(tuple(range(1, 33)), np.arange(1), np.array([alpha]))
    assert np.linalg.eigvalsh(covariance).min() > 0
