"""Small files, made in memory."""

import io

import numpy as np
import openpyxl

X = 0.25 * np.arange(40)
Z = np.random.default_rng(0).normal(0, 900, 40).round(2)
MAP = np.random.default_rng(1).normal(0, 900, (9, 12)).round(2)
TIMES = np.cumsum(np.random.default_rng(2).exponential(300, 40)).round(2)


def file(content, name=None, encoding="utf-8"):
    stream = io.BytesIO(content.encode(encoding) if isinstance(content, str) else content)
    if name:
        stream.name = name
    return stream


def rows(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def matrix(heights=MAP, separator=","):
    return rows(*heights.T, separator=separator)


def written(write, *arguments, **options):
    """Return the file that ``write(file, ...)`` makes."""
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return file(stream.getvalue())


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append([cell.item() if isinstance(cell, np.generic) else cell for cell in row])
    return written(book.save)


def notes_of(record):
    return " ".join(record.notes)
