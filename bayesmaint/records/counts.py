"""Counts of failures with their exposure. Without ages, they support a constant rate only."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.wording import counted, number
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords
from bayesmaint.records.table import Source, read_table


def read_counts(
    source: Source, *, time_unit: str = UNNAMED_TIME_UNIT, simulated: bool = False, **reading: Any
) -> "Counts":
    """Read a table with the columns `exposure` (of all its units together) and `failures`, and optionally `units` and
    `group`.

    >>> import pandas as pd
    >>> read_counts(pd.DataFrame({"exposure": [4000, 900], "failures": [3, 0], "units": [4, 1]}), time_unit="days")
    Data from the DataFrame: 5 units and 3 failures in 4,900 days of exposure.
    """
    table = read_table(source, **reading)
    notices = table.require("A table of counts", ["exposure", "failures"], ["units", "group"])
    table.text("failures")  # here an empty cell does not mean one
    rows = pd.DataFrame(
        {"exposure": table.numbers("exposure"), "failures": table.counts("failures"), "units": table.counts("units")}
    )
    table.refuse((rows["exposure"] == 0) & (rows["failures"] > 0), "exposure", "leaves no time to fail in. Give it.")
    table.refuse(rows["units"] == 0, "units", "leaves nothing to fail. Give one or more.")
    if "group" in table:
        rows["group"] = table.text("group")
    if not rows["exposure"].any():
        raise InputError(f"{table.name}: no row has any exposure. Give the time for which the units were watched.")
    return Counts(rows.reset_index(drop=True), table.name, time_unit, simulated, tuple(notices))


class Counts(HazardRecords):
    kind = "counts"
    stream_name = "type"

    @cached_property
    def _episodes(self) -> pd.DataFrame:
        rows = self._rows.reset_index(drop=True).loc[lambda rows: rows["exposure"] > 0]
        each = pd.DataFrame({"row": rows.index, "stop": rows["exposure"] / rows["units"], "start": 0.0, "copies": 1})
        each["subject"] = np.arange(len(each))
        failed = each.assign(role="exact", label="failure", weight=rows["failures"])
        return pd.concat([each.assign(role="exposure", label="", weight=rows["units"]), failed[failed["weight"] > 0]])

    @property
    def _in_service(self) -> pd.DataFrame:
        names = self._rows["group"] if "group" in self._rows else [f"set {row + 1}" for row in range(len(self._rows))]
        columns = {"row": np.arange(len(self._rows)), "age": 0.0, "count": self._rows["units"].to_numpy()}
        return pd.DataFrame(columns, pd.Index(names, name="unit"))

    def _totals(self) -> dict[str, Any]:
        return {name: self._rows[name].sum() for name in ("units", "failures", "exposure")}

    def _contents(self) -> str:
        totals = self._totals()
        return (
            f"{counted(totals['units'], 'unit')} and {counted(totals['failures'], 'failure')} in "
            f"{number(totals['exposure'])} {self.time_unit} of exposure"
        )
