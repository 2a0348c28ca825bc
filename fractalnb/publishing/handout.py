"""Copying the book to a working folder, without ever overwriting what is there."""

import json
from pathlib import Path

from fractalnb.core.installation import book_source
from fractalnb.publishing import students

_SETTINGS = ("_config.yml", "_toc.yml")


def book_files() -> list[Path]:
    """Return the files of the book, as paths from the folder that holds it."""
    source = book_source()
    files = [source / name for name in _SETTINGS] + sorted((source / "book").rglob("*"))
    names = (file.relative_to(source) for file in files if file.is_file())
    return [name for name in names if not any(part.startswith(".") for part in name.parts)]


def hand_out(folder: Path, *, solutions: bool = True) -> tuple[list[Path], list[Path]]:
    """Copy the files that `folder` lacks. Return them, and the kept files that differ from ours."""
    copied, kept = [], []
    for name in book_files():
        ours = (book_source() / name).read_bytes()
        content = ours if solutions else students.version_of(name, ours)
        if content is None:
            continue
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            _create(target, content)
            copied.append(name)
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                kept.append(name)
    return copied, kept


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
        return any(map(students.is_solution, cells))
    except (OSError, ValueError, KeyError, TypeError):
        return False


def is_for_students(folder: Path) -> bool:
    """Return whether the folder holds chapters, all with their solutions taken out."""
    present = [name for name in book_files() if (folder / name).is_file()]
    chapters = [name for name in present if has_solutions(book_source() / name)]
    return bool(chapters) and not any(has_solutions(folder / name) for name in chapters)
