"""Traces and their level crossings, after Feuerverger, Hall and Wood (1994)."""

from fractalnb.traces.crossings import ESTIMATORS, grid_bias, predicted_stderr
from fractalnb.traces.estimation import estimate
from fractalnb.traces.levels import average_crossings, crossing_counts, smooth, total_variation
from fractalnb.traces.likelihood import LikelihoodEstimate
from fractalnb.traces.methods import METHODS
from fractalnb.traces.simulation import (
    embedding_eigenvalues,
    embedding_size,
    powered_exponential,
    simulate,
    simulate_covariance,
)
from fractalnb.traces.theory import (
    asymptotic_bias,
    asymptotic_variance,
    expected_crossings,
    kernel_integral,
    relative_variance,
)

__all__ = [
    "ESTIMATORS",
    "METHODS",
    "LikelihoodEstimate",
    "asymptotic_bias",
    "asymptotic_variance",
    "average_crossings",
    "crossing_counts",
    "embedding_eigenvalues",
    "embedding_size",
    "estimate",
    "expected_crossings",
    "grid_bias",
    "kernel_integral",
    "powered_exponential",
    "predicted_stderr",
    "relative_variance",
    "simulate",
    "simulate_covariance",
    "smooth",
    "total_variation",
]
