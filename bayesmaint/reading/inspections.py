"""Reading inspections, or counts of defects and failures."""

from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.reading.table import Source, Table, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.inspections import FINDINGS, DefectCounts, DefectRecords, Inspections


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
