"""The covariances of the mean squares of noisy records, against brute force."""

import numpy as np
import pytest

from fractalnb.surfaces import increments
from fractalnb.surfaces.covariance import Variograms, covariance_of_logs, places_of
from fractalnb.traces.differences import SecondDifferences


def brute_force(operators, half_variogram):
    """cov(A_i, A_j) / (E A_i E A_j) for the mean squares of these linear maps of the heights."""
    sums = np.array(
        [[np.sum((a @ half_variogram @ b.T) ** 2) for b in operators] for a in operators]
    )
    totals = np.array([np.trace(a @ half_variogram @ a.T) for a in operators])
    return 2 * sums / np.outer(totals, totals)


@pytest.mark.parametrize("gaps", [[], [7, 8, 30]])
def test_the_covariance_for_a_noisy_trace_is_exact(gaps):
    n, lags, noise = 60, (1, 2, 5), 0.7
    distances, trace, unit = np.abs(np.arange(n) - np.arange(n)[:, None]), np.ones(n), np.eye(n)
    trace[gaps] = np.nan
    operators = [unit[: -2 * u] - 2 * unit[u:-u] + unit[2 * u :] for u in lags]
    operators = [a[~a[:, gaps].any(axis=1)] for a in operators]
    exact = brute_force(operators, distances**1.21 + noise * (distances > 0))
    share = np.array([6 * noise / (8 - 2**2.21 + 6 * noise)])
    ours = SecondDifferences(trace[None]).covariance(lags, np.arange(1), np.array([1.21]), share)[0]
    assert ours == pytest.approx(exact, rel=2e-3)


def test_the_covariance_for_a_noisy_surface_is_exact():
    side, stencils = 12, increments.dilate("square", [1, 2, 4])
    y, x = np.indices((side, side)).reshape(2, -1)
    distances = np.hypot(y - y[:, None], x - x[:, None])
    units = np.eye(side**2).reshape(-1, side, side)
    operators = [np.transpose([increments.apply(z, s).ravel() for z in units]) for s in stencils]
    exact = brute_force(operators, distances**1.2 + 0.7 * (distances > 0))
    places = places_of(stencils, (side, side), None)
    assert covariance_of_logs(stencils, places, Variograms.of(1.2, noise=0.7))[0] == pytest.approx(
        exact
    )
