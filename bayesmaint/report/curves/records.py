"""What the records show with no model."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesmaint.checks.mcf import mean_cumulative
from bayesmaint.checks.pareto import pareto
from bayesmaint.checks.ranks import median_ranks
from bayesmaint.checks.survival import kaplan_meier, turnbull
from bayesmaint.core.errors import InputError
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.events import EventLog
from bayesmaint.records.history import MARKERS
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.repairs import RepairLog
from bayesmaint.report.curves.bands import thinned

MOST_STEPS = 400
MOST_UNITS = 50
MOST_TYPES = 5
MOST_BARS = 12


class Timeline(NamedTuple):
    watched: pd.DataFrame  # the `name`, `start` and `stop` of each row drawn
    events: pd.DataFrame  # `row`, `time`, `event`, and the `kind` of failure, which is empty for other events
    rows: int  # before thinning


def observed_failures(log: EventLog) -> pd.Series:
    """The mean cumulative function, from age zero to the oldest."""
    steps = thinned(mean_cumulative(log), MOST_STEPS)["mcf"]
    values = [0.0, *steps]
    return pd.Series([*values, values[-1]], [0.0, *steps.index, log.oldest])


def observed_reliability(lives: Lifetimes) -> pd.Series:
    """Kaplan and Meier's estimate, or Turnbull's where failure times are not exact."""
    estimate = turnbull if lives.lives["status"].isin(["left", "interval"]).any() else kaplan_meier
    steps = thinned(estimate(lives), MOST_STEPS)["reliability"]
    values = [1.0, *steps]
    return pd.Series([*values, values[-1]], [0.0, *steps.index, lives.oldest])


def plotting_positions(lives: Lifetimes) -> pd.Series:
    """The share failed by each failure: its median rank, or where ranks do not apply the middle of its step."""
    try:
        ages, shares = median_ranks(lives)
    except InputError:
        steps = 1 - observed_reliability(lives).iloc[:-1]
        exact = not lives.lives["status"].isin(["left", "interval"]).any()
        points = (steps.rolling(2).mean() if exact else steps).iloc[1:]
        ages, shares = points.index.to_numpy(), points.to_numpy()
    return thinned(pd.DataFrame({"share": shares}, ages).query("0 < share < 1"), MOST_STEPS)["share"]


def ranked_kinds(records: HazardRecords) -> pd.DataFrame:
    """The Pareto table, with its long tail as one row."""
    table = pareto(records)
    if len(table) <= MOST_BARS:
        return table
    rest = table.iloc[MOST_BARS - 1 :]
    others = rest.sum().to_frame(f"{len(rest):,} others").T.assign(cumulative_share=1.0)
    return pd.concat([table.iloc[: MOST_BARS - 1], others])


def timeline(records: EventLog | Lifetimes | RepairLog) -> Timeline:
    if isinstance(records, EventLog):
        watched, events = _of_log(records)
    else:
        watched, events = _of_lives(records) if isinstance(records, Lifetimes) else _of_repairs(records)
    shown = thinned(watched, MOST_UNITS)
    events = events.assign(row=shown.index.get_indexer(events["row"])).query("row >= 0")
    common = events.loc[events["event"] == "failure", "kind"].value_counts().index
    if len(common) > MOST_TYPES:
        events = events.assign(kind=events["kind"].mask(events["kind"].isin(common[MOST_TYPES - 1 :]), "other kinds"))
    return Timeline(shown.reset_index(drop=True), events, len(watched))


def _of_log(log: EventLog) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = log.timeline
    start = rows["time"].where(rows["event"] == "start", 0.0).groupby(rows["unit"]).max()
    watched = pd.DataFrame({"name": log.units.index, "start": start, "stop": rows.groupby("unit")["time"].max()})
    failed = ~rows["event"].isin(MARKERS) & (rows["count"] > 0)
    events = rows.assign(
        row=rows["unit"], kind=rows["event"].where(failed, ""), event=np.where(failed, "failure", "overhaul")
    )
    return watched, events[failed | (rows["event"] == "pm")]


def _of_lives(records: Lifetimes) -> tuple[pd.DataFrame, pd.DataFrame]:
    lives = records.lives
    lives = lives.assign(time=lives["upper"].where(lives["upper"] < np.inf, lives["time"])).sort_values("time")
    running, copies = (
        lives["status"] == "running",
        lives["count"].map("{:,} units".format).where(lives["count"] > 1, ""),
    )
    names = (lives["unit"].astype(str) + " " + copies).str.strip() if "unit" in lives else copies
    watched = pd.DataFrame({"name": names, "start": lives["entry"], "stop": lives["time"]})
    return watched, lives.assign(row=lives.index, kind=lives["mode"], event=np.where(running, "running", "failure"))


def _of_repairs(log: RepairLog) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, names = pd.factorize(log.rows["unit"], sort=True)
    watched = pd.DataFrame({"name": names, "start": 0.0, "stop": log.calendar.working_days(log.start, [log.end])[0]})
    return watched, pd.DataFrame({"row": rows, "time": log.days, "event": "failure", "kind": "failure"})
