"""Traces at uneven positions, from every door."""

import io
import json
import pickle
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import fractalnb as fn
from benchmarks import uneven
from benchmarks.uneven import Case
from fractalnb.commands.cli import main
from fractalnb.core import progress
from fractalnb.traces.likelihood import MAX_POINTS
from fractalnb.widgets.workbench.live import LiveWorkbench
from tests.support import executed

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")


def made(case, n, seed=0):
    return uneven.record(case, n, np.random.default_rng(seed))


VALUES, TIMES, _ = made(Case(0.6, 0.2, fault="Steps in random order"), 200)


def fit(values=VALUES, **options):
    return fn.traces.estimate(values, **{"method": "likelihood", "positions": TIMES} | options)


def codes(result):
    return {note.code for note in result.notes}


with fn.muted():
    PLAIN = fit()


@pytest.mark.parametrize("case", [Case(0.3, 0.3), Case(0.7, 0.2, True)], ids=["points", "slices"])
def test_intervals_cover_and_the_check_keeps_its_level(case):
    count, rng = 60, np.random.default_rng(0)
    records = [uneven.record(case, 60, rng) for _ in range(count)]
    batch = fit([r[0] for r in records], positions=records[0][1], widths=records[0][2])
    low, high = batch.hurst_interval(0.8)
    assert abs(np.mean((low < case.hurst) & (case.hurst < high)) - 0.8) < 3 * np.sqrt(0.16 / count)
    assert np.mean(batch.p_value <= 0.1) < 0.1 + 3 * np.sqrt(0.09 / count)


def test_a_long_record_of_slices_gives_its_exponent_and_its_noise():
    values, times, widths = made(Case(0.4, 0.2, True), 1500)
    result = fit(values, positions=times, widths=widths)
    assert (result.verdict, result.notes) == ("power law", ())
    assert abs(result.hurst - 0.4) < 3 * result.stderr < 0.09
    assert result.noise == pytest.approx(0.2, rel=0.15)
    points = result.points
    assert np.mean((points.band_low < points.values) & (points.values < points.band_high)) > 0.7
    touching = fit(values, positions=times, widths="touching")
    assert touching.hurst == pytest.approx(result.hurst, abs=0.005)


def test_units_order_level_and_drift_change_nothing():
    order = np.random.default_rng(0).permutation(len(TIMES))
    moved = fit(1e-9 * (VALUES + 3 * TIMES + 1e3)[order], positions=5e4 - 1e-3 * TIMES[order] * -1)
    assert moved.hurst == pytest.approx(PLAIN.hurst, abs=1e-5)
    assert_allclose(moved.points.scales, 1e-3 * PLAIN.points.scales, rtol=1e-6)
    assert_allclose(moved.points.values, 1e-18 * PLAIN.points.values, rtol=1e-5)
    assert codes(moved) - codes(PLAIN) == {"unsorted"}
    assert codes(fit(VALUES[::-1], positions=TIMES[::-1])) == codes(PLAIN)


def test_an_even_trace_has_the_usual_plot_and_its_exponent():
    path = fn.fbm.path(999, 0.7, rng=0)
    result, usual = fit(path, positions=None, spacing=2), fn.traces.estimate(path, spacing=2)
    assert abs(result.hurst - 0.7) < 3 * result.stderr
    assert_allclose(result.points.scales[:2], [2, 4])
    assert_allclose(result.points.values[:2], usual.points.values[:2])


def test_a_trace_too_short_for_the_other_methods_gets_a_wide_interval():
    path = fn.fbm.path(7, 0.5, rng=0)
    with pytest.raises(ValueError, match=r"too short.*method='likelihood'"):
        fn.traces.estimate(path)
    result = fit(path, positions=None)
    assert (result.verdict, codes(result)) == ("cannot tell", {"too-short"})
    assert np.ptp(result.hurst_interval()) > 0.7


def test_gaps_are_absent_samples_and_a_row_with_no_answer_stops_no_other():
    kept = np.arange(len(TIMES)) % 7 > 0
    batch = fit([np.where(kept, VALUES, np.nan), 0 * VALUES, VALUES])
    assert batch[0].hurst == fit(VALUES[kept], positions=TIMES[kept]).hurst
    assert (batch[1].flagged("no-answer"), batch[2].hurst) == (True, PLAIN.hurst)
    assert_array_equal(batch[2].points.band_low, PLAIN.points.band_low)


def test_tied_values_are_averaged_and_weigh_as_two():
    tied = fit(np.append(VALUES, VALUES[5] + 0.2), positions=np.append(TIMES, TIMES[5]))
    is_fifth = np.arange(len(TIMES)) == 5
    alike = fit(VALUES + 0.1 * is_fifth, uncertainties=np.where(is_fifth, 0.5**0.5, 1))
    assert tied.hurst == pytest.approx(alike.hurst, abs=1e-9)
    assert "tied" in codes(tied)


def test_times_that_nearly_coincide_or_lie_far_apart_do_no_harm():
    times = TIMES + 1e6 * np.median(np.diff(TIMES)) * (np.arange(len(TIMES)) > 99)
    times[50] = times[49] + 1e-9
    assert abs(fit(positions=times).hurst - PLAIN.hurst) < 2 * PLAIN.stderr


def test_known_uncertainties_settle_a_noise_that_grows():
    rng, (path, times, _) = np.random.default_rng(0), made(Case(0.5), 800)
    sizes = np.geomspace(3, 0.05, 800)
    values = path + sizes * rng.standard_normal(800)
    assert "unsteady" in codes(fit(values, positions=times))
    told = fit(values, positions=times, uncertainties=sizes)
    assert "unsteady" not in codes(told)
    assert abs(told.hurst - 0.5) < 3 * told.stderr


def test_a_named_season_is_fitted_beside_the_law():
    period = np.ptp(TIMES) / 3
    seasonal = VALUES + 50 * np.sin(2 * np.pi * TIMES / period + 1)
    assert fit(seasonal, period=period).hurst == pytest.approx(fit(period=period).hurst, abs=1e-6)
    assert fit(seasonal).hurst > PLAIN.hurst + 3 * PLAIN.stderr


def test_heavy_tails_widen_the_interval():
    values, times, _ = made(Case(0.5, 0.1, fault="Student t₃ steps"), 600)
    result = fit(values, positions=times)
    assert result.widening > 1.4
    assert "spikes" in codes(result)


def test_a_logger_that_records_only_changes_is_warned_of():
    path, kept = fn.fbm.path(5000, 0.5, length=5000, rng=0), [0]
    for place in range(len(path)):
        kept += [place] * bool(abs(path[place] - path[kept[-1]]) > 3)
    assert "method-bias" in codes(fit(path[kept], positions=kept))


def test_a_logarithm_is_advised_for_steps_that_grow_with_the_level_and_not_with_the_time():
    values, times, _ = made(Case(0.7), 600)
    rising = 1 + (values - values.min()) / np.ptp(values) + 30 * times / times[-1]
    assert "logarithm" not in codes(fit(rising, positions=times))
    assert "logarithm" in codes(fit(np.exp(5 * values / np.ptp(values)), positions=times))


@pytest.mark.parametrize("hurst", [0.7, 0.9])
def test_a_noise_with_long_memory_is_not_passed_off_as_a_trace(hurst):
    times = np.random.default_rng(0).geometric(0.2, 700).cumsum()
    values = fn.fbm.noise(times[-1] + 1, hurst, rng=0)[times]
    assert "maybe-noise" in codes(fit(values, positions=times))


def test_a_roll_off_is_no_power_law_and_the_advice_helps():
    values, times, _ = made(Case(0.5, fault="A roll-off at 30 steps"), 2000)
    result, step = fit(values, positions=times), np.median(np.diff(times))
    assert result.verdict == "no power law"
    assert "give fit_range an end" in result.notes[0]
    below = fit(values, positions=times, fit_range=(0, 4 * step))
    assert below.fit_range[1] <= 4 * step
    assert abs(below.hurst - 0.5) < abs(result.hurst - 0.5)
    assert fit(values, positions=times, fit_range=(step, np.inf)).fit_range[0] >= step


def test_values_that_do_not_wander_are_not_passed_off_as_a_trace():
    times = np.random.default_rng(0).exponential(size=1000).cumsum()
    result = fn.measure(pd.DataFrame({"time": times, "size": fn.fbm.noise(1000, 0.6, rng=0)}))
    assert result.verdict == "no power law"
    assert "kind='events'" in next(n for n in result.notes if n.code == "maybe-noise")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"positions": np.where(TIMES[7] == TIMES, np.nan, TIMES)}, "finite.*index 7"),
        ({"positions": np.append(TIMES[:-1], np.inf)}, "finite"),
        ({"positions": pd.to_datetime([None, *TIMES[1:]])}, "known and finite"),
        ({"positions": TIMES[1:]}, "each of the 200"),
        ({"positions": 0 * TIMES}, "too few points"),
        ({"positions": np.append(TIMES[:-1], 1e15)}, "gap after"),
        ({"values": 2 + 3 * TIMES}, "straight line"),
        ({"values": np.append(VALUES[1:], np.inf)}, "infinite"),
        ({"widths": -1}, "positive"),
        ({"widths": [1, 2]}, "one for each"),
        ({"widths": "wide"}, "'touching'"),
        ({"uncertainties": 0 * TIMES}, "positive"),
        ({"spacing": 2}, "no spacing"),
        ({"scales": [1, 2]}, "no scales"),
        ({"method": "robust"}, "needs even steps"),
        ({"fit_range": (0, 1e-3)}, "fit_range ends below"),
        ({"fit_range": (1e9, 1e10)}, "as far apart as fit_range"),
    ],
)
def test_bad_input_is_refused_by_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(**options)


def test_a_record_past_the_limit_is_refused_quickly():
    values, start = np.random.default_rng(0).random((2, MAX_POINTS + 1)), time.process_time()
    with pytest.raises(ValueError, match="past the limit"):
        fit(values[0], positions=values[1])
    assert time.process_time() - start < 1


def test_a_long_fit_shows_its_progress(monkeypatch, capsys):
    from fractalnb.likelihood import path

    monkeypatch.setattr(
        path, "progress_bar", lambda n, _, unit: progress.progress_bar(n, True, unit)
    )
    fit()
    assert "blocks" in "".join(capsys.readouterr())


RECORD = fn.Record(VALUES, "trace", unit="year", value_unit="K", positions=TIMES)
TEXT = "age (year),level (K)\n" + "".join(
    f"{t},{x!r}\n" for t, x in zip(TIMES, VALUES.tolist(), strict=True)
)


def test_every_door_gives_the_same_answer():
    series = pd.Series(VALUES, TIMES)
    dated = series.set_axis(pd.Timestamp("2020-01-01") + pd.to_timedelta(TIMES, "s"))
    results = [
        *map(fn.measure, [RECORD, series, dated, series.reset_index(), io.BytesIO(TEXT.encode())]),
        fn.measure(VALUES, positions=TIMES),
        fn.traces.estimate(RECORD),
        fn.traces.estimate(series, method="likelihood"),
        fn.traces.estimate(VALUES, positions=dated.index),
        pickle.loads(pickle.dumps(PLAIN)),
    ]
    assert_allclose([result.hurst for result in results], PLAIN.hurst, atol=1e-9)
    assert results[4].points.scale_label == "lag (year)"
    assert json.loads(json.dumps(results[0].to_dict(), allow_nan=False))["p_value"] == PLAIN.p_value


def test_only_the_likelihood_takes_an_uneven_record():
    with pytest.raises(ValueError, match=r"unevenly spaced.*uneven=True"):
        fn.read_trace(io.BytesIO(TEXT.encode()))
    record = fn.read_trace(io.BytesIO(TEXT.encode()), uneven=True)
    assert_array_equal(record.positions, TIMES)
    assert_array_equal(record.crop[10:20].positions, TIMES[10:20])
    for call in (
        lambda: fn.fbm.estimate(record),
        lambda: fn.measure(record, kind="noise"),
        lambda: fn.measure(pd.Series(VALUES, TIMES), kind="noise"),
        lambda: fn.measure(io.BytesIO(TEXT.encode()), uneven=False),
        lambda: fn.measure(record, method="dfa"),
    ):
        with pytest.raises(ValueError, match=r"even|positions"):
            call()


def test_several_series_in_one_file_are_not_sorted_into_one():
    for shift in (0, 0.5):
        table = pd.DataFrame({"time": [*TIMES, *TIMES + shift], "z": [*VALUES, *-VALUES]})
        with pytest.raises(ValueError, match=r"repeat|start again"):
            fn.measure(table)


def test_a_repeat_is_averaged_among_uneven_times_and_refused_on_a_grid():
    rows = np.sort(np.append(np.arange(200), 50))
    assert "tied" in codes(fn.measure(pd.DataFrame({"time": TIMES[rows], "z": VALUES[rows]})))
    with pytest.raises(ValueError, match=r"repeat \(lines 51 and 52"):
        fn.measure(pd.DataFrame({"time": rows, "z": VALUES[rows]}))


def test_windows_of_an_uneven_record():
    windows = fn.rolling(RECORD, 100)
    assert windows[1].hurst == fit(VALUES[100:], positions=TIMES[100:]).hurst
    assert windows.centres[1] == (TIMES[100] + TIMES[-1]) / 2


def test_the_command_the_report_the_plot_and_the_workbench(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("core.csv").write_text(TEXT)
    assert main(["measure", "core.csv", "--report", "r.html", "--output", "t.csv"]) == 0
    bench = LiveWorkbench(Path("core.csv"), None)
    for text in (capsys.readouterr().out, Path("r.html").read_text("utf-8"), bench.message.value):
        assert f"{PLAIN.dimension:.3f}" in text
    assert pd.read_csv("t.csv")["method"][0] == "likelihood"
    bench.range.value = (0, len(bench.range.options) - 3)
    done = bench._analysis.run(bench.range.value)
    assert executed(done.code).hurst == done.estimate.hurst != PLAIN.hurst
    assert "95% band of the model" in PLAIN.plot(Figure().subplots()).get_legend_handles_labels()[1]
