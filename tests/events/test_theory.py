import numpy as np
import pytest
from scipy import integrate, linalg

import fractalnb as fn
from fractalnb import events


@pytest.fixture(params=[0.2, 0.5, 0.8])
def law(request):
    return events.PowerLaw(request.param, rate=3.0, onset=7.0)


def test_coincidence_rate_implies_the_fano_factor(law):
    counting_times = np.array([0.1, 7, 1e4])
    found = events.fano_from_coincidence(law.coincidence_rate, law.rate, counting_times)
    np.testing.assert_allclose(found, law.fano(counting_times), rtol=1e-6)
    delays = np.array([1, 10]) * law.correlation_time
    np.testing.assert_allclose(law.coincidence_rate(delays) / 9 - 1, [1, 10 ** (law.dimension - 1)])


def test_spectrum_implies_the_fano_factor(law):
    def excess(f):
        return law.spectrum(f) / law.rate - 1

    # F(T) - 1 is twice the integral of the excess times T sinc²(f T); here T = 1.
    near = integrate.quad(lambda f: excess(f) * np.sinc(f) ** 2, 0, 50, limit=500)[0]
    far = integrate.quad(lambda f: excess(f) / (2 * np.pi**2 * f**2), 50, np.inf)[0]
    assert 1 + 2 * (near + far) == pytest.approx(law.fano(1), rel=1e-5)


def test_allan_factor_follows_from_the_fano_factor(law):
    assert law.allan(5) == pytest.approx(2 * law.fano(5) - law.fano(10))


@pytest.mark.parametrize("windows", [2, 10, 100])
def test_finite_length_fano_factor_is_the_exact_mean_of_the_sample_variance(law, windows):
    fgn = linalg.toeplitz(fn.fbm.autocovariance(np.arange(windows), (1 + law.dimension) / 2))
    covariance = np.eye(windows) + (law.fano(0.3) - 1) * fgn
    expected = (np.trace(covariance) - covariance.sum() / windows) / (windows - 1)
    assert law.fano(0.3, duration=0.3 * windows) == pytest.approx(expected)


def test_equation_17_needs_the_variance_of_a_log_exponential():
    logs = np.log(np.random.default_rng(0).standard_exponential((1000, 2000)))
    slopes = np.polyfit(np.log(np.arange(1, 1001)), logs, 1)[0]
    assert slopes.std() == pytest.approx(events.spectrum_stderr(1000), rel=4 / np.sqrt(4000))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: events.PowerLaw(1.2, 1, 1), "dimension"),
        (lambda: events.PowerLaw(0.5, 1, 1).fano(6, duration=10), "half the duration"),
        (lambda: events.fano_bias(0.5, 100, (1, 1000)), "duration"),
        (lambda: events.spectrum_bias(0.5, 100, (10, 1)), "shortest, longest"),
        (lambda: events.spectrum_stderr(1), "count"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
