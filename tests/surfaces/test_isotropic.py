"""The method "isotropic": its definition, its standard error and its notes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalnb as fn
from fractalnb.surfaces import Anisotropy, simulate

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

HEIGHTS = simulate((50, 60), 1.0, model="fractional", rng=0)
HOLED = np.where(np.random.default_rng(0).random(HEIGHTS.shape) < 0.2, np.nan, HEIGHTS)
REPLICATES = 300


def estimate(heights, **options):
    return fn.surfaces.estimate(heights, method="isotropic", **options)


def trial(alpha, side, missing=0.0, anisotropy=None, **options):
    """Return the estimates of many exact surfaces, and their errors."""
    rng = np.random.default_rng(0)
    maps = simulate(
        side, alpha, model="fractional", anisotropy=anisotropy, size=REPLICATES, rng=rng
    )
    maps[rng.random(maps.shape) < missing] = np.nan
    result = fn.rolling(maps.reshape(-1, side), side, kind="surface", method="isotropic", **options)
    return result, result.dimension - (3 - alpha / 2)


@pytest.mark.parametrize("z", [HEIGHTS, HOLED])
def test_it_is_its_definition(z):
    def pooled(*differences):
        return np.mean([np.nanmean(d**2) for d in differences])

    values = {u: pooled(z[u:] - z[:-u], z[:, u:] - z[:, :-u]) for u in (1, 3, 4)}
    values[2**0.5] = pooled(z[1:, 1:] - z[:-1, :-1], z[1:, :-1] - z[:-1, 1:])
    result = estimate(z, scales=[1, 3, 4])
    assert result.alpha == pytest.approx(np.polyfit(*np.log(list(values.items())).T, 1)[0])
    assert result.points.scales[result.points.fitted] == pytest.approx(sorted(values))


@given(st.integers(-100, 100), st.floats(-1e4, 1e4), st.booleans())
def test_unit_offset_and_transposing_change_nothing(decades, offset, transposed):
    moved = estimate(((HEIGHTS.T if transposed else HEIGHTS) + offset) * 10.0**decades)
    plain = estimate(HEIGHTS)
    assert (moved.dimension, moved.stderr) == pytest.approx((plain.dimension, plain.stderr))


def test_each_tile_gets_what_it_would_get_alone():
    tiles = [HEIGHTS, np.ones_like(HEIGHTS), HOLED]
    together = fn.rolling(np.vstack(tiles), HEIGHTS.shape, kind="surface", method="isotropic")
    assert together.flagged("no-answer").ravel().tolist() == [False, True, False]
    for row in (0, 2):
        tile, alone = together[row, 0], estimate(tiles[row])
        assert (tile.dimension, tile.stderr) == pytest.approx((alone.dimension, alone.stderr))


def test_it_finds_the_topothesy_of_a_map_with_a_lay():
    heights = simulate(256, 0.8, model="fractional", anisotropy=Anisotropy(0.6, 0.2), rng=1)
    result = estimate(heights, spacing=1 / 256)
    # An error in alpha is carried from a lag of one pixel out to a lag of 1.
    assert np.log(result.topothesy / 2) == pytest.approx(0, abs=8 * result.stderr * np.log(256))


@pytest.mark.parametrize("roughness", [1e-6, -1e-6, 1e-8, -1e-8])
def test_a_slope_that_is_two_but_for_rounding_has_no_topothesy(roughness):
    result = estimate(np.arange(60) + roughness * HEIGHTS)
    assert result.dimension == pytest.approx(2, abs=1e-9)
    assert np.isnan(result.topothesy)


@pytest.mark.parametrize(
    ("heights", "options", "message"),
    [
        (HEIGHTS, {"increment": "horizontal"}, "not 'isotropic'"),
        (HEIGHTS, {"errors": "blocks"}, "not 'isotropic'"),
        (HEIGHTS, {"nugget": True}, "cannot fit a nugget"),
        (np.indices((30, 30)).sum(axis=0) % 2, {"scales": [1, 3]}, "along its diagonals"),
    ],
)
def test_what_it_cannot_do_is_refused(heights, options, message):
    with pytest.raises(ValueError, match=message):
        estimate(heights, **options)


@pytest.mark.parametrize(
    ("alpha", "side", "options"),
    [
        (1.0, 32, {}),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                *((alpha, side, {}) for alpha in (0.25, 1.0, 1.5, 1.7) for side in (48, 200)),
                (1.0, 48, {"missing": 0.2}),
                (1.0, 64, {"fit_range": (2, 6)}),
                (1.2, 64, {"anisotropy": Anisotropy(0.8, 0.3)}),
            ]
        ),
    ],
)
def test_intervals_cover(alpha, side, options):
    result, errors = trial(alpha, side, **options)
    covered = np.abs(errors) < 1.96 * result.stderr
    assert covered.mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / REPLICATES)
    # Besides Monte Carlo error, a first-order standard error is too wide on smooth maps.
    allowance = 3 / np.sqrt(2 * REPLICATES) + (0.15 if alpha >= 1.5 else 0.05)
    assert result.stderr.mean() / errors.std() == pytest.approx(1, abs=allowance)
    assert alpha > 1.2 or result.flagged("method-bias").mean() < 0.02


def test_a_smooth_or_sloping_map_is_doubted():
    ramp = np.nanstd(np.diff(HEIGHTS)) * np.arange(60)
    for heights in (simulate(64, 1.9, model="fractional", rng=0), HEIGHTS + ramp, (HOLED + ramp).T):
        assert "on a slope" in " ".join(estimate(heights).notes)
    assert estimate(HEIGHTS).notes == ()


def test_the_bias_that_a_lay_gives_to_other_lags_is_stated():
    result, errors = trial(0.5, 64, anisotropy=Anisotropy(0.9, 0), scales=[2, 3])
    stated = result.to_frame()["notes"].str.extract(r"\(about (\S+)")[0].astype(float)
    assert stated.median() == pytest.approx(errors.mean(), abs=4 * errors.std() / REPLICATES**0.5)
