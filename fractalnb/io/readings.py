"""The kinds of data that a table could hold, with the evidence for each."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.grid import is_even
from fractalnb.core.record import Reading
from fractalnb.io import groups, matrix, names, points, roles, tracks, tuning
from fractalnb.io.choices import Choice, decide
from fractalnb.io.options import Options
from fractalnb.io.table import DATED, Column, Table
from fractalnb.io.text import labels

#: What the numbers of one column look like, with no regard to their heading.
OfNumbers: TypeAlias = Callable[[Array], Reading]

_SERIES = Choice(Reading("trace"), "a series", "kind", ["trace", "noise"])
_OR_SERIES = _SERIES._replace(meaning="a series of measurements", likely=False)


def kind_of(table: Table, options: Options, of_numbers: OfNumbers, notes: list[str]) -> Reading:
    """Return what a table holds. A close call adds a warning to `notes`; a tie is a question."""
    named = None if options.column is None else table.find(options.column)
    if not named and tracks.lists_tracks(table):
        return Reading("tracks", "the headings name particles, their frames and their coordinates")
    found = _as_a_map(table, named) or _as_rows(table, named, options, of_numbers)
    cause = "The rows may be events, or samples of a series at uneven times."
    return decide(found, notes, cause)


def _choice(kind: str, meaning: str, evidence: str, alternative: str = "") -> Choice:
    return Choice(Reading(kind, evidence, alternative), meaning, "kind", kind)


def _as_a_map(table: Table, named: Column | None) -> list[Choice]:
    """List the readings if a map is the likeliest. Unless names settle it, its values must too."""
    if table.of_kind(*DATED):
        return []
    if xy := points.listed_grid(table):
        is_named = all(c.is_called(names.X | names.Y) for c in xy)
        meaning = f"a map over {xy[0].label} and {xy[1].label}"
        found = _choice(
            "surface", meaning, "the file lists x, y, z points", "trace" * (not is_named)
        )
        is_odd = not is_named and any(len(c.stem) > 1 and c.stem[:3] not in "row col" for c in xy)
        return [found, *[_OR_SERIES] * is_odd]
    if named or not matrix.is_one_quantity(table):
        return []
    numeric = table.of_kind("number")
    is_odd = len({column.stem for column in numeric[1:]}) > len(numeric) / 2
    found = _choice("surface", "a height map", "the file is a matrix of numbers", "trace")
    return [found, *[_OR_SERIES._replace(meaning="a series in each column")] * is_odd]


def _is_timing(column: Column) -> bool:
    return column.kind in DATED or column.mentions(names.TIMES) or column.unit in names.TIME_UNITS


def _wanders(column: Column) -> bool:
    """Return whether each value stays near the last, as the marks of events seldom do."""
    return bool(np.mean(np.diff(column.present) ** 2) < tuning.WANDERING * np.var(column.present))


def _names_intervals(words: list[str]) -> bool:
    """Return whether some words can mean nothing but the intervals between events."""
    plain = names.INTERVALS | names.TIMES | names.EVENTS | names.TIME_UNITS | {"in", "txt", "csv"}
    return not names.ONLY_INTERVALS.isdisjoint(words) or plain.issuperset(words)


def _as_rows(
    table: Table, named: Column | None, options: Options, of_numbers: OfNumbers
) -> list[Choice]:
    """List the readings of a table whose rows are either samples of a series or events."""
    numeric = [c for c in table.of_kind("number") if not (c.counts_rows() or c.is_flag())]
    columns = [named] if named else [*table.of_kind(*DATED), *numeric]
    columns = [c for c in columns if c.kind in DATED or c.varies()]
    grouped = {c: by for c in numeric if (by := groups.grouping_by(c))}
    labelling = [c for c, by in grouped.items() if by.is_named or by.is_arranged]
    axes = [c for c in roles.axes_of(table) if c.is_called(names.POSITIONS) or c not in grouped]
    axis = roles.best_axis([axis for axis in axes if not axis.counts_rows()])
    measured = [c for c in columns if not (_is_timing(c) or c in labelling or c is axis)]
    sampled = axis is not None and roles.lies_on_a_grid(axis, options, drifting=bool(measured))

    for column in columns:
        # A monitor that stamps its packets gives nearly even times beside the intervals.
        is_timed = column.unit in names.TIME_UNITS
        is_possible = (is_timed or not sampled) and not (column.present < 0).any()
        if column.mentions(names.INTERVALS) and is_possible:
            evidence = f"the file has a column of intervals, {column.tag}"
            is_alone = not column.unit and all(other is column for other in measured)
            is_sure = _names_intervals(column.stem.split()) and (is_timed or is_alone)
            found = _choice("events", f"intervals between events in {column.label}", evidence)
            return [found, *[_OR_SERIES] * (not is_sure)]
    if not columns or (table.of_kind("amount") and not named):
        return [_SERIES]
    if sampled:
        rises = len(measured) == 1 and of_numbers(measured[0].present)[::2] == ("events", "")
        rival = _choice("events", "times of events, since the values only rise", "")
        return [_SERIES, *[rival._replace(likely=False)] * rises]

    times = next(filter(_is_timing, columns), None)
    others = [c for c in columns if c is not times and c not in grouped]
    # A column in seconds that is not called time may be a measurement, such as a delay.
    is_timed = bool(times and (times.kind in DATED or times.mentions(names.TIMES) or not others))
    # Beside one measurement, uneven times are more often a faulty series than marked events.
    if times and is_timed and (len(others) != 1 or times.mentions(names.EVENTS) or grouped):
        return _as_events(table, times, measured, of_numbers)
    if axis and columns[:-1] == [axis] and roles.are_steps_of(columns[1], axis, options):
        return table.choices(columns)
    if len(columns) == 1 and len(columns[0].present) >= tuning.LONG_RUN:
        return _as_one_column(columns[0], table.name, of_numbers)
    return [_SERIES]


def _as_events(
    table: Table, times: Column, measured: list[Column], of_numbers: OfNumbers
) -> list[Choice]:
    """List the readings of uneven times. What stands beside them may be marks, or samples."""
    is_plain = times.kind in DATED or times.is_called(names.TIMES) or times.mentions(names.EVENTS)
    alternative = "" if is_plain else of_numbers(times.present).alternative.replace("events", "")
    evidence = f"the times in {times.label} are not evenly spaced"
    found = _choice(
        "events", f"the rows as events at the times in {times.label}", evidence, alternative
    )
    is_marked = any(c.mentions(names.EVENTS) for c in [times, *measured])
    measured = [column for column in measured if not is_even(column.present)]
    has = [any(c.mentions(words) for c in measured) for words in (names.MAGNITUDES, names.Y)]
    if not measured or all(has) or is_marked:
        return [found, *[_OR_SERIES] * (not (is_plain or times.runs()))]
    if all(_wanders(c) and not c.runs() for c in measured):
        return table.choices([*measured, times])
    rival = table.choices(measured[:1])[0]
    return [found, rival._replace(meaning=f"uneven samples of {rival.meaning}", likely=False)]


def _as_one_column(column: Column, file_name: str, of_numbers: OfNumbers) -> list[Choice]:
    """List the readings of numbers whose heading, if they have one, names no kind."""
    reading, words = of_numbers(column.present), labels.words(file_name)
    # Times would have been found already, so a unit settles a doubt in favour of heights.
    if reading.reason and not (reading.alternative and column.unit):
        is_odd = (
            reading[::2] == ("events", "") and column.stem and not column.mentions(names.EVENTS)
        )
        found = _choice(reading.kind, f"times of events in {column.label}", *reading[1:])
        return [found, *[_OR_SERIES] * bool(is_odd)]
    if not names.INTERVALS.isdisjoint(words) and column.present.min() >= 0:
        evidence = "the name of the file speaks of intervals"
        found = _choice("events", "intervals between events, as the file's name suggests", evidence)
        return [found, *[_OR_SERIES] * (not _names_intervals(words))]
    return [_SERIES]
