"""A matplotlib renderer that writes small SVG quickly, with real text.

Matplotlib's own SVG writer is made for one figure at a time. A book has thousands of frames, so
this one writes whole numbers, and all the markers of a line as one element.
"""

import base64
import hashlib
import io
import itertools
import re
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.font_manager import FontProperties, weight_dict
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Transform
from PIL import Image

#: An artist with this gid keeps its colours in dark mode.
TRUE_COLOURS = "true-colours"
#: Pixels of an embedded picture for each pixel of the figure.
MAGNIFICATION = 2

# Coordinates are whole numbers of this many to one of the figure's pixels.
_UNITS = 8
# Pixels to which a picture may be enlarged. Most of it may lie outside its axes.
_LONGEST_SIDE = 1600
# By matplotlib's code for each point. A curve's letter is put before its first point only.
_COMMANDS = {1: "M%d %d", 2: "L%d %d", 3: " %d %d", 4: " %d %d", 79: "Z%.0s%.0s"}
_CURVES = re.compile("(?P<Q>\3\3)|(?P<C>\4\4\4)")
_NOT_IN_XML = re.compile("[\0-\10\13-\37\ud800-\udfff\ufffe\uffff]")
_ANCHORS = {"center": (0.5, "middle"), "right": (1.0, "end")}


class Drawing(NamedTuple):
    """SVG elements in the order of painting, and by name the definitions that they refer to."""

    elements: list[str]
    definitions: dict[str, str]


@lru_cache(maxsize=4096)
def _text_size(text: str, font: FontProperties, ismath: Any) -> tuple[float, float, float]:
    return text_to_path.get_text_width_height_descent(text, font, ismath)


def _outline(path: Path) -> str:
    """Return the SVG commands of a path that `Path.cleaned` has made."""
    codes = np.asarray(path.codes)[:-1]
    points = np.rint(np.clip(np.asarray(path.vertices)[:-1], -1e8, 1e8)).astype(int)
    if len(codes) > 1 and (codes[1:] == Path.LINETO).all():
        # Steps are shorter to write than places.
        steps = np.diff(points, axis=0).ravel().tolist()
        return "M{} {}l".format(*points[0]) + " ".join(map(str, steps)).replace(" -", "-")
    letters = _CURVES.sub(lambda run: f"{run.lastgroup}{run[0]}", codes.tobytes().decode())
    return letters.translate(_COMMANDS) % tuple(points.ravel().tolist())


def _font(font: FontProperties) -> str:
    """Return the attributes of a font, where they differ from those of the page's own."""
    weight = weight_dict.get(font.get_weight(), font.get_weight())  # type: ignore[arg-type]
    chosen = {
        "family": (", ".join(font.get_family()), "sans-serif"),
        "weight": (str(weight), "400"),
        "style": (font.get_style(), "normal"),
    }
    return "".join(f' font-{k}="{escape(v)}"' for k, (v, usual) in chosen.items() if v != usual)


class SvgRenderer(RendererBase):
    """Collects a `Drawing` of a figure that is `width` by `height` pixels."""

    def __init__(self, width: float, height: float, dpi: float) -> None:
        super().__init__()
        self.width, self.height, self.dpi = width, height, dpi
        self.drawing = Drawing([], {})
        self._to_svg = Affine2D().translate(0, -height).scale(_UNITS, -_UNITS)
        self._groups: list[str | None] = []

    def document(self, style: str) -> str:
        """Return all that has been drawn as one SVG document, with a style sheet."""
        box = f"0 0 {self.width * _UNITS:g} {self.height * _UNITS:g}"
        size = f'width="{self.width / self.dpi:g}in" height="{self.height / self.dpi:g}in"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" {size} '
            'font-family="system-ui, sans-serif" stroke-linejoin="round">'
            f"<style>text{{white-space:pre;text-rendering:geometricPrecision}}{style}</style>"
            f"<defs>{''.join(self.drawing.definitions.values())}</defs>"
            f"{''.join(self.drawing.elements)}</svg>"
        )

    def flipy(self) -> bool:
        return False

    def option_scale_image(self) -> bool:
        return True

    def option_image_nocomposite(self) -> bool:
        return True

    def get_image_magnification(self) -> float:
        return MAGNIFICATION

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height

    def points_to_pixels(self, points: Any) -> Any:
        return points * self.dpi / 72

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return tuple(map(self.points_to_pixels, _text_size(s, prop.copy(), ismath)))

    def open_group(self, s: str, gid: Any = None) -> None:
        self._groups.append(gid)

    def close_group(self, s: str) -> None:
        self._groups.pop()

    def draw_path(self, gc: Any, path: Path, transform: Transform, rgbFace: Any = None) -> None:
        # Cutting or thinning an outline would change what it encloses.
        is_line, sketch = rgbFace is None and not gc.get_hatch(), gc.get_sketch_params()
        view = (-self.width, -self.height, self.width * (_UNITS + 1), self.height * (_UNITS + 1))
        placed = path.cleaned(
            transform + self._to_svg,
            remove_nans=True,
            clip=view if is_line else None,
            simplify=is_line and path.should_simplify,
            curves=not sketch,
            sketch=sketch and (_UNITS * sketch[0], _UNITS * sketch[1], sketch[2]),
        )
        if outline := _outline(placed):
            self._add(gc, f'<path d="{outline}"{self._paint(gc, rgbFace)}/>')
            if gc.get_hatch():
                self._add(gc, f'<path d="{outline}" fill="{self._hatching(gc)}"/>')

    def draw_markers(
        self, gc: Any, marker_path: Path, marker_trans: Transform, path: Path, trans: Transform,
        rgbFace: Any = None,
    ) -> None:  # fmt: skip
        points = (trans + self._to_svg).transform(path.vertices)
        points = points[(np.abs(points) < 2 * _UNITS * max(self.width, self.height)).all(axis=1)]
        shape = marker_path.cleaned(marker_trans + Affine2D().scale(_UNITS, -_UNITS), curves=True)
        if len(points):
            marker = self._define(
                "marker",
                ' overflow="visible" markerUnits="userSpaceOnUse"',
                f'<path d="{_outline(shape)}"{self._paint(gc, rgbFace)}/>',
            )
            # The last point comes twice, as the end of a path gets no marker here.
            places = _outline(Path(np.vstack([points, points[-1]])).cleaned())
            at_each = f'marker-start="{marker}" marker-mid="{marker}"'
            self._add(gc, f'<path d="{places}" fill="none" {at_each}/>')

    def draw_path_collection(self, gc: Any, *given: Any, **options: Any) -> None:
        """Join neighbouring lines of one colour into one path; leave the rest to matplotlib."""
        master, paths, transforms, offsets, _, faces, edges, widths, dashes, *_ = given
        are_lines = len(edges) and not (len(faces) or len(transforms) or np.any(offsets))
        are_lines = are_lines and not gc.get_hatch()
        if not (are_lines and len(widths) == len(dashes) == 1) or (edges[:, 3] < 1).any():
            return super().draw_path_collection(gc, *given, **options)
        pen = self.new_gc()
        pen.copy_properties(gc)
        pen.set_linewidth(widths[0])
        pen.set_dashes(*dashes[0])
        coloured = zip(itertools.cycle(edges.tolist()), paths)
        for colour, run in itertools.groupby(coloured, key=lambda pair: pair[0]):
            pen.set_foreground(tuple(colour))
            self.draw_path(pen, Path.make_compound_path(*(path for _, path in run)), master)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: FontProperties, angle: float,
        ismath: Any = False, mtext: Any = None,
    ) -> None:  # fmt: skip
        if ismath:
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        # The reader's font may be narrower than the one measured, so hold the aligned end still.
        alignment = mtext.get_horizontalalignment() if mtext else "center" if angle else "left"
        share, anchor = _ANCHORS.get(alignment, (0.0, "start"))
        along = share * self.get_text_width_height_descent(s, prop, False)[0]
        turn = np.radians(angle)
        x, y = _UNITS * (x + along * np.cos(turn)), y + along * np.sin(turn)
        place = f"translate({x:.0f} {_UNITS * (self.height - y):.0f})"
        place += f"rotate({-angle:g})" if angle else ""
        look = f'font-size="{self._length(prop.get_size_in_points())}"{_font(prop)}'
        look += self._colours(gc, fill=gc.get_rgb())
        text = escape(_NOT_IN_XML.sub("\ufffd", s))
        self._add(gc, f'<text transform="{place}" text-anchor="{anchor}" {look}>{text}</text>')

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        """Embed a picture. With a transform it has the data's own pixels, not yet resampled."""
        rows, columns = im.shape[:2]
        if not rows or not columns:
            return
        opacity = "" if transform is None else f' opacity="{gc.get_alpha():g}"'
        if transform is None:
            transform = Affine2D().scale(columns / MAGNIFICATION, rows / MAGNIFICATION)
        place = Affine2D().scale(1 / columns, 1 / rows) + transform + Affine2D().translate(x, y)
        matrix = (place + self._to_svg).get_matrix()
        # Cells that the eye can tell apart are kept exact and square; finer ones blend.
        cell = np.abs(matrix[:2, :2]).max(axis=0) / _UNITS
        is_coarse = cell.max() > 3
        if is_coarse:
            # WebKit smooths any picture inside an SVG, so each cell gets pixels of its own.
            most = np.maximum(_LONGEST_SIDE // np.array([columns, rows]), 1)
            across, down = np.clip(np.ceil(cell), 1, most).astype(int)
            im = im.repeat(down, axis=0).repeat(across, axis=1)
            rows, columns = im.shape[:2]
            matrix = matrix / [across, down, 1]
        buffer = io.BytesIO()
        Image.fromarray(im).save(buffer, "WEBP", lossless=bool(is_coarse), quality=85, method=0)
        cells = ' style="image-rendering:pixelated"' if is_coarse else ""
        self._add(
            gc,
            f'<image width="{columns}" height="{rows}"{opacity}{cells} '
            f'transform="matrix({" ".join(f"{v:.6g}" for v in matrix[:2].T.ravel())})" '
            f'href="data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"/>',
        )

    def _length(self, points: float) -> str:
        return f"{self.points_to_pixels(points) * _UNITS:.4g}"

    def _colours(self, gc: GraphicsContextBase, **colours: Any) -> str:
        """Return attributes, which a style sheet can override, or a style, which it cannot."""
        values = {}
        for name, (red, green, blue, *alpha) in colours.items():
            values[name] = f"#{round(255 * red):02x}{round(255 * green):02x}{round(255 * blue):02x}"
            opacity = gc.get_alpha() if gc.get_forced_alpha() or not alpha else alpha[0]
            if opacity < 1:
                values[f"{name}-opacity"] = f"{opacity:.3g}"
        if TRUE_COLOURS in self._groups:
            return ' style="{}"'.format(";".join(f"{k}:{v}" for k, v in values.items()))
        return "".join(f' {name}="{value}"' for name, value in values.items())

    def _paint(self, gc: Any, face: Any) -> str:
        colours, text = ({}, ' fill="none"') if face is None else ({"fill": face}, "")
        if gc.get_linewidth():
            colours["stroke"] = gc.get_rgb()
            text += f' stroke-width="{self._length(gc.get_linewidth())}"'
            if (cap := gc.get_capstyle()) != "butt":
                text += f' stroke-linecap="{cap.replace("projecting", "square")}"'
            if (join := gc.get_joinstyle()) != "round":
                text += f' stroke-linejoin="{join}"'
            offset, dashes = gc.get_dashes()
            if dashes is not None:
                text += f' stroke-dasharray="{" ".join(map(self._length, dashes))}"'
                text += f' stroke-dashoffset="{self._length(offset)}"'
        return text + self._colours(gc, **colours)

    def _hatching(self, gc: Any) -> str:
        inch, colour = _UNITS * self.dpi, gc.get_hatch_color()
        tile = gc.get_hatch_path().cleaned(
            Affine2D().translate(0, -1).scale(inch, -inch), curves=True
        )
        pen = f'stroke-width="{self._length(gc.get_hatch_linewidth())}"'
        return self._define(
            "pattern",
            f' patternUnits="userSpaceOnUse" width="{inch:g}" height="{inch:g}"',
            f'<path d="{_outline(tile)}" {pen}{self._colours(gc, fill=colour, stroke=colour)}/>',
        )

    def _define(self, tag: str, attributes: str, content: str) -> str:
        """Add a definition, named by its content so that any frame may share it."""
        name = tag[0] + hashlib.sha256(content.encode()).hexdigest()[:8]
        self.drawing.definitions[name] = f'<{tag} id="{name}"{attributes}>{content}</{tag}>'
        return f"url(#{name})"

    def _add(self, gc: Any, element: str) -> None:
        clips = []
        if (box := gc.get_clip_rectangle()) is not None:
            left, top, right, bottom = (
                _UNITS * edge
                for edge in (box.x0, self.height - box.y1, box.x1, self.height - box.y0)
            )
            clips.append(f"M{left:.0f} {top:.0f}H{right:.0f}V{bottom:.0f}H{left:.0f}Z")
        path, transform = gc.get_clip_path()
        if path is not None:
            clips.append(_outline(path.cleaned(transform + self._to_svg, curves=True)))
        for outline in clips:
            clip = self._define("clipPath", "", f'<path d="{outline}"/>')
            element = f'<g clip-path="{clip}">{element}</g>'
        self.drawing.elements.append(element)
