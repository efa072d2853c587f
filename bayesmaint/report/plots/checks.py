"""Plots of what a fit rests on: its priors, and how well it predicts its own records."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.core.text.wording import level_percent
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.fit import Fit
from bayesmaint.models.pointwise.predictive import CELLS, FEWEST_DRAWS
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import per
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.report.curves.fits import predictions
from bayesmaint.report.curves.priors import densities, uncertain_parameters
from bayesmaint.report.plots import style
from bayesmaint.report.plots.style import Plot

MOST_EPISODES = CELLS // FEWEST_DRAWS // 4  # that a predictive check accepts
TIMES = ("scale", "early_scale", "median", "mean", "sd", "margin", "repair_time", "time_to_defect", "pf_interval")
RATES = ("rate", "growth")


def of_priors(fit: Fit) -> dict[str, Plot]:
    plots = {}
    for name in [] if fit.is_external else uncertain_parameters(fit):
        words = name.replace("_", " ").replace("pf ", "P-F ")
        title, caption = (
            (f"The {words}, as stated", f"The values that the {words} is taken to have, with no records to test them.")
            if isinstance(fit.records, NoRecords)
            else (
                f"The {words}, before and after the records",
                f"What was assumed of the {words}, and what is known now; the difference is due to the records.",
            )
        )
        plots[f"prior_{name}"] = Plot(title, caption, partial(_prior, fit, name))
    return plots


def of_predictions(fit: HazardFit) -> dict[str, Plot]:
    if not (isinstance(fit.records, EventLog | Lifetimes) and fit.records.oldest):
        return {}
    if not 0 < len(fit.model.modelled(fit.records).episodes) <= MOST_EPISODES:
        return {}
    caption = "The failures that the model would predict for this fleet; records outside the bars speak against it."
    plots = {"predictive": Plot("The model against the records", caption, partial(_predictive, fit, False))}
    is_stated = fit.model.states_scale  # a default prior predicts anything
    if is_stated and not (fit.is_plug_in or fit.is_external):
        caption = "The failures that the priors alone would predict; records outside the bars speak against them."
        plots["prior_predictive"] = Plot("The priors against the records", caption, partial(_predictive, fit, True))
    return plots


def _prior(fit: Fit, name: str, ax: Axes, level: float) -> None:
    prior, posterior, in_logs = densities(fit, name)
    for series, label in enumerate(posterior):
        colour, whose = style.COLOURS[series], label.removeprefix(name)[1:-1]
        suffix = f", {style.named(whose)}" if whose else ""
        if isinstance(fit.records, NoRecords):
            ax.fill_between(prior.index, prior[label], color=colour, alpha=0.4, label=f"prior{suffix}")
            continue
        ax.plot(prior.index, prior[label], color=colour, linestyle=":", clip_on=False, zorder=3, label=f"prior{suffix}")
        ax.plot(posterior[label], color=colour, linestyle=style.DASHES[series % 3], label=f"posterior{suffix}")
        ax.fill_between(posterior.index, posterior[label], color=colour, alpha=0.18, linewidth=0)
    ax.set(xlim=posterior.index[[0, -1]], ylim=(0, None), yticks=[])
    if in_logs:
        style.log_scale(ax, "x", *posterior.index[[0, -1]])
    unit = fit.records.time_unit
    measure = unit if name in TIMES else per(unit) if name in RATES else "no unit"
    style.label_axes(ax, f"{name.replace('_', ' ')} ({measure})", "density on this log scale" if in_logs else "density")


def _predictive(fit: HazardFit, prior: bool, ax: Axes, level: float) -> None:
    table = predictions(fit, level, prior)
    bars: dict[str, Any] = {"color": style.BLUE, "alpha": 0.3, "linewidth": 9}
    label = f"{level_percent(level)} predictive interval"
    ax.vlines(table.index, table["predicted_lower"], table["predicted_upper"], label=label, **bars)
    ax.plot(table["predicted"], "_", color=style.BLUE, markersize=13, markeredgewidth=2, label="predicted")
    ax.plot(table["observed"], "o", color=style.BLACK, markersize=5, clip_on=False, label="recorded")
    needed = max(table[["observed", "predicted"]].max(axis=None), 1)
    ax.set(xlim=(0, None), ylim=(0, 1.05 * np.clip(table["predicted_upper"].max(), needed, 4 * needed)))
    style.in_whole_numbers(ax.yaxis)
    style.label_axes(ax, f"age ({fit.records.time_unit})", "failures of the fleet up to that age")
