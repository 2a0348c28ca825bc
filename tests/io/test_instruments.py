"""Instruments' own files, written here byte by byte or by the libraries of the extra."""

import gzip
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fractalnb as fn
from tests.io.files import MAP, Z, file, notes_of

pytestmark = pytest.mark.slow  # Only `run.py test --all` installs the extra.

HOLED = np.where(MAP > 900, np.nan, MAP)
NANOMETRES = {"m": 1e9, "mm": 1e6, "µm": 1e3, "nm": 1}


def in_nanometres(record):
    spacing = np.multiply(record.spacing, NANOMETRES[record.unit])
    return record.values * NANOMETRES[record.value_unit], spacing


def test_a_file_built_from_its_specification_has_rows_columns_and_gaps_in_place():
    header = struct.pack(
        "<8s10s12s12sHHddddBBB", b"bISO-1.0", b"", b"010120240000", b"010120240000",
        12, 9, 2e-6, 3e-6, 1e-9, -1, 0, 7, 0,
    )  # fmt: skip
    data = header + HOLED.astype("<f8").tobytes()
    for source in (file(data), file(gzip.compress(data))):
        surface = fn.read_surface(source)
        assert_allclose(surface, HOLED)
        assert (surface.spacing, surface.unit, surface.value_unit) == ((3, 2), "µm", "nm")
    with pytest.raises(ValueError, match="use read_surface"):
        fn.read_trace(file(data))
    with pytest.raises(ValueError, match=r"SDF file could not be decoded.*cut short"):
        fn.read_surface(file(data[:-100]))


@pytest.mark.parametrize("writer", ["to_gwy", "to_x3p", "to_netcdf"])
def test_a_map_keeps_its_spacing_units_and_gaps(writer, tmp_path):
    from SurfaceTopography import Topography

    scan = Topography(np.ma.masked_invalid(HOLED.T), (12 * 20, 9 * 30), unit="nm")
    getattr(scan, writer)(str(tmp_path / "scan"))
    heights, spacing = in_nanometres(fn.read_surface(tmp_path / "scan"))
    assert_allclose(heights, HOLED)
    assert_allclose(spacing, (30, 20))


def test_a_profile_is_a_trace(tmp_path):
    from SurfaceTopography import UniformLineScan

    UniformLineScan(Z, 40 * 0.5, unit="µm").to_netcdf(str(tmp_path / "line.nc"))
    heights, spacing = in_nanometres(fn.read_trace(tmp_path / "line.nc"))
    assert_allclose(heights, 1000 * Z)
    assert spacing == pytest.approx(500)
    with pytest.raises(ValueError, match="use read_trace"):
        fn.read_surface(tmp_path / "line.nc")


def gwyddion(mask=None, unit=b"m", **channels):
    def item(name, code, content):
        return name.encode() + b"\0" + code + content

    def thing(kind, *items):
        return kind + b"\0" + struct.pack("<I", sum(map(len, items))) + b"".join(items)

    metres = thing(b"GwySIUnit", item("unitstr", b"s", b"m\0"))
    items = []
    fields = {f"/{place}/data": heights for place, heights in enumerate(channels.values())}
    for key, heights in (fields | ({} if mask is None else {"/0/mask": 1e9 * mask})).items():
        field = thing(
            b"GwyDataField",
            item("xres", b"i", struct.pack("<i", 12)),
            item("yres", b"i", struct.pack("<i", 9)),
            item("xreal", b"d", struct.pack("<d", 12e-6)),
            item("yreal", b"d", struct.pack("<d", 9e-6)),
            item("si_unit_xy", b"o", metres),
            item("si_unit_z", b"o", thing(b"GwySIUnit", item("unitstr", b"s", unit + b"\0"))),
            item("data", b"D", struct.pack("<I", 108) + (heights * 1e-9).tobytes()),
        )
        items += [item(key, b"o", field)]
    for place, name in enumerate(channels):
        items += [item(f"/{place}/data/title", b"s", name.encode() + b"\0")]
    return file(b"GWYP" + thing(b"GwyContainer", *items))


def test_the_first_channel_is_read_with_a_note_and_another_can_be_named():
    first = fn.read_surface(gwyddion(Trace=MAP, Retrace=-MAP))
    assert_allclose(first, MAP)
    assert first.notes == ("Read the channel 'Trace'. Not read: 'Retrace' (see channel=).",)
    assert_allclose(fn.read_surface(gwyddion(Trace=MAP, Retrace=-MAP), channel="retrace"), -MAP)
    with pytest.raises(ValueError, match="whose channels are 'Trace', 'Retrace'"):
        fn.read_surface(gwyddion(Trace=MAP, Retrace=-MAP), channel="phase")


@pytest.mark.parametrize("name", ["Height", "ZSensor", "Z-Axis", "Topography", "Scan 2"])
@pytest.mark.parametrize("other", ["Amplitude Error", "Deflection"])
def test_the_heights_are_read_wherever_their_channel_stands(name, other):
    assert_allclose(fn.read_surface(gwyddion(**{other: -MAP, name: MAP})), MAP)


def test_a_file_with_no_channel_of_heights_is_asked_about_or_refused():
    with pytest.raises(fn.io.AmbiguousFileError, match="channel='Amplitude' or channel='Phase'"):
        fn.read_surface(gwyddion(Amplitude=MAP, Phase=-MAP))
    with pytest.raises(ValueError, match="only values in a unit of length"):
        fn.read_surface(gwyddion(unit=b"V", Potential=MAP))


def test_a_mask_is_said_to_have_removed_values():
    surface = fn.read_surface(gwyddion(mask=np.isnan(HOLED), Height=MAP))
    assert_allclose(surface, HOLED)
    assert f"mask covers {np.isnan(HOLED).mean():.1%}" in notes_of(surface)


SAMPLES = np.cumsum(np.random.default_rng(0).integers(90, 130, 600))
SYMBOLS = np.array(["+", *"NNNNV" * 119, *"NN~N"])
IS_BEAT = np.isin(SYMBOLS, ["N", "V"])


def annotations(folder, **options):
    import wfdb

    wfdb.wrann("100", "atr", SAMPLES, list(SYMBOLS), write_dir=str(folder), **options)
    return folder / "100.atr"


def test_physionet_beats_leave_out_other_marks_and_can_be_chosen_by_symbol(tmp_path):
    path = annotations(tmp_path, fs=128)
    for source in (path, file(path.read_bytes())):
        beats = fn.read_events(source)
        assert_array_equal(beats, SAMPLES[IS_BEAT] / 128)
        assert beats.unit == "s"
        assert "2 marks that are not beats" in notes_of(beats)
    assert_array_equal(fn.read_events(path, where={"symbol": "V"}), SAMPLES[SYMBOLS == "V"] / 128)
    with fn.muted():
        assert fn.measure(path).kind == "events"


def test_beats_that_are_marked_on_two_leads_are_not_merged_in_silence(tmp_path):
    path = annotations(tmp_path, fs=128, chan=np.arange(600) % 2)
    with pytest.warns(fn.FractalWarning, match="where={'channel': 1}"):
        fn.read_events(path)
    one = fn.read_events(path, where={"channel": 1})
    assert_array_equal(one, SAMPLES[1::2][IS_BEAT[1::2]] / 128)


def test_the_rate_of_sampling_may_be_in_the_header_beside_the_file(tmp_path):
    path = annotations(tmp_path)
    alone = fn.read_events(path)
    assert (alone.values.tolist(), alone.unit) == (SAMPLES[IS_BEAT].tolist(), "samples")
    assert ".hea" in notes_of(alone)
    (tmp_path / "100.hea").write_text("100 0 250 0\n")
    assert_array_equal(fn.read_events(path), SAMPLES[IS_BEAT] / 250)
    with pytest.raises(ValueError, match="Read the annotation file beside it"):
        fn.read_events(tmp_path / "100.hea")


def test_a_signal_that_is_named_like_annotations_is_not_decoded_as_beats():
    with pytest.raises(ValueError, match="does not end as one does"):
        fn.read_events(file(Z.astype("<i2").tobytes(), "signal.ecg"))


def test_a_sound_container_of_other_things_is_not_called_damaged(tmp_path):
    import h5py
    from scipy.io import netcdf_file

    with h5py.File(tmp_path / "a.h5", "w") as container:
        container["pressure"] = Z
    with netcdf_file(tmp_path / "a.nc", "w") as container:
        container.createDimension("time", 40)
        container.createVariable("pressure", "d", ("time",))[:] = Z
    for name in ("a.h5", "a.nc"):
        with pytest.raises(ValueError, match="no heights in a layout that is known"):
            fn.read_trace(tmp_path / name)
