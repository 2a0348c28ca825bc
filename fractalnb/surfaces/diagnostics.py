"""The notes on an estimate from a height map."""

import numpy as np

from fractalnb.core.arrays import Mask
from fractalnb.core.fit import Fit
from fractalnb.core.inputs import Units
from fractalnb.core.notes import Notes, RowNotes
from fractalnb.roughness.diagnostics import note_faults
from fractalnb.screening.diagnostics import note_spikes_left_out
from fractalnb.surfaces.anisotropy import DIRECTIONS
from fractalnb.surfaces.measurements import SquaredIncrements, Surfaces

_FEW_PIXELS = 500
# For white noise, n times the variance of the log ratio of two mean squared increments.
_WHITE_VARIANCE = 5.0
_WHITE_Z = 3.3
# Beside spikes that supply this share of the roughness, any map looks like white noise.
_ONLY_SPIKES = 0.5


def like_white_noise(squares: SquaredIncrements) -> Mask:
    """Say which maps are no rougher at lags 2 and 4 than at lag 1, as far as chance allows."""
    values, counts = squares.at((1, 2, 4)), squares.counts((4,))
    margin = _WHITE_Z * np.sqrt(_WHITE_VARIANCE / np.maximum(counts, 1))
    return np.abs(np.log(values[:, 1:] / values[:, :1]) / margin).max(axis=1) < 1


def notes_on(data: Surfaces, fit: Fit, units: Units) -> RowNotes:
    """Return the notes on each map."""
    notes, measured = Notes(len(data.values)), data.squares.data.squares
    notes.add(
        "maybe-noise",
        "Distant heights differ hardly more than neighbours do, so this may be a noise, not a "
        "surface. Check that the map holds heights, and not their slopes or an instrument's noise.",
        data.is_noise & (data.artefacts.spikes < _ONLY_SPIKES),
    )
    note_faults(notes, data, fit, units, _FEW_PIXELS)
    note_spikes_left_out(notes, np.asarray(data.spikes_left_out))
    data.request.method.judge(notes, data, fit)
    notes.add(
        "incomplete",
        "The gaps leave no increments in some direction, so the anisotropy is incomplete. Use a "
        "part of the map with fewer gaps.",
        np.isnan([measured[name] for name in DIRECTIONS]).all(axis=2).any(axis=0),
    )
    return notes.by_row()
