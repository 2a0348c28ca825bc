import base64
import gc
import io
import itertools
import json
import re
import warnings

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import fractalnb as fn
from fractalnb.widgets import live, output, prerendered
from fractalnb.widgets.rendering.frames import Painter
from tools.rehearse import descendants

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


def draw_seed(fig, seed, level=0.5):
    draw(fig, level, f"C{seed % 7}")
    return f"{level} seed {seed}"


def parts(box, *kinds):
    """The first widget of each kind in a live explorer. An HTML is its caption."""
    every = [w for w in descendants(box) if "HTML" not in type(w).__name__ or "role=" in w.value]
    return [next(w for w in every if type(w).__name__ == kind) for kind in kinds]


def test_live_controls_redraw_the_picture_and_the_caption(displayed):
    assert fn.explore(draw, level=[0.2, 0.5, 0.8], colour=["red", "blue"]) is None
    slider, choice, image, caption = parts(
        displayed[0], "SelectionSlider", "Dropdown", "Image", "HTML"
    )
    assert "0.5 red" in caption.value
    assert "A level line." in caption.value
    slider.value, choice.value = 2, 1
    assert "0.8 blue" in caption.value
    assert image.value == Painter(draw).paint(level=0.8, colour="blue").svg


def test_a_live_error_is_shown_in_place_as_text_and_clears(displayed):
    fn.explore(draw, level=fn.Slider("Level", [0.2, 13], start=0.2))
    slider, image, caption = parts(displayed[0], "SelectionSlider", "Image", "HTML")
    slider.value = 1
    assert "ZeroDivisionError: &lt;/script&gt;&lt;b" in caption.value
    assert image.layout.visibility == "hidden"
    slider.value = 0
    assert image.layout.visibility == "visible"
    assert "Error" not in caption.value


def test_live_samples_never_end_and_a_slider_keeps_its_sample(displayed):
    fn.explore(draw_seed, seed=fn.Sample(5), level=[0.2, 0.5, 0.8])
    button, slider, caption = parts(displayed[0], "Button", "SelectionSlider", "HTML")
    for seed in range(5, 12):
        assert f"0.5 seed {seed}<" in caption.value
        button.click()
    slider.value = 0
    assert "0.2 seed 12<" in caption.value


def test_only_a_continuous_slider_takes_values_between_its_stops(displayed):
    for continuous in (False, True):
        fn.explore(draw, level=fn.Slider("Level", [0.2, 0.5, 0.8], continuous=continuous))
    for box, expected in zip(displayed, ("0.8 red", "0.505 red"), strict=True):
        slider, caption = parts(box, "SelectionSlider", "HTML")
        slider.value += 1
        assert expected in caption.value


@given(
    st.lists(st.integers(-(10**5), 10**5), min_size=2, max_size=150, unique=True),
    st.sampled_from([1, 1.0, 0.025, 1e-9, 3e7]),
)
def test_a_continuous_slider_keeps_its_stops_its_start_its_range_and_its_type(numbers, unit):
    stops = [number * unit for number in sorted(numbers)]
    if len({f"{stop:.6g}" for stop in stops}) < len(stops):
        return
    slider = fn.Slider("x", stops, continuous=True)
    live = slider.live()
    assert set(stops) <= set(live.values)
    assert (min(live.values), max(live.values)) == (stops[0], stops[-1])
    assert live.values[live.start] == stops[slider.start]
    assert {type(value) for value in live.values} == {type(unit)}
    assert len(live.values) < 700


@pytest.mark.parametrize("controls", [{}, {"level": [0.2, 0.5, 0.8]}])
@pytest.mark.parametrize("is_static", ["", "1"])
def test_the_text_for_nbval_has_the_starting_caption(controls, is_static, monkeypatch):
    shown = []
    monkeypatch.setattr(output, "display", shown.append)
    monkeypatch.setenv(output.STATIC_VARIABLE, is_static)
    fn.explore(draw, **controls)
    assert shown[0]["text/plain"] == "[Run this cell to see: A level line.]\n0.5 red"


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
    (slider, image), (other_slider, other_image) = (
        parts(box, "SelectionSlider", "Image") for box in displayed
    )
    before = other_image.value
    slider.value = 0
    assert image.value != before
    assert (other_slider.value, other_image.value) == (1, before)
    assert dict(matplotlib.rcParams) == settings


def test_a_built_page_has_a_file_for_each_picture_and_none_inside_it(static, tmp_path, monkeypatch):
    monkeypatch.setenv(output.FRAMES_FOLDER_VARIABLE, str(tmp_path / "frames"))
    monkeypatch.setenv(output.FRAMES_ADDRESS_VARIABLE, "frames")
    colours = {"R": "red", "also R": "#f00", "B": "blue"}
    fn.explore(draw, level=[0.2, 0.8], colour=fn.Choice("Colour", colours))
    data = data_of(static[0])
    assert data["texts"] == [["0.2", "0.8"], ["R", "also R", "B"]]
    for (i, level), (j, colour) in itertools.product(
        enumerate([0.2, 0.8]), enumerate(colours.values())
    ):
        address, caption = data["frames"][f"{i},{j}"]
        frame = Painter(draw).paint(level=level, colour=colour)
        assert ((tmp_path / address).read_bytes(), caption) == (frame.svg, frame.caption)
    assert len(list((tmp_path / "frames").iterdir())) == 4
    assert 'alt="A level line."' in static[0]["text/html"]
    assert "data:" not in static[0]["text/html"]


@pytest.mark.parametrize(("room", "samples"), [(600, 3), (50, 2), (49, 1)])
def test_a_built_page_has_a_sample_at_every_stop_or_not_at_all(static, monkeypatch, room, samples):
    monkeypatch.setattr(prerendered, "MAX_FRAMES", room)
    fn.explore(draw_seed, seed=fn.Sample(5), level=np.arange(25) / 25)
    captions = {key: caption for key, (_, caption) in data_of(static[0])["frames"].items()}
    stored = itertools.product(range(25), range(samples))
    assert captions == {f"{i},{k}": f"{i / 25} seed {5 + k}" for i, k in stored}
    assert ("New sample" in static[0]["text/html"]) == (samples > 1)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_under_ipywidgets_7_the_kernel_moves_a_playing_slider(displayed, monkeypatch):
    monkeypatch.setattr(live, "_is_version_7", lambda: True)
    fn.explore(draw, level=[0.2, 0.5, 0.8])
    play, caption = parts(displayed[0], "Play", "HTML")
    play.value = 2
    assert "0.8 red" in caption.value


def test_a_zero_in_a_caption_has_no_sign():
    kept = "-0.001, -0.5, -0.0e-3, 1e-0, 0.1-0.0, x-0"
    caption = Painter(lambda _fig: f"-0.00, (−0.0), -0%, {kept} and -0.000.").paint().caption
    assert caption == f"0.00, (0.0), 0%, {kept} and 0.000."


def test_a_built_page_shows_an_error_in_place_and_reports_it(static, capsys):
    fn.explore(draw, level=fn.Slider(MARKUP, {"low": 0.2, MARKUP: 13}, start=0.2))
    picture, caption = data_of(static[0])["frames"]["1"]
    assert picture is None
    assert caption.endswith(MARKUP)
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert "<b " not in static[0]["text/html"]
    assert static[0]["text/html"].count("</script>") == 1


def test_a_built_page_refuses_too_many_frames(static):
    with pytest.raises(ValueError, match="800 combinations"):
        fn.explore(draw, level=np.linspace(0, 1, 400), colour=["red", "blue"])


def test_no_controls_make_a_still_that_a_saved_notebook_keeps(displayed):
    fn.explore(draw)
    (bundle,) = displayed
    assert 'alt="A level line."' in bundle["text/html"]
    assert ">0.5 red<" in bundle["text/html"]
    assert Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))).size == (192, 192)


def test_doubts_join_the_caption_and_other_warnings_pass_through():
    def doubtful(fig):
        for category in (fn.FractalWarning, fn.FractalWarning, DeprecationWarning):
            warnings.warn("Careful.", category, stacklevel=1)

    with pytest.warns(DeprecationWarning, match="Careful"):
        assert Painter(doubtful).paint().caption == "Note: Careful."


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
        (lambda: fn.Slider("H", [2, 1], continuous=True), "each larger than the last"),
        (lambda: fn.Slider("H", {"a": 1, "b": 2}, continuous=True), "list of finite numbers"),
        (lambda: fn.Sample(-1), "first must be a whole number"),
        (lambda: fn.Sample(stored=1), "stored must be a whole number, at least 2"),
        (lambda: fn.explore(draw, a=fn.Sample(), b=fn.Sample()), "one Sample; got a and b"),
        (lambda: fn.explore("draw"), "must be a function"),
    ],
)
def test_bad_declarations_are_named(declare, message):
    with pytest.raises(ValueError, match=message):
        declare()
