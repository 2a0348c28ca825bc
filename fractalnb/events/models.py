"""What every model shares, the Poisson and renewal processes, bursts, and the Cantor set."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Seed, row_blocks
from fractalnb.events import intervals, mixtures

#: The most events, windows or hidden switches that one call handles (512 MiB of float64).
MAX_POINTS = 2**26
_BYTES_PER_POINT = 60

# The series behind a spectrum hold this many numbers for each frequency.
_VALUES_PER_FREQUENCY = 64
# A train with a dead time starts this many of them early, so that it may be dead at time 0.
_WARM_UP = 50
# A burst that began this many of its lengths ago has nothing left, to the precision of a float.
_FORGOTTEN = 37
_NEAREST_END = 1e-12
_LARGEST_SCALE = 1e70

_ENDLESS_LAWS: dict[str, Callable[[float], intervals.IntervalLaw]] = {
    "smooth": intervals.Smooth,
    "abrupt": intervals.Abrupt,
    "rounded": mixtures.Rounded,
    "inverse-gamma": mixtures.InverseGamma,
}
_LAWS_WITH_SPAN: dict[str, Callable[[float, float], intervals.IntervalLaw]] = {
    "truncated": intervals.Truncated,
    "tapered": mixtures.Tapered,
}


def check_dimension(dimension: Any) -> float:
    """Return D as a float in (0, 1)."""
    dimension = checks.between(dimension, "dimension", 0, 1)
    if min(dimension, 1 - dimension) < _NEAREST_END:
        raise ValueError(
            f"dimension must lie at least {_NEAREST_END:g} inside (0, 1), since the formulas have "
            f"poles at the ends; got {dimension!r}. For D = 0 use Poisson."
        )
    return dimension


def check_scale(value: Any, name: str) -> float:
    """Return a rate or a time as a positive float whose powers cannot overflow."""
    value = checks.positive(value, name)
    if not 1 / _LARGEST_SCALE <= value <= _LARGEST_SCALE:
        raise ValueError(
            f"{name} must be from {1 / _LARGEST_SCALE:g} to {_LARGEST_SCALE:g}; got {value:g}. "
            "Use another unit of time."
        )
    return value


def check_sources(sources: Any) -> int:
    """Return the number of sources as an int."""
    advice = "So many sources are well described by GaussianNoise."
    return checks.whole_number(sources, "sources", maximum=10**6, advice=advice)


def poisson_times(rate: float, duration: float, rng: np.random.Generator) -> Array:
    """Return the sorted times of a homogeneous Poisson process."""
    times = rng.random(rng.poisson(rate * duration))
    times.sort()
    times *= duration
    return times


def _outside_dead_time(times: Array, dead_time: float) -> Array:
    """Follow the chain from each kept event to the next, doubling its known length at each step."""
    end = len(times)
    leaps = np.append(
        np.maximum(np.searchsorted(times, times + dead_time), np.arange(end) + 1), end
    )
    kept = np.zeros(1, np.intp)
    while kept[-1] < end:
        kept, leaps = np.append(kept, leaps[kept]), leaps[leaps]
    return times[kept[kept < end]]


class Model(ABC):
    """A stationary point process. Its parameters are read-only attributes.

    Attributes
    ----------
    dimension
        The exponent D of equation (4).
    rate
        The mean number of events in unit time.
    """

    dimension: float
    rate: float

    def simulate(self, duration: float, rng: Seed = None, *, dead_time: float = 0.0) -> Array:
        r"""Return the sorted event times in [0, duration), from a stationary start.

        With a `dead_time`, an event is lost if it comes within that time of the last one that was
        kept, as in a nerve. `rate` and `spectrum` describe the train before that loss. A Poisson
        train keeps the rate :math:`\lambda / (1 + \lambda\tau)` under a dead time :math:`\tau`.

        Examples
        --------
        >>> len(Poisson(rate=2.0).simulate(500, rng=0))
        1...
        >>> times = Poisson(rate=2.0).simulate(10_000, rng=0, dead_time=0.5)
        >>> round(len(times) / 10_000, 1), bool(np.diff(times).min() >= 0.5)
        (1.0, True)
        """
        duration = checks.positive(duration, "duration")
        dead_time = checks.between(dead_time, "dead_time", 0, duration, closed="left")
        warm_up = _WARM_UP * dead_time
        length = self._check_duration(duration + warm_up)
        with checks.enough_memory(_BYTES_PER_POINT * self._points(length), 0):
            times = self._simulate(length, checks.generator(rng))
            if dead_time:
                times = _outside_dead_time(times, dead_time) - warm_up
                times = times[np.searchsorted(times, 0) :]
        return times[: np.searchsorted(times, duration)]

    def spectrum(self, frequencies: ArrayLike) -> Array:
        """Return the exact power spectral density at frequencies in cycles per unit time.

        It is two-sided, so that a Poisson process has the spectrum `rate`, and is what
        `periodogram` estimates. The spike at zero frequency is left out.

        Examples
        --------
        >>> Renewal(dimension=0.5).spectrum([1e-6, 1e-4, 1.0]).round(1)
        array([...])
        """
        frequencies = np.abs(checks.finite(frequencies, "frequencies"))
        if not frequencies.all():
            raise ValueError("frequencies must not include 0, where the spectrum has a spike.")
        if frequencies.size:
            for frequency in (frequencies.min(), frequencies.max()):
                check_scale(frequency, "Each of frequencies")
        omega = 2 * np.pi * frequencies.ravel()
        power = np.empty_like(omega)
        for block in row_blocks(len(omega), _VALUES_PER_FREQUENCY):
            power[block] = self._spectrum(omega[block])
        return power.reshape(frequencies.shape)[()]

    @abstractmethod
    def _simulate(self, duration: float, rng: np.random.Generator) -> Array:
        """Return sorted times from 0 to `duration`, or beyond it."""

    @abstractmethod
    def _spectrum(self, omega: Array) -> Array:
        """Return the spectrum at positive angular frequencies."""

    def _hidden_points(self, duration: float) -> float:
        """Return about how many values a simulation draws besides its events."""
        return 0.0

    def _points(self, duration: float) -> float:
        return max(self.rate * duration, self._hidden_points(duration))

    def _check_duration(self, duration: Any) -> float:
        duration = checks.positive(duration, "duration")
        if (points := self._points(duration)) > MAX_POINTS:
            raise ValueError(
                f"A duration of {duration:g} of {self!r} needs about {points:.2g} points, which "
                f"could exhaust memory; the limit is {MAX_POINTS:,}. Shorten the duration, and "
                "check that it, the rate and the model's times are in the same unit."
            )
        return duration

    def __setattr__(self, name: str, value: Any) -> None:
        # Other parameters are derived from these, and would be left stale.
        if name in vars(self):
            raise AttributeError(f"{name} cannot be changed; make a new {type(self).__name__}.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}
        shown = [
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in values.items()
            if value is not None
        ]
        return f"{type(self).__name__}({', '.join(shown)})"


class Poisson(Model):
    """The homogeneous Poisson process: no memory, a flat spectrum, and D = 0.

    Examples
    --------
    >>> float(Poisson(rate=3.0).spectrum(0.1))
    3.0
    """

    def __init__(self, rate: float = 1.0) -> None:
        self.dimension, self.rate = 0.0, check_scale(rate, "rate")

    def _simulate(self, duration: float, rng: np.random.Generator) -> Array:
        return poisson_times(self.rate, duration, rng)

    def _spectrum(self, omega: Array) -> Array:
        return np.full_like(omega, self.rate)


class Renewal(Model):
    r"""Merged fractal renewal processes: each source has independent, power-law intervals.

    With :math:`\phi` the characteristic function of an interval, the spectrum is

    .. math:: S(\omega) = \lambda\,\mathrm{Re}\,\frac{1 + \phi(\omega)}{1 - \phi(\omega)}

    The defaults are those of Lowen and Teich, section 5.1.

    Parameters
    ----------
    dimension
        D, in (0, 1).
    rate
        The mean rate of all sources together.
    sources
        How many independent sources are merged.
    density
        The law of the intervals. "smooth" is (47), "abrupt" is (46), "rounded" is (48) and
        "inverse-gamma" is (50); their survivor function falls as :math:`t^{D-2}` for ever.
        "truncated" is (8) and "tapered" is (49), where it falls as :math:`t^{-D}` from A to B.
    span
        For "truncated" and "tapered", the ratio B/A of the two cutoffs; 10^6 by default.

    Attributes
    ----------
    cutoff
        A, which follows from the mean interval ``sources / rate``.

    Examples
    --------
    >>> round(Renewal(dimension=0.5, rate=1.0).cutoff, 2)
    10.37
    """

    def __init__(
        self,
        dimension: float,
        rate: float = 1.0,
        *,
        sources: int = 10,
        density: str = "smooth",
        span: float | None = None,
    ) -> None:
        self.dimension, self.rate = check_dimension(dimension), check_scale(rate, "rate")
        self.sources = check_sources(sources)
        self.density = checks.one_of(density, "density", [*_ENDLESS_LAWS, *_LAWS_WITH_SPAN])
        self._law: intervals.IntervalLaw
        if density in _LAWS_WITH_SPAN:
            span = checks.between(1e6 if span is None else span, "span", 1, 1e12, closed="right")
            self._law = _LAWS_WITH_SPAN[density](self.dimension, span)
        elif span is not None:
            raise ValueError(
                f"span is for density='truncated' or 'tapered'; {density!r} has no upper cutoff."
            )
        else:
            self._law = _ENDLESS_LAWS[density](self.dimension)
        self.span = span
        self.cutoff = float(self.sources / self.rate / self._law.mean)

    def _hidden_points(self, duration: float) -> float:
        if self.span is None:
            return 0.0
        # A source that is active at all fires about (duration / A)^D times, far above the mean.
        return min(duration / self.cutoff, self.span) ** self.dimension

    def _simulate(self, duration: float, rng: np.random.Generator) -> Array:
        end = duration / self.cutoff
        first = self._law.draw_remainder(self.sources, rng)
        blocks = [first, *intervals.renewals_after(self._law, first, end, rng)]
        times = np.concatenate([block[block < end] for block in blocks])
        times.sort()
        times *= self.cutoff
        return times

    def _spectrum(self, omega: Array) -> Array:
        phase = omega * self.cutoff
        return self.rate * (2 * (1 / self._law.survivor_transform(phase)).imag / phase - 1)


def cantor(generation: int) -> Array:
    r"""Return the :math:`2^m` points of generation m of the Cantor set, equations (38) to (40).

    They are the left ends of the pieces of [0, 1) that remain after m removals of middle thirds.

    Examples
    --------
    >>> (cantor(2) * 9).round()
    array([0., 2., 6., 8.])
    """
    advice = "Each generation doubles the memory needed."
    generation = checks.whole_number(generation, "generation", minimum=0, maximum=26, advice=advice)
    numerators = np.zeros(1)
    for level in range(generation):
        numerators = np.concatenate([numerators, numerators + 2 * 3**level])
    return numerators / 3**generation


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
