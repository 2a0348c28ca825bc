import numpy as np
import pytest
from matplotlib.figure import Figure

import fractalnb as fn

Y, X = np.mgrid[-20:21, -20:21]
HILL = np.exp(-(X**2 + Y**2) / 100)


def drawn(heights, **options):
    ax = fn.plots.relief(heights, Figure().subplots(), **options)
    return ax, np.asarray(ax.images[0].get_array())


@pytest.fixture(scope="module")
def ground():
    return fn.surfaces.simulate(128, 1.2, model="fractional", rng=0)


@pytest.mark.parametrize("turn", [np.fliplr, np.flipud, np.transpose])
def test_the_light_favours_no_direction(ground, turn):
    np.testing.assert_allclose(
        drawn(turn(ground))[1][..., 0], turn(drawn(ground)[1][..., 0]), atol=1e-9
    )


def test_a_crest_is_lighter_and_a_hollow_darker_than_level_ground_of_the_same_height():
    level, crest, hollow = (
        drawn(sign * (HILL - 1), limits=(-1, 1))[1][20, 20, :3].sum() for sign in (0, 1, -1)
    )
    assert hollow < level < crest


@pytest.mark.parametrize("cmap", ["cividis", "gray"])
def test_no_highlight_or_shadow_is_clipped(ground, cmap):
    colours = drawn(ground, cmap=cmap, limits=(-0.1, 0.1))[1][..., :3]
    assert 0.02 < colours.min() < colours.max() < 0.96


def test_the_unit_of_height_does_not_change_the_picture():
    np.testing.assert_allclose(drawn(HILL * 1e-9)[1], drawn(HILL)[1], atol=0.01)


def test_gaps_are_blank_and_their_neighbours_are_not():
    gaps = (X + Y) % 7 == 0
    pixels = drawn(np.ma.array(HILL, mask=gaps))[1]
    assert np.isfinite(pixels).all()
    assert np.array_equal(pixels[..., 3] == 0, gaps)


def test_a_record_sets_the_extent_and_its_text_stays_text():
    record = fn.Record(HILL[:30], "surface", spacing=(2.0, 0.5), unit="$m", value_unit="nm")
    ax, _ = drawn(record, colorbar=True)
    assert list(ax.images[0].get_extent()) == [0, 20.5, 60, 0]
    assert (ax.get_xlabel(), ax.figure.axes[1].get_ylabel()) == (r"x (\$m)", "height (nm)")


def test_limits_fix_the_colours():
    assert not np.allclose(drawn(HILL, limits=(0, 1))[1], drawn(HILL + 0.5, limits=(0, 1))[1])


def test_a_flat_map_is_one_colour_and_a_long_one_is_thinned():
    ax, pixels = drawn(np.zeros((2, 5000)))
    assert np.ptp(pixels, axis=(0, 1)).max() == 0
    assert (pixels.shape[1], ax.get_xlim()) == (1000, (0, 5000))


@pytest.mark.parametrize(
    ("heights", "options", "message"),
    [
        (HILL[0], {}, "2-D"),
        (HILL * np.nan, {}, "every pixel is missing"),
        (HILL, {"limits": (1, 0)}, "limits"),
        (HILL, {"origin": "top"}, "origin"),
    ],
)
def test_bad_input_is_refused(heights, options, message):
    with pytest.raises(ValueError, match=message):
        drawn(heights, **options)
