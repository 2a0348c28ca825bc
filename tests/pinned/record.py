"""The calls whose answers are pinned. Run this module to store them again."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

import fractalnb as fn
from benchmarks import faults, memories, trains
from benchmarks.scores import with_gaps
from tests.released.record import write_lines

FILE = Path(__file__).with_name("answers.json")

_INSTRUMENTS = {
    "blur": faults.Case(blur=1),
    "noise": faults.Case(noise=1),
    "roll-off": faults.Case("matern", 10),
    "blur, noise and roll-off": faults.Case("matern", 30, blur=1, noise=0.3),
    "smoothed noise": faults.Case(smoothing=("uniform_filter", 5), smoothed_noise=1),
    "two slopes": faults.Case("steeper", 16),
    "spikes": faults.Case(spikes=10),
    "offsets": faults.Case(offsets=True),
    "rounding": faults.Case(rounding=1.5),
    "lay and blur": faults.Case(blur=1, stretch=(2, 0.5)),
}
_MEMORIES = {
    "short memory": memories.Case("arfima", ar=(0.5,)),
    "white noise": memories.Case(white=1),
    "cycle": memories.Case(cycle=1),
    "season and trend": memories.Case(profile=3, trend=3),
    "shift": memories.Case(shift=2),
    "no fit": memories.Case(ar=(1.0, -0.7)),
}
_TRAINS = {
    "holes": partial(trains.holed, dimension=0.6),
    "cycle": partial(trains.daily, dimension=0.6),
    "two cycles": partial(trains.weekly, dimension=0.6),
    "dead time": partial(trains.dead_time, dimension=0.6),
    "dropouts": trains.heart_with_dropouts,
    "heavy tail": partial(trains.renewal, tail=1.5),
    "bursts": partial(trains.neyman_scott, time=3),
    "ticks": lambda n, rng: trains.log_normal(n, rng, 0.6) // 5 * 5,
}


def _holed(record, rng):
    (record,) = with_gaps([record], rng, 0.02)
    record[(slice(len(record) // 3, len(record) // 2),) * record.ndim] = np.nan
    return record


def _heights(fault, axes, rng):
    side = (3000, 200)[axes - 1]
    if fault in _INSTRUMENTS:
        return faults.simulate(_INSTRUMENTS[fault], 1.0, side, axes, rng)
    if fault == "holes":
        return _holed(_heights("blur", axes, rng), rng)
    clean = faults.simulate(faults.Case(), 1.0, side, axes, rng)
    if fault == "cycle":
        return clean + 2 * np.sin(np.indices(clean.shape).sum(axis=0))
    # No model has a bump in the middle of its spectrum.
    noise = rng.standard_normal(clean.shape)
    bump = ndimage.gaussian_filter(noise, 2) - ndimage.gaussian_filter(noise, 2.5)
    return clean + 5 * bump / bump.std()


def _noise(fault, rng):
    if fault == "holes":
        return _holed(_noise("cycle", rng), rng)
    return memories.simulate(_MEMORIES[fault], 0.75, 3000, rng)


def _calls():
    """Yield a wing, a fault, what simulates it, and the arguments of the estimator."""
    robust = {"method": "robust"}
    for fault in [*_INSTRUMENTS, "cycle", "holes", "bump"]:
        for options in ({}, robust, {"nugget": True}):
            yield "traces", fault, partial(_heights, fault, 1), options
            yield "surfaces", fault, partial(_heights, fault, 2), options
    for fault in [*_MEMORIES, "holes"]:
        for options in [robust] if fault == "holes" else [robust, {}]:
            yield "fbm", fault, partial(_noise, fault), options
    for fault, simulate in _TRAINS.items():
        for options in (robust, {}):
            yield "events", fault, partial(simulate, 20_000), options


CALLS = {f"{call[0]}, {call[1]}, {call[3] or 'default'}": call for call in _calls()}


def answer(name):
    """Return the numbers of a call, the curve that it fitted, and the codes of its notes."""
    wing, _, simulate, options = CALLS[name]
    with fn.muted():
        result = getattr(fn, wing).estimate(simulate(np.random.default_rng(0)), **options)
    facts = result.to_dict()
    curve = facts["points"]["curve"]
    facts["curve"] = [curve[0], curve[len(curve) // 2], curve[-1]]
    return {key: value for key, value in facts.items() if key not in ("notes", "axes", "points")}


if __name__ == "__main__":
    write_lines(FILE, {name: answer(name) for name in CALLS})
