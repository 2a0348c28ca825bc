r"""How sure a measured lay is, from how it changes as each block of the map is left out in turn.

The lay is the point :math:`(s\cos 2\psi, s\sin 2\psi)`, which is 0 if there is none. The jackknife
gives its covariance V. With G blocks, :math:`c' V^{-1} c\,(G - 2)/(2G - 2)` for that point c has
the law F(2, G - 2) on an isotropic surface (Hotelling 1931), however patchy that is.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array, Indices, Lags, row_blocks
from fractalnb.surfaces import anisotropy, tuning
from fractalnb.surfaces.measurements import PILOT_RANGE, Measurements, ellipses_past_a_nugget

# Of a wider block only a part is used, since that already shows a strength of 0.05.
_WIDEST_BLOCK, _FEWEST_BLOCKS = 64, 12
_STEPS = dict(zip(anisotropy.DIRECTIONS, [(0, 1), (1, 0), (1, 1), (1, -1)], strict=True))
_NUDGE = 1e-3


def _places(shape: tuple[int, ...], margin: int) -> list[Indices] | None:
    """Return the rows and the columns [block, place] of the blocks, with a margin round each."""
    room = np.array(shape) - 2 * margin
    counts = np.maximum(room // tuning.LEAST_BLOCK, 1)
    narrow = min(counts.min(), tuning.BLOCKS)
    counts = np.minimum(
        counts, np.where(counts == counts.min(), narrow, tuning.BLOCKS**2 // narrow)
    )
    if room.min() < 1 or counts.prod() < _FEWEST_BLOCKS:
        return None
    return [
        np.arange(count)[:, None] * step + np.arange(min(step, _WIDEST_BLOCK) + 2 * margin)
        for count, step in zip(counts, room // counts, strict=True)
    ]


def _block_sums(maps: Array, lags: Lags, places: list[Indices]) -> Iterator[Array]:
    """Yield each block's sum of squares and count, for each direction and lag.

    All the second differences have the same centres. Otherwise a rough patch at an edge would count
    for more in one direction than in another.
    """
    blocks = maps[:, places[0]][..., places[1]].swapaxes(2, 3)
    blocks, margin = blocks.reshape(-1, *blocks.shape[3:]), lags[-1]
    rows, columns = (side - 2 * margin for side in blocks.shape[1:])

    def shifted(y: int, x: int) -> Array:
        return blocks[:, margin + y :, margin + x :][:, :rows, :columns]

    twice, has_gaps = 2 * shifted(0, 0), np.isnan(blocks).any()
    for y, x in (np.multiply(step, lag) for step in _STEPS.values() for lag in lags):
        second = (shifted(y, x) + shifted(-y, -x)).reshape(len(blocks), -1)
        second -= twice.reshape(second.shape)
        counts = np.full(len(blocks), rows * columns)
        if has_gaps:
            counts -= np.isnan(second).sum(axis=1)
            np.nan_to_num(second, copy=False)
        yield np.array([np.vecdot(second, second), counts])


def _points(squares: Array, alpha: Array, pixel: tuple[float, float], *, growth: bool) -> Array:
    """Return the lay [map, choice, 2], given mean squares [direction, lag, map, choice]."""
    flat = squares.reshape(*squares.shape[:2], -1).swapaxes(1, 2)
    measured = Measurements((), dict(zip(_STEPS, flat, strict=True)), np.empty(0))
    alphas = np.repeat(alpha, squares.shape[-1])
    if growth:
        matrices = ellipses_past_a_nugget(measured, alphas)
    else:
        matrices = anisotropy.matrices_from_ratios(measured.squares, alphas)
    strength, angle = anisotropy.from_pixels(matrices, pixel, most=np.inf)
    return (strength * [np.cos(2 * angle), np.sin(2 * angle)]).T.reshape(len(alpha), -1, 2)


def doubts(
    maps: Array,
    lags: Lags,
    alphas: tuple[Array, Array],
    pixel: tuple[float, float],
    *,
    growth: bool = False,
) -> tuple[Array, Array]:
    """Return each map's p-value, and its errors along and across the lay with their freedom.

    `alphas` holds the exponents and their standard errors. With `growth`, the lay is taken from how
    the mean squares grow, as it is past a noise or a blur.
    """
    places = _places(maps.shape[1:], lags[-1])
    if places is None:
        return np.full(len(maps), np.nan), np.full((len(maps), 3), np.nan)
    runs = row_blocks(len(maps), places[0].size * places[1].size, 2**17)
    parts = [np.array(list(_block_sums(maps[run], lags, places))) for run in runs]
    sums, counts = np.concatenate(parts, 2).swapaxes(0, 1).reshape(2, 4, len(lags), len(maps), -1)
    is_used = counts.any(axis=(0, 1))
    blocks = np.where(is_used.sum(axis=1) < _FEWEST_BLOCKS, np.nan, is_used.sum(axis=1))
    # The first choice leaves nothing out.
    sums, counts = (x.sum(3, keepdims=True) - np.insert(x, 0, 0, axis=3) for x in (sums, counts))
    squares, alpha = sums / np.where(counts > 0, counts, np.nan), np.clip(alphas[0], *PILOT_RANGE)
    points = _points(squares, alpha, pixel, growth=growth)
    lay, changes = points[:, 0], points[:, 1:] - points[:, :1]
    spread = changes.mT @ changes * ((blocks - 1) / blocks)[:, None, None] + 1e-20 * np.eye(2)

    # Neighbouring blocks share the increments that reach across their edge, and so vary together.
    spread *= 1 + lags[-1] / min(at[0].size - 2 * lags[-1] for at in places)

    # On oblong pixels, even the ratios of an isotropic surface depend on alpha.
    null = spread.copy()
    null[:, 0, 0] += (np.log(pixel[0] / pixel[1]) * alphas[1] / alpha) ** 2
    turned = lay[:, ::-1] * [-1, 1]
    determinant = np.maximum(null[:, 0, 0] * null[:, 1, 1] - null[:, 0, 1] ** 2, 1e-300)
    statistic = np.einsum("mi,mij,mj->m", turned, null, turned) / determinant
    p_values = special.fdtrc(2, blocks - 2, statistic * (blocks - 2) / (2 * blocks - 2))

    # The lay that is reported is from the whole map, and not only from these blocks.
    each = zip(places, maps.shape[1:], strict=True)
    share = np.prod(
        [(at.size - 2 * lags[-1] * len(at)) / (side - 2 * lags[-1]) for at, side in each]
    )
    nudged = _points(squares[..., :1], alpha - _NUDGE, pixel, growth=growth)[:, 0]
    by_alpha = (nudged - lay) * alphas[1][:, None] / _NUDGE
    spread = share * spread + by_alpha[:, :, None] * by_alpha[:, None]
    axes = np.array([lay, turned]) / np.maximum(np.linalg.norm(lay, axis=1, keepdims=True), 1e-300)
    errors = np.sqrt(np.abs(np.einsum("ami,mij,amj->am", axes, spread, axes)))
    return p_values, np.column_stack([*errors, blocks - 1])
