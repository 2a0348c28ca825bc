"""Heartbeats: PhysioNet's annotations, which the library wfdb decodes, and Polar's HRM files."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from fractalnb.io.errors import check_values, reading, require_instruments
from fractalnb.io.options import Options
from fractalnb.io.source import Content
from fractalnb.io.table import Column, Table
from fractalnb.io.text.delimited import text_table

#: The marks that PhysioNet gives to beats. The others are for noise, rhythms and remarks.
_BEATS = list("NLRBAaJSVrFejnE/fQ?")
# wfdb makes several Python objects of each mark, so one counts for this many values.
_VALUES_IN_A_MARK = 8

# In place of the seconds between samples, this value says that every beat was recorded.
_EVERY_BEAT = "238"


def read_beats(content: Content, options: Options) -> Table:
    """Return the time and the symbol of each beat."""
    require_instruments("wfdb", "a PhysioNet annotation file")
    options.refuse(("channel",), "an annotation file holds one train of beats")
    check_values(len(content.data) / 2 * _VALUES_IN_A_MARK)
    # The format has no signature, and any bytes decode as marks. Two zeros end a real file.
    if len(content.data) % 2 or not content.data.endswith(b"\0\0"):
        raise ValueError(
            "The file is named like a PhysioNet annotation file, but does not end as one does. It "
            "is in another format, or was cut short."
        )
    import wfdb

    # wfdb reads only named files, and takes some names for web addresses, so it gets a copy.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "record")
        copy.with_suffix(".atr").write_bytes(content.data)
        if content.path and (header := content.path.with_suffix(".hea")).is_file():
            copy.with_suffix(".hea").write_bytes(header.read_bytes())
        with reading("PhysioNet annotation file"):
            marks = wfdb.rdann(str(copy), "atr")
    is_beat = np.isin(np.array(marks.symbol, str), _BEATS)
    if not is_beat.any():
        raise ValueError(f"None of the {len(is_beat)} marks in this PhysioNet file is a heartbeat.")
    times, lines = marks.sample[is_beat] / (marks.fs or 1), np.flatnonzero(is_beat) + 1
    columns = [
        Column(0, f"time ({'s' if marks.fs else 'samples'})", "number", times, lines),
        Column(1, "symbol", "text", np.array(marks.symbol, object)[is_beat], lines),
    ]
    if len(np.unique(leads := marks.chan[is_beat])) > 1:  # Each lead may mark every beat.
        columns.append(Column(2, "channel", "number", leads.astype(float), lines))
    note = "The times are in samples. For seconds, put the record's .hea file beside this one."
    table = Table(columns, notes=() if marks.fs else (note,))
    return table.leaving(f"{np.sum(~is_beat)} marks that are not beats", not is_beat.all())


def read_hrm(text: str) -> Table | None:
    """Return the section [HRData], or None if the text is not in this format."""
    if not text.startswith("[Params]") or (start := text.find("\n[HRData]")) < 0:
        return None
    options = Options(skiprows=text.count("\n", 0, start) + 2, header=())
    table = text_table(text, options, series=False).leaving("the sections before [HRData]")
    first, *others = table.columns
    interval = re.search(r"(?m)^Interval=(\d+)", text[:start])
    if interval and interval[1] == _EVERY_BEAT:
        return replace(table, columns=[replace(first, heading="RR (ms)"), *others])
    preamble = [f"Step: {interval[1]} s"] if interval else []
    columns = [replace(first, heading="heart rate (bpm)"), *others]
    return replace(table, columns=columns, preamble=preamble)
