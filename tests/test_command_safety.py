"""``fractalnb measure`` loses no result and no edit, and gives one table however it is run."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fractalnb as fn
from fractalnb.commands import rows as rows_of_files
from fractalnb.commands.cli import main
from tests.io.files import rows
from tests.test_measure import NOISE, PATH

FILES = ["a.txt", "absent.txt", "b.txt"]
COMMAND = [sys.executable, "-m", "fractalnb", "measure"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it uses signals or limits of Unix")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fractalnb.report.pages._picture", lambda *drawn: "")
    Path("a.txt").write_text(rows(PATH))
    Path("b.txt").write_text(rows(NOISE))


def earlier(name="t.csv"):
    """Make a result, and return the words that name it and its bytes."""
    words = ["--report" if name.endswith("html") else "--output", name]
    assert main(["measure", "a.txt", "b.txt", *words]) == 0
    return words, Path(name).read_bytes()


@pytest.mark.parametrize(
    "slip",
    [
        "--method robsut",
        "--method whittle --kind surface",
        "--fit-range 10,2",
        "--spacing 0",
        "--period=-3",
        "--despike --kind noise",
        "--shape 20x30 --kind trace",
        "--encoding polish",
        "--jobs 0",
        "*.txxt",
    ],
)
def test_a_slip_is_refused_before_any_work(slip, capsys):
    words, before = earlier()
    capsys.readouterr()
    assert main(["measure", "a.txt", *slip.split(), *words]) == 2
    assert Path("t.csv").read_bytes() == before
    assert capsys.readouterr().err.startswith("fractalnb: ")


@pytest.mark.parametrize("name", ["t.csv", "t.json", "t.html"])
def test_a_run_with_no_estimate_keeps_the_earlier_result(name, capsys):
    words, before = earlier(name)
    assert main(["measure", "a.txt", "--column", "hieght", *words]) == 1
    assert Path(name).read_bytes() == before
    assert f"the earlier {name} was kept" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["t.csv", "t.json", "t.html"])
def test_an_edited_result_is_never_overwritten(name, capsys):
    words, before = earlier(name)
    Path(name).write_bytes(before.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert main(["measure", "a.txt", "b.txt", *words]) == 0
    Path(name).write_bytes(edited := before.replace(b"b.txt", b"b.txt (wet)"))
    assert main(["measure", "a.txt", *words]) == 2
    assert Path(name).read_bytes() == edited
    assert "has been edited" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["t.csv", "t.json"])
@pytest.mark.parametrize("added", [{}, {"comment": "wet"}])
def test_a_table_with_no_checksum_is_replaced_unless_it_has_gained_a_column(name, added):
    words = earlier(name)[0]
    table = (
        pd.read_csv(name) if name == "t.csv" else pd.DataFrame(json.loads(Path(name).read_text()))
    )
    table = table.drop(columns=["checksum", "scaling_low", "scaling_high"]).assign(**added)
    as_json = json.dumps(table.to_dict("records"), indent=1)
    Path(name).write_text(table.to_csv(index=False) if name == "t.csv" else as_json, "utf-8")
    assert main(["measure", "a.txt", *words]) == (2 if added else 0)


def test_an_edit_during_the_run_and_the_new_table_are_both_kept(monkeypatch, capsys):
    words, before = earlier()
    real = rows_of_files.measurement

    def editing(*arguments):
        Path("t.csv").write_bytes(before + b"checked")
        return real(*arguments)

    monkeypatch.setattr(rows_of_files, "measurement", editing)
    assert main(["measure", "a.txt", *words]) == 2
    assert Path("t.csv").read_bytes() == before + b"checked"
    (draft,) = Path().glob("t-*.csv")
    assert pd.read_csv(draft)["file"].tolist() == ["a.txt"]
    assert draft.name in capsys.readouterr().err


def test_a_pattern_may_match_the_table_of_the_run_before():
    Path("a.txt").rename("a.csv")
    for files in (["*.csv"], ["*.csv"], ["a.csv", "t.csv"]):
        assert main(["measure", *files, "--output", "t.csv"]) == 0
        assert pd.read_csv("t.csv")["file"].tolist() == ["a.csv"]


@posix_only
def test_a_full_disk_leaves_the_earlier_table_and_still_shows_the_results():
    import resource

    words, before = earlier()
    done = subprocess.run(
        [*COMMAND, "a.txt", *words],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (done.returncode, Path("t.csv").read_bytes()) == (2, before)
    assert "a.txt  trace" in done.stdout
    assert sorted(path.name for path in Path().iterdir()) == ["a.txt", "b.txt", "t.csv"]


@posix_only
@pytest.mark.parametrize(("stop", "jobs"), [("SIGTERM", "1"), ("SIGTERM", "2"), ("SIGINT", "2")])
def test_a_signal_keeps_what_was_finished(stop, jobs):
    with subprocess.Popen(
        [*COMMAND, *["a.txt"] * 2000, "--output", "t.csv", "--jobs", jobs],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        next(line for line in command.stderr if line.startswith("[3/"))
        os.killpg(command.pid, getattr(signal, stop))
        assert "Traceback" not in command.stderr.read()
    assert command.returncode == 128 + getattr(signal, stop)
    assert 3 <= len(table := pd.read_csv("t.csv")) < 2000
    assert table["error"].isna().all()


def test_workers_give_the_table_of_a_serial_run():
    for name, jobs in (("serial.csv", "1"), ("parallel.csv", "2")):
        assert main(["measure", *FILES, "--output", name, "--jobs", jobs]) == 1
    assert Path("parallel.csv").read_bytes() == Path("serial.csv").read_bytes()


@pytest.mark.slow  # Only `run.py test --all` installs Dask.
def test_a_cluster_in_another_folder_gives_the_table_of_a_serial_run(tmp_path):
    from distributed import Client

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", **settings) as client:
        client.run(os.chdir, tmp_path.parent)
        words = ["--output", "cluster.json", "--scheduler", client.scheduler.address]
        assert main(["measure", *FILES, *words]) == 1
    assert main(["measure", *FILES, "--output", "serial.json"]) == 1
    assert Path("cluster.json").read_bytes() == Path("serial.json").read_bytes()


def test_the_command_takes_the_logarithm():
    Path("price.txt").write_text(rows(2.0**PATH))
    assert main(["measure", "price.txt", "--log", "--output", "t.csv"]) == 0
    with fn.muted():
        assert pd.read_csv("t.csv")["hurst"][0] == pytest.approx(fn.measure(PATH).hurst)
