"""Reading a height map: a matrix, a picture, an ESRI grid, or x, y, z points on a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fractalnb.core.record import Record
from fractalnb.io import matrix, points
from fractalnb.io.contents import Contents, read
from fractalnb.io.gaps import mark_gaps
from fractalnb.io.options import FOR_TABLES, Missing, Options
from fractalnb.io.source import Source


def read_surface(
    source: Source,
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    missing: Missing | None = None,
    shape: tuple[int, int] | None = None,
    where: Mapping[str | int, Any] | None = None,
    channel: str | int | None = None,
    header: bool | int | Sequence[int] | None = None,
    skiprows: int | Sequence[int] | None = None,
    separator: str | None = None,
    spacing: float | tuple[float, float] | None = None,
    unit: str | None = None,
) -> Record:
    r"""Read a height map as ``heights[row, column]``, with NaN where there are no data.

    The file may be a matrix, a greyscale TIFF or PNG of any depth, an ESRI ASCII grid, x, y, z
    points on a grid, or an instrument's own file.
    Rows keep the order of the file, except that points are arranged by ascending y and x.
    Errors are as for `read_trace`.

    Parameters
    ----------
    source
        A path or an open binary file, of at most 256 MiB once unpacked.
    column
        The heights, in a list of points that has several columns besides x and y.
    shape
        ``(rows, columns)``, for a file that lists the heights row after row in one column.
    spacing, unit
        The size of a pixel, one number or ``(dy, dx)``, and its unit, in place of the file's.
    sheet, decimal, missing, where, channel, header, skiprows, separator
        As for `read_trace`.

    Returns
    -------
    Record
        The file's own numbers, with `spacing` as ``(dy, dx)``, its `unit` and `value_unit`
        where the file gives them, and `notes` on what the reader decided.

    Examples
    --------
    >>> import io
    >>> text = "# Width: 8 µm\n# Height: 3 µm\n# Value units: m\n1 5 2 6\n4 4 9 1\n7 3 8 2\n"
    >>> read_surface(io.BytesIO(text.encode()))
    <surface: 3 x 4 values, spacing 1 x 2 µm>
    Note: Not read as data: 3 lines (1 to 3) above the table.
    """
    return read(source, Options.of(**locals()), "surface", surface_in)


def surface_in(contents: Contents, options: Options) -> Record:
    """Return the map in a table, or one that a file gave whole, with its gaps marked."""
    if isinstance(contents, Record):
        options.refuse(FOR_TABLES, "the file is one map, with no columns or rows to choose among")
        record = contents
    else:
        record = (
            matrix.folded(contents, options)
            or points.gridded(contents.without_empty_rows(), options.column)
            or matrix.whole(contents, options)
        )
    if options.shape not in (None, record.shape):
        raise ValueError(f"shape={options.shape} was given, but the map is {record.shape}.")
    if min(record.shape) < 2:
        raise ValueError(f"The file holds one line of heights, {record.shape}; use read_trace.")
    if np.isinf(record.values).any():
        row, place = np.argwhere(np.isinf(record.values))[0]
        raise ValueError(
            f"The height at row {row}, column {place} is infinite; write NaN for a gap."
        )
    heights, notes = mark_gaps(record.values, options.missing)
    return replace(record, values=heights, name=contents.name, notes=(*notes, *record.notes))
