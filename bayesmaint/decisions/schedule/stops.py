"""The occasions on which units can be renewed: now, and the coming shutdowns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_number, as_whole
from bayesmaint.decisions.shared.costs.discounting import IN_A_YEAR, use_in_a_year
from bayesmaint.records.calendar import as_date

NOW, LEAVE = "now", "leave"
MOST_SHUTDOWNS = 60


@dataclass(frozen=True)
class Stop:
    name: str  # now, a time or a date
    time: float  # from now, on the records' clock
    price: Uncertain = None  # of one renewal, if not the usual
    jobs: int | None = None
    budget: float | None = None

    @property
    def is_dated(self) -> bool:
        return _is_date(self.name)

    def room(self, price: float) -> float:
        """The number of renewals that its limits allow."""
        affordable = np.inf if self.budget is None or not price else np.floor(self.budget / price * (1 + 1e-9))
        return min(affordable, np.inf if self.jobs is None else self.jobs)


@dataclass(frozen=True)
class Clock:
    """Reads a time from now, or a date."""

    as_of: Any
    yearly_use: Any
    time_unit: str

    def stop(self, when: Any, option: str) -> Stop:
        if str(when).strip().casefold() == NOW:
            return Stop(NOW, 0.0)
        if not _is_date(when):
            try:
                time = as_number(when, option, Domain.NON_NEGATIVE)
            except InputError:
                raise InputError(
                    f"{option}: cannot use {when!r}. Give a time from now, such as 150, or a date such as 2027-03-31."
                ) from None
            return Stop(f"{time:.10g}" if time else NOW, time)
        day = as_date(when, option)
        if self.as_of is None:
            raise InputError(f"as_of: {day} is a date, so give the date on which the units have their present ages.")
        today = as_date(self.as_of, "as_of")
        if day < today:
            raise InputError(f"{option}: {day} is before as_of, {today}. Leave it out, or check both dates.")
        years = (date.fromisoformat(day) - date.fromisoformat(today)).days / IN_A_YEAR["days"]
        return Stop(day if years else NOW, years * use_in_a_year(self.yearly_use, self.time_unit, "a date"))


def read_stops(shutdowns: Any, jobs: Any, budget: Any, clock: Clock) -> tuple[Stop, ...]:
    """In order of time, beginning with now."""
    stops: dict[float, Stop] = {}
    for when, price in _entries(shutdowns):
        stop = clock.stop(when, "shutdowns")
        if stop.time in stops:
            raise InputError(f"shutdowns: {stop.name} is given twice. Keep one.")
        stops[stop.time] = replace(stop, price=price)
    if len(stops) > MOST_SHUTDOWNS:
        raise InputError(f"shutdowns: {len(stops):,} are too many. Give the first {MOST_SHUTDOWNS} at most.")
    stops.setdefault(0.0, Stop(NOW, 0.0))
    for time, most in _for_each_stop(jobs, "jobs", stops, clock).items():
        stops[time] = replace(stops[time], jobs=as_whole(int(most) if most % 1 == 0 else most, "jobs", 0, 10**9))
    for time, most in _for_each_stop(budget, "budget", stops, clock).items():
        stops[time] = replace(stops[time], budget=most)
    return tuple(stops[time] for time in sorted(stops))


def read_horizon(horizon: Any, stops: tuple[Stop, ...], clock: Clock) -> Stop:
    """By default, one more mean gap after the last shutdown."""
    last = stops[-1]
    if horizon is None and not last.time:
        raise InputError(
            "shutdowns: give the coming ones, as in 150=100 for a price of 100 in 150 from now. If there are none, "
            "give as horizon the next chance to renew a unit."
        )
    end = clock.stop(last.time * len(stops) / (len(stops) - 1) if horizon is None else horizon, "horizon")
    if end.time <= last.time:
        raise InputError(f"horizon: {end.name} is not after {last.name}. Give the first chance after that.")
    return end


def _is_date(when: Any) -> bool:
    return isinstance(when, date | np.datetime64) or bool(re.match(r"\s*\d{4}-\d", str(when)))


def _entries(shutdowns: Any) -> list[tuple[Any, Uncertain]]:
    if hasattr(shutdowns, "items"):
        return list(shutdowns.items())
    each = (
        []
        if shutdowns is None
        else shutdowns
        if np.iterable(shutdowns) and not isinstance(shutdowns, str)
        else [shutdowns]
    )
    return [tuple(one.split("=", 1)) if isinstance(one, str) and "=" in one else (one, None) for one in each]  # type: ignore[misc]


def _for_each_stop(given: Any, option: str, stops: Mapping[float, Stop], clock: Clock) -> dict[float, float]:
    if not isinstance(given, Mapping):
        return {} if given is None else dict.fromkeys(stops, as_number(given, option, Domain.NON_NEGATIVE))
    limits = {}
    for when, most in given.items():
        if (time := clock.stop(when, option).time) not in stops:
            raise InputError(f"{option}: {unknown('shutdown', str(when), (stops[t].name for t in sorted(stops)))}")
        if time in limits:
            raise InputError(f"{option}: {stops[time].name} is given twice. Keep one.")
        limits[time] = as_number(most, f"{option}[{when}]", Domain.NON_NEGATIVE)
    return limits
