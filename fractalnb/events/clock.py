r"""A clock on which holes and cycles vanish.

If the rate is multiplied by a known pace m(t), which is 0 in a hole, the new time is

.. math:: s(t) = \int_0^t m(u)\,du

A Poisson floor stays white on that clock. Leaving out a cycle's frequency would not do as well,
because a cycle also copies the slow variation into sidebands.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.notes import Notes
from fractalnb.core.times import positive_times
from fractalnb.events import cycles, holes, ticks
from fractalnb.events.train import FEWEST_EVENTS, Train, moments

_MOST_BINS, _FEWEST_BINS = 2**17, 2**10
# Up to this share of the bins' own frequency, binning costs a wave under 5% of its power.
_FASTEST = 1 / 8
# A cycle that is given can be faster, but its profile needs this many bins.
_BINS_IN_A_CYCLE, _MOST_BINS_FOR_A_CYCLE = 24, 2**23


class Declared(NamedTuple):
    """What the caller said of holes and cycles. None means that none are to be sought."""

    holes: Array | None
    periods: list[float] | None


class Clock(NamedTuple):
    """A train on the new clock, and what was taken out."""

    train: Train
    holes: Array  # in the time of the original train
    periods: list[float]
    lost_events: int  # that lay in a declared hole

    @property
    def is_changed(self) -> bool:
        return bool(len(self.holes) or self.periods)


def declared(gaps: Any, period: Any, times: Any, train: Train) -> Declared:
    """Check the arguments `gaps` and `period`, for a `train` that was made from these `times`."""
    pairs: Array | None = None if gaps is False else np.zeros((0, 2))
    if gaps is not False and gaps is not None and np.size(np.array(gaps, dtype=object)):
        pairs = np.atleast_2d(moments(gaps, "gaps", times))
        if pairs.shape[1:] != (2,) or np.any(pairs[:, 0] >= pairs[:, 1]):
            raise ValueError(
                f"gaps must be a list of (start, stop), with start < stop; got {gaps!r}."
            )
        pairs = holes.merged(pairs - train.start + train.slack, train.duration)
    if period is False or period is None:
        return Declared(pairs, None if period is False else [])
    checks.refuse(period is True, "period must be a length of time, or None to have it sought.")
    periods = sorted(set(positive_times(period, "period", train.unit).ravel().tolist()))
    shortest = train.duration * _BINS_IN_A_CYCLE / _MOST_BINS_FOR_A_CYCLE
    if periods[0] < shortest or periods[-1] > train.duration / 2:
        raise ValueError(
            f"period must be from {train.text(shortest)} to {train.text(train.duration / 2)}, "
            f"which is half of this record; got {period!r}."
        )
    return Declared(pairs, periods)


def bins_for(train: Train) -> tuple[int, int]:
    """Return the number of bins for a periodogram, and the highest harmonic that they give."""
    bins = fft.next_fast_len(
        int(np.clip(4 * len(train.times), _FEWEST_BINS, _MOST_BINS)), real=True
    )
    # Rounding the times smooths the rate, which shows within a few ticks.
    finest = max(4 * train.resolution, 2 * train.mean_interval)
    return bins, int(min(bins * _FASTEST, train.duration / finest))


def _closed(train: Train, gaps: Array) -> Train:
    if not len(gaps):
        return train
    duration = train.duration - float(np.sum(gaps[:, 1] - gaps[:, 0]))
    times = np.maximum.accumulate(holes.observed_by(train.times, gaps))
    return replace(train, times=times, duration=duration)


def _with_holes(train: Train, given: Array | None, seek: bool) -> tuple[Train, Array]:
    """Return the events outside the given holes, off any grid, and all the holes."""
    gaps = np.zeros((0, 2)) if given is None else given
    if len(gaps):
        starts, stops = gaps.T
        inside = np.searchsorted(starts, train.times) > np.searchsorted(stops, train.times, "right")
        train = replace(train, times=train.times[~inside])
        if len(train.times) < FEWEST_EVENTS:
            raise ValueError(
                f"Too few events outside the gaps: {len(train.times)}, and at least "
                f"{FEWEST_EVENTS} are needed. gaps lists the times that were not observed."
            )
    train = ticks.spread(train)
    if given is None or not seek:
        return train, gaps
    found = holes.find(_closed(train, gaps))
    # Back on the original clock, each end is later by the given holes that lie before it.
    lost = np.append(0, np.cumsum(gaps[:, 1] - gaps[:, 0]))
    found += lost[np.searchsorted(gaps[:, 0] - lost[:-1], found)]
    return train, holes.merged(np.vstack([gaps, found]), train.duration)


def change(train: Train, given: Declared, *, seek: bool = True) -> Clock:
    """Take out the holes and cycles that are `given`, and if asked to `seek`, any others."""
    seek = seek and not holes.is_ladder(train)
    kept, gaps = _with_holes(train, given.holes, seek)
    # The holes are closed exactly, since a dropout can be shorter than a bin.
    closed = _closed(kept, gaps)
    without_holes = Clock(closed, gaps, [], len(train.times) - len(kept.times))
    if given.periods is None or not (seek or given.periods):
        return without_holes
    known = [train.duration / period for period in given.periods]
    bins, fastest = bins_for(kept)
    bins = max([bins, *(fft.next_fast_len(int(_BINS_IN_A_CYCLE * k), real=True) for k in known)])
    edges = np.linspace(0, train.duration, bins + 1)
    observed = np.maximum(np.diff(holes.observed_by(edges, gaps)), 0)
    found, pace = cycles.find(kept.binned(bins), observed, known, fastest * seek)
    if not found:
        return without_holes
    edges = np.append(0, observed.cumsum())
    clock = np.append(0, np.cumsum(pace * observed))
    times = np.interp(closed.times, edges, clock * (closed.duration / clock[-1]))
    changed = replace(closed, times=np.maximum.accumulate(times))
    return without_holes._replace(train=changed, periods=[train.duration / k for k in found])


def _holes_text(clock: Clock, original: Train) -> str:
    count, lengths = len(clock.holes), clock.holes[:, 1] - clock.holes[:, 0]
    longest = original.text(lengths.max())
    longest += f", which starts {original.text(clock.holes[lengths.argmax(), 0])} into the record"
    text = f"There is a hole of {longest}"
    if count > 1:
        share = min(float(f"{100 * lengths.sum() / original.duration:.2g}"), 99)
        text = f"There are {count} holes, which take {share:g}% of the time"
        text += f"; the longest lasts {longest}"
    if clock.lost_events:
        text += f" (events in the gaps that you gave, {clock.lost_events} in all, were left out)"
    return text


def note(clock: Clock, used: Clock, original: Train, notes: Notes) -> None:
    """Say what was found, and whether the clock that was `used` for the estimate removes it."""
    if len(clock.holes):
        removed = len(used.holes) >= len(clock.holes)
        advice = (
            "That time was cut out before the fit; if the silence is real, pass gaps=False."
            if removed
            else "This method counts that as clustering, so use method='robust', which cuts it out."
        )
        notes.add("holes", f"{_holes_text(clock, original)}. {advice}", removed=removed)
    if clock.periods:
        removed = len(used.periods) == len(clock.periods)
        found = "a cycle with a period" if len(clock.periods) == 1 else "cycles with periods"
        found += f" of {' and '.join(map(original.text, clock.periods))}"
        text = (
            f"The clock was changed before the fit, to remove {found}. To keep the train as it is, "
            "pass period=False."
            if removed
            else f"The rate has {found}, which can bias this method. Use method='robust', which "
            "removes cycles."
        )
        notes.add("cycle", text, chance=0.01, removed=removed)
