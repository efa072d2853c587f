"""Failures and costs to come, with both chance and the uncertainty of the parameters."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bayesmaint.core.arrays import Array, named_generator
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.uncertain import Uncertain, as_number, for_each
from bayesmaint.decisions.forecast.fleet import Fleet
from bayesmaint.decisions.forecast.mathematics import MOST_EXPECTED, Schedule
from bayesmaint.decisions.forecast.result import Forecast
from bayesmaint.decisions.shared.groups import for_groups
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.recorded import PLANNED, or_recorded, recorded_costs
from bayesmaint.models.hazard_fit import HazardFit


def forecast(
    fit: HazardFit,
    *,
    horizon: float,
    repair: Uncertain = None,
    preventive: Uncertain = None,
    interval: float | None = None,
    policy: str = "age",
    units: int | None = None,
) -> Any:
    """Forecast the units in service, each from its present age, or else so many new `units`, for `horizon` longer.

    A repairable unit is minimally repaired, and a failed part is replaced by a new one. With an `interval`, each is
    also renewed at that age, or under the `policy` "block" at that interval from now. `repair` is the cost of a failure
    (or a mapping from its kinds to costs) and `preventive` that of a renewal.

    >>> import bayesmaint as bm
    >>> fit = bm.Exponential(scale=500).from_priors(time_unit="hours")
    >>> round(float(bm.forecast(fit, horizon=1000, units=10).failures.mean()))
    20
    """
    if not isinstance(fit, HazardFit):
        raise InputError("forecast needs the fit of lifetimes, an event log or counts.")
    if policy not in ("age", "block"):
        raise InputError(unknown("policy", policy, ("age", "block")))
    plan = Schedule(as_number(horizon, "horizon"), as_setting(interval, "interval") or np.inf, policy == "block")
    if (preventive is not None) != (repair is not None and plan.interval < np.inf):
        raise InputError(
            "preventive: a cost forecast with an interval needs both costs, and one without needs only repair."
        )
    if plan.block and plan.interval == np.inf:
        raise InputError("policy: block renewal needs an interval. Give one.")
    ahead = partial(_forecast, plan=plan, repair=repair, preventive=preventive, units=units)
    if units is None and (fit.groups or fit.model.formula):  # each unit in service has its own law already
        return ahead(fit)
    return for_groups(fit, ahead)


def _forecast(fit: HazardFit, plan: Schedule, repair: Uncertain, preventive: Uncertain, units: int | None) -> Forecast:
    fleet = Fleet.of(fit, units)
    rng, inputs = named_generator(fit.seed, "forecast"), replace(Inputs.beside(fit), size=fleet.draws.size)
    failures, renewals = fleet.simulate(plan, rng)

    if np.median(failures.max(axis=(0, 1))) > MOST_EXPECTED / 2:
        raise InputError("horizon: the model expects too many failures to count. Shorten it, and check its unit.")

    def bill(cost: Uncertain, name: str, kinds: list[str] | None, jobs: Array) -> Array:
        mean, recorded = inputs.draw(or_recorded(cost, fit, kinds), name), recorded_costs(cost, fit, kinds)
        if recorded is None or not np.ptp(recorded):
            return mean * jobs
        shape = recorded.mean() ** 2 / recorded.var()  # recorded costs also vary from job to job, as a gamma variable
        return rng.gamma(shape * jobs, mean / shape)

    labels, bills = list(fit.records.labels), []
    if isinstance(repair, Mapping):
        each = for_each(repair, labels, "repair", fit.records.stream_name)
        bills += [bill(each[label], f"repair[{label}]", [label], failures[kind]) for kind, label in enumerate(labels)]
    elif repair is not None:
        bills.append(bill(repair, "repair", labels, failures.sum(axis=0)))
    if preventive is not None:
        bills.append(bill(preventive, "preventive", PLANNED, renewals))
    return Forecast(fit, plan, fleet, failures.sum(axis=0), renewals, np.sum(bills, axis=0) if bills else None, inputs)
