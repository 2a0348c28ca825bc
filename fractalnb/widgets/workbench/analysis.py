"""The workbench's data: where they come from, their estimates, and the ranges that it offers."""

import itertools
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fractalnb import datasets
from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.inputs import spaced_lags
from fractalnb.core.methods import LIKELIHOOD
from fractalnb.core.notes import muted
from fractalnb.core.record import Record
from fractalnb.core.tracks import Tracks
from fractalnb.measure import Loaded, Measurement, analyse, load

UPLOADS = "uploads"
_LONGEST_NAME = 150  # bytes

#: Each set, and the Python that gives it.
BUNDLED: dict[str, tuple[Callable[[], Record], str]] = {
    "Terrain (a surface)": (datasets.terrain, "terrain()"),
    "One row of the terrain (a trace)": (
        lambda: datasets.terrain().crop[100],
        "terrain().crop[100]",
    ),
    "Turbulent wind (a trace)": (datasets.wind, "wind()"),
    "Nile minima (a noise)": (datasets.nile, "nile()"),
    "Heartbeats (events)": (datasets.heartbeats, "heartbeats()"),
    "Earthquakes (events)": (datasets.earthquakes, "earthquakes()"),
}


_LONGEST_LAG = {"trace": 1024, "surface": 64}
# The longest scale on offer fits this many times into the record.
_FEWEST_WINDOWS = 5


def bundled(name: str, options: dict[str, Any]) -> Loaded:
    """Load one of the bundled sets."""
    make, call = BUNDLED[name]
    record = make()
    return load(record, record.kind, options)._replace(source=f"fn.datasets.{call}")


def save_upload(name: str, content: bytes) -> Path:
    """Keep an upload where Python in the notebook can open it again. Nothing is overwritten."""
    # These characters are not allowed in names on Windows, or would lead to another folder.
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name).strip(". ")
    if len(safe.encode()) > _LONGEST_NAME:  # Its start tells what it is, and its end in what form.
        safe = f"{safe.encode()[: _LONGEST_NAME - 50].decode(errors='ignore')}…{safe[-10:]}"
    try:
        return _saved(Path(UPLOADS), safe or "data", content)
    except OSError:  # The notebook's folder is read-only.
        return _saved(Path(tempfile.mkdtemp(prefix="fractalnb-")), safe or "data", content)


def _saved(folder: Path, name: str, content: bytes) -> Path:
    """Save under the file's own name, in a numbered folder if another file has that name."""
    places = (folder / str(count) for count in itertools.count(2))
    paths = (place / name for place in itertools.chain([folder], places))
    path = next(p for p in paths if not p.exists() or (p.is_file() and p.read_bytes() == content))
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return path


def _round_lengths(shortest: float, longest: float) -> list[float]:
    powers = range(int(np.floor(np.log10(shortest))), int(np.ceil(np.log10(longest))))
    lengths = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
    return [length for length in lengths if shortest <= length <= longest]


class Analysis:
    """One record and its estimates. A span is two indices into `range_ends`."""

    def __init__(self, loaded: Loaded) -> None:
        self.loaded, self.record = loaded, loaded.record

    @cached_property
    def range_ends(self) -> list[float]:
        """The ends that a fit range may have, in the record's unit: lags, periods or times."""
        data = self.record
        if data.kind == "events":
            duration = float(np.ptp(data.values)) or 1.0
            return _round_lengths(duration / max(len(data), 60) / 2, duration / _FEWEST_WINDOWS)
        if data.positions is not None:
            places = np.unique(data.positions)
            shortest = float(np.quantile(np.diff(places), 0.1)) / 2
            return _round_lengths(shortest, max(float(np.ptp(places)) / 2, 10 * shortest))
        if data.kind == "noise":
            samples = spaced_lags(2, max(len(data), 3))
        elif isinstance(data, Tracks):
            samples = spaced_lags(1, max(int(data.spans.max()) // 4, 4))
        else:
            most = min(min(data.shape) // _FEWEST_WINDOWS, _LONGEST_LAG[data.kind])
            samples = spaced_lags(1, max(most, 2))
        # An oblong pixel counts as the square of the same area.
        step = np.exp(np.mean(np.log(data.spacing or 1)))
        return [float(f"{count * step:.4g}") for count in samples]

    def span_of(self, estimate: Estimate) -> tuple[int, int]:
        """Return the span nearest to the range that an estimate was fitted over."""
        ends = np.log(summary_of(estimate).span[1:])
        low, high = np.abs(ends[:, None] - np.log(self.range_ends)).argmin(axis=1)
        return int(low), int(high)

    def run(self, span: tuple[int, int] | None, **options: Any) -> Measurement:
        """Estimate over a span, or over the range that the estimator chooses."""
        if span is not None:
            if span[0] == span[1]:
                raise ValueError("A slope needs two scales at least. Widen the fit range.")
            options["fit_range"] = (self.range_ends[span[0]], self.range_ends[span[1]])
        if not options:
            return self._automatic
        with muted():
            return analyse(self.loaded, options)

    @cached_property
    def _automatic(self) -> Measurement:
        with muted():
            return analyse(self.loaded, {})

    def in_context(self, estimate: Estimate) -> Estimate:
        """Return the estimate with further, unfitted points that cover every scale on offer."""
        if estimate.kind not in _LONGEST_LAG or estimate.method == LIKELIHOOD:
            return estimate
        try:
            own, wide = estimate.points, self._automatic.estimate.points
        except ValueError:
            return estimate
        # Another method or another increment plots another quantity.
        if own.value_label != wide.value_label:
            return estimate
        extra = ~np.isclose(wide.scales[:, None], own.scales, atol=0).any(axis=1)
        order = np.argsort(np.append(own.scales, wide.scales[extra]))
        further: dict[str, Any] = {"scales": wide.scales, "values": wide.values}
        further["fitted"] = np.zeros(len(wide.scales), bool)
        unknown = np.full(len(wide.scales), np.nan)
        joined: dict[str, Any] = {
            name: np.append(values, further.get(name, unknown)[extra])[order]
            for name, values in own._arrays().items()
        }
        return replace(estimate, points=replace(own, **joined))
