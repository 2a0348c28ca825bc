"""The result of an estimator for a height map."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalnb.core.arrays import Numbers
from fractalnb.roughness.result import HeightEstimate
from fractalnb.surfaces.anisotropy import Anisotropy


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurfaceEstimate(HeightEstimate):
    r"""An `Estimate` for a height map, which also says how its roughness depends on direction.

    Attributes
    ----------
    anisotropy
        The strength s, at most 0.99, and the angle psi, on the ground that the pixels cover.
        For the tiles of `rolling` it is an array of these, which `to_frame` turns into columns.
    topothesy
        :math:`c_0`, such that heights a step t apart, in the direction theta, have the mean squared
        difference :math:`c_0|t|^\alpha` times :math:`(1 + s\cos 2\phi)^{\alpha/2}`, where
        :math:`\phi = \theta - \psi`. Steps are in the unit of the spacing, or in samples. It is NaN
        if alpha is outside (0, 2), or is 2 but for rounding.
    """

    anisotropy: Anisotropy | NDArray[np.object_]
    topothesy: Numbers

    _PER_ROW = (*HeightEstimate._PER_ROW, "anisotropy", "topothesy")

    def _columns(self) -> dict[str, Any]:
        part = np.vectorize(lambda ellipse, name: getattr(ellipse, name, np.nan), [float])
        shape = {name: part(self.anisotropy, name) for name in ("strength", "angle")}
        return super()._columns() | shape | {"topothesy": self.topothesy}

    def _extra_rows(self) -> dict[str, str]:
        if not isinstance(self.anisotropy, Anisotropy):
            return super()._extra_rows()
        degrees = round(math.degrees(self.anisotropy.angle))
        shape = f"strength {self.anisotropy.strength:.2f}, roughest at {degrees}°"
        return {**super()._extra_rows(), "anisotropy": shape}
