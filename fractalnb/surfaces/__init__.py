"""Height maps: exact simulation and increment estimators, after Chan and Wood (2000)."""

from fractalnb.surfaces.anisotropy import Anisotropy
from fractalnb.surfaces.covariance import log_covariance
from fractalnb.surfaces.embedding import Embedding, embed
from fractalnb.surfaces.estimation import estimate
from fractalnb.surfaces.increments import mean_squares
from fractalnb.surfaces.methods import METHODS
from fractalnb.surfaces.result import SurfaceEstimate
from fractalnb.surfaces.simulation import simulate
from fractalnb.surfaces.spectral import Spectrum, spectrum

__all__ = [
    "METHODS",
    "Anisotropy",
    "Embedding",
    "Spectrum",
    "SurfaceEstimate",
    "embed",
    "estimate",
    "log_covariance",
    "mean_squares",
    "simulate",
    "spectrum",
]
