import ipywidgets
import pytest

from fractalnb.widgets import output


@pytest.fixture
def displayed(monkeypatch):
    """Everything that is displayed: a live widget as itself, anything else as its MIME bundle."""
    shown = []

    def display(bundle, **_options):
        view = bundle.get("application/vnd.jupyter.widget-view+json")
        shown.append(ipywidgets.widgets.widget._instances[view["model_id"]] if view else bundle)

    monkeypatch.setattr("IPython.display.display", display)
    monkeypatch.delenv(output.STATIC_VARIABLE, raising=False)
    return shown


@pytest.fixture
def static(displayed, monkeypatch):
    """Like `displayed`, as during a build of the book."""
    monkeypatch.setenv(output.STATIC_VARIABLE, "1")
    return displayed
