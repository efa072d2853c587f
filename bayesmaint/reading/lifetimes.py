"""Reading and validating a table of lifetimes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.reading.columns.clocks import doubt_hours_of_labour
from bayesmaint.reading.columns.event_words import costs, usable_costs
from bayesmaint.reading.columns.order_states import leave_out_undone
from bayesmaint.reading.columns.removals import with_removals
from bayesmaint.reading.columns.roles import find_count
from bayesmaint.reading.columns.unused import query_unused_columns
from bayesmaint.reading.dates.lives import in_order_of_fitting, lives_from_fittings, lives_from_orders
from bayesmaint.reading.dates.work_orders import is_dated
from bayesmaint.reading.layouts.detection import arrange
from bayesmaint.reading.table import FRAME, Source, Table, column_names, read_table
from bayesmaint.reading.tidy_lifetimes import tidy_lives
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.lifetimes import COLUMNS, STATUSES, Lifetimes
from bayesmaint.records.service import TAKEN_OUT
from bayesmaint.tables.flags import choices, setting


def read_lifetimes(
    source: Source | Table,
    *,
    time_unit: str = UNNAMED_TIME_UNIT,
    simulated: bool = False,
    covariates: Sequence[str] = (),
    **reading: Any,
) -> Lifetimes:
    """Read lifetimes from a file (text, a workbook or Parquet), a DataFrame, or a list of them.

    The columns are `time` and `status`, and optionally `count`, `entry` (the age when observation began), `upper`,
    `mode`, `group`, `unit`, `cost` and those named in `covariates`. `status` is `failed`, `running`, `left` (failed
    before `time`) or `interval` (failed between `time` and `upper`). A part that came off unfailed is
    `removed` or `preventive`: it counts as running up to that age, but is not in service.

    Other usual layouts are understood: a bare list, `1200+`, failures beside suspensions, bounds and life tables.
    Dates may stand in place of `time`: `installed` and `removed` for each part, or a `unit` and `date` for each
    replacement. The keywords are those of `read_events` and `read_work_orders`.

    >>> import pandas as pd
    >>> read_lifetimes(pd.DataFrame({"time": [400, 900], "status": ["failed", "running"], "count": [1, 2]}))
    Data from the DataFrame: 3 units and 1 failure in 2,200 time units of known exposure, at ages up to 900.
    """
    if isinstance(source, pd.DataFrame) and not (reading or covariates) and (rows := tidy_lives(source)) is not None:
        return Lifetimes(rows, FRAME, time_unit, simulated, (), row_names=source.index)
    table, covariates = read_table(source, **reading), column_names(covariates)
    arrange(table, "lifetimes", covariates)
    if has_fittings(table):
        rows, time_unit = lives_from_fittings(table, time_unit, covariates)
        rows = _with_labels(table, rows.assign(upper=np.nan), covariates)
        rows = in_order_of_fitting(table, with_removals(table, rows, table.dates("removed", optional=True)))
    elif is_dated(table):
        rows, time_unit = lives_from_orders(table, time_unit, covariates)
        rows = rows.assign(upper=np.nan)[[*COLUMNS, *rows.columns.difference(COLUMNS, sort=False)]]
    else:
        rows = _with_labels(table, _from_ages(table, covariates), covariates)
        time_unit = table.clock(time_unit, ["time", "entry", "upper"])
        _check_ages(table, rows)
        doubt_hours_of_labour(table, rows["time"])
        _doubt_running_totals(table, rows)
        rows = with_removals(table, rows, table.dates("removed", optional=True) if "removed" in table.in_use else None)
    if not (rows["count"] * (rows["upper"].fillna(rows["time"]) - rows["entry"])).any():
        raise InputError(f"{table.name}: no unit was watched for any length of time. Give their ages under 'time'.")
    return table.as_records(Lifetimes, rows, time_unit, simulated)


def has_fittings(table: Table) -> bool:
    by_dates = bool(table.options.dated) or "installed" in table.options.columns or "time" not in table
    return "installed" in table and "removed" in table and by_dates


def _from_ages(table: Table, covariates: Sequence[str]) -> pd.DataFrame:
    if "time" not in table and "time_between" in table:  # of a part that each failure replaces
        table.assign("time", str(table.find("time_between")))
    find_count(table)
    optional = ["status", "count", "entry", "upper", "mode", "group", "unit", "cost", "order_state", TAKEN_OUT]
    if "removed" in table and "status" in table and table.contents(str(table.peek("removed").name)).is_dated:
        optional.append("removed")
    table.require("A table of lifetimes", ["time", *covariates], optional)
    leave_out_undone(table)
    query_unused_columns(table)
    if "status" not in table:
        remedy = choices({"they are the running totals of one repaired unit": {"kind": "events"}})
        is_rising = "unit" not in table and (np.diff(table.contents("time").numbers) > 0).all()
        table.note(
            "failures_assumed",
            "No column gives the status, so every time was read as a failure, and none as still running. Leaving out "
            f"survivors understates life: write them as 1200+. {remedy if is_rising else ''}".strip(),
        )
    return pd.DataFrame(
        {
            "time": table.numbers("time"),
            "status": table.choice("status", STATUSES) if "status" in table else "failed",
            "count": table.counts(),
            "entry": table.numbers("entry", default=0.0),
            "upper": table.numbers("upper", default=np.nan),
        }
    )


def _with_labels(table: Table, rows: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame:
    labels = table.covariates(covariates, [*COLUMNS, "cost", TAKEN_OUT])
    labels |= {column: table.text(column) for column in ("group", "unit") if column in table}
    if "cost" in table:
        labels["cost"] = usable_costs(table, costs(table))
    if "unit" in table:  # without names, equal rows are ordinary ties
        table.note_repeats()
    return rows.assign(mode=_modes(table, rows), **labels)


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
    bounds = {"columns": {"lower": table.header("time"), "upper": table.header("upper")}}
    readings = {"failures lie between the two": bounds, "it does not matter": {"ignore_columns": table.header("upper")}}
    problem = f"belongs to the status 'interval'. {choices(readings)}"
    table.refuse(~interval & upper.notna() & (upper != time), "upper", problem)


def _doubt_running_totals(table: Table, rows: pd.DataFrame) -> None:
    """Lives of successive parts come in any order of size. Readings of one meter end in the largest."""
    if "unit" in rows and not rows["unit"].is_unique:
        latest = rows["time"] == rows.groupby("unit")["time"].transform("max")
        running = rows["status"] == "running"
        if running.any() and latest[running].all() and running.sum() == rows["unit"].nunique():
            table.note(
                "lifetimes_assumed",
                "Each row was read as the life of one part. If the times are the running totals of repaired units, "
                f"give {setting('kind', 'events')}.",
            )


def _modes(table: Table, rows: pd.DataFrame) -> pd.Series:
    failed = rows["status"] != "running"
    named = table.labels("mode").where(failed, "") if "mode" in table else pd.Series("", index=rows.index)
    if (named == "").all():
        return named.mask(failed, "failure")
    table.refuse(failed & (named == ""), "mode", "names no mode for this failure. Fill it in, if only as 'unknown'.")
    return named
