"""A reader says what it took and what it left, and asks or notes where a file has two readings."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fractalnb as fn
from fractalnb.io import AmbiguousFileError
from tests.io.files import MAP, TIMES, X, Z, file, matrix, notes_of, rows, workbook

RNG = np.random.default_rng(6)
PRICES, VOLUMES = (1000 + Z / 10).round(2), RNG.integers(10**5, 10**6, 40)
BEATS = RNG.normal(870, 27, 200).round()
STAMPS = pd.Timestamp("2024-05-01 08:00") + pd.to_timedelta(BEATS.cumsum(), "ms")


def test_the_last_note_names_what_was_taken_and_what_was_left():
    text = "Run 7\nBy hand\nx,height,load,site\n" + rows(X, Z, -Z, ["a"] * 40) + "Total,5,6,\n"
    assert fn.read_trace(file(text.replace("\n2.0,", "\n# pause\n2.0,"))).notes[-1] == (
        "Read column 'height', with the positions in column 'x'. Not read as data: columns 'load' "
        "and 'site'; 2 lines (1 to 2) above the table; line 12 ('# pause') among the rows; line 45 "
        "('Total,5,6,') below the table."
    )


def test_every_reader_gives_its_account():
    assert "taking its rows as evenly spaced" in notes_of(fn.read_trace(file(rows(["a"] * 40, Z))))
    events = fn.read_events(file("size,onset\n" + rows(Z, TIMES)))
    assert (
        "'onset' were read as times of events. Not read as data: column 'size'" in events.notes[0]
    )
    down, across = np.indices(MAP.shape).reshape(2, -1)
    listed = fn.read_surface(file("x,y,z,q\n" + rows(across, down, MAP.flat, MAP.flat)))
    assert (
        "'z', with x in column 'x' and y in column 'y'. Not read as data: column 'q'"
        in notes_of(listed)
    )
    labelled = fn.read_surface(file(rows(list("abcdefghi"), *MAP.T)))
    assert labelled.notes == ("Not read as data: column 0.",)


def test_a_column_of_a_map_that_is_headed_unlike_the_rest_is_noted():
    text = pd.DataFrame(MAP).add_prefix("col").assign(mean=MAP.mean(axis=1)).to_csv(index=False)
    with pytest.warns(fn.FractalWarning, match="'mean' went into the map"):
        assert_array_equal(fn.read_surface(file(text))[:, :-1], MAP)


@pytest.mark.parametrize("marked", [[0], [7], [39], [0, 1, 7, 20, 38, 39]], ids=str)
@pytest.mark.parametrize("other", ["a", ""])
def test_a_label_that_begins_with_a_hash_does_not_lose_its_row(marked, other):
    names = ["#2 bad" if i in marked else other for i in range(40)]
    assert_array_equal(fn.read_trace(file("tag,z\n" + rows(names, Z))), Z)


def test_a_missing_label_between_spaces_does_not_shift_the_columns_unseen():
    names = ["" if i == 7 else "a" for i in range(40)]
    with pytest.raises(ValueError, match=r"Line 9 .* has 3 cells"):
        fn.read_events(
            file("tag time size end\n" + rows(names, TIMES, Z, ["b"] * 40, separator=" "))
        )


def test_row_numbers_do_not_pass_for_events_unnoticed():
    assert "as row numbers are" in fn.read_events(file("beat\n" + rows(range(40)))).notes[0]


def test_a_file_with_nothing_to_choose_has_no_note():
    assert fn.read_trace(file("z\n" + rows(Z))).notes == fn.read_surface(file(matrix())).notes == ()


@pytest.mark.parametrize("form", ["${:.2f}", '"${:,.2f}"', "{:.2f} €", "£ {:.2f}"])
def test_prices_are_numbers_and_are_not_passed_over_for_the_volume(form):
    prices = [form.format(price) for price in PRICES]
    text = "t,Close,Volume\n" + rows(X, prices, VOLUMES)
    with pytest.raises(AmbiguousFileError, match=r"column='Close \(.\)' or column='Volume'"):
        fn.read_trace(file(text))
    for record in (
        fn.read_trace(file(text), column="close"),
        fn.read_trace(file("t,Close\n" + rows(X, prices))),
    ):
        assert_array_equal(record, PRICES)
        assert record.value_unit in "$€£"
    assert_array_equal(fn.read_trace(file("Close\n" + rows(prices))), PRICES)


def test_a_sign_may_stand_either_side_of_a_currency():
    assert fn.read_trace(file("gain\n-$5.5\n$-2.25\n($7.5)\n$1.5\n")).values.tolist() == [
        -5.5,
        -2.25,
        -7.5,
        1.5,
    ]


@pytest.mark.parametrize(
    ("heading", "form"),
    [("t,level,fee", "{0},${1}"), ("t,fee,level", "${1},{0}"), ("t,wet,level", "{1}%,{0}")],
)
def test_an_amount_that_is_only_an_aside_brings_a_warning_and_no_question(heading, form):
    with pytest.warns(fn.FractalWarning, match="could mean column '(fee|wet)"):
        record = fn.read_trace(file(f"{heading}\n" + rows(X, map(form.format, Z, PRICES))))
    assert_array_equal(record, Z)


def channel(name, heights):
    return f"# Channel: {name}\n# Width: 6 µm\n# Height: 9 µm\n# Value units: m\n" + matrix(
        heights, "\t"
    )


@pytest.mark.parametrize("between", ["", "\n"])
@pytest.mark.parametrize("second", [-MAP, -MAP[:8, :10], -MAP[:3]], ids=["same", "narrow", "short"])
def test_two_channels_are_never_stacked(second, between):
    text = channel("Height", MAP) + between + channel("Phase", second)
    if second.shape[1] == 12:
        with pytest.raises(AmbiguousFileError, match="channel='Height' or channel='Phase'"):
            fn.read_surface(file(text))
    first, other = (fn.read_surface(file(text), channel=name) for name in (0, "phase"))
    assert_array_equal(first, MAP)
    assert_array_equal(other, second)
    assert (first.spacing, first.unit, first.value_unit) == ((1, 0.5), "µm", "m")
    assert "1 of the file's 2 tables" in notes_of(first)


def test_channels_of_one_name_go_by_position():
    text = channel("Height", MAP) + channel("Height", -MAP)
    with pytest.raises(AmbiguousFileError) as question:
        fn.read_surface(file(text))
    assert list(question.value.options.values()) == [0, 1]
    with pytest.raises(ValueError, match="position from 0 to 1"):
        fn.read_surface(file(text), channel=2)


TWO_TABLES = {
    "comments": "% First\n% x z\n"
    + rows(X, Z, separator=" ")
    + "\n% Second\n% x z\n"
    + rows(X, -Z, separator=" "),
    "headings": "x,z\n" + rows(X, Z) + "x,z\n" + rows(X, -Z),
    "titles": "Before\nx,z\n" + rows(X, Z) + "\nAfter\nx,z\n" + rows(X, -Z),
    "sections": "[left]\n" + rows(Z) + "[right]\n" + rows(-Z),
    "no positions": "# Channel: left\n" + rows(Z) + "# Channel: right\n" + rows(-Z),
    "sheet": workbook(a=[["x", "z"], *np.c_[X, Z], [], ["x", "z"], *np.c_[X, -Z]]).read(),
}


@pytest.mark.parametrize("content", TWO_TABLES.values(), ids=TWO_TABLES)
def test_two_versions_of_a_series_are_never_joined(content):
    with pytest.raises(AmbiguousFileError, match="holds 2 tables") as question:
        fn.read_trace(file(content))
    for answer, expected in zip(question.value.options.values(), (Z, -Z), strict=True):
        assert_array_equal(fn.read_trace(file(content), channel=answer), expected)


@pytest.mark.parametrize(
    "text",
    [
        "# Started 10:00\n" + rows(X[:20], Z[:20]) + "# Started 11:00\n" + rows(X[20:], Z[20:]),
        "x,z\n" + rows(X[:20], Z[:20]) + "x,z\n" + rows(X[20:], Z[20:]),
        "# block 1\n" + rows(Z[:20]) + "# block 2\n" + rows(Z[20:]),
        "# morning\n" + rows(Z[:25]) + "\n# after lunch\n" + rows(Z[25:]),
    ],
    ids=range(4),
)
def test_one_series_in_stretches_is_joined_with_a_note(text):
    record = fn.read_trace(file(text))
    assert_array_equal(record, Z)
    assert "joined end to end" in notes_of(record)


def test_a_table_of_another_shape_is_noted_and_can_be_chosen():
    text = "order,power\n" + rows(range(9), Z[:9]) + "\nx,z,load\n" + rows(X, Z, -Z)
    main = fn.read_trace(file(text))
    assert_array_equal(main, Z)
    assert "channel=" in notes_of(main)
    assert_array_equal(fn.read_trace(file(text), channel=0), Z[:9])


def test_stamps_that_disagree_with_the_intervals_are_asked_about():
    text = "Phone timestamp;RR-interval [ms]\n" + rows(STAMPS.ceil("s"), BEATS, separator=";")
    with pytest.raises(AmbiguousFileError, match=r"disagree.*column='RR-interval \[ms\]'"):
        fn.read_events(file(text))
    assert_array_equal(np.diff(fn.read_events(file(text), column="RR-interval")), BEATS)
    assert np.diff(fn.read_events(file(text), intervals=False)).std() > 0.2


@pytest.mark.parametrize(
    ("heading", "other"),
    [
        ("rr (ms)", BEATS),
        ("rr", np.roll(BEATS, -1) / 1000),
        ("rr", (BEATS / 1000).round(1)),
        ("gap", RNG.uniform(20, 300, 200).round()),
    ],
    ids=["ending", "starting", "coarse", "unrelated"],
)
def test_stamps_that_agree_or_have_nothing_to_do_with_another_column_stand(heading, other):
    events = fn.read_events(file(f"time,{heading}\n" + rows(STAMPS, other)))
    assert_allclose(np.diff(events), BEATS[1:] / 1000)


@pytest.mark.parametrize("names", [[1, 2, 3], ["left", "Right", "both"]])
def test_a_column_that_splits_the_events_is_noted_and_chooses_rows(names):
    units = np.array(names * 14)[:40]
    text = "unit,time\n" + rows(units, TIMES)
    with pytest.warns(fn.FractalWarning, match="3 groups. For one of them, pass where={'unit': "):
        assert_array_equal(fn.read_events(file(text)), TIMES)
    one = fn.read_events(file(text), where={"UNIT": str(names[1]).lower()})
    assert_array_equal(one, TIMES[1::3])
    assert "27 rows with other values" in notes_of(one)
    assert "merged" not in notes_of(one)
    with fn.muted():
        two = fn.read_events(file(text), where={0: names[:2]})
    assert_array_equal(two, TIMES[units != names[2]])


def test_series_that_share_their_positions_are_refused_with_the_way_to_choose_one():
    text = "site,x,z\n" + rows(["Oslo"] * 40, X, Z) + rows(["Rome"] * 40, X, ["dry", *-Z[1:]])
    with pytest.raises(ValueError, match=r"repeat.*where=\{'site': 'Rome'\}"):
        fn.read_trace(file(text), missing="dry")
    assert_array_equal(fn.read_trace(file(text), where={"site": "Oslo"}), Z)
    with pytest.raises(ValueError, match=r"No row has 'Bern'.*holds 'Oslo' and 'Rome'"):
        fn.read_trace(file(text), where={"site": "Bern"})


@pytest.mark.parametrize("stamp", ["2020-01-{:02} 10:00", "10:{:02}:00"])
def test_a_group_with_no_times_is_refused(stamp):
    text = "time,site\n" + "".join(f"{stamp.format(n)},a\n" for n in (1, 2, 5, 9, 20)) + ",b\n,b\n"
    with pytest.raises(ValueError, match="Every time in column 'time' is missing"):
        fn.read_events(file(text), where={"site": "b"})


@pytest.mark.parametrize("code", [-99, -99.9, -99.99, -9999.99, 99.99, 999.9, 9999, -32768])
def test_a_code_of_nines_far_from_the_rest_is_a_gap(code):
    values = np.where(np.arange(40) % 15 == 3, code, (15 + Z / 900).round(2))
    with pytest.warns(fn.FractalWarning, match="cells: 3"):
        assert np.isnan(fn.read_trace(file(rows(values)))).sum() == 3


@pytest.mark.parametrize("outlier", [99, -9.99, -98, 9.99])
def test_other_outliers_are_values(outlier):
    assert fn.read_trace(file(rows([*(Z / 2000).round(3), outlier])))[-1] == outlier


def test_uneven_positions_beside_flat_heights_are_not_taken_for_the_heights():
    with pytest.raises(ValueError, match="unevenly spaced"):
        fn.read_trace(file("0 5\n2 5\n2.5 NaN\n7 5\n"))


@pytest.mark.parametrize("names", ["x1,z1,x2,z2", "x,z,x,z"])
def test_the_second_of_two_profiles_has_its_own_spacing(names):
    text = f"{names}\n" + rows(X, Z, 2 * X, -Z)
    assert [fn.read_trace(file(text), column=column).spacing for column in (1, 3)] == [0.25, 0.5]


def test_a_merged_cell_names_all_the_columns_under_it():
    table = [["A", None, "B", None], ["x", "z", "x", "z"], *np.c_[X, Z, X, -Z]]
    with pytest.raises(AmbiguousFileError, match="column='B x' or column='B z'"):
        fn.read_trace(workbook(a=table), column="B")
    assert_array_equal(fn.read_trace(workbook(a=table), column="B z"), -Z)


def test_tables_side_by_side_each_keep_their_own_positions():
    short = [[k**2 / 50, 99 - k] for k in range(12)]
    table = [[*(short[i] if i < 12 else [None, None]), X[i], Z[i]] for i in range(40)]
    long = fn.read_trace(workbook(a=table), column=3)
    assert (long.values.tolist(), long.spacing) == (Z.tolist(), 0.25)
    text = "x,left,u,right\n" + rows([*X[:12], *[""] * 28], [*Z[:12], *[""] * 28], X, Z)
    assert_array_equal(fn.read_trace(file(text), column="left"), Z[:12])
