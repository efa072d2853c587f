"""What the times of a log count: running totals, or a clock that restarts or was not watched from zero."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.text.spelling import phrases
from bayesmaint.core.text.wording import counted, listed, number
from bayesmaint.reading.columns.roles import dated_columns
from bayesmaint.reading.table import Table
from bayesmaint.records.history import MARKERS
from bayesmaint.tables.dates import parse_dates
from bayesmaint.tables.flags import choices
from bayesmaint.tables.headers import ORDER_NAMES, is_among, unit_in

NEW_METER = "\0new meter"  # an event, until the times are running totals
METER_WORDS = phrases("meter, odometer, smu, reading, horimetro, hodometro, horometro, odometro")
SINCE_OVERHAUL = phrases("tso, tsoh, overhaul, rebuild, revisao, revision")
LEAST_DUTY = 0.01  # of calendar time. Hours that grow more slowly are more likely those of labour
CLOCKS = {
    "since-overhaul": "each overhaul sets the clock to zero",
    "restarts": "the meter was replaced or reset",
    "between": "each time counts from the row before",
    "total": "they are running totals, in any order",
}


def running_totals(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with each unit's time since it was new."""
    clock, dates = table.options.time_basis, _dates(table)
    if clock is None and table.words_of("time") & SINCE_OVERHAUL:
        clock = "since-overhaul"
    if dates is not None and clock is None and (rows["event"] != NEW_METER).all():
        _weigh_against_dates(table, rows, dates)
    elif clock is None:
        _doubt_order(table, rows)
    if clock in (None, "total"):
        return rows[rows["event"] != NEW_METER]
    ordered = rows if dates is None else rows.loc[dates.sort_values(kind="stable").index]
    time, units, event = ordered["time"], ordered["unit"], ordered["event"]
    before = time.groupby(units).shift(fill_value=0.0)
    if clock == "between":
        lost = before
    else:
        resets = event == ("pm" if clock == "since-overhaul" else NEW_METER)
        falls = time < before
        if clock == "since-overhaul":
            table.refuse(
                falls & ~resets.groupby(units).shift(fill_value=False),
                "time",
                "is less than the time before it, with no overhaul between. Put the rows in order, and give each "
                "overhaul the hours that the unit had reached.",
            )
            falls &= False
        # A row that tells of a new meter holds the old one's last reading, or else the new one's first.
        is_first = resets & (falls | (resets.groupby(units).shift(fill_value=False) & (clock == "restarts")))
        follows = (resets & ~is_first).groupby(units).shift(fill_value=False)
        lost = before.where(falls | follows, 0.0) - time.where(is_first, 0.0)
        if (unseen := falls & ~follows).any():
            rows_named = table.rows_listed(unseen.index[unseen])
            table.note("meter_assumed", f"The old meter was taken to stop at its last reading before {rows_named}.")
    table.settle(time_basis=clock)
    table.note("times_added_up", f"The times were made running totals, given that {CLOCKS[clock]}.")
    rows = rows.assign(time=time + lost.groupby(units).cumsum())
    return rows[rows["event"] != NEW_METER]


def _ask(table: Table, doubt: str, clocks: list[str], more: Mapping[str, Any] | None = None) -> None:
    table.ask(doubt, {**(more or {}), **{CLOCKS[clock]: {"time_basis": clock} for clock in clocks}})


def _doubt_order(table: Table, rows: pd.DataFrame) -> None:
    """Rows may come in any order. But if they seem to be in order of time, a time that falls needs explaining."""
    time, event = rows["time"], rows["event"]
    units = pd.Series(pd.factorize(rows["unit"])[0], rows.index)
    if (event == NEW_METER).any():
        row = table.row_name((event == NEW_METER).idxmax())
        _ask(table, f"{row} tells of a new meter, so the times may not be running totals.", ["restarts", "total"])
    before = time.groupby(units).shift()
    falls, rises = time < before, time > before
    if not falls.any():
        return
    doubt = f"{table.header('time')!r} falls within a unit, in {table.rows_listed(falls.index[falls])}."
    is_last, is_end = ~units.duplicated(keep="last"), event == "end"
    if (is_end & ~is_last).any() or (
        not rises.any() and not (is_end & falls).any() and len(rows) > units.nunique() + 1
    ):
        return  # the rows are in another order, or the latest comes first
    if (event.groupby(units).shift()[falls] == "pm").all():
        _ask(table, f"{doubt} Each time, that follows an overhaul.", ["since-overhaul", "total"])
    is_closed = (is_end & (time == time.groupby(units).transform("max"))).groupby(units).transform("any")
    # Ends that lie last show running totals, unless they are so few that they could have come out largest by chance.
    if time[is_end].nunique() > 1 and np.log(units[is_closed].value_counts()).sum() < np.log(20):
        is_closed &= False
    by_type = (event != event.groupby(units).shift()).sum() == len(rows[["unit", "event"]].drop_duplicates())
    steep = falls & (time < before / 2) & ~is_closed
    if by_type:
        steep &= (event == event.groupby(units).shift()) | is_end
    in_blocks = (units != units.shift()).sum() == units.nunique()
    if steep.any() and rises.any() and (in_blocks or falls.sum() <= rises.sum() / 10 or (is_end & falls).any()):
        _ask(table, doubt, ["restarts", "between", "total"], _as_lives(table))


def _as_lives(table: Table) -> dict[str, Any]:
    return {"each row is the life of one part": {"kind": "lifetimes"}} if "event" in table.cells else {}


def _dates(table: Table) -> pd.Series | None:
    """The date of each row, if a column that is not read has them all."""
    found = [name for name in dated_columns(table) if name not in table.in_use]
    for column in sorted(found, key=lambda name: name != "date"):
        dates = parse_dates(table.cells[column]).read(table.options.date_order)[0].rename(column)
        units = table.cells["unit"] if "unit" in table.cells else np.zeros(len(dates))
        if not dates.hasnans and ((dates.groupby(units).nunique() > 1).any() or dates.groupby(units).size().max() == 1):
            return dates
    return None


def _weigh_against_dates(table: Table, rows: pd.DataFrame, dates: pd.Series) -> None:
    """Beside a date, a column such as 'hours' is as likely to hold the hours of labour."""
    ordered = rows.assign(date=dates).sort_values(["date", "time"])
    falls = ordered.groupby("unit")["time"].diff() < 0
    if falls.any():
        row, header = table.row_name(falls.idxmax()), table.header("time")
        doubt = f"in {row}, {header!r} is less than at an earlier date, so it is no running total."
        after_overhauls = (ordered.groupby("unit")["event"].shift()[falls] == "pm").all()
        clocks = (["since-overhaul"] if after_overhauls else []) + ["restarts", "between"]
        _ask(table, doubt, clocks, _by_dates(table, str(dates.name)))
    doubt_hours_of_labour(table, rows["time"], dates)


def doubt_hours_of_labour(table: Table, times: pd.Series, dates: pd.Series | None = None) -> None:
    outcome = next((table.header(role) for role in ("event", "status") if role in table.cells), "")
    if "time" in table.options.columns or unit_in(table.header("time")) != "hours" or times.max() > 100:
        return
    dates = _dates(table) if dates is None and is_among(outcome, ORDER_NAMES) else dates
    if dates is not None and times.max() < LEAST_DUTY * ((dates.max() - dates.min()) / pd.Timedelta(hours=1)):
        header = table.header("time")
        table.ask(
            f"the hours under {header!r} are too few for the span of the dates, so they may be hours of labour.",
            {**_by_dates(table, str(dates.name)), "they are ages": {"columns": {"time": header}}},
        )


def _by_dates(table: Table, column: str) -> dict[str, Any]:
    return {"the dates are the clock": {"kind": "work-orders", "columns": {"date": table.header(column)}}}


def note_high_starts(table: Table, rows: pd.DataFrame) -> None:
    """Failures that crowd into the end of a long history look like wear-out, but may be all that was recorded."""
    (units, names), time, event = pd.factorize(rows["unit"]), rows["time"].to_numpy(), rows["event"]
    first, last = np.full(len(names), np.inf), np.zeros(len(names))
    np.minimum.at(first, units, time)
    np.maximum.at(last, units, time)
    free = np.bincount(units, ~event.isin(MARKERS) & (time < last[units]))  # one at the end had no choice of place
    starts = np.bincount(units, event == "start")
    if not (telling := (starts == 0) & (free > 0)).any():
        return
    names, first, last, free = (values[telling] for values in (names, first, last, free))
    # The chance that failures at a steady rate would all lie so late is this share to the power of their number.
    share, together = 1 - first / last, 1 - first.sum() / last.sum()
    largest = 0.5 if table.words_of("time") & METER_WORDS else 0.2
    are_all_late = together < largest and together ** free.sum() < 0.05
    if (high := (share < largest) & (are_all_late | (share**free < 1e-3 / len(names)))).any():
        firsts = listed(f"{unit} at {number(age)}" for unit, age in zip(names[high][:4], first[high], strict=False))
        readings = {
            "the records begin later": {"observed_from": dict.fromkeys(names[high][:3], "AGE")},
            "they begin at each unit's first row": {"observed_from": "first"},
        }
        table.note(
            "start_assumed",
            f"The first event comes late for {counted(high.sum(), 'unit')} ({firsts}). Each was taken to be watched "
            f"from zero without failing, which by itself suggests wear-out. {choices(readings)}",
        )
