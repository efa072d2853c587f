"""Counts of failures with their exposure. Without ages, they support a constant rate only."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.text.wording import counted, number
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.immutable import derived
from bayesmaint.records.service import InService


class Counts(HazardRecords):
    kind = "counts"
    mode_name = "type"

    @derived
    def episodes(self) -> pd.DataFrame:
        rows = self.rows.reset_index(drop=True).loc[lambda rows: rows["exposure"] > 0]
        each = pd.DataFrame({"row": rows.index, "stop": rows["exposure"] / rows["units"], "start": 0.0, "copies": 1})
        each["subject"] = np.arange(len(each))
        failed = each.assign(role="exact", label="failure", weight=rows["failures"])
        return pd.concat([each.assign(role="exposure", label="", weight=rows["units"]), failed[failed["weight"] > 0]])

    @property
    def in_service(self) -> InService:
        names = self.rows["group"] if "group" in self.rows else [f"set {row + 1}" for row in range(len(self.rows))]
        places = np.arange(len(self.rows))
        return InService.of(self.rows.filter(["group"]), places, names, 0.0, self.rows["units"])

    @property
    def counts_units(self) -> bool:
        return bool((self.rows["units"] > 1).any())

    def totals(self) -> dict[str, Any]:
        return {name: self.rows[name].sum() for name in ("units", "failures", "exposure")}

    def contents(self) -> str:
        totals = self.totals()
        return (
            f"{counted(totals['units'], 'unit')} and {counted(totals['failures'], 'failure')} in "
            f"{number(totals['exposure'])} {self.time_unit} of exposure"
        )
