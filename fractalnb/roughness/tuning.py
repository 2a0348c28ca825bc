"""The tuned constants of the fits to traces and maps.

Those of the robust fit were chosen on the cases `TUNED` of benchmarks/faults.py. Each heading names
the benchmarks that hold the constants under it, on other seeds and on other kinds of case.
"""

import numpy as np

# --- When a plot is not straight, with slopes in units of alpha: alarms, robust

#: The significance level of the test for a bend.
BEND_LEVEL = 0.01
#: A bend must spread the local slopes over this much.
LEAST_BEND = 0.2
#: The z-scores at which a positive or a negative constant beside the power law is suspected.
NOISE_SCORE, BLUR_SCORE = 2.6, 3.0
#: Such a constant must spread the local slopes over this much.
LEAST_OFFSET_BEND = 0.1

# --- The weight of a model is exp(-(chi-squared + its prices) / 2): robust, stress

NOISE_PRICE = 4.0
#: For each `Blur`. A slight blur beside noise can mimic a roll-off, so blur is dear. A lag is
#: just cheap enough to stay in the interval when a roll-off fits as well.
BLUR_PRICES = (0, 8, 9, 9, 5.5)
#: A blur costs this much more for each sample of width. A long average of noise mimics a power law.
WIDE_BLUR = 1.5
#: A lag costs (this / alpha)^2 instead, because white noise through a lag is simply a roll-off.
LAGGED_NOISE = 0.65
#: It also costs (this / width)^2, or the briefest lags would widen every clean interval.
BRIEF_LAG = 0.8
#: For each `Knee`.
KNEE_PRICES = (0, 1, 6.5)
#: A knee of length L costs (this / L)^2 more, because within a few samples it is likelier a blur.
SHORT_KNEE = 10
#: The precision of a normal prior on the shape of each `Knee`.
SHAPE_PRECISIONS = (0, 0.25, 1)

# --- No model is exactly true, so each log mean square has further, independent errors: robust

#: A share of its sampling variance, and a standard deviation that no amount of data removes.
EXTRA_VARIANCE, LEAST_ERROR = 0.01, 0.003
#: The second pass distrusts the knee, with a standard deviation of this times lag / length.
KNEE_DOUBT = 0.15

# --- What is reported: parts

#: A part is reported if the models that have it hold this much of the weight. The parts are
#: noise, blur and a knee of either kind. A knee is cheap, so it needs more.
FOUND = (0.6, 0.6, 0.95)
#: The significance level at which no model fits, here and for a noise.
MISFIT_LEVEL = 0.002

# --- The verdict: verdicts

#: A mean square is on the line if it is within this factor of it, and if increments of the typical
#: size account for this share of it.
ON_THE_LINE, SPREAD_OUT = 1.5, 0.5
#: A power law needs the longest lag on the line to be this many times the shortest.
LEAST_SPAN = 8
#: It also needs the interval of alpha to lie above this, since white noise has alpha = 0.
LEAST_ALPHA = 0.1
#: A plot whose slope ends below this has levelled off.
LEVEL_SLOPE = 0.2

# --- The lags that are used: robust

#: A log mean square is near enough to normal for the test of a bend, if its lag fits this many
#: times into the record.
BEND_STRETCHES = 6
#: By default a lag is fitted with a nugget only if it goes this many times into the record.
NUGGET_STRETCHES = 2.5
#: The robust fit's longest lag fits this many times along a trace or a map, and is at most this.
ROBUST_STRETCHES, LONGEST_LAG = {1: 8, 2: 5}, {1: 1024, 2: 64}

# --- The search, which tests/roughness/test_search.py compares with SciPy's: robust

#: More data make its valleys narrower, so it takes a further step for so many values.
FEWEST_STEPS, MOST_STEPS, VALUES_PER_STEP = 4, 14, 4000
#: Far from the data's reach, a part hardly changes the fit. This much information on each parameter
#: keeps such a part from taking huge steps, or from making the error of alpha infinite.
LEAST_INFORMATION = np.array([1e-6, 1, 0.03, 0.1, 0.1, 0.1])
#: The most by which each parameter moves in one step.
LONGEST_STEP = np.array([4, 0.5, 2, 0.5, 1.5, 1.5])
#: For the weights of a nugget, a blur is taken to have divided a mean square by at most this.
MOST_LOST = 4.0

# --- Which notes are given: alarms

#: A cycle that supplies this share of one mean square moves a local D by about 0.07.
LEAST_CYCLE_SHARE = 0.1
#: The ordinates of a peak hold at least this share of its cycle; the rest leaks past them.
CAUGHT_IN_PEAK = 0.7
#: Chance alone can spread the local slopes of a straight plot this far.
CHANCE_RANGE = 0.7
#: Below this many samples, a roll-off of an unusual shape can move D by 0.1.
SHORT_LENGTH = 30
#: An estimate may stray this many standard errors past the possible range without comment.
STRAY = 2
#: A fitted nugget takes up rounding, unless rounding is most of what the first lag sees.
ROUNDING_WITH_NUGGET = 0.1
#: A fault that supplies this share of the first mean square is cause enough for any bend, and
#: for a map to look like white noise.
DOMINANT_SHARE = 0.5
#: Above this alpha, the intervals of a method on first differences cover too seldom.
NEARLY_SMOOTH = 1.7

# --- Twins: the benchmark "twins"

#: What each parameter costs a twin's model, in chi-squared. It is far less than a part must gain to
#: be reported, since a twin that lacks a faint roll-off is too rough at its longest lags.
TWIN_PRICE = 1.5

# --- Several scans of one specimen: the benchmark "pools"

#: The mean squares of a scan may all be out by this much, as a logarithm, since no two instruments
#: are calibrated alike.
CALIBRATION = 0.05
#: Two scans disagree if they differ by the factor `ON_THE_LINE`, and free levels fit better at
#: this.
DISAGREEMENT_LEVEL = 0.001
#: The range of a verdict may cross lags that no scan sees clearly, up to this factor.
WIDEST_GAP = 6
#: For each `Knee`. They are dearer than in one scan, since more lags give chance more places for
#: one.
POOLED_KNEE_PRICES = (0, 5, 9)
#: A pool's `KNEE_DOUBT`. It is greater, since far more lags lie beyond a knee to pull on alpha.
POOLED_KNEE_DOUBT = 0.5
