"""The result of an estimator for a height map, and the lay that goes with a fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Lags, Numbers
from fractalnb.core.fit import Fit
from fractalnb.core.summary import Summary
from fractalnb.roughness.fits import alpha_of, by_fitted_lags, robust_rows
from fractalnb.roughness.heights import robust_lags
from fractalnb.roughness.mean_squares import groups
from fractalnb.roughness.result import HeightEstimate
from fractalnb.surfaces import anisotropy, measurements, tuning
from fractalnb.surfaces.anisotropy import Anisotropy
from fractalnb.surfaces.covariance import Variograms, expected_square
from fractalnb.surfaces.increments import STENCILS
from fractalnb.surfaces.measurements import Averaged, Surfaces

# At alpha = 2 the increments of a power law cancel, and just below it only rounding is left.
_LARGEST_ALPHA = 2 - 1e-8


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

    def _summary(self) -> Summary:
        summary = super()._summary()
        if not isinstance(self.anisotropy, Anisotropy):
            return summary
        degrees = round(math.degrees(self.anisotropy.angle))
        shape = f"strength {self.anisotropy.strength:.2f}, roughest at {degrees}°"
        return replace(summary, facts={**summary.facts, "anisotropy": shape})


def _past_the_instrument(data: Surfaces, fit: Fit) -> Iterator[tuple[Indices, Lags]]:
    """Yield the maps whose finest lags hold noise or blur, with lags at which the lay shows."""
    parts, is_robust = fit.parameters, robust_rows(fit.points)
    if data.request.nugget:
        yield from by_fitted_lags(fit.points, np.flatnonzero(~is_robust))
    if is_robust.any():
        lags = robust_lags(data)
        rows = np.flatnonzero(is_robust & ((parts.blur > 0) | (parts.nugget > 0)))
        clear = np.searchsorted(lags, tuning.CLEAR_OF_BLUR * parts.blur[rows])
        for first, same in groups(rows, np.minimum(clear, len(lags) - 3)):
            yield same, lags[first:][:5]


def ellipses_of(data: Surfaces, fit: Fit) -> Array:
    """Return B for each map, measured again where noise or blur was allowed for."""
    matrices, ellipse = data.squares.matrices.copy(), data.request.ellipse
    for rows, lags in _past_the_instrument(data, fit):
        measured, alpha = data.squares.in_all_directions(lags, rows), alpha_of(fit)[rows]
        if ellipse == "ratios":
            matrices[rows] = measurements.ellipses_past_a_nugget(measured, alpha)
            continue
        try:
            matrices[rows] = measurements.ellipses(measured, alpha, ellipse)
        except checks.RowsRefusedError as refusal:
            reasons = {int(rows[row]): text for row, text in refusal.reasons.items()}
            raise checks.RowsRefusedError(reasons, (len(matrices),)) from None
    return matrices


def increments_of(data: Surfaces, fit: Fit) -> tuple[str, ...]:
    """Return the increments whose log mean squares a fit averaged."""
    is_averaged = isinstance(fit.parameters, Averaged)
    return fit.parameters.increments if is_averaged else (data.request.increment,)


def lay_fields(data: Surfaces, fit: Fit, matrices: Array) -> dict[str, Any]:
    """Return the anisotropy on the ground, and c0, which follows from (3.13)."""
    pixel = data.request.pixel or (1.0, 1.0)
    strength, angle = anisotropy.from_pixels(matrices, pixel)
    # A method that fits no mean squares has no level, and so no topothesy.
    alpha, level = 2 * (3 - fit.dimension), getattr(fit.parameters, "level", np.nan)
    possible = (alpha > 0) & (alpha < _LARGEST_ALPHA) & (level > 0)
    model = Variograms.of(np.where(possible, alpha, 1), strength, angle)
    stencils = [STENCILS[name] * np.array(pixel) for name in increments_of(data, fit)]
    expected = np.exp(np.log([expected_square(one, model) for one in stencils]).mean(axis=0))
    return {
        "anisotropy": np.array(list(map(Anisotropy, strength, angle))),
        "topothesy": np.where(possible, 2 * level / expected, np.nan),
    }
