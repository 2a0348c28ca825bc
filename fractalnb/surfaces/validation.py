"""Checks on height maps and lags."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.core.inputs import as_scales, refuse_other_kind
from fractalnb.core.notes import Note
from fractalnb.roughness.heights import HeightRequest

MIN_SIDE = 12
MAX_PIXELS = 2**27
MAX_LAGS = 32
# Between these, squares of heights can be summed without overflow or underflow.
_SMALLEST, _LARGEST = 1e-130, 1e130


@dataclass(frozen=True, kw_only=True)
class MapRequest(HeightRequest):
    """The checked arguments of one call, and what the data's source says about them."""

    increment: str
    errors: str
    block: int | None
    ellipse: str
    pixel: tuple[float, float] | None
    notes: list[Note]


class Maps(NamedTuple):
    """A stack of checked height maps, with one entry for each."""

    heights: Array  # [map, row, column]
    present: Indices  # the number of pixels that are not missing
    rounding: Array  # increments below this size are rounding error

    @property
    def has_gaps(self) -> Mask:
        return self.present < self.heights[0].size

    def take(self, rows: Indices) -> "Maps":
        """Return the maps at these ascending places."""
        return self if len(rows) == len(self.heights) else Maps._make(part[rows] for part in self)


def _refuse_shape(shape: tuple[int, ...], minimum: int) -> None:
    if len(shape) != 2:
        advice = ""
        if len(shape) == 1:
            advice = " For a single profile use fn.traces.estimate."
        elif len(shape) == 3 and shape[-1] in (3, 4):
            advice = " This looks like an RGB image, whose colours are not heights."
        elif len(shape) > 2:
            advice = " Pass one surface at a time."
        raise ValueError(f"heights must be a 2-D array [row, column]; got shape {shape}.{advice}")
    if min(shape) < minimum:
        raise ValueError(
            f"heights is too small: it is {shape[0]} x {shape[1]}, and each side needs at least "
            f"{minimum} pixels. For single profiles use fn.traces.estimate."
        )
    if math.prod(shape) > MAX_PIXELS:
        raise ValueError(
            f"heights is too large: {shape[0]} x {shape[1]} is past the limit of {MAX_PIXELS:,} "
            "pixels. Take a part of it, or one tile at a time."
        )


def as_heights(data: Any, *, minimum: int = MIN_SIDE) -> Array:
    """Return a height map in float64, with NaN for its gaps."""
    refuse_other_kind(data, "heights", "surface")
    if hasattr(data, "shape"):
        _refuse_shape(tuple(data.shape), minimum)  # before a conversion that may be costly
    heights = checks.as_floats(data, "heights")
    _refuse_shape(heights.shape, minimum)
    return heights


def validate(stack: Array, rounding: float) -> Maps:
    """Refuse the maps that are empty or cannot be squared. `rounding` is a relative error."""
    heights = np.ascontiguousarray(stack)
    flat = heights.reshape(len(heights), -1)
    present = flat.shape[1] - np.isnan(flat).sum(axis=1)
    checks.refuse(present == 0, "heights has no data: every pixel is missing.")
    magnitude = np.maximum(-np.fmin.reduce(flat, axis=1), np.fmax.reduce(flat, axis=1))
    checks.refuse(np.isinf(magnitude), "heights holds infinite values; mark gaps with NaN.")
    checks.refuse(
        (magnitude != 0) & ((magnitude <= _SMALLEST) | (magnitude >= _LARGEST)),
        lambda row: (
            f"heights of size {magnitude[row]:.0e} cannot be squared. Change their unit, "
            "and mark gaps with NaN."
        ),
    )
    return Maps(heights, present, max(rounding, 16 * float(np.finfo(np.float64).eps)) * magnitude)


def longest_lag(shape: tuple[int, ...]) -> int:
    """Return the longest lag at which all five increments fit on the grid."""
    return (min(shape) - 1) // 2


def as_lags(scales: Any, shape: tuple[int, ...], *, minimum: int = 2) -> Lags:
    """Return `scales` as ascending whole lags at which all five increments fit on the grid."""
    lags = as_scales(scales, "scales", fewest=minimum, most=MAX_LAGS)
    if lags[-1] > (longest := longest_lag(shape)):
        raise ValueError(
            f"The grid is too small for these scales: on {shape[0]} x {shape[1]} pixels the "
            f"longest lag is {longest}; got {lags[-1]:g}."
        )
    return lags


def lag_step(increment: str, pixel: tuple[float, float] | None) -> float | None:
    """Unless an increment keeps to one axis, an oblong pixel counts as the square of equal area."""
    if pixel is None:
        return None
    dy, dx = pixel
    return {"horizontal": dx, "vertical": dy}.get(increment, dx * math.sqrt(dy / dx))
