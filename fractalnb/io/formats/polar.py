"""The HRM files of Polar's heart-rate monitors."""

import re
from dataclasses import replace

from fractalnb.io.options import Options
from fractalnb.io.table import Table
from fractalnb.io.text.delimited import text_table

# In place of the seconds between samples, this value says that every beat was recorded.
_EVERY_BEAT = "238"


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
