"""How the positions of a series are written: as plain numbers, or as the dates that they count."""

from typing import Any, NamedTuple

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.axes import times_in
from fractalnb.core.times import as_clock, as_positions
from fractalnb.likelihood.samples import Placed

_MONTHS_IN = {"month": 1, "year": 12}


class Timeline(NamedTuple):
    """The unit of some positions, and if they count dates, one date with its position."""

    unit: str | None
    is_counted: bool  # in samples, since the data have no spacing
    date: Any = None  # a pandas Timestamp
    origin: float = 0.0

    @classmethod
    def of(cls, data: Placed, positions: Any) -> "Timeline":
        """Return the timeline of data that came with this argument `positions`."""
        plain = cls(data.units.unit, data.units.spacing is None)
        labels = data.series.along and data.series.along.labels if positions is None else positions
        if labels is None or plain.unit is None or (dates := _as_dates(labels)) is None:
            return plain
        return plain._replace(date=dates[0], origin=float(data.sampling.positions[0]))

    def positions(self, given: Any, name: str) -> Array:
        """Return the positions that a caller means, who must write them as the data had them."""
        given = given if np.ndim(given) else [given]
        checks.refuse(
            checks.as_array(given).dtype == bool, f"{name} must hold positions, and not a mask."
        )
        if self.date is None:
            positions, unit = as_positions(given, name)
            checks.refuse(
                unit is not None and (unit != self.unit or _as_dates(given) is not None),
                f"{name} holds times, but the data have no dates. Give plain numbers, in the unit "
                "of the positions or of the spacing.",
            )
            return positions
        dates = _as_dates(given) if np.ndim(given) == 1 else None
        if dates is None or dates.hasnans:
            raise ValueError(
                f"The data have dates, so {name} must be a list of dates too, such as '2030-01-31'."
            )
        dates = dates.tz_convert(self.date.tz) if dates.tz else dates.tz_localize(self.date.tz)
        return self.origin + self._since_the_date(dates)

    def _since_the_date(self, dates: Any) -> Array:
        if self.unit == "s":
            return np.asarray((dates - self.date).total_seconds())
        days, first = dates.tz_localize(None).to_numpy(), self.date.tz_localize(None).to_numpy()
        if self.unit == "day":
            return np.asarray((days - first) / np.timedelta64(1, "D"))
        if self.unit == "weekday":
            return 1.0 * np.busday_count(first.astype("M8[D]"), days.astype("M8[D]"))
        whole = "M8[M]" if self.unit == "month" else "M8[Y]"
        return np.asarray((days.astype(whole) - first.astype(whole)).astype(np.float64))

    def written(self, positions: Array) -> Any:
        """Return positions as the data had them. Months, years and weekdays are rounded."""
        if self.date is None:
            return positions
        import pandas as pd

        since, local = positions - self.origin, self.date.tz_localize(None)
        if self.unit == "s":
            return self.date + pd.to_timedelta(since, "s")
        day, steps = local.to_numpy().astype("M8[D]"), np.round(since).astype(np.int64)
        if self.unit == "weekday":
            since = (np.busday_offset(day, steps) - day).astype(np.float64)
        elif self.unit in _MONTHS_IN:
            months = day.astype("M8[M]") + _MONTHS_IN[self.unit] * steps
            wanted = months.astype("M8[D]") + (30 if local.is_month_end else local.day - 1)
            since = (np.minimum(wanted, (months + 1).astype("M8[D]") - 1) - day).astype(np.float64)
        dates = local + pd.to_timedelta(since, "D")
        return dates.tz_localize(self.date.tz, ambiguous=True, nonexistent="shift_forward")


def _as_dates(values: Any) -> Any:
    """Return dates in any form as a pandas index, and None for anything else."""
    if checks.as_array(values).dtype.kind in "biuf":
        return None
    import pandas as pd

    index = values if isinstance(values, pd.Index) else pd.Index(values)
    dates = times_in(index) if index.dtype.kind in "OUM" or as_clock(values) is not None else None
    return dates if dates is not None and dates.dtype.kind == "M" else None
