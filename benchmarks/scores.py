"""How estimates of D compare with the truth."""

import os
from typing import NamedTuple

import numpy as np

import fractalnb as fn
from fractalnb.studies.scheduling import executor_for

#: A result is wrong if it is out by more than this, and its interval misses the truth.
LARGE_ERROR = 0.1
VERDICTS = ("power law", "cannot tell", "no power law")


def estimates(wing, records, **options):
    """Return D and its limits for each record."""
    with fn.muted():
        results = [getattr(fn, wing).estimate(record, **options) for record in records]
    return [(result.dimension, *result.interval()) for result in results]


def verdict_shares(results):
    """Return the percentage of each verdict, as text."""
    shares = (100 * np.mean([r.verdict == verdict for r in results]) for verdict in VERDICTS)
    digits = 0 if len(results) < 250 else 1
    return " / ".join(f"{share:.{digits}f}" for share in shares) if results else ""


def with_gaps(records, rng, share=0.1):
    return [np.where(rng.random(record.shape) < share, np.nan, record) for record in records]


def root_mean_square(errors):
    return np.sqrt(np.mean(np.square(errors)))


class Score(NamedTuple):
    """A summary of many estimates. The coverage and the wrong results are percentages."""

    rmse: float
    coverage: float
    width: float  # the median of the whole interval
    wrong: float

    @classmethod
    def of(cls, found, truth):
        dimension, low, high = np.transpose(found)
        covered, errors = (low <= truth) & (truth <= high), np.abs(dimension - truth)
        wrong = ~covered & (errors > LARGE_ERROR)
        rmse, width = root_mean_square(errors), np.median(high - low)
        return cls(rmse, 100 * covered.mean(), width, 100 * wrong.mean())

    def __str__(self):
        return f"{self.rmse:.3f} ({self.coverage:.0f}%)"


def seeds(first, name, count):
    """Return the seeds of some trials, which differ from those of a case with any other name."""
    return [[first, trial, *name.encode()] for trial in range(count)]


def in_parallel(trial, seeds):
    """Return the array of ``trial(seed)`` for each seed, from a worker on each core."""
    with executor_for(os.cpu_count(), None) as executor:
        return np.array(list(map(trial, seeds) if executor is None else executor.map(trial, seeds)))


def accuracy(found, truth):
    """Return the bias, RMSE and coverage of rows that start with an estimate and its ends."""
    value, low, high = np.transpose(found)[:3]
    coverage = np.mean((low <= truth) & (truth <= high))
    return (
        f"{np.mean(value - truth):+z.3f} / {root_mean_square(value - truth):.3f} / {coverage:.0%}"
    )
