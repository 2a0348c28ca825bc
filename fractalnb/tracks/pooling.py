"""One exponent and one localisation error for all the tracks, each with a K of its own.

The root of a track's roughness, tau, is taken to be log-normal among the tracks. It is integrated
out of each track's likelihood on a grid, and the mean and the spread of its logarithm are fitted
anew at each exponent and error.
"""

from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.progress import progress_bar
from fractalnb.likelihood import tuning
from fractalnb.likelihood.posterior import ALPHAS, Posterior, posterior
from fractalnb.likelihood.tables import Tables, at_noises, log_squares

# The spreads of log tau are half those of ln K.
_LEAST_SPREAD, _MOST_SPREAD = tuning.LEAST_SPREAD / 2, 3.0
_MOST_ROUNDS, _SETTLED = 30, 1e-3
_TINY = 1e-300


class Population(NamedTuple):
    """The law of log tau among the tracks, and each track's log likelihood under it."""

    centre: float
    spread: float
    precision: float  # of the centre
    logs: Array


class Pool:
    """The likelihood of tracks whose steps have these root mean `sizes`."""

    def __init__(self, tables: Tables, sizes: Array) -> None:
        self._counts = tables.steps * tables.squares.shape[2]
        self._tables = tables
        self._squares = log_squares(tables.squares.sum(axis=2), tables.steps)
        logs = np.log(sizes[sizes > 0])
        # The grid must resolve both the narrowest law and the likelihood of the longest track.
        step = min(_LEAST_SPREAD, np.sqrt(0.8 / self._counts.max()))
        lowest = min(np.median(logs) - 3, np.quantile(logs, 0.02) - 1)
        self.grid = np.arange(lowest, logs.max() + 1.5, step)
        self._start = float(np.median(logs)), max(float(np.std(logs)), _LEAST_SPREAD)
        # With more noise than this, the steps would be longer than they are.
        self.limits = np.array([ALPHAS, (0, np.sqrt(np.average(sizes**2, weights=self._counts)))])

    def at(self, alpha: float) -> tuple[Array, Array]:
        """Return the tables at one exponent."""
        axes = self._tables.squares.shape[2]
        return axes * self._tables.log_determinants(alpha), self._squares(alpha)

    def curves(self, tables: tuple[Array, Array], noise: float) -> tuple[Array, Array]:
        """Return each track's likelihood on the grid, as its greatest log and as ratios to that."""
        onto = at_noises(np.log(max(noise, _TINY)) - self.grid)
        totals = np.log(np.exp(2 * self.grid) + noise**2)
        logs = np.exp(tables[1] @ onto - totals)
        logs += tables[0] @ onto
        logs += np.outer(self._counts, totals)
        peaks = logs.min(axis=1)
        logs -= peaks[:, None]
        # Far smaller ratios would be subnormal numbers, which are slow.
        np.minimum(logs, 600, out=logs)
        return -peaks / 2, np.exp(logs / -2, out=logs)

    def moments(self, ratios: Array, centre: float, spread: float) -> Array:
        """Return each track's mean likelihood under a law, and its first two moments of z."""
        z = (self.grid - centre) / spread
        density = np.exp(-np.minimum(z**2, 600) / 2) * (z[1] - z[0]) / np.sqrt(2 * np.pi)
        sums = ratios @ (density * z ** np.arange(3)[:, None]).T
        sums[:, 1:] /= sums[:, :1]
        return sums.T

    def typical_squares(self, ratios: Array, law: Population, noise: float) -> tuple[Array, Array]:
        """Return a weight for each track, and its tau squared as seen with that weight.

        The weight is the posterior mean of 1/(tau² + noise²). A track's squared displacements
        times that have just the mean that they would have if tau were known.
        """
        density = np.exp(-np.minimum(((self.grid - law.centre) / law.spread) ** 2, 600) / 2)
        squares = np.exp(2 * self.grid)
        inverses = density / (squares + noise**2)
        weights = ratios @ inverses
        return weights / (ratios @ density), ratios @ (inverses * squares) / weights

    def population(self, tables: tuple[Array, Array], noise: float) -> Population:
        """Fit the law of log tau, by Fisher's scoring."""
        peaks, ratios = self.curves(tables, noise)
        best, (centre, spread), shift = None, self._start, np.zeros(2)
        for _ in range(_MOST_ROUNDS):
            means, first, second = self.moments(ratios, centre, spread)
            pulls, precisions = first / spread, (1 - second + first**2) / spread**2
            weights = np.maximum(precisions, 1e-6)
            precision = max(weights.sum(), _MOST_SPREAD**-2)
            found = Population(centre, spread, precision, peaks + np.log(means))
            gain = np.inf if best is None else found.logs.sum() - best.logs.sum()
            if gain > 0 or best is None:
                best = found
                shift[:] = (
                    pulls.sum() / weights.sum(),
                    np.sum(pulls**2 - precisions) / (weights @ weights),
                )
                shift = np.clip(shift, -1, 1)
            else:
                shift /= 2
            if abs(gain) < _SETTLED:
                break
            centre = float(np.clip(best.centre + shift[0], self.grid[0] + 1, self.grid[-1]))
            variance = np.clip(best.spread**2 + shift[1], _LEAST_SPREAD**2, _MOST_SPREAD**2)
            spread = float(np.sqrt(max(variance, best.spread**2 / 16)))
        assert best is not None
        self._start = best.centre, best.spread
        return best

    def table(self, alphas: Array, noises: Array) -> Array:
        """Return the log likelihood, then the centre, the log of its precision, and the spread."""
        table = np.empty((len(alphas), len(noises), 4))
        with progress_bar(len(alphas), None, "exponents") as bar:
            for row, alpha in enumerate(alphas):
                tables = self.at(alpha)
                # Back and forth, so that each search starts beside the end of the last.
                for column in np.arange(len(noises))[:: (-1) ** row]:
                    centre, spread, precision, logs = self.population(tables, noises[column])
                    table[row, column] = logs.sum(), centre, np.log(precision), spread
                bar.update()
        return table

    def _dispersion(self, found: Posterior) -> float:
        """Return how much more the tracks disagree on the exponent than the model allows."""
        weights = found.weights.sum(axis=1)
        mean = weights @ found.alphas
        reach = np.sqrt(weights @ (found.alphas - mean) ** 2)
        nodes = [found.likeliest_at(mean + side * reach) for side in (-1, 1)]
        below, above = (
            self.population(self.at(found.alphas[row]), found.noises[column]).logs
            for row, column in nodes
        )
        count = len(below)
        return max(float(np.var((above - below) / 2)) * count**2 / max(count - 1, 1), 1)

    def fit(self) -> tuple[Posterior, float]:
        """Return the posterior, and the factor by which disagreement has widened it."""
        found = posterior(self.table, self.limits)
        dispersion = self._dispersion(found)
        tempering = np.array([dispersion, 1, 1, 1])
        if dispersion < 2:  # The grid reaches far enough for that.
            found = found._replace(layers=found.layers / tempering)
        else:
            found = posterior(lambda *grid: self.table(*grid) / tempering, self.limits, found.box)
        return found, float(np.sqrt(dispersion))
