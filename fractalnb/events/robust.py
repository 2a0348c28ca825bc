r"""The robust estimate, and the verdict on whether a train has a power law or only bursts.

The estimate is the exponent of a power law above a free floor. Bursts with one time scale give the
Lorentzian shape :math:`1 / (1 + (k/k_0)^2)`, at k cycles per record.
"""

import contextlib

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array
from fractalnb.core.fit import Fit, lopsided
from fractalnb.core.notes import Notes
from fractalnb.core.points import LogLog, short
from fractalnb.core.summary import CANNOT_TELL, NO_POWER_LAW, POWER_LAW
from fractalnb.events import holes, power_law, tuning
from fractalnb.events.clock import Clock
from fractalnb.events.fit import Events, Scope, Verdict, require_variation, spectral_points
from fractalnb.events.power_law import DIMENSIONS, Profile, Ranges, Spectrum, fit_floor
from fractalnb.spectra import Bands, least


def _lorentzians(bands: Bands, corners: Array) -> Array:
    return 1 / (1 + (bands.frequencies / corners[..., None]) ** 2)


def _corners(lowest: float, bands: Bands, per_e: int) -> Array:
    highest = 2 * max(bands.frequencies[-1], lowest)
    return np.geomspace(lowest, highest, int(per_e * np.log(highest / lowest)) + 2)


def _two_scales(bands: Bands) -> float:
    """Return the least deviance of a floor plus two Lorentzians, by damped Fisher scoring."""
    k = bands.frequencies
    corners = np.geomspace(k[0], k[-1], 5)[np.transpose(np.triu_indices(5, 1))]
    heights = np.interp(corners, k, bands.power) / 2
    logs = np.log(np.column_stack([np.full(len(corners), bands.power[-1] / 2), heights, corners]))
    best = np.inf
    for _ in range(tuning.TWO_SCALE_STEPS):
        floor, heights, corners = np.split(np.exp(logs), [1, 3], axis=1)
        shapes = _lorentzians(bands, corners)
        parts = heights[..., None] * shapes
        spectrum = floor + parts.sum(axis=1)
        best = min(best, bands.deviances(spectrum).sum(axis=1).min())
        slopes = [floor[..., None] * np.ones(len(k)), parts, 2 * parts * (1 - shapes)]
        design = np.concatenate(slopes, axis=1) / spectrum[:, None]
        weighted = design * bands.counts
        pull = weighted @ (bands.power / spectrum - 1)[..., None]
        step = np.linalg.solve(weighted @ design.mT + 0.3 * np.eye(5), pull)[..., 0]
        logs += step / np.abs(step).max(axis=1, keepdims=True, initial=1)
    return best


def _for_a_power_law(spectrum: Spectrum, ranges: Ranges) -> Verdict | None:
    # A range that passes can end in a slight bend, which suits either shape by accident. So its
    # shorter parts are judged too.
    ends = np.arange(ranges.holds, 0, -2)[: tuning.RANGES_JUDGED]
    ends = ends[spectrum.starts[ends] >= tuning.LEAST_SPAN * spectrum.starts[0]]
    if not len(ends):
        return None
    bands, used = spectrum.bands.part(slice(ends[0])), np.arange(ends[0]) < ends[:, None, None]
    allowed = (tuning.EXPONENTS[0] - 1e-9 <= DIMENSIONS) & (
        tuning.EXPONENTS[1] + 1e-9 >= DIMENSIONS
    )
    own = least(fit_floor(bands, power_law.power_laws(bands)[allowed], used).deviance)[1]
    bursts = least(fit_floor(bands, _lorentzians(bands, _corners(0.5, bands, 6)), used).deviance)[1]
    lead = tuning.LEAD_FOR * ranges.fit.inflation
    if np.max(bursts - own) <= lead:
        return None
    best = np.argmax(bursts - own)
    two_scales = _two_scales(bands.part(slice(ends[best])))
    return Verdict(POWER_LAW, bool(two_scales + tuning.HANDICAP - own[best] > lead))


def _rules_out(spectrum: Spectrum, inflation: float) -> bool:
    """Say whether one time scale beats every power law of some size, even one that rolls off."""
    bands = spectrum.bands.part(slice(spectrum.reach))
    shapes = _lorentzians(bands, _corners(0.5, bands, 5))
    count = power_law.widest_range(spectrum, shapes, len(bands.counts))
    bands = bands.part(slice(count))
    bursts = least(fit_floor(bands, shapes[:, :count]).deviance)[1]
    corners = np.append(_corners(2 * tuning.LEAST_SPAN, bands, 3), np.inf)
    rolled = (
        _lorentzians(bands, corners)[:, None]
        * (bands.frequencies / tuning.SLOW_CYCLES) ** -tuning.RULED_OUT[:, None]
    )
    free = fit_floor(bands, rolled)
    # Where the best floor is too high, the best allowed equals the power law at those cycles.
    level = np.average(bands.power / (1 + rolled), axis=-1, weights=bands.counts)
    pinned = bands.deviances(level[..., None] * (1 + rolled)).sum(axis=-1)
    own = np.where(free.strength >= free.floor, free.deviance, pinned).min()
    return bool(own - bursts > tuning.LEAD_AGAINST * inflation)


def _compare(spectrum: Spectrum, ranges: Ranges) -> Verdict:
    """Compare a power law with one time scale."""
    if found := _for_a_power_law(spectrum, ranges):
        return found
    return Verdict(NO_POWER_LAW if _rules_out(spectrum, ranges.fit.inflation) else CANNOT_TELL)


def _fit_and_judge(
    clock: Clock, periods: tuple[float, float] | None
) -> tuple[Spectrum, power_law.Profile, Verdict]:
    """Fit a floor and a power law, over the given periods or those chosen, and give the verdict."""
    spectrum = power_law.measure(clock, periods)
    ranges = power_law.choose(spectrum)
    fit = ranges.fit if periods is None else power_law.fit(spectrum, len(spectrum.bands.counts))
    return spectrum, fit, _compare(spectrum, ranges)


def verdict_on(data: Events, *, spectral: bool) -> Verdict:
    """Judge the whole record, or failing that the periods or counting times that were given."""
    found = _fit_and_judge(data.clock, None)[2]
    if data.span is None or found.text == POWER_LAW:
        return found
    # A counting time T responds to periods of about 2T.
    factor = 1 if spectral else 2
    with contextlib.suppress(ValueError):
        within = _fit_and_judge(data.clock, (factor * data.span[0], factor * data.span[1]))[2]
        return within if within.text == POWER_LAW else found
    return found


def _points(spectrum: Spectrum, fit: Profile, whole: Spectrum) -> LogLog:
    """Return the fitted bands, among those of the `whole` spectrum on each side of them."""
    own, others, train = spectrum.bands.part(slice(fit.width)), whole.bands, spectrum.train
    before = others.part(whole.starts[1:] <= spectrum.starts[0])
    after = others.part(whole.starts[:-1] >= spectrum.starts[fit.width])
    k = np.concatenate([part.frequencies for part in (before, own, after)])
    power = np.concatenate([part.power for part in (before, own, after)])
    fitted, rate = np.isin(k, own.frequencies), 1 / train.mean_interval
    return spectral_points(train, k / train.duration, rate * power, rate * fit.at(k), fitted)


def fit(data: Events) -> Fit:
    """Fit the periods that were given, or those over which a power law holds."""
    require_variation(np.ptp(data.train.intervals[1:-1]) - 4 * data.train.slack, "periodogram")
    spectrum, best, found = _fit_and_judge(data.clock, data.span)
    whole = power_law.measure(data.clock) if data.span else spectrum
    train, first, last = spectrum.train, spectrum.starts[0], spectrum.starts[best.width] - 1
    periods = train.duration / last, train.duration / first
    flat = fit_floor(spectrum.bands.part(slice(best.width)), np.ones(best.width)).deviance
    text = f"the exponent over periods from {short(periods[0])} to {train.text(periods[1])}"
    return lopsided(
        np.array(best.dimension),
        best.quantiles(),
        _points(spectrum, best, whole),
        misfit=special.chdtrc(best.width, best.deviance.min() / best.inflation)
        < tuning.MISFIT_LEVEL,
        parameters=Scope(
            bool(flat - best.deviance.min() > tuning.RISES), periods, text, verdict=found
        ),
    )


def judge(notes: Notes, data: Events, fit: Fit) -> None:
    """Note what is known to spoil this method."""
    notes.add(
        "bend",
        "A floor and a power law do not fit the spectrum over these periods. Look at the log-log "
        "plot, and choose a straight part with fit_range=(shortest, longest).",
        fit.misfit,
    )
    notes.add(
        "method-bias",
        "The longest intervals are so long that they may have no mean, and this method then runs "
        "high and scatters widely. Use method='auto', which does better on such trains.",
        fit.parameters.verdict.text == POWER_LAW
        and holes.tail_exponent(data.clock.train) < tuning.HEAVY_TAIL,
    )
