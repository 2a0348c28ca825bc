"""The figures of the built book, with no kernel and no network, on a phone and on a laptop."""

import json
import math
import re
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median, quantiles
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

from tests.book import NOTEBOOKS, ROOT
from tests.browser import looking
from tests.browser.looking import on_every_screen, open_page

CHAPTERS = [
    name
    for name in NOTEBOOKS
    if "[Run this cell to see" in (ROOT / f"{name}.ipynb").read_text(encoding="utf-8")
]
UNFOLD = "document.querySelectorAll('article details').forEach(d => d.open = true)"

# What the reader sees at each repaint of the front page's curve.
WATCH = """(root) => {
    const [slider, image, caption] = ["input", "img", "p"].map((tag) => root.querySelector(tag));
    const { frames } = JSON.parse(root.querySelector("script").textContent);
    window.seen = [];
    (function look() {
        const shown = [image.getAttribute("src"), caption.textContent].join();
        seen.push({
            stop: slider.value,
            whole: image.complete && image.naturalWidth > 0,
            matched: Object.values(frames).some((frame) => frame.join() === shown),
            current: frames[[slider.value, 0]].join() === shown,
            waiting: root.hasAttribute("aria-busy"),
        });
        requestAnimationFrame(look);
    })();
}"""
CUT_LABELS = """(frames) => frames.flatMap((frame) => {
    document.body.innerHTML = frame;
    const edge = document.body.firstChild.getBoundingClientRect();
    return [...document.querySelectorAll("svg > text")].filter((text) => {
        const box = text.getBoundingClientRect();
        // A line's box is a few pixels taller than its letters.
        return Math.max(edge.left - box.left, box.right - edge.right, edge.top - box.top,
            box.bottom - edge.bottom) > 2;
    }).map((text) => text.textContent);
})"""
CUT_OUTPUTS = """(mayScroll) => [...document.querySelectorAll(".cell_output, .cell_output *")]
    .filter((part) => part.checkVisibility() && !part.closest(mayScroll))
    .filter((part) => part.getBoundingClientRect().right > innerWidth + 0.5 || (
        getComputedStyle(part).overflowX !== "visible" && part.scrollWidth > part.clientWidth + 1))
    .map((part) => part.outerHTML.slice(0, 150))"""


def explorers_of(site, name):
    page = (site / f"{name}.html").read_text(encoding="utf-8")
    return [json.loads(data) for data in re.findall(r'json">(\{"texts".*?)</script>', page)]


def front_explorer(page, site):
    open_page(page, site, "book/index")
    explorer = page.locator(".fractalnb-explorer").last
    explorer.scroll_into_view_if_needed()
    return explorer


def shown_file(image):
    return Path(url2pathname(urlsplit(image.evaluate("i => i.src")).path)).read_bytes()


def settled(explorer):
    """The address of the picture, once it is the one that the controls ask for."""
    expect(explorer).not_to_have_attribute("aria-busy", "true")
    expect(explorer.locator("img")).to_be_visible()
    return explorer.locator("img").get_attribute("src")


def test_the_site_is_at_most_300_megabytes(site):
    assert sum(file.stat().st_size for file in site.rglob("*")) < 300e6


def test_sliders_are_fine_and_every_chapter_has_a_very_fine_one(site):
    teaching = [name for name in CHAPTERS if "notes/" not in name]
    pages = {name: (site / f"{name}.html").read_text(encoding="utf-8") for name in teaching}
    stops = {
        name: [int(last) + 1 for last in re.findall(r'type="range" min="0" max="(\d+)"', page)]
        for name, page in pages.items()
    }
    assert median(count for counts in stops.values() for count in counts) >= 12
    assert [name for name, counts in stops.items() if max(counts) < 25] == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_step_of_every_control_and_every_sample_has_its_own_picture(site, name):
    source = (ROOT / f"{name}.ipynb").read_text(encoding="utf-8")
    explorers = explorers_of(site, name)
    assert sum(data["samples"] > 1 for data in explorers) == source.count("fn.Sample(")
    for data in explorers:
        frames = {tuple(map(int, key.split(","))): frame for key, frame in data["frames"].items()}
        assert len(frames) == math.prod(map(len, data["texts"])) * data["samples"]
        assert all(
            (site / name).with_name(address.split("/")[0]).is_dir()
            for address, _ in frames.values()
        )
        for axis in range(len(next(iter(frames)))):
            # Some setting of the other controls must show what each step of this one does.
            shows = {}
            for setting, frame in frames.items():
                onward = (*setting[:axis], setting[axis] + 1, *setting[axis + 1 :])
                if onward in frames:
                    shows[onward[axis]] = shows.get(onward[axis]) or frames[onward][0] != frame[0]
            assert all(shows.values()), data["texts"]


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_control_changes_its_own_picture_and_no_other(page, site, name):
    open_page(page, site, name)
    source = (ROOT / f"{name}.ipynb").read_text(encoding="utf-8")
    assert page.locator(".fractalnb").count() >= source.count("[Run this cell to see") > 0
    page.evaluate(UNFOLD)
    pictures = page.locator(".fractalnb img")
    for explorer in page.locator(".fractalnb-explorer").all():
        for control in explorer.locator("input, select, .fractalnb-sample").all():
            before = pictures.evaluate_all("all => all.map(i => i.src)")
            start = control.evaluate("c => c.value")
            keys = {"": "Enter", "0": "End"}
            control.press(keys.get(start, "Home"))
            settled(explorer)
            after = pictures.evaluate_all("all => all.map(i => i.src)")
            assert sum(a != b for a, b in zip(before, after, strict=True)) == 1
            control.evaluate(
                "(c, start) => (c.value = start, c.dispatchEvent(new Event('input')))", start
            )
            settled(explorer)


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_frame_cuts_off_a_label(page, site, name):
    frames = [file.read_text(encoding="utf-8") for file in (site / f"{name}_frames").iterdir()]
    assert page.evaluate(CUT_LABELS, frames) == []
    shifted = [frame.replace('viewBox="0 0', 'viewBox="300 0') for frame in frames]
    assert page.evaluate(CUT_LABELS, shifted)


@pytest.mark.parametrize("screen", [(375, 2), (1366, 1)], ids=["phone", "laptop"])
@pytest.mark.parametrize("name", CHAPTERS)
def test_type_is_legible_and_no_larger_than_the_prose_and_no_output_is_cut(
    page, site, name, screen
):
    open_page(page, site, name)
    page.evaluate(UNFOLD)
    prose = page.locator("article p").first.evaluate(
        "p => parseFloat(getComputedStyle(p).fontSize)"
    )
    for image in page.locator(".fractalnb img").all():
        for size in looking.type_sizes(shown_file(image), image.bounding_box()["width"]):
            assert looking.SMALLEST_TYPE <= size <= prose + 0.05, image.get_attribute("alt")
    # On a phone a wide table scrolls in its own box.
    assert page.evaluate(CUT_OUTPUTS, ".fractalnb-table" if screen[0] < 600 else "head") == []


@on_every_screen
def test_frames_are_fetched_as_they_come_near(page, site):
    fetched = set()
    page.on("request", lambda request: request.url.endswith(".svg") and fetched.add(request.url))
    open_page(page, site, "book/fbm/roughness")
    page.wait_for_timeout(500)
    assert 3 <= len(fetched) <= 25 < len(list((site / "book/fbm/roughness_frames").iterdir()))
    explorer = page.locator(".fractalnb-explorer").last
    explorer.scroll_into_view_if_needed()
    page.wait_for_timeout(500)
    for control in explorer.locator("input").all():
        ahead = set(fetched)
        control.press("ArrowRight")
        assert any(address.endswith(settled(explorer)) for address in ahead)
        page.wait_for_timeout(500)


def drag_to_and_fro(page, explorer, after_a_sweep=lambda: None):
    box = explorer.locator("input").bounding_box()
    explorer.evaluate(WATCH)
    page.mouse.down()
    for share in (0.99, 0.01, 0.6):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=25)
        after_a_sweep()
    page.mouse.up()
    settled(explorer)
    page.wait_for_timeout(600)
    seen = page.evaluate("seen")
    assert len({look["stop"] for look in seen}) > 15
    assert all(look["whole"] and look["matched"] for look in seen)
    assert seen[-1]["current"]
    return seen


@on_every_screen
def test_a_drag_never_shows_a_blank_or_a_stale_frame(page, site):
    explorer = front_explorer(page, site)
    explorer.locator("input").hover()
    page.wait_for_timeout(2000)
    assert all(look["current"] for look in drag_to_and_fro(page, explorer))


@contextmanager
def slow_server(site, missing, flowing):
    """Serve the site on loopback. Frames arrive late and out of order, and `missing` ones never.

    No frame leaves while the event `flowing` is cleared.
    """

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if "_frames/" in self.path:
                flowing.wait(60)
                time.sleep(int(self.path[-5], 16) / 50)
            if any(self.path.endswith(name) for name in missing):
                return self.send_error(404)
            return super().do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_on_a_slow_line_a_late_frame_is_marked_and_a_lost_one_is_reported(page, site):
    missing = [explorers_of(site, "book/index")[-1]["frames"]["0,1"][0]]
    flowing = threading.Event()
    flowing.set()
    with slow_server(site, missing, flowing) as address:
        page.goto(f"{address}/book/index.html")
        explorer = page.locator(".fractalnb-explorer").last
        slider = explorer.locator("input")
        # On a busy machine every frame could otherwise be fetched before the drag begins.
        flowing.clear()
        slider.hover()
        seen = drag_to_and_fro(page, explorer, after_a_sweep=flowing.set)
        assert any(look["waiting"] for look in seen)
        assert all(look["current"] or look["waiting"] for look in seen)

        explorer.get_by_role("button", name="New sample").click()
        slider.press("Home")
        expect(explorer.get_by_role("status")).to_contain_text("could not be loaded")
        expect(explorer.locator("img")).to_be_hidden()
        lost = missing.pop()
        slider.press("ArrowRight")
        slider.press("ArrowLeft")
        assert settled(explorer) == lost


@on_every_screen
def test_a_key_brings_its_picture_within_50_ms(page, site):
    explorer = front_explorer(page, site)
    slider = explorer.locator("input")
    slider.focus()
    page.wait_for_timeout(2000)
    times = [looking.milliseconds_to_picture(explorer, slider, "ArrowRight") for _ in range(15)]
    # Other tests share the machine, and can only add time. The benchmark gives the median.
    assert quantiles(times)[0] < 50


@on_every_screen
def test_a_figure_is_sharp_and_follows_the_theme(page, site):
    image = front_explorer(page, site).locator("img")
    for theme, ground in (("light", 1), ("dark", 0.09)):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        pixels = looking.greys(image)
        assert pixels[4, -4] == pytest.approx(ground, abs=0.02)
        assert looking.sharpness(pixels) > 0.5


@on_every_screen
def test_new_sample_goes_round_and_keeps_the_setting_and_every_stop(page, site):
    explorer, (*_, data) = front_explorer(page, site), explorers_of(site, "book/index")
    slider, button = explorer.locator("input"), explorer.get_by_role("button", name="New sample")
    slider.press("ArrowRight")
    chosen = int(slider.input_value())
    for sample in (1, 2, 0, 1):
        button.click()
        assert int(slider.input_value()) == chosen
        assert settled(explorer) == data["frames"][f"{chosen},{sample}"][0]
        expect(explorer).to_contain_text(f"{sample + 1} of 3")
    for stop in range(chosen + 1, chosen + 4):
        slider.press("ArrowRight")
        assert settled(explorer) == data["frames"][f"{stop},1"][0]
        expect(explorer.locator(".fractalnb-readout")).to_have_text(data["texts"][0][stop])


@on_every_screen
def test_play_runs_through_the_stops_until_it_is_paused(page, site):
    explorer = front_explorer(page, site)
    slider, play = explorer.locator("input"), explorer.get_by_role("button", name="Play")
    explorer.evaluate(WATCH)
    play.click()
    page.wait_for_function("new Set(seen.map(look => look.stop)).size > 5")
    play.click()
    stopped = slider.input_value()
    page.wait_for_timeout(800)
    assert slider.input_value() == stopped
    expect(play).to_have_attribute("aria-pressed", "false")


@on_every_screen
@pytest.mark.parametrize("is_allowed", [True, False], ids=["screen", "window"])
def test_full_screen_holds_the_whole_explorer_and_closes(page, site, screen, is_allowed):
    explorer = front_explorer(page, site)
    if not is_allowed:  # as on an iPhone
        page.evaluate("delete Element.prototype.requestFullscreen")
    small = explorer.bounding_box()
    explorer.get_by_role("button", name="Full screen").click()
    page.wait_for_function("allowed => !!document.fullscreenElement === allowed", arg=is_allowed)
    assert explorer.bounding_box() == {"x": 0, "y": 0, "width": screen[0], "height": 900}
    assert explorer.locator("img").bounding_box()["width"] > 0.9 * screen[0]
    for part in ("img", "input", ".fractalnb-caption"):
        expect(explorer.locator(part)).to_be_in_viewport(ratio=1)
    before = settled(explorer)
    explorer.locator("input").press("End")
    assert settled(explorer) != before
    if is_allowed:
        explorer.get_by_role("button", name="Close").click()
    else:
        explorer.locator("img").click()
        page.keyboard.press("Escape")
    page.wait_for_function("!document.fullscreenElement")
    assert explorer.bounding_box()["height"] == small["height"]


@pytest.mark.parametrize(
    ("chapter", "size"), [("book/fbm/memory", (390, 844)), ("book/data/upload", (1280, 800))]
)
def test_full_screen_cuts_no_caption_and_holds_the_picture_still(page, site, chapter, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    open_page(page, site, chapter)
    # The window is filled as the screen would be, and sooner.
    page.evaluate("delete Element.prototype.requestFullscreen")
    for explorer in page.locator(".fractalnb-explorer").all():
        explorer.get_by_role("button", name="Full screen").click()
        caption, heights = explorer.get_by_role("status"), set()
        for key in ("Home", "End"):
            explorer.locator("input, select").first.press(key)
            settled(explorer)
            assert caption.evaluate("p => p.scrollHeight <= p.clientHeight + 1")
            expect(caption).to_be_in_viewport(ratio=0.99)
            heights.add(explorer.locator("img").bounding_box()["height"])
        assert len(heights) == 1
        page.keyboard.press("Escape")


def test_the_labels_beside_a_landscape_show_on_a_dark_page(page, site):
    open_page(page, site, "book/surfaces/square")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    pixels = looking.greys(page.locator(".fractalnb img").first)
    rows, columns = pixels.shape
    assert pixels[: rows // 5, : columns // 12].max() > 0.7
