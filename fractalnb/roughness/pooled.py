"""`pool`: one dimension, and one verdict, from several scans of a specimen."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Seed
from fractalnb.core.estimate import Estimate
from fractalnb.core.fit import NO_POWER_LAW, SCORES, Verdict, lopsided
from fractalnb.core.groups import members_of
from fractalnb.core.inputs import Units
from fractalnb.core.lengths import conversion
from fractalnb.core.notes import Note, in_order, is_doubt, issue
from fractalnb.core.points import unit_text, with_unit
from fractalnb.core.summary import Summary
from fractalnb.roughness import joint, overlay, search, tuning
from fractalnb.roughness.joint import Scan, Weighed
from fractalnb.roughness.robust import mixture_quantiles
from fractalnb.roughness.twins import HeightTwin, spread_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SCANS = 50
# The joint fit allows for what these notes say.
_ALLOWED_FOR = ("blur", "measurement-noise", "roll-off", "too-short")
# An error of calibration this large, as a logarithm, leaves each scan's level free.
_FREE = 30.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PooledEstimate(Estimate):
    """An `Estimate` from several scans. It is of a surface if any of them is a map.

    Its `points` are those of all the scans, averaged in half octaves. Under a power law, the effect
    of each instrument is taken out of them. Lengths are in the units of the finest scan.

    Attributes
    ----------
    scans
        The results that were pooled, in the order that they were given.
    bend
        The lag near which the power law ends, or gives way to another; infinite if none was found.
    """

    scans: tuple[Estimate, ...]
    bend: float
    _shown: tuple[overlay.Shown, ...]
    _units: Units

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each scan in its own colour with its fitted curve, and the power law of them all."""
        from fractalnb.plots import scans

        return scans.pooled(self, ax)

    def simulate(self, rng: Seed = None, *, dimension: float | None = None) -> NoReturn:
        """Refuse, since a pool is of no one record."""
        raise ValueError("A pool has no one twin. Simulate a scan, such as result.scans[0].")

    def _summary(self) -> Summary:
        facts = {"scans": str(len(self.scans))}
        if self.bend < np.inf and not self.flagged("misfit"):
            facts["bend near"] = self._units.length_text(self.bend / (self._units.spacing or 1))
        return replace(super()._summary(), facts=facts)


def _twins(results: list[Estimate]) -> list[HeightTwin]:
    checks.refuse(len(results) < 2, "results must hold at least two results, as a list.")
    checks.whole_number(len(results), "The number of results", maximum=MAX_SCANS)
    for number, result in enumerate(results, 1):
        checks.refuse(
            not isinstance(result._twin, HeightTwin),
            f"Scan {number} is not a robust result for a map or an even profile: it is of kind "
            f"{result.kind!r}, by the method {result.method!r}. Estimate each with fn.measure, and "
            "kind='surface' or kind='trace'.",
        )
    twins = [result._twin for result in results]
    checks.refuse(
        len({(twin.size, twin.target.logs.tobytes()) for twin in twins}) < len(twins),
        "The same scan is given twice, which would make the interval too narrow.",
    )
    return twins


def _factors(twins: list[HeightTwin], field: str, what: str) -> Array:
    """Return what brings each scan's lengths or heights into the unit of the first."""
    units = [getattr(twin.units, field) for twin in twins]
    factors = [conversion(unit, units[0]) for unit in units]
    if None in factors:
        other = factors.index(None)
        first, second = (repr(units[i]) if units[i] else "no stated unit" for i in (0, other))
        raise ValueError(
            f"The {what} of scan 1 are in {first}, and those of scan {other + 1} in {second}, "
            f"which cannot be converted. Give each record a {field} such as 'nm' or 'mm'."
        )
    return np.array(factors)


def _step(twin: HeightTwin, alpha: float) -> float:
    """Return the side of the square pixel that gives the same increments, with no lay."""
    sides = np.broadcast_to(twin.units.spacing or 1.0, len(twin.shape))
    spread = spread_of(twin.increment, np.diag((sides / sides[0]) ** 2), alpha)
    return float(sides[0] * np.sqrt(spread[0, 0]))


def _in_shared_units(twins: list[HeightTwin], alpha: float) -> tuple[list[Scan], Units]:
    has_spacing = [twin.units.spacing is not None for twin in twins]
    checks.refuse(
        any(has_spacing) and not all(has_spacing),
        f"Scan {np.argmin(has_spacing) + 1} has no spacing, so its lags cannot be set beside those "
        "of the others. Estimate it with spacing=.",
    )
    lengths, heights = _factors(twins, "unit", "lags"), _factors(twins, "value_unit", "heights")
    steps = lengths * [_step(twin, alpha) for twin in twins]
    finest = int(steps.argmin())
    sizes = heights / heights[finest] * [twin.size for twin in twins]
    each = zip(twins, steps / lengths[finest], sizes, strict=True)
    units = twins[finest].units._replace(spacing=1.0 if has_spacing[0] else None)
    return [Scan.of(twin, alpha, step, size) for twin, step, size in each], units


def _misfit(results: list[Estimate], found: Weighed) -> list[Note]:
    p_value = max(special.chdtrc(fit.freedom, fit.misfit) for fit in found.fits)
    text = (
        "No one curve fits all the scans, so D is a compromise between them. Look at "
        "result.plot(), and leave out any scan, or part of one, that shows only its instrument."
    )
    is_misfit = p_value < tuning.MISFIT_LEVEL or any(one.flagged("misfit") for one in results)
    return [Note(text, "misfit")] * bool(is_misfit)


def _inherited(results: list[Estimate]) -> Iterator[Note]:
    codes = [{note.code for note in result.notes if is_doubt(note)} for result in results]
    for code in set().union(*codes) - {*_ALLOWED_FOR, "misfit"}:
        numbers = ", ".join(str(number) for number, own in enumerate(codes, 1) if code in own)
        note = Note(
            f'The note "{code}" is on these scans, whose results explain it: {numbers}.', code
        )
        note._removed = True  # It is no cause of the pool's own notes.
        yield note


def pool(results: Any) -> PooledEstimate:
    r"""Join the scans of one specimen, at any spacings, in one fit by physical lag.

    The scans share a power law, and any roll-off or second slope. Each keeps its own blur and
    noise, and may be out in its level by a little. With the log mean squares y of each scan, their
    covariance V and the model m, the fit minimises

    .. math:: \sum_\text{scans} (y - m)^\top V^{-1} (y - m),

    as Chan and Wood (2000, equation 4.4) do for one. Most of the gain comes from how the levels of
    the scans compare. If two disagree where they overlap, there is a warning, and only the slopes
    within the scans are used.

    Parameters
    ----------
    results
        A list of 2 to 50 robust results for maps or even profiles, as from `fractalnb.measure`.
        Their units are converted if all are lengths, and must otherwise be the same.

    Returns
    -------
    PooledEstimate
        D with its `interval`, the `verdict` with its `scaling_range`, and `plot`.

    Examples
    --------
    >>> import fractalnb as fn
    >>> results = [
    ...     fn.traces.estimate(fn.fbm.path(500, 0.7, rng=s) * s**0.7, method="robust", spacing=s)
    ...     for s in (1, 20, 400)
    ... ]
    >>> joined = pool(results)
    >>> joined.verdict, round(joined.hurst, 1)
    ('power law', 0.7)
    """
    results = members_of(results, "results")
    twins, top = _twins(results), max(result.dimension + result.hurst for result in results)
    guess = np.average([r.alpha for r in results], weights=[r.stderr**-2 for r in results])
    guess = float(np.clip(guess, *search.ALPHA_RANGE))
    scans, units = _in_shared_units(twins, guess)
    scans, tied = joint.with_best_instruments(scans, guess)
    free = joint.search_knees(scans, guess, _FREE)
    notes = list(overlay.disagreements(scans, tied, free, units))
    first, calibration = (free, _FREE) if notes else (tied, tuning.CALIBRATION)
    found, weights = joint.clear_of_the_knee(scans, first, calibration)

    alphas, spreads = np.array([(fit.alpha, fit.stderr) for fit in found]).T
    quantiles = np.clip(mixture_quantiles(alphas[None], spreads[None], weights[None])[0], 0, 2)
    best = first.best
    shown, bend = (
        overlay.as_shown(scans, best),
        float(np.exp(best.shared[2])) if best.knee else np.inf,
    )
    text = (
        "Some scans share no lags, so their levels could not be checked against each other. Any "
        "error in those biases D. A scan at a spacing between theirs would show it."
    )
    notes += [Note(text, "no-overlap")] * (overlay.are_apart(scans) and not notes)
    notes += _misfit(results, first)

    label = "second difference" if any(len(t.shape) == 1 for t in twins) else "increment"
    labels = (
        with_unit("lag", units.unit if units.spacing else "samples"),
        with_unit(f"mean squared {label}", units.value_unit, 2),
    )
    run = overlay.range_on_the_line(results, shown, bend)
    low, high = np.interp(special.ndtri([0.025, 0.975]), SCORES, quantiles)
    codes = [note.code for note in notes]
    agree = "disagreement" not in codes
    holds = agree and run[1] >= tuning.LEAST_SPAN * run[0] and tuning.LEAST_ALPHA < low < high < 2
    fails = "misfit" in codes or all(result.verdict == NO_POWER_LAW for result in results)
    # Without a power law, the fit may have taken anything for the work of an instrument.
    points = overlay.merged_points(shown, round(top), labels, corrected=bool(holds))
    verdict = Verdict.of(
        np.array(holds), np.array(fails), run if holds else np.array(points.fit_range)
    )
    dimension = np.array(round(top) - weights @ alphas / 2)
    fit = lopsided(dimension, round(top) - quantiles[::-1] / 2, points)
    result = PooledEstimate(
        dimension=dimension,
        stderr=fit.stderr,
        method="pooled",
        kind="surface" if round(top) == 3 else "trace",
        points=points,
        notes=in_order([*notes, *_inherited(results)]),
        verdict=verdict.text,
        scaling_range=verdict.span,
        scans=tuple(results),
        bend=bend,
        _ends=fit.ends,
        _range_unit=unit_text(units.unit, is_counted=units.spacing is None),
        _shown=tuple(shown),
        _units=units,
    )
    issue(result.notes)
    return result
