"""Files as many fields write them, each passed to `fn.measure` as a new user would pass it."""

import csv
import io
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

import fractalnb as fn
from benchmarks.layouts import ordinary, reserve, unusual
from fractalnb.measure import measurement

OUTCOMES = RIGHT, ASKED, WARNED, SILENT = "Right", "Asked or refused", "Warned", "Silently wrong"
SETS = {"Unusual": unusual.LAYOUTS, "More unusual": reserve.LAYOUTS, "Ordinary": ordinary.LAYOUTS}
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


def _opened(case):
    stream = io.BytesIO(case.content.encode() if isinstance(case.content, str) else case.content)
    stream.name = case.name
    return stream


def outcome(case):
    """Return what came of a file, and the codes of its warnings."""
    options = dict(case.options)
    try:
        with fn.muted():
            record, estimate, _ = measurement(_opened(case), options.pop("kind", None), options)
    except ValueError:
        return ASKED, set()
    codes = {note.code for note in estimate.notes} - {"kind", "reader"}
    return RIGHT if is_right(record, case) else WARNED if codes else SILENT, codes


def pandas_finds(case):
    """Say whether pandas, told nothing, gives the right values somewhere in its table."""
    is_sheet = case.name.endswith(".xlsx")
    read = (
        pd.read_excel if is_sheet else partial(pd.read_csv, sep=None, engine="python", comment="#")
    )
    for header in (0, None):
        try:
            frame = read(_opened(case), header=header)
        except (ValueError, csv.Error):
            continue
        views = [frame.select_dtypes("number").to_numpy(float)]
        for _, column in frame.items():
            if column.dtype.kind not in "iuf":
                dates = pd.to_datetime(column, format="ISO8601", utc=True, errors="coerce")
                column = pd.Series(pd.DatetimeIndex(dates).asi8)
            views += [column.to_numpy(float), np.append(0, column.to_numpy(float).cumsum())]
        with np.errstate(all="ignore"):
            if any(view.size and is_right(fn.Record(view, case.kind), case) for view in views):
                return True
    return False


def simulated(name, make, seed):
    return make(np.random.default_rng([seed, *name.encode()]))


def measure():
    yield ["Layouts", "Files", *OUTCOMES, "Right, with `guess`", "pandas alone"]
    for title, layouts in SETS.items():
        cases = [simulated(*pair, seed) for pair in layouts.items() for seed in range(SEEDS)]
        found = list(map(outcome, cases))
        counts = Counter(result for result, _ in found)
        guessed = sum(result == RIGHT and "guess" in codes for result, codes in found)
        cells = [
            len(cases),
            *map(counts.__getitem__, OUTCOMES),
            guessed,
            sum(map(pandas_finds, cases)),
        ]
        yield [f"{title} ({len(layouts)})", *map(str, cells)]
