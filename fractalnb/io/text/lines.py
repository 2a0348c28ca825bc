"""The lines of a text. They stay one block of bytes, since millions of strings take gigabytes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fractalnb.core.arrays import Indices, Mask
from fractalnb.io.errors import check_values
from fractalnb.io.text.cells import SPREADSHEET_ERRORS

_NOT_AN_ERROR = "".join(f"(?!{re.escape(error[1:])})" for error in SPREADSHEET_ERRORS)
BLANK_OR_COMMENT = re.compile(rf"\s*(?:$|\"?#{_NOT_AN_ERROR}|[%!]|//|```)")

_BYTES_IN_A_BLOCK = 2**22
# A column of the most values that are allowed still has lines above it.
_ROOM_FOR_HEADINGS = 10_000
_STARTS_A_NUMBER = np.isin(np.arange(256), list(b"0123456789+-."))


@dataclass(frozen=True)
class Lines:
    r"""Some or all of the lines of a text. `numbers` are their places in it, from 0.

    Examples
    --------
    >>> lines = Lines.of("# note\n1\n\n2")
    >>> lines[1], lines.content().tolist(), lines.only(np.array([0, 3]))[1]
    ('1', [1, 3], '2')
    """

    data: bytes
    starts: Indices
    numbers: Indices

    @classmethod
    def of(cls, text: str) -> "Lines":
        """Return all the lines of a text."""
        data = text.encode(errors="replace") + b"\n"
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        check_values(len(ends) - _ROOM_FOR_HEADINGS)
        return cls(data, np.append(0, ends + 1), np.arange(len(ends)))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: int | np.integer) -> str:
        number = self.numbers[index]
        return self.data[self.starts[number] : self.starts[number + 1] - 1].decode()

    def only(self, kept: Indices | Mask | slice) -> "Lines":
        """Return some of the lines, which keep their numbers."""
        return replace(self, numbers=self.numbers[kept])

    def blocks(self) -> Iterator[list[str]]:
        """Yield the lines in order, a few megabytes at a time."""
        marks = np.arange(_BYTES_IN_A_BLOCK, len(self.data), _BYTES_IN_A_BLOCK)
        cuts = np.searchsorted(self.numbers, np.searchsorted(self.starts, marks))
        for numbers in filter(len, np.split(self.numbers, cuts)):
            span = self.data[self.starts[numbers[0]] : self.starts[numbers[-1] + 1] - 1]
            block = span.decode().split("\n")
            whole = len(block) == len(numbers)
            yield block if whole else [block[i] for i in (numbers - numbers[0]).tolist()]

    def matching(self, pattern: re.Pattern[str]) -> Mask:
        """Flag the lines that begin with a pattern, which must not begin as a number does."""
        first_bytes = np.frombuffer(self.data, np.uint8)[self.starts[self.numbers]]
        found = ~_STARTS_A_NUMBER[first_bytes]
        tests = (bool(pattern.match(line)) for block in self.only(found).blocks() for line in block)
        found[found] = np.fromiter(tests, bool)
        return found

    def content(self) -> Indices:
        """Return the indices of the lines that are neither blank nor comments."""
        return np.flatnonzero(~self.matching(BLANK_OR_COMMENT))
