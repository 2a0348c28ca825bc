"""Saving a report or a table so that nothing is lost: no input, no edit, and no earlier result."""

import csv
import hashlib
import io
import json
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

#: A text holds this where its checksum is to go.
SEAL = "sha256:" + "0" * 16
_SEALS = re.compile(rb"sha256:[0-9a-f]{16}")

# How a report, a table in CSV and a table in JSON begin.
_OUR_OWN = re.compile(
    rb"<!doctype html>\s*<!-- fractalnb|\W*file\W+kind\W+dimension\W+low\W"
    rb'|\[\s*\{\s*"file": ".*",\s*"kind": (null,\s*"error"|"\w+",\s*"size": "[\d x]+",\s*"spacing")'
)
# The tables of 1.1.0 have no checksum, so only an added column shows that one was edited.
_UNSEALED_COLUMNS = (
    "file size spacing spacing_y unit value_unit error kind method dimension stderr low high hurst "
    "hurst_low hurst_high fit_low fit_high scale nugget blur noise correlation_length strength "
    "angle topothesy verdict strong_evidence scaling time_low time_high model codes notes axes "
    "points"
)


def is_result(path: Path) -> bool:
    """Return whether a file begins as a report or a table of ours does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(_OUR_OWN.match(file.read(10_000)))


def _seal_of(data: bytes) -> bytes:
    # Version control may change the ends of lines, and that is no edit.
    plain = _SEALS.sub(b"", data).replace(b"\r\n", b"\n")
    return b"sha256:" + hashlib.sha256(plain).hexdigest()[:16].encode()


def _is_edited(data: bytes) -> bool:
    if seals := _SEALS.findall(data):
        return _seal_of(data) not in seals
    text = data.decode("utf-8-sig", "replace")
    if text.startswith("<"):
        return False
    try:
        entries = json.loads(text) if text.startswith("[") else csv.DictReader(io.StringIO(text))
        return not {key for entry in entries for key in entry} <= set(_UNSEALED_COLUMNS.split())
    except (ValueError, TypeError, csv.Error):
        return True


def _obstacle(path: Path) -> str:
    """Say why a file may not be replaced; "" if it may."""
    if not path.is_file() or not path.stat().st_size:
        return ""
    if not is_result(path):
        return f"{path} exists, and is no earlier result of fractalnb."
    return f"{path} has been edited since fractalnb wrote it." * _is_edited(path.read_bytes())


def writable(target: str | os.PathLike[str], inputs: Iterable[Any]) -> Path:
    """Return a path for a report or a table, once it is certain that no data would be lost."""
    if not isinstance(target, str | os.PathLike):
        raise ValueError(f"A report needs the path of a file, such as 'scan.html'; got {target!r}.")
    path = Path(target).expanduser()
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"Cannot write {path}: name a file in a folder that exists.")
    sources = [Path(source).expanduser() for source in inputs]
    if any(source.resolve() == path.resolve() for source in sources) or (
        path.exists() and any(source.exists() and path.samefile(source) for source in sources)
    ):
        raise ValueError(f"{path} is an input, and is never overwritten. Name another file.")
    if obstacle := _obstacle(path):
        raise ValueError(f"{obstacle} Name another file, or delete that one.")
    if not all(
        os.access(place, os.W_OK) for place in (path.resolve().parent, path) if place.exists()
    ):
        raise ValueError(f"Cannot write {path}: permission is denied.")
    return path


def sealed(text: str) -> bytes:
    """Return a text in UTF-8, with its checksum in the place of each `SEAL`."""
    data = text.encode(errors="replace")  # The name of a file may hold bytes that are no text.
    return data.replace(SEAL.encode(), _seal_of(data))


def write(path: Path, text: str) -> None:
    """Write a text with its checksum. Until all of it is on the disk, an earlier file stays."""
    data, target = sealed(text), path.resolve()
    if target.exists() and not target.is_file():  # A device or a pipe cannot be replaced.
        target.write_bytes(data)
        return
    draft = target.with_name(f"{target.stem}-{os.getpid()}{target.suffix}")
    file = draft.open("xb")
    try:
        with file:
            file.write(data)
    except BaseException:
        draft.unlink()
        raise
    try:
        # A long run leaves time to edit the file, or to open it in a program that locks it.
        if obstacle := _obstacle(target):
            raise ValueError(obstacle)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except (OSError, ValueError) as error:
        raise ValueError(f"{error} The new result is in {draft}.") from None
