"""Every page of the built book, opened from disk with no kernel and no network."""

import json
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.book import CHAPTERS, PAGES, ROOT
from tests.browser.looking import open_page

# The article is ours; the frame round it is the theme's.
OURS = "article.bd-article"

UNRENDERED_MATHS = r"""(article) => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll("mjx-container, pre, code, script, style").forEach((e) => e.remove());
    const raw = copy.textContent.match(/.{0,20}(\$|\\[a-zA-Z([]).{0,20}/g) ?? [];
    const failed = [...article.querySelectorAll("mjx-merror, mjx-mtext[style*='color: red']")];
    return [...raw, ...failed.map((e) => e.closest("mjx-container").textContent)];
}"""

STRANDED_PUNCTUATION = r"""(article) => {
    const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    const stranded = [];
    while (walker.nextNode()) {
        const text = walker.currentNode, formula = text.previousSibling;
        if (!/^[.,:;?)]/.test(text.data) || !formula?.matches?.(".math, mjx-container")) continue;
        const mark = new Range();
        mark.setStart(text, 0);
        mark.setEnd(text, 1);
        if (mark.getBoundingClientRect().left < formula.getBoundingClientRect().right - 2)
            stranded.push(formula.textContent + text.data);
    }
    return stranded;
}"""

CUT_FORMULAS = """(article) => [...article.querySelectorAll("div.math mjx-container")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => box.textContent)"""


def serious_faults(page):
    found = Axe().run(page, context=OURS).response["violations"]
    return [
        (fault["id"], node["html"][:200], node["failureSummary"])
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_light_typeset_accessible_and_fits_a_phone(page, site, name):
    assert (site / f"{name}.html").stat().st_size < 1_000_000
    page.set_viewport_size({"width": 375, "height": 700})
    open_page(page, site, name)
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert page.locator(OURS).evaluate(UNRENDERED_MATHS) == []
    assert page.locator(OURS).evaluate(STRANDED_PUNCTUATION) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    # The theme makes wide blocks reachable by keyboard a moment after they appear.
    page.wait_for_timeout(600)
    assert serious_faults(page) == []
    # A phone may scroll a wide formula, but a laptop must show all of it.
    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.locator(OURS).evaluate(CUT_FORMULAS) == []


@pytest.mark.parametrize("name", ["book/fbm/exact", "book/teaching/game", "book/reference/core"])
def test_dark_mode_is_dark_and_legible(page, site, name):
    open_page(page, site, name)
    # The button goes round light, dark and the system's setting.
    for _ in range(3):
        if page.locator("html").get_attribute("data-theme") != "dark":
            page.locator(".theme-switch-button:visible").first.click()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background)[:3])) < 60
    page.wait_for_timeout(600)
    assert serious_faults(page) == []


def test_the_front_page_has_a_whole_explorer_on_its_first_screen(page, site):
    page.goto((site / "index.html").as_uri())
    expect(page.locator(".fractalnb-explorer").first).to_be_in_viewport(ratio=1)


def test_search_finds_a_chapter(page, site):
    open_page(page, site, "book/index")
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("Hosking")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role("link", name="Exact simulation").first.click()
    expect(page.locator(f"{OURS} h1")).to_contain_text("Exact simulation")


def test_the_phone_menu_leads_to_a_chapter(page, site):
    page.set_viewport_size({"width": 375, "height": 700})
    open_page(page, site, "book/index")
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidenav:visible").get_by_role("link", name="Measuring memory").click()
    expect(page.locator(f"{OURS} h1")).to_contain_text("Measuring memory")


def test_a_chapter_downloads_as_its_notebook(page, site):
    open_page(page, site, "book/fbm/memory")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download(timeout=30_000) as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == "memory.ipynb"
    assert download.value.path().read_bytes() == (ROOT / "book/fbm/memory.ipynb").read_bytes()


def test_answers_and_solutions_are_folded_until_asked_for(page, site):
    open_page(page, site, "book/fbm/exact")
    for label, inside in [
        ("Show the answers", "li"),
        ("Show the solution", "mjx-container"),
        ("Show the solution's code", ".cell_output"),
    ]:
        fold = page.locator("details", has=page.get_by_text(label, exact=True)).first
        expect(fold.locator(inside).first).to_be_hidden()
        fold.locator("summary").click()
        expect(fold.locator(inside).first).to_be_visible()


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_question_hints_at_a_wrong_answer_and_accepts_the_right_one(page, site, name):
    open_page(page, site, name)
    questions = page.locator(".fractalnb-question").all()
    assert questions
    for question in questions:
        data = json.loads(question.locator("script").text_content())
        far = 2 * data["tolerance"] + 1
        for typed, reply in [
            (data["answer"] + far, "Too high. Hint:"),
            (data["answer"] - far, "Too low. Hint:"),
            ("1/0", "Type one number"),
            (f"{2 * data['answer']} / 2".replace(".", ","), "Right."),
        ]:
            question.locator("input").fill(str(typed))
            question.locator("input").press("Enter")
            expect(question.get_by_role("status")).to_contain_text(reply)


def test_each_game_plays_to_its_end_and_keeps_score(page, site):
    open_page(page, site, "book/teaching/game")
    games = page.locator(".fractalnb-game").all()
    assert len(games) == 3
    for lowest, game in zip((1, 2, 0), games, strict=True):
        status, seen, errors = game.get_by_role("status"), set(), []
        for _ in range(12):
            expect(status).to_be_empty()
            seen.add(game.locator("img").get_attribute("src"))
            game.locator("input").press("Home")
            game.get_by_role("button", name="Reveal").press("Enter")
            text = status.inner_text()
            errors.append(float(re.search(r"true D is (\d\.\d+)", text)[1]) - lowest)
            score = float(re.search(r"you (\d\.\d+)", text)[1])
            assert score == pytest.approx(sum(errors) / len(errors), abs=6e-4)
            game.get_by_role("button", name="Next picture").press("Enter")
        assert len(seen) == 12
        assert "last picture" in text
