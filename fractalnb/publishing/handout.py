"""Copying the book to a folder without overwriting anything, whole or in the students' version."""

import ast
import json
import re
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

import fractalnb
from fractalnb.core.installation import book_source

Cell = dict[str, Any]

GUIDE = Path("book/teaching/guide.md")
_FOLDED_ANSWERS = re.compile(r"\n*<details>\n<summary>Show the answers.*?</details>", re.DOTALL)
_SETTINGS = ("_config.yml", "_toc.yml")
_README = """\
# Fractal processes

This folder holds the chapters of the book, and your work on them. To open it, start a terminal in
this folder and type:

    fractalnb lab

If that command is not found, install the package as your teacher or `book/reference/install.md`
describes.

JupyterLab opens on the front page. Press **▶ Start** above a notebook to run it, and do so again
each time that you open it. Save with Ctrl+S, or Cmd+S on a Mac.

The command never overwrites your files. To get a fresh copy of a chapter, rename yours, and type
the command again.
"""


def _has_tag(cell: Cell, tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])


def is_solution(cell: Cell) -> bool:
    """Return whether a cell is part of the solution of an exercise."""
    return _has_tag(cell, "solution")


def _space_for_an_answer(solution: list[Cell]) -> Cell:
    """Return an empty cell, for code if the solution ends in code, and otherwise for prose."""
    last = {**solution[-1], "metadata": {}}
    if last["cell_type"] == "code":
        return {**last, "source": ["# Your answer"], "outputs": [], "execution_count": None}
    return {**last, "source": ["*Your answer*"]}


def _with_sealed_answers(code: str) -> str:
    """Put the sealed value of each self-check's answer in place of its formula."""
    from fractalnb.widgets.question import seal

    for node in ast.walk(ast.parse(original := code)):
        if isinstance(node, ast.keyword) and node.arg == "answer":
            # The formula is from the package's own copy of the book, never from a user's.
            value = eval(ast.unparse(node.value), {"np": np, "fn": fractalnb})
            written = str(ast.get_source_segment(original, node))
            code = code.replace(written, f'answer="{seal(value)}"')
    return code


def _without_answers(cell: Cell) -> Cell:
    text = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        text = _FOLDED_ANSWERS.sub("", text)
    elif "widgets.ask(" in text:
        text = _with_sealed_answers(text)
    return {**cell, "source": text.splitlines(keepends=True)}


def _notebook(content: bytes) -> bytes:
    notebook = json.loads(content)
    shared = (cell for cell in notebook["cells"] if not _has_tag(cell, "instructor"))
    cells: list[Cell] = []
    for solves, group in groupby(shared, is_solution):
        run = list(group)
        cells += [_space_for_an_answer(run)] if solves else map(_without_answers, run)
    return (json.dumps({**notebook, "cells": cells}, indent=1, ensure_ascii=False) + "\n").encode()


def version_of(name: Path, content: bytes) -> bytes | None:
    """Return what students get of a file of the book, or None if they do not get it."""
    if name == GUIDE:
        return None
    if name.name == "_toc.yml":
        entry = GUIDE.with_suffix("").as_posix().encode()
        return b"".join(line for line in content.splitlines(keepends=True) if entry not in line)
    return _notebook(content) if name.suffix == ".ipynb" else content


def book_files() -> list[Path]:
    """Return the files of the book, as paths from the folder that holds it."""
    source = book_source()
    files = [source / name for name in _SETTINGS] + sorted((source / "book").rglob("*"))
    names = (file.relative_to(source) for file in files if file.is_file())
    return [name for name in names if not any(part.startswith(".") for part in name.parts)]


def hand_out(folder: Path, *, solutions: bool = True) -> tuple[list[Path], list[Path]]:
    """Copy the files that `folder` lacks. Return them, and the kept files that differ from ours."""
    copied: list[Path] = []
    kept: list[Path] = []
    if folder == book_source():
        return copied, kept
    for name in book_files():
        ours = (book_source() / name).read_bytes()
        content = ours if solutions else version_of(name, ours)
        if content is None:
            continue
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            _create(target, content)
            copied.append(name)
        except FileExistsError:
            if not target.is_file() or not _says_the_same(target, content):
                kept.append(name)
    with suppress(FileExistsError):
        _create(folder / "README.md", _README.encode())
        copied.append(Path("README.md"))
    return copied, kept


def _written_in(notebook: bytes) -> list[tuple[str, str]]:
    cells = json.loads(notebook)["cells"]
    return [(cell["cell_type"], text) for cell in cells if (text := "".join(cell["source"]))]


def _says_the_same(file: Path, content: bytes) -> bool:
    """Return whether a file has this content, but for what running a notebook changes."""
    found = file.read_bytes()
    if file.suffix == ".ipynb":
        with suppress(ValueError, KeyError, TypeError):
            return _written_in(found) == _written_in(content)
    return found == content


def _create(target: Path, content: bytes) -> None:
    """Write a file that must not exist yet. Half of one would pass for an edit, so it goes."""
    file = target.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        target.unlink()
        raise


def has_solutions(notebook: Path) -> bool:
    """Return whether a notebook on disk still holds a solution cell."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        return any(map(is_solution, cells))
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _chapters_in(folder: Path) -> list[Path]:
    """Return the names of those of the folder's notebooks that the book has with solutions."""
    if not (folder / "book").is_dir():
        return []
    present = [name for name in book_files() if (folder / name).is_file()]
    return [name for name in present if has_solutions(book_source() / name)]


def is_for_students(folder: Path) -> bool:
    """Return whether the folder holds chapters, most with their solutions taken out."""
    # A student may have put one chapter of the published book among the others.
    solved = [has_solutions(folder / name) for name in _chapters_in(folder)]
    return sum(solved) < len(solved) / 2


def working_folder(named: Path | None) -> Path | None:
    """Return the copy of the book that a user means by a folder, or by none; None for a new copy.

    Every path inside a students' folder means that folder. A full copy, such as the checkout, may
    have other copies made inside it, though not among its chapters or under its own name.
    """
    path = (named or Path()).expanduser().resolve()
    copies = [folder for folder in (path, *path.parents) if _chapters_in(folder)]
    if for_students := next(filter(is_for_students, copies), None):
        return for_students
    for copy in copies:
        if named is None or path in (copy, copy / copy.name) or path.is_relative_to(copy / "book"):
            return copy
    return None
