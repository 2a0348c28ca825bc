"""Checks on arguments and data. Each raises a ValueError that names the cause."""

import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalnb.core.arrays import Array, Mask, Seed

#: The most values that one call of a simulator returns (2 GiB of float64).
MAX_VALUES = 2**28


def _as_real(value: Any) -> float | None:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    # numpy counts a timedelta64 as an integer, of whatever unit it happens to have.
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        return None
    return float(value)


def whole_number(
    value: Any, name: str, *, minimum: int = 1, maximum: int | None = None, advice: str = ""
) -> int:
    """Return `value` as an int; floats such as 1e6 count. `advice` follows a "too large" error."""
    real = _as_real(value)
    if real is None or not real.is_integer() or real < minimum:
        raise ValueError(f"{name} must be a whole number, at least {minimum}; got {value!r}.")
    if maximum is not None and real > maximum:
        raise ValueError(
            f"{name} = {int(real):,} is past the limit of {maximum:,}. {advice}".strip()
        )
    return int(real)


def between(value: Any, name: str, low: float, high: float, *, closed: str = "neither") -> float:
    """Return `value` as a float; `closed` ("left", "right" or "both") admits the end points."""
    real = _as_real(value)
    left, right = closed in ("left", "both"), closed in ("right", "both")
    if real is not None and (
        low < real < high or (left and real == low) or (right and real == high)
    ):
        return real
    span = f"{'[' if left else '('}{low:g}, {high:g}{']' if right else ')'}"
    raise ValueError(f"{name} must be a number in {span}; got {value!r}.")


def positive(value: Any, name: str) -> float:
    """Return `value` as a finite float above zero."""
    real = _as_real(value)
    if real is None or not 0 < real < np.inf:
        raise ValueError(f"{name} must be a positive, finite number; got {value!r}.")
    return real


def pixel(value: Any, name: str) -> tuple[float, float]:
    """Return one positive number, or a pair of them, as (dy, dx)."""
    steps = list(value) if isinstance(value, list | tuple) or np.ndim(value) else [value, value]
    if len(steps) != 2:
        raise ValueError(f"{name} must be one number or (dy, dx); got {value!r}.")
    return positive(steps[0], name), positive(steps[1], name)


def one_of(value: Any, name: str, options: Iterable[str]) -> str:
    """Return `value` if it is among `options`."""
    options = list(options)
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value


def flag(value: Any, name: str) -> bool:
    """Return `value` if it is True or False. Text such as "no" would otherwise count as True."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def optional_flag(value: Any, name: str) -> bool | None:
    """Return `value` if it is True, False or None."""
    if value is not None and not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True, False or None; got {value!r}.")
    return None if value is None else bool(value)


def function(value: Any, name: str) -> None:
    """Refuse what cannot be called, such as a function's result in place of the function."""
    if not callable(value):
        raise ValueError(f"{name} must be a function; got a value of type {type(value).__name__}.")


def generator(rng: Seed) -> np.random.Generator:
    """Return ``numpy.random.default_rng(rng)``."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be None, an integer seed from 0 up, or a numpy Generator; got {rng!r}."
        ) from None


def sample_count(size: Any, values_per_sample: int) -> int:
    """Return how many samples a simulator's `size` asks for (one for None), within the limit."""
    if size is None:
        return 1
    advice = f"One call returns at most {MAX_VALUES:,} values; simulate in several calls."
    limit = max(1, MAX_VALUES // values_per_sample)
    return whole_number(size, "size", maximum=limit, advice=advice)


def _with_masks_filled(items: Any) -> Any:
    """Return nested lists with NaN for what is masked, since numpy would drop the masks."""
    if np.ma.isMaskedArray(items):
        return np.where(np.ma.getmaskarray(items), np.nan, items.data)
    if isinstance(items, list | tuple) and any(
        issubclass(kind, list | tuple | np.ma.MaskedArray) for kind in set(map(type, items))
    ):
        return [_with_masks_filled(item) for item in items]
    return items


def as_array(data: Any) -> NDArray[Any]:
    """Return ``np.asarray(data)``, with NaN for anything masked within a list."""
    return np.asarray(_with_masks_filled(data) if isinstance(data, list | tuple) else data)


def as_floats(data: Any, name: str) -> Array:
    """Return `data` in float64, with NaN where it is masked or missing. May share its memory."""
    try:
        if data is None:
            raise TypeError("it is None")
        array = as_array(data)
        if array.dtype == object and hasattr(data, "isna"):
            array = np.where(np.asarray(data.isna()), np.nan, array)
        if array.dtype.kind in "cmMSUV":
            raise TypeError(f"its type is {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        is_file = isinstance(data, str | os.PathLike) or hasattr(data, "readline")
        advice = " To read a file, use a reader such as fn.read_trace." * is_file
        raise ValueError(f"{name} must be an array of real numbers ({error}).{advice}") from None
    if np.ma.is_masked(data):
        array = np.where(np.ma.getmaskarray(data), np.nan, array)
    return array


def finite(data: Any, name: str) -> Array:
    """Return `data` in float64, refusing NaN and infinities."""
    array = as_floats(data, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinite values.")
    return array


class RowsRefusedError(ValueError):
    """Some series have no answer. `reasons` says why, for each of their flat places."""

    def __init__(self, reasons: Mapping[int, str], shape: tuple[int, ...]) -> None:
        super().__init__(reasons, shape)
        self.reasons, self.shape = reasons, shape

    def __str__(self) -> str:
        first, size = min(self.reasons), math.prod(self.shape)
        if size == 1:
            return self.reasons[first]
        row = ", ".join(map(str, np.unravel_index(first, self.shape)))
        count = f"This concerns {len(self.reasons)} of {size} rows, first row {row}."
        return f"{self.reasons[first]} {count}"


def refuse(where: Mask | np.bool_ | bool, reason: str | Callable[[int], str]) -> None:
    """Raise a ValueError if any series is flagged. `reason` may depend on the row."""
    if not np.any(where):
        return
    rows = np.flatnonzero(where).tolist()
    reasons = {row: reason if isinstance(reason, str) else reason(row) for row in rows}
    raise RowsRefusedError(reasons, np.shape(where)) if np.ndim(where) else ValueError(reasons[0])


class OutOfMemoryError(MemoryError, ValueError):
    """The input is within the limits, but this computer has too little memory free for it."""


@contextmanager
def naming_lack_of_memory(explanation: str, least: float = 0) -> Iterator[None]:
    """Explain a MemoryError. If the `least` bytes needed cannot be had, give up at once."""
    try:
        np.empty(int(least), np.uint8)  # Memory that is never touched costs no time.
        yield
    except MemoryError:
        raise OutOfMemoryError(f"The computer ran out of memory{explanation}") from None


def enough_memory(working: float, returned: float) -> AbstractContextManager[None]:
    """Explain a MemoryError, given the bytes of `working` room and the count of values `returned`.

    The bytes for each point were measured, and tests/test_memory.py holds them at the limits.
    """
    return naming_lack_of_memory(
        f". A simulation of this size can need about {(working + 8 * returned) / 1e9:.2g} GB. "
        "Close other programs, or simulate fewer values in one call."
    )


def name_or_position(text: str) -> str | int:
    """Return what was typed for a column, a sheet or a channel."""
    return int(text) if re.fullmatch(r"-?\d{1,9}", text, re.A) else text
