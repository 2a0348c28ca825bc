"""One fit of `family` to several scans: a shared power law and knee, and each one's own instrument.

A layer of width w has the same variance whatever the spacing, so for a scan whose step is s, the
level of the shared law grows by alpha log s, and the length of its knee shrinks by log s.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from fractalnb.core.arrays import Array, Indices
from fractalnb.roughness import search, tuning
from fractalnb.roughness.family import (
    ABSENT,
    ALPHA,
    BLUR,
    BLURS,
    LENGTH,
    LEVEL,
    LOG_WIDTHS,
    NOISE,
    NOISES,
    SHAPE,
    Blur,
    Family,
    Knee,
    Noise,
    family,
)
from fractalnb.roughness.mean_squares import Increment
from fractalnb.roughness.twins import HeightTwin

#: The places in a model's parameters of those that the scans share, and of each one's own.
SHARED, OWN = [LEVEL, ALPHA, LENGTH, SHAPE], [NOISE, BLUR]
_STARTS, _MOST_STEPS = 3, 40


def _model_with(noise: int, blur: int) -> Indices:
    return np.flatnonzero((noise == NOISES) & (blur == BLURS))[:1]


class Scan(NamedTuple):
    """The mean squares of one scan, and the kind of instrument that they show."""

    models: Family
    logs: Array  # over the first mean square
    covariance: Array
    log_step: float  # in the shared unit of length
    log_size: float  # of the first mean square, in the shared unit of height
    model: Indices
    start: Array  # its own parameters
    is_blurred: bool

    @classmethod
    def of(cls, twin: HeightTwin, alpha: float, step: float, size: float) -> "Scan":
        """Give a scan the instrument that suits it at this alpha, with room for a faint one too."""
        models, target = family(twin.increment, twin.lags), twin.target
        (own,), (theta,) = twin.nearest(alpha)
        # The narrowest filter does nothing, so it can stand for no blur.
        model = _model_with(NOISES[own] or Noise.LAST, BLURS[own] or Blur.FILTER)
        start = np.array([max(theta[NOISE], -5), theta[BLUR] if BLURS[own] else LOG_WIDTHS[20]])
        # A scan that no model fits alone is trusted only as far as its best one does fit.
        misfits = (
            target.logs
            - models.log_mean_squares(target.theta[None], np.array([target.model]))[0][0]
        )
        scatter = misfits @ np.linalg.solve(target.covariance, misfits) / len(misfits)
        covariance = target.covariance * max(scatter, 1)
        return cls(
            models,
            target.logs,
            covariance,
            np.log(step),
            2 * np.log(size),
            model,
            start,
            BLURS[own] > 0,
        )

    def as_probed(self) -> "Scan":
        """Return the scan with a probe in place of any filter, which it can hardly tell apart."""
        if not self.is_blurred or NOISES[self.model[0]] == Noise.SMOOTHED:
            return self
        return self._replace(model=_model_with(Noise.LAST, Blur.PROBE))

    @property
    def log_lags(self) -> Array:
        """In the shared unit."""
        return np.log(self.models.lags) + self.log_step

    def theta(self, shared: Array, own: Array) -> Array:
        """Return the parameters of this scan's model."""
        theta = np.empty(len(ABSENT))
        theta[SHARED], theta[OWN] = shared, own
        theta[LEVEL] += theta[ALPHA] * self.log_step - self.log_size
        theta[LENGTH] -= self.log_step
        # Beyond these the model changes no more, and its sums could overflow.
        theta[[LEVEL, LENGTH]] = np.clip(theta[[LEVEL, LENGTH]], [-60, -12], [60, 100])
        return theta[None]

    def bare(self, shared: Array, knee: Knee, increment: Increment | None = None) -> Array:
        """Return the logs that a perfect instrument would give, of this or another increment."""
        models = family(increment or self.models.increment, self.models.lags)
        return models.log_mean_squares(self.theta(shared, ABSENT[OWN]), np.array([0]), knee)[0][0]


class Joint(NamedTuple):
    """The best fit with one kind of knee."""

    knee: Knee
    parameters: Array  # the shared ones, and then those of each scan
    curves: list[Array]  # the logs that are fitted to each scan
    misfit: float
    freedom: int
    stderr: float  # of alpha

    @property
    def shared(self) -> Array:
        """The level, alpha, and the length and shape of the knee."""
        return self.parameters[: len(SHARED)]

    @property
    def alpha(self) -> float:
        """The exponent at lags below any knee."""
        return float(self.shared[1])

    @property
    def straight(self) -> Array:
        """The shared parameters with no knee."""
        return np.append(self.shared[:2], ABSENT[SHARED[2:]])


class Weighed(NamedTuple):
    """The fits with each kind of knee, and their weights, as the robust fit gives them."""

    fits: list[Joint]
    weights: Array

    @property
    def misfit(self) -> float:
        """The least of them all."""
        return min(fit.misfit for fit in self.fits)

    @property
    def best(self) -> Joint:
        """The plain fit, unless the knees hold enough of the weight to be reported."""
        has_knee = 1 - self.weights[0] > tuning.FOUND[2]
        return self.fits[1 + int(self.weights[1:].argmax()) if has_knee else 0]


def _fit(scans: list[Scan], whiteners: list[Array], knee: Knee, start: Array) -> Joint:
    from scipy import optimize

    lags = np.concatenate([scan.log_lags for scan in scans])
    low = [
        -np.inf,
        search.ALPHA_RANGE[0],
        lags.min() + np.log(4),
        -4,
        *[-25, LOG_WIDTHS[0]] * len(scans),
    ]
    high = [
        np.inf,
        search.ALPHA_RANGE[1],
        lags.max() + np.log(100),
        4,
        *[15, LOG_WIDTHS[-1]] * len(scans),
    ]
    is_free = (np.arange(len(start)) // 2 != 1) | (knee != Knee.NONE)
    everything = np.where(is_free, np.clip(start, low, high), start)
    prior = np.sqrt(tuning.SHAPE_PRECISIONS[knee]) * (np.arange(len(start)) == 3)
    found: dict[str, list[Array]] = {}

    def misfits(free: Array) -> Array:
        everything[is_free] = free
        found["curves"], found["slopes"], rows = [], [prior[None]], [prior[None] @ everything]
        for place, (scan, whitener) in enumerate(zip(scans, whiteners, strict=True)):
            own = slice(4 + 2 * place, 6 + 2 * place)
            theta = scan.theta(everything[:4], everything[own])
            (curve,), (slopes,) = scan.models.log_mean_squares(theta, scan.model, knee)
            slopes[ALPHA] += slopes[LEVEL] * scan.log_step
            columns = np.zeros((len(curve), len(start)))
            columns[:, :4], columns[:, own] = slopes[SHARED].T, slopes[OWN].T
            found["curves"].append(curve)
            found["slopes"].append(whitener @ columns)
            rows.append(whitener @ (curve - scan.logs))
        return np.concatenate(rows)

    best = optimize.least_squares(
        misfits,
        everything[is_free],
        lambda _: np.vstack(found["slopes"])[:, is_free],
        np.array([low, high])[:, is_free],
        ftol=1e-4,
        max_nfev=_MOST_STEPS,
    )
    misfit = float(np.sum(misfits(best.x) ** 2))
    least = tuning.LEAST_INFORMATION[SHARED + OWN * len(scans)][is_free]
    variance = np.linalg.inv(best.jac.T @ best.jac + np.diag(least))[1, 1]
    usable = sum(np.count_nonzero(scan.covariance.diagonal() < 1e3) for scan in scans)
    freedom = max(int(usable - is_free.sum()), 1)
    return Joint(knee, everything, found["curves"], misfit, freedom, np.sqrt(variance))


def _whiteners(scans: list[Scan], calibration: float, nearness: float = 0) -> list[Array]:
    """`nearness` is 1 over the length of a knee, whose shape is distrusted as in the robust fit."""
    doubts = (
        np.minimum(tuning.POOLED_KNEE_DOUBT * nearness * np.exp(scan.log_lags), 1) for scan in scans
    )
    return [
        linalg.inv(
            linalg.cholesky(scan.covariance + calibration**2 + np.diag(doubt**2), lower=True)
        )
        for scan, doubt in zip(scans, doubts, strict=True)
    ]


def _weighed(found: list[Joint]) -> Weighed:
    inflation = max(min(fit.misfit / fit.freedom for fit in found), 1)
    costs = np.array(
        [fit.misfit / inflation + tuning.POOLED_KNEE_PRICES[fit.knee] for fit in found]
    )
    found = [fit._replace(stderr=fit.stderr * np.sqrt(inflation)) for fit in found]
    return Weighed(found, special.softmax(-costs / 2))


def search_knees(scans: list[Scan], alpha: float, calibration: float) -> Weighed:
    """Return the best fit with each kind of knee, starting from this alpha.

    The logs of each scan may all be out by a normal error of the size `calibration`.
    """
    whiteners, finest = _whiteners(scans, calibration), min(scans, key=lambda scan: scan.log_step)
    shared = np.array([finest.log_size - alpha * finest.log_step, alpha, *ABSENT[SHARED[2:]]])
    shared[0] += np.median(finest.logs - finest.bare(shared, Knee.NONE))
    start = np.append(shared, [scan.start for scan in scans])
    lags, found = np.concatenate([scan.log_lags for scan in scans]), []
    found.append(_fit(scans, whiteners, Knee.NONE, start))
    for knee in (Knee.ROLL_OFF, Knee.SLOPE):
        trials = []
        for length in np.linspace(lags.min(), lags.max(), _STARTS + 1)[1:]:
            # A knee at the far end changes the plain fit little, so it starts from that.
            begun = (found[0].parameters if length == lags.max() else start).copy()
            begun[2] = length
            trials.append(_fit(scans, whiteners, knee, begun))
        found.append(min(trials, key=lambda trial: trial.misfit))
    return _weighed(found)


def clear_of_the_knee(scans: list[Scan], first: Weighed, calibration: float) -> Weighed:
    """Fit again with less notice of the lags near a knee, whose shape could pull alpha."""
    nearness = float(first.weights @ np.exp([-fit.shared[2] for fit in first.fits]))
    whiteners = _whiteners(scans, calibration, nearness)
    return _weighed([_fit(scans, whiteners, fit.knee, fit.parameters) for fit in first.fits])


def with_best_instruments(scans: list[Scan], alpha: float) -> tuple[list[Scan], Weighed]:
    """Return the scans with their own blurs or all with probes, whichever fit better."""
    probed = [scan.as_probed() for scan in scans]
    differs = any(one.model != other.model for one, other in zip(scans, probed, strict=True))
    trials = [
        (own, search_knees(own, alpha, tuning.CALIBRATION))
        for own in [scans, probed][: 1 + differs]
    ]
    return min(trials, key=lambda trial: trial[1].misfit)
