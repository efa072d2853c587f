"""Reading a dated log of repairs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_whole
from bayesmaint.core.results.notices import Note, Notice
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.table import Source, Table, read_table
from bayesmaint.records.calendar import Calendar, as_date, singular
from bayesmaint.records.repairs import MOST_MACHINES, TIME_UNIT, RepairLog, as_calendar

REPAIR_COLUMNS = ("repair_days", "repair_hours")


def read_repairs(
    source: Source | Table,
    *,
    machines: int | None = None,
    start: Any = None,
    end: Any = None,
    calendar: Calendar | None = None,
    replaced: bool = False,
    round_clock: bool = False,
    time_unit: str = TIME_UNIT,
    simulated: bool = False,
    **reading: Any,
) -> RepairLog:
    """Read a log with one row for each failure: `unit`, `date`, and `repair_days` or `repair_hours` of working time.

    `machines` were in service, failed or not, from `start` up to but not including `end`, on the days of the `calendar`
    (by default Monday to Friday). Days in repair do not count as running, unless a spare `replaced` the machine.
    `round_clock` rounds the machine-days to whole numbers.

    >>> calendar = Calendar(weekmask="Mon-Sat")
    >>> read_repairs("data/lathes.csv", machines=15, start="2000-01-03", end="2000-03-31", calendar=calendar).exposure
    1121.5
    """
    if singular(time_unit) != "day":
        raise InputError(f"time_unit: a dated log runs in working days, not {time_unit!r}. Leave it out.")
    calendar, table = as_calendar(calendar), read_table(source, **reading)
    rows, notices = _read_rows(table, calendar)

    first = rows["date"].min() if start is None else as_date(start, "start")
    last = str(np.datetime64(rows["date"].max()) + np.timedelta64(1, "D")) if end is None else as_date(end, "end")
    if end is not None and start is not None and last <= first:
        raise InputError(f"end: {last} is not after the start, {first}. Check both dates.")
    table.refuse(rows["date"] < first, "date", f"lies before the start, {first}. Start earlier, or remove the row.")
    table.refuse(rows["date"] > last, "date", f"lies after the end, {last}. End later, or remove the row.")

    named = rows["unit"].nunique()
    fleet = named if machines is None else as_whole(machines, "machines", 1, MOST_MACHINES)
    if fleet < named and not replaced:
        raise InputError(
            f"machines: {table.name} names {named:,} machines, which is more than {fleet:,}. Count them all, or set "
            "replaced if spares took the place of failed ones."
        )
    if machines is None:
        message = f"The fleet was taken to be the {counted(named, 'machine')} that failed. If there are more, give "
        notices.append(Note("machines_assumed", f"{message}machines: leaving them out overstates the rate."))
    for name, given, edge in [("start", start, "first"), ("end", end, "last")]:
        if given is None:
            message = f"Observation was taken to {name} on the day of the {edge} failure, which overstates the rate."
            notices.append(Note(f"{name}_assumed", f"{message} Give the {name} date."))

    log = RepairLog(
        rows.reset_index(drop=True), table.name, TIME_UNIT, simulated, (),
        machines=fleet, calendar=calendar, start=first, end=last,
        replaced=bool(replaced), round_clock=bool(round_clock),
    )  # fmt: skip
    if log.exposure <= 0:
        raise InputError(f"{table.name}: no machine ran between {first} and {last}. Check the dates and the calendar.")
    return replace(log, warnings=(*notices, *_doubts(table, rows, log)))


def _read_rows(table: Table, calendar: Calendar) -> tuple[pd.DataFrame, list[Notice]]:
    if all(column in table for column in REPAIR_COLUMNS):
        raise InputError(f"{table.name}: it has both 'repair_days' and 'repair_hours'. Keep one.")
    unit = "machine" if "machine" in table and "unit" not in table else "unit"
    repair = "repair_hours" if "repair_hours" in table else "repair_days"
    notices = table.require("A log of repairs", [unit, "date", repair], ["failure_mode", "mode"])
    names, dates, times = table.text(unit), table.dates("date"), table.numbers(repair, default=np.nan)
    table.refuse(times == 0, repair, "is no time at all. Give the time taken, or leave it empty if it is not known.")
    if times.isna().all():
        raise InputError(f"{table.name}, column {repair!r}: every cell is empty. Give at least one repair time.")
    days = calendar.convert(times, repair.removeprefix("repair_"), "days")
    return pd.DataFrame({"unit": names, "date": dates.dt.strftime("%Y-%m-%d"), "repair_days": days}), notices


def _doubts(table: Table, rows: pd.DataFrame, log: RepairLog) -> Iterator[Notice]:
    doubts = {
        "repeated_rows": (rows.duplicated(), "Rows that repeat an earlier one were kept and counted"),
        "off_calendar": (
            ~log.calendar.is_working(rows["date"].to_numpy()),
            "Failures on days that the calendar does not work were counted on the next working day",
        ),
        "repair_time_missing": (
            rows["repair_days"].isna(),
            "Failures with no repair time count towards the rate, and are taken to have lasted the mean time",
        ),
        "repairs_overlap": (
            np.floor(rows["repair_days"]) > log.until_next,
            "These repairs outlast the machine's next failure, so check that they are in working time",
        ),
    }
    for code, (doubtful, message) in doubts.items():
        if doubtful.any():
            yield Note(code, f"{message}: {listed(map(table.row_name, rows.index[doubtful]))}.")
