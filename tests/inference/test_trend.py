"""`fn.trend`: against dense algebra, against its level, and on data as people bring them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import linalg, stats

import fractalnb as fn
from benchmarks import trends
from fractalnb.inference.mixtures import Mixture
from fractalnb.inference.slopes import HURSTS, Line, Stretches
from fractalnb.likelihood.kernel import Sampling

NOISE = fn.fbm.noise(240, 0.7, rng=0)
RISING = NOISE + 0.02 * np.arange(240)
MONTHS = pd.date_range("1990", periods=240, freq="MS")


def numbers(result):
    return np.array([result.slope, *result.interval(), result.p_value])


@pytest.mark.parametrize("hurst", [0.225, 0.475, 0.925])
def test_each_model_is_generalised_least_squares_with_its_restricted_likelihood(hurst):
    times = np.delete(np.arange(80.0), [5, 30, 31, 32])
    values = NOISE[:76] - NOISE[:76].mean()
    found = Line(Sampling(times), ()).fit(values[None])[0]
    design = np.column_stack([np.ones(76), times])

    def dense(hurst):
        covariance = fn.fbm.autocovariance(np.abs(times - times[:, None]), hurst)
        solved = np.linalg.solve(covariance, np.column_stack([design, values]))
        information = design.T @ solved[:, :2]
        coefficients = np.linalg.solve(information, design.T @ solved[:, 2])
        squares = (values - design @ coefficients) @ solved[:, 2]
        logs = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
        scale = np.sqrt(np.linalg.inv(information)[1, 1] * squares / 74)
        return coefficients[1], scale, -logs / 2 - 37 * np.log(squares)

    place, other = (np.abs(HURSTS - h).argmin() for h in (hurst, 0.725))
    slope, scale, log_likelihood = dense(hurst)
    assert found.centres[0, place] == pytest.approx(slope, rel=1e-5)
    assert found.scales[0, place] == pytest.approx(scale, rel=1e-5)
    gain = found.logs[0, place] - found.logs[0, other]
    assert gain == pytest.approx(log_likelihood - dense(0.725)[2], abs=1e-4)


@pytest.mark.parametrize("hurst", [0.525, 0.875, 1.525])
def test_stretches_lose_little_of_a_long_records_precision(hurst):
    records = trends.fractional(hurst, 3000, 300, np.random.default_rng(0))
    weights, stderr = trends.best_slope(hurst, 3000)
    found = Line(Sampling(np.arange(3000.0)), ()).fit(records - records.mean(1, keepdims=True))[0]
    place = np.abs(HURSTS - hurst).argmin()
    assert np.std(found.centres[:, place] - records @ weights) < 0.15 * stderr
    assert found.scales[:, place].mean() == pytest.approx(stderr, rel=0.03)


def test_a_long_gap_costs_no_stretches():
    times = np.append(np.arange(5000.0), 1e6 + np.arange(5000.0))
    stretches = Stretches.of(Sampling(times))
    assert 200 < len(stretches.starts) < 270
    assert 5000 in stretches.starts


def test_a_mixture_has_the_quantiles_of_its_parts():
    law = Mixture(np.array([0.3, 0.7]), np.array([1.0, 3]), np.array([5.0, 0.1]), np.array(6))

    def below(x):
        return 0.3 * stats.t.cdf(x, 6, 1, 5) + 0.7 * stats.t.cdf(x, 6, 3, 0.1)

    assert [below(end) for end in law.interval(0.9, 1e-8)] == pytest.approx([0.05, 0.95])
    assert law.p_value() == pytest.approx(2 * below(0))


@pytest.mark.parametrize(
    ("hurst", "n", "most"),
    [(0.5, 100, 0.065), (0.9, 100, 0.065), (1.5, 100, 0.1), (1.9, 2000, 0.1)],
)
def test_false_trends_are_rare_through_gaps_where_least_squares_finds_many(hurst, n, most):
    rng, count = np.random.default_rng(n), 600
    with fn.muted():
        result = fn.trend(trends.with_gaps(trends.fractional(hurst, n, count, rng), rng))
    assert np.mean(result.p_value < 0.05) < most + 2 * np.sqrt(most / count)
    low, high = result.least_squares_interval()
    assert (np.mean(low * high > 0) > 0.4) == (hurst > 0.5)
    assert np.array_equal(result.p_value < 0.05, np.multiply(*result.interval()) > 0)


def test_a_real_trend_is_found_nearly_as_often_as_if_the_memory_were_known():
    records = trends.fractional(0.7, 1000, 400, np.random.default_rng(1))
    slope = trends.STRONG * trends.best_slope(0.7, 1000)[1]
    with fn.muted():
        result = fn.trend(records + slope * np.arange(1000))
    assert np.mean(result.p_value < 0.05) > 0.55
    assert result.slope.mean() == pytest.approx(slope, rel=3 / trends.STRONG / 20)


def test_least_squares_is_the_textbooks():
    result, plain = fn.trend(RISING), stats.linregress(np.arange(240), RISING)
    reach = plain.stderr * stats.t.ppf(0.95, 238)
    assert result.least_squares_slope == pytest.approx(plain.slope)
    assert result.least_squares_interval(0.9) == pytest.approx(
        plain.slope + np.array([-reach, reach])
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_slope_follows_the_units_the_order_and_an_added_line(seed):
    rng = np.random.default_rng(seed)
    times, values = np.sort(rng.uniform(0, 60, 60)), rng.standard_normal(60).cumsum()
    plain, (height, step) = numbers(fn.trend(values, positions=times)), 10 ** rng.uniform(-9, 9, 2)
    scaled = fn.trend(height * (values + 1000), positions=step * (times + 1000))
    assert numbers(scaled) * [*[step / height] * 3, 1] == pytest.approx(plain, rel=1e-4)
    assert numbers(fn.trend(values[::-1], positions=times[::-1])) == pytest.approx(plain)
    tilted = numbers(fn.trend(values + 50 * times, positions=times))
    assert tilted[:3] - 50 == pytest.approx(plain[:3], abs=1e-5)


def test_a_gap_may_be_marked_or_skipped_and_dates_set_the_unit():
    series = pd.Series(RISING, MONTHS)
    marked, skipped = series.mask(series.index.year == 1995), series[series.index.year != 1995]
    result = fn.trend(skipped)
    assert numbers(result) == pytest.approx(numbers(fn.trend(marked.to_numpy())))
    assert numbers(result) == pytest.approx(
        numbers(fn.trend(skipped.values, positions=skipped.index))
    )
    assert f"or {12 * result.slope:.3g} per year" in str(result)
    assert " per month (95% interval " in str(result)


@pytest.mark.parametrize(("n", "period"), [(240, 12), (240, 150), (91_400, 365.25)])
def test_a_named_season_changes_nothing_however_strong(n, period):
    noise, phases = fn.fbm.noise(n, 0.7, rng=2), 2 * np.pi * np.arange(n) / period
    with_season = fn.trend(noise + 30 * np.sin(phases + 1) + 9 * np.cos(2 * phases), period=period)
    assert numbers(with_season) == pytest.approx(numbers(fn.trend(noise, period=period)), rel=1e-4)
    # The last period is as long as a stretch, so what is left of it after averaging mimics a slope.
    assert np.ptp(with_season.interval()) < 1.6 * np.ptp(fn.trend(noise).interval())


def test_a_season_that_was_not_named_is_warned_of():
    with pytest.warns(fn.FractalWarning, match="period of about 12"):
        fn.trend(NOISE + 2 * np.sin(2 * np.pi * np.arange(240) / 12))


def test_a_code_for_no_data_is_warned_of():
    with pytest.warns(fn.FractalWarning, match="mark those as NaN"):
        fn.trend(np.append(RISING, -99))


def test_each_display_says_when_the_conclusion_hangs_on_stationarity():
    values = fn.fbm.noise(100, 0.9, rng=0)
    hanging = next(
        tilted
        for tilted in values + np.linspace(0, 0.05, 26)[:, None] * np.arange(100)
        if (p := fn.trend(tilted).p_values)[True] < 0.05 < p[False]
    )
    result = fn.trend(hanging)
    assert "conclusion hangs" in str(result)
    assert "conclusion hangs" in result._repr_html_()
    legend = result.plot(Figure().subplots()).get_legend()
    assert "if it may wander" in legend.get_title().get_text()
    assert legend.get_texts()[1].get_text().startswith("least squares")
    with pytest.warns(fn.FractalWarning, match="hangs on stationary=True"):
        assert fn.trend(hanging, stationary=True).p_value == result.p_values[True]
    assert "hangs" not in str(fn.trend(RISING))


def test_a_walk_that_is_said_to_be_stationary_is_warned_of():
    with fn.muted():
        assert fn.trend(NOISE.cumsum(), stationary=True).notes[0].code == "maybe-path"


def test_a_batch_keeps_its_names_and_survives_a_row_with_no_answer():
    frame = pd.DataFrame({"Oslo": RISING, "Rome": NOISE, "dead": 3.0, "none": np.nan}, MONTHS)
    frame.iloc[7, 1] = np.nan
    with pytest.warns(fn.FractalWarning, match="In 2 of 4 rows"):
        batch = pickle.loads(pickle.dumps(fn.trend(frame, axis="index")))
    assert numbers(batch["Rome"]) == pytest.approx(numbers(fn.trend(frame["Rome"])))
    assert batch.to_frame().loc["Oslo", "slope"] == pytest.approx(fn.trend(RISING).slope)
    assert "constant" in batch["dead"].notes[0]
    assert "no estimate" in str(batch["none"])
    assert "significant at 5% in 1 of 4" in str(batch)
    assert batch.plot(Figure().subplots()).get_yticklabels()[1].get_text() == "Rome"
    assert fn.trend(NOISE.reshape(2, 3, 40)).interval()[0].shape == (2, 3)


def test_an_exact_line_has_its_slope_and_no_doubt():
    result = fn.trend(3 + 0.25 * np.arange(500))
    assert numbers(result) == pytest.approx([0.25, 0.25, 0.25, 0], abs=1e-9)


def test_units_stay_text():
    record = fn.Record(RISING, "noise", 2.0, "<b>$s", "$<i>")
    result = fn.trend(record)
    assert "<b>" not in result._repr_html_()
    result.plot(Figure().subplots()).figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (NOISE[:7], {}, "at least 8"),
        (np.ones(50), {}, "constant"),
        (np.append(NOISE, np.inf), {}, "infinite"),
        (NOISE, {"stationary": "yes"}, "True or False"),
        (NOISE, {"positions": np.arange(5)}, "one number or date for each"),
        (NOISE, {"period": 1}, "period must be from"),
        (NOISE[:9], {"period": 5}, "too few"),
        ("rain.csv", {}, "data"),
        (fn.Record(np.arange(99.0), "events"), {}, "kind 'events'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        fn.trend(data, **options)


def test_the_best_slope_of_the_benchmark_is_that_of_dense_algebra():
    weights, stderr = trends.best_slope(0.8, 50)
    covariance = linalg.toeplitz(fn.fbm.autocovariance(np.arange(50), 0.8))
    assert (weights.sum(), weights @ np.arange(50)) == pytest.approx((0, 1))
    assert weights @ covariance @ weights == pytest.approx(stderr**2)
