"""Where the workbench's data come from: the bundled sets, and files that are uploaded."""

import itertools
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fractalnb import datasets
from fractalnb.core.record import Record
from fractalnb.measure import Loaded, load

UPLOADS = "uploads"
_LONGEST_NAME = 60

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


def bundled(name: str, options: dict[str, Any]) -> Loaded:
    """Load one of the bundled sets."""
    make, call = BUNDLED[name]
    record = make()
    return load(record, record.kind, options)._replace(source=f"fn.datasets.{call}")


def save_upload(name: str, content: bytes) -> Path:
    """Keep an upload where Python in the notebook can open it again. Nothing is overwritten."""
    # These characters are not allowed in names on Windows, or would lead to another folder.
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name)[-_LONGEST_NAME:].strip(". ")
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
