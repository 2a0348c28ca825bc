"""`result.simulate()`: a twin has the law that was fitted, and the look of its original."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import fractalnb as fn
from benchmarks import faults, memories
from benchmarks.twins import mean_squares
from fractalnb.roughness import layers


def robust(data, wing=fn.traces, **options):
    with fn.muted():
        return wing.estimate(data, method="robust", **options)


@pytest.mark.parametrize("shape", [(200,), (40, 56)])
@pytest.mark.parametrize("width", [0.6, 2.4, 15.0])
def test_a_layer_has_its_covariance_by_each_route(shape, width):
    axes, count, rng = len(shape), 300, np.random.default_rng(0)
    spread = width**2 * np.array([[1, 0.05], [0.05, 0.9]])[:axes, :axes]
    one = layers.Layers(np.array([3.0]), spread[None])
    fields = np.array([layers.draw(one, shape, [np.ones(1)] * axes, rng) for _ in range(count)])
    for step in ([1, 0], [2, 1], [shape[0] - 1, 3]):
        step = np.array(step[:axes])
        differences = fields[:, *map(slice, step, shape)] - fields[:, *map(slice, shape - step)]
        squares = np.mean(differences.reshape(count, -1) ** 2, axis=1)
        exact = 6 * -np.expm1(-step @ np.linalg.solve(spread, step) / 2)
        assert squares.mean() == pytest.approx(exact, abs=4 * squares.std() / np.sqrt(count))


CASES = {
    "clean": faults.Case(),
    "probe, noise and roll-off": faults.Case("matern", 30, blur=1, noise=0.3),
    "smoothed noise": faults.Case(smoothing=("uniform_filter", 5), smoothed_noise=1),
    "two slopes": faults.Case("steeper", 16),
}


@pytest.mark.parametrize(("side", "axes"), [(20_000, 1), (128, 2)])
@pytest.mark.parametrize("name", CASES)
def test_a_twin_is_as_rough_as_its_original_at_the_lags_that_are_well_measured(name, side, axes):
    values = faults.simulate(CASES[name], 1.0, side, axes, np.random.default_rng(1))
    result, lags = robust(values, (fn.traces, fn.surfaces)[axes - 1]), [1, 2, 4, 8][: 5 - axes]
    twins = [mean_squares(result.simulate(seed).values, lags) for seed in range(4)]
    assert np.mean(twins, axis=0) == pytest.approx(mean_squares(values, lags), rel=0.15)


def test_a_sensor_that_lags_does_so_along_the_rows_of_the_twin_too():
    sharp = fn.surfaces.simulate(148, 1.0, model="fractional", rng=0)
    values = signal.lfilter([0.5], [1, -0.5], sharp)[20:, 20:]
    twin = robust(values, fn.surfaces).simulate(0).values
    for axis in (0, 1):
        assert np.diff(twin, 2, axis).std() == pytest.approx(
            np.diff(values, 2, axis).std(), rel=0.2
        )


def test_a_map_keeps_its_lay_on_oblong_pixels_and_its_units():
    lay, pixel = fn.surfaces.Anisotropy(0.6, 0.5), (3.0, 2.0)
    heights = fn.surfaces.simulate(
        (120, 160), 1.0, model="fractional", anisotropy=lay, spacing=pixel, rng=0
    )
    record = fn.Record(heights + 500, "surface", pixel, "µm", "nm")
    twin = robust(record, fn.surfaces).simulate(1)
    found = fn.surfaces.estimate(twin).anisotropy
    assert (found.strength, found.angle) == pytest.approx((0.6, 0.5), abs=0.06)
    assert (twin.shape, twin.spacing, twin.unit, twin.value_unit) == ((120, 160), pixel, "µm", "nm")
    assert twin.values.mean() == pytest.approx(record.values.mean())
    assert np.diff(twin.values).std() == pytest.approx(np.diff(heights).std(), rel=0.08)


@pytest.mark.parametrize("data", [fn.datasets.wind, fn.datasets.nile])
def test_twins_have_the_results_dimension_or_the_one_that_is_asked_for(data):
    record = data()
    result = robust(record, wing := fn.fbm if record.kind == "noise" else fn.traces)
    for wanted in (None, 1.4):
        twins = np.array([result.simulate(seed, dimension=wanted).values for seed in range(12)])
        found = robust(twins, wing).dimension
        truth = wanted or result.dimension
        assert found.mean() == pytest.approx(truth, abs=0.01 + 3 * found.std() / np.sqrt(12))
        assert np.diff(twins, 2).std() == pytest.approx(np.diff(record.values, 2).std(), rel=0.15)


@pytest.mark.parametrize("case", [memories.Case(), memories.Case("arfima", ar=(0.6,))])
def test_a_noise_keeps_its_memory_short_and_long(case):
    values, lags = memories.simulate(case, 0.75, 20_000, np.random.default_rng(0)), [1, 3, 10, 50]
    result = robust(values, fn.fbm)
    twins = [mean_squares(result.simulate(seed).values.cumsum(), lags) for seed in range(5)]
    assert np.mean(twins, axis=0) == pytest.approx(mean_squares(values.cumsum(), lags), rel=0.15)


def test_a_path_that_was_fitted_as_a_noise_gets_a_path():
    walk = fn.fbm.path(4000, 0.3, rng=0)
    twin = robust(walk, fn.fbm).simulate(0).values
    assert mean_squares(twin, [1, 8]) == pytest.approx(mean_squares(walk, [1, 8]), rel=0.2)


def test_an_uneven_trace_gets_a_twin_at_its_positions():
    times = np.random.default_rng(0).uniform(1, 9, 600).cumsum().round()
    values = fn.fbm.path(int(times[-1]), 0.7, rng=0)[times.astype(int)]
    twin = fn.traces.estimate(fn.Record(values, "trace", unit="s", positions=times)).simulate(0)
    assert twin.positions == pytest.approx(times)
    assert (twin.unit, twin.spacing) == ("s", None)
    assert np.diff(twin.values, 2).std() == pytest.approx(np.diff(values, 2).std(), rel=0.15)


def test_a_row_of_a_batch_and_a_pickle_give_the_same_twin_as_one_result():
    paths = fn.fbm.path(500, 0.6, size=3, rng=0) * [[1], [1e-30], [0]]
    paths[1, 40:60] = np.nan
    batch, alone = pickle.loads(pickle.dumps(robust(paths))), robust(paths[1]).simulate(5).values
    assert batch[1].simulate(5).values * 1e30 == pytest.approx(alone * 1e30, abs=1e-5)
    assert np.isfinite(alone).all()
    assert not np.array_equal(alone, batch[1].simulate(6).values)
    with pytest.raises(ValueError, match="one row"):
        batch.simulate()
    with pytest.raises(ValueError, match="no model"):
        batch[2].simulate()


def test_a_default_that_handed_over_has_a_twin_and_a_plain_line_has_none():
    blurred = faults.simulate(faults.Case(blur=1), 1.0, 2000, 1, np.random.default_rng(0))
    with fn.muted():
        handed_over = fn.traces.estimate(blurred).simulate(0)
    assert handed_over.values == pytest.approx(robust(blurred).simulate(0).values)
    with pytest.raises(ValueError, match="method='robust'"):
        fn.traces.estimate(fn.fbm.path(500, 0.6, rng=0)).simulate()


def test_there_is_a_warning_if_no_model_fitted():
    wave = np.sin(np.arange(5000) / 4) + 0.01 * fn.fbm.noise(5000, 0.5, rng=0).cumsum()
    result = robust(wave)
    with pytest.warns(fn.FractalWarning, match="No model fitted"):
        result.simulate(0)


def test_other_requests_are_refused_with_their_cause():
    result = robust(fn.datasets.nile(), fn.fbm)
    with pytest.raises(ValueError, match="dimension must be"):
        result.simulate(dimension=0.7)
    with pytest.raises(ValueError, match=r"model of fn\.events"):
        replace(result, kind="events", _twin=None).simulate()
