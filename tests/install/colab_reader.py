"""The cells that test_colab.py runs. They use each widget as the browser of ipywidgets 7 would."""

import warnings

import ipywidgets as widgets

import fractalnb as fn

# An argument that this version does not know gives only a warning.
warnings.filterwarnings("error", "Passing unrecognized arguments")


def newest(kind, description=None):
    found = [w for w in widgets.Widget.widgets.values() if type(w) is kind]
    return [w for w in found if description in (None, getattr(w, "description", None))][-1]


def shows(text):
    return any(text in w.value for w in widgets.Widget.widgets.values() if type(w) is widgets.HTML)


def draw(fig, hurst=0.5, colour="black", seed=0):
    """A path."""
    fig.subplots().plot(fn.fbm.path(100, hurst, rng=seed), color=colour)
    return f"Drawn with {hurst}, {colour} and {seed}."


# %%
fn.explore(draw, hurst=fn.Slider("H", [0.2, 0.5, 0.8]), colour=["black", "red"], seed=fn.Sample())
first = newest(widgets.Image).value
newest(widgets.SelectionSlider).set_state({"index": 2})
newest(widgets.Dropdown).set_state({"index": 1})
newest(widgets.Button, "New sample").click()
assert shows("Drawn with 0.8, red and 1.")
assert newest(widgets.Image).value != first
assert newest(widgets.Play).get_state()["_repeat"]

# %%
fn.widgets.ask("What is D when H = 0.3?", answer=1.7, tolerance=0.01, hint="D = 2 - H.")
newest(widgets.Text).set_state({"value": "2"})
assert shows("Too high.")
newest(widgets.Text).set_state({"value": "17/10"})
assert shows("Right.")

# %%
fn.widgets.guess_the_dimension("traces", rng=0)
newest(widgets.Button, "Reveal").click()
assert shows("Mean error after round 1")
first = newest(widgets.Image).value
newest(widgets.Button, "Next picture").click()
assert newest(widgets.Image).value != first

# %%
fn.widgets.workbench()
assert shows("fn.datasets.terrain()")
left, right = (fn.fbm.path(600, hurst, rng=0).round(6) for hurst in (0.3, 0.7))
files = {
    "one.csv": "z\n" + "".join(f"{z}\n" for z in left),
    "two.csv": "left,right\n" + "".join(f"{a},{b}\n" for a, b in zip(left, right, strict=True)),
}
for count, (name, text) in enumerate(files.items(), 1):
    upload = {"metadata": [{"name": name}], "data": [memoryview(text.encode())], "_counter": count}
    newest(widgets.FileUpload).set_state(upload)
    assert shows(f"D = {fn.measure(left).dimension:.3f}") == (name == "one.csv")
newest(widgets.Dropdown, "Which column?").set_state({"index": 1})
assert shows(f"D = {fn.measure(right).dimension:.3f}")
newest(widgets.Dropdown, "Method").set_state({"index": 1})
newest(widgets.SelectionRangeSlider).set_state({"index": [2, 5]})
assert shows("fit_range=")
assert not shows('role="alert"')

# %%
fn.widgets.table({"method": ["dfa", "whittle"], "bias": [-0.0312, 0.0004]})
fn.explore(draw)
