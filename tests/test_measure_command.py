"""``fractalnb measure``, its tables, and the report."""

import html
import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fractalnb as fn
from fractalnb.commands import rows as rows_of_files
from fractalnb.commands.cli import main
from fractalnb.core.estimate import summary_of
from fractalnb.report import paragraph
from tests.book import ROOT
from tests.io.files import matrix, rows
from tests.roughness.instruments import at_least
from tests.support import executed
from tests.test_measure import MAP, NOISE, PATH, TIMES, X

KINDS = {
    "trace": "x (µm),z (nm)\n" + rows(X, PATH),
    "noise": rows(NOISE),
    "surface": matrix(MAP),
    "events": rows(TIMES),
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, text in KINDS.items():
        Path(f"{kind}.csv").write_text(text, encoding="utf-8")
    Path("two.csv").write_text("x,left,right\n" + rows(X, PATH, NOISE))
    with fn.muted():
        yield


@pytest.fixture
def _no_pictures(monkeypatch):
    monkeypatch.setattr("fractalnb.report.pages._picture", lambda *drawn: "")


def read(name):
    return Path(name).read_text(encoding="utf-8")


@pytest.mark.usefixtures("_no_pictures")
def test_a_bad_file_gets_its_own_row_and_the_rest_are_measured(capsys):
    files = ["trace.csv", "absent.csv", "two.csv", "surface.csv"]
    assert main(["measure", *files, "--output", "all.csv", "--report", "all.html"]) == 1
    table = pd.read_csv("all.csv", index_col="file")
    assert table.index.tolist() == files
    for name in ("trace.csv", "surface.csv"):
        result = fn.measure(name)
        assert table.loc[name, ["dimension", "low"]].tolist() == pytest.approx(
            [result.dimension, result.interval()[0]]
        )
    assert table.loc["trace.csv", ["kind", "spacing", "unit"]].tolist() == ["trace", 0.5, "µm"]
    assert table["error"].notna().tolist() == [False, True, True, False]
    assert "--column left or --column right" in table.loc["two.csv", "error"]
    printed = capsys.readouterr()
    assert printed.err.splitlines() == [f"[{i}/4] {name}" for i, name in enumerate(files, 1)]
    assert re.search(
        rf"trace.csv +trace +power law .* D = {table['dimension'].iloc[0]:.3f}", printed.out
    )
    assert re.search("No such file|cannot find the file", printed.out)  # the second on Windows
    assert read("all.html").count("<section>") == 4


def test_json_is_strict_and_a_pattern_is_expanded():
    assert main(["measure", "[ten]*e*.csv", "--output", "all.json"]) == 0
    entries = json.loads(read("all.json"), parse_constant=pytest.fail)
    assert [entry["kind"] for entry in entries] == ["events", "noise", "trace"]
    assert entries[1]["hurst"] == fn.measure("noise.csv").hurst


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--column left", {"column": "left"}),
        ("--column 2 --kind trace", {"column": 2, "kind": "trace"}),
        ("--column 1 --fit-range 1,16", {"column": 1, "fit_range": (1, 16)}),
        (
            "--column 1 --header false --skiprows 101",
            {"column": 1, "header": False, "skiprows": 101},
        ),
        ("--column 1 --spacing 5.", {"column": 1, "spacing": 5}),
        ("--column 1 --skiprows range(300,999)", {"column": 1, "skiprows": range(300, 999)}),
        ("--column 1 --skiprows [5]", {"column": 1, "skiprows": [5]}),
        (
            "--column 2 --shape 20x30 --spacing 1x2 --unit m",
            {"column": 2, "shape": (20, 30), "spacing": (1, 2), "unit": "m"},
        ),
        (f"--column 1 --missing={PATH[9]}", {"column": 1, "missing": PATH[9]}),
    ],
    ids=range(9),
)
def test_options_mean_what_the_arguments_do(words, options):
    assert main(["measure", "two.csv", *words.split(), "--output", "one.json"]) == 0
    (entry,), result = json.loads(read("one.json")), fn.measure("two.csv", **options)
    assert (entry["dimension"], entry["fit_low"]) == (result.dimension, result.fit_range[0])


def test_where_may_be_repeated():
    Path("units.csv").write_text("unit,time\n" + rows(np.arange(600) % 3, TIMES))
    assert (
        main(
            ["measure", "units.csv", "--where", "unit=0", "--where", "unit=2", "--output", "t.csv"]
        )
        == 0
    )
    assert pd.read_csv("t.csv")["size"].tolist() == [400]


@pytest.mark.parametrize("option", ["--output", "--report"])
def test_no_data_are_ever_overwritten(option, capsys):
    os.link("trace.csv", "linked.csv")
    for target in ("trace.csv", "./trace.csv", "linked.csv", "noise.csv", "none/x.csv", "."):
        assert main(["measure", "trace.csv", option, target]) == 2
    assert capsys.readouterr().err.count("is an input") == 3
    with pytest.raises(ValueError, match="is an input"):
        fn.measure("trace.csv", report="trace.csv")
    assert (read("trace.csv"), read("noise.csv")) == (KINDS["trace"], KINDS["noise"])


def test_a_list_of_files_and_their_kinds_is_not_taken_for_an_earlier_result():
    Path("list.csv").write_text("file,kind,site\ntrace.csv,trace,Oslo\n")
    assert main(["measure", "trace.csv", "--output", "list.csv"]) == 2
    assert "Oslo" in read("list.csv")
    Path("list.json").write_text('[{"file": "trace.csv", "kind": "trace", "site": "Oslo"}]')
    assert main(["measure", "trace.csv", "--output", "list.json"]) == 2
    assert "Oslo" in read("list.json")


@pytest.mark.usefixtures("_no_pictures")
@pytest.mark.parametrize("target", ["--output=t.csv", "--output=t.json", "--report=t.html"])
def test_an_earlier_result_is_replaced(target):
    for name in ("trace.csv", "noise.csv"):
        assert main(["measure", name, target]) == 0
    assert "trace.csv" not in read(target.partition("=")[2])


def test_what_was_done_before_an_interruption_is_kept(monkeypatch):
    real = rows_of_files.measurement

    def interrupted(name, *arguments):
        if name.endswith("noise.csv"):
            raise KeyboardInterrupt
        return real(name, *arguments)

    monkeypatch.setattr(rows_of_files, "measurement", interrupted)
    assert main(["measure", "trace.csv", "noise.csv", "--output", "t.csv"]) == 130
    assert pd.read_csv("t.csv")["file"].tolist() == ["trace.csv"]


@pytest.mark.parametrize("start", "=+-@")
def test_names_and_headings_stay_text_in_a_spreadsheet(start):
    name = f"{start}SUM(1).csv"
    Path(name).write_text(f"x ({start}B2),z ({start}A1)\n" + rows(X, PATH))
    assert main(["measure", "--output", "t.csv", "--", name]) == 0
    row = pd.read_csv("t.csv", dtype=str).iloc[0]
    assert row[["file", "unit", "value_unit"]].tolist() == [
        f"'{name}",
        f"'{start}B2",
        f"'{start}A1",
    ]


def test_names_and_headings_stay_text_in_the_report_and_on_the_screen(capsys):
    markup = "<script src=x>$^$&"
    Path("a&b.csv").write_text(f"x ({markup}),{markup} (\x1b[2J)\n" + rows(X, PATH))
    assert main(["measure", "a&b.csv", markup, "--report", "r.html"]) == 1
    page = read("r.html")
    assert "<script" not in page
    assert "a&amp;b.csv" in page
    assert page.count("&lt;script") > 4
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_is_whole_and_its_python_repeats_it(kind):
    result = fn.measure(f"{kind}.csv", report="r.html")
    page = read("r.html")
    pictures = 2 if kind in ("trace", "surface") else 1  # Those have a spectrum too.
    assert re.findall(r'(?:src|href)="(.{10})', page) == ["data:image"] * pictures
    text = html.unescape(page)
    assert all(part in text for part in (summary_of(result).answer(), *result.notes, "D by scale"))
    cited = re.findall(r"\((\w+)[^()]*, (\d{4})\)", text.partition("<h2>Methods")[2])
    assert cited
    assert all(re.search(rf"<li>{author}, [^<]*\({year}\)", text) for author, year in cited)
    again = executed(html.unescape(re.search("(?s)<pre>(.*)</pre>", page)[1]))
    assert (again.dimension, again.stderr) == (result.dimension, result.stderr)


@pytest.mark.usefixtures("_no_pictures")
def test_the_intervals_by_scale_in_a_report_cover_the_dimension_of_a_power_law():
    paths, ends = fn.fbm.path(1999, 0.6, size=40, rng=0), []
    for path in paths:
        fn.measure(path, kind="trace", report="r.html")
        ends += re.findall(r"<td>([-\d.]+) to ([-\d.]+)</td>\s*</tr>", read("r.html"))
    low, high = np.array(ends, float).T
    assert len(ends) > 10 * len(paths)
    # The scales of one path are correlated, so each path is counted as five of them.
    assert np.mean((low <= 1.4) & (high >= 1.4)) >= at_least(0.95, 5 * len(paths))
    assert np.mean(np.abs(low + high - 2.8) < (high - low) / 2) < 0.85  # not twice too wide


def test_every_work_that_a_report_cites_is_in_the_bibliography():
    entries = (ROOT / "book/reference/bibliography.md").read_text(encoding="utf-8").split("\n- ")
    for work in paragraph._REFERENCES.values():
        authors_and_year = re.match(r".*?\(\d{4}\)", work)[0]
        (entry,) = (one for one in entries if " ".join(one.split()).startswith(authors_and_year))
        assert set(re.findall(r"\d+", work)) <= set(re.findall(r"\d+", entry))


@pytest.mark.parametrize("kind", ["trace", "noise", "surface"])
def test_the_range_is_given_as_lengths_and_a_report_is_made_for_every_method(kind):
    wing = {"trace": fn.traces, "noise": fn.fbm, "surface": fn.surfaces}[kind]
    for method in wing.METHODS:
        result = fn.measure(f"{kind}.csv", kind=kind, method=method, spacing=100)
        assert summary_of(result).span[1] >= 99.9, method
    assert fn.measure(f"{kind}.csv", kind=kind, method=method, report="r.html").method in read(
        "r.html"
    )
