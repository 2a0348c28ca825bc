"""The command ``fractalnb measure``: many files, a row for each, and a table or a report."""

import argparse
import csv
import glob
import io
import json
import re
import shlex
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fractalnb.core import export
from fractalnb.core.checks import name_or_position
from fractalnb.core.estimate import summary_of
from fractalnb.core.notes import muted
from fractalnb.kinds import WINGS
from fractalnb.measure import measurement

if TYPE_CHECKING:
    from fractalnb.core.estimate import Estimate

_HEADINGS = ("file", "kind", "verdict", "range", "estimate", "95% interval", "remarks")
_FIRST_COLUMNS = ("file", "kind", "dimension", "low", "high", "hurst", "hurst_low", "hurst_high")
_LAST_COLUMNS = ("codes", "notes", "error")
_MOST_FILES_WITH_NOTES_SHOWN = 5
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


class Row(NamedTuple):
    """What one file gave: its cells on the screen, its facts, and its estimate or its error."""

    cells: tuple[str, ...]
    facts: dict[str, Any]
    estimate: "Estimate | None" = None
    section: str = ""


def _numbers(text: str, kind: type = float) -> Any:
    """Return one number, or a tuple of several written as 32x32 or 0,1; [5] is a tuple."""
    try:
        values = tuple(kind(part) for part in re.split("[x,]", text.strip("[]()").rstrip(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number, or numbers as in 2,3"
        ) from None
    return values if len(values) > 1 or text[-1] in "])," else values[0]


def _or_false(convert: Any) -> Any:
    return lambda text: False if text.lower() in ("false", "none") else convert(text)


def _whole(text: str) -> Any:
    return _numbers(text, int)


def _condition(text: str) -> tuple[str | int, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write it as COLUMN=VALUE; got {text!r}")
    return name_or_position(name), value


_SWITCH = {"action": argparse.BooleanOptionalAction}
_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "column": ("the column, by name or position from 0", {"type": name_or_position}),
    "positions": ("the column of positions, or false", {"type": _or_false(name_or_position)}),
    "channel": ("one of several channels, tables or arrays", {"type": name_or_position}),
    "sheet": ("the sheet of a workbook", {"type": name_or_position}),
    "where": ("keep the rows with COLUMN=VALUE", {"type": _condition, "action": "append"}),
    "header": ("the line of headings from 0, or false", {"type": _or_false(_whole)}),
    "skiprows": ("how many lines to ignore, or [which,lines]", {"type": _whole}),
    "separator": ("the character between cells, or tab or space", {}),
    "decimal": ("the decimal mark, . or ,", {}),
    "missing": ("a number or a word for no data; may be repeated", {"action": "append"}),
    "shape": ("ROWSxCOLUMNS of a map that is listed in one column", {"type": _whole}),
    "spacing": ("the step between samples, or DYxDX", {"type": _numbers}),
    "unit": ("the unit of the spacing or the times", {}),
    "intervals": ("the numbers are intervals between events", _SWITCH),
    "dayfirst": ("6/7/2019 is in July", _SWITCH),
    "trading_days": ("close up the dates that are absent", _SWITCH),
    "method": ("the estimator (default: robust)", {}),
    "fit_range": ("LOW,HIGH of the scales to fit, in the data's unit", {"type": _numbers}),
    "period": ("the length of a cycle to remove, or several as in 7,365", {"type": _numbers}),
    "despike": ("leave out spikes", _SWITCH),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command."""
    parser.set_defaults(action=run)
    parser.epilog = (
        "Where a message names an argument such as column=, use the option --column. Exits with 1 "
        "if any file has no estimate."
    )
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--kind", choices=list(WINGS), help="by default, decided for each file")
    parser.add_argument("--output", metavar="TABLE", help="write a table, as .csv or .json")
    parser.add_argument("--report", metavar="PAGE", help="write one page of HTML on all the files")
    overruling = parser.add_argument_group("to overrule the reader or the estimator")
    for name, (text, settings) in _OPTIONS.items():
        overruling.add_argument("--" + name.replace("_", "-"), help=text, **settings)


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    from fractalnb.io.options import ARGUMENTS, Options

    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    if conditions := options.get("where"):
        options["where"] = {key: [v for k, v in conditions if k == key] for key, _ in conditions}
    if "missing" in options:
        options["missing"] = [float(x) if x.lower() == "nan" else x for x in options["missing"]]
    Options.of(**{name: options[name] for name in ARGUMENTS & options.keys()})
    return options


def run(arguments: argparse.Namespace) -> int:
    """Measure each file, and return the exit status."""
    from fractalnb.report import pages

    # The shell of Windows leaves a pattern such as *.csv to the program.
    files = [
        match
        for name in arguments.files
        for match in (not Path(name).exists() and sorted(glob.glob(name))) or [name]  # noqa: PTH207
    ]
    options = _options(arguments)
    output = arguments.output and pages.writable(arguments.output, files)
    page = arguments.report and pages.writable(arguments.report, files)
    if output and output.suffix.lower() not in (".csv", ".json"):
        raise ValueError(f"--output must end in .csv or .json; got {output}.")
    if output and page and output.resolve() == page.resolve():
        raise ValueError("--output and --report must be two files.")
    rows: list[Row] = []
    try:
        for count, name in enumerate(files, 1):
            print(f"[{count}/{len(files)}] {_printable(name)}", file=sys.stderr, flush=True)
            rows.append(_row(name, arguments.kind, options, reported=bool(page)))
    finally:  # What was done before an interruption is kept.
        if output and rows:
            is_json = output.suffix.lower() == ".json"
            pages.write(output, _as_json(rows) if is_json else _as_csv(rows))
        if page and rows:
            title = f"{len(rows)} files" if rows[1:] else Path(files[0]).name
            summary = [pages.table(_HEADINGS, [row.cells for row in rows])] if rows[1:] else []
            pages.write(page, pages.page([*summary, *(row.section for row in rows)], title))
        if rows:
            _show(rows, [path for path in (output, page) if path])
    return int(any(row.estimate is None for row in rows))


def _row(name: str, kind: str | None, options: dict[str, Any], *, reported: bool) -> Row:
    from fractalnb.report import pages

    facts: dict[str, Any]
    try:
        with muted():
            done = measurement(name, kind, options)
        section = pages.section(*done) if reported else ""
    except Exception as error:  # Whatever one file does, the others are still measured.
        message = _message(error)
        cells = (name, "", "", "", "", "", "failed")
        facts = {"file": name, "kind": None, "error": message}
        return Row(cells, facts, None, pages.failure(name, message))
    record = done.record
    facts = {"file": name, "kind": record.kind, "size": " x ".join(map(str, record.shape))}
    down, across = record.spacing if isinstance(record.spacing, tuple) else (None, record.spacing)
    facts |= {"spacing": across, "spacing_y": down, "unit": record.unit}
    facts |= {"value_unit": record.value_unit, "error": None}
    return Row(
        (name, record.kind, *summary_of(done.estimate).cells(record)), facts, done.estimate, section
    )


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


def _printable(text: str) -> str:
    """Return text with no character that a terminal would obey, or could not show."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def _show(rows: list[Row], written: list[Path]) -> None:
    lines = [
        [_printable(cell) for cell in cells] for cells in (_HEADINGS, *(r.cells for r in rows))
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    few = len(rows) <= _MOST_FILES_WITH_NOTES_SHOWN
    for row in rows:
        texts = [row.facts["error"]] if row.estimate is None else row.estimate.notes * few
        if texts:
            print(f"\n{_printable(row.facts['file'])}")
        for text in texts:
            first, *commands = map(_printable, text.split("\n"))
            wrapped = textwrap.wrap(first, 96, break_on_hyphens=False, break_long_words=False)
            print("  - " + "\n    ".join([*wrapped, *commands]))
    if written:
        print(f"\nWrote {' and '.join(_printable(str(path)) for path in written)}")
    elif not few:
        print("\nFor the notes on each file, add --output or --report.")


def _as_json(rows: list[Row]) -> str:
    entries = [row.facts | (row.estimate.to_dict() if row.estimate else {}) for row in rows]
    return json.dumps(entries, indent=1, allow_nan=False) + "\n"


def _as_csv(rows: list[Row]) -> str:
    entries = [
        row.facts | (row.estimate.to_frame().iloc[0].to_dict() if row.estimate else {})
        for row in rows
    ]
    middle = [key for entry in entries for key in entry if key not in _LAST_COLUMNS]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys([*_FIRST_COLUMNS, *middle, *_LAST_COLUMNS])))
    writer.writeheader()
    for entry in map(export.plain, entries):
        # A spreadsheet would run text such as =1+1 as a formula, unless an apostrophe leads.
        risky = {k: "'" + v for k, v in entry.items() if isinstance(v, str) and _FORMULA.match(v)}
        writer.writerow(entry | risky)
    # Without this mark, Excel takes a µ for two other characters.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
