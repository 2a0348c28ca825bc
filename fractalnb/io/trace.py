"""Reading a trace: heights at evenly spaced positions or times."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.grid import UnevenSpacingError, is_even
from fractalnb.core.notes import GapCount
from fractalnb.core.record import Record
from fractalnb.io import calendars, positions, tuning
from fractalnb.io.contents import read
from fractalnb.io.errors import check_values
from fractalnb.io.gaps import mark_gaps
from fractalnb.io.options import Missing, Options
from fractalnb.io.positions import POSITION_NAMES
from fractalnb.io.source import Source
from fractalnb.io.table import Column, Table
from fractalnb.io.text import labels

_HEIGHT_NAMES = {"z", "y", "height", "heights", "elevation", "höhe", "hauteur", "profile"}
# Beside a price, such a column is seldom what is wanted.
_VOLUME_NAMES = {"volume", "vol", "shares", "trades", "quantity"}
_VALIDITY_NAMES = {"valid", "validity", "is valid", "ok", "good", "gültig"}
_FLAG_NAMES = {"flag", "flags", "quality", "qc", "status", "mask", "invalid"}


def read_trace(
    source: Source,
    *,
    column: str | int | None = None,
    positions: str | int | Literal[False] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    missing: Missing | None = None,
    where: Mapping[str | int, Any] | None = None,
    channel: str | int | None = None,
    header: bool | int | Sequence[int] | None = None,
    skiprows: int | Sequence[int] | None = None,
    separator: str | None = None,
    trading_days: bool | None = None,
    spacing: float | None = None,
    unit: str | None = None,
) -> Record:
    r"""Read a profile or a time series from a table, an array or an instrument's own file.

    A column of positions or times gives the spacing. Rounded positions still count as even, a
    skipped row becomes a gap (NaN), and uneven positions are refused.

    Parameters
    ----------
    source
        A path or an open binary file, of at most 256 MiB once unpacked.
    column
        The heights: a heading in any case, with or without its unit, or a position from 0.
        Needed only if several columns could be meant.
    positions
        The column of positions or times, if it is not found unaided. False ignores positions,
        and takes the rows to be evenly spaced.
    sheet
        The sheet of a workbook, by name or position, if several hold numbers.
    decimal
        "." or ",", for a file in which 1,234 could be read in two ways.
    dayfirst
        Whether 6/7/2019 is in July, for a file whose dates do not show it.
    missing
        A number or a word that stands for no data, or a list of them. If no number is given, a
        usual code such as -9999 counts if it lies far from all other values, with a warning.
    where
        The rows to keep, as in ``{"station": "Oslo"}`` or ``{"unit": [1, 3]}``.
    channel
        One of several tables, channels or arrays in the file, by name or position.
    header
        The line of headings, or a list of such lines. They count from 0, after `skiprows`, and
        empty lines need not count. False says that there are no headings.
    skiprows
        How many lines to ignore at the top, or a list of the lines to ignore, counted from 0.
    separator
        The character between cells. " " stands for any white space.
    trading_days
        Whether the dates that are absent are closed up, and are not gaps. By default weekends
        and short holidays are, if no date falls on a weekend.
    spacing, unit
        The step between samples and its unit, in place of the file's.

    Returns
    -------
    Record
        The file's own numbers, with `spacing`, its `unit` and `value_unit` where the file gives
        them, and `notes` on what the reader decided.

    Raises
    ------
    ValueError
        If the file cannot be read. If one argument would settle it, an `AmbiguousFileError`.

    Examples
    --------
    >>> import io
    >>> text = "x (mm);z (µm)\n0,0;1,5\n0,5;1,7\n1,0;1,2\n2,0;1,4\n"
    >>> trace = read_trace(io.BytesIO(text.encode("cp1252")))
    >>> trace
    <trace: 5 values, 1 missing, spacing 0.5 mm>
    Note: Positions that column 'x (mm)' skips (1) are gaps.
    Note: Read column 'z (µm)', with the positions in column 'x (mm)'.
    >>> trace.values
    array([1.5, 1.7, 1.2, nan, 1.4])
    """
    return read(source, Options.of(**locals()), "trace", trace_in)


def trace_in(table: Any, options: Options) -> Record:
    """Return the trace in a `Table`."""
    named = None if options.column is None else table.find(options.column)
    table = calendars.with_dates_joined(table, named)
    if named is None:
        table = calendars.months_end_to_end(table) or table
    given = options.positions is not None and options.positions is not False
    axis = table.find(options.positions, "positions") if given else None
    heights, notes = (table.columns[named.position], []) if named else _heights(table, axis)
    if options.positions is None:
        axis = positions.best([c for c in positions.candidates(table) if c is not heights], heights)
    if axis is None and table.parts and table.parts.look_separate():
        raise table.parts.question()
    table = table.with_gaps_settled() if axis is None else _rows_in_use(table, axis, heights)
    if axis is not None:
        table, placing = _placed(table, axis.position, heights.position, options)
    heights = table.columns[heights.position]
    values, gap_notes = mark_gaps(heights.numbers(), options.missing)
    notes += gap_notes + _blank_invalid(values, table, heights)
    if heights.is_monotonic() and len(heights.present) > 100:
        notes.append("The heights never turn back. If they are times of events, use read_events.")
    side = math.isqrt(len(values))
    if len(table.columns) == 1 and heights.mentions(_HEIGHT_NAMES) and side**2 == len(values) > 999:
        notes.append(f"If these heights are a map, read a surface with shape=({side}, {side}).")
    spacing, unit = labels.stated_step(table.preamble)
    used = [heights, *(c for c in table.columns if c.is_called(_VALIDITY_NAMES) and is_flag(c))]
    if axis is None:
        notes += filter(None, [table.grouping(heights, numbers=False), *table.blank_line_notes()])
        account = table.account(f"Read {heights.label}, taking its rows as evenly spaced.", *used)
    else:
        axis = table.columns[axis.position]
        grid, axis_unit, axis_notes = placing
        check_values(grid.size)
        values, notes = grid.spread(values), notes + axis_notes
        # With no headings at all, 0, 1, 2 or 1990, 1991, 1992 may well be the positions.
        bare = spacing is None and not any(c.heading for c in table.columns if c.kind != "amount")
        if bare or not axis.counts_rows():
            spacing, unit = grid.step, axis_unit
        taken = f"Read {heights.label}, with the positions in {table.label_of(axis)}."
        account = table.account(taken, axis, *used)
    notes += [*table.notes, *account]
    return Record(values, "trace", spacing, unit, heights.unit, table.name, notes=tuple(notes))


def _rows_in_use(table: Table, axis: Column, heights: Column) -> Table:
    """Return the table less empty rows, and less those at its ends that only other columns fill."""
    if axis.kind == "number" and heights.kind == "number":
        used = np.flatnonzero(~(np.isnan(axis.cells) & np.isnan(heights.cells)))
        if not len(used):
            raise ValueError("Every value in the chosen rows is missing.")
        table = table.take(slice(used[0], used[-1] + 1))
    return table.without_empty_rows()


def _placed(
    table: Table, axis: int, heights: int, options: Options
) -> tuple[Table, positions.Placing]:
    """Place the rows on a grid, if need be less those with no value, such as a logger's remarks."""
    empty = np.isnan(table.columns[heights].numbers())
    try:
        return table, positions.place_rows(
            table.columns[axis], table, table.columns[heights], options
        )
    except UnevenSpacingError:
        if not 0 < empty.sum() < 0.1 * len(empty):
            raise
    rest = table.take(~empty).leaving(f"the rows with no value ({empty.sum()})")
    return _placed(rest, axis, heights, options)


def is_flag(column: Column) -> bool:
    """Return whether a column marks the quality of the rows, and measures nothing."""
    return column.is_called(_VALIDITY_NAMES | _FLAG_NAMES) and len(np.unique(column.present)) < 10


def _heights(table: Table, axis: Column | None) -> tuple[Column, list[str]]:
    """Return the one column that can be the heights, or ask which it is."""
    numeric = [c for c in table.of_kind("number") if c is not axis and not is_flag(c)]
    axes, amounts = positions.candidates(table), table.of_kind("amount")
    others = [column for column in numeric if column not in axes]
    varying = [column for column in others if column.varies()]
    # A ramp of heights looks like one more column of positions.
    best = positions.best(axes)
    ramps = [c for c in numeric if c is not best and not c.is_called(POSITION_NAMES)]
    candidates = varying or amounts or others or ramps[-1:]
    if not candidates or _only_positions(candidates, table):
        raise table.no_data("heights")
    named = [column for column in candidates if column.mentions(_HEIGHT_NAMES)]
    if len(named) == 1 < len(candidates) and not any(c.is_called({"x"}) for c in candidates):
        return named[0], [f"The heights are {named[0].label}; pass column= for another."]
    first, prices = candidates[0], [c for c in amounts if c not in candidates]
    priced = bool(prices) and first.mentions(_VOLUME_NAMES)
    if len(candidates) == 1 and not priced:
        return first, [
            f"The trace could also be {c.label}; pass column= for it." for c in prices[:1]
        ]
    candidates = sorted(candidates + prices, key=lambda column: column.position)
    advice = " (If this is a height map, use read_surface.)" * (len(candidates) > tuning.LONG_RUN)
    raise table.ask(f"{len(candidates)} columns could be the trace.{advice}", candidates)


def _only_positions(candidates: list[Column], table: Table) -> bool:
    """Return whether the only column of numbers holds positions, and the heights are lacking."""
    lone = candidates[0]
    if len(table.of_kind("number")) > 1 or not is_even(lone.present):
        return False
    return lone.is_called(POSITION_NAMES) or table.lacks_a_column()


def _blank_invalid(values: Array, table: Table, heights: Column) -> list[str]:
    """Make gaps of the rows that a column such as 'valid' marks with 0."""
    notes: list[str] = []
    for flag in filter(is_flag, table.of_kind("number")):
        if flag is heights:
            continue
        if flag.is_called(_VALIDITY_NAMES) and (flag.cells == 0).any():
            values[flag.cells == 0] = np.nan
            notes.append(
                GapCount(f"Rows with 0 in {flag.label} ({np.sum(flag.cells == 0)}) are gaps.")
            )
        elif flag.varies():
            notes.append(f"The marks in {flag.label} were not applied: every row was kept.")
    return notes
