import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fractalnb as fn
from benchmarks import likelihood
from fractalnb import events
from fractalnb.events import estimate, slopes
from fractalnb.events.fit import Events
from fractalnb.events.train import as_train

METHODS = events.METHODS
PAPER_CLASSES = [events.Renewal, events.BinomialNoise, events.GaussianNoise]
TIMES = events.BinomialNoise(0.5).simulate(1e5, rng=0)
WINDOW = (0, 1e5)


def simulate(model, dimension, duration, rng):
    return (model(dimension) if dimension else model()).simulate(duration, rng)


def study(estimators, models, dimensions, duration, replicates):
    cases = {"model": models, "dimension": dimensions, "duration": [duration]}

    def truth(dimension, **_):
        return dimension

    return fn.studies.run(simulate, estimators, truth, cases=cases, replicates=replicates, rng=0)


def log_slope(x, y):
    return np.polyfit(np.log(x), np.log(y), 1)[0]


@pytest.mark.parametrize("floor", [0, 1, -1])
@pytest.mark.parametrize("method", ["fano", "allan"])
def test_counting_methods_are_plain_regressions(method, floor):
    counting_times = np.geomspace(30, 3000, 21)
    values = getattr(events, method)(TIMES, counting_times)
    result = estimate(TIMES, method=method, scales=(30, 3000), floor=floor)
    assert result.dimension == pytest.approx(log_slope(counting_times, values - floor))


def test_spectrum_method_is_equation_15_with_the_error_17():
    frequencies, power = events.periodogram(TIMES, window=WINDOW)
    result = estimate(TIMES, method="spectrum", scales=(100, 1e5), window=WINDOW)
    assert result.dimension == pytest.approx(-log_slope(frequencies[:1000], power[:1000]))
    assert result.stderr == pytest.approx(events.spectrum_stderr(1000))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
def test_given_scales_are_marked_on_a_wider_curve(method):
    result = estimate(TIMES, method=method, scales=(200, 5000), window=WINDOW)
    assert isinstance(result, fn.Estimate)
    assert result.scaling is True
    assert result.time_range == pytest.approx((200, 5000))
    points = result.points
    assert not points.fitted[[0, -1]].any()
    assert np.all(np.diff(points.scales) > 0)
    assert np.mean((points.values / points.curve)[points.fitted]) == pytest.approx(1, abs=0.15)
    assert result.hurst == (1 + result.dimension) / 2
    assert "\n" not in repr(result)
    assert result.verdict in result._repr_html_()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
def test_the_chosen_range_can_be_passed_back(method):
    first = estimate(TIMES, method=method)
    again = estimate(TIMES, method=method, scales=first.time_range)
    assert again.dimension == pytest.approx(first.dimension, abs=1e-3)


@pytest.mark.parametrize("method", ["spectrum", "fano", "allan"])
@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
def test_sampling_errors_match_the_spread_on_poisson_trains(method):
    rng, line = np.random.default_rng(0), getattr(slopes, f"from_{method}")
    trains = [events.Poisson().simulate(3000, rng) for _ in range(250)]
    # The line alone, since the verdict and the notes take most of the time of `estimate`.
    given = {"clock": None, "span": None, "floor": 0, "models": []}
    results = [line(Events(train=as_train(times, None), **given)) for times in trains]
    whole = estimate(trains[0], method=method)
    assert (results[0].dimension, results[0].stderr) == (whole.dimension, whole.stderr)
    spread = np.std([result.dimension for result in results])
    assert spread == pytest.approx(np.mean([result.stderr for result in results]), rel=0.22)
    assert np.mean([result.parameters.scaling for result in results]) <= 0.08


@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
@pytest.mark.parametrize("duration", [100, 3000])
def test_poisson_trains_are_seldom_said_to_scale(duration):
    rng, scaling = np.random.default_rng(0), []
    for times in (events.Poisson().simulate(duration, rng) for _ in range(100)):
        fitted = estimate(times, method="likelihood")
        auto = fitted if fitted.method == "auto" else estimate(times)  # It mostly falls back.
        scaling.append([fitted.scaling, auto.scaling])
    assert np.mean(scaling, axis=0).max() <= 0.08


def test_auto_widens_its_interval_for_the_floor_in_short_records():
    table = study(estimate, PAPER_CLASSES, [0.2, 0.5, 0.8], 1e4, 15)
    assert table["bias"].min() < -0.25
    assert table["coverage"].mean() >= 0.85


@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
def test_auto_passes_a_dip_and_allows_exponents_above_one():
    # Regular beats whose rate is fBm with H = 0.25, which has the spectrum f^-1.5.
    results = []
    for seed in range(5):
        integral = np.cumsum(1 + 0.1 * fn.fbm.path(30_000, 0.25, rng=seed))
        beats = np.interp(np.arange(2, integral[-1]), integral, np.arange(len(integral)))
        result = estimate(beats)
        assert result.time_range[0] > result.points.scales[np.argmin(result.points.values)]
        assert ("above 1" in "".join(result.notes)) == (result.interval()[0] > 1)
        results.append(result)
    assert np.mean([result.dimension for result in results]) == pytest.approx(1.5, abs=0.15)
    assert any(result.notes for result in results)


def test_bundled_heartbeats_give_a_wide_interval():
    result = estimate(fn.datasets.heartbeats())
    assert 0.07 < result.stderr < 0.2
    assert result.time_range[0] > 5


@pytest.mark.parametrize("model", [*PAPER_CLASSES, events.ShotNoise, events.Cluster])
def test_likelihood_with_the_right_class_is_unbiased(model):
    def fit(times):
        return estimate(times, method="likelihood", models=model)

    row = study(fit, [model], [0.6], 1e5, 10).iloc[0]
    assert abs(row["bias"]) < 4 * row["bias_se"]
    assert row["rmse"] < 0.15
    assert row["coverage"] >= 0.7


@pytest.mark.parametrize("model", PAPER_CLASSES)
def test_likelihood_finds_the_class(model):
    assert estimate(model(0.5).simulate(5e5, rng=0), method="likelihood").model is model


def test_likelihood_says_when_no_class_fits_or_nothing_clusters():
    with pytest.warns(fn.FractalWarning, match="does not fit"):
        estimate(
            events.GaussianNoise(0.5, firing="integrate").simulate(1e5, 0), method="likelihood"
        )
    with pytest.warns(fn.FractalWarning, match="no more slow variation"):
        result = estimate(events.Poisson().simulate(1e4, rng=0), method="likelihood")
    assert (result.scaling, result.model, result.method) == (False, None, "auto")


@settings(max_examples=80)
@given(
    st.sampled_from(METHODS),
    st.integers(50, 600),
    st.floats(0, 6),
    st.sampled_from([None, 0, 1]),
    st.integers(0, 2**32),
)
def test_any_train_gives_a_finite_answer_or_a_reason(method, count, wildness, digits, seed):
    times = np.cumsum(np.random.default_rng(seed).lognormal(0, wildness, count))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fn.FractalWarning)
        try:
            result = estimate(times if digits is None else times.round(digits), method=method)
        except ValueError as error:
            reasons = ["perfectly regular", "are rounded to", "No event falls"]
            assert any(reason in str(error) for reason in reasons)  # noqa: PT017
        else:
            assert np.isfinite(result.dimension)
            assert 0 < result.stderr < np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "boxes"}, "method must be"),
        ({"scales": (10, 1)}, "shortest, longest"),
        ({"scales": [1, 10, 100]}, "shortest, longest"),
        ({"scales": (0.005, 100)}, "overlapping windows could exhaust memory"),
        ({"scales": (10, 9e4)}, "fit twice"),
        *(({"scales": (1e-9, 100), "method": method}, "memory") for method in METHODS),
        ({"scales": (6e4, 1e5), "method": "spectrum"}, "Widen the range"),
        ({"models": [events.Renewal]}, "method='likelihood'"),
        ({"method": "likelihood", "models": [events.Renewal(0.5)]}, "must list classes"),
        ({"method": "likelihood", "models": []}, "must list classes"),
        ({"floor": 1}, "floor is for"),
        ({"floor": 1, "method": "spectrum"}, "no logarithm"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        estimate(TIMES, **options)


@pytest.mark.slow
def test_accuracy_on_the_nine_cases_of_the_paper():
    each, pooled = likelihood.nine_cases()
    assert pooled.loc[likelihood.AUTO, "rmse"] <= 0.09
    assert pooled.loc[likelihood.AUTO, "coverage"] >= 0.85
    assert each.loc[likelihood.AUTO, "half_width"].max() <= 0.2
    assert pooled.loc[likelihood.BEST_OF_THREE, "rmse"] <= 0.06
    assert each.loc[likelihood.RIGHT_CLASS, "rmse"].max() <= 0.035


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
@pytest.mark.parametrize(("duration", "count"), [(1e3, 500), (1e6, 150)])
def test_long_and_short_poisson_trains_are_seldom_said_to_scale(duration, count):
    rng = np.random.default_rng(1)
    scaling = sum(estimate(events.Poisson().simulate(duration, rng)).scaling for _ in range(count))
    print(f"{scaling} of {count}")
    assert scaling <= 0.08 * count
