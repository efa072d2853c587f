"""The event log of a repairable fleet, and its cycles between overhauls."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.arrays import Array
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.wording import counted, listed, number
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.observations import Spans

MARKERS = ("pm", "start", "end")  # in the order that they take effect at one time, after any failure at that time


class EventLog(HazardRecords):
    """Failures and overhauls of a fleet. Make one with `read_events`."""

    kind = "events"
    stream_name = "type"

    @property
    def types(self) -> tuple[str, ...]:
        """The types of failure, in alphabetical order."""
        return self.labels

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.rows["event"].unique()) - set(MARKERS))) or ("failure",)

    @cached_property
    def _first_rows(self) -> Array:
        """The position of each unit's first row. Units are numbered in this order."""
        return np.flatnonzero(~self.rows["unit"].duplicated())

    @cached_property
    def timeline(self) -> pd.DataFrame:
        """The rows in order, each with its cycle and the unit's age in that cycle. Every unit has an end."""
        rows = self.rows[["unit", "time", "event", "count"]].assign(
            unit=pd.factorize(self.rows["unit"])[0], row=np.arange(len(self.rows))
        )
        if (rows["event"] == "end").sum() < len(self._first_rows):
            last = rows.groupby("unit", as_index=False)["time"].max()
            unended = last[~last["unit"].isin(rows.loc[rows["event"] == "end", "unit"])]
            rows = pd.concat([rows, unended.assign(event="end", count=1, row=-1)], ignore_index=True)
        rank = pd.Index(MARKERS).get_indexer(rows["event"])
        order = np.lexsort((rank, rows["time"], rows["unit"]))
        rows = rows.iloc[order].reset_index(drop=True)

        unit, time = rows["unit"].to_numpy(), rows["time"].to_numpy()
        overhauls, starts, ends = (rank[order] == place for place in range(len(MARKERS)))
        closes = overhauls | ends
        cycle = closes.cumsum() - closes
        renewed = np.append(0.0, np.where(overhauls, time, 0.0)[closes])[cycle]  # after an end comes a new unit
        watched_from = np.bincount(unit, np.where(starts, time, 0.0))[unit]
        return rows.assign(closes=closes, cycle=cycle, age=time - renewed, entry=(watched_from - renewed).clip(min=0.0))

    @cached_property
    def cycles(self) -> pd.DataFrame:
        """Each watched stretch between renewals: its `unit`, and the ages of `entry` and `exit`."""
        rows = self.timeline
        cycles = rows[rows["closes"] & (rows["age"] > rows["entry"])]
        return cycles.set_index("cycle")[["unit", "entry", "age"]].rename(columns={"age": "exit"})

    @cached_property
    def failures(self) -> pd.DataFrame:
        """Each failure's `unit`, `cycle`, `age`, `event` and `count`."""
        rows = self.timeline
        return rows.loc[~rows["event"].isin(MARKERS) & (rows["count"] > 0), ["unit", "cycle", "age", "event", "count"]]

    @cached_property
    def exposure(self) -> Spans:
        return Spans.merged(self.cycles["entry"], self.cycles["exit"], 1)

    @cached_property
    def episodes(self) -> pd.DataFrame:
        cycles, failures = self.cycles, self.failures
        watched = {"subject": cycles["unit"], "start": cycles["entry"], "stop": cycles["exit"], "weight": 1}
        failed = {"subject": failures["unit"], "start": 0.0, "stop": failures["age"], "weight": failures["count"]}
        parts = [watched | {"role": "exposure", "label": ""}, failed | {"role": "exact", "label": failures["event"]}]
        episodes = pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)
        return episodes.assign(row=self._first_rows[episodes["subject"].to_numpy(int)], copies=1)

    @property
    def in_service(self) -> pd.DataFrame:
        ages = self.timeline.loc[self.timeline["event"] == "end", "age"].to_numpy()
        names = pd.Index(self.rows["unit"].iloc[self._first_rows], name="unit")
        return pd.DataFrame({"row": self._first_rows, "age": ages, "count": 1}, names)

    def row_at(self, age: float, failed: bool) -> str:
        """The failure at this age, or else the end of the cycle that lasted to it."""
        rows = self.timeline.loc[self.failures.index if failed else self.timeline["closes"]]
        row = rows.loc[(rows["age"] - age).abs().idxmin()]
        unit, what = self.rows["unit"].iloc[self._first_rows[row["unit"]]], "a failure at" if failed else "watched to"
        return self._row_named(row["row"], f"unit {unit}, {what} age {number(row['age'])}")

    def failures_of(self, failure_type: str | None) -> pd.DataFrame:
        if failure_type not in (None, *self.types):
            raise InputError(f"failure_type: {unknown('type', failure_type, self.types)}")
        return self.failures if failure_type is None else self.failures[self.failures["event"] == failure_type]

    def totals(self) -> dict[str, Any]:
        by_type = {name: int(stream.failures) for name, stream in self.streams.items()}
        return {
            "units": self.rows["unit"].nunique(),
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
