"""Fourier transforms of pieces of a power law, on which the exact spectra rest."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fractalnb.core.arrays import Array

Complex = NDArray[np.complex128]

# Below this phase a power series is used, and above it a continued fraction.
_SERIES_REACH = 8.0
_SERIES_TERMS = np.arange(44)
_SERIES_FACTORS = (-1j) ** _SERIES_TERMS / special.factorial(_SERIES_TERMS)
_FRACTION_DEPTH = 22


def _series(power: float, phase: Array) -> Complex:
    """Return the integral of t^-power exp(-i phase t) over (0, 1), continued to power > 1."""
    coefficients = _SERIES_FACTORS / (1 - power + _SERIES_TERMS)
    powers = np.vander(phase, len(coefficients), increasing=True)
    return powers @ coefficients.real + 1j * (powers @ coefficients.imag)


def _fraction(power: float, phase: Array) -> Complex:
    """Return the exponential integral E_power(i phase): the same integrand over (1, inf)."""
    z = 1j * phase
    rest = np.zeros_like(z)
    for k in range(_FRACTION_DEPTH if len(z) else 0, 0, -1):
        rest = k * (power + k - 1) / (z + (power + 2 * k) - rest)
    return np.exp(-z) / (z + power - rest)


def _whole_line(power: float, omega: Array) -> Complex:
    return special.gamma(1 - power) * 1j ** (power - 1) * omega ** (power - 1)


def _from_zero(power: float, end: float, omega: Array) -> Complex:
    result = np.zeros(omega.shape, complex)
    if end > 0:
        near = omega * end < _SERIES_REACH
        result[near] = end ** (1 - power) * _series(power, omega[near] * end)
        result[~near] = _whole_line(power, omega[~near]) - tail(power, end, omega[~near])
    return result


def tail(power: float, start: float, omega: Array) -> Complex:
    """Return the integral of t^-power exp(-i omega t) from `start` > 0 on, for omega > 0."""
    result = np.empty(omega.shape, complex)
    phase = omega * start
    near = phase < _SERIES_REACH
    result[near] = _whole_line(power, phase[near]) - _series(power, phase[near])
    result[~near] = _fraction(power, phase[~near])
    return start ** (1 - power) * result


def segment(power: float, start: float, end: float, omega: Array) -> Complex:
    """Return the integral of t^-power exp(-i omega t) from `start` >= 0 to `end`, for power < 1."""
    return _from_zero(power, end, omega) - _from_zero(power, start, omega)


def box(start: float, end: float, omega: Array) -> Complex:
    """Return the integral of exp(-i omega t) from `start` to `end`."""
    width = end - start
    delay: Complex = np.exp(-0.5j * omega * (start + end))
    return delay * (width * np.sinc(omega * width / (2 * np.pi)))
