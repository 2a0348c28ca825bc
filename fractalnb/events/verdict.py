r"""Whether a train has a power law, or only bursts with one time scale.

One time scale gives the Lorentzian shape :math:`1 / (1 + (k/k_0)^2)`, at k cycles per record.
"""

import contextlib

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.summary import CANNOT_TELL, NO_POWER_LAW, POWER_LAW
from fractalnb.events import power_law
from fractalnb.events.clock import Clock
from fractalnb.events.fit import Events, Verdict
from fractalnb.events.power_law import DIMENSIONS, Ranges, Spectrum, fit_floor
from fractalnb.spectra import Bands, least

# "No power law" needs a likelihood ratio of 8. "Power law" needs 12, as it has several chances.
# These and the next constants are tuned; `python run.py benchmark events` measures the result.
_LEAD_AGAINST, _LEAD_FOR = 2 * np.log([8, 12])
# A power law counts if it holds over this ratio of periods, with an exponent in this range.
_LEAST_SPAN, _EXPONENTS = 30, (0.1, 1.5)
# "No power law" rules out those with these exponents that pass the floor at this many cycles.
_RULED_OUT, _SLOW_CYCLES = np.linspace(0.25, 1.5, 11), 10
# A second time scale adds two parameters, and pays this much for them.
_HANDICAP = 4
_STEPS, _RANGES_JUDGED = 25, 4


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
    for _ in range(_STEPS):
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
    ends = np.arange(ranges.holds, 0, -2)[:_RANGES_JUDGED]
    ends = ends[spectrum.starts[ends] >= _LEAST_SPAN * spectrum.starts[0]]
    if not len(ends):
        return None
    bands, used = spectrum.bands.part(slice(ends[0])), np.arange(ends[0]) < ends[:, None, None]
    allowed = (_EXPONENTS[0] - 1e-9 <= DIMENSIONS) & (_EXPONENTS[1] + 1e-9 >= DIMENSIONS)
    own = least(fit_floor(bands, power_law.power_laws(bands)[allowed], used).deviance)[1]
    bursts = least(fit_floor(bands, _lorentzians(bands, _corners(0.5, bands, 6)), used).deviance)[1]
    lead = _LEAD_FOR * ranges.fit.inflation
    if np.max(bursts - own) <= lead:
        return None
    best = np.argmax(bursts - own)
    two_scales = _two_scales(bands.part(slice(ends[best])))
    return Verdict(POWER_LAW, bool(two_scales + _HANDICAP - own[best] > lead))


def _rules_out(spectrum: Spectrum, inflation: float) -> bool:
    """Say whether one time scale beats every power law of some size, even one that rolls off."""
    bands = spectrum.bands.part(slice(spectrum.reach))
    shapes = _lorentzians(bands, _corners(0.5, bands, 5))
    count = power_law.widest_range(spectrum, shapes, len(bands.counts))
    bands = bands.part(slice(count))
    bursts = least(fit_floor(bands, shapes[:, :count]).deviance)[1]
    corners = np.append(_corners(2 * _LEAST_SPAN, bands, 3), np.inf)
    rolled = (
        _lorentzians(bands, corners)[:, None]
        * (bands.frequencies / _SLOW_CYCLES) ** -_RULED_OUT[:, None]
    )
    free = fit_floor(bands, rolled)
    # Where the best floor is too high, the best allowed equals the power law at those cycles.
    level = np.average(bands.power / (1 + rolled), axis=-1, weights=bands.counts)
    pinned = bands.deviances(level[..., None] * (1 + rolled)).sum(axis=-1)
    own = np.where(free.strength >= free.floor, free.deviance, pinned).min()
    return bool(own - bursts > _LEAD_AGAINST * inflation)


def _compare(spectrum: Spectrum, ranges: Ranges) -> Verdict:
    """Compare a power law with one time scale."""
    if found := _for_a_power_law(spectrum, ranges):
        return found
    return Verdict(NO_POWER_LAW if _rules_out(spectrum, ranges.fit.inflation) else CANNOT_TELL)


def fit_and_judge(
    clock: Clock, periods: tuple[float, float] | None
) -> tuple[Spectrum, power_law.Profile, Verdict]:
    """Fit a floor and a power law, over the given periods or those chosen, and give the verdict."""
    spectrum = power_law.measure(clock, periods)
    ranges = power_law.choose(spectrum)
    fit = ranges.fit if periods is None else power_law.fit(spectrum, len(spectrum.bands.counts))
    return spectrum, fit, _compare(spectrum, ranges)


def of(data: Events, *, spectral: bool) -> Verdict:
    """Judge the whole record, or failing that the periods or counting times that were given."""
    found = fit_and_judge(data.clock, None)[2]
    if data.span is None or found.text == POWER_LAW:
        return found
    # A counting time T responds to periods of about 2T.
    factor = 1 if spectral else 2
    with contextlib.suppress(ValueError):
        within = fit_and_judge(data.clock, (factor * data.span[0], factor * data.span[1]))[2]
        return within if within.text == POWER_LAW else found
    return found
