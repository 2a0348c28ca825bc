"""What one cell of text holds, and numbers in their many spellings."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

from fractalnb.io.errors import AmbiguousFileError, quoted

#: An amount is money or a percentage. The readers prefer a column of plain numbers that vary.
Kind: TypeAlias = Literal["number", "amount", "date", "clock", "missing", "text"]
VALUE_KINDS = ("number", "date", "clock")

SPREADSHEET_ERRORS = ["#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"]
_WORDS = ["NaN", "-NaN", "NA", "N/A", "<NA>", "NaT", "null", "None", "BAD", "1.#QNAN", "-1.#IND"]
_STARS = ["*" * count for count in range(1, 13)]
#: The ways of writing "no value here".
MISSING = frozenset(
    spelling
    for word in ["", "-", "--", "---", "?", ".", *_STARS, *_WORDS, *SPREADSHEET_ERRORS]
    for spelling in (word, word.lower(), word.upper(), word.replace("BAD", "Bad"))
)

CURRENCY = re.compile("[$€£¥₹₩₽]")
_PLAIN = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.A)
#: 1,234 and 1.234 are each a little over one, or a little over a thousand.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.A)
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST_VALUE = 400

_CLOCK = r"(?:\d{1,7}:\d\d|\d{1,3}):\d\d(?:[.,]\d+)?(?: ?[ap]m)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d{{4}}-\d\d|\d{{8}}(?=T)|\d\d?[ -]{_MONTH}[ -]\d{{2,4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}}"
)
_ZONE = r"(?: ?(?:[a-z]{1,4}|[+-]\d\d(?::?\d\d)?))?"
_DATE = re.compile(
    rf"(?:[a-z]{{3}},? )?(?:{_DAY})(?:(?:T|,? +)(?:{_CLOCK}|\d{{6}}(?:\.\d+)?){_ZONE})?", re.I
)


def _tidy(cell: str) -> str:
    """Undo full-width digits, odd spaces, and the accountant's (5) and 5- for -5."""
    cell = unicodedata.normalize("NFKC", cell).strip().replace("–", "-")
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell.endswith("-") else cell


def kind_of(cell: str) -> Kind:
    """Return what a cell holds.

    Examples
    --------
    >>> [kind_of(cell) for cell in ["1.234,5", "6/7/2019 03:22", "03:22:35", "n/a", "3 mm"]]
    ['number', 'date', 'clock', 'missing', 'text']
    """
    if cell.strip() in MISSING:
        return "missing"
    if len(cell) > _LONGEST_VALUE:
        return "text"
    cell = _tidy(cell)
    if _PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell):
        return "number"
    if _DATE.fullmatch(cell):
        return "date"
    return "clock" if re.fullmatch(_CLOCK, cell, re.I) else "text"


def marks_shown(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell proves to be in use."""
    marks = set()
    for cell in map(_tidy, cells):
        if len(cell) > _LONGEST_VALUE or _EITHER.fullmatch(cell):
            continue
        if _PLAIN.fullmatch(cell):
            marks |= set(cell) & {".", ","}
        elif grouped := _GROUPED.fullmatch(cell):
            marks |= {grouped[2] or _OTHER_MARK.get(grouped[1], "")} - {""}
    return marks


def decimal_mark(cells: list[str], elsewhere: set[str]) -> str:
    """Return the decimal mark of a column, given the marks that the rest of the file shows."""
    for marks in (marks_shown(cells), elsewhere):
        if len(marks) == 1:
            return next(iter(marks))
    doubtful = [match for cell in cells if (match := _EITHER.fullmatch(_tidy(cell)))]
    hundreds = has_hundreds(cells)
    for match in doubtful:
        if match[1] == "," or hundreds:
            raise ask_decimal(
                f"In {quoted(match[0])} the {match[1]!r} may mark decimals or thousands."
            )
    return "."


def has_hundreds(cells: Iterable[str]) -> bool:
    """Return whether a cell is such as 975, beside which the point in 1.114 may mark thousands."""
    return any(re.fullmatch(r"-?[1-9]\d\d", cell.strip()) for cell in cells)


def ask_decimal(cause: str) -> AmbiguousFileError:
    """Return the question of which mark stands before the decimals."""
    return AmbiguousFileError(cause, "decimal", {"decimal commas": ",", "decimal points": "."})


def to_number(cell: str, decimal: str) -> float | None:
    """Return the number in a cell, NaN if it is missing, and None if it is something else.

    Examples
    --------
    >>> to_number("1,234", ","), to_number("1,234", "."), to_number("(1 234,5)", ".")
    (1.234, 1234.0, -1234.5)
    """
    if cell.strip() in MISSING:
        return math.nan
    if len(cell) > _LONGEST_VALUE:
        return None
    cell = _tidy(cell)
    either = _EITHER.fullmatch(cell)
    if _PLAIN.fullmatch(cell) and (not either or either[1] == decimal):
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return None
