"""The verdict on a noise, for which a power law means long memory.

H must be above 1/2, some spectrum with long memory must fit, and short memory must not fit
better. One short memory is any ARMA(1, 1), and two are two autoregressive terms plus white noise.
"""

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.fit import Verdict
from fractalnb.fbm import tuning
from fractalnb.fbm.short_memory import Posterior
from fractalnb.roughness.tuning import LEAST_SPAN, MISFIT_LEVEL, ON_THE_LINE
from fractalnb.spectra import Bands, fit_two_scales

# The grids are in the inverse hyperbolic tangents of the two coefficients.
_WIDEST, _STEPS, _GRIDS = 3.0, 19, 5


def _arma_deviance(bands: Bands) -> float:
    """Return the least deviance of an ARMA(1, 1) spectrum, on a grid that closes in on it."""
    cosines, centre, reach = np.cos(bands.frequencies), np.zeros(2), _WIDEST
    for _ in range(_GRIDS):
        phi, theta = np.tanh(centre[:, None] + reach * np.linspace(-1, 1, _STEPS))[..., None]
        shapes = (1 + theta**2 + 2 * theta * cosines) / (1 + phi**2 - 2 * phi * cosines)[:, None]
        seen = bands.as_seen(shapes)
        levels = np.average(bands.power / seen, axis=-1, weights=bands.counts, keepdims=True)
        deviances = bands.deviances(levels * seen).sum(axis=-1)
        best = np.unravel_index(deviances.argmin(), deviances.shape)
        centre, reach = np.arctanh([phi[best[0], 0], theta[best[1], 0]]), reach / 3
    return float(deviances.min())


def _short_memory_leads(bands: Bands, posterior: Posterior) -> bool:
    bands = bands.trusted_to(tuning.LEAST_ERROR)
    own = bands.deviances(bands.as_seen(posterior.closest)).sum()
    if own - _arma_deviance(bands) > tuning.LEAD_OF_ONE:
        return True
    # An autoregressive term is a Lorentzian in this measure of frequency.
    bands = bands._replace(frequencies=2 * np.sin(bands.frequencies / 2))
    return own - fit_two_scales(bands) > tuning.LEAD_OF_TWO


def judge(bands: Bands, periods: Array, posterior: Posterior) -> Verdict:
    """Judge one record. The `periods` are the longest and the shortest of each band."""
    low, high = posterior.interval
    periods, factors = periods[bands.counts > 0], posterior.short_part[bands.counts > 0]
    # The power law holds from the longest period, until short memory takes the spectrum off it.
    on_line = np.logical_and.accumulate(np.abs(np.log(factors / factors[0])) < np.log(ON_THE_LINE))
    longest, shortest = periods[0, 0], periods[on_line][-1, 1]
    holds = (
        low > 0.5
        and posterior.p_value >= MISFIT_LEVEL
        and longest >= LEAST_SPAN * shortest
        and not _short_memory_leads(bands, posterior)
    )
    span = np.array([shortest if holds else periods[-1, 1], longest])
    return Verdict.of(np.array(holds), np.array(low <= 0.5 and high < tuning.NO_LONG_MEMORY), span)
