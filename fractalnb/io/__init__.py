"""Readers for the files that instruments and spreadsheets write."""

from fractalnb.io.errors import AmbiguousFileError
from fractalnb.io.events import read_events
from fractalnb.io.surface import read_surface
from fractalnb.io.trace import read_trace

__all__ = ["AmbiguousFileError", "read_events", "read_surface", "read_trace"]
