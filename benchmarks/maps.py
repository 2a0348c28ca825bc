"""Maps with missing pixels, skewed heights or a lay."""

from functools import partial

import numpy as np

import fractalnb as fn

SIDE = 128
HOLED_ALPHAS, HOLED_MAPS = (0.3, 1, 1.5, 1.9), 500
SKEWED_ALPHAS, SKEWED_MAPS = (1, 1.5, 1.9), 600
LAY_ALPHAS, LAY_DEGREES, LAY_STRENGTH = (0.6, 1.0, 1.9), range(-75, 91, 15), 0.6


def study(model, side, estimator, alphas, replicates, missing=0.0):
    """Return the errors of an estimator on simulated maps that lack a share of their pixels."""

    def sample(alpha, rng):
        heights = fn.surfaces.simulate(side, alpha, model=model, rng=rng)
        return np.where(rng.random(heights.shape) < missing, np.nan, heights)

    cases = {"alpha": alphas}
    return fn.studies.run(
        sample, estimator, lambda alpha: 3 - alpha / 2, cases=cases, replicates=replicates, rng=0
    )


def skewed_study():
    """Return the errors on chi-squared fields, with each kind of standard error."""
    estimators = {e: partial(fn.surfaces.estimate, errors=e) for e in ("gaussian", "blocks")}
    return study("chi-squared", SIDE, estimators, SKEWED_ALPHAS, SKEWED_MAPS)


def lay_errors(alpha, degrees):
    """Return the errors of the strength, and of the angle in degrees, on one map with a lay."""
    lay = fn.surfaces.Anisotropy(LAY_STRENGTH, np.radians(degrees))
    heights = fn.surfaces.simulate(256, alpha, model="fractional", anisotropy=lay, rng=degrees + 90)
    found = fn.surfaces.estimate(heights).anisotropy
    return abs(found.strength - lay.strength), abs(
        (np.degrees(found.angle) - degrees + 90) % 180 - 90
    )


def _headings(title, alphas):
    return [title, *(f"α = {alpha:g}" for alpha in alphas)]


def _cells(table):
    return [f"{row.rmse:.3f} ({row.coverage:.0%})" for row in table.itertuples()]


def measure():
    yield _headings("Fractional maps", HOLED_ALPHAS)
    holed = study("fractional", SIDE, fn.surfaces.estimate, HOLED_ALPHAS, HOLED_MAPS, missing=0.2)
    yield ["A fifth of the pixels missing", *_cells(holed)]
    yield []
    yield _headings("Chi-squared maps", SKEWED_ALPHAS)
    for errors, table in skewed_study().groupby("estimator", sort=False):
        yield [f'`errors="{errors}"`', *_cells(table)]
    yield []
    yield _headings("Maps with a lay", LAY_ALPHAS)
    worst = [np.max([lay_errors(a, angle) for angle in LAY_DEGREES], axis=0) for a in LAY_ALPHAS]
    yield ["Largest error of the strength", *(f"{strength:.3f}" for strength, _ in worst)]
    yield ["Largest error of the angle", *(f"{angle:.1f}°" for _, angle in worst)]
