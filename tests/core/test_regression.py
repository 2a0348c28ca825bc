import numpy as np
import pytest

from fractalnb.core.regression import fit_line, misfit

RNG = np.random.default_rng(0)
X, Y = np.log(np.arange(1.0, 7)), RNG.standard_normal((3, 6))
ROOTS = np.tril(RNG.standard_normal((3, 6, 6))) + 3 * np.eye(6)
COVARIANCES = ROOTS @ ROOTS.transpose(0, 2, 1)


def test_ols_agrees_with_polyfit():
    line = fit_line(X, Y)
    np.testing.assert_allclose([line.slope, line.intercept], np.polyfit(X, Y.T, 1))


@pytest.mark.parametrize("row", range(3))
def test_gls_is_ols_after_whitening(row):
    line = fit_line(X, Y, COVARIANCES)
    design = np.linalg.solve(ROOTS[row], np.stack([np.ones(6), X], axis=1))
    best, squares, *_ = np.linalg.lstsq(design, np.linalg.solve(ROOTS[row], Y[row]))
    np.testing.assert_allclose([line.intercept[row], line.slope[row]], best)
    variance = np.linalg.inv(design.T @ design)[1, 1]
    assert line.slope_stderr(COVARIANCES)[row] == pytest.approx(np.sqrt(variance))
    assert misfit(Y - line.at(X), COVARIANCES)[row] == pytest.approx(squares[0])
