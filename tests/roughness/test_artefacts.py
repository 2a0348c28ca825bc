"""Each fault in the values gets its own note, for traces, surfaces and noises."""

import numpy as np
import pytest
from scipy import ndimage

import fractalnb as fn
from tests.roughness.instruments import (
    KINDS,
    clean,
    named,
    quietly,
    rounded,
    saturated,
    spiked,
    stuck,
)

OF_VALUES = {"rounding", "saturation", "flat-runs", "spikes"}
FAULTS = [
    ("rounding", lambda z: rounded(z, 1)),
    ("rounding", lambda z: rounded(z, 8)),
    ("rounding", lambda z: np.round(rounded(z, 1) * 0.30518, 3)),
    ("saturation", lambda z: saturated(z, 0.05)),
    ("saturation", lambda z: -saturated(rounded(z, 0.05), 0.05)),
    ("flat-runs", lambda z: stuck(z, 0.05)),
    ("flat-runs", lambda z: stuck(rounded(z, 0.1), 0.3)),
    ("spikes", lambda z: spiked(z, 0.002, 10)),
    ("spikes", lambda z: spiked(z, 1 / z.size, 1e6)),
    (None, lambda z: rounded(z, 0.15)),
    (None, lambda z: z.astype(np.float32)),
]
every_fault = pytest.mark.parametrize(("name", "spoil"), FAULTS)


@every_fault
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("missing", [0, 0.1])
def test_each_fault_is_named(kind, missing, name, spoil):
    heights = spoil(clean(kind, 1.0))
    gaps = np.random.default_rng(3).random(heights.shape) < missing
    gaps &= ~ndimage.binary_dilation(heights == heights.max(), iterations=2)  # spare a lone spike
    assert named(quietly(np.where(gaps, np.nan, heights))) & OF_VALUES == {name} - {None}


@pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")
@pytest.mark.parametrize(("name", "spoil"), FAULTS[:1] + FAULTS[2:])
def test_each_fault_is_named_in_a_noise(name, spoil):
    noise = spoil(fn.fbm.noise(4000, 0.7, rng=0))
    assert named(fn.fbm.estimate(noise)) & OF_VALUES == {name} - {None}


@pytest.mark.parametrize("kind", KINDS)
def test_a_tilt_added_later_does_not_hide_rounding(kind):
    heights = rounded(clean(kind, 1.0), 1.5)
    assert "rounding" in named(quietly(heights + 0.0137 * np.indices(heights.shape)[0]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{"scales": [8, 16]}, {"nugget": True}])
def test_rounding_is_not_noted_where_it_does_no_harm(kind, options):
    assert "rounding" not in named(quietly(rounded(clean(kind, 1.5), 1), **options))


def test_gaps_filled_by_straight_lines_are_found():
    x, t = clean("trace", 1.0), np.arange(4000)
    kept = t % 100 > 10
    assert "flat-runs" in named(quietly(np.interp(t, t[kept], x[kept])))


def test_a_batch_counts_its_faulty_rows():
    batch = fn.fbm.path(999, 0.5, size=200, rng=0)
    batch[::40, 500] += 1
    with pytest.warns(fn.FractalWarning) as issued:
        fn.traces.estimate(batch)
    assert str(issued[0].message).startswith("In 5 of 200 rows: Spikes were left out, 1 in all")
