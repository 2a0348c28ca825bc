"""What `estimate` computes, accepts, refuses and notes."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalnb as fn
from fractalnb.traces import estimate

SKIP_GAPS = ["increments", "variogram", "madogram", "higuchi"]
REFUSE_GAPS = [
    "crossings",
    "crossings-1994",
    "boxes",
    "dfa",
    "wavelet",
    "dct",
    "boxcount",
    "whittle",
]
METHODS = [*SKIP_GAPS, *REFUSE_GAPS]
X = fn.fbm.path(999, 0.55, rng=0)

quietly = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
every_method = pytest.mark.parametrize("method", METHODS)


def slope(scales, values):
    return np.polyfit(np.log(scales), np.log(values), 1)[0]


def notes_of(trace, **options):
    with pytest.warns(fn.FractalWarning) as issued:
        notes = estimate(trace, **options).notes
    assert notes == tuple(str(warning.message) for warning in issued)
    return " ".join(notes)


@quietly
@pytest.mark.parametrize("name", fn.traces.ESTIMATORS)
def test_the_printed_estimators_are_5_1_and_2_8(name):
    radii = fn.traces.ESTIMATORS[name]
    steps, m = np.diff(X), []
    for r in radii:
        kernel = 0.75 * (1 - (np.arange(-r, r + 1) / r) ** 2) / r
        centres = range(max(radii), len(steps) - max(radii))
        m.append(sum(abs(kernel @ steps[u - r : u + r + 1]) for u in centres))
    result = estimate(X, method="crossings-1994", scales=name)
    assert np.allclose(result.points.values, m)
    assert result.dimension == pytest.approx(1 - slope(radii, m))


@quietly
def test_the_correction_takes_off_the_grid_bias_at_the_estimate():
    x = fn.fbm.path(5000, 0.15, rng=1)
    printed, corrected = (
        estimate(x, method="crossings-1994"),
        estimate(x, method="crossings", scales="E1"),
    )
    assert printed.fit_range == (5, 10)
    assert printed.dimension - corrected.dimension == pytest.approx(
        fn.traces.grid_bias(corrected.alpha), abs=1e-5
    )


@quietly
def test_the_simple_methods_are_their_definitions():
    lags = [3, 5, 16]

    def fluctuation(s):
        windows = X[: len(X) // s * s].reshape(-1, s).T
        return np.sqrt(np.polyfit(np.arange(s), windows, 1, full=True)[1].mean() / s)

    sizes = {
        "variogram": [np.mean((X[u:] - X[:-u]) ** 2) ** 0.5 for u in lags],
        "madogram": [np.mean(np.abs(X[u:] - X[:-u])) for u in lags],
        "boxes": [np.mean(np.abs(np.diff(X[::u]))) for u in lags],
        "dfa": [fluctuation(s) for s in lags],
    }
    for method, values in sizes.items():
        assert estimate(X, method=method, scales=lags).hurst == pytest.approx(slope(lags, values))
    assert estimate(X, method="whittle").hurst == pytest.approx(fn.fbm.estimate(np.diff(X)).hurst)


@quietly
@pytest.mark.parametrize("method", METHODS[:-1])
def test_the_plotted_line_reads_as_the_estimate(method):
    result = estimate(fn.fbm.path(999, 0.2, rng=2), method=method)
    offset, factor = result.points.dimension_from_slope
    assert offset + factor * slope(result.points.scales, result.points.curve) == pytest.approx(
        result.dimension
    )


def test_the_default_shows_lags_beyond_those_it_fits():
    points = estimate(X).points
    assert points.fit_range == (1, 4)
    assert points.scales[-1] == 32
    assert points.values[-1] == pytest.approx(np.mean((X[:-64] - 2 * X[32:-32] + X[64:]) ** 2))


@quietly
@every_method
def test_a_batch_gives_the_answers_of_single_calls(method):
    batch = np.stack([fn.fbm.path(299, hurst, size=3, rng=3) for hurst in (0.2, 0.8)])
    if method in SKIP_GAPS:
        batch[0, 1, 40:60] = batch[1, 2, ::7] = np.nan
    together = estimate(batch, method=method)
    for row in np.ndindex(2, 3):
        alone = estimate(batch[row], method=method)
        assert together.dimension[row] == pytest.approx(alone.dimension, abs=1e-9)
        assert together.stderr[row] == pytest.approx(alone.stderr, rel=1e-7)
        assert np.allclose(together.points.values[row], alone.points.values)


@cache
def estimate_of_x(method):
    return estimate(X, method=method)


@quietly
@every_method
@given(decades=st.integers(-12, 12) | st.sampled_from([-250, 250]), offset=st.floats(-1e6, 1e6))
def test_units_and_offsets_change_nothing(method, decades, offset):
    moved, plain = estimate(-(X + offset) * 10.0**decades, method=method), estimate_of_x(method)
    assert moved.dimension == pytest.approx(plain.dimension, abs=1e-6)
    assert moved.stderr == pytest.approx(plain.stderr, abs=1e-6)


@quietly
@every_method
@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint16, np.uint64, np.float32])
def test_the_type_of_the_heights_changes_nothing(method, dtype):
    heights = np.round((X - X.min()) / np.ptp(X) * 255)
    assert (
        estimate(heights.astype(dtype), method=method).dimension
        == estimate(heights, method=method).dimension
    )


@given(st.floats(-1e3, 1e3))
def test_the_default_ignores_a_tilt(tilt):
    tilted = estimate(X + tilt * np.arange(len(X)))
    assert tilted.dimension == pytest.approx(estimate(X).dimension, abs=1e-6)


def test_containers_are_accepted_and_left_unchanged():
    frozen = X.copy()
    frozen.flags.writeable = False
    for form in (frozen, list(X), X[:, None], pd.Series(X), pd.DataFrame(X), fn.Record(X, "trace")):
        assert estimate(form).dimension == estimate(X).dimension


@pytest.mark.parametrize("method", SKIP_GAPS)
def test_gaps_are_skipped_and_widen_the_interval(method):
    missing = np.random.default_rng(4).random(len(X)) < 0.2
    masked = estimate(np.ma.array(np.where(missing, 1e9, X), mask=missing), method=method)
    assert masked.dimension == estimate(np.where(missing, np.nan, X), method=method).dimension
    # Higuchi's ten lags repeat much of one another, so they miss the lost terms less.
    assert (
        masked.stderr > (1.05 if method == "higuchi" else 1.15) * estimate(X, method=method).stderr
    )


@pytest.mark.parametrize("method", SKIP_GAPS)
def test_gaps_at_the_ends_only_shorten_the_trace(method):
    padded, plain = (
        estimate(np.pad(X, 300, constant_values=np.nan), method=method),
        estimate(X, method=method),
    )
    assert (padded.dimension, padded.stderr) == pytest.approx(
        (plain.dimension, plain.stderr), rel=1e-3
    )


def test_regular_gaps_need_scales_that_step_over_them():
    x = np.where(np.arange(len(X)) % 2, np.nan, X)
    with pytest.raises(ValueError, match=r"0 differences at lag 1.*step over"):
        estimate(x)
    assert estimate(x, scales=[2, 4, 6, 8]).dimension == pytest.approx(
        estimate(X[::2]).dimension, abs=1e-4
    )


@pytest.mark.parametrize("method", REFUSE_GAPS)
def test_other_methods_refuse_gaps_and_name_one_that_works(method):
    with pytest.raises(ValueError, match=r"gaps.*'increments'"):
        estimate(np.append(X, np.nan), method=method)


def test_spacing_and_unit_reach_the_points_but_not_the_dimension():
    record = fn.Record(X, "trace", spacing=0.5, unit="mm")
    result = estimate(record, scales=[2, 8])
    assert result.dimension == estimate(X, scales=[8, 2]).dimension
    assert (result.fit_range, result.points.scale_label) == ((1, 4), "lag (mm)")
    assert estimate(record, spacing=3).fit_range == (3, 12)
    assert estimate(record, spacing=3).points.scale_label == "lag"
    spectrum = estimate(record, method="whittle").points
    assert spectrum.scale_label == "frequency (radians per mm)"
    assert np.allclose(spectrum.scales, 2 * estimate(X, method="whittle").points.scales)


@every_method
@pytest.mark.parametrize(
    ("trace", "message"),
    [
        (np.zeros(200), "constant"),
        (np.full(200, 0.1), "constant"),
        (np.arange(200), "straight line"),
        (1e9 + 0.37 * np.arange(200), "straight line"),
        (np.linspace(-1, 3, 5000, dtype=np.float32), "straight line"),
        (np.cumsum(np.full(5000, 0.1)), "straight line"),
        (np.append(X, np.inf), "infinite"),
        (X[:10], r"10 points, and at least \d\d are needed"),
        ([], "too short"),
        (np.full(200, np.nan), "gaps"),
        ([np.ones_like(X), np.zeros_like(X)], "constant"),
        (X + 1j, "real numbers"),
        (fn.Record(np.eye(40), "surface"), "fn.surfaces.estimate"),
    ],
)
def test_what_has_no_dimension_is_refused(method, trace, message):
    with pytest.raises(ValueError, match=message):
        estimate(trace, method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "katz"}, "'madogram'"),
        ({"scales": 4}, "list of lengths"),
        ({"scales": "E1"}, "list of lengths"),
        ({"scales": [2, 2]}, "different values"),
        ({"scales": range(1, 200)}, "log scale"),
        ({"scales": [0.5, 1]}, "in samples"),
        ({"scales": [1, 500]}, "at least 1008"),
        ({"scales": [2, 8], "method": "dfa"}, "at least 3"),
        ({"scales": [1, 2], "method": "whittle"}, "no scales"),
        ({"spacing": 0}, "spacing"),
        ({"despike": np.True_, "method": "dfa"}, "despike=True makes gaps"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        estimate(X, **options)


def test_an_exact_cycle_is_refused_where_it_hides_a_scale():
    with pytest.raises(ValueError, match="does not vary at the scale of 2"):
        estimate(np.arange(100) % 2)


@quietly
@given(st.lists(st.floats(-1e3, 1e3) | st.sampled_from([0.0, 1.0]), min_size=16, max_size=60))
def test_any_heights_give_a_finite_answer_or_a_refusal(heights):
    for method in METHODS:
        try:
            result = estimate(heights, method=method)
        except ValueError as error:
            assert "trace" in str(error), method  # noqa: PT017
        else:
            assert np.isfinite(result.dimension), method
            assert 0 < result.stderr < np.inf, method


@every_method
def test_white_noise_is_pointed_to_the_other_wing(method):
    noise = np.random.default_rng(5).standard_normal((200, 1000))
    assert "fn.fbm.estimate" in notes_of(noise[0], method=method)
    assert "In 200 of 200 rows: The values keep returning" in notes_of(noise, method=method)


def test_a_record_of_noise_is_pointed_there_too():
    assert "fn.fbm.estimate" in notes_of(fn.datasets.nile())


@pytest.mark.parametrize(
    "method", ["crossings", "crossings-1994", "variogram", "madogram", "boxes"]
)
def test_first_differences_are_doubted_near_two(method):
    assert "Near alpha = 2" in notes_of(fn.fbm.path(999, 0.99, rng=6), method=method)


@pytest.mark.parametrize(
    ("trace", "options", "words"),
    [
        (X, {"method": "dfa"}, "DFA is biased"),
        (fn.fbm.path(4000, 0.12, rng=7), {"method": "crossings-1994"}, "grid biases"),
        (fn.fbm.path(999, 0.03, rng=7), {"method": "whittle"}, "Near alpha = 0"),
        (X + 0.02 * np.sin(np.arange(1000)), {"method": "whittle"}, "cycle about 6.3"),
        (X, {"scales": [1, 200]}, "quarter of the trace"),
        (X[:40], {}, "too short"),
    ],
)
def test_known_failures_are_noted(trace, options, words):
    assert words in notes_of(trace, **options)


@quietly
def test_an_impossible_dimension_is_noted_and_clipped_only_on_request():
    blurred = fn.traces.smooth(X, 8)
    lags = [1, 2, 3, 4]
    assert "outside the range 1 to 2" in notes_of(blurred, scales=lags, clip=True)
    assert estimate(blurred, scales=lags).dimension < 0.9
    assert estimate(blurred, scales=lags, clip=True).dimension == 1


@pytest.mark.parametrize("method", [*SKIP_GAPS, "crossings", "boxes", "whittle"])
@pytest.mark.parametrize("alpha", [0.25, 1.0, 1.5])
def test_sound_batches_raise_no_note(method, alpha):
    assert estimate(fn.fbm.path(999, alpha / 2, size=300, rng=8), method=method).notes == ()
