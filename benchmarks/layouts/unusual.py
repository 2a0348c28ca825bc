"""Simulated files in the layouts of particular fields, which a table reader could misread."""

import numpy as np

from benchmarks.layouts.case import (
    Case,
    cells,
    chunks,
    clock,
    events,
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


def wrapped_well_log(rng):
    """A wrapped LAS log, each depth on a line before its curves; GR is right, nulls as gaps."""
    n = 1500
    gamma = with_gaps(rng, trace(rng, n, 0.35, 85, 15), 3, 8)
    depth = 1200 + 0.125 * np.arange(n)
    head = [
        "~Version", " VERS.  2.0 : LAS version", " WRAP.  YES : Several lines per step",
        "~Well", f" STRT.M  {depth[0]:.3f} : Top", f" STOP.M  {depth[-1]:.3f} : Bottom",
        " STEP.M  0.125 : Step", " NULL.  -999.250 : No reading",
        "~Curve", " DEPT.M : Depth", " CALI.MM : Caliper", " GR  .GAPI : Gamma ray",
        " RHOB.K/M3 : Density", "~A",
    ]  # fmt: skip
    body = rows(
        "{:.3f}\n{:11.3f}{:11.3f}{:11.3f}", depth, trace(rng, n, 0.6, 216, 2),
        np.nan_to_num(gamma, nan=-999.25), trace(rng, n, 0.5, 2400, 60),
    )  # fmt: skip
    return Case(text(head, body), "well_7.las", "trace", gamma, {"column": "GR"})


def tucson_rings(rng):
    """One core in Tucson format, a decade to a line; the widths before the 999 are right."""
    widths = noise(rng, 1204, 0.8, 140, 24, 0)
    fields = cells([*widths, 999], "6.0f")
    lines = [f"RDG01A  {797:4d}" + "".join(fields[:3])]
    for i, decade in enumerate(chunks(fields[3:], 10)):
        lines.append(f"RDG01A  {800 + 10 * i:4d}" + "".join(decade))
    return Case(text(lines), "ridge.rwl", "noise", widths)


def eye_tracker_samples(rng):
    """EyeLink samples among message lines; gaze x is right, with the blinks as gaps."""
    n = 2500
    x = with_gaps(rng, trace(rng, n, 0.6, 960, 60, 1), 2, 40)
    y, pupil = trace(rng, n, 0.6, 540, 40, 1), trace(rng, n, 0.7, 1100, 50, 0)
    lines = ["** TYPE: EDF_FILE BINARY EVENT SAMPLE TAGGED", "**", "START\t804100 \tLEFT\tSAMPLES"]
    lines += ["PUPIL\tAREA", "SAMPLES\tGAZE\tLEFT\tRATE\t 500.00\tTRACKING\tCR\tFILTER\t2"]
    for i in range(n):
        t, shut = 804100 + 2 * i, np.isnan(x[i])
        if i % 400 == 150:
            lines.append(f"MSG\t{t} TARGET_ON {i // 400 + 1}")
        if shut and not np.isnan(x[i - 1]):
            lines.append(f"SBLINK L {t}")
        gaze = "   .\t   .\t    0.0" if shut else f"{x[i]:7.1f}\t{y[i]:7.1f}\t{pupil[i]:7.1f}"
        lines.append(f"{t}\t{gaze}\t...")
    return Case(text(lines, f"END\t{t + 1} \tSAMPLES"), "s04.asc", "trace", x, {"column": 1})


def ctd_cast(rng):
    """A Sea-Bird cast whose bad flag is nearly zero; temperature is right, flags as gaps."""
    n = 1400
    heat = with_gaps(rng, trace(rng, n, 0.55, 2.5, 0.8, 4), 9)
    head = [
        "* Sea-Bird SBE 9 Data File:", "# nquan = 4", f"# nvalues = {n}",
        "# name 0 = prDM: Pressure, Digiquartz [db]",
        "# name 1 = t090C: Temperature [ITS-90, deg C]",
        "# name 2 = sal00: Salinity, Practical [PSU]", "# name 3 = flag: flag",
        "# interval = decibars: 1", "# bad_flag = -9.990e-29", "# file_type = ascii", "*END*",
    ]  # fmt: skip
    body = rows(
        "{:11.3f}{}{:11.4f} 0.0000e+00", 3.0 + np.arange(n),
        cells(heat, "11.4f", " -9.990e-29"), trace(rng, n, 0.5, 34.7, 0.1, 4),
    )  # fmt: skip
    return Case(text(head, body), "cast012.cnv", "trace", heat, {"column": 1})


def strong_motion(rng):
    """An accelerogram written five values to a line; all of them in reading order are right."""
    a = noise(rng, 3000, 0.7, 0, 0.02, 6)
    head = [
        "STRONG MOTION RECORD", "Valley event, 3/14/2011, Dam crest, 090",
        "ACCELERATION TIME SERIES IN UNITS OF G", "NPTS=   3000, DT=   .0050 SEC",
    ]  # fmt: skip
    body = ["".join(line) for line in chunks(cells(a, "15.7E"), 5)]
    return Case(text(head, body), "DAM090.AT2", "noise", a)


def bedgraph(rng):
    """GC content in 1 kb windows of a bedGraph; the score is right, absent windows as gaps."""
    gc = with_gaps(rng, noise(rng, 2400, 0.8, 41, 4, 1), 3, 25)
    kept = np.flatnonzero(~np.isnan(gc))
    start = 5_000_000 + 1000 * kept
    body = rows("chr7\t{}\t{}\t{:.1f}", start, start + 1000, gc[kept])
    return Case(text('track type=bedGraph name="GC percent"', body), "gc.bedgraph", "noise", gc)


def ping_log(rng):
    """The output of ping; the round-trip times are right, lost packets as gaps."""
    rtt = with_gaps(rng, noise(rng, 1800, 0.75, 42, 4, 1), 14)
    kept = np.flatnonzero(~np.isnan(rtt))
    body = rows("64 bytes from 192.0.2.8: icmp_seq={} ttl=55 time={:.1f} ms", kept + 1, rtt[kept])
    foot = ["", "--- 192.0.2.8 ping statistics ---"]
    foot.append(f"1800 packets transmitted, {kept.size} received, time 1801204ms")
    content = text("PING 192.0.2.8 (192.0.2.8) 56(84) bytes of data.", body, foot)
    return Case(content, "ping.txt", "noise", rtt)


def packets_past_midnight(rng):
    """A tcpdump listing whose clock passes midnight; the times in file order are right."""
    t = events(rng, 2500, 0.9, 6)
    body = rows(
        "{:%H:%M:%S.%f} IP 192.0.2.14.5004 > 198.51.100.3.5004: UDP, length {}",
        moments("2023-05-09 23:41:00", t), rng.integers(60, 1400, t.size),
    )  # fmt: skip
    return Case(text(body), "packets.txt", "events", t)


def trade_ticks(rng):
    """An exchange's trades with no heading and epoch milliseconds; the trade times are right."""
    t = events(rng, 2600, 1500, 0)
    price, size = trace(rng, t.size, 0.5, 1850, 6, 2), rng.lognormal(-1, 1, t.size).round(4)
    body = rows(
        "{},{:.8f},{:.8f},{:.8f},{:.0f},{},True", 71_400_000 + np.arange(t.size), price, size,
        price * size, 1_688_169_600_000 + t, rng.random(t.size) < 0.5,
    )  # fmt: skip
    return Case(text(body), "trades-2023-07-01.csv", "events", t, {"column": 4, "kind": "events"})


def meter_days(rng):
    """A meter export of 48 half-hours a day and a total; one series without totals is right."""
    use = noise(rng, 56 * 48, 0.8, 14, 2.2)
    head = "Date," + ",".join(f"{i // 2:02d}:{i % 2 * 30:02d}" for i in range(48)) + ",Total kWh"
    days = [",".join(cells([*day, day.sum()], ".3f")) for day in use.reshape(56, 48)]
    body = rows("{:%d/%m/%Y},{}", clock("2022-01-03", 56, 86400), days)
    return Case(text(head, body), "half_hourly.csv", "noise", use)


def station_months(rng):
    """GHCN daily lines, 31 slots to a month; the real days are right, without the padding."""
    days = np.arange("2010-01-01", "2015-01-01", dtype="datetime64[D]")
    heat, months = noise(rng, days.size, 0.75, 295, 16, 0), days.astype("datetime64[M]")
    lines = []
    for month in np.unique(months):
        slots = "".join(f"{v:5.0f}  S" for v in heat[months == month])
        padding = "-9999   " * (31 - np.sum(months == month))
        lines.append(f"XXM00012345{month.item():%Y%m}TMAX{slots}{padding}")
    return Case(text(lines), "XXM00012345.dly", "noise", heat)


def interferometer_points(rng):
    """A Zygo XYZ file with a numeric header; the heights are right, 'No Data' as gaps."""
    z = with_gaps(rng, surface(rng, 0.6, 0, 0.08, 6), 8, 2)
    head = [
        "Zygo XYZ Data File - Format 1", '1 8 3 5 "Tue Mar 07 10:12:40 2023"', "0 0 64 48 1 255",
        "0 0 64 48", '"lapped flat"', '""', '""', "0 0.5 6.328e-007 0 1 0 2.2e-006 1678183960",
        '64 48 0 0 0 0 "10X"', "0 0 0 0 0 0 0 0 0 0", "1 1 20 7 0 0 0 0 0", '0 ""', "1 0", "#",
    ]  # fmt: skip
    x, y, height = points(z, 1, 1)
    body = rows("{:.0f} {:.0f} {}", x, y, cells(height, ".6f", "No Data"))
    return Case(text(head, body, "#"), "flat.xyz", "surface", z)


def surfer_grid(rng):
    """A Surfer grid whose rows wrap at ten values; 48 x 60 is right, blanked nodes as gaps."""
    z = surface(rng, 0.7, 320, 25, 2, (48, 60))
    z[:4, :5] = np.nan
    lines = ["DSAA", "60 48", "1000 1590", "4000 4470", f"{np.nanmin(z)} {np.nanmax(z)}"]
    for row in z:
        lines += [" ".join(part) for part in chunks(cells(row, ".2f", "1.70141e+38"), 10)] + [""]
    return Case(text(lines), "quarry.grd", "surface", z)


def map_with_margins(rng):
    """A sheet of heights framed by coordinates and means; the inner 48 x 64 block is right."""
    z = surface(rng, 0.5, 12, 3)
    table = [["Wear scar, height (um)"], ["y \\ x (um)", *range(0, 320, 5), "Mean"]]
    table += [[5 * i, *row, row.mean().round(3)] for i, row in enumerate(z)]
    table.append(["Mean", *z.mean(axis=0).round(3), z.mean().round(3)])
    return Case(workbook(table, "Heights"), "wear_scar.xlsx", "surface", z)


def rain_gauge_tips(rng):
    """A gauge's tips among hourly temperature rows; only the rows with a tip are events."""
    t = events(rng, 1500, 1100, 0)
    every = np.union1d(t, np.arange(0, t[-1], 3600))
    tip = np.isin(every, t)
    heat = np.where(every % 3600 == 0, trace(rng, every.size, 0.6, 14, 3), np.nan)
    body = rows(
        "{},{:%m/%d/%y %I:%M:%S %p},{},{}", range(1, every.size + 1), moments("2021-10-02", every),
        cells(heat, ".3f"), cells(np.where(tip, np.cumsum(tip), np.nan), ".2f"),
    )  # fmt: skip
    head = ['"Plot Title: Upper gauge"', '"#","Date Time, GMT+00:00","Temp, °C","Event, tips"']
    return Case(text(head, body), "gauge.csv", "events", t, {"kind": "events"})


def beat_annotations(rng):
    """An rdann listing with rhythm and noise marks; only the beats, type N, are events."""
    beats = np.cumsum(noise(rng, 2000, 0.85, 200, 10, 0)).astype(int)
    marks = dict.fromkeys(beats, "N    0    0    0")
    for s in rng.choice(beats[:-1], 90, replace=False):
        marks[s + 60] = rng.choice(["~    0    0    0", "+    0    0    0\t(N"])
    lines = ["      Time   Sample #  Type  Sub Chan  Num\tAux"]
    for s in sorted(marks):
        lines.append(f"{s // 15000:5d}:{s % 15000 / 250:06.3f} {s:8d}     {marks[s]}")
    return Case(text(lines), "annotations.txt", "events", beats / 250)


def oscilloscope(rng):
    """A Tektronix CSV with its settings beside the first samples; all 2500 volts are right."""
    volts = trace(rng, 2500, 0.45, 0.4, 0.9, 4)
    side = [
        "Record Length,2.500000e+03", "Sample Interval,4.000000e-05", "Trigger Point,1.250000e+03",
        ",", ",", ",", "Source,CH1", "Vertical Units,V", "Vertical Scale,1.000000e+00",
        "Vertical Offset,0.000000e+00", "Horizontal Units,s", "Horizontal Scale,1.000000e-02",
        "Pt Fmt,Y", "Yzero,0.000000e+00", "Probe Atten,1.000000e+01",
    ]  # fmt: skip
    side += [","] * (2500 - len(side))
    body = rows("{},,{:16.12f},{:10.5f},", side, 4e-5 * (np.arange(2500) - 1250), volts)
    return Case(text(body, end="\r\n"), "F0003CH1.CSV", "trace", volts)


def gps_sentences(rng):
    """NMEA fixes alternating with course sentences; the GGA altitude, once a second, is right."""
    height, lines = trace(rng, 1500, 0.5, 212, 4, 2), []
    latitude = trace(rng, 1500, 0.6, 4712.4, 0.002, 5)
    for t, north, h in zip(clock("2022-06-01 10:48", 1500, 1), latitude, height, strict=True):
        fix = f"GPGGA,{t:%H%M%S}.00,{north:.5f},N,00833.20114,E,1,09,0.9,{h:.2f},M,47.3,M,,"
        course = f"GPVTG,{rng.uniform(0, 360):.2f},T,,M,0.020,N,0.037,K,A"
        lines += [f"${s}*{np.bitwise_xor.reduce(list(s.encode())):02X}" for s in (fix, course)]
    return Case(text(lines, end="\r\n"), "base.nmea", "trace", height, {"column": 9})


def grouped_thousands(rng):
    """A German test rig writes loads about 1000 N as 987 and 1.012; whole newtons are right."""
    force = noise(rng, 2000, 0.7, 1005, 40, 0)
    seconds = [s.replace(".", ",") for s in cells(0.25 * np.arange(2000), ".2f")]
    newtons = [s.replace(",", ".") for s in cells(force, ",.0f")]
    head = ["Prüfung;Reibversuch 12", "Normalkraft [N];2.500", "", "Zeit [s];Reibkraft [N]"]
    content = text(head, rows("{};{}", seconds, newtons), end="\r\n").encode("cp1252")
    return Case(content, "reibung.csv", "noise", force)


def interleaved_tags(rng):
    """Two level sensors logged in turn in one value column; no single series is right."""
    level = np.c_[trace(rng, 1200, 0.7, 61, 2), trace(rng, 1200, 0.7, 62, 2)].ravel()
    body = rows(
        "{:%Y-%m-%d %H:%M:%S},{},{:.3f},Good", clock("2023-02-06 06:00", 2400, 5),
        ["LT101.PV", "LT102.PV"] * 1200, level,
    )  # fmt: skip
    return Case(text("Timestamp,Tag,Value,Quality", body), "historian.csv", "trace", None)


LAYOUTS = {
    "Well log in wrapped LAS, with its null value": wrapped_well_log,
    "Tree rings in Tucson decades, with an end mark": tucson_rings,
    "Eye tracker samples among messages and blinks": eye_tracker_samples,
    "CTD cast with a bad flag near zero": ctd_cast,
    "Accelerogram, five values to a line": strong_motion,
    "Genome track in bedGraph, with absent windows": bedgraph,
    "Output of ping, with lost packets": ping_log,
    "Packet listing that passes midnight": packets_past_midnight,
    "Trades with no heading, in epoch milliseconds": trade_ticks,
    "Meter readings, a day to a row with its total": meter_days,
    "Daily weather, a padded month to a line": station_months,
    "Interferometer points under a numeric header": interferometer_points,
    "Surfer grid with wrapped rows and blanked nodes": surfer_grid,
    "Sheet of heights framed by coordinates and means": map_with_margins,
    "Rain gauge tips among temperature rows": rain_gauge_tips,
    "Beat annotations with marks that are not beats": beat_annotations,
    "Oscilloscope CSV with settings beside the samples": oscilloscope,
    "GPS altitude in alternating NMEA sentences": gps_sentences,
    "Friction force with points between thousands": grouped_thousands,
    "Two sensors in turn in one value column": interleaved_tags,
}
