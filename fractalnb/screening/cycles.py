"""Cycles, such as mains hum, seasons or a ripple on a map: narrow peaks in the periodogram."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from fractalnb.core.arrays import Array, Indices, row_blocks
from fractalnb.screening import tuning

#: The most harmonics of a season that are removed.
MOST_HARMONICS = 12

# A peak is three ordinates wide. It is compared with a run of ordinates on each side of it.
_SIDE = np.arange(3, 19)
# A first look keeps the highest ordinate of each block, if it has this share of the block's power.
_BLOCK, _LEAST_SHARE = 32, 0.15
_BLOCK_VALUES = 2**17


class Peaks(NamedTuple):
    """The peaks that were found in a batch, with one entry for each."""

    rows: Indices
    frequencies: Array  # in radians per sample, indexed [peak, axis]
    variances: Array  # of the cycle
    contrast: Array  # the power of the cycle, in ordinates of the spectrum round it
    p_values: Array  # of so high a peak anywhere in the record

    def take(self, which: Indices) -> "Peaks":
        """Return some of the peaks."""
        return Peaks._make(part[which] for part in self)


def waves(frequencies: Sequence[float], n: int) -> Array:
    """Return the cosines and then the sines of these frequencies, at `n` samples."""
    phases = np.outer(frequencies, np.arange(n))
    return np.vstack([np.cos(phases), np.sin(phases)])


def multiples_of(frequency: float, count: int) -> list[float]:
    """Return a frequency and its harmonics, `count` in all or as many as the samples can show."""
    return [k * frequency for k in range(1, count + 1) if k * frequency <= np.pi * (1 + 1e-9)]


def _harmonics(periods: Sequence[float], length: float) -> list[float]:
    frequencies = list[float]()
    for period in periods:
        # Each harmonic takes some of the roughness with it, so few repeats can spare only a few.
        count = int(np.clip(length / period, 2, MOST_HARMONICS))
        frequencies += multiples_of(2 * np.pi / period, count)
    return frequencies


def season_waves(positions: Array, periods: Sequence[float], length: float) -> Array:
    """Return a column for each cosine and sine that a record of this `length` can spare."""
    phases = np.outer(positions, _harmonics(periods, length))
    return np.hstack([np.cos(phases), np.sin(phases)])


def seasons_at(positions: Array, periods: Sequence[float]) -> Array:
    """Return independent columns that span these cycles. The positions are in typical steps."""
    columns = season_waves(positions, periods, np.ptp(positions) + 1)
    basis, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return basis[:, sizes > 1e-6 * np.sqrt(len(positions))]


def without_seasons(paths: Array, periods: Sequence[float]) -> Array:
    """Subtract cycles of known lengths. They are fitted to the steps, which do not wander."""
    n = paths.shape[1]
    columns, rest = waves(_harmonics(periods, n), n), paths.copy()
    for row in rest:
        known = np.isfinite(row)
        design = np.diff(np.vstack([np.arange(n), columns])[:, known])
        sizes = np.linalg.lstsq(design @ design.T, design @ np.diff(row[known]), rcond=1e-13)[0]
        row -= sizes[1:] @ columns
    return rest


def _joined(parts: list[Peaks]) -> Peaks:
    peaks = Peaks._make(map(np.concatenate, zip(*parts, strict=True)))
    return peaks.take(np.flatnonzero(peaks.p_values < tuning.CHANCE_LEVEL))


def _power(series: Array, size: int) -> Array:
    """Return the periodogram, followed by a margin of zeros."""
    waves = fft.rfft((series - series.mean(axis=1, keepdims=True)).astype(np.float32), size)
    power = np.zeros((len(series), waves.shape[1] + 2 * _BLOCK), dtype=np.float32)
    np.square(np.abs(waves), out=power[:, : waves.shape[1]])
    return power


def _in_block(series: Array, first_row: int) -> Peaks:
    n = series.shape[1]
    size = fft.next_fast_len(n, real=True)
    power, highest = _power(series, size), size // 2
    count = max(highest - tuning.FEWEST_PERIODS, 0) // _BLOCK + 1
    blocks = power[:, tuning.FEWEST_PERIODS :][:, : count * _BLOCK].reshape(
        len(power), count, _BLOCK
    )
    tops = blocks.argmax(axis=2)
    heights = np.take_along_axis(blocks, tops[..., None], axis=2)[..., 0]
    rows, block = np.nonzero(heights > _LEAST_SHARE * np.einsum("rbk->rb", blocks))
    k = tuning.FEWEST_PERIODS + block * _BLOCK + tops[rows, block]

    peak = power[rows[:, None], k[:, None] + [-1, 0, 1]].astype(np.float64)
    # One side is enough to reject most candidates, which spares measuring the other.
    keep = (n >= tuning.FEWEST_POINTS_FOR_A_CYCLE) & (peak.argmax(axis=1) == 1)
    keep &= peak.sum(axis=1) > 12 * _side(power, rows, k, highest)[0]
    rows, k, peak = rows[keep], k[keep], peak[keep]
    right, right_count = _side(power, rows, k, highest)
    left, left_count = _side(power, rows, k, highest, -1)
    # Against the higher side, a spectrum that merely slopes never shows a peak.
    background = np.maximum(left, right) + 1e-12 * peak[:, 1]
    counted = np.where(left > right, left_count, right_count)
    counted = np.where(counted == len(_SIDE), left_count + right_count, np.maximum(counted, 1))
    excess = peak.sum(axis=1) - 3 * background
    centre = k + (peak[:, 2] - peak[:, 0]) / peak.sum(axis=1)
    return Peaks(
        rows=first_row + rows,
        frequencies=2 * np.pi * centre[:, None] / size,
        variances=2 * excess / (n * size),
        contrast=excess / background,
        p_values=highest * special.fdtrc(6, 2 * counted, peak.mean(axis=1) / background),
    )


def _side(
    power: Array, rows: Indices, k: Indices, highest: int, way: int = 1
) -> tuple[Array, Array]:
    """Return the mean power on one side of each peak, and how many ordinates it is over."""
    places = k[:, None] + way * _SIDE
    inside = (places > 0) & (places <= highest)
    count = inside.sum(axis=1)
    return np.sum(power[rows[:, None], places] * inside, axis=1) / np.maximum(count, 1), count


def in_series(rows: Array, order: int) -> Peaks:
    """Find the peaks in each row's differences of this `order`. Heights must be of about size 1."""
    found = []
    for block in row_blocks(len(rows), rows.shape[1], _BLOCK_VALUES):
        series = rows[block]
        if np.isnan(series).any():
            # Zeros in regular gaps would themselves make peaks.
            series = np.stack([_interpolated(row) for row in series])
        found.append(_in_block(np.diff(series, order), block.start))
    return _joined(found)


def _interpolated(row: Array) -> Array:
    known = np.flatnonzero(~np.isnan(row))
    return np.interp(np.arange(len(row)), known, row[known])


def on_map(increments: Array, row: int) -> Peaks:
    """Find the peaks in one map of increments: squares of 3 x 3 ordinates above the ring round."""
    from scipy import ndimage

    unit = np.nanmax(np.abs(increments))
    centred = np.nan_to_num((increments - np.nanmean(increments)) / unit).astype(np.float32)
    shape = [fft.next_fast_len(side) for side in centred.shape]
    power = np.abs(fft.fft2(centred, shape)) ** 2
    inner, whole = (s * s * ndimage.uniform_filter(power, s, mode="wrap") for s in (3, 7))
    y, x = np.nonzero(inner > 0.5 * whole)
    steps = np.arange(-3, 4)
    patches = power[
        (y[:, None] + steps)[..., None] % shape[0], (x[:, None] + steps)[:, None] % shape[1]
    ]
    patches = patches.astype(np.float64)
    cycles = np.stack(
        [fft.fftfreq(side, 1 / side)[k] for side, k in zip(shape, (y, x), strict=True)], 1
    )
    keep = patches.reshape(-1, 49).argmax(axis=1) == 24
    keep &= np.hypot(*cycles.T) >= tuning.FEWEST_PERIODS_ON_A_MAP
    patches, cycles = patches[keep], cycles[keep]
    # Against the highest side, a ridge of power such as a lay makes never shows a peak.
    sides = [patches[:, :2, 2:5], patches[:, 5:, 2:5], patches[:, 2:5, :2], patches[:, 2:5, 5:]]
    peak = patches[:, 2:5, 2:5].mean(axis=(1, 2))
    background = np.max([side.mean(axis=(1, 2)) for side in sides], axis=0) + 1e-12 * peak
    # Each peak has a mirror image, which holds the other half of the variance.
    peaks = Peaks(
        rows=np.full(len(peak), row),
        frequencies=2 * np.pi * cycles / shape,
        variances=18 * (peak - background) / (centred.size * power.size) * unit**2,
        contrast=9 * (peak / background - 1),
        p_values=power.size * special.fdtrc(18, 48, peak / background),
    )
    return _joined([peaks])


class Cycles(NamedTuple):
    """The cycle that matters most in each row."""

    period: Array  # in samples, or 0 if there is none
    share: Array  # of the statistic that it affects most
    p_value: Array

    @classmethod
    def none(cls, rows: int) -> "Cycles":
        """Return the findings on rows without a cycle, to be filled in."""
        return cls(*np.zeros((3, rows)))

    def record(self, peaks: Peaks, shares: Array, least: float) -> "Cycles":
        """Keep each row's peak with the greatest share, if that is at least `least`."""
        order = np.argsort(shares)
        kept = order[shares[order] >= least]
        peaks = peaks.take(kept)
        self.share[peaks.rows] = shares[kept]
        self.period[peaks.rows] = 2 * np.pi / np.linalg.norm(peaks.frequencies, axis=1)
        self.p_value[peaks.rows] = peaks.p_values
        return self
