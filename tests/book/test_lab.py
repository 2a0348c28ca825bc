"""The lab notebook, run as a student would run it on a file of each kind."""

import re
from functools import partial

import numpy as np
import pytest

import fractalnb as fn
from fractalnb.widgets import output
from tests.book import code_cells, read


def profile():
    heights = fn.fbm.path(2999, 0.7, rng=0)
    heights[1000:1020] = np.nan
    return np.column_stack([0.5 * np.arange(3000), heights])


def rainfall():
    rain = 800 + 100 * fn.fbm.noise(600, 0.8, rng=0)
    rain[[40, 300, 301]] = np.nan
    return np.column_stack([1400 + np.arange(600), rain])


def beat_intervals():
    return 1000 * np.diff(fn.events.Pacemaker(1.3, rate=1.2).simulate(20_000, rng=0))


def steadier_intervals():
    heart = fn.events.GaussianNoise(0.7, onset=500, step=1, firing="integrate")
    return 1000 * np.diff(heart.simulate(4000, rng=0))


HEIGHT_MAP = partial(fn.surfaces.simulate, 64, 1.4, model="fractional", rng=0)
#: The kind, the reader, the file's heading and values, the true dimension, and a range to fit.
STUDENTS = {
    "trace": ("trace", "read_trace", "x (µm),z (nm)", profile, 1.3, (0.5, 50)),
    "noise": ("noise", "read_trace", "year,rain (mm)", rainfall, 1.2, None),
    "map": ("surface", "read_surface", "", HEIGHT_MAP, 2.3, None),
    "heart": ("events", "read_events", "RR (ms)", beat_intervals, 1.3, None),
    "heart below 1": ("events", "read_events", "RR (ms)", steadier_intervals, 0.7, None),
}


@pytest.fixture
def run_lab(tmp_path, monkeypatch):
    """Run the lab with these settings in step 1. Return its variables, and what it displayed."""
    monkeypatch.chdir(tmp_path)

    def run(**settings):
        shown, notebook = [], {}
        monkeypatch.setattr(output, "display", shown.append)
        code = "\n".join(cell.source for cell in code_cells(read("book/teaching/lab")))
        for name, value in settings.items():
            code = re.sub(rf"(?m)^{name} = .*", f"{name} = {value}", code, count=1)
        exec(code, notebook)
        return notebook, shown

    return run


@pytest.mark.parametrize("student", STUDENTS)
def test_every_step_runs_on_a_students_file(student, run_lab, tmp_path):
    kind, reader, heading, values, truth, fit_range = STUDENTS[student]
    np.savetxt("mine.csv", values(), delimiter=",", header=heading, comments="", encoding="utf-8")
    notebook, shown = run_lab(
        record=f"fn.{reader}('mine.csv')",
        is_noise=kind == "noise",
        fit_range=fit_range,
        report="'report.html'",
    )

    low, high = notebook["result"].interval(0.999)
    assert low < truth < high
    assert "mine.csv" in (tmp_path / "report.html").read_text(encoding="utf-8")
    # A saved notebook keeps no widget, so the data, the fit and the twins need plain pictures.
    assert sum("image/png" in data for data in shown) == 3
    # A student gives a fault in the units of the data, so a twin's steps must be as large.
    steps = [np.nanstd(np.diff(x)) for x in (notebook["values"], notebook["twin"](0))]
    assert 0.5 < steps[0] / steps[1] < 2
    clean = notebook["study"].set_index(["twins", "estimator"]).loc["clean", "robust"]
    # Fewer than 24 of 30 intervals hold the truth once in 1700 runs, if 95% should.
    assert clean["coverage"] >= 0.8


def random_times(count):
    return f"fn.Record(np.sort(np.random.default_rng(0).uniform(0, {count}, {count})), 'events')"


@pytest.mark.parametrize(
    ("record", "verdict", "origin"),
    [
        (random_times(2000), "no power law", "your data have no dimension"),
        (random_times(100), "cannot tell", "your provisional number"),
        (random_times(50), "cannot tell", "your provisional number"),
        ("fn.datasets.terrain()", "no power law", "your data have no dimension"),
    ],
    ids=["random times", "few events", "fewest events", "terrain"],
)
def test_any_verdict_reaches_the_table_of_twins(run_lab, capsys, record, verdict, origin):
    # Left over from an earlier file, is_noise must do no harm.
    notebook, _ = run_lab(record=record, is_noise=True)
    assert notebook["result"].verdict == verdict
    assert origin in capsys.readouterr().out
    assert np.isfinite(notebook["study"]["bias"]).all()
