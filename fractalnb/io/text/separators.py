"""Which character divides the cells of a line, and whether a comma does."""

import csv
import re

import numpy as np

from fractalnb.io.errors import quoted
from fractalnb.io.text import labels
from fractalnb.io.text.cells import CURRENCY, VALUE_KINDS, ask_decimal, kind_of

#: Stand-ins for "runs of white space" and for "one column, so no separator".
SPACES, NO_SEPARATOR = " ", "\x1f"

#: A remark at the end of a row, as in "1.5 2.5 # checked".
END_COMMENT = re.compile(r"\s#(\s.*)?$")
_LINE_INSPECTED = 2000


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line."""
    if separator == SPACES:
        line = END_COMMENT.sub("", line).replace("\t", " ").strip()
    if '"' not in line:
        cells = line.split(separator)
        return [cell.strip() for cell in cells if cell or separator != SPACES]
    try:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def without_units(line: str) -> str:
    """Return a line less any unit or currency sign that shares a cell with a number."""
    return re.sub(
        r"(?<=\d) ?([^\W\d]+)(?=[,;\t]|$)",
        lambda ending: "" if labels.known_unit(ending[1]) and ":" not in line else ending[0],
        CURRENCY.sub("", line),
    )


def _digits_understood(sample: list[str], separator: str) -> int:
    """Count the digits that fall in cells which make sense, if the separator is in common use."""
    rows = [split(line, separator) for line in sample]
    counts = [
        sum(sum(map(str.isdigit, cell)) for cell in row if kind_of(cell) in VALUE_KINDS)
        for row in rows
    ]
    divided = [len(row) > 1 for row, count in zip(rows, counts, strict=True) if count]
    return sum(counts) if separator == NO_SEPARATOR or 2 * sum(divided) > len(divided) else 0


def likeliest_separator(sample: list[str]) -> str:
    """Return the separator under which the most digits become numbers or dates.

    Examples
    --------
    >>> likeliest_separator(["0,5;1,25"]), likeliest_separator(["0,5 1,25"])
    (';', ' ')
    """
    # The second half is enough, and a title block may follow other rules.
    late = [line for line in sample[len(sample) // 2 :] if re.search(r"\d", line)] or sample
    late = [line[:_LINE_INSPECTED] for line in late]
    candidates = ["\t", ";", "|", ",", SPACES, NO_SEPARATOR]
    if any(kind_of(line) in ("date", "clock") and "\t" not in line for line in late):
        candidates = [NO_SEPARATOR, *candidates[:-1]]
    return max(candidates, key=lambda separator: _digits_understood(late, separator))


def find_separator(sample: list[str], last_lines: list[str], decimal: str | None) -> str:
    """Return the separator, from lines spread through a file and a run of its last ones."""
    sample = [without_units(line[:_LINE_INSPECTED]) for line in sample]
    separator = likeliest_separator(sample)
    # Tabs that divide every line alike, where spaces do not, stand between labels such as "Run 2".
    tabs, words = ({len(split(line, mark)) for line in sample} for mark in ("\t", SPACES))
    if separator == SPACES and len(tabs) == 1 < min(tabs) and len(words) > 1:
        return "\t"
    # In 10:15:00,812 the comma may mark decimals, but not if it divides the headings too.
    if separator == NO_SEPARATOR and decimal != "," and _heads_two_columns(sample):
        return ","
    if separator != "," or 2 * sum(kind_of(line) == "number" for line in sample) < len(sample):
        return separator
    divides = _comma_divides(sample, decimal, _start_with_an_index(last_lines))
    return "," if divides else NO_SEPARATOR


def _heads_two_columns(sample: list[str]) -> bool:
    """Return whether times that each have one comma stand under two names."""
    timed = [kind_of(line) in ("date", "clock") for line in sample]
    if not any(timed) or not (first := timed.index(True)):
        return False
    names = split(sample[first - 1], ",")
    divided = all(line.count(",") == 1 for line in sample[first:])
    return divided and len(names) == 2 and not labels.known_unit(names[1])


def _start_with_an_index(lines: list[str]) -> bool:
    """Return whether the numbers before the first comma go up in equal steps."""
    firsts = [line.partition(",")[0].strip() for line in lines]
    numbers = [int(first) for first in firsts if re.fullmatch(r"-?\d{1,18}", first, re.A)]
    steps = np.diff(numbers)
    return len(steps) > 2 and steps.min() > 0 and np.mean(steps == steps.min()) > 0.75


def _comma_divides(sample: list[str], decimal: str | None, indexed: bool) -> bool:
    """Return whether lines such as 12,5 and 1,234.5 are two numbers each, or one."""
    doubtful = [line.strip() for line in sample if kind_of(line) == "number"]
    others = [split(line, ",") for line in sample if kind_of(line) == "text"]
    if any(len(row) > 1 and "text" not in map(kind_of, row) for row in others):
        return True  # A line such as 3,-2 or 0.5,7 cannot be one number.
    if decimal == "," or any(re.search(r",0\d|^-0,", x) or "," not in x for x in doubtful):
        return False
    if others and kind_of(sample[0]) == "text":
        heading = max(others, key=len)
        # "height, nm" is one heading with its unit.
        unit = len(heading[-1]) > 1 and labels.known_unit(heading[-1]) and len(others) == 1
        if len(heading) > 1 and not unit:
            return True
        if not indexed:
            return False
        # One word may be a heading over decimals; several are a title over two columns.
        indexed = len(others) > 1 or " " in labels.split_unit(sample[0])[0]
    if indexed or decimal == "." or all(line.count(",") > 1 for line in doubtful):
        return True
    raise ask_decimal(
        f"A line such as {quoted(doubtful[0])} may be one number with a decimal comma, or two "
        "columns."
    )
