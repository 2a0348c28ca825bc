"""A result in words, for the printout, the legend, the table, the report and the workbench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np

from fractalnb.core.arrays import Numbers
from fractalnb.core.notes import Note, is_doubt
from fractalnb.core.points import short
from fractalnb.core.record import Record

POWER_LAW, NO_POWER_LAW, CANNOT_TELL = "power law", "no power law", "cannot tell"
_COUNTED = ("day", "weekday", "trading day", "month", "year", "word", "degree")


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What there is to say of a result, and each way of saying it.

    Only `headline`, `text` and `html` are for a batch too.
    """

    kind: str
    dimension: Numbers
    stderr: Numbers
    interval: tuple[Numbers, Numbers]
    hurst: Numbers
    hurst_interval: tuple[Numbers, Numbers]
    method: str  # with any hand-over to another
    fitted_over: str  # as the axis of the log-log plot has it
    span: tuple[str, float, float]  # the same as "scales", "periods" or "times", and the two ends
    notes: tuple[Note, ...]
    rows_with_notes: int = 0  # since a batch has no note for what chance explains
    misfit: bool = False  # no model describes the plot
    verdict: Any = None  # on whether there is a power law; None if no such check was made
    strong_evidence: bool = False
    has_number: bool = True  # False if the fitted exponent is arbitrary
    facts: Mapping[str, str] = field(default_factory=dict)  # what else was found, under its label

    @property
    def symbol(self) -> str:
        """What `dimension` may be called; nothing if it means nothing."""
        if not self.has_number:
            return ""
        return "D" if self.verdict is None or np.all(self.verdict == POWER_LAW) else "slope"

    @property
    def finding(self) -> str:
        """What was found about whether there is a power law at all; "" if nothing was."""
        return str(self.verdict or "no power law fits" * self.misfit)

    @property
    def doubts(self) -> list[Note]:
        """The notes that cast doubt on the answer, the most serious first."""
        return [note for note in self.notes if is_doubt(note)]

    @property
    def value(self) -> str:
        """`dimension` with its interval."""
        return _with_interval(self.dimension, self.interval)

    def headline(self) -> str:
        """Return the words that a printout starts with."""
        if np.isnan(self.dimension).all():
            return "no estimate"
        if np.ndim(self.dimension):
            return self._batch_headline()
        if self.symbol != "D":
            return self.finding + f": the fit has the slope {self.value}" * self.has_number
        numbers = [f"D = {self.value}", f"H = {self.hurst:.3f}"]
        lead = f"{self.verdict}{' (strong evidence)' * self.strong_evidence}: " * bool(self.verdict)
        return lead + ", ".join(numbers[::-1] if self.kind == "noise" else numbers)

    def _batch_headline(self) -> str:
        size, missing = np.size(self.dimension), np.isnan(self.dimension).sum()
        if self.verdict is not None:
            found = np.broadcast_to(self.verdict == POWER_LAW, np.shape(self.dimension))
            text = f"a power law in {found.sum()} of {size}"
            if found.any():
                text += f", with mean D = {np.mean(self.dimension, where=found):.3f}"
            return text
        return (
            f"{_counted(size, 'estimate')}{f' ({missing} missing)' if missing else ''}, "
            f"mean D = {np.nanmean(self.dimension):.3f}, "
            f"median standard error {np.nanmedian(self.stderr):.3f}"
        )

    def answer(self) -> str:
        """Return the estimate and its interval as the line that heads a page."""
        line = self.headline()
        if self.kind == "noise":
            line = (
                f"H = {_with_interval(self.hurst, self.hurst_interval)}, D = {self.dimension:.3f}"
            )
        if self.verdict is None and self.finding:
            line += f", but {self.finding}"
        return line[0].upper() + line[1:]

    def legend(self) -> str:
        """Return the estimate and its interval in brief, as D or for a noise as H."""
        doubt = ", but no model fits" * self.misfit
        if not self.symbol:
            return self.headline() + doubt
        name, value, (low, high) = self.symbol, self.dimension, self.interval
        if self.kind == "noise":
            name, value, (low, high) = "H", self.hurst, self.hurst_interval
        digits = 2 if high - low > 0.03 else 3
        spread = f"({low:.{digits}f} to {high:.{digits}f})"
        if np.isclose(value - low, high - value):
            spread = f"± {(high - low) / 2:.{digits}f}"
        return f"{name} = {value:.{digits}f} {spread}{doubt}"

    def scales(self, record: Record) -> str:
        """Return the range that was fitted as a phrase, in the unit of the record."""
        return f"{self.span[0]} from {self._ends(record)}"

    def _ends(self, record: Record) -> str:
        return f"{short(self.span[1])} to {short(self.span[2])} {unit_of(record)}".strip()

    def cells(self, record: Record) -> tuple[str, ...]:
        """Return a row of a table: D, its interval, H, the range that was fitted, and remarks."""
        low, high = self.interval
        numbers = [f"{self.dimension:.3f}", f"{low:.3f} to {high:.3f}", f"{self.hurst:.3f}"]
        if self.finding not in ("", POWER_LAW):
            # It is a slope, but not a dimension.
            numbers = [f"({number})" * self.has_number for number in numbers]
        remarks = dict.fromkeys([self.finding, *(note.code for note in self.doubts)])
        return *numbers, self._ends(record), ", ".join(filter(None, remarks))

    def _further(self) -> dict[str, str]:
        noted = {"rows with notes": str(self.rows_with_notes)} if self.rows_with_notes else {}
        return {**self.facts, **noted}

    def text(self) -> str:
        """Return the printout."""
        parts = [self.headline(), f"{self.method}, {self.fitted_over}"]
        parts += [f"{label}: {text}" for label, text in self._further().items()]
        return "; ".join(parts + [_counted(len(self.notes), "note")] * bool(self.notes))

    def html(self) -> str:
        """Return the table that a notebook shows."""
        rows = [("estimate", self.headline())]
        if not np.ndim(self.dimension) and self.symbol:
            rows.append((f"standard error of {self.symbol}", f"{self.stderr:.3f}"))
        rows += [("method", self.method), ("fitted over", self.fitted_over)]
        rows += self._further().items()
        rows += [(f"note ({note.code})" if note.code else "note", note) for note in self.notes]
        left = 'style="text-align:left"'
        cells = "".join(
            f'<tr><th scope="row" {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>'
            for label, text in rows
        )
        # The classes keep MathJax from reading a unit or a name in the user's file as TeX.
        return f'<table class="fractalnb-estimate tex2jax_ignore mathjax_ignore">{cells}</table>'


def _with_interval(value: Numbers, ends: tuple[Numbers, Numbers]) -> str:
    return f"{value:.3f} (95% interval {ends[0]:.3f} to {ends[1]:.3f})"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def unit_of(record: Record) -> str:
    """Return the unit of a record's scales; "" if it has a spacing or times with no unit."""
    if record.unit in _COUNTED:
        return f"{record.unit}s"
    return record.unit or ("" if record.spacing or record.kind == "events" else "samples")
