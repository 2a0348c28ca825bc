"""A simulated file with its right reading, and the helpers that the layouts share."""

import io
from collections.abc import Mapping
from datetime import datetime, timedelta
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import openpyxl

import fractalnb as fn


class Case(NamedTuple):
    """A file and what it holds.

    A series runs by increasing position, with NaN in its gaps. A map is [row, column], with y
    along the first axis in the order of the file. Events are sorted times in any unit and from
    any origin; n intervals make n + 1 events. None means that no single even record is right.
    """

    content: str | bytes
    name: str
    kind: str
    values: np.ndarray | None
    options: Mapping = MappingProxyType({})


def noise(rng, n, hurst, mean=0.0, sd=1.0, digits=3):
    """Return a rounded fractional Gaussian noise."""
    return np.round(mean + sd * fn.fbm.noise(n, hurst, rng=rng), digits) + 0.0


def trace(rng, n, hurst, mean=0.0, sd=1.0, digits=3):
    """Return a rounded fractional Brownian path with the given mean and spread."""
    x = fn.fbm.path(n - 1, hurst, rng=rng)
    return np.round(mean + sd * (x - x.mean()) / x.std(), digits) + 0.0


def surface(rng, hurst, mean=0.0, sd=1.0, digits=3, shape=(48, 64)):
    """Return a rounded fractional surface with the given mean and spread."""
    z = fn.surfaces.simulate(shape, 2 * hurst, model="fractional", rng=rng)
    return np.round(mean + sd * (z - z.mean()) / z.std(), digits) + 0.0


def events(rng, n, gap, digits=3, hurst=0.8):
    """Return about n distinct rounded times, `gap` apart on average, at a fractal rate."""
    total = np.r_[0, np.cumsum(np.exp(0.7 * fn.fbm.noise(512, hurst, rng=rng)))]
    times = np.interp(rng.uniform(0, total[-1], n), total, np.linspace(0, n * gap, 513))
    return np.unique(np.round(times, digits))


def with_gaps(rng, values, count, length=1):
    """Return a copy with `count` runs of NaN, away from both ends."""
    flat = values.astype(float).ravel()
    for start in rng.choice(np.arange(10, flat.size - length - 10), count, replace=False):
        flat[start : start + length] = np.nan
    return flat.reshape(values.shape)


def cells(values, spec, gap=""):
    """Format each value, with `gap` for NaN."""
    return [gap if np.isnan(v) else format(v, spec) for v in values]


def rows(template, *columns):
    """Fill the template once for each row of the columns."""
    return [template.format(*row) for row in zip(*columns, strict=True)]


def matrix(z, spec, separator, gap=""):
    """Return one line for each row of z."""
    return [separator.join(cells(row, spec, gap)) for row in z]


def chunks(items, size):
    """Cut a sequence into pieces of `size`; the last may be shorter."""
    return [items[i : i + size] for i in range(0, len(items), size)]


def points(z, dx, dy, x0=0.0, y0=0.0):
    """Return the x, y and z of each pixel, with x changing fastest."""
    row, column = np.indices(z.shape)
    return (x0 + dx * column).ravel(), (y0 + dy * row).ravel(), z.ravel()


def moments(start, seconds):
    """Return the datetimes that lie these seconds after an ISO date or time."""
    return [datetime.fromisoformat(start) + timedelta(seconds=float(s)) for s in seconds]


def clock(start, n, step):
    """Return n datetimes, `step` seconds apart."""
    return moments(start, step * np.arange(n))


def text(*parts, end="\n"):
    """Join lines and lists of lines into a file."""
    return "".join(line + end for p in parts for line in ([p] if isinstance(p, str) else p))


def workbook(table, title="Sheet1"):
    """Return an xlsx file with these rows on its one sheet."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.title = title
    for row in table:
        book.active.append([v.item() if isinstance(v, np.generic) else v for v in row])
    book.save(buffer)
    return buffer.getvalue()
