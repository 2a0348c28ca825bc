"""Reading events: times, the intervals between them, or timestamps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fractalnb.core.arrays import Array
from fractalnb.core.grid import is_even, last_digit
from fractalnb.core.record import Record
from fractalnb.io import calendars, timestamps, tuning
from fractalnb.io.contents import read
from fractalnb.io.errors import AmbiguousFileError
from fractalnb.io.options import Missing, Options
from fractalnb.io.source import Source
from fractalnb.io.table import Column, Table
from fractalnb.io.text import labels

INTERVAL_WORDS = {"interval", "intervals", "rr", "rri", "nn", "nni", "ibi", "isi", "dt", "delta"}
INTERVAL_WORDS |= {"interarrival", "interspike", "interevent", "inter", "wait", "waiting"}
INTERVAL_WORDS |= {"gap", "gaps", "between", "intervall", "intervalle"}
TIME_WORDS = {"t", "time", "times", "timestamp", "timestamps", "onset", "zeit", "temps"}
TIME_WORDS |= {"date", "datetime", "epoch", "arrival"}
#: The starts of 1970 and of 2070, as a spreadsheet numbers its days.
_SHEET_DAYS = (25569, 62094)


def read_events(
    source: Source,
    *,
    column: str | int | None = None,
    intervals: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    missing: Missing | None = None,
    where: Mapping[str | int, Any] | None = None,
    channel: str | int | None = None,
    header: bool | int | Sequence[int] | None = None,
    skiprows: int | Sequence[int] | None = None,
    separator: str | None = None,
    unit: str | None = None,
) -> Record:
    r"""Read the times of events from a table, an array, or a heart monitor's own file.

    Numbers keep the file's unit. Intervals are added up from a first event at 0, so n of them
    give n + 1 times. Timestamps become seconds after the earliest. Errors are as for `read_trace`.

    Parameters
    ----------
    source
        A path or an open binary file, of at most 256 MiB once unpacked.
    column
        A heading in any case, with or without its unit, or a position from 0. Needed only if
        several columns could be meant.
    intervals
        True if the numbers are intervals between events, False if they are times. Needed only
        if neither their heading nor their order shows it.
    missing
        A number or a word that stands for no data, or a list of them.
    unit
        The unit of the times, in place of the file's. The numbers are not converted.
    sheet, decimal, dayfirst, where, channel, header, skiprows, separator
        As for `read_trace`.

    Returns
    -------
    Record
        Sorted times, with their `unit` where the file gives it, and `notes` on what the reader
        decided.

    Examples
    --------
    >>> import io
    >>> beats = read_events(io.BytesIO(b"RR (ms)\n800\n790\n815\n"))
    >>> beats.unit, beats.values
    ('ms', array([   0.,  800., 1590., 2405.]))
    """
    return read(source, Options.of(**locals()), "events", events_in)


def events_in(table: Any, options: Options) -> Record:
    """Return the events in a `Table`."""
    intervals, named = options.intervals, options.column is not None
    table = calendars.with_dates_joined(table.without_empty_rows(), compact_months=False)
    chosen = table.find(options.column) if named else _event_column(table, intervals)
    if "bpm" in (chosen.unit or "").lower() and intervals is None:
        raise ValueError(
            f"The numbers in {chosen.label} are rates, not times or intervals; use read_trace."
        )
    unit: str | None
    if chosen.kind in ("date", "clock") and all(c == "" or pd.isna(c) for c in chosen.cells):
        raise ValueError(f"Every time in {chosen.label} is missing, in the rows that were read.")
    if chosen.kind == "clock" and intervals is None:
        intervals = _clock_holds_intervals(chosen)
    if chosen.kind == "clock" and intervals:
        (values, notes), unit = timestamps.to_durations(chosen), "s"
    elif chosen.kind in ("date", "clock"):
        if intervals:
            raise ValueError(f"intervals=True was given, but {chosen.label} holds timestamps.")
        (values, notes), unit = timestamps.to_seconds(chosen, options.dayfirst), "s"
    else:
        values = np.where(np.isin(chosen.numbers(), options.missing or ()), np.nan, chosen.cells)
        if np.isnan(values).all():
            raise ValueError("Every value in the file is missing.")
        unit, notes = _unit_of(chosen, table.name)
        if intervals is None:
            intervals = _holds_intervals(replace(chosen, cells=values), table)
    if not named and options.intervals is None and not intervals:
        _refuse_coarse_stamps(table, chosen, values, unit)
    if table.parts and table.parts.look_separate() and (intervals or (np.diff(values) < 0).any()):
        raise table.parts.question()
    numbers = replace(chosen, kind="number", cells=values)
    times, more = (_add_up(numbers), []) if intervals else _in_order(values)
    if not intervals and len(chosen.present) >= tuning.LONG_RUN and _is_clockwork(chosen):
        more.insert(0, f"The numbers in {chosen.label} are evenly spaced, as row numbers are.")
    if groups := table.grouping(chosen):
        more.insert(0, f"All the rows were merged into one train. {groups}")
    taken = f"The values in {table.label_of(chosen)} were read as "
    taken += "intervals between events." if intervals else "times of events."
    account = table.account(taken, chosen, always=bool(intervals and options.intervals is None))
    return Record(
        times, "events", unit=unit, name=table.name, notes=(*more, *notes, *table.notes, *account)
    )


def _refuse_coarse_stamps(table: Table, chosen: Column, times: Array, unit: str | None) -> None:
    """Ask, if a column of intervals follows the times over long stretches but not event by event.

    A phone that logs a heart monitor stamps each packet of beats when it arrives.
    """
    for column in table.of_kind("number"):
        known = ~np.isnan(times) & np.isfinite(column.cells)
        if (
            column is chosen
            or not column.mentions(INTERVAL_WORDS)
            or known.sum() <= 2 * tuning.STRETCH
        ):
            continue
        stated, steps = column.cells[known], np.abs(np.diff(times[known]))
        if not (np.median(stated) > 0 and np.median(steps) > 0):
            continue
        # The two columns may be in s and ms, say, without saying so.
        factor = 1000.0 ** np.round(np.log10(np.median(steps) / np.median(stated)) / 3)
        typical, stretch = factor * np.median(stated), np.ones(tuning.STRETCH) / tuning.STRETCH
        # An interval may stand beside the event that ends it, or beside the one that starts it.
        errors = [steps - factor * stated[1:], steps - factor * stated[:-1]]
        each = min(np.median(np.abs(error)) for error in errors)
        overall = np.median(np.abs(np.convolve(errors[0], stretch, "valid")))
        if each > max(0.01 * typical, factor * last_digit(stated)) and overall < 0.1 * typical:
            raise table.ask(
                f"The times in {chosen.label} disagree with the intervals in {column.label}, "
                f"typically by {each:.2g} {unit or ''}".strip()
                + ". A recorder's own intervals are usually the more precise.",
                [column, chosen],
            )


def _event_column(table: Table, intervals: bool | None) -> Column:
    """Return the one column that can be the events, or ask which it is."""
    dated, numeric = timestamps.time_columns(table), table.of_kind("number")
    if not dated and len(numeric) == 1 and table.lacks_a_column() and is_even(numeric[0].present):
        raise table.no_data("event times or intervals")
    if len(dated) + len(numeric) == 1:
        return (dated + numeric)[0]
    if not dated + numeric:
        raise ValueError("The file has no column of numbers or timestamps.")
    # Row numbers, constants and the clock of an evenly sampled signal are not events.
    clocks = [c for c in numeric if len(c.present) >= tuning.LONG_RUN and _is_clockwork(c)]
    lively = [c for c in numeric if c not in clocks and not c.counts_rows() and c.varies()]
    gaps = [c for c in lively if c.mentions(INTERVAL_WORDS)]
    times = [c for c in lively if c not in gaps and c.mentions(TIME_WORDS)]
    ordered = [c for c in lively if c.is_monotonic() and not _repeats(c.present)]
    sampled = not all(c.counts_rows() for c in clocks)
    named = [gaps] if intervals else [dated, times, gaps if intervals is None else []]
    unnamed = (
        [lively]
        if intervals or len(table.columns[0].cells) < tuning.LONG_RUN
        else [ordered, lively]
    )
    among = next(filter(None, named if sampled else named + unnamed), [])
    plainest = [c for c in among if c.is_called(TIME_WORDS)]
    if len(among) == 1 or len(plainest) == 1:
        return (plainest or among)[0]
    advice = " (One is evenly spaced; for a sampled signal use read_trace.)" * sampled
    raise table.ask(f"It is not clear which column holds the events.{advice}", dated + numeric)


def _is_clockwork(column: Column) -> bool:
    """Return whether a column is an even grid. A short run of steady heartbeats is not."""
    steps = np.diff(column.present)
    exact = np.ptp(steps) <= 1e-6 * np.abs(steps).max()
    return is_even(column.present) and bool(exact or len(steps) >= 100)


def _repeats(values: Array) -> bool:
    """Return whether, as times, these would put many events at the very same instant."""
    return len(values) >= tuning.LONG_RUN and len(np.unique(values)) < 0.75 * len(values)


def _unit_of(column: Column, file_name: str) -> tuple[str | None, list[str]]:
    if column.unit:
        return column.unit, []
    unit = labels.split_unit(file_name.partition(".")[0])[1]
    if unit in ("ns", "µs", "ms", "s"):
        return unit, [f"The unit, {unit}, was taken from the name of the file."]
    days = _SHEET_DAYS[0] < column.present.min() and column.present.max() < _SHEET_DAYS[1]
    if days and column.mentions(TIME_WORDS):
        return None, [
            "If these times are a spreadsheet's dates, they are in days; pass unit='day'."
        ]
    return None, []


def _mostly_one_way(steps: Array) -> bool:
    up, down = np.sum(steps > 0), np.sum(steps < 0)
    return bool(min(up, down) < 0.1 * (up + down))


def _holds_intervals(column: Column, table: Table) -> bool:
    """Tell intervals from times by their heading and their order, or ask."""
    values, long = column.present, len(column.present) >= tuning.LONG_RUN
    steps = np.diff(values)
    in_order = _mostly_one_way(steps) if long else not (steps < 0).any()
    repeating = _repeats(values)
    if column.mentions(INTERVAL_WORDS):
        if not (long and in_order and not repeating):
            return True
        cause = f"The name of {column.label} suggests intervals, but its numbers are in order."
    elif column.mentions(TIME_WORDS):
        sorted_by_another = len(table.of_kind("number", "text")) > 1 and not repeating
        if in_order or sorted_by_another or not long:
            return False
        cause = f"The name of {column.label} suggests times, but its numbers are in no order."
    elif in_order:
        return False
    elif values.min() < 0:
        cause = (
            f"The numbers in {column.label} are out of order, unlike times, and some are negative, "
            "unlike intervals. (For a sampled signal use read_trace.)"
        )
    elif repeating or not INTERVAL_WORDS.isdisjoint(labels.words(table.name)):
        return True
    else:
        cause = f"The numbers in {column.label} may be intervals, or times that are out of order."
    raise _ask_intervals(cause)


def _clock_holds_intervals(column: Column) -> bool:
    """Tell durations written as 0:00:00.812 from times of day, or ask."""
    named = column.mentions(INTERVAL_WORDS)
    if not named and column.mentions(TIME_WORDS):
        return False
    seconds = timestamps.to_seconds(column, None)[0]
    steps = np.diff(seconds[~np.isnan(seconds)])
    if len(steps) >= tuning.LONG_RUN and named == _mostly_one_way(steps):
        raise _ask_intervals(f"The values in {column.label} may be intervals, or times of day.")
    return named


def _ask_intervals(cause: str) -> AmbiguousFileError:
    options = {"intervals between events": True, "times of events": False}
    return AmbiguousFileError(cause, "intervals", options)


def _add_up(column: Column) -> Array:
    values = column.numbers()
    # A table of times and intervals has no interval beside its first or its last event.
    known = np.flatnonzero(~np.isnan(values))
    inside = np.zeros(len(values), bool)
    inside[known[0] : known[-1] + 1] = True
    column.refuse(
        np.isnan(values) & inside, "is missing, so the times of all later events are unknown"
    )
    column.refuse(values < 0, "is negative, so it cannot be an interval")
    return np.cumsum(np.append(0, values[inside]))


def _in_order(values: Array) -> tuple[Array, list[str]]:
    times = values[~np.isnan(values)]
    notes = []
    if len(times) < len(values):
        notes.append(f"Rows with no time ({len(values) - len(times)}) were left out.")
    if (np.diff(times) < 0).any():
        notes.append("The times were not in ascending order, and were sorted into one train.")
    return np.sort(times), notes
