"""The table of methods for noises."""

from fractalnb.core.methods import ROBUST, Frequencies, Method, Scales, Table
from fractalnb.fbm import dfa, diagnostics, rescaled_range, robust, wavelet, whittle

TABLE = Table(
    Method("whittle", whittle.fit, Frequencies(open_ended=True), diagnostics.note_floor),
    Method(
        ROBUST,
        robust.fit,
        Frequencies(),
        diagnostics.note_robust,
        min_points=32,
        skips_gaps=True,
        options=("period",),
        robust=True,
        description="removes a straight line and any cycles or shifts of level, and averages over "
        "five spectra with long memory, each weighted by its likelihood (Whittle, 1953)",
    ),
    Method(
        "local-whittle",
        whittle.fit_locally,
        Frequencies(whittle.long_periods),
        diagnostics.note_bias,
    ),
    Method(
        "wavelet",
        wavelet.fit,
        Scales(wavelet.default_scales, smallest=2, octaves=wavelet.possible_scales),
        diagnostics.note_bias,
        min_points=32,
    ),
    Method(
        "dfa",
        dfa.fit,
        Scales(dfa.default_windows, smallest=dfa.SMALLEST_WINDOW),
        diagnostics.note_bias,
        min_points=24,
        options=("paths",),
    ),
    Method(
        "rs",
        rescaled_range.fit,
        Scales(rescaled_range.default_windows, smallest=rescaled_range.SMALLEST_WINDOW),
        diagnostics.note_rescaled_range,
    ),
)
#: The names that `estimate` takes as its `method`.
METHODS = tuple(TABLE)
