r"""The law of a slope under every memory at once, from white noise to the smoothest path.

Under one model, whose steps have a covariance proportional to C, the slope is Student's t about its
generalised least-squares estimate, with the squared scale :math:`(X^\top C^{-1} X)^{-1} Q / \nu`.
These laws are mixed by each model's prior times its restricted likelihood (see `likelihood.path`).

A slope rests on the longest lags, which the blocks of a long likelihood treat only roughly. So the
record is averaged into a few hundred stretches, whose covariance is used whole.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.inference import tuning
from fractalnb.inference.mixtures import Mixture
from fractalnb.likelihood.kernel import Kernel, Sampling, of_steps, roughness
from fractalnb.screening.cycles import seasons_at

MIN_POINTS = 8
_SPARE_STEPS = 4
_HURSTS = np.arange(0.025, 2, 0.05)
_ANGLES = np.append(0, (np.arange(4) + 0.5) * np.pi / 8)
_LOG_PRIOR = np.log(
    np.outer(
        np.where(_HURSTS < 1, 1, tuning.PATH_WEIGHT),
        [tuning.NO_NOISE, *[(1 - tuning.NO_NOISE) / 4] * 4],
    ).ravel()
)
#: H for each model, as a noise has it. A path with the exponent h has 1 + h.
HURSTS = np.repeat(_HURSTS, len(_ANGLES))
# The width of a box that stands for a point, in steps.
_POINT = 0.01


class Stretches(NamedTuple):
    """Runs of samples, each of which stands for a mean over the time that it spans."""

    starts: Indices
    weights: Array  # of each sample in its own stretch's mean
    sampling: Sampling
    #: The widths for a path, whose samples are points unless they have widths of their own.
    path_widths: Array
    #: The variance that gaps add to each mean, as a share of that among the samples of its stretch.
    thinness: Array
    sample_width: float

    @classmethod
    def of(cls, samples: Sampling) -> "Stretches":
        """Cut a record into equal times. A long gap counts only as one, so none is wasted on it."""
        times, steps = samples.positions, np.diff(samples.positions)
        length, shorter = np.inf, times[-1] / tuning.STRETCHES
        while shorter < 0.95 * length:
            length, shorter = shorter, max(np.minimum(steps, shorter).sum() / tuning.STRETCHES, 1)
        clock = np.append(0, np.minimum(steps, length).cumsum()) / length
        starts = np.flatnonzero(np.diff(np.floor(clock + 1e-6), prepend=-1))
        counts = np.diff(starts, append=len(times))
        lasts, widths = starts + counts - 1, samples.widths
        widths = np.ones(len(times)) if widths is None else widths
        low, high = times[starts] - widths[starts] / 2, times[lasts] + widths[lasts] / 2
        precisions = np.ones(len(times)) if samples.noise is None else 1 / samples.noise
        totals = np.add.reduceat(precisions, starts)
        room = (high - low) * counts / np.add.reduceat(widths, starts)
        thinness = np.maximum(room - counts, 0) / (counts * np.maximum(room - 1, 1))
        unit = np.median(high - low)
        weights = precisions / np.repeat(totals, counts)
        # Each box is centred where its samples balance, so that a straight line keeps its value.
        centres = np.add.reduceat(weights * times, starts)
        sampling = Sampling(centres / unit, (high - low) / unit, np.median(totals) / totals)
        # A run of k points is spread as widely as a box of the root of k^2 - 1.
        spreads = np.maximum((high - low) ** 2 - (samples.widths is None), _POINT**2)
        width = float(np.median(widths) / unit)
        return cls(starts, weights, sampling, np.sqrt(spreads) / unit, thinness, width)

    def covariances(self) -> Iterator[Array]:
        """Yield the covariance of the steps between stretches for each H, with no white noise."""
        one_sample = Kernel(np.zeros(1), (np.full(1, self.sample_width),) * 2)
        alphas = np.split(2 * _HURSTS - 2, 2)
        assert self.sampling.widths is not None
        for own, widths in zip(alphas, (self.sampling.widths, self.path_widths), strict=True):
            kernel, typical = self.sampling._replace(widths=widths).kernel(), np.median(widths)
            for alpha in own:
                means = kernel(alpha)
                # A smooth path varies within a stretch mostly by a tilt, which the centring meets.
                within = np.maximum(one_sample(alpha) - means.diagonal(), 0) * min(1 - alpha / 2, 1)
                means += np.diag(within * self.thinness)
                # Differencing leaves rounding errors, which could outweigh a short step's variance.
                rounding = np.diag(1e-13 * np.abs(means[1:]).max(axis=1))
                yield (of_steps(means) + rounding) / roughness(alpha, float(typical))

    def means(self, rows: Array) -> Array:
        """Return the mean of each row in each stretch."""
        return np.add.reduceat(rows * self.weights, self.starts, axis=-1)


class Slopes(NamedTuple):
    """What was found in each of some series, in the units that they were given in."""

    logs: Array  # of each model's weight: [row, model]
    centres: Array
    scales: Array
    freedom: Array
    least_squares: Array  # the slope, its standard error and its degrees of freedom: [row, 3]

    def law(self, *, stationary: bool) -> Mixture:
        """Return the law of the slope over all the models, or over the noises alone."""
        kept = slice(len(HURSTS) // 2 if stationary else None)
        weights = special.softmax(self.logs[..., kept], axis=-1)
        return Mixture(weights, self.centres[..., kept], self.scales[..., kept], self.freedom)

    @property
    def wanders(self) -> Mask:
        """Say which rows are surely paths about their lines, and not noises."""
        return np.asarray(self.law(stationary=False).weights @ (HURSTS > 1) > tuning.SURELY_A_PATH)


def _under_each_model(stretches: Stretches, regressors: Array, means: Array) -> list[Array]:
    """Return the log weight, the coefficient of the last regressor and its scale: [row, model]."""
    # At 45 degrees, the noise supplies half of a second difference.
    noise, found = of_steps(stretches.sampling.noise_covariance()) / 3, []
    steps, size = np.diff(np.vstack([regressors, means])).T, len(regressors)
    freedom = len(steps) - size
    for signal in stretches.covariances():
        for share in np.sin(_ANGLES) ** 2:
            factor = linalg.cholesky(signal + share * (noise - signal), True, check_finite=False)
            white = linalg.solve_triangular(factor, steps, lower=True, check_finite=False)
            basis, upper = np.linalg.qr(white[:, :size])
            explained = basis.T @ white[:, size:]
            squares = np.sum((white[:, size:] - basis @ explained) ** 2, axis=0) + 1e-300
            logs = np.log(factor.diagonal()).sum() + np.log(np.abs(upper.diagonal())).sum()
            slope, scale = explained[-1] / upper[-1, -1], np.sqrt(squares / freedom)
            found.append([-logs - freedom / 2 * np.log(squares), slope, scale / abs(upper[-1, -1])])
    return list(np.transpose(found, (1, 2, 0)))


class Line:
    """The fit of a straight line and any seasons to series that share their sampling."""

    def __init__(self, sampling: Sampling, seasons: tuple[float, ...]) -> None:
        self.stretches, self.times = Stretches.of(sampling), sampling.positions
        self._waves = seasons_at(self.times, seasons).T
        centred = self.times - self.times.mean()
        self._line = centred - self._waves @ centred @ self._waves
        # Quick waves cancel within a stretch. What is left of them is too faint to fit again, and
        # could be mistaken for a slope.
        roots = np.sqrt(np.diff(self.stretches.starts, append=len(self.times)))
        _, sizes, slow = np.linalg.svd(self.stretches.means(self._waves) * roots, False)
        self._regressors = np.vstack([slow[sizes > 0.5] / roots, self.stretches.means(self.times)])
        checks.refuse(
            len(roots) <= len(self._regressors) + _SPARE_STEPS
            or self._line @ self._line < 1e-9 * (centred @ centred),
            "data has too few well separated points to tell a slope from "
            + ("a cycle of that period." if seasons else "chance."),
        )

    def fit(self, rows: Array) -> tuple[Slopes, Array]:
        """Return the slopes of rows whose means are 0, and what least squares leaves of them."""
        size, freedom = self._line @ self._line, len(self.times) - len(self._waves) - 2
        slopes = rows @ self._line / size
        rest = rows - rows @ self._waves.T @ self._waves - np.outer(slopes, self._line)
        stderr = np.sqrt(np.vecdot(rest, rest) / freedom / size)
        logs, more, scales = _under_each_model(
            self.stretches, self._regressors, self.stretches.means(rest)
        )
        plain = np.column_stack([slopes, stderr, np.full(len(rows), freedom)])
        left = np.full(len(rows), self._regressors.shape[1] - 1.0 - len(self._regressors))
        return Slopes(logs + _LOG_PRIOR, slopes[:, None] + more, scales, left, plain), rest
