"""What every fit starts from: the five mean squares at each lag, and a pilot model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.regression import fit_line
from fractalnb.surfaces import anisotropy, increments
from fractalnb.surfaces.covariance import (
    PowerLaw,
)
from fractalnb.surfaces.increments import STENCILS
from fractalnb.surfaces.inputs import Lags, Surface

#: The alpha that sets the weights is kept within these, where (4.7) is a covariance.
PILOT_RANGE = (0.02, 1.98)
_FEWEST_INCREMENTS = 16


@dataclass(frozen=True)
class Measurements:
    """What the fits share: all five mean squares at each lag, and a first look at the model."""

    surface: Surface
    lags: Lags
    squares: dict[str, Array]
    pilot: float  # the OLS alpha, within PILOT_RANGE
    matrix: Array  # B in pixels, up to a factor

    @property
    def model(self) -> PowerLaw:
        """The pilot model, which sets the weights and the standard error."""
        return PowerLaw(self.pilot, anisotropy.from_pixels(self.matrix))


def _refuse_empty(
    surface: Surface,
    lags: Lags,
    increment: str,
    squares: dict[str, Array],
    counts: NDArray[np.int_],
) -> None:
    if counts.min() < _FEWEST_INCREMENTS:
        cause = "Too many pixels are missing" if surface.has_gaps else "The grid is too small"
        raise ValueError(
            f"{cause}: only {counts.min()} {increment} increments are complete at lag "
            f"{lags[counts.argmin()]}, and {_FEWEST_INCREMENTS} are needed. "
            "Try other scales or another increment."
        )
    vanishing = {name: values <= surface.rounding**2 for name, values in squares.items()}
    checks.refuse(
        all((vanishing[name] | np.isnan(squares[name])).all() for name in squares),
        "heights is flat or a plane, to within rounding, so it has no roughness to measure.",
    )
    if vanishing[increment].any():
        raise ValueError(
            f"Every {increment} increment at lag {lags[vanishing[increment]][0]} is zero, as on "
            "straight grooves or a repeating pattern. Try another increment or other scales, or "
            "fn.traces.estimate on a profile across the grooves."
        )


def measure(surface: Surface, lags: Lags, increment: str, ellipse: str) -> Measurements:
    """Take the mean squares, refuse a map that they cannot describe, and fit the pilot model."""
    stencils = [stencil for name in STENCILS for stencil in increments.dilate(name, lags)]
    means, counts = increments.sum_squares(surface.heights, stencils, gaps=surface.has_gaps)
    squares = dict(zip(STENCILS, means.reshape(len(STENCILS), -1), strict=True))
    own_counts = counts.reshape(len(STENCILS), -1)[list(STENCILS).index(increment)]
    _refuse_empty(surface, lags, increment, squares, own_counts)
    pilot = float(np.clip(fit_line(np.log(lags), np.log(squares[increment])).slope, *PILOT_RANGE))
    if ellipse == "appendix":
        matrix = anisotropy.matrix_from_appendix(squares, lags)
    else:
        matrix = anisotropy.matrix_from_ratios(squares, pilot)
    return Measurements(surface, lags, squares, pilot, matrix)
