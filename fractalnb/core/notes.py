"""Doubts about an answer: kept in the result, and issued as warnings."""

import inspect
import warnings

import numpy as np
from scipy import special

from fractalnb.core.arrays import Mask

#: How often chance alone may raise a note on a whole batch.
BATCH_FALSE_ALARMS = 1e-3


class FractalWarning(UserWarning):
    """An answer was given, but there is a reason to doubt it. The result's `notes` repeat it."""


def warn(text: str) -> None:
    """Issue a FractalWarning that points at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("fractalnb."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, FractalWarning, stacklevel=level)


class Notes:
    """Collects the doubts that arise during one call of an estimator."""

    def __init__(self) -> None:
        self._texts: list[str] = []

    def add(self, text: str, where: Mask | np.bool_ | bool = True, *, chance: float = 0.0) -> None:
        """Keep `text` if `where` flags the data.

        For a batch `where` has one flag per row, and `chance` bounds the rate at which sound
        data are flagged. The note is kept only if more rows are flagged than that explains.
        """
        flags = np.asarray(where)
        flagged = int(flags.sum())
        if flagged == 0:
            return
        if flags.size > 1:
            if special.bdtrc(flagged - 1, flags.size, chance) > BATCH_FALSE_ALARMS:
                return
            text = f"In {flagged} of {flags.size} rows: {text}"
        self._texts.append(text)

    def issue(self) -> tuple[str, ...]:
        """Warn of each note, and return them all for the result."""
        for text in self._texts:
            warn(text)
        return tuple(self._texts)
