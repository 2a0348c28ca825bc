"""Builds of a small book: what is run again, what is kept, and what is reported."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fractalnb.publishing import chapters
from fractalnb.publishing.chapters import Chapter, notebook_client, run_all

EXPLORER = """
import fractalnb as fn
fn.explore(lambda fig, level: fig.subplots().axhline(level) and None, level=[1, 2, 3])
"""
CONFIG = """
only_build_toc_files: true
execute: {execute_notebooks: force, stderr_output: warn}
latex: {use_jupyterbook_latex: false}
sphinx: {extra_extensions: [fractalnb.sphinxext]}
"""


def notebook(code, prose="# Title"):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    return new_notebook(cells=[new_markdown_cell(prose), new_code_cell(code)], metadata=kernel)


def chapter(folder, code, prose="# Title", surroundings=""):
    client = notebook_client(notebook(code, prose), folder)
    return Chapter("one", client, folder / "one.json", folder / "frames", "frames", surroundings)


def test_a_chapter_is_kept_until_its_code_its_surroundings_or_its_frames_change(tmp_path):
    code = "import os; os.mkdir('frames'); open('frames/a.svg', 'w').close(); print(6 * 7)"
    first = chapter(tmp_path, code)
    assert not first.is_up_to_date()
    assert [failure for _, _, failure in run_all([first], 1)] == [None]
    reworded = chapter(tmp_path, code, "# Other")
    assert reworded.is_up_to_date()
    prose, cell = nbformat.reads(
        reworded.with_outputs(nbformat.writes(reworded.client.nb)), 4
    ).cells
    assert (prose.source, cell.outputs[0].text) == ("# Other", "42\n")
    assert not chapter(tmp_path, code + " ").is_up_to_date()
    assert not chapter(tmp_path, code, surroundings="other").is_up_to_date()
    (tmp_path / "frames" / "a.svg").unlink()
    assert not reworded.is_up_to_date()


@pytest.mark.parametrize(
    ("code", "cause"), [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "Kernel died")]
)
def test_a_failure_is_named_and_never_kept(tmp_path, code, cause):
    assert cause in chapter(tmp_path, code).run()[1]
    assert not chapter(tmp_path, code).is_up_to_date()


def test_the_fingerprints_follow_the_package_and_the_data_but_not_the_pages(tmp_path, monkeypatch):
    monkeypatch.setattr(chapters, "_PACKAGE", tmp_path)
    seen = set()
    for name, text in [("a.py", "1"), ("a.py", "22"), ("_data/b.csv", "1")]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        seen |= {chapters.package_digest(), chapters.data_digest(tmp_path)}
    assert len(seen) == 6
    for name in ("page.md", "page.ipynb", "references.bib", ".hidden"):
        (tmp_path / name).write_text("1")
    assert chapters.data_digest(tmp_path) in seen


@pytest.mark.slow
def test_a_build_is_quiet_runs_only_what_changed_and_fails_until_it_is_mended(tmp_path):
    (tmp_path / "_config.yml").write_text(CONFIG)
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: mine/a\nchapters: [{file: mine/b c}]"
    )
    (tmp_path / "mine").mkdir()
    first, second = tmp_path / "mine" / "a.ipynb", tmp_path / "mine" / "b c.ipynb"
    nbformat.write(notebook("print(6 * 7)"), first)
    nbformat.write(new_notebook(cells=notebook(EXPLORER).cells), second)  # names no kernel
    site = tmp_path / "_build" / "html" / "mine"

    def build(*options):
        command = [sys.executable, "-m", "fractalnb", "book", tmp_path, "--no-browser", *options]
        done = subprocess.run(command, capture_output=True, text=True)
        return (
            done.returncode,
            sorted(re.findall(r" of \d+  mine/(.*) \(", done.stdout)),
            done.stderr,
        )

    assert build() == (0, ["a", "b c"], "")
    assert len(list((site / "b c_frames").iterdir())) == 3
    assert 'src="b%20c_frames/' in (site / "b c.html").read_text(encoding="utf-8")

    nbformat.write(notebook("print(6 * 7)", "# Reworded"), first)
    assert build() == (0, [], "")
    assert re.search("Reworded.*>42", (site / "a.html").read_text(encoding="utf-8"), re.DOTALL)
    shutil.rmtree(site)
    assert build() == (0, ["b c"], "")
    assert build("--fresh") == (0, ["a", "b c"], "")

    for code, cause in [
        ("1 / 0", "ZeroDivision"),
        ("import sys; print(6 * 9, file=sys.stderr)", "wrote:\n54"),
    ]:
        nbformat.write(notebook(code), first)
        for _ in range(2):
            status, _, complaint = build()
            assert status == 1
            assert cause in complaint


@pytest.mark.slow
def test_a_line_that_the_kernel_sends_in_pieces_is_whole_on_the_page(tmp_path):
    merging = CONFIG.replace("sphinxext]", "sphinxext], config: {nb_merge_streams: true}")
    (tmp_path / "_config.yml").write_text(merging)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: a")
    code = "for piece in ('one  ', 'two ', 'three\\n'): print(piece, end='', flush=True)"
    nbformat.write(notebook(code), tmp_path / "a.ipynb")
    command = [sys.executable, "-m", "fractalnb", "book", tmp_path, "--no-browser"]
    subprocess.run(command, check=True)
    assert "one  two three\n" in (tmp_path / "_build/html/a.html").read_text(encoding="utf-8")
