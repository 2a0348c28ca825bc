"""Fractal point processes, after Lowen and Teich (1995)."""

from fractalnb.events.driven import BinomialNoise, Cluster, RateDriven
from fractalnb.events.estimation import estimate
from fractalnb.events.methods import METHODS
from fractalnb.events.models import Bursts, Model, Poisson, Renewal, cantor
from fractalnb.events.noises import GaussianNoise, Pacemaker, ShotNoise
from fractalnb.events.result import EventEstimate
from fractalnb.events.statistics import (
    allan,
    coincidence_rate,
    fano,
    generalised_dimensions,
    periodogram,
    shuffle,
    survivor,
)
from fractalnb.events.theory import (
    PowerLaw,
    fano_bias,
    fano_from_coincidence,
    spectrum_bias,
    spectrum_stderr,
)

__all__ = [
    "METHODS",
    "BinomialNoise",
    "Bursts",
    "Cluster",
    "EventEstimate",
    "GaussianNoise",
    "Model",
    "Pacemaker",
    "Poisson",
    "PowerLaw",
    "RateDriven",
    "Renewal",
    "ShotNoise",
    "allan",
    "cantor",
    "coincidence_rate",
    "estimate",
    "fano",
    "fano_bias",
    "fano_from_coincidence",
    "generalised_dimensions",
    "periodogram",
    "shuffle",
    "spectrum_bias",
    "spectrum_stderr",
    "survivor",
]
