"""The ways in which some part of a file can be read, and the one rule for choosing among them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fractalnb.core.notes import Note
from fractalnb.io.errors import AmbiguousFileError


class Choice(NamedTuple):
    """One reading that a file allows. A reading that the file rules out is never listed."""

    #: What the reader goes on with, and a phrase for it.
    taken: Any
    meaning: str
    #: The argument by which a caller asks for this reading. A list holds values that all do.
    argument: str
    value: Any
    #: False if the evidence favours another reading, but does not exclude this one.
    likely: bool = True

    @property
    def passing(self) -> str:
        """The argument as a caller writes it."""
        values = self.value if isinstance(self.value, list) else [self.value]
        return f"{self.argument}={' or '.join(map(repr, values))}"


def decide(choices: Sequence[Choice], notes: list[str], cause: str = "") -> Any:
    """Take the one likely reading, with a warning if there are others. Of several, ask which."""
    likely = [choice for choice in choices if choice.likely]
    if len(likely) > 1:
        options = {c.value if isinstance(c.value, str) else c.meaning: c.value for c in choices}
        raise AmbiguousFileError(cause, likely[0].argument, options)
    if rival := next((choice for choice in choices if not choice.likely), None):
        text = (
            f"The reader took {likely[0].meaning}, but the file could mean {rival.meaning}. For "
            f"that, pass {rival.passing}; to confirm the first, pass {likely[0].passing}."
        )
        notes.append(Note(text, "guess"))
    return likely[0].taken
