"""What each setting of a decision would bring."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import flat
from bayesmaint.core.results.intervals import Credible, Wald, credible
from bayesmaint.decisions.deferral.mathematics import ONCE
from bayesmaint.decisions.deferral.result import Deferral
from bayesmaint.decisions.forecast.result import Forecast, predictive
from bayesmaint.decisions.replacement.result import Replacement
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.decisions.spares.words import PARTS
from bayesmaint.report.curves.bands import POINTS, band_in, curve, thinned, up_to
from bayesmaint.report.curves.fits import thinning

BINS = 40
CYCLES = 5
CLOUD = 400
FAN_STEPS = 8
SPARES_EITHER_SIDE = 4


class Optimum(NamedTuple):
    edges: Array
    probabilities: Array  # of each bin
    shares: dict[str, float]  # "now", "in view", "later" and "never", which add up to one
    credible: Credible
    wald: Wald


def settings(plan: PreventiveDecision) -> Array:
    """Around the recommendation, and out to the present setting and the oldest age unless they are far away."""
    centre = plan.recommended if plan.recommended < np.inf else 0.6 * plan.posterior.horizon
    marks = [plan.current, plan.posterior.horizon, plan.near_optimal and plan.near_optimal[1]]
    last = max(2.2 * centre, *(1.1 * mark if mark and mark < 5 * centre else 0 for mark in marks))
    return up_to(last, [plan.recommended, plan.current])


def cost_curve(plan: PreventiveDecision, level: float, ages: Any = None) -> pd.DataFrame:
    ages = settings(plan) if ages is None else np.asarray(ages)
    table = curve(ages, plan.pricing.cost, level, mean=True)
    return table.assign(mean=table["mean"].where(table.index < plan.pricing.bound_rules_from))  # beyond, it has none


def availability_curve(plan: PreventiveDecision, level: float) -> pd.DataFrame:
    limited, downtime = plan.limited, plan.limited.downtime
    assert downtime is not None
    return curve(settings(plan), lambda age: limited.availability(downtime.cost(age)), level, mean=True)


def cost_of_running_to_failure(plan: Replacement) -> float:
    return float(plan.pricing.reported_cost(np.inf).mean())


def reliability_with_renewal(plan: Replacement, level: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """R_M(t) over several intervals, and the reliability of a part that is left alone."""
    times = np.linspace(0, CYCLES * plan.recommended, 16 * CYCLES + 1)
    renewed = curve(times, lambda time: flat(plan.reliability(time[:, 0])), level)
    return renewed, curve(times, lambda time: np.exp(plan.posterior.life.log_survival(time)), level)


def optimum_varies(plan: IntervalDecision | Spares) -> bool:
    draws = flat(plan.optimum)
    timed = draws[(draws > 0) & (draws < np.inf)]
    return timed.size > BINS and bool(np.ptp(timed))


def optimum_histogram(plan: IntervalDecision | Spares, level: float) -> Optimum:
    draws, wald = flat(plan.optimum), plan.classical(level)[-2]
    median, third, high = np.quantile(draws[(draws > 0) & (draws < np.inf)], [0.5, 0.75, 0.995])
    marks = [mark for mark in (plan.recommended, wald.upper) if mark < 4 * median]
    last = 1.08 * max([min(high, third + 8 * (third - median), 5 * median), *marks])
    first = np.nanmin([np.quantile(draws, 0.001, method="lower"), wald.lower, plan.recommended])
    edges = np.linspace(max(first - (last - first) / 10, 0), last, BINS + 1)
    if step := getattr(plan, "step", None):  # each bar holds as many of the steps
        edges = np.arange(edges[0] // step + 0.5, last / step + 1, np.ceil((edges[1] - edges[0]) / step)) * step
    counts, last = np.histogram(draws[draws > 0], edges)[0], edges[-1]
    now, later, never = (draws == 0).mean(), ((draws > last) & (draws < np.inf)).mean(), np.isinf(draws).mean()
    shares = {"now": now, "in view": 1 - now - later - never, "later": later, "never": never}
    return Optimum(edges, counts / draws.size, shares, credible(draws, level), wald)


def by_spares(plan: Spares, level: float) -> pd.DataFrame:
    """Near the recommended number: the band and mean of the cost, its parts' medians, and the chance of a shortage."""
    table = plan.table(level).loc[plan.spares - SPARES_EITHER_SIDE : plan.spares + SPARES_EITHER_SIDE]
    cost = band_in(table, "cost_rate").assign(mean=table["expected_cost_rate"])
    return cost.join(table[[*PARTS, "probability_shortage"]])


def spares_cost_curve(plan: Spares, level: float) -> pd.DataFrame:
    """With the recommended number of spares."""
    policy = plan.chosen.policy
    centre = plan.recommended if plan.recommended < np.inf else np.median(policy.life.mean)
    intervals = centre * np.geomspace(0.25, 4, POINTS)
    return curve(intervals, policy.cost, level, mean=True)


def loss_curve(plan: Deferral, level: float) -> pd.DataFrame:
    marks = [time for time in (plan.current, plan.proposed, plan.recommended) if time and time < np.inf]
    last = 3 * max(marks, default=float(np.median(plan.pricing.law.time_to_failure)))
    times = np.linspace(0 if plan.rule == ONCE else min(marks, default=last / 3) / 5, last, 121)
    return curve(times, plan.pricing.cost, level, mean=True)


def failures_to_come(forecast: Forecast, level: float) -> pd.DataFrame:
    """The fan. Its end is the forecast itself; a large fleet is simulated with fewer draws on the way there."""
    fleet, plan = forecast.fleet, forecast.schedule
    kept = (slice(None), slice(None, None, thinning(fleet.draws.size, len(fleet.units))))
    laws = [law[kept] for law in fleet.laws]
    fewer = replace(fleet, draws=fleet.draws[kept[1]], laws=laws, multiple=fleet.multiple[kept])
    times = np.linspace(0, plan.longest, FAN_STEPS + 1)
    course = fewer.failures_by(times[1:-1], plan, forecast.fit.seed)
    rows = [Credible(0, 0, 0), *(predictive(draws, level) for draws in (*course, flat(forecast.failures)))]
    return pd.DataFrame(rows, times)


def chances_of_failure(forecast: Forecast) -> pd.Series:
    """Of each unit, riskiest first."""
    return pd.Series(forecast.chances, forecast.fleet.units.index).sort_values(ascending=False, kind="stable")


def operating_points(plan: Deferral) -> pd.DataFrame:
    """The chances of a `failure` and of a `defect` at each of some draws' own best time."""
    return thinned(pd.DataFrame({name: flat(chance) for name, chance in plan.operating_point.items()}), CLOUD)


def scheduled_points(plan: Deferral) -> pd.DataFrame:
    """The same chances, as medians, at each time in question."""
    times = {name: time for name in ("recommended", "current", "proposed") if (time := getattr(plan, name)) is not None}
    rows = [{event: np.median(chance) for event, chance in plan.chances(time).items()} for time in times.values()]
    return pd.DataFrame(rows, list(times)).assign(time=list(times.values()))


def branches(plan: Deferral) -> pd.DataFrame:
    """The decision tree, with the `expected` loss of each option."""
    tree = plan.tree()
    return tree.assign(expected=(tree["probability"] * tree["loss"]).groupby("option").transform("sum"))
