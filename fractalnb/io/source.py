"""From a path or an open file to bytes of a known form, unpacked and within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

import charset_normalizer
import pandas as pd

from fractalnb.io.errors import check_bytes, reading
from fractalnb.io.signatures import WHAT_IS_READ, form_of, form_of_archive, is_binary

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | pd.DataFrame

_CHUNK = 2**16
_MOST_WRAPPINGS = 3
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]


class Content(NamedTuple):
    """A file's name, its unpacked bytes, their form (such as "text"), and any path."""

    name: str
    data: bytes
    form: str
    path: Path | None


def load(source: Any) -> Content:
    """Read and unpack a file, and find its form."""
    name, data = _name_and_bytes(source)
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    inner_name = name
    for _ in range(_MOST_WRAPPINGS + 1):
        if not data or data.isspace():
            raise ValueError("The file is empty. Export or copy it again.")
        if unpacker := next((f for mark, f in _UNPACKERS.items() if data.startswith(mark)), None):
            with reading("compressed file"), unpacker(io.BytesIO(data)) as stream:
                data = _read_within_limit(stream)
            inner_name = re.sub(r"\.(gz|bz2|xz)$", "", inner_name)
        elif data.startswith(b"PK\x03\x04"):
            names, last = _members(data)
            if form := form_of_archive(names):
                return Content(name, data, form, path)
            inner_name, data = names[0], last
        else:
            return Content(name, data, form_of(inner_name, data), path)
    raise ValueError("The file is an archive within archives. Unpack it first.")


def _name_and_bytes(source: Any) -> tuple[str, bytes]:
    if isinstance(source, str | os.PathLike):
        if "\n" in str(source) or "://" in str(source):
            raise ValueError(
                "source must be the path of a file on this computer, or an open binary file. "
                "Download a web address first; wrap text as io.BytesIO(text.encode())."
            )
        path = Path(source).expanduser()
        if path.is_dir():
            raise ValueError(f"{str(path)!r} is a folder; name one file in it.")
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return path.name, _read_within_limit(file)
    if not hasattr(source, "read"):
        raise ValueError(
            "source must be a path, an open binary file or a DataFrame; got a "
            f"{type(source).__name__}. Wrap bytes in io.BytesIO; arrays go to an estimator."
        )
    if isinstance(source, io.IOBase) and (source.closed or not source.readable()):
        raise ValueError("source is closed, or open only for writing. Open it with mode 'rb'.")
    name, data = getattr(source, "name", ""), _read_within_limit(source)
    if not data and isinstance(source, io.IOBase) and source.seekable() and source.tell():
        raise ValueError("The open file is at its end. Call its seek(0), and read it again.")
    return Path(name).name if isinstance(name, str) else "", data


def _read_within_limit(stream: IO[Any]) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        buffer.write(chunk.encode() if isinstance(chunk, str) else chunk)
        check_bytes(buffer.tell())
    return buffer.getvalue()


def _members(data: bytes) -> tuple[list[str], bytes]:
    """Return the names in a zip archive, once all are known to unpack, and the last one's bytes."""
    with reading("zip or xlsx file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.startswith("__MACOSX")
    ]
    check_bytes(sum(member.file_size for member in members))
    if any(member.flag_bits & 1 for member in members):
        raise ValueError("The zip archive is protected by a password. Unpack it first.")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        # zipfile unpacks the other methods with no bound on the result.
        raise ValueError("Only zip's usual compression, deflate, is read. Unpack the file first.")
    unpacked = b""
    for member in members:
        # Reading in chunks stops at the declared size, and fails if that was untrue.
        with reading("zip or xlsx file"), archive.open(member) as stream:
            unpacked = _read_within_limit(stream)
    return [member.filename for member in members], unpacked


def decode(data: bytes, encoding: str | None = None) -> str:
    r"""Return the text of a file, with plain line ends and minus signs.

    Examples
    --------
    >>> decode("x (µm)\r\n−1\r\n".encode("utf-16"))
    'x (µm)\n-1\n'
    """
    encoding = encoding or charset_normalizer.utils.identify_sig_or_bom(data)[0]
    text = data.decode(encoding or _unmarked_encoding(data), "replace")
    if is_binary(text[:4096].rstrip("\0")):
        raise ValueError(f"The file is binary, in a format that is not known. {WHAT_IS_READ}")
    for odd, plain in [("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("−", "-")]:
        text = text.replace(odd, plain)
    for padding in "\0\x1a\ufeff":
        text = text.replace(padding, "")
    return text


def _unmarked_encoding(data: bytes) -> str:
    """Choose an encoding. A detector alone garbles a lone µ, and a fixed order garbles Cyrillic."""
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "ascii"
    text = data.decode("utf-8", "ignore")
    stray_bytes = len(data) - len(text.encode())
    if stray_bytes <= (len(text) - len(text.encode("ascii", "ignore"))) / 2:
        return "utf-8"
    if not re.search(rb"[\x80-\xff]{3}", data[:_CHUNK]):
        return "cp1252"
    words = b"\n".join(line for line in data[:_CHUNK].splitlines() if not line.isascii())
    guess = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"
