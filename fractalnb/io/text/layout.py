"""Finding the table in a text: its separator, its first and last rows, and its headings."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from fractalnb.core.arrays import Indices
from fractalnb.io.errors import quoted
from fractalnb.io.options import Options
from fractalnb.io.text import headings
from fractalnb.io.text.cells import VALUE_KINDS, Kind, kind_of
from fractalnb.io.text.lines import Lines
from fractalnb.io.text.separators import NO_SEPARATOR, SPACES, find_separator, split, without_units

_SUMMARY = re.compile(r"\W*(grand )?(totals?|summe|sum|mean|average|gesamt)\W*", re.I)
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 120, 20_000
_LONGEST_MARGIN = 5000
_MOST_STRAY_ROWS = 3
_HEADINGS_WITHIN = 20


def _sample(lines: Lines, content: Indices) -> list[str]:
    """Return lines spread through the file, so that its table outvotes its title block."""
    length = len(lines[content[len(content) // 2]])
    count = min(len(content), _SAMPLED_LINES, max(7, _SAMPLED_CHARACTERS // length))
    picked = np.linspace(0, len(content) - 1, count).round().astype(int)
    return [lines[index] for index in content[picked]]


def column_kinds(rows: list[list[str]]) -> list[Kind]:
    """Return what most cells of each column hold."""
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    kinds: list[Kind] = []
    for column in zip(*(row for row in rows if len(row) == width), strict=True):
        votes = Counter(kind for kind in map(kind_of, reversed(column)) if kind != "missing")
        kinds.append(votes.most_common(1)[0][0] if votes else "missing")
    return kinds


@dataclass(frozen=True)
class RowClassifier:
    """Tells the rows of a table from the lines round it."""

    lines: Lines
    separator: str
    kinds: list[Kind]
    #: Whether every number has its unit beside it, as in "812 ms".
    has_units: bool

    def cells(self, index: int) -> list[str]:
        line = self.lines[index]
        return split(without_units(line) if self.has_units else line, self.separator)

    def role(self, index: int) -> str:
        """Return what a line has where the table has values.

        A "row" has values, "words" has text, "mixed" both and a "gap" neither. A "stray" has
        values, but too few or too many cells.
        """
        cells = self.cells(index)
        valued = [i for i, kind in enumerate(self.kinds) if kind in VALUE_KINDS]
        found = {kind_of(cells[i]) for i in valued if i < len(cells)}
        if not found & set(VALUE_KINDS):
            return "words" if "text" in found or len(cells) <= valued[-1] else "gap"
        if len(cells) <= valued[-1] or (self.separator == SPACES and len(cells) > len(self.kinds)):
            return "stray"
        return "mixed" if "text" in found else "row"

    def is_default_heading(self, index: int, following: int) -> bool:
        """Return whether a line is the 0, 1, 2, ... that pandas writes over unnamed columns."""
        cells = self.cells(index)
        if cells[0] == cells[-1] == "" and len(cells) > 2:
            cells = cells[:-1]  # Every line may end with a separator.
        numbers = cells[1:] if cells[0] == "" else cells
        if len(cells) < 2 or numbers != [str(i) for i in range(len(numbers))]:
            return False
        return cells[0] == "" or all("." in cell for cell in self.cells(following))

    def first_row(self, content: Indices) -> int:
        """Return the place in `content` at which the table starts."""
        roles: list[str] = []
        for index in content[:_LONGEST_MARGIN]:
            roles.append(self.role(index))
            if roles.count("row") > _MOST_STRAY_ROWS:
                break
        if "row" not in roles:
            raise no_numbers(self.lines[content[0]])
        start = roles.index("row")
        # A row or two of settings may stand above the table's own headings.
        for place in range(start + 1, len(roles) - 1):
            named = sum(kind_of(cell) == "text" for cell in self.cells(content[place]))
            if roles[place : place + 2] == ["words", "row"] and named > 1:
                start = place + 1
        if start + 1 < len(content) and self.is_default_heading(*content[start : start + 2]):
            return start + 1
        while start and self._belongs(content, start - 1, roles):
            start -= 1
        return start

    def _belongs(self, content: Indices, place: int, roles: list[str]) -> bool:
        """Return whether the line above a table is a row with a gap or a spoilt cell after all."""
        line, cells = self.lines[content[place]], self.cells(content[place])
        if roles[place] == "gap":
            return bool(re.search(r"[^\W_]", line)) or line.strip() == '""'
        if content[place + 1] - content[place] > 1 or len(cells) != len(self.kinds):
            return False
        valued = [cell for cell, kind in zip(cells, self.kinds, strict=True) if kind in VALUE_KINDS]
        if roles[place] == "words":
            return len(valued) == 1 and bool(re.fullmatch(r"[^\s:=]* ?-?\d+\.\d+\S?", valued[0]))
        # "Length,1500" is a setting and "y,0,1,2" a heading, unless headings stand above them.
        above = self.cells(content[place - 1]) if place and roles[place - 1] == "words" else []
        headed = sum(map(bool, above)) >= sum(map(bool, cells))
        return roles[place] == "mixed" and (headed or bool(re.search(r"\d", valued[0])))

    def is_footer(self, index: int) -> bool:
        """Return whether a line at the end is a total, a remark or a row of bare separators."""
        first = next((cell for cell in self.cells(index) if cell), None)
        if first is None:
            return self.separator != NO_SEPARATOR
        if _SUMMARY.fullmatch(first):
            return True
        return kind_of(first) == "text" and self.role(index) not in ("row", "gap")


@dataclass(frozen=True)
class Layout(RowClassifier):
    """Where a table lies. `content` and `rows` are indices into `lines`."""

    content: Indices
    rows: Indices
    headings: headings.Headings
    sample: list[list[str]]

    def has_row(self, index: int) -> bool:
        """Return whether a line is among the rows."""
        return index in self.rows[np.searchsorted(self.rows, index) :][:1]


def no_numbers(first_line: str) -> ValueError:
    """Return the error for a text with no table in it."""
    return ValueError(
        f"The file holds no rows of numbers; it begins {quoted(first_line)}. If it does have a "
        "table, pass separator= for the mark between its cells, or skiprows= for the lines above."
    )


def find_layout(lines: Lines, options: Options) -> Layout:
    """Find the table among the lines of a text."""
    content, written = lines.content(), lines
    if not len(content):
        raise no_numbers(next((line for block in lines.blocks() for line in block if line), ""))
    # The lines above a header that is given have no say in the layout.
    below = content[content > options.header[-1]] if options.header else content
    if not len(below):
        raise ValueError(
            f"header= leaves no rows: the last is on line {lines.numbers[content[-1]] + 1}."
        )
    separator = options.separator or find_separator(
        _sample(lines, below), [lines[index] for index in below[-50:]], options.decimal
    )
    lines = _with_gaps_spelt_out(lines, options.missing_words, separator)
    classifier = _classifier(lines, below, separator)
    if options.header:
        named = _named_lines(classifier, content, options.header)
        table = _rows(classifier, content[content > named[-1]], options.header)
        names = headings.given_headings({i: written[i] for i in named}, separator, classifier.kinds)
    else:
        table = _rows(classifier, content, options.header)
        near = (
            range(max(0, table[0] - _HEADINGS_WITHIN), table[0]) if options.header is None else ()
        )
        names = headings.find_headings({i: written[i] for i in near}, separator, classifier.kinds)
    sample = [split(line, separator) for line in _sample(lines, table)]
    return Layout(**vars(classifier), content=content, rows=table, headings=names, sample=sample)


def _named_lines(classifier: RowClassifier, content: Indices, header: tuple[int, ...]) -> list[int]:
    """Return the lines that `header` names, and any further rows of headings under them.

    pandas counts empty lines in a sheet and not in a text, so the count that finds words is taken.
    """
    filled = np.flatnonzero(~classifier.lines.matching(re.compile(r"\s*$")))
    counts = [filled[list(header)].tolist()] if header[-1] < len(filled) else []
    counts += [list(header)] if np.isin(header, filled).all() else []
    counts = [lines for lines in counts if lines[-1] < content[-1]]
    if not counts:
        raise ValueError(f"header={header[-1]} leaves no rows: there are {len(filled)} lines.")
    named = min(counts, key=lambda lines: classifier.role(lines[-1]) == "row")
    further = content[content > named[-1]][:-1][:_MOST_STRAY_ROWS] if classifier.kinds[1:] else []
    return [*named, *takewhile(lambda index: classifier.role(index) == "words", further)]


def _with_gaps_spelt_out(lines: Lines, words: tuple[str, ...], separator: str) -> Lines:
    """Write NaN in each cell that holds one of `words`, so that its row counts as a row."""
    if not words:
        return lines
    edge = r"\s" if separator == SPACES else rf"\n{re.escape(separator)}"
    room = "" if separator == SPACES else " *"
    either = "|".join(map(re.escape, words))
    pattern = re.compile(rf'(?<![^{edge}]){room}("?)(?:{either})\1{room}(?![^{edge}])', re.I)
    return Lines.of(pattern.sub("NaN", lines.data.decode())).only(lines.numbers)


def _classifier(lines: Lines, content: Indices, separator: str) -> RowClassifier:
    sample = _sample(lines, content)
    for has_units in (False, True):
        rows = [split(without_units(line) if has_units else line, separator) for line in sample]
        rows = [row for row in rows if any(kind_of(cell) in VALUE_KINDS for cell in row)]
        kinds = column_kinds(rows) if rows else []
        if set(kinds) & set(VALUE_KINDS):
            return RowClassifier(lines, separator, kinds, has_units)
    raise no_numbers(lines[content[0]])


def _rows(classifier: RowClassifier, content: Indices, header: tuple[int, ...] | None) -> Indices:
    """Return the lines of the table proper. It starts straight after a header that is given."""
    start, stop = classifier.first_row(content) if header is None else 0, len(content)
    while stop > max(start + 1, len(content) - _LONGEST_MARGIN) and classifier.is_footer(
        content[stop - 1]
    ):
        stop -= 1
    table = content[start:stop]
    if classifier.kinds[0] in VALUE_KINDS:
        return table
    # A label may begin with #, so here a comment may be a row. Above the headings it is not.
    lines = classifier.lines
    headed = start and len(classifier.cells(content[start - 1])) == len(classifier.kinds)
    span = np.arange(content[start - 1] if headed else table[0], len(lines))
    labelled = [
        index
        for index in np.setdiff1d(span, content, assume_unique=True)
        if classifier.role(index) == "row"
        and (table[0] < index < table[-1] or lines[index][1] != " ")
    ]
    return np.insert(table, np.searchsorted(table, labelled), labelled)
