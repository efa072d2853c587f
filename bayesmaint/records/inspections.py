"""Records of defects and failures: what each inspection found, or counts over an exposure."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import pandas as pd

from bayesmaint.core.text.wording import counted, number
from bayesmaint.records.base import Records
from bayesmaint.records.immutable import derived

FINDINGS = ("sound", "defective", "failed")


class DefectRecords(Records):
    @derived
    def groups(self) -> Mapping[str, Self]:
        """The records of each group. It is empty if the table has no column `group`."""
        if "group" not in self.rows:
            return {}
        return {
            str(label): replace(self, rows=rows.drop(columns="group").reset_index(drop=True))
            for label, rows in self.rows.groupby("group", sort=False)
        }

    @property
    @abstractmethod
    def time_scale(self) -> float:
        """A time typical of the records, which frees default priors and searches of the time unit."""


class Inspections(DefectRecords):
    """The state in which units were found, each at a known age. Make one with `read_inspections`."""

    kind = "inspections"

    @derived
    def tally(self) -> pd.DataFrame:
        """A row for each age above zero, in order, and a column of counts for each finding."""
        rows = self.rows[(self.rows["count"] > 0) & (self.rows["time"] > 0)]
        tally = rows.groupby(["time", "found"])["count"].sum().unstack(fill_value=0)
        return tally.reindex(columns=list(FINDINGS), fill_value=0).astype(float)

    @property
    def oldest(self) -> float:
        """The largest age observed."""
        return float(self.tally.index[-1])

    @property
    def reach(self) -> float:
        """The largest age at which a unit was found running, or failing that the first age inspected."""
        running = self.tally.index[self.tally[["sound", "defective"]].any(axis="columns")]
        return float(running[-1] if running.size else self.tally.index[0])

    @property
    def time_scale(self) -> float:
        return self.reach

    def totals(self) -> dict[str, Any]:
        found = {name: int(self.rows["count"][self.rows["found"] == name].sum()) for name in FINDINGS}
        return {"inspections": sum(found.values()), **found, "oldest_age": self.oldest}

    def contents(self) -> str:
        totals = self.totals()
        found = ", ".join(f"{totals[name]:,} {name}" for name in FINDINGS)
        ages = f"at ages up to {number(self.oldest)} {self.time_unit}"
        return f"{counted(totals['inspections'], 'inspection')} ({found}) {ages}"


class DefectCounts(DefectRecords):
    """Numbers of defects and of failures over a total time in service. Make one with `read_inspections`."""

    kind = "defect-counts"

    @property
    def time_scale(self) -> float:
        totals = self.totals()
        return float(totals["exposure"] / (totals["failures"] + 1))

    def totals(self) -> dict[str, Any]:
        return {name: self.rows[name].sum().item() for name in ("exposure", "defects", "failures")}

    def contents(self) -> str:
        totals = self.totals()
        events = f"{counted(totals['defects'], 'defect')} and {counted(totals['failures'], 'failure')}"
        return f"{events} in {number(totals['exposure'])} {self.time_unit} of exposure"
