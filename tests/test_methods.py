"""A new estimator is one function and one row of a table, and everything else then has it."""

import html
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import fractalnb as fn
from fractalnb.commands.cli import main
from fractalnb.core.estimate import summary_of
from fractalnb.core.fit import Fit
from fractalnb.core.methods import Frequencies, Method
from fractalnb.core.points import LogLog
from fractalnb.events.fit import Scope
from fractalnb.kinds import WINGS
from fractalnb.widgets.workbench.live import LiveWorkbench
from tests.book import ROOT
from tests.test_measure import MAP, NOISE, PATH, TIMES

pytestmark = pytest.mark.filterwarnings("ignore::fractalnb.FractalWarning")

DATA = {"trace": PATH, "noise": NOISE, "surface": MAP, "events": TIMES}
D = {"trace": 1.234, "noise": 1.234, "surface": 2.234, "events": 0.234}
SCALES = np.array([0.5, 1.0, 2.0])


def newcomer(kind, **row):
    """Return a method that gives the least that a fit must have."""

    def fit(data):
        rows = () if kind == "events" else (len(data.values),)
        values = np.broadcast_to(SCALES**2, (*rows, len(SCALES)))
        labels = {"scale_label": "width", "value_label": "size", "dimension_from_slope": (0, 1)}
        points = LogLog(scales=SCALES, values=values, curve=values, fitted=SCALES > 0, **labels)
        scope = Scope(True, (0.5, 2), "all that was asked") if kind == "events" else None
        return Fit(np.full(rows, D[kind]), np.full(rows, 0.01), points, parameters=scope)

    return Method("new", fit, description="does something new", **row)


@pytest.fixture(params=DATA)
def kind(request, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(WINGS[request.param].methods, "new", newcomer(request.param))
    np.savetxt("data.txt", DATA[request.param])
    return request.param


def test_every_display_shows_a_new_method(kind, capsys):
    result = pickle.loads(pickle.dumps(fn.measure(DATA[kind], kind=kind, method="new")))
    legend = result.plot(Figure().subplots()).get_legend_handles_labels()[1][0]
    assert main(["measure", "data.txt", "--kind", kind, "--method=new", "--report=r.html"]) == 0
    page = Path("r.html").read_text(encoding="utf-8")
    bench = LiveWorkbench(Path("data.txt"), kind)
    bench.method.value = "new"
    for text in (
        repr(result),
        result._repr_html_(),
        capsys.readouterr().out,
        page,
        bench.message.value,
    ):
        assert f"{2 - D[kind] if kind == 'noise' else D[kind]:.3f}" in text
    assert ("0.77 ± 0.02" if kind == "noise" else f"{D[kind]:.2f} ± 0.02") in legend
    assert "That method does something new." in html.unescape(page)
    assert result.to_frame()[["method", "dimension"]].values.tolist() == [["new", D[kind]]]


def test_windows_and_batches_take_a_new_method(kind):
    size = np.ptp(TIMES) / 2 if kind == "events" else min(np.shape(DATA[kind])) // 2
    windows = fn.rolling(DATA[kind], size, kind=kind, method="new")
    assert np.size(windows.dimension) > 1
    assert np.all(windows.dimension == D[kind])
    if kind in ("trace", "noise"):
        batch = WINGS[kind].estimate([DATA[kind], 0 * DATA[kind]], method="new")
        assert (batch[0].dimension, batch[1].flagged("no-answer")) == (D[kind], True)


@pytest.mark.parametrize("kind", ["trace", "noise"])
def test_a_new_spectral_method_is_reported_in_periods(kind, monkeypatch):
    monkeypatch.setitem(WINGS[kind].methods, "new", newcomer(kind, domain=Frequencies()))
    result = WINGS[kind].estimate(DATA[kind], method="new", spacing=10)
    assert summary_of(result).span == (
        "periods",
        pytest.approx(10 * np.pi),
        pytest.approx(40 * np.pi),
    )
    assert result.points.scale_label == "frequency (radians per unit)"


def test_the_example_in_the_manual_finds_the_dimension(monkeypatch):
    page = (ROOT / "book/reference/development.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], names)
    monkeypatch.setitem(WINGS["trace"].methods, names["row"].name, names["row"])
    result = fn.traces.estimate(fn.fbm.path(1999, 0.5, size=200, rng=0), method=names["row"].name)
    assert result.dimension.mean() == pytest.approx(
        1.5, abs=3 * result.stderr.mean() / np.sqrt(200)
    )
    assert result.dimension.std() == pytest.approx(result.stderr.mean(), rel=3 / np.sqrt(2 * 200))
