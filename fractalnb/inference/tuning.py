"""The tuned constants of trends and predictions. Each heading names their benchmark."""

# --- Trends: the benchmark "trends"

#: A longer record is averaged into about so many stretches.
STRETCHES = 250
#: The prior weight of no white noise. The rest is spread evenly over its angle to the signal.
NO_NOISE = 0.5
#: The prior weight of the paths, beside 1 for the noises.
PATH_WEIGHT = 0.7
#: A record that was said to be stationary gets a warning if paths hold this much of the weight.
SURELY_A_PATH = 0.99
#: A cycle matters if it supplies this share of the mean squared step between stretches.
CYCLE_SHARE = 0.1

# --- Predictions: the benchmark "predictions"

#: A straight line is continued if its p-value is below this.
LINE_LEVEL = 0.01
#: The model is fitted to at most so many runs of so many samples, spread along the record.
RUNS, RUN = 64, 64
#: The bands mix so many choices of H and the noise: for a short record, and for a long one.
MANY_MODELS, FEW_MODELS = 32, 8
#: Each value is predicted from between so many samples, the more the fewer there are to predict.
FEWEST_NEIGHBOURS, MOST_NEIGHBOURS = 64, 512
