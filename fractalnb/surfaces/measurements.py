"""What every fit starts from: the five mean squares at each lag, their errors, and a model."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fractalnb.core import batches, checks
from fractalnb.core.arrays import Array, Indices, Lags, Mask, cache_blocks
from fractalnb.core.regression import fit_line
from fractalnb.roughness.heights import Heights
from fractalnb.roughness.mean_squares import Increment, MeanSquares
from fractalnb.roughness.tuning import LEAST_CYCLE_SHARE
from fractalnb.screening import artefacts, cycles
from fractalnb.screening.cycles import Cycles
from fractalnb.surfaces import anisotropy, increments, tuning
from fractalnb.surfaces.covariance import Variograms, covariance_on_maps, expected_square
from fractalnb.surfaces.increments import SIGNS, STENCILS, Stencil
from fractalnb.surfaces.validation import MapRequest, Maps

#: The alpha that sets the weights is kept within these, where (4.7) is a covariance.
PILOT_RANGE = (0.02, 1.98)
_FEWEST_INCREMENTS = 16
# For white noise, n times the variance of the log ratio of two mean squared increments.
_WHITE_VARIANCE = 5.0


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


def _block_stderr(heights: Array, stencils: Sequence[Stencil], weights: Array, side: int) -> float:
    """Return the standard error of the slope from its spread over all windows `side` pixels wide.

    The last factor makes up for the shares having been centred on their own mean.
    """
    sums = _window_sums(_window_sums(_influence(heights, stencils, weights), side).T, side)
    return float(np.sqrt(np.sum(sums**2) / side**2 / (1 - side**2 / heights.size)))


class Measurements(NamedTuple):
    """All five mean squares of each map, and the terms in the one that is fitted: [map, lag]."""

    lags: Lags
    squares: dict[str, Array]
    counts: Array


def measure(maps: Maps, lags: Lags, increment: str) -> Measurements:
    """Take the mean squares of all five increments."""
    stencils = [stencil for name in STENCILS for stencil in increments.dilate(name, lags)]
    means, counts = (
        dict(zip(STENCILS, np.split(part, len(STENCILS), axis=1), strict=True))
        for part in increments.sum_squares(maps.heights, stencils, gaps=maps.has_gaps.any())
    )
    return Measurements(lags, means, counts[increment])


def refuse_unmeasurable(maps: Maps, data: Measurements, increment: str) -> None:
    """Refuse the maps that the mean squares cannot describe."""
    counts = data.counts
    checks.refuse(
        counts.min(axis=1) < _FEWEST_INCREMENTS,
        lambda row: (
            ("Too many pixels are missing" if maps.has_gaps[row] else "The grid is too small")
            + f": only {counts[row].min():.0f} {increment} increments are complete at lag "
            f"{data.lags[counts[row].argmin()]}, and {_FEWEST_INCREMENTS} are needed. "
            "Try other scales or another increment."
        ),
    )
    least = maps.rounding[:, None] ** 2
    checks.refuse(
        ~np.any([values > least for values in data.squares.values()], axis=(0, 2)),
        "heights is flat or a plane, to within rounding, so it has no roughness to measure.",
    )
    vanishing = data.squares[increment] <= least
    checks.refuse(
        vanishing.any(axis=1),
        lambda row: (
            f"Every {increment} increment at lag {data.lags[vanishing[row].argmax()]} is "
            "zero, as on straight grooves or a repeating pattern. Try another increment or other "
            "scales, or fn.traces.estimate on a profile across the grooves."
        ),
    )


def ellipses(data: Measurements, alpha: Array, ellipse: str) -> Array:
    """Return each map's matrix B in pixels, up to a factor."""
    if ellipse == "ratios":
        return anisotropy.matrices_from_ratios(data.squares, alpha)

    def from_appendix(row: int) -> Array:
        own = {name: values[row] for name, values in data.squares.items()}
        return anisotropy.matrix_from_appendix(own, data.lags)

    return np.array(batches.row_by_row(from_appendix, len(alpha)))


def ellipses_past_a_nugget(data: Measurements, alpha: Array) -> Array:
    """Return B from how much the mean squares grow, which a constant does not change."""
    growth = {name: values[:, 2:5] - values[:, :1] for name, values in data.squares.items()}
    return anisotropy.matrices_from_ratios(growth, np.clip(alpha, *PILOT_RANGE))


class SquaredIncrements(MeanSquares):
    """The mean squares of one increment of each map, at any lags, and a first look at the model."""

    label = "mean squared increment"
    reach = 16

    def __init__(self, maps: Maps, data: Measurements, request: MapRequest) -> None:
        super().__init__(maps.heights)
        name = request.increment
        self.maps, self.data, self.name, self._request = maps, data, name, request
        points = tuple(map(tuple, STENCILS[name].tolist()))
        self.increment = Increment(points, tuple(SIGNS.astype(int).tolist()))
        self._keep(data.lags, data.squares[name], data.counts)
        self._in_all_directions = {(data.lags, tuple(range(self.rows))): data}
        alpha = np.clip(fit_line(np.log(data.lags), np.log(data.squares[name])).slope, *PILOT_RANGE)
        self.matrices = ellipses(data, alpha, request.ellipse)
        #: The model that sets the weights and the standard error.
        self.pilot = Variograms.of(alpha, *anisotropy.from_pixels(self.matrices))

    def _measure(self, lags: Lags) -> tuple[Array, Array]:
        heights, shape = self.maps.heights, (self.rows, len(lags))
        values, counts = np.full(shape, np.nan), np.zeros(shape)
        fits = 2 * np.array(lags) < min(heights.shape[1:])
        if fits.any():
            stencils = increments.dilate(self.name, np.array(lags)[fits])
            sums = increments.sum_squares(heights, stencils, gaps=self.maps.has_gaps.any())
            values[:, fits], counts[:, fits] = sums
        vanishing = values <= self.maps.rounding[:, None] ** 2
        values[vanishing | (counts < _FEWEST_INCREMENTS)] = np.nan
        return values, counts

    def in_all_directions(self, lags: Lags, rows: Indices) -> Measurements:
        """Return the measurements of all five increments of some maps."""
        key = lags, tuple(rows.tolist())
        if key not in self._in_all_directions:
            self._in_all_directions[key] = measure(self.maps.take(rows), lags, self.name)
        return self._in_all_directions[key]

    def covariance(
        self, lags: Lags, rows: Indices, alpha: Array, noise: Array | None = None
    ) -> Array:
        """Return (4.6) for some of the maps."""
        stencils, alpha = increments.dilate(self.name, lags), np.clip(alpha, *PILOT_RANGE)
        model = self.pilot.take(rows)._replace(alpha=alpha)
        if noise is not None:
            matrices = ellipses_past_a_nugget(self.in_all_directions(lags, rows), alpha)
            model = Variograms.of(alpha, *anisotropy.from_pixels(matrices))
            added = expected_square(stencils[0], model) * noise / (1 - noise)
            model = model._replace(noise=added / self.increment.noise_gain)
        heights = [self.maps.heights[row] for row in rows]
        return covariance_on_maps(stencils, heights, self.counts(lags)[rows], model)

    def slope_stderr(self, lags: Lags, rows: Indices, weights: Array, gaussian: Array) -> Array:
        """With errors="blocks", take the standard error from the spread between blocks."""
        if self._request.errors == "gaussian":
            return gaussian
        side = self._request.block or min(
            5 * max(lags[-1], 4), 2 * min(self.heights.shape[1:]) // 5
        )
        stencils = increments.dilate(self.name, lags)
        each = zip(rows, np.broadcast_to(weights, (len(rows), len(lags))), strict=True)
        return np.array(
            [_block_stderr(self.heights[row], stencils, own, side) for row, own in each]
        )

    def against_a_lag(self, rows: Indices) -> Array:
        """A lag steepens the plot along one axis only, which a roll-off or a lay does not."""
        ends = [0, max(bisect.bisect_right(self.data.lags, 4 * self.data.lags[0]) - 1, 1)]
        along, across = (self.data.squares[name][rows] for name in ("horizontal", "vertical"))
        with np.errstate(divide="ignore", invalid="ignore"):
            rise = np.diff(np.log2(along / across)[:, ends])[:, 0]
        evidence = 1 - (rise / tuning.LAG_SHOWS) ** 2
        return tuning.LAG_EVIDENCE * np.nan_to_num(np.maximum(evidence, -1))

    def cycles(self, lags: Lags, suspects: Mask) -> Cycles:
        """Find the ripples that matter at these lags. A map shows any such ripple as a bend."""
        found, stencil = Cycles.none(self.rows), STENCILS[self.name]
        for row in np.flatnonzero(suspects).tolist():
            peaks = cycles.on_map(increments.apply(self.maps.heights[row], stencil), row)
            gains = self.increment.gains(peaks.frequencies, (1, *lags))
            shares = self.largest_share(peaks, gains[:, 1:] / (gains[:, :1] + 1e-12), lags)
            found.record(peaks, shares, LEAST_CYCLE_SHARE)
        return found

    def artefacts(self) -> artefacts.Artefacts:
        """Look for rounding, flat runs and spikes."""
        heights, stencil = self.maps.heights, STENCILS[self.name]
        found = [
            artefacts.find(
                heights[block], increments.apply(heights[block], stencil), self.increment.noise_gain
            )
            for block in cache_blocks(self.rows, heights[0].size)
        ]
        return artefacts.Artefacts(*np.concatenate(found, axis=1))


@dataclass(frozen=True, kw_only=True)
class Surfaces(Heights):
    """Maps that have a dimension. Their heights are not rescaled, so each `unit` is 1."""

    request: MapRequest
    squares: SquaredIncrements

    @property
    def longest_shown(self) -> int:
        """How far to show the mean squares past the lags that were fitted."""
        return 0 if self.request.is_given else min(self.values.shape[1:]) // 4


class Averaged(NamedTuple):
    """The parameters of a fit that averages some increments, in place of the one asked for."""

    level: Array  # the power law at lag 1
    increments: tuple[str, ...]


def like_white_noise(squares: SquaredIncrements) -> Mask:
    """Say which maps are no rougher at lags 2 and 4 than at lag 1, as far as chance allows."""
    values, counts = squares.at((1, 2, 4)), squares.counts((4,))
    margin = tuning.WHITE_SCORE * np.sqrt(_WHITE_VARIANCE / np.maximum(counts, 1))
    return np.abs(np.log(values[:, 1:] / values[:, :1]) / margin).max(axis=1) < 1
