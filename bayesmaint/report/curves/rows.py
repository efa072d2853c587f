"""One figure with its interval for each of several groups, cases or models."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.checks.roc import EmpiricalRoc
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import flat
from bayesmaint.core.results.collection import Collection
from bayesmaint.core.results.intervals import Credible, credible
from bayesmaint.decisions.comparison.result import Comparison
from bayesmaint.decisions.deferral.mathematics import ONCE
from bayesmaint.decisions.deferral.result import Deferral
from bayesmaint.decisions.forecast.result import Forecast
from bayesmaint.decisions.model_comparison import CLOSE, ModelComparison
from bayesmaint.decisions.schedule.result import WorkPlan
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.fit import Fit
from bayesmaint.models.posterior import DEFECTS, EVENTS, HISTORIES, LIVES
from bayesmaint.models.structure import effect_on
from bayesmaint.records.base import per
from bayesmaint.report.curves.bands import band

DRAWS_ALONE = 1000
MOST_SERIES = 3


def yardstick(fit: Any) -> tuple[str, Array]:
    """The one quantity by which fits of a kind are compared, and its draws: a row for each group, if it has groups."""
    unit = fit.records.time_unit
    if fit.posterior.kind == LIVES:
        return f"age by which 10% have failed ({unit})", fit.posterior.life.quantile(0.1)
    if fit.posterior.kind in (DEFECTS, HISTORIES):
        return f"mean time to a failure ({unit})", fit.posterior.laws["failure"].time_to_failure
    if fit.posterior.kind == EVENTS:
        return f"mean failures per unit {per(unit)}", -fit.posterior.life.log_survival(
            fit.posterior.horizon
        ) / fit.posterior.horizon
    return f"failures per machine {per(unit)}", flat(fit.samples["rate"])


def borrows(fit: Fit) -> bool:
    """Whether the groups learn from each other, and could also be fitted alone."""
    if not isinstance(fit, HazardFit) or fit.is_plug_in:
        return False
    return fit.model.pool != "none" and not (fit.model.formula or fit.model.unit_effects)


def by_group(fit: Any, level: float) -> tuple[str, dict[str, pd.DataFrame]]:
    """The yardstick of each group, in rising order: as fitted, and before any pooling."""
    quantity, draws = yardstick(fit)
    fitted = band(list(fit.groups), draws, level).sort_values("median")
    if not borrows(fit):
        return quantity, {"": fitted}
    alone = replace(fit.model, pool="none").fit(fit.records, draws=DRAWS_ALONE, seed=fit.seed)
    before = band(list(alone.groups), yardstick(alone)[1], level)
    return quantity, {"after pooling": fitted, "each group alone": before.reindex(fitted.index)}


def effects(fit: HazardFit, level: float) -> pd.DataFrame:
    ratios = fit.whole.samples[effect_on(fit.records).value]
    return band(ratios[ratios.dims[-1]].to_numpy(), flat(ratios), level)


def shortfalls(ranking: ModelComparison) -> pd.DataFrame:
    behind, margin = ranking.scores["behind"], CLOSE * ranking.scores["behind_se"]
    return pd.DataFrame({"median": behind, "lower": behind - margin, "upper": behind + margin})


def leaves(members: Mapping[str, Any]) -> dict[tuple[str, ...], Any]:
    """The single results in a collection, however deep, each under its path of names."""
    found: dict[tuple[str, ...], Any] = {}
    for name, member in members.items():
        if isinstance(member, Fit) and member.groups:
            member = dict(member.groups)
        if isinstance(member, Mapping):
            found |= {(name, *path): leaf for path, leaf in leaves(member).items()}
        else:
            found[name,] = member
    return found


def answer(result: Any, level: float) -> tuple[str, Credible]:
    """What a result is mainly about. For a decision, the recommendation stands in the place of the median."""
    if isinstance(result, IntervalDecision):
        quantity = (
            f"{'time of the job' if isinstance(result, Deferral) else 'interval'} ({result.fit.records.time_unit})"
        )
        is_open = result.recommended == np.inf and getattr(result, "withheld", None)  # which is no advice of never
        return quantity, credible(result.optimum, level)._replace(median=np.nan if is_open else result.recommended)
    if isinstance(result, Spares):
        return "number of spares", result.spares_interval(level)._replace(median=result.spares)
    if isinstance(result, Forecast):
        return "failures in the forecast", Credible(*result.summary(level).loc["failures"].iloc[:3])
    if isinstance(result, Comparison):
        costs = result.draws["cost_rate"].sel(policy=result.cheapest or "least_cost")
        return f"cost {per(result.time_unit)} of the cheapest policy", credible(costs, level)
    if isinstance(result, WorkPlan):
        return "mean saving of the plan", credible(result.saving, level)._replace(median=float(result.saving.mean()))
    if isinstance(result, EmpiricalRoc):
        return "area under the ROC", result.area_interval(level)
    quantity, draws = yardstick(result)
    return quantity, credible(draws, level)


def cost(plan: IntervalDecision | Spares, level: float) -> tuple[str, Credible]:
    if isinstance(plan, Spares):
        return f"cost of the fleet {per(plan.per)}", credible(plan.cost_rate, level)
    return objective(plan), credible(plan.choice.cost, level)


def objective(plan: IntervalDecision) -> str:
    """What a decision minimises, with its unit."""
    rate = per(plan.fit.records.time_unit)
    if isinstance(plan, Deferral):
        return "loss on this occasion" if plan.rule == ONCE else f"loss {rate}"
    if plan.objective_name == "unavailability":
        return "share of the time failed"
    return f"cost {rate}" if plan.objective_name == "cost_rate" else f"hours of downtime {rate}"


def side_by_side(members: Mapping[str, Any], figure: Any, level: float) -> tuple[str, dict[str, pd.DataFrame]]:
    """A `figure` of each single result. A few cases that each hold groups become one series each."""
    rows = {path: figure(leaf, level) for path, leaf in leaves(members).items()}
    quantities = {quantity for quantity, _ in rows.values()}
    nested = isinstance(members, Collection) and len(members) <= MOST_SERIES and min(map(len, rows)) > 1
    series: dict[str, dict[str, Credible]] = {}
    for path, (quantity, values) in rows.items():
        name = ": ".join(path[nested:]) + (f"\n{quantity}" if len(quantities) > 1 else "")
        series.setdefault(path[0] if nested else "", {})[name] = values
    names = list(dict.fromkeys(name for figures in series.values() for name in figures))
    tables = {
        label: pd.DataFrame(np.array(list(figures.values()), float), list(figures), Credible._fields).reindex(names)
        for label, figures in series.items()
    }
    return quantities.pop() if len(quantities) == 1 else "each row in its own unit", tables
