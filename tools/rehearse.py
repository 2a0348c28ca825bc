"""Run chapters as a reader's kernel would, and move every control to both of its ends.

Usage: python -m tools.rehearse [NOTEBOOK ...]

Prints one line of JSON for each: the CPU seconds and peak megabytes of the run, the seconds that
each move took, the threads that BLAS had, and any error that an explorer showed. The limits on
threads are those of binder/start, and no others. Needs Linux or macOS.
"""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_info

from tools import notebooks


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


def _ends(control):
    """Return the places to visit: every entry of a list, or a slider's ends and its first step."""
    last = len(control.options) - 1
    return {
        "Dropdown": range(last + 1),
        "SelectionSlider": [0, 1, last],
        "SelectionRangeSlider": [(0, 1), (last - 1, last), (0, last)],
    }[type(control).__name__]


def moves(explorer):
    """Move each control to its ends and back, and draw a new sample. Yield each with its time."""
    for control in descendants(explorer):
        if getattr(control, "description", "") == "New sample":
            began = time.process_time()
            control.click()
            yield control.description, time.process_time() - began
        if hasattr(control, "options") and not control.disabled:
            for index in [*_ends(control), control.index]:
                if index != control.index:
                    began = time.process_time()
                    control.index = index
                    yield f"{control.description} = {control.label}", time.process_time() - began


def boxes(css_class):
    """Return this kernel's widgets that have a CSS class."""
    from ipywidgets.widgets import widget

    # ipywidgets 7, which Colab has, keeps them in the class.
    every = widget._instances if hasattr(widget, "_instances") else widget.Widget.widgets
    return [w for w in every.values() if css_class in getattr(w, "_dom_classes", ())]


def peak_megabytes():
    if sys.platform == "linux":
        # There getrusage would count the memory of the process that started this one.
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    import resource  # Windows has none, and the quick tests import this module.

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def report():
    """Print the measurements. This runs inside the chapter's kernel, after its last cell."""
    seconds, errors, times = time.process_time(), [], {"explorers": [], "workbench": []}
    for kind, css_class in zip(times, ("fractalnb-explorer", "fractalnb-workbench"), strict=True):
        for box in boxes(css_class):
            times[kind].append([])
            for move, took in moves(box):
                times[kind][-1].append(round(took, 4))
                texts = [part.value for part in box.children if type(part).__name__ == "HTML"]
                errors += [f"{move}: {text}" for text in texts if 'role="alert"' in text]
    results = {"seconds": round(seconds, 1), "megabytes": round(peak_megabytes())}
    results["threads"] = max((pool["num_threads"] for pool in threadpool_info()), default=1)
    print(json.dumps({**results, **times, "errors": errors}))


def rehearse(path):
    probe = "import tools.rehearse; tools.rehearse.report()"
    printed, complaints = notebooks.run_with_probe(path, after=probe)
    results = json.loads(printed)
    results["errors"] += complaints.splitlines()
    return {"chapter": path.as_posix(), **results}


def limit_threads_as_binder_does():
    """Drop this process's limits on threads, and take those that binder/start passes on."""
    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        del os.environ[name]
    passed_on = subprocess.check_output(["bash", notebooks.ROOT / "binder/start", "env"], text=True)
    os.environ.update(re.findall(r"^(\w+_THREADS)=(.*)$", passed_on, re.MULTILINE))


if __name__ == "__main__":
    limit_threads_as_binder_does()
    for chapter in notebooks.chapters(sys.argv[1:]):
        print(json.dumps(rehearse(chapter)), flush=True)
