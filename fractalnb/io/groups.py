"""Signs that the rows of a table belong to several series, such as particles or subjects."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fractalnb.core.arrays import Array, Indices
from fractalnb.core.notes import Note
from fractalnb.io import names, tuning
from fractalnb.io.table import Column, Table

_FIRST_LOOK = 10**5


class Grouping(NamedTuple):
    """A column of labels or whole numbers that repeat, and the group of each row."""

    column: Column
    labels: list[Any]
    codes: Indices
    #: Whether its name says that the groups are members of a sample.
    is_named: bool
    #: Whether the groups come one after another or take turns, as no measurement does.
    is_arranged: bool

    def advice(self) -> str:
        """Say how to choose one group."""
        wanted = {self.column.heading or self.column.position: self.labels[-1]}
        return (
            f"The values in {self.column.label} sort the rows into {len(self.labels)} groups. For "
            f"one of them, pass where={wanted}."
            + " To pool them all, pass kind='tracks'."
            * self.column.is_called(names.TRACKS)
        )


def grouping_by(column: Column) -> Grouping | None:
    """Return the groups that a column makes, if it makes any."""
    if column.kind not in ("text", "number") or column.unit or (column.present % 1).any():
        return None
    is_named = column.mentions(names.MEMBERS)
    smallest = 2 if is_named else tuning.SMALLEST_GROUP
    # A first look spares a count of millions of names.
    for cells in (column.cells[:_FIRST_LOOK], column.cells):
        codes, found = pd.factorize(cells)
        if len(found) > len(cells) / smallest:
            return None
    labels = sorted(x if isinstance(x, str) else int(x) for x in found.tolist() if x != "")
    # A few odd labels among many alike are remarks.
    if len(labels) < 2 or np.sort(np.bincount(codes + 1))[-2] < smallest:
        return None
    count, changes = len(found), np.diff(codes) != 0
    turns = np.mean((codes[count:] == codes[:-count]) & changes[count - 1 :])
    is_arranged = changes.sum() <= count or turns > 1 - tuning.MOST_SETBACKS
    return Grouping(column, labels, codes, is_named, bool(is_arranged))


def _only_counts(column: Column) -> bool:
    """Return whether a column's name says that it marks or counts rows within one series."""
    counts = column.mentions(names.ORDERS | {"index", "counter"}) and column.restarts()
    return counts or column.is_called(names.CALENDAR) or column.is_flag()


def groupings(table: Table, *used: Column | None) -> list[Grouping]:
    """Return the groups that the other columns make, the most telling first."""
    found = filter(None, (grouping_by(c) for c in table.besides(*used) if not _only_counts(c)))
    return sorted(found, key=lambda g: (not g.is_named, not g.is_arranged, len(g.labels)))


def advice(table: Table, *used: Column) -> str:
    """Say how to choose one group of rows; "" if no other column makes groups."""
    return next((found.advice() for found in groupings(table, *used)), "")


def _jumps_between(codes: Indices, values: Array) -> bool:
    """Return whether the values take far larger steps from group to group than within one."""
    order = np.argsort(codes, kind="stable")
    between = np.diff(values, axis=0)[np.diff(codes) != 0] ** 2
    within = np.diff(values[order], axis=0)[np.diff(codes[order]) == 0] ** 2
    between, within = between[np.isfinite(between)], within[np.isfinite(within)]
    if not (between.size and within.size):
        return False
    return bool(between.mean() > within.mean() * (tuning.JUMP + tuning.LONE_JUMP / between.size))


def joined_at_breaks(table: Table, values: Array) -> list[str]:
    """Warn if the values of a text jump wherever other lines stand between its rows."""
    lines = table.columns[0].lines
    breaks = np.diff(lines, prepend=lines[:1]) > 1
    if (
        table.empty_rows is None
        or not breaks.any()
        or not _jumps_between(np.cumsum(breaks), values)
    ):
        return []
    text = (
        f"The rows come in {breaks.sum() + 1} blocks, which were joined although the values jump "
        f"from one to the next. For the first alone, pass skiprows=range("
        f"{lines[breaks.argmax() - 1]}, {lines[-1]})."
    )
    return [Note(text, "groups")]


def joined_series(table: Table, values: Column, axis: Column | None, what: str) -> list[str]:
    """Warn if rows that were joined into one record seem to come from several.

    That takes two signs out of a name, an arrangement, and the lack of positions that run on
    through all the rows. Or the values must jump between the groups.
    """
    runs_on = axis is not None and not axis.counts_rows()
    for found in groupings(table, values, axis):
        signs = [found.is_named, found.is_arranged, not runs_on]
        is_label = found.is_arranged or (found.column.kind == "text" and not runs_on)
        if sum(signs) > 1 or (is_label and _jumps_between(found.codes, values.cells)):
            return [Note(f"All the rows were joined into one {what}. {found.advice()}", "groups")]
    others = [] if runs_on else table.besides(values, axis)
    if again := next((c for c in others if c.restarts() and not c.is_called(names.CALENDAR)), None):
        text = f"All the rows were joined into one {what}, although {again.label} starts again."
        return [Note(f"{text} If they are several, save each on its own.", "groups")]
    return [] if runs_on else joined_at_breaks(table, values.cells)


def merged_trains(table: Table, times: Column) -> list[str]:
    """Note that a column sorts the events, and warn if they seem to be separate trains."""
    found = groupings(table, times)
    if not found and not times.restarts():
        return []
    detail = found[0].advice() if found else f"The times in {times.label} start again."
    is_doubt = times.restarts() or found[0].is_named or found[0].is_arranged
    text = f"All the rows were merged into one train. {detail}"
    return [Note(text, "groups" if is_doubt else "reader")]
