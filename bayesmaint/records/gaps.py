"""An event log as the gaps between its jobs: what a model needs if a repair changes the unit."""

from typing import NamedTuple, Self

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.records.events import EventLog
from bayesmaint.records.history import MARKERS


class Gaps(NamedTuple):
    """In order within each unit. Failures at one moment share one repair."""

    length: Array
    age: Array  # at its end, since the last overhaul
    failures: Array  # at its end
    repaired: Array  # a late start counts as a repair, in the place of all those that went unseen
    overhauled: Array
    watched: Array
    depth: Array  # how many of the unit's gaps come before it
    unit: Array
    cycle: Array

    @classmethod
    def of(cls, log: EventLog, label: str) -> Self:
        """Between the repairs of one type of failure."""
        rows = log.timeline
        rows = rows[rows["event"].isin(MARKERS) | ((rows["event"] == label) & (rows["count"] > 0))]
        jobs = rows.groupby(["unit", "time", "event"], sort=False, as_index=False).agg(
            count=("count", "sum"), cycle=("cycle", "first"), age=("age", "first"), entry=("entry", "first")
        )
        event, by_unit = jobs["event"].to_numpy(), jobs.groupby("unit")
        return cls(
            by_unit["time"].diff().fillna(jobs["time"]).to_numpy(float),
            jobs["age"].to_numpy(float),
            np.where(event == label, jobs["count"], 0.0),
            (event == label) | (event == "start"),
            event == "pm",
            (jobs["age"] > jobs["entry"]).to_numpy(),
            by_unit.cumcount().to_numpy(),
            jobs["unit"].to_numpy(),
            jobs["cycle"].to_numpy(),
        )

    @property
    def history(self) -> tuple[Array, Array, Array, Array]:
        """What the virtual ages follow from."""
        return self.length, self.repaired, self.overhauled, self.depth
