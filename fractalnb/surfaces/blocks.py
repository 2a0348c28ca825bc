"""A standard error that does not assume Gaussian heights."""

from collections.abc import Sequence

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.surfaces import increments
from fractalnb.surfaces.increments import Stencil


def _influence(heights: Array, stencils: Sequence[Stencil], weights: Array) -> Array:
    """Return each pixel's share of the error in the slope, to first order; the shares sum to 0."""
    shares = np.zeros(heights.shape)
    for stencil, weight in zip(stencils, weights, strict=True):
        squares = increments.apply(heights, stencil) ** 2
        count = np.count_nonzero(~np.isnan(squares))
        share = np.nan_to_num(weight / count * (squares / np.nanmean(squares) - 1), copy=False)
        top, left = stencil.max(axis=0) // 2  # an increment counts at its centre
        shares[top : top + len(share), left : left + share.shape[1]] += share
    return shares


def _window_sums(values: Array, side: int) -> Array:
    """Sum every run of `side` rows that overlaps the array."""
    running = np.cumsum(np.pad(values, ((side, side - 1), (0, 0))), axis=0)
    return running[side:] - running[:-side]


def block_stderr(heights: Array, stencils: Sequence[Stencil], weights: Array, side: int) -> float:
    """Return the standard error of the slope from its spread over all windows `side` pixels wide.

    The last factor makes up for the shares having been centred on their own mean.
    """
    sums = _window_sums(_window_sums(_influence(heights, stencils, weights), side).T, side)
    return float(np.sqrt(np.sum(sums**2) / side**2 / (1 - side**2 / heights.size)))
