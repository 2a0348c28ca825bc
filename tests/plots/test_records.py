import numpy as np
import pytest
from matplotlib.figure import Figure

import fractalnb as fn


def drawn(record):
    return fn.plots.record(record, Figure().subplots())


def test_a_trace_is_drawn_at_its_positions_with_its_gaps():
    ax = drawn(fn.Record(np.array([1, np.nan, 4, 2]), "trace", 0.5, "mm", "nm"))
    np.testing.assert_array_equal(ax.lines[0].get_data(), [[0, 0.5, 1, 1.5], [1, np.nan, 4, 2]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("position or time (mm)", "height (nm)")


def test_thinning_a_long_series_keeps_its_spikes_and_long_gaps():
    values = np.zeros(10**6)
    values[[123_457, 765_433]], values[:5000] = (9, -7), np.nan
    x, y = drawn(fn.Record(values, "noise")).lines[0].get_data()
    assert len(y) < 10**4
    assert (np.nanmax(y), np.nanmin(y)) == (9, -7)
    assert x[np.nanargmax(y)] == pytest.approx(123_457, abs=1000)
    assert np.isnan(y[0])


def test_every_event_is_counted():
    quakes = fn.datasets.earthquakes()
    assert drawn(quakes).patches[0].get_data().values.sum() == len(quakes)


def test_a_surface_covers_its_ground():
    assert drawn(fn.datasets.terrain()).images[0].get_extent()[1] == 403 * 74.5


def test_a_unit_from_a_file_is_not_read_as_maths():
    ax = drawn(fn.Record(np.arange(3.0), "trace", 1.0, r"$\nonsense$"))
    ax.figure.draw_without_rendering()
    assert r"\$" in ax.get_xlabel()


def test_a_bare_array_is_refused_with_the_remedy():
    with pytest.raises(ValueError, match=r"fn\.Record"):
        drawn(np.arange(3.0))


def test_missing_events_are_not_counted_and_a_batch_is_refused():
    assert drawn(fn.Record(np.array([1, np.nan, 4.0]), "events")).patches[0].get_data()[0] == [2]
    with pytest.raises(ValueError, match="one row"):
        drawn(fn.Record(np.ones((2, 50)), "trace"))


def test_levelling_removes_a_tilt_whatever_the_gaps():
    bumps = np.tile([1.0, -1, -1, 1], 25)
    tilted = bumps + 50 * np.arange(100)
    tilted[40:48] = np.nan
    ax = fn.plots.record(fn.Record(tilted, "trace"), Figure().subplots(), level=True)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), bumps + 0 * tilted, atol=1e-9)
    plane = np.outer(bumps, bumps[:40]) + np.add.outer(tilted, 7 * np.arange(40))
    ax = fn.plots.record(
        fn.Record(plane - bumps[:, None], "surface"), Figure().subplots(), level=True
    )
    assert ax.get_title() == "levelled, -1 to 1"
