"""The interval laws (8), (46) and (47) of Lowen and Teich, and renewal processes built on them.

Each law is written for the cutoff A = 1; a model multiplies by its own cutoff.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.events import transforms
from fractalnb.events.transforms import Complex


class IntervalLaw(ABC):
    """A law with the survivor function P(t), the chance that an interval is longer than t."""

    mean: float

    @abstractmethod
    def draw(self, shape: int | tuple[int, int], rng: np.random.Generator) -> Array:
        """Draw whole intervals."""

    @abstractmethod
    def draw_remainder(self, count: int, rng: np.random.Generator) -> Array:
        """Draw the wait from an arbitrary moment to the next event, of density P(t) / mean."""

    @abstractmethod
    def survivor_transform(self, omega: Array) -> Complex:
        """Return the integral of P(t) exp(-i omega t).

        It is (1 - phi) / (i omega) for the characteristic function phi, and spares the spectra
        the cancellation in 1 - phi at low frequencies.
        """


class _HeavyTail(IntervalLaw):
    """A law with P(t) = tail_weight t^-d beyond the cutoff, where d = 2 - D."""

    def __init__(self, exponent: float, tail_weight: float, head_area: float) -> None:
        self.exponent, self.tail_weight = exponent, tail_weight
        self._tail_area = tail_weight / (exponent - 1)
        self.mean = head_area + self._tail_area

    @abstractmethod
    def _head_quantile(self, area: Array) -> Array:
        """Return the t <= 1 up to which P has this area."""

    def draw_remainder(self, count: int, rng: np.random.Generator) -> Array:
        area_beyond = (1 - rng.random(count)) * self.mean
        in_tail = area_beyond < self._tail_area
        waits = np.empty(count)
        # With D next to 1 a wait can pass the largest float, and is then as good as endless.
        with np.errstate(over="ignore"):
            waits[in_tail] = (area_beyond[in_tail] / self._tail_area) ** (-1 / (self.exponent - 1))
        waits[~in_tail] = self._head_quantile(self.mean - area_beyond[~in_tail])
        return np.minimum(waits, 1e150)


class Smooth(_HeavyTail):
    """Density (47): exponential up to the cutoff, then a power law that joins it."""

    def __init__(self, dimension: float) -> None:
        d = 2 - dimension
        super().__init__(d, np.exp(-d), -np.expm1(-d) / d)

    def draw(self, shape: int | tuple[int, int], rng: np.random.Generator) -> Array:
        x = rng.standard_exponential(shape)
        x /= self.exponent
        # This is x below 1 and exp(x - 1) above, without a mask.
        intervals = np.exp(np.maximum(x, 1) - 1)
        intervals *= np.minimum(x, 1, out=x)
        return intervals

    def _head_quantile(self, area: Array) -> Array:
        return -np.log1p(-self.exponent * area) / self.exponent

    def survivor_transform(self, omega: Array) -> Complex:
        decay = self.exponent + 1j * omega
        head = -np.expm1(-decay) / decay
        return head + self.tail_weight * transforms.tail(self.exponent, 1, omega)


class Abrupt(_HeavyTail):
    """Density (46): no interval below the cutoff, and a power law above it."""

    def __init__(self, dimension: float) -> None:
        super().__init__(2 - dimension, 1, 1)

    def draw(self, shape: int | tuple[int, int], rng: np.random.Generator) -> Array:
        return np.exp(rng.standard_exponential(shape) / self.exponent)

    def _head_quantile(self, area: Array) -> Array:
        return area

    def survivor_transform(self, omega: Array) -> Complex:
        return transforms.box(0, 1, omega) + transforms.tail(self.exponent, 1, omega)


class Truncated(IntervalLaw):
    """Survivor function (8): P(t) = (t^-D - B^-D) / (1 - B^-D) between 1 and B = `span`."""

    def __init__(self, dimension: float, span: float) -> None:
        self.exponent, self.span = dimension, span
        self._cut = span**-dimension
        self.mean = dimension * (span ** (1 - dimension) - 1) / (1 - dimension) / (1 - self._cut)

    def draw(self, shape: int | tuple[int, int], rng: np.random.Generator) -> Array:
        return (1 - rng.random(shape) * (1 - self._cut)) ** (-1 / self.exponent)

    def draw_remainder(self, count: int, rng: np.random.Generator) -> Array:
        # An arbitrary moment falls, uniformly, in an interval chosen in proportion to its length.
        power = 1 - self.exponent
        covering = (1 + rng.random(count) * (self.span**power - 1)) ** (1 / power)
        return rng.random(count) * covering

    def survivor_transform(self, omega: Array) -> Complex:
        power_law = transforms.segment(self.exponent, 1, self.span, omega)
        between = power_law - self._cut * transforms.box(1, self.span, omega)
        return transforms.box(0, 1, omega) + between / (1 - self._cut)


def renewals_after(
    law: IntervalLaw, starts: Array, end: float, rng: np.random.Generator
) -> Iterator[Array]:
    """Carry each source on from its event at `starts` until it passes `end`.

    Yields blocks of event times, a row for each source that has not yet passed. Blocks have an
    even number of columns, so a column's parity says whether an alternating source turns on.
    """
    latest, least = starts[starts < end], 2
    while latest.size:
        pairs = int(0.51 * (end - np.median(latest)) / law.mean) + least
        block = law.draw((latest.size, 2 * pairs), rng)
        block[:, 0] += latest
        np.cumsum(block, axis=1, out=block)
        latest, least = block[block[:, -1] < end, -1], 2 * least
        yield block
