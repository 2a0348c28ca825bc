"""The robust estimate for a noise: its pieces against exact sums, and the whole against truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import fractalnb as fn
from benchmarks import memories
from benchmarks.memories import Case
from benchmarks.scores import Score, estimates, with_gaps
from fractalnb.fbm import short_memory, whittle
from fractalnb.fbm.robust import Layout
from tests.roughness.instruments import at_least, covers, named

TIME = np.arange(4000)
NOISE = fn.fbm.noise(len(TIME), 0.7, rng=0)


def robust(values, **options):
    with fn.muted():
        return fn.fbm.estimate(values, method="robust", **options)


def layout_of(present):
    return Layout.of(present, whittle.harmonics(len(present), whittle.ALL_PERIODS))


def test_the_leakage_through_gaps_is_the_sum_over_pairs_of_frequencies():
    n = 301
    present = np.random.default_rng(0).random(n) > 0.2
    present[40:90] = False
    layout, k = layout_of(present), np.arange(1, n // 2 + 1)
    window = np.abs(np.fft.fft(present)) ** 2 / (n * present.sum())
    pairs = window[k - k[:, None]] + window[(k + k[:, None]) % n]
    starts = layout.edges[:-1] - 1
    exact = np.add.reduceat(np.add.reduceat(pairs, starts, 0), starts, 1) / np.diff(layout.edges)
    assert layout.leakage == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("n", [300, 100_000])
@pytest.mark.parametrize("case", [Case(), Case("arfima", ar=(0.6,))], ids=["fgn", "short memory"])
def test_closing_in_gives_the_quantiles_of_one_very_fine_grid(case, n, monkeypatch):
    values = memories.simulate(case, 0.7, n, np.random.default_rng(0))
    bands = layout_of(np.ones(n, dtype=bool)).measure(values - values.mean(), [])
    ours = short_memory.average(bands).quantiles[[12, 20, 28]]
    for name, value in {"_HURSTS": 1200, "_PARAMETERS": 300, "_FIRST_COUNT": np.inf}.items():
        monkeypatch.setattr(short_memory, name, value)
    exact = short_memory.average(bands).quantiles[[12, 20, 28]]
    assert ours == pytest.approx(exact, abs=0.08 * np.ptp(exact))


@pytest.mark.parametrize("n", [1000, pytest.param(10_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("name", "promised", "coverage"),
    [
        ("Fractional Gaussian noise", (0.038, 0.011), 0.93),
        ("ARFIMA(1, d, 0), 0.5", (0.15, 0.032), 0.85),
        *(
            pytest.param(name, (0.15, 0.032), 0.85, marks=pytest.mark.slow)
            for name in ("ARFIMA(0, d, 1), 0.5", "AR(1), 0.5", "AR(1), 0.9")
        ),
        pytest.param("A cycle", (0.05, 0.013), 0.9, marks=pytest.mark.slow),
        pytest.param("A trend", (0.05, 0.013), 0.9, marks=pytest.mark.slow),
    ],
)
def test_the_promised_accuracy_holds_with_and_without_gaps(name, promised, coverage, n):
    case, rng, hursts = memories.TUNED[name], np.random.default_rng(3), np.repeat([0.6, 0.8], 30)
    records = [memories.simulate(case, hurst, n, rng) for hurst in hursts]
    truth = 2 - np.array([memories.truth(case, hurst) for hurst in hursts])
    whole = Score.of(estimates("fbm", records, method="robust"), truth)
    assert whole.rmse <= promised[n > 1000] * (1 + 3 / np.sqrt(2 * len(truth)))
    assert whole.coverage / 100 >= at_least(coverage, len(truth))
    holed = Score.of(estimates("fbm", with_gaps(records, rng), method="robust"), truth)
    assert holed.coverage / 100 >= at_least(coverage - 0.05, len(truth))


@pytest.mark.parametrize("hurst", [0.3, 0.8])
def test_sound_noises_seldom_get_a_note(hurst):
    result = robust(fn.fbm.noise(1000, hurst, size=150, rng=0))
    assert np.mean(result.to_frame()["codes"] == "") >= at_least(0.97, 150)
    assert result.notes == ()


@pytest.mark.parametrize("size", [1, 1e4])
@pytest.mark.parametrize("period", [2, 12, 24.7, 365.25])
def test_a_cycle_of_any_size_is_removed_and_named_in_the_unit_of_time(period, size):
    values = NOISE + size * np.cos(2 * np.pi * TIME / period)
    result = robust(fn.Record(values, "noise", 0.5, "day"))
    assert named(result) == {"cycle"}
    length, unit = result.notes[0].split()[3:5]
    assert (float(length), unit) == (
        pytest.approx(period / 2, rel=0.02),
        "day" + "s" * (period > 2),
    )
    assert result.hurst == pytest.approx(robust(NOISE).hurst, abs=0.01)


def test_a_sharp_season_goes_with_its_harmonics_even_across_regular_gaps():
    values = NOISE + 4 * (TIME % 24 < 2)
    values[TIME % 168 >= 120] = np.nan
    result = robust(values)
    assert "24 samples long" in result.notes[0]
    assert int(result.notes[0].split("with ")[1].split()[0]) >= 9
    assert abs(result.hurst - 0.7) < 3 * result.stderr < 0.1


def test_a_trend_is_noted_and_leaves_the_estimate_as_it_was():
    result = robust(fn.Record(NOISE - TIME / 800, "noise", value_unit="cm"))
    assert named(result) == {"trend"}
    rise, unit = result.notes[0].split()[5:7]
    assert (float(rise), unit) == (pytest.approx(-5, abs=0.7), "cm")
    assert result.interval() == pytest.approx(robust(NOISE).interval(), abs=1e-9)


@pytest.mark.parametrize("gap", [slice(0), slice(1000, 1400), slice(None, None, 7)])
def test_shifts_of_level_are_found_and_removed(gap):
    values = NOISE + 3 * (TIME >= 700) - 2 * (TIME >= 2500)
    values[gap] = np.nan
    result = robust(values)
    assert named(result) == {"level-shift"}
    places = [int(text.split(",")[0]) for text in result.notes[0].split("at index ")[1:]]
    assert places == pytest.approx([700, 2500], abs=15)
    assert abs(result.hurst - 0.7) < 3 * result.stderr < 0.1


def test_a_long_gap_is_not_a_shift_of_level():
    noises = fn.fbm.noise(2000, 0.9, size=100, rng=0)
    noises[:, 600:1400] = np.nan
    result = robust(noises)
    assert np.mean(~result.flagged("level-shift")) >= at_least(0.99, 100)
    low, high = result.hurst_interval()
    assert np.mean((low < 0.9) & (high > 0.9)) >= at_least(0.95, 100)


def test_short_memory_is_named_and_the_default_sends_the_reader_here():
    values = memories.simulate(Case("short", ar=(0.5,)), 0.5, 5000, np.random.default_rng(0))
    assert named(robust(values)) == {"short-memory"}
    with pytest.warns(fn.FractalWarning, match="method='robust'"):
        assert fn.fbm.estimate(values).hurst > 0.8


def test_a_spectrum_that_no_model_has_is_a_misfit_with_a_wider_interval(monkeypatch):
    values = memories.simulate(Case(ar=(0.5, -0.6)), 0.7, len(TIME), np.random.default_rng(0))
    result = robust(values)
    assert named(result) == {"misfit"}
    monkeypatch.setattr(short_memory, "MISFIT_LEVEL", 0)
    assert result.stderr > 1.5 * robust(values).stderr


def test_weekends_that_are_missing_are_not_a_cycle():
    noises = fn.fbm.noise(len(TIME), 0.9, size=60, rng=0)
    result = robust(np.where(TIME % 7 < 5, noises, np.nan))
    assert np.mean(~result.flagged("cycle")) >= at_least(0.99, 60)
    assert covers(result, 1.1).mean() >= at_least(0.95, 60)


@pytest.mark.parametrize("hurst", [0.3, 0.8])
def test_a_path_is_named_even_beside_a_cycle(hurst):
    path = fn.fbm.path(len(TIME) - 1, hurst, rng=0)
    assert robust(path + np.sin(TIME)).flagged("maybe-path")


def test_fit_range_keeps_a_fault_at_short_periods_out_of_the_fit():
    result = robust(NOISE + 3 * np.sin(2 * TIME), fit_range=(8, np.inf))
    assert (result.notes, result.fit_range[1] < 2 * np.pi / 8) == ((), True)
    assert abs(result.hurst - 0.7) < 3 * result.stderr


def test_a_batch_gives_each_row_its_own_answer_or_none():
    rows = np.array([NOISE, NOISE + np.sin(TIME), np.where(TIME < 20, NOISE, np.nan), 2.0 * TIME])
    batch = robust(rows)
    assert batch.flagged("no-answer").tolist() == [False, False, True, True]
    for place in (0, 1):
        alone = robust(rows[place])
        assert (batch[place].interval(), batch[place].notes) == (alone.interval(), alone.notes)


@pytest.mark.parametrize("values", [3.0 * TIME, TIME % 2, TIME % 7, np.sin(TIME / 3)])
def test_a_record_with_nothing_random_is_refused(values):
    with pytest.raises(ValueError, match="straight line or a repeating pattern"):
        robust(values)


@given(st.integers(50, 300), st.floats(0.02, 0.98), st.floats(0, 0.2), st.integers(-200, 200))
def test_neither_the_unit_nor_the_direction_of_time_matters(n, hurst, gaps, exponent):
    rng = np.random.default_rng(n)
    values = np.where(rng.random(n) < gaps, np.nan, fn.fbm.noise(n, hurst, rng=rng))
    before, after = robust(values), robust((5 - values[::-1]) * 10.0**exponent)
    assert after.interval() == pytest.approx(before.interval(), abs=1e-3)
    low, high = before.hurst_interval(2 * special.ndtr(1) - 1)
    assert 0 < low < before.hurst < high < 1.5
