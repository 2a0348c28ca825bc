"""Listing the book's notebooks and running them, for the other tools and the benchmarks."""

from pathlib import Path

import nbformat

from fractalnb.publishing.chapters import notebook_client

ROOT = Path(__file__).resolve().parents[1]
BOOK = ROOT / "book"


def chapters(names=()):
    """Return the notebooks that are named, or else all of them."""
    for path in map(Path, names):
        if path.suffix != ".ipynb" or not path.is_file():
            raise SystemExit(f"{path} is not a notebook. Name .ipynb files, or none to run all.")
    every = (path for path in BOOK.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
    return [Path(name) for name in names] or sorted(every)


def execute(notebook, folder):
    """Run a notebook in a folder, and return it."""
    options = {"kernel_name": "python3", "shutdown_kernel": "immediate", "coalesce_streams": True}
    return notebook_client(notebook, folder, timeout=600, **options).execute()


def run(path, *, before=(), after=()):
    """Run a notebook in its own folder, between any further cells, and return it."""
    notebook = nbformat.read(path, as_version=4)
    first, last = ([nbformat.v4.new_code_cell(code) for code in cells] for cells in (before, after))
    notebook.cells = [*first, *notebook.cells, *last]
    return execute(notebook, path.parent)


def run_with_probe(path, *, before="", after):
    """Run a notebook between two cells that can import the tools. Return the last one's streams."""
    importable = f"import sys; sys.path.insert(0, {str(ROOT)!r})"
    outputs = run(path, before=[importable, before], after=[after]).cells[-1].outputs
    return [
        "".join(o.text for o in outputs if o.get("name") == name) for name in ("stdout", "stderr")
    ]
