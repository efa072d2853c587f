"""What all plots share: colours, text that stays text, bands, limits and the legend."""

import textwrap
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.transforms import ScaledTranslation

from bayesmaint.core.text.wording import level_percent, printable
from bayesmaint.report.plots.fonts import drawable

SIZE = (7.2, 4.6)  # inches
# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes say the same again.
COLOURS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000",
)  # fmt: skip
GREY, PALE = "#666666", "#D0D0D0"
MARKERS = "osD^vPX"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
SMALL = 9  # points
LETTERS_AN_INCH = 13  # at that size
NAME = 30  # letters


class Plot(NamedTuple):
    title: str
    caption: str
    draw: Callable[[Axes, float], None]  # on these axes, with intervals at this level
    of: Any = None  # the member of a collection that it shows


def shortened(name: Any, most: int = NAME) -> str:
    """A name on one line. A long one loses its middle, since names often differ at the end."""
    text = drawable(printable(str(name)))
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def literal(text: str) -> str:
    """Matplotlib reads dollar signs as mathematics, and hides from the legend what starts with an underscore."""
    guard = "\N{ZERO WIDTH SPACE}" if text.startswith("_") else ""
    return guard + drawable(text).replace("$", r"\$")


def named(name: Any, most: int = NAME) -> str:
    return literal(shortened(name, most))


def label_axes(ax: Axes, x: str, y: str = "") -> None:
    ax.set(xlabel=named(x, 64), ylabel=named(y, 44))


def name_rows(ax: Axes, names: Iterable[Any], noun: str = "") -> None:
    """Rows from the top down. Where there is no room for every name, evenly spaced ones are given."""
    labels = ["\n".join(named(line) for line in str(name).split("\n", 1)) for name in names]
    room = max(int(_inches(ax)[1] * 5 / (1 + any("\n" in label for label in labels))), 2)
    rows = [row for row in range(0, len(labels), -(-len(labels) // room)) if labels[row]]
    ax.set_yticks(rows, [labels[row] for row in rows])
    ax.set_ylim(len(labels) - 0.4, -0.6)
    if noun and len(labels) > room:
        ax.set_ylabel(f"{len(labels):,} {noun}s, some named")
    ax.grid(False, axis="y")


def draw_band(
    ax: Axes, curve: pd.DataFrame, level: float, label: str = "fitted", series: int = 0, kind: str = "credible"
) -> None:
    """The median with its band. A curve with no uncertainty is a line alone."""
    curve, colour = curve.clip(-1e100, 1e100), COLOURS[series]
    ax.plot(curve.index, curve["median"], color=colour, linestyle=DASHES[series], label=label)
    if (curve["lower"] < curve["upper"]).any():
        legend = None if series else f"{level_percent(level)} {kind} band"
        ax.fill_between(curve.index, curve["lower"], curve["upper"], color=colour, alpha=0.18, lw=0, label=legend)
    ax.set_xlim(curve.index[0], curve.index[-1])


def draw_flexible_band(ax: Axes, curve: pd.DataFrame, level: float) -> None:
    """Behind the model's own band."""
    curve, label = curve.clip(-1e100, 1e100), f"{level_percent(level)} band if the form bends"
    edge: dict[str, Any] = {"edgecolor": GREY, "linestyle": "--", "linewidth": 0.8, "zorder": 0.5}
    ax.fill_between(curve.index, curve["lower"], curve["upper"], facecolor=(GREY, 0.1), label=label, **edge)


def draw_recorded(ax: Axes, steps: pd.Series) -> None:
    ax.step(steps.index, steps, where="post", color=BLACK, linewidth=1.1, label="recorded")


def mark_oldest(ax: Axes, oldest: float) -> None:
    """Hatch the ages of which the records know nothing."""
    first, last = ax.get_xlim()
    if 0 < oldest < last:
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": PALE, "hatch": "//", "zorder": 0}
        ax.axvspan(max(oldest, first), last, label="beyond the observed ages", **style)


def ceiling(curve: pd.DataFrame, seen: float = 0.0) -> float:
    """Room for the median and the records, and for as much of the band as leaves them readable."""
    needed = max(curve["median"].max(), seen)
    return 1.05 * max(needed, min(curve["upper"].max(), 3 * needed if needed and seen else np.inf)) or 1.0


def in_percent(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:.8g}%")


def in_whole_numbers(axis: Axis) -> None:
    axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def log_scale(ax: Axes, which: str, low: float, high: float) -> None:
    """A logarithmic axis between these limits, numbered plainly."""
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = getattr(ax, f"{which}axis"), np.log10(high / low)
    steps = ticker.LogLocator(subs=(1, 2, 5) if decades < 2.7 else (1,), numticks=6 if decades > 3 else 20)
    axis.set_major_locator(steps if decades > 0.9 else ticker.MaxNLocator(5, steps=[1, 2, 5]))
    axis.set_major_formatter(plainly)
    axis.set_minor_locator(ticker.NullLocator())


def finish(ax: Axes, title: str) -> None:
    width, figure = _inches(ax)[0], ax.figure
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), ticker.ScalarFormatter):
            axis.set_major_formatter(plainly)
        if isinstance(locator := axis.get_major_locator(), ticker.AutoLocator):
            locator.set_params(nbins=max(min(int(1.2 * width), 7), 2))
    ax.tick_params(labelsize=SMALL)
    ax.spines[["top", "right"]].set_visible(False)
    # Names of rows take their room from the axes, and so from the title and the legend.
    longest = max((len(label.get_text()) for label in ax.get_yticklabels()), default=0)
    letters = max(LETTERS_AN_INCH * width - max(longest - 8, 0), 24)
    ax.set_title(literal(textwrap.fill(title, int(0.9 * letters))), loc="left", fontsize=11)
    if not (labels := ax.get_legend_handles_labels()[1]):
        return
    if figure.get_layout_engine() is None:  # nothing would make room for it outside
        ax.legend(fontsize=SMALL - 1)
        return
    lines = max((label.get_text().count("\n") for label in ax.get_xticklabels()), default=0)
    below = ax.transAxes + ScaledTranslation(0, -0.5 - 0.15 * lines, figure.dpi_scale_trans)
    columns = next((count for count in (4, 3, 2) if _legend_letters(labels, count) <= 1.25 * letters), 1)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(ncols=columns, frameon=False, fontsize=SMALL, columnspacing=1.2, borderaxespad=0, **place)


def _legend_letters(labels: list[str], columns: int) -> int:
    """The width of a legend, in which a key is as wide as seven letters."""
    return sum(column.max(initial=-7) + 7 for column in np.array_split(np.array(list(map(len, labels))), columns))


def _inches(ax: Axes) -> Any:
    return np.array(ax.bbox.size) / ax.figure.dpi


def plainly(value: float, _: Any = None) -> str:
    return f"{value:.10f}".rstrip("0") if 1e-7 < abs(value) < 1e-4 else f"{value + 0.0:,.8g}"
