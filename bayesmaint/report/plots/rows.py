"""Plots with a row for each group, case or model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesmaint.core.text.wording import level_percent
from bayesmaint.decisions.forecast.result import Forecast
from bayesmaint.decisions.model_comparison import CLOSE, ModelComparison
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.posterior import LIVES
from bayesmaint.report.curves import rows
from bayesmaint.report.curves.fits import group_curves
from bayesmaint.report.plots import style
from bayesmaint.report.plots.style import Plot

FURTHEST_CENTRE = 1000  # times the typical row's
FURTHEST_END = 4  # times the outermost centre
CROWDED = 25


def of_groups(fit: Any) -> dict[str, Plot]:
    title, caption = "The groups compared", "Each group's estimate, with its uncertainty."
    if rows.borrows(fit):
        title = "The groups before and after pooling"
        caption = "Each group by its own records, and after learning from the others; small groups move most."
    plots = {"groups": Plot(title, caption, partial(_groups, fit))}
    if isinstance(fit, HazardFit) and fit.model.law.shape_name:
        what = "reliability" if fit.posterior.kind == LIVES else "failures per unit"
        caption = f"The median estimate of each group's {what}, by age."
        plots["group_curves"] = Plot(f"{what.capitalize()} by group", caption, partial(_group_curves, fit))
    return plots


def of_effects(fit: HazardFit) -> dict[str, Plot]:
    caption = "The factor by which each covariate acts; an interval that crosses one leaves its direction open."
    return {"effects": Plot("What the covariates do", caption, partial(_effects, fit))} if fit.model.formula else {}


def of_ranking(ranking: ModelComparison) -> dict[str, Plot]:
    caption = "How much worse each model predicts than the best; a bar that reaches zero means no clear difference."
    return {"ranking": Plot("Which model predicts best", caption, partial(_ranking, ranking))}


def of_members(members: Mapping[str, Any], noun: str) -> dict[str, Plot]:
    results = rows.leaves(members).values()
    decided = all(isinstance(result, IntervalDecision | Spares) for result in results)
    kind = "predictive" if all(isinstance(result, Forecast) for result in results) else "credible"
    draw = partial(_side_by_side, members, noun)
    if not decided:
        caption = f"The main figure for each {noun}, with its uncertainty."
        return {"overview": Plot(f"Each {noun} compared", caption, partial(draw, rows.answer, "estimate", kind))}
    caption = f"The recommendation for each {noun}, if there is one, and the range in which the best choice may lie."
    costs = f"What each {noun} comes to if its recommendation is followed."
    return {
        "overview": Plot(f"The answer for each {noun}", caption, partial(draw, rows.answer, "recommended", kind)),
        "costs": Plot(f"The outcome for each {noun}", costs, partial(draw, rows.cost, "median", kind)),
    }


def draw_rows(ax: Axes, series: Mapping[str, pd.DataFrame], centre: str, interval: str, noun: str = "") -> None:
    """A marker and a bar in each row. What is off the scale ends in an arrow, and never has a place of its own."""
    everything, names = pd.concat(series.values()), next(iter(series.values())).index
    low, high, in_logs = _limits(everything)
    never = np.isposinf(everything).any(axis=None)
    beyond = high * (high / low) ** 0.12 if in_logs else high + 0.12 * (high - low)
    size, width = (6, 2.0) if len(names) * len(series) <= CROWDED else (3, 0.8)
    for number, (label, table) in enumerate(series.items()):
        y = np.arange(len(table)) + (number - (len(series) - 1) / 2) * 0.6 / len(series)
        shown, colour = table.clip(low, high).mask(np.isposinf(table), beyond), style.COLOURS[number]
        marks: dict[str, Any] = {"color": colour, "markersize": size, "linestyle": "", "clip_on": False}
        inside = table["median"].between(low, high) | np.isposinf(table["median"])
        ax.plot(
            shown["median"].where(inside), y, marker=style.MARKERS[number], label=style.named(label or centre), **marks
        )
        words = interval if number == len(series) - 1 and (table["lower"] < table["upper"]).any() else ""
        ax.hlines(y, shown["lower"], shown["upper"], color=colour, linewidth=width, alpha=0.6, label=words)
        for edge, off, arrow in [(low, table < low, "<"), (high, (table > high) & (table < np.inf), ">")]:
            if (rows_off := off.any(axis=1).to_numpy()).any():
                ax.plot(np.full(rows_off.sum(), edge), y[rows_off], marker=arrow, fillstyle="none", **marks)
    ax.set_xlim(low, high)
    if in_logs:
        style.log_scale(ax, "x", low, high)
    if never:
        ticks = [tick for tick in ax.get_xticks() if low <= tick <= high]
        ticks = ticks[:: 1 + len(ticks) // 7]
        ax.set_xticks([*ticks, beyond], [*map(style.plainly, ticks), "never"])
        ax.set_xlim(low, beyond * (beyond / high) ** 0.4 if in_logs else beyond + 0.4 * (beyond - high))
        ax.axvline(high, color=style.PALE, linestyle=":", zorder=0)
    style.name_rows(ax, names, noun)


def _limits(table: pd.DataFrame) -> tuple[float, float, bool]:
    """Room for the centres, less wild ones, and for the bars as far as that leaves the centres apart."""
    values = table.to_numpy()[np.isfinite(table.to_numpy())]
    centres = table["median"][np.isfinite(table["median"])].to_numpy() if np.isfinite(table["median"]).any() else values
    if not (centres > 0).any() or (values < 0).any():
        low, high = values.min(initial=0), values.max(initial=0)
        return low - 0.05 * ((high - low) or 1), high + 0.05 * (high - low) + (high == low), False
    typical = np.median(centres[centres > 0])
    near = centres[(centres > typical / FURTHEST_CENTRE) & (centres < typical * FURTHEST_CENTRE)]
    first, last = near.min(initial=typical), near.max(initial=typical)
    low, high = max(values.min(), first / FURTHEST_END), min(values.max(), last * FURTHEST_END)
    if centres.min() > 0 and last > 8 * first:
        return low / 1.3, high * 1.3, True
    return 0.0, 1.08 * high, False


def _groups(fit: Any, ax: Axes, level: float) -> None:
    quantity, series = rows.by_group(fit, level)
    style.label_axes(ax, quantity)
    draw_rows(ax, series, "estimate", f"{level_percent(level)} credible interval", "group")


def _group_curves(fit: HazardFit, ax: Axes, level: float) -> None:
    curves, is_life = group_curves(fit), fit.posterior.kind == LIVES
    ends = curves.iloc[-1].sort_values()
    told = ends.index if len(ends) <= len(style.COLOURS) else ends.index[[0, 1, -2, -1]]
    if len(rest := curves.drop(columns=told).columns):
        ax.plot(curves[rest], color=style.PALE, linewidth=0.7)[0].set_label(f"{len(rest):,} other groups")
    for name, colour, dashes in zip(told, style.COLOURS, style.DASHES, strict=False):
        ax.plot(curves[name], color=colour, linestyle=dashes, label=style.named(name))
    top = 1.02 if is_life else 1.05 * min(ends.max(), 5 * ends.quantile(0.75, interpolation="lower"))
    ax.set(xlim=(0, curves.index[-1]), ylim=(0, top))
    style.mark_oldest(ax, fit.posterior.reach)
    if is_life:
        style.in_percent(ax.yaxis)
    quantity = "chance of still working" if is_life else "mean number of failures per unit"
    style.label_axes(ax, f"age ({fit.records.time_unit})", quantity)


def _effects(fit: HazardFit, ax: Axes, level: float) -> None:
    ax.axvline(1, color=style.GREY, linestyle="--", linewidth=1, label="no effect")
    draw_rows(ax, {"": rows.effects(fit, level)}, "estimate", f"{level_percent(level)} credible interval", "term")
    ax.set_xlim(min(ax.get_xlim()[0], 0.9), max(ax.get_xlim()[1], 1.1))
    style.label_axes(ax, f"factor on the {'life' if fit.posterior.kind == LIVES else 'rate of failure'}")


def _ranking(ranking: ModelComparison, ax: Axes, level: float) -> None:
    table = rows.shortfalls(ranking)
    places = range(len(table))
    ax.axvline(0, color=style.GREY, linestyle="--", linewidth=1)
    ax.plot(table["median"], places, "o", color=style.BLUE, label="estimate")
    ax.hlines(places, table["lower"], table["upper"], color=style.BLUE, label=f"{CLOSE:g} standard errors either side")
    style.label_axes(ax, "shortfall from the best (log predictive density)")
    style.name_rows(ax, table.index, "model")


def _side_by_side(
    members: Mapping[str, Any], noun: str, figure: Any, centre: str, kind: str, ax: Axes, level: float
) -> None:
    quantity, series = rows.side_by_side(members, figure, level)
    if len(series) == 1 and len(series[label := next(iter(series))]) > CROWDED:
        series = {label: series[label].sort_values("median")}
    style.label_axes(ax, quantity)
    if quantity == "number of spares":
        style.in_whole_numbers(ax.xaxis)
    whose = " of the optimum" if centre == "recommended" else ""
    draw_rows(ax, series, centre, f"{level_percent(level)} {kind} interval{whose}", noun if len(series) == 1 else "row")
