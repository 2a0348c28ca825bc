"""The formulas of Lowen and Teich, sections 1.2 and 4."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.times import positive_times
from fractalnb.events.models import check_dimension
from fractalnb.events.train import time_range

#: The variance of the logarithm of an exponential variable, such as a periodogram value.
LOG_PERIODOGRAM_VARIANCE = np.pi**2 / 6


@dataclass(frozen=True)
class PowerLaw:
    r"""The ideal fractal point process of equation (4), with its constants tied by (5).

    .. math::

        S(\omega) &= \lambda\,[1 + (\omega/\omega_0)^{-D}] \\
        G(\tau) &= \lambda^2 [1 + (\tau/\tau_0)^{D-1}] \\
        F(T) &= 1 + (T/T_0)^D

    Attributes
    ----------
    dimension
        D, in (0, 1).
    rate
        The mean rate :math:`\lambda`.
    onset
        The counting time :math:`T_0` at which the Fano factor reaches 2.

    Examples
    --------
    >>> float(PowerLaw(dimension=0.5, rate=1.0, onset=25.0).fano(100))
    3.0
    """

    dimension: float
    rate: float
    onset: float

    def __post_init__(self) -> None:
        # Kept as given, a small numpy integer would overflow when it is squared.
        object.__setattr__(self, "dimension", check_dimension(self.dimension))
        for name in ("rate", "onset"):
            object.__setattr__(self, name, checks.positive(getattr(self, name), name))

    @property
    def corner_frequency(self) -> float:
        r""":math:`\omega_0/2\pi`, from :math:`(\omega_0 T_0)^D = \cos(\pi D/2)\,\Gamma(D+2)`."""
        d = self.dimension
        product = (np.cos(np.pi * d / 2) * special.gamma(d + 2)) ** (1 / d)
        return float(product / (2 * np.pi * self.onset))

    @property
    def correlation_time(self) -> float:
        r""":math:`\tau_0`, from :math:`\lambda\,\tau_0^{1-D}\,T_0^D = D(D+1)/2`."""
        with np.errstate(over="ignore"):
            return float(np.power(self._coincidence_excess(), 1 / (1 - self.dimension)))

    def _coincidence_excess(self) -> float:
        d = self.dimension
        return d * (d + 1) / (2 * self.rate * self.onset**d)

    def spectrum(self, frequencies: ArrayLike) -> Array:
        """Return S at positive frequencies, in cycles per unit time."""
        ratio = positive_times(frequencies, "frequencies") / self.corner_frequency
        return self.rate * (1 + ratio**-self.dimension)

    def coincidence_rate(self, delays: ArrayLike) -> Array:
        """Return G at positive delays."""
        decay = positive_times(delays, "delays") ** (self.dimension - 1)
        return self.rate**2 * (1 + self._coincidence_excess() * decay)

    def fano(self, counting_times: ArrayLike, *, duration: float | None = None) -> Array:
        r"""Return F, or what `fano` is expected to give on a record of this `duration` L.

        With N = L/T windows, the sum in (36) is exactly

        .. math:: E\,\hat F(T) = 1 + (T/T_0)^D\,(1 - N^{D-1})\,\frac{N}{N-1}

        The last line of (36) leaves out the factor N/(N - 1).
        """
        counting_times = positive_times(counting_times, "counting_times")
        excess = (counting_times / self.onset) ** self.dimension
        if duration is None:
            return 1 + excess
        windows = np.floor(checks.positive(duration, "duration") / counting_times * (1 + 1e-12))
        checks.refuse(np.any(windows < 2), "counting_times must be at most half the duration.")
        return 1 + excess * (1 - windows ** (self.dimension - 1)) * windows / (windows - 1)

    def allan(self, counting_times: ArrayLike) -> Array:
        """Return the Allan factor, A(T) = 2 F(T) - F(2T) = 1 + (2 - 2^D) (T/T0)^D."""
        return 1 + (2 - 2**self.dimension) * (self.fano(counting_times) - 1)


def fano_from_coincidence(
    coincidence_rate: Callable[[float], ArrayLike], rate: float, counting_times: ArrayLike
) -> Array:
    r"""Return the Fano factor that a coincidence rate G implies, by equation (31).

    .. math:: F(T) = 1 + \frac{2}{\lambda T}\int_0^T (T - \tau)\,[G(\tau) - \lambda^2]\,d\tau

    The leading 1 comes from each event's coincidence with itself; the paper counts it in G.

    Examples
    --------
    >>> law = PowerLaw(dimension=0.5, rate=1.0, onset=25.0)
    >>> fano_from_coincidence(law.coincidence_rate, law.rate, [25, 100]).round(6)
    array([2., 3.])
    """
    from scipy import integrate

    checks.function(coincidence_rate, "coincidence_rate")
    rate = checks.positive(rate, "rate")

    def integrand(share: float, counting_time: float) -> float:
        return (1 - share) * (np.asarray(coincidence_rate(share * counting_time)).item() - rate**2)

    def one(counting_time: float) -> float:
        # The break points keep a narrow peak at short delays from being stepped over.
        breaks = np.geomspace(1e-9, 0.1, 9)
        area = integrate.quad(integrand, 0, 1, (counting_time,), points=breaks, limit=400)[0]
        return 1 + 2 * counting_time * area / rate

    return np.vectorize(one, otypes=[float])(positive_times(counting_times, "counting_times"))[()]


def spectrum_stderr(count: int, *, log_variance: float = LOG_PERIODOGRAM_VARIANCE) -> float:
    r"""Return the standard deviation of D fitted to the first `count` periodogram values, (17).

    .. math:: \mathrm{Var}\,\hat D = \frac{\mathrm{Var}\,n}{k_0\,\mathrm{Var}(\ln k)}

    `log_variance` is Var n, the variance of the log periodogram. It is :math:`\pi^2/6`; the
    paper takes ln 2.

    Examples
    --------
    >>> round(spectrum_stderr(1000), 3), round(spectrum_stderr(1000, log_variance=np.log(2)), 3)
    (0.041, 0.027)
    """
    count = checks.whole_number(count, "count", minimum=2, maximum=2**26)
    spread = np.var(np.log(np.arange(1, count + 1)))
    return float(np.sqrt(checks.positive(log_variance, "log_variance") / (count * spread)))


def _range_as_shares(scales: tuple[float, float], duration: float) -> tuple[float, float]:
    shortest, longest = time_range(scales, "scales")
    duration = checks.between(duration, "duration", longest, np.inf, closed="left")
    return shortest / duration, longest / duration


def spectrum_bias(dimension: float, duration: float, scales: tuple[float, float]) -> float:
    r"""Return the bias of the spectral estimate that (24) puts down to a finite duration L.

    .. math:: -\frac{6\,(\omega_L L)^{D-2}\cos(\omega_L L)}
        {\cos(\pi D/2)\,\Gamma(D)\,\ln^2(\omega_U L)}

    `scales` is the shortest and longest period fitted, :math:`2\pi/\omega_U` and
    :math:`2\pi/\omega_L`.

    Examples
    --------
    >>> round(spectrum_bias(0.8, 1e6, (1e3, 1e6)), 3)
    -0.024
    """
    d = checks.between(dimension, "dimension", 0, 1, closed="left")
    upper, lower = (2 * np.pi / share for share in _range_as_shares(scales, duration))
    ripple = lower ** (d - 2) * np.cos(lower) * special.rgamma(d) / np.cos(np.pi * d / 2)
    return float(-6 * ripple / np.log(upper) ** 2)


def fano_bias(dimension: float, duration: float, scales: tuple[float, float]) -> float:
    r"""Return the bias of the Fano estimate that (37) puts down to a finite duration L.

    .. math:: -\frac{6\,(T_U/L)^{1-D}}{(1-D)\,\ln^2(T_L/L)}

    `scales` is the shortest and longest counting time fitted, :math:`T_L` and :math:`T_U`.

    Examples
    --------
    >>> round(fano_bias(0.8, 1e6, (1, 1e5)), 3)
    -0.099
    """
    d = checks.between(dimension, "dimension", 0, 1, closed="left")
    lower, upper = _range_as_shares(scales, duration)
    return float(-6 * upper ** (1 - d) / ((1 - d) * np.log(lower) ** 2))
