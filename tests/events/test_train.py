"""What the estimators accept as event times, and what they refuse."""

import datetime

import numpy as np
import pandas as pd
import pytest

import fractalnb as fn
from fractalnb.events import estimate, fano

METHODS = ["auto", "spectrum", "fano", "allan", "likelihood"]
TIMES = fn.events.Renewal(0.5).simulate(3e4, rng=0)
TIMES.flags.writeable = False
STAMPS = np.datetime64("2020-01-01") + np.round(TIMES * 1e6).astype("timedelta64[us]")
DIMENSION = estimate(TIMES).dimension


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
def test_unit_and_offset_do_not_matter(method):
    plain = estimate(TIMES, method=method).dimension
    for unit, offset in [(1e3, 0), (1e-9, 0), (1, 1.7e9), (0.01, 1.7e9)]:
        moved = estimate(TIMES * unit + offset, method=method).dimension
        assert moved == pytest.approx(plain, abs=2e-3), (unit, offset)


@pytest.mark.parametrize(
    "form",
    [
        TIMES.tolist(),
        TIMES[:, None],
        np.round(TIMES * 1e6).astype(np.uint64),
        np.ma.array(TIMES),
        pd.Series(TIMES),
        pd.DataFrame({"time": TIMES}),
        STAMPS,
        STAMPS.astype("datetime64[ns]"),
        STAMPS.tolist(),
        STAMPS - STAMPS[0],
        pd.DatetimeIndex(STAMPS),
        pd.Series(STAMPS).dt.tz_localize("Asia/Tokyo"),
        [stamp.replace(tzinfo=datetime.UTC) for stamp in STAMPS.tolist()],
    ],
    ids=lambda form: type(form).__name__,
)
def test_every_usual_container_gives_the_same_answer(form):
    assert estimate(form).dimension == pytest.approx(DIMENSION, abs=1e-4)


def test_datetimes_take_datetime_windows_and_timedelta_scales():
    window = (np.datetime64("2020-01-01T01"), np.datetime64("2020-01-01T08"))
    scales = (np.timedelta64(1, "m"), np.timedelta64(1, "h"))
    result = estimate(STAMPS, window=window, scales=scales)
    plain = estimate(TIMES, window=(3600, 8 * 3600), scales=(60, 3600))
    assert result.dimension == pytest.approx(plain.dimension, abs=1e-4)
    assert result.points.scale_label == "counting time (s)"
    assert fano(STAMPS, datetime.timedelta(minutes=2)) == pytest.approx(fano(TIMES, 120), rel=1e-3)


def test_a_record_lends_its_unit():
    record = fn.Record(TIMES, "events", unit="ms")
    assert estimate(record).points.scale_label == "counting time (ms)"
    assert estimate(record, method="spectrum").points.scale_label == "frequency (1/ms)"


def test_a_window_leaves_other_events_out():
    inside = TIMES[(TIMES >= 1e3) & (TIMES <= 2e4)]
    assert fano(TIMES, 50, window=(1e3, 2e4)) == fano(inside, 50, window=(1e3, 2e4))


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (np.arange(len(TIMES))[::-1], "reverse order"),
        (np.roll(np.arange(len(TIMES)), 500), "out of order at 1 of"),
        (np.arange(len(TIMES) // 2 * 2) ^ 1, "out of order"),
    ],
)
def test_reversed_or_nearly_sorted_times_are_sorted_with_a_note(order, message):
    with pytest.warns(fn.FractalWarning, match=message):
        result = estimate(TIMES[order])
    assert "sorted" in result.notes[0]
    assert result.dimension == pytest.approx(DIMENSION, abs=2e-3)
    with pytest.warns(fn.FractalWarning, match=message):
        fano(TIMES[order], 10)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.diff(TIMES), "cumsum.*sort"),
        (np.append(np.diff(TIMES), 1e6), "cumsum.*sort"),
        (np.diff(fn.datasets.heartbeats()), "cumsum.*sort"),
        (np.random.default_rng(0).permutation(TIMES), "cumsum.*sort"),
        (np.full(100, 0.8), "cumsum"),
        (np.append(TIMES, np.nan), "NaN"),
        (np.append(TIMES, np.inf), "infinite"),
        (np.ma.masked_greater(TIMES, 2e4), "missing"),
        (np.append(STAMPS, np.datetime64("NaT")), "NaT"),
        ([*STAMPS.tolist(), pd.NaT], "NaT"),
        (TIMES[:20], "Too few events: 20"),
        ([], "Too few events"),
        (3.0, "Too few events"),
        (np.ones((3, 100)), "one train"),
        ([TIMES[:60], TIMES[:70]], "real numbers"),
        ("beats.csv", "reader"),
        (TIMES * 1e200, "another unit"),
        (fn.datasets.nile(), "fn.fbm.estimate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_train_is_refused(times, message):
    with pytest.raises(ValueError, match=message):
        estimate(times)


@pytest.mark.parametrize(
    ("times", "window", "message"),
    [
        (TIMES, (5, 1), "start < stop"),
        (TIMES, 100, "start, stop"),
        (TIMES, (-10, 0), "in the window"),
        (STAMPS, (0, 100), "must hold such values"),
    ],
)
def test_bad_windows_are_refused(times, window, message):
    with pytest.raises(ValueError, match=message):
        estimate(times, window=window)


@pytest.mark.parametrize(("unit", "seconds"), [("ms", 1e-3), ("s", 1), ("day", 86400)])
def test_timedeltas_are_converted_to_the_unit_of_a_record(unit, seconds):
    record = fn.Record(TIMES, "events", unit=unit)
    short, long = (datetime.timedelta(seconds=time * seconds) for time in (10, 1000))
    result = estimate(record, method="allan", scales=(short, np.timedelta64(long)))
    assert result.time_range == pytest.approx((10, 1000))
    assert fano(record, short) == pytest.approx(fano(TIMES, 10))
    assert fn.events.survivor(record, [0 * short, short / 10]) == pytest.approx(
        [1, np.mean(np.diff(TIMES) > 1)]
    )
    assert fn.events.coincidence_rate(record, [short, long]) == pytest.approx(
        fn.events.coincidence_rate(TIMES, [10, 1000])
    )


def test_a_window_may_mix_kinds_of_date_but_not_time_zones():
    window = (np.datetime64("2020-01-01T01"), pd.Timestamp("2020-01-01 08:00"))
    expected = pytest.approx(fano(TIMES, 60, window=(3600, 8 * 3600)))
    assert fano(STAMPS, 60, window=window) == expected
    in_tokyo = pd.DatetimeIndex(STAMPS).tz_localize("Asia/Tokyo")
    zoned = [pd.Timestamp(end, tz="Asia/Tokyo") for end in window]
    assert fano(in_tokyo, 60, window=zoned) == expected
    for times, ends in [(in_tokyo, window), (STAMPS, zoned)]:
        with pytest.raises(ValueError, match="time zone"):
            fano(times, 60, window=ends)


@pytest.mark.parametrize(
    ("times", "scales", "message"),
    [
        (TIMES, (np.timedelta64(1, "m"), np.timedelta64(1, "h")), "plain numbers"),
        (STAMPS, (10, np.timedelta64(20, "m")), "cannot be mixed"),
        (TIMES, (100, 100.001), "too close"),
        (np.histogram(TIMES, 10**5)[0] > 0, None, "flatnonzero"),
    ],
)
def test_what_would_be_misread_is_refused(times, scales, message):
    with pytest.raises(ValueError, match=message):
        estimate(times, scales=scales)
