"""The local Whittle, wavelet, DFA and R/S estimators, against their definitions and the truth."""

import numpy as np
import pytest
from scipy import optimize, special

import fractalnb as fn
from fractalnb.fbm import dfa, rescaled_range, wavelet
from tests.roughness.instruments import at_least, covers

CUSTOMARY = ["local-whittle", "wavelet", "dfa", "rs"]
NILE = fn.datasets.nile().values.astype(float)


def quietly(values, method, **options):
    with fn.muted():
        return fn.fbm.estimate(values, method=method, **options)


def test_local_whittle_minimises_robinsons_objective():
    j = np.arange(1, int(len(NILE) ** 0.65) + 1)
    power = np.abs(np.fft.fft(NILE)[j]) ** 2

    def objective(hurst):
        return np.log(np.mean(j ** (2 * hurst - 1) * power)) - (2 * hurst - 1) * np.log(j).mean()

    result = quietly(NILE, "local-whittle")
    assert result.hurst == pytest.approx(optimize.minimize_scalar(objective, (0.5, 1)).x, abs=1e-4)
    assert result.stderr == pytest.approx(0.5 / np.sqrt(len(j) * np.log(j).var()), rel=1e-3)


def test_the_wavelet_is_orthonormal_with_three_vanishing_moments():
    assert np.correlate(wavelet._SMOOTH, wavelet._SMOOTH, "full")[5::2] == pytest.approx([1, 0, 0])
    moments = wavelet._DETAIL @ np.vander(np.arange(6), 4, increasing=True)
    assert moments[:3] == pytest.approx(0, abs=1e-12)
    assert abs(moments[3]) > 1


def test_the_wavelet_method_is_a_weighted_line_that_a_parabola_does_not_move():
    smooth, logs, counts = NILE, [], []
    for _ in range(7):
        detail, smooth = (np.correlate(smooth, f)[::2] for f in (wavelet._DETAIL, wavelet._SMOOTH))
        counts.append(len(detail) / 2)
        logs.append(np.log(np.mean(detail**2) * counts[-1]) - special.digamma(counts[-1]))
    weights = special.polygamma(1, counts[2:6]) ** -0.5
    slope = np.polyfit(np.log(2) * np.arange(3, 7), logs[2:6], 1, w=weights)[0]
    bent = NILE + 0.01 * np.arange(len(NILE)) ** 2
    assert quietly(bent, "wavelet", fit_range=(8, 64)).hurst == pytest.approx((1 + slope) / 2)


def test_the_wavelet_method_refuses_a_record_that_is_only_a_parabola():
    with pytest.raises(ValueError, match="does not vary"):
        quietly(3 + np.arange(600.0) ** 2 / 7, "wavelet")


def test_dfa_is_that_of_the_running_sum_window_by_window():
    profile, windows, logs = np.cumsum(NILE - NILE.mean()), range(4, 17), []
    for size in windows:
        pieces = profile[: len(profile) // size * size].reshape(-1, size).T
        logs.append(np.log(np.polyfit(np.arange(size), pieces, 1, full=True)[1].mean() / size) / 2)
    slope = np.polyfit(np.log(windows), logs, 1)[0]
    assert quietly(NILE, "dfa", scales=windows).hurst == pytest.approx(slope)


def test_dfa_has_an_honest_error_past_one_as_a_heart_needs():
    result = quietly(fn.fbm.path(1999, 0.2, size=400, rng=0), "dfa", fit_range=(16, 64))
    assert result.hurst.mean() > 1.1
    assert result.hurst.std() == pytest.approx(result.stderr.mean(), rel=3 / np.sqrt(800))


def test_rs_is_the_mean_rescaled_range_window_by_window():
    windows, means = [10, 25, 60, 150], []
    for size in windows:
        pieces = NILE[: len(NILE) // size * size].reshape(-1, size)
        means.append(np.mean([np.ptp(np.cumsum(p - p.mean())) / p.std() for p in pieces]))
    slope = np.polyfit(np.log(windows), np.log(means), 1)[0]
    assert quietly(NILE, "rs", scales=windows).hurst == pytest.approx(slope)


def test_the_note_on_rs_gives_what_it_finds_in_white_noise():
    result = quietly(fn.fbm.noise(2000, 0.5, size=1000, rng=0), "rs")
    expected = rescaled_range.slope_on_white_noise(rescaled_range.default_windows(2000))
    assert result.hurst.mean() == pytest.approx(expected, abs=0.004)
    assert f"white noise gives {expected:.2f}" in result.notes[0]


@pytest.mark.parametrize("method", CUSTOMARY)
@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.7, 0.9])
def test_the_error_is_honest_and_a_bias_that_spoils_the_interval_is_noted(method, hurst):
    result = quietly(fn.fbm.noise(5000, hurst, size=300, rng=0), method)
    assert 0.8 < result.hurst.std() / result.stderr.mean() < 1.2
    sound = covers(result, 2 - hurst) | result.flagged("method-bias")
    assert sound.mean() >= at_least(0.93, 300)
    if hurst == 0.7:
        assert covers(result, 2 - hurst).mean() >= at_least(0.93, 300)
        assert result.flagged("method-bias").any() == (method == "rs")


@pytest.mark.parametrize("method", CUSTOMARY)
def test_each_method_gets_the_checks_of_the_default(method):
    noise, time = fn.fbm.noise(4000, 0.7, rng=0), np.arange(4000)
    assert quietly(noise.cumsum(), method).flagged("maybe-path")
    assert quietly(noise + np.sin(time / 8), method).flagged("cycle")
    with pytest.raises(ValueError, match=r"gaps.*method='robust'"):
        quietly(np.where(time == 9, np.nan, noise), method)
    with pytest.raises(ValueError, match="constant"):
        quietly(0 * noise, method)


@pytest.mark.parametrize("method", fn.fbm.METHODS)
@pytest.mark.parametrize("n", [16, 23, 24, 31, 32, 33, 47, 64, 65, 129])
def test_a_short_noise_gets_an_answer_or_is_called_too_short(method, n):
    noises = fn.fbm.noise(n, 0.7, size=3, rng=n)
    if n < {"robust": 32, "wavelet": 32, "dfa": 24}.get(method, 16):
        with pytest.raises(ValueError, match="too short"):
            quietly(noises, method)
        return
    batch = quietly(noises, method)
    assert np.all((batch.stderr > 0) & (batch.stderr < np.inf))
    assert batch[1].dimension == pytest.approx(quietly(1e9 * noises[1], method).dimension)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("whittle", {"scales": [4, 8]}, "takes no scales"),
        ("wavelet", {"scales": [4, 12]}, "powers of two from 2 to 64"),
        ("wavelet", {"fit_range": (9, 20)}, "two or more"),
        ("dfa", {"scales": [4, 400]}, "fit twice"),
        ("rs", {"scales": [2, 8]}, "at least 4"),
        ("rs", {"scales": [8, 16], "fit_range": (8, 16)}, "only one"),
    ],
)
def test_scales_that_cannot_be_fitted_are_refused(method, options, message):
    with pytest.raises(ValueError, match=message):
        quietly(NILE, method, **options)


@pytest.mark.parametrize(("short", "long"), [(3, 3), (4, 64), (16, 24), (31, 47)])
def test_the_running_sums_of_dfa_give_what_whole_matrices_do(short, long):
    def residuals(size):
        line = np.vander(np.arange(size), 2)
        return np.eye(size) - line @ np.linalg.pinv(line)

    expected = np.zeros(len(dfa._ALPHAS))
    for _, start, weight in zip(
        *dfa._short_windows(np.array([short]), np.array([long])), strict=True
    ):
        distances = np.abs(np.arange(long)[:, None] - np.arange(start, start + short))
        covariances = -(distances ** dfa._ALPHAS[:, None, None]) / 2
        expected += (
            2 * weight * np.sum((residuals(long) @ covariances @ residuals(short)) ** 2, (1, 2))
        )
    found = dfa._shared_variances(np.array([short]), np.array([long]), dfa._ALPHAS)[0]
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_a_hearts_alpha_1_above_1_draws_no_advice_to_difference():
    intervals = np.diff(fn.datasets.heartbeats().values)
    with fn.muted():
        heart = fn.fbm.estimate(intervals, method="dfa", scales=range(4, 17))
        path = fn.fbm.estimate(fn.fbm.path(4000, 0.5, rng=0), method="dfa")
    assert heart.hurst > 1
    assert not heart.flagged("maybe-path")
    assert not heart.flagged("out-of-range")
    assert path.flagged("maybe-path")
