"""Plots of the choice of a number of spares."""

from functools import partial

from matplotlib.axes import Axes

from bayesmaint.core.text.wording import counted, level_percent
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.decisions.spares.words import PARTS
from bayesmaint.records.base import per
from bayesmaint.report.curves import decisions
from bayesmaint.report.plots import style
from bayesmaint.report.plots.intervals import cost_ceiling, draw_expected, mark_settings, of_optimum
from bayesmaint.report.plots.style import Plot

RAREST = 1e-6  # the least chance of a shortage that is told apart from none
HATCHES = ("", "..", "xx", "//")


def of_spares(plan: Spares) -> dict[str, Plot]:
    plots = {
        "spares": Plot(
            "Spares by cost and shortage",
            "What the fleet costs with each number of spares, and how much of the time a machine is missing.",
            partial(_spares, plan),
        ),
        "shortage": Plot(
            "How often the fleet is short",
            "The share of time that a machine is missing from work, against the level of service asked for.",
            partial(_shortage, plan),
        ),
    }
    if plan.overhauls:
        caption = "What the fleet costs with the recommended spares and each interval between overhauls."
        plots["cost"] = Plot("Cost against the interval", caption, partial(_interval, plan))
    return plots | of_optimum(plan)


def _spares(plan: Spares, ax: Axes, level: float) -> None:
    table, below = decisions.by_spares(plan, level), 0.0
    for part, colour, hatch in zip(PARTS, (style.SKY, style.PALE, style.GREEN, style.ORANGE), HATCHES, strict=True):
        if table[part].any():
            ax.bar(table.index, table[part], 0.6, below, color=colour, hatch=hatch, edgecolor="white", label=part)
            below = below + table[part]
    if (table["lower"] < table["upper"]).any():
        label = f"{level_percent(level)} credible interval"
        ax.vlines(table.index, table["lower"], table["upper"], color=style.BLACK, linewidth=1.2, label=label)
    ax.plot(table["mean"], "o", color=style.BLACK, markersize=5, label="expected total")
    best, top = table.loc[plan.spares], cost_ceiling(table, *table["upper"].loc[plan.spares - 1 :])
    ring = {"markersize": 13, "fillstyle": "none", "markeredgewidth": 2, "color": style.VERMILION}
    ax.plot(plan.spares, best["mean"], "o", label=f"{_advised(plan)}: {counted(plan.spares, 'spare')}", **ring)  # type: ignore[arg-type]
    for spares, mean in table["mean"][table["mean"] > top].items():
        box = {"facecolor": "white", "linewidth": 0, "pad": 1}
        ax.text(spares, 0.98 * top, f"↑ {mean:,.0f}", ha="center", va="top", fontsize=style.SMALL - 1, bbox=box)
    ax.set_xticks(table.index, [f"{spares}\n{_share(p)}" for spares, p in table["probability_shortage"].items()])
    ax.set_ylim(0, top or None)
    style.label_axes(ax, "number of spares, and share of time short", f"cost of the fleet {per(plan.per)}")


def _advised(plan: Spares) -> str:
    return "recommended" if plan.spares_now == plan.spares else "for the long run"


def _share(chance: float) -> str:
    return "<0.01%" if chance < 1e-4 else ">99%" if chance > 0.99 else f"{100 * chance:.2g}%"


def _shortage(plan: Spares, ax: Axes, level: float) -> None:
    chances, allowed = plan.table(level)["probability_shortage"], 1 - plan.service_level
    ax.plot(chances, "o-", color=style.BLUE, markersize=4, label="in the long run" if plan.lead_time else "expected")
    if stock := plan.lead_time:
        tail = stock.demand.tail[: max(chances.index[-1], stock.spares + 2) + 1]
        ax.plot(tail, "s--", color=style.PURPLE, markersize=4, label="within the coming lead time")
    if plan.spares_now != plan.spares:
        ax.axvline(plan.spares_now, color=style.PURPLE, linewidth=1.4, label=f"for now: {plan.spares_now:,}")
    ax.axhline(
        allowed, color=style.GREEN, linestyle="-.", label=f"full {level_percent(plan.service_level)} of the time"
    )
    ax.axvline(plan.spares, color=style.VERMILION, linewidth=1.4, label=f"{_advised(plan)}: {plan.spares:,}")
    style.log_scale(ax, "y", min(max(chances.min(), RAREST), allowed or 1) / 2, 1.2)
    style.in_percent(ax.yaxis)
    style.in_whole_numbers(ax.xaxis)
    style.label_axes(ax, "number of spares", "chance of being short (log scale)")


def _interval(plan: Spares, ax: Axes, level: float) -> None:
    curve = decisions.spares_cost_curve(plan, level)
    draw_expected(ax, curve, level)
    ax.set(xlim=(0, None), ylim=(0, cost_ceiling(curve)))
    mark_settings(ax, plan, plan.chosen.choice.near_optimal)
    style.label_axes(ax, f"interval ({plan.fit.records.time_unit})", f"cost of the fleet {per(plan.per)}")
