"""The workbench as ipywidgets: choose or upload data, settle what is unclear, move the range."""

import ast
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fractalnb.core.checks import name_or_position
from fractalnb.core.estimate import Estimate
from fractalnb.core.methods import ROBUST
from fractalnb.core.notes import muted
from fractalnb.core.points import short
from fractalnb.core.summary import unit_of
from fractalnb.io import AmbiguousFileError
from fractalnb.io.options import ARGUMENTS
from fractalnb.kinds import WINGS
from fractalnb.measure import Loaded, load
from fractalnb.plots import scaling
from fractalnb.widgets import output
from fractalnb.widgets.live import Picture, styled_box
from fractalnb.widgets.rendering.frames import Painter
from fractalnb.widgets.workbench import results
from fractalnb.widgets.workbench.analysis import BUNDLED, Analysis, bundled, save_upload

_KINDS = {
    "whatever it looks like": "",
    "a trace (a profile or a path)": "trace",
    "a noise (values round a steady level)": "noise",
    "a surface (a height map)": "surface",
    "events (times or intervals)": "events",
}
_QUESTIONS = {
    "column": "Which column?",
    "channel": "Which channel?",
    "intervals": "Times or intervals?",
    "dayfirst": "Day or month first?",
    "decimal": "Which decimal mark?",
    "sheet": "Which sheet?",
}
_MOST_OPTIONS = 200
_WIDEST = "920px"


def _look(width: int) -> dict[str, Any]:
    """Return the looks of a control that needs so many ems, and shares out what room is left."""
    layout = {"width": f"{width}em", "flex": f"{width} 1 auto", "margin": "2px 10px 2px 0"}
    return {"style": {"description_width": "initial"}, "layout": layout}


class LiveWorkbench:
    """The controls, the picture and the text, kept in step. `box` holds them all."""

    def __init__(self, path: Path | None, kind: str | None) -> None:
        widgets = output.ipywidgets()
        self._path = path
        self._analysis: Analysis | None = None
        self._answers: dict[str, Any] = {}
        self._updating = False
        self._painter = Painter(results.draw)

        def text(label: str, hint: str, width: int) -> Any:
            return widgets.Text(
                description=label, placeholder=hint, continuous_update=False, **_look(width)
            )

        def row(*children: Any) -> Any:
            return widgets.HBox(children, layout={"flex_flow": "row wrap"})

        self.upload = widgets.FileUpload(
            description="Upload a file", layout={"width": "12em", "margin": "2px 10px 2px 0"}
        )
        self.data = widgets.Dropdown(description="Data", **_look(18))
        self.kind = widgets.Dropdown(
            options=list(_KINDS.items()), value=kind or "", description="Holds", **_look(16)
        )
        self.column = text("Column", "name or position", 12)
        self.spacing, self.unit = text("Spacing", "the file's", 10), text("Unit", "the file's", 8)
        self.more = text("More", 'missing="Ice", despike=True', 16)
        self.questions = row()
        self.method = widgets.Dropdown(description="Method", **_look(12))
        self.range = widgets.SelectionRangeSlider(
            options=[1, 2], description="Fit range", continuous_update=False, **_look(28)
        )
        self.automatic = widgets.Checkbox(True, description="Automatic", indent=False, **_look(7))
        self.message, self.download = widgets.HTML(), widgets.HTML()
        self.notes, self.code = widgets.HTML(**_look(30)), widgets.HTML()
        self.picture = Picture(scaling.OVERVIEW)
        rows = [
            row(self.upload, self.data, self.kind),
            row(self.column, self.spacing, self.unit, self.more),
            self.questions,
            row(self.method, self.range, self.automatic),
            self.message,
            self.picture.image,
            row(self.notes, self.picture.caption, self.download),
            self.code,
        ]
        self.box = styled_box(rows, "fractalnb-workbench")
        self.box.layout.max_width = _WIDEST
        self._list_data()
        self._connect()
        self._guarded(self._read)(None)

    def _connect(self) -> None:
        reactions: list[tuple[list[Any], Callable[[], object]]] = [
            ([self.upload], self._take_upload),
            ([self.data], self._take_other_data),
            ([self.kind, self.column], self._ask_afresh),
            ([self.spacing, self.unit, self.more], self._read),
            ([self.method, self.automatic], self._estimate),
            ([self.range], self._take_range),
        ]
        for controls, react in reactions:
            for control in controls:
                control.observe(self._guarded(react), "value")

    def _guarded(self, react: Callable[[], object]) -> Callable[[Any], None]:
        """Return a callback that ignores our own changes to the controls, and shows any error."""

        def callback(_change: Any) -> None:
            if self._updating:
                return
            self._updating = True
            try:
                react()
            except Exception as error:  # In a callback it would reach only the log console.
                self._clear()
                self._complain(f"This could not be analysed. {type(error).__name__}: {error}")
            finally:
                self._updating = False

        return callback

    def _list_data(self) -> None:
        own = [(f"Your file: {self._path.name}", "")] if self._path else []
        self.data.options = [*own, *((name, name) for name in BUNDLED)]
        self.data.index = 0

    def _take_upload(self) -> None:
        files = self.upload.value
        if isinstance(files, dict):  # ipywidgets 7, which Colab has, keeps them by name.
            files = [{**file, "name": name} for name, file in files.items()]
        if files:
            self._path = save_upload(files[0]["name"], bytes(files[0]["content"]))
            self._list_data()
            self._take_other_data()

    def _take_other_data(self) -> None:
        # What was typed for one file would silently mislabel the next.
        for box in (self.column, self.spacing, self.unit, self.more):
            box.value = ""
        self._ask_afresh()

    def _ask_afresh(self) -> None:
        self._answers = {}
        self._keep_questions(0)
        self._read()

    def _take_range(self) -> None:
        self.automatic.value = False
        if not self._estimate() and self.method.value == ROBUST:
            self.method.index = 1
            if self._estimate():
                reason = "This range is too narrow for the robust fit, so the method was changed."
                self.message.value += output.text_block(reason)
            else:
                self.method.index = 0

    def _typed(self) -> dict[str, Any]:
        """Return the arguments that the boxes of text give."""
        typed = _keywords(self.more.value)
        if column := self.column.value.strip():
            typed["column"] = name_or_position(column)
        if spacing := self.spacing.value.strip():
            typed["spacing"] = _spacing(spacing)
        if unit := self.unit.value.strip():
            typed["unit"] = unit
        return typed

    def _load(self) -> Loaded:
        typed = {name: value for name, value in self._typed().items() if name in ARGUMENTS}
        if self.data.value or self._path is None:
            return bundled(self.data.value, typed)
        self.message.value = output.text_block("Reading the file…")
        with muted():  # The record's notes repeat the warnings, and are shown in their place.
            return load(self._path.as_posix(), self.kind.value or None, typed | self._answers)

    def _read(self) -> None:
        self._clear()
        self._analysis = None
        self.automatic.value = True
        self.kind.disabled = self.column.disabled = bool(self.data.value)
        self.method.disabled = self.range.disabled = self.automatic.disabled = True
        try:
            self._analysis = analysis = Analysis(self._load())
        except AmbiguousFileError as question:
            self._ask(question)
            return
        except ValueError as error:
            name = self._path.name if self._path and not self.data.value else self.data.value
            self._complain(f"{name} could not be read. {error}")
            return
        others = [name for name in WINGS[analysis.record.kind].methods if name != ROBUST]
        self.method.options, self.method.value = [ROBUST, *others], ROBUST
        unit = unit_of(analysis.record)
        self.range.description = f"Fit range ({unit})" if unit else "Fit range"
        self.range.options = [(short(end), place) for place, end in enumerate(analysis.range_ends)]
        self.range.value = (0, len(analysis.range_ends) - 1)
        self.method.disabled = self.range.disabled = self.automatic.disabled = False
        self._estimate()

    def _ask(self, question: AmbiguousFileError) -> None:
        """Add a list of the possible answers. Changing an answer drops the questions after it."""
        options = list(question.options.items())[:_MOST_OPTIONS]
        label, earlier = _QUESTIONS.get(question.argument, "Which?"), dict(self._answers)
        self._keep_questions(len(earlier))
        choice = output.ipywidgets().Dropdown(
            options=[(text, place) for place, (text, _) in enumerate(options)],
            value=None,
            description=label,
            **_look(18),
        )
        self.questions.children += (choice,)
        count = len(self.questions.children)

        def answer() -> None:
            self._keep_questions(count)
            self._answers = {**earlier, question.argument: options[choice.value][1]}
            self._read()

        choice.observe(self._guarded(answer), "value")
        self._complain(f"{question.cause} Answer under '{label}' above.")

    def _keep_questions(self, count: int) -> None:
        dropped = self.questions.children[count:]
        self.questions.children = self.questions.children[:count]
        for question in dropped:
            question.close()

    def _estimate(self) -> bool:
        """Show the estimate, or why there is none. Return whether there is one."""
        if (analysis := self._analysis) is None:
            return False
        options = {} if self.method.value == ROBUST else {"method": self.method.value}
        options |= {name: value for name, value in self._typed().items() if name not in ARGUMENTS}
        self.download.value = self.code.value = ""
        try:
            done = analysis.run(None if self.automatic.value else self.range.value, **options)
        except ValueError as error:
            self._draw(analysis, None)
            self.notes.value = results.further_notes(analysis.record, analysis.record.notes)
            self._complain(f"No estimate could be made. {error}")
            return False
        if self.automatic.value:
            self.range.value = analysis.span_of(done.estimate)
        self._draw(analysis, analysis.in_context(done.estimate))
        self.message.value = results.headline(done)
        self.notes.value = results.further_notes(done.record, done.estimate.notes[1:])
        self.code.value = results.python(done.code)
        self.download.value = results.download(done)
        return True

    def _draw(self, analysis: Analysis, estimate: Estimate | None) -> None:
        self.picture.show(self._painter.paint(record=analysis.record, estimate=estimate))
        self.picture.image.layout.display = None

    def _clear(self) -> None:
        """Take away the results, which belong to other data than the controls now name."""
        self.picture.image.layout.display = "none"
        for text in (self.picture.caption, self.notes, self.code, self.download):
            text.value = ""

    def _complain(self, text: str) -> None:
        self.message.value = output.text_block(text, error=True)


def _keywords(text: str) -> dict[str, Any]:
    """Return the arguments in a text such as ``missing="Ice", header=0``. Nothing in it is run."""
    try:
        match ast.parse(f"f({text})", mode="eval").body:
            case ast.Call(func=ast.Name(), args=[], keywords=given) if all(k.arg for k in given):
                return {str(k.arg): _value(k.value) for k in given}
    except (SyntaxError, ValueError):
        pass
    raise ValueError(
        "Under 'More', write name=value with plain numbers and quoted text, and put commas between "
        f"several; got {text!r}."
    )


def _value(node: ast.expr) -> Any:
    # One of the notes advises missing=float('nan').
    return float("nan") if ast.unparse(node) == "float('nan')" else ast.literal_eval(node)


def _spacing(text: str) -> float | tuple[float, ...]:
    try:
        steps = tuple(float(part.replace(",", ".")) for part in text.replace("×", "x").split("x"))
    except ValueError:
        raise ValueError(
            f"The spacing must be a number such as 0.5, or 2 x 3 for oblong pixels; got {text!r}. "
            "Its unit goes in the next box."
        ) from None
    return steps if len(steps) > 1 else steps[0]
