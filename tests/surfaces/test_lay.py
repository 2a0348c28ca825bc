"""Scan lines, and the test and the intervals of a lay."""

import numpy as np
import pytest

import fractalnb as fn
from benchmarks import lays
from fractalnb.surfaces import lay

PLAIN = fn.surfaces.simulate(128, 1.0, model="fractional", rng=0)


def laid(strength, **options):
    ellipse = fn.surfaces.Anisotropy(strength, 0.5)
    return fn.surfaces.simulate(128, 1.0, model="fractional", anisotropy=ellipse, **options)


def quietly(heights, **options):
    with fn.muted():
        return fn.surfaces.estimate(heights, **options)


def test_the_test_keeps_its_level():
    count = 600
    maps = fn.surfaces.simulate(96, 1.0, model="fractional", size=count, rng=1)
    p_values, _ = lay.doubts(maps, (1, 2, 3, 4), (np.ones(count), np.zeros(count)), (1, 1))
    for level in (0.05, 0.5):
        assert np.mean(p_values < level) == pytest.approx(level, abs=3 * np.sqrt(level / count))


@pytest.mark.parametrize("pixel", [(1, 1), (1.5, 1)])
def test_the_intervals_are_as_wide_as_the_estimates_scatter(pixel):
    count = 60
    results = [quietly(z, spacing=pixel) for z in laid(0.5, spacing=pixel, size=count, rng=2)]
    for name, truth in {"strength": 0.5, "angle": 0.5}.items():
        errors = np.array([getattr(r.anisotropy, name) - truth for r in results])
        reaches = [np.ptp(getattr(r, f"{name}_interval")(0.68)) / 2 for r in results]
        assert np.sqrt(np.mean((errors / reaches) ** 2)) == pytest.approx(
            1, abs=3.5 / np.sqrt(2 * count)
        )


def test_displays_name_a_lay_only_if_it_is_significant():
    found, none = quietly(laid(0.4, rng=0)), quietly(PLAIN)
    assert "strength {:.2f} ({:.2f} to {:.2f})".format(
        found.anisotropy.strength, *found.strength_interval()
    ) in str(found)
    assert "strength" not in str(none) + none._repr_html_()
    assert none.strength_interval()[0] == 0
    assert np.ptp(none.angle_interval(0.999)) == pytest.approx(np.pi)
    assert found.to_frame().lay_p_value[0] == found.lay_p_value < 1e-6


@pytest.mark.parametrize("name", list(lays.STREAKED)[:4])
@pytest.mark.parametrize("method", ["gls", "robust"])
def test_scan_lines_are_warned_of_and_no_lay_is_claimed(name, method):
    with pytest.warns(fn.FractalWarning) as caught:
        result = fn.surfaces.estimate(
            lays.STREAKED[name](PLAIN, np.random.default_rng(0)), method=method
        )
    (text,) = [str(w.message) for w in caught if w.message.code == "scan-lines"]
    assert ("columns" in text) == ("columns" in name)
    assert "strength" not in str(result) + result._repr_html_()
    assert np.isnan(
        [result.lay_p_value, *result.strength_interval(), *result.angle_interval()]
    ).all()


def test_the_real_afm_scan_has_scan_lines_at_any_lags_and_the_terrain_has_none():
    assert quietly(fn.datasets.diamond(), scales=[4, 8]).flagged("scan-lines")
    assert not quietly(fn.datasets.terrain()).flagged("scan-lines")


def test_the_twin_of_a_streaked_map_has_no_lay():
    streaked = lays.offsets(PLAIN, np.random.default_rng(0), 2)
    assert quietly(quietly(streaked, method="robust").simulate(0)).anisotropy.strength < 0.1


def test_a_bow_a_blur_and_a_true_lay_along_the_rows_are_no_scan_lines():
    along = fn.surfaces.Anisotropy(0.9, np.pi / 2)
    bowed = PLAIN + 0.2 * np.arange(128)[:, None] ** 2
    blurred = lays.ISOTROPIC["Blur"](PLAIN, np.random.default_rng(0))
    for heights in (bowed, blurred, fn.surfaces.simulate(128, 1.0, anisotropy=along, rng=0)):
        assert not quietly(heights).flagged("scan-lines")


def test_tiles_have_their_own_tests_and_a_small_map_has_none():
    with fn.muted():
        tiles = fn.rolling(np.hstack([PLAIN, laid(0.6, rng=1)]), 128, 128, kind="surface")
    assert (tiles.lay_p_value < 0.01).tolist() == [[False, True]]
    assert tiles[0, 1].strength_interval() == pytest.approx(
        np.array(tiles.strength_interval())[:, 0, 1]
    )
    assert np.isnan(quietly(PLAIN[:24, :24]).lay_p_value)


def test_a_map_with_many_blocks_missing_is_still_tested():
    y, x = np.ogrid[-1:1:128j, -1:1:128j]
    result = quietly(np.where(np.hypot(x, y) < 0.8, laid(0.5, rng=0), np.nan))
    assert result.lay_p_value < 1e-4
    assert result.strength_interval(0.999)[0] < 0.5 < result.strength_interval(0.999)[1]
