"""The rows of an event log in order of unit and time, each with its cycle and the unit's age in that cycle."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array

MARKERS = ("pm", "start", "end")  # in the order that they take effect at one time, after any failure at that time
OVERHAUL, START, END = range(len(MARKERS))


class History(NamedTuple):
    """Every unit has an end. One that the log lacks stands at the unit's last event, with the row -1.

    A unit may be watched in several spells. Each end then closes a cycle, and the next takes up at the same age.
    """

    unit: Array  # numbered in order of appearance
    time: Array
    event: Array
    number: Array  # of failures
    row: Array
    closes: Array  # whether it ends a cycle
    cycle: Array
    age: Array
    entry: Array  # the age from which the cycle was watched
    failed: Array

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        unit, (kinds, names) = rows["unit"].array.factorize()[0], rows["event"].array.factorize()
        time, number, words = rows["time"].to_numpy(float), rows["count"].to_numpy(), [*names.tolist(), "end"]
        ranks = np.array([MARKERS.index(word) if word in MARKERS else -1 for word in words])
        last = np.zeros(unit.max(initial=-1) + 1)
        np.maximum.at(last, unit, time)
        unended = np.flatnonzero(np.bincount(unit, (ranks[kinds] == END) & (time == last[unit])) == 0)
        added = np.ones(unended.size, int)
        columns = [
            (unit, unended),
            (time, last[unended]),
            (kinds, -added),
            (number, added),
            (np.arange(time.size), -added),
        ]
        unit, time, kinds, number, row = map(np.concatenate, columns)
        order = np.lexsort((ranks[kinds], time, unit))
        unit, time, kinds, number, row = (values[order] for values in (unit, time, kinds, number, row))

        rank = ranks[kinds]
        closes = (rank == OVERHAUL) | (rank == END)
        cycle = closes.cumsum() - closes
        overhaul = np.append(-1, np.maximum.accumulate(np.where(rank == OVERHAUL, np.arange(time.size), -1)))[:-1]
        renewed = np.where((overhaul >= 0) & (unit[overhaul] == unit), time[overhaul], 0.0)
        spell = (rank == END).cumsum() - (rank == END)
        entry = np.maximum(np.bincount(spell, np.where(rank == START, time, 0.0))[spell] - renewed, 0.0)
        event, failed = np.array(words, dtype=object)[kinds], (rank < 0) & (number > 0)
        return cls(unit, time, event, number, row, closes, cycle, time - renewed, entry, failed)

    @property
    def watched(self) -> Array:
        """Which rows end a stretch that was watched."""
        return self.closes & (self.age > self.entry)
