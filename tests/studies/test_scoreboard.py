from dataclasses import replace

import pandas as pd
import pytest

import fractalnb as fn
from fractalnb import cli, handout
from fractalnb.studies import scoreboard, scoreboard_page
from fractalnb.studies.comparison import compare
from fractalnb.studies.papers import TABLES


@pytest.fixture(scope="module")
def stored():
    return scoreboard.load(handout.book_source() / cli.SCOREBOARD)


def reproduce(*options):
    return cli.main(["reproduce", "fbm-claims", "--workers=1", *options])


def pretend(monkeypatch, measured):
    rows = [compare({"n": 5, "estimator": "E1"}, "bias", 1.0, measured, error=0.1)]
    table = replace(TABLES["fbm-claims"], measure=lambda *_, **__: rows)
    monkeypatch.setitem(TABLES, "fbm-claims", table)


def test_the_stored_board_has_every_table_once_and_no_failure(stored):
    assert list(stored["table"].unique()) == list(fn.studies.tables().index)
    assert not stored.duplicated(["table", "case", "statistic"]).any()
    assert scoreboard.tally(stored)["differs"] == 0
    assert ((stored["verdict"] == "known difference") == (stored["reason"] != "")).all()


def test_the_page_shows_every_stored_value(stored):
    page = scoreboard_page.markdown(stored)
    assert page.count("| agrees |") + page.count("| **known difference** (") == len(stored)


def test_a_rerun_matches_the_stored_results_and_can_be_saved(tmp_path, stored):
    assert reproduce("--check", f"--output={tmp_path / 'out.csv'}") == 0
    written = scoreboard.load(tmp_path / "out.csv")
    pd.testing.assert_frame_equal(written, stored[stored["table"] == "fbm-claims"])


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
