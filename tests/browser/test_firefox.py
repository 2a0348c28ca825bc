"""The explorers, the formulas and the game in Firefox. Only the release gate runs these."""

import io

import numpy as np
import pytest
from PIL import Image

from tests.book import NOTEBOOKS, PAGES
from tests.browser.firefox import END, HOME, firefox, until
from tests.browser.looking import CUT_FORMULAS, UNRENDERED_MATHS, sharpness

CONTROLS = ".fractalnb-explorer :is(input, select, .fractalnb-sample)"
# The picture of a control's explorer, once it is the one that the controls ask for.
PICTURE = """(control) => {
    const root = control.closest(".fractalnb"), image = root.querySelector("img");
    const isShown = image.complete && image.naturalWidth && !root.matches(".fractalnb-failed");
    return isShown && !root.hasAttribute("aria-busy") && image.src;
}"""


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with firefox(tmp_path_factory.mktemp("firefox")) as running:
        yield running


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_typeset_and_logs_no_error(tab, site, name):
    tab.open(site / f"{name}.html")
    assert tab.on("article", UNRENDERED_MATHS) == []
    assert tab.on("article", CUT_FORMULAS) == []
    assert tab.errors == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_formulas_fit_a_phone_and_every_control_changes_its_picture(tab, site, name):
    tab.open(site / f"{name}.html", width=390)
    assert tab.on("article", CUT_FORMULAS) == []
    count = tab.on("body", f"body => body.querySelectorAll('{CONTROLS}').length")
    assert count or "notes/" in name
    for place in range(count):

        def picture(place=place):
            return tab.on(CONTROLS, PICTURE, place)

        before, start = until(picture), tab.on(CONTROLS, "c => c.value", place)
        tab.press(CONTROLS, {"": " ", "0": END}.get(start, HOME), place)
        assert until(picture) != before
        put_back = f"c => (c.value = '{start}', c.dispatchEvent(new Event('input')))"
        tab.on(CONTROLS, put_back, place)
    assert tab.errors == []


@pytest.mark.parametrize(("theme", "ground"), [("light", 1), ("dark", 0.09)])
def test_a_figure_is_sharp_and_follows_the_theme(tab, site, theme, ground):
    tab.open(site / "book/index.html")
    tab.on("html", f"html => html.dataset.theme = '{theme}'")
    tab.click(".fractalnb img", place=1)
    box = tab.on(".fractalnb img", "image => image.getBoundingClientRect()", place=1)
    edges = [box[side] for side in ("left", "top", "right", "bottom")]
    pixels = np.asarray(Image.open(io.BytesIO(tab.screenshot())).crop(edges).convert("L")) / 255
    assert pixels[4, -4] == pytest.approx(ground, abs=0.02)
    assert sharpness(pixels) > 0.5


def test_the_game_keeps_score_through_double_clicks_and_fills_the_screen(tab, site):
    tab.open(site / "book/teaching/game.html")
    buttons, caption = ".fractalnb-game button", ".fractalnb-game .fractalnb-caption"
    for played in (1, 2):
        until(lambda: tab.on(buttons, "reveal => reveal.ariaDisabled === 'false'"))
        tab.press(".fractalnb-game input", END)
        tab.click(buttons, times=2)
        assert f"guessed 2.00. Mean error after round {played}:" in tab.on(
            caption, "p => p.innerText"
        )
        tab.click(buttons, place=1, times=2)
        assert tab.on(caption, "p => p.innerText").startswith(f"Mean error after round {played}:")
    tab.click(buttons, place=2)
    until(lambda: tab.on(".fractalnb-game", "game => document.fullscreenElement === game"))
    assert tab.on(caption, "p => p.getBoundingClientRect().bottom <= innerHeight")
    tab.on("body", "() => document.exitFullscreen()")
    assert tab.errors == []
