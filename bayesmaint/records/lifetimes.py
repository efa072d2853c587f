"""Lifetimes of parts that are replaced, not repaired."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.wording import counted, listed, number
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.immutable import derived
from bayesmaint.records.observations import Observations, Points, Spans
from bayesmaint.records.service import TAKEN_OUT, InService

COLUMNS = ("time", "status", "count", "entry", "upper", "mode")
STATUSES = ("failed", "running", "left", "interval")
OUT_OF_ORDER = 0.25  # the share of positions that may end in a failure, though a part of theirs is running


class Lifetimes(HazardRecords):
    """Exact and censored lives. Make one with `read_lifetimes`.

    Its rows have `time`, `status`, `count`, `entry`, `upper` (NaN unless an interval) and `mode` (empty if running).
    If some part came off unfailed, its status is `running` too, and a column `taken_out` marks it.
    """

    kind = "lifetimes"
    mode_name = "mode"

    @property
    def modes(self) -> tuple[str, ...]:
        """The modes of failure, in alphabetical order."""
        return self.labels

    def _occurring_labels(self) -> set[str]:
        return set(self._modes[1]) - {""}

    @derived
    def _modes(self) -> tuple[Array, list[str]]:
        """Each row's as a number, and their names."""
        codes, names = self.rows["mode"].array.factorize()
        return codes, names.tolist()

    @derived
    def _is_plain(self) -> bool:
        """Whether every life has failed at a known age or is still running."""
        return set(self.rows["status"].array.unique().tolist()) <= {"failed", "running"}

    @derived
    def by_mode(self) -> Mapping[str, Observations]:
        if not self._is_plain:
            return super().by_mode
        rows = self.rows
        entry, time, count = (rows[name].to_numpy(float) for name in ("entry", "time", "count"))
        exposure, (codes, names) = Spans.merged(entry, time, count * (time > entry)), self._modes
        failed = {mode: codes == (names.index(mode) if mode in names else -1) for mode in self.labels}
        return {
            mode: Observations(Points.merged(time[chosen], count[chosen]), exposure) for mode, chosen in failed.items()
        }

    @derived
    def lives(self) -> pd.DataFrame:
        """Each row as the age to which it surely lasted (`lower`), and by which it surely failed (`upper`)."""
        rows = self.rows.reset_index(drop=True).loc[lambda rows: rows["count"] > 0]
        time, status = rows["time"], rows["status"]
        upper = rows["upper"].where(status == "interval", time.where(status != "running", np.inf))
        return rows.assign(lower=time.where(status != "left", rows["entry"]), upper=upper)

    @derived
    def reach(self) -> float:
        if self._is_plain:
            return super().reach
        lives = self.lives
        lower, upper, count = lives["lower"], lives["upper"], lives["count"]
        return Observations(
            Points.merged(lower, count * (lower == upper)),
            Spans.merged(lives["entry"], lower, count * (lower > lives["entry"])),
            Spans.merged(lower, upper.where(upper < np.inf, 0.0), count * (lower < upper) * (upper < np.inf)),
        ).reach

    @derived
    def episodes(self) -> pd.DataFrame:
        lives = self.lives
        lower, upper = lives["lower"], lives["upper"]
        each = pd.DataFrame({"row": lives.index, "subject": range(len(lives)), "weight": 1, "copies": lives["count"]})
        failed = each.assign(start=lower, stop=upper, label=lives["mode"])
        bracketed = failed[(lower < upper) & (upper < np.inf)]
        # Such a failure ends the other modes' exposure at an unknown age. The middle keeps the modes independent.
        # A span is cut to the ages known to be reached, or a vague bound would credit those modes with a long life.
        halves = bracketed.assign(
            stop=lambda rows: rows["start"] + (rows["stop"] - rows["start"]).clip(upper=self.reach) / 2
        )
        others = [halves[halves["label"] != mode].assign(role="exposure", label=mode) for mode in self.modes]
        watched = each.assign(start=lives["entry"], stop=lower, label="", role="exposure")[lower > lives["entry"]]
        parts = [watched, failed[lower == upper].assign(role="exact"), bracketed.assign(role="bracketed"), *others]
        return pd.concat(parts, ignore_index=True)

    @derived
    def in_service(self) -> InService:
        lives = self.lives
        running = lives["status"] == "running"
        if TAKEN_OUT in lives:  # where removals are stated, a part that is said to be running is believed
            running &= ~lives[TAKEN_OUT]
        superseded = running & _followed(running, self._positions, believed=TAKEN_OUT in lives)
        present = lives[running & ~superseded]
        names = present["unit"] if "unit" in lives else [f"age {number(age)}" for age in present["time"]]
        if "group" in lives and "unit" not in lives:
            names = [f"{group}, {name}" for group, name in zip(present["group"], names, strict=True)]
        traits = self.rows.drop(columns=[*COLUMNS, "unit", "cost", TAKEN_OUT], errors="ignore")
        units = InService.of(traits, present.index, names, present["time"], present["count"])
        return replace(units, superseded=tuple(lives["unit"][superseded].unique()) if superseded.any() else ())

    @derived
    def _positions(self) -> pd.Series:
        """A number for each life's. A position holds one part at a time, so a name with a count is a batch's."""
        lives = self.lives
        apart = pd.Series(-1 - np.arange(len(lives)), lives.index)
        if "unit" not in lives:
            return apart
        named = lives.groupby([name for name in ("group", "unit") if name in lives], sort=False)
        return named.ngroup().where(named["count"].transform("max") == 1, apart)

    def row_at(self, age: float, failed: bool) -> str:
        """The life that failed by this age, or else the one that lasted to it."""
        position = (self.lives["upper" if failed else "lower"] - age).abs().idxmin()
        row = {name: self.rows[name].iloc[position] for name in ("status", "time", "upper")}
        what = {"failed": "a failure at", "running": "still running at", "left": "a failure before"}
        if row["status"] == "interval":
            return self._row_named(position, f"a failure between {number(row['time'])} and {number(row['upper'])}")
        return self._row_named(position, f"{what[row['status']]} age {number(row['time'])}")

    def after(self, location: float) -> Self:
        """The lives on a clock that starts at `location`."""
        failed_by = self.lives["upper"].min()
        if failed_by <= location:
            raise InputError(
                f"location: {self.source} has a failure by age {number(failed_by)}. Give a lower location."
            )
        ages = {name: (self.rows[name] - location).clip(lower=0.0) for name in ("time", "entry", "upper")}
        return self.with_rows(self.rows.assign(**ages))

    def totals(self) -> dict[str, Any]:
        lives = self.lives
        by_mode = {mode: int(data.failures) for mode, data in self.by_mode.items()}
        return {
            "units": int(lives["count"].sum()),  # the earlier name of "lives"
            "lives": int(lives["count"].sum()),
            "positions": int(lives["count"][~self._positions.duplicated()].sum()),
            "in_service": self.in_service.size,
            "failures": sum(by_mode.values()),
            "failures_by_mode": by_mode,
            "exposure": float(lives["count"] @ (lives["lower"] - lives["entry"])),
            "oldest_age": self.oldest,
        }

    def contents(self) -> str:
        totals = self.totals()
        split = listed(f"{count:,} by {mode}" for mode, count in totals["failures_by_mode"].items())
        failures = counted(totals["failures"], "failure") + (f" ({split})" if len(self.modes) > 1 else "")
        lives, positions = totals["lives"], totals["positions"]
        units = counted(lives, "unit") if lives == positions else f"{lives:,} lives in {counted(positions, 'position')}"
        return (
            f"{units} and {failures} in {number(totals['exposure'])} {self.time_unit} "
            f"of known exposure, at ages up to {number(self.oldest)}"
        )


def _followed(running: pd.Series, positions: pd.Series, believed: bool) -> pd.Series:
    """The lives that another follows in the same position.

    A table in order of time ends each position with its running part. One that often does not is sorted in some other
    way, and then only a later running life is taken to follow.
    """
    has_later, has_later_running = (
        each.duplicated(keep="last").reindex(positions.index, fill_value=False)
        for each in (positions, positions[running])
    )
    is_telling = running & ~has_later_running & positions.duplicated(keep=False)
    is_in_order = has_later[is_telling].sum() <= max(1, OUT_OF_ORDER * is_telling.sum())
    return has_later if is_in_order and not believed else has_later_running
