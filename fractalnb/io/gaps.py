"""The numbers that stand for no data."""

import re

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.notes import Note, warn

# Besides these, any number that is all nines, from -99 down and from 99.9 up.
_CODES = [-999.25, -32767, -32768]
_NINES = re.compile(r"-99+(\.9+)?|99\.?9+|999+\.9+")
_HUGE = 1e30


def _is_usual_code(value: float) -> bool:
    return abs(value) >= _HUGE or value in _CODES or bool(_NINES.fullmatch(f"{value:.7g}"))


def mark_gaps(values: Array, missing: tuple[float, ...] | None) -> tuple[Array, list[str]]:
    """Return a copy with NaN for `missing`, or else for a usual code far from all other values."""
    values = np.array(values)
    values[np.isin(values, missing or ())] = np.nan
    if not np.isfinite(values).any():
        raise ValueError("Every value in the file is missing.")
    notes = []
    extremes = {np.nanmin(values), np.nanmax(values)} if missing is None else set()
    for code in filter(_is_usual_code, extremes):
        rest = values[np.isfinite(values) & (values != code)]
        if len(rest) > 2 and max(rest.min() - code, code - rest.max()) > np.ptp(rest):
            notes.append(
                f"The value {code:g} lies far from all others, and was read as a code for no data "
                f"(cells: {np.sum(values == code)}). Pass missing=float('nan') to keep it."
            )
            warn(Note(notes[-1], "reader"))
            values[values == code] = np.nan
    return values, notes
