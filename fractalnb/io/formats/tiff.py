"""Height maps in TIFF files, with what GeoTIFF, GDAL and ImageJ say about them."""

import io
import itertools
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.record import Record
from fractalnb.io.errors import ask_which, check_values, choose, reading
from fractalnb.io.formats import images
from fractalnb.io.formats.instruments import read_instrument
from fractalnb.io.table import Table
from fractalnb.io.text import labels

_JPEG, _LERC = (6, 7, 33007, 34892), 34887
_MAY_BE_LOSSY = {_LERC, 33003, 33004, 33005, 34712, 34927, 34934, 50001, 50002, 52546}
_GREYS, _PALETTE, _CENTIMETRE, _GEOGRAPHIC = (0, 1), 3, 3, 2
_LINEAR_UNITS = {9001: "m", 9002: "ft", 9003: "ft"}
# The EPSG codes of UTM on WGS 84, ETRS89 and NAD83. GeoTIFF 1.1 leaves the unit to the code.
_UTM = (range(32601, 32662), range(32701, 32762), range(25828, 25839), range(26901, 26924))
_PARK_TAG, _JPK_TAGS = 50432, (0x8000, 0x8003)
_MOST_PAGES = 10_000


@contextmanager
def _decoding() -> Iterator[None]:
    """Name the cause of an error, and keep tifffile from printing what it has coped with."""

    def silent(_record: logging.LogRecord) -> bool:
        return False

    tifffile.logger().addFilter(silent)
    try:
        with reading("TIFF file"):
            yield
    finally:
        tifffile.logger().removeFilter(silent)


def read_tiff(data: bytes, channel: Any) -> Record | Table:
    """Return the heights in a TIFF file. `channel` chooses a picture, or else a band."""
    with _decoding():
        tiff = tifffile.TiffFile(io.BytesIO(data))
        pages: list[Any] = list(itertools.islice(tiff.pages, _MOST_PAGES))
        maker = _maker(pages)
        pictures = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]
        names = [str(page.tags.valueof("PageName", "")) for page in pictures]
    if maker:
        return read_instrument(data, maker, channel)
    page, notes = pictures[0], []
    if len(pictures) > 1:
        if channel is None and any(other.shape == page.shape for other in pictures[1:]):
            cause = f"The TIFF file holds a stack of {len(pictures)} pictures."
            raise ask_which(cause, "channel", names)
        place, channel = choose(names, channel or 0, "channel"), None
        page = pictures[place]
        notes.append(f"Read picture {place + 1} of {len(pictures)}; for another, pass channel=.")
    _refuse_unsuitable(tiff, page)
    with _decoding():
        pixels = _pixels(page)
        absent = _absent_tiles(page)
        masks = [_pixels(p) for p in pages if p.is_mask and p.shape == pixels.shape[:2]]
        spacing, unit = _pixel_size(tiff, page)
        no_data = float(page.tags.valueof("GDAL_NODATA", "nan"))
    heights, band = _band(pixels, page, channel)
    if band is not None:
        notes.append(f"Read band {band + 1} of {pixels.shape[-1]}; for another, pass channel=.")
    gaps = np.isclose(heights, no_data, rtol=1e-7, atol=0) | absent
    heights[gaps | (masks[0] == 0) if masks else gaps] = np.nan
    with _decoding():
        stated = _gdal_items(page, band or 0)
        scale, offset = float(stated.get("scale", 1)), float(stated.get("offset", 0))
    if (scale, offset) != (1, 0):
        heights = heights * scale + offset
        notes.append(f"The file's scale ({scale:g}) and offset ({offset:g}) were applied.")
    value_unit = labels.known_unit(stated.get("unittype", "")) or stated.get("unittype")
    notes = [*_doubts(page, spacing, unit), *notes]
    return Record(heights, "surface", spacing, unit, value_unit, notes=tuple(notes))


def _maker(pages: list[Any]) -> str | None:
    """Return the format of an instrument that keeps its heights behind a mere preview."""
    if _PARK_TAG in pages[0].tags:
        return "ps"
    if all(code in pages[0].tags for code in _JPK_TAGS):
        return "jpk"
    return "lext" if any("TiffTagDescData" in page.description for page in pages) else None


def _refuse_unsuitable(tiff: tifffile.TiffFile, page: Any) -> None:
    if page.imagedepth > 1:
        raise ValueError("The TIFF file holds a volume. Save the slice that is wanted.")
    if page.compression in _JPEG:
        raise ValueError(
            f"The TIFF file is compressed as JPEG, which alters fine scales. {images.EXPORT}"
        )
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        scheme = getattr(page.compression, "name", page.compression)
        raise ValueError(
            f"The TIFF file's compression ({scheme}) is not supported. Save it with LZW or deflate."
        )
    if page.photometric == _PALETTE and not tiff.is_imagej and np.ptp(page.colormap, axis=0).any():
        raise ValueError(images.COLOURED)


def _pixels(page: Any) -> NDArray[Any]:
    check_values(max(math.prod(page.shape), math.prod(page.chunks)))
    pixels = page.asarray(maxworkers=1)
    if pixels.ndim < 2 or pixels.size == 0:
        raise EOFError("it has no pixels")
    if page.compression == _LERC and pixels.dtype.kind == "f":
        _restore_lerc_gaps(page, pixels.reshape(page.shaped))
    return np.moveaxis(pixels, 0, -1) if page.axes.startswith("S") else pixels


def _absent_tiles(page: Any) -> NDArray[np.bool_]:
    """Flag the pixels of the tiles or strips that a sparse file leaves out."""
    absent = np.zeros((page.imagelength, page.imagewidth), bool)
    for index in np.flatnonzero(np.equal(page.databytecounts, 0)).tolist():
        _, (_, _, top, left, _), (_, rows, columns, _) = page.decode(None, index)
        absent[top : top + rows, left : left + columns] = True
    return absent


def _restore_lerc_gaps(page: Any, pixels: NDArray[Any]) -> None:
    """LERC keeps NaN as a mask beside each tile. tifffile ignores it, and leaves zeros."""
    for blob, index in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        valid = imagecodecs.lerc_decode(blob, masks=True)[1] if blob else None
        if valid is not None:
            plane, _, top, left, _ = page.decode(None, index)[1]
            rows, columns = valid.shape[-2:]
            tile = pixels[plane, 0, top : top + rows, left : left + columns]
            tile[~valid.reshape(rows, columns)[: tile.shape[0], : tile.shape[1]]] = np.nan


def _band(pixels: NDArray[Any], page: Any, channel: Any) -> tuple[Array, int | None]:
    """Return the heights, and which band they are if there was a choice."""
    count = pixels.shape[-1] if pixels.ndim > 2 else 1
    with _decoding():
        names = [_gdal_items(page, band).get("description", "") for band in range(count)]
    band = None if channel is None else choose(names, channel, "channel")
    if band is not None and count > 1:
        return checks.as_floats(pixels[..., band], "The picture"), band
    if (heights := images.grey(pixels)) is not None:
        return heights, None
    if page.photometric in _GREYS:
        raise ask_which(f"The TIFF file holds {count} bands.", "channel", names)
    raise ValueError(images.COLOURED)


def _gdal_items(page: Any, band: int) -> dict[str, str]:
    """Return what GDAL says of a band, such as its scale and unit, by the role of each item."""
    item = rf'<Item [^>]*sample="{band}"[^>]*role="(\w+)"[^>]*>([^<]+)</Item>'
    return dict(re.findall(item, str(page.tags.valueof("GDAL_METADATA", ""))))


def _doubts(page: Any, spacing: tuple[float, float] | None, unit: str | None) -> list[str]:
    notes = list(images.depth_notes(page.bitspersample))
    if page.compression in _MAY_BE_LOSSY:
        notes.append(f"{page.compression.name} compression may have altered the fine scales.")
    if unit == "degree":
        notes.append("The spacing is in degrees; on the ground, cells are narrower east to west.")
    elif spacing and not unit:
        notes.append("The file does not name the unit of its spacing; pass unit= to give it.")
    return notes


def _pixel_size(
    tiff: tifffile.TiffFile, page: Any
) -> tuple[tuple[float, float] | None, str | None]:
    if scale := page.tags.valueof("ModelPixelScaleTag"):
        steps, unit = (scale[1], scale[0]), _map_unit(page)
    elif (matrix := page.tags.valueof("ModelTransformationTag")) is not None:
        # Its first two columns are one step along a row and one down a column, on the ground.
        across, down = np.hypot(*np.reshape(matrix, (4, 4))[:2, :2])
        steps, unit = (float(f"{down:.12g}"), float(f"{across:.12g}")), _map_unit(page)
    else:
        stated = str((tiff.imagej_metadata or {}).get("unit", "")).replace("\\u00B5", "µ")
        # A resolution in inches is nearly always a default meant for printing.
        unit = labels.known_unit(stated) or ("cm" if page.resolutionunit == _CENTIMETRE else None)
        ratios = [page.tags.valueof(name) for name in ("YResolution", "XResolution")]
        if unit is None or not all(ratio and ratio[0] for ratio in ratios):
            return None, None
        steps = (ratios[0][1] / ratios[0][0], ratios[1][1] / ratios[1][0])
    if not all(0 < abs(step) < math.inf for step in steps):
        return None, None
    return (abs(float(steps[0])), abs(float(steps[1]))), unit


def _map_unit(page: Any) -> str | None:
    keys = page.geotiff_tags or {}
    if keys.get("GTModelTypeGeoKey") == _GEOGRAPHIC:
        return "degree"
    code = int(keys.get("ProjectedCSTypeGeoKey", 0))
    return _LINEAR_UNITS.get(keys.get("ProjLinearUnitsGeoKey", 0)) or (
        "m" if any(code in zones for zones in _UTM) else None
    )
