"""The arguments by which a caller overrules a reader, checked and in one form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np

from fractalnb.core import checks
from fractalnb.core.record import Record
from fractalnb.io.errors import as_list, is_position
from fractalnb.io.text.cells import kind_of, to_number

Missing: TypeAlias = float | str | Sequence[float | str]

_SEPARATOR_NAMES = {"tab": "\t", r"\t": "\t", "space": " ", r"\s+": " "}
#: The arguments that concern text and sheets alone, and those that concern any table.
FOR_TEXT = ("separator", "header", "skiprows")
FOR_TABLES = ("column", "where", "positions")
CALLED = {"trace": "a series", "surface": "a height map", "events": "events", "tracks": "tracks"}
_ONLY_FOR = {
    "positions": "trace",
    "trading_days": "trace",
    "uneven": "trace",
    "shape": "surface",
    "intervals": "events",
}
_NOT_FOR = {"trace": (), "surface": ("dayfirst",), "events": ("spacing",), "tracks": ("column",)}


@dataclass(frozen=True)
class Options:
    """The arguments of the readers, which document them. None leaves the matter to the reader."""

    column: Any = None
    positions: Any = None
    intervals: bool | None = None
    shape: tuple[int, int] | None = None
    where: Mapping[Any, Any] | None = None
    sheet: str | int | None = None
    channel: str | int | None = None
    #: The lines of headings; empty if there are none.
    header: tuple[int, ...] | None = None
    skiprows: int | Sequence[int] | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    trading_days: bool | None = None
    uneven: bool | None = None
    #: The numbers that stand for no data, if any were given, and the words.
    missing: tuple[float, ...] | None = None
    missing_words: tuple[str, ...] = ()
    spacing: Any = None
    unit: str | None = None
    #: Only `measure` takes this.
    log: bool | None = None

    @classmethod
    def of(cls, **given: Any) -> "Options":
        """Check the arguments of a reader."""
        given = {k: v for k, v in given.items() if v is not None}
        for name in given.keys() & {"intervals", "dayfirst", "trading_days", "uneven", "log"}:
            given[name] = checks.optional_flag(given[name], name)
        for name in given.keys() & _CHECKS.keys():
            given[name] = _CHECKS[name](given[name])
        if "missing" in given:
            given["missing"], given["missing_words"] = _codes_and_words(given["missing"])
        return cls(**given)

    def refuse(self, names: tuple[str, ...], because: str) -> None:
        """Refuse any of these arguments, since it could have no effect."""
        for name in names:
            if getattr(self, name) is not None:
                raise ValueError(f"{name}= was given, but {because}.")

    def implied_kind(self) -> str | None:
        """Return the kind of data that some argument presupposes."""
        return next((k for name, k in _ONLY_FOR.items() if getattr(self, name) is not None), None)

    def refuse_foreign(self, kind: str) -> None:
        """Refuse the arguments that are for other kinds of data."""
        foreign = [name for name, other in _ONLY_FOR.items() if other != kind]
        self.refuse((*foreign, *_NOT_FOR[kind]), f"it has no meaning for {CALLED[kind]}")

    def overrule(self, record: Record) -> Record:
        """Return a record with the caller's spacing and unit in place of the file's."""
        if self.spacing is None and self.unit is None:
            return record
        has_positions = record.positions is not None
        self.refuse(("spacing",) * has_positions, "the samples have uneven positions of their own")
        if (
            self.spacing is None
            and record.spacing is None
            and not (record.kind == "events" or has_positions)
        ):
            raise ValueError(
                f"unit={self.unit!r} is the unit of the spacing, which the data do not give. Pass "
                "spacing= too."
            )
        new = replace(record, spacing=record.spacing if self.spacing is None else self.spacing)
        # The file's unit belongs to the file's spacing.
        same = record.spacing in (None, new.spacing)
        new = replace(new, unit=self.unit or (record.unit if same else None))
        if same and record.unit in (None, new.unit):
            return new
        steps = [] if record.spacing is None else np.atleast_1d(record.spacing).tolist()
        own = f"{' x '.join(f'{step:.6g}' for step in steps)} {record.unit or ''}".strip()
        note = f"The data give the {'spacing' if steps else 'unit'} {own}, which was overruled."
        return replace(new, notes=(note, *record.notes))


#: The arguments that say how to load the data, and not how to estimate from them.
ARGUMENTS = {each.name for each in fields(Options)} - {"missing_words"}


def _line_numbers(value: Any, name: str) -> tuple[int, ...]:
    items = as_list(value)
    if not all(is_position(item) and item >= 0 for item in items):
        raise ValueError(f"{name} must be a whole number from 0, or a list of them; got {value!r}.")
    return tuple(sorted(set(map(int, items))))


def _header(value: Any) -> tuple[int, ...]:
    if isinstance(value, bool | np.bool_):
        return (0,) if value else ()
    return _line_numbers(value, "header")


def _skiprows(value: Any) -> int | Sequence[int]:
    if isinstance(value, range) and value.start >= 0 and value.step > 0:
        return value  # It may run far past the end of the file, as range(1000, 10**9) does.
    numbers = _line_numbers(value, "skiprows")
    return numbers[0] if is_position(value) else numbers


def _separator(value: Any) -> str:
    mark = _SEPARATOR_NAMES.get(value, value) if isinstance(value, str) else ""
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\n\r\0':
        raise ValueError(
            "separator must be one punctuation mark, 'tab', or ' ' for any white space; got "
            f"{value!r}."
        )
    return mark


def _shape(value: Any) -> tuple[int, int]:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != 2:
        raise ValueError(f"shape must be (rows, columns); got {value!r}.")
    rows, columns = (checks.whole_number(side, "Each side in shape", minimum=2) for side in value)
    return rows, columns


def _where(value: Any) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(
            "where must give a value, or a list of values, for some columns, as in "
            f"where={{'unit': 3}}; got {value!r}."
        )
    return value


def _unit(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"unit must be text, such as 'mm'; got {value!r}.")
    return value.strip()


def _encoding(value: Any) -> str:
    try:
        b"0".decode(value, "replace")
    except (LookupError, TypeError):
        raise ValueError(f"encoding must be a name such as 'cp1252'; got {value!r}.") from None
    return str(value)


def _codes_and_words(value: Any) -> tuple[tuple[float, ...] | None, tuple[str, ...]]:
    items = as_list(value)
    texts = [item.strip() for item in items if isinstance(item, str)]
    numbers = [item for item in items if not isinstance(item, str)]
    numbers += [to_number(text, ".") for text in texts if kind_of(text) == "number"]
    codes = tuple(checks.as_floats(numbers, "missing").ravel().tolist())
    words = tuple(text for text in texts if text and kind_of(text) != "number")
    # Words alone leave the usual codes, such as -9999, in force.
    return (None if texts and not codes else codes), words


_CHECKS: dict[str, Any] = {
    "positions": lambda value: False if value is np.False_ else value,
    "decimal": lambda value: checks.one_of(value, "decimal", ".,"),
    "encoding": _encoding,
    "header": _header,
    "skiprows": _skiprows,
    "separator": _separator,
    "shape": _shape,
    "where": _where,
    "unit": _unit,
}
