"""Records that invite a mistake about their kind or their cause, and what `measure` says."""

import datetime

import numpy as np
import pandas as pd
import pytest

import fractalnb as fn
from benchmarks import stress, trains
from fractalnb.commands.cli import main
from fractalnb.events.train import as_train
from fractalnb.events.verdict import shuffled_spectrum
from tests.io.files import file, rows
from tests.roughness.instruments import at_least, covers, named


def measured(simulate, count, **options):
    rng = np.random.default_rng(0)
    with fn.muted():
        return [fn.measure(simulate(rng), **options) for _ in range(count)]


def one(data, **options):
    with fn.muted():
        return fn.measure(data, **options)


def doubts(result):
    return [note for note in result.notes if note.code not in ("kind", "reader")]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("A season, 2 × 365 days", "cycle"),
        ("A season, 3 × 365 days", "cycle"),
        ("– 1 × 365, with dates", "cycle"),
        ("A noise with a shift of 2", "level-shift"),
    ],
)
def test_a_season_or_a_shift_does_not_make_a_trace_of_a_noise(name, code):
    simulate, hurst = stress.TUNED[name]
    results = measured(simulate, 15)
    assert np.mean([r.kind == "noise" and r.flagged(code) for r in results]) >= at_least(0.97, 15)
    assert np.mean([covers(r, 2 - hurst) for r in results]) >= at_least(0.95, 15)


@pytest.mark.parametrize("name", ["Rain-like values", "0s and 1s"])
def test_values_that_mostly_repeat_are_still_a_noise(name):
    results = measured(stress.TUNED[name][0], 30)
    assert np.mean([result.kind == "noise" for result in results]) >= at_least(0.96, 30)
    assert all(result.kind == "noise" or result.flagged("guess") for result in results)


def test_no_slow_wave_is_found_in_plain_long_memory():
    with fn.muted():
        result = fn.fbm.estimate(fn.fbm.noise(500, 0.8, size=150, rng=0), method="robust")
    assert np.mean(~result.flagged("cycle")) >= at_least(0.97, 150)


@pytest.mark.parametrize("kind", ["noise", "trace"])
def test_a_named_period_is_removed_whatever_its_size(kind):
    values = fn.fbm.noise(500, 0.7, rng=0)
    values = values.cumsum() if kind == "trace" else values
    phases = 2 * np.pi * np.arange(500) / 400
    record = fn.Record(values + 50 * np.sin(phases + 1) + 20 * np.cos(2 * phases), kind, 0.5, "day")
    result = one(record, period=200)
    assert result.hurst == pytest.approx(one(values, kind=kind).hurst, abs=result.stderr)
    assert one(record, period=datetime.timedelta(200)).hurst == result.hurst
    assert one(record.values, period=400).kind == kind


@pytest.mark.parametrize("period", [1, 5000, -3, "year"])
def test_a_period_that_the_record_cannot_show_is_refused(period):
    with pytest.raises(ValueError, match="period"):
        fn.measure(fn.fbm.noise(500, 0.7, rng=0), period=period)


def test_a_period_needs_the_robust_method_for_a_noise():
    with pytest.raises(ValueError, match="method='robust'"):
        fn.fbm.estimate(fn.fbm.noise(500, 0.7, rng=0), period=12)


def test_the_command_takes_a_period(tmp_path, capsys):
    np.savetxt(path := tmp_path / "rain.txt", stress.seasonal(np.random.default_rng(0), 2))
    assert main(["measure", str(path), "--period", "365"]) == 0
    assert f"H = {one(path, period=365).hurst:.3f}" in capsys.readouterr().out


def test_a_close_call_warns_and_gives_the_number_that_the_other_kind_would():
    series = fn.fbm.noise(100, 0.9, size=10, rng=0)
    close = [row for row in series if one(row).flagged("guess")]
    with pytest.warns(fn.FractalWarning) as caught:
        result = fn.measure(close[0])
    assert "guess" in [warning.message.code for warning in caught]
    for kind in ("trace", "noise"):
        named_kind = one(close[0], kind=kind)
        assert f"H = {named_kind.hurst:.2f}" in result.notes[0]
        assert not named_kind.flagged("guess")


def test_a_clear_case_is_no_guess():
    paths, noises = fn.fbm.path(1000, 0.3, size=10, rng=0), fn.fbm.noise(1000, 0.7, size=10, rng=0)
    maps = [fn.surfaces.simulate(64, alpha, rng=0) for alpha in (0.2, 1, 1.8)]
    clear = [*paths, *noises, *maps, fn.datasets.wind(), fn.datasets.words("king").values]
    sure = [not one(data).flagged("guess") for data in clear]
    assert np.mean(sure[:20]) >= at_least(0.98, 20)
    assert all(sure[20:])


@pytest.mark.parametrize("as_file", [False, True], ids=["array", "file"])
def test_untidy_times_are_still_events(as_file):
    times = trains.log_normal(3000, np.random.default_rng(0), 0.6).round(6)
    swapped = times.copy()
    swapped[[70, 71]] = times[[71, 70]]
    for untidy in (times[::-1], swapped, np.append(times, np.nan), np.insert(times, 9, np.nan)):
        result = one(file(rows(untidy)) if as_file else untidy)
        assert (result.kind, result.dimension) == ("events", pytest.approx(one(times).dimension))


def test_a_profile_that_always_rises_is_a_guess_unless_its_heading_says():
    heights = stress.tilted(np.random.default_rng(0)).round(6)
    trace = one(heights, kind="trace")
    assert f"H = {trace.hurst:.2f}" in one(heights).notes[0]
    assert one(heights[::-1]).kind == "trace"
    headed = one(file("height (um)\n" + rows(heights)))
    assert (headed.kind, headed.hurst, doubts(headed)) == ("trace", pytest.approx(trace.hurst), [])


def test_a_matrix_of_separate_paths_is_a_guess():
    paths = fn.fbm.path(256, 0.5, size=64, rng=0)
    for matrix in (paths, paths.T):
        assert f"mean H of {one(paths, kind='trace').hurst.mean():.2f}" in one(matrix).notes[0]


def test_the_columns_of_a_frame_get_the_spacing_of_its_index():
    index = pd.date_range("2020", periods=1000, freq="500ms").delete(400)
    frame = pd.DataFrame(fn.fbm.path(998, 0.7, size=2, rng=0).T, index, ["a", "b"])
    options = {"kind": "trace", "fit_range": (2, 18)}
    alone = one(frame["b"], **options)
    for batch in (one(frame, axis="index", **options), one(frame.T, axis="columns", **options)):
        assert batch["b"].dimension == pytest.approx(alone.dimension)
        assert (batch.fit_range, batch.points.scale_label) == ((2, 18), "lag (s)")


@pytest.mark.parametrize(("pole", "hurst"), [(0.5, 0.5), (0.8, 0.3), (0.8, 0.7)])
def test_the_interval_holds_under_a_sensor_that_lags(pole, hurst):
    results = measured(lambda rng: stress.lagged(rng, hurst, pole), 40, kind="trace")
    assert np.mean([covers(result, 2 - hurst) for result in results]) >= at_least(0.92, 40)


@pytest.mark.parametrize("kind", ["trace", "surface"])
def test_a_lag_is_named_with_its_time_constant(kind):
    rng, lag = np.random.default_rng(0), -1 / np.log(0.5)
    heights = (
        stress.lagged(rng, 0.5, 0.5, 50_000) if kind == "trace" else stress.lagged_map(rng, 0.5)
    )
    result = one(heights, kind=kind)
    (note,) = doubts(result)
    assert float(note.split("time constant of about ")[1].split()[0]) == pytest.approx(lag, rel=0.3)
    assert result.hurst == pytest.approx(0.5, abs=0.03 if kind == "trace" else 0.15)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Linear upsampling × 2", "interpolation, in a pattern that repeats every 2 "),
        ("Linear upsampling × 10", "interpolation, in a pattern that repeats every 10 "),
        ("Each value held for 10", "held for several samples"),
        ("Weekends filled in", "repeats every 7 "),
        ("A map enlarged threefold", "repeats every 3 "),
        ("A round specimen padded with 0", "padded"),
        ("A trace padded at its end", "padded: 27%"),
    ],
)
def test_made_up_values_get_one_note_with_their_cause_and_no_power_law(name, words):
    for result in measured((stress.TUNED | stress.UNTUNED)[name][0], 3):
        (note,) = doubts(result)
        assert (note.code, result.verdict) == ("flat-runs", "cannot tell")
        assert words in note


def test_the_advice_on_made_up_values_leads_to_the_right_number():
    rng = np.random.default_rng(0)
    held, specimen = np.repeat(fn.fbm.path(3000, 0.3, rng=rng), 10), stress.padded(rng)
    mended = (
        one(held[::10]),
        one(held, fit_range=(40, 1000)),
        one(np.where(specimen, specimen, np.nan)),
    )
    for result, hurst in zip(mended, (0.3, 0.3, 0.7), strict=True):
        assert result.verdict == "power law"
        assert result.hurst == pytest.approx(hurst, abs=3 * result.stderr)


def test_a_record_that_ends_in_saturation_is_not_called_padded():
    rising = (0.5 + np.random.default_rng(0).standard_normal(2000)).cumsum()
    assert named(one(np.minimum(rising, rising[1800]), kind="trace")) == {"saturation"}
    assert "padded" in one(np.pad(rising + 100, (0, 200)), kind="trace").notes[0]


def test_rounding_and_dry_spells_are_not_taken_for_resampling():
    rng = np.random.default_rng(0)
    for values in (np.round(fn.fbm.path(3000, 0.5, rng=rng) * 20), rng.random(3000) < 0.1):
        assert not any("repeats every" in note or "padded" in note for note in one(values).notes)


def test_uneven_times_that_were_passed_as_even_are_noted():
    results = measured(stress.at_random_times, 20)
    assert np.mean([bool(named(r) & {"uneven-index", "spikes"}) for r in results]) >= at_least(
        0.9, 20
    )
    with fn.muted():
        even = fn.traces.estimate(fn.fbm.path(1000, 0.8, size=100, rng=0), method="robust")
    assert np.mean(~even.flagged("uneven-index")) >= at_least(0.995, 100)


def test_the_spectrum_of_shuffled_intervals_is_that_of_actual_shuffles():
    times = np.random.default_rng(0).lognormal(0, 1.5, 20_000).cumsum()
    shuffles = [
        fn.events.periodogram(fn.events.shuffle(times, seed))[1][:400] for seed in range(40)
    ]
    seen = np.mean(shuffles, axis=0).reshape(4, -1).mean(axis=1) * np.diff(times).mean()
    theory = shuffled_spectrum(as_train(times, None), np.arange(1.0, 401)).reshape(4, -1)
    assert seen == pytest.approx(theory.mean(axis=1), rel=4 / np.sqrt(40 * 100))


def test_a_slope_that_the_intervals_alone_explain_is_noted():
    independent = measured(stress.TUNED["Log-normal intervals, σ = 2"][0], 10)
    assert all(r.flagged("intervals") for r in independent if r.verdict == "power law")
    assert any(result.verdict == "power law" for result in independent)
    with_memory = measured(lambda rng: trains.log_normal(10_000, rng, 0.6), 10)
    assert not any(result.flagged("intervals") for result in with_memory)


@pytest.mark.parametrize("method", ["robust", "auto"])
def test_many_tied_times_get_an_answer(method):
    rng = np.random.default_rng(0)
    times = np.repeat(rng.exponential(1, 300).cumsum(), rng.integers(1, 2000, 300))
    result = one(times, method=method)
    assert result.verdict != "power law"
    assert (result.flagged("rounding"), result.flagged("holes")) == (True, False)
