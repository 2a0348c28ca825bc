"""The tuned constants of the methods for events.

They were chosen on the trains `FRACTAL` and `NOT_FRACTAL` of benchmarks/trains.py, and on the
paper's nine cases. The benchmark "events" holds them all, on other seeds and other kinds of train.
"""

import numpy as np

# --- Holes

#: A hole is at least this many times as long as any ordinary interval, and as the mean interval.
OVER_LONGEST, OVER_MEAN = 2, 10
#: A step down the sorted intervals is judged against this many later ones, or more.
LATER_STEPS = 80
#: The candidates are the long intervals and so many more. This is how often one passes by chance.
FURTHER_CANDIDATES, FALSE_HOLES = 20, 0.004
#: A train is regular if nine intervals in ten are within this share of the median of so many.
REGULAR, NEIGHBOURS = 0.3, 15
#: In a regular train, a missing event doubles an interval. A late one lengthens it by less, unless
#: the intervals vary so much that this many standard deviations of their logarithms reach further.
DROPOUT, DEVIATIONS = 1.7, 5.5

# --- Cycles

#: A cycle must repeat this often to be told from slow variation.
FEWEST_CYCLES = 2.5
#: Lines whose frequencies differ by less than this share are one rhythm that wanders.
SAME_RHYTHM = 0.06
#: A line at k cycles per record must have a chance below this over k^1.5, which adds up to a few in
#: a thousand.
FALSE_LINE = 0.008
#: The share of the record that is tapered.
TAPERED = 0.25
#: Below this many cycles a line gets a second look, which flatters it and so has a stricter level.
FEW_CYCLES, FALSE_SLOW_LINE = 10, 0.001
#: A harmonic, whose frequency is known beforehand, counts from this many times the continuum.
HARMONIC_POWER = 7
#: Each phase of a cycle's profile holds at least this many events.
EVENTS_IN_A_PHASE = 50

# --- The range and the interval of "auto"

#: The usual range of counting times, as the number of windows in the record. Longer records thus
#: spend their length on longer times, where the bias is less, and not on a smaller variance.
MOST_WINDOWS, FEWEST_WINDOWS = 1500, 6
#: A dip below this level means that events repel at short times, as heartbeats do.
DIP_LEVEL, FEWEST_WINDOWS_AFTER_DIP = 0.5, 60
#: A dip below this level is a clock's, which has no floor.
CLOCK_LEVEL = 0.1
#: Below this level most of the Allan factor is still the Poisson floor.
FLOOR_LEVEL, FEWEST_WINDOWS_AFTER_FLOOR = 2.0, 300
#: A fall in the slope of this many standard errors is taken as certain.
SURE_BEND_SCORE = -4.0
#: Real processes near their power law slowly. This allowance for that, a standard error, was
#: tuned on the nine cases of the paper's Tables 3 to 5.
CURVATURE_ALLOWANCE = 0.06
#: A slope counts as scaling beyond this many of the standard errors that white noise would give.
SCALING_SCORE = 2.0
#: A bend changes the slope by this many standard errors, and by this much.
BEND_SCORE, BEND_SIZE = 3.2, 0.25

# --- The range of "robust"

#: The narrowest range that is tested ends at this many cycles per record, if it starts at 2.
FIRST_END = 40
#: Widening a range must pass a test at the first level within this factor, and the second beyond.
WIDENING_LEVELS, NEAR = (0.003, 1e-4), 16
#: A range that passes still holds some curvature. So D is fitted up to this share of it, and up to
#: this many times the cube root of the number of events, which lets the bias fall with the error.
SAFE_SHARE, REACH = 1 / 2.5, 100
#: A band is left out if its logarithm is so many standard errors above those round it.
LIFTED = 4
#: Recorded trains scatter more than chance allows, so no band is trusted to better than this share.
BAND_ERROR = 0.15
#: Even the paper's models near their power law too slowly for any test to see. This allowance for
#: that, a standard error, was chosen on its nine cases.
SLOW_APPROACH = 0.08
#: The power law must lead a flat spectrum by this much, as chance does about 2% of the time.
RISES = 5.4

# --- The verdict

#: "No power law" needs a likelihood ratio of 8. "Power law" needs 12, as it has several chances.
LEAD_AGAINST, LEAD_FOR = 2 * np.log(8), 2 * np.log(12)
#: A power law counts if it holds over this ratio of periods, with an exponent in this range.
LEAST_SPAN, EXPONENTS = 30, (0.1, 1.5)
#: So many ranges are judged, each two bands shorter than the last.
RANGES_JUDGED = 4
#: "No power law" rules out those with these exponents that pass the floor at this many times
#: the lowest frequency.
RULED_OUT, PASSES_FLOOR = np.linspace(0.25, 1.5, 11), 5
#: In comparing shapes, no band is trusted to better than this share. More would hide their lumps.
SHAPE_ERROR = 0.04
#: Two time scales take the verdict away if their deviance is lower by this much.
LEAD_OF_TWO = 1.8
#: For strong evidence, the second time scale pays this much for its two parameters.
HANDICAP = 4
#: The intervals explain a slope if shuffling them keeps this share of it.
FROM_INTERVALS = 0.5

# --- Which notes are given

#: The significance level at which a spectrum does not fit.
MISFIT_LEVEL = 1e-3
#: Intervals have no mean if the exponent of their tail is below 1. This allows for its error.
HEAVY_TAIL = 1.1
#: Spectra of heavy-tailed trains stray from their mean by this share in any one record.
MISFIT_TOLERANCE = 0.05
#: A record is too short past this error from sampling, or this error in all.
WIDEST_USEFUL_SAMPLING_ERROR, WIDEST_USEFUL_STDERR = 0.12, 0.35
#: The share of tied times that is worth a note.
TIES_TO_MENTION = 0.2
#: A drift is noted if the rates of the first and last thirds differ by this factor, or if removing
#: it moves D by this much.
STRONG_DRIFT, CHANGE_THAT_MATTERS = 3.0, 0.06
#: A straight line is noted as biased if it is this far from the slope of "auto".
BIAS_THAT_MATTERS = 0.2
