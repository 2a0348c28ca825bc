"""Reading a file of any kind, and the signs of a map or of events that its table may show."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.grid import is_even
from fractalnb.core.record import SMALLEST_MAP, Reading, Record
from fractalnb.io import matrix, points, positions, timestamps, tuning
from fractalnb.io.contents import Contents, read
from fractalnb.io.errors import AmbiguousFileError
from fractalnb.io.events import INTERVAL_WORDS, TIME_WORDS, events_in
from fractalnb.io.options import Options
from fractalnb.io.positions import POSITION_NAMES
from fractalnb.io.source import Source
from fractalnb.io.surface import surface_in
from fractalnb.io.table import Column, Table
from fractalnb.io.text import labels
from fractalnb.io.trace import is_flag, trace_in

Judge: TypeAlias = Callable[[Contents, Options], Reading]

_INTERPRETERS = {"trace": trace_in, "surface": surface_in, "events": events_in}
_ONLY_FOR = {
    "trace": ("positions", "trading_days"),
    "surface": ("shape",),
    "events": ("intervals",),
}
_NOT_FOR = {"trace": (), "surface": ("dayfirst",), "events": ("spacing",)}
_CALLED = {"trace": "a series", "surface": "a height map", "events": "events"}
_EVENT_WORDS = {"spike", "spikes", "event", "events", "onset", "beat", "arrival"}
_TIME_UNITS = ("ns", "µs", "ms", "s", "min", "h", "day", "year", "samples")


def read_any(
    source: Source, kind: str | None, options: Options, judge: Judge
) -> tuple[Record, Reading]:
    """Return the record in a file, and how the `judge` read its contents if no kind was given."""
    implied = [
        k for k, names in _ONLY_FOR.items() if any(getattr(options, n) is not None for n in names)
    ]
    given = kind or next(iter(implied), None)
    readings = []

    def interpret(contents: Contents, options: Options) -> Record:
        readings.append(Reading(given) if given else judge(contents, options))
        found = readings[-1].kind
        foreign = [name for other, names in _ONLY_FOR.items() if other != found for name in names]
        try:
            options.refuse((*foreign, *_NOT_FOR[found]), f"it has no meaning for {_CALLED[found]}")
            return _INTERPRETERS[found](contents, options)
        except ValueError as error:
            if given:
                raise
            taken = f"The file was taken for {_CALLED[found]}; if it is not, pass kind=."
            if not isinstance(error, AmbiguousFileError):
                raise ValueError(f"{error} {taken}") from None
            # These two questions also come of taking a file for the wrong kind.
            aside = f" ({taken})" if error.argument in ("column", "intervals") else ""
            raise AmbiguousFileError(error.cause + aside, error.argument, error.options) from None

    return read(source, options, given, interpret), readings[0]


def lists_a_map(table: Table) -> bool:
    """Return whether x and y both come back to their values, as they do on a grid."""
    xy = points.coordinates(table)
    if not xy or not all(1 < len(np.unique(c.present)) <= len(c.present) / 2 for c in xy):
        return False
    return all(c.is_called({"x", "y"}) for c in xy) or points.are_on_a_grid(table)


def is_a_matrix(table: Table) -> bool:
    """Return whether a table is wide and long, and its columns are not different quantities."""
    numeric = table.of_kind("number")
    if min(len(numeric), len(table.columns[0].cells)) < SMALLEST_MAP:
        return False
    return not (matrix.are_different_quantities(numeric) or numeric[0].is_called(TIME_WORDS))


def _is_timing(column: Column) -> bool:
    return column.kind != "number" or column.mentions(TIME_WORDS) or column.unit in _TIME_UNITS


def series_or_events(
    table: Table, named: Column | None, options: Options, of_numbers: Callable[[Array], Reading]
) -> Reading:
    """Say whether the rows are samples of a series or events. A lone column goes by its numbers."""
    numeric = [c for c in table.of_kind("number") if not c.counts_rows() and not is_flag(c)]
    columns = [named] if named else [*timestamps.time_columns(table), *numeric]
    columns = [c for c in columns if c.kind in ("date", "clock") or c.varies()]
    axes = [c for c in positions.candidates(table) if c.is_called(POSITION_NAMES) or not c.groups()]
    axis = positions.best([axis for axis in axes if not axis.counts_rows()])
    sampled = axis is not None and _is_even(axis, options)
    for column in columns:
        # A monitor that stamps its packets gives nearly even times beside the intervals.
        unsampled = not sampled or column.unit in _TIME_UNITS
        if column.mentions(INTERVAL_WORDS) and unsampled and not (column.present < 0).any():
            return Reading("events", f"the file has a column of intervals, {column.tag}")
    if sampled or not columns or (table.of_kind("amount") and not named):
        return Reading("trace")
    times = [c for c in columns if _is_timing(c)]
    # Beside one measurement, uneven times are more often a faulty series than marked events.
    measured = [c for c in columns if c not in times[:1] and not c.groups()]
    # A column in seconds that is not called time may be a measurement, such as a delay.
    timed = [c for c in times[:1] if c.kind != "number" or c.mentions(TIME_WORDS) or not measured]
    marked = any(c.mentions(_EVENT_WORDS) for c in timed) or any(c.groups() for c in numeric)
    if timed and (len(measured) != 1 or marked):
        return Reading("events", f"{timed[0].label} holds times that are not evenly spaced")
    if len(columns) == 1 and len(columns[0].present) >= tuning.LONG_RUN:
        reading = of_numbers(columns[0].present)
        # Times would have been found above, so a unit settles a doubt in favour of heights.
        if reading.reason and not (reading.alternative and columns[0].unit):
            return reading
        named_so = not INTERVAL_WORDS.isdisjoint(labels.words(table.name))
        if named_so and columns[0].present.min() >= 0:
            return Reading("events", "the name of the file speaks of intervals")
    return Reading("trace")


def _is_even(axis: Column, options: Options) -> bool:
    """Return whether the different positions lie on a grid. Several series may share them."""
    if axis.kind == "number":
        return is_even(np.unique(axis.present))
    try:
        return is_even(np.unique(timestamps.to_positions(axis, options.dayfirst, None)[0]))
    except AmbiguousFileError:
        raise
    except ValueError:
        return False
