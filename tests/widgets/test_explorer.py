import gc
import io
import json
import re
import warnings

import matplotlib
import numpy as np
import pytest
from PIL import Image

import fractalnb as fn
from fractalnb.widgets.frames import Painter

MARKUP = '</script><b title="x">$y$'


def draw(fig, level=0.5, colour="red"):
    """A level
    line."""
    fig.set_size_inches(1, 1)
    if level == 13:
        raise ZeroDivisionError(MARKUP)
    fig.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[], ylim=(0, 1)).axhline(
        level, color=colour
    )
    return f"{level} {colour}"


def data_of(bundle):
    return json.loads(re.search(r'application/json">(.*?)</script>', bundle["text/html"])[1])


def test_live_controls_redraw_the_picture_and_the_caption(displayed):
    assert fn.explore(draw, level=[0.2, 0.5, 0.8], colour=["red", "blue"]) is None
    slider, choice, image, caption = displayed[0].children
    assert (type(slider).__name__, type(choice).__name__) == ("SelectionSlider", "Dropdown")
    assert "0.5 red" in caption.value
    assert "A level line." in caption.value
    slider.value, choice.value = 2, 1
    assert "0.8 blue" in caption.value
    pixels = np.asarray(Image.open(io.BytesIO(image.value)))
    assert tuple(pixels[24, 60]) == (0, 0, 255)


def test_a_live_error_is_shown_in_place_as_text_and_clears(displayed):
    fn.explore(draw, level=fn.Slider("Level", [0.2, 13], start=0.2))
    slider, image, caption = displayed[0].children
    slider.value = 1
    assert "ZeroDivisionError: &lt;/script&gt;&lt;b" in caption.value
    assert image.layout.visibility == "hidden"
    slider.value = 0
    assert image.layout.visibility == "visible"
    assert "Error" not in caption.value


@pytest.mark.parametrize("mode", ["displayed", "static"])
def test_an_error_at_the_start_is_raised(mode, request):
    request.getfixturevalue(mode)
    with pytest.raises(ZeroDivisionError):
        fn.explore(draw, level=[13, 0.5])
    assert gc.isenabled()


def test_explorers_share_no_state_even_with_one_control_object(displayed):
    control, settings = fn.Slider("Level", [0.2, 0.5, 0.8]), dict(matplotlib.rcParams)
    fn.explore(draw, level=control)
    fn.explore(draw, level=control)
    first, second = displayed
    before = second.children[1].value
    first.children[0].value = 0
    assert first.children[1].value != before
    assert (second.children[0].value, second.children[1].value) == (1, before)
    assert dict(matplotlib.rcParams) == settings


def test_a_built_page_holds_every_combination_in_order(static):
    fn.explore(
        draw,
        level=[0.2, 0.8],
        colour=fn.Choice("Colour", {"R": "red", "also R": "#f00", "B": "blue"}),
    )
    data = data_of(static[0])
    assert data["texts"] == [["0.2", "0.8"], ["R", "also R", "B"]]
    assert data["frames"] == [
        *([0, "0.2 red"], [0, "0.2 #f00"], [1, "0.2 blue"]),
        *([2, "0.8 red"], [2, "0.8 #f00"], [3, "0.8 blue"]),
    ]
    assert len(data["pictures"]) == 4
    assert 'alt="A level line."' in static[0]["text/html"]


def test_a_built_page_shows_an_error_in_place_and_reports_it(static, capsys):
    fn.explore(draw, level=fn.Slider(MARKUP, {"low": 0.2, MARKUP: 13}, start=0.2))
    picture, caption = data_of(static[0])["frames"][1]
    assert picture is None
    assert caption.endswith(MARKUP)
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert "<b " not in static[0]["text/html"]
    assert static[0]["text/html"].count("</script>") == 1


def test_a_built_page_refuses_too_many_frames(static):
    with pytest.raises(ValueError, match="400 combinations"):
        fn.explore(draw, level=np.linspace(0, 1, 200), colour=["red", "blue"])


def test_no_controls_make_a_still(displayed, capsys):
    fn.explore(draw)
    assert set(displayed[0]) == {"image/png", "text/plain"}
    assert capsys.readouterr().out == "0.5 red\n"


def test_doubts_join_the_caption_and_other_warnings_pass_through():
    def doubtful(fig):
        for category in (fn.FractalWarning, fn.FractalWarning, DeprecationWarning):
            warnings.warn("Careful.", category, stacklevel=1)

    with pytest.warns(DeprecationWarning, match="Careful"):
        assert Painter(doubtful).paint().caption == "Note: Careful."


def test_a_reused_layout_gives_the_same_picture_as_a_fresh_one():
    def panels(fig, top):
        left, right = fig.subplots(1, 2)
        fig.colorbar(left.imshow(np.eye(3)), label="height")
        right.loglog([1, 100], [1, top])
        right.set(xlabel="lag", ylabel="square", title="Title")

    painter = Painter(panels)
    first = painter.paint(top=10)
    wide_labels = painter.paint(top=1e9)
    assert painter.paint(top=10).png() == first.png()
    assert wide_labels.png() == Painter(panels).paint(top=1e9).png()


def test_a_slider_starts_at_a_value_that_rounding_has_moved():
    slider = fn.Slider("H", np.arange(0.1, 1, 0.1), start=0.3)
    assert (slider.start, slider.texts[2]) == (2, "0.3")


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: fn.explore(draw, level=0.5), "needs a list"),
        (lambda: fn.explore(draw, level=[]), "at least two"),
        (lambda: fn.explore(draw, level=[1, 1.0]), "same value twice"),
        (lambda: fn.Slider("H", [1, 2], start=3), "cannot start at 3"),
        (lambda: fn.explore("draw"), "must be a function"),
    ],
)
def test_bad_declarations_are_named(declare, message):
    with pytest.raises(ValueError, match=message):
        declare()
