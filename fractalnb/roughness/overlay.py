"""Several scans laid over one another: where they agree, and where they keep to one line."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array, Mask
from fractalnb.core.estimate import Estimate
from fractalnb.core.fit import NO_POWER_LAW
from fractalnb.core.inputs import Units
from fractalnb.core.notes import Note
from fractalnb.core.points import LogLog, short, unit_text
from fractalnb.roughness import tuning
from fractalnb.roughness.joint import Joint, Scan, Weighed
from fractalnb.roughness.mean_squares import SECOND_DIFFERENCE
from fractalnb.roughness.verdict import longest_run


class Shown(NamedTuple):
    """One scan as it is drawn, in the shared units and as the shared increment."""

    lags: Array
    values: Array
    curve: Array
    bare: Array  # the curve without the instrument
    line: Array  # and without any knee
    errors: Array  # of the logs

    @property
    def is_clear(self) -> Mask:
        """Say at which lags the instrument matters little, and there are data."""
        instrument = np.abs(np.log(self.curve / self.bare))
        return np.asarray((instrument < np.log(tuning.ON_THE_LINE)) & (self.errors < 10))

    @property
    def corrected(self) -> Array:
        """The values without the instrument."""
        return self.values * self.bare / self.curve


def as_shown(scans: list[Scan], fit: Joint) -> list[Shown]:
    """Unlike increments are all scaled to a profile's second difference, by the shared curve."""
    is_mixed, shown = len({scan.models.increment for scan in scans}) > 1, []
    for scan, curve in zip(scans, fit.curves, strict=True):
        increment = SECOND_DIFFERENCE if is_mixed else None
        bare = scan.bare(fit.shared, fit.knee, increment)
        shift, line = (
            bare - scan.bare(fit.shared, fit.knee),
            scan.bare(fit.straight, fit.knee, increment),
        )
        values = np.exp(scan.log_size + np.array([scan.logs + shift, curve + shift, bare, line]))
        errors = np.sqrt(scan.covariance.diagonal())
        shown.append(Shown._make([np.exp(scan.log_lags), *values, errors]))
    return shown


def are_apart(scans: list[Scan]) -> bool:
    """Say whether some scans share no lag with any finer one."""
    firsts, lasts = np.transpose(sorted(tuple(scan.log_lags[[0, -1]]) for scan in scans))
    return bool(np.any(firsts[1:] > np.maximum.accumulate(lasts)[:-1] + 1e-9))


def disagreements(scans: list[Scan], tied: Weighed, free: Weighed, units: Units) -> Iterator[Note]:
    """Compare each two scans at the lags that they share, if they fit better with free levels."""
    gain = tied.misfit - free.misfit
    if special.chdtrc(len(scans) - 1, max(gain, 0)) > tuning.DISAGREEMENT_LEVEL:
        return
    if are_apart(scans):
        yield Note(
            "The levels of the scans do not lie on the curve that their slopes point to. So the "
            "levels were not used, and D rests on the slope within each. Check their units and "
            "spacings, or else the surface changes at the lags that no scan has.",
            "disagreement",
        )
        return
    fit = free.fits[free.weights.argmax()]
    for pair in itertools.combinations(range(len(scans)), 2):
        low = max(scans[i].log_lags[0] for i in pair) - 1e-9
        high = min(scans[i].log_lags[-1] for i in pair) + 1e-9
        shared = [(low <= scans[i].log_lags) & (scans[i].log_lags <= high) for i in pair]
        if not all(own.any() for own in shared):
            continue
        offsets, variance = [], 2 * tuning.CALIBRATION**2
        for i, own in zip(pair, shared, strict=True):
            offsets.append(np.mean((scans[i].logs - fit.curves[i])[own]))
            variance += scans[i].covariance[np.ix_(own, own)].mean()
            # A scan's level is fixed near the middle of its lags, and carried here by the slope.
            variance += (fit.stderr * (scans[i].log_lags.mean() - (low + high) / 2)) ** 2
        gap = abs(offsets[0] - offsets[1])
        if gap > max(np.log(tuning.ON_THE_LINE), 2 * np.sqrt(variance)):
            rougher, smoother = np.add(pair if offsets[0] > offsets[1] else pair[::-1], 1)
            lags = f"{short(np.exp(low))} to {short(np.exp(high))} {unit_text(units.unit)}".strip()
            yield Note(
                f"At lags of {lags}, scan {rougher} has {np.exp(gap):.2g} times the mean square of "
                f"scan {smoother}. So their levels were not used, and D rests on the slope within "
                "each. Check their units and spacings, and that they are of one specimen.",
                "disagreement",
            )


def range_on_the_line(results: list[Estimate], shown: list[Shown], bend: float) -> Array:
    """Return the longest run of lags that the scans see clearly, and find on the line."""
    rows = []
    for result, scan in zip(results, shown, strict=True):
        # The last points of a scan are vague, and chance alone must not break the run there.
        is_near = (
            np.abs(np.log(scan.corrected / scan.line))
            < np.log(tuning.ON_THE_LINE) + 2 * scan.errors
        )
        is_near &= np.abs(np.log(scan.bare / scan.line)) < np.log(tuning.ON_THE_LINE)
        is_near &= (scan.lags <= bend) & (result.verdict != NO_POWER_LAW)
        rows.append(np.array([scan.lags, is_near])[:, scan.is_clear])
    lags, is_near = (both := np.hstack(rows))[:, np.argsort(both[0])]
    if not len(lags):
        return np.ones(2)
    gaps = np.flatnonzero(lags[1:] > tuning.WIDEST_GAP * lags[:-1]) + 1
    return longest_run(np.insert(is_near, gaps, 0)[None] > 0, np.insert(lags, gaps, lags[gaps]))[0]


def merged_points(
    shown: list[Shown], top: int, labels: tuple[str, str], *, corrected: bool
) -> LogLog:
    """Return the points that the scans see clearly, averaged in half octaves."""
    columns = [
        (s.lags, s.corrected if corrected else s.values, s.bare, s.errors, 2 - s.is_clear)
        for s in shown
    ]
    lags, values, bare, errors, rank = np.log(np.hstack(columns))
    kept = rank == rank.min()
    bins = np.unique(np.round(2 * (lags - lags.min())[kept] / np.log(2)), return_inverse=True)[1]
    weights = np.exp(-2 * errors[kept])
    scales, values, curve = (
        np.exp(np.bincount(bins, weights * own[kept]) / np.bincount(bins, weights))
        for own in (lags, values, bare)
    )
    return LogLog(
        scales=scales,
        values=values,
        curve=curve,
        fitted=np.ones(len(scales), bool),
        scale_label=labels[0],
        value_label=labels[1],
        dimension_from_slope=(top, -0.5),
    )
