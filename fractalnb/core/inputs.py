"""What the estimators share in taking their input: records, series, spacing and scales."""

import itertools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.record import Record

Step = TypeVar("Step")

_FEW_COLUMNS = 16
# Scales may repeat, as rounded ones do, so more are read than a fit takes; but not without end.
_MOST_SCALES_READ = 10_000


def refuse_other_kind(data: Any, name: str, *kinds: str) -> None:
    """Refuse a record that holds another kind of data than an estimator is meant for."""
    if isinstance(data, Record) and data.kind not in kinds:
        wing = {"trace": "traces", "noise": "fbm", "surface": "surfaces", "events": "events"}
        raise ValueError(
            f"{name} is a record of kind {data.kind!r}; use fn.{wing[data.kind]}.estimate, "
            "or pass np.asarray(record) if this is what you mean."
        )


def as_series(data: Any, name: str, *, minimum: int) -> Array:
    """Return series along the last axis, in float64, with gaps as NaN. A column is one series."""
    refuse_other_kind(data, name, "trace", "noise")
    if (size := getattr(data, "size", 0)) > checks.MAX_VALUES:
        raise ValueError(
            f"{name} has {size:,} values, past the limit of {checks.MAX_VALUES:,} for one call. "
            "Estimate a part of it at a time."
        )
    series = checks.as_floats(data, name)
    if series.ndim == 2 and series.shape[1] == 1:
        series = series[:, 0]
    points = series.shape[-1] if series.ndim else 1
    if points < minimum:
        advice = ""
        is_table = hasattr(data, "columns") or 1 < points < _FEW_COLUMNS
        if series.ndim == 2 and len(series) >= minimum and is_table:
            advice = (
                f" Series run along the last axis, so this is a batch of {len(series)}. If its "
                "columns are the series, pick one, or transpose."
            )
        raise ValueError(
            f"{name} is too short: it has {points} points, and at least {minimum} are needed."
            + advice
        )
    if series.size == 0:
        raise ValueError(f"{name} is an empty batch, of shape {series.shape}.")
    checks.refuse(
        np.isinf(series).any(axis=-1), f"{name} holds infinite values; mark gaps with NaN."
    )
    return series


def spacing_and_unit(
    data: Any, spacing: Any, check: Callable[[Any, str], Step]
) -> tuple[Step | None, str | None]:
    """Return the spacing that is given, or else a record's own, and its unit; None if unknown."""
    own, unit = (data.spacing, data.unit) if isinstance(data, Record) else (None, None)
    if spacing is None and own is None:
        return None, None
    step = check(own if spacing is None else spacing, "spacing")
    # The record's unit belongs to the record's spacing.
    return step, unit if own in (None, step) else None


def rounding_of(data: Any) -> float:
    """Return the relative rounding error of the type that `data` came in."""
    dtype = checks.as_array(data).dtype
    return float(max(np.finfo(dtype if dtype.kind == "f" else float).eps, np.finfo(float).eps))


def as_scales(
    scales: Any, name: str, *, most: int, fewest: int = 2, smallest: int = 1
) -> tuple[int, ...]:
    """Return from `fewest` to `most` different whole numbers of samples, ascending."""
    if isinstance(scales, str) or not np.iterable(scales):
        raise ValueError(
            f"{name} must be a list of lengths in samples, such as [4, 8, 16]; got {scales!r}."
        )
    given = list(itertools.islice(scales, _MOST_SCALES_READ))
    each = f"Each of {name} (in samples, whatever the spacing)"
    whole = {checks.whole_number(scale, each, minimum=smallest) for scale in given}
    unread = len(given) == _MOST_SCALES_READ
    if unread or not fewest <= len(whole) <= most:
        raise ValueError(
            f"{name} must hold from {fewest} to {most} different values; it has "
            f"{'far more' if unread else len(whole)}. To cover a wide range, space a dozen evenly "
            "on a log scale."
        )
    return tuple(sorted(whole))
