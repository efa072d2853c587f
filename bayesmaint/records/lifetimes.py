"""Lifetimes of parts that are replaced, not repaired."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.wording import counted, listed, number
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.observations import Observations, Points, Spans

STATUSES = ("failed", "running", "left", "interval")


class Lifetimes(HazardRecords):
    """Exact and censored lives. Make one with `read_lifetimes`.

    Its rows have `time`, `status`, `count`, `entry`, `upper` (NaN unless an interval) and `mode` (empty if running).
    """

    kind = "lifetimes"
    stream_name = "mode"

    @cached_property
    def modes(self) -> tuple[str, ...]:
        """The modes of failure, in alphabetical order."""
        return tuple(sorted(set(self._rows["mode"].unique()) - {""})) or ("failure",)

    @cached_property
    def _lives(self) -> pd.DataFrame:
        """Each row as the age to which it surely lasted (`lower`), and by which it surely failed (`upper`)."""
        rows = self._rows[self._rows["count"] > 0]
        time, status = rows["time"], rows["status"]
        upper = rows["upper"].where(status == "interval", time.where(status != "running", np.inf))
        return rows.assign(lower=time.where(status != "left", rows["entry"]), upper=upper)

    @cached_property
    def _streams(self) -> dict[str, Observations]:
        return {mode: observations(self._lives, mode) for mode in self.modes}

    def _totals(self) -> dict[str, Any]:
        lives = self._lives
        by_mode = {mode: int(stream.failures) for mode, stream in self._streams.items()}
        return {
            "units": int(lives["count"].sum()),
            "failures": sum(by_mode.values()),
            "failures_by_mode": by_mode,
            "exposure": float(lives["count"] @ (lives["lower"] - lives["entry"])),
            "oldest_age": self.oldest,
        }

    def _contents(self) -> str:
        totals = self._totals()
        split = listed(f"{count:,} by {mode}" for mode, count in totals["failures_by_mode"].items())
        failures = counted(totals["failures"], "failure") + (f" ({split})" if len(self.modes) > 1 else "")
        return (
            f"{counted(totals['units'], 'unit')} and {failures} in {number(totals['exposure'])} {self.time_unit} "
            f"of known exposure, at ages up to {number(self.oldest)}"
        )


def observations(lives: pd.DataFrame, mode: str | None = None) -> Observations:
    """The lives as one mode sees them, or all modes together. A failure by another mode only ends the exposure."""
    own = lives[np.isfinite(lives["upper"]) & (mode is None or lives["mode"] == mode)]
    exact, bracketed = own[own["lower"] == own["upper"]], own[own["lower"] < own["upper"]]
    exposed = lives[lives["lower"] > lives["entry"]]
    return Observations(
        Points.merged(exact["upper"], exact["count"]),
        Spans.merged(exposed["entry"], exposed["lower"], exposed["count"]),
        Spans.merged(bracketed["lower"], bracketed["upper"], bracketed["count"]),
    )
