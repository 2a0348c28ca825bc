"""The tuned constants for traces. Each heading names the benchmark that holds those under it."""

# --- Weights: methods

#: Neighbouring long lags are so alike that, without this share added to each variance, generalised
#: least squares would amplify the small errors in their covariance.
RIDGE = 1e-3

# --- A slope under the record: methods

#: A rise of this many standard deviations is not the record's own wandering.
STEEP = 3.5
#: A slope that adds this share to the longest lag's mean square moves D by up to about 0.01.
LEAST_TILT_SHARE = 0.02
#: Over the root of the number of terms, this is about one standard error of the alpha that is used.
ALPHA_MARGIN = 2

# --- Which notes are given: alarms

#: A noise must lead a path by this much in log likelihood.
NOISE_EVIDENCE = 1
#: Beside spikes that supply this share of the roughness, any trace looks like white noise.
ONLY_SPIKES = 0.9
#: Below this alpha, the interval of Whittle's method covers too seldom.
NEARLY_NOISE = 0.15
