"""Records, and the handling of input that every wing shares."""

import pickle

import numpy as np
import pandas as pd
import pytest

import fractalnb as fn

PATH = fn.fbm.path(500, 0.6, rng=0)
MAP = fn.surfaces.simulate((40, 50), 1.0, model="fractional", rng=0)
PLANE = np.add.outer(0.1 * np.arange(40), 0.37 * np.arange(40))
MASKED = np.ma.array(PATH, mask=np.arange(len(PATH)) % 50 == 7)
WITH_GAPS = MASKED.filled(np.nan)
HEIGHTS = [(fn.traces.estimate, PATH), (fn.surfaces.estimate, MAP)]


@pytest.mark.parametrize("values", [MASKED, list(MASKED), pd.Series(WITH_GAPS, dtype="Float64")])
def test_a_record_keeps_gaps_in_any_form(values):
    record = fn.Record(values, "trace")
    np.testing.assert_array_equal(record.values, WITH_GAPS)
    np.testing.assert_array_equal(pd.Series(record), WITH_GAPS)
    assert repr(record) == "<trace: 501 values, 10 missing>"


def test_a_mask_counts_in_any_row_of_a_list():
    expected = [fn.traces.estimate(row).dimension for row in (PATH, WITH_GAPS)]
    assert fn.traces.estimate([PATH, MASKED]).dimension == pytest.approx(expected, abs=1e-9)
    assert expected[0] != pytest.approx(expected[1], abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PATH, "path"), "kind must be one of"),
        ((PATH, "trace", -1), "spacing must be a positive"),
        ((PATH, "trace", (1, 2)), "spacing must be a positive"),
        ((MAP, "surface", (1, 2, 3)), "one number or"),
        ((["a", "b"], "trace"), "real numbers"),
        (([10**400], "trace"), "real numbers"),
    ],
)
def test_a_bad_record_is_refused_when_it_is_made(arguments, message):
    with pytest.raises(ValueError, match=message):
        fn.Record(*arguments)


@pytest.mark.parametrize(("estimate", "heights"), HEIGHTS)
def test_the_unit_goes_with_the_spacing_of_the_record(estimate, heights):
    record = fn.Record(heights, "trace" if heights.ndim == 1 else "surface", 2, "mm")
    labels = [estimate(record, spacing=step).points.scale_label for step in (None, 2.0, 3.0)]
    assert labels == ["lag (mm)", "lag (mm)", "lag"]


def test_the_frequencies_of_a_noise_follow_its_spacing():
    noise = np.diff(PATH)
    plain, spaced = (fn.fbm.estimate(x).points for x in (noise, fn.Record(noise, "noise", 4, "s")))
    assert spaced.scales == pytest.approx(plain.scales / 4)
    assert plain.scale_label == "frequency (radians per sample)"
    assert spaced.scale_label == "frequency (radians per s)"


@pytest.mark.parametrize(
    "plane",
    [
        pd.DataFrame(PLANE.astype("f4")),
        fn.Record(PLANE.astype("f4"), "surface"),
        PLANE.astype(">f4"),
        PLANE.astype("f2"),
    ],
    ids=["frame", "record", "big-endian", "half"],
)
def test_the_rounding_of_a_narrow_float_is_not_roughness(plane):
    with pytest.raises(ValueError, match="plane"):
        fn.surfaces.estimate(plane)


@pytest.mark.parametrize(("estimate", "heights"), HEIGHTS)
def test_scales_and_clip_are_read_alike_for_traces_and_surfaces(estimate, heights):
    assert estimate(heights, scales={4, 1, 2.0}).fit_range == (1, 4)
    with pytest.raises(ValueError, match="far more"):
        estimate(heights, scales=range(1, 10**12))
    with pytest.raises(ValueError, match="clip must be True or False"):
        estimate(heights, clip="no")


@pytest.mark.parametrize("simulate", [fn.fbm.noise, fn.traces.simulate, fn.surfaces.simulate])
@pytest.mark.parametrize("seed", [-1, 0.5, "a"])
def test_a_bad_seed_is_named(simulate, seed):
    with pytest.raises(ValueError, match="rng must be"):
        simulate(8, 0.5, rng=seed)


@pytest.mark.parametrize(("shape", "advised"), [((500, 2), True), ((500, 20), False)])
def test_transposing_is_advised_only_for_what_looks_like_a_table(shape, advised):
    with pytest.raises(ValueError, match="too short") as refusal:
        fn.traces.estimate(np.ones(shape), method="dfa")
    assert ("transpose" in str(refusal.value)) == advised


def test_an_unpickled_result_is_the_same_and_still_frozen():
    result = fn.traces.estimate([PATH, PATH[::-1]])
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    assert not copy.points.values.flags.writeable
    assert not copy.dimension.flags.writeable
