"""A result as a DataFrame, or in the types that JSON has."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fractalnb.core.axes import BatchAxis
from fractalnb.core.notes import Note, RowNotes
from fractalnb.core.points import LogLog

if TYPE_CHECKING:
    import pandas as pd


def frame(
    columns: Mapping[str, Any], row_notes: RowNotes, axes: tuple[BatchAxis, ...]
) -> "pd.DataFrame":
    """Return a row for each series, indexed by the labels of the batch."""
    import pandas as pd

    shape = row_notes.shape
    table: dict[str, Any] = {k: np.broadcast_to(v, shape).flatten() for k, v in columns.items()}
    table["codes"] = [", ".join(_codes(notes)) for notes in row_notes.flat]
    table["notes"] = [" ".join(notes) for notes in row_notes.flat]
    levels = [pd.Index(list(axis.labels), name=axis.name) for axis in axes]
    levels = levels or [pd.RangeIndex(length) for length in shape or (1,)]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_product(levels)
    return pd.DataFrame(table, index=index)


def _codes(notes: Iterable[Note]) -> list[str]:
    return list(dict.fromkeys(note.code for note in notes))


def plain(value: Any) -> Any:
    """Return a value in types that strict JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "mM":
            # astype(str) would cut a duration short.
            return plain(list(np.asarray(value))) if value.ndim else str(value)
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)


def dictionary(
    columns: Mapping[str, Any],
    notes: Iterable[Note],
    row_notes: RowNotes,
    axes: tuple[BatchAxis, ...],
    points: LogLog,
) -> dict[str, Any]:
    """Return everything that a result says, in types that strict JSON has."""
    return plain(
        {
            **columns,
            "codes": np.frompyfunc(_codes, 1, 1)(row_notes),
            "notes": [{"code": note.code, "text": note, "rows": note.rows} for note in notes],
            "axes": [{"name": a.name, "labels": a.labels, "unit": a.unit} for a in axes],
            "points": vars(points),
        }
    )
