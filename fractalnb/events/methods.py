"""The table of methods for event times."""

from fractalnb.core.methods import ROBUST, Frequencies, Method, Table
from fractalnb.events import automatic, likelihood, robust, slopes
from fractalnb.events.diagnostics import note_line_bias

TABLE = Table(
    Method("auto", automatic.fit, skips_gaps=True),
    Method(
        ROBUST,
        robust.fit,
        Frequencies(),
        robust.judge,
        skips_gaps=True,
        robust=True,
        description="removes any holes and cycles, and fits a power law above a floor to the "
        "periodogram by its likelihood (Whittle, 1953)",
    ),
    Method("spectrum", slopes.from_spectrum, Frequencies(), note_line_bias, options=("floor",)),
    Method("fano", slopes.from_fano, judge=note_line_bias, options=("floor",)),
    Method("allan", slopes.from_allan, judge=note_line_bias, options=("floor",)),
    Method(
        "likelihood",
        likelihood.fit,
        Frequencies(open_ended=True),
        likelihood.judge,
        skips_gaps=True,
        options=("models",),
    ),
)
#: The names that `estimate` takes as its `method`.
METHODS = tuple(TABLE)
