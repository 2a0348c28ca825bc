"""Three scans of a surface at spacings 1, 10 and 100, joined by `fn.pool` and by their mean."""

from functools import partial
from typing import NamedTuple

import numpy as np

import fractalnb as fn
from benchmarks import faults
from benchmarks.scores import accuracy, in_parallel, root_mean_square, seeds

TRIALS, SPACINGS, SIDE, LENGTH = 100, (1, 10, 100), 256, 3000
#: A range spans a change if it reaches this factor to each side of it.
ACROSS = 2
# The constants were tuned on records whose seeds start with 1.
_SEED = 2
_USUAL = faults.Case(blur=1, noise=0.3)


class Specimen(NamedTuple):
    """A law in physical lengths, and each scan's instrument, number of axes and error of height."""

    hurst: float
    law: str = "power"
    length: float = np.inf
    instruments: tuple[faults.Case, ...] = (_USUAL,) * 3
    axes: tuple[int, ...] = (2, 2, 2)
    gains: tuple[float, ...] = (1, 1, 1)


def scans(specimen, rng, side=SIDE):
    """Return a record for each spacing. Each is of another place on the surface."""
    records, alpha = [], 2 * specimen.hurst
    for spacing, instrument, axes, gain in zip(SPACINGS, *specimen[3:], strict=True):
        case = instrument._replace(law=specimen.law, length=specimen.length / spacing)
        heights = faults.signal(case, alpha, side if axes == 2 else LENGTH, axes, rng)
        heights = heights * gain * (spacing**specimen.hurst if specimen.law == "power" else 1)
        heights += case.noise * np.diff(heights).std() * rng.standard_normal(heights.shape)
        records.append(fn.Record(heights, ("trace", "surface")[axes - 1], spacing))
    return records


def by_the_mean_spectrum(records):
    """Return H from a line through the unweighted mean of the spectra, in tenths of a decade.

    As a careful user would, it leaves out each scan's wavelengths of under twelve samples.
    """
    found = [fn.surfaces.spectrum(record) for record in records]
    both = np.hstack(
        [
            np.array([s.wavenumbers, s.density])[:, s.wavenumbers * s.spacing[0] < 0.52]
            for s in found
        ]
    )
    bins = np.unique(np.round(10 * np.log10(both[0])), return_inverse=True)[1]
    q, density = (np.bincount(bins, own) / np.bincount(bins) for own in both)
    return -np.polyfit(np.log(q), np.log(density), 1)[0] / 2 - 1


def trial(specimen, seed):
    records = scans(specimen, np.random.default_rng(seed))
    with fn.muted():
        results = [fn.measure(record, kind=record.kind) for record in records]
        joined = fn.pool(results)
    holds, (low, high) = joined.verdict == "power law", joined.scaling_range
    return (
        joined.hurst,
        *joined.hurst_interval(),
        holds,
        holds and ACROSS * low < specimen.length < high / ACROSS,
        joined.flagged("disagreement"),
        joined.flagged("misfit"),
        np.log10(high / low),
        results[0].hurst,
        by_the_mean_spectrum(records) if 1 not in specimen.axes else np.nan,
    )


_MIXED = (
    faults.Case(blur=2, noise=0.5),
    faults.Case(pixel=1),
    faults.Case(smoothing=("uniform_filter", 3), noise=0.2),
)
TUNED = {
    **{f"H = {hurst}": Specimen(hurst) for hurst in (0.3, 0.5, 0.8)},
    "H falls from 0.8 to 0.5 at 100": Specimen(0.8, "falls", 100),
    "H rises from 0.4 to 0.7 at 300": Specimen(0.4, "rises", 300),
    "H = 0.5; one scan's heights are doubled": Specimen(0.5, gains=(1, 2, 1)),
}
UNTUNED = {
    "H = 0.7; three unlike instruments": Specimen(0.7, instruments=_MIXED),
    "H = 0.6; a map and two profiles": Specimen(0.6, axes=(2, 1, 1)),
    "H = 0.7; patchy": Specimen(0.7, instruments=(_USUAL._replace(innovations="volatile"),) * 3),
    "H = 0.8; a Cauchy roll-off at 500": Specimen(0.8, "cauchy", 500),
    "H falls sharply from 0.7 to 0.4 at 30": Specimen(0.7, "falls sharply", 30),
    "H = 0.5; the last scan's heights are 15% high": Specimen(0.5, gains=(1, 1, 1.15)),
}


def row(name, specimen, count, first=_SEED):
    found = in_parallel(partial(trial, specimen), seeds(first, name, count))
    holds, spans, disagrees, misfits = (f"{share:.0%}" for share in found[:, 3:7].mean(axis=0))
    spans *= specimen.length < np.inf
    others = [root_mean_square(errors) for errors in (found[:, 8:] - specimen.hurst).T]
    return [
        name,
        accuracy(found, specimen.hurst),
        holds,
        f"{np.median(found[:, 7]):.1f}",
        spans,
        f"{disagrees} / {misfits}",
        *("" if np.isnan(error) else f"{error:.3f}" for error in others),
    ]


def measure():
    columns = ['"Power law"', "Decades", "Spans the change", "Warned"]
    for title, cases, count in (("Surface", TUNED, TRIALS), ("Untuned", UNTUNED, TRIALS // 2)):
        yield [title, "Pooled H", *columns, "Finest scan alone", "Mean spectrum"]
        yield from (row(name, specimen, count) for name, specimen in cases.items())
        yield []
