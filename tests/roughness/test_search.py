"""The searches that take a fixed number of steps, beside SciPy's, which runs to the end."""

import numpy as np
import pytest
from scipy import optimize

from benchmarks import faults
from benchmarks.faults import Case
from fractalnb.roughness import family, nugget, search, tuning
from tests.roughness.instruments import quietly

REFINE = search.refine
CASES = [Case(blur=1), Case(noise=1), Case("matern", 30, blur=1, noise=0.3)]


def polished(models, logs, covariance, theta, steps):
    """Do what `search.refine` does for one row, and then let SciPy finish each model."""
    theta = REFINE(models, logs, covariance, theta, steps).theta
    whitener, (low, high) = (
        np.linalg.inv(np.linalg.cholesky(covariance[0])),
        search._bounds(models, search.ALPHA_RANGE),
    )
    for model, free in enumerate(family.FITTED):
        own = theta[0, model]

        def residuals(values, own=own, free=free, model=model):
            own[free] = values
            fitted = models.log_mean_squares(own[None], np.array([model]))[0][0]
            prior = np.sqrt(tuning.SHAPE_PRECISIONS[family.KNEES[model]]) * own[family.SHAPE]
            return np.append(whitener @ (logs[0] - fitted), prior)

        # Where noise can explain everything, an unbounded level would drift until it overflows.
        bounds = np.clip([low[model, free], high[model, free]], -50, 50)
        start = np.clip(own[free], *bounds)
        own[free] = optimize.least_squares(residuals, start, bounds=bounds, ftol=1e-4).x
    return REFINE(models, logs, covariance, theta, 0)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("side", "axes"), [(1000, 1), (10_000, 1), (128, 2)])
def test_scipy_moves_the_robust_estimate_by_a_fraction_of_its_error(case, side, axes, monkeypatch):
    heights = faults.simulate(case, 1.0, side, axes, np.random.default_rng(0))
    ours = quietly(heights, method="robust")
    monkeypatch.setattr(search, "refine", polished)
    theirs = quietly(heights, method="robust")
    # A bias of half a standard error is the most that the package lets pass without a note.
    assert ours.dimension == pytest.approx(theirs.dimension, abs=ours.stderr / 2)


@pytest.mark.parametrize("alpha", [0.3, 1.0, 1.7])
@pytest.mark.parametrize("constant", [-0.5, 2])
def test_the_grid_for_a_nugget_finds_scipys_exponent(alpha, constant):
    lags, rng = (1, 2, 3, 4, 6, 8, 12, 16), np.random.default_rng(0)
    values = (np.array(lags) ** alpha + constant) * rng.normal(1, 0.02, len(lags))
    best = optimize.least_squares(
        lambda p: (p[0] * np.array(lags) ** p[1] + p[2]) / values - 1, [1, alpha, constant]
    )
    found = nugget._profile(values[None], np.diag(1 / values)[None], lags)
    assert found.alpha[0] == pytest.approx(best.x[1], abs=1e-3)
