"""`fit_range` means lags or periods in the data's own unit, in every wing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import fractalnb as fn

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

TRACE = fn.Record(fn.fbm.path(3999, 0.6, rng=0), "trace", 5, "m", "mm")
MAP = fn.Record(
    fn.surfaces.simulate(96, 1.0, model="fractional", rng=0), "surface", (2, 8), "m", "mm"
)
TIMES = fn.events.BinomialNoise(0.5).simulate(1e5, rng=0)
LAG_METHODS = [
    method for method in fn.traces.METHODS if method not in ("whittle", "dct", "likelihood")
]


def fitted(result):
    return result.points.scales[result.points.fitted]


@pytest.mark.parametrize("method", LAG_METHODS)
def test_a_range_is_filled_with_lags_in_the_unit_of_the_spacing(method):
    result = fn.traces.estimate(TRACE, method=method, fit_range=(22, 130))
    assert fitted(result).tolist() == [25, 30, 40, 60, 80, 120, 130]
    same = fn.traces.estimate(TRACE, method=method, scales=[5, 6, 8, 12, 16, 24, 26])
    assert result.dimension == same.dimension


@pytest.mark.parametrize(
    ("wing", "data", "options"),
    [
        (fn.traces, TRACE, {}),
        (fn.traces, TRACE, {"method": "dfa"}),
        (fn.traces, TRACE, {"nugget": True}),
        (fn.surfaces, MAP, {}),
        (fn.surfaces, MAP, {"increment": "horizontal"}),
        (fn.surfaces, MAP, {"increment": "vertical", "method": "transects"}),
        (fn.events, TIMES, {"method": "fano"}),
    ],
)
def test_the_range_of_a_result_can_be_passed_back(wing, data, options):
    first = wing.estimate(data, **options)
    again = wing.estimate(data, fit_range=first.fit_range, **options)
    assert again.dimension == pytest.approx(first.dimension, abs=1e-9)


@given(st.integers(1, 1500), st.integers(1, 400), st.floats(1e-9, 1e9))
def test_the_ends_of_a_range_are_fitted_whatever_the_spacing(first, more, spacing):
    ends = first * spacing, (first + more) * spacing
    result = fn.traces.estimate(TRACE.values, method="variogram", spacing=spacing, fit_range=ends)
    assert result.fit_range == pytest.approx(ends)


def test_a_range_as_it_was_printed_holds_its_ends():
    result = fn.surfaces.estimate(fn.datasets.terrain(), fit_range=(249, 1992))
    assert (fitted(result) / np.sqrt(92.5 * 74.5)).round().tolist() == [3, 4, 6, 8, 12, 16, 24]


@pytest.mark.parametrize("method", fn.events.METHODS)
def test_for_events_it_is_the_same_as_scales(method):
    by_range, by_scales = (
        fn.events.estimate(TIMES, method=method, **{name: (200, 5000)})
        for name in ("fit_range", "scales")
    )
    assert by_range.time_range == pytest.approx((200, 5000), rel=0.06)
    assert by_range.dimension == by_scales.dimension


@pytest.mark.parametrize("wing", [fn.fbm, fn.traces])
def test_long_periods_of_a_spectrum_escape_short_memory_and_their_interval_covers(wing):
    count = 400
    noises = signal.lfilter([1, 0.5], [1], fn.fbm.noise(4000, 0.7, size=count, rng=0))
    data = noises if wing is fn.fbm else noises.cumsum(axis=1)
    assert wing.estimate(data, method="whittle").hurst.mean() > 0.9
    result = wing.estimate(data, method="whittle", spacing=2, fit_range=(40, 8000))
    assert 2 * np.pi / result.fit_range[1] > 40
    covered = np.abs(result.hurst - 0.7) < 1.96 * result.stderr
    assert covered.mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / count)


@pytest.mark.parametrize(("wing", "data"), [(fn.traces, TRACE), (fn.surfaces, MAP)])
def test_a_pair_of_scales_written_like_a_range_is_noted(wing, data):
    assert wing.estimate(data, scales=(5, 20)).flagged("two-scales")
    assert not wing.estimate(data, scales=[5, 20]).flagged("two-scales")
    assert not wing.estimate(data, scales=(1, 2)).flagged("two-scales")


@pytest.mark.parametrize(
    ("wing", "data", "options", "message"),
    [
        (fn.traces, TRACE, {"fit_range": (1, 7)}, "at least two.*from 5 to 9980"),
        (fn.traces, TRACE, {"fit_range": (5, 1e5)}, "reaches too far"),
        (fn.traces, TRACE, {"fit_range": (50, 5)}, "low < high"),
        (fn.traces, TRACE, {"fit_range": (5, 10), "nugget": True}, "at least 3 lags"),
        (fn.traces, TRACE, {"fit_range": (5, 50), "scales": [1, 2]}, "only one"),
        (fn.surfaces, MAP, {"fit_range": (4, 400)}, "from 4 to 188"),
        (fn.fbm, TRACE, {"fit_range": (0.001, 0.6)}, "takes periods"),
        (fn.fbm, TRACE, {"fit_range": (9000, 20000)}, "holds 2 of this record's periods"),
        (fn.traces, TRACE, {"fit_range": np.array([9, 99], "m8[s]")}, "two plain numbers"),
        (fn.traces, TRACE, {"fit_range": (5, np.nan)}, "two plain numbers"),
        (fn.traces, TRACE, {"fit_range": (1e5, np.inf)}, "at least two"),
        (fn.events, TIMES, {"fit_range": (1e6, np.inf)}, "must start below"),
        (fn.events, TIMES, {"fit_range": 5}, "fit_range must be two times"),
        (fn.events, TIMES, {"fit_range": (5, 50), "scales": (5, 50)}, "only one"),
    ],
)
def test_a_range_that_cannot_be_fitted_is_refused(wing, data, options, message):
    with pytest.raises(ValueError, match=message):
        wing.estimate(data, **options)


@pytest.mark.parametrize(
    ("wing", "data", "method"),
    [
        (fn.fbm, TRACE, "whittle"),
        *((fn.traces, TRACE, method) for method in fn.traces.METHODS),
        *((fn.surfaces, MAP, method) for method in fn.surfaces.METHODS),
    ],
)
def test_the_plot_gives_the_unit_of_height_to_the_power_that_its_values_have(wing, data, method):
    doubled = fn.Record(2 * data.values, data.kind, data.spacing, data.unit, "m/s")
    points, larger = (wing.estimate(record, method=method).points for record in (data, doubled))
    power = round(np.log2(larger.values[0] / points.values[0]))
    assert points.value_label.endswith({0: "boxes", 1: "(mm)", 2: "(mm²)"}[power])
    assert larger.value_label.endswith({0: "boxes", 1: "(m/s)", 2: "((m/s)²)"}[power])


@pytest.mark.parametrize(
    ("wing", "data", "method"),
    [
        (fn.fbm, TRACE, "whittle"),
        *((fn.traces, TRACE, method) for method in fn.traces.METHODS),
        (fn.surfaces, MAP, "gls"),
        (fn.surfaces, MAP, "ols"),
        *((fn.events, TIMES, method) for method in fn.events.METHODS),
    ],
)
def test_an_infinite_end_reaches_as_far_as_the_record_allows(wing, data, method):
    endless, bounded = (
        wing.estimate(data, method=method, fit_range=(20, end)) for end in (np.inf, 100)
    )
    assert np.isfinite(endless.dimension)
    assert np.divide(*endless.fit_range) < np.divide(*bounded.fit_range) / 1.5


def test_an_infinite_end_may_follow_a_timedelta_for_events():
    record = fn.Record(TIMES, "events", unit="s")
    result = fn.events.estimate(record, fit_range=(np.timedelta64(2, "m"), np.inf))
    assert result.time_range == pytest.approx((120, np.ptp(TIMES) / 2))
