"""Fractional Brownian motion and its noise, after Dieker and Mandjes (2003)."""

from fractalnb.fbm.accuracy import approximate_autocovariance, circulant_error, coupling_error
from fractalnb.fbm.approximate import spectral_autocovariance, spectral_noise
from fractalnb.fbm.estimation import estimate
from fractalnb.fbm.methods import METHODS
from fractalnb.fbm.simulation import noise, path
from fractalnb.fbm.theory import autocovariance, cramer_rao, embedding_eigenvalues, spectral_density

__all__ = [
    "METHODS",
    "approximate_autocovariance",
    "autocovariance",
    "circulant_error",
    "coupling_error",
    "cramer_rao",
    "embedding_eigenvalues",
    "estimate",
    "noise",
    "path",
    "spectral_autocovariance",
    "spectral_density",
    "spectral_noise",
]
