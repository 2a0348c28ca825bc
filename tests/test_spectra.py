"""The bands, deviances and minima that the fits to spectra share."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fractalnb import spectra


def test_a_minimum_is_placed_between_grid_points_and_at_an_end():
    x = np.arange(9.0)
    assert spectra.least(2 + (x - 3.3) ** 2) == pytest.approx((3.3, 2))
    assert spectra.least(np.array([(x + 1) ** 2, -x])) == pytest.approx(np.array([[0, 8], [1, -8]]))


@given(st.floats(2, 17))
def test_a_quartic_finds_scipys_minimum_of_a_lopsided_curve(centre):
    def curve(x):
        return np.exp((x - centre) / 10) - x / 10

    best = optimize.minimize_scalar(curve, (0, 20), tol=1e-10).x
    assert spectra.least_by_quartic(curve(np.arange(20.0))[None]) == pytest.approx(best, abs=1e-3)


def test_a_deviance_is_twice_the_log_ratio_of_gamma_likelihoods():
    counts, power, spectrum = np.array([[1, 4, 30], [0.3, 2.0, 1.1], [1.0, 1.5, 1.1]])
    best, own = (
        stats.gamma.logpdf(power, counts, scale=mean / counts) for mean in (power, spectrum)
    )
    bands = spectra.Bands(np.arange(3.0), power, counts)
    assert bands.deviances(spectrum) == pytest.approx(2 * (best - own))


@pytest.mark.parametrize("count", [2, 5, 50])
def test_the_mean_deviance_is_bartletts(count):
    exact = stats.gamma(count, scale=1 / count).expect(
        lambda ratio: spectra.deviances(ratio, count)
    )
    assert spectra.mean_deviances(count) == pytest.approx(exact, abs=0.003)


@given(st.integers(1, 9), st.integers(10, 10**6), st.floats(1.01, 3))
def test_bands_start_at_the_first_frequency_and_grow_by_their_ratio(first, stop, ratio):
    starts = spectra.band_starts(first, stop, ratio)
    assert starts[0] == first
    assert np.all((starts[1:] > starts[:-1]) & (starts[1:] <= ratio * (starts[:-1] + 1)))
    assert starts[-1] <= stop <= ratio * (starts[-1] + 1)
