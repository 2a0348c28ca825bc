"""Simulating tracks, and fitting them pooled and alone."""

import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special

import fractalnb as fn
from benchmarks import tracks as benchmark
from benchmarks.tracks import Case
from fractalnb.core import circulant
from fractalnb.likelihood.kernel import Sampling, of_steps
from fractalnb.tracks.estimation import MAX_TRACKS
from tests.support import exact_covariance

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

TRACKS = fn.tracks.simulate(20, 0.7, size=60, noise=0.3, exposure=1, missing=0.1, rng=0)
POOLED = fn.tracks.estimate(TRACKS, exposure=1)


def codes(result):
    return {note.code for note in result.notes}


def film(fault, alpha=0.8, tracks=100):
    return benchmark.film(Case(alpha, 1, fault, tracks), np.random.default_rng(0))


def covers(result, alpha):
    low, high = result.alpha_interval(0.997)
    return low < alpha < high


@pytest.mark.parametrize("alpha", [0.05, 1.0, 1.95])
@pytest.mark.parametrize("exposure", [0, 0.3, 1])
def test_simulated_steps_have_the_exact_covariance(alpha, exposure):
    model = {"axes": 1, "diffusion": 2, "noise": 0.4, "exposure": exposure, "spacing": 3}
    found = exact_covariance(lambda rng: fn.tracks.simulate(12, alpha, rng=rng, **model)[0])
    times = 3 * np.arange(12.0)
    kernel = Sampling(times, np.full(12, 3.0 * exposure) if exposure else None).kernel()
    assert_allclose(of_steps(found), of_steps(4 * kernel(alpha) + 0.16 * np.eye(12)), atol=1e-9)


@pytest.mark.parametrize("alpha", [0.02, 0.5, 1.5, 1.98])
@pytest.mark.parametrize("length", [2, 50, 1200, 200_000])
def test_blurred_tracks_of_any_length_can_be_embedded(alpha, length, monkeypatch):
    seen, original = [], circulant.eigenvalues
    monkeypatch.setattr(circulant, "eigenvalues", lambda c: seen.append(original(c)) or seen[-1])
    fn.tracks.simulate(length, alpha, axes=1, exposure=1, rng=0)
    assert seen[0].min() > 0


def test_missing_frames_and_drift_are_simulated():
    tracks = np.array(fn.tracks.simulate(50, 1, size=400, missing=0.2, drift=[1, -2], rng=0))
    assert np.isnan(tracks).mean() == pytest.approx(0.2, abs=4 * np.sqrt(0.16 / 20_000))
    assert_allclose(np.nanmean(tracks[:, -1], axis=0) / 49, [1, -2], atol=4 / np.sqrt(49 * 300))


@pytest.mark.parametrize(("points", "noise"), [(12, 0.6), (4, 0.2)])
def test_the_pool_agrees_with_a_plain_dense_fit(points, noise):
    rng, count = np.random.default_rng(0), 6000 // points
    model = {"diffusion": 0.5 * rng.lognormal(size=count), "noise": noise, "exposure": 1}
    tracks = np.array(fn.tracks.simulate(points, 1.2, size=count, rng=rng, **model))
    steps, (nodes, weights) = np.diff(tracks, axis=1), np.polynomial.hermite_e.hermegauss(61)
    products = np.einsum("tia,tja->tij", steps, steps).reshape(count, -1)
    kernel = Sampling(np.arange(points * 1.0), np.ones(points)).kernel()

    def cost(parameters):
        alpha, log_k, spread, sigma = parameters
        signals = 2 * np.exp(log_k + spread * nodes)[:, None, None] * kernel(alpha)
        covariances = of_steps(signals + sigma**2 * np.eye(points))
        squares = products @ np.linalg.inv(covariances).reshape(len(nodes), -1).T
        logs = -np.linalg.slogdet(covariances)[1] - squares / 2
        return -special.logsumexp(logs, b=weights, axis=1).sum()

    limits = [(0.1, 1.9), (-3, 3), (0.1, 2), (0.01, 1)]
    alpha, log_k, spread, sigma = optimize.minimize(cost, [1, 0, 1, 0.3], bounds=limits).x
    result = fn.tracks.estimate(tracks, exposure=1, drift=False)
    assert result.alpha == pytest.approx(alpha, abs=result.stderr / 2)  # a quarter of α's error
    found = result.diffusion, result.spread, result.noise
    assert found == pytest.approx((np.exp(log_k), spread, sigma), rel=0.03)


def test_intervals_cover_when_k_varies():
    rng, count, hits = np.random.default_rng(0), 40, []
    for _ in range(count):
        model = {"diffusion": 3 * rng.lognormal(size=30), "noise": 0.2, "spacing": 0.1}
        tracks = fn.tracks.simulate(12, 1.2, size=30, rng=rng, **model)
        result = fn.tracks.estimate(tracks, exposure=0, spacing=0.1)
        ends = np.array([result.alpha_interval(0.8), result.diffusion_interval(0.8)])
        hits.append((ends[:, 0] < [1.2, 3]) & (ends[:, 1] > [1.2, 3]))
    assert_allclose(np.mean(hits, axis=0), 0.8, atol=3 * np.sqrt(0.16 / count))


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_each_track_alone_follows_the_recipe_of_the_challenge(axes):
    truth, alpha, low, high, slope = benchmark.andi(axes, 30, 0).T
    assert np.mean((low <= truth) & (truth <= high)) > 0.95 - 3 * np.sqrt(0.0475 / 30)
    assert np.abs(alpha - truth).mean() < 0.7 * np.abs(slope - truth).mean()


def test_each_track_within_a_pool_has_its_own_exponent_and_k():
    rng = np.random.default_rng(0)
    alphas, ks = rng.uniform(0.4, 1.6, 60), rng.lognormal(0, 0.5, 60)
    pairs = zip(alphas, ks, strict=True)
    tracks = [fn.tracks.simulate(150, a, diffusion=k, noise=0.2, rng=rng)[0] for a, k in pairs]
    pool = fn.tracks.estimate([*tracks, np.zeros((1, 2))], exposure=0)
    own = pool.tracks[:60]
    assert np.corrcoef(own.alpha, alphas)[0, 1] > 0.9
    assert np.corrcoef(np.log(own.diffusion), np.log(ks))[0, 1] > 0.9
    assert pool.tracks[60].flagged("no-answer")
    assert pool.widening > 2
    assert len(own[3].plot(Figure().subplots()).lines) == 2


def test_alone_a_track_does_not_depend_on_the_others():
    batch = fn.tracks.estimate([*TRACKS[:3], np.ones((9, 2)), TRACKS[4][:2]], pooled=False)
    single = fn.tracks.estimate(TRACKS[1] * [1, 1e3], pooled=False)
    assert batch[1].alpha == pytest.approx(single[0].alpha, abs=1e-9)
    assert batch.flagged("no-answer").tolist() == [False, False, False, True, True]


def test_units_change_k_and_the_noise_but_not_alpha():
    result = fn.tracks.estimate([1e-6 * t + 1e-3 for t in TRACKS], exposure=1, spacing=0.01)
    assert result.alpha == pytest.approx(POOLED.alpha, abs=1e-6)
    assert result.noise == pytest.approx(1e-6 * POOLED.noise, rel=1e-5)
    assert result.diffusion == pytest.approx(
        1e-12 * POOLED.diffusion / 0.01**POOLED.alpha, rel=1e-5
    )
    assert_allclose(result.scaling_range, 0.01 * np.array(POOLED.scaling_range))


def test_frames_that_are_numbered_in_tens_give_the_same_fit_from_a_lag_of_ten():
    table = fn.tracks.Tracks.from_arrays(TRACKS).to_frame()
    tens = table.assign(frame=10 * table["frame"] + 1)
    result = fn.tracks.estimate(tens, exposure=10, fit_range=(10, np.inf))
    assert result.alpha == pytest.approx(POOLED.alpha, abs=1e-9)


def test_a_steady_drift_is_removed_and_said():
    tracks = film("A steady drift")
    result = fn.tracks.estimate(tracks, exposure=1)
    assert (codes(result), covers(result, 0.8)) == ({"common-drift"}, True)
    assert_allclose(result.drift, 0.2, atol=0.06)
    assert not covers(fn.tracks.estimate(tracks, exposure=1, drift=False), 0.8)
    assert (POOLED.notes, POOLED.drift.any()) == ((), False)


def test_a_wandering_stage_is_removed_where_the_frames_are_known():
    table = fn.tracks.Tracks.from_arrays(film("A wandering stage")).to_frame()
    result = fn.tracks.estimate(table, exposure=1)
    assert covers(result, 0.8)
    assert any("from frame to frame" in note for note in result.notes)
    assert not covers(fn.tracks.estimate(table, exposure=1, drift=False), 0.8)


def test_confinement_is_warned_of_and_short_lags_come_closer():
    tracks = film("Confined over ten frames", 1.0, 300)
    result = fn.tracks.estimate(tracks, exposure=1)
    assert "confinement" in codes(result)
    assert fn.tracks.estimate(tracks, exposure=1, fit_range=(1, 3)).alpha > result.alpha + 0.05


def test_an_exposure_that_matters_is_asked_for_only_if_it_was_not_given():
    tracks = film("")
    with pytest.warns(fn.FractalWarning, match="No exposure was given"):
        unsaid = fn.tracks.estimate(tracks)
    said = fn.tracks.estimate(tracks, exposure=0)
    assert (said.alpha, "exposure" in codes(said)) == (unsaid.alpha, False)
    # For ordinary diffusion, blur is the same as less noise.
    assert "exposure" not in codes(
        fn.tracks.estimate(fn.tracks.simulate(20, 1.2, size=50, noise=1, rng=0))
    )


def test_the_beads_diffuse_as_theory_says_beyond_the_smoothing_of_the_video():
    beads = fn.datasets.beads()
    result = fn.tracks.estimate(beads, exposure=6, fit_range=(0.25, np.inf))
    assert (result.verdict, result.alpha) == ("power law", pytest.approx(1, abs=0.1))
    # Stokes and Einstein give 0.43 µm²/s for beads of 1 µm in water at 20 °C.
    assert result.diffusion == pytest.approx(0.43, rel=0.1)
    assert "blur" in codes(fn.tracks.estimate(beads.crop[:150], exposure=1))


def test_the_result_prints_plots_and_exports_as_alpha():
    result = pickle.loads(pickle.dumps(POOLED))
    legend = result.plot(Figure().subplots()).get_legend_handles_labels()[1]
    assert f"α = {result.alpha:.2f}" in legend[0]
    assert f"α = {result.alpha:.3f}" in repr(result)
    assert "D =" not in repr(result) + result._repr_html_() + repr(result.tracks)
    assert result.tracks.plot(Figure().subplots()).get_xlabel().startswith("α")
    assert (
        json.loads(json.dumps(result.to_dict(), allow_nan=False))["diffusion"] == result.diffusion
    )
    assert_array_equal(result.tracks.to_frame()["alpha"], result.tracks.alpha)
    steps = np.concatenate([np.diff(track, axis=0) for track in TRACKS])
    assert result.points.values[0] == pytest.approx(np.nanmean(np.sum(steps**2, axis=1)), rel=0.02)


@pytest.mark.parametrize(
    ("tracks", "options", "cause"),
    [
        ([], {}, "empty"),
        ([np.ones((9, 2))], {}, "do not move"),
        ([np.eye(2)] * 9, {}, "too short"),
        ([np.ones((9, 2)), np.ones((9, 3))], {}, "same one to three columns"),
        (np.ones((9, 50)), {}, r"list\(array\)"),
        ([[1, 2, np.inf, 3, 4]], {}, "infinite"),
        ([np.full((9, 2), np.nan)], {}, "no point"),
        ([np.arange(9.0) + k for k in range(9)], {}, "Apart from any drift"),
        (TRACKS, {"exposure": 30}, "share of a frame"),
        (TRACKS, {"spacing": 0}, "spacing"),
        (TRACKS, {"pooled": "no"}, "True or False"),
        (TRACKS, {"fit_range": (1, 1.5)}, "two lags"),
        (fn.Record(np.arange(9.0), "trace"), {}, "fn.traces.estimate"),
        (np.ones((MAX_TRACKS + 1, 2, 1)), {}, "past the limit"),
    ],
)
def test_bad_tracks_are_refused_by_their_cause(tracks, options, cause):
    with pytest.raises(ValueError, match=cause):
        fn.tracks.estimate(tracks, **options)


@pytest.mark.parametrize(
    "wrong",
    [
        {"alpha": 2},
        {"lengths": 1},
        {"axes": 4},
        {"diffusion": [1, 2, 3]},
        {"drift": [1, 2, 3]},
        {"size": 2},
    ],
)
def test_a_bad_model_is_refused_by_its_name(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong)).rstrip("s")):
        fn.tracks.simulate(**{"lengths": [5, 9], "alpha": 1} | wrong)
