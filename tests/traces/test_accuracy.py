"""Bias, error and coverage on fractional Brownian motion, whose dimension is known."""

from functools import cache, partial

import numpy as np
import pytest

import fractalnb as fn

ALPHAS = [0.25, 0.5, 1.0, 1.5]
WITH_INTERVALS = ["increments", "crossings", "variogram", "madogram", "whittle"]


def paths(n, alpha, missing, size, rng):
    x = fn.fbm.path(n - 1, alpha / 2, size=size, rng=rng)
    return np.where(rng.random(x.shape) < missing, np.nan, x) if missing else x


def measure(method, alpha, *, n=1000, missing=0.0, replicates=2000, **options):
    simulate = partial(paths, n, alpha, missing)
    estimate = partial(fn.traces.estimate, method=method, **options)
    raw = fn.studies.replicate(simulate, estimate, replicates=replicates, batch=500, rng=0)
    errors, stderr = raw["value"].to_numpy() - (2 - alpha / 2), raw["stderr"].to_numpy()
    return {
        "bias": errors.mean(),
        "rmse": np.sqrt(np.mean(errors**2)),
        "coverage": np.mean(np.abs(errors) < 1.96 * stderr),
        "calibration": stderr.mean() / errors.std(),
    }


standard = cache(measure)


@pytest.mark.parametrize("alpha", ALPHAS)
def test_corrected_crossings_are_unbiased_and_halve_the_error_of_e1(alpha):
    corrected = standard("crossings", alpha)
    assert abs(corrected["bias"]) <= 0.006
    assert corrected["rmse"] <= standard("crossings-1994", alpha)["rmse"] / 2


@pytest.mark.parametrize("alpha", ALPHAS)
def test_whittle_is_close_to_the_bound(alpha):
    assert standard("whittle", alpha)["rmse"] <= 1.2 * fn.fbm.cramer_rao(999, alpha / 2)


@pytest.mark.parametrize("alpha", [*ALPHAS, 1.75, 1.9])
def test_the_default_is_accurate_up_to_1_9(alpha):
    assert standard("increments", alpha)["rmse"] <= 0.035
    assert 0.92 <= standard("increments", alpha)["coverage"] <= 0.98


@pytest.mark.parametrize("method", [*WITH_INTERVALS[1:], "boxes"])
@pytest.mark.parametrize("alpha", ALPHAS)
def test_intervals_cover(method, alpha):
    assert 0.92 <= standard(method, alpha)["coverage"] <= 0.98


@pytest.mark.parametrize("method", ["crossings-1994", "dfa"])
@pytest.mark.parametrize("alpha", [0.25, 1.5])
def test_biased_methods_still_know_their_spread(method, alpha):
    # An SD from 2000 values is good to 1.6%, and the standard errors are first-order.
    assert standard(method, alpha)["calibration"] == pytest.approx(1, abs=0.08)


def test_the_bias_that_dfa_reports_is_the_bias_that_it_has():
    with pytest.warns(fn.FractalWarning, match="DFA is biased"):
        result = fn.traces.estimate(fn.fbm.path(999, 0.125, size=1000, rng=1), method="dfa")
    notes = result.to_frame()["notes"].str.extract(r"short windows \(about (\S+)")
    stated = notes[0].astype(float).mean()
    assert stated == pytest.approx(result.dimension.mean() - 1.875, abs=0.003)


@pytest.mark.parametrize("method", [*WITH_INTERVALS, "boxes"])
@pytest.mark.parametrize("alpha", [0.5, 1.4])
def test_standard_errors_hold_for_short_traces(method, alpha):
    short = measure(method, alpha, n=64)
    assert short["calibration"] == pytest.approx(1, abs=0.1)
    assert 0.9 <= short["coverage"] <= 0.98


@pytest.mark.parametrize("method", [*WITH_INTERVALS[:-1], "boxes", "dfa"])
def test_standard_errors_hold_for_given_scales(method):
    given = measure(method, 1.2, n=600, scales=[3, 7, 20, 70])
    assert given["calibration"] == pytest.approx(1, abs=0.1)


def test_many_close_lags_do_not_upset_the_weights():
    crowded = measure("increments", 1.9, replicates=1000, scales=range(1, 33))
    assert crowded["calibration"] == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["increments", "variogram", "madogram"])
@pytest.mark.parametrize("alpha", [0.25, 0.5, 1.5])
def test_a_fifth_of_the_points_may_be_missing(method, alpha):
    gappy = measure(method, alpha, missing=0.2)
    assert abs(gappy["bias"]) < 0.01
    assert 0.92 <= gappy["coverage"] <= 0.98
