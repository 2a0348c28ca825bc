"""Every table of the four papers, rerun and gathered in one file."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fractalnb.core import checks
from fractalnb.studies import scheduling
from fractalnb.studies.comparison import AGREES, DIFFERS, KNOWN_DIFFERENCE, RESULT_COLUMNS
from fractalnb.studies.papers import TABLES
from fractalnb.studies.reproduction import reproduce

_KEYS = ["table", "case", "statistic"]
_NUMBERS = ["printed", "measured", "error", "z"]


def _case_text(labels: dict[Any, Any]) -> str:
    return ", ".join(
        value if isinstance(value, str) else f"{name} = {value:g}"
        for name, value in labels.items()
        if not pd.isna(value) and value != ""
    )


def rerun(names: Iterable[str], *, workers: int = 1) -> Iterator[pd.DataFrame]:
    """Yield each table's rerun at the paper's replicates, with its labels joined as ``case``."""
    names = [checks.one_of(name, "A table's name", TABLES) for name in names]
    with scheduling.executor_for(workers, None) as executor:
        for name in names:
            frame = reproduce(name, executor=executor)
            cases = map(_case_text, frame.drop(columns=RESULT_COLUMNS).to_dict("records"))
            labelled = frame[RESULT_COLUMNS].assign(table=name, case=list(cases))
            yield labelled[["table", "case", *RESULT_COLUMNS]]


def tally(rows: pd.DataFrame) -> dict[str, int]:
    """Count the rows with each verdict."""
    return {v: int((rows["verdict"] == v).sum()) for v in (AGREES, KNOWN_DIFFERENCE, DIFFERS)}


def save(board: pd.DataFrame, path: Path) -> None:
    """Write a scoreboard as CSV, without the digits that are only rounding error."""
    rounded = board.assign(**{name: board[name].round(10) + 0.0 for name in _NUMBERS})
    partial = path.with_name(path.name + ".partial")
    rounded.to_csv(partial, index=False, float_format="%.6g", lineterminator="\n")
    partial.replace(path)


def load(path: Path) -> pd.DataFrame:
    """Read a scoreboard that `save` wrote."""
    board = pd.read_csv(path, dtype={"case": str, "reason": str})
    if missing := [name for name in (*_KEYS, *RESULT_COLUMNS) if name not in board]:
        raise ValueError(f"{path} is not a scoreboard: it has no column {missing[0]!r}.")
    return board.fillna({"case": "", "reason": ""})


def stale_rows(stored: pd.DataFrame, fresh: pd.DataFrame) -> pd.DataFrame:
    """Return the rows, of the tables in `fresh`, on which a stored scoreboard is out of date."""
    relevant = stored[stored["table"].isin(fresh["table"])]
    both = relevant.merge(fresh, on=_KEYS, how="outer", suffixes=(" stored", ""))
    same = (both["verdict stored"] == both["verdict"]) & (both["reason stored"] == both["reason"])
    for name in _NUMBERS:
        # Another processor may round differently, by far less than this.
        slack = 0.01 if name == "z" else 1e-7
        same &= np.isclose(both[f"{name} stored"], both[name], 1e-3, slack, equal_nan=True)
    return both.loc[~same, [*_KEYS, "measured stored", "measured", "verdict stored", "verdict"]]
