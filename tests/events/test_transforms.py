import numpy as np
import pytest
from scipy import integrate, stats

from fractalnb.events import intervals, transforms

OMEGA = np.array([1e-3, 0.1, 1.0, 7.99, 8.01, 50.0])


def fourier(function, start, end):
    def part(weight, omega):
        return integrate.quad(function, start, end, weight=weight, wvar=omega, limit=200)[0]

    return np.array([part("cos", omega) - 1j * part("sin", omega) for omega in OMEGA])


def survivor_8(t, d=0.4, span=300.0):
    return np.clip((np.maximum(t, 1) ** -d - span**-d) / (1 - span**-d), 0, 1)


def survivor_46(t, d=1.6):
    return np.maximum(t, 1) ** -d


def survivor_47(t, d=1.6):
    return np.exp(-d * np.minimum(t, 1)) * np.maximum(t, 1) ** -d


LAWS = [
    (intervals.Truncated(0.4, 300.0), survivor_8, 300),
    (intervals.Abrupt(0.4), survivor_46, np.inf),
    (intervals.Smooth(0.4), survivor_47, np.inf),
]


@pytest.mark.parametrize("power", [0.1, 0.6, 0.99])
def test_segment_is_the_integral(power):
    expected = fourier(lambda t: t**-power, 0.5, 30)
    np.testing.assert_allclose(transforms.segment(power, 0.5, 30, OMEGA), expected, rtol=1e-7)


@pytest.mark.parametrize("power", [0.05, 0.9, 1.01, 1.5, 1.99])
def test_series_and_fraction_meet(power):
    below, above = transforms.tail(power, 1, np.array([8 - 1e-12, 8 + 1e-12]))
    assert below == pytest.approx(above, rel=1e-8)


@pytest.mark.parametrize(("law", "survivor", "end"), LAWS)
def test_transform_and_mean_of_each_law(law, survivor, end):
    expected = fourier(survivor, 0, 1) + fourier(survivor, 1, 300)
    if end > 300:
        expected += fourier(survivor, 300, end)
    np.testing.assert_allclose(law.survivor_transform(OMEGA), expected, rtol=1e-5)
    area = integrate.quad(survivor, 0, 1)[0] + integrate.quad(survivor, 1, end)[0]
    assert law.mean == pytest.approx(area)


@pytest.mark.parametrize(("law", "survivor", "end"), LAWS)
def test_draws_follow_the_law_and_its_stationary_remainder(law, survivor, end):
    rng = np.random.default_rng(0)
    assert stats.kstest(law.draw(50_000, rng), lambda t: 1 - survivor(t)).pvalue > 1e-3
    waits = law.draw_remainder(100_000, rng)
    for t in (0.3, 1, 4, 100):
        share = integrate.quad(survivor, 0, t, points=[min(t, 1)])[0] / law.mean
        assert np.mean(waits < t) == pytest.approx(share, abs=4 * 0.5 / np.sqrt(len(waits)))
