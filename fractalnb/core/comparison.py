"""Whether two estimates differ by more than chance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fractalnb.core import checks, tuning
from fractalnb.core.arrays import Array, Numbers, read_only
from fractalnb.core.axes import BatchAxis
from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.fit import half_width
from fractalnb.core.methods import ROBUST
from fractalnb.core.notes import Note, issue


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The difference between two dimensions. For batches, the numbers are arrays.

    Attributes
    ----------
    difference
        The first dimension less the second.
    stderr
        The standard error of `difference`.
    notes
        Whether the two were estimated alike, and then the notes on each of them.
    degrees_of_freedom
        Those of Student's law for `z`. They are infinite if that is normal.
    """

    difference: Numbers
    stderr: Numbers
    notes: tuple[Note, ...] = ()
    degrees_of_freedom: float = np.inf

    @property
    def z(self) -> Numbers:
        """The difference, in standard errors."""
        return self.difference / self.stderr

    @property
    def p_value(self) -> Numbers:
        """The chance of so large a difference, either way, if the dimensions are equal."""
        return read_only(2 * special.stdtr(self.degrees_of_freedom, -np.abs(self.z)))

    def interval(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return ``(low, high)`` for the difference."""
        level = checks.between(level, "level", 0, 1)
        reach = float(special.stdtrit(self.degrees_of_freedom, (1 + level) / 2)) * self.stderr
        return self.difference - reach, self.difference + reach

    def __repr__(self) -> str:
        if np.ndim(self.difference):
            significant = np.count_nonzero(self.p_value < 0.05)
            text = f"{np.size(self.difference)} differences in D, {significant} with p < 0.05"
        else:
            low, high = self.interval()
            text = (
                f"difference in D = {self.difference:+.3f} (95% interval {low:+.3f} to "
                f"{high:+.3f}), p = {self.p_value:.2g}"
            )
        return text + f"; {len(self.notes)} note{'s' * (len(self.notes) > 1)}" * bool(self.notes)


def _fits_the_longest_wave(result: Estimate) -> bool:
    """Say whether a likelihood starts at the record's first harmonic, which is half the second."""
    scales, fitted = result.points.scales, result.points.fitted
    starts_there = fitted[..., 0] & np.isclose(scales[..., 1], 2 * scales[..., 0])
    return result._open_ended and bool(starts_there.any())


def refuse_shifted_names(one: BatchAxis, other: BatchAxis) -> None:
    """Refuse two batches whose rows have some of the same names, but at different places."""
    if any(axis.rolling or axis.numbered for axis in (one, other)):
        return
    shared = set(one.labels) & set(other.labels)
    for pair in map(set, zip(one.labels, other.labels, strict=True)):
        if len(pair) == 2 and pair & shared:
            raise ValueError(
                "Batches are compared row by row, but these have some of the same names in "
                f"different orders, such as {(pair & shared).pop()}. Put the columns of both in "
                "one order, or compare one row with another."
            )


def compared_range(result: Estimate) -> Array:
    """Return the fitted range; for a batch, that of a typical row, since a few may differ."""
    return np.array([np.nanmedian(end) for end in result.points._fitted_ends()])


def notes_if_unlike(first: Estimate, second: Estimate) -> list[Note]:
    """Note two estimates that come from different methods or scales."""
    ratios = compared_range(first) / compared_range(second)
    if _fits_the_longest_wave(first) and _fits_the_longest_wave(second):
        # Then the lowest frequency only tells how long each record is.
        ratios = ratios[1:]
    elif first.method == ROBUST or first.points.band_low is not None:
        # Likewise these fits reach as far as each record allows, so only the finest scale is
        # compared. For a spectrum that is the upper end.
        ratios = ratios[1:] if first._spectral else ratios[:1]
    same_scales = first.points.scale_label == second.points.scale_label
    same_scales &= not np.any(np.abs(np.log(ratios)) > np.log(tuning.LIKE_SCALES))
    if same_scales and first.method == second.method:
        return []
    one, other = (f"{said.method}, {said.fitted_over}" for said in map(summary_of, (first, second)))
    text = (
        f"The first estimate ({one}) and the second ({other}) were not made alike, which alone can "
        "make them differ. Estimate both with the same method and fit_range."
    )
    return [Note(text, "unlike")]


def _error_toward(result: Estimate, other: Estimate) -> Numbers:
    """Return the standard error on the side that faces the other estimate."""
    if result._ends is None:
        return result.stderr
    low, high = result.interval()
    reach = np.where(other.dimension > result.dimension, high, low) - result.dimension
    return np.maximum(np.abs(reach) / half_width(1.0, 0.95), 1e-12)


def refuse_unlike_kinds(kinds: set[str]) -> None:
    """Refuse results of several kinds, unless they are traces and noises."""
    if len(kinds) > 1 and kinds != {"trace", "noise"}:
        raise ValueError(
            f"D means different things for the kinds {' and '.join(map(repr, sorted(kinds)))}, so "
            "they cannot be compared."
        )


def compare(first: Estimate, second: Estimate) -> Comparison:
    r"""Test whether two independent records have the same dimension.

    .. math:: z = \frac{D_1 - D_2}{\sqrt{s_1^2 + s_2^2}}

    is standard normal if they have, for the standard errors s. These allow for chance within each
    record, and not for the spread between specimens. For a lopsided interval, s is taken on the
    side that faces the other estimate. The test does not hold for overlapping windows, or for two
    methods on one record, because their errors are not independent.

    Parameters
    ----------
    first, second
        Results for the same kind of data; a trace may be compared with a noise. Batches are
        compared row by row, or each row with a single estimate.

    Returns
    -------
    Comparison
        The difference, with its standard error, interval and p-value.

    Examples
    --------
    >>> import fractalnb as fn
    >>> rough, smooth = (fn.traces.estimate(fn.fbm.path(2000, h, rng=0)) for h in (0.5, 0.7))
    >>> found = compare(rough, smooth)
    >>> round(found.difference, 1), found.p_value < 0.001
    (0.2, True)
    """
    for name, result in (("first", first), ("second", second)):
        if not isinstance(result, Estimate):
            raise ValueError(
                f"{name} must be the result of an estimator; got a {type(result).__name__}."
            )
    refuse_unlike_kinds({first.kind, second.kind})
    if first.shape and second.shape and first.shape != second.shape:
        raise ValueError(
            f"Batches are compared row by row, but these have the shapes {first.shape} and "
            f"{second.shape}."
        )
    for one, other in zip(first._axes, second._axes, strict=False):
        refuse_shifted_names(one, other)
    unlike = notes_if_unlike(first, second)
    issue(unlike)
    inherited = [
        Note(f"On the {name} estimate: {note}", note.code, note.rows)
        for name, result in (("first", first), ("second", second))
        for note in result.notes
    ]
    stderr = read_only(np.hypot(_error_toward(first, second), _error_toward(second, first)))
    return Comparison(read_only(first.dimension - second.dimension), stderr, (*unlike, *inherited))
