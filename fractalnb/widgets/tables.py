"""Tables of results, as HTML in a notebook and in a built page."""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from fractalnb.widgets import output


def _cell(value: Any, form: str | None, usual: str) -> str:
    """Write a number in its column's own `form`, or else a float in the `usual` one."""
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if not (
        isinstance(value, float | np.floating) or (form and isinstance(value, int | np.integer))
    ):
        return str(value)
    if np.isnan(value):
        return ""
    form = form or usual
    # pandas turns a column of integers into floats if one of them is missing.
    text = format(int(value) if form.endswith("d") and value % 1 == 0 else value, form)
    # Rounding can leave a zero with a sign.
    return text.lstrip("+-") if not text.strip("+-0.%") else text.replace("-", "−")


def table(data: Any, formats: str | Mapping[Any, str] = ".3f", *, title: str = "") -> None:
    """Show a table. Its text is shown as it is, never as markup or mathematics.

    Parameters
    ----------
    data
        A pandas frame, or anything that makes one: a dict of columns, or a list of rows as dicts.
        An index that has no name and only counts the rows from 0 is left out.
    formats
        How to write floats, as in an f-string: one format, or a mapping from columns to formats,
        which applies to integers too. Other floats get three decimals. A missing value is blank.
    title
        A line above the table.

    Examples
    --------
    >>> table({"method": ["dfa", "whittle"], "bias": [-0.0312, 0.0004]}, "+.2f")
    {...method  bias...dfa −0.03...whittle  0.00...}
    """
    if not isinstance(formats, str | Mapping):
        raise ValueError(f"formats must be text such as '.2f', or a mapping; got {formats!r}.")
    frame = pd.DataFrame(data)
    by_column: Mapping[Any, str] = {} if isinstance(formats, str) else formats
    usual = formats if isinstance(formats, str) else ".3f"
    if unknown := [name for name in by_column if name not in frame.columns]:
        raise ValueError(
            f"formats names {unknown[0]!r}, but the columns are {list(frame.columns)}."
        )
    texts = pd.DataFrame(index=frame.index, columns=frame.columns, dtype=object)
    for place, (name, column) in enumerate(frame.items()):
        texts.iloc[:, place] = [_cell(value, by_column.get(name), usual) for value in column]
    index = frame.index
    has_index = any(index.names) or not index.equals(pd.RangeIndex(len(index)))
    if all(index.names):
        # As columns, the labels of the rows need no line of headings to themselves.
        labels = index.to_frame(index=False).map(lambda label: _cell(label, None, ".12g"))
        texts = texts.reset_index(allow_duplicates=True)
        for place in range(index.nlevels):
            texts.isetitem(place, labels.iloc[:, place].to_numpy())
        has_index = False
    if not has_index:
        texts.columns = texts.columns.set_names([None] * texts.columns.nlevels)
    heading = f"<p><strong>{escape(str(title))}</strong></p>" if title else ""
    html = (
        f'<div class="fractalnb-table {output.NO_MATHS}" style="overflow-x:auto" tabindex="0">'
        f"{heading}{texts.to_html(index=has_index, border=0)}</div>"
    )
    text = f"{title}\n{texts.to_string(index=has_index)}".strip("\n")
    output.display({"text/html": html, "text/plain": text})
