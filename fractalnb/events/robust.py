"""The robust estimate for events: the exponent of a power law above a free floor."""

import numpy as np
from scipy import special

from fractalnb.core.fit import POWER_LAW, Fit, lopsided
from fractalnb.core.notes import Notes
from fractalnb.core.points import LogLog, short
from fractalnb.events import holes, power_law, tuning, verdict
from fractalnb.events.fit import Events, Scope, require_variation, spectral_points
from fractalnb.events.power_law import Profile, Spectrum
from fractalnb.spectra import fit_floor


def _points(spectrum: Spectrum, fit: Profile, whole: Spectrum) -> LogLog:
    """Return the fitted bands, among those of the `whole` spectrum on each side of them."""
    own, others, train = spectrum.bands.part(slice(fit.width)), whole.bands, spectrum.train
    before = others.part(whole.starts[1:] <= spectrum.starts[0])
    after = others.part(whole.starts[:-1] >= spectrum.starts[fit.width])
    k = np.concatenate([part.frequencies for part in (before, own, after)])
    power = np.concatenate([part.power for part in (before, own, after)])
    fitted, rate = np.isin(k, own.frequencies[own.counts > 0]), 1 / train.mean_interval
    return spectral_points(train, k / train.duration, rate * power, rate * fit.at(k), fitted)


def fit(data: Events) -> Fit:
    """Fit the periods that were given, or those over which a power law holds."""
    require_variation(np.ptp(data.train.intervals[1:-1]) - 4 * data.train.slack, "periodogram")
    measured = power_law.measure(data.clock, data.span)
    spectrum, _, best = ranges = power_law.choose(measured)
    whole = power_law.measure(data.clock) if data.span else spectrum
    train, periods = spectrum.train, tuple(spectrum.periods(best.width).tolist())
    found = verdict.judge(measured, ranges)
    flat = fit_floor(spectrum.bands.part(slice(best.width)), np.ones(best.width)).deviance
    text = f"the exponent over periods from {short(periods[0])} to {train.text(periods[1])}"
    return lopsided(
        np.array(best.dimension),
        best.quantiles(),
        _points(spectrum, best, whole),
        misfit=special.chdtrc(best.width, best.deviance.min() / best.inflation)
        < tuning.MISFIT_LEVEL,
        parameters=Scope(
            bool(flat - best.deviance.min() > tuning.RISES), periods, text, finding=found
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
        "The longest intervals are so long that they may have no mean, and the estimate then runs "
        "high and scatters widely. Compare it with the slope of fn.events.survivor.",
        fit.parameters.finding.verdict.text == POWER_LAW
        and holes.tail_exponent(data.clock.train) < tuning.HEAVY_TAIL,
    )
