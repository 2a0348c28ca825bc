"""Arrays by name, the texts that declare their format, and instruments' files without the extra."""

import zipfile
from importlib import util

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import fractalnb as fn
from fractalnb.io import AmbiguousFileError, errors
from tests.io.files import MAP, TIMES, X, Z, file, matrix, notes_of, rows, written

SAVERS = {
    "mat": lambda **arrays: written(savemat, arrays),
    "compressed mat": lambda **arrays: written(savemat, arrays, do_compression=True),
    "old mat": lambda **arrays: written(savemat, arrays, format="4"),
    "npz": lambda **arrays: written(np.savez, **arrays),
}


@pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
def test_named_arrays(save):
    assert_array_equal(fn.read_trace(save(x=Z)), Z)
    assert_array_equal(fn.read_events(save(spikes=TIMES)), TIMES)
    trace = fn.read_trace(save(t_ms=X, volts=Z, rate=4.0))
    assert (trace.values.tolist(), trace.spacing, trace.unit) == (Z.tolist(), 0.25, "ms")
    assert "'rate'" in notes_of(trace)
    assert_array_equal(fn.read_surface(save(x=X[:12], y=X[:9], z=MAP)), MAP)
    with pytest.raises(AmbiguousFileError, match="channel='before' or channel='after'"):
        fn.read_surface(save(before=MAP, after=-MAP))
    assert_array_equal(fn.read_surface(save(before=MAP, after=-MAP), channel="After"), -MAP)


def test_the_fields_of_a_matlab_struct():
    source = written(savemat, {"scan": {"height": MAP, "phase": -MAP, "by": "hand"}})
    assert_array_equal(fn.read_surface(source, channel="scan.phase"), -MAP)


def test_a_matlab_file_that_is_not_read_says_why(monkeypatch):
    for source, message in [
        (written(savemat, {"name": "text"}), "no array of numbers"),
        (file(b"MATLAB 7.3 MAT-file".ljust(512, b"\0")), "-v7"),
        (file(written(savemat, {"z": MAP}).read()[:-40]), "cut short"),
    ]:
        with pytest.raises(ValueError, match=message):
            fn.read_trace(source)
    monkeypatch.setattr(errors, "MAX_BYTES", 2**20)
    with pytest.raises(ValueError, match="limit is 1 MiB"):
        fn.read_trace(written(savemat, {"s": {"z": np.zeros(2**18)}}, do_compression=True))


def test_the_text_form_of_an_iso_surface_file():
    head = "aISO-1.0\nNumPoints = 12\nNumProfiles = 9\n"
    head += "Xscale = 2.0E-6\nYscale = 3E-6\nZscale = 1E-9\n*\n"
    body = matrix(MAP.reshape(-1, 6), " ").replace(str(MAP[1, 2]), "BAD")
    surface = fn.read_surface(file(head + body + "*\nOperator = 7\n*\n"))
    assert_allclose(surface, np.where(MAP[1, 2] == MAP, np.nan, MAP))
    assert (surface.spacing, surface.unit, surface.value_unit) == ((3, 2), "µm", "nm")
    with pytest.raises(ValueError, match="no number for Zscale"):
        fn.read_surface(file(head.replace("Zscale", "Z") + body))


def test_an_iso_file_of_one_profile_is_a_trace():
    head = "aISO-1.0\nNumPoints = 40\nNumProfiles = 1\n"
    head += "Xscale = 2E-6\nYscale = 0\nZscale = 1E-9\n*\n"
    trace = fn.read_trace(file(head + matrix(Z.reshape(-1, 8), " ") + "*\n"))
    assert_allclose(trace, Z)
    assert (trace.spacing, trace.unit, trace.value_unit) == (2, "µm", "nm")


def test_a_surfer_grid_whose_rows_run_over_several_lines():
    body = matrix(np.where(MAP > 900, 1.70141e38, MAP).reshape(-1, 6), " ")
    surface = fn.read_surface(file("DSAA\n12 9\n0 22\n10 34\n-2000 900\n" + body))
    assert_array_equal(surface, np.where(MAP > 900, np.nan, MAP))
    assert surface.spacing == (3, 2)


def test_an_esri_grid_that_seems_to_be_in_degrees():
    head = "ncols 12\nnrows 9\nxllcorner -84.4\nyllcorner 36.4\ncellsize 0.00083\n"
    assert "in degrees" in notes_of(fn.read_surface(file(head + matrix(separator=" "))))


def test_a_polar_file_holds_beats_or_rates():
    beats = [812, 790, 845, 803]
    text = (
        "[Params]\nInterval={}\n\n[HRZones]\n"
        + "0\n" * 11
        + "\n[SwapTimes]\n\n[HRData]\n"
        + rows(beats)
    )
    events = fn.read_events(file(text.format(238)))
    assert (np.diff(events).tolist(), events.unit) == (beats, "ms")
    rates = fn.read_trace(file(text.format(5)))
    assert (rates.spacing, rates.unit, rates.value_unit) == (5, "s", "bpm")
    with pytest.raises(ValueError, match="rates, not times or intervals"):
        fn.read_events(file(text.format(5)))


def archive(*names):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as opened:
            for name in names:
                opened.writestr(name, "1")

    return written(write).read()


BINARY = bytes(range(256))
PREVIEW = written(tifffile.imwrite, np.uint8(MAP % 256), extratags=[(50432, "I", 1, 0x0E031301)])


@pytest.mark.parametrize(
    ("name", "content", "maker"),
    [
        ("scan.001", b"\\*File list\r\n\\Version: 9\r\n" + b"\\Key: 1\r\n" * 600, "Bruker"),
        ("", b"DIGITAL SURF" + BINARY, "Digital Surf"),
        ("", b"GWYP" + BINARY, "Gwyddion"),
        ("", b"VK4_" + BINARY, "Keyence"),
        ("scan.tiff", PREVIEW.read(), "Park"),
        ("", archive("main.xml", "bindata/data.bin"), "X3P"),
        ("scan.PLU", BINARY, "Sensofar"),
        ("100.atr", BINARY, "PhysioNet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_without_the_extra_a_file_is_recognised_and_the_message_installs_it(
    name, content, maker, monkeypatch
):
    find_spec, absent = util.find_spec, ("SurfaceTopography", "wfdb")
    monkeypatch.setattr(
        util, "find_spec", lambda module: None if module in absent else find_spec(module)
    )
    for read in (fn.read_trace, fn.read_surface, fn.read_events, fn.measure):
        with pytest.raises(
            ValueError, match=rf"(?s){maker}.*pip install.*fractalnb\[instruments\]"
        ):
            read(file(content, name))


@pytest.mark.parametrize("suffix", [".ecg", ".plu", ".hgt"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
def test_a_text_is_a_text_whatever_it_is_called(suffix, encoding):
    assert_array_equal(fn.read_trace(file(rows(Z), "scan" + suffix, encoding)), Z)
