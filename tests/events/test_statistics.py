import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractalnb import events

CANTOR_DIMENSION = np.log(2) / np.log(3)


@given(st.integers(0, 2**32), st.sampled_from([40, 3000, 70_000]), st.floats(1e-5, 0.49))
def test_fano_and_allan_agree_with_a_histogram(seed, n, width):
    times = np.sort(np.random.default_rng(seed).random(n) ** 2)
    counts = np.histogram(times, np.arange(int(1 / width + 1e-9) + 1) * width)[0]
    fano = counts.var(ddof=1) / counts.mean()
    allan = np.mean(np.diff(counts) ** 2) / (2 * counts.mean())
    assert events.fano(times, width, window=(0, 1)) == pytest.approx(fano)
    assert events.allan(times, width, window=(0, 1)) == pytest.approx(allan)


def test_a_partial_last_window_is_dropped():
    times = [0.5, 1.5, 2.5, 3.1, 3.2, 3.3]
    assert events.fano(times, 1, window=(0, 3.9)) == 0
    assert events.fano(times, 1, window=(0, 4)) == pytest.approx(1 / 1.5)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (0.1, 0), (1e-3, 1.7e9), (1 / 3, -50)])
def test_events_on_edges_are_counted_alike_in_any_unit(unit, offset):
    times = offset + unit * np.arange(5001)
    assert not events.fano(times, unit * np.array([1, 7, 100])).any()
    assert not events.allan(times, unit * np.array([1, 7, 100])).any()


def test_cantor_set_has_the_fano_factor_44():
    m, n = 12, np.arange(1, 11)
    sizes, windows = 3.0**-n, 3**n
    expected = 2**m * (sizes**CANTOR_DIMENSION - sizes) * windows / (windows - 1)
    np.testing.assert_allclose(events.fano(events.cantor(m), sizes, window=(0, 1)), expected)


def test_cantor_set_has_the_spectrum_43():
    frequencies, power = events.periodogram(events.cantor(7), bins=3**7, window=(0, 1))
    product = np.prod(np.cos(2 * np.pi * frequencies[:, None] / 3.0 ** np.arange(1, 8)) ** 2, 1)
    np.testing.assert_allclose(power, 4**7 * product, atol=1e-6)


def test_generalised_dimensions_of_a_binomial_measure():
    depth, orders = 8, np.array([-2.0, 0, 0.5, 2, 5])
    counts = 3 ** np.array([k.bit_count() for k in range(2**depth)])
    times = np.repeat((np.arange(2**depth) + 0.5) / 2**depth, counts)
    sizes = 2.0 ** -np.arange(1, depth + 1)
    found = events.generalised_dimensions(times, [*orders, 1], sizes, window=(0, 1))
    renyi = np.log2(0.25**orders + 0.75**orders) / (1 - orders)
    np.testing.assert_allclose(found, [*renyi, -(0.25 * np.log2(0.25) + 0.75 * np.log2(0.75))])


def test_one_truncated_renewal_process_has_box_dimension_d():
    model = events.Renewal(0.5, sources=1, density="truncated", span=1e9)
    times = model.simulate(3e9 * model.cutoff, rng=0)
    sizes = np.geomspace(1e2, 1e6, 9) * model.cutoff
    np.testing.assert_allclose(
        events.generalised_dimensions(times, [0, 1, 2], sizes), 0.5, atol=0.03
    )


def test_coincidence_rate_counts_pairs_including_ties():
    times = np.sort(np.random.default_rng(0).integers(0, 100, 300)).astype(float)
    edges = np.array([0, 1, 2.5, 40])
    delays = (times - times[:, None])[np.triu_indices(300, 1)]
    pairs = np.histogram(delays[delays < 40], edges)[0]
    exposure = np.diff(100 * edges - edges**2 / 2)
    found = events.coincidence_rate(times, edges, window=(0, 100))
    np.testing.assert_allclose(found, pairs / exposure)


def test_survivor_of_a_poisson_train_is_exponential():
    lengths = np.array([0.1, 1, 3])
    found = events.survivor(events.Poisson().simulate(1e5, rng=0), lengths)
    np.testing.assert_allclose(found, np.exp(-lengths), atol=4 * 0.5 / np.sqrt(1e5))


def test_shuffling_keeps_the_intervals_and_loses_the_memory():
    times = 5 + events.GaussianNoise(0.8).simulate(1e5, rng=0)
    surrogate = events.shuffle(times, rng=0)
    np.testing.assert_allclose(np.sort(np.diff(surrogate)), np.sort(np.diff(times)), atol=1e-8)
    assert surrogate[0] == times[0]
    assert events.fano(surrogate, 1000) < 2 < 8 < events.fano(times, 1000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: events.fano(t, 1e-9), "memory"),
        (lambda t: events.allan(t, [1, 1e-300]), "memory"),
        (lambda t: events.fano(t, 60), "fit twice"),
        (lambda t: events.fano(t, [1, 0]), "positive"),
        (lambda t: events.fano(t, []), "positive"),
        (lambda t: events.allan(t, 500, window=(-1000, 100)), "No event falls"),
        (lambda t: events.periodogram(t, bins=2**40), "memory"),
        (lambda t: events.coincidence_rate(t, [2, 1]), "increasing"),
        (lambda t: events.coincidence_rate(t, [0, 500]), "within the record"),
        (lambda t: events.generalised_dimensions(t, 0, [1, 1]), "two different"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(events.Poisson().simulate(100, rng=0))
