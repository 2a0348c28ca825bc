"""What the approximate simulators of fGn save, with their amplitudes already worked out."""

import time
import timeit
from functools import partial

import fractalnb as fn

METHODS = ("davies-harte", "paxson", "approximate-circulant")


def measure():
    yield [
        "Values",
        "Davies–Harte, ms",
        "Paxson is faster by",
        "Approximate circulant is faster by",
    ]
    for power in (10, 15, 20):
        calls = [partial(fn.fbm.noise, 2**power, 0.8, method=method, rng=0) for method in METHODS]
        number = max(1, 2 ** (19 - power))
        rounds = [
            [timeit.timeit(c, timer=time.process_time, number=number) for c in calls]
            for _ in range(9)
        ]
        exact, *others = (min(times) / number for times in zip(*rounds, strict=True))
        yield [f"2^{power}", f"{1000 * exact:.3g}", *(f"{exact / other:.1f} ×" for other in others)]
