from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate
from scipy.linalg import toeplitz

import fractalnb as fn
from fractalnb.core import circulant
from fractalnb.fbm.approximate import RULES
from tests.support import IdentityNormals, linear_map


def ar1(frequency):
    return 1 / (1.25 - np.cos(frequency))


def as_function(density):
    return density if callable(density) else lambda x: fn.fbm.spectral_density(x, density)


@cache
def cell_variances(density, *edges):
    function = as_function(density)
    return np.array([integrate.quad(function, *ends)[0] for ends in pairwise(edges)]) / np.pi


def waves_by_definition(given, cells, rule):
    """Return each wave's frequency and variance, straight from sections 3.1 and 3.4."""
    density, width = as_function(given), np.pi / cells
    right = width * np.arange(1, cells + 1)
    if rule == "centred":
        return np.append(0, right), cell_variances(given, 0, *(right - width / 2), np.pi)
    whole = cell_variances(given, 0, *right)
    variances = {
        "right": density(right) / cells,
        "midpoint": density(right - width / 2) / cells,
        "interpolated": np.append(
            whole[0], (density(right[:-1]) + density(right[1:])) / (2 * cells)
        ),
        "integrated": whole,
    }[rule.removesuffix("-shifted")]
    return right - width / 2 * rule.endswith("shifted"), variances


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("cells", [3, 6, 12, 25])
@pytest.mark.parametrize("density", [0.8, ar1])
def test_every_rule_matches_its_definition(rule, cells, density):
    frequencies, variances = waves_by_definition(density, cells, rule)
    expected = np.cos(np.outer(np.arange(12), frequencies)) @ variances
    stated = fn.fbm.spectral_autocovariance(range(12), density, cells=cells, rule=rule)
    np.testing.assert_allclose(stated, expected, atol=1e-8)
    if cells < 12:
        options = {"cells": cells, "rule": rule, "size": 4 * cells + 2}  # a row for each normal
        columns = fn.fbm.spectral_noise(12, density, rng=IdentityNormals(), **options)
        np.testing.assert_allclose(columns.T @ columns, toeplitz(stated), atol=1e-12, rtol=0)


@pytest.mark.parametrize("hurst", [0.01, 0.5, 0.9, 0.99])
@pytest.mark.parametrize("rule", ["integrated", "centred"])
def test_integrated_rules_lose_no_variance(hurst, rule):
    variance = fn.fbm.spectral_autocovariance(0, hurst, cells=512, rule=rule)
    assert variance == pytest.approx(1, abs=1e-8)


def test_a_given_density_converges_to_its_process():
    found = fn.fbm.spectral_autocovariance(range(6), ar1, cells=2048, rule="centred")
    np.testing.assert_allclose(found, 0.5 ** np.arange(6) / 0.75, atol=1e-6)


@pytest.mark.parametrize(
    ("method", "lag", "expected"),
    [
        ("paxson", 0, 0.880722516280),
        ("approximate-circulant", 0, 0.997110525799),
        ("approximate-circulant", 1, 0.512827209290),
    ],
)
def test_reference_covariances(method, lag, expected):
    found = fn.fbm.approximate_autocovariance(lag, 0.8, n=256, method=method)
    assert found == pytest.approx(expected, abs=5e-13)


def test_error_analysis_matches_the_difference_of_the_two_linear_maps():
    n, hurst = 16, 0.8
    amplitudes = circulant.amplitudes(fn.fbm.embedding_eigenvalues(n, hurst, zero_middle=True))
    difference = linear_map(
        lambda rng: fn.fbm.noise(n, hurst, method="approximate-circulant", rng=rng)
    ) - linear_map(lambda rng: circulant.synthesise(amplitudes, n, 1, rng))
    error = fn.fbm.circulant_error(n, hurst)
    np.testing.assert_allclose(np.sum(difference**2, axis=1), error.noise, rtol=1e-10)
    np.testing.assert_allclose(
        np.sum(difference.cumsum(axis=0) ** 2, axis=1), error.path, rtol=1e-10
    )
    assert error.path[-1] == pytest.approx(0.085980, abs=5e-7)


@pytest.mark.parametrize("index", [0, 3, 64, 127])
def test_coupling_error_of_white_noise_has_a_closed_form(index):
    assert fn.fbm.coupling_error(index, 0.5, cells=64) == pytest.approx(
        2 - 2 * np.sinc(index / 64), abs=1e-12
    )


@pytest.mark.parametrize("hurst", [0.3, 0.8, 0.9])
def test_the_first_value_converges_at_the_rate_of_the_lower_bound(hurst):
    coarse, fine = (fn.fbm.coupling_error(0, hurst, cells=cells) for cells in (2048, 4096))
    assert np.log2(fine / coarse) == pytest.approx(2 * hurst - 2, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fn.fbm.spectral_noise(8, np.cos), "non-negative"),
        (lambda: fn.fbm.spectral_noise(8, lambda x: x * np.nan), "finite"),
        (lambda: fn.fbm.spectral_noise(8, lambda x: x[:2]), "one value for each"),
        (lambda: fn.fbm.spectral_noise(8, 0.8, cells=0), "cells must be"),
        (lambda: fn.fbm.spectral_noise(8, 0.8, rule="left"), "rule must be one of"),
        (lambda: fn.fbm.spectral_autocovariance(0.5, 0.8, cells=8), "whole numbers"),
        (lambda: fn.fbm.circulant_error(64, 0.95), "negative eigenvalues"),
        (lambda: fn.fbm.autocovariance([1, np.nan], 0.5), "lags must be finite"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
