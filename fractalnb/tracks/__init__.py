"""Anomalous diffusion: many short tracks of particles, as a camera records them."""

from fractalnb.core.tracks import Tracks
from fractalnb.tracks.estimation import estimate
from fractalnb.tracks.result import TrackEstimate
from fractalnb.tracks.simulation import simulate

__all__ = ["TrackEstimate", "Tracks", "estimate", "simulate"]
