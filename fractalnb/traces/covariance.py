"""Means of |filtered trace|^p, and the covariance of their logarithms under a power law.

Most estimators here average the size or the square of a filter that ignores the trace's level.
If the variogram is |k|^alpha, any two filtered values are jointly normal with a known correlation,
so the covariance of two such means is a sum over the offsets between their terms.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import fft

from fractalnb.core.arrays import Array, Indices, Lags, Mask, row_blocks

#: Covariances are calculated at these indices, as they are needed, and interpolated between them.
ALPHAS = np.linspace(0.01, 1.99, 100)

# Offsets beyond this many filter lengths use the leading term of the correlation, in wide bins.
_NEAR_LENGTHS = 6
_FAR_BIN_RATIO = 1.05
_LONGEST_DIRECT_FILTER = 12
# As alpha goes to 0 the variogram becomes that of white noise.
_WHITE = np.array([1e-12])


class Terms(NamedTuple):
    """The values sum_p taps[p] X[t + p] that go into one mean, for each t of `positions`."""

    taps: Array
    positions: range


Layout: TypeAlias = Callable[[Lags, int], list[Terms]]


def correlate(series: Array, taps: Array) -> Array:
    """Return sum_p taps[p] series[t + p] along the last axis, wherever all the taps fit."""
    n, length = series.shape[-1], len(taps)
    if length <= _LONGEST_DIRECT_FILTER:
        return np.lib.stride_tricks.sliding_window_view(series, length, axis=-1) @ taps
    size = fft.next_fast_len(n, real=True)
    waves = fft.rfft(series, size) * fft.rfft(taps, size).conj()
    return fft.irfft(waves, size)[..., : n - length + 1]


def absolute_covariance(rho: Array) -> Array:
    """Return g(rho) = cov(|U|, |V|) / (E|U| E|V|) for normals with the correlation `rho`."""
    rho = np.clip(rho, -1, 1)
    return rho * np.arcsin(rho) - rho**2 / (1 + np.sqrt(1 - rho**2))


def variance(taps: Array, alpha: Array) -> Array:
    """Return -1/2 sum_pq b_p b_q |p - q|^alpha, the variance of a filter b, for each `alpha`."""
    overlaps = correlate(np.pad(taps, (0, len(taps) - 1)), taps)[1:]
    lags = np.flatnonzero(np.abs(overlaps) > 1e-13 * np.abs(overlaps).max()) + 1
    return -((lags ** alpha[..., None]) @ overlaps[lags - 1])


def _offset_bins(first: Terms, second: Terms) -> tuple[Indices, int]:
    """Return the edges of bins of the offset from `first` to `second`, and the near radius."""
    longest = max(first.positions.stop, second.positions.stop)
    radius = min(_NEAR_LENGTHS * max(len(first.taps), len(second.taps)), longest)
    steps = np.arange(np.log((longest + 1) / (radius + 1)) / np.log(_FAR_BIN_RATIO)) + 1
    far = np.unique(np.ceil((radius + 1) * _FAR_BIN_RATIO**steps).astype(np.intp))
    return np.concatenate([1 - far[::-1], np.arange(-radius, radius + 2), far]), radius


def _correlations(first: Terms, second: Terms, alphas: Array) -> Array:
    """Return the correlation of two terms in each offset bin, with one row for each alpha."""
    a, b = first.taps, second.taps
    edges, radius = _offset_bins(first, second)
    centres, index = (edges[:-1] + edges[1:] - 1) / 2, alphas[:, None]
    near = np.abs(centres) <= radius
    covariance = np.empty((len(alphas), len(centres)))
    powers = np.abs(np.arange(1 - len(a) - radius, radius + len(b))) ** index
    covariance[:, near] = -correlate(correlate(powers, b), a[::-1]) / 2
    # From afar a filter acts as its gain times the derivative. A second difference has no gain.
    gain = (a @ np.arange(len(a))) * (b @ np.arange(len(b)))
    distances = np.maximum(np.abs(centres[~near] + (len(b) - len(a)) / 2), 1)
    covariance[:, ~near] = gain * index * (index - 1) / 2 * distances ** (index - 2)
    return covariance / np.sqrt(variance(a, index) * variance(b, index))


def _used(terms: Terms, present: Mask) -> Mask:
    """Mark the positions at which a term is taken and meets no gap."""
    used = np.zeros_like(present)
    start, stop, step = terms.positions.start, terms.positions.stop, terms.positions.step
    used[:, start:stop:step] = True
    for p in np.flatnonzero(terms.taps):
        used[:, : used.shape[1] - p] &= present[:, p:]
    return used


def _unbroken_shares(first: Terms, second: Terms) -> Array:
    """Return the share of all pairs of terms in each offset bin, for two unbroken runs."""
    one, other = first.positions, second.positions
    edges = _offset_bins(first, second)[0].astype(np.float64)

    def corner(shift: int) -> Array:
        side = np.maximum(edges - shift, 0)
        return side * (side + 1) / 2

    low = other.start - one.stop + 1
    below = corner(low) - corner(low + len(one)) - corner(low + len(other))
    below += corner(low + len(one) + len(other))
    return np.diff(below)[None] / (len(one) * len(other))


def _pair_shares(terms: Sequence[Terms], present: Mask | None) -> Iterator[tuple[int, int, Array]]:
    """Yield (i, j, the share of the pairs of terms in each offset bin, for each row)."""
    pairs = combinations_with_replacement(range(len(terms)), 2)
    if present is None:
        yield from ((i, j, _unbroken_shares(terms[i], terms[j])) for i, j in pairs)
        return
    n = present.shape[1]
    size = fft.next_fast_len(2 * n, real=True)
    masks = (_used(one, present) for one in terms)
    spectra = [fft.rfft(mask / mask.sum(axis=1, keepdims=True), size) for mask in masks]
    for i, j in pairs:
        shares = np.roll(fft.irfft(spectra[i].conj() * spectra[j], size), n, axis=1)
        edges = np.clip(_offset_bins(terms[i], terms[j])[0] + n, 0, size - 1)
        yield i, j, np.diff((np.cumsum(shares, axis=1) - shares)[:, edges])


def _parts(first: Terms, second: Terms, alphas: Array, power: int, noisy: bool) -> list[Array]:
    """Return the relative covariance of two terms; if `noisy`, as signal, cross and noise parts."""
    rho = _correlations(first, second, alphas)
    if not noisy:
        return [2 * rho**2 if power == 2 else absolute_covariance(rho)]
    white = _correlations(first, second, _WHITE)
    return [2 * rho**2, 4 * rho * white, 2 * white**2]


def _at_alphas(
    terms: Sequence[Terms], power: int, noisy: bool, alphas: Array, present: Mask | None
) -> Array:
    """Return cov(mean_i, mean_j) / (E mean_i E mean_j), indexed [row, alpha, part, i, j]."""
    rows = 1 if present is None else len(present)
    result = np.empty((rows, len(alphas), 3 if noisy else 1, len(terms), len(terms)))
    for i, j, shares in _pair_shares(terms, present):
        for block in row_blocks(len(alphas), shares.shape[1]):
            for k, part in enumerate(_parts(terms[i], terms[j], alphas[block], power, noisy)):
                result[:, block, k, i, j] = result[:, block, k, j, i] = shares @ part.T
    return result


def _bracket(alpha: Array) -> tuple[Indices, Array]:
    """Return the indices of the two `ALPHAS` round each alpha, and their weights."""
    position = np.interp(alpha, ALPHAS, np.arange(len(ALPHAS)))
    nodes = np.minimum(position.astype(np.intp), len(ALPHAS) - 2)[:, None] + [0, 1]
    return nodes, 1 - np.abs(position[:, None] - nodes)


@lru_cache(maxsize=64)
def _table(layout: Layout, scales: Lags, n: int, power: int, noisy: bool) -> Array:
    """Return the store of covariances for traces without gaps; NaN marks those not yet needed."""
    return np.full((len(ALPHAS), 3 if noisy else 1, len(scales), len(scales)), np.nan)


def _without_gaps(
    layout: Layout, scales: Lags, n: int, power: int, noisy: bool, nodes: Indices
) -> Array:
    table = _table(layout, scales, n, power, noisy)
    missing = np.unique(nodes[np.isnan(table[nodes, -1, -1, -1])])
    if missing.size:
        terms = layout(scales, n)
        strided = any(one.positions.step > 1 for one in terms)
        present = np.ones((1, n), dtype=bool) if strided else None
        table[missing] = _at_alphas(terms, power, noisy, ALPHAS[missing], present)[0]
    return table[nodes]


def _with_gaps(
    terms: Sequence[Terms], power: int, noisy: bool, nodes: Indices, present: Mask
) -> Array:
    results = []
    for block in row_blocks(len(nodes), present.shape[1] * len(terms)):
        needed, where = np.unique(nodes[block], return_inverse=True)
        table = _at_alphas(terms, power, noisy, ALPHAS[needed], present[block])
        results.append(table[np.arange(len(table))[:, None], where.reshape(-1, 2)])
    return np.concatenate(results)


def log_covariance(
    layout: Layout,
    scales: Lags,
    n: int,
    power: int,
    alpha: Array,
    gaps: Mask | None = None,
    noise: Array | None = None,
) -> Array:
    """Return the covariance matrix of the logs of the means, to first order, for each `alpha`.

    ``layout(scales, n)`` gives the terms of each mean, and `power` is 1 or 2. `gaps` marks missing
    points, with the shape ``(*alpha.shape, n)``; every mean must keep at least one term. For mean
    squares, `noise` is the share of each that white noise supplies, indexed [row, scale].
    An alpha outside [0.01, 1.99] counts as the nearer end.
    """
    nodes, weights = _bracket(np.ravel(alpha))
    noisy = noise is not None
    present = np.ones((len(nodes), 1), dtype=bool) if gaps is None else ~gaps.reshape(-1, n)
    whole = present.all(axis=1)
    corners = np.empty((len(nodes), 2, 3 if noisy else 1, len(scales), len(scales)))
    corners[whole] = _without_gaps(layout, scales, n, power, noisy, nodes[whole])
    if not whole.all():
        corners[~whole] = _with_gaps(
            layout(scales, n), power, noisy, nodes[~whole], present[~whole]
        )
    parts = np.einsum("rk,rkpij->rpij", weights, corners)
    if noise is not None:
        shares = np.stack([1 - noise, np.sqrt(noise * (1 - noise)), noise], axis=1)
        parts *= shares[..., :, None] * shares[..., None, :]
    return parts.sum(axis=1).reshape(*np.shape(alpha), len(scales), len(scales))
