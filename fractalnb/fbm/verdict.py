"""The verdict on a noise, for which a power law means long memory.

H must be above 1/2, some spectrum with long memory must fit, and white noise with one or two
autoregressive terms must not fit better. Each such term is a Lorentzian in 2 sin(frequency / 2).
"""

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.fit import Verdict
from fractalnb.fbm import tuning
from fractalnb.fbm.short_memory import Posterior
from fractalnb.roughness.tuning import LEAST_SPAN, MISFIT_LEVEL, ON_THE_LINE
from fractalnb.spectra import Bands, fit_time_scales


def _short_memory_leads(bands: Bands, posterior: Posterior) -> bool:
    bands = bands.trusted_to(tuning.LEAST_ERROR)
    own = bands.deviances(bands.as_seen(posterior.closest)).sum()
    bands = bands._replace(frequencies=2 * np.sin(bands.frequencies / 2))
    leads = enumerate(tuning.SHORT_MEMORY_LEADS, 1)
    return any(own - fit_time_scales(bands, terms) > lead for terms, lead in leads)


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
