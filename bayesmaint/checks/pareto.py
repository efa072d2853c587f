"""Which modes or causes of failure matter most."""

from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Domain, as_number, for_each
from bayesmaint.core.text.wording import listed
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.columns import event_words
from bayesmaint.reading.table import Source, read_table
from bayesmaint.records.base import HazardRecords, Records


def pareto(records: Records | Source, costs: Any = None, by: str | None = None) -> pd.DataFrame:
    """Rank the modes of lifetimes or of any table of failures, or the types of an event log, `by` "count" or "cost".

    `costs` maps each to the cost of one failure; with it, the ranking is by cost unless `by` says otherwise. Without
    it, costs come from the records' `cost` column, and a failure with none is taken to cost the mean of its kind.

    >>> lives = pd.DataFrame({"time": [5, 8, 9], "status": "failed", "mode": ["leak", "leak", "crack"]})
    >>> list(pareto(lives).index), list(pareto(lives, {"leak": 100, "crack": 900}).index)
    (['leak', 'crack'], ['crack', 'leak'])
    """
    by = by or ("count" if costs is None else "cost")
    if by not in ("count", "cost"):
        raise InputError(f"by: cannot rank by {by!r}. Rank by 'count' or by 'cost'.")
    source, counts, rows = _failures(records)
    if costs is None:
        each = _mean_costs(rows).reindex(counts.index).mask(counts == 0, 0.0)
    else:
        stated = for_each(costs, list(counts.index), "costs", counts.index.name)
        each = pd.Series({key: as_number(cost, f"costs[{key}]", Domain.NON_NEGATIVE) for key, cost in stated.items()})
    table = pd.DataFrame({"count": counts})
    if each.notna().all():
        table["cost"] = counts * each
    elif by == "cost":
        raise InputError(
            f"{source}: no cost is recorded for {listed(each.index[each.isna()])}. "
            "Fill in a column 'cost', or give `costs`."
        )
    table = table.sort_values(by, ascending=False, kind="stable")
    share = table[by] / (table[by].sum() or 1)
    return table.assign(share=share, cumulative_share=share.cumsum())


def _failures(records: Records | Source) -> tuple[str, pd.Series, pd.DataFrame]:
    """The name of the source, the failures of each kind, and the rows that may hold their costs."""
    if not isinstance(records, Records):
        table = read_table(records)
        if "mode" in table and not ("status" in table or "event" in table):  # a plain list of failures
            table.require("A table of failures", ["mode"], ["count", "cost"])
            rows = pd.DataFrame({"mode": table.text("mode"), "count": table.counts()})
            if "cost" in table:
                rows["cost"] = event_words.usable_costs(table, event_words.costs(table))
            return table.name, rows.groupby("mode")["count"].sum(), rows
        records = read_records(table)
    if not isinstance(records, HazardRecords):
        raise InputError(f"{records.source}: these records keep no modes. Give a table with a column 'mode'.")
    counts = pd.Series({label: int(data.failures) for label, data in records.by_mode.items()})
    return records.source, counts.rename_axis(records.mode_name), records.rows


def _mean_costs(rows: pd.DataFrame) -> pd.Series:
    if "cost" not in rows:
        return pd.Series(dtype=float)
    rows = rows.dropna(subset="cost")
    kinds, weights = rows["event" if "event" in rows else "mode"], rows["count"]
    return (rows["cost"] * weights).groupby(kinds).sum() / weights.groupby(kinds).sum()
