"""Reading and validating a table of lifetimes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.lifetimes import STATUSES, Lifetimes
from bayesmaint.records.table import Source, Table, column_names, read_table


def read_lifetimes(
    source: Source,
    *,
    time_unit: str = UNNAMED_TIME_UNIT,
    simulated: bool = False,
    covariates: Sequence[str] = (),
    **reading: Any,
) -> Lifetimes:
    """Read lifetimes from a file or a DataFrame.

    The columns are `time` and `status`, and optionally `count`, `entry` (the age when observation began), `upper`,
    `mode` and `group`. `status` is `failed`, `running`, `left` (failed before `time`) or `interval` (failed between
    `time` and `upper`).

    >>> import pandas as pd
    >>> read_lifetimes(pd.DataFrame({"time": [400, 900], "status": ["failed", "running"], "count": [1, 2]}))
    Data from the DataFrame: 3 units and 1 failure in 2,200 time units of known exposure, at ages up to 900.
    """
    table = read_table(source, **reading)
    covariates = column_names(covariates)
    optional = ["count", "entry", "upper", "mode", "group", "unit"]
    notices = table.require("A table of lifetimes", ["time", "status", *covariates], optional)
    rows = pd.DataFrame(
        {
            "time": table.numbers("time"),
            "status": table.choice("status", STATUSES),
            "count": table.counts(),
            "entry": table.numbers("entry", default=0.0),
            "upper": table.numbers("upper", default=np.nan),
        }
    )
    _check_ages(table, rows)
    rows["mode"] = _modes(table, rows)
    rows = rows.assign(**table.covariates(covariates, list(rows)))
    rows = rows.assign(**{column: table.text(column) for column in ("group", "unit") if column in table})
    lives = Lifetimes(rows.reset_index(drop=True), table.name, time_unit, simulated, tuple(notices))
    if lives.oldest == 0:
        raise InputError(f"{table.name}: no unit was watched for any length of time. Give their ages under 'time'.")
    return lives


def _check_ages(table: Table, rows: pd.DataFrame) -> None:
    time, status, upper = rows["time"], rows["status"], rows["upper"]
    failed_by_time, interval = status.isin(["failed", "left"]), status == "interval"
    table.refuse(
        failed_by_time & (time == 0),
        "time",
        "puts a failure at age zero, which the model cannot hold. If the part was found failed at its first "
        "inspection, give that age with the status 'left'.",
    )
    table.refuse(
        (rows["entry"] > time) | (failed_by_time & (rows["entry"] == time)),
        "entry",
        "is not before this row's time. Give the age at which observation began, on the same clock.",
    )
    table.refuse(interval & ~(upper > time), "upper", "does not end this interval. Give an age above its time.")
    table.refuse(
        ~interval & upper.notna() & (upper != time), "upper", "belongs to the status 'interval'. Use that, or empty it."
    )


def _modes(table: Table, rows: pd.DataFrame) -> pd.Series:
    failed = rows["status"] != "running"
    named = table.cells["mode"].where(failed, "") if "mode" in table else pd.Series("", index=rows.index)
    if (named == "").all():
        return named.mask(failed, "failure")
    table.refuse(failed & (named == ""), "mode", "names no mode for this failure. Fill it in, if only as 'unknown'.")
    return named
