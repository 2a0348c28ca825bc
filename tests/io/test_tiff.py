"""TIFF in all its varieties, and what GeoTIFF and GDAL add to it."""

import itertools

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import fractalnb as fn
from fractalnb.io import AmbiguousFileError
from tests.io.files import MAP, notes_of, written

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
COMPRESSIONS = [None, "lzw", "zlib", "deflate", "packbits", "lzma", "zstd", "lerc"]
PIXEL = (33550, "d", 3, (30, 30, 0))


def pixels_of(dtype):
    """Return a map that is no multiple of a tile, with every byte of its type in use."""
    rng = np.random.default_rng(0)
    if dtype.kind == "f":
        return rng.normal(0, 900, (21, 37)).astype(dtype)
    limits = np.iinfo(dtype)
    return rng.integers(limits.min, limits.max, (21, 37), dtype, endpoint=True)


def tiff(pixels=MAP, *tags, **options):
    return written(tifffile.imwrite, pixels, extratags=tags, metadata=None, **options)


def geo_keys(*pairs):
    entries = [number for key, value in pairs for number in (key, 0, 1, value)]
    return (34735, "H", 4 + len(entries), (1, 1, 1, len(pairs), *entries))


def can_be_written(code, compression, order, predictor):
    if compression == "lerc":
        return code not in ("u8", "i8", "f2") and order == "<" and not predictor
    return not predictor or (compression is not None and code not in ("u8", "i8"))


@pytest.mark.parametrize("code", TYPES)
def test_every_combination_comes_back_exactly(code):
    pixels = pixels_of(np.dtype(code))
    layouts = [{"rowsperstrip": 5}, {"tile": (16, 16)}]
    if code == "f4":  # BigTIFF only widens the offsets, so one type is enough.
        layouts += [{**layout, "bigtiff": True} for layout in layouts]
    for compression, order, predictor, layout in itertools.product(
        COMPRESSIONS, "<>", (False, True), layouts
    ):
        if can_be_written(code, compression, order, predictor):
            options = {"compression": compression, "byteorder": order, "predictor": predictor}
            source = tiff(pixels, **layout, **options)
            assert_array_equal(fn.read_surface(source, missing=np.nan), pixels, str(options))


def test_the_gaps_that_lerc_keeps_in_a_mask_are_not_zeros():
    padded = np.pad(np.where(MAP > 900, np.nan, MAP), ((9, 14), (9, 11)), constant_values=1)
    tiles = [padded[i : i + 16, j : j + 16] for i in (0, 16) for j in (0, 16)]
    blobs = (imagecodecs.lerc_encode(np.nan_to_num(t), masks=~np.isnan(t)) for t in tiles)
    source = tiff(blobs, shape=(20, 25), dtype="f8", tile=(16, 16), compression="lerc")
    assert_array_equal(fn.read_surface(source), padded[:20, :25])


def test_the_scale_offset_and_unit_of_gdal_are_applied_after_the_code_for_no_data():
    items = [("SCALE", 0.1), ("OFFSET", 200), ("UNITTYPE", "metre")]
    xml = "".join(f'<Item name="{k}" sample="0" role="{k.lower()}">{v}</Item>' for k, v in items)
    counts = MAP.astype(np.int16)
    tags = [
        (42112, "s", 0, f"<GDALMetadata>{xml}</GDALMetadata>"),
        (42113, "s", 0, str(counts[0, 0])),
    ]
    surface = fn.read_surface(tiff(counts, *tags))
    assert_allclose(surface, np.where(counts == counts[0, 0], np.nan, 200 + counts / 10))
    assert surface.value_unit == "m"


def pages(*written_as):
    def write(stream):
        with tifffile.TiffWriter(stream) as writer:
            for pixels, options in written_as:
                writer.write(pixels, metadata=None, **options)

    return written(write)


def test_a_mask_makes_gaps_and_an_overview_is_passed_over():
    mask = {"subfiletype": 4, "photometric": "mask"}
    source = pages((MAP, {}), (MAP > 0, mask), (MAP[::2, ::2], {"subfiletype": 1}))
    surface = fn.read_surface(source)
    assert_array_equal(surface, np.where(MAP > 0, MAP, np.nan))
    assert surface.notes == ()


@pytest.mark.parametrize(
    "make",
    [
        lambda: pages((MAP, {}), (-MAP, {})),
        lambda: tiff(np.array([MAP, -MAP]), photometric="minisblack", planarconfig="separate"),
        lambda: tiff(np.dstack([MAP, -MAP, MAP]), photometric="minisblack", planarconfig="contig"),
    ],
    ids=["pages", "planes", "samples"],
)
def test_one_of_several_pictures_or_bands_is_asked_for(make):
    with pytest.raises(AmbiguousFileError, match=r"channel=0 .* or channel=1"):
        fn.read_surface(make())
    assert_array_equal(fn.read_surface(make(), channel=1), -MAP)


def test_a_rotated_map_keeps_its_spacing():
    cosine, sine = np.cos(0.3), np.sin(0.3)
    matrix = np.eye(4)
    matrix[:2, :2] = [[20 * cosine, 30 * sine], [20 * sine, -30 * cosine]]
    keys = geo_keys((1024, 1), (3076, 9001))
    surface = fn.read_surface(tiff(MAP, (34264, "d", 16, tuple(matrix.flat)), keys))
    assert (surface.spacing, surface.unit) == ((30, 20), "m")


def test_a_unit_that_is_left_to_the_projection():
    assert fn.read_surface(tiff(MAP, PIXEL, geo_keys((1024, 1), (3072, 32633)))).unit == "m"
    unknown = fn.read_surface(tiff(MAP, PIXEL, geo_keys((1024, 1), (3072, 2263))))
    assert unknown.unit is None
    assert "pass unit=" in notes_of(unknown)


def test_the_lowest_float_as_no_data_is_read_quietly(caplog):
    lowest = np.finfo(np.float32).min
    pixels = np.where(MAP > 0, MAP, lowest).astype(np.float32)
    surface = fn.read_surface(tiff(pixels, (42113, "s", 0, repr(float(lowest)))))
    assert_array_equal(np.isnan(surface), MAP <= 0)
    assert caplog.records == []


def test_a_compression_that_cannot_be_read_is_named_and_not_called_damage():
    stream = tiff()
    with tifffile.TiffFile(stream, mode="r+b") as opened:
        opened.pages.first.tags["Compression"].overwrite(32809)
    stream.seek(0)
    with pytest.raises(ValueError, match=r"compression \(THUNDERSCAN\) is not supported"):
        fn.read_surface(stream)


@pytest.mark.parametrize("no_data", ["-3.4028234663852886e+38", "-9999", "nan"])
def test_the_tiles_that_a_sparse_file_leaves_out_are_gaps(no_data):
    pixels = np.random.default_rng(0).normal(0, 900, (32, 48)).astype("f4")
    tiles = [pixels[top : top + 16, left : left + 16] for top in (0, 16) for left in (0, 16, 32)]
    tiles[4] = None
    options = {"shape": pixels.shape, "dtype": "f4", "tile": (16, 16), "compression": "zlib"}
    surface = fn.read_surface(tiff(iter(tiles), (42113, "s", 0, no_data), **options))
    pixels[16:, 16:32] = np.nan
    assert_array_equal(surface, pixels)
