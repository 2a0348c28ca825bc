"""A sheet of an xlsx workbook. Its cells are joined by tabs, so that one set of rules reads all."""

import datetime
import io
import itertools
import re
from dataclasses import replace
from typing import Any

from fractalnb.io import errors, tuning
from fractalnb.io.errors import check_values, ignoring_warnings, quoted, reading
from fractalnb.io.options import Options
from fractalnb.io.table import Table
from fractalnb.io.text.cells import VALUE_KINDS, kind_of
from fractalnb.io.text.delimited import text_table

_MOST_ROWS = 2**20
_ROWS_INSPECTED = 1000
_IN_1900 = re.compile(r"1900-\d\d-\d\dT[\d:.]+")
# A label such as "#3" does not make its row a comment. The wide forms still match in `where`.
_NO_COMMENT = str.maketrans("#%!/`", "＃％！／｀")


def read_sheet(data: bytes, options: Options, *, series: bool) -> Table:
    """Return the table in the sheet that is named, or in the only one with data."""
    import openpyxl

    # Its warnings concern styles and extensions, which are not read.
    with ignoring_warnings("openpyxl"):
        with reading("xlsx file"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = workbook.worksheets
        if options.sheet is None:
            sheet = _sheet_with_data(sheets)
        else:
            sheet = sheets[errors.choose([each.title for each in sheets], options.sheet, "sheet")]
        rows = _rows(sheet, _MOST_ROWS)
    width = max(map(len, rows), default=0)
    check_values(width * len(rows))
    late = rows[len(rows) // 2 :][:_ROWS_INSPECTED]
    starts_with_words = not any(kind_of(row[0]) in VALUE_KINDS for row in late if row)
    if starts_with_words:
        for row in (row for row in rows if len(row) > 1):
            row[0] = row[0][:1].translate(_NO_COMMENT) + row[0][1:]
    text = "\n".join("\t".join(row) + "\t" * (width - len(row)) for row in rows)
    # Only the lines of a text that were pasted into one column still need dividing.
    separator = options.separator or (None if width == 1 and starts_with_words else "\t")
    table = text_table(text, replace(options, separator=separator), series=series)
    others = [quoted(other.title) for other in sheets if other is not sheet]
    notes = (f"The sheet {sheet.title!r} was read.",) if others and options.sheet is None else ()
    left = f"the sheet{'s' * (len(others) > 1)} {errors.listed(others)}"
    return replace(table, notes=(*notes, *table.notes)).leaving(left, others)


def cell_text(value: Any) -> str:
    """Return a cell as the readers of text understand it."""
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return str(value) + "e0" * (str(value)[-4:-3] == ".")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds()) + "e0"
    return "" if value is None else " ".join(str(value).replace("−", "-").replace('"', "″").split())


def _rows(sheet: Any, most: int) -> list[list[str]]:
    rows, count = [], 0
    with reading("xlsx file"):
        sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
        for row in itertools.islice(sheet.iter_rows(values_only=True), most):
            count += len(row)
            check_values(count)
            texts = list(map(cell_text, row))
            while texts and not texts[-1]:
                texts.pop()
            rows.append(texts)
    return _with_long_clocks(rows)


def _with_long_clocks(rows: list[list[str]]) -> list[list[str]]:
    """Write 27:00:00 for a time past 24 hours, which openpyxl gives as a date in 1900."""
    late = [(row, i) for row in rows for i, cell in enumerate(row) if _IN_1900.fullmatch(cell)]
    for place in {i for _, i in late}:
        if any(kind_of(row[place]) == "clock" for row in rows if len(row) > place):
            for row in (row for row, i in late if i == place):
                day = datetime.date.fromisoformat(row[place][:10]).timetuple().tm_yday
                days = day + (day > 59)  # A sheet counts a 29 February 1900.
                row[place] = f"{24 * days + int(row[place][11:13])}{row[place][13:]}"
    return rows


def _count_values(sheet: Any) -> tuple[int, int]:
    """Return how many of the first rows hold numbers or dates, and the most that one holds."""
    rows = _rows(sheet, _ROWS_INSPECTED)
    counts = [sum(kind_of(cell) in VALUE_KINDS for cell in row[:50]) for row in rows]
    return sum(map(bool, counts)), max(counts, default=0)


def _sheet_with_data(sheets: list[Any]) -> Any:
    if len(sheets) == 1:
        return sheets[0]
    sizes = [max(_count_values(sheet)) for sheet in sheets]
    enough = min(tuning.FEWEST_ROWS, max(sizes, default=0))
    if not enough:
        raise ValueError("No sheet of the workbook holds numbers.")
    filled = [sheet for sheet, size in zip(sheets, sizes, strict=True) if size >= enough]
    if len(filled) > 1:
        titles = [sheet.title for sheet in filled]
        raise errors.ask_which(f"{len(filled)} sheets hold numbers.", "sheet", titles)
    return filled[0]
