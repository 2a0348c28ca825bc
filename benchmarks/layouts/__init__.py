"""Files as many fields write them, each passed to `fn.measure` as a new user would pass it."""

import io
from collections import Counter

import numpy as np

import fractalnb as fn
from benchmarks.layouts import ordinary, reserve, unusual
from fractalnb.measure import measurement

OUTCOMES = RIGHT, ASKED, WARNED, SILENT = "Right", "Asked or refused", "Warned", "Silently wrong"
SETS = {"Unusual": unusual.LAYOUTS, "Reserve": reserve.LAYOUTS, "Ordinary": ordinary.LAYOUTS}
SEEDS = 5


def is_right(record, case):
    """Say whether a record holds the right values. A unit, an origin or a flip changes nothing."""
    if case.values is None or record.kind != case.kind:
        return False
    found, wanted = record.values, np.asarray(case.values, float)
    if case.kind == "events":
        found, wanted = ((x - x[0]) / (x[-1] - x[0]) for x in (found, wanted))
    views = [found, found[::-1]] if case.kind != "events" else [found]
    views += [found.T] if case.kind == "surface" else []
    return any(
        view.shape == wanted.shape and np.allclose(view, wanted, 1e-9, 1e-7, equal_nan=True)
        for view in views
    )


def outcome(case):
    """Return what came of a file, and the codes of its warnings."""
    stream = io.BytesIO(case.content.encode() if isinstance(case.content, str) else case.content)
    stream.name = case.name
    options = dict(case.options)
    try:
        with fn.muted():
            record, estimate, _ = measurement(stream, options.pop("kind", None), options)
    except ValueError:
        return ASKED, set()
    codes = {note.code for note in estimate.notes} - {"kind", "reader"}
    return RIGHT if is_right(record, case) else WARNED if codes else SILENT, codes


def simulated(name, make, seed):
    return make(np.random.default_rng([seed, *name.encode()]))


def measure():
    yield ["Layouts", "Files", *OUTCOMES, "Right, but with `guess` or `groups`"]
    for title, layouts in SETS.items():
        found = [
            outcome(simulated(*pair, seed)) for pair in layouts.items() for seed in range(SEEDS)
        ]
        counts = Counter(result for result, _ in found)
        doubted = sum(
            result == RIGHT and bool(codes & {"guess", "groups"}) for result, codes in found
        )
        cells = [len(found), *(counts[result] for result in OUTCOMES), doubted]
        yield [f"{title} ({len(layouts)})", *map(str, cells)]
