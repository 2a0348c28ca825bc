"""The guessing game, in a built page and in JupyterLab."""

import json
import re

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.looking import open_page


def first_game(page, site):
    open_page(page, site, "book/teaching/game")
    return page.locator(".fractalnb-game").first


def play_with_double_clicks(game):
    status = game.get_by_role("status")
    for played in (1, 2):
        game.get_by_role("button", name="Reveal").dblclick()
        expect(status).to_contain_text(re.compile(f"The true D.*after round {played}:", re.DOTALL))
        game.get_by_role("button", name="Next picture").dblclick()
        expect(status).to_have_text(re.compile(f"^Mean error after round {played}:"))


def play_in_full_screen(game):
    game.get_by_role("button", name="Full screen").click()
    game.page.wait_for_function("document.fullscreenElement")
    game.get_by_role("button", name="Reveal").click()
    expect(game.get_by_role("status")).to_contain_text("The true D")
    assert game.locator("img").bounding_box()["width"] > 1100
    for part in (game.locator("img"), game.get_by_role("status")):
        expect(part).to_be_in_viewport(ratio=1)


def test_each_game_plays_to_its_end_and_keeps_score(page, site):
    open_page(page, site, "book/teaching/game")
    games = page.locator(".fractalnb-game").all()
    assert len(games) == 3
    for lowest, game in zip((1, 2, 0), games, strict=True):
        status, seen, errors = game.get_by_role("status"), set(), []
        reveal = game.get_by_role("button", name="Reveal")
        for _ in range(12):
            expect(reveal).to_be_enabled()
            expect(status).not_to_contain_text("true D")
            seen.add(game.locator("img").get_attribute("src"))
            game.locator("input").press("Home")
            reveal.press("Enter")
            text = status.inner_text()
            errors.append(float(re.search(r"true D is (\d\.\d+)", text)[1]) - lowest)
            assert errors[-1:] != errors[-2:-1]
            score = float(re.search(r"you (\d\.\d+)", text)[1])
            assert score == pytest.approx(sum(errors) / len(errors), abs=6e-4)
            game.get_by_role("button", name="Next picture").press("Enter")
        assert len(seen) == 12
        assert "last picture" in text
        expect(status).to_be_empty()


def test_a_built_game_survives_double_clicks_and_fills_the_screen(page, site):
    game = first_game(page, site)
    play_with_double_clicks(game)
    play_in_full_screen(game)


@pytest.mark.parametrize("lost", [0, 1])
def test_a_lost_picture_is_reported_and_not_scored(page, site, lost):
    rounds = json.loads(first_game(page, site).locator("script").text_content())["rounds"]
    page.goto("about:blank")
    page.route(f"**/{rounds[lost]['frame']}", lambda route: route.abort())
    game = first_game(page, site)
    status = game.get_by_role("status")
    reveal, onward = (game.get_by_role("button", name=name) for name in ("Reveal", "Next picture"))
    for _ in range(lost):
        reveal.click()
        onward.click()
    expect(status).to_contain_text("could not be loaded")
    expect(reveal).to_be_disabled()
    onward.click()
    reveal.click()
    expect(status).to_contain_text(rounds[lost + 1]["answer"])
    expect(status).to_contain_text(f"after round {lost + 1}:")


def test_a_live_game_survives_double_clicks_and_fills_the_screen_where_it_may(lab, page):
    code = "import fractalnb as fn\nfn.widgets.guess_the_dimension()"
    cells = [nbformat.v4.new_markdown_cell("# A game"), nbformat.v4.new_code_cell(code)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), lab.folder / "a.ipynb")
    lab.run_all(page, "a.ipynb")
    game = page.locator(".fractalnb-game")
    play_with_double_clicks(game)
    play_in_full_screen(game)
    # As on an iPhone.
    page.evaluate("document.exitFullscreen()")
    page.evaluate("delete Document.prototype.fullscreenEnabled")
    game.get_by_role("button", name="Full screen").click()
    expect(game).to_contain_text("No full screen here")
