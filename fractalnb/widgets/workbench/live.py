"""The workbench as ipywidgets: choose or upload data, settle what is unclear, move the range."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fractalnb.core.estimate import Estimate
from fractalnb.core.methods import ROBUST
from fractalnb.core.notes import muted
from fractalnb.core.summary import unit_of
from fractalnb.io import AmbiguousFileError
from fractalnb.io.options import ARGUMENTS
from fractalnb.kinds import methods_for
from fractalnb.measure import Loaded, load
from fractalnb.plots import scaling
from fractalnb.widgets import output
from fractalnb.widgets.live import Picture, styled_box
from fractalnb.widgets.rendering.frames import Painter
from fractalnb.widgets.workbench import controls, results
from fractalnb.widgets.workbench.analysis import BUNDLED, Analysis, bundled, save_upload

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
# The slider does not use what is typed into its readout, so that must not invite typing.
_STYLE = (
    "<style>.fractalnb-workbench .widget-readout "
    "{ pointer-events: none; -webkit-user-modify: read-only }</style>"
)
_ON_COLAB = (
    "Colab may drop an upload of 1 MB or more without a word. Put such a file in its Files pane, "
    'and run fn.widgets.workbench("name of the file").'
)


def _look(width: int) -> dict[str, Any]:
    """Return the looks of a control that needs so many ems, and shares out what room is left."""
    layout = {"width": f"{width}em", "flex": f"{width} 1 auto", "margin": "2px 10px 2px 0"}
    return {"style": {"description_width": "initial"}, "layout": layout}


class LiveWorkbench:
    """The controls, the picture and the text, kept in step. `box` holds them all."""

    def __init__(self, path: Path | None, kind: str | None) -> None:
        widgets = output.ipywidgets()
        self._path = path
        # A kind that comes with a file is that file's. One that comes alone is for every upload.
        self._kind_of_uploads = "" if path else kind or ""
        self._analysis: Analysis | None = None
        self._answers: dict[str, Any] = {}
        self._updating = False
        self._painters = [Painter(results.draw) for _ in results.PANELS]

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
            options=list(controls.KINDS.items()), value=kind or "", description="Holds", **_look(16)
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
        self.shows_code = widgets.Checkbox(description="Show the Python", indent=False, **_look(9))
        self.code.layout.display = "none"
        self.pictures = [Picture(scaling.OVERVIEW * (panel == "A")) for panel in results.PANELS]
        for picture in self.pictures:  # They stand side by side only where there is room.
            picture.image.layout.flex = "1 1 260px"
            picture.image.layout.min_width = "0"
            picture.image.layout.max_width = "min(100%, 400px)"
        hint = output.text_block(_ON_COLAB) * ("google.colab" in sys.modules)
        rows = [
            row(self.upload, self.data, self.kind),
            widgets.HTML(_STYLE + hint, layout={"display": None if hint else "none"}),
            row(self.column, self.spacing, self.unit, self.more),
            self.questions,
            row(self.method, self.range, self.automatic),
            self.message,
            row(*(picture.image for picture in self.pictures)),
            row(self.notes, self.pictures[0].caption, self.shows_code, self.download),
            self.code,
        ]
        self.box = styled_box(rows, "fractalnb-workbench")
        self.box.layout.max_width = _WIDEST
        self._list_data()
        self._connect()
        self._guarded(self._read)(None)

    def _connect(self) -> None:
        reactions: list[tuple[list[Any], Callable[[], object]]] = [
            ([self.data], self._take_other_data),
            ([self.kind, self.column], self._ask_afresh),
            ([self.spacing, self.unit, self.more], self._read_again),
            ([self.method, self.automatic], self._estimate),
            ([self.range], self._take_range),
        ]
        for group, react in reactions:
            for control in group:
                control.observe(self._guarded(react), "value")
        # ipywidgets 7, which Colab has, counts its uploads, and its value cannot be emptied.
        trait = "_counter" if self.upload.has_trait("_counter") else "value"
        self.upload.observe(self._guarded(self._take_upload), trait)
        self.shows_code.observe(self._fold_code, "value")

    def _fold_code(self, change: Any) -> None:
        self.code.layout.display = None if change["new"] else "none"

    def _guarded(self, react: Callable[[], object]) -> Callable[[Any], None]:
        """Return a callback that ignores our own changes to the controls, and shows any error."""

        def callback(_change: Any) -> None:
            if self._updating:
                return
            self._updating = True
            self._show_work()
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
        if isinstance(files, dict):  # ipywidgets 7 keeps them by name.
            files = [{**file, "name": name} for name, file in files.items()]
        else:
            self.upload.value = ()  # Otherwise the same file again would be no change.
        if not files:
            self._read_again()
            return
        self._path = save_upload(files[0]["name"], bytes(files[0]["content"]))
        self._list_data()
        self._take_other_data()

    def _take_other_data(self) -> None:
        # What was typed for one file would silently mislabel the next.
        for box in (self.column, self.spacing, self.unit, self.more):
            box.value = ""
        self.kind.value = self._kind_of_uploads
        self._ask_afresh()

    def _ask_afresh(self) -> None:
        self._answers = {}
        self._keep_questions(0)
        self._read()

    def _take_range(self) -> None:
        self.automatic.value = False
        if not self._estimate() and self.method.value == ROBUST and not self.method.disabled:
            self.method.index = 1
            if self._estimate():
                reason = "This range is too narrow for the robust fit, so the method was changed."
                self.message.value += output.text_block(reason)
            else:
                self.method.index = 0
                self._estimate()

    def _typed(self) -> dict[str, Any]:
        """Return the arguments that the boxes of text give."""
        typed = controls.keywords(self.more.value)
        if "kind" in typed:
            raise ValueError("Choose the kind in the list Holds, and not under More.")
        if column := self.column.value.strip():
            typed["column"] = column  # A number is a position only if it is no heading.
        if spacing := self.spacing.value.strip():
            typed["spacing"] = controls.spacing(spacing)
        if unit := self.unit.value.strip():
            typed["unit"] = unit
        return typed

    def _load(self) -> Loaded:
        typed = {name: value for name, value in self._typed().items() if name in ARGUMENTS}
        if self.data.value or self._path is None:
            return bundled(self.data.value, typed)
        with muted():  # The record's notes repeat the warnings, and are shown in their place.
            return load(self._path.as_posix(), self.kind.value or None, typed | self._answers)

    def _read_again(self) -> None:
        """Read the same data with other arguments, and keep the method and the range."""
        self._read(keeping=self._analysis)

    def _read(self, keeping: Analysis | None = None) -> None:
        self._clear()
        self._analysis = None
        self.kind.disabled = self.column.disabled = bool(self.data.value)
        self.method.disabled = self.range.disabled = self.automatic.disabled = True
        try:
            self._analysis = analysis = Analysis(self._load())
        except AmbiguousFileError as question:
            self._ask(question)
            return
        except ValueError as error:
            name = self._path.name if self._path and not self.data.value else self.data.value
            self._complain(f"{name} could not be read. {controls.in_own_words(str(error))}")
            return
        record, typed = analysis.record, self._typed()
        is_same = keeping and (keeping.record.kind, len(keeping.range_ends)) == (
            record.kind,
            len(analysis.range_ends),
        )
        settings = self.method.value, self.range.value, self.automatic.value
        methods = methods_for(record)
        is_same = is_same and settings[0] in methods
        method, span, automatic = settings if is_same else (methods[0], None, True)
        self.method.options = methods
        self.method.value = typed["method"] if typed.get("method") in methods else method
        self.range.description, stops = controls.range_labels(analysis.range_ends, unit_of(record))
        self.range.options = [(text, place) for place, text in enumerate(stops)]
        self.range.value = span or (0, len(stops) - 1)
        # What is typed under More overrules a control, which then only shows it.
        self.automatic.value = automatic and "fit_range" not in typed
        self.method.disabled = "method" in typed
        self.range.disabled = self.automatic.disabled = "fit_range" in typed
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
        self._complain(f"{controls.in_own_words(question.cause)} Answer under '{label}' above.")

    def _keep_questions(self, count: int) -> None:
        dropped = self.questions.children[count:]
        self.questions.children = self.questions.children[:count]
        for question in dropped:
            question.close()

    def _estimate(self) -> bool:
        """Show the estimate, or why there is none. Return whether there is one."""
        if (analysis := self._analysis) is None:
            return False
        options = {} if self.method.index == 0 else {"method": self.method.value}
        options |= {name: value for name, value in self._typed().items() if name not in ARGUMENTS}
        is_chosen = not (self.automatic.value or "fit_range" in options)
        try:
            done = analysis.run(self.range.value if is_chosen else None, **options)
        except ValueError as error:
            self._draw(analysis, None)
            self.notes.value = results.further_notes(analysis.record, analysis.record.notes)
            self._complain(f"No estimate could be made. {controls.in_own_words(str(error))}")
            return False
        if not is_chosen:
            self.range.value = analysis.span_of(done.estimate)
        self._draw(analysis, analysis.in_context(done.estimate))
        self.message.value, folded = results.headline(done)
        self.notes.value = results.further_notes(done.record, folded)
        self.code.value = results.python(done.code)
        self.download.value = results.download(done, None if self.data.value else self._path)
        return True

    def _draw(self, analysis: Analysis, estimate: Estimate | None) -> None:
        for panel, picture, painter in zip(
            results.PANELS, self.pictures, self._painters, strict=True
        ):
            is_shown = estimate is not None or panel == "A"
            if is_shown:
                picture.show(painter.paint(record=analysis.record, estimate=estimate, panel=panel))
            picture.image.layout.display = None if is_shown else "none"

    def _show_work(self) -> None:
        """Take away every number at once, since none belongs to the controls as they now stand."""
        self.message.value = output.text_block("Working…")
        self.notes.value = self.code.value = self.download.value = ""
        for picture in self.pictures:  # Hidden, they keep their room, so the page does not jump.
            picture.image.layout.visibility = "hidden"

    def _clear(self) -> None:
        """Take away the results, which belong to other data than the controls now name."""
        for picture in self.pictures:
            picture.image.layout.display = "none"
        for text in (self.pictures[0].caption, self.notes, self.code, self.download):
            text.value = ""

    def _complain(self, text: str) -> None:
        self.message.value = output.text_block(text, error=True)
