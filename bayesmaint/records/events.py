"""The event log of a repairable fleet, and its cycles between overhauls."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.wording import counted, listed, number
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.history import MARKERS, History
from bayesmaint.records.immutable import derived
from bayesmaint.records.observations import Observations, Points, Spans
from bayesmaint.records.service import TAKEN_OUT, InService


class EventLog(HazardRecords):
    """Failures and overhauls of a fleet. Make one with `read_events`."""

    kind = "events"
    mode_name = "type"

    @property
    def types(self) -> tuple[str, ...]:
        """The types of failure, in alphabetical order."""
        return self.labels

    def _occurring_labels(self) -> set[str]:
        return set(self.history.event) - set(MARKERS)

    @derived
    def _first_rows(self) -> Array:
        """The position of each unit's first row. Units are numbered in this order."""
        return np.flatnonzero(~self.rows["unit"].duplicated())

    @derived
    def history(self) -> History:
        return History.of(self.rows)

    @derived
    def timeline(self) -> pd.DataFrame:
        """The history as a table."""
        return pd.DataFrame(self.history._asdict()).rename(columns={"number": "count"}).astype({"event": str})

    @derived
    def cycles(self) -> pd.DataFrame:
        """Each watched stretch between renewals: its `unit`, and the ages of `entry` and `exit`."""
        cycles = self.timeline[self.history.watched]
        return cycles.set_index("cycle")[["unit", "entry", "age"]].rename(columns={"age": "exit"})

    @derived
    def failures(self) -> pd.DataFrame:
        """Each failure's `unit`, `cycle`, `age`, `event` and `count`."""
        return self.timeline.loc[self.history.failed, ["unit", "cycle", "age", "event", "count"]]

    @derived
    def exposure(self) -> Spans:
        history = self.history
        return Spans.merged(history.entry[history.watched], history.age[history.watched], 1)

    @derived
    def by_mode(self) -> Mapping[str, Observations]:
        history = self.history
        age, count, event = (values[history.failed] for values in (history.age, history.number, history.event))
        return {
            label: Observations(Points.merged(age[event == label], count[event == label]), self.exposure)
            for label in self.labels
        }

    @derived
    def episodes(self) -> pd.DataFrame:
        cycles, failures = self.cycles, self.failures
        watched = {"subject": cycles["unit"], "start": cycles["entry"], "stop": cycles["exit"], "weight": 1}
        failed = {"subject": failures["unit"], "start": 0.0, "stop": failures["age"], "weight": failures["count"]}
        parts = [watched | {"role": "exposure", "label": ""}, failed | {"role": "exact", "label": failures["event"]}]
        episodes = pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)
        return episodes.assign(row=self._first_rows[episodes["subject"].to_numpy(int)], copies=1)

    @property
    def units(self) -> pd.DataFrame:
        """Every unit that was watched, by name: its first `row`, and the `age` at which its record ends."""
        ages = self.history.age[np.diff(self.history.unit, append=-1) != 0]
        names = pd.Index(self.rows["unit"].iloc[self._first_rows], name="unit")
        return pd.DataFrame({"row": self._first_rows, "age": ages}, names)

    @derived
    def in_service(self) -> InService:
        units = self.units
        if TAKEN_OUT in self.rows:
            units = units[~self.rows[TAKEN_OUT].to_numpy(bool)[units["row"]]]
        traits = self.rows.drop(columns=["unit", "time", "event", "count", "cost", TAKEN_OUT], errors="ignore")
        return InService.of(traits, units["row"].to_numpy(), units.index, units["age"], 1)

    def row_at(self, age: float, failed: bool) -> str:
        """The failure at this age, or else the end of the cycle that lasted to it."""
        history, what = self.history, "a failure at" if failed else "watched to"
        at = np.where(history.failed if failed else history.closes, np.abs(history.age - age), np.inf).argmin()
        unit = self.rows["unit"].iloc[self._first_rows[history.unit[at]]]
        return self._row_named(history.row[at], f"unit {unit}, {what} age {number(history.age[at])}")

    def failures_of(self, failure_type: str | None) -> pd.DataFrame:
        if failure_type not in (None, *self.types):
            raise InputError(f"failure_type: {unknown('type', failure_type, self.types)}")
        return self.failures if failure_type is None else self.failures[self.failures["event"] == failure_type]

    def totals(self) -> dict[str, Any]:
        by_type = {name: int(data.failures) for name, data in self.by_mode.items()}
        return {
            "units": self.rows["unit"].nunique(),
            "in_service": self.in_service.size,
            "failures": sum(by_type.values()),
            "failures_by_type": by_type,
            "overhauls": int((self.rows["event"] == "pm").sum()),
            "exposure": float((self.cycles["exit"] - self.cycles["entry"]).sum()),
            "oldest_age": self.oldest,
        }

    def contents(self) -> str:
        totals = self.totals()
        split = listed(f"{count:,} of type {name}" for name, count in totals["failures_by_type"].items())
        failures = counted(totals["failures"], "failure") + ("" if self.types == ("failure",) else f" ({split})")
        return (
            f"{counted(totals['units'], 'unit')}, {failures} and {counted(totals['overhauls'], 'overhaul')} "
            f"in {number(totals['exposure'])} {self.time_unit} of exposure, at ages up to {number(self.oldest)}"
        )
