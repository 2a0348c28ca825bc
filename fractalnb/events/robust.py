"""The robust estimate: the exponent of a power law above a free floor, over the stated periods."""

import numpy as np
from scipy import special

from fractalnb.core.fit import Fit, lopsided
from fractalnb.core.notes import Notes
from fractalnb.core.points import LogLog, short
from fractalnb.core.summary import POWER_LAW
from fractalnb.events import holes, power_law, verdict
from fractalnb.events.fit import Events, Scope, require_variation, spectral_points
from fractalnb.events.power_law import Profile, Spectrum, fit_floor

_MISFIT_LEVEL = 1e-3
# The power law must lead a flat spectrum by this much, as chance does about 2% of the time.
_RISES = 5.4
# Intervals have no mean if the exponent of their tail is below 1. This allows for its error.
_HEAVY_TAIL = 1.1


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
    spectrum, best, found = verdict.fit_and_judge(data.clock, data.span)
    whole = power_law.measure(data.clock) if data.span else spectrum
    train, first, last = spectrum.train, spectrum.starts[0], spectrum.starts[best.width] - 1
    periods = train.duration / last, train.duration / first
    flat = fit_floor(spectrum.bands.part(slice(best.width)), np.ones(best.width)).deviance
    text = f"the exponent over periods from {short(periods[0])} to {train.text(periods[1])}"
    return lopsided(
        np.array(best.dimension),
        best.quantiles(),
        _points(spectrum, best, whole),
        misfit=special.chdtrc(best.width, best.deviance.min() / best.inflation) < _MISFIT_LEVEL,
        parameters=Scope(bool(flat - best.deviance.min() > _RISES), periods, text, verdict=found),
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
        and holes.tail_exponent(data.clock.train) < _HEAVY_TAIL,
    )
