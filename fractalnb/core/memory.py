"""Saying how much memory a simulation needs, when the computer has too little."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(working: float, returned: float) -> Iterator[None]:
    """Explain a MemoryError, given the bytes of `working` room and the count of values `returned`.

    The bytes for each point were measured, and tests/test_memory.py holds them at the limits.
    """
    try:
        yield
    except MemoryError:
        raise MemoryError(
            "The computer ran out of memory. A simulation of this size can need about "
            f"{(working + 8 * returned) / 1e9:.2g} GB. Close other programs, or simulate fewer "
            "values in one call."
        ) from None
