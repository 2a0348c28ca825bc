import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalnb as fn
from fractalnb.events import (
    BinomialNoise,
    Cluster,
    GaussianNoise,
    Poisson,
    PowerLaw,
    Renewal,
    ShotNoise,
)

CLASSES = [Renewal, BinomialNoise, GaussianNoise, ShotNoise, Cluster]
RATE = 4.0
VARIANTS = [
    Poisson(RATE),
    *(model(d, RATE) for model in CLASSES if model is not ShotNoise for d in (0.2, 0.8)),
    *(ShotNoise(d, RATE, memory=2e3) for d in (0.2, 0.8)),
    ShotNoise(0.5, RATE, cutoff=0.5, memory=40.0),
    Renewal(0.3, RATE, sources=1),
    Renewal(0.5, RATE, sources=5, density="abrupt"),
    Renewal(0.5, RATE, sources=3, density="truncated", span=1e4),
    BinomialNoise(0.4, RATE, sources=1, cutoff=3.0),
    GaussianNoise(0.5, RATE, method="random-phases"),
]
INTEGRATING = [
    BinomialNoise(0.5, RATE, firing="integrate"),
    GaussianNoise(0.5, RATE, firing="integrate"),
    Cluster(0.5, RATE, firing="integrate"),
    ShotNoise(0.5, RATE, memory=2e3, firing="integrate"),
]


def assert_mean_is_one(ratios):
    error = np.std(ratios, axis=0, ddof=1) / np.sqrt(len(ratios))
    assert np.all(np.abs(np.mean(ratios, axis=0) - 1) < np.maximum(4 * error, 0.03))


def check_spectrum_and_rate(model, duration, runs, band_edges, bins):
    rng = np.random.default_rng(0)
    spectrum = model.spectrum(np.arange(1, band_edges[-1] + 1) / duration)
    ratios = []
    for _ in range(runs):
        times = model.simulate(duration, rng)
        power = np.zeros_like(spectrum)  # a lone source can be silent for the whole record
        if len(times) > 1:
            power += fn.events.periodogram(times, bins=bins, window=(0, duration))[1][: len(power)]
        bands = [part.mean() for part in np.split(power / spectrum, band_edges[:-1])[1:]]
        ratios.append([*bands, len(times) / duration / model.rate])
    assert_mean_is_one(ratios)


@pytest.mark.parametrize("model", VARIANTS, ids=repr)
def test_mean_periodogram_and_rate(model):
    check_spectrum_and_rate(model, 2500, 100, [20, 60, 200, 600, 2000], bins=2**15)


@pytest.mark.parametrize("model", INTEGRATING, ids=repr)
def test_integrate_and_reset_has_the_spectrum_of_its_rate_and_no_floor(model):
    check_spectrum_and_rate(model, 5000, 80, [20, 60, 200], bins=2**13)


@pytest.mark.slow
@pytest.mark.parametrize("model", [m(d) for m in CLASSES for d in (0.2, 0.5, 0.8)], ids=repr)
def test_mean_periodogram_and_rate_at_full_size(model):
    check_spectrum_and_rate(model, 1e6, 12, [10, 100, 1000, 10_000], bins=2**18)


@pytest.mark.parametrize("model", [*VARIANTS[1:-1], *INTEGRATING[:3]], ids=repr)
def test_the_rate_is_right_from_the_very_start(model):
    rng = np.random.default_rng(1)
    assert_mean_is_one([len(model.simulate(8, rng)) / (8 * RATE) for _ in range(400)])


@pytest.mark.parametrize("dimension", [0.2, 0.5, 0.8])
def test_spectra_tend_to_equation_4_with_the_stated_onset(dimension):
    d, f = 2 - dimension, 1e-40
    renewal, binomial = Renewal(dimension), BinomialNoise(dimension)
    renewal_power = 100 * dimension * (1 - dimension**2) / (2 * np.exp(-d) * renewal.cutoff**d)
    binomial_power = dimension * (dimension + 1) * ((1 - dimension) * np.exp(d) + 1) / (0.2 * d)
    onsets = {
        renewal: renewal_power ** (1 / dimension),
        binomial: (binomial_power * binomial.cutoff ** (dimension - 1)) ** (1 / dimension),
        GaussianNoise(dimension): 25,
        GaussianNoise(dimension, method="random-phases"): 25,
        Cluster(dimension): 25,
        ShotNoise(dimension, memory=1e60): 25,
    }
    for model, onset in onsets.items():
        assert model.spectrum(f) == pytest.approx(PowerLaw(dimension, 1, onset).spectrum(f), 1e-5)


def test_defaults_are_those_of_section_5():
    dimensions = (0.2, 0.5, 0.8)
    assert [round(Renewal(d).cutoff, 2) for d in dimensions] == [14.92, 10.37, 4.79]
    assert [BinomialNoise(d).cutoff for d in dimensions] == [13, 20, 15]
    assert all(1 / GaussianNoise(d).rate_sd > 5 for d in dimensions)


@given(
    st.sampled_from(CLASSES),
    st.floats(0.01, 0.99),
    st.floats(1e-6, 1e6),
    st.floats(1e-3, 2000),
    st.integers(0, 2**32),
)
def test_times_are_sorted_and_the_rate_only_sets_the_unit(model, dimension, rate, events, seed):
    times = model(dimension, rate).simulate(events / rate, seed)
    assert np.all(np.diff(times) >= 0)
    assert np.all((times >= 0) & (times < events / rate))
    frequencies = np.geomspace(1e-7, 3, 7)
    spectrum = model(dimension, rate).spectrum(frequencies * rate)
    np.testing.assert_allclose(spectrum / rate, model(dimension).spectrum(frequencies), rtol=1e-5)
    assert np.all(spectrum > 0)


@pytest.mark.parametrize("model", INTEGRATING, ids=repr)
def test_integrate_and_reset_counts_the_integral_of_its_intensity(model):
    edges, levels = model.intensity(500, rng=3)
    assert (edges[0], edges[-1]) == (0, 500)
    counts = np.searchsorted(model.simulate(500, rng=3), edges[1:])
    assert np.abs(counts - np.cumsum(levels * np.diff(edges))).max() <= 1


def test_many_sources_give_a_binomial_rate():
    model = BinomialNoise(0.2, rate=5.0, cutoff=1.0)
    edges, levels = model.intensity(2e4, rng=0)
    weights = np.diff(edges)
    assert np.average(levels, weights=weights) == pytest.approx(5, abs=0.1)
    assert np.average((levels - 5) ** 2, weights=weights) == pytest.approx(2.5, abs=0.1)


def test_negative_rates_are_set_to_zero_with_a_warning():
    with pytest.warns(fn.FractalWarning, match="negative in .* set to zero"):
        _, levels = GaussianNoise(0.5, onset=1.0, step=1.0).intensity(1000, rng=0)
    assert levels.min() == 0


def test_spectrum_is_even_keeps_shape_and_is_finite_at_whole_cycles():
    model = GaussianNoise(0.5, step=40.0)
    np.testing.assert_allclose(model.spectrum([[1 / 40], [-2 / 40]]), [[1], [1]])
    assert model.spectrum(-0.001) == model.spectrum(0.001)


def test_models_are_frozen_and_can_be_sent_to_workers():
    model = Cluster(0.5)
    with pytest.raises(AttributeError, match="make a new Cluster"):
        model.rate = 2
    copy = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(copy.simulate(100, 0), model.simulate(100, 0))


def test_cantor_points_have_no_ternary_digit_one():
    numerators = np.round(fn.events.cantor(6) * 3**6).astype(int)
    assert numerators.tolist() == [k for k in range(3**6) if "1" not in np.base_repr(k, 3)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Renewal(1.0), "dimension"),
        (lambda: Cluster(0.5, rate=0), "rate"),
        (lambda: Renewal(0.5, sources=2.5), "sources"),
        (lambda: Renewal(0.5, span=100), "span is for"),
        (lambda: Renewal(0.5, density="pareto"), "density"),
        (lambda: ShotNoise(0.5, cutoff=10, memory=5), "cutoff"),
        (lambda: GaussianNoise(0.5, firing="reset"), "firing"),
        (lambda: Poisson().simulate(-1), "duration"),
        (lambda: Poisson().simulate(1e12), "memory"),
        (lambda: BinomialNoise(0.5, cutoff=1e-9).simulate(1000), "memory"),
        (lambda: GaussianNoise(0.5, step=1e-9).intensity(1000), "memory"),
        (lambda: ShotNoise(0.2, memory=1e15).simulate(10), "memory"),
        (lambda: ShotNoise(0.8, memory=1e9).intensity(10), "memory"),
        (lambda: Renewal(0.5).spectrum([0, 1]), "spike"),
        (lambda: fn.events.cantor(40), "memory"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


FRACTAL_CLASSES = ["Renewal", "BinomialNoise", "GaussianNoise", "ShotNoise", "Cluster"]


@pytest.mark.parametrize("name", FRACTAL_CLASSES)
@pytest.mark.parametrize("rate", [1e-40, 1e40])
def test_an_extreme_rate_only_sets_the_unit(name, rate):
    plain, scaled = (getattr(fn.events, name)(0.5, each) for each in (1.0, rate))
    frequencies = np.array([1e-6, 1e-2, 10])
    assert scaled.spectrum(frequencies * rate) / rate == pytest.approx(plain.spectrum(frequencies))
    assert scaled.simulate(500 / rate, rng=1) * rate == pytest.approx(plain.simulate(500, rng=1))


@pytest.mark.parametrize("name", FRACTAL_CLASSES)
def test_values_that_would_overflow_are_refused(name):
    model = getattr(fn.events, name)
    for call, message in [
        (lambda: model(1e-300), "poles"),
        (lambda: model(1 - 1e-16), "poles"),
        (lambda: model(0.5, 1e300), "another unit"),
        (lambda: model(0.5).spectrum([1, 1e-300]), "another unit"),
        (lambda: model(0.5).simulate(np.timedelta64(1, "ns")), "duration must be"),
        (lambda: model(0.5).simulate(10, rng=-1), "rng must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_events_from_a_wildly_varying_rate_count_towards_the_limit():
    with pytest.raises(ValueError, match="exhaust memory"):
        fn.events.GaussianNoise(0.5, onset=1e-30).simulate(1000)


def test_small_numpy_integers_do_not_overflow_in_the_power_law():
    law = fn.events.PowerLaw(0.5, np.uint8(200), np.int8(25))
    assert law.coincidence_rate(1) == pytest.approx(200**2 + 200 * 0.5 * 1.5 / (2 * 5))
