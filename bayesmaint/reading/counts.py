"""Reading a table of counts."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.reading.columns.unused import query_unused_columns
from bayesmaint.reading.layouts.detection import arrange
from bayesmaint.reading.table import Source, Table, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.counts import Counts
from bayesmaint.records.periods import Periods
from bayesmaint.tables.flags import choices


def read_counts(
    source: Source | Table, *, time_unit: str = UNNAMED_TIME_UNIT, simulated: bool = False, **reading: Any
) -> "Counts":
    """Read a table with the columns `exposure` (of all its units together) and `failures`, and optionally `units` and
    `group`.

    >>> import pandas as pd
    >>> read_counts(pd.DataFrame({"exposure": [4000, 900], "failures": [3, 0], "units": [4, 1]}), time_unit="days")
    Data from the DataFrame: 5 units and 3 failures in 4,900 days of exposure.
    """
    table = read_table(source, **reading)
    arrange(table, "counts")
    if table.kind == "periods":  # whose lengths are the exposure
        periods = read_periods(table, time_unit=time_unit, simulated=simulated)
        rows = periods.rows.assign(exposure=lambda rows: (rows["time"] - rows["entry"]) * rows["units"])
        rows = rows[[name for name in ("exposure", "failures", "units", "group") if name in rows]]
        return Counts(rows, table.name, periods.time_unit, simulated, periods.warnings)
    notices = table.require("A table of counts", ["exposure", "failures"], ["units", "group"])
    query_unused_columns(table)
    _doubt_running_totals(table)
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
    time_unit = table.clock(time_unit, ["exposure"])
    return Counts(rows.reset_index(drop=True), table.name, time_unit, simulated, tuple(notices))


def _doubt_running_totals(table: Table) -> None:
    steps = np.diff(table.contents("exposure").numbers, prepend=0.0)
    if len(steps) > 2 and steps[0] > 0 and np.allclose(steps, steps[0]) and "group" not in table:
        header = table.header("exposure")
        remedy = choices({"they are the ends of successive periods": {"kind": "periods", "columns": {"time": header}}})
        table.note("exposures_added_up", f"The evenly rising times under {header!r} were added up. {remedy}")


def read_periods(
    source: Source | Table, *, time_unit: str = UNNAMED_TIME_UNIT, simulated: bool = False, **reading: Any
) -> Periods:
    """Read the `failures` of repaired units in periods that end at each `time`, by `unit` or `group`."""
    table = read_table(source, **reading)
    arrange(table, "periods")
    if table.kind != "periods":
        raise InputError(f"{table.name}: failures by period need the columns time and failures, with whole numbers.")
    table.require("A table of failures by period", ["time", "entry", "failures"], ["unit", "units", "group"])
    query_unused_columns(table)
    rows = pd.DataFrame({name: table.numbers(name) for name in ("entry", "time")})
    rows = rows.assign(failures=table.counts("failures"), units=table.counts("units"))
    rows = rows.assign(**{name: table.text(name) for name in ("unit", "group") if name in table})
    is_empty = (rows["time"] == rows["entry"]) | (rows["units"] == 0)
    table.refuse(is_empty & (rows["failures"] > 0), "time", "leaves no time to fail in. Give the end of the period.")
    if is_empty.all():
        raise InputError(f"{table.name}: no row has any exposure. Give the time for which the units were watched.")
    return table.as_records(Periods, rows[~is_empty], table.clock(time_unit, ["time"]), simulated)
