"""A dated log of failures with their repair times, and its clock of machine-days."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.arrays import Array
from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Note, Notice
from bayesmaint.core.uncertain import as_whole
from bayesmaint.core.wording import counted, listed, number
from bayesmaint.records.base import Records
from bayesmaint.records.calendar import Calendar, as_date, singular
from bayesmaint.records.event_reader import read_events
from bayesmaint.records.events import EventLog
from bayesmaint.records.table import Source, Table, read_table

REPAIR_COLUMNS = ("repair_days", "repair_hours")
TIME_UNIT = "working days"
MOST_MACHINES = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class RepairLog(Records):
    """Failures of like machines, by date, with the time that each took to repair. Make one with `read_repairs`."""

    kind = "repairs"

    machines: int
    calendar: Calendar
    start: str
    end: str
    replaced: bool
    round_clock: bool

    @cached_property
    def exposure(self) -> float:
        """The machine-days run between `start` and `end`."""
        return float(self._clock(self.calendar.working_days(self.start, [self.end]))[0])

    @cached_property
    def pooled(self) -> EventLog:
        """The whole fleet as one unit on the clock of machine-days, for `trend_tests` and the process models."""
        times = self._clock(self._days)
        times[times <= 0] = min(self.machines, self.exposure) / 2  # the first day: time zero has no logarithm
        events = ["failure"] * times.size + ["end"]
        rows = pd.DataFrame({"unit": "fleet", "time": [*times, self.exposure], "event": events})
        counts = rows.groupby(["unit", "time", "event"], as_index=False).size().rename(columns={"size": "count"})
        return read_events(counts, time_unit="machine-days", simulated=self.simulated)

    @cached_property
    def _days(self) -> Array:
        """The working days that had passed before each failure."""
        return self.calendar.working_days(self.start, self._rows["date"].to_numpy())

    @cached_property
    def _repair_times(self) -> Array:
        return self._rows["repair_days"].dropna().to_numpy()

    @cached_property
    def _until_next(self) -> Array:
        """The working days from each failure to the next of the same machine."""
        days = pd.Series(self._days, dtype=float).sort_values(kind="stable")
        return (days.groupby(self._rows["unit"]).shift(-1) - days).fillna(np.inf).sort_index().to_numpy()

    def _clock(self, days: Array) -> Array:
        """The machine-days run by the start of each day: all that were worked, less those spent in repair."""

        def time_since(moments: Array) -> Array:
            moments = np.sort(moments)
            passed = np.searchsorted(moments, days)
            return passed * days - np.append(0.0, moments.cumsum())[passed]

        repairs = self._rows["repair_days"].fillna(self._repair_times.mean()).to_numpy()
        lost = time_since(self._days) - time_since(self._days + np.minimum(repairs, self._until_next))
        clock = float(self.machines) * days - (0.0 if self.replaced else lost)
        return clock.round(0 if self.round_clock else 9)

    def _totals(self) -> dict[str, Any]:
        return {
            "machines": self.machines,
            "failures": len(self._rows),
            "start": self.start,
            "end": self.end,
            "exposure": self.exposure,
            "mean_repair_time": self._repair_times.mean(),
            "calendar": asdict(self.calendar) | {"days_per_month": self.calendar.convert(1, "month", "days")},
        }

    def _contents(self) -> str:
        return (
            f"{counted(len(self._rows), 'failure')} among {counted(self.machines, 'machine')} in "
            f"{number(self.exposure)} machine-days from {self.start} to {self.end}, with a mean repair time of "
            f"{number(self._repair_times.mean())} {self.time_unit}"
        )

    def _to_dict(self) -> dict[str, Any]:
        return super()._to_dict() | {"calendar": asdict(self.calendar)}

    @classmethod
    def _restore(cls, rows: xr.Dataset, saved: dict[str, Any]) -> Self:
        return super()._restore(rows, saved | {"calendar": Calendar(**saved["calendar"])})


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


def as_calendar(calendar: Any) -> Calendar:
    if not isinstance(calendar, Calendar | None):
        raise InputError(f"calendar: cannot use {calendar!r}. Give one such as Calendar(weekmask='Mon-Sat').")
    return calendar or Calendar()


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
            ~log.calendar._is_working(rows["date"].to_numpy()),
            "Failures on days that the calendar does not work were counted on the next working day",
        ),
        "repair_time_missing": (
            rows["repair_days"].isna(),
            "Failures with no repair time count towards the rate, and are taken to have lasted the mean time",
        ),
        "repairs_overlap": (
            np.floor(rows["repair_days"]) > log._until_next,
            "These repairs outlast the machine's next failure, so check that they are in working time",
        ),
    }
    for code, (doubtful, message) in doubts.items():
        if doubtful.any():
            yield Note(code, f"{message}: {listed(map(table.row_name, rows.index[doubtful]))}.")
