"""What a result keeps so that it can simulate a record like the one that was measured."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.inputs import Units
from fractalnb.core.record import Kind, Record


@dataclass(frozen=True, kw_only=True)
class Twin(ABC):
    """A fitted model, with the mean and the units of its record. Results are pickled with it."""

    mean: float
    units: Units

    @abstractmethod
    def values(self, fitted: float, wanted: float, rng: np.random.Generator) -> Array:
        """Draw a record at any level, with the `wanted` H in place of the one that was `fitted`."""

    def record(self, values: Array, kind: Kind) -> Record:
        """Return such values as a record."""
        return Record(values - values.mean() + self.mean, kind, *self.units, name="twin")
