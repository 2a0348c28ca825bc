r"""The likelihood of each of many tracks, tabulated for every exponent and level of noise.

The steps along one axis have the covariance :math:`v\,(A + s^2 N)/(1 + s^2)`, where A is that of
the power law with a `roughness` of 1, and N is that of white noise. In a basis in which N is the
identity, the eigenvalues of A give the determinant and the sum of squares Q for every s at once.
Blocks whose frames are spaced alike share that work.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import interpolate, linalg, special

from fractalnb.core.arrays import Array, Indices, row_blocks
from fractalnb.core.progress import progress_bar
from fractalnb.likelihood.blocks import Blocks, cut
from fractalnb.likelihood.kernel import roughness, variogram
from fractalnb.likelihood.posterior import ALPHAS

BLOCK = 32
#: The nodes of log s. Beyond them a track is all signal, or all noise.
LOG_NOISES = np.linspace(-5.5, 4, 39)
# The likelihood is a smooth function of alpha, so its values at Chebyshev's nodes fix it.
_NODES = np.cos(np.linspace(np.pi, 0, 17))
_ALPHAS = np.interp(_NODES, [-1, 1], ALPHAS)
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_FROM_NOISES = interpolate.CubicSpline(LOG_NOISES, np.eye(len(LOG_NOISES)))
_ENTRIES = 2**19
_FEW_STEPS, _LEAST_SQUARES = 12, 1e-100


def roughnesses(alphas: Array, exposure: float) -> Array:
    """Return the `roughness` at each exponent."""
    return np.array([roughness(alpha, exposure) for alpha in alphas.tolist()])


def at_noises(log_noises: Array) -> Array:
    """Return the matrix that takes a last axis from `LOG_NOISES` to these."""
    return _FROM_NOISES(np.clip(log_noises, *LOG_NOISES[[0, -1]])).swapaxes(-1, -2)


def at_alpha(alpha: float, table: Array) -> Array:
    """Interpolate along the first axis of a table."""
    place = np.interp(alpha, ALPHAS, [-1, 1])
    weights = chebyshev.chebvander(place, len(_NODES) - 1)[0] @ _FROM_NODES
    return np.tensordot(weights, table, 1)


def log_squares(squares: Array, steps: Indices) -> Callable[[float], Array]:
    """Return log Q as a function of alpha, given Q [alpha, track, ...] at the nodes.

    For a long track the logarithm is the smoother. But a short one may be all slope, and its Q
    then falls to 0 at alpha = 2.
    """
    is_short = (steps <= _FEW_STEPS).reshape(-1, *[1] * (squares.ndim - 2))
    table = np.where(is_short, squares, np.log(np.maximum(squares, _LEAST_SQUARES)))

    def at(alpha: float) -> Array:
        found = at_alpha(alpha, table)
        return np.where(is_short, np.log(np.maximum(found, _LEAST_SQUARES)), found)

    return at


class Tables(NamedTuple):
    """What the likelihood of each track along each axis depends on."""

    steps: Indices  # how many each track has
    pieces: Indices  # and how many independent pieces with a step
    smooth_parts: Array  # of the log determinants [alpha, track, noise]
    squares: Array  # [alpha, track, axis, noise]

    def log_determinants(self, alpha: float, tracks: slice = slice(None)) -> Array:
        """Return those of some tracks [track, noise].

        The variance of each piece's slope grows as 1/(2 - alpha), which no polynomial can follow.
        """
        smooth = at_alpha(alpha, self.smooth_parts[:, tracks])
        return smooth - self.pieces[tracks, None] * np.log(2 - alpha)


def _add(
    tables: Tables, blocks: Blocks, sign: int, frames: Indices, values: Array, kernels: Array
) -> None:
    """Add, or with a `sign` of -1 take away, the terms of the joint density of some blocks."""
    offsets = frames[blocks.rows] - frames[blocks.rows[:, :1]]
    patterns, which = np.unique(offsets, return_inverse=True, axis=0)
    lags, which = np.abs(patterns[:, :, None] - patterns[:, None, :]), which.ravel()
    # Helmert's contrasts leave out the level, as steps do, and keep white noise white.
    basis, shares = linalg.helmert(blocks.rows.shape[1]), special.expit(2 * LOG_NOISES)
    steps = basis @ (values[blocks.rows] - values[blocks.rows[:, :1]])
    owners, starts = np.unique(blocks.records, return_index=True)
    for node, kernel in enumerate(kernels):
        eigenvalues, vectors = np.linalg.eigh(basis @ kernel[lags] @ basis.T)
        variances = shares + (1 - shares) * np.maximum(eigenvalues, 0)[..., None]
        logs = np.log(variances).sum(axis=1)[which]
        squares = (steps.swapaxes(1, 2) @ vectors[which]) ** 2 @ (1 / variances)[which]
        tables.smooth_parts[node, owners] += sign * np.add.reduceat(logs, starts)
        tables.squares[node, owners] += sign * np.add.reduceat(squares, starts)


def tabulate(
    frames: Indices, values: Array, pieces: Indices, tracks: Indices, exposure: float
) -> Tables:
    """Return the tables for points that lie in independent `pieces` of these lengths.

    `tracks` says, in ascending order, which track each piece is of.
    """
    count = tracks[-1] + 1
    steps, lines = (np.bincount(tracks, x, count).astype(np.intp) for x in (pieces - 1, pieces > 1))
    tables = Tables(
        steps,
        lines,
        np.multiply.outer(np.outer(np.log(2 - _ALPHAS), lines), np.ones(len(LOG_NOISES))),
        np.zeros((len(_NODES), count, values.shape[1], len(LOG_NOISES))),
    )
    ends, groups = np.cumsum(pieces), cut(pieces, BLOCK)
    lags = np.arange(np.max(frames[ends - 1] - frames[ends - pieces]) + 1.0)
    kernels = np.array([variogram(alpha, lags, exposure) for alpha in _ALPHAS])
    kernels /= -2 * roughnesses(_ALPHAS, exposure)[:, None]
    with progress_bar(sum(len(blocks.rows) for blocks in groups), None, "blocks") as bar:
        for rows, given, records in groups:
            for run in row_blocks(len(rows), rows.shape[1] ** 2, _ENTRIES):
                blocks = Blocks(rows[run], given, tracks[records[run]])
                _add(tables, blocks, 1, frames, values, kernels)
                if given > 1:
                    _add(
                        tables, blocks._replace(rows=rows[run, :given]), -1, frames, values, kernels
                    )
                bar.update(len(blocks.rows))
    return tables
