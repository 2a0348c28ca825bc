import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

import fractalnb as fn

# From 60-digit arithmetic: gamma(1), gamma(10^6), f(1), f(pi).
REFERENCE = {
    0.1: (-0.4256508225014825, -1.2679145539694233e-12, 0.58464214773234554, 1.8146235281764643),
    0.8: (0.51571656651039808, 0.001910914418656876, 0.79124754520613261, 0.37361900919830403),
    0.99: (0.97246540898671835, 0.73597196329331534, 0.057356859903839093, 0.01714840963496885),
}


@pytest.mark.parametrize("hurst", REFERENCE)
def test_reference_values(hurst):
    found = [*fn.fbm.autocovariance([1, 10**6], hurst), *fn.fbm.spectral_density([1, np.pi], hurst)]
    np.testing.assert_allclose(found, REFERENCE[hurst], rtol=1e-12)


def test_reference_eigenvalues():
    expected = [3.666546443611774, 1.013058327782197, 0.5398258696770862, 0.4339301953562384]
    expected.append(0.3598247707571822)
    np.testing.assert_allclose(fn.fbm.embedding_eigenvalues(4, 0.8), expected, rtol=1e-12)


@given(
    st.floats(0.001, 0.999) | st.sampled_from([0.5001, 0.4999]),
    st.integers(-600, 600) | st.integers(1, 10**12),
)
def test_autocovariance_does_not_cancel(hurst, lag):
    with mpmath.workdps(80):
        power = 2 * mpmath.mpf(hurst)
        left, centre, right = (mpmath.mpf(abs(lag + step)) ** power for step in (-1, 0, 1))
        exact = float((left - 2 * centre + right) / 2)
    assert fn.fbm.autocovariance(lag, hurst) == pytest.approx(exact, rel=1e-13, abs=1e-300)


def test_autocovariance_keeps_the_shape_and_takes_fractional_lags():
    lags = np.array([[0.5, 1.5], [2.5, -7.25]])
    direct = (abs(lags - 1) ** 1.4 - 2 * abs(lags) ** 1.4 + abs(lags + 1) ** 1.4) / 2
    np.testing.assert_allclose(fn.fbm.autocovariance(lags, 0.7), direct, rtol=1e-12)


@given(st.floats(0.01, 0.99), st.floats(1e-9, np.pi))
def test_density_matches_the_hurwitz_form(hurst, frequency):
    power, share = 2 * hurst + 1, frequency / (2 * np.pi)
    total = (special.zeta(power, share) + special.zeta(power, 1 - share)) / (2 * np.pi) ** power
    expected = 4 * np.sin(np.pi * hurst) * special.gamma(power) * np.sin(frequency / 2) ** 2 * total
    assert fn.fbm.spectral_density(frequency, hurst) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
@pytest.mark.parametrize("lag", [0, 1, 5])
def test_density_inverts_to_the_autocovariance(hurst, lag):
    integral, _ = integrate.quad(
        lambda x: fn.fbm.spectral_density(x, hurst) * np.cos(lag * x), 0, np.pi
    )
    assert integral / np.pi == pytest.approx(fn.fbm.autocovariance(lag, hurst), abs=1e-8)


def test_density_is_even_and_periodic_and_has_its_limits_at_zero():
    np.testing.assert_allclose(
        fn.fbm.spectral_density([-1, 1 + 2 * np.pi, 2 * np.pi - 1], 0.8), REFERENCE[0.8][2]
    )
    assert [fn.fbm.spectral_density(0, h) for h in (0.3, 0.5, 0.7)] == [0, 1, np.inf]


@pytest.mark.parametrize("hurst", [0.01, 0.3, 0.8, 0.99])
def test_paxson_density_is_close_but_not_exact(hurst):
    grid = np.linspace(0.001, np.pi, 200)
    ratio = fn.fbm.spectral_density(grid, hurst, method="paxson") / fn.fbm.spectral_density(
        grid, hurst
    )
    assert 1e-5 < np.abs(ratio - 1).max() < 2.6e-3


def test_a_zero_middle_entry_fails_at_high_hurst():
    assert fn.fbm.embedding_eigenvalues(1024, 0.95, zero_middle=True).min() < 0
    assert fn.fbm.embedding_eigenvalues(1024, 0.95).min() > 0


def test_cramer_rao_for_two_values_has_a_closed_form():
    # With the scale unknown, two values carry 1 / (1 - rho^2)^2 of information about rho.
    hurst = 0.7
    rho, slope = 2 ** (2 * hurst - 1) - 1, 2 * np.log(2) * 2 ** (2 * hurst - 1)
    assert fn.fbm.cramer_rao(2, hurst) == pytest.approx((1 - rho**2) / slope, rel=1e-6)
