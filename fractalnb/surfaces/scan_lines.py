"""Offsets, tilts and scars of scan lines, which look like a strong lay.

A fault of the scan is long along its row, and unrelated to the next row. So the second differences
across the rows survive an average along them, and those averages hardly grow from the lag 1 to the
lag 2. A blur or a true lay also makes them survive, but then they grow steeply.
"""

import numpy as np

from fractalnb.core.arrays import Array, Mask
from fractalnb.core.notes import Notes
from fractalnb.surfaces import increments, tuning
from fractalnb.surfaces.measurements import SquaredIncrements
from fractalnb.surfaces.validation import MapRequest


def _mean(values: Array, axis: int | tuple[int, ...], fewest: int = 1) -> Array:
    known = ~np.isnan(values)
    counts = known.sum(axis)
    return np.asarray(values.sum(axis, where=known) / np.where(counts >= fewest, counts, np.nan))


def _streaks(maps: Array, mean_squares: Array, *, has_gaps: bool) -> Mask:
    """Say which maps have faulty rows, given the mean square of their second differences."""
    count, rows, columns = maps.shape
    if columns < tuning.PIECE:
        return np.zeros(count, bool)
    pieces = maps[..., : columns // tuning.PIECE * tuning.PIECE].reshape(
        count, rows, -1, tuning.PIECE
    )
    # With no gaps it is far cheaper to average first.
    pieces = pieces if has_gaps else pieces.mean(axis=3, keepdims=True)
    seconds = (pieces[:, : -2 * u] - 2 * pieces[:, u:-u] + pieces[:, 2 * u :] for u in (1, 2))
    averages = [_mean(second, 3, pieces.shape[3] // 4 or 1) for second in seconds]
    # A bow gives every second difference the same part, which is no fault.
    bows = [_mean(own, (1, 2)) for own in averages]
    near, far = (_mean(own**2, (1, 2)) - bow**2 for own, bow in zip(averages, bows, strict=True))
    is_long = near > tuning.STREAK_SHARE * (mean_squares - bows[0] ** 2)
    return np.asarray(is_long & (far < 2**tuning.STREAK_SLOPE * near))


def find(squares: SquaredIncrements) -> Mask:
    """Say of each map whether its rows are faulty, and whether its columns are: [map, axis]."""
    maps, has_gaps, names = (
        squares.heights,
        bool(squares.maps.has_gaps.any()),
        ("vertical", "horizontal"),
    )
    if squares.data.lags[0] == 1:
        across = [squares.data.squares[name][:, 0] for name in names]
    else:
        stencils = [increments.STENCILS[name] for name in names]
        across = list(increments.sum_squares(maps, stencils, gaps=has_gaps)[0].T)
    each = zip((maps, maps.swapaxes(1, 2)), across, strict=True)
    return np.column_stack([_streaks(*one, has_gaps=has_gaps) for one in each])


def note(notes: Notes, streaks: Mask, request: MapRequest) -> None:
    """Note the maps that have scan lines."""
    lines = np.where(streaks[:, 0], "rows", "columns")
    along = np.where(streaks[:, 0], "horizontal", "vertical")
    is_plain = request.method.name not in ("transects", "isotropic")
    advice = [
        ""
        if is_plain and request.increment == own
        else f" They may raise D too, so compare it with that of the default method with "
        f"increment={own!r}, which runs along them."
        for own in along.tolist()
    ]
    notes.add(
        "scan-lines",
        "Some {lines} are offset, tilted or scarred, as the lines of a scan often are, so no lay "
        "is claimed.{advice}",
        streaks.any(axis=1),
        lines=lines,
        advice=np.array(advice, object),
    )
