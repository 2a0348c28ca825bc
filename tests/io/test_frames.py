"""A DataFrame is read as the same table in a file is, and `log=True` measures the logarithm."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fractalnb as fn
from fractalnb.measure import measurement
from tests.io.files import file
from tests.test_measure import DAYS, GAPS, MAP, NOISE, PATH, STAMPS, TIMES, X

DOWN, ACROSS = np.indices(MAP.shape).reshape(2, -1)
LONG = pd.DataFrame({"site": ["a", "b"] * 300, "t": np.repeat(X[:300], 2), "z": PATH})
DATED = pd.DataFrame({"date": DAYS, "level (m)": PATH})
FRAMES = {
    "dates": (DATED, {}),
    "dates, and a kind": (DATED, {"kind": "noise"}),
    "skipped days": (DATED.drop([5, 6, 90]), {}),
    "dates as text": (DATED.assign(date=DAYS.strftime("%d/%m/%Y")), {}),
    "plain dates": (DATED.assign(date=DAYS.date), {}),
    "summer time": (DATED.assign(date=DAYS.tz_localize("Europe/Rome")), {}),
    "months": (DATED.assign(date=pd.period_range("1950-01", periods=600, freq="M")), {}),
    "durations": (DATED.assign(date=pd.to_timedelta(X, "s")), {}),
    "an index": (DATED.assign(flow=NOISE).set_index("date"), {"column": "flow"}),
    "two levels": (LONG.set_index(["site", "t"]), {"where": {"site": "b"}}),
    "sorted rows": (DATED.sort_values("level (m)"), {}),
    "where": (LONG, {"where": {"site": "b"}, "column": "z"}),
    "positions": (pd.DataFrame({"a": X, "b": 2 * X, "z": PATH}), {"positions": "b", "column": 2}),
    "numbers as text": (
        DATED.assign(**{"level (m)": ["Ice", *map(str, PATH[1:])]}),
        {"missing": "Ice"},
    ),
    "nullable": (DATED.assign(**{"level (m)": pd.array([None, *PATH[1:]], "Float64")}), {}),
    "points": (pd.DataFrame({"x": ACROSS, "y": DOWN, "z": MAP.flat}), {}),
    "points, and a kind": (
        pd.DataFrame({"x": ACROSS, "y": DOWN, "z": MAP.flat}),
        {"kind": "surface"},
    ),
    "a catalogue": (pd.DataFrame({"time": STAMPS, "mag": NOISE, "lat": PATH}), {}),
    "intervals": (pd.DataFrame({"beat": range(600), "RR (ms)": GAPS}), {}),
    "one named column": (pd.DataFrame({"RR (ms)": GAPS}), {"column": "RR"}),
    "spikes": (pd.DataFrame({"unit": np.arange(600) % 2, "t": TIMES}), {"where": {"unit": 1}}),
}


def run(source, kind=None, **options):
    with fn.muted():
        return measurement(source, kind, options)


@pytest.mark.parametrize(("frame", "options"), FRAMES.values(), ids=FRAMES)
def test_a_frame_gives_what_its_file_gives(frame, options):
    before = frame.copy()
    text = frame.to_csv(index=any(frame.index.names))
    ours, theirs = run(frame, **options).record, run(file(text), **options).record
    assert_array_equal(ours, theirs)
    for name in ("kind", "spacing", "unit", "value_unit"):
        assert getattr(ours, name) == getattr(theirs, name)
    pd.testing.assert_frame_equal(frame, before)


def test_positions_count_the_columns_of_a_frame_and_not_its_index():
    record = fn.read_trace(pd.DataFrame({"a": NOISE, "b": PATH}, DAYS), column=1)
    assert (record.values.tolist(), record.unit) == (PATH.tolist(), "day")


def test_a_wide_frame_of_numbers_with_a_kind_is_still_one_array():
    assert run(pd.DataFrame(MAP), "surface").estimate.dimension == run(MAP).estimate.dimension
    assert run(pd.DataFrame([PATH, -PATH]), "trace").estimate.shape == (2,)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (DATED[:0], {}, "empty"),
        (DATED, {"column": "height"}, "or a name: 'date', 'level"),
        (DATED, {"separator": ";"}, "only a file"),
        (LONG, {}, "where={'site': 'b'}"),
        (DATED.assign(date=STAMPS), {"uneven": False}, "unevenly spaced"),
        (
            pd.DataFrame({"a": PATH, "b": NOISE}, TIMES),
            {"column": "a", "kind": "noise"},
            "unevenly.* the index",
        ),
    ],
    ids=range(6),
)
def test_a_frame_that_cannot_be_read_is_refused_with_the_cause(frame, options, message):
    with pytest.raises(ValueError, match=message):
        fn.measure(frame, **options)


def test_the_logarithm_is_measured_on_request():
    prices, expected = np.exp(PATH), run(PATH).estimate.hurst
    frame = pd.DataFrame({"date": DAYS, "close": prices})
    for source in (prices, pd.Series(prices, DAYS), frame, file(frame.to_csv())):
        done = run(source, log=True)
        assert done.estimate.hurst == pytest.approx(expected)
        assert "log=True" in done.code
    both = run(pd.DataFrame({"a": prices, "b": 1 / prices}), "trace", log=True, axis="index")
    assert both.estimate["b"].hurst == pytest.approx(expected)


@pytest.mark.parametrize(
    ("data", "log", "message"),
    [(PATH, True, "needs positive values"), (TIMES, True, "as events"), (PATH, "e", "log must be")],
    ids=range(3),
)
def test_a_logarithm_that_has_no_meaning_is_refused(data, log, message):
    with pytest.raises(ValueError, match=message):
        fn.measure(data, log=log)
