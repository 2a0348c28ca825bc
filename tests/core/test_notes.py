"""Codes, flags for each row, the thinning of warnings in a batch, and muting."""

import io
import pickle
import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalnb as fn
from fractalnb.core.catalogue import CATALOGUE
from fractalnb.core.notes import Notes, summarise
from tests.io.files import file, matrix, rows, workbook
from tests.roughness import instruments
from tests.roughness.instruments import blurred, clean, named
from tools import note_table

PATH = clean("trace", 1.4, 2000)
TIME = np.arange(2000)
FAULTY = {
    "spikes": PATH + (TIME == 1000),
    "flat-runs": instruments.stuck(PATH, 0.35),
    "saturation": instruments.saturated(PATH, 0.1),
    "rounding": instruments.rounded(PATH, 2),
    "blur": blurred("trace", 1.0, 2000),
    "measurement-noise": instruments.noisy(PATH, 3),
    "maybe-noise": fn.fbm.noise(2000, 0.8, rng=0),
    "cycle": PATH + 0.03 * np.sin(TIME / 3),
    "logarithm": np.exp(5 * PATH),
    "roll-off": fn.traces.simulate(2000, 1.4, c=6**-1.4, spacing=1, rng=0),
}


def warned(call, *arguments, **options):
    """Return a result, and the warnings that came with it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(*arguments, **options), [warning.message for warning in caught]


def test_the_manual_has_the_current_catalogue():
    text = note_table.PAGE.read_text(encoding="utf-8")
    assert text == note_table.with_current_table(text), "run: python -m tools.note_table"


def test_the_catalogue_has_no_unknown_or_unused_code():
    files = [
        f
        for f in Path(fn.__file__).parent.rglob("*.py")
        if f.stem not in ("catalogue", "migration")
    ]
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    assert [code for code in CATALOGUE if f'"{code}"' not in source] == []
    assert set(re.findall(r'notes\.add\(\s*"([^"]+)"', source)) <= set(CATALOGUE)
    for place, entry in enumerate(CATALOGUE.values()):
        assert set(entry.explains) <= set(CATALOGUE) - {list(CATALOGUE)[place]}


@pytest.mark.parametrize("code", FAULTY)
def test_one_cause_gives_one_note_of_two_sentences(code):
    result, issued = warned(fn.traces.estimate, FAULTY[code])
    (note,) = result.notes
    assert (note.code, note.rows, result.flagged(code)) == (code, None, True)
    assert [(str(warning), warning.code) for warning in issued] == [(note, code)]
    assert len(re.split(r"(?<=[.]) (?=[A-Z])", note)) == 2


def test_two_causes_give_two_notes_with_the_more_serious_first():
    both = instruments.spiked(FAULTY["cycle"], 0.001, 10)
    assert [note.code for note in warned(fn.traces.estimate, both)[0].notes] == ["spikes", "cycle"]


@pytest.mark.parametrize("size", [2, 20, 300])
@pytest.mark.parametrize("code", FAULTY)
def test_one_plainly_faulty_row_is_warned_of_in_a_batch_of_any_size(code, size):
    batch = fn.fbm.path(1999, 0.7, size=size, rng=1)
    batch[1] = FAULTY[code]
    result, issued = warned(fn.traces.estimate, batch)
    assert [warning.code for warning in issued] == [code]
    assert 1 in result.notes[0].rows
    assert np.flatnonzero(result.flagged(code)).tolist() == list(result.notes[0].rows)
    assert result[1].notes == warned(fn.traces.estimate, batch[1])[0].notes


@pytest.mark.parametrize("size", [2, 3, 20])
def test_the_nile_among_paths_is_warned_of(size):
    batch = fn.fbm.path(662, 0.7, size=size, rng=0)
    batch[1] = fn.datasets.nile().values
    assert "maybe-noise" in [warning.code for warning in warned(fn.traces.estimate, batch)[1]]


@pytest.mark.parametrize("size", [2, 20])
@pytest.mark.parametrize(
    ("wing", "code", "summed"), [(fn.traces, "maybe-noise", True), (fn.fbm, "maybe-path", False)]
)
def test_a_row_of_the_other_kind_is_mostly_warned_of_in_a_small_batch(wing, code, summed, size):
    rng, count, found = np.random.default_rng(0), 60, 0
    for _ in range(count):
        noises = fn.fbm.noise(1000, 0.7, size=size, rng=rng)
        batch = noises.cumsum(axis=1) if summed else noises
        batch[1] = fn.fbm.noise(1000, 0.8, rng=rng) if summed else fn.fbm.path(999, 0.15, rng=rng)
        found += code in [warning.code for warning in warned(wing.estimate, batch)[1]]
    assert found / count > 0.9 - 3 * np.sqrt(0.9 * 0.1 / count)


@pytest.mark.parametrize(("n", "hurst"), [(128, 0.3), (663, 0.15)])
def test_small_sound_batches_are_seldom_taken_for_the_other_kind(n, hurst):
    rng, count, false = np.random.default_rng(0), 100, 0
    for _ in range(count):
        _, issued = warned(fn.traces.estimate, fn.fbm.path(n - 1, hurst, size=20, rng=rng))
        false += "maybe-noise" in [warning.code for warning in issued]
    assert false / count < 0.05 + 3 * np.sqrt(0.05 * 0.95 / count)


def test_short_white_noises_are_noted_together_as_they_are_alone():
    result, _ = warned(fn.traces.estimate, fn.fbm.noise(400, 0.5, size=20, rng=0))
    assert result.notes[0].startswith("In 20 of 20 rows")


def test_flags_that_chance_explains_are_kept_without_a_warning():
    result, issued = warned(fn.traces.estimate, fn.fbm.path(999, 0.5, size=1000, rng=0))
    assert (result.notes, issued) == ((), [])
    rows = np.flatnonzero(result.flagged("bend"))
    assert len(rows) > 0
    assert named(result[rows[0]]) == {"bend"}
    noted = np.count_nonzero(result.to_frame()["codes"])
    assert repr(result).endswith(f"rows with notes: {noted}")
    assert "rows with notes" in result._repr_html_()


@pytest.mark.parametrize(
    ("flagged", "chance", "p_value", "expected"),
    [(0, 0, 1, 0), (1, 0, 1, 1), (15, 0.01, 1e-4, 0), (40, 0.01, 1, 1), (1, 0.01, 1e-10, 1)],
)
def test_a_batch_gets_a_note_beyond_chance_or_for_one_sure_row(flagged, chance, p_value, expected):
    notes = Notes(1000)
    notes.add(
        "bend",
        "Row {row}.",
        np.arange(1000) < flagged,
        chance=chance,
        p_value=p_value,
        row=np.arange(1000),
    )
    assert summarise(notes.by_row()) == (f"In {flagged} of 1000 rows: Row 0.",) * expected


@given(st.text())
def test_any_text_of_a_reader_reaches_the_estimate_as_it_is(text):
    result = fn.traces.estimate(fn.Record([PATH[:500]] * 2, "trace", notes=(text,)))
    assert result.notes == result[0].notes == (text,)


@pytest.mark.parametrize(
    ("read", "estimate", "text"),
    [
        (fn.read_trace, fn.traces.estimate, "time,z,speed\n" + rows(TIME, PATH, PATH[::-1] + 9)),
        (
            fn.read_trace,
            fn.fbm.estimate,
            "time,z,speed\n" + rows(TIME, np.diff(PATH, prepend=0), PATH),
        ),
        (fn.read_surface, fn.surfaces.estimate, matrix(np.c_[TIME[:64], clean("surface", 1, 64)])),
        (
            fn.read_events,
            fn.events.estimate,
            "rr\n" + rows(np.random.default_rng(0).exponential(size=9000)),
        ),
    ],
    ids=["trace", "noise", "surface", "events"],
)
def test_what_a_reader_decided_is_printed_and_reaches_the_estimate(read, estimate, text):
    record = read(file(text))
    assert record.notes
    assert all(note in repr(record) for note in record.notes)
    result = estimate(record)
    assert result.notes == record.notes
    assert result.flagged("reader")


def test_a_misspelt_code_is_refused():
    with pytest.raises(ValueError, match="'spikes'"):
        fn.traces.estimate(PATH).flagged("spike")


def test_a_note_and_its_warning_survive_pickling():
    result, issued = warned(fn.traces.estimate, [PATH, FAULTY["spikes"]])
    copy, warning = pickle.loads(pickle.dumps((result, issued[0])))
    assert (copy.notes[0].code, copy.notes[0].rows, warning.code) == ("spikes", (1,), "spikes")
    assert copy.flagged("spikes").tolist() == [False, True]


def test_muting_holds_in_one_thread_only():
    inside, done = threading.Event(), threading.Event()

    def muted_for_a_while():
        with fn.muted():
            inside.set()
            done.wait(60)
            return fn.traces.estimate(FAULTY["spikes"])

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(muted_for_a_while)
        inside.wait(60)
        with pytest.warns(fn.FractalWarning):
            fn.traces.estimate(FAULTY["spikes"])
        done.set()
        assert other.result().flagged("spikes")


DATES = pd.date_range("2021-03-01", periods=300, freq="h").strftime("%d %b %Y %I:%M %p")
SHEET = workbook(Data=[[value] for value in PATH[:300]]).getvalue()
QUIET_INSIDE = {
    "transects": lambda: fn.surfaces.estimate(clean("surface", 1, 64), method="transects"),
    "study": lambda: fn.studies.run(
        lambda rng: FAULTY["spikes"], fn.traces.estimate, 1, replicates=4
    ),
    "rolling": lambda: fn.rolling(PATH, 1000),
    "dates": lambda: fn.read_trace(file("time,z\n" + rows(DATES, PATH[:300]))),
    "sheet": lambda: fn.read_trace(io.BytesIO(SHEET)),
}


@pytest.mark.parametrize("name", QUIET_INSIDE)
def test_work_in_threads_leaves_the_warnings_on(name):
    QUIET_INSIDE[name]()  # A library may add filters of its own as it loads.
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: QUIET_INSIDE[name](), range(16)))
    assert warnings.filters == before
    # The tests turn the warning into an error, unless some filter has been left to ignore it.
    with pytest.raises(fn.FractalWarning):
        fn.traces.estimate(FAULTY["spikes"])
