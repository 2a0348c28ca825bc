"""Typed columns, whatever their source: what each one shows, and choosing columns and rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.core.checks import name_or_position
from fractalnb.io import errors, names, tuning
from fractalnb.io.choices import Choice, decide
from fractalnb.io.errors import AmbiguousFileError, ask_which, folded, is_position, listed, quoted
from fractalnb.io.text import labels
from fractalnb.io.text.cells import Kind, to_number

DATED = ("date", "clock")


class Course(NamedTuple):
    """How often some numbers move, and how often and how far against their usual direction."""

    moves: int
    setbacks: int
    ground_lost: float


@dataclass(frozen=True, eq=False)
class Column:
    """One column. A fault in it is kept for later, since it matters only if the column is used.

    `cells` are floats for a number or an amount, and otherwise text or ``datetime64``.
    `lines` holds the line of the file that each cell is on. A frame's index has a negative
    `position`.
    """

    position: int
    heading: str
    kind: Kind
    cells: NDArray[Any]
    lines: Indices
    #: What each row of a header of several rows calls it.
    aliases: tuple[str, ...] = ()
    question: AmbiguousFileError | None = None
    #: The text of each cell that is no number, and "" for the others; None if all are numbers.
    unread: NDArray[np.object_] | None = None
    #: Whether a column with no values spells that out, as NaN, rather than being blank.
    written_missing: bool = False
    #: The columns that were joined into its dates.
    parts: tuple["Column", ...] = ()

    @cached_property
    def name(self) -> str:
        """The heading without its unit."""
        return labels.split_unit(self.heading)[0]

    @property
    def unit(self) -> str | None:
        """The unit that the heading gives, or is."""
        alone = labels.known_unit(self.heading) if len(self.heading) > 1 else None
        return labels.split_unit(self.heading)[1] or alone

    @property
    def tag(self) -> str:
        """The heading in quotation marks, or else the position."""
        return quoted(self.heading) if self.heading else str(self.position)

    @property
    def label(self) -> str:
        """The column, as a message names it."""
        if self.parts[1:]:
            return f"columns {listed([part.tag for part in self.parts], 6)}"
        return "the index" if self.position < 0 else f"column {self.tag}"

    @cached_property
    def stem(self) -> str:
        """The words of the name, in lower case and less any number."""
        return " ".join(labels.words(self.name))

    @property
    def stems(self) -> set[str]:
        """The `stem`, and the same for what other rows of headings call the column."""
        return {self.stem, *(" ".join(labels.words(alias)) for alias in self.aliases)}

    def is_called(self, names: set[str]) -> bool:
        """Return whether the name, less any number in it, is one of `names`."""
        return self.stem in names

    def mentions(self, words: set[str]) -> bool:
        """Return whether the name has one of `words` in it."""
        return not words.isdisjoint(self.stem.split())

    @cached_property
    def present(self) -> Array:
        """The finite numbers of a column of numbers; otherwise nothing."""
        if self.kind not in ("number", "amount"):
            return np.empty(0)
        known = np.isfinite(self.cells)
        return self.cells if known.all() else self.cells[known]

    @cached_property
    def course(self) -> Course:
        """How the numbers move from row to row."""
        steps = np.diff(self.present)
        up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        lost = steps.sum(where=steps < 0 if up >= down else steps > 0)
        return Course(int(up + down), int(min(up, down)), abs(float(lost)))

    def varies(self) -> bool:
        """Return whether the column holds at least two different numbers."""
        return self.course.moves > 0

    def is_monotonic(self) -> bool:
        """Return whether the numbers move, and only ever in one direction."""
        return self.varies() and not self.course.setbacks

    def runs(self) -> bool:
        """Return whether many numbers go one way, though a few may be out of place."""
        moves, setbacks, _ = self.course
        return len(self.present) >= tuning.LONG_RUN and setbacks < tuning.MOST_SETBACKS * moves

    def restarts(self) -> bool:
        """Return whether the numbers run, but go over much of the same ground again."""
        return self.runs() and bool(self.course.ground_lost > np.ptp(self.present) / 2)

    def strays(self, most: int) -> int:
        """Return how many cells to drop, at `most`, so that no far outlier is left at the top."""
        first, rest = self.cells[:most], self.present[most:]
        if not len(rest):
            return 0
        far = np.abs(first - (rest.max() + rest.min()) / 2) > 1.5 * np.ptp(rest)
        return int(np.flatnonzero(far).max(initial=-1)) + 1

    def counts_rows(self) -> bool:
        """Return whether this is an index: whole numbers in order, under no telling name."""
        if not (len(self.present) > 1 and self.is_called(names.COUNTERS) and self.unit is None):
            return False
        steps = np.diff(self.present)
        return bool(steps.min() == 1 == np.median(steps) and not (self.present % 1).any())

    def is_flag(self) -> bool:
        """Return whether the column marks the quality of the rows, and measures nothing."""
        return self.is_called(names.FLAGS) and len(np.unique(self.present)) < 10

    def holds(self, wanted: Any) -> Mask:
        """Flag the cells that hold a value, or one of a list. Text matches in any case."""
        texts = [str(value) for value in errors.as_list(wanted)]
        if self.cells.dtype.kind == "f":
            return np.isin(self.cells, np.array([to_number(x, ".") for x in texts], np.float64))
        if self.cells.dtype.kind == "M":
            return np.asarray(pd.Index(self.cells).isin(pd.to_datetime(texts, errors="coerce")))
        codes, distinct = pd.factorize(self.cells)
        keys = set(map(folded, texts))
        return np.array([*(folded(str(cell)) in keys for cell in distinct), False])[codes]

    def numbers(self) -> Array:
        """Return the column as floats, with NaN where a value is missing."""
        if self.unread is not None and (spoilt := self.unread != "").any():
            word = quoted(self.unread[spoilt.argmax()])
            advice = f"Correct it, or pass missing={word} if it marks a gap"
            replace(self, cells=self.unread).refuse(spoilt, f"is not a number. {advice}")
        if self.question:
            raise self.question
        if self.kind == "text":
            word = quoted(next(filter(None, self.cells), ""))
            raise ValueError(
                f"Numbers are needed, but {self.label} holds text, such as {word}. Pass column= "
                f"for another, or missing={word} if that marks a gap."
            )
        if self.kind not in ("number", "amount"):
            held = "no values" if self.kind == "missing" else "dates or times of day"
            raise ValueError(
                f"Numbers are needed, but {self.label} holds {held}. Pass column= for another."
            )
        self.refuse(np.isinf(self.cells), "is infinite. Correct it, or write NaN for a gap")
        return self.cells

    def refuse(self, where: Mask, complaint: str) -> None:
        """Raise a ValueError about the first cell that `where` flags, if there is one."""
        if where.any():
            row = int(where.argmax())
            cell = self.cells[row]
            shown = "the value" if cell != cell or cell == "" else quoted(cell)
            raise ValueError(f"On line {self.lines[row]}, in {self.label}, {shown} {complaint}.")


class Parts(NamedTuple):
    """The tables of one text that were joined end to end, and the evidence on whether to."""

    names: list[str]
    equally_long: bool
    #: Whether they look like versions or channels, and not like stretches of one series.
    look_separate: bool

    def question(self) -> AmbiguousFileError:
        """Return the question of which of the tables is meant."""
        cause = f"The file holds {len(self.names)} tables or channels."
        return ask_which(cause, "channel", self.names)


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file, the lines above them, and what was decided on the way."""

    columns: list[Column]
    name: str = ""
    preamble: list[str] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    #: A phrase for each piece of the file, other than a column, that was not read.
    left: tuple[str, ...] = ()
    parts: Parts | None = None
    #: In a text, the rows whose cells are all empty, and how many blank lines lay between rows.
    empty_rows: Mask | None = None
    blank_lines: int = 0

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def of_kind(self, *kinds: str) -> list[Column]:
        """Return the columns that hold one of `kinds`."""
        return [column for column in self.columns if column.kind in kinds]

    def besides(self, *used: Column | None) -> list[Column]:
        """Return the other columns that hold something."""
        taken = {column.position for column in used if column}
        return [c for c in self.columns if c.position not in taken and c.kind != "missing"]

    def own(self, column: Column) -> Column:
        """Return a column as it now is, since rows were taken or dates joined."""
        return next(
            c for c in self.columns if column.position in [p.position for p in c.parts or [c]]
        )

    def take(self, rows: Mask | slice) -> "Table":
        """Return the table with only some of its rows."""

        def part_of(array: NDArray[Any] | None) -> Any:
            return None if array is None else array[rows]

        lines = self.columns[0].lines[rows]
        columns = [
            replace(c, cells=c.cells[rows], lines=lines, unread=part_of(c.unread))
            for c in self.columns
        ]
        return replace(self, columns=columns, empty_rows=part_of(self.empty_rows))

    def leaving(self, phrase: str, count: Any = True) -> "Table":
        """Return the table with one more thing that was left out, if there is any of it."""
        return replace(self, left=(*self.left, phrase)) if count else self

    def where(self, wanted: Mapping[Any, Any] | None) -> "Table":
        """Return the rows whose cells hold the values that are wanted."""
        table = self
        for name, value in (wanted or {}).items():
            column = table.find(name, "where")
            if not (kept := column.holds(value)).any():
                held = listed([quoted(cell) for cell in pd.unique(column.cells)[:1000]], 8)
                raise ValueError(f"No row has {value!r} in {column.label}, which holds {held}.")
            dropped = f"{np.sum(~kept)} rows with other values in {column.label}"
            table = table.take(kept).leaving(dropped, not kept.all())
        return table

    def without_empty_rows(self) -> "Table":
        """Return the table less its rows of bare separators."""
        if self.empty_rows is None or not self.empty_rows.any():
            return self
        blank_lines = self.blank_lines + int(self.empty_rows.sum())
        return replace(self.take(~self.empty_rows), blank_lines=blank_lines)

    def with_gaps_settled(self) -> "Table":
        """Keep empty rows as gaps only if empty cells are this file's way to write a gap."""
        solid = self.without_empty_rows()
        if len(self.columns) == 1 or any(np.isnan(c.cells).any() for c in solid.of_kind("number")):
            return self
        return solid

    def blank_line_notes(self) -> list[str]:
        """Say that blank lines were passed over, for when no positions vouch for that."""
        text = f"Empty rows among the data ({self.blank_lines}) were passed over, not read as gaps."
        return [f"{text} Write NaN for a missing value."] * bool(self.blank_lines)

    def account(self, taken: str, *used: Column | None, always: bool = False) -> list[str]:
        """Return the table's notes, and last what was `taken` and left, if there was a choice."""
        others = [column.tag for column in self.besides(*used) if column.position >= 0]
        left = [f"column{'s' * (len(others) > 1)} {listed(others)}"] if others else []
        is_wide = self.columns[1:] or self.columns[0].parts[1:]
        sentences = [taken] if taken and (always or is_wide or self.left) else []
        if left := [*left, *self.left]:
            sentences.append(f"Not read as data: {'; '.join(left)}.")
        joined = "The file's tables were joined end to end. For one, pass channel=."
        return [*self.notes, *filter(None, [joined * bool(self.parts), " ".join(sentences)])]

    def lacks_a_column(self) -> bool:
        """Return whether some heading stands over no numbers, as when an export went wrong."""
        return any(column.heading for column in self.of_kind("missing", "text"))

    def no_data(self, wanted: str) -> ValueError:
        """Return the error for a table that has positions or row numbers, and nothing else."""
        held = {"missing": "is empty", "text": "holds text"}
        facts = [f"{c.label} {held[c.kind]}" for c in self.of_kind(*held) if c.heading]
        return ValueError(
            f"The file has positions, times or row numbers, but no column of {wanted}"
            + f" ({', '.join(facts[:4])})" * bool(facts)
            + ". Check that it is the right kind of data, or pass column= or separator=."
        )

    def find(self, wanted: Any, argument: str = "column") -> Column:
        """Return the column with a position, or a name in any case and from any row of headings."""
        columns = [part for column in self.columns for part in column.parts or [column]]
        count, matches = sum(column.position >= 0 for column in columns), []
        if isinstance(wanted, str):
            key = folded(wanted)
            matches = (
                [c for c in columns if folded(c.heading) == key]
                or [c for c in columns if folded(c.name) == key]
                or [c for c in columns if key in map(folded, c.aliases)]
            )
            wanted = wanted if matches else name_or_position(wanted)
        if is_position(wanted) and -count <= wanted < count:
            matches = [c for c in columns if c.position == int(wanted) % count]
        elif is_position(wanted):
            # On a command line, a heading such as 2019 cannot be told from a position.
            matches = [c for c in columns if c.heading == str(wanted)]
        if not matches:
            known = ", ".join(quoted(c.heading) for c in columns[:20] if c.heading)
            raise ValueError(
                f"{argument}={wanted!r} is not in the file. Give a position from 0 to {count - 1}"
                + (f", or a name: {known}." if known else ". If it has headings, pass header=.")
            )
        cause = f"{len(matches)} columns are called {wanted!r}."
        return self.own(decide(self.choices(matches, argument=argument), [], cause))

    def choices(
        self, among: Iterable[Column], likely: list[Column] | None = None, argument: str = "column"
    ) -> list[Choice]:
        """Return a choice for each of some columns. By default all are likely."""
        uses = pd.Series([folded(column.heading) for column in self.columns]).value_counts()
        found = []
        for column in among:
            meaning, value = f"column {column.heading!r}", column.heading
            if not column.heading or uses.get(folded(column.heading), 1) > 1:
                meaning = f"column {column.position}, which starts {quoted(column.cells[0])}"
                value = column.position  # type: ignore[assignment]
            found.append(Choice(column, meaning, argument, value, not likely or column in likely))
        return found
