"""Which modes or causes of failure matter most."""

from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import Domain, as_number, for_each
from bayesmaint.records.base import HazardRecords


def pareto(records: HazardRecords, costs: Any = None, by: str | None = None) -> pd.DataFrame:
    """Rank the modes of lifetimes, or the types of an event log, `by` "count" or "cost".

    `costs` maps each to the cost of one failure. With it, the ranking is by cost unless `by` says otherwise.
    """
    by = by or ("count" if costs is None else "cost")
    if by not in ("count", "cost") or (by == "cost" and costs is None):
        raise InputError(f"by: cannot rank by {by!r}. Rank by 'count', or give costs and rank by 'cost'.")
    kind = records.stream_name
    table = pd.DataFrame({"count": {label: int(seen.failures) for label, seen in records._streams.items()}})
    if costs is not None:
        each = for_each(costs, records._labels, "costs", kind)
        table["cost"] = table["count"] * [
            as_number(cost, f"costs[{key}]", Domain.NON_NEGATIVE) for key, cost in each.items()
        ]
    table = table.sort_values(by, ascending=False, kind="stable").rename_axis(kind)
    share = table[by] / (table[by].sum() or 1)
    return table.assign(share=share, cumulative_share=share.cumsum())
