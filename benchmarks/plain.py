"""What anyone would write in numpy: a straight line on log-log axes, with no interval or checks."""

import numpy as np


def trace(heights, lags=(1, 2, 3, 4)):
    """Return D from the mean squared second differences along the last axis."""
    z = heights
    squares = [
        np.mean((z[..., 2 * u :] - 2 * z[..., u:-u] + z[..., : -2 * u]) ** 2, -1) for u in lags
    ]
    return 2 - np.polyfit(np.log(lags), np.log(squares), 1)[0] / 2


def surface(heights, lags=(1, 2, 3, 4)):
    """Return D from the mean squared square increments."""
    z = heights
    squares = [np.mean((z[u:, u:] + z[:-u, :-u] - z[u:, :-u] - z[:-u, u:]) ** 2) for u in lags]
    return 3 - np.polyfit(np.log(lags), np.log(squares), 1)[0] / 2


def events(times):
    """Return the slope of the Allan factor, from 1/1000 to 1/10 of the record."""
    windows = np.geomspace(1000, 10, 21).round().astype(int)
    counts = [np.histogram(times, number)[0] for number in windows]
    factors = [np.mean(np.diff(count) ** 2) / (2 * count.mean()) for count in counts]
    return np.polyfit(-np.log(windows), np.log(factors), 1)[0]
