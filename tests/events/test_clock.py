"""Holes and cycles: finding them, taking them from the caller, and removing them."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalnb as fn
from benchmarks import trains
from fractalnb.events import clock, estimate, holes
from fractalnb.events.train import as_train
from tests.roughness.instruments import at_least, named

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

N = 30_000
CLEAN = trains.log_normal(N, np.random.default_rng(0), 0.6)
BEATS = fn.events.Pacemaker(1.2).simulate(N, rng=0)
GAPS = [(4000, 5500), (12_000, 12_400), (25_000, 27_000)]
HOLED = trains.cut(CLEAN, *np.transpose([(start, stop - start) for start, stop in GAPS]))
correcting = pytest.mark.parametrize("method", ["auto", "robust"])


def changed(times, gaps=None, period=None):
    train = as_train(times, None)
    return clock.change(train, clock.declared(gaps, period, times, train))


def with_profile(profile, times=CLEAN):
    return times[np.random.default_rng(1).random(len(times)) < profile(times)]


def test_long_holes_are_found_to_within_a_few_intervals():
    assert changed(HOLED).holes + HOLED[0] == pytest.approx(np.array(GAPS), abs=8)


@correcting
def test_holes_are_cut_out_whether_they_are_found_or_given(method):
    whole, found = estimate(CLEAN, method=method), estimate(HOLED, method=method)
    assert named(found) == {"holes"}
    assert "3 holes, which take 13% of the time" in found.notes[0]
    assert abs(found.dimension - whole.dimension) < whole.stderr
    given_gaps = estimate(HOLED, method=method, gaps=GAPS)
    assert given_gaps.dimension == pytest.approx(found.dimension, abs=0.03)
    assert estimate(HOLED, method=method, gaps=False).dimension > whole.dimension + 0.2


def test_events_in_a_given_gap_are_left_out_and_counted():
    result = estimate(CLEAN, gaps=GAPS)
    assert result.dimension == estimate(HOLED, gaps=GAPS).dimension
    assert f", {len(CLEAN) - len(HOLED)} in all" in result.notes[0]


def test_a_hole_that_is_found_beside_given_ones_keeps_its_place():
    assert changed(HOLED, GAPS[:2]).holes + HOLED[0] == pytest.approx(np.array(GAPS), abs=8)


@pytest.mark.parametrize("method", ["spectrum", "fano", "allan"])
def test_the_papers_methods_note_holes_and_cycles_but_keep_their_numbers(method):
    times = with_profile(lambda t: 0.6 + 0.4 * np.sin(t / 200), HOLED)
    result = estimate(times, method=method)
    assert result.dimension == estimate(times, method=method, gaps=False, period=False).dimension
    assert ["method='robust'" in note for note in result.notes[:2]] == [True, True]
    assert [note.code for note in result.notes[:2]] == ["holes", "cycle"]
    assert result.verdict == "power law"
    told = estimate(times, method=method, gaps=GAPS, period=400 * np.pi)
    assert told.dimension < result.dimension - 0.05
    assert "method='robust'" not in " ".join(told.notes[:2])


@correcting
@pytest.mark.parametrize("longest", [0, 10, 100])
def test_hundreds_of_dropouts_hardly_move_the_exponent_of_a_heart(method, longest):
    rng = np.random.default_rng(0)
    count = 40 if longest == 100 else 400
    times = trains.cut(BEATS, rng.uniform(0, N, count), 1 + longest * rng.random(count))
    result = estimate(times, method=method)
    assert result.dimension == pytest.approx(estimate(BEATS, method=method).dimension, abs=0.1)
    assert int(result.notes[0].split()[2]) == pytest.approx(count, rel=0.15)
    assert (result.verdict, result.flagged("too-short")) == ("power law", False)


@pytest.mark.parametrize("shape", [20, 30, 40, 60, 100])
def test_the_longest_intervals_of_a_fairly_regular_train_are_not_dropouts(shape):
    rng = np.random.default_rng(0)
    found = [holes.find(as_train(rng.gamma(shape, size=N).cumsum(), None)) for _ in range(30)]
    assert np.mean([len(own) == 0 for own in found]) >= at_least(0.99, 30)


@pytest.mark.parametrize(("days", "hours"), [(7, 3), (20, 1), (3, 8)])
def test_short_daily_sessions_can_be_given_their_period(days, hours):
    within = np.random.default_rng(0).random((days, 500)) * 3600 * hours
    times = np.sort((86_400 * np.arange(days)[:, None] + within).ravel())
    assert estimate(times, method="robust", period=86_400).verdict != "power law"


def test_rolling_takes_gaps_as_dates():
    start, second = np.datetime64("2024-01-01", "ms"), np.timedelta64(1000, "ms")
    dated = fn.rolling(
        start + CLEAN * second, 10_000 * second, gaps=start + np.array(GAPS) * second
    )
    plain = fn.rolling(CLEAN, 10_000, kind="events", gaps=GAPS)
    assert dated.dimension == pytest.approx(plain.dimension, abs=1e-3)


def test_hundreds_of_long_holes_are_found_in_an_irregular_train():
    times = fn.events.Poisson().simulate(1e5, rng=0)
    assert len(changed(times[times % 500 < 400]).holes) == 199


@pytest.mark.parametrize("tail", [0.5, 1.0, 1.5])
def test_a_heavy_tail_is_seldom_taken_for_holes(tail):
    rng = np.random.default_rng(0)
    found = [holes.find(as_train(trains.renewal(3000, rng, tail), None)) for _ in range(400)]
    assert np.mean([len(own) == 0 for own in found]) >= at_least(0.99, 400)


@pytest.mark.parametrize("generation", [10, 12, 16])
def test_cantors_set_has_no_holes_or_cycles_and_keeps_its_dimension(generation):
    result = estimate(fn.events.cantor(generation))
    assert result.dimension == pytest.approx(np.log(2) / np.log(3), abs=0.03)
    # The lengths of its gaps follow a power law, which would survive a shuffle.
    assert [note.code for note in result.notes] == ["intervals"]


@given(st.lists(st.tuples(st.integers(-5, 60), st.integers(1, 20)), max_size=8))
def test_merged_holes_cover_the_same_moments_and_closing_them_keeps_the_rest(stretches):
    pairs = np.array([(start, start + length) for start, length in stretches], float).reshape(-1, 2)
    merged, moments = holes.merged(pairs, 50), np.arange(50) + 0.5
    lost = ((pairs[:, :1] < moments) & (moments < pairs[:, 1:])).any(axis=0)
    assert np.all(np.diff(merged.ravel()) > 0)
    assert np.diff(holes.observed_by(np.arange(51.0), merged)) == pytest.approx(1.0 - lost)


PROFILES = {
    "a sine": (lambda t: 0.6 + 0.4 * np.sin(2 * np.pi * t / 1234), [1234]),
    "office hours": (lambda t: np.where(t % 1234 < 500, 1, 0.1), [1234]),
    "closed at night": (lambda t: t % 345 < 200, []),
    "a weekly cycle on a daily one": (
        lambda t: (0.6 + 0.4 * np.sin(2 * np.pi * t / 200)) * np.where(t % 1400 < 1000, 1, 0.4),
        [200, 1400],
    ),
}


@correcting
@pytest.mark.parametrize("name", PROFILES)
def test_a_cycle_is_found_and_removed(name, method):
    profile, periods = PROFILES[name]
    times = with_profile(profile)
    assert changed(times).periods[: len(periods)] == pytest.approx(periods, rel=0.005)
    result, whole = estimate(times, method=method), estimate(CLEAN, method=method)
    assert abs(result.dimension - whole.dimension) < 2 * result.stderr
    assert result.verdict == "power law"
    assert named(result) <= {"cycle", "holes"}


def test_on_the_new_clock_a_cyclic_poisson_train_is_poisson():
    times = with_profile(PROFILES["office hours"][0], fn.events.Poisson(3).simulate(1e5, rng=0))
    train = changed(times).train
    factors = fn.events.fano(train.times, [1, 10, 100])
    errors = np.sqrt(2 * np.array([1, 10, 100]) / train.duration)
    assert np.all(np.abs(factors - 1) < 0.03 + 3 * errors)


@pytest.mark.parametrize("days", [3, pytest.param(5, marks=pytest.mark.slow)])
def test_a_strong_cycle_is_found_in_a_few_days(days):
    rng = np.random.default_rng(0)
    records = [trains.daily(N, rng, 0.6, days=(days, days + 1)) for _ in range(20)]
    assert np.mean([bool(changed(times).periods) for times in records]) >= at_least(0.95, 20)


def test_a_period_can_be_given_or_the_search_for_one_declined():
    times = with_profile(lambda t: 0.55 + 0.45 * np.sin(2 * np.pi * t / 14_000))
    assert "period of 14000" in estimate(times, period=14_000).notes[0]
    assert not estimate(with_profile(PROFILES["a sine"][0]), period=False).flagged("cycle")


def test_gaps_and_periods_may_be_dates_and_durations():
    start, minute = np.datetime64("2024-01-01", "ms"), np.timedelta64(60_000, "ms")
    times = with_profile(lambda t: 0.6 + 0.4 * np.sin(2 * np.pi * t / 1440))
    dated = estimate(
        start + times * minute,
        gaps=start + np.array(GAPS) * minute,
        period=datetime.timedelta(days=1),
    )
    assert dated.dimension == pytest.approx(
        estimate(times, gaps=GAPS, period=1440).dimension, abs=1e-3
    )
    assert "period of 86400 s" in dated.notes[1]


@pytest.mark.parametrize("tick", [0.3, 1, 7])
def test_a_grid_of_times_is_neither_a_cycle_nor_holes(tick):
    rng, sound = np.random.default_rng(0), []
    for _ in range(25):
        times = np.floor(fn.events.Poisson().simulate(N * rng.uniform(1, 2), rng) / tick) * tick
        sound += [not changed(times).is_changed, not changed(np.unique(times)).periods]
    assert np.mean(sound) >= at_least(0.99, len(sound))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gaps": [(10, 5)]}, "start < stop"),
        ({"gaps": [1, 2, 3]}, "list of .start, stop."),
        ({"gaps": [(1, np.nan)]}, "gaps"),
        ({"gaps": True}, "gaps"),
        ({"gaps": [(0, N)]}, "Too few events outside the gaps"),
        ({"period": 0}, "positive"),
        ({"period": True}, "length of time"),
        ({"period": "day"}, "period"),
        ({"period": N}, "half of this record"),
        ({"period": 1e-5}, "period must be from"),
        ({"period": datetime.timedelta(days=1)}, "timedeltas only beside dates"),
    ],
)
def test_bad_gaps_and_periods_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        estimate(CLEAN, **options)


def test_a_rhythm_that_wanders_is_one_cycle_and_not_several():
    rng = np.random.default_rng(0)
    phase = 2 * np.pi * np.arange(N) / 100 + rng.normal(0, 0.02, N).cumsum()
    train = as_train(trains._fire(1 + 0.8 * np.sin(phase), rng), None)
    found = clock.change(train, clock.declared(None, None, train.times, train))
    assert found.periods == [pytest.approx(100, rel=0.03)]
