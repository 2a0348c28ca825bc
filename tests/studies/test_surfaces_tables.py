import numpy as np
import pytest

import fractalnb as fn
from fractalnb.studies.comparison import printed
from fractalnb.studies.papers import surfaces


def test_table_1_has_large_biases_only_with_the_clipped_simulator():
    table = fn.studies.reproduce("surfaces-table-1", replicates=6)
    assert len(table) == 90
    biases = table[table["statistic"].str.startswith("bias") & (table["alpha"] == 1.9)]
    measured = biases.groupby(["simulator", "increment"])["measured"].mean()
    # Single estimates have SDs of about 0.1 (clipped H) and at most 0.014 (the rest).
    assert measured["clipped", "H"] == pytest.approx(-0.90, abs=4 * 0.1 / np.sqrt(6))
    assert measured["clipped", "square"] == pytest.approx(0.083, abs=4 * 0.007 / np.sqrt(6))
    assert measured["exact"].abs().max() < 4 * 0.014 / np.sqrt(6)


@pytest.mark.parametrize(("number", "rows"), [("2a", 72), ("2b", 72), ("3", 54)])
def test_the_small_tables_agree(number, rows):
    table = fn.studies.reproduce(f"surfaces-table-{number}", replicates=40)
    assert len(table) == rows
    assert "differs" not in set(table["verdict"])


@pytest.mark.slow
def test_the_whole_grid_is_steadier_than_printed():
    table = fn.studies.reproduce("surfaces-table-2a", replicates=40, whole_grid=True)
    spreads = table[table["statistic"] == "sd"]
    assert (spreads["printed"] / spreads["measured"]).mean() > 1.15


def test_on_the_whole_grid_the_tables_use_the_package_estimator():
    heights = fn.surfaces.simulate(50, 1.0, rng=0)
    found = surfaces._ols_and_gls(heights, longest=(4, 6), whole_grid=True)
    for method in ("ols", "gls"):
        expected = fn.surfaces.estimate(heights, method=method, scales=[1, 2, 3, 4]).alpha
        assert found[f"{method.upper()} 4"] == pytest.approx(expected)


def test_the_printed_last_row_of_table_1_is_a_mean_of_three_others():
    biases = printed("surfaces-1").pivot_table("bias", ["alpha", "m"], "increment")
    np.testing.assert_allclose(biases[["H", "V", "square"]].mean(axis=1), biases["D-"], atol=1e-4)
