"""A second set of simulated files in field layouts, which a table reader could misread."""

import numpy as np

from benchmarks.layouts.case import (
    Case,
    cells,
    chunks,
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


def jcamp_spectrum(rng):
    """A JCAMP-DX table, each line one x and eight y; the y in reading order are right."""
    y = trace(rng, 2000, 0.6, 52000, 9000, 0)
    head = [
        "##TITLE=Film baseline", "##JCAMP-DX=4.24", "##DATA TYPE=INFRARED SPECTRUM",
        "##XUNITS=1/CM", "##YUNITS=ABSORBANCE", "##XFACTOR=1", "##YFACTOR=1", "##FIRSTX=600",
        "##LASTX=2599", "##DELTAX=1", "##NPOINTS=2000", "##XYDATA=(X++(Y..Y))",
    ]  # fmt: skip
    body = rows("{} {}", range(600, 2600, 8), matrix(y.reshape(-1, 8), ".0f", " "))
    return Case(text(head, body, "##END="), "film.jdx", "trace", y)


def road_profile(rng):
    """An ERD file of two wheel paths, the first rising steadily; the left path is right."""
    grade = 12.0 * np.arange(2400)
    left, right = (np.round(grade + trace(rng, 2400, 0.7, 0, 25), 3) for _ in range(2))
    head = [
        "ERDFILEV2.00", "2, 2400, 2400, 1, 5, 0.250000, -1,", "TITLE   Hill section, run 1",
        "SHORTNAMLElev.  RElev.", "UNITSNAMmm      mm", "XLABEL  Distance", "XUNITS  m", "END",
    ]  # fmt: skip
    body = rows("{:14.3f}{:14.3f}", left, right)
    return Case(text(head, body), "hill.erd", "trace", left, {"column": 0})


def eeg_wrapping_counter(rng):
    """An OpenBCI record whose counter wraps at 256; channel 0 is right, lost samples as gaps."""
    n = 2800
    eeg = with_gaps(rng, noise(rng, n, 0.8, -4200, 18, 2), 4, 12)
    kept = np.flatnonzero(~np.isnan(eeg))
    head = [
        "%OpenBCI Raw EEG Data", "%Number of channels = 2", "%Sample Rate = 250 Hz",
        "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp",
    ]  # fmt: skip
    body = rows(
        "{:.1f}, {:.2f}, {:.2f}, {:.9E}", kept % 256, eeg[kept],
        noise(rng, n, 0.7, 1800, 15, 2)[kept], 1.6801e9 + kept / 250,
    )  # fmt: skip
    return Case(text(head, body), "OpenBCI-RAW.txt", "noise", eeg, {"column": "EXG Channel 0"})


def magnetometer(rng):
    """An IAGA-2002 day of minute values; the X component is right, 99999.00 as gaps."""
    x = with_gaps(rng, trace(rng, 1440, 0.55, 19850, 14, 2), 2, 6)
    keys = {"Format": "IAGA-2002", "IAGA CODE": "XMP", "Reported": "XYZF", "Elevation": "310"}
    head = [f" {key:<23}{value:<45}|" for key, value in keys.items()]
    head.append("DATE       TIME         DOY     XMPX      XMPY      XMPZ      XMPF   |")
    body = rows(
        "{0:%Y-%m-%d %H:%M:%S}.000 {0:%j}   {1:10.2f}{2:10.2f}{3:10.2f}  88888.00",
        clock("2019-08-05", 1440, 60), np.nan_to_num(x, nan=99999),
        trace(rng, 1440, 0.5, 940, 12, 2), trace(rng, 1440, 0.6, 44600, 6, 2),
    )  # fmt: skip
    return Case(text(head, body), "xmp20190805vmin.min", "trace", x, {"column": "XMPX"})


def restarted_simulation(rng):
    """An xvg file where a restart repeats 150 rows exactly; each time once is right."""
    pressure = noise(rng, 2200, 0.65, 1, 120, 4)
    head = [
        "# gmx energy", '@    title "Energies"', '@    xaxis  label "Time (ps)"',
        '@    yaxis  label "(bar)"', "@TYPE xy", '@ s0 legend "Pressure"',
    ]  # fmt: skip
    body = rows("{:12.6f}  {:12.6f}", 2.0 * np.arange(2200), pressure)
    return Case(text(head, body[:1300], body[1150:]), "pressure.xvg", "noise", pressure)


def lever_presses(rng):
    """A MED-PC array of press times, five to a numbered line; the times before the zeros."""
    t = np.round(events(rng, 1400, 2.5, 2) + 1, 2)
    head = [
        "Start Date: 04/11/22", "Subject: 14", "Box: 3", "Start Time: 09:15:02",
        "MSN: VI30_press_times", f"A:{t.size:12.3f}", "C:",
    ]  # fmt: skip
    padded = np.r_[t, np.zeros(1500 - t.size)].reshape(-1, 5)
    body = rows("{:6d}: {}", range(0, 1500, 5), matrix(padded, "12.3f", " "))
    return Case(text(head, body, end="\r\n"), "box3.txt", "events", t)


def call_selections(rng):
    """A Raven table that lists each call once for each view; each begin time once is right."""
    t = events(rng, 1200, 3, 4)
    columns = (
        range(1, t.size + 1), t, t + rng.uniform(0.05, 0.2, t.size),
        rng.normal(2400, 150, t.size), rng.normal(6100, 300, t.size),
    )  # fmt: skip
    views = [
        rows("{}\t" + view + " 1\t1\t{:.4f}\t{:.4f}\t{:.1f}\t{:.1f}", *columns)
        for view in ("Waveform", "Spectrogram")
    ]
    head = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)"
    content = text(head, *zip(*views, strict=True))
    return Case(content, "dawn.selections.txt", "events", t, {"column": "Begin Time (s)"})


def access_log(rng):
    """A web server's log, with the time in brackets; the times of the requests are right."""
    t = events(rng, 2200, 150, 0)
    body = rows(
        '203.0.113.{} - - [{:%d/%b/%Y:%H:%M:%S} +0000] "GET /page/{} HTTP/1.1" 200 {}',
        rng.integers(1, 255, t.size), moments("2023-01-30 04:00", t),
        rng.integers(1, 90, t.size), rng.integers(400, 30000, t.size),
    )  # fmt: skip
    return Case(text(body), "access.log", "events", t)


def photon_tags(rng):
    """Photon times split between an overflow count and a 16-bit tag; their sum is right."""
    t = events(rng, 2800, 2000, 0).astype(int)
    head = ["# Photon arrivals, 50 ns per tick", "# ticks = 65536 * overflows + timetag"]
    body = rows("{}\t1\t{}\t{}", range(t.size), t // 65536, t % 65536)
    content = text(head, "record\tchannel\toverflows\ttimetag", body)
    return Case(content, "photons.txt", "events", t.astype(float))


def serpentine_scan(rng):
    """A stage scans back and forth and logs its jittering encoders; the 48 x 64 map is right."""
    z = surface(rng, 0.65, 150, 9)
    order = np.arange(z.size).reshape(z.shape)
    order[1::2] = order[1::2, ::-1].copy()
    x, y, height = (v[order.ravel()] for v in points(z, 0.05, 0.05, 12, 30))
    x, y = (v + rng.integers(-2, 3, z.size) * 1e-4 for v in (x, y))
    body = rows("{:.2f},{:.4f},{:.4f},{:.3f}", 0.04 * np.arange(z.size), x, y, height)
    return Case(text("Time (s),X (mm),Y (mm),Z (um)", body), "scan.csv", "surface", z)


def opendap_grid(rng):
    """An OPeNDAP reply with indexed rows and its axes below; the 48 x 64 depths are right."""
    z = surface(rng, 0.7, -3400, 260, 0)
    body = rows("[{}], {}", range(48), matrix(z, ".0f", ", "))
    foot = ["", "elevation.lat[48]", ", ".join(cells(-20 + np.arange(48) / 8, ".3f"))]
    foot += ["", "elevation.lon[64]", ", ".join(cells(64 + np.arange(64) / 8, ".3f"))]
    head = ["Dataset {", "    Int16 elevation[lat = 48][lon = 64];", "} seabed.nc;", "-" * 45]
    content = text(head, "elevation.elevation[48][64]", body, foot)
    return Case(content, "seabed.nc.ascii", "surface", z)


def printed_matrix(rng):
    """A MATLAB diary prints a map in blocks of 16 columns; the blocks side by side are right."""
    z, lines = surface(rng, 0.5, 0, 2, 4), [">> Z", "", "Z =", ""]
    for j in range(0, 64, 16):
        lines += [f"  Columns {j + 1} through {j + 16}", ""]
        lines += [*matrix(z[:, j : j + 16], "10.4f", ""), ""]
    return Case(text(lines, ">> diary off"), "diary.txt", "surface", z)


def levelling_sheet(rng):
    """One profile continued across three pairs of columns; the pairs end to end are right."""
    level = trace(rng, 1200, 0.65, 84, 1.5)
    blocks = np.c_[2.0 * np.arange(1200), level].reshape(3, 400, 2)
    table = [["Levee crest, long section"], [], ["Chainage (m)", "Level (m)", None] * 3]
    table += [[v for block in blocks for v in (*block[i], None)] for i in range(400)]
    return Case(workbook(table), "levee.xlsx", "trace", level, {"column": "Level (m)"})


def logged_on_change(rng):
    """A sensor stored only when it moves past a dead band; no even record is right."""
    level, kept = trace(rng, 6000, 0.5, 55, 6, 2), [0]
    band = 1.5 * np.diff(level).std()
    for i in range(1, level.size):
        if abs(level[i] - level[kept[-1]]) > band:
            kept.append(i)
    when = moments("2023-11-02", 10 * np.array(kept) + rng.uniform(0, 9, len(kept)))
    body = rows("sensor.tank_level,{:.2f},{:%Y-%m-%dT%H:%M:%S.%f}Z", level[kept], when)
    return Case(text("entity_id,state,last_changed", body), "history.csv", "trace", None)


def response_times(rng):
    """An E-Prime export in UTF-16, with RT 0 for no response; the RTs are right, 0 as gaps."""
    rt = with_gaps(rng, noise(rng, 1100, 0.7, 520, 65, 0), 22)
    body = rows(
        "ChoiceRT\t12\t{}\t{:d}\t{}\t{:.0f}", range(1, 1101), (~np.isnan(rt)).tolist(),
        np.where(np.isnan(rt), "", rng.choice(["f", "j"], 1100)), np.nan_to_num(rt),
    )  # fmt: skip
    head = "ExperimentName\tSubject\tTrial\tTarget.ACC\tTarget.RESP\tTarget.RT"
    content = text(head, body, end="\r\n").encode("utf-16")
    return Case(content, "choice-12.txt", "noise", rt, {"column": "Target.RT"})


def buoy_newest_first(rng):
    """A buoy's report, newest first; the pressure is right, 'MM' and absent hours as gaps."""
    n = 1080
    reported = with_gaps(rng, trace(rng, n, 0.75, 1012, 9, 1), 2, 15)
    pressure = with_gaps(rng, reported, 6)
    body = rows(
        "{:%Y %m %d %H %M} {:3d} {:4.1f} {} {:5.1f}", clock("2023-12-10 00:50", n, 3600),
        10 * rng.integers(1, 37, n), abs(noise(rng, n, 0.8, 8, 2, 1)),
        cells(pressure, "6.1f", "    MM"), trace(rng, n, 0.5, 9, 2, 1),
    )  # fmt: skip
    head = ["#YY  MM DD hh mm WDIR WSPD   PRES  ATMP", "#yr  mo dy hr mn degT  m/s    hPa  degC"]
    body = [body[i] for i in np.flatnonzero(~np.isnan(reported))[::-1]]
    return Case(text(head, body), "buoy.txt", "trace", pressure, {"column": "PRES"})


def bond_thirty_seconds(rng):
    """Bond futures quoted in points and 32nds, as 118-07; the decimal prices are right."""
    ticks = trace(rng, 1300, 0.5, 118 * 32, 190, 0).astype(int)
    days = np.busday_offset("2016-01-04", np.arange(1300))
    body = rows("{},{}-{:02d},{}", days, ticks // 32, ticks % 32, rng.integers(9e4, 4e5, 1300))
    content = text("Bond future, front month (points and 32nds)", "Date,Settle,Volume", body)
    return Case(content, "bond.csv", "trace", ticks / 32, {"column": "Settle"})


def grid_autumn_hour(rng):
    """Grid frequency by the minute, with 02:00 to 02:59 twice; file order is right."""
    hertz, minute = noise(rng, 2940, 0.75, 50, 0.02, 4), np.arange(2940)
    winter = minute >= 27 * 60
    body = rows(
        "{:%d.%m.%Y;%H:%M};{};{:.4f}", moments("2022-10-29", 60 * (minute - 60 * winter)),
        np.where(winter, "CET", "CEST"), hertz,
    )  # fmt: skip
    return Case(text("Date;Time;Zone;Frequency [Hz]", body), "frequency.csv", "noise", hertz)


def compass_heading(rng):
    """A heading that wanders across north, from 359 to 0; the unwrapped angle is right."""
    angle = trace(rng, 2400, 0.6, 360, 25, 2)
    body = rows("{:.1f},{:.2f}", 0.5 * np.arange(2400), angle % 360)
    angle -= 360 * (angle[0] // 360)
    return Case(text("time_s,heading_deg", body), "mooring_compass.csv", "trace", angle)


def disk_report(rng):
    """A sar report with repeated headings and an average; tps without the average is right."""
    tps, when = noise(rng, 1400, 0.8, 310, 45, 2), clock("2023-03-14 00:01:01", 1400, 60)
    reads = np.round(tps * rng.uniform(0.2, 0.4, 1400), 2)
    body = rows("{:%I:%M:%S %p}{:10.2f}{:10.2f}{:10.2f}", when, tps, reads, tps - reads)
    lines, stamp = ["Linux 5.15.0 (node1) \t03/14/2023 \t_x86_64_\t(8 CPU)"], "12:00:01 AM"
    for page in chunks(body, 50):
        lines += ["", f"{stamp}       tps      rtps      wtps", *page]
        stamp = page[-1][:11]
    means = "".join(cells([tps.mean(), reads.mean(), (tps - reads).mean()], "10.2f"))
    return Case(text(lines, f"Average:   {means}"), "sar14.txt", "noise", tps, {"column": "tps"})


LAYOUTS = {
    "Spectrum in JCAMP-DX, one x and eight y to a line": jcamp_spectrum,
    "Road profile in ERD, two wheel paths up a hill": road_profile,
    "EEG with a wrapping counter and lost samples": eeg_wrapping_counter,
    "Magnetometer in IAGA-2002, with its gap code": magnetometer,
    "Simulation output that repeats rows after a restart": restarted_simulation,
    "Lever presses in a MED-PC array padded with zeros": lever_presses,
    "Bird calls listed once for each view": call_selections,
    "Web server access log": access_log,
    "Photon times in overflows and tags": photon_tags,
    "Back-and-forth stage scan with encoder jitter": serpentine_scan,
    "OPeNDAP grid with indexed rows and axes below": opendap_grid,
    "Matrix printed in blocks of columns": printed_matrix,
    "Profile continued across three pairs of columns": levelling_sheet,
    "Sensor logged only on change": logged_on_change,
    "Response times in UTF-16, with zero for no response": response_times,
    "Buoy report, newest first, with absent hours": buoy_newest_first,
    "Bond prices in points and 32nds": bond_thirty_seconds,
    "Grid frequency through the repeated autumn hour": grid_autumn_hour,
    "Compass heading that crosses north": compass_heading,
    "System report with repeated headings and an average": disk_report,
}
