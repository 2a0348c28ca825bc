"""The law of unseen values given a record, mixed over the models that the record allows."""

from typing import NamedTuple

import numpy as np

from fractalnb import fbm
from fractalnb.core.arrays import Array, Indices, row_blocks
from fractalnb.core.progress import progress_bar
from fractalnb.inference import tuning
from fractalnb.inference.kriging import Kriging, tiles_for
from fractalnb.inference.mixtures import Mixture
from fractalnb.likelihood.kernel import Sampling, roughness
from fractalnb.likelihood.path import Path, angles_at, quiet_weights
from fractalnb.likelihood.posterior import ALPHAS, Posterior, quantiles

# So many values are simulated exactly from their covariance; more are simulated in blocks.
_DENSE, _BLOCK, _LONGEST_NOISE = 1024, 128, 2**24
_GOLDEN = (np.sqrt(5) - 1) / 2


def spread_rows(n: int) -> Indices:
    """Return the rows that a model is fitted to: all of them, or runs spread along the record."""
    if n <= tuning.RUNS * tuning.RUN:
        return np.arange(n)
    starts = np.linspace(0, n - tuning.RUN, tuning.RUNS).astype(np.intp)
    return (starts[:, None] + np.arange(tuning.RUN)).ravel()


def _representatives(found: Posterior, count: int) -> Array:
    """Return pairs of an exponent and an angle that share the posterior equally among them."""
    weights, ranks = quiet_weights(found), np.arange(count) + 0.5
    alphas = quantiles(found.alphas, weights.sum(axis=1), ranks / count)
    rows = np.abs(found.alphas - alphas[:, None]).argmin(axis=1)
    # Steps of the golden ratio spread the noise evenly among neighbouring exponents.
    each = zip(rows, ranks * _GOLDEN % 1, strict=True)
    places = [quantiles(found.noises, weights[row], share) for row, share in each]
    return np.column_stack([alphas, angles_at(np.array(places))])


class Models(NamedTuple):
    """Equally likely models of a record, in the form of `likelihood.path`."""

    parameters: Array  # [model, (alpha, angle)]
    variances: Array
    freedom: int
    width: float

    @classmethod
    def of(
        cls, sampling: Sampling, values: Array, regressors: Array, *, is_noise: bool
    ) -> "Models":
        """Fit a noise or a path, with white noise."""
        rows = spread_rows(len(values))
        # Those rows may not show every wave of a season.
        design = regressors[rows] - regressors[rows].mean(axis=0)
        basis, sizes, _ = np.linalg.svd(design, full_matrices=False)
        basis = basis[:, sizes > 1e-6 * sizes.max(initial=0)]
        path = Path(sampling.take(rows), values[rows], basis)
        found = path.fit((-ALPHAS[1], -ALPHAS[0]) if is_noise else ALPHAS)[0]
        count = tuning.MANY_MODELS if len(rows) == len(values) else tuning.FEW_MODELS
        parameters = _representatives(found, count)
        variances = np.array([path.model(*pair).variance for pair in parameters])
        return cls(parameters, variances, len(rows) - 1 - basis.shape[1], path.width)


def _joined(first: Sampling, second: Sampling) -> Sampling:
    def both(one: Array | None, other: Array | None) -> Array | None:
        if one is None:
            return None
        return np.append(one, np.ones_like(second.positions) if other is None else other)

    return Sampling(*map(both, first, second))  # type: ignore[arg-type]


def _free_series(
    sampling: Sampling, parameters: Array, width: float, count: int, rng: np.random.Generator
) -> Array:
    """Return unconditional series [sample, series] from a model whose variance is 1."""
    (alpha, angle), n = parameters, len(sampling.positions)
    if alpha < 0 and n > _DENSE and sampling.noise is None:
        # Blocks would spoil the long sums of a noise, but on its own grid it has an exact method.
        places = (sampling.positions - sampling.positions[0]) / width
        whole = np.round(places).astype(np.intp)
        if np.abs(places - whole).max() < 1e-6 and whole[-1] < _LONGEST_NOISE:
            length, size = (
                whole[-1] + 1,
                np.cos(angle) * (width**alpha / roughness(alpha, width)) ** 0.5,
            )
            noises = [
                fbm.noise(length, 1 + alpha / 2, size=run.stop - run.start, rng=rng)[:, whole]
                for run in row_blocks(count, length)
            ]
            return size * np.vstack(noises).T + np.sin(angle) * rng.standard_normal((n, count))
    block = _DENSE if n <= _DENSE else _BLOCK
    path = Path(sampling, np.zeros(n), np.zeros((n, 0)), block=block, width=width)
    return path.draw(alpha, angle, count, rng.standard_normal)


class Conditional:
    """Values at ascending targets, none of which is the position of a sample."""

    def __init__(
        self,
        models: Models,
        known: tuple[Sampling, Array],
        wanted: tuple[Sampling, Array],
        values: Array,
    ) -> None:
        """Take the sampling and the regressors of the `known` `values`, and of the `wanted`."""
        tiles = tiles_for(known[0].positions, wanted[0].positions, known[1].shape[1])
        kriging = Kriging(known[0], wanted[0], known[1], wanted[1], tiles, models.width)
        (self._kriging, used), self._models = kriging.trimmed(), models
        count = len(models.variances)
        centres, variances = np.empty((2, len(wanted[1]), count))
        column = values[used, None]
        with progress_bar(len(tiles), None, "blocks") as bar:
            for tile in self._kriging.tiles:
                for model, weights in enumerate(self._kriging.weights(tile, models.parameters)):
                    centres[tile.targets, model] = weights.applied_to(column)[..., 0]
                    variances[tile.targets, model] = weights.variances
                bar.update()
        scales = np.sqrt(variances * models.variances)
        self.law = Mixture(np.full(count, 1 / count), centres, scales, np.array(models.freedom))

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        """Return values [series, target].

        Each is the prediction plus the error that the same predictor makes on a free series from
        the same model (Journel and Huijbregts 1978), which has the joint law of the real errors.
        """
        models, kriging, n = self._models, self._kriging, len(self._kriging.regressors)
        both = _joined(kriging.samples, kriging.targets)
        order = np.argsort(both.positions, kind="stable")
        both, back = both.take(order), np.argsort(order)
        chosen = rng.integers(len(models.variances), size=count)
        sizes = np.sqrt(
            models.variances[chosen] * models.freedom / rng.chisquare(models.freedom, count)
        )
        found = self.law.centres.T[chosen]
        with progress_bar(count, None, "series") as bar:
            for model in np.unique(chosen):
                parameters, rows = models.parameters[model], np.flatnonzero(chosen == model)
                for run in (rows[block] for block in row_blocks(len(rows), len(order), 2**23)):
                    free = _free_series(both, parameters, models.width, len(run), rng)[back]
                    errors = free[n:].copy()
                    for tile in kriging.tiles:
                        weights = next(kriging.weights(tile, parameters[None]))
                        errors[tile.targets] = free[n:][tile.targets] - weights.applied_to(free)
                    found[run] += (sizes[run] * errors).T
                    bar.update(len(run))
        return found
