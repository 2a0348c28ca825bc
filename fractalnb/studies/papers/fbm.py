"""Dieker and Mandjes (2003) print no table; these are the numbers that their text states."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fractalnb import fbm
from fractalnb.studies.comparison import Table, compare

_HURST = 0.8


def _slope(values: Any, scales: Any) -> float:
    return float(np.polyfit(np.log(scales), np.log(values), 1)[0])


def _claims(_replicates: int | None, *, rng: Any, **_options: Any) -> Iterator[dict[str, Any]]:
    def claim(where: str, statistic: str, stated: float, found: Any, **how: Any) -> Any:
        return compare({"where": where}, statistic, stated, found, **how)

    cells = [2**12, 2**13]
    rate = _slope([fbm.coupling_error(0, _HURST, cells=count) for count in cells], cells)
    yield claim(
        "section 3.1", "power of ℓ in the error of the first value", -0.4, rate, rounding=0.05
    )

    end = fbm.path(256, _HURST, method="paxson", rng=rng)[-1]
    yield claim("section 3.2", "end point of a Paxson path", 0, end, rounding=1e-12)

    n = 256
    first = fbm.embedding_eigenvalues(n, _HURST, zero_middle=True)[0]
    stated = n ** (2 * _HURST) - (n - 1) ** (2 * _HURST)
    yield claim("section 3.3", "eigenvalue λ₀ for N = 256", stated, first, rounding=1e-9)

    path_error = fbm.circulant_error(4096, _HURST).path
    for steps in (1, 64, 2048):
        yield claim(
            "section 4.1",
            f"power of n in the path's error, at n = {steps} of 4096",
            2,
            _slope(path_error[steps : steps + 2], [steps, steps + 1]),
            rounding=0.05,
            reason="" if steps == 64 else "Growth as n² holds only in the middle range of n.",
        )

    paxson = fbm.approximate_autocovariance(np.arange(n), _HURST, n=n, method="paxson")
    asymmetry = np.abs(paxson[1:] - paxson[:0:-1]).max()
    yield claim(
        "Figure 1", "asymmetry of Paxson's covariance about N/2", 0, asymmetry, rounding=1e-12
    )
    yield claim("Figure 1", "sign of Paxson's least covariance", -1, np.sign(paxson.min()))

    lags = [2**10, 2**13]
    tail = _slope(fbm.autocovariance(lags, _HURST), lags)
    yield claim("Figure 2", "slope of the exact covariance's tail", -0.4, tail, rounding=0.05)

    for hurst in (_HURST, 0.95):
        negative = np.mean(fbm.embedding_eigenvalues(2**15, hurst, zero_middle=True) < 0)
        yield claim(
            "section 2.2",
            f"share of negative eigenvalues at H = {hurst}, N = 2¹⁵",
            0,
            negative,
            reason="" if hurst == _HURST else "Setting the middle entry to 0 fails at high H.",
        )


TABLES = {
    "fbm-claims": Table(
        title="Dieker and Mandjes, numbers stated in the text",
        method="The paper has no table. Each statement is calculated from exact covariances, "
        "at H = 0.8 unless it says otherwise; a power agrees within 0.05.",
        replicates=None,
        measure=_claims,
    )
}
