"""Layouts that invite a wrong reading. Each is read rightly, asked about, or warned of.

Where a message gives advice, the test follows it, word for word, to the right values.
"""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fractalnb as fn
from benchmarks import layouts
from fractalnb.io import AmbiguousFileError
from fractalnb.measure import measurement
from tests.io.files import file, matrix, rows

N = 600
RNG = np.random.default_rng(26)
PATH, OTHER = fn.fbm.path(N - 1, 0.5, size=2, rng=1).round(4)
NOISE = fn.fbm.noise(N, 0.8, rng=2).round(3)
MAP = fn.surfaces.simulate((24, 32), 1.4, model="fractional", rng=3).round(4)
STRIDES = (1.1 + 0.03 * NOISE).round(3)
UNEVEN = RNG.uniform(0.2, 2, N).cumsum().round(2)
MONTHS = pd.date_range("1950", periods=N, freq="MS")


def measured(text, kind=None, name=None, **options):
    """Return the record, and its warnings by their codes."""
    with fn.muted():
        record, estimate, _ = measurement(file(text, name), kind, options)
    doubts = {note.code: note for note in estimate.notes if note.code in ("guess", "groups")}
    return record, doubts


def clear(text, kind=None, **options):
    record, doubts = measured(text, kind, **options)
    assert doubts == {}
    return record


def advised(message, argument):
    """Return the first value that a message gives for an argument, as keywords."""
    written = re.search(rf"{argument}=(\{{.*?\}}|range\(.*?\)|'.*?'|-?\w+(\.\d+)?)", str(message))
    return {argument: eval(written[1])}


@pytest.mark.parametrize("comment", ["sampling interval 2 s", "time step 2 s", "dt: 2 s"])
def test_a_comment_that_states_the_step_is_no_heading(comment):
    record = clear(f"# phase of a clock\n# {comment}\n#\n" + rows(9 + PATH))
    assert (record.kind, record.spacing, record.unit) == ("trace", 2, "s")
    assert_array_equal(record, 9 + PATH)


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("# interval between readings is one second\n", None),
        ("delta O18\n", None),
        ("gap (mm)\n", None),
        ("QT interval (ms)\n", None),
        ("", "delta_oxygen.txt"),
    ],
)
def test_a_word_that_only_suggests_intervals_is_a_guess(heading, name):
    record, doubts = measured(heading + rows(STRIDES), name=name)
    assert record.kind == "events"
    assert_array_equal(clear(heading + rows(STRIDES), **advised(doubts["guess"], "kind")), STRIDES)


@pytest.mark.parametrize("heading", ["RR", "RR-interval [ms]", "# waiting time in ms", "intervals"])
def test_a_heading_that_can_only_mean_intervals_is_clear(heading):
    assert_allclose(np.diff(clear(f"{heading}\n" + rows(STRIDES))), STRIDES)


def test_reaction_times_are_not_sorted_into_events_unasked():
    text = "hand,reaction time\n" + rows(RNG.choice(["l", "r"], N), (9 + NOISE / 7).round(6))
    assert "guess" in measured(text)[1]


@pytest.mark.parametrize("swaps", [0, 3])
@pytest.mark.parametrize("heading", ["Model time [kyr]", "age", "travel"])
def test_samples_at_uneven_times_are_neither_events_nor_even(heading, swaps):
    times = UNEVEN.copy()
    for place in 100 * np.arange(1, swaps + 1):
        times[[place, place + 1]] = times[[place + 1, place]]
    text = f"{heading},carbon,oxygen\n" + rows(times, PATH, OTHER)
    with pytest.raises(AmbiguousFileError, match="column='oxygen'"):
        measured(text)
    assert_array_equal(clear(text, column="oxygen").positions, times)
    assert_array_equal(clear(text, column="oxygen", positions=False), OTHER)


def test_uneven_times_beside_marks_are_events_and_clearly_so_in_a_catalogue():
    body = rows(UNEVEN, NOISE, NOISE[::-1])
    assert_array_equal(clear("time,mag,lat\n" + body), UNEVEN)
    record, doubts = measured("time,mag,mag error\n" + body)
    assert_array_equal(record, UNEVEN)
    assert "uneven samples of column 'mag'" in doubts["guess"]


@pytest.mark.parametrize(
    ("heading", "other"),
    [("odometer", UNEVEN), ("period", [f"{1800 + i // 4}Q{i % 4 + 1}" for i in range(N)])],
)
def test_a_column_that_may_order_the_rows_is_not_dropped_in_silence(heading, other):
    text = f"z,{heading}\n" + rows(PATH, other)
    record, doubts = measured(text, column="z")
    assert_array_equal(record, PATH)
    with pytest.raises(ValueError, match=r"unevenly spaced|to_datetime"):
        measured(text, column="z", uneven=False, **advised(doubts["guess"], "positions"))
    assert_array_equal(clear(text, column="z", positions=False), PATH)


@pytest.mark.parametrize(
    "heading", ["YEAR,MON/NUM,ANOM\n", "Jahr,Monat,Wert\n", "annee,mois,v\n", ""]
)
def test_a_month_is_known_by_the_order_that_it_gives(heading):
    record = clear(heading + rows(MONTHS.year, MONTHS.month, NOISE))
    assert (record.kind, record.spacing, record.unit) == ("noise", 1, "month")
    assert_array_equal(record, NOISE)


@pytest.mark.parametrize(("heading", "count"), [("quarter", 4), ("week", 50)])
def test_other_parts_of_a_year_make_neither_months_nor_a_clear_map(heading, count):
    text = f"year,{heading},v\n" + rows(
        1800 + np.arange(N) // count, 1 + np.arange(N) % count, NOISE
    )
    if count > 4:
        assert "kind='trace' or 'noise'" in measured(text)[1]["guess"]
    with pytest.raises(ValueError, match="repeat") as refusal:
        measured(text, "noise", column="v")
    assert "where=" not in str(refusal.value)
    assert_array_equal(clear(text, "noise", column="v", positions=False), NOISE)


@pytest.mark.parametrize("days", [3, 700, 9000])
@pytest.mark.parametrize("layout", ["short names", "no names", "decimal year"])
def test_every_part_of_a_date_is_joined(layout, days):
    seconds = np.sort(RNG.uniform(0, 86400 * days, N)).round(2)
    t = pd.Timestamp("1985-12-30") + pd.to_timedelta(seconds, "s").round("10ms")
    clock, place = [t.hour, t.minute, t.second + t.microsecond / 1e6], [40 + NOISE, 20 - NOISE]
    year = t.year + (t - pd.to_datetime(t.year.astype(str))) / pd.Timedelta(days=366)
    text = {
        "short names": "Year,Mo,Da,Ho,Mi,Se,Lat,Mw\n"
        + rows(t.year, t.month, t.day, *clock, *place),
        "no names": rows(t.year, t.month, t.day, *clock, *place),
        "decimal year": rows(*place, year, t.month, t.day, STRIDES, *clock),
    }[layout]
    assert_allclose(clear(text, "events"), seconds - seconds[0], atol=1e-3)
    assert measured(text)[0].kind == "events"


def test_many_quantities_are_no_map_and_strides_need_no_even_times():
    others = RNG.normal(size=(11, N)) * np.resize([0.02, 1.5, 1.5], 11)[:, None]
    text = rows(STRIDES.cumsum().round(3), STRIDES, *others.round(3))
    with pytest.raises(AmbiguousFileError, match="12 columns could be") as question:
        measured(text)
    assert_array_equal(clear(text, **advised(question.value, "column")), STRIDES)


@pytest.mark.parametrize("values", [fn.fbm.noise(N, 0.8, size=16, rng=4), NOISE.reshape(-1, 20)])
def test_channels_or_a_wrapped_series_are_no_clear_map(values):
    record, doubts = measured(matrix(values.T.round(3)))
    assert record.kind == "surface"
    assert re.search("separate noises|hold series", doubts["guess"])


def test_times_beside_their_own_steps_are_events_or_a_series_as_the_caller_says():
    times = (30 + STRIDES.cumsum()).round(3)
    with pytest.raises(AmbiguousFileError) as question:
        measured(text := rows(times, STRIDES))
    for answer, expected in zip(question.value.options.values(), (times, STRIDES), strict=True):
        assert_array_equal(measured(text, column=answer)[0], expected)
    assert_array_equal(clear(text, "noise"), STRIDES)


@pytest.mark.parametrize("columns", [1, 3])
def test_a_start_and_a_rate_above_the_values_are_named(columns):
    rates = 70 + 3 * NOISE
    text = rows(*[[1.6e9, 1.0, *rates]] * columns)
    advice = advised(measured(text, column=0)[1]["guess"], "skiprows")
    assert_array_equal(clear(text, column=0, **advice), rates)
    assert len(clear(text, column=0, skiprows=0)) == N + 2


def test_a_heading_may_hold_a_start_time_and_times_keep_the_holes_that_intervals_hide():
    kept = np.delete(np.arange(N), np.r_[100:130, 400:410])
    times = STRIDES.cumsum().round(3)[kept]
    assert_array_equal(clear("1610000000.000000, IBI\n" + rows(times, STRIDES[kept])), times)


WYKO = "Wyko ASCII Data File Format 0\t1\t1\nPixel_size\t7\t4\t0.000500\nRAW_DATA\t3\t3072\t\n"


def test_a_block_may_follow_another_with_no_empty_line():
    text = WYKO + matrix(MAP, "\t") + "Intensity\t3\t3072\t\n" + matrix(100 - MAP, "\t")
    with pytest.raises(AmbiguousFileError, match="'RAW_DATA' or channel='Intensity'") as question:
        measured(text)
    record = clear(text, **advised(question.value, "channel"))
    assert_array_equal(record, MAP)
    assert (record.spacing, record.unit) == ((0.0005, 0.0005), "mm")


def test_bad_pixels_are_gaps():
    record = clear(WYKO + matrix(MAP, "\t").replace(f"\t{MAP[5, 7]}\t", "\tBad\t"))
    assert_array_equal(record, np.where(MAP[5, 7] == MAP, np.nan, MAP))


@pytest.mark.parametrize("first", [PATH[:, None], MAP], ids=["series", "map"])
def test_blocks_that_only_an_empty_line_divides_are_warned_of(first):
    text = matrix(first) + "\n" + matrix(first + 30)
    assert_array_equal(
        clear(text, **advised(measured(text)[1]["groups"], "skiprows")), first.squeeze()
    )


@pytest.mark.parametrize("form", [str, pd.Series], ids=["file", "Series"])
def test_a_clock_that_drifts_slowly_is_even(form):
    times = np.cumsum(1 + 0.005 * np.sin(np.arange(N) / 100))
    kept = np.delete(np.arange(N), np.r_[50, 200:260])
    series = pd.Series(PATH, times).iloc[kept]
    record = clear(series.to_csv(header=False)) if form is str else fn.Record.from_pandas(series)
    assert_array_equal(record, np.where(np.isin(np.arange(N), kept), PATH, np.nan))
    assert record.spacing == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("zone", ["Europe/London", "America/New_York", "Asia/Tokyo"])
@pytest.mark.parametrize("hour", [0, 16])
def test_daily_values_keep_their_days_through_summer_time(zone, hour):
    days = (pd.bdate_range("2004", periods=N) + pd.Timedelta(hours=hour)).tz_localize(zone)
    record = clear(pd.Series(PATH, days, name="v").to_csv())
    assert (record.values.tolist(), record.unit) == (PATH.tolist(), "trading day")


FLOWS = (3000 * np.exp(0.6 * NOISE)).round(1)
IS_LOST = np.arange(N) % 50 == 7


@pytest.mark.parametrize("line", ["missing values: -999.000", "-999 = no data", "NULL. -999"])
def test_a_code_that_the_file_declares_is_a_gap(line):
    record = clear(f"# {line}\nflow\n" + rows(np.where(IS_LOST, -999, FLOWS)))
    assert_array_equal(record, np.where(IS_LOST, np.nan, FLOWS))


def test_a_count_of_missing_values_is_no_code_and_an_undeclared_code_is_a_guess():
    dry = np.where(IS_LOST, 0, FLOWS)
    assert_array_equal(clear("# missing values: 0\nflow\n" + rows(dry)), dry)
    text = "flow\n" + rows(np.where(IS_LOST, -999, FLOWS))
    record = clear(text, **advised(measured(text)[1]["guess"], "missing"))
    assert_array_equal(record, np.where(IS_LOST, np.nan, FLOWS))
    assert clear(text, missing=()).values.min() == -999


TRACKS = pd.DataFrame(
    {"x": PATH + 5 * (np.arange(N) // 100), "frame": np.arange(N) % 100, "k": np.arange(N) // 100}
)


@pytest.mark.parametrize(
    "table",
    [
        TRACKS.rename(columns={"k": "particle"}),
        TRACKS,
        TRACKS.drop(columns="frame"),
        TRACKS.assign(frame=np.arange(N)),
        TRACKS.sort_values(["frame", "k"]).drop(columns="frame"),
        TRACKS.assign(k=[*"abcdef"] * 100).drop(columns="frame"),
    ],
    ids=["named", "unnamed", "no frames", "frames run on", "in turn", "text"],
)
def test_particles_are_never_joined_without_a_warning(table):
    text = table.to_csv(index=False)
    advice = advised(measured(text, column="x")[1]["groups"], "where")
    ((name, label),) = advice["where"].items()
    assert name == table.columns[-1]
    assert_array_equal(measured(text, column="x", **advice)[0], table["x"][table[name] == label])


def test_a_first_column_of_groups_is_not_mistaken_for_positions():
    body = rows(TRACKS["k"], TRACKS["x"])
    warning = measured("particle,x\n" + body, column="x")[1]["groups"]
    with pytest.raises(ValueError, match="repeat") as refusal:
        measured(body)
    for text, message in (("particle,x\n" + body, warning), (body, refusal.value)):
        assert_array_equal(clear(text, **advised(message, "where")), TRACKS["x"][500:])


def test_frames_or_times_that_start_again_show_groups_that_no_column_names():
    assert (
        "'frame' starts again" in measured(TRACKS[["x", "frame"]].to_csv(), column="x")[1]["groups"]
    )
    assert "start again" in measured("time\n" + rows([*UNEVEN, *UNEVEN + 0.1]))[1]["groups"]


def test_a_reader_warns_on_its_own_and_the_estimate_repeats_it():
    with pytest.warns(fn.FractalWarning, match="6 groups"):
        record = fn.read_trace(file(TRACKS.to_csv()), column="x")
    with fn.muted():
        assert fn.traces.estimate(record).flagged("groups")


@pytest.mark.parametrize("title", layouts.SETS)
def test_no_layout_is_wrong_in_silence_and_the_ordinary_ones_are_right(title):
    found = {
        name: layouts.outcome(layouts.simulated(name, make, 0))
        for name, make in layouts.SETS[title].items()
    }
    allowed = {layouts.RIGHT} if title == "Ordinary" else set(layouts.OUTCOMES) - {layouts.SILENT}
    assert {name for name, (result, _) in found.items() if result not in allowed} == set()
    if title == "Ordinary":
        assert np.mean(["guess" in codes for _, codes in found.values()]) <= 0.05
