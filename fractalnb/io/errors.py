"""The readers' errors and size limits, and the helpers that match names and word messages."""

import numbers
import threading
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import util
from typing import Any

import numpy as np

from fractalnb.core.installation import MissingExtraError, install_command

#: The most bytes in a file, before and after unpacking.
MAX_BYTES = 2**28
#: The most cells or pixels in a file, and the most values in a record, gaps included.
MAX_CELLS = 2**25
MAX_COLUMNS = 2**14

_OPTIONS_NAMED = 8
_filters_lock = threading.Lock()


class AmbiguousFileError(ValueError):
    """A file can be read in more than one way, and one argument of the reader settles which.

    Attributes
    ----------
    cause
        What is unclear.
    argument
        The name of the reader's keyword that settles it.
    options
        What each choice means, and the value to pass for it.

    Examples
    --------
    >>> print(AmbiguousFileError("Which mark?", "decimal", {"a comma": ",", "a point": "."}))
    Which mark? Pass decimal=',' (a comma) or decimal='.' (a point).
    """

    def __init__(self, cause: str, argument: str, options: Mapping[str, Any]) -> None:
        super().__init__(cause, argument, dict(options))
        self.cause, self.argument, self.options = cause, argument, dict(options)

    def __str__(self) -> str:
        return self.worded(lambda value: f"{self.argument}={value!r}")

    def worded(self, passing: Callable[[Any], str]) -> str:
        """Return the question, given how the caller would write each value of the argument."""
        calls = [
            passing(value) + f" ({meaning})" * (meaning != value)
            for meaning, value in list(self.options.items())[:_OPTIONS_NAMED]
        ]
        if len(self.options) > _OPTIONS_NAMED:
            calls.append(f"one of {len(self.options) - _OPTIONS_NAMED} more")
        return f"{self.cause} Pass {' or '.join(calls)}."


class MissingReaderError(MissingExtraError, ValueError):
    """A file is sound, but the library that decodes it is not installed."""


def require_instruments(module: str, what: str) -> None:
    """Refuse a file that is `what` unless its library is installed, and say how to install it."""
    if util.find_spec(module) is None:
        raise MissingReaderError(
            f"The file is {what}, which needs the readers for instruments. Install them with\n"
            f"    {install_command('instruments')}"
        )


class TooLargeError(ValueError):
    """A file is past one of the size limits."""


def check_bytes(count: int) -> None:
    """Refuse a file, or the contents of a compressed one, past the limit."""
    if count > MAX_BYTES:
        raise TooLargeError(
            f"The file is too large: the limit is {MAX_BYTES / 2**20:g} MiB, after any unpacking. "
            "Save a part of it, or load it yourself and pass the array to an estimator."
        )


def check_values(count: float) -> None:
    """Refuse more cells, pixels or grid points than the limit, before room is made for them."""
    if count > MAX_CELLS:
        raise TooLargeError(
            f"The file is too large: it asks for {count:,.0f} values, and the limit is "
            f"{MAX_CELLS:,}. Save a part of it, or load it yourself and pass the array to an "
            "estimator."
        )


def check_columns(count: int) -> None:
    """Refuse a table with more columns than the limit."""
    if count > MAX_COLUMNS:
        raise TooLargeError(f"The file is too large: the limit is {MAX_COLUMNS:,} columns.")


@contextmanager
def reading(form: str) -> Iterator[None]:
    """Turn what a library raises on a file that it cannot decode into a ValueError."""
    try:
        yield
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:
        if "out of memory" in str(error):  # pandas' parser has no class of error for this.
            raise MemoryError from error
        raise ValueError(
            f"This {form} could not be decoded ({type(error).__name__}: {str(error)[:200]}). If "
            "the program that wrote it still opens it, export it in another form. If not, it is "
            "damaged or cut short, so copy it again."
        ) from error


@contextmanager
def ignoring_warnings(module: str) -> Iterator[None]:
    """Ignore the warnings of the modules that match a pattern, and nobody else's."""
    # Threads share one list of filters. Two that overlapped here would restore each other's.
    with _filters_lock, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=module)
        yield


def quoted(text: object) -> str:
    """Return a piece of the file, short enough for a message."""
    text = str(text).strip()
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listed(items: Sequence[str], most: int = 4) -> str:
    """Return the first few items as a phrase.

    Examples
    --------
    >>> listed(["a", "b"]), listed(list("abcde"), 2)
    ('a and b', 'a, b and 3 more')
    """
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def folded(text: str) -> str:
    """Return text in a form that compares equal whatever its case, spacing and accents' coding."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_position(value: Any) -> bool:
    """Return whether a value is a whole number, and not True or False."""
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def as_list(value: Any) -> list[Any]:
    """Return an argument that is one value or several as a list. A text is one value."""
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def ask_which(cause: str, argument: str, names: Sequence[str]) -> AmbiguousFileError:
    """Return the question of which sheet or channel is meant: by name, or else by position."""
    uses = Counter(map(folded, names))
    options: dict[str, Any] = {}
    for place, name in enumerate(names):
        if name and uses[folded(name)] == 1:
            options[name] = name
        else:
            options[f"number {place + 1} of {len(names)}" + f", {name}" * bool(name)] = place
    return AmbiguousFileError(cause, argument, options)


def choose(names: Sequence[str], wanted: Any, argument: str) -> int:
    """Return the place of a sheet or a channel, given its name in any case or its position."""
    if is_position(wanted) and -len(names) <= wanted < len(names):
        return int(wanted) % len(names)
    matches = [i for i, name in enumerate(names) if name and folded(name) == folded(str(wanted))]
    if len(matches) > 1:
        raise ask_which(f"{len(matches)} {argument}s are called {wanted!r}.", argument, names)
    if not matches:
        known = ", ".join(quoted(name) for name in names[:20] if name)
        raise ValueError(
            f"{argument}={wanted!r} is not in the file"
            + f", whose {argument}s are {known}" * bool(known)
            + f". Give a name, or a position from 0 to {len(names) - 1}."
        )
    return matches[0]
