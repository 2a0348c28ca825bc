"""Maps as text: the terrain grids of ESRI and Surfer, and the SDF of ISO 25178-71."""

import io
import math
import re

import numpy as np
import pandas as pd

from fractalnb.core.arrays import Array
from fractalnb.core.record import Record
from fractalnb.io.errors import check_values, quoted, reading
from fractalnb.io.formats.instruments import profile
from fractalnb.io.table import Table
from fractalnb.io.text import labels
from fractalnb.io.text.cells import to_number
from fractalnb.io.text.parsing import EXACT_FLOATS

_SURFER_BLANK = 1.7e38
_KEYS = r"ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value"
_HEADER_LINE = re.compile(rf"\s*({_KEYS})[ \t]+(\S+)[ \t]*\n", re.I)

_SDF_SIGNATURE = re.compile(r"a(ISO|BCR)-\d")
_SDF_NEEDS = ("NumProfiles", "NumPoints", "Yscale", "Xscale", "Zscale")


def read_esri(text: str) -> Record | None:
    """Return the grid, northernmost row first, or None if the text has no such header."""
    header, end = {}, 0
    while line := _HEADER_LINE.match(text, end):
        number = to_number(line[2], "." if "." in line[2] else ",")
        if number is None:
            raise ValueError(f"In the grid's header, {quoted(line[0])} does not give a number.")
        header[line[1].lower()], end = number, line.end()
    if not {"ncols", "nrows"} <= header.keys():
        return None
    values = grid_of_numbers(text[end:], header["nrows"], header["ncols"], "ESRI grid")
    values[np.isclose(values, header.get("nodata_value", math.nan), rtol=1e-7, atol=0)] = np.nan
    dy, dx = (header.get(key, header.get("cellsize", math.nan)) for key in ("dy", "dx"))
    spacing = (dy, dx) if 0 < dy < math.inf and 0 < dx < math.inf else None
    # The format has no unit. No map in metres has such small cells so near its origin.
    corner = [abs(header[key]) for key in header if "ll" in key[1:3]]
    in_degrees = dx < 0.1 and 0 < max(corner, default=0) <= 360
    doubt = "If the spacing is in degrees, as it seems, cells are narrower east to west."
    return Record(values, "surface", spacing, notes=(doubt,) if in_degrees else ())


def read_surfer(text: str) -> Record | None:
    """Return the grid, southernmost row first, or None if the text has no such header."""
    if not text.startswith("DSAA"):
        return None
    words = text.split(maxsplit=9)
    numbers = np.array([to_number(word, ".") for word in words[1:-1]], np.float64)
    if len(numbers) < 8 or not np.isfinite(numbers).all():
        raise ValueError("The header of this Surfer grid does not hold its eight numbers.")
    columns, rows, left, right, bottom, top = numbers[:6].tolist()
    values = grid_of_numbers(words[-1], rows, columns, "Surfer grid")
    values[values > _SURFER_BLANK] = np.nan
    spacing = ((top - bottom) / max(rows - 1, 1), (right - left) / max(columns - 1, 1))
    return Record(values, "surface", spacing if min(spacing) > 0 else None)


def grid_of_numbers(body: str, rows: float, columns: float, form: str) -> Array:
    """Return the numbers of a text in the shape that its header gives, however lines break them."""
    if not all(size >= 1 and size.is_integer() for size in (rows, columns)):
        raise ValueError(f"The header of this {form} gives {rows:g} rows and {columns:g} columns.")
    check_values(rows * columns)
    values = np.empty(0)
    if body.strip():
        one_a_line = io.BytesIO(body.encode().translate(bytes.maketrans(b" \t,", b"\n\n.")))
        with reading(form):
            table = pd.read_csv(
                one_a_line, header=None, dtype=np.float64, na_values=["BAD"], **EXACT_FLOATS
            )
        values = table[0].to_numpy(copy=True)
    if len(values) != rows * columns:
        raise ValueError(
            f"The header of this {form} promises {rows:.0f} x {columns:.0f} values, but the file "
            f"holds {len(values):,}. It may have been cut short; export it again."
        )
    return values.reshape(int(rows), int(columns))


def read_sdf(text: str) -> Record | Table | None:
    """Return the map or profile, or None for a text in another format. Lengths are in metres."""
    if not _SDF_SIGNATURE.match(text):
        return None
    # A line with one asterisk ends the header, and another ends the heights.
    header, body, *_ = [*re.split(r"(?m)^\*[ \t]*$", text, maxsplit=2), ""]
    stated = dict(re.findall(r"(?m)^(\w+) *= *(\S+)", header))
    numbers = []
    for key in _SDF_NEEDS:
        number = to_number(stated.get(key, "?"), ".")
        if number is None or not abs(number) < float("inf"):
            raise ValueError(f"The header of this SDF file gives no number for {key}.")
        numbers.append(number)
    rows, columns, dy, dx, scale = numbers
    unit, value_unit = labels.handy_unit(dx, "m"), labels.handy_unit(abs(scale), "m")
    heights = grid_of_numbers(body, rows, columns, "SDF file")
    heights *= labels.in_unit(scale, "m", value_unit)
    spacing = (labels.in_unit(dy, "m", unit), labels.in_unit(dx, "m", unit))
    if rows == 1:
        return profile(dx * np.arange(columns) if dx > 0 else None, heights[0], "m", value_unit, ())
    if min(spacing) <= 0:
        return Record(heights, "surface", value_unit=value_unit)
    return Record(heights, "surface", spacing, unit, value_unit)
