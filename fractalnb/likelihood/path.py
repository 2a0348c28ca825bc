r"""The restricted likelihood of one path, which leaves out its level, its trend and its scale.

The steps of the path have a covariance proportional to

.. math:: C = \cos^2\theta\,A + \sin^2\theta\,N.

Here A is that of the power law, scaled to be as rough at a typical step as a random walk with steps
of variance 1, and N is that of white noise with the variance 1. With the steps X of the k
regressors, the log likelihood of m steps is

.. math:: -\tfrac12 \log|C| - \tfrac12 \log|X^\top C^{-1} X| - \tfrac{m - k}{2} \log Q,

where Q is the sum of the squared residuals, once those are made independent (Harville 1974).
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices
from fractalnb.core.fit import SCORES
from fractalnb.core.progress import progress_bar
from fractalnb.likelihood.blocks import Blocks, cut
from fractalnb.likelihood.kernel import Kernel, Sampling, of_steps, roughness
from fractalnb.likelihood.posterior import (
    ALPHAS,
    Posterior,
    Table,
    median_and_ends,
    posterior,
    rough_posterior,
)

#: The noise is searched on a scale that is even near none, and logarithmic from this ratio to the
#: signal up to the next. A likelihood can change fast with theta near both of its ends.
_KNEE, _MOST_NOISE = 0.1, 1000
NOISES = (0, np.arcsinh(_MOST_NOISE / _KNEE))
BLOCK = 64
# The search for the posterior starts on about so many blocks, spread along the record. In a long
# record it goes on with so many times more, before it takes them all.
_PILOT_BLOCKS, _SECOND_PILOT = 24, 10
# Matrices with this many entries in all, at each angle, stay in the processor's cache.
_ENTRIES = 2**14
# Differencing G leaves rounding errors, which can outweigh the variance of a very short step. The
# least of these shares of G that makes up for them is added to each variance.
_ROUNDINGS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7)


def angles_at(places: Array) -> Array:
    """Return theta at these places on the scale of the search."""
    return np.arctan(_KNEE * np.sinh(places))


def log_prior(places: Array) -> Array:
    """Return the prior on that scale which is flat in theta."""
    return np.log(np.cosh(places) * np.cos(angles_at(places)) ** 2)


def quiet_weights(found: Posterior) -> Array:
    """Return the weights, up to a factor, under a prior that favours no noise, as 1/sqrt(theta)."""
    angles = angles_at(found.noises)
    edges = np.concatenate([angles[:1], (angles[1:] + angles[:-1]) / 2, angles[-1:]])
    return found.weights * np.diff(np.sqrt(edges)) / np.diff(edges)


def exponent(found: Posterior) -> tuple[float, Array]:
    """Return the median of alpha, and the ends of its intervals at the normal `SCORES`.

    A flat prior always grants some noise, so on a clean record its interval lies too high. The
    lower ends therefore also allow for the prior of `quiet_weights`.
    """
    median, ends = found.alpha()
    quiet = median_and_ends(found.alphas, quiet_weights(found).sum(axis=1))[1]
    return median, np.where(SCORES < 0, np.minimum(ends, quiet), ends)


class Model(NamedTuple):
    """One choice of the parameters, and what the data leave over under it."""

    alpha: float
    angle: float
    variance: float  # what C is multiplied by
    coefficients: Array  # of the regressors
    residuals: Array  # of the steps in order; independent and standard normal if the model holds


class Path:
    """Values at ascending positions, which are counted in typical steps.

    With `lengths`, the record is taken as independent stretches of so many samples. A is scaled for
    boxes of the given `width`, which is by default the typical one.
    """

    def __init__(
        self,
        sampling: Sampling,
        values: Array,
        regressors: Array,
        lengths: Indices | None = None,
        *,
        block: int = BLOCK,
        width: float | None = None,
    ) -> None:
        self.sampling, self._columns = sampling, np.column_stack([regressors, values])
        self._blocks = cut(np.array([len(values)]) if lengths is None else lengths, block)
        typical = 0.0 if sampling.widths is None else float(np.median(sampling.widths))
        self.width = typical if width is None else width

    def _factors(
        self, kernel: Kernel, noise: Array, alpha: float, angles: Array, matrices: Array
    ) -> Array:
        """Put C in the top left of `matrices` [angle, block], and return their Cholesky factors."""
        means = kernel(alpha) / roughness(alpha, self.width)
        signal, steps = of_steps(means), noise.shape[-1]
        places, shares = np.arange(steps), np.sin(angles)[:, None, None, None] ** 2
        sizes = np.abs(means[..., 1:, -min(steps, 3 * BLOCK // 4) :]).max(axis=-1)
        for rounding in _ROUNDINGS:
            signal[..., places, places] += rounding * sizes
            corner = np.multiply(shares, noise - signal, out=matrices[..., :steps, :steps])
            corner += signal
            with suppress(np.linalg.LinAlgError):
                return np.asarray(np.linalg.cholesky(matrices), np.float64)
        raise ValueError(
            "The steps or the widths differ too much among themselves for their covariances to be "
            "computed. Fit a part of the record, or give fit_range a start above the shortest."
        )

    def _whitened(
        self, blocks: Blocks, alphas: Array, angles: Array
    ) -> Iterator[tuple[Array, Array]]:
        """Yield, for each exponent, the new steps made independent, and the log of their scales.

        They are [angle, block, column, step] and [angle, block, step].
        """
        own = self.sampling.take(blocks.rows)
        kernel, noise = own.kernel(), of_steps(own.noise_covariance())
        steps, new = noise.shape[-1], slice(blocks.given - 1, noise.shape[-1])
        # numpy cannot solve a stack of triangular systems. But if the data are set below C, then
        # the same rows of its Cholesky factor hold the solutions.
        size = steps + self._columns.shape[1]
        matrices = np.zeros((len(angles), len(blocks.rows), size, size))
        matrices[..., steps:, :steps] = np.diff(self._columns[blocks.rows], axis=1).swapaxes(1, 2)
        matrices[..., steps:, steps:] = 1e150 * np.eye(size - steps)
        for alpha in alphas:
            factors = self._factors(kernel, noise, alpha, angles, matrices)
            yield factors[..., steps:, new], np.log(np.diagonal(factors, 0, -2, -1)[..., new])

    def _chunks(self, stride: int = 1) -> list[Blocks]:
        thinned = (blocks.take(slice(None, None, stride)) for blocks in self._blocks)
        return [chunk for blocks in thinned for chunk in blocks.chunks(_ENTRIES)]

    def log_likelihood(self, alphas: Array, angles: Array, stride: int = 1) -> Array:
        """Return the log likelihood at each exponent and angle, from every `stride`-th block."""
        columns, chunks, steps = self._columns.shape[1], self._chunks(stride), 0
        products = np.zeros((len(alphas), len(angles), columns, columns))
        logs = np.zeros(products.shape[:2])
        with progress_bar(sum(len(chunk.rows) for chunk in chunks), None, "blocks") as bar:
            for chunk in chunks:
                for row, (white, scales) in enumerate(self._whitened(chunk, alphas, angles)):
                    products[row] += (white @ white.swapaxes(-1, -2)).sum(axis=1)
                    logs[row] += scales.sum(axis=(1, 2))
                steps += chunk.rows[:, chunk.given :].size
                bar.update(len(chunk.rows))
        # The last pivot is the root of Q, and the others multiply to that of the determinant.
        pivots = np.log(np.diagonal(np.linalg.cholesky(products), 0, -2, -1))
        return -logs - pivots[..., :-1].sum(axis=-1) - (steps - columns + 1) * pivots[..., -1]

    def model(self, alpha: float, angle: float) -> Model:
        """Return the best regression and scale at these parameters."""
        parts, places = [], []
        for chunk in self._chunks():
            white, _ = next(self._whitened(chunk, np.array([alpha]), np.array([angle])))
            parts.append(white[0].swapaxes(1, 2).reshape(-1, white.shape[2]))
            places.append(chunk.rows[:, chunk.given :].ravel())
        white = np.concatenate(parts)[np.argsort(np.concatenate(places))]
        coefficients: Array = np.linalg.lstsq(white[:, :-1], white[:, -1])[0].astype(np.float64)
        residuals = white[:, -1] - white[:, :-1] @ coefficients
        variance = float(residuals @ residuals) / (len(white) - len(coefficients))
        return Model(alpha, angle, variance, coefficients, residuals / np.sqrt(variance))

    def _central_model(self, found: Posterior) -> Model:
        alpha = found.alpha()[0]
        logs = found.layers[found.likeliest_at(alpha)[0], :, 0] - log_prior(found.noises)
        return self.model(alpha, float(angles_at(found.noises)[logs.argmax()]))

    def fit(self, alphas: tuple[float, float] = ALPHAS) -> tuple[Posterior, Model, float]:
        """Return the posterior, the model at its centre, and how far heavy tails widened it.

        If independent residuals have the kurtosis k, their squares vary (k - 1)/2 times as much as
        those of normal ones, and so does the estimate. The log likelihood is divided by that.
        """

        @cache  # Each search starts on the grid where the one before it ended.
        def table(alphas: tuple[float, ...], places: tuple[float, ...], stride: int) -> Array:
            return self.log_likelihood(np.array(alphas), angles_at(np.array(places)), stride)

        def tempered(stride: int, dispersion: float) -> Table:
            return lambda alphas, places: (
                table(tuple(alphas), tuple(places), stride) / dispersion + log_prior(places)
            )

        limits = np.array([alphas, NOISES])
        stride = max(sum(len(blocks.rows) for blocks in self._blocks) // _PILOT_BLOCKS, 1)
        found = rough_posterior(tempered(stride, 1), limits)
        squares = self._central_model(found).residuals ** 2
        dispersion = max(float(np.var(squares) / np.mean(squares) ** 2) / 2, 1)
        if stride > _SECOND_PILOT:
            found = rough_posterior(
                tempered(stride // _SECOND_PILOT, dispersion), limits, found.box
            )
        found = posterior(tempered(1, dispersion), limits, found.box)
        return found, self._central_model(found), float(np.sqrt(dispersion))

    def simulate(self, model: Model, count: int, rng: np.random.Generator) -> Array:
        """Return paths [sample, path] from the model, with tails like those of its residuals."""
        pool = np.append(model.residuals, -model.residuals)
        pool *= np.sqrt(model.variance / np.mean(pool**2))
        return self.draw(model.alpha, model.angle, count, lambda shape: rng.choice(pool, shape))

    def draw(
        self, alpha: float, angle: float, count: int, draws: Callable[[tuple[int, int]], Array]
    ) -> Array:
        """Return paths [sample, path] that start at 0, made from independent `draws` of a shape."""
        paths = np.zeros((len(self._columns), count))
        for chunk in self._chunks():
            own, known = self.sampling.take(chunk.rows), chunk.given - 1
            noise, angles = of_steps(own.noise_covariance()), np.array([angle])
            factors = self._factors(own.kernel(), noise, alpha, angles, np.empty_like(noise[None]))
            for rows, factor in zip(chunk.rows, factors[0], strict=True):
                before = np.diff(paths[rows[: known + 1]], axis=0)
                fresh = draws((len(factor) - known, count))
                white = np.vstack([np.linalg.solve(factor[:known, :known], before), fresh])
                paths[rows[known + 1 :]] = paths[rows[known]] + (factor[known:] @ white).cumsum(0)
        return paths
