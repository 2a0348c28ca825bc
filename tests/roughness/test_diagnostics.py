"""How often the notes fire, and how good the corrected estimates are."""

from functools import partial

import numpy as np
import pytest

import fractalnb as fn
from benchmarks import alarms
from fractalnb.roughness.tuning import MISFIT_LEVEL
from tests.roughness import instruments
from tests.roughness.instruments import KINDS, at_least, blurred, clean, named, noisy, quietly

both = pytest.mark.parametrize("kind", KINDS)
FULL_SIZE = {"trace": 10_000, "surface": 256}


def score(label, simulate, alpha, replicates, **options):
    row = instruments.score(simulate, alpha, replicates, **options)
    print(f"\n{label}, alpha {alpha}:", *(f"{k} {v:.3f}," for k, v in row.items() if v))
    return row


@both
def test_a_method_that_cannot_allow_for_noise_names_one_that_can(kind):
    method = {"trace": "variogram", "surface": "ols"}[kind]
    result = quietly(noisy(clean(kind, 1.5), 1), method=method)
    assert named(result) == {"measurement-noise"}
    assert "method='robust'" in result.notes[-1]
    assert result.noise == 0


@both
def test_a_roll_off_is_named_as_such_and_as_neither_blur_nor_noise(kind):
    size = FULL_SIZE[kind]
    simulate = fn.traces.simulate if kind == "trace" else fn.surfaces.simulate
    if kind == "trace":
        heights = simulate(size, 1.0, c=size / 16, rng=0)
    else:
        heights = simulate(size, 1.0, anisotropy=fn.surfaces.Anisotropy(0, trace=2 * 24**2), rng=0)
    assert named(quietly(heights)) == {"roll-off"}


def test_a_bend_too_slight_to_matter_is_not_noted_however_certain():
    assert fn.traces.estimate(fn.traces.simulate(400_000, 0.3, c=3, rng=0)).notes == ()


@both
def test_a_small_record_is_noted(kind):
    assert "too-short" in named(quietly(clean(kind, 1.0, 20)))


def test_a_dimension_just_outside_the_range_by_chance_is_left_to_its_interval():
    results = [quietly(x) for x in fn.fbm.path(999, 0.995, size=100, rng=0)]
    assert np.mean([r.dimension < 1 for r in results]) > 0.25
    assert all(("out-of-range" in named(r)) == (r.dimension + 2 * r.stderr < 1) for r in results)


@pytest.mark.parametrize("nugget", [False, True])
@pytest.mark.parametrize("alpha", [0.2, 1.0, 1.99])
def test_chance_raises_no_note_on_a_batch(alpha, nugget):
    result = fn.traces.estimate(fn.fbm.path(1999, alpha / 2, size=500, rng=0), nugget=nugget)
    assert result.notes == ()
    assert np.mean(result.blur == 0) >= at_least(0.998, 500)


@pytest.mark.parametrize("alpha", [0.25, 1.0, 1.9])
def test_the_stationary_model_is_not_taken_for_blur(alpha):
    with fn.muted():
        result = fn.traces.estimate(fn.traces.simulate(1000, alpha, size=300, rng=0))
    assert np.mean(result.blur == 0) >= at_least(0.995, 300)
    assert not any(quietly(z).blur for z in fn.surfaces.simulate(64, alpha, size=10, rng=0))


@pytest.mark.parametrize(
    "kind", ["trace", "noise", pytest.param("surface", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("alpha", alarms.CLEAN_ALPHAS)
def test_at_most_3_in_100_clean_records_get_a_note(kind, alpha):
    rates = alarms.false_alarms(kind, alpha)
    assert rates.sum() <= 0.03
    assert rates.get("blur", 0) <= 0.002


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "replicates"), [("trace", 400), ("surface", 60)])
@pytest.mark.parametrize("alpha", [0.6, 1.0, 1.5])
def test_a_blur_of_one_sample(kind, replicates, alpha):
    row = score(
        f"blurred {kind}", partial(blurred, kind, alpha, FULL_SIZE[kind]), alpha, replicates
    )
    assert row["blur"] + row["misfit"] == pytest.approx(1)
    assert row["blur"] >= at_least(1 - MISFIT_LEVEL, replicates)
    assert abs(row["bias"]) <= 0.03
    assert row["coverage"] >= at_least(0.95, replicates)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "replicates"), [("trace", 200), ("surface", 30)])
@pytest.mark.parametrize("blur", [{"width": 0.5}, {"width": 2}, {"box": 3}], ids=str)
def test_other_blurs(kind, replicates, blur):
    simulate = partial(blurred, kind, 1.0, FULL_SIZE[kind], **blur)
    row = score(f"{kind} with {blur}", simulate, 1.0, replicates)
    assert row["blur"] + row["misfit"] == pytest.approx(1)
    assert row["blur"] >= at_least(1 - MISFIT_LEVEL, replicates)
    assert abs(row["bias"]) <= 0.05
    assert row["coverage"] >= at_least(0.95, replicates)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "alpha", "ratio", "replicates"),
    [
        ("trace", 1.0, 0.8, 400),
        ("trace", 1.5, 0.6, 400),
        ("surface", 1.0, 0.8, 100),
        ("surface", 1.5, 0.5, 100),
    ],
)
def test_the_nugget_removes_a_bias_of_0_15(kind, alpha, ratio, replicates):
    def simulate(rng):
        return noisy(clean(kind, alpha, FULL_SIZE[kind], rng), ratio, rng)

    plain = score(f"noisy {kind}", simulate, alpha, replicates // 4, scales=[1, 2, 3, 4])
    assert plain["bias"] == pytest.approx(0.15, abs=0.02)
    default = score("by default", simulate, alpha, replicates // 4)
    assert default["measurement-noise"] >= 0.9
    assert abs(default["bias"]) <= 0.02
    row = score("with a nugget", simulate, alpha, replicates, nugget=True)
    assert abs(row["bias"]) <= 0.01
    assert row["coverage"] >= 0.88


@pytest.mark.slow
@both
@pytest.mark.parametrize("code", alarms.FAULTS)
def test_faults_in_the_values_are_found(kind, code):
    assert alarms.with_fault(kind, code)[code] >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "alpha", "simulate", "rates"),
    [
        ("blur", 1.0, lambda rng: blurred("trace", 1.0, 200, rng), (0.9, 1)),
        ("blur", 1.0, lambda rng: blurred("trace", 1.0, 1000, rng, width=0.5), (0.3, 1)),
        ("blur", 0.3, lambda rng: blurred("trace", 0.3, 4000, rng, box=3), (0.3, 1)),
        ("blur", 1.0, lambda rng: fn.traces.simulate(10_000, 1.0, c=1000, rng=rng), (0, 0.05)),
        (
            "measurement-noise",
            1.0,
            lambda rng: noisy(clean("trace", 1.0, 1000, rng), 0.8, rng),
            (0.3, 1),
        ),
    ],
)
def test_hard_cases(name, alpha, simulate, rates):
    assert rates[0] <= score(f"hard case for {name}", simulate, alpha, 300)[name] <= rates[1]
