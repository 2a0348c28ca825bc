"""`surfaces.spectrum`: against closed forms, a peer, and the report."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import ndimage

import fractalnb as fn
from benchmarks import faults, spectra

WHITE = np.random.default_rng(0).standard_normal((200, 256))


@pytest.mark.parametrize("name", spectra.CASES)
def test_a_power_law_has_its_exact_spectrum_and_the_bands_cover(name):
    shape, steps, alpha, _ = spectra.CASES[name]
    found = np.array([spectra.trial(name, seed) for seed in range(30)])
    density, low, high = (found / spectra.exact(alpha, shape, steps)).swapaxes(0, 1)
    means = np.nanmean(density[:, 7:], axis=1)
    assert means.mean() == pytest.approx(1, abs=0.01 + 3 * means.std() / np.sqrt(30))
    assert np.mean(((low <= 1) & (high >= 1))[~np.isnan(density)]) > 0.89


def test_a_few_gaps_hardly_change_a_flat_spectrum():
    values = WHITE.ravel()[:2000]
    holed = np.where(np.random.default_rng(1).random(2000) < 0.02, np.nan, values)
    ratios = fn.surfaces.spectrum(holed).density / fn.surfaces.spectrum(values).density
    assert np.isnan(ratios).sum() <= 2  # A band of one wave may have next to no power.
    assert np.nanmedian(np.abs(ratios - 1)) < 0.15


def test_a_gaussian_covariance_has_a_gaussian_spectrum():
    """Smoothing white noise over w gives C = exp(-q^2 w^2), which tests the unit of q too."""
    found = fn.surfaces.spectrum(ndimage.gaussian_filter(WHITE, 2, truncate=8), spacing=0.5)
    low, high = found.interval(0.9999)
    exact, near = 0.25 * np.exp(-(found.wavenumbers**2)), found.wavenumbers < 1.6
    assert np.all((low < exact)[near] & (exact < high)[near])


@pytest.mark.parametrize("heights", [WHITE, WHITE.ravel()])
def test_the_spectrum_adds_up_to_the_mean_square(heights):
    found = fn.surfaces.spectrum(ndimage.gaussian_filter(heights, 1.2), spacing=3)
    sizes = np.diff(found.edges**2) / 4 if heights.ndim == 2 else np.diff(found.edges)
    assert found.density @ sizes / np.pi == pytest.approx(found.rms_height**2, rel=0.1)


def test_a_wave_has_its_height_and_slope_whatever_the_tilt_and_the_units():
    y, x = np.mgrid[:64, :400]
    heights = 30 * np.cos(2 * np.pi * (x + 0.5) / 20) + 1e4 + 7 * x - 3 * y
    found = fn.surfaces.spectrum(fn.Record(heights, "surface", (0.3, 0.1), "um", "nm"))
    assert found.rms_height == pytest.approx(30 / np.sqrt(2))
    assert found.rms_slope == pytest.approx(0.06 * np.sin(np.pi / 20) / 0.1 / np.sqrt(2), rel=0.01)
    assert found.wavenumbers[found.density.argmax()] == pytest.approx(np.pi, rel=0.12)
    assert "it depends on that step" in str(found)
    assert "V per s" in str(fn.surfaces.spectrum(fn.Record(WHITE[0], "trace", 1, "s", "V")))


@pytest.mark.parametrize("record", [fn.datasets.terrain, lambda: fn.datasets.diamond("stylus")])
def test_real_scans_agree_with_surfacetopography(record):
    pytest.importorskip("SurfaceTopography")
    assert spectra.beside_the_peer(record())[0] < 0.02


@pytest.mark.parametrize(("side", "axes"), [(256, 2), (30_000, 1)])
def test_a_results_model_lies_on_the_spectrum(side, axes):
    case = faults.Case("matern", 30, blur=1, noise=0.3)
    heights = faults.simulate(case, 1.0, side, axes, np.random.default_rng(0))
    record = fn.Record(5 * heights, ("trace", "surface")[axes - 1], 2.0, "µm", "µm")
    with fn.muted():
        result = fn.measure(record, kind=record.kind)
    points, model = fn.surfaces.spectrum(record).plot(Figure().subplots(), model=result).lines
    assert model.get_xdata() == pytest.approx(points.get_xdata())
    assert model.get_ydata()[-7:] == pytest.approx(points.get_ydata()[-7:], rel=0.2)
    with pytest.raises(ValueError, match="other units"):
        fn.surfaces.spectrum(heights).plot(model=result)


def test_a_model_must_be_robust():
    with pytest.raises(ValueError, match="robust result for a map"):
        fn.surfaces.spectrum(WHITE).plot(model=fn.fbm.estimate(WHITE[0]))


def test_a_report_shows_the_spectrum_of_a_map_and_not_of_a_series_in_time(tmp_path):
    with fn.muted():
        fn.measure(fn.datasets.terrain().crop[:80, :80], report=tmp_path / "map.html")
        fn.measure(fn.datasets.nile(), report=tmp_path / "nile.html")
    of_map, of_nile = ((tmp_path / f"{name}.html").read_text("utf-8") for name in ("map", "nile"))
    assert 'alt="The power spectrum."' in of_map
    assert "rms slope" in of_map
    assert "rms slope" not in of_nile


@pytest.mark.parametrize(
    ("heights", "cause"),
    [
        (np.add.outer(np.arange(20.0), np.arange(30.0)), "flat or a plane"),
        (np.zeros(50), "flat or a plane"),
        (np.full((20, 20), np.nan), "no data"),
        (np.append(WHITE[0], np.inf), "infinite"),
        (WHITE[0, :5], "too short"),
        (np.where(np.arange(256) % 2, WHITE, np.nan), "Too many heights are missing"),
        (fn.datasets.diamond("tem"), "even steps"),
        (fn.Record(WHITE, "trace"), "several profiles"),
        (fn.Record(WHITE[:12], "surface", (1, 50)), "pixels are too long"),
        (fn.datasets.heartbeats(), "kind 'events'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(heights, cause):
    with pytest.raises(ValueError, match=cause):
        fn.surfaces.spectrum(heights)
