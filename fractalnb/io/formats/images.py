"""Grey levels as heights, and PNG files at their full depth."""

import io
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.record import Record
from fractalnb.io.errors import check_values, reading

EXPORT = "Export the heights themselves, as a 16-bit or floating-point greyscale picture."
COLOURED = (
    f"The picture is in colour, and a colour scale cannot be turned back into heights. {EXPORT}"
)


def grey(pixels: NDArray[Any]) -> Array | None:
    """Return the grey level of each pixel, with NaN where it is clear; None if channels differ."""
    if pixels.ndim == 2:
        return checks.as_floats(pixels, "The picture")
    channels = pixels.shape[-1]
    colours = pixels[..., : 1 if channels == 2 else 3]
    if channels > 4 or (colours != colours[..., :1]).any():
        return None
    if channels == 2 and len(np.unique(pixels[..., 1])) > 2:
        return None
    heights = checks.as_floats(pixels[..., 0], "The picture")
    return np.where((channels != 3) & (pixels[..., -1] == 0), np.nan, heights)


def depth_notes(bits: int) -> tuple[str, ...]:
    """Note a picture that has too few grey levels."""
    note = f"The picture has only {2**bits} grey levels, which roughens the finest scales."
    return (f"{note} {EXPORT}",) if bits <= 8 else ()


def read_png(data: bytes) -> Record:
    """Return the grey levels of a PNG file. Its dots per inch are for printing, not a spacing."""
    with reading("PNG file"):
        width, height, bits, colour_type = struct.unpack(">IIBB", data[16:26])
    check_values(width * height)
    if bits == 16 and colour_type != 0:
        raise ValueError(
            f"A 16-bit PNG with colour or transparency channels cannot be read. {EXPORT}"
        )
    with reading("PNG file"), Image.open(io.BytesIO(data), formats=["PNG"]) as picture:
        clear = picture.info.get("transparency") if colour_type == 0 else None
        pixels = np.asarray(picture.convert("RGBA") if picture.mode == "P" else picture)
    if (heights := grey(pixels)) is None:
        two = pixels.shape[-1] == 2
        raise ValueError(f"The picture has two channels. {EXPORT}" if two else COLOURED)
    if clear is not None:
        heights[heights == clear] = np.nan
    return Record(heights, "surface", notes=depth_notes(bits))
