"""The numbers that stand for no data."""

import re

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.notes import GapCount, Note, warn
from fractalnb.io.choices import Choice, decide
from fractalnb.io.text import labels

# Besides these, any number that is all nines, from -99 down and from 99.9 up.
_CODES = [-999.25, -32767, -32768]
_NINES = re.compile(r"-99+(\.9+)?|99\.?9+|999+\.9+")
_HUGE = 1e30
_QUARTILES = (0.25, 0.75)


def _is_usual_code(value: float) -> bool:
    return abs(value) >= _HUGE or value in _CODES or bool(_NINES.fullmatch(f"{value:.7g}"))


def mark_gaps(
    values: Array, missing: tuple[float, ...] | None, preamble: list[str], notes: list[str]
) -> Array:
    """Return a copy with NaN for `missing`, or else for a code that is declared or stands apart."""
    values = np.array(values)
    # "Missing values: 0" is a count, so only what looks like a code is taken for one.
    declared = [x for x in labels.stated_codes(preamble) if x < 0 or _is_usual_code(x)]
    is_gap = np.isin(values, declared if missing is None else missing)
    if missing is None and is_gap.any():
        code, count = values[is_gap][0], is_gap.sum()
        notes.append(GapCount(f"Values of {code:g} ({count}) are gaps, as the file declares."))
    values[is_gap] = np.nan
    if not np.isfinite(values).any():
        raise ValueError("Every value in the file is missing.")
    extremes = {np.nanmin(values), np.nanmax(values)} if missing is None else set()
    for code in filter(_is_usual_code, extremes):
        is_code = values == code
        if len(rest := values[np.isfinite(values) & ~is_code]) <= 2:
            continue
        apart, count = max(rest.min() - code, code - rest.max()), is_code.sum()
        if apart > np.ptp(rest):
            notes.append(
                f"The value {code:g} lies far from all others, and was read as a code for no data "
                f"(cells: {count}). Pass missing=float('nan') to keep it."
            )
            warn(Note(notes[-1], "reader"))
            values[is_code] = np.nan
        elif count > 1 and (
            code < 0 <= rest.min() or apart > np.ptp(np.quantile(rest, _QUARTILES))
        ):
            kept = Choice(None, f"{code:g} ({count} times) as a value", "missing", ())
            decide([kept, Choice(None, "no data by it", "missing", float(code), False)], notes)
    return values
