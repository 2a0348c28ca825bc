"""From a key to the new picture, in Chromium: built pages, live explorers, and `interact`."""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median, quantiles

import nbformat

import fractalnb as fn
from fractalnb.widgets.controls import Sample, as_controls, starting_values
from fractalnb.widgets.live import control_widget
from tests.book import NOTEBOOKS, ROOT

# Four new pictures, whichever end a slider starts at.
MOVES = 4
#: Running a chapter is slow, so the live explorers are those of one chapter from each part.
LIVE = [
    "book/fbm/roughness",
    "book/traces/crossings",
    "book/surfaces/square",
    "book/events/statistics",
    "book/data/diagnostics",
]
SCREEN = {"viewport": {"width": 1366, "height": 768}, "device_scale_factor": 2}


def show_twins():
    """Follow each explorer with the same drawing under `interact`. Runs in a chapter's kernel."""
    import ipywidgets
    from IPython.display import display
    from matplotlib import pyplot

    explore = fn.explore

    def with_twin(draw, /, **declared):
        explore(draw, **declared)
        controls = as_controls(declared)
        inputs = {name: c.live() for name, c in controls.items() if not isinstance(c, Sample)}

        def show(**indices):
            values = {name: inputs[name].values[index] for name, index in indices.items()}
            with pyplot.rc_context(fn.plots.STYLE), fn.muted():
                draw(pyplot.figure(layout="constrained"), **starting_values(controls) | values)
                pyplot.show()

        if inputs:
            twin = ipywidgets.interactive(show, **{n: control_widget(c) for n, c in inputs.items()})
            display(twin.add_class("twin"))
            twin.update()

    fn.explore = with_twin


def _times(boxes, slider_selector):
    """Return the milliseconds of some moves of the first slider in each box that has one."""
    from tests.browser.looking import milliseconds_to_picture

    found = []
    for box in boxes.filter(has=boxes.page.locator(slider_selector)).all():
        slider, times = box.locator(slider_selector).first, []
        box.locator("img").scroll_into_view_if_needed()
        slider.focus()
        box.page.wait_for_timeout(500)
        place = "s => [s.ariaValueNow ?? s.value, s.ariaValueMax ?? s.max].map(Number)"
        here, last = slider.evaluate(place)
        key, room = ("ArrowLeft", here) if here > last / 2 else ("ArrowRight", last - here)
        for _ in range(min(room, MOVES)):
            times.append(milliseconds_to_picture(box, slider, key))
            box.page.wait_for_timeout(150)
        found.append([took for took in times if took is not None])
    return [times for times in found if times]


def measure():
    from tests.browser.lab import running_lab
    from tests.browser.looking import chromium, open_page

    site = ROOT / "_build" / "html"
    assert site.exists(), "Build the book first: python3 run.py book"
    os.environ["PYTHONPATH"] = str(ROOT)
    built, live, interact = [], [], []
    command = [sys.executable, "-m", "fractalnb", "lab"]
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        page = browser.new_page(**SCREEN)
        for name in NOTEBOOKS:
            open_page(page, site, name)
            built += _times(page.locator(".fractalnb-explorer:visible"), "input")
        with running_lab(command, Path(scratch)) as lab:
            for name in LIVE:
                notebook = nbformat.read(lab.folder / f"{name}.ipynb", 4)
                start = "from benchmarks.sliders import show_twins; show_twins()"
                notebook.cells.insert(0, nbformat.v4.new_code_cell(start))
                nbformat.write(notebook, lab.folder / f"{name}.ipynb")
                page = browser.new_page(**SCREEN)
                lab.run_all(page, f"{name}.ipynb")
                # Ours goes first, so that it is the one to pay for filling any cache.
                live += _times(page.locator(".fractalnb-explorer:visible"), ".noUi-handle")
                interact += _times(page.locator(".twin:visible"), ".noUi-handle")
                page.close()
                lab.end_kernels()

    yield ["From the key to the picture", "Explorers", "Median", "19 moves in 20 within"]
    for name, runs in (
        ("A built page", built),
        ("`interact` in JupyterLab", interact),
        ("`explore` in JupyterLab", live),
    ):
        slow = quantiles([took for times in runs for took in times], n=20)[-1]
        yield [name, str(len(runs)), f"{median(map(median, runs)):.0f} ms", f"{slow:.0f} ms"]
