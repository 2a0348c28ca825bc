import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import fractalnb as fn
from fractalnb.commands import cli
from fractalnb.core import installation
from fractalnb.studies import scoreboard
from fractalnb.studies.comparison import OUTCOMES, RESULT_COLUMNS, compare
from fractalnb.studies.papers import TABLES


@pytest.fixture(scope="module")
def stored():
    return scoreboard.load(installation.book_source() / installation.SCOREBOARD)


def reproduce(*options):
    return cli.main(["reproduce", "fbm-claims", "--workers=1", *options])


def pretend(monkeypatch, measured):
    rows = [compare({"n": 5, "estimator": "E1"}, "bias", 1.0, measured, error=0.1)]
    table = replace(TABLES["fbm-claims"], measure=lambda *_, **__: rows)
    monkeypatch.setitem(TABLES, "fbm-claims", table)


def test_the_stored_board_has_every_table_once_and_no_failure(stored):
    assert list(stored["table"].unique()) == list(fn.studies.tables().index)
    assert not stored.duplicated(["table", "case", "statistic"]).any()
    assert "differs" not in set(stored["verdict"])
    assert ((stored["verdict"] == "known difference") == (stored["reason"] != "")).all()


def test_the_page_shows_every_stored_value(stored):
    page = scoreboard.markdown(stored)
    shown = {name: page.count(f"| {name} |") + page.count(f"| **{name}** (") for name in OUTCOMES}
    assert shown == stored["outcome"].value_counts().to_dict()


def test_the_stored_page_holds_the_tables_of_the_stored_results(tmp_path):
    results = installation.book_source() / installation.SCOREBOARD
    page = results.with_suffix(".md")
    shutil.copy(page, tmp_path)
    rewritten = scoreboard.store_tables(Path(shutil.copy(results, tmp_path)))
    assert rewritten.read_text("utf-8") == page.read_text("utf-8"), "run: python3 run.py reproduce"


def test_the_command_rewrites_a_page_only_between_its_markers(monkeypatch, tmp_path):
    pretend(monkeypatch, measured=1.1)
    page, output = tmp_path / "board.md", f"--output={tmp_path / 'board.csv'}"
    page.write_text("My own notes.")
    assert reproduce(output) == 0
    assert page.read_text() == "My own notes."
    page.write_text("Before <!-- tables --> stale <!-- /tables --> after")
    assert reproduce(output) == 0
    pattern = r"Before <!-- tables -->(.*)<!-- /tables --> after"
    tables = re.fullmatch(pattern, page.read_text("utf-8"), re.DOTALL)[1]
    assert "| n = 5, E1 | bias | 1 | 1.1 | 1.0 | agrees as printed |" in tables
    assert "stale" not in tables


def test_a_new_disagreement_is_not_counted_among_the_known_ones(stored):
    board = stored.copy()
    board.loc[0, ["verdict", "outcome"]] = "differs", "unexplained"
    before, after = scoreboard.tally(stored), scoreboard.tally(board)
    assert after == before | {"agrees as printed": before["agrees as printed"] - 1, "differs": 1}
    page = scoreboard.markdown(board)
    assert page.count("| differs |") == 1
    assert len({line.count("|") for line in page.split("\n\n")[0].splitlines()}) == 1


@pytest.mark.parametrize(
    ("measured", "how", "outcome"),
    [
        (1.1, {"reason": "Unused."}, "agrees as printed"),
        (1.1, {"our_reading": True}, "agrees under our reading"),
        (2.0, {"reason": "Shown."}, "explained"),
        (2.0, {"reason": "Guessed.", "explained": False}, "unexplained"),
        (2.0, {"our_reading": True}, "unexplained"),
    ],
)
def test_an_outcome_says_how_a_value_agrees_or_what_is_known(measured, how, outcome):
    assert compare({}, "bias", 1.0, measured, error=0.1, **how)["outcome"] == outcome


def test_nothing_that_rests_on_our_reading_or_on_a_guess_is_counted_in_our_favour(stored):
    ours = stored["case"].str.contains(r"^E5|F \+ 1|A = 13") | stored["table"].str.match(
        "surfaces-table-[23]"
    )
    assert "agrees as printed" not in set(stored.loc[ours, "outcome"])
    guessed = stored["reason"].str.contains("do not know")
    assert set(stored.loc[guessed, "outcome"]) == {"unexplained"}


def test_the_readme_gives_the_counts_of_the_board(stored):
    readme = " ".join(
        (installation.book_source() / "README.md").read_text(encoding="utf-8").split()
    )
    claim = readme.split("**Reproduced.**")[1].split("- **")[0]
    counts = [len(stored), *scoreboard.tally(stored).values()]
    assert list(map(int, re.findall(r"\d+", claim))) == counts


@pytest.mark.parametrize("name", ["fbm-claims", "traces-table-1", "events-table-2"])
def test_a_stored_table_is_what_a_rerun_gives(name):
    kept, fresh = fn.studies.stored(name), fn.studies.reproduce(name)
    pd.testing.assert_frame_equal(kept, fresh, check_like=True, check_dtype=False, atol=1e-9)


def test_a_stored_table_has_only_its_own_labels_and_they_are_numbers():
    table = fn.studies.stored("traces-table-3")
    assert set(table) - set(RESULT_COLUMNS) == {"estimator", "c", "alpha", "n", "reset"}
    assert set(table["c"]) == {1, 10}
    with pytest.raises(ValueError, match="must be one of"):
        fn.studies.stored("table-9")


def test_a_rerun_matches_the_stored_results_and_can_be_saved(tmp_path, stored):
    assert reproduce("--check", f"--output={tmp_path / 'out.csv'}") == 0
    written = scoreboard.load(tmp_path / "out.csv")
    pd.testing.assert_frame_equal(
        written, stored.loc[stored["table"] == "fbm-claims", written.columns]
    )


def test_a_value_that_does_not_reproduce_fails_the_command(monkeypatch, capsys):
    pretend(monkeypatch, measured=2.0)
    assert reproduce() == 1
    assert "n = 5, E1" in capsys.readouterr().err


def test_results_that_agree_but_are_not_the_stored_ones_fail_the_check(monkeypatch, capsys):
    pretend(monkeypatch, measured=1.1)
    assert (reproduce(), reproduce("--check")) == (0, 1)
    assert "out of date" in capsys.readouterr().err


def test_a_changed_value_is_stale_and_nothing_else_is(stored):
    fresh = stored.copy()
    fresh.loc[0, "measured"] *= 1.01
    assert len(scoreboard.stale_rows(stored, fresh)) == 1


@pytest.mark.parametrize(
    ("option", "message"),
    [("table-9", "must be one of"), ("--output=no/such/x.csv", "Cannot write")],
)
def test_bad_options_are_refused_before_any_work(option, message, capsys):
    assert cli.main(["reproduce", option]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
