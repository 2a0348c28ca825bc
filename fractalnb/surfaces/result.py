"""The result of an estimator for a height map, and the lay that goes with a fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Lags, Mask, Numbers, read_only
from fractalnb.core.fit import Fit
from fractalnb.core.summary import Summary
from fractalnb.roughness.fits import alpha_of, by_fitted_lags, robust_rows
from fractalnb.roughness.heights import robust_lags
from fractalnb.roughness.mean_squares import groups
from fractalnb.roughness.result import HeightEstimate
from fractalnb.surfaces import anisotropy, lay, measurements, tuning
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
    lay_p_value
        The chance that a surface which is the same in every direction would show so strong a lay.
        A printout names the lay only if this is below 0.01. It is NaN if the map has scan lines, or
        is too small to test, and so then are the intervals of the lay.
    """

    anisotropy: Anisotropy | NDArray[np.object_]
    topothesy: Numbers
    lay_p_value: Numbers = np.nan
    # The errors of the lay along its own direction and across it, and their degrees of freedom.
    _lay_errors: Array | None = None

    _PER_ROW = (*HeightEstimate._PER_ROW, "anisotropy", "topothesy", "lay_p_value", "_lay_errors")

    def __post_init__(self) -> None:
        object.__setattr__(self, "lay_p_value", np.broadcast_to(self.lay_p_value, self.shape))
        super().__post_init__()

    def _lay(self, name: str) -> Array:
        return np.vectorize(lambda ellipse: getattr(ellipse, name, np.nan), [float])(
            self.anisotropy
        )

    def _lay_reaches(self, level: float) -> Array:
        errors = np.full((*self.shape, 3), np.nan) if self._lay_errors is None else self._lay_errors
        score = special.stdtrit(errors[..., 2], (1 + checks.between(level, "level", 0, 1)) / 2)
        return np.asarray(score * np.moveaxis(errors[..., :2], -1, 0))

    def strength_interval(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return ``(low, high)`` for the strength of the lay. Under a blur it is approximate.

        It starts at 0 unless the lay is significant at this level.

        Examples
        --------
        >>> import fractalnb as fn
        >>> heights = fn.surfaces.simulate(256, 1.0, anisotropy=Anisotropy(0.4, 0.5), rng=0)
        >>> result = fn.surfaces.estimate(heights)
        >>> np.round([result.strength_interval(), result.angle_interval()], 1).tolist()
        [[0.4, 0.4], [0.5, 0.6]]
        """
        strength, reach = self._lay("strength"), self._lay_reaches(level)[0]
        low = np.maximum(strength - reach, 0) * np.less(self.lay_p_value, 1 - level)
        return read_only(low), read_only(np.minimum(strength + reach, 1))

    def angle_interval(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return ``(low, high)`` for the roughest direction, in radians.

        An end may lie beyond ±pi/2. If the direction is not known at all, the ends are pi apart.
        """
        sine = self._lay_reaches(level)[1] / np.maximum(self._lay("strength"), 1e-12)
        reach = np.where(sine >= 1, np.pi / 2, np.arcsin(np.minimum(sine, 1)) / 2)
        return read_only(self._lay("angle") - reach), read_only(self._lay("angle") + reach)

    def _columns(self) -> dict[str, Any]:
        columns = super()._columns() | {name: self._lay(name) for name in ("strength", "angle")}
        return columns | {"topothesy": self.topothesy, "lay_p_value": self.lay_p_value}

    def _summary(self) -> Summary:
        summary = super()._summary()
        if self.shape or not self.lay_p_value < tuning.LAY_LEVEL:
            return summary
        strengths = self._lay("strength"), *self.strength_interval()
        degrees = np.degrees(np.array([self._lay("angle"), *self.angle_interval()]))
        text = "strength {:.2f} ({:.2f} to {:.2f}), roughest at {:z.0f}° ({:z.0f}° to {:z.0f}°)"
        return replace(
            summary, facts={**summary.facts, "anisotropy": text.format(*strengths, *degrees)}
        )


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


def _lay_doubts(data: Surfaces, fit: Fit, pixel: tuple[float, float]) -> tuple[Array, Array]:
    """Return the p-value of the lay and its errors, at the lags where it was measured."""
    squares, doubt = data.squares, 2 * fit.stderr
    p_values, errors = lay.doubts(
        squares.heights, squares.data.lags, (squares.pilot.alpha, doubt), pixel
    )
    for rows, lags in _past_the_instrument(data, fit):
        alphas = alpha_of(fit)[rows], doubt[rows]
        coarse, errors[rows] = lay.doubts(squares.heights[rows], lags, alphas, pixel, growth=True)
        # The fine lags give the surer test, but a probe that is not round would pass it too.
        p_values[rows] = np.maximum(p_values[rows], coarse)
    return p_values, errors


def lay_fields(data: Surfaces, fit: Fit, matrices: Array, is_streaked: Mask) -> dict[str, Any]:
    """Return the anisotropy on the ground with its doubts, and c0, which follows from (3.13)."""
    pixel = data.request.pixel or (1.0, 1.0)
    strength, angle = anisotropy.from_pixels(matrices, pixel)
    # A method that fits no mean squares has no level, and so no topothesy.
    alpha, level = 2 * (3 - fit.dimension), getattr(fit.parameters, "level", np.nan)
    possible = (alpha > 0) & (alpha < _LARGEST_ALPHA) & (level > 0)
    model = Variograms.of(np.where(possible, alpha, 1), strength, angle)
    stencils = [STENCILS[name] * np.array(pixel) for name in increments_of(data, fit)]
    expected = np.exp(np.log([expected_square(one, model) for one in stencils]).mean(axis=0))
    p_values, errors = _lay_doubts(data, fit, pixel)
    p_values[is_streaked] = errors[is_streaked] = np.nan
    return {
        "lay_p_value": p_values,
        "_lay_errors": errors,
        "anisotropy": np.array(list(map(Anisotropy, strength, angle))),
        "topothesy": np.where(possible, 2 * level / expected, np.nan),
    }
