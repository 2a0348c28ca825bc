import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalnb as fn
from benchmarks.maps import skewed_study, study
from fractalnb.surfaces import Anisotropy, estimate, log_covariance, mean_squares, simulate
from fractalnb.surfaces.increments import STENCILS

HEIGHTS = simulate((70, 90), 1.2, model="fractional", anisotropy=Anisotropy(0.5, 0.4), rng=0)
HEIGHTS.flags.writeable = False
Y, X = np.indices(HEIGHTS.shape)
GAPS = np.random.default_rng(0).random(HEIGHTS.shape) < 0.1


def test_ols_and_gls_are_the_printed_formulas():
    x, y, ones = np.log([1, 2, 3, 4]), np.log(mean_squares(HEIGHTS)), np.ones(4)
    ols, gls = estimate(HEIGHTS, method="ols"), estimate(HEIGHTS, scales=[1, 2, 3, 4])
    assert ols.alpha == pytest.approx(np.polyfit(x, y, 1)[0])
    w = np.linalg.inv(log_covariance(HEIGHTS.shape, ols.alpha, anisotropy=ols.anisotropy))
    determinant = (ones @ w @ ones) * (x @ w @ x) - (ones @ w @ x) ** 2
    slope = ((ones @ w @ ones) * (x @ w @ y) - (ones @ w @ x) * (ones @ w @ y)) / determinant
    assert gls.alpha == pytest.approx(slope)
    assert 2 * gls.stderr == pytest.approx(np.sqrt(ones @ w @ ones / determinant))
    assert gls.stderr < ols.stderr
    assert gls.dimension == pytest.approx(3 - slope / 2)


@pytest.mark.parametrize("increment", STENCILS)
def test_every_increment_finds_the_dimension_and_the_topothesy(increment):
    heights = simulate(256, 1.4, model="fractional", anisotropy=Anisotropy(0.4, 1), rng=1)
    result = estimate(heights, increment=increment, spacing=1 / 256)
    assert abs(result.dimension - 2.3) < 4 * result.stderr < 0.04
    # An error in alpha is carried from a lag of one pixel out to a lag of 1.
    assert np.log(result.topothesy / 2) == pytest.approx(0, abs=8 * result.stderr * np.log(256))


@pytest.mark.parametrize("options", [{}, {"errors": "blocks"}, {"method": "transects"}])
@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda z: z * 1e-9,
        lambda z: z * -1e100,
        lambda z: z + 1e6,
        lambda z: z + 30 * X - 7 * Y,
        lambda z: z.T,
        lambda z: z[::-1],
        np.ma.masked_invalid,
        pd.DataFrame,
        lambda z: z.tolist(),
    ],
)
def test_what_should_not_matter_does_not(change, gaps, options):
    heights = np.where(GAPS & gaps, np.nan, HEIGHTS)
    before, after = estimate(heights, **options), estimate(change(heights), **options)
    assert after.dimension == pytest.approx(before.dimension, abs=1e-5)
    assert after.stderr == pytest.approx(before.stderr, rel=0.02)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint16, np.int64, np.float32])
def test_integer_heights_do_not_wrap_round(dtype):
    whole = np.round((HEIGHTS - HEIGHTS.min()) / np.ptp(HEIGHTS) * 255)
    assert estimate(whole.astype(dtype)).dimension == estimate(whole).dimension


@given(st.integers(12, 40), st.integers(12, 40), st.floats(0.05, 1.99), st.integers(0, 99))
def test_small_grids_give_finite_answers_that_survive_transposition(rows, columns, alpha, seed):
    heights = simulate((rows, columns), alpha, model="fractional", rng=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fn.FractalWarning)
        result, flipped = estimate(heights), estimate(heights.T)
    assert 0 < result.stderr < 1
    assert flipped.dimension == pytest.approx(result.dimension, abs=1e-9)
    impossible = abs(result.dimension - 2.5) > 0.5 + 2 * result.stderr
    assert any("outside the range" in note for note in result.notes) == impossible


def test_row_offsets_spare_the_square_increment():
    shifted = HEIGHTS + np.random.default_rng(0).standard_normal((70, 1))
    with pytest.warns(fn.FractalWarning, match="no lay is claimed"):
        found = estimate(shifted, method="ols")
    assert found.alpha == pytest.approx(estimate(HEIGHTS, method="ols").alpha)


def test_masked_values_are_never_read_and_gaps_widen_the_interval():
    masked = estimate(np.ma.array(np.where(GAPS, -9999, HEIGHTS), mask=GAPS))
    assert masked.dimension == estimate(np.where(GAPS, np.nan, HEIGHTS)).dimension
    assert masked.stderr > estimate(HEIGHTS).stderr


def test_a_missing_margin_is_a_smaller_map():
    padded = estimate(np.pad(HEIGHTS, (3, 20), constant_values=np.nan))
    assert padded.dimension == pytest.approx(estimate(HEIGHTS).dimension, abs=1e-6)
    assert padded.stderr == pytest.approx(estimate(HEIGHTS).stderr, rel=1e-4)


def test_gaps_that_hide_a_direction_are_noted():
    with pytest.warns(fn.FractalWarning, match="anisotropy is incomplete"):
        result = estimate(np.where(Y % 2, np.nan, HEIGHTS), increment="horizontal", scales=[1, 3])
    assert abs(result.dimension - 2.4) < 4 * result.stderr


def test_transects_are_the_median_over_rows_and_columns():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fn.FractalWarning)
        rows, columns = (fn.traces.estimate(z, scales=[1, 2, 3, 4]) for z in (HEIGHTS, HEIGHTS.T))
    both = np.median(np.concatenate([rows.dimension, columns.dimension]))
    assert estimate(HEIGHTS, method="transects").dimension == pytest.approx(1 + both)
    along_rows = estimate(HEIGHTS, method="transects", increment="horizontal")
    assert along_rows.dimension == pytest.approx(1 + np.median(rows.dimension))


def test_transects_leave_out_lost_and_flat_rows_and_say_so():
    heights = HEIGHTS.copy()
    heights[3], heights[40] = np.nan, 0
    with pytest.warns(fn.FractalWarning):
        notes = {note.code: note for note in estimate(heights, method="transects").notes}
    assert "2 of 160 profiles" in notes["incomplete"]


def test_a_record_gives_its_spacing_and_units():
    record = fn.Record(HEIGHTS, "surface", spacing=(8.0, 2.0), unit="µm", value_unit="nm")
    result = estimate(record, scales=[1, 2, 4])
    assert result.points.scales.tolist() == [4, 8, 16]
    assert (result.points.scale_label, result.points.value_label[-5:]) == ("lag (µm)", "(nm²)")
    assert result.anisotropy == estimate(HEIGHTS, scales=[1, 2, 4], spacing=(4, 1)).anisotropy
    assert estimate(record, scales=[1, 2], increment="vertical").fit_range == (8, 16)
    assert "strength" in repr(result)
    assert isinstance(result, fn.Estimate)


def test_an_impossible_dimension_is_noted_and_clipped_only_on_request():
    with pytest.warns(fn.FractalWarning):
        raw, clipped = (
            estimate(fn.datasets.terrain(), scales=[1, 2, 3, 4], clip=clip)
            for clip in (False, True)
        )
    assert (round(raw.dimension, 2), clipped.dimension) == (1.51, 2)
    assert np.isnan(raw.topothesy)
    assert "outside the range" in raw.notes[-1]


@pytest.mark.parametrize(
    ("heights", "options", "message"),
    [
        (np.zeros((30, 30)), {}, "flat or a plane"),
        (0.1 * X + 0.37 * Y + 1e3, {}, "flat or a plane"),
        ((0.1 * X + 0.37 * Y).astype(np.float32), {}, "flat or a plane"),
        (np.where(GAPS, np.nan, 0.1 * X), {}, "flat or a plane"),
        (np.sin(X), {}, "grooves"),
        (HEIGHTS[0], {}, "fn.traces.estimate"),
        (np.ones((30, 30, 3)), {}, "RGB"),
        (np.ones((5, 30, 30)), {}, "one surface at a time"),
        (HEIGHTS[:5], {}, "too small"),
        (np.broadcast_to(np.uint8(1), (10**5, 10**5)), {}, "too large"),
        (np.full((30, 30), np.nan), {}, "every pixel is missing"),
        (np.where(Y % 2, np.nan, HEIGHTS), {}, "Too many pixels are missing"),
        (np.where(GAPS, np.inf, HEIGHTS), {}, "infinite"),
        (HEIGHTS * 1e200, {}, "cannot be squared"),
        (HEIGHTS + 0j, {}, "real numbers"),
        (fn.Record(HEIGHTS, "trace"), {}, "fn.traces.estimate"),
        (HEIGHTS, {"scales": 4}, "list of lengths in samples"),
        (HEIGHTS, {"scales": [1, 2.5]}, "whole number"),
        (HEIGHTS, {"scales": [2, 2]}, "2 to 32 different"),
        (HEIGHTS, {"scales": [1, 35]}, "longest lag is 34"),
        (HEIGHTS, {"spacing": (1, 0)}, "spacing"),
        (HEIGHTS, {"spacing": (1, 2, 3)}, "spacing"),
        (HEIGHTS, {"method": "boxes"}, "method"),
        (HEIGHTS, {"increment": "H"}, "increment"),
        (HEIGHTS, {"block": 10}, "pass both"),
        (HEIGHTS, {"errors": "blocks", "block": 50}, "half of the shorter side"),
        (HEIGHTS, {"method": "transects", "increment": "diagonal"}, "not 'transects'"),
        (HEIGHTS[:14, :14], {"method": "transects"}, "three rows or columns"),
    ],
)
def test_what_has_no_answer_is_refused(heights, options, message):
    with pytest.raises(ValueError, match=message):
        estimate(heights, **options)


def test_a_large_map_needs_little_memory_beyond_its_own():
    heights = simulate(1024, 1, model="fractional", rng=0)
    tracemalloc.start()
    estimate(heights)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * heights.nbytes


@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param({"method": "ols"}, marks=pytest.mark.slow),
        pytest.param({"errors": "blocks"}, marks=pytest.mark.slow),
    ],
)
def test_intervals_cover_on_small_maps(options):
    row = study("fractional", 64, partial(estimate, **options), [1.2], 300, missing=0.05).iloc[0]
    assert abs(row.bias) < 4 * row.bias_se
    assert row.coverage > 0.95 - 4 * np.sqrt(0.95 * 0.05 / 300)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "missing", "replicates", "bias", "coverage"),
    [
        ({}, 0, 1000, 0.005, (0.92, 0.98)),
        ({}, 0.2, 500, 0.01, (0.90, 1)),
        ({"method": "transects"}, 0, 300, 0.01, (0.88, 1)),
    ],
)
def test_accuracy_on_fractional_surfaces(options, missing, replicates, bias, coverage):
    estimator = partial(estimate, **options)
    table = study("fractional", 128, estimator, [0.3, 1, 1.5, 1.9], replicates, missing)
    assert table["bias"].abs().max() <= bias
    assert table["coverage"].between(*coverage).all()


@pytest.mark.slow
def test_only_block_intervals_cover_on_chi_squared_fields():
    coverage = skewed_study().groupby("estimator")["coverage"]
    assert coverage.min()["blocks"] >= 0.88 > coverage.max()["gaussian"]
