"""The manual's examples run and print what is shown, and its pages read properly in JupyterLab."""

import json
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest
import tifffile
import yaml
from matplotlib import pyplot

import fractalnb as fn
from fractalnb.commands import cli
from fractalnb.publishing.sources import with_directives
from tests.book import PAGES, ROOT

MARKDOWN = [page for page in PAGES if (ROOT / f"{page}.md").exists()]
RECIPES = "book/reference/recipes"
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_MYST = re.compile(r"^\s*(```+|~~~+)\{|^\s*:::|\{[\w:-]+\}`|^\(\S+\)=$", re.MULTILINE)
# A table with no rows, or a pair of markers that no command has filled.
_EMPTY_TABLE = re.compile(r"^\|[-| :]+\|$(?!\n\|)|<!-- (\w+) -->\s*<!-- /\1 -->", re.MULTILINE)


def text_of(page):
    return (ROOT / f"{page}.md").read_text(encoding="utf-8")


def blocks(text, language):
    return [code for name, code in _BLOCK.findall(text) if name == language]


SECTIONS = {part.split("\n")[0]: part for part in text_of(RECIPES).split("\n## ")[1:]}
WITH_EXAMPLES = [
    page
    for page in MARKDOWN
    if page.startswith(("book/reference", "book/data"))
    and page != RECIPES
    and blocks(text_of(page), "python")
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Work in an empty folder, and expect the notes that real data bring."""
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fn.FractalWarning)
        yield
    pyplot.close("all")


def words_by_line(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize("name", SECTIONS)
def test_a_recipe_runs_alone_and_prints_what_is_shown(name, folder, capsys):
    (code,), (shown,) = blocks(SECTIONS[name], "python"), blocks(SECTIONS[name], "text")
    exec(code, {})
    assert words_by_line(capsys.readouterr().out) == words_by_line(shown)
    quoted = " ".join(re.findall("^> .*", SECTIONS[name], re.MULTILINE))
    assert set(re.findall(r"\d+\.\d+", quoted)) <= set(re.findall(r"\d+\.\d+", shown))
    for command in blocks(SECTIONS[name], "bash"):
        assert cli.main(shlex.split(command)[1:]) == 0


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_the_examples_of_a_page_run_in_order(page, folder):
    np.savetxt("scan.csv", fn.datasets.wind().values[:1000])
    tifffile.imwrite("map.tif", fn.datasets.terrain().values[:32, :32])
    intervals = np.diff(fn.datasets.heartbeats().values[:100])
    Path("rr.txt").write_text("\n".join(["RR (s)", *map(str, intervals)]))
    prices = np.exp(fn.fbm.path(299, 0.5, rng=0))
    Path("prices.json").write_text(json.dumps({"day": [*range(300)], "close": prices.tolist()}))
    names = {}
    for code in blocks(text_of(page), "python"):
        program = compile(code, page, "exec")
        if "distributed" not in code:  # That example starts a cluster, and runs for minutes.
            exec(program, names)


@pytest.mark.parametrize("page", MARKDOWN)
def test_a_page_has_nothing_that_jupyterlab_would_show_raw_or_empty(page):
    assert not _MYST.search(text_of(page))
    assert not _EMPTY_TABLE.search(text_of(page))


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (_MYST, "```{eval-rst}\n```"),
        (_MYST, "See {download}`this <a.csv>`."),
        (_MYST, "(label)=\n# Title"),
        (_EMPTY_TABLE, "| A | B |\n|---|---|\n\nText"),
        (_EMPTY_TABLE, "<!-- maps -->\n<!-- /maps -->"),
    ],
)
def test_raw_markup_and_empty_tables_would_be_found(pattern, text):
    assert pattern.search(text)


def test_every_public_name_is_listed_in_a_block_that_a_build_expands():
    expanded = "\n".join(with_directives(text_of(page)) for page in MARKDOWN)
    directives = "".join(re.findall(r"```\{eval-rst\}\n(.*?)```", expanded, re.DOTALL))
    listed = set(re.findall(r"\.\. auto\w+:: fractalnb\.(\w+)", directives))
    assert set(fn.__all__) - listed <= {*fn.io.__all__, *fn.widgets.__all__}


def test_the_citation_and_the_list_of_changes_have_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == fn.__version__
    assert fn.__version__ in text_of("book/reference/changes")
