import tracemalloc

import numpy as np
import pandas as pd
import pytest

import fractalnb as fn
from fractalnb.studies.comparison import combined_error, compare
from fractalnb.studies.montecarlo import summarise


def normals(rng, size=None, sigma=1.0):
    return sigma * rng.standard_normal(size)


def test_summaries_and_their_errors_match_the_normal_law():
    count = 40_000
    table = fn.studies.run(
        normals,
        {"shifted": lambda x: x + 3},
        2.5,
        cases={"sigma": [2.0]},
        replicates=count,
        batch=7000,
        rng=0,
    )
    row = table.iloc[0]
    truth = {"bias": 0.5, "sd": 2, "mse": 4.25, "rmse": np.sqrt(4.25)}
    errors = {"bias": 2, "sd": 2 / np.sqrt(2), "mse": np.sqrt(2 * 16 + 4 * 0.25 * 4)}
    errors["rmse"] = errors["mse"] / (2 * truth["rmse"])
    for name, value in truth.items():
        assert abs(row[name] - value) < 4 * row[f"{name}_se"]
        assert row[f"{name}_se"] == pytest.approx(errors[name] / np.sqrt(count), rel=0.05)
    assert (row["estimator"], row["replicates"]) == ("shifted", count)
    assert np.isnan(row["coverage"])


def test_coverage_counts_intervals_and_a_failed_one_is_a_miss():
    limits = np.array([[-1, -0.1, 0.1, np.nan], [1, 4, 4, np.nan]])
    summary = summarise(np.array([0.1, 1.9, 2.0, 0.0]), 0, limits)
    assert (summary["coverage"], summary["coverage_se"]) == (0.5, 0.25)


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_coverage_is_that_of_a_lopsided_interval_itself(level):
    with fn.muted():
        result = fn.measure(fn.datasets.nile())
    low, high = result.interval(level)
    assert abs((low + high) / 2 - result.dimension) > 0.002
    for truth, held in [(low - 1e-6, 0), (low + 1e-6, 1), (high - 1e-6, 1), (high + 1e-6, 0)]:
        table = fn.studies.run(normals, lambda _: result, truth, replicates=2, level=level)
        assert table["coverage"].item() == held


def test_cases_are_crossed_and_estimators_see_the_same_samples():
    raw = fn.studies.replicate(
        lambda rng, a, b: a + rng.random(),
        lambda x: {"plain": x, "double": 2 * x},
        cases={"a": [0, 10], "b": "xy"},
        replicates=7,
        rng=0,
    )
    wide = raw.pivot_table(index=["a", "b", "replicate"], columns="estimator", values="value")
    assert wide.index.tolist() == [(a, "xy", i) for a in (0, 10) for i in range(7)]
    np.testing.assert_array_equal(wide["double"], 2 * wide["plain"])
    assert wide["plain"].is_unique


def test_run_summarises_what_replicate_returns():
    options = {"cases": [{"n": 128, "hurst": 0.7}], "replicates": 30, "batch": 8, "rng": 1}
    raw = fn.studies.replicate(fn.fbm.noise, fn.fbm.estimate, **options)
    row = fn.studies.run(fn.fbm.noise, fn.fbm.estimate, lambda n, hurst: 2 - hurst, **options).iloc[
        0
    ]
    assert row["estimator"] == "whittle"
    assert row["bias"] == pytest.approx(raw["value"].mean() - 1.3)
    assert row["coverage"] == np.mean(abs(raw["value"] - 1.3) <= 1.959964 * raw["stderr"])


def test_memory_is_bounded_by_the_batch():
    tracemalloc.start()
    fn.studies.run(
        lambda size, rng: rng.random((size, 10_000)),
        lambda x: x[:, 0],
        0.5,
        replicates=2000,
        batch=10,
        rng=0,
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 10 * 10_000 * 8


@pytest.mark.parametrize("progress", [True, False, None])
def test_a_bar_shows_when_asked_and_not_in_a_pipe(progress, capsys):
    fn.studies.run(normals, float, 0, replicates=10, progress=progress)
    assert ("samples" in "".join(capsys.readouterr())) == bool(progress)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicates": 1}, "replicates must be"),
        ({"cases": []}, "empty"),
        ({"cases": {"rng": [1]}}, "named 'rng'"),
        ({"batch": 4, "estimators": np.mean}, "gave 1 values for 4"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "executor": object()}, "either workers or executor"),
        ({"executor": object()}, "concurrent.futures"),
        ({"truth": None}, "truth must be"),
        ({"truth": lambda: None, "replicates": 10**7}, "truth must be"),
        ({"cases": {"sd": [1, 2]}}, "named 'sd'"),
        ({"cases": [64, 128]}, "name each setting"),
        ({"simulate": np.zeros(5)}, "simulate must be a function"),
        ({"estimators": [np.mean]}, "mapping from names"),
        ({"estimators": {}}, "mapping from names"),
        ({"estimators": lambda sample: None}, "it is None"),
        ({"rng": 0.5}, "rng must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        fn.studies.run(**{"simulate": normals, "estimators": float, "truth": 0, **options})


@pytest.mark.parametrize(
    ("measured", "how", "z", "verdict"),
    [
        (1.35, {"error": 0.1, "rounding": 0.05}, 3, "agrees"),
        (0.5, {"error": 0.1}, -5, "differs"),
        (0.5, {"error": 0.1, "reason": "A misprint."}, -5, "known difference"),
        (1.04, {"rounding": 0.05}, np.nan, "agrees"),
        (1.06, {"rounding": 0.05}, np.nan, "differs"),
        (np.nan, {"error": 0.1}, np.nan, "differs"),
    ],
)
def test_verdicts(measured, how, z, verdict):
    row = compare({}, "bias", 1.0, measured, **how)
    assert (row["z"], row["verdict"]) == (pytest.approx(z, nan_ok=True), verdict)


def test_combined_error_adds_the_papers_error_to_ours():
    assert combined_error(3 / np.sqrt(400), 400, 100) == pytest.approx(np.hypot(3 / 20, 3 / 10))


def test_an_unknown_table_lists_the_known_ones():
    with pytest.raises(ValueError, match="'fbm-claims'"):
        fn.studies.reproduce("table 1")
    assert isinstance(fn.studies.tables(), pd.DataFrame)


def test_cases_may_be_the_rows_of_a_data_frame():
    cases = pd.DataFrame({"level": [2.0, 5.0]})
    table = fn.studies.run(lambda level, rng: level, float, 1, cases=cases, replicates=2)
    assert table["bias"].tolist() == [1, 4]


@pytest.mark.parametrize(("name", "offer"), [("fbm-claims", "none"), ("traces-table-2", "n")])
def test_a_misspelt_option_is_not_ignored(name, offer):
    with pytest.raises(ValueError, match=f"no option 'seed'; it takes {offer}\\."):
        fn.studies.reproduce(name, seed=1)
