"""The rows of a table as columns of numbers or text. pandas parses them, a block at a time."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalnb.core.arrays import Array
from fractalnb.io.errors import AmbiguousFileError, check_columns, check_values, quoted, reading
from fractalnb.io.table import Column
from fractalnb.io.text import cells, labels
from fractalnb.io.text.layout import Layout, column_kinds
from fractalnb.io.text.separators import END_COMMENT, NO_SEPARATOR, SPACES, split

#: Before version 3.1, pandas gets the last bit of a float right only on request.
EXACT_FLOATS: dict[str, Any] = (
    {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}
)

_NUMERIC = ("number", "missing")
_SAMPLED_CELLS = 120


def parse(found: Layout, decimal: str | None) -> list[Column]:
    """Return the columns of a table."""
    numeric = {i for i, kind in enumerate(found.kinds) if kind in _NUMERIC}
    sampled = [row[i] for row in found.sample for i in numeric if i < len(row)]
    marks = cells.marks_shown(sampled)
    commas = found.separator != "," and (decimal == "," or (not decimal and marks == {","}))
    # With no proof of either mark, a point may be marking thousands: look at each cell.
    doubtful = not marks and not decimal and any("." in cell for cell in sampled)
    if (decimal == "," and not commas) or (doubtful and cells.has_hundreds(sampled)):
        numeric = set()
    pieces: dict[int, list[Any]] = {i: [] for i in range(len(found.kinds))}
    unusual: dict[int, _Spelling] = {}
    for frame in _frames(found, set(pieces) - numeric, "," if commas else "."):
        plain = [i for i, dtype in enumerate(frame.dtypes) if dtype.kind in "iufb"]
        numbers = dict(zip(plain, frame[plain].to_numpy(float).T, strict=True))
        for i in list(pieces):
            piece = numbers[i] if i in numbers else _texts(frame[i])
            pieces[i].append(piece)
            if piece.dtype == object and (odd := _spelling(piece, found.kinds[i], decimal, marks)):
                unusual[i] = odd
                del pieces[i]
    # Unusual spellings, such as thousands separators, are read again, one cell at a time.
    for frame in _frames(found, set(unusual), ".") if unusual else ():
        for i, spelling in unusual.items():
            spelling.read(_texts(frame[i]))
    lines = found.lines.numbers[found.rows] + 1
    columns = []
    for i, (heading, aliases) in enumerate(zip(*found.headings[:2], strict=True)):
        values = np.concatenate(pieces.pop(i, [[]]))
        column = Column(i, heading, found.kinds[i], values, lines, aliases)
        columns.append(unusual[i].column(column) if i in unusual else _plain(column, found))
    return columns


def typed(column: Column, decimal: str | None) -> Column:
    """Return a column of text as what most of its cells hold."""
    sample = column.cells[:: len(column.cells) // _SAMPLED_CELLS + 1]
    column = replace(column, kind=column_kinds([[cell] for cell in sample])[0])
    if (spelling := _spelling(column.cells, column.kind, decimal, set())) is None:
        return column
    spelling.read(column.cells)
    return spelling.column(column)


def _texts(parsed: pd.Series) -> NDArray[np.object_]:
    return np.array([str(cell).strip() for cell in parsed.to_numpy(object, na_value="")], object)


def _frames(found: Layout, as_text: set[int], decimal: str) -> Iterator[pd.DataFrame]:
    done = 0
    for body in found.lines.only(found.rows).blocks():
        if found.separator in (SPACES, NO_SEPARATOR) and b"#" in found.lines.data:
            body = [END_COMMENT.sub("", line) if "#" in line else line for line in body]
        widest = _refuse_ragged(body, found, done)
        with reading("table"):
            frame = pd.read_csv(
                io.BytesIO("\n".join([*body, ""]).encode()),
                sep=r"\s+" if found.separator == SPACES else found.separator,
                names=range(widest),
                index_col=False,
                dtype=dict.fromkeys(as_text, object),
                decimal=decimal,
                na_values=sorted(cells.MISSING),
                keep_default_na=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                **EXACT_FLOATS,
            )
        if len(frame) != len(body):
            raise ValueError(
                'The file has a quotation mark (") that joins rows. Remove or close it.'
            )
        done += len(body)
        yield frame


def _refuse_ragged(body: list[str], found: Layout, done: int) -> int:
    """Refuse rows whose cells cannot be matched to the columns; return the greatest width."""
    separator, width = found.separator, len(found.kinds)
    if separator == SPACES:
        widths = np.array([len(line.split()) for line in body])
    else:
        widths = np.array([line.count(separator) for line in body]) + 1
    check_columns(widths.max())
    check_values(max(len(found.rows) * width, len(body) * int(widths.max())))
    needed = max(i for i, kind in enumerate(found.kinds) if kind in cells.VALUE_KINDS) + 1
    for row in np.flatnonzero(widths != width):
        held = split(body[row], separator)
        surplus = [c for c in held[width:] if separator == SPACES or cells.kind_of(c) == "number"]
        # Between spaces an empty label leaves no trace, and the numbers after it move left.
        before = zip(held[: needed - 1], found.kinds, strict=False)
        moved = separator == SPACES and len(held) < width
        moved &= any(kind == "text" and cells.kind_of(cell) == "number" for cell, kind in before)
        if surplus or moved or (len(held) < needed and any(held)):
            number = found.lines.numbers[found.rows[done + row]]
            raise ValueError(
                f"Line {number + 1} ({quoted(body[row])}) has {len(held)} "
                f"cell{'s' * (len(held) != 1)}, but the other rows have {width}. Correct it, "
                f"writing NaN for a missing value, or pass skiprows=[{number}] to leave it out. If "
                "the cells were divided wrongly, pass separator=."
            )
    return max(width, int(widths.max()))


def _plain(column: Column, found: Layout) -> Column:
    if column.cells.dtype == object:
        return column
    if not np.isnan(column.cells).all():
        return replace(column, kind="number")
    spelt = all(any(row[column.position :][:1]) for row in found.sample)
    return replace(column, kind="missing", written_missing=column.heading.isdigit() or spelt)


@dataclass
class _Spelling:
    """How a column writes numbers that pandas does not read, and the cells read so far."""

    mark: str
    unit: str
    question: AmbiguousFileError | None
    values: list[Array]
    unread: list[NDArray[np.object_] | None]

    def read(self, texts: NDArray[np.object_]) -> None:
        numbers = [cells.to_number(_less(cell, self.unit), self.mark) for cell in texts]
        self.values.append(np.array(numbers, dtype=np.float64))
        spoilt = [number is None for number in numbers]
        self.unread.append(np.where(spoilt, texts, "") if any(spoilt) else None)

    def column(self, column: Column) -> Column:
        values, unread = np.concatenate(self.values), None
        if any(block is not None for block in self.unread):
            blocks = zip(self.unread, self.values, strict=True)
            unread = np.concatenate(
                [np.full(len(v), "", object) if b is None else b for b, v in blocks]
            )
        if np.isnan(values).all():
            if unread is None:
                return replace(column, kind="missing", cells=values)
            return replace(column, kind="text", cells=unread)
        if self.unit:
            column = replace(column, heading=f"{column.name} ({self.unit})".strip())
        is_amount = self.unit == "%" or cells.CURRENCY.match(self.unit)
        kind: cells.Kind = "amount" if is_amount else "number"
        return replace(column, kind=kind, cells=values, question=self.question, unread=unread)


def _spelling(
    texts: NDArray[np.object_], kind: cells.Kind, decimal: str | None, marks: set[str]
) -> _Spelling | None:
    """Return how some cells of a column spell numbers, or None if they are no numbers."""
    if kind in ("date", "clock"):
        return None
    unit = _unit_in_cells(texts)
    if kind == "text" and not unit:
        return None
    try:
        mark = decimal or cells.decimal_mark([_less(cell, unit) for cell in texts], marks)
    except AmbiguousFileError as question:
        return _Spelling(".", unit, question, [], [])
    return _Spelling(mark, unit, None, [], [])


def _less(cell: str, unit: str) -> str:
    """Return a cell less its unit. A currency may stand anywhere, as in -$5 and $-5."""
    return (
        cell.replace(unit, "", 1) if cells.CURRENCY.match(unit) else cell.removesuffix(unit)
    ).strip()


def _unit_in_cells(texts: NDArray[np.object_]) -> str:
    """Return the unit if every cell has the same one, as in "812 ms", "45%" or "$3.20"."""
    first = next(filter(None, texts), "")
    if (sign := cells.CURRENCY.search(first)) and cells.kind_of(_less(first, sign[0])) == "number":
        return sign[0]
    unit = re.fullmatch(r"[-+\d.,eE]*\d\s?([^\W\d]+|%)", first)
    if unit and (unit[1] == "%" or labels.known_unit(unit[1])):
        ending = re.compile(rf"$|.*\d\s?{unit[1]}$")
        return unit[1] if all(map(ending.match, texts)) else ""
    return ""
