"""The tuned constants of the likelihoods. Each heading names the benchmark that holds them."""

# --- The check of a fitted model: the benchmarks "uneven" and "tracks"

#: The model is rejected at this level.
LEVEL = 0.01
#: A rejection matters if some point is off the curve by this factor, and outside its band.
BENT = 1.1
#: A point says too little to support a power law if the ends of its band differ by this factor.
WIDEST_BAND = 3.0

# --- Uneven traces: the benchmark "uneven"

#: A bin of lags needs this many terms, or this share of the record's length if that is fewer.
FEWEST_TERMS, LEAST_SHARE = 30, 0.25
#: The roughness changes along a record if its fifths differ by this factor in mean square.
UNSTEADY = 1.5
#: Tails are heavy enough to mention if they widen the interval by this factor.
HEAVY_TAILS = 1.4
#: They are light enough to mention below this kurtosis. Tuned on the benchmark "layouts".
LIGHT_TAILS = 2.2

# --- Tracks: the benchmark "tracks"

#: The least standard deviation of ln K among tracks, and that which one track is judged against.
LEAST_SPREAD, OWN_SPREAD = 0.1, 1.0
#: The prior on the noise of one track: a power below 1 favours none, and a floor allows for much.
#: They were tuned on the recipe of the AnDi challenge, and on tracks with s = 0 and s = 3.
QUIET_PRIOR, NOISY_PRIOR = 0.5, 0.3
#: Particles whose plot ends on a slope above this are not confined.
FREE_SLOPE = 0.85
#: The mean step of a frame is taken for drift only if this many tracks take part in it.
FEWEST_TOGETHER = 3
