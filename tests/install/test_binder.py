"""A rehearsal of Binder's launch: the steps of repo2docker, then every chapter on one thread."""

import json
import re
import sys
import tomllib

import pytest
from packaging.specifiers import SpecifierSet

from tests.book import NOTEBOOKS, ROOT
from tests.install.environments import UV, find_python, new_environment, run

RUNTIME = (ROOT / "runtime.txt").read_text()


def test_the_files_follow_the_rules_of_repo2docker():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    version = re.fullmatch(r"python-(3\.\d+)\n", RUNTIME)[1]
    assert version in SpecifierSet(project["project"]["requires-python"])
    assert "build-system" in project
    # Any of these would take the place of requirements.txt.
    overriding = ["binder", ".binder", "environment.yml", "Pipfile", "Dockerfile"]
    assert not [name for name in overriding if (ROOT / name).exists()]


@pytest.fixture(scope="module")
def binder_python(repository, tmp_path_factory):
    python = find_python(RUNTIME.strip().removeprefix("python-")) or sys.executable
    folder = tmp_path_factory.mktemp("binder") / "env"
    tools = new_environment(folder, "-r", "requirements.txt", python=python, cwd=repository)
    run(*UV, "pip", "install", "-q", "--python", tools / "python", ".", cwd=repository)
    return tools / "python"


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_chapter_fits_in_a_gigabyte_and_draws_at_the_ends_of_every_control(
    binder_python, repository, name
):
    printed = run(binder_python, "-m", "tools.rehearse", f"{name}.ipynb", cwd=repository).stdout
    results = json.loads(printed)
    assert results["errors"] == []
    assert results["megabytes"] < 1000
    assert all(results["explorers"] + results["workbench"])
    assert results["explorers"] or "fn.Slider(" not in (ROOT / f"{name}.ipynb").read_text(
        encoding="utf-8"
    )
    # The aim is 30 s. The limit leaves room for a slow machine, and still catches a blunder.
    assert results["seconds"] < 90
