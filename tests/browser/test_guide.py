"""Each lesson of the teaching guide, walked through in the built book."""

import re
from urllib.parse import urldefrag

from playwright.sync_api import expect

from tests.browser.looking import open_page

STEPS = """rows => rows.map(row => ({
    links: [...row.querySelectorAll("a[href*='-figure-']")].map(link => link.href),
    expected: row.lastElementChild.textContent,
}))"""
CAPTIONS = """figure => {
    const data = JSON.parse(figure.querySelector("script")?.textContent ?? "{}");
    const stored = Object.values(data.frames ?? {}).map(([_picture, caption]) => caption);
    return [figure.querySelector(".fractalnb-caption").textContent, ...stored].join("\\n");
}"""


def test_each_link_brings_its_figure_into_view_and_each_quoted_caption_is_there(page, site):
    page.set_viewport_size({"width": 1280, "height": 720})
    open_page(page, site, "book/teaching/guide")
    steps = [step for step in page.locator("article tr").evaluate_all(STEPS) if step["links"]]
    assert len(steps) > 35
    for step in steps:
        for link in step["links"]:
            page.goto(link)
            figure = page.locator(f"#{urldefrag(link).fragment} .fractalnb")
            expect(figure.locator("img")).to_be_in_viewport(ratio=0.9)
        captions = figure.evaluate(CAPTIONS)
        for quoted in re.findall("“(.*?)”", step["expected"]):
            assert quoted in captions, link
