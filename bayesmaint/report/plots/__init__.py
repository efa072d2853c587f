"""Plots of fits and decisions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.checks.mcf import mean_cumulative
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.intervals import quantiles
from bayesmaint.core.wording import level_percent
from bayesmaint.decisions.overhaul import Overhaul
from bayesmaint.models.processes import ProcessFit
from bayesmaint.records.base import per


def kinds(result: Any) -> dict[str, str]:
    """The plots that suit a result, the main one first, each with a caption."""
    if isinstance(result, Overhaul):
        return {"cost": "The cost of each interval between overhauls.", **kinds(result.fit)}
    if isinstance(result, ProcessFit) and not result.groups:
        return {"mcf": "Failures per unit by age, as recorded and as fitted."}
    return {}


def plot(result: Any, ax: Axes | None, level: float, kind: str | None = None) -> Axes:
    """Draw one of the `kinds` of a result on `ax`, or on a new figure."""
    kind = next(iter(kinds(result)), "") if kind is None else kind
    if kind not in kinds(result):
        raise InputError(f"kind: {unknown('plot', kind, kinds(result))}")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if kind == "mcf":
        result = getattr(result, "fit", result)
    if isinstance(result, Overhaul):
        unit = result.fit.records.time_unit
        centre = result.recommended if result.recommended < np.inf else result.fit._horizon / 2
        ages = np.linspace(centre / 4, 2 * centre, 100)
        curve = quantiles(result._policy.cost(ages[:, None]), level, axis=1)
        ax.set(xlabel=f"interval ({unit})", ylabel=f"cost {per(unit)}")
        if result.recommended < np.inf:
            ax.axvline(centre, color="black", label="recommended")
    else:
        ages = np.linspace(0, result.records.oldest, 101)[1:]
        curve = quantiles(
            sum(np.exp(law.log_cumulative(ages[:, None])) for law in result._laws.values()), level, axis=1
        )
        ax.step(ages, mean_cumulative(result.records, ages)["mcf"], where="post", color="black", label="observed")
        ax.set(xlabel=f"age ({result.records.time_unit})", ylabel="failures per unit")
    ax.plot(ages, curve[0], label="posterior median")
    ax.fill_between(ages, *curve[1:], alpha=0.2, label=f"{level_percent(level)} credible band")
    ax.legend()
    return ax
