"""A noise passed as a trace, and the reverse."""

import numpy as np
import pytest

import fractalnb as fn
from benchmarks.alarms import NOISE_HURSTS, PATH_HURSTS, rate

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")


@pytest.mark.parametrize("hurst", NOISE_HURSTS)
def test_a_noise_is_caught_as_a_trace_and_left_alone_as_a_noise(hurst):
    assert rate(fn.traces, "maybe-noise", hurst, summed=False) >= 0.9
    assert rate(fn.fbm, "maybe-path", hurst, summed=False) <= 0.01


@pytest.mark.parametrize("hurst", PATH_HURSTS)
def test_a_path_is_caught_as_a_noise_and_left_alone_as_a_trace(hurst):
    assert rate(fn.fbm, "maybe-path", hurst, summed=True) >= 0.9
    assert rate(fn.traces, "maybe-noise", hurst, summed=True) <= 0.05


def test_short_records_are_told_apart_less_surely():
    assert rate(fn.traces, "maybe-noise", 0.5, summed=False, n=200) >= 0.95
    assert rate(fn.traces, "maybe-noise", 0.8, summed=False, n=200) >= 0.6
    assert rate(fn.traces, "maybe-noise", 0.15, summed=True, n=200) <= 0.12


def test_gaps_do_not_hide_a_noise():
    assert rate(fn.traces, "maybe-noise", 0.8, summed=False, missing=0.2) >= 0.9


@pytest.mark.parametrize("method", fn.traces.METHODS)
@pytest.mark.parametrize("tilt", [0, 5])
def test_the_nile_is_pointed_to_the_other_wing_and_nowhere_else(method, tilt):
    result = fn.traces.estimate(fn.datasets.nile().values + tilt * np.arange(663), method=method)
    assert [note.code for note in result.notes] == ["maybe-noise"]


def test_a_noise_is_not_refitted_as_a_blurred_trace():
    result = fn.traces.estimate(fn.fbm.noise(20_000, 0.9, size=10, rng=0))
    assert not result.blur.any()
    assert [note.code for note in result.notes] == ["maybe-noise"]


@pytest.mark.parametrize("method", fn.surfaces.METHODS)
def test_a_map_of_white_noise_is_noted(method):
    white = np.random.default_rng(0).standard_normal((96, 96))
    assert [note.code for note in fn.surfaces.estimate(white, method=method).notes] == [
        "maybe-noise"
    ]
