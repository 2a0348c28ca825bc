import numpy as np
import pandas as pd
import pytest

import fractalnb as fn


def words(bundle):
    return [line.split() for line in bundle["text/plain"].splitlines()]


def test_numbers_get_their_formats_a_true_minus_and_no_signed_zero(displayed):
    columns = {"n": [5, 10, 20], "bias": [-0.0312, -0.0001, np.nan], "share": [0.5, 0.25, 1.0]}
    fn.widgets.table(columns, {"share": ".0%"})
    assert words(displayed[0]) == [
        ["n", "bias", "share"],
        ["5", "−0.031", "50%"],
        ["10", "0.000", "25%"],
        ["20", "100%"],
    ]
    assert "<td>−0.031</td>" in displayed[0]["text/html"]


@pytest.mark.parametrize(
    ("index", "first_row"),
    [
        (pd.Index([0, 1]), ["1.5"]),
        (pd.Index([7, 9]), ["7", "1.5"]),
        (pd.Index([1234567.5, 1234568.5], name="t"), ["1234567.5", "1.5"]),
        (pd.Index([7, 9], name="n"), ["7", "1.5"]),
        (pd.Index(["a", "b"]), ["a", "1.5"]),
        (
            pd.MultiIndex.from_tuples([("a", 0.25), ("a", 1.0)], names=["m", "D"]),
            ["a", "0.25", "1.5"],
        ),
    ],
)
def test_an_index_is_shown_if_it_says_something(displayed, index, first_row):
    frame = pd.DataFrame({"D": [1.5, 2.5]}, index=index)
    fn.widgets.table(frame, ".1f")
    assert words(displayed[0])[1] == first_row
    assert frame["D"].tolist() == [1.5, 2.5]


def test_an_integer_takes_only_its_own_format_and_every_missing_value_is_blank(displayed):
    columns = {"n": [12345], "m": [12345], "none": [None], "when": [pd.NaT], "x": [1.0]}
    fn.widgets.table(columns, {"n": ","})
    assert words(displayed[0])[1] == ["12,345", "12345", "1.000"]


def test_integers_keep_their_format_beside_a_missing_value(displayed):
    fn.widgets.table({"n": [12345, None], "x": [1, 2]}, {"n": ",d"})
    assert words(displayed[0])[1:] == [["12,345", "1"], ["2"]]


def test_text_stays_text_and_is_never_shortened(displayed):
    text = "<b>$x$</b> & " + "long " * 30 + "end"
    fn.widgets.table({text: [text]}, title=text)
    html = displayed[0]["text/html"]
    assert "<b>" not in html
    assert "mathjax_ignore" in html
    assert html.count("long end") == 3


def test_a_format_for_no_column_is_refused(displayed):
    with pytest.raises(ValueError, match=r"formats names 'sd', but the columns are \['bias'\]"):
        fn.widgets.table({"bias": [0.1]}, {"sd": ".2f"})
