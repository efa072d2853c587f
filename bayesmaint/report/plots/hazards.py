"""Plots of a law of failure by age."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.models.fit import Fit
from bayesmaint.models.posterior import LIVES
from bayesmaint.models.repairs import RepairFit
from bayesmaint.records.base import per
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.report.curves import fits, records
from bayesmaint.report.plots import style
from bayesmaint.report.plots.style import Plot

PAPER_SHARES = np.array([1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.9, 0.999])


def of_hazard(fit: Fit) -> dict[str, Plot]:
    plots = {}
    whose = " for the chosen covariates" if getattr(fit.model, "formula", None) else ""
    if fit.posterior.kind != LIVES:
        caption = f"The failures to expect of one unit by each age{whose}; a curve that bends upwards means wear."
        plots["mcf"] = Plot("Failures per unit, by age", caption, partial(_mcf, fit))
    else:
        caption = f"The chance that a new part{whose} is still working at each age."
        plots["reliability"] = Plot("Reliability", caption, partial(_reliability, fit))
        if _has_failed_lives(fit):
            caption = "The share failed by each age, on scales where Weibull lives fall on a straight line."
            plots["probability"] = Plot("Weibull probability paper", caption, partial(_probability, fit))
    caption = "How often failures come at each age; renewal can pay only where the curve rises."
    return plots | {"hazard": Plot("Rate of failure, by age", caption, partial(_hazard, fit))}


def of_repairs(fit: RepairFit) -> dict[str, Plot]:
    caption = "The fleet's failures as they mounted up; steps that bend away from the line mean a changing rate."
    return {"mcf": Plot("Failures of the fleet", caption, partial(_fleet_failures, fit))}


def _has_failed_lives(fit: Fit) -> bool:
    return isinstance(fit.records, Lifetimes) and fit.records.totals()["failures"] > 0


def _mcf(fit: Fit, ax: Axes, level: float) -> None:
    curve, seen = fits.cumulative_failures(fit, level), 0.0
    style.draw_band(ax, curve, level)
    if isinstance(fit.records, EventLog) and fit.records.oldest:
        style.draw_recorded(ax, steps := records.observed_failures(fit.records))
        seen = steps.max()
    ax.set_ylim(0, style.ceiling(curve, seen))
    style.label_axes(ax, f"age ({fit.records.time_unit})", "mean number of failures per unit")


def _reliability(fit: Fit, ax: Axes, level: float) -> None:
    style.draw_band(ax, fits.reliability(fit, level), level)
    if isinstance(fit.records, Lifetimes) and _has_failed_lives(fit):
        style.draw_recorded(ax, records.observed_reliability(fit.records))
    style.mark_oldest(ax, fit.posterior.reach)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], 0))
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"age ({fit.records.time_unit})", "chance of still working")


def _probability(fit: Fit, ax: Axes, level: float) -> None:
    assert isinstance(fit.records, Lifetimes)
    points = records.plotting_positions(fit.records)
    curve = fits.share_failed(fit, min([*points.index, fit.posterior.horizon / 2]), level)
    heights, line = _on_paper(points), _on_paper(curve)
    style.draw_band(ax, line, level)
    ax.plot(points.index, heights, "o", color=style.BLACK, markersize=3.5, label="recorded")
    style.log_scale(ax, "x", curve.index[0], curve.index[-1])
    style.mark_oldest(ax, fit.posterior.reach)
    needed = np.append(heights, line["median"].iloc[-1])
    bottom, top = needed.min() - 1.2, min(needed.max() + 0.7, 2.2)
    ticks = PAPER_SHARES if top - bottom < 11 else np.append(10.0 ** np.arange(-8, 0), [0.5, 0.999])
    ax.set_yticks(_on_paper(ticks), [f"{100 * share:.6g}%" for share in ticks])
    ax.set_ylim(bottom, top)
    ax.grid(color=style.PALE, linewidth=0.5)
    style.label_axes(ax, f"age ({fit.records.time_unit})", "share failed")


def _on_paper(share: Any) -> Any:
    return np.log(-np.log1p(-np.clip(share, 1e-30, 1 - 1e-15)))


def _hazard(fit: Fit, ax: Axes, level: float) -> None:
    curves, unit = fits.hazards(fit, level), fit.records.time_unit
    for series, (label, curve) in enumerate(curves.items()):
        style.draw_band(ax, curve, level, style.named(label or "fitted"), series)
    # A falling hazard is infinite at age zero, so the youngest ages do not set the limit.
    settled = [curve.iloc[len(curve) // 8 :] for curve in curves.values()]
    ax.set(xlim=(0, None), ylim=(0, max(style.ceiling(curve, curve["median"].max()) for curve in settled)))
    style.mark_oldest(ax, fit.posterior.reach)
    style.label_axes(ax, f"age ({unit})", f"failures {per(unit)}")


def _fleet_failures(fit: RepairFit, ax: Axes, level: float) -> None:
    expected, recorded = fits.fleet_failures(fit, level)
    style.draw_band(ax, expected, level, "expected at a constant rate")
    style.draw_recorded(ax, recorded)
    ax.set_ylim(bottom=0)
    style.in_whole_numbers(ax.yaxis)
    style.label_axes(ax, "time run (machine-days)", "number of failures")
