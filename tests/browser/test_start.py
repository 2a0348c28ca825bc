"""The Start button and the widgets in JupyterLab as it comes, under a student's slips."""

import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.lab import START, running_lab
from tools.refresh import METADATA

TITLE = "# Title"
PAGES_OF_TEXT = ["# Our prediction\n\n" + "It will fall.\n\n" * 12] * 6
QUESTION = """import fractalnb as fn
fn.widgets.ask("How many?", answer=1024, tolerance=30, hint="Double it.")"""


@pytest.fixture(scope="module")
def lab_server(tmp_path_factory):
    """Unlike the other tests' server, this one draws only the cells that are on screen."""
    command = [sys.executable, "-m", "fractalnb", "lab"]
    with running_lab(command, tmp_path_factory.mktemp("lab"), settings={}) as lab:
        yield lab


@pytest.fixture
def write(lab, request):
    """Store a notebook of these cells, and return its name. Markdown starts with a heading."""

    def store(*sources):
        cells = [(new_markdown_cell if s[0] == "#" else new_code_cell)(s) for s in sources]
        name = f"{request.node.originalname}.ipynb"
        nbformat.write(new_notebook(cells=cells, metadata=METADATA), lab.folder / name)
        return name

    return store


def printed(page, text):
    return page.locator(".jp-OutputArea-output", has_text=text)


def eventually(page, condition):
    for _ in range(300):
        if condition():
            return
        page.wait_for_timeout(100)
    pytest.fail("It did not happen in 30 s.")


def test_start_runs_every_cell_whatever_the_headings_and_the_selection(lab, page, write):
    last = "open('ended', 'w').close()"
    lab.open(page, write("# Our names", TITLE, "print(6 * 7)", *PAGES_OF_TEXT, last))
    lab.menu(page, "Edit", "Select All Cells")
    page.locator(START).click()
    eventually(page, (lab.folder / "ended").exists)
    expect(printed(page, "42")).to_be_in_viewport()
    expect(page.get_by_role("heading", name="Our names")).to_be_in_viewport()
    expect(page.locator(f"{START}:focus-within")).to_have_count(0)


def test_start_waits_for_a_kernel_that_is_still_starting(lab, page, write):
    held = []
    page.route(
        "**/api/sessions?*",
        lambda route: held.append(route) if route.request.method == "POST" else route.continue_(),
    )
    page.goto(f"{lab.url}lab/tree/{write(TITLE, 'print(6 * 7)')}?token={lab.token}&reset")
    eventually(page, lambda: held)
    page.locator(START).dblclick()
    held[0].continue_()
    expect(printed(page, "42")).to_be_visible()


def test_start_stops_with_the_end_of_a_long_traceback_in_view(lab, page, write):
    failing = "import json\njson.loads('{' + 30 * ' ' + '?')\n" + "\n" * 30
    lab.open(page, write(TITLE, *PAGES_OF_TEXT, failing, "open('went on', 'w')", *PAGES_OF_TEXT))
    page.locator(START).click()
    expect(printed(page, "column 32")).to_be_visible()
    expect(
        page.locator(".jp-OutputArea-output span", has_text="JSONDecodeError").last
    ).to_be_in_viewport()
    assert not (lab.folder / "went on").exists()


def test_start_forgets_the_last_run_even_if_that_has_not_ended(lab, page, write):
    lab.open(page, write(TITLE, "record = 6 * 7", "print(record)", "import time; time.sleep(99)"))
    page.locator(START).click()
    expect(printed(page, "42")).to_be_visible()
    page.locator(".jp-CodeCell .cm-content").first.fill("recrod = 1")
    page.locator(START).click()
    expect(printed(page, "NameError")).to_be_in_viewport()
    page.locator(".jp-CodeCell .cm-content").first.fill("record = 7 * 8")
    page.locator(START).click()
    expect(printed(page, "56")).to_be_visible()


def test_a_widget_with_no_kernel_gives_way_to_advice_that_works(lab, page, write):
    name = write(TITLE, QUESTION)
    box, advice = page.get_by_label("Your answer"), printed(page, "Press ▶ Start to see: How many?")
    lab.open(page, name)
    page.locator(START).click()
    box.press("ControlOrMeta+s")
    eventually(page, lambda: b"widget-view" in (lab.folder / name).read_bytes())

    lab.end_kernels()
    lab.open(page, name)
    expect(advice).to_be_visible()
    page.locator(START).click()
    expect(box).to_be_visible()

    for action in ("Restart Kernel…", "Shut Down Kernel"):
        lab.menu(page, "Kernel", action)
        if action.endswith("…"):
            page.locator(".jp-Dialog .jp-mod-accept").click()
        expect(advice).to_be_visible()
        expect(box).to_have_count(0)
        page.locator(START).click()
        box.fill("1,024")
        box.press("Enter")
        expect(printed(page, "Right.")).to_be_visible()
