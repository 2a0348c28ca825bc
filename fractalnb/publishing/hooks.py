"""The steps by which a Sphinx build has its notebooks run here, in place of by MyST-NB.

MyST-NB's own cache, jupyter-cache, does not serve this book. It cannot tell a kernel where to put
its frames, nor keep them, so they all go into the page, which grows ten to thirty times. Its key is
the code alone, so a page keeps its old numbers after its data or this package has changed. And it
runs the chapters as Sphinx reads them, so the long ones cannot be started first.
"""

import sys
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, unquote

import nbformat
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.osutil import relative_uri

from fractalnb.publishing.chapters import (
    Chapter,
    data_digest,
    digest,
    notebook_client,
    package_digest,
    run_all,
)


def _notebook_to_run(config: Any, path: Path) -> Any:
    """Return a page's notebook, or None for a page that MyST-NB should treat in its own way."""
    is_excluded = any(
        map(PurePosixPath(path.as_posix()).match, config.nb_execution_excludepatterns)
    )
    if path.suffix != ".ipynb" or is_excluded:
        return None
    try:
        notebook = nbformat.read(path, 4)
    except Exception as error:
        raise ValueError(f"{path} cannot be read as a notebook: {error}") from error
    own_settings = [*notebook.metadata, *notebook.metadata.get("mystnb", {})]
    return None if any(name.startswith("execution") for name in own_settings) else notebook


class ChapterHooks:
    """Runs the chapters that are out of date, and hands every chapter's outputs to Sphinx."""

    def __init__(self) -> None:
        self._chapters: dict[str, Chapter] = {}

    def run_outdated(self, app: Sphinx, env: Any, *_changes: Any) -> list[str]:
        """Return every chapter for Sphinx to read again, so that none of its warnings is lost."""
        self._chapters = self._find(app, env)
        outdated = [chapter for chapter in self._chapters.values() if not chapter.is_up_to_date()]
        if kept := len(self._chapters) - len(outdated):
            print(f"Unchanged since the last build: {kept} of {len(self._chapters)} chapters")
        if outdated:
            print(f"Running {len(outdated)} of {len(self._chapters)} chapters", flush=True)
        ended = run_all(outdated, max(app.parallel, 1))
        for count, (chapter, seconds, failure) in enumerate(ended, 1):
            result = "failed" if failure else f"{seconds:.0f} s"
            print(f"{count:4} of {len(outdated)}  {chapter.name} ({result})", flush=True)
            if failure:
                logging.getLogger(__name__).warning(failure, location=chapter.name)
        for name, chapter in self._chapters.items():
            # MyST-NB will object to this, but without saying what it is.
            if app.config.nb_output_stderr not in ("show", "remove") and chapter.stderr():
                print(f"{name} wrote:\n{chapter.stderr()[:2000]}", file=sys.stderr)
        print("Writing the pages", flush=True)
        return list(self._chapters)

    def add_outputs(self, _app: Sphinx, page: str, source: list[str]) -> None:
        """Fill in a chapter's outputs as Sphinx reads it."""
        if page in self._chapters:
            source[0] = self._chapters[page].with_outputs(source[0])

    @staticmethod
    def _find(app: Sphinx, env: Any) -> dict[str, Chapter]:
        config = app.config
        is_usual = config.nb_execution_mode == "force" and not config.nb_execution_in_temp
        if not is_usual or app.builder.name not in ("html", "dirhtml"):
            return {}
        package, data_in = package_digest(), cache(data_digest)
        options = {
            "allow_errors": config.nb_execution_allow_errors,
            # A kernel may send a line in pieces, and MyST-NB would end each with a line break.
            "coalesce_streams": config.nb_merge_streams,
        }
        chapters = {}
        for page in sorted(env.found_docs):
            path, frames = Path(env.doc2path(page)), f"{page}_frames"
            if notebook := _notebook_to_run(config, path):
                top_folder = Path(app.srcdir, *PurePosixPath(page).parent.parts[:1])
                chapters[page] = Chapter(
                    page,
                    notebook_client(
                        notebook, path.parent, timeout=config.nb_execution_timeout, **options
                    ),
                    record=Path(app.doctreedir, "chapters", f"{page}.json"),
                    frames=Path(app.outdir, frames),
                    frames_address=quote(
                        relative_uri(unquote(app.builder.get_target_uri(page)), frames)
                    ),
                    surroundings=digest(package, data_in(top_folder), options),
                )
        return chapters
