"""Whether a fitted model describes the log-log plot, judged by records simulated from it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array
from fractalnb.core.fit import Fit, Verdict, at_score, half_width, lopsided
from fractalnb.core.points import LogLog
from fractalnb.likelihood import tuning
from fractalnb.roughness.tuning import LEAST_ALPHA, LEAST_SPAN, ON_THE_LINE
from fractalnb.roughness.verdict import longest_run

#: So many records are simulated, always from this seed, so that an estimate does not vary.
SIMULATIONS, SEED = 399, 0
#: The exponent is raised by this much to see how the curve depends on it.
NUDGE = 0.01
# The scale, the exponent and the noise.
_PARAMETERS = 3


class Plot(NamedTuple):
    """Mean squares at some lags: of the data, as the model expects them, and of its records."""

    lags: Array
    values: Array
    power_law: Array  # expected of points with no noise
    noiseless: Array  # expected of the boxes, if the samples are means
    nudged: Array  # the same at a slightly greater exponent
    noise: Array  # what noise of the variance 1 adds
    curve: Array
    simulated: Array  # [record, lag], as ratios to what is expected of those records


def _p_value(plot: Plot) -> float:
    """Return the share of records whose plot is as far off in ways that no parameter can mend.

    A plot is scored by its whole distance, and by its bend at long lags, which is the usual fault.
    """
    if len(plot.lags) <= _PARAMETERS:
        return 1.0
    logs = np.log(np.vstack([plot.values / plot.curve, plot.simulated]))
    logs -= logs.mean(axis=0)
    whitening = np.linalg.pinv(np.linalg.qr(logs, "r")) * np.sqrt(len(logs))
    shapes = [*(np.array([plot.noiseless, plot.nudged, plot.noise]) / plot.curve), plot.lags**0.5]
    rest = np.linalg.qr((shapes @ whitening).T, "complete")[0][:, _PARAMETERS:]
    squares = (logs @ whitening @ rest) ** 2
    tails = special.chdtrc(rest.shape[1], squares.sum(axis=1)), special.chdtrc(1, squares[:, 0])
    scores = np.minimum(*tails)
    return float(np.mean(scores <= scores[0]))


class Departure(NamedTuple):
    """How a plot departs from the fitted curve."""

    is_bent: bool  # by more than chance, and by enough to matter
    falls_short: bool  # and it is too low at its long end
    is_level: bool  # the points hardly rise, as those of a noise do
    last_slope: float  # of the power law that the longer half of the lags would give


def judged(plot: Plot, alpha: float, ends: Array, labels: tuple[str, str]) -> tuple[Fit, Departure]:
    """Return the fit to one record, with its verdict. `ends` are the exponent's at `SCORES`."""
    low, high = plot.curve * np.quantile(plot.simulated, [0.025, 0.975], axis=0)
    slopes = np.diff(np.log(plot.simulated)) / np.diff(np.log(plot.lags))
    rows = {"values": plot.values, "curve": plot.curve, "band_low": low, "band_high": high}
    rows |= {"power_law": plot.power_law, "unblurred": plot.power_law, "noiseless": plot.noiseless}
    rows["local_stderr"] = np.append(slopes.std(axis=0) / 2, np.nan)
    points = LogLog(
        scales=plot.lags,
        fitted=np.ones(len(plot.lags), bool),
        scale_label=labels[0],
        value_label=labels[1],
        dimension_from_slope=(2, -0.5),
        **{name: row[None] for name, row in rows.items()},
    )
    p_value, off = _p_value(plot), np.log(plot.values / plot.curve)
    off *= ((plot.values < low) | (plot.values > high)) & (p_value <= tuning.LEVEL)
    is_far, misfit = np.abs(off) > np.log(tuning.BENT), np.abs(off).max() > np.log(ON_THE_LINE)
    telling = high < tuning.WIDEST_BAND * low
    on_line = telling & (np.abs(np.log(plot.values / plot.noiseless)) < np.log(ON_THE_LINE))
    run = longest_run(on_line[None], plot.lags)
    lags, values = plot.lags[telling], plot.values[telling]
    is_level = len(lags) > 1 and lags[-1] >= LEAST_SPAN / 2 * lags[0]
    is_level = is_level and values.max() < ON_THE_LINE * values[0]

    fit = lopsided(np.array([2 - alpha / 2]), 2 - ends[None, ::-1] / 2, points)
    least = at_score(ends, -float(half_width(1.0, 0.95)))
    holds = (run[:, 1] >= LEAST_SPAN * run[:, 0]) & (least > LEAST_ALPHA) & ~is_far.any()
    span = np.where(holds[:, None], run, plot.lags[[0, -1]])
    verdict = Verdict.of(holds, np.array([misfit or is_level]), span)
    falls_short = is_far.any() and off[is_far][-1] < 0
    fit = fit._replace(verdict=verdict, p_value=np.array([p_value]), misfit=bool(misfit))
    middle, last = (len(plot.lags) - 1) // 2, np.flatnonzero(is_far).max(initial=0)
    pair = [min(middle, max(last - 1, 0)), max(last, 1)]
    tilt = np.diff(np.log(plot.values / plot.curve)[pair]) / np.diff(np.log(plot.lags)[pair])
    return fit, Departure(
        bool(is_far.any()), bool(falls_short), bool(is_level), alpha + tilt.item()
    )
