"""`run.py`: what it installs on each Python, and where it runs a command."""

import os
import re
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import run

TOO_NEW = (3, run.NEWEST_PYTHON[1] + 1)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Call `run.install` as on some Python, and return what it asks the installers for."""
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "PYTHON", sys.executable)

    def install(version, requirements="requirements.txt", working=("uv", "pip")):
        asked = []

        def succeeds(_m, tool, *arguments, **_options):
            if arguments in (("-V",), ("install", "-q", "uv")):
                return True
            asked.append([tool, *arguments])
            return tool in working

        monkeypatch.setattr(run, "succeeds", succeeds)
        monkeypatch.setattr(run, "python_of_environment", lambda: version)
        run.install(requirements)
        return asked

    return install


@pytest.mark.parametrize("version", [(3, 11), (3, 14)])
def test_a_python_that_the_pins_cover_gets_them_once(install, version, capsys):
    (command,) = install(version)
    assert command[command.index("-r") + 1] == "requirements.txt"
    assert "not been tested" not in capsys.readouterr().out
    assert install(version) == []


@pytest.mark.parametrize(
    ("requirements", "project", "tool"),
    [
        ("requirements.txt", ".[book]", "nbval"),
        ("requirements-all.txt", ".[book,instruments,dask]", "playwright"),
    ],
)
def test_a_newer_python_gets_the_ranges_and_is_told(install, requirements, project, tool, capsys):
    commands = install(TOO_NEW, requirements, working=["pip"])
    assert [command[0] for command in commands] == ["uv", "pip"]
    for command in commands:
        assert {project, tool, "--only-binary=:all:", "--no-binary=fractalnb"} <= set(command)
        assert not [word for word in command if "==" in word or word == "-r"]
    assert f"this is {run.dotted(TOO_NEW)}" in capsys.readouterr().out


def test_a_failure_on_a_newer_python_says_what_to_do_and_is_tried_again(install, tmp_path):
    with pytest.raises(SystemExit, match=f"again with Python {run.dotted(run.NEWEST_PYTHON)}") as e:
        install(TOO_NEW, working=[])
    assert f"Delete {tmp_path}" in str(e.value)
    with pytest.raises(SystemExit, match=r"say why\.$"):
        install(run.NEWEST_PYTHON, working=[])


def test_the_environment_is_asked_for_its_version(monkeypatch):
    monkeypatch.setattr(run, "PYTHON", sys.executable)
    assert run.python_of_environment() == sys.version_info[:2]


def test_an_older_python_is_told_what_to_do(monkeypatch):
    monkeypatch.setattr(run, "OLDEST_PYTHON", (3, 99))
    monkeypatch.setattr(run, "install", pytest.fail)
    assert "needs Python 3.99 or later" in run.main("book")


def test_the_project_and_the_workflow_name_the_same_pythons():
    versions = [f"3.{minor}" for minor in range(run.OLDEST_PYTHON[1], run.NEWEST_PYTHON[1] + 1)]
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["requires-python"] == f">={versions[0]}"
    assert [line.split()[-1] for line in project["classifiers"] if "Python" in line] == versions
    jobs = yaml.safe_load((run.ROOT / ".github/workflows/book.yml").read_bytes())["jobs"]
    assert jobs["test"]["strategy"]["matrix"]["python"] == [versions[0], versions[-1]]


@pytest.mark.parametrize(
    ("command", "stays"), [("handout", True), ("measure", True), ("book", False), ("lab", False)]
)
def test_a_command_runs_where_its_paths_are_named_from(command, stays, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "install", lambda _requirements: None)
    monkeypatch.setattr(run, "hand_over", lambda *arguments: (Path.cwd(), arguments))
    folder, arguments = run.main(command, "name", "--option")
    assert arguments == ("-m", "fractalnb", command, "name", "--option")
    assert folder.samefile(tmp_path if stays else run.ROOT)


SLOW_TO_CLEAN_UP = """
import time
try:
    time.sleep(0.2)
    print("ready", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(1)
    raise SystemExit(7)
"""
AS_ON_WINDOWS = {
    "run.py": "import run; run.PYTHON = sys.executable; os.name = 'nt'; "
    "status = run.hand_over(*child)",
    "fractalnb lab": "from fractalnb.commands import cli; sys.platform = 'win32'; "
    "status = cli._hand_over([sys.executable, *child])",
}


@pytest.mark.skipif(os.name == "nt", reason="It sends Ctrl-C to a process group.")
@pytest.mark.parametrize("parent", AS_ON_WINDOWS)
def test_after_ctrl_c_the_command_may_finish_cleaning_up(parent):
    # A shell makes the jobs in its background ignore the signal.
    code = "import os, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
    code += f"child = ['-c', {SLOW_TO_CLEAN_UP!r}]; {AS_ON_WINDOWS[parent]}; sys.exit(status)"
    options = {"cwd": run.ROOT, "stdout": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", code], **options) as process:
        assert process.stdout.readline() == b"ready\n"
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) == 7


@pytest.mark.parametrize(
    ("arguments", "status"),
    [([], 0), (["-h"], 0), (["refresh", "--help"], 0), (["test", "-h"], 0), (["tset"], 2)],
)
def test_the_usage_is_printed_without_installing(arguments, status, monkeypatch, capsys):
    monkeypatch.setattr(run, "install", pytest.fail)
    assert run.main(*arguments) == status
    assert "run.py refresh [NOTEBOOK" in capsys.readouterr().out


@pytest.mark.parametrize("broken", ["mypy", "pytest", None])
def test_a_failed_step_fails_the_test_command_and_is_named(broken, tmp_path, monkeypatch, capfd):
    for tool in ("ruff", "mypy", "pytest"):
        code = f"print('{tool} ran'); raise SystemExit({int(tool == broken)})"
        (tmp_path / f"{tool}.py").write_text(code, encoding="utf-8")
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "PYTHON", sys.executable)
    assert run.test(quick=True, marker=None) == (1 if broken else 0)
    printed = capfd.readouterr().out
    assert "mypy ran" in printed
    assert (f"Failed: {broken}" if broken else "Every step passed.") in printed


def steps_of(script, monkeypatch, capsys):
    """Return the names of the steps that a script's calls of `run.py test` take."""
    monkeypatch.setattr(run, "install", lambda _requirements: None)
    monkeypatch.setattr(run, "succeeds", lambda *_arguments, **_options: True)
    monkeypatch.setattr(run.subprocess, "Popen", lambda *_arguments, **_options: None)
    text = (run.ROOT / script).read_text(encoding="utf-8")
    for options in re.findall(r"^[^#\n]*run\.py test(.*)", text, re.MULTILINE):
        assert run.main("test", *options.split()) == 0
    return set(re.findall("== (.*)", capsys.readouterr().out))


def test_a_push_leaves_the_slow_tests_to_the_scheduled_gate(monkeypatch, capsys):
    both = {"ruff check", "ruff format", "pytest", "nbval", "book"}
    assert steps_of(".ci/run", monkeypatch, capsys) == {*both, "ci tests"}
    gate = steps_of(".github/workflows/monthly.yml", monkeypatch, capsys)
    assert gate == {*both, "slow tests", "scoreboard"}
