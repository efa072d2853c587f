"""Plots of when to do a job: the loss, the ROC, the decision tree, and the stages of a defect."""

from functools import partial
from typing import Any

from matplotlib.axes import Axes

from bayesmaint.checks.roc import EmpiricalRoc
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.text.wording import number, percent
from bayesmaint.decisions.deferral.mathematics import ONCE
from bayesmaint.decisions.deferral.result import Deferral
from bayesmaint.models.fit import Fit
from bayesmaint.records.inspections import Inspections
from bayesmaint.report.curves import decisions, fits
from bayesmaint.report.curves.bands import band_in
from bayesmaint.report.curves.rows import objective
from bayesmaint.report.plots import style
from bayesmaint.report.plots.intervals import SETTINGS, cost_ceiling, draw_expected, mark_settings, of_optimum
from bayesmaint.report.plots.style import Plot

STAGES = "The chances that a defect has arisen, and that it has become a failure, by each age."
ROC = "The chance of a defect against that of a failure as the job waits"
ROOT, OPTION, DEFECT, LEAF = 0.01, 0.33, 0.52, 0.68  # where the tree's nodes stand


def of_deferral(plan: Deferral) -> dict[str, Plot]:
    loss = "The loss to expect from doing the job at each time, with its uncertainty."
    roc = f"{ROC}; the further the curve bows upwards, the more warning a defect gives."
    tree = "For a unit from new, at each time in question: what may be found, how likely it is, and what it loses."
    return {
        "cost": Plot("Loss against the time of the job", loss, partial(_loss, plan)),
        **of_optimum(plan, "time"),
        "roc": Plot("Defects against failures (ROC)", roc, partial(_roc, plan)),
        "tree": Plot("Decision tree for one occasion", tree, partial(_tree, plan)),
    }


def of_delay_time(fit: Fit) -> dict[str, Plot]:
    return {"stages": Plot("Defects and failures, by age", STAGES, partial(_stages, fit))}


def of_empirical_roc(roc: EmpiricalRoc) -> dict[str, Plot]:
    return {
        "roc": Plot("Defects against failures (ROC)", f"{ROC}, from the inspections alone.", partial(_empirical, roc)),
        "stages": Plot("Defects and failures, by age", STAGES, partial(_inspected, roc)),
    }


def _loss(plan: Deferral, ax: Axes, level: float) -> None:
    curve = decisions.loss_curve(plan, level)
    draw_expected(ax, curve, level)
    ax.set_xlim(left=0)
    if plan.rule != ONCE and curve["median"].min() > 0:
        ax.set_ylim(0, cost_ceiling(curve))
    mark_settings(ax, plan, plan.near_optimal)
    style.label_axes(ax, f"time of the job ({plan.fit.records.time_unit})", objective(plan))


def _roc(plan: Deferral, ax: Axes, level: float) -> None:
    style.draw_band(ax, band_in(plan.roc(level), "defect"), level)
    if plan.empirical is not None:
        ax.plot(plan.empirical.band(level)["defect"], color=style.BLACK, linewidth=1, label="inspections alone")
    if not plan.fit.is_plug_in:
        cloud = decisions.operating_points(plan)
        dots: dict[str, Any] = {"color": style.ORANGE, "alpha": 0.5, "markersize": 4, "markeredgewidth": 0}
        ax.plot(cloud["failure"], cloud["defect"], "o", clip_on=False, label="possible best points", **dots)
    for (name, point), marker in zip(decisions.scheduled_points(plan).iterrows(), "Ds^", strict=False):
        word, colour, _ = SETTINGS[name]
        look: dict[str, Any] = {"color": colour, "markersize": 9, "markeredgecolor": "white", "clip_on": False}
        ax.plot(point["failure"], point["defect"], marker, label=f"{word}: {_when(plan, point['time'])}", **look)
    _roc_axes(ax)


def _empirical(roc: EmpiricalRoc, ax: Axes, level: float) -> None:
    style.draw_band(ax, band_in(roc.band(level), "defect"), level, f"area {number(roc.area, 3)}", kind="bootstrap")
    points = roc.summary(level)
    ax.plot(points["failure"], points["defect"], "o", color=style.BLACK, markersize=3.5, label="inspected ages")
    _roc_axes(ax)


def _roc_axes(ax: Axes) -> None:
    ax.plot([0, 1], [0, 1], color=style.GREY, linestyle=":", linewidth=1, label="no warning at all")
    ax.set(xlim=(0, 1), ylim=(0, 1.02))
    style.in_percent(ax.xaxis)
    style.in_percent(ax.yaxis)
    style.label_axes(ax, "chance of a failure", "chance of a defect")


def _stages(fit: Fit, ax: Axes, level: float) -> None:
    for series, (name, curve) in enumerate(fits.stages(fit, level).items()):
        style.draw_band(ax, curve, level, name, series)
    if isinstance(fit.records, Inspections):
        for series, (name, shares) in enumerate(fits.inspected_stages(fit.records).items()):
            ax.plot(shares, style.MARKERS[series], color=style.COLOURS[series], markersize=4, label=f"{name}, as found")
    style.mark_oldest(ax, fit.posterior.reach)
    _stage_axes(ax, fit.records.time_unit)


def _inspected(roc: EmpiricalRoc, ax: Axes, level: float) -> None:
    table = roc.summary(level)
    table = table.reindex([0.0, *table.index], fill_value=0)
    for series, name in enumerate(["defect", "failure"]):
        style.draw_band(ax, band_in(table, name), level, name, series, "bootstrap")
    _stage_axes(ax, roc.records.time_unit)


def _stage_axes(ax: Axes, unit: str) -> None:
    ax.set_ylim(0, 1.02)
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"age ({unit})", "chance by that age")


def _when(plan: Deferral, time: float) -> str:
    return style.named(plan.words(plan, LEVEL).when(time), 22)


def _tree(plan: Deferral, ax: Axes, level: float) -> None:
    options = decisions.branches(plan).groupby("option", sort=False)
    middle = 2 * len(options) - 1.25

    def branch(start: tuple[float, float], end: tuple[float, float], words: str, colour: str) -> None:
        ax.plot([start[0], start[0] + 0.025, end[0]], [start[1], end[1], end[1]], color=colour, linewidth=1.2)
        ax.annotate(words, (start[0] + 0.03, end[1]), (0, 2), textcoords="offset points", fontsize=style.SMALL - 1)

    for place, (option, branches) in enumerate(options):
        (sound, defective, failed), top = branches.itertuples(), 4 * place
        word, colour = SETTINGS[option][0], style.VERMILION if option == "recommended" else style.GREY
        chance, defect = (OPTION, top + 0.75), (DEFECT, top + 1.5)
        branch((ROOT, middle), chance, f"{word}\n{_when(plan, sound.time)}", colour)
        below: dict[str, Any] = {"textcoords": "offset points", "va": "top", "fontsize": style.SMALL - 1}
        ax.annotate(f"expected loss {number(sound.expected, 3)}", (ROOT + 0.03, chance[1]), (0, -3), **below)
        branch(chance, (LEAF, top), f"no defect {percent(sound.probability)}", colour)
        branch(chance, defect, f"defect {percent(failed.probability_first_branch)}", colour)
        for row, leaf in enumerate([sound, defective, failed]):
            if row:
                share = leaf.probability_second_branch
                branch(defect, (LEAF, top + row), percent(share) if share >= 0 else "", colour)
            words = f"  {leaf.Index[1]}: {percent(leaf.probability)}, loss {number(leaf.loss, 3)}"
            ax.text(LEAF, top + row, words, va="center", fontsize=style.SMALL - 1)
        ax.plot(*zip(chance, defect, strict=True), "o", color=colour, markerfacecolor="white")
    ax.plot(ROOT, middle, "s", color=style.BLACK, markersize=8, clip_on=False)
    ax.set(xlim=(0, 1), ylim=(4 * len(options) - 1.4, -0.9), xticks=[], yticks=[])
    ax.set_axis_off()
