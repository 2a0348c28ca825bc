"""Cutting records into blocks, so that the cost of a likelihood grows only as their length.

The density of a record is a product: that of each run of new samples, given all that came before.
Vecchia (1988) conditions on only a few of the earlier samples. Here half of them are the nearest,
and the others lie ever further back, as far as the first (Stein, Chi and Welty 2004). A record
that fits in one block is treated exactly.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Indices, row_blocks


class Blocks(NamedTuple):
    """Blocks of one size. The first `given` rows of each are conditioned on, and the rest new."""

    rows: Indices  # [block, sample]
    given: int
    records: Indices  # which record each block is of

    def take(self, blocks: slice) -> "Blocks":
        """Return some of the blocks."""
        return Blocks(self.rows[blocks], self.given, self.records[blocks])

    def chunks(self, entries: int) -> Iterator["Blocks"]:
        """Yield runs of the blocks whose matrices have at most this many `entries` in all."""
        count, size = self.rows.shape
        return map(self.take, row_blocks(count, size**2, entries))


@lru_cache(maxsize=2**13)
def _conditioning(start: int, size: int) -> Indices:
    """Return the half of a block that comes before its first new row."""
    quarter = size // 4
    far = np.round(np.geomspace(start, quarter + 1, quarter)).astype(np.intp)
    return start - np.append(far, np.arange(quarter, 0, -1))


def cut(lengths: Indices, size: int) -> list[Blocks]:
    """Return the blocks of records that lie end to end, in an order that they can be simulated in.

    Each block has at most `size` rows, which is a multiple of 4.
    """
    found: defaultdict[tuple[int, int], list[tuple[Indices, int]]] = defaultdict(list)
    starts = np.cumsum(lengths) - lengths
    for record, (first, length) in enumerate(zip(starts.tolist(), lengths.tolist(), strict=True)):
        if length > 1:
            found[1, -min(length, size)].append((first + np.arange(min(length, size)), record))
        for start in range(size, length, size // 2):
            new = np.arange(start, min(start + size // 2, length))
            rows = first + np.append(_conditioning(start, size), new)
            found[size // 2, -len(rows)].append((rows, record))
    return [
        Blocks(np.array([rows for rows, _ in own]), given, np.array([record for _, record in own]))
        for (given, _), own in sorted(found.items())
    ]
