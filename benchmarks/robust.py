"""The robust fit and the default, beside plain numpy, on traces and maps with known faults."""

from collections import defaultdict

import numpy as np

from benchmarks import faults, plain
from benchmarks.scores import Score, estimates, root_mean_square, with_gaps

ALPHAS = (0.6, 1.0, 1.5)
#: The side of each kind of record, its axes, and the records of each case at each alpha.
SIZES = {"1000 points": (1000, 1, 100), "10,000 points": (10_000, 1, 50), "256 × 256": (256, 2, 16)}
# The constants were tuned on records whose seeds start with 1.
_SEED = 2
_COLUMNS = ("Default", '"robust"', '"robust", a tenth missing')


def _trials(cases, size, seed):
    """Return each column's estimates of these cases, the errors of a plain line, and the truth."""
    (side, axes, count), rng = SIZES[size], np.random.default_rng(seed)
    alphas, wing = np.repeat(ALPHAS, count), ("traces", "surfaces")[axes - 1]
    records = [faults.simulate(case, a, side, axes, rng) for case in cases for a in alphas]
    found = [
        estimates(wing, records),
        estimates(wing, records, method="robust"),
        estimates(wing, with_gaps(records, rng), method="robust"),
    ]
    truth, line = np.tile(axes + 1 - alphas / 2, len(cases)), (plain.trace, plain.surface)[axes - 1]
    return found, [line(record) for record in records] - truth, truth


def _rows(size, groups, title):
    everything, truths = defaultdict(list), []
    for name, cases in groups.items():
        if SIZES[size][1] == 1 and any(case.stretch[0] != 1 for case in cases.values()):
            continue
        seed = [_SEED, SIZES[size][0], *name.encode()]
        found, errors, truth = _trials(cases.values(), size, seed)
        scores = [Score.of(own, truth) for own in found]
        yield [name, f"{root_mean_square(errors):.3f}", *map(str, scores), f"{scores[1].width:.3f}"]
        truths += list(truth)
        for column, own in zip(_COLUMNS, found, strict=True):
            everything[column] += own
    wrong = [f"{Score.of(own, np.array(truths)).wrong:.1f}%" for own in everything.values()]
    yield [f"*Wrong, over {title}*", "", *wrong, ""]


def measure():
    for size in SIZES:
        yield [size, "Plain numpy", *_COLUMNS, 'Width of "robust"']
        yield from _rows(size, faults.TUNED, "the kinds above")
        yield from _rows(size, faults.UNTUNED, "these untuned kinds")
        yield []
