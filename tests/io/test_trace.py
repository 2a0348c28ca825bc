import bz2
import gzip
import io
import lzma
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fractalnb as fn
from fractalnb.io import AmbiguousFileError
from tests.io.files import X, Z, file, rows, workbook, written

HEAD, BODY = "x (µm),Höhe (nm)\n", rows(X, Z)
CLEAN = HEAD + BODY
SEMICOLONS = CLEAN.replace(",", ";")
THOUSANDS = "x (µm);Höhe (nm)\n" + rows(X, [f"{z:,}" for z in Z], separator=";")
FRAME = pd.DataFrame({"x (µm)": X, "Höhe (nm)": Z})
TITLE_BLOCK = (
    "Scan,Standard\r\r\nID,0\nStylus,Radius: 2.5 µm\nLength,10.0 um\n\nRa,4.0 um,0.1\nData\n"
)

SAME_AS_CLEAN = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "cp1252": CLEAN.encode("cp1252"),
    "stray byte": b"# caf\xe9\n" + CLEAN.encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    **{repr(end): CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n", ",,\n"]},
    **{repr(mark): CLEAN.replace(",", mark) for mark in [";", "\t", "|", " ", "    ", ", "]},
    "decimal comma": SEMICOLONS.replace(".", ","),
    "decimal comma and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal comma": FRAME.to_csv(index=False, decimal=","),
    "thousands commas": THOUSANDS,
    "thousands points": THOUSANDS.translate(str.maketrans(",.", ".,")),
    "thousands spaces": THOUSANDS.translate(str.maketrans(",.", "\u202f,")),
    "typographic minus": CLEAN.replace("-", "−"),
    "Fortran exponents": HEAD + rows(X, [f"{z:.6E}".replace("E", "D") for z in Z]),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "index": FRAME.to_csv(),
    "index saved twice": FRAME.rename_axis("Unnamed: 0").to_csv(),
    "R's row names": '"x (µm)" "Höhe (nm)"\n'
    + rows([f'"{i}"' for i in range(40)], X, Z, separator=" "),
    "reversed columns": FRAME.iloc[:, ::-1].to_csv(index=False),
    "labels": FRAME.assign(site='a, "b"\nc').to_csv(index=False),
    "numbered labels between tabs": FRAME.assign(run="Run 2").to_csv(index=False, sep="\t"),
    "a counter headed #": FRAME.rename_axis("#").to_csv(quoting=2).replace("Höhe", "Höhe: A"),
    "constant column": FRAME.assign(gain=2.5).to_csv(index=False),
    "title block": TITLE_BLOCK + CLEAN,
    "settings above": "points,step\n40,0.25\n" + CLEAN,
    "comments": "# made by hand\n% twice\n" + CLEAN.replace("\n2.0,", "\n# pause\n2.0,"),
    "heading in a comment": "# x (µm) Höhe (nm)\n" + BODY.replace(",", " "),
    "remarks after rows": CLEAN.replace(",", " ").replace("\n2.0 ", " # odd\n2.0 "),
    "unit row": "x,z\n[µm],[nm]\n" + BODY,
    "bare unit row": "x,z\num,nm\n" + BODY,
    "unit suffixes": "x_um,height_nm\n" + BODY,
    "unit words": "Lateral um,Raw Nanometer,\n" + BODY,
    "units in cells": "x (µm),z\n" + rows(X, [f"{z} nm" for z in Z]),
    "dashes under the heading": HEAD + "-,-\n" + BODY,
    "bare separators": CLEAN.replace("\n2.0,", "\n,\n2.0,") + ",\n,\n",
    "total": CLEAN + "Total,12.5\n",
    "last words": CLEAN + "End of scan\n",
    "in rows": FRAME.T.to_csv(header=False),
    "shuffled": FRAME.sample(frac=1, random_state=0).to_csv(index=False),
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_an_ordinary_file_reads_as_the_clean_one(content):
    trace = fn.read_trace(file(content))
    assert_array_equal(trace, Z)
    assert (trace.kind, trace.spacing, trace.unit, trace.value_unit) == ("trace", 0.25, "µm", "nm")


ONE_COLUMN = {
    "bare": rows(Z),
    "decimal comma": rows(Z).replace(".", ","),
    "heading with a comma": "height, nm\n" + rows(Z).replace(".", ","),
    "one row": ",".join(map(str, Z)),
    "pandas series": pd.Series(Z).to_csv(),
    "count first": "40\n" + rows(Z),
    "thousands": "z\n" + rows([f"{z:,}" for z in Z]),
    "npy": written(np.save, Z).read(),
    "npy column": written(np.save, Z[:, None]).read(),
    "npz": written(np.savez_compressed, Z).read(),
    "xlsx": workbook(a=Z[:, None]).read(),
}


@pytest.mark.parametrize("content", ONE_COLUMN.values(), ids=ONE_COLUMN)
def test_heights_alone_have_no_spacing(content):
    trace = fn.read_trace(file(content))
    assert_array_equal(trace, Z)
    assert trace.spacing is None


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Высота профиля"), ("cp932", "表面の高さのデータ")]
)
def test_headings_in_a_legacy_code_page_can_be_named(encoding, name):
    text = f"x,{name},other\n" + rows(X, Z, Z[::-1])
    assert_array_equal(fn.read_trace(file(text, encoding=encoding), column=name), Z)


def test_an_encoding_that_is_named_is_used():
    data = ("x,wysokość,other\n" + rows(X, Z, Z[::-1])).encode("cp1250")
    assert_array_equal(fn.read_trace(file(data), column="wysokość", encoding="cp1250"), Z)
    with pytest.raises(ValueError, match="encoding must be a name"):
        fn.read_trace(file(data), encoding="polish")


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "проба (1).CSV"
    path.write_text(CLEAN, encoding="utf-8")
    with path.open("rb") as opened:
        for source in (path, str(path), opened):
            assert fn.read_trace(source).name == path.name
        assert not opened.closed
    assert_array_equal(fn.read_trace(io.StringIO(CLEAN)), Z)


def test_arrays_with_positions():
    fields = np.rec.fromarrays([X, Z], names="x_mm,z")
    for array in (np.c_[X, Z], np.array([X, Z]), fields):
        trace = fn.read_trace(written(np.save, array))
        assert_array_equal(trace, Z)
        assert trace.spacing == 0.25


def test_a_workbook_with_notes_a_title_and_a_margin():
    table = [
        ["Run 7"],
        [],
        [None, "x", "z"],
        [None, "mm", "nm"],
        *((None, *r) for r in np.c_[X, Z]),
    ]
    trace = fn.read_trace(workbook(Notes=[["Operator", "A"], ["Force", 3]], Scan=table))
    assert_array_equal(trace, Z)
    assert (trace.spacing, trace.unit, trace.value_unit) == (0.25, "mm", "nm")
    assert trace.notes == (
        "The sheet 'Scan' was read.",
        "Read column 'z (nm)', with the positions in column 'x (mm)'. Not read as data: line 1 "
        "('Run 7') above the table; the sheet 'Notes'.",
    )


def test_numbers_in_a_sheet_are_never_taken_for_thousands():
    assert_array_equal(fn.read_trace(workbook(a=[[1.234], [975], ["2,5"]])), [1.234, 975, 2.5])


def test_sheets_are_chosen_by_name_or_position():
    data = workbook(Before=Z[:, None], After=-Z[:, None]).read()
    with pytest.raises(AmbiguousFileError, match="sheet='Before' or sheet='After'"):
        fn.read_trace(file(data))
    for sheet in ("after", 1):
        assert_array_equal(fn.read_trace(file(data), sheet=sheet), -Z)
    with pytest.raises(ValueError, match="whose sheets are 'Before', 'After'"):
        fn.read_trace(file(data), sheet="During")


def test_columns_are_chosen_by_name_or_position():
    text = "t (s),Left (mV),Right (mV)\n" + rows(X, Z, -Z)
    with pytest.raises(
        AmbiguousFileError, match=r"2 columns could be.*column='Left \(mV\)'"
    ) as ask:
        fn.read_trace(file(text))
    assert pickle.loads(pickle.dumps(ask.value)).options == ask.value.options
    for column in ("right", "RIGHT (mv)", 2, -1, np.int64(2)):
        trace = fn.read_trace(file(text), column=column)
        assert_array_equal(trace, -Z)
        assert (trace.spacing, trace.unit, trace.value_unit) == (0.25, "s", "mV")
    for column in ("middle", 3, True, 1.5):
        with pytest.raises(ValueError, match="position from 0 to 2, or a name: 't"):
            fn.read_trace(file(text), column=column)


def test_a_heading_that_says_height_settles_the_column_with_a_note():
    trace = fn.read_trace(file("x,force,height\n" + rows(X, -Z, Z)))
    assert_array_equal(trace, Z)
    assert "column 'height'" in trace.notes[0]


@pytest.mark.parametrize("heading", ["time,T,humidity", "t,x,y"])
def test_a_measured_column_with_the_name_of_a_position_is_still_on_offer(heading):
    with pytest.raises(AmbiguousFileError, match="2 columns could be the trace"):
        fn.read_trace(file(f"{heading}\n" + rows(X, Z, -Z)))


def test_a_fault_in_another_column_does_not_matter():
    text = "x,z,load\n" + rows(X, Z, ["heavy", *Z[1:]])
    assert_array_equal(fn.read_trace(file(text), column="z"), Z)


def test_a_validity_flag_makes_gaps():
    valid = (np.arange(40) != 7).astype(int)
    trace = fn.read_trace(file("X;Y;valid\n[mm];[mm];[1/0]\n" + rows(X, Z, valid, separator=";")))
    assert_array_equal(trace, np.where(valid, Z, np.nan))
    assert trace.notes[0] == "Rows with 0 in column 'valid (1/0)' (1) are gaps."


@pytest.mark.parametrize("gap", ["", "NaN", "n/a", "#N/A", "#DIV/0!", "-"])
@pytest.mark.parametrize("row", [0, 7, 39])
def test_missing_values_are_gaps(gap, row):
    cells = [gap if i == row else z for i, z in enumerate(Z)]
    expected = np.where(np.arange(40) == row, np.nan, Z)
    assert_array_equal(fn.read_trace(file(HEAD + rows(X, cells))), expected)
    if gap != "-":
        assert_array_equal(fn.read_trace(file("z\n" + rows([c or '""' for c in cells]))), expected)


def test_blank_lines_in_one_column_are_passed_over_with_a_note():
    trace = fn.read_trace(file(rows(Z[:5]) + "\n" + rows(Z[5:])))
    assert_array_equal(trace, Z)
    assert "not read as gaps" in trace.notes[0]


def test_a_code_for_no_data_is_a_gap_only_when_far_from_the_rest():
    text = rows([1.5, 2.5, -9999, 2.0, 1.0])
    with pytest.warns(fn.FractalWarning, match="-9999 lies far"):
        assert np.isnan(fn.read_trace(file(text))[2])
    assert fn.read_trace(file(text), missing=float("nan"))[2] == -9999
    assert np.isnan(fn.read_trace(file(text), missing=2.5)[1])
    assert fn.read_trace(file(rows([-9000, -9999, -9500, -7000])))[1] == -9999


@pytest.mark.parametrize(
    ("positions", "step"),
    [
        (np.round(0.15625 * np.arange(600), 1), 0.15625),
        (np.round(0.09956 * np.arange(600), 3), 0.09956),
        (622 + np.arange(600), 1),
        (-0.5 * np.arange(600), 0.5),
        (1.7e9 + np.round(0.01 * np.arange(600), 2), 0.01),
        ([f"{x:.4g}" for x in 3.90625e-8 * np.arange(600)], 3.90625e-8),
    ],
)
@pytest.mark.parametrize("skipped", [[], [300], [1, 50, 51, 52, 598]])
def test_rounded_positions_are_even_and_skipped_rows_are_gaps(positions, step, skipped):
    heights = np.random.default_rng(0).integers(100, 999, 600).astype(float)
    kept = np.delete(np.arange(600), skipped)
    trace = fn.read_trace(
        file("x,z\n" + rows(np.array(positions)[kept], heights[kept].astype(int)))
    )
    heights[skipped] = np.nan
    assert_array_equal(trace, heights)
    assert trace.spacing == pytest.approx(step, rel=1e-4)


@pytest.mark.parametrize("heading", ["x,z\n", ""])
@pytest.mark.parametrize(
    "positions",
    [
        np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 40)).round(3),
        (np.arange(40) + np.random.default_rng(0).uniform(-0.2, 0.2, 40)).round(3),
        np.cumsum(np.random.default_rng(0).integers(1, 9, 40)),
        np.geomspace(10, 14, 40),
        np.append(np.arange(20.0), 20 + 1.5 * np.arange(20)),
    ],
)
def test_uneven_positions_are_refused_by_name(positions, heading):
    text = heading + rows(positions, Z)
    with pytest.raises(ValueError, match=r"unevenly spaced.*positions=False"):
        fn.read_trace(file(text))
    assert_array_equal(fn.read_trace(file(text), positions=False), Z)


@pytest.mark.parametrize(
    ("frequency", "spacing", "unit"),
    [
        ("250ms", 0.25, "s"),
        ("h", 3600, "s"),
        ("7D", 7, "day"),
        ("ME", 1, "month"),
        ("YS", 1, "year"),
    ],
)
def test_dates_give_the_spacing(frequency, spacing, unit):
    series = pd.Series(Z, pd.date_range("2001-01-01", periods=40, freq=frequency), name="level")
    trace = fn.read_trace(file(series.drop(series.index[5]).to_csv()))
    assert_array_equal(trace, np.where(np.arange(40) == 5, np.nan, Z))
    assert (trace.spacing, trace.unit) == (spacing, unit)


def test_dates_written_as_eight_digits_are_dates():
    days = pd.date_range("2020-01-20", periods=40).strftime("%Y%m%d")
    trace = fn.read_trace(file("date,level\n" + rows(days, Z)))
    assert_array_equal(trace, Z)
    assert (trace.spacing, trace.unit) == (1, "day")


def test_a_stated_step_gives_the_spacing():
    trace = fn.read_trace(file("# Step (µm): 0.5\n" + rows(Z)))
    assert (trace.spacing, trace.unit) == (0.5, "µm")


def test_the_spacing_of_a_slanting_profile_is_measured_along_it():
    assert fn.read_trace(file("x,y,z\n" + rows(3 * X, 4 * X, Z))).spacing == 1.25


def test_a_comma_between_whole_numbers():
    assert_array_equal(
        fn.read_trace(file("622,1157\n623,1088\n624,1169\n625,984\n")), [1157, 1088, 1169, 984]
    )
    assert_array_equal(fn.read_trace(file("3,15\n2,05\n7,5\n")), [3.15, 2.05, 7.5])
    with pytest.raises(AmbiguousFileError, match="'0,42' may be one number"):
        fn.read_trace(file("z\n0,42\n1,26\n2,17\n3,8\n"))
    with pytest.raises(AmbiguousFileError, match=r"'3,15' may be one number.*decimal=','"):
        fn.read_trace(file("3,15\n2,25\n7,5\n"))
    assert_array_equal(fn.read_trace(file("3,15\n2,25\n7,5\n"), decimal=","), [3.15, 2.25, 7.5])


@pytest.mark.parametrize(("mark", "other"), [",.", ".,"])
def test_a_mark_before_three_digits_is_asked_about(mark, other):
    text = f"x;z\n0;1{mark}114\n1;975\n2;1{mark}062\n"
    with pytest.raises(AmbiguousFileError, match="decimals or thousands"):
        fn.read_trace(file(text))
    assert_array_equal(fn.read_trace(file(text), decimal=mark), [1.114, 975, 1.062])
    assert_array_equal(fn.read_trace(file(text), decimal=other), [1114, 975, 1062])


REFUSED = {
    "line 2, in column 'x .*'about 0.0' is not a number": HEAD + "about " + BODY,
    "line 10, .*'12..5' is not a number": CLEAN.replace(f"2.0,{Z[8]}", "2.0,12..5"),
    "line 2, .*'about 1.5' is not a number": "z\nabout 1.5\n" + rows(Z),
    "line 10, .*'inf' is infinite": CLEAN.replace(f"2.0,{Z[8]}", "2.0,inf"),
    "line 10, .*no position": CLEAN.replace("\n2.0,", "\n,"),
    "Line 10 .*has 3 cells": CLEAN.replace(f"2.0,{Z[8]}", "2.0,1,234.5"),
    "Line 42 .*has 1 cell,": CLEAN + "10",
    r"repeat \(lines 2 and 42\)": CLEAN + BODY,
    "holds 2 tables.*channel=0": CLEAN + CLEAN,
    "no column of heights .*'z' is empty": "x,z\n" + rows(X, [""] * 40),
    "no rows of numbers": HEAD,
    "quotation mark|damaged": "x,z,site\n" + rows(X, Z, ['"a', *"b" * 39]),
    "JSON": str(Z.tolist()),
    "use read_surface": rows(*np.random.default_rng(0).random((12, 20))),
}


@pytest.mark.parametrize(("message", "content"), REFUSED.items(), ids=range(len(REFUSED)))
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(message, content):
    with pytest.raises(ValueError, match=message):
        fn.read_trace(file(content))


def test_the_estimator_takes_the_record_with_its_spacing_and_gaps():
    heights = fn.traces.simulate(2000, 1.2, rng=0)
    kept = np.delete(np.arange(2000), [10, 900])
    trace = fn.read_trace(file("x (mm),z\n" + rows(0.5 * kept, heights[kept])))
    heights[[10, 900]] = np.nan
    result = fn.traces.estimate(trace, scales=[1, 2, 4])
    assert result.dimension == fn.traces.estimate(heights, scales=[1, 2, 4]).dimension
    assert result.fit_range == (0.5, 2.0)


@pytest.mark.parametrize("values", [np.append(0, Z), Z / 1e3 + 50], ids=["from 0", "far from 0"])
def test_the_heading_of_an_unnamed_series_is_not_a_value(values):
    record = fn.read_trace(file(pd.Series(values).to_csv(index=False)))
    assert record.values.tolist() == values.tolist()
    assert "pandas" in record.notes[0]


def test_a_bare_zero_that_may_be_a_value_is_kept_with_a_note():
    values = np.sin(np.arange(1, 30))
    record = fn.read_trace(file("0\n" + rows(values)))
    assert record.values.tolist() == [0, *values]
    assert "if it is a heading" in record.notes[0]


def test_an_unnamed_series_in_a_sheet():
    assert fn.read_trace(written(pd.Series(Z).to_excel)).values.tolist() == Z.tolist()


def test_timedelta_positions_give_the_spacing():
    series = pd.Series(Z, pd.to_timedelta(X, unit="D"), name="level")
    record = fn.read_trace(file(series.to_csv()))
    assert (record.values.tolist(), record.spacing, record.unit) == (Z.tolist(), 21600, "s")
    assert fn.read_trace(file(series.to_csv()), positions=np.False_).spacing is None


def test_mistakes_with_an_open_file_are_named():
    stream = file(rows(Z))
    fn.read_trace(stream)
    with pytest.raises(ValueError, match=r"seek\(0\)"):
        fn.read_trace(stream)
    stream.close()
    with pytest.raises(ValueError, match="closed"):
        fn.read_trace(stream)
