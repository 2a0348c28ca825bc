"""The tuned constants of the core. Each heading names the tests that hold those under it."""

# --- Warnings on a batch: tests/core/test_notes.py

#: How often chance alone may raise a note on a whole batch.
BATCH_FALSE_ALARMS = 1e-3
#: The tests rest on approximate laws, whose far tails may be too thin by about this factor.
TAIL_ALLOWANCE = 100
#: The level at which the worst row of a batch is tested for being of the wrong kind.
WRONG_KIND_LEVEL = 0.05

# --- Even grids: tests/core/test_grid.py and tests/io

#: How far positions may wander, from highest to lowest, in steps and beyond their rounding.
JITTER = 0.1
#: A clock may drift further if no distance between samples is out by more than this share.
DRIFT = 0.01
#: Rounding must lengthen this many steps, and this share, to be likelier than skipped rows.
FEWEST_ROUNDED, LEAST_SHARE_ROUNDED = 5, 0.1
#: The most grid points for each sample; emptier than that, positions are merely scattered.
SPARSEST = 20
#: The positions of one series may repeat in this share of its rows, as rounded ages do.
TIED = 0.1

# --- Seasons: the benchmark "stress"

#: With fewer repeats than this, a cycle is only a curved trend.
FEWEST_SEASONS = 0.5

# --- The kind of some data: the benchmark "stress"

#: Event times may have this share of their values missing or out of order, and one more.
UNTIDY = 0.01
#: Neighbouring intervals of a Poisson train differ by their mean. Under this share they are steady.
STEADY_STEPS = 0.45
#: The rows of a matrix are unrelated if their steps have less than this correlation.
UNRELATED = 0.05
#: Rows have no order if neighbours differ, in mean square, by this share of what distant ones do.
UNORDERED = 0.75
#: A matrix that is more than this many times as long as wide may be channels and not a map.
LONGEST_MAP = 16

# --- Comparisons: tests/core/test_comparison.py

#: Ranges whose ends differ by less than this factor speak for much the same scales.
LIKE_SCALES = 1.5
#: Two groups were fitted alike if neither end of their typical ranges differs by this factor.
LIKE_GROUPS = 3
