"""Plots of the choice of an interval."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from bayesmaint.core.text.wording import level_percent, number, percent, span
from bayesmaint.decisions.replacement.result import Replacement
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.report.curves import decisions
from bayesmaint.report.curves.rows import objective
from bayesmaint.report.plots import style
from bayesmaint.report.plots.style import Plot

SETTINGS = {
    "recommended": ("recommended", style.VERMILION, "-"),
    "current": ("present", style.BLACK, "--"),
    "proposed": ("proposed", style.PURPLE, "-."),
}
SHARES = {"now": style.GREEN, "in view": style.SKY, "later": style.PALE, "never": style.BLACK}


def of_preventive(plan: PreventiveDecision) -> dict[str, Plot]:
    what = plan.objective_name.removesuffix("_rate")
    caption = (
        f"The {what} of each interval, with its uncertainty; where the curve is flat, the exact choice matters little."
    )
    plots = {"cost": Plot(f"{what.capitalize()} against the interval", caption, partial(_cost, plan))}
    if plan.limited.downtime is not None:
        caption = "The share of time in service with each interval."
        available = {"availability": Plot("Availability against the interval", caption, partial(_availability, plan))}
        plots = plots | available if what == "cost" else available | plots
    plots |= of_optimum(plan)
    if isinstance(plan, Replacement) and plan.recommended < np.inf:
        caption = "The chance of going without any failure, with the recommended replacements and with none."
        plots["renewal"] = Plot("Reliability with planned replacement", caption, partial(_renewal, plan))
    return plots


def of_optimum(plan: Any, noun: str = "interval") -> dict[str, Plot]:
    if not decisions.optimum_varies(plan):
        return {}
    caption = f"Where the best {noun} may lie, and in the column on the right the chance that it is never."
    return {"optimum": Plot(f"How sure the best {noun} is", caption, partial(_optimum, plan, noun))}


def draw_expected(ax: Axes, curve: pd.DataFrame, level: float) -> None:
    """The mean, which decides, beside the median and its band."""
    if (curve["lower"] == curve["upper"]).all():
        style.draw_band(ax, curve, level, "at the stated or estimated values")
        return
    ax.plot(curve["mean"].clip(upper=1e100), color=style.BLUE, linewidth=2, label="expected")
    style.draw_band(ax, curve, level, "median")
    ax.lines[-1].set(linestyle=":", linewidth=1.2)


def mark_settings(ax: Axes, plan: Any, near_optimal: tuple[float, float] | None) -> None:
    """A setting beyond the axes, such as never, is given in the legend alone."""
    first, last = ax.get_xlim()
    for name, (word, colour, dashes) in SETTINGS.items():
        if (setting := getattr(plan, name, None)) is not None:
            label = f"{word}: {_advice(plan) if name == 'recommended' else number(setting) if setting else 'now'}"
            if setting <= last:
                ax.axvline(setting, color=colour, linestyle=dashes, linewidth=1.4, clip_on=False, zorder=3, label=label)
            else:
                ax.plot([], [], " ", label=label + (" (off the scale)" if setting < np.inf else ""))
    if near_optimal:
        low, high = near_optimal
        label = f"within {NEAR_OPTIMAL:.0%} of the best: {span(low, high)}"
        ax.axvspan(max(low, first), min(high, last), ymax=0.035, color=style.ORANGE, linewidth=0, label=label)
    style.mark_oldest(ax, plan.fit.posterior.reach)


def _advice(plan: Any) -> str:
    if plan.recommended == np.inf and getattr(plan, "withheld", None):
        return "run on"
    return number(plan.recommended) if plan.recommended else "now"


def cost_ceiling(curve: pd.DataFrame, *others: float) -> float:
    """Costs soar at short intervals and in the tail of the band, so the limit comes from around the least."""
    best, end = curve.loc[curve["median"].idxmin()], curve.iloc[-1]
    typical = max(best["median"], min(curve["mean"].min(), 10 * best["median"]))
    wanted = [1.25 * best["upper"], *(1.15 * cost for cost in (end["median"], *others) if np.isfinite(cost))]
    return float(np.clip(max(wanted), 1.8 * typical, 4 * typical))


def _cost(plan: PreventiveDecision, ax: Axes, level: float) -> None:
    curve = decisions.cost_curve(plan, level)
    draw_expected(ax, curve, level)
    if other := plan.if_form_bends:
        style.draw_flexible_band(ax, decisions.cost_curve(other, level, curve.index), level)
    others = list(curve["mean"].reindex([plan.recommended, plan.current or np.nan]))
    if isinstance(plan, Replacement):
        others.append(never := decisions.cost_of_running_to_failure(plan))
        ax.axhline(never, color=style.GREEN, linestyle="-.", linewidth=1.2, label=f"run to failure: {number(never)}")
    ax.set(xlim=(0, None), ylim=(0, cost_ceiling(curve, *others)))
    mark_settings(ax, plan, plan.near_optimal)
    style.label_axes(ax, f"interval ({plan.fit.records.time_unit})", objective(plan))


def _availability(plan: PreventiveDecision, ax: Axes, level: float) -> None:
    curve = decisions.availability_curve(plan, level)
    draw_expected(ax, curve, level)
    lost, least = 1 - curve.rename(columns={"lower": "upper", "upper": "lower"}), plan.limits.min_availability
    if least is not None:
        ax.axhline(least, color=style.GREEN, linestyle="-.", linewidth=1.2, label=f"limit: {level_percent(least)}")
    depth = cost_ceiling(lost, *lost["mean"].reindex([plan.recommended]), 1 - (least or 1))
    ax.set(xlim=(0, None), ylim=(max(1 - (depth or 0.01), 0), 1))
    mark_settings(ax, plan, plan.near_optimal)
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"interval ({plan.fit.records.time_unit})", "availability")


def _optimum(plan: Any, noun: str, ax: Axes, level: float) -> None:
    edges, probabilities, shares, credible, wald = decisions.optimum_histogram(plan, level)
    ax.stairs(probabilities, edges, fill=True, color=style.SKY, label="posterior")
    top, last = probabilities.max(), edges[-1]
    ax.set(xlim=(edges[0], last), ylim=(0, 1.32 * top))
    bars = [("credible", credible, 1.22, style.BLUE, "o"), ("Wald", wald, 1.1, style.GREY, "s")]
    for name, (centre, lower, upper), height, colour, marker in bars:
        if np.isfinite(lower):
            label = f"{level_percent(level)} {name} interval: {span(lower, upper)}"
            line = np.minimum([lower, centre, upper], 2 * last)
            ax.plot(line, [height * top] * 3, color=colour, marker=marker, markevery=[1], linewidth=2, label=label)
            if upper > last:
                ax.plot(last, height * top, ">", color=colour, clip_on=False)
    label = f"recommended: {_advice(plan)}"
    if plan.recommended <= last:
        ax.axvline(plan.recommended, color=style.VERMILION, linewidth=1.4, label=label)
    else:
        ax.plot([], [], " ", label=label)

    # The shares stand in a column of their own: as bars of the histogram they would flatten it.
    inches_to_the_right = ax.figure.dpi_scale_trans + ScaledTranslation(1, 0, ax.transAxes)  # type: ignore[arg-type]
    below, beside = 0.0, blended_transform_factory(inches_to_the_right, ax.transAxes)
    column: dict[str, Any] = {"transform": beside, "clip_on": False, "linewidth": 0}
    for name, share in shares.items():
        told = name == "never" or (name != "in view" and share >= 0.005)
        words = f"{'off the scale' if name == 'later' else name}: {percent(share)}" if told else None
        ax.fill_between([0.15, 0.32], below, below + share, color=SHARES[name], label=words, **column)
        below += share
    ax.text(0.37, 0.5, "all outcomes", rotation=90, va="center", fontsize=style.SMALL, transform=beside)
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"best {noun} ({plan.fit.records.time_unit})", "probability of each bar")


def _renewal(plan: Replacement, ax: Axes, level: float) -> None:
    renewed, alone = decisions.reliability_with_renewal(plan, level)
    style.draw_band(ax, renewed, level, f"replaced every {number(plan.recommended)}")
    style.draw_band(ax, alone, level, "never replaced", series=1)
    ax.set_ylim(0, 1.02)
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"time ({plan.fit.records.time_unit})", "chance of no failure so far")
