"""Plots of rival policies for a machine."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.core.text.wording import level_percent, percent
from bayesmaint.decisions.comparison.result import Comparison
from bayesmaint.records.base import per
from bayesmaint.report.curves.bands import band_in
from bayesmaint.report.plots import style
from bayesmaint.report.plots.rows import draw_rows, of_members
from bayesmaint.report.plots.style import Plot

MOST_COMPONENTS = 12


def of_comparison(comparison: Comparison) -> dict[str, Plot]:
    lives = of_members(comparison.lives, "component")["overview"]
    return {
        "policies": Plot(
            "Policies by cost and availability",
            "What each policy costs and how much of the time the machine can work; the best are at the top left.",
            partial(_policies, comparison),
        ),
        "costs": Plot(
            "The cost of each policy",
            "What each policy costs, cheapest first, with its uncertainty.",
            partial(_costs, comparison),
        ),
        "components": Plot(
            "Where the cost arises",
            "The expected cost of each component, dearest first, when run to failure and under a planned policy.",
            partial(_components, comparison),
        ),
        "lives": lives._replace(title="How long the components last", caption="The early life of each component."),
    }


def _words(policy: str) -> str:
    return policy.replace("_", " ")


def _policies(comparison: Comparison, ax: Axes, level: float) -> None:
    table = comparison.summary(level)
    costs, shares = band_in(table, "cost_rate"), band_in(table, "availability")
    for policy, colour, marker in zip(table.index, style.COLOURS, style.MARKERS, strict=False):
        cost, share = costs.loc[policy], shares.loc[policy]
        ax.hlines(share["median"], cost["lower"], cost["upper"], color=colour, linewidth=1, alpha=0.7)
        ax.vlines(cost["median"], share["lower"], share["upper"], color=colour, linewidth=1, alpha=0.7)
        label = _words(policy) + (" (cheapest)" if policy == comparison.cheapest else "")
        look = {"color": colour, "markersize": 8, "markeredgecolor": "white", "markeredgewidth": 0.5}
        ax.plot(cost["median"], share["median"], marker, label=label, zorder=3, **look)  # type: ignore[arg-type]
    if (costs["lower"] < costs["upper"]).any():
        ax.plot([], [], color=style.GREY, linewidth=1, label=f"{level_percent(level)} credible intervals")
    if (least := comparison.min_availability) is not None:
        ax.axhline(least, color=style.GREY, linestyle="--", linewidth=1, label=f"limit: {level_percent(least)}")
    if costs["median"].max() > 8 * costs["median"].min() > 0:
        style.log_scale(ax, "x", costs["median"].min() / 2, costs["median"].max() * 2)
    else:
        ax.set_xlim(right=min(ax.get_xlim()[1], 2 * costs["median"].max()))
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"cost {per(comparison.time_unit)}", "availability")


def _costs(comparison: Comparison, ax: Axes, level: float) -> None:
    table = comparison.summary(level).sort_values("cost_rate")
    names = list(map(_words, table.index))
    if not comparison.inputs.at_medians:
        names = [
            f"{name}\nchance cheapest: {percent(p)}"
            for name, p in zip(names, table["probability_cheapest"], strict=True)
        ]
    costs = band_in(table, "cost_rate").set_axis(names)
    draw_rows(ax, {"": costs}, "estimate", f"{level_percent(level)} credible interval")
    style.label_axes(ax, f"cost {per(comparison.time_unit)}")


def _components(comparison: Comparison, ax: Axes, level: float) -> None:
    planned = "least_cost" if comparison.cheapest in (None, "run_to_failure") else comparison.cheapest
    costs = comparison.components()["cost_rate"].unstack("policy")[["run_to_failure", planned]]
    shown = costs.nlargest(MOST_COMPONENTS, "run_to_failure")
    for policy, shift, colour in zip(shown, (-0.2, 0.2), (style.ORANGE, style.BLUE), strict=True):
        ax.barh(np.arange(len(shown)) + shift, shown[policy], height=0.38, color=colour, label=_words(policy))
    style.name_rows(ax, shown.index)
    style.label_axes(
        ax,
        f"expected cost {per(comparison.time_unit)}",
        f"{len(shown)} of {len(costs):,}" if len(shown) < len(costs) else "",
    )
