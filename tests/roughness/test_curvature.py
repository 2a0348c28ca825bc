"""The correction inside the test for a bend."""

import numpy as np

import fractalnb as fn
from fractalnb.roughness import curvature
from fractalnb.traces.differences import SecondDifferences


def test_corrected_logs_average_to_the_log_of_the_true_mean_square():
    lags, count = (1, 4, 16), 4000
    squares = SecondDifferences(fn.fbm.noise(400, 0.5, size=count, rng=0).cumsum(axis=1))
    covariance = squares.covariance(lags, np.arange(count), np.ones(count))
    errors = curvature.unbiased_logs(squares.at(lags), covariance) - np.log(2 * np.array(lags))
    tolerance = 3 * errors.std(axis=0) / np.sqrt(count)
    assert covariance[0, -1, -1] / 2 > tolerance[-1], "the correction must be large enough to see"
    assert np.all(np.abs(errors.mean(axis=0)) < tolerance)
