"""Plots of fits and decisions. They draw the tables of `report.curves`, and choose only how to show them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.results.intervals import tail_of
from bayesmaint.report.plots.catalogue import is_simulated, plots_of
from bayesmaint.report.plots.fonts import add_fallbacks
from bayesmaint.report.plots.style import SIZE, finish


def kinds(result: Any) -> dict[str, str]:
    """The plots that suit a result, the main one first, each with a caption."""
    return {kind: each.caption for kind, each in plots_of(result).items()}


def plot(result: Any, ax: Axes | None, level: float, kind: str | None = None) -> Axes:
    """Draw one of the `kinds` of a result on `ax`, or on a new figure."""
    plots = plots_of(result)
    kind = next(iter(plots)) if kind is None else kind
    if not isinstance(kind, str) or kind not in plots:
        raise InputError(f"kind: {unknown('plot', kind, plots)}")
    tail_of(level)  # refuse a bad level before a figure is opened
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=SIZE, layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise InputError("ax: give one matplotlib Axes, or none. To choose a plot, write kind='NAME'.")
    with np.errstate(all="ignore"):  # extreme draws overflow, and then lie beyond the limits of the plot
        plots[kind].draw(ax, level)
    finish(ax, plots[kind].title + (" (simulated data)" if is_simulated(plots[kind].of or result) else ""))
    add_fallbacks(ax)
    return ax
