"""The tracks in a table that has a row for each particle in each frame."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fractalnb.core.arrays import Array
from fractalnb.core.grid import describe_steps, grid_under
from fractalnb.core.notes import Note
from fractalnb.core.tracks import Tracks
from fractalnb.io import groups, names, timestamps
from fractalnb.io.gaps import mark_gaps
from fractalnb.io.options import Options
from fractalnb.io.table import DATED, Column, Table

_FURTHER_HEADINGS = 3


def _called(table: Table, stems: set[str]) -> Column | None:
    """Return the column with one of these names, in any row of its headings."""
    found = [c for c in table.columns if c.kind != "missing" and not stems.isdisjoint(c.stems)]
    # trackpy repeats its column of frames as the index.
    own = [c for c in found if c is found[0] or not np.array_equal(c.cells, found[0].cells)]
    if len(own) > 1:
        raise ValueError(
            f"Both {own[0].label} and {own[1].label} could be the tracks' {min(stems, key=len)!r}. "
            "Keep one of them, in a table with a row for each particle in each frame."
        )
    return next(iter(own), None)


def lists_tracks(table: Table) -> bool:
    """Return whether the headings name frames or times, a coordinate, and several particles."""
    stems = {stem for column in table.columns for stem in column.stems}
    if any(map(stems.isdisjoint, [names.FRAMES | names.TRACK_TIMES, names.COORDINATES[0]])):
        return False
    return any(groups.grouping_by(c) for c in table.columns if not names.TRACKS.isdisjoint(c.stems))


def _under_its_headings(table: Table) -> Table:
    """Take off TrackMate's further rows of headings, which pandas leaves on top of the data."""
    x = _called(table, names.COORDINATES[0])
    count = _FURTHER_HEADINGS
    if x is None or x.unread is None or np.argmin(x.unread != "") != count:
        return table
    columns = []
    for column in table.columns:
        last = "" if column.unread is None else column.unread[count - 1]
        columns.append(
            replace(column, heading=f"{column.heading} {last * last.startswith('(')}".strip())
        )
    return replace(table, columns=columns).take(slice(count, None))


def _frames(table: Table, options: Options) -> tuple[Array | None, float | None, str | None]:
    """Return the frame of each row, the time between two frames, and its unit."""
    frame, time = _called(table, names.FRAMES), _called(table, names.TRACK_TIMES)
    if time is not None and time.kind in DATED:
        times, unit = timestamps.to_seconds(time, options.dayfirst)[0], "s"
    elif time is not None:
        times, unit = time.numbers(), time.unit  # type: ignore[assignment]
    if frame is not None:
        frames = frame.numbers()
        frame.refuse(frames % 1 != 0, "is missing, or is no whole number of frames")
        if time is None or not np.ptp(frames) or not np.ptp(times) > 0:
            return frames, None, None
        return frames, float(f"{np.ptp(times) / np.ptp(frames):.6g}"), unit
    if time is None:
        return None, None, None
    time.refuse(np.isnan(times), "is missing, so that point has no time")
    moments, which = np.unique(times, return_inverse=True)
    if len(moments) < 2 or (grid := grid_under(moments)) is None:
        steps = describe_steps(moments) if len(moments) > 1 else "they are all the same"
        raise ValueError(
            f"The times in {time.label} are not those of evenly spaced frames: {steps}. Add a "
            "column 'frame' that numbers the frames."
        )
    return grid.places[which].astype(np.float64), grid.step, unit


def tracks_in(table: Table, options: Options, notes: list[str]) -> Tracks:
    """Return the tracks in a `Table`, with the `notes` that were made so far."""
    table = _under_its_headings(table.without_empty_rows())
    label = _called(table, names.TRACKS) or _called(table, names.MEMBERS)
    if label is not None:
        lone = pd.isna(label.cells) | label.holds(["", "None"])
        table = table.take(~lone).leaving(f"{lone.sum()} rows that are in no track", lone.any())
    axes = [column for stems in names.COORDINATES if (column := _called(table, stems))]
    # TrackMate writes a z of 0 for a flat film.
    axes = [axis for axis in axes if len(axis.numbers()) and axis.varies()]
    if not axes:
        raise ValueError(
            "No column of coordinates that vary was found. A table of tracks needs headings such "
            "as particle, frame, x and y, or those of TrackMate. Rename its columns, or pass "
            "header=."
        )
    if len(units := {axis.unit for axis in axes} - {None}) > 1:
        raise ValueError(f"The coordinates are in different units: {', '.join(map(str, units))}.")
    frames, spacing, unit = _frames(table, options)
    labels = np.zeros(len(table), int) if label is None else table.own(label).cells
    if labels.dtype.kind == "f" and not (labels % 1).any():
        labels = labels.astype(np.int64)
    if label is None:
        notes.append("No column names the particles, so all the rows were taken for one track.")
    if frames is None:
        text = (
            "No column holds frames or times, so the rows of each track were taken for frames that "
            "follow one another. If any frame is missing, add a column 'frame'."
        )
        notes.append(Note(text, "guess"))
        order, frames = np.argsort(labels, kind="stable"), np.empty(len(table))
        frames[order] = np.arange(len(table))
    values = [mark_gaps(axis.numbers(), options.missing, table.preamble, notes) for axis in axes]
    clock = [_called(table, stems) for stems in (names.FRAMES, names.TRACK_TIMES)]
    taken = f"Read the coordinates {', '.join(axis.tag for axis in axes)}"
    taken += f" of the tracks in {label.label}." if label else "."
    notes += table.account(taken, label, *clock, *axes)
    record = Tracks.of(labels, frames, np.column_stack(values), has_clock=any(clock))
    value_unit = next(iter(units), None)
    return replace(record, spacing=spacing, unit=unit, value_unit=value_unit, notes=tuple(notes))
