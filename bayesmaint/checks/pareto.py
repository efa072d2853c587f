"""Which modes or causes of failure matter most."""

from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import Domain, as_number, for_each
from bayesmaint.core.wording import listed
from bayesmaint.records.any_kind import read_records
from bayesmaint.records.base import HazardRecords, Records
from bayesmaint.records.table import Source


def pareto(records: Records | Source, costs: Any = None, by: str | None = None) -> pd.DataFrame:
    """Rank the modes of lifetimes or of a log of repairs, or the types of an event log, `by` "count" or "cost".

    `costs` maps each to the cost of one failure; with it, the ranking is by cost unless `by` says otherwise. Without
    it, costs come from the records' `cost` column, and a failure with none is taken to cost the mean of its kind.

    >>> lives = pd.DataFrame({"time": [5, 8, 9], "status": "failed", "mode": ["leak", "leak", "crack"]})
    >>> list(pareto(lives).index), list(pareto(lives, {"leak": 100, "crack": 900}).index)
    (['leak', 'crack'], ['crack', 'leak'])
    """
    records = records if isinstance(records, Records) else read_records(records)
    by = by or ("count" if costs is None else "cost")
    if by not in ("count", "cost"):
        raise InputError(f"by: cannot rank by {by!r}. Rank by 'count' or by 'cost'.")
    counts = _counts(records)
    if costs is None:
        each = _recorded_costs(records).reindex(counts.index).mask(counts == 0, 0.0)
    else:
        stated = for_each(costs, list(counts.index), "costs", counts.index.name)
        each = pd.Series({key: as_number(cost, f"costs[{key}]", Domain.NON_NEGATIVE) for key, cost in stated.items()})
    table = pd.DataFrame({"count": counts})
    if each.notna().all():
        table["cost"] = counts * each
    elif by == "cost":
        raise InputError(
            f"{records.source}: no cost is recorded for {listed(each.index[each.isna()])}. "
            "Fill in a column 'cost', or give `costs`."
        )
    table = table.sort_values(by, ascending=False, kind="stable")
    share = table[by] / (table[by].sum() or 1)
    return table.assign(share=share, cumulative_share=share.cumsum())


def _counts(records: Records) -> pd.Series:
    if isinstance(records, HazardRecords):
        counts = {label: int(seen.failures) for label, seen in records._streams.items()}
        return pd.Series(counts).rename_axis(records.stream_name)
    if "mode" not in records._rows:
        raise InputError(f"{records.source}: there are no modes of failure to rank. Add a column 'mode'.")
    return records._rows["mode"].replace("", "not stated").value_counts().sort_index()


def _recorded_costs(records: Records) -> pd.Series:
    """The mean cost of one failure of each kind."""
    rows = records._rows
    if "cost" not in rows:
        return pd.Series(dtype=float)
    rows = rows.dropna(subset="cost")
    kinds, weights = rows["event" if "event" in rows else "mode"], rows["count"]
    return (rows["cost"] * weights).groupby(kinds).sum() / weights.groupby(kinds).sum()
