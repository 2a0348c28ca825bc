"""What a source holds, whatever its form: a table that is still to be interpreted, or a map."""

from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from fractalnb.core.record import Record
from fractalnb.io.formats import arrays, grids, heartbeats, instruments, spreadsheet
from fractalnb.io.options import FOR_TEXT, Options
from fractalnb.io.source import Content, Source, decode, load
from fractalnb.io.table import Table
from fractalnb.io.text.delimited import text_table

Contents: TypeAlias = Table | Record


def contents_of(source: Source, options: Options, kind: str | None) -> Contents:
    """Open a source. `kind`, if it is known, settles whether a matrix is a map or columns."""
    if isinstance(source, pd.DataFrame):
        options.refuse((*FOR_TEXT, "sheet", "channel", "encoding"), "only a file needs it")
        return arrays.frame_table(source, options)
    content = load(source)
    if content.form != "xlsx":
        options.refuse(("sheet",), "the file is not an xlsx workbook")
    if content.form != "text":
        for_sheets = FOR_TEXT if content.form != "xlsx" else ()
        options.refuse((*for_sheets, "encoding"), "the file is not a text")
    return replace(_by_form(content, options, kind), name=content.name)


def _by_form(content: Content, options: Options, kind: str | None) -> Contents:
    match content.form:
        case "text":
            return _text(decode(content.data, options.encoding), options, kind)
        case "xlsx":
            return spreadsheet.read_sheet(content.data, options, series=kind != "surface")
        case "npy" | "npz" | "mat":
            return arrays.read_arrays(content, options, kind)
        case "physionet":
            return heartbeats.read_beats(content, options)
        case "png":
            from fractalnb.io.formats.images import read_png

            options.refuse(("channel",), "a PNG file holds one picture")
            return read_png(content.data)
        case "tiff":
            from fractalnb.io.formats.tiff import read_tiff

            return read_tiff(content.data, options.channel)
    return instruments.read_instrument(content.data, content.form, options.channel)


def _text(text: str, options: Options, kind: str | None) -> Contents:
    """Read a text in the format that it declares, or else as delimited columns."""
    if text[:200].lstrip()[:1] + text[-200:].rstrip()[-1:] in ("[]", "{}", "<>"):
        raise ValueError("The file is JSON, XML or HTML. Save the data as delimited text.")
    if all(getattr(options, name) is None for name in (*FOR_TEXT, "channel")):
        maps = [grids.read_esri, grids.read_surfer] if kind in ("surface", None) else []
        for reader in (*maps, grids.read_sdf, heartbeats.read_hrm):
            if (contents := reader(text)) is not None:
                return contents
    return text_table(text, options, series=kind != "surface" or options.shape is not None)
