"""Statistics of a train of events.

Each takes sorted event times: numbers, datetimes (counted in seconds) or a record. ``window`` is
the ``(start, stop)`` of the observation, and by default runs from the first event to the last.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Seed
from fractalnb.core.regression import fit_line
from fractalnb.core.times import lengths_of_time, positive_times
from fractalnb.events.models import MAX_POINTS
from fractalnb.events.train import TimePair, Times, Train, as_train

#: The number of bins in the paper's periodogram.
PAPER_BINS = 2**16


def _total(counts: NDArray[np.intp], counting_time: float) -> int:
    if total := int(counts.sum()):
        return total
    raise ValueError(
        f"No event falls in a whole window of length {counting_time:g}; "
        "set window to the time that was observed."
    )


def fano_at(train: Train, counting_time: float) -> float:
    """Return variance over mean. Whole numbers are summed exactly, so nothing cancels."""
    counts, n = train.occupied(counting_time), train.windows(counting_time)
    total = _total(counts, counting_time)
    return (n * int(counts @ counts) - total**2) / ((n - 1) * total)


def allan_at(train: Train, counting_time: float) -> float:
    """Return half the mean squared change between neighbours, over the mean."""
    counts = train.counts(counting_time)
    changes = np.diff(counts)
    return int(changes @ changes) / len(changes) * len(counts) / (2 * _total(counts, counting_time))


def check_counting_time(train: Train, longest: float) -> None:
    """Refuse a counting time of which the record does not hold two."""
    if longest > (train.duration + train.slack) / 2:
        raise ValueError(
            f"A counting time of {train.text(longest)} does not fit twice into this record, "
            f"which lasts {train.text(train.duration)}. Use at most half of that."
        )


def counting_curve(
    train: Train, counting_times: Array, statistic: Callable[[Train, float], float]
) -> Array:
    """Return a statistic of the counts at each counting time."""
    check_counting_time(train, counting_times.max())
    curve = [statistic(train, float(counting_time)) for counting_time in counting_times.flat]
    return np.reshape(curve, counting_times.shape)[()]


def fano(times: Times, counting_times: ArrayLike, *, window: TimePair | None = None) -> Array:
    r"""Return the Fano factor at each counting time T, equations (32) and (33).

    .. math:: F(T) = \mathrm{Var}\,Z \,/\, E\,Z

    Z is the count in each of N adjacent windows of length T. A partial last window is dropped,
    and the variance has the divisor N - 1. A Poisson process has F = 1.

    Examples
    --------
    >>> fano([0.1, 0.2, 0.3, 1.5], [1.0], window=(0, 2))  # the counts are 3 and 1
    array([1.])
    """
    train = as_train(times, window)
    counting_times = positive_times(counting_times, "counting_times", train.unit)
    return counting_curve(train, counting_times, fano_at)


def allan(times: Times, counting_times: ArrayLike, *, window: TimePair | None = None) -> Array:
    r"""Return the Allan factor at each counting time T, from the same counts as `fano`.

    .. math:: A(T) = E\,(Z_{k+1} - Z_k)^2 \,/\, 2E\,Z

    It needs no estimate of the mean inside the square, so a finite record does not bias it, and
    it can rise as fast as :math:`T^3`, where the Fano factor stops at T.

    Examples
    --------
    >>> allan([0.1, 0.2, 0.3, 1.5], [1.0], window=(0, 2))
    array([1.])
    """
    train = as_train(times, window)
    counting_times = positive_times(counting_times, "counting_times", train.unit)
    return counting_curve(train, counting_times, allan_at)


def periodogram_of(train: Train, bins: int) -> tuple[Array, Array]:
    """Return the frequencies k / L for 0 < k < bins / 2, and the power at each."""
    counts = train.counts(train.duration / bins)
    waves = fft.rfft(counts - counts.mean(), bins)[1 : (bins + 1) // 2]
    power = (waves.real**2 + waves.imag**2) / train.duration
    return np.arange(1, len(power) + 1) / train.duration, power


def periodogram(
    times: Times, *, bins: int = PAPER_BINS, window: TimePair | None = None
) -> tuple[Array, Array]:
    r"""Estimate the spectrum as in section 4.1; return ``(frequencies, power)``.

    .. math:: \hat S(k/L) = \frac1L\,\Big|\sum_n Z_n\,e^{-2\pi ikn/N}\Big|^2, \quad 0 < k < N/2

    The record, of length L, is cut into N `bins` with the counts Z. Frequencies are in cycles per
    unit time. Binning leaves a white floor as it is, and damps the rest by under 1% up to
    k = N/20.

    Examples
    --------
    >>> import fractalnb as fn
    >>> frequencies, power = periodogram(fn.events.Poisson(rate=3.0).simulate(1e4, rng=0))
    >>> round(float(power.mean()), 1)
    3.0
    """
    advice = "More bins could exhaust memory."
    bins = checks.whole_number(bins, "bins", minimum=4, maximum=MAX_POINTS, advice=advice)
    return periodogram_of(as_train(times, window), bins)


def coincidence_rate(times: Times, edges: ArrayLike, *, window: TimePair | None = None) -> Array:
    r"""Estimate the coincidence rate (3) between each pair of neighbouring delays in `edges`.

    .. math:: \hat G = \frac{\#\{i < j : a \le t_j - t_i < b\}}{\int_a^b (L - \tau)\,d\tau}

    The divisor allows for the pairs that a record of length L cuts off. A Poisson process has
    :math:`G = \lambda^2`.

    Examples
    --------
    >>> import fractalnb as fn
    >>> coincidence_rate(fn.events.Poisson(rate=2.0).simulate(1e5, rng=0), [0, 1, 5]).round(1)
    array([4., 4.])
    """
    train = as_train(times, window)
    edges = lengths_of_time(edges, "edges", train.unit)
    if edges.ndim != 1 or len(edges) < 2 or edges[0] < 0 or np.any(np.diff(edges) <= 0):
        raise ValueError("edges must be two or more increasing delays, none of them negative.")
    if edges[-1] > train.duration:
        raise ValueError(f"edges must end within the record, {train.text(train.duration)}.")
    next_event = np.arange(1, len(train.times) + 1)
    closer_pairs = [
        np.maximum(
            np.searchsorted(train.times, train.times + (edge - train.slack)), next_event
        ).sum()
        for edge in edges
    ]
    exposure = np.diff(edges) * (train.duration - (edges[1:] + edges[:-1]) / 2)
    return np.diff(closer_pairs) / exposure


def survivor(times: Times, lengths: ArrayLike, *, window: TimePair | None = None) -> Array:
    r"""Return the share of intervals that are longer than each of `lengths`, as in (8).

    Examples
    --------
    >>> survivor([0, 1, 3, 7, 15], [0.5, 2, 10])
    array([1. , 0.5, 0. ])
    """
    train = as_train(times, window)
    gaps = np.sort(np.diff(train.times))
    lengths = lengths_of_time(lengths, "lengths", train.unit)
    checks.refuse(np.any(lengths < 0), "lengths must not be negative.")
    return 1 - np.searchsorted(gaps, lengths + train.slack, side="right") / len(gaps)


def _renyi_entropy(shares: Array, order: float) -> float:
    if abs(order - 1) < 1e-8:
        return float(special.entr(shares).sum())
    return float(special.logsumexp(order * np.log(shares)) / (1 - order))


def generalised_dimensions(
    times: Times, orders: ArrayLike, counting_times: ArrayLike, *, window: TimePair | None = None
) -> Array:
    r"""Estimate the generalised dimension (6) of each order q, as a slope over `counting_times`.

    .. math:: D_q = \frac{1}{q - 1}\,\frac{d \ln \sum_n p_n^q}{d \ln T}

    Here :math:`p_n` is the share of the events in window n, and empty windows are left out.
    q = 0 counts boxes, q = 1 gives the information dimension and q = 2 the correlation dimension.
    These equal the D of `estimate` only for one truncated renewal process or a set like Cantor's.

    Examples
    --------
    >>> import fractalnb as fn
    >>> points, sizes = fn.events.cantor(10), 3.0 ** -np.arange(1, 8)
    >>> generalised_dimensions(points, [0, 1, 2], sizes, window=(0, 1)).round(3)
    array([0.631, 0.631, 0.631])
    """
    train, orders = as_train(times, window), checks.finite(orders, "orders")
    sizes = np.unique(positive_times(counting_times, "counting_times", train.unit))
    if len(sizes) < 2:
        raise ValueError("counting_times must hold at least two different times, to give a slope.")
    check_counting_time(train, sizes[-1])
    entropies = np.empty((orders.size, len(sizes)))
    for column, size in enumerate(sizes):
        counts = train.occupied(size)
        shares = counts / _total(counts, size)
        entropies[:, column] = [_renyi_entropy(shares, order) for order in orders.flat]
    return -fit_line(np.log(sizes), entropies).slope.reshape(orders.shape)[()]


def shuffle(times: Times, rng: Seed = None) -> Array:
    """Return a surrogate train: the same first event, then the same intervals in random order.

    Whatever survives shuffling is due to the lengths of the intervals alone, and whatever is lost
    was due to their order. Datetimes come back as seconds from the first event.

    Examples
    --------
    >>> sorted(np.diff(shuffle([10, 11, 13, 17], rng=0)).tolist())
    [1.0, 2.0, 4.0]
    """
    train = as_train(times, None)
    gaps = checks.generator(rng).permutation(np.diff(train.times))
    return train.start + np.append(0, np.cumsum(gaps))
