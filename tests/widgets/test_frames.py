import base64
import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.axis import XAxis
from matplotlib.colors import to_hex, to_rgb
from PIL import Image

import fractalnb as fn
from fractalnb.widgets.rendering import axis_cache
from fractalnb.widgets.rendering.axis_cache import AxisCache
from fractalnb.widgets.rendering.dark import on_dark
from fractalnb.widgets.rendering.frames import Painter
from tests.widgets.figures import AXES, CHANGES, draw

SVG = "{http://www.w3.org/2000/svg}"


def with_no_memory(changes):
    painter = Painter(draw)
    painter.axis_cache = AxisCache(size=0)
    return painter.paint(changes=changes)


def test_each_change_gives_the_same_frame_after_all_the_others_as_alone():
    painter, alone = Painter(draw), {name: with_no_memory([name]) for name in AXES}
    assert len({painter.paint(), *alone.values()}) == 1 + len(AXES)
    for name in [*AXES, *AXES]:
        assert painter.paint(changes=[name]) == alone[name], name


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:constrained_layout not applied")
@settings(max_examples=15)
@given(st.lists(st.sampled_from([n for n in AXES if "align" not in n]), min_size=2, max_size=3))
def test_a_frame_does_not_depend_on_the_moves_before_it(changes):
    painter = Painter(draw)
    # Each earlier frame lacks one change, and so is the likeliest to be mistaken for the last.
    for left_out in range(len(changes)):
        painter.paint(changes=changes[:left_out] + changes[left_out + 1 :])
    assert painter.paint(changes=changes) == with_no_memory(changes)


def test_a_still_axis_is_drawn_once(monkeypatch):
    drawn, original = [], XAxis.draw
    monkeypatch.setattr(XAxis, "draw", lambda *given: drawn.append(original(*given)))
    painter = Painter(draw)
    for changes in ([], ["dashes"], []):
        painter.paint(changes=changes)
    assert len(drawn) == 1


def test_without_matplotlibs_private_record_the_same_marks_are_drawn_with_no_cache(monkeypatch):
    def marks(frame):
        return [(part.tag, part.text) for part in ElementTree.fromstring(frame.svg).iter()]

    cached = Painter(draw).paint()
    monkeypatch.setattr(axis_cache, "_ALIGNED_LABELS", "_renamed_in_a_later_version")
    drawn, original, painter = [], XAxis.draw, Painter(draw)
    monkeypatch.setattr(XAxis, "draw", lambda *given: drawn.append(original(*given)))
    assert marks(painter.paint()) == marks(painter.paint()) == marks(cached)
    assert len(drawn) == 2


def test_text_stays_text_whatever_it_holds():
    text = '</text><script>alert("x")</script> & 高さ'
    frame = Painter(lambda fig: fig.text(0, 0.5, f"{text}\x07")).paint()
    root = ElementTree.fromstring(frame.svg)
    assert [element.text for element in root.iter(f"{SVG}text")] == [f"{text}\ufffd"]
    assert not list(root.iter(f"{SVG}script"))


@pytest.fixture(scope="module")
def painter_and_blank():
    painter = Painter(draw)
    return painter, painter.paint()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", sorted(CHANGES.keys() - AXES.keys()))
def test_every_kind_of_mark_makes_a_small_well_formed_picture(name, painter_and_blank):
    painter, blank = painter_and_blank
    frame = painter.paint(changes=[name])
    assert ElementTree.fromstring(frame.svg).get("width") == "4in"
    assert len(blank.svg) < len(frame.svg) < 100_000


def test_a_million_points_on_a_line_are_thinned():
    values = np.random.default_rng(0).standard_normal(10**6).cumsum()
    assert len(Painter(lambda fig: fig.subplots().plot(values)).paint().svg) < len(values)


def contrast(first, second):
    """The contrast ratio of the Web Content Accessibility Guidelines."""
    colours = np.array([to_rgb(first), to_rgb(second)])
    linear = np.where(colours < 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)
    luminances = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    return luminances.max() / luminances.min()


def test_every_colour_of_the_book_stands_out_on_a_dark_ground():
    with matplotlib.rc_context(fn.plots.STYLE):
        colours = [to_hex(name) for name in [*(f"C{k}" for k in range(7)), "0.4", "navy"]]
    assert min(contrast(on_dark(colour), on_dark("#ffffff")) for colour in colours) > 4.5


def test_a_mark_on_a_picture_keeps_its_colour_in_the_dark_and_one_beside_it_does_not():
    def panels(fig):
        left, right = fig.subplots(1, 2)
        left.imshow(np.eye(2))
        left.plot([0, 1], color="#010101")
        right.plot([0, 1], color="#020202")

    style = ElementTree.fromstring(Painter(panels).paint().svg).find(f"{SVG}style").text
    assert "#020202" in style
    assert "#010101" not in style


@pytest.mark.parametrize(
    ("place", "is_recoloured"), [((0, 0), False), ((1, 0), True), ((0, -0.7), True)]
)
@pytest.mark.parametrize("cells", [[[1, np.nan]], [[[1.0, 1, 1, 1], [0, 0, 0, 0]]]])
def test_a_label_keeps_its_colour_only_where_a_picture_is_under_it(cells, place, is_recoloured):
    def labelled(fig):
        ax = fig.subplots()
        ax.imshow(cells)
        ax.annotate("a", place, color="#010101")
        ax.texts[0].set_annotation_clip(False)

    style = ElementTree.fromstring(Painter(labelled).paint().svg).find(f"{SVG}style").text
    assert ("#010101" in style) == is_recoloured


@pytest.mark.parametrize(
    ("change", "is_recoloured"),
    [
        (lambda ax: ax.contour(np.eye(3), colors="#010101"), True),
        (lambda ax: ax.bar(1, 1, fill=False, edgecolor="#010101", linewidth=0, hatch="x"), True),
        (lambda ax: ax.text(0, 0, "a", color="#010101", bbox={"facecolor": "yellow"}), False),
        (lambda ax: (ax.plot([1, 2], color="#010101"), ax.set_facecolor("lightblue")), False),
        (lambda ax: (ax.plot([1, 2], color="#010101"), ax.plot([2, 1], rasterized=True)), False),
    ],
)
def test_ink_is_recoloured_only_where_its_ground_is_too(change, is_recoloured):
    svg = Painter(lambda fig: change(fig.subplots())).paint().svg
    assert b"#010101" in svg
    assert ("#010101" in ElementTree.fromstring(svg).find(f"{SVG}style").text) == is_recoloured


def test_a_figure_that_counts_its_own_pixels_is_kept_as_those_pixels():
    def stamped(fig):
        fig.figimage(np.zeros((50, 50)), 100, 100, cmap="gray")

    (image,) = ElementTree.fromstring(Painter(stamped).paint().svg).iter(f"{SVG}image")
    picture = Image.open(io.BytesIO(base64.b64decode(image.get("href").split(",")[1])))
    rows, columns = np.nonzero(np.asarray(picture.convert("L")) < 128)
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == (100, 149, 100, 149)
