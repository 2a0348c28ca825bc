"""What ``fractalnb measure`` makes of each file: a row for the screen, a table and a report."""

import csv
import io
import json
import re
import shlex
import sys
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from fractalnb.core import export
from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.notes import muted
from fractalnb.core.record import Record
from fractalnb.measure import measurement
from fractalnb.report.saving import SEAL
from fractalnb.roughness.pooled import pool

_HEADINGS = ("file", "kind", "verdict", "range", "estimate", "95% interval", "remarks")
_FIRST_COLUMNS = ("file", "kind", "dimension", "low", "high", "hurst", "hurst_low", "hurst_high")
_LAST_COLUMNS = ("codes", "notes", "error", "checksum")
_MOST_FILES_WITH_NOTES_SHOWN = 5
_THREADS = ThreadpoolController()
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


class Row(NamedTuple):
    """What one file gave: its cells on the screen, its facts, and its estimate or its error."""

    cells: tuple[str, ...]
    facts: dict[str, Any]
    estimate: Estimate | None = None
    section: str = ""
    #: The columns of the estimate. They are made by the worker, since that takes a while.
    columns: dict[Any, Any] | None = None
    #: The Python that gives the estimate.
    call: str = ""
    is_pool: bool = False


def measured(
    name: str, folder: Path, kind: str | None, options: dict[str, Any], *, reported: bool
) -> Row:
    """Return the row of one file. A worker may run in another folder than the command's."""
    path = str(folder / Path(name).expanduser())
    try:
        # The last digits of a result depend on the number of threads, so every run uses one.
        with muted(), _THREADS.limit(limits=1):
            done = measurement(path if "://" not in name else name, kind, options)
        code = done.code.replace(repr(path), repr(name), 1)
        section = _pages().section(done.record, done.estimate, code, name) if reported else ""
    except Exception as error:  # Whatever one file does, the others are still measured.
        return failed(name, error, reported=reported)
    record = done.record
    facts: dict[str, Any] = {"file": name, "kind": record.kind}
    facts |= {"size": " x ".join(map(str, record.shape))}
    down, across = record.spacing if isinstance(record.spacing, tuple) else (None, record.spacing)
    facts |= {"spacing": across, "spacing_y": down, "unit": record.unit}
    facts |= {"value_unit": record.value_unit, "error": None}
    cells = (name, record.kind, *summary_of(done.estimate).cells(record))
    call = next(line for line in code.split("\n") if line.startswith("result = "))
    columns = done.estimate.to_frame().iloc[0].to_dict()
    return Row(cells, facts, done.estimate, section, columns, call.removeprefix("result = "))


def pooled(rows: list[Row], *, reported: bool) -> Row:
    """Return the row that joins the files which have an estimate."""
    rows = [row for row in rows if row.estimate is not None]
    name = f"pool of {len(rows)}"
    try:
        with muted(), _THREADS.limit(limits=1):
            joined = pool([row.estimate for row in rows])
    except ValueError as error:
        return failed(name, error, reported=reported)._replace(is_pool=True)
    lines = ["import fractalnb as fn", "", "scans = [", *(f"    {row.call}," for row in rows), "]"]
    code = "\n".join([*lines, "result = fn.pool(scans)", "result.plot()", "print(result)"])
    _, unit, value_unit = joined._units
    facts = {
        "file": name,
        "kind": joined.kind,
        "unit": unit,
        "value_unit": value_unit,
        "error": None,
    }
    cells = summary_of(joined).cells(Record(np.empty(0), "trace", unit=unit))
    section = _pages().pooled_section(joined, code, name) if reported else ""
    columns = joined.to_frame().iloc[0].to_dict()
    return Row((name, joined.kind, *cells), facts, joined, section, columns, is_pool=True)


def failed(name: str, error: Exception, *, reported: bool) -> Row:
    """Return the row of a file that has no estimate."""
    facts = {"file": name, "kind": None, "error": (message := _message(error))}
    section = _pages().failure(name, message) if reported else ""
    return Row((name, "", "", "", "", "", "failed"), facts, None, section)


def _pages() -> Any:
    # This loads matplotlib, which a run with no report does without.
    from fractalnb.report import pages

    return pages


def _message(error: Exception) -> str:
    from fractalnb.io import AmbiguousFileError

    if isinstance(error, AmbiguousFileError):
        flag = error.argument.replace("_", "-")
        switches = {True: f"--{flag}", False: f"--no-{flag}"}
        return error.worded(
            lambda x: switches[x] if isinstance(x, bool) else f"--{flag} {shlex.quote(str(x))}"
        )
    if isinstance(error, OSError) and error.strerror:
        return f"The file cannot be opened: {error.strerror}."
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def printable(text: str) -> str:
    """Return text with no character that a terminal would obey, or could not show."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def show(rows: list[Row], *, saved: bool) -> None:
    """Print the table, and the notes if there are few files."""
    lines = [[printable(cell) for cell in cells] for cells in (_HEADINGS, *(r.cells for r in rows))]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    few = len(rows) <= _MOST_FILES_WITH_NOTES_SHOWN
    for row in rows:
        texts = (
            [row.facts["error"]]
            if row.estimate is None
            else row.estimate.notes * (few or row.is_pool)
        )
        if texts:
            print(f"\n{printable(row.facts['file'])}")
        for text in texts:
            first, *commands = map(printable, text.split("\n"))
            wrapped = textwrap.wrap(first, 96, break_on_hyphens=False, break_long_words=False)
            print("  - " + "\n    ".join([*wrapped, *commands]))
    if not (few or saved):
        print("\nFor the notes on each file, add --output or --report.")


def as_page(rows: list[Row]) -> str:
    """Return the report on all the files."""
    files = [row for row in rows if not row.is_pool]
    failures = sum(row.estimate is None for row in files)
    title = f"{len(files)} files" + f", of which {failures} failed" * bool(failures)
    title = title if rows[1:] else Path(rows[0].facts["file"]).name
    summaries = [(row.cells, row.facts["error"]) for row in rows] if rows[1:] else []
    return str(_pages().page([row.section for row in rows], title, summaries))


def as_json(rows: list[Row]) -> str:
    """Return the table as JSON."""
    entries = [row.facts | (row.estimate.to_dict() if row.estimate else {}) for row in rows]
    sealed = [entry | {"checksum": SEAL} for entry in entries]
    return json.dumps(sealed, indent=1, allow_nan=False) + "\n"


def as_csv(rows: list[Row]) -> str:
    """Return the table as CSV."""
    entries = [row.facts | (row.columns or {}) for row in rows]
    middle = [key for entry in entries for key in entry if key not in _LAST_COLUMNS]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys([*_FIRST_COLUMNS, *middle, *_LAST_COLUMNS])))
    writer.writeheader()
    for entry in map(export.plain, entries):
        # A spreadsheet would run text such as =1+1 as a formula, unless an apostrophe leads.
        risky = {k: "'" + v for k, v in entry.items() if isinstance(v, str) and _FORMULA.match(v)}
        writer.writerow(entry | risky | {"checksum": SEAL})
    # Without this mark, Excel takes a µ for two other characters.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
