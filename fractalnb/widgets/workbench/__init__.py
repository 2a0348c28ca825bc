"""`workbench`: from a file to an estimate, with no code to write."""

import os
from pathlib import Path

from fractalnb.core import checks
from fractalnb.kinds import WINGS
from fractalnb.widgets import output

_SUMMARY = "a workbench that reads a file, draws it and estimates its dimension."


def workbench(path: str | os.PathLike[str] | None = None, *, kind: str | None = None) -> None:
    """Show a widget that analyses an uploaded file, or one of the bundled sets.

    It is `measure` behind an upload button. It draws the levelled data, the log-log plot and its
    local slopes, lets the method and the fit range be changed, and gives the estimate, its notes,
    a report to download and the Python that repeats it. What a file leaves unclear, it asks. A
    built page has no kernel, so there it shows the bundled sets alone.

    Parameters
    ----------
    path
        A file to start with. Uploads are saved in the folder "uploads" beside the notebook.
    kind
        "trace", "noise", "surface" or "events". By default it is decided from the file.

    Examples
    --------
    >>> workbench()
    {...}
    """
    # Imported here, so that a plain explorer does not wait for the readers.
    from fractalnb.widgets.workbench.live import LiveWorkbench
    from fractalnb.widgets.workbench.page import prerendered_workbench

    if kind is not None:
        checks.one_of(kind, "kind", WINGS)
    if path is not None and not (
        isinstance(path, str | os.PathLike) and Path(path).expanduser().is_file()
    ):
        raise ValueError(f"path must name a file; there is none at {path!r} (from {Path.cwd()}).")
    if output.is_static():
        output.publish(_SUMMARY, {"text/html": prerendered_workbench()})
    else:
        file = None if path is None else Path(path).expanduser()
        output.publish_widget(_SUMMARY, LiveWorkbench(file, kind).box)
