"""Running chapters side by side, each only if its stored outputs are out of date."""

import hashlib
import json
import os
import re
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
import zmq
from jupyter_client.manager import KernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from traitlets.config import Config

from fractalnb.widgets.output import FRAMES_ADDRESS_VARIABLE, FRAMES_FOLDER_VARIABLE

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES = ("numpy", "scipy", "matplotlib", "pandas")
_MADE = {"_build", "_book", "__pycache__"}
_PAGES = {".ipynb", ".md", ".rst", ".bib"}
_METADATA_OF_A_RUN = ("language_info", "widgets")
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*m")


def digest(*parts: Any) -> str:
    """Return a short text that differs for different parts."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _files(folder: Path) -> Iterator[Path]:
    """Yield the files below a folder in a fixed order, without hidden ones, caches and builds."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in _MADE)
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from filter(Path.is_file, paths)


def package_digest() -> str:
    """Return a digest of this package, of Python and of the libraries that compute and draw."""
    contents = [hashlib.sha256(file.read_bytes()).digest() for file in _files(_PACKAGE)]
    return digest(contents, sys.version, *map(metadata.version, _LIBRARIES))


def data_digest(folder: Path) -> str:
    """Return a digest of the files below a folder that are not pages, by their sizes and dates."""
    files = (file for file in _files(folder) if file.suffix not in _PAGES)
    return digest(*((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files))


def _code_digest(notebook: Any) -> str:
    """Return a digest of a notebook without its prose and its outputs."""
    cells = [(c.source, c.metadata.get("tags")) for c in notebook.cells if c.cell_type == "code"]
    return digest(cells, notebook.metadata.get("kernelspec"))


def notebook_client(notebook: Any, folder: Path, **options: Any) -> NotebookClient:
    """Return what runs a notebook in a folder, over an encrypted link where Jupyter has one."""
    config = Config()
    if hasattr(KernelManager, "transport_encryption") and zmq.has("curve"):
        config.KernelManager.transport_encryption = "auto"
    place = {"metadata": {"path": str(folder)}}
    return NotebookClient(notebook, config=config, resources=place, record_timing=False, **options)


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


@dataclass
class Chapter:
    """A notebook, where its outputs and its frames are stored, and what else they depend on."""

    name: str
    client: NotebookClient
    record: Path
    frames: Path
    frames_address: str
    surroundings: str

    def _state(self) -> str:
        frames = sorted(file.name for file in self.frames.glob("*"))
        code = _code_digest(self.client.nb)
        return digest(code, self.surroundings, self.frames_address, frames)

    def is_up_to_date(self) -> bool:
        """Return whether the last run went well, and nothing has changed or been lost since."""
        try:
            return bool(json.loads(self.record.read_bytes())["state"] == self._state())
        except (OSError, ValueError):
            return False

    def run(self) -> tuple[float, str | None]:
        """Run the notebook and store its outputs. Return the seconds taken, and any failure."""
        began, failure, notebook = time.monotonic(), None, self.client.nb
        self.record.unlink(missing_ok=True)
        shutil.rmtree(self.frames, ignore_errors=True)
        for cell in _code_cells(notebook):
            cell.update(outputs=[], execution_count=None)
        where = {
            FRAMES_FOLDER_VARIABLE: str(self.frames),
            FRAMES_ADDRESS_VARIABLE: self.frames_address,
        }
        try:
            self.client.execute(env={**os.environ, **where})
        except Exception as error:  # A cell's error, a dead kernel or a missing one.
            failure = _COLOUR_CODES.sub("", f"{type(error).__name__}: {error}")
        made = {
            "state": None if failure else self._state(),
            "cells": [
                {key: cell[key] for key in ("outputs", "execution_count")}
                for cell in _code_cells(notebook)
            ],
            "metadata": {k: v for k, v in notebook.metadata.items() if k in _METADATA_OF_A_RUN},
        }
        self.record.parent.mkdir(parents=True, exist_ok=True)
        self.record.write_text(json.dumps(made), encoding="utf-8")
        return time.monotonic() - began, failure

    def stderr(self) -> str:
        """Return what the last run wrote to stderr."""
        cells = json.loads(self.record.read_bytes())["cells"]
        outputs = (output for cell in cells for output in cell["outputs"])
        return "".join(output["text"] for output in outputs if output.get("name") == "stderr")

    def interrupt(self) -> None:
        """Stop the cell that is running, if there is one."""
        manager: Any = self.client.km
        if manager is not None:
            with suppress(RuntimeError):
                run_sync(manager.interrupt_kernel)()

    def with_outputs(self, source: str) -> str:
        """Return the notebook's JSON with the stored outputs, marked as not to be run again."""
        notebook, made = nbformat.reads(source, 4), json.loads(self.record.read_bytes())
        for cell, stored in zip(_code_cells(notebook), made["cells"], strict=True):
            cell.update(stored)
        notebook.metadata.update(made["metadata"])
        notebook.metadata.setdefault("mystnb", {})["execution_mode"] = "off"
        return json.dumps(notebook)


def run_all(chapters: Sequence[Chapter], workers: int) -> Iterator[tuple[Chapter, float, Any]]:
    """Yield each chapter as it ends, with the seconds that it took and any failure."""
    # With the long ones first, no core is left to finish alone.
    longest_first = sorted(chapters, key=lambda chapter: -len(str(chapter.client.nb)))
    pool = ThreadPoolExecutor(workers)
    try:
        runs = {pool.submit(chapter.run): chapter for chapter in longest_first}
        for run in as_completed(runs):
            yield runs[run], *run.result()
    finally:
        # After Ctrl-C the kernels, which do not hear it, would run to their ends.
        pool.shutdown(wait=False, cancel_futures=True)
        for chapter in chapters:
            chapter.interrupt()
        pool.shutdown()
