"""The text form of the surface data file (SDF) of ISO 25178-71."""

import re

from fractalnb.core.record import Record
from fractalnb.io.formats.grids import grid_of_numbers
from fractalnb.io.text import labels
from fractalnb.io.text.cells import to_number

_SIGNATURE = re.compile(r"a(ISO|BCR)-\d")
_NEEDED = ("NumProfiles", "NumPoints", "Yscale", "Xscale", "Zscale")


def read_sdf(text: str) -> Record | None:
    """Return the map, or None if the text is not in this format. Its lengths are in metres."""
    if not _SIGNATURE.match(text):
        return None
    # A line with one asterisk ends the header, and another ends the heights.
    header, body, *_ = [*re.split(r"(?m)^\*[ \t]*$", text, maxsplit=2), ""]
    stated = dict(re.findall(r"(?m)^(\w+) *= *(\S+)", header))
    numbers = []
    for key in _NEEDED:
        number = to_number(stated.get(key, "?"), ".")
        if number is None or not abs(number) < float("inf"):
            raise ValueError(f"The header of this SDF file gives no number for {key}.")
        numbers.append(number)
    rows, columns, dy, dx, scale = numbers
    unit, value_unit = labels.handy_unit(dx, "m"), labels.handy_unit(abs(scale), "m")
    heights = grid_of_numbers(body, rows, columns, "SDF file")
    heights *= labels.in_unit(scale, "m", value_unit)
    spacing = (labels.in_unit(dy, "m", unit), labels.in_unit(dx, "m", unit))
    if min(spacing) <= 0:
        return Record(heights, "surface", value_unit=value_unit)
    return Record(heights, "surface", spacing, unit, value_unit)
