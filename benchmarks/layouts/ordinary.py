"""Simulated everyday files that can be read in only one way."""

import numpy as np

from benchmarks.layouts.case import (
    Case,
    cells,
    clock,
    events,
    matrix,
    moments,
    noise,
    points,
    rows,
    surface,
    text,
    trace,
    with_gaps,
    workbook,
)

N = 1500
INDEX = np.arange(N)
DAYS, HOURS = clock("2015-01-01", N, 86400), clock("2022-04-01", N, 3600)


def layout(kind, draw):
    """Return a maker of layouts, each from a file name and a function that writes the values."""

    def make(name, write, **options):
        def build(rng):
            values = draw(rng)
            return Case(write(values, rng), name, kind, values, options)

        return build

    return make


def remarks(rng, n, word):
    """Return a column that is empty but for a word here and there."""
    return np.where(rng.random(n) < 0.02, word, "").tolist()


def commas(lines):
    """Turn decimal points into commas."""
    return [line.replace(".", ",") for line in lines]


profile = layout("trace", lambda rng: trace(rng, N, 0.6, 0, 2))
level = layout("trace", lambda rng: trace(rng, N, 0.5, 80, 8))
broken_level = layout("trace", lambda rng: with_gaps(rng, trace(rng, N, 0.4, 12, 1), 4, 3))
signal = layout("noise", lambda rng: noise(rng, N, 0.7))
reading = layout("noise", lambda rng: noise(rng, N, 0.8, 40, 4))
counts = layout("noise", lambda rng: noise(rng, N, 0.75, 900, 60, 0))
broken_reading = layout("noise", lambda rng: with_gaps(rng, noise(rng, N, 0.65, 25, 3), 10))
heights = layout("surface", lambda rng: surface(rng, 0.6, 0, 3))
terrain = layout("surface", lambda rng: surface(rng, 0.75, 450, 30))
broken_heights = layout("surface", lambda rng: with_gaps(rng, surface(rng, 0.5, 0, 3), 12))
spikes = layout("events", lambda rng: events(rng, N, 0.4, 4))
incidents = layout("events", lambda rng: events(rng, N, 20000, 0))
beats = layout("events", lambda rng: np.r_[0, np.cumsum(noise(rng, N, 0.85, 850, 45, 0))])

# fmt: off
LAYOUTS = {
    "Path from numpy.savetxt": profile("walk.txt", lambda v, rng: text(cells(v, ".18e"))),
    "Stylus profile with a title and units": profile("profile.txt", lambda v, rng: text(
        "Sample: ground steel", "Stylus radius: 2 um", "", "X (mm)\tZ (um)",
        rows("{:.4f}\t{:.3f}", INDEX * 0.0005, v))),
    "Position from pandas, with its index": profile("position.csv", lambda v, rng: text(
        ",time,position", rows("{},{:.2f},{}", INDEX, INDEX * 0.02, v))),
    "Transect from R, with row names": level("transect.csv", lambda v, rng: text(
        '"","distance","elevation"', rows('"{}",{},{}', INDEX + 1, INDEX * 5, v))),
    "Daily prices, with the close chosen": level("prices.csv", lambda v, rng: text(
        "Date,Open,High,Low,Close,Volume",
        rows("{:%Y-%m-%d},{:.3f},{:.3f},{:.3f},{:.3f},{}", DAYS, np.r_[v[0], v[:-1]],
             v + rng.uniform(1.5, 2, N), v - rng.uniform(1.5, 2, N), v,
             rng.integers(1e5, 9e5, N))), column="Close"),
    "Water level with blanks and a flag": broken_level("well.csv", lambda v, rng: text(
        "timestamp,water_level_m,flag",
        rows("{},{},{}", HOURS, cells(v, ".3f"), np.where(np.isnan(v), "missing", "ok")))),
    "Profile with semicolons and decimal commas": profile("profil.csv", lambda v, rng: text(
        "Weg [mm];Höhe [µm]", commas(rows("{:.2f};{:.3f}", INDEX * 0.01, v)), end="\r\n")),
    "Sheet of elevations with remarks": level("survey.xlsx", lambda v, rng: workbook([
        ["Ridge survey"], [], ["Distance (m)", "Elevation (m)", "Remark"],
        *zip(INDEX * 2, v, remarks(rng, N, "fence post"), strict=True)])),
    "Tracked bead, with x chosen": profile("bead.csv", lambda v, rng: text(
        "frame,x,y", rows("{},{},{}", INDEX, v, trace(rng, N, 0.6))), column="x"),
    "Displacement under comment lines": profile("drift.dat", lambda v, rng: text(
        "# Stage drift, run 4", "# time[s] displacement[nm]",
        rows("{:10.1f} {:10.3f}", INDEX * 0.1, v))),

    "Noise in one bare column": signal("noise.txt", lambda v, rng: text(cells(v, ".3f"))),
    "Residuals from R, under a heading": signal("residuals.csv", lambda v, rng: text(
        '"residual"', cells(v, "g"))),
    "Daily anomalies": signal("anomaly.csv", lambda v, rng: text(
        "date,anomaly", rows("{:%Y-%m-%d},{}", DAYS, v))),
    "Yearly layer thickness": reading("varves.tsv", lambda v, rng: text(
        "Year\tThickness (mm)", rows("{}\t{:.3f}", INDEX + 480, v))),
    "Logger with a serial number and a row count": reading("logger.csv", lambda v, rng: text(
        "Logger,TH-20", "Serial number,204417", "", "No.,Date/Time,Humidity (%RH)",
        rows("{},{:%m/%d/%Y %H:%M},{:.3f}", INDEX + 1, HOURS, v), end="\r\n")),
    "Requests a minute, in UTC": counts("requests.csv", lambda v, rng: text(
        "time,requests", rows("{:%Y-%m-%dT%H:%M:%S}Z,{:.0f}", clock("2023-06-05", N, 60), v))),
    "Daily flow from R, with NA": broken_reading("flow.csv", lambda v, rng: text(
        '"site","date","flow"', rows('"Mill Bridge",{:%Y-%m-%d},{}', DAYS, cells(v, "g", "NA")))),
    "Voltage with a row of units and a byte order mark": signal("daq.csv", lambda v, rng: text(
        "Time,Voltage", "s,mV", rows("{:.3f},{:.3f}", INDEX * 0.001, v)).encode("utf-8-sig")),
    "Sheet of hourly load": reading("load.xlsx", lambda v, rng: workbook([
        ["Time", "Load (kW)"], *zip(HOURS, v, strict=True)])),
    "Weather mast, with wind chosen": reading("mast.csv", lambda v, rng: text(
        "time,temperature,wind_kmh,pressure",
        rows("{},{},{},{}", HOURS, trace(rng, N, 0.6, 11, 3, 1), v,
             trace(rng, N, 0.7, 1010, 7, 1))), column="wind_kmh"),

    "Map from numpy.savetxt": heights("heights.txt", lambda z, rng: text(matrix(z, ".18e", " "))),
    "Map as a bare CSV": terrain("terrain.csv", lambda z, rng: text(matrix(z, ".3f", ","))),
    "Map from pandas, with both indexes": heights("map.csv", lambda z, rng: text(
        "," + ",".join(map(str, range(64))), rows("{},{}", range(48), matrix(z, "g", ",")))),
    "Map from R, with V headings": terrain("matrix.csv", lambda z, rng: text(
        ",".join(f'"V{j + 1}"' for j in range(64)), matrix(z, ".3f", ","))),
    "Microscope map under comment lines": heights("afm.txt", lambda z, rng: text(
        "# Channel: Height", "# Width: 6.4 µm", "# Height: 4.8 µm", "# Value units: nm",
        matrix(z, ".3f", "\t"))),
    "ESRI ASCII grid": terrain("dem.asc", lambda z, rng: text(
        "ncols 64", "nrows 48", "xllcorner 412000", "yllcorner 5203000", "cellsize 10",
        "NODATA_value -9999", matrix(z, ".3f", " "))),
    "Points under x, y and z": heights("points.csv", lambda z, rng: text(
        "x,y,z", rows("{:.1f},{:.1f},{:.3f}", *points(z, 0.5, 0.5)))),
    "Bare XYZ in map coordinates": terrain("tile.xyz", lambda z, rng: text(
        rows("{:.2f} {:.2f} {:.3f}", *points(z, 2, 2, 351000, 5612000)))),
    "Sheet of heights": heights("heights.xlsx", lambda z, rng: workbook(z)),
    "Map with NaN pixels": broken_heights("scan.csv", lambda z, rng: text(
        matrix(z, ".3f", ",", "NaN"), end="\r\n")),

    "Spike times in one bare column": spikes("spike_times.txt", lambda t, rng: text(
        cells(t, ".4f"))),
    "Spike times from pandas": spikes("unit3.csv", lambda t, rng: text(
        ",spike_time_s", rows("{},{}", range(t.size), t))),
    "Numbered clicks with their amplitude": spikes("clicks.tsv", lambda t, rng: text(
        "Event\tTime (s)\tAmplitude (dB)",
        rows("{}\t{:.4f}\t{:.1f}", range(1, t.size + 1), t, rng.normal(62, 5, t.size)))),
    "RR intervals in one bare column": beats("rr.txt", lambda t, rng: text(
        cells(np.diff(t), ".0f"))),
    "RR intervals with beat numbers": beats("heart.csv", lambda t, rng: text(
        "Beat,RR (ms)", rows("{},{:.0f}", INDEX + 1, np.diff(t)))),
    "R peak times with a label": beats("peaks.csv", lambda t, rng: text(
        "r_peak_time_s,label", rows("{:.3f},N", 0.412 + t / 1000))),
    "Earthquake catalogue, newest first": incidents("quakes.csv", lambda t, rng: text(
        "time,latitude,longitude,depth,mag,magType,place",
        rows('{:%Y-%m-%dT%H:%M:%S}.000Z,{:.4f},{:.4f},{:.2f},{:.1f},ml,"North basin, offshore"',
             moments("2020-01-01", t[::-1]), rng.normal(36, 0.3, t.size),
             rng.normal(-121, 0.3, t.size), rng.uniform(1, 18, t.size),
             1.5 + rng.exponential(0.43, t.size)))),
    "Alarm log with date and time apart": incidents("alarms.csv", lambda t, rng: text(
        "Date,Time,Message",
        rows("{:%Y-%m-%d,%H:%M:%S},Pump tripped", moments("2021-03-01", t)))),
    "Message times in epoch seconds": incidents("messages.csv", lambda t, rng: text(
        "timestamp", cells(1_600_000_000 + t, ".0f"))),
    "Sheet of failures with remarks": incidents("failures.xlsx", lambda t, rng: workbook([
        ["Failure time", "Remark"],
        *zip(moments("2019-02-01", t), remarks(rng, t.size, "restarted"), strict=True)])),
}
# fmt: on
