"""The headings that say what a column holds, as `Column.stem` writes them."""


def _set(names: str) -> set[str]:
    return set(names.split(", "))


COUNTERS = _set(", index, idx, i, n, no, nr, id, row, sample, point, unnamed")
VALIDITY = _set("valid, validity, is valid, ok, good, gültig")
FLAGS = VALIDITY | _set("flag, flags, quality, qc, status, mask, invalid")
#: What tells the members of a sample apart.
MEMBERS = _set(
    "id, particle, track, trajectory, subject, participant, patient, animal, cell, neuron, unit, "
    "cluster, channel, sensor, station, site, run, sweep, scan, series, band, ticker"
)

Z = _set("z, height, elevation, höhe")
HEIGHTS = Z | _set("y, heights, hauteur, profile")
#: Beside a price, such a column is seldom what is wanted.
VOLUMES = _set("volume, vol, shares, trades, quantity")
X = _set("x, easting, east, lon, long, longitude")
Y = _set("y, northing, north, lat, latitude")

POSITIONS = _set(
    "x, t, time, timestamp, position, pos, distance, dist, lateral, year, zeit, weg, temps, "
    "x position, elapsed time, chainage"
)
TIMES = _set("t, time, times, timestamp, timestamps, onset, zeit, temps, date, datetime, epoch")
TIMES |= {"arrival"}
#: These name positions only if the column runs in order.
ORDERS = TIMES | _set("age, depth, frame, jd, mjd, bjd, hjd")
CALENDAR = _set("year, quarter, season, month, week, weekday, day, hour, minute")
TIME_UNITS = _set("ns, µs, ms, s, min, h, day, year, samples")

EVENTS = _set("spike, spikes, event, events, onset, beat, peak, arrival")
MAGNITUDES = _set("mag, magnitude, mw, ml, mb, m")
#: Words that can only mean intervals between events, and then all those that may.
ONLY_INTERVALS = _set("rr, rri, nni, ibi, isi, interarrival, interspike, interevent, waiting")
INTERVALS = ONLY_INTERVALS | _set(
    "interval, intervals, nn, dt, delta, inter, wait, gap, gaps, between, intervall, intervalle"
)

#: The headings of a table of tracks, as trackpy, TrackMate and their like write them.
TRACKS = _set("particle, particle id, track, track id, trajectory, trajectory id")
FRAMES, TRACK_TIMES = _set("frame, frame index, frame number"), _set("t, time, position t")
COORDINATES = [{axis, f"position {axis}", f"{axis} position"} for axis in "xyz"]
