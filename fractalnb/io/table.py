"""Columns of a file, whatever its form: finding one, choosing rows, and saying what was left."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.io import errors, tuning
from fractalnb.io.errors import AmbiguousFileError, ask_which, folded, is_position, listed, quoted
from fractalnb.io.text import labels
from fractalnb.io.text.cells import Kind, to_number

_COUNTERS = {"", "index", "idx", "i", "n", "no", "nr", "id", "row", "sample", "point", "unnamed"}
_FIRST_LOOK = 10**5


@dataclass(frozen=True, eq=False)
class Column:
    """One column. A fault in it is kept for later, since it matters only if the column is used.

    `cells` are floats for a number or an amount, and otherwise text or ``datetime64``.
    `lines` holds the line of the file that each cell is on.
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
        return f"column {self.tag}"

    @cached_property
    def stem(self) -> str:
        """The words of the name, in lower case and less any number."""
        return " ".join(labels.words(self.name))

    def is_called(self, names: set[str]) -> bool:
        """Return whether the name, less any number in it, is one of `names`."""
        return self.stem in names

    def mentions(self, words: set[str]) -> bool:
        """Return whether the name has one of `words` in it."""
        return not words.isdisjoint(labels.words(self.name))

    @cached_property
    def present(self) -> Array:
        """The finite numbers of a column of numbers; otherwise nothing."""
        if self.kind not in ("number", "amount"):
            return np.empty(0)
        known = np.isfinite(self.cells)
        return self.cells if known.all() else self.cells[known]

    def varies(self) -> bool:
        """Return whether the column holds at least two different numbers."""
        return bool((self.present != self.present[:1]).any())

    def is_monotonic(self) -> bool:
        """Return whether the numbers move, and only ever in one direction."""
        later, earlier = self.present[1:], self.present[:-1]
        return bool((later > earlier).any() != (later < earlier).any())

    def counts_rows(self) -> bool:
        """Return whether this is an index: whole numbers in order, under no telling name."""
        if not (len(self.present) > 1 and self.is_called(_COUNTERS) and self.unit is None):
            return False
        steps = np.diff(self.present)
        return bool(steps.min() == 1 == np.median(steps) and not (self.present % 1).any())

    def groups(self) -> list[Any]:
        """Return its different labels or whole numbers, if they sort the rows into a few groups."""
        if self.kind not in ("text", "number") or self.unit or (self.present % 1).any():
            return []
        held = self.present.astype(np.int64) if self.kind == "number" else self.cells
        # A first look spares a count of millions of names.
        for cells in (held[:_FIRST_LOOK], held):
            if len(found := pd.unique(cells)) > len(cells) / tuning.SMALLEST_GROUP:
                return []
        named = sorted(group for group in found.tolist() if group != "")
        return named if len(named) > 1 else []

    def holds(self, wanted: Any) -> Mask:
        """Flag the cells that hold a value, or one of a list. Text matches in any case."""
        texts = [str(value) for value in errors.as_list(wanted)]
        if self.cells.dtype.kind == "f":
            return np.isin(self.cells, np.array([to_number(x, ".") for x in texts], np.float64))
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
    titled_alike: bool
    only_comments: bool

    def question(self) -> AmbiguousFileError:
        """Return the question of which of the tables is meant."""
        cause = f"The file holds {len(self.names)} tables or channels."
        return ask_which(cause, "channel", self.names)

    def look_separate(self) -> bool:
        """Return whether they are versions or channels, and not stretches of one series."""
        return not self.only_comments or (self.equally_long and not self.titled_alike)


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
    #: Rows whose cells are all empty, and how many blank lines lay between rows.
    empty_rows: Mask | None = None
    blank_lines: int = 0

    def of_kind(self, *kinds: str) -> list[Column]:
        """Return the columns that hold one of `kinds`."""
        return [column for column in self.columns if column.kind in kinds]

    def take(self, rows: Mask | slice) -> "Table":
        """Return the table with only some of its rows."""
        taken: dict[int, Any] = {id(None): None}

        def part_of(array: NDArray[Any] | None) -> Any:
            # Columns share their line numbers, and the parts of a date their cells.
            if array is not None and id(array) not in taken:
                taken[id(array)] = array[rows]
            return taken[id(array)]

        columns = [
            replace(c, cells=part_of(c.cells), lines=part_of(c.lines), unread=part_of(c.unread))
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

    def grouping(self, *used: Column, numbers: bool = True) -> str:
        """Say which other column sorts the rows into groups, and how to choose one; "" if none."""
        others = [c for c in self._others(used) if numbers or c.kind == "text"]
        found = [(column, groups) for column in others if (groups := column.groups())]
        if not found:
            return ""
        column, groups = min(found, key=lambda pair: len(pair[1]))
        key = column.heading or column.position
        return (
            f"The values in {column.label} sort the rows into {len(groups)} groups. For one of "
            f"them, pass where={ {key: groups[-1]} }."
        )

    def label_of(self, column: Column) -> str:
        """Return the label of a column, or of all the columns that were joined into its dates."""
        tags = [other.tag for other in self.columns if other.cells is column.cells]
        if len(tags) > 1:
            return f"columns {listed(tags, 6)}"
        twins = column.heading and sum(c.heading == column.heading for c in self.columns) > 1
        return f"{column.label} (position {column.position})" if twins else column.label

    def _others(self, used: Iterable[Column]) -> list[Column]:
        """Return the columns that hold something and were not used."""
        # The parts of a joined date share their cells.
        taken = {id(self.columns[column.position].cells) for column in used}
        return [c for c in self.columns if id(c.cells) not in taken and c.kind != "missing"]

    def account(self, taken: str, *used: Column, always: bool = False) -> list[str]:
        """Say what was `taken` and what was left, unless the file has nothing else in it."""
        others = [column.tag for column in self._others(used)]
        left = [f"column{'s' * (len(others) > 1)} {listed(others)}"] if others else []
        sentences = [taken] if taken and (always or len(self.columns) > 1 or self.left) else []
        if left := [*left, *self.left]:
            sentences.append(f"Not read as data: {'; '.join(left)}.")
        notes = [" ".join(sentences)] if sentences else []
        if self.parts:
            notes.insert(0, "The file's tables were joined end to end. For one, pass channel=.")
        return notes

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
        matches = []
        if isinstance(wanted, str):
            key = folded(wanted)
            matches = (
                [c for c in self.columns if folded(c.heading) == key]
                or [c for c in self.columns if folded(c.name) == key]
                or [c for c in self.columns if key in map(folded, c.aliases)]
            )
        elif is_position(wanted):
            count = len(self.columns)
            # On a command line, a heading such as 2019 cannot be told from a position.
            named = [c for c in self.columns if c.heading == str(wanted)]
            matches = [self.columns[int(wanted)]] if -count <= int(wanted) < count else named
        if len(matches) > 1:
            raise self.ask(f"{len(matches)} columns are called {wanted!r}.", matches, argument)
        if not matches:
            names = ", ".join(quoted(c.heading) for c in self.columns[:20] if c.heading)
            raise ValueError(
                f"{argument}={wanted!r} is not in the file. Give a position from 0 to "
                f"{len(self.columns) - 1}"
                + (f", or a name: {names}." if names else ". If it has headings, pass header=.")
            )
        return matches[0]

    def ask(self, cause: str, among: Iterable[Column], argument: str = "column") -> ValueError:
        """Return the question of which column is meant."""
        uses = Counter(folded(column.heading) for column in self.columns)
        options: dict[str, Any] = {}
        for column in among:
            if column.heading and uses[folded(column.heading)] == 1:
                options[column.heading] = column.heading
            else:
                first = f"starts {quoted(column.cells[0])}"
                options[f"column {column.position}, which {first}"] = column.position
        return AmbiguousFileError(cause, argument, options)
