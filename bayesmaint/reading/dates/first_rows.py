"""Where nothing says when a unit's record begins, its first row starts the clock. A failure there was not waited for.

Such a failure cannot be counted. Unless the user has said to start there, or they are a slight share, reading stops.
"""

import pandas as pd

from bayesmaint.core.text.wording import counted
from bayesmaint.reading.table import Table

FIRST = "first"
SLIGHT = 0.05  # of the failures, in the whole table and in each group


def starts_at_first_rows(table: Table) -> bool:
    given = table.options.observed_from
    return isinstance(given, str) and given.strip().casefold() == FIRST


def leave_out_first(table: Table, failed: pd.Series, lost: pd.Series, noun: str, slight: float = SLIGHT) -> None:
    """Ask or tell. Among the rows that have `failed`, those that are `lost` start a clock."""
    lost = lost[failed]
    if not lost.any():
        return
    share, rows = f"{lost.sum():,} of {counted(len(lost), noun)}", table.rows_listed(lost.index[lost])
    groups = table.cells["group"][lost.index].str.lower() if "group" in table else pd.Series("", lost.index)
    shares = lost.groupby(groups).mean()
    if shares.max() > slight and not starts_at_first_rows(table):
        where = f", {shares.max():.0%} of those in the group {shares.idxmax()!r}" if lost.mean() <= slight else ""
        table.ask(
            f"nothing says when its units' records begin. To start each at its first row would leave out {share} "
            f"({rows}){where}, which could change the answer.",
            {
                "you know when the units were new": {"commissioned": "DATE"},
                "you know only when the records begin": {"observed_from": "DATE"},
                "these may be left out": {"observed_from": FIRST},
            },
        )
    table.note("orders_outside", f"Left out {share}, since a unit's first row only starts its clock: {rows}.")
