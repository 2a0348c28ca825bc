"""The tuned constants for maps. Each heading names the benchmark that holds those under it."""

# --- The lay: maps

#: From this many widths on, a blur takes about the same from the mean square in every direction.
CLEAR_OF_BLUR = 3

# --- Which notes are given: alarms

#: A map with fewer pixels is noted as too short.
FEW_PIXELS = 500
#: A map is like white noise if its mean squares differ by under this many standard errors.
WHITE_SCORE = 3.3

# --- A sensor that lags along the rows: robust, stress

#: If over the first two octaves one axis gains this many doublings on the other, that speaks
#: neither for a lag nor against one.
LAG_SHOWS = 0.34
#: The most that they add to the price of a lag, or take from it.
LAG_EVIDENCE = 6

# --- Scan lines and the test of a lay: lays

#: Second differences across the rows are averaged along them, in pieces of so many pixels.
PIECE = 32
#: There are scan lines if those averages keep this share of the mean square, and if from the lag 1
#: to the lag 2 their own mean square grows by less than this many doublings.
STREAK_SHARE, STREAK_SLOPE = 0.2, 1.5
#: The errors of a lay come from so many blocks along each side, each at least so many pixels wide.
BLOCKS, LEAST_BLOCK = 6, 8
#: A lay is named if its p-value is below this.
LAY_LEVEL = 0.01
