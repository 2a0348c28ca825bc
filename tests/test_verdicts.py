"""The verdict on every kind of data, and how each display leads with it."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import fractalnb as fn
from benchmarks import faults, impostors, memories, trains, verdicts
from fractalnb.commands.cli import main
from fractalnb.widgets.workbench.live import LiveWorkbench
from tests.roughness.instruments import at_least

SHAPES = {"trace": (4000,), "surface": (128, 128)}


@pytest.fixture(autouse=True)
def _quiet():
    with fn.muted():
        yield


def share(results, verdict="power law"):
    return np.mean([result.verdict == verdict for result in results])


def robust(values, kind, **options):
    return fn.measure(values, kind=kind, **options)


@pytest.mark.parametrize("kind", SHAPES)
def test_an_exact_power_law_holds_from_the_first_lag(kind):
    shape, rng = SHAPES[kind], np.random.default_rng(0)
    for alpha in (0.5, 1, 1.5):
        result = robust(faults.simulate(faults.Case(), alpha, shape[0], len(shape), rng), kind)
        assert (result.verdict, result.scaling_range[0]) == ("power law", 1)
        assert 8 <= result.scaling_range[1] <= result.fit_range[1]


def test_the_range_lies_between_the_blur_and_the_roll_off_in_the_unit_of_the_spacing():
    case = faults.Case("matern", 300, blur=1)
    heights = faults.simulate(case, 1, 100_000, 1, np.random.default_rng(0))
    low, high = robust(heights, "trace", spacing=0.5).scaling_range
    # This law's second differences fall a factor of 1.5 below its line near lags of 4 and 520.
    assert 3 <= low / 0.5 <= 8
    assert 256 <= high / 0.5 <= 768


@pytest.mark.parametrize("name", [*impostors.TUNED, *impostors.TUNED_TRACES])
def test_an_impostor_is_not_called_a_power_law(name):
    rng, make = np.random.default_rng(0), (impostors.TUNED | impostors.TUNED_TRACES)[name]
    for kind in SHAPES if name in impostors.TUNED else ["trace"]:
        assert share([robust(make(SHAPES[kind], rng), kind) for _ in range(3)]) == 0


def test_a_straight_plot_that_a_few_jumps_make_is_no_power_law():
    rng = np.random.default_rng(0)
    jumps = rng.standard_normal((20, 4000)) * (rng.random((20, 4000)) < 0.001)
    heights = jumps.cumsum(axis=1) + 0.001 * rng.standard_normal(jumps.shape).cumsum(axis=1)
    result = fn.traces.estimate(heights, method="robust", fit_range=(1, 64))
    assert np.median(result.dimension) == pytest.approx(1.5, abs=0.05)
    assert share(result) <= 0.1


def test_a_range_too_narrow_cannot_show_a_power_law():
    result = robust(fn.fbm.path(10_000, 0.5, rng=0), "trace", fit_range=(1, 6))
    assert (result.verdict, result.scaling_range) == ("cannot tell", (1, 6))


def noises(case, hurst, n, count):
    rng = np.random.default_rng(0)
    records = [memories.simulate(case, hurst, n, rng) for _ in range(count)]
    return fn.fbm.estimate(records, method="robust")


def test_long_memory_is_a_power_law_and_short_memory_is_not():
    assert share(noises(memories.Case(), 0.8, 1000, 40)) >= at_least(0.97, 40)
    short = noises(verdicts.ONE_SHORT_MEMORY["AR(1), 0.5"], 0.5, 10_000, 30)
    assert share(short, "no power law") >= at_least(0.95, 30)


def test_an_arma_series_that_the_fit_takes_for_long_memory_is_vetoed():
    result = noises(verdicts.ONE_SHORT_MEMORY["ARMA(1, 1)"], 0.5, 1000, 30)
    assert np.mean(result.hurst_interval()[0] > 0.5) > 0.25
    assert 1 - share(result) >= at_least(0.98, 30)


def test_two_short_memories_veto_an_h_above_a_half():
    rng = np.random.default_rng(0)
    result = fn.fbm.estimate([verdicts.two_terms(10_000, rng) for _ in range(12)], method="robust")
    assert np.mean(result.hurst_interval()[0] > 0.5) >= at_least(0.95, 12)
    assert 1 - share(result) >= at_least(0.95, 12)


def test_the_range_of_a_noise_leaves_out_the_periods_of_its_short_memory():
    result = noises(memories.Case("arfima", ar=(0.5,)), 0.8, 30_000, 1)[0]
    # The factor 0.25 / (1.25 - cos w) falls to 1 / 1.5 at a period of 12.4.
    assert result.scaling_range == pytest.approx((12.4, 15_000), rel=0.3)


@pytest.mark.parametrize("name", trains.TWO_SCALES)
def test_two_time_scales_seldom_pass_for_a_power_law(name):
    rng = np.random.default_rng(0)
    results = [robust(trains.TWO_SCALES[name](30_000, rng), "events") for _ in range(20)]
    assert 1 - share(results) >= at_least(0.86, 20)


def test_a_cycle_whose_period_wanders_leaves_the_verdict_on_events():
    rng, results = np.random.default_rng(0), []
    for _ in range(12):
        times = trains.log_normal(60_000, rng, 0.6)
        phases = np.cumsum(2 * np.pi / 150 * (1 + 0.4 * rng.standard_normal(60_000)))
        kept = rng.random(len(times)) < 0.8 + 0.2 * np.sin(phases[times.astype(int)])
        results.append(robust(times[kept], "events"))
    assert share(results) >= at_least(0.8, 12)


@pytest.mark.parametrize("method", fn.events.METHODS)
@pytest.mark.parametrize("span", [(0.5, 2), (1, 10), (100, 5000)])
def test_a_verdict_on_events_speaks_only_for_the_range_that_was_fitted(method, span):
    times = trains.log_normal(30_000, np.random.default_rng(1), 0.6)
    result = fn.events.estimate(times, method=method, fit_range=span)
    low, high = result.scaling_range
    assert span[0] * 0.999 <= low < high <= span[1] * 1.001
    assert span[1] > 30 * span[0] or result.verdict == "cannot tell"


def test_only_a_method_that_checks_gives_a_verdict():
    path = fn.fbm.path(2000, 0.5, rng=0)
    for result in (fn.traces.estimate(path), fn.fbm.estimate(np.diff(path))):
        assert (result.verdict, result.scaling_range) == (None, None)
        assert result.to_dict()["verdict"] is None
    blurred = faults.simulate(faults.Case(blur=1), 1, 2001, 1, np.random.default_rng(0))
    batch = fn.traces.estimate([path, blurred])
    assert batch.verdict.tolist() == [None, robust(blurred, "trace").verdict]
    assert batch[0].scaling_range is None


@pytest.mark.parametrize("kind", ["trace", "noise"])
def test_each_row_of_a_batch_has_the_verdict_that_it_has_alone(kind):
    fractal = fn.fbm.noise(5000, 0.8, rng=0)
    rows = [fractal.cumsum() if kind == "trace" else fractal, fn.fbm.noise(5000, 0.5, rng=1)]
    batch = robust(np.array([*rows, np.zeros(5000)]), kind)
    assert batch.to_frame()["verdict"].tolist()[:2] == ["power law", "no power law"]
    assert json.loads(json.dumps(batch.to_dict()))["verdict"] == ["power law", "no power law", None]
    for row, together in zip(rows, pickle.loads(pickle.dumps(batch)), strict=False):
        alone = robust(row, kind)
        assert (together.verdict, together.scaling_range) == (alone.verdict, alone.scaling_range)
    windows = fn.rolling(np.concatenate(rows), 5000, kind=kind, method="robust")
    assert windows.verdict.tolist() == batch.verdict.tolist()[:2]


def test_a_noise_leads_with_h_and_the_interval_of_h():
    for method in ("whittle", "robust"):
        result = fn.fbm.estimate(fn.datasets.nile(), method=method)
        low, high = result.hurst_interval()
        assert f"H = {result.hurst:.3f} (95% interval {low:.3f} to {high:.3f}), D" in repr(result)


def test_the_local_slopes_are_those_of_the_plot():
    result = fn.measure(fn.datasets.terrain())
    octaves = np.isin(np.round(result.points.scales / result.points.scales[0]), 2 ** np.arange(7))
    slopes = np.diff(np.log2(result.points.values[octaves]))
    assert f"local slopes {', '.join(f'{slope:.1f}' for slope in slopes)};" in repr(result)


RECORDS = {
    "power law": lambda rng: fn.fbm.path(3000, 0.5, rng=rng),
    "cannot tell": lambda rng: fn.fbm.path(40, 0.5, rng=rng),
    "no power law": lambda rng: impostors.smooth((3000,), rng, [4]),
}


@pytest.mark.parametrize("verdict", RECORDS)
def test_every_display_leads_with_the_verdict_and_says_d_only_of_a_power_law(
    verdict, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    np.savetxt("data.txt", RECORDS[verdict](np.random.default_rng(0)))
    result = robust("data.txt", "trace")
    assert main(["measure", "data.txt", "--kind=trace", "--report=r.html"]) == 0
    page = Path("r.html").read_text(encoding="utf-8")
    displays = [
        repr(result),
        result._repr_html_(),
        result.plot(Figure().subplots()).get_legend_handles_labels()[1][0],
        capsys.readouterr().out.splitlines()[1],
        page.split('class="answer">')[1].split("<figure>")[0] + page.split("</figure>")[1],
        LiveWorkbench(Path("data.txt"), "trace").message.value,
    ]
    ends = "{:g} to {:g} samples".format(*result.scaling_range)
    for text in displays:
        number = text.find(f"{result.dimension:.2f}"[:3], text.index(ends) + len(ends))
        assert 0 <= text.lower().index(verdict) < text.index(ends)
        assert number > 0 or verdict == "no power law"
        assert ("D =" in text) == (verdict == "power law")
        assert ("local slopes" in text) == (verdict == "no power law")
    assert np.isfinite(result.dimension)
