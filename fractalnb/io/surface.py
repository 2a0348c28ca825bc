"""The height map in a file: one that it gives whole, a matrix, or x, y, z points on a grid."""

from dataclasses import replace
from typing import Any

import numpy as np

from fractalnb.core.record import Record
from fractalnb.io import matrix, points
from fractalnb.io.gaps import mark_gaps
from fractalnb.io.options import FOR_TABLES, Options


def surface_in(contents: Any, options: Options, notes: list[str]) -> Record:
    """Return the map in a `Table`, or one that a file gave whole, with its gaps marked."""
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
    heights = mark_gaps(record.values, options.missing, getattr(contents, "preamble", []), notes)
    return replace(record, values=heights, notes=(*notes, *record.notes))
