"""The failures of repaired units, counted by period of age."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.text.wording import counted, number
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.immutable import derived
from bayesmaint.records.service import InService


class Periods(HazardRecords):
    """Each row has the `failures` of so many `units` between the ages `entry` and `time`."""

    kind = "periods"
    mode_name = "type"

    @derived
    def episodes(self) -> pd.DataFrame:
        rows = self.rows.reset_index(drop=True)
        each = pd.DataFrame({"row": rows.index, "start": rows["entry"], "stop": rows["time"], "copies": 1})
        each["subject"] = pd.factorize(rows["unit"])[0] if "unit" in rows else rows.index
        failed = each.assign(role="counted", label="failure", weight=rows["failures"])
        return pd.concat([each.assign(role="exposure", label="", weight=rows["units"]), failed[failed["weight"] > 0]])

    @property
    def in_service(self) -> InService:
        """Those of each unit's or group's last period."""
        rows = self.rows.reset_index(drop=True)
        names = next((rows[name] for name in ("unit", "group") if name in rows), pd.Series("all", rows.index))
        last = rows["time"].groupby(names, sort=False).idxmax()
        latest = rows.loc[last]
        return InService.of(rows.filter(["group"]), last.to_numpy(), last.index, latest["time"], latest["units"])

    @property
    def counts_units(self) -> bool:
        return "unit" in self.rows or bool((self.rows["units"] > 1).any())

    def row_at(self, age: float, failed: bool) -> str:
        position = int(np.abs(self.rows["time"].to_numpy() - age).argmin())
        return self._row_named(position, f"the period up to age {number(self.rows['time'].iloc[position])}")

    def totals(self) -> dict[str, Any]:
        rows = self.rows
        return {
            "units": self.in_service.size,
            "failures": int(rows["failures"].sum()),
            "periods": len(rows),
            "exposure": float(rows["units"] @ (rows["time"] - rows["entry"])),
            "oldest_age": self.oldest,
        }

    def contents(self) -> str:
        totals = self.totals()
        return (
            f"{counted(totals['units'], 'unit')} and {counted(totals['failures'], 'failure')}, counted in "
            f"{counted(totals['periods'], 'period')}, in {number(totals['exposure'])} {self.time_unit} of exposure"
        )
