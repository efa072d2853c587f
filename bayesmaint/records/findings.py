"""Inspection histories: what each of a unit's successive inspections found, and when it failed or was renewed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from bayesmaint.core.text.wording import counted, number
from bayesmaint.records.base import Records
from bayesmaint.records.immutable import derived

SOUND, DEFECTIVE, FAILED, RENEWED, START, END = "sound", "defective", "failed", "renewed", "start", "end"
WORKING = "working"  # what a proof test finds in the place of SOUND
IN_ORDER = (START, SOUND, DEFECTIVE, FAILED, RENEWED, END)  # of what happens at one time
RENEWING = (DEFECTIVE, FAILED, RENEWED)


class Cycle(NamedTuple):
    """One life, from new to its end or to the end of observation."""

    entry: float  # the age at which observation began
    passed: tuple[float, ...]  # the ages at which an inspection found nothing
    age: float
    outcome: str  # DEFECTIVE, FAILED, or END for any other


def with_ages(rows: pd.DataFrame, renewing: tuple[str, ...]) -> pd.DataFrame:
    """Rows in order of unit and time, with the number of the `life` that each belongs to and its `age` in that life."""
    units = rows["unit"]
    renewals = rows["time"].where(rows["found"].isin(renewing)).groupby(units).shift()
    new = renewals.groupby(units).ffill().fillna(0.0)
    return rows.assign(life=(renewals.notna() | (units != units.shift())).cumsum(), age=rows["time"] - new)


class InspectionHistories(Records):
    """What successive inspections of units found. Make one with `read_inspection_histories`.

    Its rows have `unit`, `time`, `found` and `count`, in order of unit and time.
    """

    kind = "histories"

    @derived
    def cycles(self) -> Mapping[Cycle, int]:
        """The distinct lives that were watched, and how many there were of each."""
        cycles: Counter[Cycle] = Counter()
        for cycle, _, count in self._lives:
            cycles[cycle] += count
        return dict(sorted(cycles.items()))

    def described(self, cycle: Cycle) -> str:
        """The first life of this kind."""
        unit = next(unit for kind_of_life, unit, _ in self._lives if kind_of_life == cycle)
        what = {DEFECTIVE: "a defect found at", FAILED: "a failure at", END: "no failure by"}[cycle.outcome]
        return f"{unit} ({what} age {number(cycle.age)})"

    @derived
    def _lives(self) -> list[tuple[Cycle, str, int]]:
        rows, lives = with_ages(self.rows[self.rows["count"] > 0], RENEWING), []
        # Ages that differ only by the rounding of a subtraction are one age.
        ages = np.array([float(f"{age:.12g}") for age in rows["age"]])
        found, units, counts = (rows[name].to_numpy() for name in ("found", "unit", "count"))
        for places in rows.groupby("life").indices.values():
            age, what, entry = ages[places], found[places], float(ages[places][found[places] == START].max(initial=0.0))
            if age[-1] > entry:
                outcome = what[-1] if what[-1] in (DEFECTIVE, FAILED) else END
                cycle = Cycle(entry, tuple(age[(what == SOUND) & (age > 0)].tolist()), float(age[-1]), outcome)
                lives.append((cycle, units[places[0]], int(counts[places[0]])))
        return lives

    @derived
    def groups(self) -> Mapping[str, Self]:
        """The records of each group. It is empty if the table has no column `group`."""
        if "group" not in self.rows:
            return {}
        return {str(name): replace(self, rows=rows.drop(columns="group")) for name, rows in self.rows.groupby("group")}

    @property
    def reach(self) -> float:
        """The oldest age observed."""
        return max(cycle.age for cycle in self.cycles)

    @derived
    def usual_gap(self) -> float | None:
        """The median time from one inspection, or from new, to the next. None if there was no inspection."""
        gaps: list[float] = []
        counts: list[int] = []
        for cycle, count in self.cycles.items():
            between = np.diff([cycle.entry, *cycle.passed, *([cycle.age] if cycle.outcome == DEFECTIVE else [])])
            gaps += between[between > 0].tolist()
            counts += [count] * int((between > 0).sum())
        return float(np.quantile(gaps, 0.5, weights=counts, method="inverted_cdf")) if gaps else None

    def totals(self) -> dict[str, Any]:
        cycles = self.cycles.items()
        ended = {name: sum(count for cycle, count in cycles if cycle.outcome == name) for name in (DEFECTIVE, FAILED)}
        return {
            "units": int(self.rows.groupby("unit")["count"].first().sum()),
            "inspections": sum(len(cycle.passed) * count for cycle, count in cycles) + ended[DEFECTIVE],
            "defects": ended[DEFECTIVE],
            "failures": ended[FAILED],
            "exposure": sum((cycle.age - cycle.entry) * count for cycle, count in cycles),
            "oldest_age": self.reach,
        }

    def contents(self) -> str:
        totals = self.totals()
        return (
            f"{counted(totals['inspections'], 'inspection')} of {counted(totals['units'], 'unit')}, with "
            f"{counted(totals['defects'], 'defect')} found and {counted(totals['failures'], 'failure')} in "
            f"{number(totals['exposure'])} {self.time_unit}, at ages up to {number(self.reach)}"
        )
