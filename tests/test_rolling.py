"""Each window gets the answer that it would get alone, at the right place."""

import importlib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import ndimage

import fractalnb as fn

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

NOISE = fn.fbm.noise(3000, 0.7, rng=0)
PATH = NOISE.cumsum()
MAP = fn.surfaces.simulate((100, 150), 1.0, model="fractional", rng=0)
TIMES = fn.events.Renewal(0.5).simulate(6e4, rng=0)


def assert_same(row, alone):
    assert type(row) is type(alone)
    assert (repr(row), row.notes) == (repr(alone), alone.notes)
    ours, theirs = (result.to_frame().select_dtypes("number") for result in (row, alone))
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)
    for name in ("scales", "values", "curve"):
        ours, theirs = (getattr(r.points, name)[r.points.fitted] for r in (row, alone))
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)


@given(st.integers(200, 3000), st.integers(100, 3000), st.sampled_from(fn.traces.METHODS))
def test_windows_of_a_trace(size, step, method):
    result = fn.rolling(fn.Record(PATH, "trace", 0.5, "m"), size, step, method=method)
    starts = np.arange(0, len(PATH) - size + 1, step)
    np.testing.assert_allclose(result.centres, 0.5 * (starts + (size - 1) / 2))
    last = fn.Record(PATH[starts[-1] :][:size], "trace", 0.5, "m")
    assert_same(result[-1], fn.traces.estimate(last, method=method))


def test_the_step_is_the_size_by_default_and_a_record_brings_its_kind():
    nile = fn.datasets.nile()
    result = fn.rolling(nile, 200)
    assert result.centres.tolist() == [99.5, 299.5, 499.5]
    assert_same(result[1], fn.fbm.estimate(nile.crop[200:400]))
    assert_same(fn.rolling(NOISE, 1000, kind="noise")[2], fn.fbm.estimate(NOISE[2000:]))


def test_it_agrees_with_the_sliding_windows_of_fractaldim():
    nile = fn.datasets.nile().values
    result = fn.rolling(np.cumsum(nile - nile.mean()), 200, 100, method="madogram")
    published = [1.214088, 1.112177, 1.186626, 1.144375, 1.097992]
    assert result.dimension == pytest.approx(published, abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "ols", "increment": "diagonal", "spacing": (2, 3)},
        {"method": "transects"},
        {"nugget": True, "errors": "blocks"},
        {"fit_range": (2, 8), "clip": True},
        {"ellipse": "appendix"},
    ],
    ids=str,
)
def test_tiles_of_a_map_that_is_clean_blurred_and_holed_in_turn(options):
    heights = MAP.copy()
    heights[:, 100:] = ndimage.gaussian_filter(MAP, 1.0)[:, 100:]
    heights[5, 5] = heights[60:75, 20:30] = heights[:50, 50:100] = np.nan
    result = fn.rolling(heights, (48, 50), (50, 50), **options)
    assert result.shape == (2, 3)
    assert result.flagged("no-answer")[0, 1]
    for row, column in np.ndindex(2, 3):
        tile = heights[50 * row :, 50 * column :][:48, :50]
        if result.flagged("no-answer")[row, column]:
            with pytest.raises(ValueError, match=r"no data|Appendix A"):
                fn.surfaces.estimate(tile, **options)
        else:
            assert_same(result[row, column], fn.surfaces.estimate(tile, **options))
    assert result.centres[1, 2] == pytest.approx(
        np.array([73.5, 124.5]) * options.get("spacing", 1)
    )


@pytest.mark.parametrize("method", ["auto", "spectrum", "likelihood"])
def test_spans_of_time_with_an_outage(method):
    times = TIMES[(TIMES < 2e4) | (TIMES > 4e4)]
    result = fn.rolling(times, 2e4, 1e4, kind="events", window=(0, 6.5e4), method=method)
    assert result.centres.tolist() == [1e4, 2e4, 3e4, 4e4, 5e4]
    assert np.isnan(result.dimension).tolist() == [False, False, True, False, False]
    assert_same(result[4], fn.events.estimate(times, window=(4e4, 6e4), method=method))
    assert result.scaling.shape == (5,)


def test_dates_are_events_and_take_durations():
    dates = pd.Timestamp("2020") + pd.to_timedelta(TIMES, "s")
    by_date = fn.rolling(dates, pd.Timedelta(hours=5))
    assert by_date.dimension == pytest.approx(
        fn.rolling(TIMES, 18000, kind="events").dimension, abs=1e-3
    )


def test_a_series_crosses_an_outage_and_finds_a_change():
    steps = np.concatenate([fn.fbm.noise(5000, hurst, rng=1) for hurst in (0.3, 0.8)])
    path = np.where(np.arange(10_000) // 2000 == 2, np.nan, steps.cumsum())
    with pytest.warns(fn.FractalWarning, match="In 1 of 5 rows: There is no estimate"):
        result = fn.rolling(path, 2000)
    errors = (result.dimension - [1.7, 1.7, np.nan, 1.2, 1.2]) / result.stderr
    assert np.isnan(errors).tolist() == result.flagged("no-answer").tolist()
    assert np.nanmax(np.abs(errors)) < 3


def test_the_columns_of_a_frame_are_followed_on_its_own_dates():
    frame = pd.DataFrame({"a": PATH, "b": PATH[::-1]}, pd.date_range("2000", periods=3000))
    result = fn.rolling(frame, 1001, axis="index")
    assert result.to_frame().index.tolist() == [
        (c, frame.index[i]) for c in "ab" for i in (500, 1501)
    ]
    assert_same(result["b"][1], fn.traces.estimate(PATH[::-1][1001:2002]))
    assert fn.rolling(frame["a"].drop(frame.index[5]), 1000).flagged("uneven-index").all()


def test_the_size_of_the_chunks_changes_nothing(monkeypatch):
    path = np.concatenate([PATH, np.full(1500, np.nan), ndimage.gaussian_filter1d(PATH, 2)])
    whole = fn.rolling(path, 500, 250)
    monkeypatch.setattr(importlib.import_module("fractalnb.rolling"), "_CHUNK_VALUES", 1000)
    pd.testing.assert_frame_equal(fn.rolling(path, 500, 250).to_frame(), whole.to_frame())


@pytest.mark.parametrize(
    ("data", "size", "options", "message"),
    [
        (PATH, 5000, {}, "windows of 5000.*3000 points"),
        (PATH, 10, {}, "No window.*at least 16"),
        (PATH, 100.5, {}, "size .in samples. must be a whole"),
        (PATH, 100, {"step": 0}, "step"),
        (PATH, 100, {"kind": "path"}, "kind must be"),
        (PATH, 100, {"method": "gls"}, "method must be"),
        (MAP, 120, {}, "fit within the map"),
        (MAP, 8, {}, "at least 12"),
        (MAP, 50, {"step": 0.5}, "step must be a whole"),
        (TIMES, 1e4, {}, "kind='events'"),
        (pd.DataFrame({"time": TIMES}), 1e4, {}, "kind='events'"),
        (TIMES, 1e6, {"kind": "events"}, "longer than the record"),
        (TIMES, 1e4, {"kind": "events", "step": 1e-3}, "longer step"),
        (fn.datasets.terrain(), 100, {"kind": "trace"}, "kind 'surface'"),
    ],
)
def test_bad_arguments_are_named(data, size, options, message):
    with pytest.raises(ValueError, match=message):
        fn.rolling(data, size, **options)


def test_the_plot_of_a_series_draws_d_at_the_centres_and_rings_a_spike():
    result = fn.rolling(fn.Record(PATH + 99 * (np.arange(3000) == 1700), "trace", 2, "s"), 500)
    ax = result.plot(Figure().subplots())
    np.testing.assert_array_equal(ax.lines[0].get_data(), [result.centres, result.dimension])
    assert ax.lines[-1].get_xdata().tolist() == [result.centres[3]]
    assert ax.get_xlabel() == "centre of the window (s)"


def test_the_plot_of_a_map_puts_each_tile_on_its_ground():
    result = fn.rolling(fn.Record(MAP, "surface", (2, 3), "m"), 50)
    ax = result.plot(Figure().subplots())
    np.testing.assert_array_equal(ax.collections[0].get_array(), result.dimension)
    assert (ax.get_xlim(), ax.get_ylim()) == ((-1.5, 448.5), (199, -1))


def test_the_plot_of_any_other_batch_names_its_rows_as_text():
    figure = Figure()
    frame = pd.DataFrame({r"$\nosuch$": PATH, "b": np.ones(3000)})
    result = fn.traces.estimate(frame, axis=0)
    ax = result.plot(figure.subplots())
    figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$\nosuch\$", "b"]
    assert result[0].plot(Figure().subplots()).get_xscale() == "log"
    with pytest.raises(ValueError, match="constant"):
        result["b"].plot(Figure().subplots())


@pytest.mark.parametrize("poisson_first", [True, False])
def test_windows_that_fall_back_are_described_as_they_would_be_alone(poisson_first):
    poisson = np.sort(np.random.default_rng(0).uniform(0, 2e4, 2000))
    first, second = (poisson, TIMES[TIMES < 2e4])[:: 1 if poisson_first else -1]
    times, options = np.r_[first, 2e4 + second], {"method": "likelihood"}
    result = fn.rolling(times, 2e4, kind="events", window=(0, 6e4), **options)
    alone = [fn.events.estimate(times, window=(t, t + 2e4), **options) for t in (0, 2e4)]
    for place, expected in enumerate(alone):
        assert_same(result[place], expected)
        assert result[place : place + 1].method == expected.method
        for name in ("value_label", "dimension_from_slope"):
            assert getattr(result[place].points, name) == getattr(expected.points, name)
    table = result.to_frame()
    assert table["method"].tolist()[:2] == [one.method for one in alone]
    assert table["scale"].tolist()[:2] == [one.points.scale_label for one in alone]
    assert result.to_dict()["method"] == [*(one.method for one in alone), None]
    assert "auto or likelihood, times" in repr(result)


def test_a_time_dimension_means_series():
    rows, hours = np.stack([PATH] * 20), pd.date_range("2020", periods=3000, freq="h")
    for cube in (
        xr.DataArray(rows, dims=["station", "time"]),
        xr.DataArray(rows, {"t": hours}, dims=["station", "t"]),
    ):
        result = fn.rolling(cube, 1000)
        assert (result.kind, result.shape) == ("trace", (20, 3))
    assert fn.rolling(xr.DataArray(MAP, dims=["y", "x"]), 50).kind == "surface"


def test_centres_lie_on_an_index_of_any_type():
    def windows(index):
        return fn.rolling(pd.Series(PATH, index), 1001)

    assert windows(np.arange(3000, dtype=np.uint32)[::-1]).centres.tolist() == [2499, 1498]
    days = pd.date_range("2000", periods=3000)
    for index in (days.date, days.astype(str), days.astype(object), days.to_period()):
        assert list(windows(index).centres) == list(days[[500, 1501]])
    (axis,) = windows(days - days[0]).to_dict()["axes"]
    assert list(pd.to_timedelta(axis["labels"]).days) == [500, 1501]


def test_centres_of_dated_events_count_from_the_earliest():
    dates = pd.Timestamp("2020") + pd.to_timedelta(TIMES - TIMES[0], "s")
    window = dates[0] + pd.to_timedelta([1000, 41_000], "s")
    assert fn.rolling(dates, 2e4, window=window).centres.tolist() == [11_000, 31_000]
