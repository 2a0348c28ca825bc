"""A scoreboard as the Markdown of a page of the book."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fractalnb.studies.papers import TABLES
from fractalnb.studies.scoreboard import load, outcomes, tally

_START, _END = "<!-- tables -->", "<!-- /tables -->"


def _table(header: list[str], rows: Iterable[Iterable[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", r"\|") for c in row) + " |" for row in lines
    )


def _number(value: float, form: str) -> str:
    return "" if np.isnan(value) else format(value, form).replace("-", "−")


def _outcome(row: dict[Any, Any], reasons: list[str]) -> str:
    outcome = row["outcome"]
    return f"**{outcome}** ({reasons.index(row['reason']) + 1})" if row["reason"] else outcome


def _section(name: str, rows: pd.DataFrame) -> str:
    table = TABLES[name]
    reasons = [reason for reason in rows["reason"].unique() if reason]
    values = _table(
        ["Case", "Statistic", "Printed", "Ours", "z", "Outcome"],
        (
            [
                row["case"],
                row["statistic"],
                _number(row["printed"], "g"),
                _number(row["measured"], ".3g"),
                _number(row["z"], "z.1f"),
                _outcome(row, reasons),
            ]
            for row in rows.assign(outcome=outcomes(rows)).to_dict("records")
        ),
    )
    replicates = f" {table.replicates} replicates." if table.replicates else ""
    # The anchor and the fold are HTML, which JupyterLab and Sphinx both understand.
    parts = [f'<div id="{name}"></div>', f"### {table.title}"]
    parts.append(f"`{name}`.{replicates} {table.method}")
    if reasons:
        parts.append("Differences:")
        parts.append("\n".join(f"{i}. {reason}" for i, reason in enumerate(reasons, 1)))
    parts += [f"<details><summary>All {len(rows)} values</summary>", values, "</details>"]
    return "\n\n".join(parts)


def markdown(board: pd.DataFrame) -> str:
    """Return a summary of all the tables, and then a section for each."""
    groups = {str(name): rows for name, rows in board.groupby("table", sort=False)}
    totals, lines = tally(board), []
    for name, rows in groups.items():
        counts = dict.fromkeys(totals, 0) | tally(rows)
        lines.append([f'<a href="#{name}">{TABLES[name].title}</a>', *counts.values()])
    lines.append([f"**{cell}**" for cell in ("All", *totals.values())])
    summary = _table(["Table", *(outcome.capitalize() for outcome in totals)], lines)
    sections = [_section(name, rows) for name, rows in groups.items()]
    return "\n\n".join([summary, "## Table by table", *sections])


def store_tables(results: Path) -> Path | None:
    """Write a saved scoreboard's tables into the page of the same name, and return that page.

    Only the text between the page's two markers changes. With no such page, nothing is written.
    """
    page = results.with_suffix(".md")
    text = page.read_text(encoding="utf-8") if page.is_file() else ""
    before, _, rest = text.partition(_START)
    _, end, after = rest.partition(_END)
    if not end:
        return None
    tables = markdown(load(results))
    page.write_text(
        f"{before}{_START}\n\n{tables}\n\n{_END}{after}", encoding="utf-8", newline="\n"
    )
    return page
