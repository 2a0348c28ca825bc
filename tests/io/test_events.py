import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fractalnb as fn
from fractalnb.io import AmbiguousFileError
from tests.io.files import TIMES, X, Z, file, rows, workbook, written

GAPS = np.diff(TIMES).round(2)
SUMMED = np.cumsum(np.append(0, GAPS))
SECONDS = np.cumsum(np.append(0, np.random.default_rng(5).integers(1, 90_000, 39)))
STAMPS = pd.Timestamp("2019-07-06 03:22:35") + pd.to_timedelta(SECONDS, "s")


@pytest.mark.parametrize(
    "text",
    [
        rows(TIMES),
        "# rate (Hz): 100\n" + rows(TIMES) + "\n\n",
        rows(TIMES[::-1]),
        "time\n" + rows(TIMES[[1, 0, *range(2, 40)]]),
        "size,onset,depth\n" + rows(Z, TIMES, -Z),
        "onset,size\n" + rows(TIMES[np.argsort(Z)], np.sort(Z)),
        "time,rr\n" + rows(TIMES, ["", *GAPS]),
        rows(range(40), Z, TIMES),
        "tag,time\n" + rows(["a"] * 5 + ["#7"] + ["a"] * 34, TIMES),
        "time\n" + rows([*TIMES[:9], "NaN", *TIMES[9:]]),
    ],
    ids=range(10),
)
def test_times_are_found_and_sorted(text):
    events = fn.read_events(file(text))
    assert_array_equal(events, TIMES)
    assert (events.kind, events.unit) == ("events", None)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("RR (ms)\n" + rows(GAPS), None),
        ("beat,isi_ms\n" + rows(range(39), GAPS), None),
        ("beat,rr\n" + rows(range(39), [f"{gap} ms" for gap in GAPS]), None),
        ("# waiting time in ms\n" + rows(GAPS), None),
        (rows(GAPS), "intervals_ms.txt"),
    ],
    ids=range(5),
)
def test_intervals_are_added_up_from_zero(text, name):
    events = fn.read_events(file(text, name))
    assert_array_equal(events, SUMMED)
    assert events.unit == "ms"
    assert "read as intervals" in events.notes[-1]


def test_numbers_that_repeat_as_no_times_would_are_intervals():
    beats = np.random.default_rng(0).normal(900, 40, 500).round()
    assert_array_equal(np.diff(fn.read_events(file(rows(beats)))), beats)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows(GAPS), "may be intervals, or times that are out of order"),
        ("time\n" + rows(GAPS), "suggests times"),
        ("rr\n" + rows(TIMES), "suggests intervals"),
        (rows(Z), "use read_trace"),
    ],
    ids=range(4),
)
def test_times_or_intervals_is_asked_when_the_file_does_not_show(text, cause):
    with pytest.raises(AmbiguousFileError, match=f"{cause}.*intervals=True.*intervals=False"):
        fn.read_events(file(text))


def test_the_argument_settles_it():
    assert_array_equal(fn.read_events(file(rows(GAPS)), intervals=True), SUMMED)
    assert_array_equal(fn.read_events(file(rows(GAPS)), intervals=False), np.sort(GAPS))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y/%m/%d %H:%M:%S",
        "%Y%m%dT%H%M%S",
        "%d/%m/%Y %H:%M:%S",
        "%d.%m.%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d %b %Y %H:%M:%S",
        "%Y-%m-%d,%H:%M:%S",
    ],
)
def test_timestamps_become_seconds_after_the_first(form):
    stamps = STAMPS.strftime(form)
    texts = [rows(Z, stamps, [""] * 40), rows(stamps), rows(stamps, Z, separator=" ")]
    for text in texts[: 2 if "," in form or form[-1] in "Cp" or "%b" in form else 3]:
        events = fn.read_events(file(text))
        assert_array_equal(events, SECONDS)
        assert events.unit == "s"
        assert "after 2019-07-06 03:22:35" in events.notes[0]


def test_timestamps_in_other_containers():
    names = ["year", "month", "day", "hour", "minute", "second"]
    parts = {name: getattr(STAMPS, name) for name in names}
    for source in (
        workbook(a=[["when", "size"], *zip(STAMPS.to_pydatetime(), Z, strict=True)]),
        workbook(a=[(stamp.date(), stamp.time()) for stamp in STAMPS]),
        written(np.save, STAMPS.to_numpy()),
        file(pd.DataFrame(parts).assign(size=Z).to_csv(index=False)),
    ):
        assert_array_equal(fn.read_events(source), SECONDS)


def test_fractions_of_a_second_may_come_and_go_and_zones_may_change():
    text = "2019-03-31T01:59:59.25+01:00\n2019-03-31T03:00:00+02:00\n2019-03-31T01:00:01.5Z\n"
    assert_allclose(fn.read_events(file(text)), [0, 0.75, 2.25])


def test_times_of_day_may_pass_midnight():
    assert_array_equal(fn.read_events(file("23:59:58\n23:59:59.5\n00:00:03\n")), [0, 1.5, 5])


def test_day_or_month_first_is_asked_and_obeyed():
    text = "01/02/2024 10:00\n01/03/2024 10:00\n"
    with pytest.raises(AmbiguousFileError, match=r"'01/02/2024 10:00'.*dayfirst=True"):
        fn.read_events(file(text))
    assert fn.read_events(file(text), dayfirst=True)[1] == 29 * 86400
    assert fn.read_events(file(text), dayfirst=False)[1] == 86400


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("13/02/2024\n02/14/2024\n", {}, "line 2, .*not a date"),
        ("13/02/2024\n14/02/2024\n", {"dayfirst": False}, "line 1, .*not a date"),
        ("2024-02-27\n2024-02-30\n", {}, "line 2, .*not a date"),
        ("2024-02-27 10:00 EST\n2024-02-28 10:00 EDT\n", {}, "time zone"),
        ("2024-02-27\nyesterday\n2024-02-29\n", {}, "line 2, .*not a date"),
        (rows(STAMPS), {"intervals": True}, "holds timestamps"),
        ("rr\n800\n-5\n790\n", {}, "line 3, .*negative"),
        ("rr\n800\nNaN\n790\n", {}, "line 3, .*later events are unknown"),
        ("start,end\n" + rows(TIMES, TIMES + 1), {}, "column='start' or column='end'"),
        ("time,volts\n" + rows(X, Z), {}, "use read_trace"),
        ("beat,rr\n" + rows(range(40), [""] * 40), {}, "'rr' is empty"),
        (rows(TIMES), {"intervals": "yes"}, "True, False or None"),
    ],
    ids=range(12),
)
def test_events_that_cannot_be_read_are_refused_with_the_cause(text, options, message):
    with pytest.raises(ValueError, match=message):
        fn.read_events(file(text), **options)


@pytest.mark.parametrize("layout", [{}, {"index": False}, {"sep": ";"}], ids=str)
@pytest.mark.parametrize("stretch", [1, 1000])
def test_pandas_timedeltas_keep_their_days(layout, stretch):
    spans = pd.Series(pd.to_timedelta(TIMES * stretch, unit="s"), name="time")
    expected = (TIMES - TIMES[0]) * stretch
    assert fn.read_events(file(spans.to_csv(**layout))).values == pytest.approx(expected)
    assert fn.read_events(file(spans[::-1].to_csv(**layout))).values == pytest.approx(expected)
    gaps = spans.diff().rename("interval").to_csv(**layout)
    assert fn.read_events(file(gaps)).values == pytest.approx(expected)


def test_durations_in_no_order_are_not_sorted_as_times_of_day():
    gaps = np.array([5, 3, 9, 4, 8, 2, 7, 1, 6, 3])
    text = rows([f"0:00:{gap:02}" for gap in gaps])
    with pytest.raises(fn.io.AmbiguousFileError, match="intervals=True"):
        fn.read_events(file(text))
    for record in (fn.read_events(file(text), intervals=True), fn.read_events(file("RR\n" + text))):
        assert (np.diff(record.values).tolist(), record.unit) == (gaps.tolist(), "s")


@pytest.mark.parametrize("ending", ["10:00 CET", "10:00 PM EST", "10:00EDT"])
def test_a_named_time_zone_is_never_guessed(ending):
    with pytest.raises(ValueError, match="time zone"):
        fn.read_events(file(f"2024-02-27 {ending}\n2024-02-28 {ending}\n"))


def test_dayfirst_is_not_taken_from_a_word():
    for reader in (fn.read_events, fn.read_trace):
        with pytest.raises(ValueError, match="dayfirst must be True, False or None"):
            reader(file("6/7/2019,1\n6/8/2019,2\n"), dayfirst="no")
