"""The ``fractalnb`` command."""

import argparse
import os
import subprocess
import sys
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from fractalnb import __version__, handout
from fractalnb.core.extras import MissingExtraError, require_book_extra

DEFAULT_FOLDER = "fractalnb-book"


def _prepare(folder: Path, *, solutions: bool = True) -> Path:
    """Fill the working folder, and say what was done."""
    folder = folder.expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder for the chapters.")
    if not solutions and any(map(handout.has_solutions, folder.glob("book/**/*.ipynb"))):
        raise ValueError(
            f"{folder} already holds notebooks with solutions, and nothing is ever overwritten. "
            "Name a new folder for the version without them."
        )
    copied, kept = handout.hand_out(folder, solutions=solutions)
    if copied:
        print(f"Copied {len(copied)} files to {folder}")
    if kept:
        print(f"Kept your version of {', '.join(map(str, kept))}. Delete one to get a new copy.")
    return folder


def _has_browser() -> bool:
    # With no screen, Python would start a text browser that takes over the terminal.
    return sys.platform != "linux" or any(map(os.getenv, ["DISPLAY", "WAYLAND_DISPLAY", "BROWSER"]))


def _lab(arguments: argparse.Namespace) -> int:
    require_book_extra("jupyterlab", "ipywidgets")
    folder = _prepare(arguments.folder, solutions=not arguments.no_solutions)
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command += ["--LabApp.default_url=/lab/tree/book/index.ipynb"]
    if not _has_browser():
        command.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    command += arguments.lab_options
    sys.stdout.flush()
    if sys.platform != "win32":
        os.execv(sys.executable, command)  # so that Ctrl-C and kill reach JupyterLab itself
    return subprocess.call(command)


def _book(arguments: argparse.Namespace) -> int:
    require_book_extra("jupyter_book", "sphinx-mathjax-offline", "ipywidgets")
    from jupyter_book.sphinx import build_sphinx

    folder = _prepare(arguments.folder)
    site = folder / "_build" / "html"
    # Chapters run side by side, so each gets one thread.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    failure = build_sphinx(
        folder,
        site,
        noconfig=True,
        path_config=folder / "_config.yml",
        confoverrides={"external_toc_path": (folder / "_toc.yml").as_posix()},
        # A chapter's output depends on the package too, which Sphinx does not watch.
        freshenv=True,
        force_all=True,
        warningiserror=True,
        keep_going=True,
        jobs=min(os.cpu_count() or 1, 4),
    )
    if failure:
        print("The book did not build cleanly; the warnings above say why.", file=sys.stderr)
        return 1
    address = (site / "book" / "index.html").as_uri()
    print(f"The book is at {address}")
    if not arguments.no_browser and _has_browser():
        webbrowser.open(address)
    return 0


def _parser(default_folder: Path) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fractalnb", description="A book on fractal processes.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    lab = commands.add_parser("lab", help="copy the chapters to a folder and open JupyterLab")
    book = commands.add_parser("book", help="copy the chapters to a folder and render them")
    for command, action in ((lab, _lab), (book, _book)):
        command.set_defaults(action=action)
        command.add_argument(
            "folder",
            nargs="?",
            type=Path,
            default=default_folder,
            metavar="DIR",
            help="the working folder, where nothing is overwritten (default: %(default)s)",
        )
    lab.add_argument("--no-solutions", action="store_true", help="leave out the solutions")
    lab.epilog = "Any other option, written as --name=value, goes to JupyterLab."
    book.add_argument("--no-browser", action="store_true", help="only print the book's address")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    in_checkout = Path.cwd().resolve() == handout.book_source()
    parser = _parser(Path() if in_checkout else Path(DEFAULT_FOLDER))
    arguments, unknown = parser.parse_known_args(argv)
    if unknown and (arguments.action is not _lab or not all(w.startswith("-") for w in unknown)):
        parser.error(f"unrecognised arguments: {' '.join(unknown)}")
    arguments.lab_options = unknown
    try:
        return arguments.action(arguments)
    except (MissingExtraError, OSError, ValueError) as error:
        print(f"fractalnb: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
