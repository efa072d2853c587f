"""Reading and validating an event log."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import gammaln

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.notices import Note
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.columns.clocks import note_high_starts, running_totals
from bayesmaint.reading.columns.event_words import (
    costs,
    event_words,
    name_units_by_origin,
    unit_names,
    unit_traits,
    usable_costs,
)
from bayesmaint.reading.columns.order_states import leave_out_undone
from bayesmaint.reading.columns.removals import marked, retired
from bayesmaint.reading.columns.unused import query_unused_columns
from bayesmaint.reading.counts import read_periods
from bayesmaint.reading.dates.observation_windows import WINDOW, checked_spells, with_stated_windows
from bayesmaint.reading.dates.work_orders import is_dated, read_work_orders
from bayesmaint.reading.layouts.detection import arrange
from bayesmaint.reading.table import Source, Table, column_names, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.events import EventLog
from bayesmaint.records.history import MARKERS
from bayesmaint.records.service import TAKEN_OUT
from bayesmaint.tables.options import FLEET

OPTIONAL = ["unit", "event", "count", "group", "cost", "order_state", TAKEN_OUT, *WINDOW.values()]


def read_events(
    source: Source | Table,
    *,
    time_unit: str = UNNAMED_TIME_UNIT,
    simulated: bool = False,
    covariates: Sequence[str] = (),
    **reading: Any,
) -> EventLog:
    """Read an event log from a file (text, a workbook or Parquet), a DataFrame, or a list of them.

    The columns are `unit`, `time` and `event`, and optionally `count`, `group`, `cost` and those named in `covariates`.
    `time` is the unit's running total; a column `time_between` may stand in its place, and so may a `date`, as in
    `read_work_orders`. `event` is `pm` (an overhaul, which renews the unit), `start` or `end` (of observation), or any
    other word, which names a type of failure. `time_unit` and `simulated` only label the results.

    Usual English, Portuguese and Spanish names are understood. For others, every reader takes
    `columns={"time": "Horas"}` and `values={"REV": "pm"}`, and also `ignore_columns`, `ignore_rows`, `keep_rows`,
    `sheet`, `encoding`, `delimiter`, `header_row`, `decimal`, `date_order`, `assets` and `drop_duplicates`. A log takes
    `time_basis`, `fleet`, `fleet_size`, and `observed_from` and `observed_until` as ages. A table that can be read in
    two ways raises an error that names the keywords for each.

    >>> import pandas as pd
    >>> rows = pd.DataFrame({"unit": "A", "time": [30, 70, 200], "event": ["failure", "pm", "end"]})
    >>> read_events(rows, time_unit="days")
    Data from the DataFrame: 1 unit, 1 failure and 1 overhaul in 200 days of exposure, at ages up to 130.
    """
    table, covariates = read_table(source, **reading), column_names(covariates)
    arrange(table, "events", covariates)
    if table.kind == "periods":
        return cast(EventLog, read_periods(table, time_unit=time_unit, simulated=simulated))
    if is_dated(table):
        return read_work_orders(table, time_unit=time_unit, simulated=simulated, covariates=covariates)
    clock = "time_between" if has_gaps(table) else "time"
    rows = _from_gaps(table, covariates) if has_gaps(table) else _from_running_totals(table, covariates)
    rows["count"] = table.counts()
    amounts = {"cost": usable_costs(table, costs(table))} if "cost" in table else {}
    rows = rows.join(unit_traits(table, rows["unit"], covariates)).assign(**amounts)
    gone = retired(table, rows["unit"], rows["time"], rows["event"])
    rows = _checked(table, with_stated_windows(table, rows), clock)
    rows = marked(rows, rows["unit"].isin(gone))
    if unended := units_without_end(rows):
        table.note(*end_assumed(unended))
    if clock == "time":
        note_high_starts(table, rows)
    time_unit = table.clock(time_unit, [clock])
    log = table.as_records(EventLog, rows, time_unit, simulated)
    if not log.history.watched.any():
        raise InputError(f"{table.name}: no unit was watched for any length of time. Give each an 'end' row.")
    return log


def has_gaps(table: Table) -> bool:
    return "time_between" in table.options.columns or ("time_between" in table and "time" not in table)


def _from_running_totals(table: Table, covariates: Sequence[str]) -> pd.DataFrame:
    name_units_by_origin(table)
    table.require("An event log", ["time", *covariates], OPTIONAL, takes=["time_basis", *FLEET, *WINDOW.values()])
    leave_out_undone(table)
    query_unused_columns(table)
    table.note_repeats()
    rows = pd.DataFrame({"unit": unit_names(table), "time": table.numbers("time")})
    if "unit" not in table:
        table.note("one_unit_assumed", "No column names the units, so all the rows were read as one unit's history.")
    return running_totals(table, rows.assign(event=_events(table, rows)))


def _from_gaps(table: Table, covariates: Sequence[str]) -> pd.DataFrame:
    name_units_by_origin(table)
    needed, takes = ["time_between", *covariates], [*FLEET, *WINDOW.values()]
    table.require("A table of times between failures", needed, [*OPTIONAL, "date"], takes=takes)
    leave_out_undone(table)
    query_unused_columns(table)
    gaps, units = table.numbers("time_between"), unit_names(table)
    order = table.dates("date").sort_values(kind="stable").index if "date" in table else gaps.index
    _doubt_gaps(table, gaps[order], units)
    basis = "their dates" if "date" in table else "the rows"
    table.note("times_added_up", f"The times between events were added up from age zero, in the order of {basis}.")
    rows = pd.DataFrame({"unit": units, "time": gaps[order].groupby(units).cumsum().sort_index()})
    return rows.assign(event=_events(table, rows))


def _doubt_gaps(table: Table, gaps: pd.Series, units: pd.Series) -> None:
    """Gaps come in any order of size. If they only ever grow, they are running totals or have been sorted."""
    is_unlikely = gammaln(units.value_counts() + 1).sum() > np.log(100)  # that chance alone would put them in order
    if ("time_between" not in table.options.columns and is_unlikely) and (
        gaps.groupby(units).diff().dropna() > 0
    ).all():
        header = table.header("time_between")
        table.ask(
            f"the times under {header!r} only ever grow, which times between failures seldom do.",
            {
                "they are running totals": {"kind": "events", "columns": {"time": header}},
                "they are lives, sorted by size": {"kind": "lifetimes", "columns": {"time": header}},
                "they are in order of time": {"columns": {"time_between": header}},
            },
        )


def _events(table: Table, rows: pd.DataFrame) -> pd.Series | str:
    if "event" in table:
        return event_words(table, rows)
    if "time" in table:
        table.note("failures_assumed", "No column says what happened, so each row was counted as a failure.")
    return "failure"


def _checked(table: Table, rows: pd.DataFrame, clock: str) -> pd.DataFrame:
    failed = ~rows["event"].isin(MARKERS)
    table.refuse(
        failed & (rows["time"] == 0),
        clock,
        "puts a failure at age zero, which the model cannot hold. Give the age at which it happened. "
        "(For a part that had already failed when first inspected, use a table of lifetimes with the status 'left'.)",
    )
    table.refuse(
        ~failed & (rows["count"] > 1), "count", "stands on a row that is no failure. Give each unit rows of its own."
    )
    cancelled = (rows["event"] == "pm") & (rows["count"] == 0)
    table.refuse(cancelled, "count", "cancels an overhaul. Remove the row, or give 1.")
    return checked_spells(table, rows, clock)


def units_without_end(rows: pd.DataFrame) -> list[str]:
    times = pd.DataFrame({"end": rows["time"].where(rows["event"] == "end"), "last": rows["time"]})
    times = times.groupby(rows["unit"], sort=False).max()
    ended = times["end"] == times["last"]
    return ended.index[~ended].tolist()


def end_assumed(units: list[str]) -> Note:
    return Note(
        "end_assumed",
        f"No 'end' row for {counted(len(units), 'unit')} ({listed(units)}), so observation was taken to stop at the "
        "last event. If it went on, add the rows or give --observed-until AGE: leaving that out overstates wear-out.",
    )
