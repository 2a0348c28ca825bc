"""Delimited text as a table. A sample of lines settles the layout, and then the bulk is parsed."""

import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fractalnb.io import tuning
from fractalnb.io.errors import MAX_COLUMNS, check_columns, check_values, choose, quoted
from fractalnb.io.options import Options
from fractalnb.io.table import Parts, Table
from fractalnb.io.text import cells, labels, parts
from fractalnb.io.text.headings import given_headings
from fractalnb.io.text.layout import Layout, find_layout
from fractalnb.io.text.lines import BLANK_OR_COMMENT, Lines
from fractalnb.io.text.parsing import parse
from fractalnb.io.text.separators import SPACES, likeliest_separator, split

_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"]|""){0,1000}"(?![^,;\t\n])')
_OPEN_QUOTE = re.compile(r'^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"', re.M)
# The start of "2 days 03:04:05", as pandas and Python write a duration; it is read as 51:04:05.
_DAYS_AND_HOURS = re.compile(r"(?<![\w.-])(\d{1,5}) days?,? (\d\d?)(?=:\d\d:\d\d)")
_BLANK = re.compile(r"\s*$")
_LONGEST_PREAMBLE, _FEWEST_BELOW = 5000, 10


def text_table(text: str, options: Options, *, series: bool) -> Table:
    """Return the table in a text. With `series`, a few long rows are turned into columns."""
    lines = _unskipped(Lines.of(_plain(text)), options.skiprows)
    if series and options.header is None and (turned := _rows_as_columns(lines, options)):
        lines, options = Lines.of(turned), replace(options, separator="\t")
    found = _layout(lines, options)
    tables = parts.find_parts(found)
    names = parts.names_of(tables)
    if options.channel is not None:
        chosen = choose(names, options.channel, "channel")
        table = _table(_layout(lines.only(tables[chosen].span), options), options)
        return table.leaving(f"{len(tables) - 1} of the file's {len(tables)} tables", tables[1:])
    joined = [part for part in tables if part.is_read]
    if len(joined) < 2:
        others = f"{len(tables) - 1} of the file's {len(tables)} tables (see channel=)"
        return _table(found, options).leaving(others, tables[1:])
    summary = _summary(joined, names)
    titled = np.zeros(len(lines), bool)
    for part in joined[1:]:
        titled[part.title_lines] = True
    try:
        table = _table(replace(found, rows=found.rows[~titled[found.rows]]), options)
    except ValueError as error:
        raise summary.question() from error
    return replace(table, parts=summary)


def _summary(joined: list[parts.Part], names: list[str]) -> Parts:
    """Return what the titles and the lengths of some tables say about joining them."""
    wordings = {tuple(labels.words(" ".join(part.title))) for part in joined}
    equally_long = len({part.rows for part in joined}) == 1 and joined[0].rows > 1
    titled_alike = len(wordings) == 1 or not joined[0].title
    only_comments = all(BLANK_OR_COMMENT.match(x) for part in joined[1:] for x in part.title)
    return Parts(names, equally_long, not only_comments or (equally_long and not titled_alike))


def _plain(text: str) -> str:
    if '"' in text and _OPEN_QUOTE.search(text):
        text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
    if " day" in text:
        text = _DAYS_AND_HOURS.sub(lambda span: str(24 * int(span[1]) + int(span[2])), text)
    return text


def _unskipped(lines: Lines, skiprows: int | Sequence[int] | None) -> Lines:
    if skiprows is None:
        return lines
    if isinstance(skiprows, int):
        left = lines.only(slice(skiprows, None))
    else:
        left = lines.only(~np.isin(lines.numbers, skiprows[: len(lines)]))
    if not len(left.content()):
        raise ValueError(f"skiprows={skiprows!r} leaves no rows of the file to read.")
    return left


def _layout(lines: Lines, options: Options) -> Layout:
    middle = lines[len(lines) // 2]
    widest = max(*map(middle.count, ",;|"), len(middle.split(maxsplit=2 * MAX_COLUMNS + 1)))
    check_columns(widest // 2)
    return find_layout(lines, options)


def _table(found: Layout, options: Options) -> Table:
    lines, rows = found.lines, found.rows
    bare = re.compile(rf"[{re.escape(found.separator)}\"\s]*$")
    before_a_break = rows[:-1][np.diff(rows) > 1]
    table = Table(
        parse(found, options.decimal),
        preamble=[lines[i] for i in range(max(rows[0] - _LONGEST_PREAMBLE, 0), rows[0])],
        left=_lines_left(found),
        empty_rows=lines.only(rows).matching(bare),
        blank_lines=int(lines.only(before_a_break + 1).matching(_BLANK).sum()),
    )
    if options.header is not None or len(table) < _FEWEST_BELOW:
        return table
    numeric = table.of_kind("number")
    worded = [c for c in numeric if c.unread is not None and c.unread[0]]
    if worded and not found.headings.lines and any(c.strays(1) for c in numeric):
        # A word beside a number that is unlike those below it: a heading with a start time in it.
        named = given_headings({rows[0]: lines[rows[0]]}, found.separator, found.kinds)
        named.texts[:] = ["" if cells.kind_of(x) == "number" else x for x in named.texts]
        return _table(replace(found, rows=rows[1:], headings=named), options)
    is_lone = len(table.columns) == 1 and len(table.columns[0].present) >= _FEWEST_BELOW
    return _with_first_value_settled(table, lines.only(rows)) if is_lone else table


def _lines_left(found: Layout) -> tuple[str, ...]:
    """Describe the lines that hold something, but neither data nor headings."""
    unused = np.ones(len(found.lines), bool)
    unused[found.rows] = unused[found.headings.lines] = False
    left = np.flatnonzero(unused)
    left = left[~found.lines.only(left).matching(re.compile(r"[\s,;|\"]*$"))]
    above, among, below = np.split(left, np.searchsorted(left, found.rows[[0, -1]]))
    groups = {"above the table": above, "among the rows": among, "below the table": below}
    return tuple(
        f"{_line_range(found.lines.only(group))} {where}"
        for where, group in groups.items()
        if len(group)
    )


def _line_range(lines: Lines) -> str:
    first, last = lines.numbers[[0, -1]] + 1
    if len(lines) == 1:
        return f"line {first} ({quoted(lines[0])})"
    return f"{len(lines)} lines ({first} to {last})"


def _cells_of(line: str, separator: str) -> Iterator[str]:
    """Yield the cells of a line that may hold millions."""
    if '"' in line or len(line) < 10**6:
        return iter(split(line, separator))
    mark = re.escape(separator)
    pattern = r"\S+" if separator == SPACES else rf"(?<![^{mark}])[^{mark}]*"
    return (cell[0].strip() for cell in re.finditer(pattern, line))


def _rows_as_columns(lines: Lines, options: Options) -> str | None:
    """Return the text of the transposed table, if the series run along a few long rows."""
    content = lines.content()
    if not 0 < len(content) <= tuning.MOST_SERIES_IN_ROWS:
        return None
    separator = options.separator or likeliest_separator([lines[content[-1]]])
    rows = [lines[index].rstrip(separator) for index in content]
    sized = [(row, sum(1 for _ in _cells_of(row, separator))) for row in rows]
    sized = [(row, size) for row, size in sized if size > 2 or len(rows) == 1]
    shortest = 3 if len(rows) == 1 else tuning.SHORTEST_SERIES_IN_ROW
    if not sized or sized[-1][1] < shortest or options.decimal == separator:
        return None
    for row, size in sized:
        if size != sized[0][1] or cells.kind_of(split(row[-500:], separator)[-1]) == "text":
            return None
    check_values(len(sized) * (sized[0][1] - 1))
    text = io.StringIO()
    for column in zip(*(_cells_of(row, separator) for row, _ in sized), strict=True):
        text.write("\t".join([cell or "NaN" for cell in column]) + "\n")
    return text.getvalue()


def _with_first_value_settled(table: Table, body: Lines) -> Table:
    """Drop a first value that counts the rest, or is the 0 that pandas writes over a column."""
    first = table.columns[0]

    def rest() -> Iterator[str]:
        return itertools.chain.from_iterable(body.only(slice(1, None)).blocks())

    if first.cells[0] == len(table) - 1 and (first.strays(1) or (first.present[1:] % 1).any()):
        reason = "gives the number of values"
    elif (
        first.heading
        or body[0].strip() != "0"
        or not all("." in line or "e" in line or line.strip() == '""' for line in rest())
    ):
        return table
    # A program that writes 3.0 would have written the value 0 as 0.0.
    elif first.strays(1) or any(line.rstrip().endswith(".0") for line in rest()):
        reason = "is the heading that pandas gives an unnamed column"
    else:
        note = f"The bare 0 on line {first.lines[0]} was read as a value; if it is a heading, pass"
        return replace(table, notes=(*table.notes, f"{note} header=0."))
    left = f"line {first.lines[0]}, which {reason} (see header=)"
    return table.take(slice(1, None)).leaving(left)
