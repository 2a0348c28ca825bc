"""Several tables in one text, one after another, each under its own title or headings."""

import re
from typing import NamedTuple

import numpy as np

from fractalnb.core.record import SMALLEST_MAP
from fractalnb.io import tuning
from fractalnb.io.text import labels
from fractalnb.io.text.layout import Layout
from fractalnb.io.text.lines import BLANK_OR_COMMENT, Lines

_BEGINS_WITH_A_WORD = re.compile(r'[\s"]*(?:[#%!/\[]|[^\W\d])')
_MOST_TITLE_LINES = 20_000


class Part(NamedTuple):
    """One of the tables: its lines with their title, and how many of them are rows."""

    span: slice
    rows: int
    title: list[str]
    title_lines: list[int]
    #: Whether its rows are among those of the table that was found in the whole text.
    is_read: bool


def find_parts(found: Layout) -> list[Part]:
    """Return the tables of a text. Most texts have one."""
    lines, content, first, last = found.lines, found.content, found.rows[0], found.rows[-1]
    runs = _runs_of_words(lines, found)
    opening = {_first_word(lines[i]) for run in runs if run[0] < first for i in run} - {""}
    titles = [
        run for run in runs if not first < run[0] < last or _starts_afresh(run, found, opening)
    ]
    if not titles or titles[0][0] > content[0]:
        titles.insert(0, [])
    parts = []
    for title, stop in zip(titles, [*(run[0] for run in titles[1:]), len(lines)], strict=True):
        start, body = (title[0], title[-1] + 1) if title else (0, 0)
        rows = int(np.diff(np.searchsorted(content, [body, stop]))[0])
        is_read = bool(rows and body <= last and stop > first)
        if is_read or rows >= tuning.FEWEST_ROWS:
            parts.append(Part(slice(start, stop), rows, [lines[i] for i in title], title, is_read))
    return parts


def names_of(parts: list[Part]) -> list[str]:
    """Return what each table is called: the first line of its title that tells it from the rest."""
    shared = set.intersection(*(set(part.title) for part in parts)) if parts[1:] else set()
    # The first title may also hold the heading of the whole file.
    longest = max((len(part.title) for part in parts[1:]), default=0)
    lines = [next((x for x in part.title[-longest:] if x not in shared), "") for part in parts]
    lines = [re.sub(r"(\t[\d.]*)+$", "", line) for line in lines]
    return [re.sub(r"^[^\W\d]+ ?: ", "", line.strip('#%!/[]",;\t ')) for line in lines]


def _runs_of_words(lines: Lines, found: Layout) -> list[list[int]]:
    """Return the lines that are not data, grouped where only blank lines lie between them."""
    worded = np.flatnonzero(lines.matching(_BEGINS_WITH_A_WORD))
    if len(worded) > _MOST_TITLE_LINES:  # Every row begins with a label.
        repeats = "|".join(re.escape(lines[index]) + "$" for index in found.headings.lines)
        likely = re.compile(rf"{BLANK_OR_COMMENT.pattern}|\D*$|{repeats or '$'}")
        worded = worded[lines.only(worded).matching(likely)][:_MOST_TITLE_LINES]
    runs: list[list[int]] = []
    for index in worded.tolist():
        is_comment = BLANK_OR_COMMENT.match(lines[index]) and not found.has_row(index)
        if not is_comment and found.role(index) in ("row", "gap"):
            continue
        if runs and not any(lines[i].strip(",;\t ") for i in range(runs[-1][-1] + 1, index)):
            runs[-1].append(index)
        else:
            runs.append([index])
    return runs


def _first_word(line: str) -> str:
    return next(iter(labels.words(line[:100])), "")


def _starts_afresh(run: list[int], found: Layout, opening: set[str]) -> bool:
    """Tell the title of a further table from a remark or a spoilt row.

    A title stands apart, after an empty line or in brackets, or it echoes the file's opening.
    """
    lines = found.lines
    # Between rows of numbers alone, a word with a few numbers after it names a block.
    is_matrix = set(found.kinds) <= {"number", "missing"} and len(found.kinds) >= SMALLEST_MAP
    if is_matrix and opening and any(found.role(i) == "stray" for i in run):
        return True
    if not any(BLANK_OR_COMMENT.match(lines[i]) or found.role(i) == "words" for i in run):
        return False
    # In a text with an empty line after every row, one more shows nothing.
    apart = not lines[run[0] - 1].strip(",;\t ") and found.rows[1] == found.rows[0] + 1
    echoes = any(_first_word(lines[index]) in opening for index in run)
    return apart or echoes or lines[run[0]].startswith("[")
