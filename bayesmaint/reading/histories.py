"""Reading inspection histories."""

from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.inspection_records import read_inspection_records
from bayesmaint.reading.table import Source, Table, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.findings import END, FAILED, IN_ORDER, START, InspectionHistories
from bayesmaint.records.lifetimes import Lifetimes


def read_inspection_histories(
    source: Source | Table, *, time_unit: str = UNNAMED_TIME_UNIT, simulated: bool = False, **reading: Any
) -> InspectionHistories:
    """Read what successive inspections of each unit found, from a file or a DataFrame.

    The columns are `unit`, `time` (the unit's running total) or `date`, `found`, and optionally `group`. An inspection
    finds a unit `sound` or `defective`. Other rows say that it `failed` at that time, that it was `renewed` for another
    reason, or that observation had its `start` or `end`. A find, a failure and a renewal each leave the unit as new.

    >>> import pandas as pd
    >>> rows = {"unit": "A", "time": [30, 60, 75, 90], "found": ["sound", "defective", "failed", "end"]}
    >>> read_inspection_histories(pd.DataFrame(rows), time_unit="days")
    Data from the DataFrame: 2 inspections of 1 unit, with 1 defect found and 1 failure in 90 days, at ages up to 60.
    """
    table = read_table(source, **reading)
    rows, time_unit = read_inspection_records(table, "A table of inspection histories", IN_ORDER, time_unit)
    lasts = rows.drop_duplicates("unit", keep="last")
    if len(open_ended := lasts.loc[lasts["found"] != END, "unit"]):
        table.note(
            "end_assumed",
            f"No end of observation for {counted(len(open_ended), 'unit')} ({listed(open_ended)}), so it was taken to "
            "stop at the last row. If it went on, this overstates failures. Add a row 'end' for each.",
        )
    records = table.as_records(InspectionHistories, rows.assign(count=1), time_unit, simulated)
    if not records.cycles:
        raise InputError(f"{table.name}: no unit was watched for any length of time. Give times above zero.")
    return records


def as_histories(lives: Lifetimes) -> InspectionHistories:
    """Lives of parts that were never inspected."""
    rows = lives.rows.reset_index(drop=True)
    if not rows["status"].isin(["failed", "running"]).all() or len(lives.modes) > 1:
        raise InputError(
            f"{lives.source}: to stand for inspection histories, lives need one mode and known ages of failure. Keep "
            "the mode that shows a defect first, and write the other rows as running."
        )
    rows = rows.assign(unit=[f"life {place}" for place in rows.index + 1])
    late = rows[rows["entry"] > 0].assign(time=rows["entry"], found=START)
    ends = rows.assign(found=rows["status"].map({"failed": FAILED, "running": END}))
    both = pd.concat([late, ends] if len(late) else [ends]).sort_index(kind="stable").reset_index(drop=True)
    both = both.filter(["unit", "time", "found", "group", "count"])
    return InspectionHistories(both, lives.source, lives.time_unit, lives.simulated, lives.warnings)
