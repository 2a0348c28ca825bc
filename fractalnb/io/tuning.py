"""The thresholds behind the guesses of the readers. The files in tests/io hold them."""

# --- Tables

#: So many values do not run one way by chance.
LONG_RUN = 8
#: Numbers still run one way if less than this share of their steps go back.
MOST_SETBACKS = 0.1
#: A column wanders if the mean square of its steps is under this share of its variance.
WANDERING = 0.5
#: Values jump between groups if the mean square of those steps is so many times that of the
#: others. A few steps may be large by chance, so the second number, over their count, is added.
JUMP, LONE_JUMP = 4, 20
#: So many values at the top may be settings, in a column at least this long.
MOST_SETTINGS, FEWEST_FOR_SETTINGS = 3, 30
#: Neighbouring columns hold different quantities if their steps differ this many times in size,
#: and a matrix in which this share of the neighbours do is no map.
UNLIKE_STEPS, MOST_UNLIKE = 5, 0.2
#: A column sorts the rows into groups if these are at least this large, on average.
SMALLEST_GROUP = 5
#: A file may hold so many series in its rows, if each is at least this long.
MOST_SERIES_IN_ROWS, SHORTEST_SERIES_IN_ROW = 4, 16
#: A block of data in a text or a sheet has at least so many rows.
FEWEST_ROWS = 8

# --- Times

#: A market stays shut for at most so many weekdays in a row, and on this share of them.
LONGEST_HOLIDAY, MOST_HOLIDAYS = 7, 0.1
#: Over so many events, the errors of late or rounded time stamps cancel.
STRETCH = 16

# --- Lists of points

#: A table with more columns than this is a matrix, and not a list of points.
MOST_POINT_COLUMNS = 7
#: The most grid points for each listed point; emptier than that, the points are scattered.
SPARSEST = 5
