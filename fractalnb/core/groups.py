"""Whether two groups of estimates differ by more than their members differ among themselves."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fractalnb.core import checks, tuning
from fractalnb.core.arrays import Array
from fractalnb.core.comparison import (
    Comparison,
    compared_range,
    notes_if_unlike,
    refuse_shifted_names,
    refuse_unlike_kinds,
)
from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.fit import POWER_LAW
from fractalnb.core.notes import Note, is_doubt, issue

_HALVINGS = 40


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupComparison(Comparison):
    """A `Comparison` of the mean dimensions of two groups. Each pair is for the first and second.

    Attributes
    ----------
    sizes
        How many members have an estimate.
    means
        The mean dimension, with more weight on the members that were measured better.
    spreads
        The standard deviation of the members' true dimensions, beyond their errors.
    without_power_law
        How many members have a verdict other than "power law". They are among those compared.
    """

    sizes: tuple[int, int]
    means: tuple[float, float]
    spreads: tuple[float, float]
    without_power_law: tuple[int, int]
    _kind: str

    def __repr__(self) -> str:
        # The exponent that the members' own printouts lead with.
        name, factor = {"noise": ("H", -1), "tracks": ("α", -2)}.get(self._kind, ("", 0))
        first, *notes = super().__repr__().split("; ")
        own = [f"in {name} it is {factor * self.difference:+.3f}"] * bool(name)
        text = "; ".join([first, *own, *notes])
        groups = zip(
            ("first", "second"),
            self.sizes,
            self.means,
            self.spreads,
            self.without_power_law,
            strict=True,
        )
        return text + "".join(
            f"\n{which}: {size} members, mean D = {mean:.3f}, spread {spread:.3f}"
            + f', {lacking} without the verdict "power law"' * any(self.without_power_law)
            for which, size, mean, spread, lacking in groups
        )


class _Mean(NamedTuple):
    value: float
    variance: float
    spread: float


def _mean(values: Array, variances: Array) -> _Mean:
    """Return the weighted mean, with the spread at which the scatter is just what is expected."""

    def scatter(between: float) -> tuple[float, float, float]:
        weights = 1 / (variances + between)
        mean = float(weights @ values / weights.sum())
        return mean, float(weights @ (values - mean) ** 2) / (len(values) - 1), weights.sum()

    low, high = 0.0, float(np.var(values, ddof=1))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if scatter(middle)[1] > 1 else (low, middle)
    mean, ratio, precision = scatter(low)
    return _Mean(mean, ratio / precision, float(np.sqrt(low)))


def members_of(group: Any, name: str) -> list[Estimate]:
    """Return the single estimates in a batch, or in a list of estimates and batches."""
    is_list = isinstance(group, Iterable) and not isinstance(group, str)
    results = list(group.values() if isinstance(group, dict) else group) if is_list else [group]
    for result in results:
        if not isinstance(result, Estimate):
            raise ValueError(
                f"{name} must be a list or a batch of results of an estimator; it holds a "
                f"{type(result).__name__}."
            )
        checks.refuse(
            any(axis.rolling for axis in result._axes),
            f"{name} holds windows of one record, which are not independent members of a group.",
        )
    return [r[place] if r.shape else r for r in results for place in np.ndindex(r.shape)]


def _unlike(groups: list[list[Estimate]]) -> list[Note]:
    """Note members that were not made alike, or groups whose typical ranges differ."""
    ranges = [np.log([compared_range(member) for member in group]) for group in groups]
    everyone, starts = [*groups[0], *groups[1]], np.vstack(ranges)[:, 0]
    typical = everyone[np.argsort(starts)[len(starts) // 2]]
    pairs = [(typical, member) for member in everyone if notes_if_unlike(typical, member)]
    shifts = np.abs(np.median(ranges[0], axis=0) - np.median(ranges[1], axis=0))
    if not pairs and shifts.max() > np.log(tuning.LIKE_GROUPS):
        middles = (np.argsort(own[:, shifts.argmax()])[len(own) // 2] for own in ranges)
        pairs = [tuple(group[middle] for group, middle in zip(groups, middles, strict=True))]
    if not pairs:
        return []
    one, other = (f"{said.method}, {said.fitted_over}" for said in map(summary_of, pairs[0]))
    text = (
        f"The members were not all fitted alike: one by {one}, and another by {other}. That alone "
        "can make them differ. Estimate them all with the same method and fit_range."
    )
    return [Note(text, "unlike")]


def _inherited(groups: list[list[Estimate]]) -> list[Note]:
    """Say how many members of each group have each warning."""
    codes = [
        [{n.code for n in member.notes if n.code and is_doubt(n)} for member in g] for g in groups
    ]
    notes = []
    for code in sorted(set().union(*codes[0], *codes[1])):
        first, second = (f"{sum(code in own for own in group)} of {len(group)}" for group in codes)
        text = f'The note "{code}" is on {first} in the first group, and {second} in the second.'
        notes.append(Note(text, code))
    return notes


def compare_groups(first: Any, second: Any, *, paired: bool = False) -> GroupComparison:
    r"""Test whether two groups of records have the same mean dimension.

    The members of a group may really differ. So each estimate is weighted by

    .. math:: w_i = 1 / (s_i^2 + \tau^2),

    for its standard error :math:`s_i` and the spread :math:`\tau` within its group, which is found
    as Paule and Mandel (1982) find it. The variance of a group's mean comes from the weighted
    scatter of its members (Hartung and Knapp 2001), and the two means are compared by Welch's test.

    Compare every member, and not only those with the verdict "power law". The verdict may depend on
    the group, and choosing by it can then make a difference or hide one.

    Parameters
    ----------
    first, second
        Lists or batches of results for the same kind of data, with two or more in each. Each must
        be of an independent specimen. A member with no estimate is left out, with a warning.
    paired
        Whether the two results at each place are of one specimen, as before and after a treatment.
        Their differences are then averaged in the same way.

    Returns
    -------
    GroupComparison
        The difference between the mean dimensions, with its interval and p-value.

    References
    ----------
    Hartung, J. and Knapp, G. (2001). On tests of the overall treatment effect in meta-analysis with
    normally distributed responses. *Statistics in Medicine* 20, 1771–1782.

    Paule, R. C. and Mandel, J. (1982). Consensus values and weighting factors. *Journal of Research
    of the National Bureau of Standards* 87, 377–385.

    Examples
    --------
    >>> import fractalnb as fn
    >>> rough, smooth = (fn.fbm.estimate(fn.fbm.noise(2000, h, size=8, rng=1)) for h in (0.6, 0.8))
    >>> found = compare_groups(rough, smooth)
    >>> round(found.difference, 1), found.p_value < 0.001, found.sizes
    (0.2, True, (8, 8))
    """
    groups = [members_of(first, "first"), members_of(second, "second")]
    refuse_unlike_kinds({member.kind for group in groups for member in group})
    known = [np.array([np.isfinite(m.dimension + m.stderr) for m in g], bool) for g in groups]
    if checks.flag(paired, "paired"):
        checks.refuse(
            len(groups[0]) != len(groups[1]),
            f"Paired groups must be of one size, but these have {len(groups[0])} and "
            f"{len(groups[1])} members.",
        )
        for axes in zip(getattr(first, "_axes", ()), getattr(second, "_axes", ()), strict=False):
            refuse_shifted_names(*axes)
        checks.refuse(
            isinstance(first, dict) and isinstance(second, dict) and list(first) != list(second),
            "Paired dictionaries must have the same keys, in the same order.",
        )
        known = [known[0] & known[1]] * 2
    groups = [
        [m for m, has in zip(g, k, strict=True) if has] for g, k in zip(groups, known, strict=True)
    ]
    sizes = np.array([len(group) for group in groups])
    checks.refuse(
        sizes.min() < 2,
        f"Each group needs two estimates at least, to show how its members differ; these have "
        f"{sizes[0]} and {sizes[1]}. For two single records, use fn.compare.",
    )
    numbers = [np.array([(m.dimension, m.stderr**2) for m in group]).T for group in groups]
    means = [_mean(*own) for own in numbers]
    if paired:
        change = _mean(numbers[0][0] - numbers[1][0], numbers[0][1] + numbers[1][1])
        difference, parts, counts = change.value, np.array([change.variance]), sizes[:1]
    else:
        difference, parts = means[0].value - means[1].value, np.array([m.variance for m in means])
        counts = sizes
    checks.refuse(
        not parts.sum() > 1e-28,
        "The members do not differ at all, so they cannot be of independent specimens.",
    )
    doubts = _unlike(groups)
    if missing := np.sum(~known[0]) + np.sum(~known[1]) * (not paired):
        what = "Pairs that lack an estimate" if paired else "Members with no estimate"
        doubts.insert(0, Note(f"{what} ({missing}) were left out.", "no-answer"))
    issue(doubts)
    lacking = [sum(member.verdict not in (None, POWER_LAW) for member in g) for g in groups]
    text = (
        f'{lacking[0]} of {sizes[0]} in the first group lack the verdict "power law", and '
        f"{lacking[1]} of {sizes[1]} in the second. They were kept, since choosing by the verdict "
        "can make a difference or hide one. Their D is only a parameter of the fitted curve."
    )
    return GroupComparison(
        float(difference),
        float(np.sqrt(parts.sum())),
        (*doubts, *[Note(text, "verdicts")] * any(lacking), *_inherited(groups)),
        float(parts.sum() ** 2 / np.sum(parts**2 / (counts - 1))),
        sizes=(int(sizes[0]), int(sizes[1])),
        means=(means[0].value, means[1].value),
        spreads=(means[0].spread, means[1].spread),
        without_power_law=(lacking[0], lacking[1]),
        _kind=groups[0][0].kind,
    )
