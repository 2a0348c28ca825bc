"""The readers, and the one way from a source to a record that they share with `measure`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, cast

from fractalnb.core.checks import naming_lack_of_memory
from fractalnb.core.notes import Note, issue
from fractalnb.core.record import Reading, Record
from fractalnb.core.tracks import Tracks
from fractalnb.io import calendars, names, readings
from fractalnb.io.contents import contents_of
from fractalnb.io.errors import AmbiguousFileError
from fractalnb.io.events import events_in
from fractalnb.io.options import CALLED, Missing, Options
from fractalnb.io.source import Source
from fractalnb.io.surface import surface_in
from fractalnb.io.table import Table
from fractalnb.io.trace import trace_in
from fractalnb.io.tracks import tracks_in

_IF_OUT_OF_MEMORY = (
    " while reading the file; the largest that are allowed need up to 4 GB. Close other programs, "
    "or save a part of the file."
)
_BUILDERS = {"trace": trace_in, "surface": surface_in, "events": events_in, "tracks": tracks_in}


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
    encoding: str | None = None,
    trading_days: bool | None = None,
    uneven: bool = False,
    spacing: float | None = None,
    unit: str | None = None,
) -> Record:
    r"""Read a profile or a time series from a table, an array or an instrument's own file.

    A column of positions or times gives the spacing. Rounded positions still count as even, a
    skipped row becomes a gap (NaN), and uneven positions are refused unless `uneven` is True.

    Parameters
    ----------
    source
        A path or an open binary file, of at most 256 MiB once unpacked, or a DataFrame.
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
    encoding
        The encoding of a text, such as "cp1250", if its headings come out garbled.
    trading_days
        Whether the dates that are absent are closed up, and are not gaps. By default weekends
        and short holidays are, if no date falls on a weekend.
    uneven
        Whether positions that lie on no even grid are kept, as the record's `positions`.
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
    return _read_as("trace", **locals())


def read_surface(
    source: Source,
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    missing: Missing | None = None,
    shape: tuple[int, int] | None = None,
    where: Mapping[str | int, Any] | None = None,
    channel: str | int | None = None,
    header: bool | int | Sequence[int] | None = None,
    skiprows: int | Sequence[int] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    spacing: float | tuple[float, float] | None = None,
    unit: str | None = None,
) -> Record:
    r"""Read a height map as ``heights[row, column]``, with NaN where there are no data.

    The file may be a matrix, a greyscale TIFF or PNG of any depth, an ESRI ASCII grid, x, y, z
    points on a grid, or an instrument's own file.
    Rows keep the order of the file, except that points are arranged by ascending y and x.
    Errors are as for `read_trace`.

    Parameters
    ----------
    source
        As for `read_trace`.
    column
        The heights, in a list of points that has several columns besides x and y.
    shape
        ``(rows, columns)``, for a file that lists the heights row after row in one column.
    spacing, unit
        The size of a pixel, one number or ``(dy, dx)``, and its unit, in place of the file's.
    sheet, decimal, missing, where, channel, header, skiprows, separator, encoding
        As for `read_trace`.

    Returns
    -------
    Record
        The file's own numbers, with `spacing` as ``(dy, dx)``, its `unit` and `value_unit`
        where the file gives them, and `notes` on what the reader decided.

    Examples
    --------
    >>> import io
    >>> text = "# Width: 8 µm\n# Height: 3 µm\n# Value units: m\n1 5 2 6\n4 4 9 1\n7 3 8 2\n"
    >>> read_surface(io.BytesIO(text.encode()))
    <surface: 3 x 4 values, spacing 1 x 2 µm>
    Note: Not read as data: 3 lines (1 to 3) above the table.
    """
    return _read_as("surface", **locals())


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
    encoding: str | None = None,
    unit: str | None = None,
) -> Record:
    r"""Read the times of events from a table, an array, or a heart monitor's own file.

    Numbers keep the file's unit. Intervals are added up from a first event at 0, so n of them
    give n + 1 times. Timestamps become seconds after the earliest. Errors are as for `read_trace`.

    Parameters
    ----------
    source
        As for `read_trace`.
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
    sheet, decimal, dayfirst, where, channel, header, skiprows, separator, encoding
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
    return _read_as("events", **locals())


def read_tracks(
    source: Source,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    missing: Missing | None = None,
    where: Mapping[str | int, Any] | None = None,
    header: bool | int | Sequence[int] | None = None,
    skiprows: int | Sequence[int] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    spacing: float | None = None,
    unit: str | None = None,
) -> Tracks:
    r"""Read the tracks of particles from a table with a row for each particle in each frame.

    The columns are found by their headings, as trackpy and TrackMate write them: `particle`,
    `track` or `trajectory`; `frame`, or else a time; and from one to three of `x`, `y` and `z`.
    The rows may be in any order, and frames may be missing. Errors are as for `read_trace`.

    Parameters
    ----------
    source, sheet, decimal, missing, where, header, skiprows, separator, encoding
        As for `read_trace`.
    spacing, unit
        The time from one frame to the next and its unit, in place of the file's.

    Returns
    -------
    Tracks
        The file's own coordinates, with their unit and the spacing where the file gives them.

    Examples
    --------
    >>> import io
    >>> text = "particle,frame,x\n7,0,1.5\n8,0,4.0\n7,2,1.1\n8,1,4.2\n"
    >>> [track.ravel().tolist() for track in read_tracks(io.BytesIO(text.encode())).split()]
    [[1.5, nan, 1.1], [4.0, 4.2]]
    """
    return cast(Tracks, _read_as("tracks", **locals()))


def _read_as(kind: str, source: Source, **arguments: Any) -> Record:
    record = read(source, kind, Options.of(**arguments))[0]
    issue(note for note in record.notes if isinstance(note, Note))
    return record


def read(
    source: Source,
    kind: str | None,
    options: Options,
    of_numbers: Any = None,
    *,
    uneven: bool = False,
) -> tuple[Record, Reading]:
    """Return the record in a source, and the evidence for its kind if that was not given.

    A trace may be `uneven`, unless the options say whether it may.
    """
    kind = kind or options.implied_kind()
    notes: list[str] = []
    with naming_lack_of_memory(_IF_OUT_OF_MEMORY):
        contents = contents_of(source, options, kind)
        if isinstance(contents, Record):
            if kind in ("trace", "events", "tracks"):
                raise ValueError(
                    "The file is a picture or a map of heights; use read_surface for it."
                )
            reading = Reading("surface", "" if kind else "the file holds a map")
        else:
            contents = contents.where(options.where)
            contents = (
                contents if kind in ("surface", "tracks") else _dated(contents, kind, options)
            )
            reading = (
                Reading(kind)
                if kind
                else readings.kind_of(contents.without_empty_rows(), options, of_numbers, notes)
            )
        found = reading.kind
        try:
            options.refuse_foreign(found)
            options = replace(options, uneven=uneven) if options.uneven is None else options
            record = _BUILDERS[found](contents, options, notes)
        except ValueError as error:
            if kind:
                raise
            taken = f"The file was taken for {CALLED[found]}; if it is not, pass kind=."
            if not isinstance(error, AmbiguousFileError):
                raise ValueError(f"{error} {taken}") from None
            # These two questions also come of taking a file for the wrong kind.
            aside = f" ({taken})" if error.argument in ("column", "intervals") else ""
            raise AmbiguousFileError(error.cause + aside, error.argument, error.options) from None
        return options.overrule(replace(record, name=contents.name)), reading


def _dated(table: Table, kind: str | None, options: Options) -> Table:
    """Return the table with its dates in one column, however the file spreads them."""
    named = None if options.column is None else table.find(options.column)
    is_measured = (
        named and kind != "events" and (kind or not named.mentions(names.TIMES | names.CALENDAR))
    )
    table = calendars.with_dates_joined(table, named if is_measured else None, kind != "events")
    return table if named or kind == "events" else calendars.months_end_to_end(table) or table
