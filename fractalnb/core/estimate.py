"""The result that every estimator returns."""

from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Mask, read_only


def _restore(result: Any, state: dict[str, Any]) -> None:
    """Unpickle a result with its arrays read-only again."""
    vars(result).update(state)
    result.__post_init__()


def short(value: float) -> str:
    """Return a number to four figures, written out in full below a million."""
    return f"{float(f'{value:.4g}'):g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class LogLog:
    """The points behind an estimate, ready for a log-log plot.

    Attributes
    ----------
    scales
        Lags, bandwidths, counting times or frequencies, ascending.
    values
        The statistic at each scale. A batch adds leading axes, here and in `curve`.
    curve
        The fitted model at each scale.
    fitted
        Which scales the fit used; one row per series if the rows of a batch differ.
    scale_label
        The label of the horizontal axis, with the unit where it is known.
    value_label
        The label of the vertical axis.
    dimension_from_slope
        ``(a, b)`` such that a power law of slope s means the dimension a + b s.
    """

    scales: Array
    values: Array
    curve: Array
    fitted: Mask
    scale_label: str
    value_label: str
    dimension_from_slope: tuple[float, float]

    def __post_init__(self) -> None:
        for name in ("scales", "values", "curve", "fitted"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    __setstate__ = _restore

    @property
    def fit_range(self) -> tuple[float, float]:
        """The smallest and the largest scale that was fitted."""
        used = self.scales[self.fitted.reshape(-1, len(self.scales)).any(axis=0)]
        return float(used[0]), float(used[-1])

    def local_dimensions(self) -> tuple[Array, Array]:
        """Return the scales midway between neighbouring points, and the dimension read there."""
        log_values = np.log(
            np.where((self.values > 0) & (self.values < np.inf), self.values, np.nan)
        )
        offset, factor = self.dimension_from_slope
        slopes = np.diff(log_values) / np.diff(np.log(self.scales))
        return np.sqrt(self.scales[:-1] * self.scales[1:]), offset + factor * slopes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """A fractal dimension with its uncertainty. For a batch, the numbers are arrays.

    Attributes
    ----------
    dimension
        The dimension D; for a noise, that of the path which it sums to.
    stderr
        The standard error of `dimension`.
    method
        The name of the estimator.
    kind
        "trace", "noise", "surface" or "events".
    points
        The log-log points, the fitted curve and the range that was fitted.
    notes
        Reasons to doubt the answer, each also issued as a `FractalWarning`.

    Examples
    --------
    >>> import fractalnb as fn
    >>> result = fn.fbm.estimate(fn.datasets.nile())
    >>> round(result.hurst, 2), round(result.dimension, 2)
    (0.84, 1.16)
    """

    dimension: Any
    stderr: Any
    method: str
    kind: Literal["trace", "noise", "surface", "events"]
    points: LogLog
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("dimension", "stderr"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    __setstate__ = _restore

    @property
    def hurst(self) -> Any:
        """H is 2 - D for a trace or a noise, 3 - D for a surface, and (1 + D)/2 for events."""
        if self.kind == "events":
            return (1 + self.dimension) / 2
        return (3 if self.kind == "surface" else 2) - self.dimension

    @property
    def alpha(self) -> Any:
        """The fractal index 2H, which is the exponent of the variogram. Events have none."""
        if self.kind == "events":
            raise AttributeError("Event times have no fractal index alpha; use dimension or hurst.")
        return 2 * self.hurst

    @property
    def fit_range(self) -> tuple[float, float]:
        """The smallest and the largest scale that the estimate speaks for."""
        return self.points.fit_range

    def interval(self, level: float = 0.95) -> tuple[Any, Any]:
        """Return ``(low, high)``: `dimension` minus and plus a normal quantile times `stderr`."""
        level = checks.between(level, "level", 0, 1)
        half_width = float(special.ndtri((1 + level) / 2)) * self.stderr
        return self.dimension - half_width, self.dimension + half_width

    def _extra_rows(self) -> dict[str, str]:
        """Further facts that a subclass shows, as label and text."""
        return {}

    def _range_text(self) -> str:
        low, high = self.fit_range
        return f"{self.points.scale_label} {short(low)} to {short(high)}"

    def _headline(self) -> str:
        if np.ndim(self.dimension):
            return (
                f"{self.dimension.size} estimates, mean D = {self.dimension.mean():.3f}, "
                f"median standard error {np.median(self.stderr):.3f}"
            )
        low, high = self.interval()
        dimension = f"D = {self.dimension:.3f} (95% interval {low:.3f} to {high:.3f})"
        hurst = f"H = {self.hurst:.3f}"
        return f"{hurst}, {dimension}" if self.kind == "noise" else f"{dimension}, {hurst}"

    def __repr__(self) -> str:
        parts = [self._headline(), f"{self.method}, {self._range_text()}"]
        parts += [f"{label}: {text}" for label, text in self._extra_rows().items()]
        if self.notes:
            parts.append(f"{len(self.notes)} note{'s' * (len(self.notes) > 1)}")
        return "; ".join(parts)

    def _repr_html_(self) -> str:
        rows = [("estimate", self._headline())]
        if not np.ndim(self.dimension):
            rows.append(("standard error of D", f"{self.stderr:.3f}"))
        rows += [("method", self.method), ("fitted over", self._range_text())]
        rows += [*self._extra_rows().items(), *(("note", note) for note in self.notes)]
        left = 'style="text-align:left"'
        cells = "".join(
            f'<tr><th scope="row" {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>'
            for label, text in rows
        )
        # The classes keep MathJax from reading a unit or a name in the user's file as TeX.
        return f'<table class="fractalnb-estimate tex2jax_ignore mathjax_ignore">{cells}</table>'
