"""Plots of the records alone."""

from functools import partial
from typing import Any

from matplotlib.axes import Axes

from bayesmaint.records.base import HazardRecords
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.repairs import RepairLog
from bayesmaint.report.curves.records import ranked_kinds, timeline
from bayesmaint.report.plots import style
from bayesmaint.report.plots.style import Plot

MOST_AS_SHAPES = 2000  # more markers than this are stored as a picture
OTHER_EVENTS = {"overhaul": ("|", "overhaul"), "running": (">", "still running")}


def of_records(records: Any) -> dict[str, Plot]:
    plots = {}
    if isinstance(records, EventLog | Lifetimes | RepairLog) and len(records.rows):
        caption = "Each line is the time for which a unit was watched, with what happened to it."
        plots["timeline"] = Plot("What was recorded", caption, partial(_timeline, records))
    if isinstance(records, EventLog | Lifetimes) and len(records.labels) > 1 and records.totals()["failures"]:
        caption = "The kinds of failure, commonest first, with the running share of all failures."
        plots["pareto"] = Plot("Which failures are commonest", caption, partial(_pareto, records))
    return plots


def _timeline(records: Any, ax: Axes, level: float) -> None:
    watched, events, rows = timeline(records)
    look: dict[str, Any] = {"ls": "", "ms": 6 if len(watched) < 25 else 4, "rasterized": len(events) > MOST_AS_SHAPES}
    ax.hlines(watched.index, watched["start"], watched["stop"], color=style.PALE, linewidth=1.2, label="watched")
    for number, (kind, marked) in enumerate(events[events["event"] == "failure"].groupby("kind")):
        marks: dict[str, Any] = {"marker": style.MARKERS[number], "color": style.COLOURS[number], "markeredgewidth": 0}
        ax.plot(marked["time"], marked["row"], label=style.named(kind or "failure"), **marks, **look)
    for event, marked in events[events["event"] != "failure"].groupby("event"):
        marker, label = OTHER_EVENTS[event]
        ax.plot(marked["time"], marked["row"], marker=marker, color=style.BLACK, fillstyle="none", label=label, **look)
    clock, noun = ("age", "record") if isinstance(records, Lifetimes) else ("time", "unit")
    count = f"{len(watched)} of the {rows:,} {noun}s" if len(watched) < rows else noun
    style.label_axes(ax, f"{clock} ({records.time_unit})", count)
    style.name_rows(ax, watched["name"])
    ax.set_xlim(left=0)


def _pareto(records: HazardRecords, ax: Axes, level: float) -> None:
    table = ranked_kinds(records)
    rows = range(len(table))
    ax.barh(rows, table["share"], height=0.6, color=style.SKY, label="share of failures")
    ax.plot(table["cumulative_share"], rows, "o-", color=style.VERMILION, markersize=4, label="running total")
    style.label_axes(ax, "share of all failures", f"{records.mode_name} (number of failures)")
    style.name_rows(ax, [f"{style.shortened(name, 20)} ({count:,.0f})" for name, count in table["count"].items()])
    style.in_percent(ax.xaxis)
    ax.set_xlim(0, 1.03)
