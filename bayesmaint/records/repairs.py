"""A dated log of failures with their repair times, and its clock of machine-days."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.wording import counted, number
from bayesmaint.records.base import Records
from bayesmaint.records.calendar import Calendar
from bayesmaint.records.events import EventLog
from bayesmaint.records.immutable import derived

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

    @derived
    def exposure(self) -> float:
        """The machine-days run between `start` and `end`."""
        return float(self._clock(self.calendar.working_days(self.start, [self.end]))[0])

    @derived
    def pooled(self) -> EventLog:
        """The whole fleet as one unit on the clock of machine-days, for `trend_tests` and the process models."""
        times = self._clock(self.days)
        times[times <= 0] = min(self.machines, self.exposure) / 2  # the first day: time zero has no logarithm
        events = ["failure"] * times.size + ["end"]
        rows = pd.DataFrame({"unit": "fleet", "time": [*times, self.exposure], "event": events})
        counts = rows.groupby(["unit", "time", "event"], as_index=False).size().rename(columns={"size": "count"})
        return EventLog(counts, "the DataFrame", "machine-days", self.simulated, ())

    @derived
    def days(self) -> Array:
        """The working days that had passed before each failure."""
        return self.calendar.working_days(self.start, self.rows["date"].to_numpy())

    @derived
    def repair_times(self) -> Array:
        return self.rows["repair_days"].dropna().to_numpy()

    @derived
    def until_next(self) -> Array:
        """The working days from each failure to the next of the same machine."""
        days = pd.Series(self.days, dtype=float).sort_values(kind="stable")
        return (days.groupby(self.rows["unit"]).shift(-1) - days).fillna(np.inf).sort_index().to_numpy()

    def _clock(self, days: Array) -> Array:
        """The machine-days run by the start of each day: all that were worked, less those spent in repair."""

        def time_since(moments: Array) -> Array:
            moments = np.sort(moments)
            passed = np.searchsorted(moments, days)
            return passed * days - np.append(0.0, moments.cumsum())[passed]

        repairs = self.rows["repair_days"].fillna(self.repair_times.mean()).to_numpy()
        lost = time_since(self.days) - time_since(self.days + np.minimum(repairs, self.until_next))
        clock = float(self.machines) * days - (0.0 if self.replaced else lost)
        return clock.round(0 if self.round_clock else 9)

    def totals(self) -> dict[str, Any]:
        return {
            "machines": self.machines,
            "failures": len(self.rows),
            "start": self.start,
            "end": self.end,
            "exposure": self.exposure,
            "mean_repair_time": self.repair_times.mean(),
            "calendar": asdict(self.calendar) | {"days_per_month": self.calendar.convert(1, "month", "days")},
        }

    def contents(self) -> str:
        return (
            f"{counted(len(self.rows), 'failure')} among {counted(self.machines, 'machine')} in "
            f"{number(self.exposure)} machine-days from {self.start} to {self.end}, with a mean repair time of "
            f"{number(self.repair_times.mean())} {self.time_unit}"
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"calendar": asdict(self.calendar)}

    @classmethod
    def restore(cls, rows: xr.Dataset, saved: dict[str, Any]) -> Self:
        return super().restore(rows, saved | {"calendar": Calendar(**saved["calendar"])})


def as_calendar(calendar: Any) -> Calendar:
    if not isinstance(calendar, Calendar | None):
        raise InputError(f"calendar: cannot use {calendar!r}. Give one such as Calendar(weekmask='Mon-Sat').")
    return calendar or Calendar()
