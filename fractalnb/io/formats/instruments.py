"""Microscopes' and profilers' own files. The library SurfaceTopography decodes them."""

import io
import re
from typing import Any

import numpy as np

from fractalnb.core import checks
from fractalnb.core.notes import GapCount
from fractalnb.core.record import Record
from fractalnb.io import errors
from fractalnb.io.errors import check_values, ignoring_warnings, quoted, reading
from fractalnb.io.signatures import INSTRUMENTS
from fractalnb.io.table import Column, Table
from fractalnb.io.text import labels

# These can hold anything, so a sound file may well have no heights in it.
_CONTAINERS = ("hdf5", "nc")
_HEIGHT = re.compile(r"height|topo|\bz(\b|.?(sensor|axis))", re.I)
_NO_HEIGHT = re.compile(r"amplitude|error|phase|deflection|deformation|intensity|friction", re.I)


def read_instrument(data: bytes, form: str, channel: Any) -> Table | Record:
    """Return a map, or a profile as a table, from the channel that is named or has heights."""
    what = f"{INSTRUMENTS[form].name} file"
    errors.require_instruments("SurfaceTopography", f"in the format of {INSTRUMENTS[form].name}")
    with ignoring_warnings("SurfaceTopography|NuMPI|igor2"):
        from SurfaceTopography import open_topography

        try:
            with reading(what):
                # HDF5 is a container, in which several formats are told apart by trial.
                reader = open_topography(io.BytesIO(data), format=None if form == "hdf5" else form)
                channels = list(reader.channels)
        except ValueError:
            if form not in _CONTAINERS:
                raise
            channels = []
        names = [str(each.name) for each in channels]
        if not names:
            raise ValueError(
                f"This {what} holds no heights in a layout that is known; only values in a unit of "
                "length count. Load the array with h5py or xarray, or export it as a text matrix."
            )
        chosen = _heights(channels) if channel is None else errors.choose(names, channel, "channel")
        with reading(what):
            check_values(np.prod(channels[chosen].nb_grid_pts, dtype=float))
            # The library insists on a size, so one is made up where the file has none.
            sized = channels[chosen].physical_sizes is not None
            size = None if sized else tuple(channels[chosen].nb_grid_pts)
            scan = reader.topography(channel_index=chosen, physical_sizes=size)
            heights = checks.as_floats(scan.heights(), "The heights")
            steps = scan.pixel_size if heights.ndim == 2 else scan.positions()
    unit, value_unit = _units(channels[chosen], scan) if sized else (None, None)
    known = heights[np.isfinite(heights)]
    handy = labels.handy_unit(float(known.std()) / 10 if known.size else 1.0, value_unit)
    heights = heights * labels.in_unit(1.0, value_unit, handy)
    others = [quoted(name) for place, name in enumerate(names) if place != chosen]
    note = f"Read the channel {quoted(names[chosen])}. Not read: {errors.listed(others)}"
    notes: tuple[str, ...] = (f"{note} (see channel=).",) if others else ()
    if form == "gwy" and (share := 1 - known.size / heights.size):
        masked = f"The file's mask covers {share:.1%} of the values, and they are gaps."
        notes += (GapCount(f"{masked} To keep them, remove the mask in Gwyddion."),)
    if heights.ndim == 1:
        return profile(np.asarray(steps, float) if sized else None, heights, unit, handy, notes)
    along = labels.handy_unit(steps[0], unit)
    spacing = (labels.in_unit(steps[1], unit, along), labels.in_unit(steps[0], unit, along))
    # The library's arrays are indexed [x, y].
    return Record(heights.T, "surface", spacing if sized else None, along, handy, notes=notes)


def _heights(channels: list[Any]) -> int:
    """Return the first channel of lengths, by preference one that is named for heights."""
    names = [str(channel.name) for channel in channels]
    named = [place for place, name in enumerate(names) if _HEIGHT.search(name)]
    # The library gives a pair of units to some channels of phases and volts.
    lengths = [
        place
        for place, channel in enumerate(channels)
        if channel.is_height_channel and not isinstance(channel.unit, tuple)
    ]
    lengths = [place for place in lengths if not _NO_HEIGHT.search(names[place])]
    found = [place for place in named if place in lengths] or lengths
    if not found and len(channels) > 1:
        raise errors.ask_which("No channel of the file is named for heights.", "channel", names)
    return found[0] if found else 0


def _units(channel: Any, scan: Any) -> tuple[str | None, str | None]:
    """Return the units of distance and of the values. A channel of phases or volts has two."""
    along, values = scan.unit if isinstance(scan.unit, tuple) else (scan.unit, scan.unit)
    if not getattr(channel, "is_height_channel", True):
        values = channel.data_unit
    return _symbol(along), _symbol(values)


def _symbol(unit: str | None) -> str | None:
    return labels.known_unit(unit or "") or unit


def profile(
    positions: Any, heights: Any, unit: str | None, value_unit: str | None, notes: tuple[str, ...]
) -> Table:
    """Return heights, and their positions if those are known, as a table."""
    named = {f"height ({value_unit})" if value_unit else "height": heights}
    if positions is not None:
        along = labels.handy_unit(np.ptp(positions) / len(positions), unit)
        scaled = positions * labels.in_unit(1.0, unit, along)
        named = {f"x ({along})" if along else "x": scaled, **named}
    lines = np.arange(1, len(heights) + 1)
    columns = [Column(i, name, "number", named[name], lines) for i, name in enumerate(named)]
    return Table(columns, notes=notes)
