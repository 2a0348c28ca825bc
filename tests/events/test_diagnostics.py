import numpy as np
import pytest

import fractalnb as fn
from fractalnb import events
from fractalnb.events import estimate

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

POISSON = events.Poisson().simulate(5e4, rng=0)
FRACTAL = events.Renewal(0.5).simulate(5e4, rng=0)


def has_note(result, words):
    return any(words in note for note in result.notes)


def thinned(times, keep):
    return times[np.random.default_rng(1).random(len(times)) < keep(times / times[-1])]


@pytest.mark.slow
def test_clean_trains_seldom_get_a_note():
    rng = np.random.default_rng(0)
    classes = [events.Renewal, events.BinomialNoise, events.GaussianNoise, events.Cluster]
    models = [events.Poisson(), *(model(d) for model in classes for d in (0.2, 0.5, 0.8))]
    noted = [bool(estimate(model.simulate(3e4, rng)).notes) for model in models * 12]
    print(f"{sum(noted)} of {len(noted)}")
    assert np.mean(noted) <= 0.06


@pytest.mark.parametrize("times", [POISSON, FRACTAL], ids=["poisson", "fractal"])
def test_a_clean_train_gets_no_note(times):
    assert estimate(times).notes == ()


def test_bursts_of_one_size_are_not_a_power_law():
    rng = np.random.default_rng(0)
    results = []
    for _ in range(20):
        parents = np.repeat(events.Poisson(0.1).simulate(1e4, rng), 10)
        results.append(estimate(np.sort(parents + rng.exponential(5, len(parents)))))
    assert np.mean([has_note(result, "no single power law") for result in results]) >= 0.8
    # Where the curve has surely levelled off, the train is not said to scale either.
    assert not all(result.scaling for result in results)


def test_a_short_record_is_called_short():
    with pytest.warns(fn.FractalWarning, match="too short"):
        estimate(POISSON[:70])


def test_a_jittered_clock_is_outside_the_possible_range():
    result = estimate(np.arange(1e4) + np.random.default_rng(0).random(10_000))
    assert has_note(result, "below 0")
    assert not result.scaling


@pytest.mark.parametrize("times", [POISSON, FRACTAL])
def test_a_hole_is_found_and_placed(times):
    result = estimate(1000 + times[(times < 2e4) | (times > 2.2e4)])
    (note,) = result.notes
    assert "hole of 200" in note
    assert float(note.split("starts ")[1].split()[0]) == pytest.approx(20_000, abs=15)


def test_a_window_far_wider_than_the_events_is_a_hole():
    assert has_note(estimate(POISSON, window=(0, 1e6)), "hole")


@pytest.mark.parametrize(
    "times",
    [
        thinned(POISSON, lambda u: 1 - 0.6 * u),
        thinned(POISSON, lambda u: 0.2 + 3.2 * u * (1 - u)),
        thinned(FRACTAL, lambda u: 1 - 0.95 * u),
        fn.datasets.earthquakes(),
    ],
    ids=["ramp", "hump", "fractal ramp", "aftershocks"],
)
def test_a_drift_is_found(times):
    assert has_note(estimate(times), "drifts")


@pytest.mark.parametrize("tick", [7.0, 30.0, 100.0])
def test_coarse_times_are_noted_and_do_not_pass_for_clustering(tick):
    result = estimate(1.7e9 + 0.1 * tick * np.floor(POISSON / tick))
    assert has_note(result, "resolution is coarse")
    assert not result.scaling
    assert abs(result.dimension) < 2 * result.stderr
    rounded = estimate(tick * np.floor(FRACTAL / tick))
    exact = estimate(FRACTAL, scales=rounded.time_range)
    assert rounded.dimension == pytest.approx(exact.dimension, abs=0.05)


def test_a_few_ties_are_harmless():
    result = estimate(FRACTAL.round(1))
    assert result.notes == ()
    assert result.dimension == pytest.approx(estimate(FRACTAL).dimension, abs=0.01)


def test_times_too_coarse_for_any_slope_are_refused():
    with pytest.raises(ValueError, match="too coarse"):
        estimate(np.floor(POISSON / 5000))
    with pytest.raises(ValueError, match="three whole multiples"):
        estimate(np.floor(POISSON / 100), scales=(0.1, 2))


every_method = pytest.mark.parametrize("method", events.METHODS)


@every_method
def test_every_method_notes_the_drift_of_aftershocks(method):
    assert estimate(fn.datasets.earthquakes(), method=method).notes[0].code == "drift"


@every_method
def test_every_method_notes_a_hole_and_none_of_its_symptoms(method):
    holed = FRACTAL[(FRACTAL < 2e4) | (FRACTAL > 3e4)]
    codes = [note.code for note in estimate(holed, method=method).notes]
    assert codes[0] == "holes"
    assert set(codes) <= {"holes", "too-short"}


@every_method
def test_every_method_notes_the_impossible_slope_of_a_jittered_clock(method):
    clock = np.arange(20_000) + np.random.default_rng(0).uniform(-0.4, 0.4, 20_000)
    result = estimate(clock, method=method)
    assert (result.flagged("out-of-range"), result.verdict) == (method != "robust", "no power law")


@every_method
def test_every_method_notes_coarse_times(method):
    assert estimate(np.round(FRACTAL), method=method).flagged("rounding")


@pytest.mark.parametrize("method", ["fano", "allan"])
def test_a_line_that_a_dip_pulls_down_is_noted(method):
    # Regular beats whose rate has the spectrum 1 / f^0.9.
    integral = np.cumsum(1 + 0.05 * fn.fbm.noise(100_000, 0.95, rng=0))
    beats = np.interp(np.arange(2, integral[-1]), integral, np.arange(len(integral)))
    result = estimate(beats, method=method)
    assert result.interval()[1] < 0.7
    assert result.flagged("method-bias")


@pytest.mark.parametrize(("scales", "fitted"), [((20, 200), (20, 200)), ((20, 5e4), (20, 12_500))])
def test_the_fallback_of_the_likelihood_keeps_to_the_scales_and_names_them(scales, fitted):
    result = estimate(POISSON, method="likelihood", scales=scales, window=(0, 5e4))
    assert (result.method, result.time_range) == ("auto", pytest.approx(fitted))
    assert result.notes[0].code == "fallback"
    assert "from {} to {}".format(*fitted) in result.notes[0]
    assert ("range that you gave" in result.notes[0]) == (scales != fitted)


def test_the_fallback_of_the_likelihood_says_when_it_drops_a_narrow_range():
    result = estimate(POISSON, method="likelihood", fit_range=(100, 140))
    assert "The range that you gave, 100 to 140," in result.notes[0]
