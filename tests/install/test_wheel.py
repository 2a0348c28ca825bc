"""The package as a student gets it: from a wheel or a git address, outside the checkout."""

import json
import shlex

import nbformat
import pytest

import fractalnb as fn
from tests.book import NOTEBOOKS
from tests.install.environments import UV, find_python, new_environment, run

pytestmark = pytest.mark.slow

EXPLORER = """
import fractalnb as fn
fn.explore(lambda fig, level: fig.subplots().axhline(level) and None, level=[1, 2])
"""


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    # By way of the source distribution, so that it too must carry the book.
    run(*UV, "build", "-q", "--out-dir", folder, cwd=repository)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("version", ["3.11", "3.13", "3.14"])
def test_the_wheel_passes_its_doctests_with_the_newest_libraries(wheel, tmp_path, version):
    python = find_python(version)
    if python is None:
        pytest.skip(f"Python {version} is not on this machine")
    tools = new_environment(tmp_path / "env", wheel, "pytest", python=python)
    parts = ["core", "fbm", "traces", "surfaces", "events", "studies", "io", "datasets", "plots"]
    parts += ["screening", "spectra", "roughness", "report", "rolling"]
    options = ["-q", "--doctest-modules", "-o", "doctest_optionflags=ELLIPSIS NORMALIZE_WHITESPACE"]
    done = run(
        tools / "pytest", *options, "--pyargs", *(f"fractalnb.{p}" for p in parts), cwd=tmp_path
    )
    assert " passed" in done.stdout


def check_measure(command, folder):
    heights = fn.fbm.path(1000, 0.7, rng=0).round(6)
    (folder / "path.csv").write_text("".join(f"{z}\n" for z in heights), encoding="utf-8")
    run(command, "measure", "path.csv", "--output=table.json", "--report=page.html", cwd=folder)
    (row,) = json.loads((folder / "table.json").read_bytes())
    assert row["dimension"] == pytest.approx(fn.measure(heights).dimension, abs=1e-3)
    assert "data:image" in (folder / "page.html").read_text(encoding="utf-8")


def check_handout(command, folder):
    run(command, "handout", "teacher", cwd=folder)
    assert all((folder / f"teacher/{name}.ipynb").exists() for name in NOTEBOOKS)
    run(command, "handout", "student", "--no-solutions", cwd=folder)
    for name, has_solutions in (("teacher", True), ("student", False)):
        cells = nbformat.read(folder / name / "book/fbm/exact.ipynb", 4).cells
        assert any("solution" in cell.metadata.get("tags", []) for cell in cells) == has_solutions


def check_book(command, folder):
    """The whole book is built elsewhere; here one page of the reader's own will do."""
    cells = [nbformat.v4.new_markdown_cell("# Mine"), nbformat.v4.new_code_cell(EXPLORER)]
    front = folder / "mine/book/index.ipynb"
    front.parent.mkdir(parents=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), front)
    written = front.read_bytes()
    (folder / "mine/_toc.yml").write_bytes(b"format: jb-book\nroot: book/index\n")
    printed = run(command, "book", "mine", "--no-browser", cwd=folder).stdout
    page = folder / "mine/_build/html/book/index.html"
    assert page.as_uri() in printed
    assert "<h1>Mine" in page.read_text(encoding="utf-8")
    assert "fractalnb-explorer" in page.read_text(encoding="utf-8")
    assert front.read_bytes() == written


def check_lab(command, folder):
    from tests.browser.lab import running_lab

    with running_lab([command, "lab"], folder) as lab:
        assert b"fractalnb:start" in lab.request("lab/extensions/fractalnb/start.js")
    assert (lab.folder / "book/index.ipynb").exists()


@pytest.mark.parametrize("source", [pytest.param("wheel", marks=pytest.mark.ci), "git"])
def test_every_command_runs_after_a_plain_install_or_says_what_to_add(
    source, request, repository, tmp_path
):
    origin = request.getfixturevalue("wheel") if source == "wheel" else f"git+{repository.as_uri()}"
    command = new_environment(tmp_path / "env", origin) / "fractalnb"
    check_measure(command, tmp_path)
    check_handout(command, tmp_path)

    refusals = [run(command, name, cwd=tmp_path, check=False) for name in ("lab", "book")]
    assert [done.returncode for done in refusals] == [2, 2]
    assert not (tmp_path / "fractalnb-book").exists()
    advice = shlex.split(refusals[0].stderr.splitlines()[-1])
    assert advice[:3] == ["uv", "pip", "install"]
    run(*UV, *advice[1:], cwd=tmp_path)

    check_book(command, tmp_path)
    check_lab(command, tmp_path)
