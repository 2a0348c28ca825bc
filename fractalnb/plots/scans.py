"""The power spectrum of a scan, and several scans that were pooled."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.points import short, unit_text, with_unit
from fractalnb.plots.style import axes_or_new, literal, simplify_log_ticks
from fractalnb.roughness.pooled import PooledEstimate
from fractalnb.surfaces.spectral import Spectrum

_MOST_NAMED, _MARKERS = 6, "os^Dv"


def _density_unit(found: Spectrum) -> str | None:
    if not (found.unit and found.value_unit):
        return None
    if found.unit == found.value_unit:
        return found.unit + "³⁴"[len(found.spacing) - 1]
    return f"{found.value_unit}² {found.unit}" + "²" * (len(found.spacing) - 1)


def spectrum(found: Spectrum, ax: Axes | None = None, model: Estimate | None = None) -> Axes:
    """Draw a spectrum with its band, and that of a robust result's model."""
    fitted = None if model is None else found._of_model(model)
    is_own_figure, ax = ax is None, axes_or_new(ax)
    (points,) = ax.loglog(
        found.wavenumbers, found.density, "o", label="spectrum, with its 95% band"
    )
    ax.autoscale_view()
    limits: Any = ax.get_ylim()
    band: Any = {"color": points.get_color(), "alpha": 0.25, "linewidth": 0}
    ax.fill_between(found.wavenumbers, *found.interval(), **band)
    # The first bands are very wide, and must not squeeze the points.
    ax.set_ylim(limits[0], min(ax.get_ylim()[1], 10 * limits[1]), auto=None)
    if fitted is not None and model is not None:
        ax.loglog(
            *fitted, label="nearest model, which fits badly" if model.flagged("misfit") else "model"
        )
        ax.legend(loc="lower left")
    along = "sample" if found._is_counted else found.unit
    ax.set_xlabel(literal(with_unit("wavenumber", along and f"radians per {along}")))
    ax.set_ylabel(literal(with_unit("power", _density_unit(found))))
    if is_own_figure:
        simplify_log_ticks(ax)
    return ax


def pooled(result: PooledEstimate, ax: Axes | None = None) -> Axes:
    """Draw each scan in its own colour. Points that its instrument spoils are hollow."""
    is_own_figure, ax = ax is None, axes_or_new(ax)
    unit = unit_text(result._units.unit)
    for place, scan in enumerate(result._shown):
        style: Any = {
            "color": f"C{place}",
            "marker": _MARKERS[place % len(_MARKERS)],
            "linewidth": 0,
        }
        label = literal(f"{place + 1}: from {short(scan.lags[0])} {unit}".strip())
        is_clear, is_known = scan.is_clear, scan.errors < 10
        named = label if len(result._shown) <= _MOST_NAMED else None
        ax.loglog(scan.lags[is_clear], scan.values[is_clear], markersize=4, label=named, **style)
        spoilt = is_known & ~is_clear
        ax.loglog(scan.lags[spoilt], scan.values[spoilt], markersize=4, mfc="none", **style)
        if not result.flagged("disagreement"):
            ax.loglog(scan.lags, scan.curve, color=style["color"], linewidth=0.8)
    ax.autoscale_view()
    limits: Any = ax.get_ylim()
    lags, line = np.hstack([(scan.lags, scan.line) for scan in result._shown])
    if not (result.flagged("misfit") or result.flagged("disagreement")):
        ends = [lags.argmin(), lags.argmax()]
        ax.loglog(lags[ends], line[ends], "--", color="0.35", linewidth=1, label="power law alone")
    ax.set(xlabel=literal(result.points.scale_label), ylim=limits)
    ax.set(ylabel=literal(result.points.value_label), title=literal(summary_of(result).legend()))
    ax.legend(loc="lower right")
    if is_own_figure:
        simplify_log_ticks(ax)
    return ax
