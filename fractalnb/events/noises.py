"""Events driven by fractal Gaussian noise and shot noise, and beats with an exponent above 1."""

from typing import Any

import numpy as np
from scipy import fft, special

from fractalnb import fbm, traces
from fractalnb.core import checks, notes
from fractalnb.core.arrays import Array
from fractalnb.events import transforms
from fractalnb.events.driven import PAPER_ONSET, RateDriven
from fractalnb.events.models import MAX_POINTS, poisson_times
from fractalnb.events.theory import PowerLaw

# Section 5.3 cuts a million mean intervals into 2^15 steps.
_PAPER_STEP = 1e6 / 2**15
# With the mean this many standard deviations above zero, 3 steps in 100,000 are negative.
SAFE_MARGIN = 4.0

# From this many steps on, the memory has no effect on the aliases of the spectrum.
_SHORTEST_MEMORY = 100


def step_edges(step: float, duration: float, shift: float) -> Array:
    """Cut [0, duration] into steps that begin a share `shift` of a step before 0."""
    edges = (np.arange(np.ceil(duration / step + shift) + 1) - shift) * step
    return np.clip(edges, 0, duration)


class GaussianNoise(RateDriven):
    r"""Events driven by fractal Gaussian noise, sections 2.5 and 5.3.

    The rate is constant over steps of length :math:`\Delta`, on a grid placed at random. Its
    levels are fGn with :math:`H = (1 + D)/2`, mean :math:`\lambda` and variance
    :math:`\sigma^2 = \lambda(\Delta/T_0)^D/\Delta`. With f the spectral density of unit fGn,

    .. math:: S(\omega) = \lambda + \sigma^2\Delta\,f(\omega\Delta)\,
        \frac{\sin^2(\omega\Delta/2)}{(\omega\Delta/2)^2}

    A negative level is set to zero. At the defaults that befalls fewer than one step in a
    million. If the mean is under four standard deviations it distorts the rate and the spectrum,
    and a simulation in which it happens issues a `FractalWarning`.

    Parameters
    ----------
    dimension
        D, in (0, 1).
    rate
        The mean number of events in unit time.
    onset
        T0 in (4); 25 mean intervals by default.
    step
        The step of the rate; by default the paper's, 30.5 mean intervals.
    method
        "exact", or the paper's "random-phases": half a period of a sum of waves with power-law
        amplitudes. It lacks all power below the frequency ``1 / (2 * duration)``.
    firing
        "poisson" or "integrate"; see `RateDriven`.

    Examples
    --------
    >>> model = GaussianNoise(dimension=0.8)
    >>> round(model.rate / model.rate_sd, 1)
    5.1
    """

    def __init__(
        self,
        dimension: float,
        rate: float = 1.0,
        *,
        onset: float | None = None,
        step: float | None = None,
        method: str = "exact",
        firing: str = "poisson",
    ) -> None:
        super().__init__(dimension, rate, firing)
        self.onset = self._time(onset, "onset", PAPER_ONSET)
        self.step = self._time(step, "step", _PAPER_STEP)
        self.method = checks.one_of(method, "method", ["exact", "random-phases"])
        self.rate_sd = (self.rate * (self.step / self.onset) ** self.dimension / self.step) ** 0.5
        self._hurst = (1 + self.dimension) / 2

    def _hidden_points(self, duration: float) -> float:
        # Setting negative levels to zero adds events in proportion to their spread.
        return max(2 / self.step, self.rate_sd) * duration

    def _level_spectrum(self, omega: Array) -> Array:
        """Return the spectrum of the sequence of levels, from 0 to pi / step."""
        if self.method == "exact":
            density = fbm.spectral_density(omega * self.step, self._hurst)
            return self.rate_sd**2 * self.step * density
        corner = 2 * np.pi * PowerLaw(self.dimension, self.rate, self.onset).corner_frequency
        return self.rate * (omega / corner) ** -self.dimension

    def _random_phases(self, steps: int, rng: np.random.Generator) -> Array:
        half = fft.next_fast_len(max(steps - 1, 2), real=True)
        omega = np.pi * np.arange(1, half + 1) / (half * self.step)
        amplitudes = np.sqrt(2 * half * self._level_spectrum(omega) / self.step)
        waves = amplitudes * np.exp(2j * np.pi * rng.random(half))
        return fft.irfft(np.append(0, waves))[:steps]

    def _intensity(self, duration: float, rng: np.random.Generator) -> tuple[Array, Array]:
        edges = step_edges(self.step, duration, rng.random())
        if self.method == "exact":
            levels = self.rate + self.rate_sd * fbm.noise(len(edges) - 1, self._hurst, rng=rng)
        else:
            levels = self.rate + self._random_phases(len(edges) - 1, rng)
        if self.rate < SAFE_MARGIN * self.rate_sd and levels.min() < 0:
            text = (
                f"The rate was negative in {np.mean(levels < 0):.2%} of the steps and was set to "
                "zero there, which raises the mean rate and alters the spectrum. A longer onset "
                "or step makes this rarer."
            )
            notes.warn(notes.Note(text, "negative-rate"))
        return edges, np.maximum(levels, 0)

    def _rate_spectrum(self, omega: Array) -> Array:
        cycles = omega * self.step / (2 * np.pi)
        folded = np.abs(cycles - np.round(cycles))
        # At a whole number of cycles the factor sinc² is zero, and outweighs the pole.
        folded[folded == 0] = 0.5
        return self._level_spectrum(2 * np.pi * folded / self.step) * np.sinc(cycles) ** 2


class ShotNoise(RateDriven):
    r"""Events driven by fractal shot noise, section 2.1.

    Parents arrive as a Poisson process of rate :math:`\mu`, and each adds the response (7),
    :math:`h(t) = k\,t^{D/2-1}` for A < t < B, to the rate. With :math:`\hat h` its transform,

    .. math:: S(\omega) = \lambda + \mu\,|\hat h(\omega)|^2

    Poisson firing is exact. For `intensity` and integrate-and-reset firing, parents are moved to
    a grid of one mean interval and the rate is averaged over its steps, so that `intensity` shows
    the rate behind `simulate` only with ``firing="integrate"``.

    Parameters
    ----------
    dimension
        D, in (0, 1).
    rate
        The mean number of events in unit time.
    onset
        T0 in (4), which settles k and :math:`\mu`; 25 mean intervals by default.
    cutoff
        The delay A at which a response begins.
    memory
        The delay B at which it ends; a million mean intervals by default.
    firing
        "poisson" or "integrate"; see `RateDriven`.

    Attributes
    ----------
    parent_rate
        The rate :math:`\mu`.

    Examples
    --------
    >>> model = ShotNoise(dimension=0.5)
    >>> round(model.rate / model.parent_rate)  # events for each parent
    229
    """

    def __init__(
        self,
        dimension: float,
        rate: float = 1.0,
        *,
        onset: float | None = None,
        cutoff: float = 0.0,
        memory: float | None = None,
        firing: str = "poisson",
    ) -> None:
        super().__init__(dimension, rate, firing)
        self.onset = self._time(onset, "onset", PAPER_ONSET)
        self.memory = self._time(memory, "memory", 1e6)
        self.cutoff = checks.between(cutoff, "cutoff", 0, self.memory, closed="left")
        self._beta = beta = self.dimension / 2
        corner = 2 * np.pi * PowerLaw(self.dimension, self.rate, self.onset).corner_frequency
        reach = self.memory**beta - self.cutoff**beta
        self._height = corner**self.dimension * reach / (beta * special.gamma(beta) ** 2)
        self.parent_rate = float(self.rate * beta / (self._height * reach))

    def _hidden_points(self, duration: float) -> float:
        return max(self.parent_rate * (duration + self.memory), self.rate / self.parent_rate)

    def _area_to(self, delays: Array) -> Array:
        """Return the integral of k t^(beta - 1) from 0 to the delays, held within the cutoffs."""
        return self._height / self._beta * np.clip(delays, self.cutoff, self.memory) ** self._beta

    def _simulate(self, duration: float, rng: np.random.Generator) -> Array:
        if self.firing != "poisson":
            return super()._simulate(duration, rng)
        parents = poisson_times(self.parent_rate, duration + self.memory, rng) - self.memory
        # Only the part of each response that falls within the record is drawn from.
        before = self._area_to(-parents)
        within = self._area_to(duration - parents) - before
        parent = np.repeat(np.arange(len(parents)), rng.poisson(within))
        areas = before[parent] + rng.random(len(parent)) * within[parent]
        times = parents[parent] + (areas * (self._beta / self._height)) ** (1 / self._beta)
        times.sort()
        return np.maximum(times, 0, out=times)

    def _intensity(self, duration: float, rng: np.random.Generator) -> tuple[Array, Array]:
        step = 1 / self.rate
        if 2 * (self.memory + duration) / step > MAX_POINTS:
            raise ValueError(
                f"A grid over memory = {self.memory:g} and duration = {duration:g} could exhaust "
                "the computer's memory. Shorten them, or simulate with firing='poisson'."
            )
        edges = step_edges(step, duration, rng.random())
        response = np.diff(self._area_to(step * np.arange(np.ceil(self.memory / step) + 1))) / step
        parents = rng.poisson(self.parent_rate * step, len(response) + len(edges) - 2)
        length = fft.next_fast_len(len(parents), real=True)
        levels = fft.irfft(fft.rfft(parents, length) * fft.rfft(response, length), length)
        return edges, np.maximum(levels[len(response) - 1 : len(parents)], 0)

    def _rate_spectrum(self, omega: Array) -> Array:
        response = transforms.segment(1 - self._beta, self.cutoff, self.memory, omega)
        return self.parent_rate * np.abs(self._height * response) ** 2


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
