"""Times statements on request. It runs in our environment or the peers', so it imports neither.

Each line of input is [setup, statement, first call] in JSON. Each reply is CPU seconds per call.
"""

import json
import sys
import time
import timeit

SHORTEST_RUN = 0.1


def prepare(setup, statement, first_call):
    """Return a timer, warmed up unless it is for the first call, and the calls in one run."""
    names = {}
    exec(setup, names)
    timer = timeit.Timer(statement, timer=time.process_time, globals=names)
    return timer, 1 if first_call else max(1, int(SHORTEST_RUN / max(timer.timeit(1), 1e-6)))


if __name__ == "__main__":
    replies, sys.stdout = sys.stdout, sys.stderr
    timers = {}
    for line in sys.stdin:
        if line not in timers:
            timers[line] = prepare(*json.loads(line))
        timer, calls = timers[line]
        print(timer.timeit(calls) / calls, file=replies, flush=True)
