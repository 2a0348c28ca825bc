import numpy as np
import pytest
from matplotlib.figure import Figure

import fractalnb as fn

Y, X = np.mgrid[-1:1:41j, -1:1:41j]


def peak(x, y):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / 0.02)


def seen(heights, **options):
    """The picture, top row first, with red for high ground and blue for low."""
    options = {"cmap": "bwr", "limits": (0, 1), "turn": 0, "origin": "lower", **options}
    ax = fn.plots.perspective(heights, Figure().subplots(), **options)
    return np.asarray(ax.images[0].get_array()).astype(int)[::-1]


def red_pixels(picture):
    return np.argwhere(picture[..., 0] > picture[..., 2] + 30)


def test_a_far_peak_is_higher_in_the_picture_and_narrower_in_proportion_to_its_distance():
    near, far = (red_pixels(seen(peak(0, y))) for y in (-0.8, 0.8))
    assert far[:, 0].max() < near[:, 0].min()
    # The eye is 2.2 sides from the centre, and the peaks are 0.4 sides either way.
    assert np.ptp(far[:, 1]) / np.ptp(near[:, 1]) == pytest.approx(1.8 / 2.6, abs=0.06)


@pytest.mark.parametrize(
    ("place", "options", "side"),
    [((0.7, 0), {}, 1), ((0.7, 0), {"turn": 180}, -1), ((0, 0.7), {"turn": 90}, 1),
     ((0, 0.7), {"turn": 90, "origin": "upper"}, -1)],
)  # fmt: skip
def test_the_map_is_not_mirrored(place, options, side):
    picture = seen(peak(*place), **options)
    assert np.sign(red_pixels(picture)[:, 1].mean() - picture.shape[1] / 2) == side


def test_a_ridge_hides_what_is_just_behind_it():
    ridge = np.exp(-(Y**2) / 0.005)
    alone = seen(ridge, height=0.4)
    for y, is_hidden in ((0.3, True), (-0.3, False)):
        pit = 0.1 * peak(0, y) * (np.hypot(X, Y - y) < 0.11)
        unchanged = np.array_equal(seen(ridge + pit, height=0.4), alone)
        assert unchanged == is_hidden


def test_the_sun_is_on_the_left_however_the_map_is_turned():
    cone = np.maximum(1 - 2 * np.hypot(X, Y), 0)
    for turn in (0, 90, 180):
        picture = seen(cone, turn=turn)
        rows, columns = red_pixels(picture).T
        light, is_left = picture[rows, columns, 0], columns < columns.mean()
        assert light[is_left].mean() > 1.1 * light[~is_left].mean()


def test_gaps_spikes_and_flat_ground_leave_a_whole_block():
    whole = seen(np.zeros((41, 41)))[..., 3].sum()
    holed, spiked = np.zeros((2, 41, 41))
    holed[10:20, 10:20], spiked[20, 20] = np.nan, 1e300
    for heights in (holed, spiked):
        assert seen(heights)[..., 3].sum() == pytest.approx(whole, rel=0.01)
    assert seen(np.zeros((2, 900)), limits=None)[..., 3].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"height": 0}, "height"), ({"height": 1}, "height"), ({"turn": np.nan}, "turn")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        seen(peak(0, 0), **options)
