"""Headers of several rows, the cells of a sheet, calendars, and the arguments that overrule."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fractalnb as fn
from fractalnb.io import AmbiguousFileError, timestamps
from fractalnb.io.text import lines
from tests.io.files import MAP, TIMES, X, Z, file, matrix, notes_of, rows, workbook

DAYS = pd.date_range("2021-01-04", periods=40)
MONTHS = pd.date_range("1990-03-01", periods=40, freq="MS")

SEVERAL_ROWS = {
    "tickers": ("Price,Close,High\nTicker,AB,AB\nDate,,\n", "Close", None),
    "logger": (
        '"TOA5","site","model"\n"TIMESTAMP","RECORD","Ux"\n"TS","RN","m/s"\n"","","Smp"\n',
        "RECORD",
        "RN",
    ),
    "units and kinds": ("day,Ux,Uy\n,m/s,m/s\n,mean,mean\n", "Ux", "m/s"),
    "formats": ("# gauge\ndatetime,flow,stage\n20d,14n,14n\n", "flow", None),
    "two tickers": ("Price,Close,Close\nTicker,AB,CD\nDate,,\n", "AB", None),
}


@pytest.mark.parametrize(("head", "name", "unit"), SEVERAL_ROWS.values(), ids=SEVERAL_ROWS)
def test_a_header_of_several_rows_keeps_its_names(head, name, unit):
    trace = fn.read_trace(file(head + rows(DAYS.date, Z, -Z)), column=name)
    assert_array_equal(trace, Z)
    assert (trace.spacing, trace.unit, trace.value_unit) == (1, "day", unit)


def test_rows_of_headings_that_only_together_tell_the_columns_apart():
    columns = pd.MultiIndex.from_product([["Close", "Open"], ["AB", "CD"]])
    text = pd.DataFrame(np.outer(Z, [1, 2, 4, 8]), DAYS, columns).to_csv()
    with pytest.raises(AmbiguousFileError, match="column='Close AB' or column='Close CD'"):
        fn.read_trace(file(text), column="close")
    assert_array_equal(fn.read_trace(file(text), column="Open AB"), 4 * Z)


@pytest.mark.parametrize(
    "remark", ["3 mm, 5 mm, 8 mm, No 4", "1;2;3;4;5;6", "#4 of 5", "% wet", '"a', "[7]"]
)
@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("remarked", [slice(0, 15), slice(15, 40), slice(0, 40)], ids=str)
def test_the_cells_of_a_sheet_stay_cells(remark, first, remarked):
    remarks = np.full(40, "calm", object)
    remarks[remarked] = remark
    table = [["date", "level", "remark"], *zip(DAYS.to_pydatetime(), Z, remarks, strict=True)]
    assert_array_equal(fn.read_trace(workbook(a=[row[::-1] if first else row for row in table])), Z)


def test_a_text_that_was_pasted_into_one_column_of_a_sheet_is_still_divided():
    trace = fn.read_trace(workbook(a=[[line] for line in ("x,z\n" + rows(X, Z)).split()]))
    assert (trace.values.tolist(), trace.spacing) == (Z.tolist(), 0.25)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Anomaly\n" + rows(MONTHS.strftime("%Y%m"), Z),
        rows(MONTHS.strftime("%Y%m"), Z, separator=" "),
        rows(MONTHS.year, MONTHS.month, Z, separator=" "),
        rows(
            MONTHS.year,
            MONTHS.month,
            (MONTHS.year + (MONTHS.month - 0.5) / 12).to_numpy().round(4),
            Z,
        ),
        "date,z\n" + rows(pd.date_range("2001", periods=40, freq="BME").date, Z),
    ],
    ids=range(5),
)
def test_monthly_values_are_a_month_apart(text):
    trace = fn.read_trace(file(text))
    assert (trace.values.tolist(), trace.spacing, trace.unit) == (Z.tolist(), 1, "month")


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%H:%M:%S"])
def test_a_whole_number_after_a_time_is_no_fraction_of_a_second_under_its_own_heading(form):
    stamps, counts = (
        pd.date_range("2021", periods=40, freq="min").strftime(form),
        abs(Z).astype(int),
    )
    trace = fn.read_trace(file("time,count\n" + rows(stamps, counts)))
    assert (trace.values.tolist(), trace.spacing) == (counts.tolist(), 60)
    assert fn.read_events(file("time\n" + rows(stamps, ["0", *["25"] * 39])))[1] == 60.25


@pytest.mark.parametrize(
    ("heading", "form", "step", "spacing"),
    [
        ("MESS_DATUM", "%Y%m%d%H", "h", 3600),
        ("date", "%Y%m%d%H%M", "15min", 900),
        ("stamp", "%Y%m%d%H%M%S", "10min", 600),
        ("time", "%H%M", "2min", 2),
        ("YYYY;MM;DD;hh;mm", "%Y;%m;%d;%H;%M", "15min", 900),
        ("YEAR;DOY", "%Y;%j", "D", 1),
    ],
)
def test_times_in_digits_alone_step_evenly_past_the_hour_and_the_year(heading, form, step, spacing):
    start = "2020-12-31 " + ("08:30" if form == "%H%M" else "20:00")
    stamps = pd.date_range(start, periods=40, freq=step).strftime(form)
    trace = fn.read_trace(file(f"{heading};level\n" + rows(stamps, Z, separator=";")))
    assert (trace.values.tolist(), trace.spacing) == (Z.tolist(), spacing)


def test_a_logger_with_a_zone_in_its_heading_and_a_last_row_that_only_says_it_stopped():
    stamps = pd.date_range("2021-06-14", periods=40, freq="h")
    text = '"Date Time, GMT-05:00","Temp (S/N: 1)",Stopped\n' + rows(stamps, Z, [""] * 40)
    trace = fn.read_trace(file(text + "2021-06-15 15:21:13,,Logged\n"), column="Temp")
    assert (trace.values.tolist(), trace.spacing) == (Z.tolist(), 3600)
    assert "the rows with no value (1)" in notes_of(trace)


def test_a_row_of_units_between_spaces():
    trace = fn.read_trace(file("Profile 1\nx  y\n[m]  [nm]\n" + rows(X, Z, separator="  ")))
    assert (trace.unit, trace.value_unit) == ("m", "nm")


@pytest.mark.parametrize("header", [1, 2])
def test_header_may_count_an_empty_line_or_not_and_finds_the_units_below(header):
    trace = fn.read_trace(file("My scan\n\nx,z\n" + rows(X, Z)), header=header, column="z")
    assert_array_equal(trace, Z)
    trace = fn.read_trace(
        file("A\nB\n"[: 2 * header] + "x,z\nmm,nm\nmean,mean\n" + rows(X, Z)), header=header
    )
    assert (trace.values.tolist(), trace.value_unit) == (Z.tolist(), "nm")


def test_six_digit_positions_are_not_taken_for_months():
    trace = fn.read_trace(file(rows(200_001 + np.arange(40), Z)))
    assert (trace.values.tolist(), trace.spacing, trace.unit) == (Z.tolist(), 1, None)


@pytest.mark.parametrize("order", [1, -1])
def test_a_table_of_years_by_months_is_one_series(order):
    cells = np.array([*Z, *["***"] * 8], object).reshape(4, 12)
    names = [datetime.date(2000, month, 1).strftime("%b") for month in range(1, 13)]
    frame = pd.DataFrame(cells, pd.RangeIndex(1990, 1994, name="Year"), names).assign(Mean=0.5)
    text = frame[::order].to_csv()
    trace = fn.read_trace(file(text))
    assert (trace.values.tolist(), trace.spacing, trace.unit) == (Z.tolist(), 1, "month")
    assert "column 'Mean'" in notes_of(trace)
    assert_array_equal(fn.read_trace(file(text), column="Feb"), Z[1::12][::order])


def test_trading_days_are_an_even_grid():
    returns = fn.fbm.noise(250, 0.5, rng=0)
    days = pd.bdate_range("2022-01-03", periods=254).delete([10, 70, 71, 200])
    text = "Date,Return\n" + rows(days.date, returns)
    trace = fn.read_trace(file(text))
    assert (trace.spacing, trace.unit) == (1, "trading day")
    assert "weekends and 4 other days were closed up" in trace.notes[0]
    assert fn.fbm.estimate(trace).hurst == pytest.approx(fn.fbm.estimate(returns).hurst)
    calendar = fn.read_trace(file(text), trading_days=False)
    assert (len(calendar), calendar.unit) == ((days[-1] - days[0]).days + 1, "day")


def test_a_long_absence_among_trading_days_is_a_gap_unless_the_caller_says_not():
    text = rows(pd.bdate_range("2022-01-03", periods=60).delete(range(20, 40)).date, Z)
    assert np.isnan(fn.read_trace(file(text))).sum() == 20
    assert_array_equal(fn.read_trace(file(text), trading_days=True), Z)


def test_header_says_which_line_names_the_columns():
    text = "# run 4\n\n400,500,600\n" + rows(Z, -Z, 2 * Z)
    assert len(fn.read_trace(file(text), column=1)) == 41
    for options in ({"header": 1}, {"header": True, "skiprows": 1}, {"header": [1]}):
        assert_array_equal(fn.read_trace(file(text), column="500", **options), -Z)


def test_header_false_keeps_every_line():
    assert len(fn.read_trace(file("40\n" + rows(Z)), header=False)) == 41
    ramp = np.vstack([np.arange(12.0), MAP])
    assert fn.read_surface(file(matrix(ramp))).shape == MAP.shape
    assert_array_equal(fn.read_surface(file(matrix(ramp)), header=False), ramp)


@pytest.mark.parametrize(
    "make", [lambda table: file(matrix(np.array(table))), lambda t: workbook(a=t)]
)
def test_skiprows_leaves_out_lines_and_the_rest_keep_their_numbers(make):
    table = [[7.5, 7.5], [8.5, 8.5], *np.c_[X, Z]]
    assert_array_equal(fn.read_trace(make(table), skiprows=2), Z)
    assert np.isnan(fn.read_trace(make(table), skiprows=[0, 1, 9])[7])
    table[9] = [X[7], "lost"]
    with pytest.raises(ValueError, match="On line 10"):
        fn.read_trace(make(table), skiprows=2)


def test_the_argument_that_a_refusal_names_does_help():
    ragged = "x,z\n" + rows(X, Z).replace("\n2.0,", "\n1,2,3\n2.0,")
    with pytest.raises(ValueError, match=r"skiprows=\[9\]"):
        fn.read_trace(file(ragged))
    assert_array_equal(fn.read_trace(file(ragged), skiprows=[9]), Z)


def test_a_range_of_lines_to_skip_may_be_of_any_length():
    text = "1\n5\n2\n" + "\n" * 10**6 + "9\n"
    assert_array_equal(fn.read_trace(file(text), skiprows=range(3, 10**12)), [1, 5, 2])


def test_chosen_rows_that_hold_nothing_are_refused():
    text = "site,x,z\na,1,2\na,2,5\na,3,4\nb,,\nb,,\n"
    with pytest.raises(ValueError, match="chosen rows is missing"):
        fn.read_trace(file(text), where={"site": "b"}, positions="x", column="z")
    tildes = "x~z\n" + rows(X, Z, separator="~")
    with pytest.raises(ValueError, match="separator="):
        fn.read_trace(file(tildes))
    assert_array_equal(fn.read_trace(file(tildes), separator="~"), Z)


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("iced", [[20, 21], [0, 39], range(25)], ids=str)
def test_missing_names_a_word(separator, iced):
    cells = ["Ice" if i in iced else z for i, z in enumerate(Z)]
    expected = np.where(np.isin(np.arange(40), iced), np.nan, Z)
    text = f"day{separator}Ice_flow\n" + rows(DAYS.date, cells, separator=separator)
    with pytest.raises(ValueError, match="missing='Ice'"):
        fn.read_trace(file(text), column="Ice_flow")
    assert_array_equal(fn.read_trace(file(text), column="Ice_flow", missing="Ice"), expected)
    assert_array_equal(fn.read_trace(file(rows(cells)), missing=["ice", "dry"]), expected)


def test_missing_takes_words_and_numbers_together_in_every_reader():
    cells = ["dry", -1, *TIMES]
    assert np.isnan(fn.read_trace(file(rows(cells)), missing=["dry", "-1"])).sum() == 2
    assert_array_equal(fn.read_events(file("time\n" + rows(cells)), missing=["dry", -1]), TIMES)
    text = matrix().replace(str(MAP[2, 3]), "Bad pixel")
    assert np.argwhere(np.isnan(fn.read_surface(file(text), missing="Bad pixel"))).tolist() == [
        [2, 3]
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Height_Sensor(nm)\n" + rows(MAP.flat),
        "i,z (nm)\n" + rows(range(108), MAP.flat),
        "x,y,z (nm)\n" + rows(*np.random.default_rng(0).random((2, 108)), MAP.flat),
        "Unit: nm\n" + matrix(MAP.reshape(-1, 6), " "),
        "Unit: nm\n" + ",".join(map(str, MAP.flat)),
    ],
    ids=range(5),
)
def test_shape_folds_a_list_of_heights(text):
    surface = fn.read_surface(file(text), shape=(9, 12))
    assert_array_equal(surface, MAP)
    assert surface.value_unit == ("nm" if text.count("\n") > 1 else surface.value_unit)


def test_a_wrong_or_absent_shape_is_explained():
    with pytest.raises(ValueError, match=r"pass shape=\(10, 10\)"):
        fn.read_surface(file(rows(MAP.flat[:100])))
    with pytest.raises(ValueError, match="needs 110 heights, but the file has 108"):
        fn.read_surface(file(rows(MAP.flat)), shape=(10, 11))
    with pytest.raises(ValueError, match=r"but the map is \(9, 12\)"):
        fn.read_surface(file(matrix()), shape=(10, 11))


def test_spacing_and_unit_overrule_the_file_with_a_note():
    text = "x (mm),z\n" + rows(X, Z)
    for options, expected in [
        ({"spacing": 2, "unit": "µm"}, (2, "µm")),
        ({"unit": "cm"}, (0.25, "cm")),
        ({"spacing": 2}, (2, None)),
    ]:
        trace = fn.read_trace(file(text), **options)
        assert (trace.spacing, trace.unit) == expected
        assert trace.notes[0] == "The data give the spacing 0.25 mm, which was overruled."
    surface = fn.read_surface(file(matrix()), spacing=(2, 3), unit="m")
    assert (surface.spacing, surface.unit, surface.notes) == ((2, 3), "m", ())
    assert fn.read_events(file(rows(TIMES)), unit="ms").unit == "ms"


def test_settings_above_a_map_give_its_spacing_and_unit():
    head = '"Model","A"\n"XY Calibration","275.0","nm"\n"Unit","um"\n\n"Height"\n'
    surface = fn.read_surface(
        file(head + pd.DataFrame(MAP).to_csv(header=False, index=False, quoting=1))
    )
    assert_array_equal(surface, MAP)
    assert (surface.spacing, surface.unit, surface.value_unit) == ((275, 275), "nm", "µm")


def test_one_column_may_have_its_unit_in_every_cell():
    events = fn.read_events(file("RR\n812 ms\n790 ms\n845 ms\n"))
    assert (np.diff(events).tolist(), events.unit) == ([812, 790, 845], "ms")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header": -1}, "header must be a whole number"),
        ({"header": "x"}, "header must be a whole number"),
        ({"header": 99}, "leaves no rows"),
        ({"skiprows": 1.5}, "skiprows must be a whole number"),
        ({"skiprows": 99}, "leaves no rows"),
        ({"separator": ",;"}, "one punctuation mark"),
        ({"where": "unit == 3"}, "where must give a value"),
        ({"where": {"unit": 3}}, "where='unit' is not in the file"),
        ({"channel": "phase"}, "channel='phase' is not in the file"),
        ({"spacing": 0}, "spacing must be a positive"),
        ({"unit": 3}, "unit must be text"),
        ({"unit": "mm"}, "Pass spacing= too"),
        ({"missing": [None, {}]}, "missing must be"),
        ({"trading_days": "yes"}, "True, False or None"),
    ],
    ids=str,
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        fn.read_trace(file(rows(Z)), **options)


@pytest.mark.parametrize(
    "text",
    [
        "# head\nx,z\n" + rows(X, Z).replace("\n2.0,", "\n\n# pause\n2.0,"),
        "x;z\n" + rows(X, [*Z[:30], *(f"{z:,}" for z in Z[30:])], separator=";"),
        "day,z,site\n" + rows(DAYS.strftime("%d/%m/%Y"), Z, ["é"] * 40),
        "clock,z\n" + rows(pd.date_range("23:50", periods=40, freq="min").strftime("%H:%M:%S"), Z),
    ],
    ids=range(4),
)
def test_reading_in_blocks_changes_nothing(text, monkeypatch):
    whole = fn.read_trace(file(text))
    monkeypatch.setattr(lines, "_BYTES_IN_A_BLOCK", 50)
    monkeypatch.setattr(timestamps, "_CELLS_IN_A_BLOCK", 7)
    pieces = fn.read_trace(file(text))
    assert_array_equal(pieces, Z)
    assert repr(pieces) == repr(whole)
