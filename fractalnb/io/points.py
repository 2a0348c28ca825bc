"""A height map that is listed as x, y, z points."""

import numpy as np

from fractalnb.core.grid import Grid, describe_steps, even_grid
from fractalnb.core.notes import GapCount
from fractalnb.core.record import Record
from fractalnb.io import groups, names, tuning
from fractalnb.io.choices import decide
from fractalnb.io.errors import check_values
from fractalnb.io.table import Column, Table
from fractalnb.io.text import labels


def coordinates(table: Table) -> list[Column]:
    """Return the columns of x and y, or nothing if the table is no list of points."""
    numeric = table.of_kind("number")
    xs, ys = ([c for c in numeric if c.is_called(words)] for words in (names.X, names.Y))
    if len(xs) == len(ys) == 1 and len(numeric) > 2:
        return xs + ys
    numeric = numeric[1:] if len(numeric) > 3 and numeric[0].counts_rows() else numeric
    return numeric[:2] if _lists_points(numeric) else []


def are_on_a_grid(table: Table) -> bool:
    """Return whether a table lists points whose x and y each take several evenly spaced values."""
    try:
        sizes = [_coordinate_grid(column).size for column in coordinates(table)]
    except ValueError:
        return False
    return bool(sizes) and sizes[0] * sizes[1] <= tuning.SPARSEST * len(table)


def listed_grid(table: Table) -> list[Column]:
    """Return the columns of x and y if both come back to their values, as they do on a grid."""
    xy = coordinates(table)
    repeat = all(1 < len(np.unique(c.present)) <= len(c.present) / 2 for c in xy)
    is_named = all(c.is_called({"x", "y"}) for c in xy)
    return xy if repeat and (is_named or are_on_a_grid(table)) else []


def gridded(table: Table, column: str | int | None) -> Record | None:
    """Return the map in a list of points, or None if the table is a matrix."""
    if not (found := coordinates(table)):
        return None
    x, y = found
    across, down = _coordinate_grid(x), _coordinate_grid(y)
    if across.size * down.size > tuning.SPARSEST * len(x.cells):
        raise _scattered(f"they fill little of a grid of {down.size} x {across.size}")
    check_values(across.size * down.size)
    places = down.places * across.size + across.places
    repeats = np.ones(len(places), bool)
    repeats[np.unique(places, return_index=True)[1]] = False
    if table.parts and repeats.any():
        raise table.parts.question()
    z = table.find(column) if column is not None else height_column(table, x, y)
    if repeats.any():
        advice = (
            groups.advice(table, x, y, z).removesuffix(".") or "Keep one height for each x and y"
        )
        x.refuse(repeats, f"belongs to a point that is listed twice. {advice}")
    heights = np.full((down.size, across.size), np.nan)
    heights.flat[places] = z.numbers()
    absent = heights.size - len(places)
    gaps = GapCount(f"Grid points that the file does not list ({absent}) are gaps.")
    notes = [gaps] if absent else []
    account = table.account(f"Read {z.label}, with x in {x.label} and y in {y.label}.", x, y, z)
    spacing = (labels.in_unit(down.step, y.unit, x.unit), across.step)
    return Record(heights, "surface", spacing, x.unit, z.unit, notes=(*notes, *account))


def _lists_points(numeric: list[Column]) -> bool:
    if not 3 <= len(numeric) <= tuning.MOST_POINT_COLUMNS:
        return False
    rows = len(numeric[0].cells)
    if len(numeric) == 3 and rows > tuning.MOST_POINT_COLUMNS:
        return True
    pairs = np.unique(np.column_stack([c.cells for c in numeric[:2]]), axis=0)
    sizes = [len(np.unique(column.present)) for column in numeric[:2]]
    return len(pairs) == rows and min(sizes) > 1 and sizes[0] * sizes[1] <= 1.25 * rows


def height_column(table: Table, *used: Column) -> Column:
    """Return the one column of numbers, besides those `used`, that can be the heights."""
    others = [c for c in table.of_kind("number") if c not in used]
    others = [c for c in others if not c.counts_rows()] or others[-1:]
    named = [c for c in others if c.is_called(names.Z)]
    choices = table.choices(named if len(named) == 1 else others)
    return decide(choices, [], f"{len(others)} columns could be the heights.")


def _scattered(evidence: str) -> ValueError:
    return ValueError(
        f"The x, y, z points are scattered or unevenly spaced, not on an even grid: {evidence}. "
        "Interpolating would smooth the fine scales, so export the instrument's own grid. "
        "(If only the coordinates are wrong, pass shape= and spacing=. For a profile, use "
        "read_trace.)"
    )


def _coordinate_grid(column: Column) -> Grid:
    """Return the step along one axis, and the grid line of each point."""
    values = column.numbers()
    column.refuse(np.isnan(values), "is missing, so that point has no position")
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) < 2:
        raise ValueError(f"All the points share one value in {column.label}; use read_trace.")
    if grid := even_grid(distinct):
        return Grid(grid.step, grid.places[which])
    # One grid line may be written with slightly different digits in different rows.
    steps = np.diff(distinct)
    line = np.append(0, np.cumsum(steps > 0.1 * steps.max()))
    centres = np.bincount(line, distinct) / np.bincount(line)
    grid = even_grid(centres)
    if grid is None or np.abs(distinct - centres[line]).max() > 0.05 * grid.step:
        raise _scattered(f"in {column.label} {describe_steps(distinct)}")
    return Grid(grid.step, grid.places[line[which]])
