"""Every table of the four papers, rerun, gathered in one file, and shown on a page."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fractalnb.core import checks
from fractalnb.core.installation import SCOREBOARD, book_source
from fractalnb.studies import scheduling
from fractalnb.studies.comparison import AGREES, DIFFERS, KNOWN_DIFFERENCE, OUTCOMES, RESULT_COLUMNS
from fractalnb.studies.papers import TABLES
from fractalnb.studies.reproduction import reproduce

_KEYS = ["table", "case", "statistic"]
_NUMBERS = ["printed", "measured", "error", "z"]

_START, _END = "<!-- tables -->", "<!-- /tables -->"


def _case_text(labels: dict[Any, Any]) -> str:
    return ", ".join(
        value if isinstance(value, str) else f"{name} = {value:g}"
        for name, value in labels.items()
        if not pd.isna(value) and value != ""
    )


def rerun(names: Iterable[str], *, workers: int = 1) -> Iterator[pd.DataFrame]:
    """Yield each table's rerun at the paper's replicates. ``case`` joins a row's labels."""
    names = [checks.one_of(name, "A table's name", TABLES) for name in names]
    with scheduling.executor_for(workers, None) as executor:
        for name in names:
            frame = reproduce(name, executor=executor)
            labels = frame.drop(columns=RESULT_COLUMNS)
            cases = list(map(_case_text, labels.to_dict("records")))
            yield frame.assign(table=name, case=cases)[["table", "case", *RESULT_COLUMNS, *labels]]


def outcomes(rows: pd.DataFrame) -> pd.Series:
    """Return each row's outcome, which is "differs" for a disagreement that is not a known one.

    A file of release 1.0.0 has no outcomes, so its verdicts are returned.
    """
    if "outcome" not in rows:
        return rows["verdict"]
    return rows["outcome"].where(rows["verdict"] != DIFFERS, DIFFERS)


def tally(rows: pd.DataFrame) -> dict[str, int]:
    """Count the rows with each of their `outcomes`. "differs" is listed only if there are any."""
    counts = outcomes(rows).value_counts()
    names = list(OUTCOMES if "outcome" in rows else (AGREES, KNOWN_DIFFERENCE))
    if DIFFERS in counts:
        names.append(DIFFERS)
    return {name: int(counts.get(name, 0)) for name in names}


def save(board: pd.DataFrame, path: Path) -> None:
    """Write a scoreboard as CSV, without the digits that are only rounding error."""
    rounded = board.assign(**{name: board[name].round(10) + 0.0 for name in _NUMBERS})
    partial = path.with_name(path.name + ".partial")
    rounded.to_csv(partial, index=False, float_format="%.6g", lineterminator="\n")
    partial.replace(path)


def load(path: Path) -> pd.DataFrame:
    """Read a scoreboard that `save` wrote."""
    board = pd.read_csv(path, dtype={"case": str, "reason": str})
    if missing := [name for name in (*_KEYS, *_NUMBERS, "verdict", "reason") if name not in board]:
        raise ValueError(f"{path} is not a scoreboard: it has no column {missing[0]!r}.")
    return board.fillna({"case": "", "reason": ""})


def _as_numbers(labels: pd.Series) -> pd.Series:
    """Undo what sharing a column with other tables does to the type of a label."""
    numbers = pd.to_numeric(labels, errors="coerce")
    if numbers.isna().any():
        return labels
    return numbers.astype(int) if (numbers % 1 == 0).all() else numbers


def stored(name: str) -> pd.DataFrame:
    """Return the rerun of a table that comes with the book, without running it again.

    It is what ``reproduce(name)`` gives, at the paper's number of replicates and with the seed 0,
    rounded to six digits.

    Examples
    --------
    >>> rows = stored("traces-table-2")
    >>> rows.query("estimator == 'E1' and n == 1000 and statistic == 'sd'")["printed"].item()
    0.0583
    """
    board = load(book_source() / SCOREBOARD)
    rows = board[board["table"] == checks.one_of(name, "name", TABLES)].reset_index(drop=True)
    labels = rows.drop(columns=["table", "case", *RESULT_COLUMNS]).dropna(axis=1, how="all")
    return pd.concat([labels.apply(_as_numbers), rows[RESULT_COLUMNS]], axis=1)


def stale_rows(board: pd.DataFrame, fresh: pd.DataFrame) -> pd.DataFrame:
    """Return the rows, of the tables in `fresh`, on which a stored scoreboard is out of date."""
    relevant = board[board["table"].isin(fresh["table"])]
    both = relevant.merge(fresh, on=_KEYS, how="outer", suffixes=(" stored", ""))
    words = ["verdict", "reason", "outcome"]
    same = np.all([both[f"{name} stored"] == both[name] for name in words], axis=0)
    for name in _NUMBERS:
        # Another processor may round differently, by far less than this.
        slack = 0.01 if name == "z" else 1e-7
        same &= np.isclose(both[f"{name} stored"], both[name], 1e-3, slack, equal_nan=True)
    return both.loc[~same, [*_KEYS, "measured stored", "measured", "verdict stored", "verdict"]]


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
