"""The record of many particles, each of which was followed from frame to frame."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices
from fractalnb.core.record import Record

if TYPE_CHECKING:
    import pandas as pd

AXES = "xyz"
#: The most frames from the start of a track to its end.
MAX_FRAMES = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class Tracks(Record):
    """A `Record` of the kind "tracks", from `read_tracks` or `datasets.beads`.

    Its `values` hold a row of coordinates for each point, track after track. Its `spacing` is the
    time from one frame to the next, and its `crop` takes a slice of the tracks.

    Attributes
    ----------
    frames
        The frame of each point.
    lengths, names
        The number of points in each track, and what the table calls it.
    has_clock
        Whether equal frames of two tracks are the same moment, as they are in a table.

    Examples
    --------
    >>> import fractalnb as fn
    >>> [track.shape[1] for track in fn.datasets.beads().crop[:3].split()]
    [2, 2, 2]
    """

    frames: Indices = field(kw_only=True)
    lengths: Indices = field(kw_only=True)
    names: NDArray[Any] = field(kw_only=True)
    has_clock: bool = field(default=True, kw_only=True)

    _KINDS = ("tracks",)

    @classmethod
    def of(cls, labels: NDArray[Any], frames: Array, values: Array, **facts: Any) -> "Tracks":
        """Sort points that each have a label and a frame. One with no coordinates is left out."""
        checks.refuse(
            np.isinf(values).any(), "The tracks hold infinite values; mark gaps with NaN."
        )
        known = ~np.isnan(values).any(axis=1)
        checks.refuse(not known.any(), "The tracks have no point whose coordinates are all known.")
        names, tracks, lengths = np.unique(labels[known], return_inverse=True, return_counts=True)
        order = np.lexsort([frames[known], tracks])
        tracks, frames = tracks[order], frames[known][order]
        if len(twice := np.flatnonzero((np.diff(frames) == 0) & (np.diff(tracks) == 0))):
            raise ValueError(
                f"Track {names[tracks[twice[0]]]} has two points in frame {frames[twice[0]]:g}, as "
                "when a track splits or several films share their labels. Give each branch or film "
                "its own labels, or choose one film with where=."
            )
        ends = np.cumsum(lengths)
        span = np.max(frames[ends - 1] - frames[ends - lengths])
        advice = "Check the column of frames."
        checks.whole_number(
            span, "The longest track, in frames,", minimum=0, maximum=MAX_FRAMES, advice=advice
        )
        whole = frames.astype(np.intp)
        return cls(
            values[known][order], "tracks", frames=whole, lengths=lengths, names=names, **facts
        )

    @classmethod
    def from_arrays(cls, tracks: Any) -> "Tracks":
        """Make a record of one array [point, axis], or of several. NaN marks a missing frame."""
        if not isinstance(tracks, list | tuple):
            whole = checks.as_floats(tracks, "tracks")
            tracks = list(whole) if whole.ndim > 2 else [whole]
        checks.refuse(not tracks, "tracks is empty, so there is nothing to measure.")
        arrays = [checks.as_floats(track, "Each track") for track in tracks]
        arrays = [array[:, None] if array.ndim == 1 else array for array in arrays]
        for place, array in enumerate(arrays):
            if array.ndim != 2 or not 0 < array.shape[1] == arrays[0].shape[1] <= len(AXES):
                raise ValueError(
                    "Each track must have a row for each frame, and the same one to three columns; "
                    f"track {place} has the shape {array.shape}. If the rows of one array are "
                    "tracks along a line, pass list(array)."
                )
        lengths = [len(array) for array in arrays]
        frames = np.concatenate([np.arange(length, dtype=float) for length in lengths])
        labels = np.repeat(np.arange(len(arrays)), lengths)
        return cls.of(labels, frames, np.concatenate(arrays), has_clock=False)

    @property
    def owners(self) -> Indices:
        """The place of the track that each point belongs to."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @property
    def starts(self) -> Indices:
        """The row of each track's first point."""
        return np.cumsum(self.lengths) - self.lengths

    @property
    def ages(self) -> Indices:
        """The frames from the start of its track to each point."""
        return self.frames - np.repeat(self.frames[self.starts], self.lengths)

    @property
    def spans(self) -> Indices:
        """The frames from the start of each track to its end."""
        return self.frames[self.starts + self.lengths - 1] - self.frames[self.starts]

    @property
    def crop(self) -> Any:
        """Index this with a slice, a list of places or a mask, for some of the tracks."""
        return _Chooser(self)

    def split(self) -> list[Array]:
        """Return an array [frame, axis] for each track, with NaN in its missing frames."""
        arrays = []
        for rows in np.split(np.arange(len(self)), self.starts[1:]):
            frames = self.frames[rows] - self.frames[rows[0]]
            arrays.append(np.full((frames[-1] + 1, self.shape[1]), np.nan))
            arrays[-1][frames] = self.values[rows]
        return arrays

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with the columns of trackpy: `particle`, `frame`, `x`, and so on."""
        import pandas as pd

        coordinates = dict(zip(AXES, self.values.T, strict=False))
        return pd.DataFrame(
            {"particle": self.names[self.owners], "frame": self.frames} | coordinates
        )

    def _facts(self) -> list[str]:
        count, axes = len(self.lengths), self.shape[1]
        facts = [f"{count:,} track{'s' * (count > 1)} of {len(self):,} points in all"]
        facts.append(f"in {axes} dimension{'s' * (axes > 1)}")
        if self.spacing:
            facts.append(f"a frame every {self.spacing:.6g} {self.unit or ''}".strip())
        return facts


@dataclass(frozen=True)
class _Chooser:
    record: Tracks

    def __getitem__(self, index: Any) -> Tracks:
        record, chosen = self.record, np.zeros(len(self.record.lengths), bool)
        chosen[index] = True
        checks.refuse(not chosen.any(), "That choice leaves no track.")
        rows = chosen[record.owners]
        points: dict[str, Any] = {"values": record.values[rows], "frames": record.frames[rows]}
        return replace(record, **points, lengths=record.lengths[chosen], names=record.names[chosen])
