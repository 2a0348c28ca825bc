import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractalnb import traces

WEIGHTS = {"one": None, "normal": lambda u: np.exp(-(u**2) / 2), "square": np.square}


@pytest.mark.parametrize("r", [1, 2, 5, 40])
def test_smoothing_is_the_kernel_sum_of_the_paper(r):
    x = traces.simulate(120, 1.0, size=2, rng=0)
    weights = 0.75 * (1 - (np.arange(-r, r + 1) / r) ** 2) / r
    direct = np.array([np.convolve(row, weights, "valid") for row in x])
    assert np.allclose(traces.smooth(x, r, normalise=False), direct)
    assert np.allclose(traces.smooth(x, r), direct / (1 - 1 / (4 * r**2)))


@given(st.lists(st.integers(-3, 3), min_size=2, max_size=30), st.integers(-8, 8))
def test_counts_are_the_changes_of_side(curve, twice_level):
    below = np.array(curve) < twice_level / 2
    assert traces.crossing_counts(curve, twice_level / 2) == np.sum(below[1:] != below[:-1])


def test_counts_have_the_axes_of_the_batch_then_of_the_levels():
    wave = np.sin(np.linspace(0.1, 6 * np.pi + 0.1, 500))
    counts = traces.crossing_counts([wave, 3 * wave], [[-2, 0], [0.5, 2]])
    assert counts.tolist() == [[[0, 6], [6, 0]], [[6, 6], [6, 6]]]


@pytest.mark.parametrize("name", WEIGHTS)
def test_counting_crossings_and_summing_steps_give_the_same_m(name):
    y = traces.smooth(traces.simulate(600, 1.0, size=3, rng=1), 5)
    counted = traces.average_crossings(y, WEIGHTS[name], levels=100_000)
    assert np.allclose(counted, traces.total_variation(y, WEIGHTS[name]), rtol=1e-4)


def test_a_level_curve_has_no_crossings():
    assert traces.average_crossings([2, 2, 2]) == traces.total_variation([2, 2, 2]) == 0


@pytest.mark.parametrize("name", WEIGHTS)
def test_every_weight_gives_a_slope_whose_spread_shrinks_with_n(name):
    def spread(n):
        x = traces.simulate(n, 1.0, size=200, rng=2)
        fine = traces.total_variation(traces.smooth(x[:, 5:-5], 5), WEIGHTS[name])
        return np.log(traces.total_variation(traces.smooth(x, 10), WEIGHTS[name]) / fine).std()

    # A quarter is expected, and the ratio of two SDs of 200 values is good to about 8%.
    assert spread(8000) / spread(500) == pytest.approx(0.25, rel=0.3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: traces.smooth(np.arange(10), 5), "at least 11"),
        (lambda: traces.smooth(np.arange(10), 0.5), "bandwidth"),
        (lambda: traces.smooth([0, 1, np.nan, 2], 1), "gaps"),
        (lambda: traces.crossing_counts([0, 1], np.nan), "levels"),
        (lambda: traces.total_variation([-1, 1], lambda u: u), "not below zero"),
        (lambda: traces.average_crossings([0, 1], 2), "function"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
