"""The hand-over to the robust fit, and the nugget fit, through both estimators."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import fractalnb as fn
from tests.roughness.instruments import (
    ESTIMATE,
    KINDS,
    TOP,
    blurred,
    clean,
    covers,
    finest,
    named,
    noisy,
    quietly,
)

both = pytest.mark.parametrize("kind", KINDS)
SIZE = {"trace": 3000, "surface": 96}


@both
def test_clean_data_keep_the_finest_lags_and_show_more(kind):
    heights = clean(kind, 1.2)
    result = ESTIMATE[kind](heights)
    assert (result.fit_range, result.points.scales[-1]) == ((1, 4), 32)
    assert (result.notes, result.nugget, result.blur) == ((), 0, 0)
    assert result.dimension == ESTIMATE[kind](heights, scales=[1, 2, 3, 4]).dimension


@both
@pytest.mark.parametrize("width", [1.0, 2.0])
def test_blur_is_measured_allowed_for_and_told(kind, width):
    heights = blurred(kind, 1.0, {"trace": 10_000, "surface": 192}[kind], width=width)
    with pytest.warns(fn.FractalWarning) as issued:
        result = ESTIMATE[kind](heights)
    assert [warning.message.code for warning in issued] == ["blur"]
    assert result.interval() == quietly(heights, method="robust").interval()
    assert result.blur == pytest.approx(width, rel=0.15)
    assert covers(result, TOP[kind] - 0.5, 0.999)
    assert result.dimension == pytest.approx(TOP[kind] - 0.5, abs=0.15)
    assert f"blur: {result.blur:.1f} samples" in repr(result)
    points = result.points
    assert points.curve[points.fitted] == pytest.approx(points.values[points.fitted], rel=0.3)
    assert quietly(heights, nugget=True).dimension == result.dimension


@both
def test_the_printout_says_when_the_default_hands_over(kind):
    heights = blurred(kind, 1.0, SIZE[kind])
    result, default = quietly(heights), {"trace": "increments", "surface": "gls"}[kind]
    assert result.method == default
    assert f"; {default} handed over to robust, lag" in repr(result)
    assert "handed over to robust" in result._repr_html_()
    for options in ({"method": "robust"}, {"scales": [1, 2, 3, 4]}):
        assert "handed" not in repr(quietly(heights, **options))


def test_the_printout_of_a_batch_counts_the_rows_that_were_handed_over():
    with fn.muted():
        batch = fn.traces.estimate([clean("trace", 1.0), blurred("trace", 1.0, 4000)])
    assert "handed over to robust in 1 of them" in repr(batch)
    assert ["handed" in repr(row) for row in batch] == [False, True]


@both
def test_given_scales_are_used_as_they_are(kind):
    result = quietly(blurred(kind, 1.0, SIZE[kind]), scales=[1, 2, 3, 4])
    assert (result.fit_range, result.blur) == ((1, 4), 0)
    assert named(result) == {"out-of-range"}


@pytest.mark.parametrize(("kind", "method"), [("trace", "variogram"), ("surface", "ols")])
def test_other_methods_tell_of_blur_and_name_the_robust_fit(kind, method):
    result = quietly(blurred(kind, 1.0, SIZE[kind]), method=method)
    assert result.fit_range[0] == 1
    assert any("blur" in note and "method='robust'" in note for note in result.notes)


def test_the_terrain_gets_a_possible_dimension_and_notes_of_its_blur_and_roll_off():
    result = quietly(fn.datasets.terrain().values)
    assert 2 <= result.interval()[0] < result.interval()[1] < 3
    assert named(result) == {"blur", "roll-off"}
    assert result.verdict == "no power law"
    assert not any("allowed for" in note for note in result.notes)


def test_a_plot_that_levels_off_is_not_taken_for_blur():
    result = quietly(fn.traces.simulate(50_000, 1.3, c=(50_000 / 10) ** 1.3, rng=0))
    assert (result.blur, bool(named(result) & {"roll-off", "misfit"})) == (0, True)


def test_a_plot_that_levels_off_within_three_samples_has_no_power_law():
    # So short a roll-off cannot be told from a sensor's lag, and either leaves no range.
    result = quietly(fn.traces.simulate(50_000, 1.3, c=(50_000 / 3) ** 1.3, rng=0))
    assert (result.verdict, result.flagged("roll-off")) == ("no power law", True)


@both
@pytest.mark.parametrize("scales", [None, [1, 2, 4, 8, 16]])
def test_the_nugget_measures_the_noise_and_the_curve_follows_it(kind, scales):
    heights = 1e3 * clean(kind, 1.5)
    result = ESTIMATE[kind](noisy(heights, 2), nugget=True, scales=scales)
    assert abs(result.dimension - (TOP[kind] - 0.75)) < 3 * result.stderr < 0.12
    assert result.nugget == pytest.approx(2 * finest(heights) ** 2, rel=0.15)
    power_law = (result.points.curve - result.nugget) / result.points.scales**result.alpha
    assert power_law == pytest.approx(power_law[0])


@both
def test_three_lags_are_fitted_exactly_and_blur_makes_the_nugget_negative(kind):
    result = quietly(blurred(kind, 1.0, SIZE[kind]), nugget=True, scales=[3, 6, 12])
    points = result.points
    assert points.curve[points.fitted] == pytest.approx(points.values[points.fitted], rel=1e-3)
    assert result.nugget < 0


@pytest.mark.parametrize("increment", ["square", "horizontal", "diagonal"])
def test_noise_does_not_hide_the_lay_or_the_topothesy_from_a_nugget_fit(increment):
    lay = fn.surfaces.Anisotropy(0.6, 0.5)
    heights = noisy(fn.surfaces.simulate(192, 1.4, model="fractional", anisotropy=lay, rng=0), 3)
    result = quietly(heights, nugget=True, increment=increment, spacing=1 / 192)
    assert result.anisotropy.strength == pytest.approx(0.6, abs=0.07)
    assert result.anisotropy.angle == pytest.approx(0.5, abs=0.07)
    assert np.log(result.topothesy / 2) == pytest.approx(0, abs=8 * result.stderr * np.log(192))


def test_block_errors_follow_the_nugget_fit():
    heights = noisy(clean("surface", 1.0, 256), 1)
    blocks, gaussian = (quietly(heights, nugget=True, errors=e) for e in ("blocks", "gaussian"))
    assert blocks.dimension == gaussian.dimension
    assert blocks.stderr == pytest.approx(gaussian.stderr, rel=0.4)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("trace", {"method": "dfa"}, "Use method='increments'"),
        ("surface", {"method": "ols"}, "Use method='gls'"),
        ("surface", {"method": "transects"}, "Use method='gls'"),
        *((kind, {"scales": [1, 2]}, "at least 3 lags") for kind in KINDS),
        *((kind, {"nugget": 0.1}, "True or False") for kind in KINDS),
    ],
)
def test_a_nugget_that_cannot_be_fitted_is_refused(kind, options, message):
    with pytest.raises(ValueError, match=message):
        ESTIMATE[kind](clean(kind, 1.0, 64), **{"nugget": True, **options})


@both
@pytest.mark.parametrize("nugget", [False, True])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_what_should_not_matter_does_not(kind, nugget, missing):
    heights = noisy(clean(kind, 1.0, SIZE[kind]), 1) if nugget else blurred(kind, 1.0, SIZE[kind])
    heights[np.random.default_rng(0).random(heights.shape) < missing] = np.nan
    before = quietly(heights, nugget=nugget)
    assert (before.nugget if nugget else before.blur) > 0
    assert abs(before.alpha - 1) < 8 * before.stderr
    tilt = 0.3 * np.indices(heights.shape).sum(axis=0)
    for changed in (heights * 1e-12, 1e6 - heights, heights + tilt, heights.T[::-1]):
        after = quietly(changed, nugget=nugget)
        assert after.dimension == pytest.approx(before.dimension, abs=1e-5)
        assert after.notes == before.notes


@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
@pytest.mark.parametrize("nugget", [False, True])
def test_each_row_of_a_batch_gets_the_answer_that_it_would_get_alone(nugget):
    rows = [blurred("trace", 1.0, 2000, width=width) for width in (0, 0.6, 1, 2, 1)]
    batch = np.reshape([*rows, noisy(rows[0], 1)], (2, 3, -1))
    batch[1, 1, 150:] = np.nan
    together = fn.traces.estimate(batch, nugget=nugget)
    assert "In 4 of 6 rows: The finest scales are smoothed" in " ".join(together.notes)
    for row in np.ndindex(2, 3):
        alone = fn.traces.estimate(batch[row], nugget=nugget)
        for name in ("dimension", "stderr", "nugget", "blur"):
            assert getattr(together, name)[row] == pytest.approx(getattr(alone, name), rel=1e-3)
        lags = together.points.scales[together.points.fitted[row]]
        assert np.array_equal(lags, alone.points.scales[alone.points.fitted])


@both
@given(st.integers(16, 70), st.floats(0.1, 1.9), st.floats(0, 4), st.booleans(), st.integers(0, 99))
def test_small_blurred_records_give_finite_answers(kind, size, alpha, width, nugget, seed):
    result = quietly(blurred(kind, alpha, size, seed, width=width), nugget=nugget)
    assert np.isfinite(result.dimension)
    assert 0 < result.stderr < np.inf


@pytest.mark.parametrize("shape", [(14, 14), (14, 400)])
def test_a_map_too_narrow_to_see_past_its_blur_gets_a_wide_interval(shape):
    heights = fn.surfaces.simulate(shape, 1.0, model="fractional", rng=0)
    result = quietly(ndimage.gaussian_filter(heights, 2.0))
    assert result.notes
    assert np.ptp(result.interval()) > 0.5


@both
def test_a_nugget_fit_to_pure_noise_says_that_it_knows_nothing(kind):
    heights = np.random.default_rng(0).standard_normal(clean(kind, 1.0).shape)
    result = quietly(heights, nugget=True)
    assert named(result) == {"maybe-noise"}
    assert result.stderr > 0.2
