"""Records of defects and failures: what each inspection found, or counts over an exposure."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.wording import counted, number
from bayesmaint.records.base import UNNAMED_TIME_UNIT, Records
from bayesmaint.records.table import Source, Table, read_table

FINDINGS = ("sound", "defective", "failed")


class DefectRecords(Records):
    @cached_property
    def groups(self) -> dict[str, Self]:
        """The records of each group. It is empty if the table has no column `group`."""
        if "group" not in self._rows:
            return {}
        return {
            str(label): replace(self, _rows=rows.drop(columns="group").reset_index(drop=True))
            for label, rows in self._rows.groupby("group", sort=False)
        }

    @property
    @abstractmethod
    def _time_scale(self) -> float:
        """A time typical of the records, which frees default priors and searches of the time unit."""


class Inspections(DefectRecords):
    """The state in which units were found, each at a known age. Make one with `read_inspections`."""

    kind = "inspections"

    @cached_property
    def _tally(self) -> pd.DataFrame:
        """A row for each age above zero, in order, and a column of counts for each finding."""
        rows = self._rows[(self._rows["count"] > 0) & (self._rows["time"] > 0)]
        tally = rows.groupby(["time", "found"])["count"].sum().unstack(fill_value=0)
        return tally.reindex(columns=list(FINDINGS), fill_value=0).astype(float)

    @property
    def oldest(self) -> float:
        """The largest age observed."""
        return float(self._tally.index[-1])

    @property
    def _reach(self) -> float:
        """The largest age at which a unit was found running, or failing that the first age inspected."""
        running = self._tally.index[self._tally[["sound", "defective"]].any(axis="columns")]
        return float(running[-1] if running.size else self._tally.index[0])

    @property
    def _time_scale(self) -> float:
        return self._reach

    def _totals(self) -> dict[str, Any]:
        found = {name: int(self._rows["count"][self._rows["found"] == name].sum()) for name in FINDINGS}
        return {"inspections": sum(found.values()), **found, "oldest_age": self.oldest}

    def _contents(self) -> str:
        totals = self._totals()
        found = ", ".join(f"{totals[name]:,} {name}" for name in FINDINGS)
        ages = f"at ages up to {number(self.oldest)} {self.time_unit}"
        return f"{counted(totals['inspections'], 'inspection')} ({found}) {ages}"


class DefectCounts(DefectRecords):
    """Numbers of defects and of failures over a total time in service. Make one with `read_inspections`."""

    kind = "defect-counts"

    @property
    def _time_scale(self) -> float:
        totals = self._totals()
        return float(totals["exposure"] / (totals["failures"] + 1))

    def _totals(self) -> dict[str, Any]:
        return {name: self._rows[name].sum().item() for name in ("exposure", "defects", "failures")}

    def _contents(self) -> str:
        totals = self._totals()
        events = f"{counted(totals['defects'], 'defect')} and {counted(totals['failures'], 'failure')}"
        return f"{events} in {number(totals['exposure'])} {self.time_unit} of exposure"


def read_inspections(
    source: Source, *, time_unit: str = UNNAMED_TIME_UNIT, simulated: bool = False, **reading: Any
) -> DefectRecords:
    """Read inspections, or counts of defects and failures, from a file or a DataFrame.

    Inspections have the columns `time` (the age since the unit was last made sound) and `found` (`sound`, `defective`
    or `failed`), and optionally `count`. Counts have `exposure`, `defects` and `failures`. Either may have `group`.

    >>> import pandas as pd
    >>> read_inspections(pd.DataFrame({"time": [100, 400], "found": ["sound", "failed"], "count": [5, 1]}))
    Data from the DataFrame: 6 inspections (5 sound, 0 defective, 1 failed) at ages up to 400 time units.
    """
    table = read_table(source, **reading)
    kind: type[DefectRecords]
    if "found" not in table and any(column in table for column in ("exposure", "defects", "failures")):
        notices = table.require("A table of counts", ["exposure", "defects", "failures"], ["group"])
        kind, rows = DefectCounts, _counts(table)
        watched = rows["exposure"] > 0
    else:
        notices = table.require("A table of inspections", ["time", "found"], ["count", "group"])
        kind, rows = Inspections, _inspections(table)
        watched = (rows["time"] > 0) & (rows["count"] > 0)
    if not watched.any():
        raise InputError(f"{table.name}: no unit was watched for any length of time. Give times above zero.")
    if "group" in table:
        rows["group"] = table.text("group")
        idle = ~watched.groupby(rows["group"]).transform("any")
        table.refuse(idle, "group", "has no unit that was watched for any length of time. Add one, or remove it.")
    return kind(rows.reset_index(drop=True), table.name, time_unit, simulated, tuple(notices))


def _inspections(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame({"time": table.numbers("time"), "found": table.choice("found", FINDINGS)})
    table.refuse(
        (rows["time"] == 0) & (rows["found"] != "sound"),
        "time",
        "puts a defect at age zero, when the model holds every unit sound. Give the age at the inspection.",
    )
    return rows.assign(count=table.counts())


def _counts(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame({"exposure": table.numbers("exposure")})
    for column in ("defects", "failures"):
        table.numbers(column)  # refuses an empty cell, which would otherwise count as one
        rows[column] = table.counts(column)
    table.refuse(
        (rows["exposure"] == 0) & (rows["defects"] + rows["failures"] > 0),
        "exposure",
        "leaves no time for this row's events. Give the total time in service.",
    )
    return rows
