"""The names and units of the columns, from the lines above a table."""

import re
from typing import NamedTuple

from fractalnb.io.text import labels
from fractalnb.io.text.cells import VALUE_KINDS, Kind, kind_of
from fractalnb.io.text.lines import BLANK_OR_COMMENT
from fractalnb.io.text.separators import SPACES, split

_MOST_ROWS = 5
_SETTING = re.compile(r"(?<!Unnamed)[:=]\s*\d")
# A heading may hold a serial number or a time zone, as in "Temp (S/N: 1)" and "GMT-05:00".
_ASIDE = re.compile(r"\([^()]*\)|[+-]\d\d:\d\d")
_LIST_OF_NAMES = re.compile(r"(?i)^(columns?|fields):")
# A width and a type, such as 14n, which stands under each name in an RDB table.
_FORMAT = re.compile(r"\d+[sdn]")


class Headings(NamedTuple):
    """The heading of each column, every name that its rows give it, and the lines they are on."""

    texts: list[str]
    aliases: list[tuple[str, ...]]
    lines: list[int]


def find_headings(above: dict[int, str], separator: str, kinds: list[Kind]) -> Headings:
    """Return the headings among the lines `above` a table. Failing that, a comment may serve."""
    worded = {index: line for index, line in above.items() if re.search(r"\w", line)}
    written = {index: line for index, line in worded.items() if not BLANK_OR_COMMENT.match(line)}
    for candidates in (written, worded):
        rows: dict[int, list[str]] = {}
        for index, line in reversed(list(candidates.items())[-_MOST_ROWS:]):
            cells = _cells(line, separator, kinds)
            if cells is None or (not rows and _SETTING.search(_ASIDE.sub("", line))):
                break
            rows = {index: cells, **rows}
        if rows:
            return _combined(rows, kinds)
    return no_headings(kinds)


def given_headings(lines: dict[int, str], separator: str, kinds: list[Kind]) -> Headings:
    """Return the headings on lines that the caller has named."""
    rows = {
        index: _cells(line, separator, kinds) or _padded(split(line, separator), len(kinds))
        for index, line in lines.items()
    }
    return _combined(rows, kinds)._replace(lines=list(lines))


def no_headings(kinds: list[Kind]) -> Headings:
    """Return the headings of a table that has none."""
    return Headings([""] * len(kinds), [()] * len(kinds), [])


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _cells(line: str, separator: str, kinds: list[Kind]) -> list[str] | None:
    """Return one heading for each column, if the line can be divided so."""
    if BLANK_OR_COMMENT.match(line) and not line.startswith('"#"'):
        bare = _LIST_OF_NAMES.sub("", line.lstrip("#%!/ "))
        if not bare or re.search("[:=`]", bare) or labels.stated_step([bare])[0]:
            return None
        # A lone # may itself be the heading of a column that counts rows.
        line = line if line.lstrip("#%!/ ")[0] in ",;\t" else bare
    used = max(i for i, kind in enumerate(kinds) if kind in VALUE_KINDS) + 1
    cells = split(line, separator)
    attempts = [cells]
    if separator == SPACES:
        bracketed = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", line[:100_000])
        attempts = [split(line, ","), cells, re.split(r"\s{2,}|\t", line.strip()), bracketed]
        attempts = [cells] if _is_unit_row(cells) and line.lstrip()[0] in "([" else attempts
        attempts = [names for names in attempts if len(names) == len(kinds)]
        attempts.sort(key=lambda names: any(name.startswith(("(", "[")) for name in names[1:]))
    if len(cells) == len(kinds) - 1 and line.startswith('"') and len(cells) > 1:
        attempts.append(["", *cells])  # R writes no heading over its row names.
    return next((_padded(names, len(kinds)) for names in attempts if len(names) >= used), None)


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if kind_of(cell) != "missing"]
    bracketed = [cell[0] in "([" for cell in filled]
    known = [all(map(labels.known_unit, cell.split("/"))) for cell in filled]
    short = all(len(cell) <= 5 for cell in filled)
    # A Campbell logger gives its time stamps and its record numbers these two "units".
    logger = filled[:2] == ["TS", "RN"]
    return bool(filled) and (all(bracketed) or all(known) or (any(known) and short) or logger)


def _tells_apart(row: list[str], kinds: list[Kind]) -> bool:
    """Return whether a row gives each column of values a name of its own. An index needs none."""
    names = [name for name, kind in zip(row, kinds, strict=True) if kind in VALUE_KINDS]
    distinct = len(set(names)) == len(names) and all(names[1:])
    return distinct and not all(map(_FORMAT.fullmatch, row))


def _spread(cells: list[str]) -> list[str]:
    """Fill each empty cell from its left."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _combined(rows: dict[int, list[str]], kinds: list[Kind]) -> Headings:
    """Take the names from the lowest row that tells the columns apart, and any units below it."""
    top = next(iter(rows))
    units = next((i for i in reversed(rows) if i != top and _is_unit_row(rows[i])), None)
    named = [index for index in rows if index != units]
    if not _tells_apart(rows[named[-1]], kinds):
        # A merged cell of a sheet is written once, over the first of its columns.
        rows = rows | {index: _spread(rows[index]) for index in named[:-1]}
    chosen = next((i for i in reversed(named) if _tells_apart(rows[i], kinds)), None)
    stacks = zip(*(rows[index] for index in named), strict=True)
    joined = [" ".join(filter(None, cells)) for cells in stacks]
    if chosen is None and _tells_apart(joined, kinds):
        chosen, names = top, joined
    else:
        chosen = named[-1] if chosen is None else chosen
        names = list(rows[chosen])
    last = rows[named[-1]]
    if last[0] and not any(last[1:]):
        names[0] = last[0]  # pandas puts the name of the index in a row of its own.
    if units is not None and units > chosen:
        symbols = [
            cell.strip("()[] ") if kind_of(cell) != "missing" else "" for cell in rows[units]
        ]
        names = [
            f"{name} ({unit})" if unit and not labels.split_unit(name)[1] else name
            for name, unit in zip(names, symbols, strict=True)
        ]
    aliases = [tuple(filter(None, cells)) for cells in zip(*rows.values(), strict=True)]
    return Headings(names, aliases, [index for index in rows if index >= chosen])
