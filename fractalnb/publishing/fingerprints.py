"""What a chapter's outputs depend on, reduced to text that changes when any of it does."""

import hashlib
import os
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES = ("numpy", "scipy", "matplotlib", "pandas")
_MADE = {"_build", "_book", "__pycache__"}
_PAGES = {".ipynb", ".md", ".rst", ".bib"}


def digest(*parts: Any) -> str:
    """Return a short text that differs for different parts."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _files(folder: Path) -> Iterator[Path]:
    """Yield the files below a folder in a fixed order, without hidden ones, caches and builds."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in _MADE)
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from filter(Path.is_file, paths)


def of_package() -> str:
    """Return a digest of this package, of Python and of the libraries that compute and draw."""
    contents = [hashlib.sha256(file.read_bytes()).digest() for file in _files(_PACKAGE)]
    return digest(contents, sys.version, *map(metadata.version, _LIBRARIES))


def of_data(folder: Path) -> str:
    """Return a digest of the files below a folder that are not pages, by their sizes and dates."""
    files = (file for file in _files(folder) if file.suffix not in _PAGES)
    return digest(*((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files))


def of_code(notebook: Any) -> str:
    """Return a digest of a notebook without its prose and its outputs."""
    cells = [(c.source, c.metadata.get("tags")) for c in notebook.cells if c.cell_type == "code"]
    return digest(cells, notebook.metadata.get("kernelspec"))
