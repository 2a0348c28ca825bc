from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fractalnb as fn

PATHS = fn.fbm.path(999, 0.6, size=2, rng=0)
FIRST, SECOND = fn.traces.estimate(PATHS)


def test_p_values_are_uniform_between_equals_and_the_interval_covers_a_true_difference():
    count, rng = 2000, np.random.default_rng(0)
    with fn.muted():
        long, short, smoother = (
            fn.traces.estimate(fn.fbm.path(n, hurst, size=count, rng=rng))
            for n, hurst in [(1000, 0.5), (400, 0.5), (1000, 0.7)]
        )
    assert stats.kstest(fn.compare(long, short).p_value, "uniform").pvalue > 0.001
    low, high = fn.compare(long, smoother).interval()
    covered = np.mean((low < 0.2) & (high > 0.2))
    assert covered == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / count))


@pytest.mark.parametrize("side", [0, 1])
def test_a_value_at_either_end_of_a_lopsided_interval_differs_at_the_five_percent_level(side):
    lopsided = fn.fbm.estimate(fn.datasets.nile(), method="robust")
    ends = np.array(lopsided.interval())
    assert np.ptp(np.abs(ends - lopsided.dimension)) > 0.01
    exact = replace(lopsided, dimension=ends[side], stderr=0.0, _ends=None)
    assert fn.compare(lopsided, exact).p_value == pytest.approx(0.05)


def test_two_single_estimates_give_plain_numbers():
    found = fn.compare(FIRST, SECOND)
    assert found.difference == FIRST.dimension - SECOND.dimension
    assert isinstance(found.p_value, float)
    assert found.notes == ()
    assert f"p = {found.p_value:.2g}" in repr(found)


@pytest.mark.parametrize("options", [{"method": "variogram"}, {"scales": [8, 16]}, {"spacing": 10}])
def test_estimates_that_were_not_made_alike_are_noted(options):
    with pytest.warns(fn.FractalWarning, match="not made alike"):
        fn.compare(FIRST, fn.traces.estimate(PATHS[1], **options))


def test_robust_fits_to_events_are_alike_if_their_shortest_periods_are():
    times = fn.events.Renewal(0.5).simulate(6e4, rng=0)
    with fn.muted():
        whole, part, coarser = (
            fn.events.estimate(times, method="robust", window=(0, end), fit_range=(low, np.inf))
            for end, low in [(6e4, 30), (2e4, 30), (6e4, 300)]
        )
    assert "unlike" not in [note.code for note in fn.compare(whole, part).notes]
    with pytest.warns(fn.FractalWarning, match="not made alike"):
        fn.compare(whole, coarser)


def test_a_doubt_about_either_estimate_is_kept():
    with fn.muted():
        spiked = fn.traces.estimate(PATHS[1] + (np.arange(1000) == 9))
    (note,) = fn.compare(FIRST, spiked).notes
    assert (note.code, note[:22]) == ("spikes", "On the second estimate")


def test_what_cannot_be_compared_is_refused():
    frame = pd.DataFrame(PATHS.T, columns=["a", "b"])
    both = fn.traces.estimate(frame, axis=0)
    for other, message in [
        (1.5, "result of an estimator"),
        (fn.surfaces.estimate(fn.surfaces.simulate(64, 1.0, rng=0)), "different things"),
        (both[:1], "shapes"),
        (both[::-1], "different orders"),
    ]:
        with pytest.raises(ValueError, match=message):
            fn.compare(both, other)


def test_names_that_are_shared_must_be_in_the_same_places():
    paths = fn.fbm.path(999, 0.6, size=3, rng=0)

    def called(names):
        return fn.traces.estimate(pd.DataFrame(paths.T, columns=list(names)), axis=0)

    for first, second in [("abc", "bcd"), ("abc", "xya"), ([1, 2, 3], [2, 3, 4])]:
        with pytest.raises(ValueError, match="different orders"):
            fn.compare(called(first), called(second))
    for names in ("xyz", "abz"):
        assert fn.compare(called("abc"), called(names)).notes == ()
    for unnamed in (fn.traces.estimate(paths), fn.rolling(paths[0], 300)):
        assert fn.compare(unnamed[1:], unnamed[:-1]).difference.shape == (2,)


@pytest.mark.parametrize("n", [100, 777, 20_000])
def test_whole_spectra_are_alike_whatever_the_length_of_the_record(n):
    first, second = (fn.fbm.noise(length, 0.7, rng=0) for length in (2000, n))
    whole = fn.fbm.estimate(first)
    assert fn.compare(whole, fn.fbm.estimate(second)).notes == ()
    for periods in [(2, 16), (8, np.inf)]:
        with pytest.warns(fn.FractalWarning, match="not made alike"):
            fn.compare(whole, fn.fbm.estimate(first, fit_range=periods))
