"""The law of something that is Student's t under each of several models."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array

# The halving of a bracket ends long before this, unless its ends differ by rounding alone.
_MOST_HALVINGS = 60


class Mixture(NamedTuple):
    """Weighted t laws. The models run along the last axis, and the other axes are a batch."""

    weights: Array
    centres: Array
    scales: Array
    freedom: Array  # one for each member of the batch

    def below(self, values: Array | float) -> Array:
        """Return the probability of less than these values."""
        scores = (np.asarray(values)[..., None] - self.centres) / np.maximum(self.scales, 1e-300)
        return np.asarray(np.vecdot(self.weights, special.stdtr(self.freedom[..., None], scores)))

    def p_value(self) -> Array:
        """Return twice the probability of the less likely sign."""
        above = self._replace(centres=-self.centres).below(0.0)
        return np.minimum(2 * np.minimum(self.below(0.0), above), 1)

    def quantile(self, probability: float, precision: float) -> Array:
        """Return a quantile, to within this share of the narrowest law's scale."""
        own = self.centres + self.scales * special.stdtrit(self.freedom, probability)[..., None]
        low, high, enough = own.min(axis=-1), own.max(axis=-1), precision * self.scales.min(axis=-1)
        for _ in range(_MOST_HALVINGS):
            if not np.any(high - low > enough):
                break
            middle = (low + high) / 2
            is_low = self.below(middle) < probability
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return np.asarray((low + high) / 2)

    def interval(self, level: float, precision: float) -> tuple[Array, Array]:
        """Return the central interval."""
        tail = (1 - checks.between(level, "level", 0, 1)) / 2
        return self.quantile(tail, precision), self.quantile(1 - tail, precision)
