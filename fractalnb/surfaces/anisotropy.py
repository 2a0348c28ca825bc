"""Elliptical anisotropy, (4.5), and two ways to measure it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Lags
from fractalnb.core.notes import Note, warn
from fractalnb.core.regression import fit_line

#: Measured strengths are capped here: at 1 the ellipse is a pair of lines.
MAX_MEASURED_STRENGTH = 0.99

#: The increments whose mean squares settle the ellipse.
DIRECTIONS = ("horizontal", "vertical", "diagonal", "antidiagonal")


@dataclass(frozen=True)
class Anisotropy:
    r"""How roughness depends on direction: the matrix B of Chan and Wood (4.5).

    For a step t of direction :math:`\theta`, and T the trace of B,

    .. math:: t'Bt = \tfrac T2 |t|^2 \left(1 + s\cos 2(\theta - \psi)\right)

    Attributes
    ----------
    strength
        s, from 0 (the same in every direction) up to but not including 1.
    angle
        psi, the roughest direction, which is across the lay. It is in radians from +x (along a
        row) toward +y (along a column), and is brought into (-pi/2, pi/2].
    trace
        T, which sets the horizontal scale. It is 2 unless given by `from_coefficients`.

    Examples
    --------
    >>> Anisotropy(0.6, 0.0).matrix.tolist()
    [[1.6, 0.0], [0.0, 0.4]]
    """

    strength: float
    angle: float = 0.0
    trace: float = field(default=2.0, kw_only=True)

    def __post_init__(self) -> None:
        strength = checks.between(self.strength, "strength", 0, 1, closed="left")
        angle = checks.between(self.angle, "angle", -np.inf, np.inf)
        if abs(angle) > 2 * math.pi and angle.is_integer():
            text = (
                f"angle = {angle:g} is taken in radians. For degrees, pass np.radians({angle:g})."
            )
            warn(Note(text, "degrees"))
        angle = math.remainder(angle, math.pi)
        object.__setattr__(self, "strength", strength)
        object.__setattr__(self, "angle", -angle if angle == -math.pi / 2 else angle)
        object.__setattr__(self, "trace", checks.positive(self.trace, "trace"))

    @classmethod
    def from_coefficients(cls, e1: float, e2: float, e12: float = 0.0) -> "Anisotropy":
        r"""Return the ellipse :math:`t'Bt = e_1^2 x^2 + e_2^2 y^2 + 2e_{12}xy`, scale included.

        The angle is :math:`\tfrac12\operatorname{atan2}(2e_{12}, e_1^2 - e_2^2)`. The plain
        arctangent of section 6.2 is a right angle out whenever :math:`e_1 < e_2`.

        Examples
        --------
        >>> Anisotropy.from_coefficients(2, 1, 0)
        Anisotropy(strength=0.6, angle=0.0, trace=5.0)
        """
        e1, e2 = checks.positive(e1, "e1"), checks.positive(e2, "e2")
        e12 = checks.between(e12, "e12, for the contours to be ellipses,", -e1 * e2, e1 * e2)
        strength, angle = _strength_and_angle(e1**2, e2**2, e12)
        return cls(strength, angle, trace=e1**2 + e2**2)

    @property
    def matrix(self) -> Array:
        """B, with x first and y second."""
        p, q = self.strength * np.cos(2 * self.angle), self.strength * np.sin(2 * self.angle)
        return self.trace / 2 * np.array([[1 + p, q], [q, 1 - p]])

    @property
    def coefficients(self) -> tuple[float, float, float]:
        """The paper's ``(e1, e2, e12)``."""
        (xx, xy), (_, yy) = self.matrix
        return math.sqrt(xx), math.sqrt(yy), float(xy)

    def topothesy(self, alpha: float) -> float:
        r"""Return :math:`c_0 = 2^{1-\alpha/2}\,T^{\alpha/2}`, the average topothesy of section 6.2.

        Examples
        --------
        >>> Anisotropy(0.6, 0.0).topothesy(1.0)
        2.0
        """
        return 2 * (self.trace / 2) ** (checks.between(alpha, "alpha", 0, 2, closed="right") / 2)

    def squared_distance(self, y: Any, x: Any) -> Array:
        """Return t'Bt for steps of `y` along a column and `x` along a row, which broadcast."""
        (xx, xy), (_, yy) = self.matrix
        # Completing the square keeps rounding from making the result negative.
        return xx * (x + xy / xx * y) ** 2 + (yy - xy**2 / xx) * y**2


ISOTROPIC = Anisotropy(0.0)


def as_anisotropy(given: Any) -> Anisotropy:
    """Return the argument `anisotropy` of a public function, for which None means isotropic."""
    if given is None:
        return ISOTROPIC
    if not isinstance(given, Anisotropy):
        raise ValueError(
            f"anisotropy must be None or fn.surfaces.Anisotropy(strength, angle); got {given!r}."
        )
    return given


def _strength_and_angle(xx: Any, yy: Any, xy: Any) -> tuple[Any, Any]:
    return np.hypot(xx - yy, 2 * xy) / (xx + yy), np.arctan2(2 * xy, xx - yy) / 2


def pixel_lays(matrices: Array) -> Array:
    """Return each measured B as a true ellipse, with y first; a circle if it is not known."""
    strength, angle = np.nan_to_num(from_pixels(matrices))
    p, q = strength * np.cos(2 * angle), strength * np.sin(2 * angle)
    return np.array([[1 - p, q], [q, 1 + p]]).transpose(2, 0, 1)


def from_pixels(
    matrices: Array, spacing: tuple[float, float] = (1.0, 1.0), most: float = MAX_MEASURED_STRENGTH
) -> tuple[Array, Array]:
    """Return the strength and the angle of each B in pixels, on the ground that they cover."""
    xx, xy, yy = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    aspect = spacing[0] / spacing[1]
    strength, angle = _strength_and_angle(xx * aspect, yy / aspect, xy)
    return np.minimum(strength, most), angle


def matrices_from_ratios(squares: Mapping[str, Array], alpha: Array) -> Array:
    """Return each map's B in pixels, with trace 2, from ratios of mean squares at equal lags.

    By (A2) and (A3), (A_H / A_V)^(2 / alpha) = (1 + p) / (1 - p) for B = [[1 + p, q], [q, 1 - p]],
    and the diagonals give q likewise. The height unit cancels, and so does 8 - 2^(1 + alpha).
    """
    logs = np.log(np.maximum([squares[name] for name in DIRECTIONS], np.finfo(float).tiny))
    contrasts = np.tanh((logs[0::2] - logs[1::2]) / alpha[:, None])
    p, q = np.nansum(contrasts, axis=2) / np.maximum(np.isfinite(contrasts).sum(axis=2), 1)
    return np.array([[1 + p, q], [q, 1 - p]]).transpose(2, 0, 1)


def matrix_from_appendix(squares: Mapping[str, Array], lags: Lags) -> Array:
    """Return B in pixels by (A4) and (A5) as printed, with a separate alpha for each direction."""
    advice = " Use ellipse='ratios', which always has an answer."
    measured = np.array([squares[name] for name in DIRECTIONS])
    if not (measured > 0).all():
        raise ValueError("Appendix A is undefined here: a mean square is zero or missing." + advice)
    line = fit_line(np.log(lags), np.log(measured))
    alphas = np.array([*line.slope[:2], line.slope[2:].mean()])
    if alphas.min() <= 0 or alphas[:2].max() >= 2:
        raise ValueError(
            "Appendix A is undefined here: it needs alpha in (0, 2), and finds "
            "{:.2f} along x, {:.2f} along y and {:.2f} on the diagonals.".format(*alphas)
            + advice
        )
    log_axes = 2 / alphas[:2] * (line.intercept[:2] - np.log(8 - 2 ** (1 + alphas[:2])))
    xx, yy = np.exp(log_axes - log_axes.max())
    # (rho - 1) / (rho + 1) is the tanh of half the log of rho.
    xy = (xx + yy) / 2 * np.tanh(np.log(measured[2] / measured[3]) / alphas[2]).mean()
    if xy**2 >= xx * yy:
        raise ValueError("Appendix A is undefined here: its contours are not ellipses." + advice)
    return np.array([[xx, xy], [xy, yy]])
