from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fractalnb as fn

MODEL = fn.fbm.estimate(fn.fbm.noise(512, 0.7, rng=0))


def group(dimensions, errors=0.02, **fields):
    pairs = np.broadcast(dimensions, errors)
    return [replace(MODEL, dimension=d, stderr=e, **fields) for d, e in pairs]


def test_equal_errors_give_the_tests_of_welch_and_student():
    a, b = np.random.default_rng(0).normal(1.3, [[0.05], [0.01]], (2, 9))
    plain, welch = (
        fn.compare_groups(group(a), group(b[:5])),
        stats.ttest_ind(a, b[:5], equal_var=False),
    )
    assert (plain.p_value, *plain.interval()) == pytest.approx(
        (welch.pvalue, *welch.confidence_interval())
    )
    assert plain.spreads == pytest.approx((np.sqrt(a.var(ddof=1) - 0.02**2), 0))
    paired = fn.compare_groups(group(a), group(b), paired=True)
    assert paired.p_value == pytest.approx(stats.ttest_rel(a, b).pvalue)


@pytest.mark.parametrize("paired", [False, True])
def test_false_alarms_keep_their_level_when_members_and_errors_differ(paired):
    rng, count, p_values = np.random.default_rng(0), 300, []
    for _ in range(count):
        errors = rng.choice([0.01, 0.03, 0.08], (2, 10))
        values = rng.normal(1.3, np.hypot(errors, 0.04))
        p_values.append(fn.compare_groups(*map(group, values, errors), paired=paired).p_value)
    assert np.mean(np.less(p_values, 0.1)) == pytest.approx(0.1, abs=3 * np.sqrt(0.09 / count))


def test_a_vague_member_counts_for_little():
    first = group([1.30, 1.31, 1.29, 1.9], [0.01, 0.01, 0.01, 0.5])
    assert fn.compare_groups(first, group([1.2, 1.21])).means[0] == pytest.approx(1.3, abs=0.001)


def test_batches_lists_and_dictionaries_are_alike_and_a_missing_member_is_said():
    noises = fn.fbm.noise(512, 0.7, size=8, rng=0)
    noises[2] = 0
    with fn.muted():
        batch = fn.fbm.estimate(noises)
    with pytest.warns(fn.FractalWarning, match=r"no estimate \(1\)"):
        found = fn.compare_groups(batch[:4], batch[4:])
    assert found.sizes == (3, 4)
    assert (
        fn.compare_groups([batch[:2], batch[3]], dict(enumerate(batch[4:]))).p_value
        == found.p_value
    )
    with pytest.warns(fn.FractalWarning, match=r"Pairs that lack an estimate \(1\)"):
        assert fn.compare_groups(batch[:4], batch[4:], paired=True).sizes == (3, 3)


def test_members_without_the_verdict_are_counted_and_kept():
    first = group([1.2, 1.25], verdict="power law") + group([1.5, 1.6], verdict="cannot tell")
    found = fn.compare_groups(first, group([1.2, 1.3, 1.25], verdict="power law"))
    assert (found.sizes, found.without_power_law) == ((4, 3), (2, 0))
    assert '2 without the verdict "power law"' in repr(found)
    assert found.notes[0].startswith("2 of 4 in the first group")


@pytest.mark.parametrize(
    "other",
    [{"scales": [4, 8, 16]}, {"method": "variogram"}, {"method": "robust", "fit_range": (1, 8)}],
)
def test_members_that_were_fitted_unlike_are_warned_of(other):
    paths, method = fn.fbm.path(2000, 0.5, size=6, rng=0), other.get("fit_range") and "robust"
    first = fn.traces.estimate(paths[:3], method=method or "increments")
    with pytest.warns(fn.FractalWarning, match="not all fitted alike"):
        fn.compare_groups(first, fn.traces.estimate(paths[3:], **other))


@pytest.mark.parametrize(
    ("first", "paired", "cause"),
    [
        (group([1.2]), False, "two estimates at least"),
        ([], False, "two estimates at least"),
        ([1.2, 1.3], False, "holds a float"),
        (group([1.2, 1.3, 1.4]), True, "of one size"),
        (group([1.2, 1.3]), True, "do not differ at all"),
        (group([2.2, 2.3], kind="surface"), False, "different things"),
        (fn.rolling(fn.fbm.path(1999, 0.5, rng=0), 500), False, "windows of one record"),
    ],
)
def test_bad_groups_are_refused_by_their_cause(first, paired, cause):
    with pytest.raises(ValueError, match=cause):
        fn.compare_groups(first, group([1.2, 1.3]), paired=paired)
