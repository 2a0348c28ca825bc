"""Tables of tracks, as the trackers write them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fractalnb as fn
from fractalnb.commands.cli import main
from fractalnb.widgets.workbench.live import LiveWorkbench

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

ARRAYS = [t.round(4) for t in fn.tracks.simulate(15, 0.6, size=30, missing=0.1, rng=0)]
TRUE = fn.tracks.Tracks.from_arrays(ARRAYS)
PLAIN = TRUE.to_frame()
SHUFFLED = PLAIN.sample(frac=1, random_state=0)
ALPHA = fn.tracks.estimate(ARRAYS, exposure=0).alpha


def as_file(text):
    return io.BytesIO(text.encode())


def trackpy_table():
    table = PLAIN.sort_values("frame").assign(mass=300.5, size=2.1, ecc=0.1, ep=0.05)
    return table[["y", "x", "mass", "size", "ecc", "ep", "frame", "particle"]].set_index(
        "frame", drop=False
    )


def trackmate_text(further=True):
    text = "LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME,COLOR,MAX\n"
    text += further * (
        "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Color,Max ch1\n"
        "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Color,Max\n"
        ",,,(quality),(micron),(micron),(micron),(sec),,,(counts)\n"
    )
    for spot, (track, frame, x, y) in enumerate(SHUFFLED.itertuples(index=False)):
        text += f"ID{spot},{spot},{track},9.5,{x},{y},0.0,{0.05 * frame},{frame},,250\n"
    return text + f"ID9999,9999,{'' if further else 'None'},9.5,1.0,2.0,0.0,0.0,0,,250\n"


SOURCES = {
    "trackpy": trackpy_table,
    "trackpy's file": lambda: as_file(trackpy_table().to_csv()),
    "TrackMate's file": lambda: as_file(trackmate_text()),
    "an older TrackMate's": lambda: as_file(trackmate_text(further=False)),
    "TrackMate through pandas": lambda: pd.read_csv(as_file(trackmate_text())),
    "semicolons": lambda: as_file(SHUFFLED.to_csv(sep=";", decimal=",")),
    "times for frames": lambda: PLAIN.assign(t=PLAIN["frame"] / 8).drop(columns="frame"),
    "an index of two levels": lambda: SHUFFLED.set_index(["particle", "frame"]),
    "names": lambda: PLAIN.assign(particle=PLAIN["particle"].map("bead {:02}".format)),
}


@pytest.mark.parametrize("source", SOURCES)
def test_each_layout_gives_the_same_tracks(source):
    record = fn.read_tracks(SOURCES[source]())
    assert_allclose(record.values, TRUE.values, rtol=1e-12)
    assert_array_equal(record.frames, TRUE.frames)
    assert_array_equal(record.lengths, TRUE.lengths)
    assert fn.measure(SOURCES[source](), exposure=0).alpha == pytest.approx(ALPHA, abs=1e-6)


@pytest.mark.parametrize("source", ["TrackMate's file", "TrackMate through pandas"])
def test_trackmate_gives_the_units_and_the_time_between_frames(source):
    record = fn.read_tracks(SOURCES[source]())
    assert (record.spacing, record.unit, record.value_unit) == (0.05, "s", "µm")
    assert "1 rows that are in no track" in record.notes[-1]


def test_one_coordinate_of_one_particle_is_still_a_series():
    table = fn.tracks.Tracks.from_arrays(
        fn.tracks.simulate(300, 1, size=2, axes=1, rng=0)
    ).to_frame()
    assert fn.measure(table, where={"particle": 1}).kind == "trace"


def test_split_gives_the_arrays_back():
    whole = [a for a in ARRAYS if not np.isnan(a[[0, -1]]).any()]
    assert_array_equal(fn.tracks.Tracks.from_arrays(whole).split(), whole)


def test_rows_with_no_frames_are_a_guess_and_rows_with_no_particle_one_track():
    assert fn.read_tracks(PLAIN.drop(columns="frame")).notes[0].code == "guess"
    alone = PLAIN[PLAIN["particle"] == 3].drop(columns="particle")
    assert fn.read_tracks(alone).lengths.tolist() == [len(alone)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (PLAIN.assign(x=["about 1", *PLAIN["x"][1:]]), "is not a number"),
        (pd.concat([PLAIN, PLAIN]), "Track 0 has two points in frame"),
        (PLAIN.assign(frame=PLAIN["frame"] / 2), "no whole number"),
        (PLAIN.assign(frame=PLAIN["frame"] * 10**6), "past the limit"),
        (PLAIN.rename(columns={"x": "a", "y": "b"}), "No column of coordinates"),
        (PLAIN.rename(columns={"x": "x (nm)", "y": "y (µm)"}), "different units"),
        (PLAIN.assign(x2=PLAIN["y"]), "Both column 'x' and column 'x2'"),
        (PLAIN.assign(t=np.sqrt(PLAIN["frame"])).drop(columns="frame"), "evenly spaced frames"),
    ],
)
def test_a_faulty_table_is_refused_by_its_cause(table, cause):
    with pytest.raises(ValueError, match=cause):
        fn.read_tracks(table)


def test_the_command_the_report_and_the_workbench(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("spots.csv").write_text(trackmate_text())
    assert main(["measure", "spots.csv", "--exposure=0", "--report=r.html", "--output=t.json"]) == 0
    bench = LiveWorkbench(Path("spots.csv"), None)
    for text in (capsys.readouterr().out, Path("r.html").read_text("utf-8"), bench.message.value):
        assert f"α = {ALPHA:.3f}" in text or f"provisionally {ALPHA:.3f}" in text
    assert pd.read_json("t.json")["alpha"][0] == pytest.approx(ALPHA)
    assert fn.measure(ARRAYS, kind="tracks", exposure=0).alpha == ALPHA
