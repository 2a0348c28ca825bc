"""The methods "wavelet", "dct", "boxcount" and "higuchi": definitions, errors and biases."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, special

import fractalnb as fn
from fractalnb.traces import cosines, estimate
from fractalnb.traces.differences import is_tilted

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

METHODS = ["wavelet", "dct", "boxcount", "higuchi"]
X = fn.fbm.path(299, 0.55, rng=0)
REPLICATES = 500
# Three Monte Carlo errors of a standard deviation, and of a coverage of 95%.
SPREAD_ERROR = 3 / np.sqrt(2 * REPLICATES)
COVERAGE_ERROR = 3 * np.sqrt(0.95 * 0.05 / REPLICATES)

few_scales = st.sets(st.integers(1, 64), min_size=2, max_size=4).map(sorted)


def slope(scales, values, weights=None):
    return np.polyfit(np.log(scales), values, 1, w=weights)[0]


@cache
def trial(method, alpha, n=1000, missing=0.0, **options):
    """Return the estimates of many exact paths, and their errors."""
    rng = np.random.default_rng(0)
    paths = fn.fbm.path(n - 1, alpha / 2, size=REPLICATES, rng=rng)
    paths[rng.random(paths.shape) < missing] = np.nan
    result = estimate(paths, method=method, **options)
    return result, result.dimension - (2 - alpha / 2)


def assert_knows_its_spread(result, errors, allowance=0.05):
    """The `allowance` is for a standard error that is right only to first order."""
    assert result.stderr.mean() / errors.std() == pytest.approx(1, abs=SPREAD_ERROR + allowance)


@given(few_scales)
def test_wavelet_is_its_definition(widths):
    circle, eta = np.append(X, X[::-1]), len(X) / (4 * np.array(widths))
    means = [np.mean([np.roll(circle, i) for i in range(w)], axis=0) for w in widths]
    v = [np.mean((m - np.roll(m, w)) ** 2) / 4 for m, w in zip(means, widths, strict=True)]
    b = slope(widths, np.log(eta * v) - special.digamma(eta), special.polygamma(1, eta) ** -0.5)
    assert estimate(X, method="wavelet", scales=widths).alpha == pytest.approx(b)


@given(few_scales)
def test_higuchi_is_its_definition(lags):
    def length(k):
        return np.mean([np.abs(np.diff(X[m::k])).mean() for m in range(k)]) * 299 / k**2

    result = estimate(X, method="higuchi", scales=lags)
    assert result.points.values[result.points.fitted] == pytest.approx([length(k) for k in lags])
    assert result.dimension == pytest.approx(-slope(lags, np.log([length(k) for k in lags])))


@given(few_scales)
def test_boxcount_is_its_definition(widths):
    def count(w):
        ranges = [np.ptp(X[i : i + w + 1]) for i in range(0, 257 - w, w)]
        boxes = np.array(ranges) // (np.ptp(X[:257]) * w / 256) + 1
        return np.minimum(boxes, 256 / w).mean() * 256 / w

    result = estimate(X, method="boxcount", scales=widths)
    assert result.dimension == pytest.approx(-slope(widths, np.log([count(w) for w in widths])))


def test_dct_fits_the_periods_that_it_is_given():
    k = np.arange(10, 101)
    b = slope(k, np.log(fft.dct(X, norm="ortho")[k] ** 2))
    result = estimate(X, method="dct", spacing=2, fit_range=(12, 120))
    assert result.dimension == pytest.approx((5 + b) / 2)
    assert result.points.scale_label == "frequency (radians per unit)"
    assert 2 * np.pi / 120 <= result.fit_range[0] < result.fit_range[1] <= 2 * np.pi / 12


@given(st.integers(16, 60), st.floats(0.01, 1.99))
def test_the_expected_squares_of_the_cosines_are_exact(n, alpha):
    basis = fft.dct(np.eye(n), norm="ortho", axis=0)[1:]
    covariance = -(np.abs(np.subtract.outer(range(n), range(n))) ** alpha) / 2
    exact = np.diag(basis @ covariance @ basis.T)
    assert cosines.expected_squares(n, alpha) == pytest.approx(exact)


@given(st.floats(1e-3, 1e3), st.floats(-1e3, 1e3))
def test_heights_that_fill_a_box_exactly_count_alike_in_any_unit(unit, offset):
    levels = np.round((X - X[:257].min()) / np.ptp(X[:257]) * 64)
    plain, moved = (estimate(x, method="boxcount") for x in (levels, levels * unit + offset))
    assert np.array_equal(moved.points.values, plain.points.values)


def test_each_row_of_a_batch_keeps_its_own_boxes():
    paths = [fn.fbm.path(4096, hurst, rng=0) for hurst in (0.1, 0.9)]
    together, alone = estimate(paths, method="boxcount"), estimate(paths[1], method="boxcount")
    assert together[0].fit_range[0] > together[1].fit_range[0] == alone.fit_range[0]


@pytest.mark.parametrize(
    ("trace", "options", "message"),
    [
        (X, {"method": "dct", "scales": [1, 2]}, "no scales"),
        (X, {"method": "dct", "fit_range": (200, 600)}, "holds 3 of this record's periods"),
        (np.append(X, X[::-1]), {"method": "dct"}, "mirror"),
        (X, {"method": "wavelet", "scales": [1, 151]}, "at least 302"),
        (X, {"method": "boxcount", "scales": [1, 65]}, "at least 513"),
        (np.append(np.zeros(520), X), {"method": "boxcount"}, "first 513 points"),
        (X[:19], {"method": "higuchi"}, "at least 20"),
        (np.arange(100) % 5, {"method": "higuchi"}, "scale of 5"),
    ],
)
def test_what_a_method_cannot_fit_is_refused(trace, options, message):
    with pytest.raises(ValueError, match=message):
        estimate(trace, **options)


def cases(methods):
    """One quick case, and a slow grid of others."""
    grid = [(alpha, n) for alpha in (0.25, 0.5, 1.0, 1.5) for n in (256, 1000, 5000)]
    return [
        pytest.param(method, *case, marks=[] if case == (0.5, 1000) else pytest.mark.slow)
        for method in methods
        for case in grid
    ]


@pytest.mark.parametrize(("method", "alpha", "n"), cases(["wavelet", "dct", "higuchi"]))
def test_an_interval_covers_unless_a_note_gives_the_bias(method, alpha, n):
    result, errors = trial(method, alpha, n)
    assert_knows_its_spread(result, errors)
    # A bias of half a standard error goes without a note, and brings the coverage down to 92%.
    covered = np.abs(errors) < 1.96 * result.stderr
    assert np.mean(covered | result.flagged("method-bias")) > 0.92 - COVERAGE_ERROR


@pytest.mark.parametrize(("method", "alpha", "n"), cases(["boxcount"]))
def test_box_counting_is_too_low_says_so_and_roughly_knows_its_spread(method, alpha, n):
    result, errors = trial(method, alpha, n)
    assert errors.mean() < (-0.1 if alpha <= 0.5 else 0)
    # The note that a very rough trace may be a noise replaces those on the method.
    assert np.all(result.flagged("method-bias") | result.flagged("maybe-noise"))
    assert "rows: Box counting" in " ".join(result.notes)
    # The model of the ranges overstates the spread of rough traces by up to a quarter.
    assert 1 - SPREAD_ERROR < result.stderr.mean() / errors.std() < 1.25 * (1 + SPREAD_ERROR)


@pytest.mark.parametrize("method", ["wavelet", "dct"])
def test_the_bias_in_the_note_is_the_bias_that_there_is(method):
    result, errors = trial(method, 0.5)
    stated = result.to_frame()["notes"].str.extract(r"\(about (\S+)")[0].astype(float)
    assert stated.median() == pytest.approx(errors.mean(), abs=4 * errors.std() / REPLICATES**0.5)


@pytest.mark.parametrize("method", ["wavelet", "dct", "higuchi"])
def test_standard_errors_hold_for_a_given_range(method):
    assert_knows_its_spread(*trial(method, 1.2, 600, fit_range=(5, 40)))


def test_higuchi_skips_gaps():
    result, errors = trial("higuchi", 1.0, 300, missing=0.2)
    assert_knows_its_spread(result, errors)
    assert np.mean(np.abs(errors) < 1.96 * result.stderr) > 0.95 - COVERAGE_ERROR


@pytest.mark.parametrize("method", METHODS)
def test_a_smooth_or_sloping_trace_is_doubted(method):
    smooth, rough = fn.fbm.path(3999, 0.99, rng=0), fn.fbm.path(3999, 0.4, rng=0)
    sloping = rough + np.diff(rough).std() * np.arange(4000) / 10
    for trace, doubted in [(smooth, True), (sloping, True), (rough, False)]:
        assert any("on a slope" in note for note in estimate(trace, method=method).notes) == doubted


@pytest.mark.parametrize("n", [32, 1000])
@pytest.mark.parametrize("alpha", [0.25, 1.0, 1.9])
def test_a_slope_is_noted_and_wandering_is_not(alpha, n):
    paths = fn.fbm.path(n - 1, alpha / 2, size=1000, rng=0)
    # Near alpha = 2 a short path is itself nearly a slope, and is due the same note.
    assert is_tilted(paths, n).mean() < (0.01 if alpha <= 1 else 0.1)
    if alpha <= 1 and n == 1000:
        ramp = np.linspace(0, 20 * np.std(paths[:, -1] - paths[:, 0]), n)
        assert is_tilted(paths + ramp, n).all()
