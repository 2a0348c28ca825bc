import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft
from scipy.linalg import toeplitz

import fractalnb as fn
from fractalnb.core import circulant
from tests.support import IdentityNormals, UnitNormals, exact_covariance

EXACT = ["davies-harte", "hosking", "cholesky"]
APPROXIMATE = ["spectral", "paxson", "approximate-circulant"]
METHODS = [*EXACT, *APPROXIMATE, "paxson-original"]


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("hurst", [0.01, 0.3, 0.5, 0.8, 0.99])
@pytest.mark.parametrize("n", [1, 2, 8, 37])
def test_exact_methods_have_the_covariance_of_fgn(method, hurst, n):
    found = exact_covariance(lambda rng: fn.fbm.noise(n, hurst, method=method, rng=rng))
    np.testing.assert_allclose(
        found, toeplitz(fn.fbm.autocovariance(range(n), hurst)), atol=1e-12, rtol=0
    )


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("hurst", [0.01, 0.99])
def test_exact_at_a_thousand_points(method, hurst):
    columns = fn.fbm.noise(1000, hurst, method=method, size=2002, rng=IdentityNormals())
    expected = toeplitz(fn.fbm.autocovariance(range(1000), hurst))
    assert np.abs(columns.T @ columns - expected).max() < 1e-10


class OnesAsCosines(UnitNormals):
    """Gives every wave the amplitude 1 + 0i, so that the output reveals all their sizes."""

    def standard_normal(self, size):
        return np.tile([1.0, 0.0], (size[0], size[1] // 2))


@pytest.mark.parametrize(
    ("hurst", "n"), [(0.99, 2**20), pytest.param(0.9, 2**22, marks=pytest.mark.slow), (0.01, 2**20)]
)
def test_long_series_are_finite_and_exact(hurst, n):
    eigenvalues = fn.fbm.embedding_eigenvalues(n, hurst)
    assert eigenvalues.min() > 0
    implied = circulant.autocovariance(eigenvalues)[:n]
    assert np.abs(implied - fn.fbm.autocovariance(np.arange(n), hurst)).max() < 1e-10
    # The simulator really uses these eigenvalues.
    used = fn.fbm.noise(n, hurst, rng=OnesAsCosines(0))
    np.testing.assert_allclose(used, fft.irfft(circulant.amplitudes(eigenvalues))[:n], atol=1e-10)
    assert np.isfinite(fn.fbm.noise(n, hurst, rng=0)).all()


@pytest.mark.parametrize("method", APPROXIMATE)
@pytest.mark.parametrize("hurst", [0.2, 0.8])
@pytest.mark.parametrize("n", [1, 2, 15, 32])
def test_approximate_methods_have_their_stated_covariance(method, hurst, n):
    found = exact_covariance(lambda rng: fn.fbm.noise(n, hurst, method=method, rng=rng))
    stated = fn.fbm.approximate_autocovariance(range(n), hurst, n=n, method=method)
    np.testing.assert_allclose(found, toeplitz(stated), atol=1e-12, rtol=0)


def test_original_paxson_has_an_alternating_mean_and_its_stated_covariance():
    n, hurst, count = 4, 0.2, 200_000
    series = fn.fbm.noise(n, hurst, method="paxson-original", size=count, rng=0)
    stated = fn.fbm.approximate_autocovariance(range(n), hurst, n=n, method="paxson-original")
    mean = np.sqrt(np.pi * fn.fbm.spectral_density(np.pi, hurst) / (4 * n)) * (-1.0) ** np.arange(n)
    np.testing.assert_allclose(series.mean(axis=0), mean, atol=4 * np.sqrt(stated[0] / count))
    tolerance = 4 * stated[0] * np.sqrt(2 / count)
    np.testing.assert_allclose(np.cov(series.T), toeplitz(stated), atol=tolerance)


@pytest.mark.parametrize("method", ["paxson", "paxson-original"])
def test_paxson_paths_are_bridges(method):
    assert np.abs(fn.fbm.path(64, 0.8, method=method, size=5, rng=0)[:, -1]).max() < 1e-14


def test_path_has_the_covariance_of_fbm():
    hurst, times = 0.3, np.linspace(0, 2.5, 13)
    found = exact_covariance(lambda rng: fn.fbm.path(12, hurst, length=2.5, rng=rng))
    s, t = np.meshgrid(times, times)
    expected = (s ** (2 * hurst) + t ** (2 * hurst) - abs(s - t) ** (2 * hurst)) / 2
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("method", [*EXACT, *APPROXIMATE])
def test_rows_of_a_batch_are_independent(method):
    found = exact_covariance(lambda rng: fn.fbm.noise(4, 0.8, method=method, size=2, rng=rng))
    np.testing.assert_allclose(found, np.kron(np.eye(2), found[:4, :4]), atol=1e-14)


@given(st.sampled_from(METHODS), st.integers(1, 70), st.floats(1e-6, 1 - 1e-6), st.integers(0, 99))
def test_every_method_is_finite_and_repeatable(method, n, hurst, seed):
    first = fn.fbm.noise(n, hurst, method=method, rng=seed)
    assert first.shape == (n,)
    assert np.isfinite(first).all()
    again = fn.fbm.noise(np.int64(n), hurst, method=method, rng=np.random.default_rng(seed))
    np.testing.assert_array_equal(first, again)


def test_changing_a_result_does_not_change_the_next():
    first = fn.fbm.noise(16, 0.7, rng=0)
    kept = first.copy()
    first[:] = 0
    np.testing.assert_array_equal(fn.fbm.noise(16, 0.7, rng=0), kept)


@pytest.mark.parametrize("simulate", [fn.fbm.noise, fn.fbm.path])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *[({"hurst": bad}, r"hurst must be a number in \(0, 1\)") for bad in (0, 1, np.nan, "0.5")],
        *[({"n": bad}, "n must be a whole number") for bad in (0, -3, 2.5, np.nan, True, None)],
        ({"n": 10**12}, "past the limit of 67,108,864"),
        ({"n": 5000, "method": "cholesky"}, "limit of 4,096.*davies-harte"),
        ({"n": 10**5, "method": "hosking"}, "limit of 65,536.*davies-harte"),
        ({"size": 10**9}, "several calls"),
        ({"size": 0}, "size must be"),
        ({"method": "fft"}, "method must be one of 'davies-harte'"),
    ],
)
def test_bad_arguments_are_named(simulate, arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"n": 100, "hurst": 0.5, **arguments})


def test_path_refuses_a_length_that_is_not_positive():
    with pytest.raises(ValueError, match="length must be a positive"):
        fn.fbm.path(10, 0.5, length=0)


def test_a_path_with_a_spacing_and_an_amplitude_has_that_variance_at_each_distance():
    covariance = exact_covariance(
        lambda rng: fn.fbm.path(8, 0.3, spacing=2.5, amplitude=3, rng=rng)
    )
    np.testing.assert_allclose(np.diag(covariance), 9 * (2.5 * np.arange(9)) ** 0.6, atol=1e-10)
    with pytest.raises(ValueError, match="not both"):
        fn.fbm.path(8, 0.3, spacing=2.5, length=7)
