"""Plots of the failures to come."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.core.text.wording import percent
from bayesmaint.decisions.forecast.result import Forecast
from bayesmaint.report.curves.decisions import chances_of_failure, failures_to_come
from bayesmaint.report.plots import style
from bayesmaint.report.plots.style import Plot

MOST_UNITS = 15


def of_forecast(forecast: Forecast) -> dict[str, Plot]:
    caption = "The fleet's failures from now on, with the range to plan for."
    plots = {"forecast": Plot("Failures to come", caption, partial(_fan, forecast))}
    if len(forecast.fleet.units) > 1:
        caption = "The units most likely to fail within the forecast, riskiest first."
        plots["units"] = Plot("The units most at risk", caption, partial(_units, forecast))
    return plots


def _fan(forecast: Forecast, ax: Axes, level: float) -> None:
    fan = failures_to_come(forecast, level)
    style.draw_band(ax, fan, level, "median", kind="predictive")
    if other := forecast.if_form_bends:
        style.draw_flexible_band(ax, wider := failures_to_come(other, level), level)
        fan = fan.assign(upper=np.maximum(fan["upper"], wider["upper"]))
    ax.set_ylim(0, style.ceiling(fan, fan["median"].max()))
    style.in_whole_numbers(ax.yaxis)
    style.label_axes(ax, f"time from now ({forecast.fit.records.time_unit})", "failures of the fleet so far")


def _units(forecast: Forecast, ax: Axes, level: float) -> None:
    chances = chances_of_failure(forecast)
    shown = chances.iloc[:MOST_UNITS]
    bars = ax.barh(range(len(shown)), shown, height=0.65, color=style.BLUE)
    ax.bar_label(bars, list(map(percent, shown)), padding=3, fontsize=style.SMALL)
    ax.set_xlim(0, 1.18 * shown.max() or 1)
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(ax.get_xlim()[1], 1.001)])
    style.name_rows(ax, shown.index)
    style.in_percent(ax.xaxis)
    count = f"{len(shown)} of {len(chances):,}" if len(shown) < len(chances) else ""
    style.label_axes(ax, "chance of a failure within the forecast", count)
