"""A working calendar: which days count, and how hours, days, weeks, months and years compare."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.uncertain import as_number, as_whole
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.spelling import unit_named
from bayesmaint.core.text.wording import counted, number

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
WEEKS_PER_YEAR = 365.25 / 7


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """The days on which a plant works, and for how long.

    `weekmask` is a span ("Mon-Sat"), a list ("Mon Wed Fri") or seven digits from Monday ("1111110"). A working day has
    `shifts` shifts of `shift_hours`. Unless `days_per_month` is given, a month is a twelfth of the working days in an
    average year, less the `holidays` in an average one of the years that they cover.

    >>> calendar = Calendar(weekmask="Mon-Sat", shifts=2, days_per_month=25)
    >>> int(calendar.working_days("2000-01-03", "2000-03-31")), calendar.convert(800, "hours", "months")
    (76, 2.0)
    """

    weekmask: str = "Mon-Fri"
    holidays: Sequence[Any] = ()
    shifts: int = 1
    shift_hours: float = 8.0
    days_per_month: float | None = None

    def __post_init__(self) -> None:
        holidays = (
            [self.holidays] if isinstance(self.holidays, str) or not np.iterable(self.holidays) else self.holidays
        )
        checked = {
            "weekmask": _as_weekmask(self.weekmask),
            "holidays": tuple(sorted({as_date(day, "holidays") for day in holidays})),
            "shifts": as_whole(self.shifts, "shifts", 1, 24),
            "shift_hours": as_number(self.shift_hours, "shift_hours"),
            "days_per_month": None if self.days_per_month is None else as_number(self.days_per_month, "days_per_month"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.shifts * self.shift_hours > 24:
            raise InputError(f"shifts: {self.shifts} of {self.shift_hours:g} hours do not fit in a day. Give fewer.")
        if not 0 < self._days_in("month") <= 31:
            raise InputError(
                f"days_per_month: a month cannot have {self._days_in('month'):g} working days. Give 1 to 31."
            )

    def working_days(self, start: Any, end: Any) -> Array:
        """The working days from `start` up to, but not including, `end`. Either may be a date or many."""
        return np.busday_count(_days(start, "start"), _days(end, "end"), self.weekmask, self.holidays)

    def convert(self, duration: Any, unit: str, to: str) -> Any:
        """A length of working time in another unit: hours, shifts, days, weeks, months or years."""
        return duration * self._days_in(unit) / self._days_in(to)

    def is_working(self, dates: Any) -> Array:
        return np.is_busday(_days(dates, "date"), self.weekmask, self.holidays)

    def _days_in(self, unit: str) -> float:
        week = len(self.weekmask.split())
        years = len({day[:4] for day in self.holidays})
        lost = np.is_busday(np.array(self.holidays, dtype="datetime64[D]"), self.weekmask).sum() / max(years, 1)
        month = self.days_per_month or float(week * WEEKS_PER_YEAR - lost) / 12
        shift = 1 / self.shifts
        days = {"hour": shift / self.shift_hours, "shift": shift, "day": 1, "week": week, "month": month}
        days["year"] = 12 * month
        if singular(unit) not in days:
            raise InputError(unknown("unit of time", unit, days))
        return days[singular(unit)]

    def __str__(self) -> str:
        return (
            f"Calendar: {self.weekmask}, {counted(len(self.holidays), 'holiday')}, {counted(self.shifts, 'shift')} of "
            f"{self.shift_hours:g} hours, {number(self._days_in('month'))} working days a month."
        )


def singular(unit: str) -> str:
    """'day' for 'Working days' or 'dias úteis'."""
    word = re.sub(r"^working | ([úu]t(il|eis)|h[áa]bil(es)?|de traba(lh|j)o)$", "", str(unit).strip().casefold())
    return (unit_named(word) or re.sub(r"^turnos?$", "shift", word)).removesuffix("s")


def as_date(value: Any, name: str) -> str:
    """A date, written as 2024-03-31."""
    try:
        return date.fromisoformat(re.split(r"[T ]", str(value).strip())[0]).isoformat()
    except ValueError:
        raise InputError(f"{name}: {str(value)!r} is not a date that exists. Write it as 2024-03-31.") from None


def _days(dates: Any, name: str) -> Array:
    return np.array([as_date(day, name) for day in np.ravel(dates)], dtype="datetime64[D]").reshape(np.shape(dates))


def _as_weekmask(given: Any) -> str:
    text = str(given).strip().title()
    if re.fullmatch(r"[01]{7}", text):
        working = {day for day in range(7) if text[day] == "1"}
    else:
        working = set()
        for part in re.split(r"[\s,]+", re.sub(r"\s*-\s*", "-", text)):
            ends = [name[:3] for name in part.split("-")]
            if len(ends) > 2 or not set(ends) <= set(WEEKDAYS):
                raise InputError(f"weekmask: cannot read {given!r}. Write it as Mon-Sat, 'Mon Wed Fri' or 1111110.")
            first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
            working |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    if not working:
        raise InputError(f"weekmask: {given!r} has no working day. Give at least one.")
    return " ".join(WEEKDAYS[day] for day in sorted(working))
