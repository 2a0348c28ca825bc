"""Cycles, steps that grow with the level, long flat runs, and bends under every method."""

import numpy as np
import pytest
from scipy import ndimage

import fractalnb as fn
from fractalnb.screening import cycles
from tests.roughness.instruments import blurred, clean, named, quietly, rounded

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

WALK = fn.fbm.noise(4000, 0.5, rng=0).cumsum()
TIME = np.arange(4000)


def period_in(result):
    return float(result.notes[0].split("about ")[1].split()[0])


@pytest.mark.parametrize("period", [2.3, 5, 20, 50])
@pytest.mark.parametrize("amplitude", [4, 400])
@pytest.mark.parametrize("missing", [0, 0.05])
def test_hum_is_a_cycle_and_is_not_fitted_as_blur(period, amplitude, missing):
    trace = WALK + amplitude * np.sin(2 * np.pi * TIME / period + 1)
    trace[np.random.default_rng(0).random(4000) < missing] = np.nan
    result = quietly(trace)
    assert (result.notes[0].code, result.blur) == ("cycle", 0)
    assert named(result) == {"cycle"}
    assert period_in(result) == pytest.approx(period, rel=0.01)


ON_A_GRID = [method for method in fn.traces.METHODS if method != "likelihood"]


@pytest.mark.parametrize("method", ON_A_GRID)
def test_every_method_on_a_grid_notes_hum(method):
    assert quietly(WALK + 3 * np.sin(TIME / 3), method=method).notes[0].code == "cycle"


def test_the_likelihood_rejects_hum_and_names_the_remedy():
    result = quietly(WALK + 3 * np.sin(TIME / 3), method="likelihood")
    assert (result.verdict, "pass period=" in result.notes[0]) == ("no power law", True)


def test_a_peak_gives_the_variance_of_its_cycle():
    series = fn.fbm.noise(4000, 0.7, rng=0) + 2 * np.sin(TIME)
    assert cycles.in_series(series[None], order=0).variances == pytest.approx([2], rel=0.15)
    y, x = np.mgrid[:128, :128]
    heights = np.random.default_rng(0).standard_normal(x.shape) + 2 * np.sin(0.5 * x + y)
    assert cycles.on_map(heights, 0).variances == pytest.approx([2, 2], rel=0.25)


def test_seasons_in_a_noise_matter_only_within_the_periods_fitted():
    noise = fn.fbm.noise(4000, 0.7, rng=0) + np.sin(2 * np.pi * TIME / 12)
    assert named(fn.fbm.estimate(noise)) == {"cycle"}
    assert period_in(fn.fbm.estimate(noise)) == 12
    assert named(fn.fbm.estimate(noise, fit_range=(30, 4000))) == set()


def test_a_cycle_too_slow_to_bend_the_plot_is_not_noted():
    assert named(quietly(WALK + 50 * np.sin(2 * np.pi * TIME / 800))) == set()


def test_a_weak_cycle_does_not_hide_a_strong_bend():
    levelling_off = fn.traces.simulate(20_000, 1.6, c=4**-1.6, spacing=1, rng=0)
    assert named(quietly(levelling_off + 0.1 * np.sin(2 * np.arange(20_000)))) == {"cycle", "bend"}


def test_regular_gaps_are_no_cycle():
    paths = fn.fbm.path(1999, 0.9, size=100, rng=0)
    paths[:, 5::7] = paths[:, 6::7] = np.nan
    assert not fn.traces.estimate(paths, scales=[1, 2]).flagged("cycle").any()


@pytest.mark.parametrize("method", fn.surfaces.METHODS)
@pytest.mark.parametrize("period", [4, 9])
def test_a_ripple_on_a_map_is_a_cycle(method, period):
    y, x = np.mgrid[:128, :128]
    heights = clean("surface", 1.0) + 0.3 * np.sin(2 * np.pi * (0.6 * x + 0.8 * y) / period)
    result = quietly(heights, method=method)
    assert named(result) == ({"cycle", "misfit"} if method == "robust" else {"cycle"})
    assert period_in(result) == pytest.approx(period, rel=0.05)


@pytest.mark.parametrize("width", [1, 4])
def test_the_hump_in_a_blurred_spectrum_is_no_cycle(width):
    maps = ndimage.gaussian_filter(clean("surface", 0.6, 340), width)[10:-10, 10:-10]
    assert not fn.rolling(maps, 64).flagged("cycle").any()
    assert (
        not fn.rolling(ndimage.gaussian_filter1d(clean("trace", 0.6, 30_000), width), 300)
        .flagged("cycle")
        .any()
    )


def test_prices_need_a_logarithm_and_then_their_intervals_cover():
    count = 400
    prices = 100 * np.exp(0.05 * fn.fbm.noise(4000, 0.5, size=count, rng=0).cumsum(axis=1))
    raw, logged = fn.traces.estimate(prices), fn.traces.estimate(np.log(prices))
    assert raw.flagged("logarithm").mean() > 0.95
    assert not logged.flagged("logarithm").any()
    covered = [np.mean(np.abs(r.dimension - 1.5) < 1.96 * r.stderr) for r in (raw, logged)]
    assert covered[0] < 0.8 < 0.95 - 3 * np.sqrt(0.95 * 0.05 / count) < covered[1]


def test_a_lognormal_noise_needs_one_too_even_with_gaps_in_a_trace():
    assert named(fn.fbm.estimate(np.exp(fn.fbm.noise(2000, 0.7, rng=0)))) == {"logarithm"}
    assert quietly(np.where(TIME % 9 == 0, np.nan, np.exp(0.05 * WALK))).flagged("logarithm")


def test_positive_values_with_even_steps_need_none_even_with_a_spike():
    paths = fn.fbm.path(999, 0.5, size=300, rng=0)
    paths -= paths.min(axis=1, keepdims=True) - 1e-3
    paths[::2, 500] += 100
    assert not fn.traces.estimate(paths).flagged("logarithm").any()


@pytest.mark.parametrize("step", [None, 0.3])
@pytest.mark.parametrize("length", [50, 500])
def test_one_long_flat_run_is_found_however_long_the_record(length, step):
    trace = clean("trace", 1.0, 300_000)
    trace = trace if step is None else rounded(trace, step)
    assert not quietly(trace).flagged("flat-runs")
    trace[70_001 : 70_001 + length] = trace[70_001]
    assert named(quietly(trace)) == {"flat-runs"}


def test_it_is_found_in_a_noise_and_on_a_map():
    noise, heights = fn.fbm.noise(50_000, 0.7, rng=0), clean("surface", 1.0, 400)
    noise[900:1000], heights[50:54, 100:200] = noise[900], heights[50, 100]
    assert named(fn.fbm.estimate(noise)) == named(quietly(heights)) == {"flat-runs"}


@pytest.mark.parametrize("hurst", [0.5, 0.9])
@pytest.mark.parametrize("step", [1, 5, 30])
def test_the_long_runs_that_rounding_makes_are_put_down_to_rounding(hurst, step):
    assert not quietly(rounded(clean("trace", 2 * hurst, 100_000), step)).flagged("flat-runs")


def test_a_flat_run_does_not_hide_spikes_elsewhere():
    trace = WALK + 50 * (TIME == 3000)
    trace[500:600] = trace[500]
    assert named(quietly(trace)) == {"spikes", "flat-runs"}


@pytest.mark.parametrize("method", ON_A_GRID)
def test_every_method_on_a_grid_tests_the_range_that_it_is_given_for_a_bend(method):
    trace, options = blurred("trace", 1.0, 10_000), {"method": method, "fit_range": (3, 32)}
    assert named(quietly(trace, **options)) & {"bend", "out-of-range", "blur"}
    assert not quietly(clean("trace", 1.0, 10_000), **options).flagged("bend")


def test_two_scales_are_tested_at_the_lags_between_them():
    assert quietly(blurred("trace", 1.0, 10_000), method="variogram", scales=[2, 32]).flagged(
        "bend"
    )


def test_one_huge_spike_does_not_make_a_trace_pass_for_a_noise():
    result = quietly(WALK + 10_000 * (TIME == 2000))
    assert named(result) == {"spikes"}
    assert result.dimension == pytest.approx(quietly(WALK).dimension, abs=0.005)


def test_a_cycle_that_is_certain_but_too_weak_to_move_h_gets_no_note():
    noise = fn.fbm.noise(200_000, 0.7, rng=0)
    hummed = noise + 0.04 * np.sin(np.arange(len(noise)))
    assert len(cycles.in_series(hummed[None], order=0).rows) == 1
    result = fn.fbm.estimate(hummed)
    assert result.hurst == pytest.approx(fn.fbm.estimate(noise).hurst, abs=result.stderr / 2)
    assert result.notes == ()
