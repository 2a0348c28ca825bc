"""Opening what earlier releases pickled: the old paths of classes, and the old form of results."""

import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from fractalnb.core.notes import Note

#: For each old module, where the names that it has lost are now. A pickle names the module of each
#: class in it, and an installed script names that of the command.
_MOVED = {
    "cli": ["commands.cli"],
    "core.estimate": ["core.points"],
    "core.scaling": ["roughness.result"],
    "events.other_models": ["events.models", "events.noises"],
    "handout": ["publishing.handout"],
    "surfaces.estimation": ["surfaces.result"],
}

# In 1.0.0 a note was plain text. These words are that release's, and must not follow ours.
_CODE_OF_WORDS = {
    "a noise, not a trace": "maybe-noise",
    "H is well above 1": "maybe-path",
    "as from saturation": "saturation",
    "A few spikes": "spikes",
    "flat or straight runs": "flat-runs",
    "There is a hole": "holes",
    "The rate drifts": "drift",
    "coarsely quantised": "rounding",
    "time resolution is coarse": "rounding",
    "scales are smoothed": "blur",
    "measurement noise": "measurement-noise",
    "outside the range": "out-of-range",
    "above 1": "out-of-range",
    "so it is no dimension": "out-of-range",
    "o single power law": "bend",
    "does not have the shape": "bend",
    "Even the best class": "misfit",
    "likelihood is greatest at the edge": "misfit",
    "too short to say much": "too-short",
    "over a quarter of the trace": "long-scales",
    "Near alpha =": "method-bias",
    "H is below": "method-bias",
    "DFA is biased": "method-bias",
    "The grid biases": "method-bias",
    "no more slow variation": "fallback",
    "the anisotropy is incomplete": "incomplete",
    "and left out": "incomplete",
    "have been sorted": "unsorted",
}


def _look_in(old: str, name: str) -> Any:
    # Tools that inspect every module ask for special names, and must not load anything by that.
    for home in () if name.startswith("__") else _MOVED[old]:
        if hasattr(module := import_module(f"fractalnb.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'fractalnb.{old}' has no attribute {name!r}")


def keep_old_paths() -> None:
    """Let each old module give the names that have moved, loading them on first use."""
    for old in _MOVED:
        path = f"fractalnb.{old}"
        if path not in sys.modules:
            sys.modules[path] = import_module(path) if find_spec(path) else ModuleType(path)
        vars(sys.modules[path])["__getattr__"] = partial(_look_in, old)


def coded(note: str) -> Note:
    """Return a note with its code, which for plain text from 1.0.0 is found from its words."""
    if isinstance(note, Note):
        return note
    return Note(note, next((code for words, code in _CODE_OF_WORDS.items() if words in note), ""))


def with_domain(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled result's fields. Up to 1.1.0 they did not say what its method fits."""
    domain = {
        "_spectral": state["points"].scale_label.startswith("frequency"),
        "_open_ended": state["method"] in ("whittle", "likelihood"),
    }
    return domain | state
