"""Whatever is written, in whatever dialect, is read back exactly; damage never crashes."""

import gzip
import traceback
import warnings
from pathlib import Path

import numpy as np
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import fractalnb as fn
from tests.io.files import MAP, TIMES, X, Z, file, matrix, rows, workbook, written

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
magnitudes = st.sampled_from([1e-9, 1e-3, 1.0, 1e3, 1e12])


@st.composite
def dialects(draw):
    """Return a function that writes headings and columns of floats as some program might."""
    separator = draw(st.sampled_from([",", ";", "\t", " ", "|"]))
    decimal = "." if separator == "," else draw(st.sampled_from(".,"))
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    above = draw(st.sampled_from(["", "# größe: 3\n", "Run 12 of 2024\n\n"]))
    pack = draw(st.sampled_from([bytes, gzip.compress]))

    def write(headings, *columns):
        body = rows(*columns, separator="@").replace(".", decimal).replace("@", separator)
        text = above + (separator.join(headings) + "\n" if headings else "") + body
        return file(pack(text.replace("\n", end).encode(encoding)))

    return write


@given(dialects(), seeds, st.integers(20, 300), magnitudes, st.floats(1e-9, 1e6), st.booleans())
def test_traces_round_trip(write, rng, n, magnitude, step, with_gaps):
    heights = magnitude * rng.standard_normal(n)
    skipped = rng.choice(np.arange(1, n - 1), 3 * with_gaps, replace=False)
    kept = np.delete(np.arange(n), skipped)
    positions = [f"{x:.6g}" for x in step * kept]
    trace = fn.read_trace(write(["x_µm", "z_nm"], positions, heights[kept]))
    heights[skipped] = np.nan
    assert_array_equal(trace, heights)
    assert_allclose(trace.spacing, step, rtol=1e-4)
    assert (trace.unit, trace.value_unit) == ("µm", "nm")


@given(dialects(), seeds, st.integers(8, 20), st.integers(8, 20), magnitudes, st.booleans())
def test_surfaces_round_trip(write, rng, height, width, magnitude, as_points):
    heights = magnitude * rng.standard_normal((height, width))
    heights.flat[rng.choice(heights.size, 5)] = np.nan
    if as_points:
        order = rng.permutation(heights.size)
        down, across = np.unravel_index(order, heights.shape)
        surface = fn.read_surface(write([], 0.3 * across - 2, 7 * down, heights.flat[order]))
        assert_allclose(surface.spacing, (7, 0.3))
    else:
        surface = fn.read_surface(write([], *heights.T))
    assert_array_equal(surface, heights)


@given(dialects(), seeds, st.integers(20, 300), magnitudes, st.booleans())
def test_events_round_trip(write, rng, n, magnitude, as_intervals):
    gaps = magnitude * rng.exponential(size=n)
    times = np.cumsum(np.append(0, gaps))
    events = fn.read_events(write(["isi_s"], gaps) if as_intervals else write(["time_s"], times))
    assert_array_equal(events, times)
    assert events.unit == "s"


@given(seeds, st.integers(2, 30), st.integers(5, 30))
def test_pictures_round_trip(rng, height, width):
    levels = rng.integers(0, 2**16, (height, width)).astype(np.uint16)
    assert_array_equal(fn.read_surface(written(Image.fromarray(levels).save, "PNG")), levels)
    assert_array_equal(fn.read_surface(written(tifffile.imwrite, levels / 7)), levels / 7)


SOUND_FILES = [
    ("x (mm);z\n" + rows(X, Z, separator=";")).encode(),
    rows(TIMES).encode(),
    matrix().encode(),
    b"x,y,z\n0,0,1\n1,0,2\n0,1,3\n1,1,5\n",
    b"date,time,M\n13/07/2019,03:22:35,4.7\n14/07/2019,03:22:48,4.6\n15/07/2019,03:23:50,4.8\n",
    b"ncols 3\nnrows 2\ncellsize 1\n1 2 3\n4 5 6\n",
    written(np.save, MAP).read(),
    written(tifffile.imwrite, MAP[:3], compression="zlib").read(),
    written(Image.new("I;16", (5, 5)).save, "PNG").read(),
    workbook(a=MAP[:3]).read(),
]
SCRAPS = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b" ",
    b"\t",
    b"-",
    b".",
    b"#",
    b"e999",
    b"nan",
    b"\0",
    b"\xff",
]


@settings(max_examples=80)
@given(st.sampled_from(SOUND_FILES), seeds, st.lists(st.sampled_from(SCRAPS), max_size=4))
def test_a_damaged_file_gives_a_record_or_a_message(data, rng, scraps):
    for scrap in scraps:
        place = rng.integers(min(len(data), rng.choice([30, 300, 3000])) + 1)
        data = data[:place] + scrap + data[place + rng.choice([0, 1, 1, 5, 9999]) :]
    for read in (fn.read_trace, fn.read_surface, fn.read_events):
        try:
            with warnings.catch_warnings(action="ignore", category=fn.FractalWarning):
                values = read(file(data)).values
        except ValueError as error:
            # A library's own error would tell the user nothing.
            raised_in = traceback.extract_tb(error.__traceback__)[-1]
            assert Path(fn.__file__).parent in Path(raised_in.filename).parents
            assert raised_in.line.startswith("raise")
        else:
            assert np.isfinite(values).any()
            assert not np.isinf(values).any()
