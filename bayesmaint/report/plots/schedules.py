"""Plots of the work list."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.core.text.wording import counted, level_percent, number
from bayesmaint.decisions.schedule.result import WorkPlan
from bayesmaint.decisions.schedule.stops import LEAVE
from bayesmaint.report.plots import style
from bayesmaint.report.plots.style import Plot

MOST_UNITS = 15
MOST_POINTS = 1000
COLOURS = style.VERMILION, style.BLUE, style.GREEN, style.PURPLE, style.ORANGE, style.SKY


def of_work_plan(plan: WorkPlan) -> dict[str, Plot]:
    caption = "Each unit at its age, with its chance of failing if it is left, and what to do with it."
    plots = {"units": Plot("What to do with each unit", caption, partial(_units, plan))}
    if plan.jobs:
        caption = "The leading jobs, each with what it is expected to save against leaving the unit."
        plots = {"work_list": Plot("The work list", caption, partial(_jobs, plan))} | plots
    return plots


def _looks(plan: WorkPlan) -> dict[str, tuple[str, str]]:
    """The colour and marker of each action that is taken."""
    taken = plan.actions[:-1][plan.pricing.jobs[:-1].any(axis=1)]
    looks = {one: (COLOURS[n % len(COLOURS)], style.MARKERS[n % len(style.MARKERS)]) for n, one in enumerate(taken)}
    return looks | {LEAVE: (style.GREY, "+")}


def _label(plan: WorkPlan, action: str) -> str:
    name = f"in {action[3:]} {plan.fit.records.time_unit}" if action.startswith("at ") else action
    return style.named(f"{name} ({counted(plan.pricing.jobs[list(plan.actions).index(action)].sum(), 'unit')})", 40)


def _jobs(plan: WorkPlan, ax: Axes, level: float) -> None:
    jobs = plan.work_list(level).loc[lambda work: work["action"] != LEAVE]
    shown = jobs.iloc[:MOST_UNITS]
    rows = np.arange(len(shown))
    for action, (colour, marker) in _looks(plan).items():
        if (taken := (shown["action"] == action).to_numpy()).any():
            ax.plot(shown["saving"][taken], rows[taken], marker, color=colour, label=_label(plan, action), zorder=3)
    if (shown["saving_lower"] < shown["saving_upper"]).any():
        label = f"{level_percent(level)} credible interval"
        ax.hlines(rows, shown["saving_lower"], shown["saving_upper"], color=style.GREY, linewidth=1.2, label=label)
    ax.axvline(0, color=style.BLACK, linewidth=0.8)
    names = [f"{name} (×{count:,})" if count > 1 else name for name, count in shown["count"].items()]  # noqa: RUF001
    style.name_rows(ax, names)
    count = f"{len(shown)} of {len(jobs):,}" if len(shown) < len(jobs) else ""
    style.label_axes(ax, "saving on one unit, against leaving it", count)


def _units(plan: WorkPlan, ax: Axes, level: float) -> None:
    work, unit = plan.work_list(level), plan.fit.records.time_unit
    for action, (colour, marker) in _looks(plan).items():
        if len(taking := work[work["action"] == action]):
            taking = taking.iloc[:: -(-len(taking) // MOST_POINTS)]
            ax.plot(
                taking["age"], taking["probability_if_left"], marker, color=colour, ms=5, label=_label(plan, action)
            )
    ax.set(xlim=(0, 1.05 * work["age"].max() or 1), ylim=(0, 1.05 * work["probability_if_left"].max() or 1))
    intervals = np.unique(plan.pricing.intervals)
    if intervals.size == 1 and intervals[0] < ax.get_xlim()[1]:
        ax.axvline(intervals[0], color=style.BLACK, ls="--", lw=1, label=f"standing interval: {number(intervals[0])}")
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"present age ({unit})", f"chance of failing within {number(plan.horizon)} {unit}")
