"""Readers for the files that instruments and spreadsheets write."""

from fractalnb.io.errors import AmbiguousFileError
from fractalnb.io.readers import read_events, read_surface, read_trace, read_tracks

__all__ = ["AmbiguousFileError", "read_events", "read_surface", "read_trace", "read_tracks"]
