"""Two models that the paper lacks: bursts of one length, and beats with an exponent above 1."""

from typing import Any

import numpy as np
from scipy import special

from fractalnb import traces
from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.events.driven import RateDriven
from fractalnb.events.models import Model, check_scale, poisson_times
from fractalnb.events.noises import SAFE_MARGIN, step_edges

# A burst that began this many of its lengths ago has nothing left, to the precision of a float.
_FORGOTTEN = 37
# From this many steps on, the memory has no effect on the aliases of the spectrum.
_SHORTEST_MEMORY = 100


class Bursts(Model):
    r"""Bursts with one time scale: the Neyman-Scott process. It clusters, but it is not fractal.

    Bursts begin as a Poisson process. Each has a Poisson number of events, with the mean m, after
    exponential delays with the mean :math:`\tau`. The spectrum is flat on both sides of one step:

    .. math:: S(\omega) = \lambda\,\Big(1 + \frac{m}{1 + \omega^2\tau^2}\Big)

    Parameters
    ----------
    rate
        The mean number of events in unit time.
    size
        The mean number of events in a burst, m.
    length
        The mean delay :math:`\tau`; 10 mean intervals by default.

    Examples
    --------
    >>> Bursts(size=20).spectrum([1e-6, 1e3]).round(3)
    array([21.,  1.])
    """

    def __init__(
        self, rate: float = 1.0, *, size: float = 20.0, length: float | None = None
    ) -> None:
        self.dimension, self.rate = 0.0, check_scale(rate, "rate")
        self.size = check_scale(size, "size")
        self.length = 10 / self.rate if length is None else check_scale(length, "length")

    def _hidden_points(self, duration: float) -> float:
        return max(self.rate / self.size * (duration + _FORGOTTEN * self.length), self.size)

    def _simulate(self, duration: float, rng: np.random.Generator) -> Array:
        past = _FORGOTTEN * self.length
        begun = poisson_times(self.rate / self.size, duration + past, rng) - past
        # Only the part of each burst that falls within the record is drawn from.
        starts = np.maximum(begun, 0)
        within = -np.expm1((starts - duration) / self.length)
        counts = rng.poisson(self.size * np.exp((begun - starts) / self.length) * within)
        delays = -self.length * np.log1p(-rng.random(counts.sum()) * np.repeat(within, counts))
        return np.sort(np.repeat(starts, counts) + delays)

    def _spectrum(self, omega: Array) -> Array:
        return self.rate * (1 + self.size / (1 + (omega * self.length) ** 2))


class Pacemaker(RateDriven):
    r"""Nearly regular beats whose rate wanders with an exponent above 1, as a heart's does.

    The rate is Gaussian, and constant over steps of one mean interval. Its levels are samples of a
    process with Matérn's covariance, whose spectrum is

    .. math:: S(\omega) \propto (\omega^2 + 1/B^2)^{-D/2}

    That is the power law :math:`\omega^{-D}` at periods well below the memory B. With D above 1 it
    must end somewhere, or the rate would have no mean.

    Parameters
    ----------
    dimension
        The exponent D, in (1, 2).
    rate
        The mean number of events in unit time.
    variation
        The standard deviation of the rate over its mean, at most 0.25. A negative level, which is
        then very rare, is set to zero.
    memory
        B, of at least 100 mean intervals; 100,000 by default, which for a heart is about a day.
    firing
        "integrate" or "poisson"; see `RateDriven`.

    Examples
    --------
    >>> import fractalnb as fn
    >>> beats = Pacemaker(dimension=1.3).simulate(100_000, rng=0)
    >>> with fn.muted():
    ...     low, high = fn.events.estimate(beats, method="robust").interval(0.99)
    >>> 1 < low < 1.3 < high
    True
    """

    def __init__(
        self,
        dimension: float,
        rate: float = 1.0,
        *,
        variation: float = 0.1,
        memory: float | None = None,
        firing: str = "integrate",
    ) -> None:
        super().__init__(dimension, rate, firing)
        self.variation = checks.between(variation, "variation", 0, 1 / SAFE_MARGIN, closed="right")
        self.memory = self._time(memory, "memory", 1e5)
        if self.memory * self.rate < _SHORTEST_MEMORY:
            raise ValueError(
                f"memory must be at least {_SHORTEST_MEMORY} mean intervals, which is "
                f"{_SHORTEST_MEMORY / self.rate:g}; got {memory!r}."
            )

    @staticmethod
    def _check_dimension(dimension: Any) -> float:
        return checks.between(dimension, "dimension", 1, 2)

    def _hidden_points(self, duration: float) -> float:
        return 2 * (self.rate * duration + 3)

    def _correlation(self, steps: Array) -> Array:
        order, r = (self.dimension - 1) / 2, np.maximum(steps / (self.memory * self.rate), 1e-300)
        return np.where(
            steps > 0, 2 * (r / 2) ** order * special.kv(order, r) / special.gamma(order), 1
        )

    def _intensity(self, duration: float, rng: np.random.Generator) -> tuple[Array, Array]:
        edges = step_edges(1 / self.rate, duration, rng.random())
        levels = traces.simulate_covariance(len(edges), self._correlation, spacing=1, rng=rng)[1:]
        return edges, self.rate * np.maximum(1 + self.variation * levels, 0)

    def _rate_spectrum(self, omega: Array) -> Array:
        d, memory, cycles = self.dimension, self.memory * self.rate, omega / (2 * np.pi * self.rate)
        folded = np.abs(cycles - np.round(cycles))
        aliases = (special.zeta(d, 1 + folded) + special.zeta(d, 1 - folded)) / (2 * np.pi) ** d
        shape = ((2 * np.pi * folded) ** 2 + memory**-2) ** (-d / 2) + aliases
        level = 2 * np.sqrt(np.pi) * special.gamma(d / 2) / special.gamma((d - 1) / 2)
        return (
            self.variation**2 * self.rate * level * memory ** (1 - d) * shape * np.sinc(cycles) ** 2
        )
