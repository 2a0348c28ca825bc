"""The table of methods for height maps, and Chan and Wood's own two.

Among a method's options, "blocks" is ``errors="blocks"``, "axes" is an `increment` along the rows
or the columns, and "diagonals" is one along a diagonal.
"""

from functools import partial

import numpy as np

from fractalnb.core.fit import Fit
from fractalnb.core.methods import ROBUST, Method, Table
from fractalnb.core.regression import fit_line
from fractalnb.roughness import nugget
from fractalnb.roughness.fits import from_line
from fractalnb.roughness.heights import HOW_ROBUST, fit_robustly
from fractalnb.surfaces import isotropic, transects
from fractalnb.surfaces.measurements import Surfaces


def _least_squares(data: Surfaces, *, weighted: bool) -> Fit:
    """Fit a line by (4.4) if it is `weighted`, and otherwise by (4.3)."""
    squares, lags = data.squares, data.scales
    if data.request.nugget:
        return nugget.fit(squares, data.request.given, data.longest_shown)
    covariance = squares.covariance(lags, np.arange(squares.rows), squares.pilot.alpha)
    line = fit_line(np.log(lags), np.log(squares.at(lags)), covariance if weighted else None)
    return from_line(squares, lags, line, covariance, data.longest_shown)


_USUAL = ("axes", "diagonals", "blocks")

TABLE = Table(
    Method(
        "gls", partial(_least_squares, weighted=True), options=(*_USUAL, "nugget"), hands_over=True
    ),
    Method(
        ROBUST,
        fit_robustly,
        options=_USUAL,
        robust=True,
        description="fits the logarithms of the mean squared increments (Chan and Wood, 2000) "
        + HOW_ROBUST,
    ),
    Method("ols", partial(_least_squares, weighted=False), options=_USUAL),
    Method("transects", transects.fit, judge=transects.note_left_out, options=("axes",)),
    Method("isotropic", isotropic.fit, judge=isotropic.note_bias),
)
#: The names that `estimate` takes as its `method`.
METHODS = tuple(TABLE)
