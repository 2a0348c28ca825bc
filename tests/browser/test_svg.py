"""Frames as Chromium draws them, against the same figures as matplotlib draws them."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from fractalnb.plots.style import drawing
from fractalnb.widgets.output import data_address
from fractalnb.widgets.rendering.frames import Painter
from tests.browser.looking import greys
from tests.widgets.figures import CHANGES, draw

# Of 255. Over a few pixels the two differ only in how they round and smooth edges.
TOLERANCE = 45


def blurred(png):
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), float)
    return ndimage.gaussian_filter(pixels, (5, 5, 0))


def by_matplotlib(changes):
    png = io.BytesIO()
    with drawing():
        Painter(draw).compose(changes=changes)[0].savefig(png, dpi=240)
    return blurred(png.getvalue())


@pytest.fixture(scope="module")
def by_chromium(browser):
    page, painter = browser.new_page(), Painter(draw)

    def show(changes):
        frame = painter.paint(changes=changes)
        # The font that matplotlib measures with, where the system has it.
        frame = frame._replace(svg=frame.svg.replace(b"system-ui", b"DejaVu Sans"))
        page.set_content(f'<img src="{data_address(frame)}" width="960">')
        return blurred(page.locator("img").screenshot())

    yield show
    page.close()


@pytest.mark.parametrize("name", CHANGES)
def test_a_frame_looks_as_matplotlib_draws_it(by_chromium, name):
    assert np.abs(by_chromium([name]) - by_matplotlib([name])).max() < TOLERANCE


@pytest.mark.parametrize("name", ["dashes", "label", "one marker", "picture from below"])
def test_the_comparison_sees_a_missing_change(by_chromium, name):
    assert np.abs(by_chromium([]) - by_matplotlib([name])).max() > TOLERANCE


def test_a_map_is_crisp_in_a_browser_that_smooths_every_picture(page):
    def chessboard(fig):
        fig.add_axes((0, 0, 1, 1)).imshow(np.indices((18, 32)).sum(axis=0) % 2, cmap="gray")

    frame = Painter(chessboard).paint()
    # WebKit ignores this style inside an SVG.
    frame = frame._replace(svg=frame.svg.replace(b"pixelated", b"auto"))
    page.set_content(f'<img src="{data_address(frame)}" width="740">')
    assert np.mean(np.abs(greys(page.locator("img")) - 0.5) > 0.45) > 0.8
