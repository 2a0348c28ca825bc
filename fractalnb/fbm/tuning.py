"""The tuned constants of the methods for noises.

Those of the robust fit were chosen on the cases `TUNED` of benchmarks/memories.py. Each heading
names the benchmarks that hold the constants under it.
"""

import numpy as np

# --- The spectra of the robust fit: noises

#: The prior weight of each, in the order of `short_memory.MODELS`.
WEIGHTS = (0.45, 0.25, 0.15, 0.075, 0.075)
#: The prior density of H past 1, where a noise is no longer stationary, over that below 1.
PAST_ONE = 0.02
#: No band's mean is trusted to better than this share of itself.
LEAST_ERROR = 0.02
#: The spectra with a fault must hold this much of the weight before it is noted.
FOUND = 0.9

# --- The verdict: verdicts

#: There is no long memory if the interval of H reaches 1/2 or less, and ends below this.
NO_LONG_MEMORY = 0.6
#: One short memory, or two, vetoes long memory if its deviance is lower by this much.
LEAD_OF_ONE, LEAD_OF_TWO = 1, 6

# --- Trends, cycles and shifts of level: noises, stress

#: A peak is compared with the median of so many ordinates round it. That is itself uncertain, which
#: the factor allows for.
NEIGHBOURS, PEAK_ALLOWANCE = 41, 1.4
#: The frequency of a harmonic is known beforehand, so it needs only this much power.
HARMONIC_POWER = -np.log(0.01)
#: A shift or a slow wave raises the fitted spectrum, and so hides itself. From these z-scores on,
#: it is tried.
WORTH_TRYING, WORTH_TRYING_A_WAVE = 2.8, 2.0
#: A cycle too slow to show as a peak is sought from this many repeats on, at this level.
FEWEST_REPEATS, SLOW_CYCLE_LEVEL = 0.75, 0.002
#: A season of known length loses this many harmonics, whether or not they stand out.
SURE_HARMONICS = 3

# --- Noise or path: alarms, stress

#: With a smaller lead in log likelihood, the other reading of a series is plausible too.
CLEAR_LEAD = 2
#: A noise that is read as a trace gives an H below this.
HARDLY_WANDERS = 0.15
#: A trace that is read as a noise gives an interval of H that reaches above this.
SURELY_STATIONARY = 0.93
#: From lag 1 to 31 the mean square of a noise grows at most fourfold. The rest allows for chance.
MOST_GROWTH_OF_A_NOISE = 5.5
#: A path that levels off must fit better than any noise by this much in log likelihood.
LEVELLING_LEAD = 4
#: A path must lead by this much in log likelihood, which at most 2% of sound noises give it.
PATH_EVIDENCE = 2.5
#: A path read as a noise gives at least this H.
LEAST_HURST_OF_A_PATH = 0.55
#: Short memory with a coefficient of 0.9 stays below this, when read as fractional Gaussian noise.
PAST_SHORT_MEMORY = 1.35

# --- The notes on Whittle's fit: alarms

#: A cycle that adds this share to the likelihood's sum moves H by about 0.005.
LEAST_CYCLE_SHARE = 0.005
#: The significance level of the test of the spectrum's shape.
SHAPE_LEVEL = 0.005
#: Below this H, power that leaks from high frequencies biases the fit and mimics a wrong shape.
LEAST_RELIABLE_HURST = 0.05
