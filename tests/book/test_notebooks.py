"""What nbval cannot see: that the stored notebooks were run, are clean, and keep their shape."""

import re
import sys

import nbformat
import pytest

from tests.book import NOTEBOOKS, PAGES, ROOT, code_cells, read
from tools import arrival, navigation, notebooks
from tools.refresh import stored_form


def was_run_from_top_to_bottom(notebook):
    counts = [cell.execution_count for cell in code_cells(notebook)]
    return counts == list(range(1, len(counts) + 1))


def test_every_page_on_disk_is_in_the_table_of_contents():
    files = [path for path in (ROOT / "book").rglob("*") if path.suffix in (".ipynb", ".md")]
    found = {path.relative_to(ROOT).with_suffix("").as_posix() for path in files}
    assert {page for page in found if "/." not in page} == set(PAGES)


@pytest.mark.parametrize("name", ["missing.ipynb", "README.md", "book"])
def test_a_name_that_is_no_notebook_is_refused_before_any_is_run(name):
    with pytest.raises(SystemExit, match=f"{name} is not a notebook"):
        notebooks.chapters([notebooks.chapters()[0], ROOT / name])


def test_an_unexecuted_cell_is_detected():
    notebook = read(NOTEBOOKS[0])
    notebook.cells.append(nbformat.v4.new_code_cell("print(1)"))
    assert not was_run_from_top_to_bottom(notebook)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_is_stored_as_the_refresh_command_leaves_it(page):
    notebook = read(page)
    nbformat.validate(notebook)
    assert was_run_from_top_to_bottom(notebook), "run: python3 run.py refresh"
    assert notebook == stored_form(read(page)), "pictures or widget state are stored"
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_no_cell_escapes_nbval_and_no_figure_lacks_alt_text(page):
    for cell in code_cells(read(page)):
        assert "nbval" not in (cell.source + str(cell.metadata)).lower()
        assert "see: A figure." not in str(cell.outputs)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_prose_has_no_markup_that_jupyterlab_would_show_raw(page):
    for cell in read(page).cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|\{\w+(:\w+)?\}`|^\(\S+\)=$", cell.source, re.MULTILINE)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_links_to_the_pages_before_and_after(page):
    assert read(page) == navigation.with_links(read(page), ROOT / f"{page}.ipynb")


def test_the_links_follow_the_table_of_contents():
    links = read("book/fbm/waves").cells[-1].source
    assert re.findall(r"(\w+): \[.*?\]\((.*?)\)", links) == [
        ("Previous", "roughness.ipynb"),
        ("Next", "exact.ipynb"),
    ]


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_says_how_to_start_and_then_has_the_cell_for_colab(page):
    stored, wanted = read(page).cells, arrival.with_start(read(page)).cells
    assert [cell.source for cell in stored] == [cell.source for cell in wanted]
    assert code_cells(read(page))[0].id == "colab"


@pytest.mark.parametrize(
    ("on_colab", "installed", "address", "typed", "installs"),
    [
        (False, False, "", [], False),
        (True, True, "", [], False),
        (True, False, "https://github.com/owner/name", [], True),
        (True, False, "", ["what?", "colab.example/github/owner/name/blob/HEAD/a.ipynb"], True),
    ],
)
def test_the_first_cell_installs_only_on_colab(
    on_colab, installed, address, typed, installs, monkeypatch
):
    commands, replies = [], iter(typed)
    if on_colab:
        monkeypatch.setitem(sys.modules, "google.colab", object())
    with monkeypatch.context() as patch:
        patch.setattr("importlib.util.find_spec", lambda _name: installed)
        patch.setattr("subprocess.run", lambda command, check: commands.append(command[-1]))
        exec(arrival.install_code(address), {"input": lambda _prompt: next(replies)})
    assert commands == ["git+https://github.com/owner/name"] * installs
