"""What every method hands back, and the intervals that go with it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Lags, Mask, Numbers
from fractalnb.core.points import LogLog, rows_of

#: A lopsided interval is kept as its ends at these normal scores, 1.96 among them.
SCORES = np.linspace(-2.5, 2.5, 41) * special.ndtri(0.975)
#: A bias of half a standard error brings a 95% interval down to 92%.
TOLERABLE_BIAS = 0.5
POWER_LAW, NO_POWER_LAW, CANNOT_TELL = "power law", "no power law", "cannot tell"
# Records are scaled to values of about 1, so anything smaller than this is rounding error.
_NOTHING = np.finfo(float).eps / 4


class Verdict(NamedTuple):
    """Whether each row follows a power law, and the scales that this is said of."""

    text: Any  # one of the three verdicts, or None in a row that was not judged
    span: Array  # the shortest and the longest lag or period, along the last axis
    is_strong: bool = False  # for events: the power law clearly beats two time scales too

    @classmethod
    def of(cls, holds: Mask, fails: Mask, span: Array) -> "Verdict":
        """Return "power law" where one `holds`, and otherwise "no power law" where one `fails`."""
        text = np.select([holds, fails], [POWER_LAW, NO_POWER_LAW], CANNOT_TELL)
        return cls(text.astype(object), span)

    @classmethod
    def none(cls, rows: int) -> "Verdict":
        """Return the verdict on rows that were not judged, to be filled in."""
        return cls(np.full(rows, None), np.full((rows, 2), np.nan))


class Fit(NamedTuple):
    """A method's answer for each row, before any note is made of it.

    Only the first three fields are needed. The points of a series or a map are in samples and in
    scaled values, and are given their units later.
    """

    dimension: Array
    stderr: Array
    points: LogLog
    power: int = 2  # the values of the points go as this power of the data
    ends: Array | None = None  # of an interval that is not normal, from `lopsided`
    bias: Array | None = None  # of D on an exact power law, if the method leaves it in
    p_value: Array | None = None  # of the method's own test that its curve fits the points
    misfit: Mask | bool = False  # that test fails, and by enough to matter
    tilted: Mask | bool = False  # the record has a slope that biases this method
    left_out: Array | int = 0  # how many pieces of the record the method could not use
    verdict: Verdict | None = None
    parameters: Any = None  # what else was fitted, in the form that the wing reads

    def take(self, rows: Indices) -> "Fit":
        """Return the fit to some of the rows."""
        return _take(self, rows)


def _take(value: Any, rows: Indices) -> Any:
    if isinstance(value, tuple):
        return type(value)(*(_take(part, rows) for part in value))
    if isinstance(value, LogLog):
        return rows_of(value, rows)
    return value[rows] if isinstance(value, np.ndarray) else value


def lopsided(dimension: Array, quantiles: Array, points: LogLog, **others: Any) -> Fit:
    """Return a fit whose D has these `quantiles` along the last axis.

    The quantiles are at the probabilities ``ndtr(SCORES)``, and are kept in standard errors from D.
    The standard error is that of a normal interval as wide as the 95% one.
    """
    low, high = (at_score(quantiles, side * special.ndtri(0.975)) for side in (-1, 1))
    stderr = np.maximum((high - low) / (2 * special.ndtri(0.975)), 1e-12)
    ends = (quantiles - dimension[..., None]) / stderr[..., None]
    return Fit(dimension, stderr, points, ends=ends, **others)


def at_score(ends: Array, score: float) -> Array:
    """Interpolate along the last axis, going straight on past the ends of `SCORES`."""
    below = int(np.clip(np.searchsorted(SCORES, score) - 1, 0, len(SCORES) - 2))
    share = (score - SCORES[below]) / (SCORES[1] - SCORES[0])
    return (1 - share) * ends[..., below] + share * ends[..., below + 1]


def half_width(stderr: Numbers, level: float) -> Numbers:
    """Return the half-width of a normal interval."""
    return float(special.ndtri((1 + checks.between(level, "level", 0, 1)) / 2)) * stderr


def local_intervals(points: LogLog, level: float = 0.95) -> tuple[Array, Array]:
    """Return the limits of the dimension between each scale of one record and the next."""
    assert points.local_stderr is not None
    dimensions, reach = points.local_dimensions()[1], half_width(points.local_stderr[:-1], level)
    return dimensions - reach, dimensions + reach


def logs_of(values: Array, scales: Lags, power: int, name: str = "trace") -> Array:
    """Return the logs of the statistics, refusing a record that does not vary at some scale."""
    empty = values <= _NOTHING**power
    checks.refuse(
        empty.any(axis=1),
        lambda row: (
            f"{name} does not vary at the scale of {scales[empty[row].argmax()]} samples, "
            "so it follows no power law there. It may repeat exactly; choose other scales."
        ),
    )
    return np.log(values)
