"""Arrays saved by numpy or MATLAB, and DataFrames."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib import format as npy
from numpy.typing import NDArray

from fractalnb.core import checks
from fractalnb.core.arrays import Indices
from fractalnb.core.axes import times_in, without_zone
from fractalnb.core.grid import is_even
from fractalnb.core.record import SMALLEST_MAP, Record
from fractalnb.io import errors, tuning
from fractalnb.io.errors import check_bytes, check_columns, check_values, folded, quoted, reading
from fractalnb.io.formats.spreadsheet import cell_text
from fractalnb.io.options import Options
from fractalnb.io.source import Content
from fractalnb.io.table import Column, Table
from fractalnb.io.text.parsing import typed

_MATLAB_HEADER, _MATLAB_COMPRESSED = 128, 15


def read_arrays(content: Content, options: Options, kind: str | None) -> Table | Record:
    """Return the array that `channel` names, or the only one. Vectors of one length are a table."""
    everything = {"npy": _npy, "npz": _npz, "mat": _matlab}[content.form](content.data)
    arrays = {name: np.squeeze(array) for name, array in everything.items()}
    # MATLAB stores a setting, such as a sampling rate, as an array too.
    arrays = {name: array for name, array in arrays.items() if array.size > 1} or arrays
    if not arrays:
        raise ValueError("The file holds no array of numbers.")
    names = list(arrays)
    maps = [name for name in names if arrays[name].ndim > 1]
    if options.channel is not None:
        taken = [names[errors.choose(names, options.channel, "channel")]]
    elif len(maps) == 1 and kind in ("surface", None):
        taken = maps
    elif len(names) == 1 or (not maps and len({array.shape for array in arrays.values()}) == 1):
        taken = names
    else:
        raise errors.ask_which(f"The file holds {len(names)} arrays.", "channel", names)
    others = [quoted(name) for name in everything if name not in taken]
    left = f"{errors.listed(others)} (see channel=)" if others else ""
    if len(taken) > 1:
        return _table([(name, arrays[name]) for name in taken]).leaving(left, left)
    contents = _as_contents(arrays[taken[0]], taken[0], kind)
    if isinstance(contents, Table):
        return contents.leaving(left, left)
    return replace(contents, notes=(f"Read {taken[0]!r}. Not read: {left}.",) if left else ())


def _as_contents(array: NDArray[Any], name: str, kind: str | None) -> Table | Record:
    if array.size == 0 or not 1 <= array.ndim <= 2:
        raise ValueError(
            f"The file holds an array of shape {array.shape}; one series or one map is needed."
        )
    if array.dtype.names:
        fields = [field for field in array.dtype.names if not array.dtype[field].shape]
        return _table([(field, array[field].ravel()) for field in fields])
    if array.ndim == 1:
        return _table([(name, array)])
    may_be_points = array.shape[1] == 3 and len(array) >= SMALLEST_MAP
    if (kind == "surface" and not may_be_points) or (not kind and min(array.shape) >= SMALLEST_MAP):
        return Record(checks.as_floats(array, "The array"), "surface")
    array = array.T if len(array) <= tuning.MOST_SERIES_IN_ROWS < array.shape[1] else array
    check_columns(array.shape[1])
    return _table([("", column) for column in array.T])


def frame_table(frame: pd.DataFrame, options: Options) -> Table:
    """Return the columns of a DataFrame, after those of its index if that says anything."""
    check_values(frame.size)
    checks.refuse(frame.empty, "The DataFrame is empty, so there is nothing to measure.")
    index = frame.index
    # What is left of 0, 1, 2 after rows were chosen or sorted says nothing of where they lie.
    is_left_over = (
        index.name is None
        and index.dtype.kind in "iu"
        and (isinstance(index, pd.RangeIndex) or not is_even(index.to_numpy(float)))
    )
    levels = [] if is_left_over else [index.get_level_values(i) for i in range(index.nlevels)]
    is_unnamed = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    named: list[tuple[Any, Any]] = [(level.name or "index", level) for level in levels]
    named += [("" if is_unnamed else name, values) for name, values in frame.items()]
    arrays = [(" ".join(map(str, errors.as_list(n))), _array(x, options)) for n, x in named]
    columns = _table(arrays, -len(levels)).columns
    return Table([typed(c, options.decimal) if c.kind == "text" else c for c in columns])


def _array(values: Any, options: Options) -> NDArray[Any]:
    """Return a pandas column as floats, dates or durations, or else as the text of its cells."""
    if values.dtype.kind in "iufc":
        return checks.as_floats(values, "The DataFrame")
    if values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype):
        times = times_in(pd.Index(values))
        return without_zone(times) if times.dtype.kind == "M" else np.asarray(times)
    absent = set(map(folded, options.missing_words))
    texts = ["" if pd.isna(x) is True else cell_text(x) for x in values]
    return np.array(["" if absent and folded(text) in absent else text for text in texts], object)


def _table(named: list[tuple[str, NDArray[Any]]], first: int = 0) -> Table:
    if not named:
        raise ValueError("The file holds no array of numbers.")
    lines = np.arange(1, 1 + len(named[0][1]))
    return Table([_column(i, *pair, lines) for i, pair in enumerate(named, first)])


def _column(position: int, name: str, values: NDArray[Any], lines: Indices) -> Column:
    if values.dtype.kind == "M":
        return Column(position, name, "date", values, lines)
    if values.dtype.kind == "m":
        return Column(position, f"{name} (s)", "number", values / np.timedelta64(1, "s"), lines)
    if values.dtype == object or (name and values.dtype.kind in "SU"):
        return Column(position, name, "text", values.astype(str).astype(object), lines)
    values = checks.as_floats(values, "The array")
    is_empty = bool(name) and np.isnan(values).all()
    return Column(position, name, "missing" if is_empty else "number", values, lines)


def _npy(data: bytes) -> dict[str, NDArray[Any]]:
    """Load an npy file, once its header shows that this is safe."""
    stream = io.BytesIO(data)
    with reading("npy file"):
        first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise ValueError(
            "The npy file holds pickled Python objects, which are never opened because they can "
            "run code. Save the array again as numbers: np.save(path, array.astype(float))."
        )
    check_values(math.prod(shape))
    check_bytes(math.prod(shape) * dtype.itemsize)
    with reading("npy file"):
        return {"": np.load(io.BytesIO(data), allow_pickle=False)}


def _npz(data: bytes) -> dict[str, NDArray[Any]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        arrays = {name.removesuffix(".npy"): _npy(archive.read(name))[""] for name in names}
    check_values(sum(array.size for array in arrays.values()))
    return arrays


def _matlab(data: bytes) -> dict[str, NDArray[Any]]:
    from scipy import io as matlab

    with reading("MATLAB file"):
        if data.startswith(b"MATLAB"):  # Version 4 has neither this header nor compression.
            _check_unpacked_size(data)
        check_values(sum(math.prod(shape) for _, shape, _ in matlab.whosmat(io.BytesIO(data))))
        variables = matlab.loadmat(io.BytesIO(data), simplify_cells=True)
    arrays = dict(_numeric(variables, ""))
    check_values(sum(array.size for array in arrays.values()))
    return arrays


def _numeric(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the arrays of numbers, with the fields of a struct named as in "scan.height"."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _numeric(value, f"{prefix}{name}.")
        elif (
            isinstance(value, np.ndarray | float | int) and np.asarray(value).dtype.kind in "biufc"
        ):
            yield prefix + name, np.asarray(value)


def _check_unpacked_size(data: bytes) -> None:
    """Unpack each compressed variable piece by piece, since scipy would do so with no bound."""
    order = "<" if data[_MATLAB_HEADER - 2 : _MATLAB_HEADER] == b"IM" else ">"
    start, total = _MATLAB_HEADER, 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        if kind == _MATLAB_COMPRESSED:
            stream = zlib.decompressobj()
            for piece in range(start + 8, min(start + 8 + size, len(data)), 2**10):
                total += len(stream.decompress(data[piece : min(piece + 2**10, start + 8 + size)]))
                check_bytes(total)
        start += 8 + size
