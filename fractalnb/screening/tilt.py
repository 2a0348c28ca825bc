"""Finding a slope under a record, which biases every method that is built on first differences."""

import numpy as np

from fractalnb.core.arrays import Array, Mask

#: The lags of the second differences that say how far a record would wander with no slope.
LAGS = (1, 4)

# A rise of this many standard deviations is not the record's own wandering. It is tuned, and
# test_a_slope_is_noted_and_wandering_is_not holds the rates that it gives.
_STEEP = 3.5
# A slope that adds this share to the longest lag's mean square moves D by up to about 0.01.
_LEAST_SHARE = 0.02
# Over the root of the number of terms, this is about one standard error of the alpha below.
_ALPHA_MARGIN = 2


def stands_out(slope: Array, length: Array | int, squares: Array, terms: Array, lag: int) -> Mask:
    """Say where a `slope` over this `length` is beyond chance, and large enough to show at `lag`.

    `squares` are the mean squared second differences at `LAGS`, which no slope can change.
    If the variogram is c h^alpha, they are c (4 - 2^alpha) and 4^alpha times as much.
    """
    first, second = np.where(squares > 0, squares, np.nan).T
    alpha = np.log2(second / first) / 2 + _ALPHA_MARGIN / np.sqrt(np.maximum(terms, 1))
    alpha = np.clip(alpha, 0, 1.99)
    share_at_one = slope**2 * (4 - 2**alpha) / first
    beyond_chance = share_at_one * length ** (2 - alpha) > _STEEP**2
    return beyond_chance & (share_at_one * lag ** (2 - alpha) > _LEAST_SHARE)
