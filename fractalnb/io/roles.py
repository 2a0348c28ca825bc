"""Which columns of a table hold the values and the positions, once the kind of data is known."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.grid import grid_under, is_even, last_digit
from fractalnb.io import names, timestamps, tuning
from fractalnb.io.choices import Choice, decide
from fractalnb.io.errors import AmbiguousFileError
from fractalnb.io.options import Options
from fractalnb.io.table import DATED, Column, Table
from fractalnb.io.text import labels


def axes_of(table: Table) -> list[Column]:
    """Return the columns that are plainly positions: dated, named, even, or first and in order."""
    numeric, axes = table.of_kind("number"), table.of_kind(*DATED)
    if len(table.of_kind("number", "amount")) + len(axes) < 2:
        return axes
    leader, varying = None if axes else _leader(table), list(filter(Column.varies, numeric))
    for column in varying:
        leads = column is leader and column.is_monotonic() and (column.runs() or not varying[1:])
        is_named = column.is_called(names.POSITIONS) or column.position < 0
        if is_named or leads or (column.is_monotonic() and is_even(column.present)):
            axes.append(column)
    # Beside positions that are in order, a wandering x or T is something that was measured.
    ordered = [a for a in axes if a.kind in DATED or a.is_monotonic() or a.position < 0]
    if not all(axis.counts_rows() for axis in ordered):
        axes = ordered
    elif len(varying) == 1 or any(column.restarts() for column in varying):
        axes = [axis for axis in axes if axis.runs() or axis in ordered]
    return sorted(axes, key=lambda column: column.position)


def _leader(table: Table) -> Column | None:
    """Return the first of several columns of numbers, unless it counts the rows or their groups."""
    first = next((c for c in table.of_kind("number")[:-1] if not c.counts_rows()), None)
    is_label = first and first.mentions(names.MEMBERS) and first.course.moves < len(table) / 2
    return None if is_label else first


def best_axis(axes: list[Column], values: Column | None = None) -> Column | None:
    """Return the likeliest positions: dated or named, and else with one for each value."""
    places = {axis.position for axis in axes}

    def rank(axis: Column) -> tuple[bool, ...]:
        unnamed = not axis.is_called(names.POSITIONS) and axis.kind == "number"
        rows = len(values.present) if values else len(axis.cells)
        lacking = axis.course.moves < rows - 1
        # In x1, z1, x2, z2, only x2 stands just before z2.
        between = range(max(axis.position, 0), values.position) if values else ()
        is_anothers = values and (axis.position > values.position or not places.issuperset(between))
        return axis.counts_rows(), unnamed, unnamed and lacking, bool(is_anothers)

    return min(axes, key=rank, default=None)


def lies_on_a_grid(axis: Column, options: Options, *, drifting: bool = True) -> bool:
    """Return whether the different positions are even. Several series may share them."""
    try:
        places = axis.present
        if axis.kind in DATED:
            places = timestamps.to_positions(axis, options.dayfirst, None)[0]
    except AmbiguousFileError:
        raise
    except ValueError:
        return False
    places = np.unique(places)
    return is_even(places) or (drifting and len(places) > 2 and grid_under(places) is not None)


def series_values(table: Table, axis: Column | None, notes: list[str]) -> Column:
    """Return the column that holds the series, given the positions if the caller named them."""
    numeric = [c for c in table.of_kind("number") if c is not axis and not c.is_flag()]
    axes, amounts = axes_of(table), table.of_kind("amount")
    others = [column for column in numeric if column not in axes]
    # A ramp of heights looks like one more column of positions.
    best = best_axis(axes)
    ramps = [c for c in numeric if c is not best and not c.is_called(names.POSITIONS)]
    likely = among = list(filter(Column.varies, others)) or amounts or others or ramps[-1:]
    is_lone = among and len(table.of_kind("number")) == 1 and is_even(among[0].present)
    if not among or (is_lone and (among[0].is_called(names.POSITIONS) or table.lacks_a_column())):
        raise table.no_data("heights")
    heights = [column for column in among if column.mentions(names.HEIGHTS)]
    if len(heights) == 1 < len(among) and not any(c.is_called({"x"}) for c in among):
        likely = heights
        if heights[0].is_called(names.HEIGHTS - {"y"}):
            notes.append(f"The heights are {heights[0].label}; pass column= for another.")
            return heights[0]
    else:
        among = sorted({*among, *amounts}, key=lambda column: column.position)
        likely = among if likely[0].mentions(names.VOLUMES) else likely
    advice = " (If this is a height map, use read_surface.)" * (len(among) > tuning.LONG_RUN)
    if len(among) > 3 and not among[-1].heading:
        advice += " (If each row continues the last, save the numbers in one column.)"
    cause = f"{len(among)} columns could be the trace.{advice}"
    return decide(table.choices(among, likely), notes, cause)


def series_positions(
    table: Table, values: Column, options: Options, notes: list[str]
) -> Column | None:
    """Return the column that places the rows, even imperfectly; None if they are just in order."""
    axis = best_axis([c for c in axes_of(table) if c is not values], values)
    is_plain = axis is not None and (axis.kind in DATED or axis.is_called(names.POSITIONS))
    orders = [] if is_plain else [c for c in table.besides(values, axis) if _may_order(c, options)]
    named = [column for column in orders if column.mentions(names.ORDERS)]
    if axis is None or axis.counts_rows():
        leader = _leader(table)
        sure = [c for c in orders if c.kind == "number" and (c in named or c is leader)]
        axis, orders = (sure[0], []) if sure else (axis, orders)
    else:
        orders = named
    taken = Choice(None, "the rows as evenly spaced", "positions", False)
    if axis and not axis.counts_rows():
        taken = table.choices([axis], argument="positions")[0]
        taken = taken._replace(meaning=f"the even positions in {axis.label}")
    rivals = [
        choice._replace(meaning=f"the positions in {choice.meaning}", likely=False)
        for choice in table.choices(orders, argument="positions")
    ]
    decide([taken, *rivals], notes)
    return axis


def _may_order(column: Column, options: Options) -> bool:
    """Return whether a column could hold uneven positions, or times in a form that is not read."""
    if column.kind == "text":
        cells = [cell for cell in column.cells[:100] if re.search(r"\d", cell)]
        is_timed = column.mentions(names.TIMES) or all(re.search(r"\d\D+\d", c) for c in cells)
        return is_timed and len(set(cells)) > len(column.cells[:100]) / 2
    is_lively = column.runs() and column.course.moves > len(column.present) / 2
    # Frames that start again on one grid are a sign of groups, and not of uneven times.
    is_framed = is_lively and column.restarts() and lies_on_a_grid(column, options)
    return is_lively and not (is_framed or is_even(column.present))


class Agreement(NamedTuple):
    """How a column of intervals that follows some times over long stretches differs from them."""

    error: float  # typical, in the unit of the times
    is_rounding: bool
    #: Whether the error is small beside the differences among the steps.
    is_close: bool
    #: Whether the times leave out stretches that the intervals pass over.
    has_holes: bool


def agreement(times: Column, intervals: Column, options: Options) -> Agreement | None:
    """Compare the steps of some times with another column; None if the two are unrelated."""
    if intervals.kind != "number":
        return None
    stamps = times.cells
    if times.kind in DATED:
        stamps = timestamps.to_seconds(times, options.dayfirst)[0]
    known = np.isfinite(stamps) & np.isfinite(intervals.cells)
    stated, steps = intervals.cells[known], np.abs(np.diff(stamps[known]))
    if len(steps) < 2 * tuning.STRETCH or not (np.median(stated) > 0 and np.median(steps) > 0):
        return None
    # The two columns may be in s and ms, say, without saying so.
    factor = 1000.0 ** np.round(np.log10(np.median(steps) / np.median(stated)) / 3)
    typical, stretch = factor * np.median(stated), np.ones(tuning.STRETCH) / tuning.STRETCH
    # An interval may stand beside the event that ends it, or beside the one that starts it.
    errors = min(steps - factor * stated[1:], steps - factor * stated[:-1], key=_size)
    if _size(np.convolve(errors, stretch, "valid")) >= 0.1 * typical:
        return None
    error, rounding = _size(errors), max(0.01 * typical, factor * last_digit(stated))
    is_close = error < 0.1 * _size(steps - np.median(steps))
    return Agreement(error, error <= rounding, is_close, errors.max() > typical / 2 + rounding)


def _size(errors: Array) -> float:
    return float(np.median(np.abs(errors)))


def are_steps_of(values: Column, axis: Column, options: Options) -> bool:
    """Return whether each value is the time since the row before, as with strides or beats."""
    found = agreement(axis, values, options)
    return found is not None and (found.is_close or values.mentions(names.INTERVALS))


def _is_clockwork(column: Column) -> bool:
    """Return whether a column is an even grid. A short run of steady heartbeats is not."""
    if not (column.runs() and is_even(column.present)):
        return False
    steps = np.diff(column.present)
    return bool(np.ptp(steps) <= 1e-6 * np.abs(steps).max() or len(steps) >= 100)


def _repeats(column: Column) -> bool:
    """Return whether, as times, these would put many events at the very same instant."""
    count = len(column.present)
    return count >= tuning.LONG_RUN and len(np.unique(column.present)) < 0.75 * count


def event_column(table: Table, options: Options, notes: list[str]) -> Column:
    """Return the column that holds the times of the events, or the intervals between them."""
    dated, numeric = table.of_kind(*DATED), table.of_kind("number")
    if not dated and len(numeric) == 1 and table.lacks_a_column() and is_even(numeric[0].present):
        raise table.no_data("event times or intervals")
    if not dated + numeric:
        raise ValueError("The file has no column of numbers or timestamps.")
    # Row numbers, constants and the clock of an evenly sampled signal are not events.
    clocks = list(filter(_is_clockwork, numeric))
    lively = [c for c in numeric if c not in clocks and not c.counts_rows() and c.varies()]
    gaps = [c for c in lively if c.mentions(names.INTERVALS)]
    times = [c for c in lively if c not in gaps and c.mentions(names.TIMES)]
    ordered = [c for c in lively if c.is_monotonic() and not _repeats(c)]
    sampled = not all(c.counts_rows() for c in clocks)
    ranks = [gaps] if options.intervals else [dated, times, gaps * (options.intervals is None)]
    if not sampled:
        ranks += [ordered * (not options.intervals and len(table) >= tuning.LONG_RUN), lively]
    among = next(filter(None, ranks), [])
    plainest = [c for c in among if c.is_called(names.TIMES)]
    among = plainest if len(plainest) == 1 else among if len(among) == 1 else dated + numeric
    advice = " (One is evenly spaced; for a sampled signal use read_trace.)" * sampled
    cause = f"It is not clear which column holds the events.{advice}"
    chosen = decide(table.choices(among), notes, cause)
    if chosen in clocks:
        notes.append(f"The numbers in {chosen.label} are evenly spaced, as row numbers are.")
    if options.intervals is not None:
        return chosen
    if chosen in gaps:
        found = ((c, agreement(c, chosen, options)) for c in ordered)
        return next((c for c, fit in found if fit and fit.is_rounding and fit.has_holes), chosen)
    for column in gaps:
        # A phone that logs a heart monitor stamps each packet of beats when it arrives.
        if (fit := agreement(chosen, column, options)) and not fit.is_rounding:
            error = f"{fit.error:.2g} {'s' if chosen in dated else chosen.unit or ''}".strip()
            cause = (
                f"The times in {chosen.label} disagree with the intervals in {column.label}, "
                f"typically by {error}. A recorder's own intervals are usually the more precise."
            )
            decide(table.choices([column, chosen]), notes, cause)
    return chosen


def holds_intervals(column: Column, table: Table, notes: list[str]) -> bool:
    """Tell intervals from times by their heading and their order."""
    named_gaps, named_times = column.mentions(names.INTERVALS), column.mentions(names.TIMES)
    is_clock = column.kind == "clock"
    if is_clock:
        column = replace(column, kind="number", cells=timestamps.to_seconds(column, None)[0])
    is_long, repeats = len(column.present) >= tuning.LONG_RUN + is_clock, _repeats(column)
    in_order = column.runs() if is_long else not (np.diff(column.present) < 0).any()
    # Each is True if that reading is likely, False if it is possible, and None if it is not.
    gaps: bool | None
    if named_gaps:
        gaps, times = True, (is_long and in_order and not repeats) or None
        cause = f"The name of {column.label} suggests intervals, but its numbers are in order."
    elif in_order or ((named_times or is_clock) and not is_long) or (named_times and is_clock):
        gaps, times, cause = None, True, ""
    elif named_times:
        # Rows may have been sorted by another column, but a reaction time is no time of an event.
        is_alone = repeats or len(table.of_kind("number", "text")) < 2
        gaps, times = is_alone or (None if column.mentions(names.EVENTS) else False), True
        cause = f"The name of {column.label} suggests times, but its numbers are in no order."
    elif column.present.min() < 0:
        gaps = times = True
        cause = (
            f"The numbers in {column.label} are out of order, unlike times, and some are negative, "
            "unlike intervals. (For a sampled signal use read_trace.)"
        )
    else:
        is_sure = repeats or not names.INTERVALS.isdisjoint(labels.words(table.name))
        gaps, times = True, None if is_sure and not is_clock else True
        cause = f"The numbers in {column.label} may be intervals, or times that are out of order."
    meanings = {True: ("intervals between events", gaps), False: ("times of events", times)}
    choices = [Choice(v, m, "intervals", v, x) for v, (m, x) in meanings.items() if x is not None]
    return decide(choices, notes, cause)


def leading_settings(table: Table, column: Column, options: Options, notes: list[str]) -> None:
    """Warn if the first few values of a text lie far from the rest, as a start and a rate do."""
    is_settled = table.empty_rows is None or (options.header, options.skiprows) != (None, None)
    count = column.strays(tuning.MOST_SETTINGS) if len(table) >= tuning.FEWEST_FOR_SETTINGS else 0
    if count and not is_settled:
        first, last = column.lines[[0, count - 1]].tolist()
        lines = f"line {first}" if first == last else f"lines {first} to {last}"
        skipped = tuple(range(first - 1, last)) if column.heading else last
        meaning = "a start time or a rate by numbers so unlike the rest"
        taken = Choice(None, f"{lines} as data", "skiprows", 0)
        decide([taken, Choice(None, meaning, "skiprows", skipped, likely=False)], notes)
