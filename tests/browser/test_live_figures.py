"""An explorer under a kernel, in real JupyterLab, on a phone and on a laptop."""

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser import looking
from tests.browser.looking import on_every_screen

CODE = '''
import fractalnb as fn

def draw(fig, hurst=0.5, seed=0):
    """A path."""
    ax = fig.subplots()
    ax.plot(fn.fbm.path(1000, hurst, rng=seed), linewidth=0.8)
    ax.set(xlabel="time", ylabel="height", ylim=(-3, 3))
    return f"H = {hurst}, seed {seed}."

hurst = fn.Slider("Hurst exponent H", [0.1, 0.5, 0.9], continuous=True)
fn.explore(draw, hurst=hurst, seed=fn.Sample())
fn.explore(draw)
'''


@on_every_screen
def test_a_live_explorer_is_sharp_fine_and_has_every_button(lab, page, screen):
    cells = [nbformat.v4.new_markdown_cell("Prose."), nbformat.v4.new_code_cell(CODE)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), lab.folder / "one.ipynb")
    page.set_viewport_size({"width": 1366, "height": 900})
    lab.run_all(page, "one.ipynb")
    if screen[0] < 600:
        page.keyboard.press("Control+b")  # closes the file browser
        page.set_viewport_size({"width": screen[0], "height": 900})
    explorer = page.locator(".fractalnb-explorer")
    caption, slider = explorer.get_by_role("status"), explorer.locator(".noUi-handle")

    slider.press("ArrowRight")
    expect(caption).to_have_text("H = 0.505, seed 0.")
    for seed in range(1, 6):
        explorer.get_by_role("button", name="New sample").click()
        expect(caption).to_have_text(f"H = 0.505, seed {seed}.")

    prose = page.get_by_text("Prose.").last.evaluate(
        "p => parseFloat(getComputedStyle(p).fontSize)"
    )
    images = page.locator(".fractalnb-live img").all()
    assert len(images) == 2
    for image in images:
        box, svg = image.bounding_box(), image.evaluate("async i => (await fetch(i.src)).text()")
        assert max(looking.type_sizes(svg, box["width"])) <= prose + 0.05
        assert box["x"] + box["width"] <= screen[0]
        assert box["height"] / box["width"] == pytest.approx(3.6 / 6.4, abs=0.01)
        for is_light, ground in ((False, 0.09), (True, 1)):
            page.evaluate("light => document.body.dataset.jpThemeLight = light", is_light)
            pixels = looking.greys(image)
            assert pixels[4, -4] == pytest.approx(ground, abs=0.02)
            assert looking.sharpness(pixels) > 0.4

    play = explorer.locator(".widget-play button").first
    play.click()
    expect(caption).to_contain_text("H = 0.7")
    play.click()
    page.wait_for_timeout(1500)
    stopped = explorer.locator(".widget-readout").inner_text()
    page.wait_for_timeout(500)
    expect(caption).to_have_text(f"H = {stopped}, seed 5.")

    explorer.get_by_role("button", name="Full screen").click()
    page.wait_for_function("document.fullscreenElement")
    assert images[0].bounding_box()["width"] > 0.8 * screen[0]
    for part in (images[0], slider, caption):
        expect(part).to_be_in_viewport(ratio=1)
    explorer.get_by_role("button", name="Full screen").click()
    page.wait_for_function("!document.fullscreenElement")
