"""This copy of the package: where its book is, and how to add the optional tools to it."""

import json
import shlex
import subprocess
import sys
from importlib import metadata, util
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

#: The stored reruns of the papers' tables, from `book_source`.
SCOREBOARD = Path("book/reference/scoreboard.csv")


class MissingExtraError(ImportError):
    """An optional tool is needed that is not installed."""


def _requirement(extra: str) -> str:
    """Name the extra by where this copy came from; the bare name could mean another package."""
    try:
        origin = metadata.distribution("fractalnb").read_text("direct_url.json")
    except metadata.PackageNotFoundError:
        origin = None
    if origin is None:
        return f"fractalnb[{extra}]"
    source = json.loads(origin)
    url = source["url"]
    if vcs := source.get("vcs_info"):
        url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    return f"fractalnb[{extra}] @ {url}"


def install_command(extra: str) -> str:
    """Return the command that adds an extra to the environment that is running."""
    # An environment made by uv has no pip of its own.
    pip = util.find_spec("pip") is not None
    installer = [sys.executable, "-m", "pip"] if pip else ["uv", "pip"]
    target = [] if pip else ["--python", sys.executable]
    words = [*installer, "install", *target, _requirement(extra)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def require_book_extra(*modules: str) -> None:
    """Raise a MissingExtraError, with the command that mends it, unless `modules` are installed."""
    missing = [module for module in modules if util.find_spec(module) is None]
    if missing:
        raise MissingExtraError(
            f"This needs the Jupyter tools, and {missing[0]} is not installed. Install them with\n"
            f"    {install_command('book')}"
        )


def book_source() -> Path:
    """Return the folder that holds `book/`: inside an installed wheel, or else the checkout."""
    packaged = _PACKAGE / "_book"
    return packaged if packaged.is_dir() else _PACKAGE.parent
