import numpy as np
import pytest
from matplotlib.figure import Figure

import fractalnb as fn
from fractalnb.plots.style import simplify_log_ticks
from tests.core.test_estimate import make


def test_loglog_draws_fitted_points_filled_the_rest_hollow_and_the_fit_over_its_range():
    ax = fn.plots.loglog(make(), Figure().subplots())
    used, unused, fit = ax.lines
    assert (list(used.get_xdata()), list(unused.get_xdata())) == ([2, 4], [1, 8])
    assert unused.get_markerfacecolor() == "none"
    np.testing.assert_allclose(fit.get_ydata(), [2**1.5, 8])
    assert fit.get_label() == "D = 1.25 ± 0.20"
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_local_slopes_of_a_power_law_are_level():
    ax = fn.plots.local_slopes(make(), Figure().subplots())
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), 1.25)


@pytest.mark.parametrize("plot", [fn.plots.loglog, fn.plots.local_slopes])
def test_a_unit_is_not_read_as_maths(plot):
    figure = Figure()
    ax = plot(make(label=r"lag ($\nosuch$)"), figure.subplots())
    figure.draw_without_rendering()
    assert ax.get_xlabel() == r"lag (\$\nosuch\$)"


@pytest.mark.parametrize(
    ("bad", "message"), [(make(dimension=np.ones(2), stderr=np.ones(2)), "batch"), (1.5, "float")]
)
def test_only_a_single_estimate_is_drawn(bad, message):
    with pytest.raises(ValueError, match=message):
        fn.plots.loglog(bad)


@pytest.mark.parametrize("limits", [(2.2, 2.9), (1, 4), (1, 16), (3, 250), (1e-9, 1e7), (2e5, 9e5)])
def test_any_log_axis_keeps_at_least_two_distinct_labels(limits):
    ax = Figure().subplots()
    ax.set(xscale="log", xlim=limits)
    simplify_log_ticks(ax)
    inside = [tick for tick in ax.get_xticks() if limits[0] <= tick <= limits[1]]
    assert len({ax.xaxis.get_major_formatter()(tick) for tick in inside}) == len(inside) >= 2


@pytest.mark.parametrize("plot", [fn.plots.loglog, fn.plots.local_slopes])
def test_what_cannot_be_drawn_is_refused_with_the_cause(plot):
    noise = fn.fbm.noise(256, 0.7, rng=0)
    with pytest.raises(ValueError, match="one matplotlib Axes"):
        plot(fn.fbm.estimate(noise), Figure().subplots(1, 2))
    for unit in (1e-300, 1e300):
        with pytest.raises(ValueError, match="another unit"):
            plot(fn.fbm.estimate(noise * unit), Figure().subplots())
