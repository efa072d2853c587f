"""Reading and validating an event log."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Note
from bayesmaint.core.wording import counted, listed
from bayesmaint.reading.event_words import costs, event_words, unit_traits, usable_costs
from bayesmaint.reading.table import Source, Table, column_names, read_table
from bayesmaint.reading.work_orders import is_dated, read_work_orders
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.events import EventLog
from bayesmaint.records.history import MARKERS
from bayesmaint.tables.dates import parse_dates
from bayesmaint.tables.flags import setting


def read_events(
    source: Source | Table,
    *,
    time_unit: str = UNNAMED_TIME_UNIT,
    simulated: bool = False,
    covariates: Sequence[str] = (),
    **reading: Any,
) -> EventLog:
    """Read an event log from a file (CSV, TSV, xlsx or Parquet) or a DataFrame.

    The columns are `unit`, `time` and `event`, and optionally `count`, `group`, `cost` and those named in `covariates`.
    `time` is the unit's running total; a column `time_between` may stand in its place, and so may a `date`, as in
    `read_work_orders`. `event` is `pm` (an overhaul, which renews the unit), `start` or `end` (of observation), or any
    other word, which names a type of failure. `time_unit` and `simulated` only label the results.

    Usual English and Portuguese names are understood. For others, every reader takes `columns={"time": "Horas"}` and
    `values={"REV": "pm"}`, and also `sheet`, `encoding`, `delimiter`, `header_row`, `decimal`, `date_order`, `assets`
    and `drop_duplicates`.

    >>> import pandas as pd
    >>> rows = pd.DataFrame({"unit": "A", "time": [30, 70, 200], "event": ["failure", "pm", "end"]})
    >>> read_events(rows, time_unit="days")
    Data from the DataFrame: 1 unit, 1 failure and 1 overhaul in 200 days of exposure, at ages up to 130.
    """
    table, covariates = read_table(source, **reading), column_names(covariates)
    if is_dated(table):
        return read_work_orders(table, time_unit=time_unit, simulated=simulated, covariates=covariates)
    rows = _from_gaps(table, covariates) if has_gaps(table) else _from_running_totals(table, covariates)
    rows["count"] = table.counts()
    amounts = {"cost": usable_costs(table, costs(table))} if "cost" in table else {}
    rows = rows.join(unit_traits(table, rows["unit"], covariates)).assign(**amounts)
    _check_histories(table, rows)
    if unended := units_without_end(rows):
        table.note(*end_assumed(unended))
    time_unit = table.clock(time_unit, ["time", "time_between"])
    log = table.as_records(EventLog, rows, time_unit, simulated)
    if not log.history.watched.any():
        raise InputError(f"{table.name}: no unit was watched for any length of time. Give each an 'end' row.")
    return log


def has_gaps(table: Table) -> bool:
    return "time_between" in table.options.columns or ("time_between" in table and "time" not in table)


def _from_running_totals(table: Table, covariates: Sequence[str]) -> pd.DataFrame:
    dates = table.peek("date") if "date" in table and "time" not in table.cells else None
    table.require("An event log", ["unit", "time", "event", *covariates], ["count", "group", "cost"])
    table.note_repeats()
    rows = pd.DataFrame({"unit": table.text("unit"), "time": table.numbers("time"), "event": event_words(table)})
    if dates is not None:  # beside a date, a column such as 'hours' is as likely to hold the hours of labour
        dated = rows.assign(date=parse_dates(dates).read(table.options.date_order)[0]).dropna()
        falls = dated.sort_values(["date", "time"]).groupby("unit")["time"].diff() < 0
        remedy = f"Give {setting('kind', 'work-orders')} to go by the dates, or {setting('columns', 'time=NAME')}."
        table.refuse(falls, "time", f"is less than at an earlier date, so it is no running total. {remedy}")
    return rows


def _from_gaps(table: Table, covariates: Sequence[str]) -> pd.DataFrame:
    optional = ["unit", "event", "date", "count", "group", "cost"]
    table.require("A table of times between failures", ["time_between", *covariates], optional)
    gaps = table.numbers("time_between")
    units = table.text("unit") if "unit" in table else pd.Series("1", index=gaps.index)
    order = table.dates("date").sort_values(kind="stable").index if "date" in table else gaps.index
    basis = "their dates" if "date" in table else "the rows"
    table.note("times_added_up", f"The times between events were added up from age zero, in the order of {basis}.")
    times = gaps[order].groupby(units).cumsum().sort_index()
    return pd.DataFrame({"unit": units, "time": times, "event": event_words(table) if "event" in table else "failure"})


def _check_histories(table: Table, rows: pd.DataFrame) -> None:
    time, event, units = rows["time"], rows["event"], pd.Series(pd.factorize(rows["unit"])[0], index=rows.index)
    failed, clock = ~event.isin(MARKERS), "time" if "time" in table else "time_between"

    def time_of(marker: str) -> pd.Series:
        marks = event == marker
        again = units[marks].duplicated()
        table.refuse(again, "event", f"is this unit's second {marker!r}. Keep one; an overhaul is 'pm'.")
        return time.where(marks).groupby(units).transform("max")

    start, end = time_of("start"), time_of("end")
    table.refuse(time > end, clock, "lies after this unit's 'end'. Times are running totals, even after an overhaul.")
    table.refuse(
        failed & (time == 0),
        clock,
        "puts a failure at age zero, which the model cannot hold. Give the age at which it happened. "
        "(For a part that had already failed when first inspected, use a table of lifetimes with the status 'left'.)",
    )
    table.refuse(failed & (time <= start), clock, "puts a failure at or before this unit's 'start'. Start earlier.")
    table.refuse(
        ~failed & (rows["count"] > 1), "count", "stands on a row that is no failure. Give each unit rows of its own."
    )
    table.refuse((event == "pm") & (rows["count"] == 0), "count", "cancels an overhaul. Remove the row, or give 1.")


def units_without_end(rows: pd.DataFrame) -> list[str]:
    ended = (rows["event"] == "end").groupby(rows["unit"], sort=False).any()
    return ended.index[~ended].tolist()


def end_assumed(units: list[str]) -> Note:
    return Note(
        "end_assumed",
        f"No 'end' row for {counted(len(units), 'unit')} ({listed(units)}), so observation was taken to stop at the "
        "last event. If it went on, add the rows: leaving them out overstates wear-out.",
    )
