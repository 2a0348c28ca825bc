import gzip

import numpy as np
import pandas as pd
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import fractalnb as fn
from tests.io.files import MAP, X, Z, file, matrix, rows, workbook, written

LEVELS = np.random.default_rng(3).integers(0, 2**16, (9, 12)).astype(np.uint16)
BYTES = (LEVELS >> 8).astype(np.uint8)
DOWN, ACROSS = (index.ravel() for index in np.indices(MAP.shape))
POINTS = pd.DataFrame({"x (µm)": 0.5 * ACROSS, "y (µm)": 0.25 * DOWN, "z (nm)": MAP.ravel()})
ESRI = "ncols 12\nnrows 9\nxllcorner 0\nyllcorner 0\ncellsize 2.5\nNODATA_value -9999\n"


def picture(pixels, form, **options):
    return written(Image.fromarray(pixels).save, form, **options)


MATRICES = {
    "commas": matrix(),
    "spaces": matrix(separator="  "),
    "decimal comma": matrix(separator=";").replace(".", ","),
    "trailing tabs": matrix(separator="\t").replace("\n", "\t\r\n"),
    "gzip": gzip.compress(matrix().encode()),
    "title": "Sample 7\n\n" + matrix(),
    "size above": "12 9\n" + matrix(separator=" "),
    "pandas": pd.DataFrame(MAP).to_csv(),
    "pandas without its index": pd.DataFrame(MAP).to_csv(index=False),
    "pandas without its heading": pd.DataFrame(MAP).to_csv(header=False),
    "named columns": pd.DataFrame(MAP).add_prefix("col").to_csv(index=False),
    "npy": written(np.save, np.asfortranarray(MAP)).read(),
    "xlsx": workbook(a=[[], *([None, *row] for row in MAP)]).read(),
}


@pytest.mark.parametrize("content", MATRICES.values(), ids=MATRICES)
def test_a_matrix_keeps_its_rows_and_columns(content):
    surface = fn.read_surface(file(content))
    assert_array_equal(surface, MAP)
    assert (surface.kind, surface.spacing) == ("surface", None)


@pytest.mark.parametrize("gap", ["", "NaN"])
def test_missing_cells_rows_and_columns_keep_their_places(gap):
    heights = MAP.copy()
    heights[0, 0] = heights[4] = heights[:, 6] = heights[:, -1] = np.nan
    text = pd.DataFrame(heights).to_csv(index=False, header=not gap, na_rep=gap)
    assert_array_equal(fn.read_surface(file(text)), heights)


@pytest.mark.parametrize("corner", ["", "y/x"])
def test_coordinates_round_a_matrix_give_the_spacing(corner):
    frame = pd.DataFrame(MAP, 0.25 * np.arange(9), 0.5 * np.arange(12)).rename_axis(corner)
    surface = fn.read_surface(file(frame.to_csv()))
    assert_array_equal(surface, MAP)
    assert surface.spacing == (0.25, 0.5)


@pytest.mark.parametrize("roughness", [0, 0.2, 0.4])
def test_the_edge_of_a_tilted_map_is_not_taken_for_coordinates(roughness):
    for rng in map(np.random.default_rng, range(10)):
        tilted = (
            10 * np.indices((20, 20)).sum(axis=0) + rng.normal(0, roughness, (20, 20))
        ).round()
        assert_array_equal(fn.read_surface(file(matrix(tilted))), tilted)


def test_whole_numbers_of_three_digits_are_not_taken_for_thousands():
    metres = LEVELS % 900 + 100
    assert_array_equal(fn.read_surface(file(matrix(metres))), metres)


@pytest.mark.parametrize(
    "names",
    [
        ("Channel", "Width", "Height", "Value units"),
        ("Kanal", "Breite", "Höhe", "Einheiten"),
        ("チャネル", "幅", "高さ", "値の単位"),
    ],
)
def test_gwyddion_export_in_any_language(names):
    head = "# {}: ZSensor\n# {}: 3.00 µm\n# {}: 900 nm\n# {}: m\n".format(*names)
    surface = fn.read_surface(file(head + matrix(MAP * 1e-11, "\t")))
    assert_array_equal(surface, MAP * 1e-11)
    assert surface.spacing == pytest.approx((0.1, 0.25))
    assert (surface.unit, surface.value_unit) == ("µm", "m")


@pytest.mark.parametrize("per_line", [12, 4, 108])
def test_esri_grid_with_no_data_cells(per_line):
    coded = np.where(MAP > 900, -9999, MAP).reshape(-1, per_line)
    surface = fn.read_surface(file(ESRI.upper() + matrix(coded, " ")))
    assert_array_equal(surface, np.where(MAP > 900, np.nan, MAP))
    assert surface.spacing == (2.5, 2.5)


def test_esri_grid_with_oblong_cells():
    text = ESRI.replace("cellsize 2.5", "dx 2\ndy 3") + matrix(separator=" ")
    assert fn.read_surface(file(text)).spacing == (3, 2)


POINT_LISTS = {
    "x fastest": POINTS,
    "y fastest": POINTS.sort_values(list(POINTS)),
    "shuffled": POINTS.sample(frac=1, random_state=0),
    "z first": POINTS.iloc[:, ::-1],
    "with an index": POINTS.reset_index(),
    "with an intensity": POINTS.assign(intensity=LEVELS.ravel()),
    "last digits differ": POINTS + np.outer(DOWN, [1e-13, 0, 0]),
}


@pytest.mark.parametrize("points", POINT_LISTS.values(), ids=POINT_LISTS)
def test_points_on_a_grid(points):
    surface = fn.read_surface(file(points.to_csv(index=False)))
    assert_array_equal(surface, MAP)
    assert surface.spacing == pytest.approx((0.25, 0.5))
    assert (surface.unit, surface.value_unit) == ("µm", "nm")


def test_points_with_rounded_coordinates_no_heading_and_absent_rows():
    points = np.c_[3.90625e-8 * ACROSS, 3.90625e-8 * DOWN, MAP.ravel()]
    kept = (DOWN != 4) & (MAP.ravel() < 900)
    surface = fn.read_surface(written(np.savetxt, points[kept], "%.6g", "\t"))
    assert_array_equal(surface, np.where(kept.reshape(MAP.shape), MAP, np.nan))
    assert surface.spacing == pytest.approx((3.90625e-8, 3.90625e-8), rel=1e-5)
    assert_array_equal(fn.read_surface(written(np.save, points)), MAP)


def test_points_with_two_unnamed_columns_of_values_are_asked_about():
    text = rows(ACROSS, DOWN, MAP.ravel(), -MAP.ravel())
    with pytest.raises(ValueError, match=r"column=2 .* or column=3"):
        fn.read_surface(file(text))
    assert_array_equal(fn.read_surface(file(text), column=3), -MAP)


@pytest.mark.parametrize("compression", [None, "zlib", "lzma"])
@pytest.mark.parametrize("dtype", ["uint16", ">u2", "int16", "int32", "float32", "float64"])
def test_tiff_at_full_depth(dtype, compression):
    pixels = (MAP if dtype.startswith("f") else LEVELS).astype(dtype)
    surface = fn.read_surface(written(tifffile.imwrite, pixels, compression=compression))
    assert_array_equal(surface, pixels)
    assert (surface.values.dtype, surface.spacing, surface.notes) == (np.float64, None, ())


@pytest.mark.parametrize("pixels", [LEVELS, MAP.astype(np.float32)])
@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "tiff_adobe_deflate"])
def test_tiff_as_other_programs_compress_it(pixels, compression):
    surface = fn.read_surface(picture(pixels, "TIFF", compression=compression, dpi=(72, 72)))
    assert_array_equal(surface, pixels)
    assert surface.spacing is None


def test_pixel_size_and_no_data_of_geotiff_and_imagej():
    keys = (1, 1, 0, 2, 1024, 0, 1, 1, 3076, 0, 1, 9001)
    tags = [
        (33550, "d", 3, (30, 20, 0)),
        (34735, "H", 12, keys),
        (42113, "s", 0, str(LEVELS[1, 1])),
    ]
    surface = fn.read_surface(written(tifffile.imwrite, LEVELS, extratags=tags, tile=(16, 16)))
    assert (surface.spacing, surface.unit) == ((20, 30), "m")
    assert np.argwhere(np.isnan(surface)).tolist() == [[1, 1]]
    options = {"imagej": True, "resolution": (4, 2), "metadata": {"unit": "micron"}}
    surface = fn.read_surface(written(tifffile.imwrite, LEVELS, **options))
    assert (surface.spacing, surface.unit) == ((0.5, 0.25), "µm")


def test_png_at_full_depth():
    surface = fn.read_surface(picture(LEVELS, "PNG"))
    assert_array_equal(surface, LEVELS)
    assert surface.notes == ()


def test_grey_saved_as_colour_is_read_with_a_note_and_clear_pixels_are_gaps():
    opaque = np.where(BYTES > 200, 0, 255).astype(np.uint8)
    surface = fn.read_surface(picture(np.dstack([BYTES] * 3 + [opaque]), "PNG"))
    assert_array_equal(surface, np.where(opaque, BYTES, np.nan))
    assert "only 256 grey levels" in surface.notes[0]


SCATTER = np.random.default_rng(4).random((3, 108))
COLOURS = np.dstack([BYTES, BYTES // 2, BYTES])
REFUSED = [
    ("scattered", rows(*SCATTER)),
    ("scattered", rows(*(100 * SCATTER).round())),
    ("scattered", rows(ACROSS + 0.4 * SCATTER[0], DOWN, SCATTER[2])),
    ("unevenly spaced", rows(ACROSS**1.5, DOWN, SCATTER[2])),
    ("line 110, .*listed twice", pd.concat([POINTS, POINTS[:1]]).to_csv(index=False)),
    ("use read_trace", rows(X, Z)),
    ("use read_trace", written(np.save, Z).read()),
    ("different quantities", "time,magnitude,depth,error\n" + rows(X, Z, -Z, Z)),
    ("Line 10 .*has 3 cells, but the other rows have 12", matrix() + "1,2,3\n"),
    ("line 1, .*not a number", "about " + matrix()),
    ("promises 9 x 12 values, but the file holds 96", ESRI + matrix(MAP[1:], " ")),
    ("infinite", written(np.save, np.where(MAP > 0, np.inf, MAP)).read()),
    ("Every value", written(np.save, MAP * np.nan).read()),
    ("real numbers", written(np.save, MAP * 1j).read()),
    (r"shape \(2, 9, 12\)", written(np.save, np.array([MAP, MAP])).read()),
    ("in colour", picture(COLOURS, "PNG").read()),
    ("in colour", written(Image.fromarray(COLOURS).quantize().save, "PNG").read()),
    ("in colour", picture(COLOURS, "TIFF").read()),
    ("JPEG", picture(BYTES, "JPEG").read()),
    ("stack", written(tifffile.imwrite, np.array([LEVELS] * 5)).read()),
]


@pytest.mark.parametrize(("message", "content"), REFUSED, ids=range(len(REFUSED)))
def test_a_file_that_is_no_height_map_is_refused_with_the_cause(message, content):
    with pytest.raises(ValueError, match=message):
        fn.read_surface(file(content))
