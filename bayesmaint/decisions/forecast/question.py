"""Failures and costs to come, with both chance and the uncertainty of the parameters."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, cast

import numpy as np

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.options import Cost, Costs, Counts, Kind, Name, Switch, Time
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_number, for_each
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.results.collection import Apart
from bayesmaint.core.text.wording import listed
from bayesmaint.decisions.forecast.fleet import SIMULATED_AT_MOST, Fleet
from bayesmaint.decisions.forecast.imperfect_fleet import ImperfectFleet
from bayesmaint.decisions.forecast.mathematics import Schedule
from bayesmaint.decisions.forecast.result import Forecast
from bayesmaint.decisions.shared.answers.groups import ByGroup, for_groups
from bayesmaint.decisions.shared.costs.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.costs.recorded_costs import PLANNED, or_recorded, recorded_costs
from bayesmaint.decisions.shared.other_fits import groups_judged_apart, joint_fit
from bayesmaint.laws.base import MOST_EXPECTED
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, LIVES, Posterior

BESIDE = 1_000_000  # units times draws, in the forecast that is shown beside another


def forecast(
    fit: Fit | Posterior,
    *,
    horizon: Annotated[float | Mapping[str, float], Kind("TIME", repeats="either", example="P1=500")],
    repair: Costs = None,
    preventive: Cost = None,
    interval: Time | None = None,
    policy: Name = "age",
    units: Counts | None = None,
    fixed_form: Switch = False,
) -> Forecast:
    """Forecast the units in service, each from its present age. A failure is minimally repaired, or a part replaced.

    Options:
        horizon: How far ahead, in the records' time unit, or one for each unit.
        repair: The cost of a failure, or one for each kind.
        preventive: The cost of a planned renewal.
        interval: Renew each unit at this age.
        policy: age (default), or block: renew all at once, every interval from now.
        units: Forecast so many new units, in all or of each group, and not those in service.
        fixed_form: Leave out what holds if the model's form bends.

    >>> import bayesmaint as bm
    >>> fit = bm.Exponential(scale=500).from_priors(time_unit="hours")
    >>> round(float(bm.forecast(fit, horizon=1000, units=10).failures.mean()))
    20
    """
    if not is_of(fit := as_fit(fit), LIVES, EVENTS):
        raise InputError("forecast needs the fit of lifetimes, an event log or counts.")
    if policy not in ("age", "block"):
        raise InputError(unknown("policy", policy, ("age", "block")))
    plan = Schedule(
        _horizons(horizon, fit.posterior, units), as_setting(interval, "interval") or np.inf, policy == "block"
    )
    if (preventive is not None) != (repair is not None and plan.interval < np.inf):
        raise InputError(
            "preventive: a cost forecast with an interval needs both costs, and one without needs only repair."
        )
    if plan.block and plan.interval == np.inf:
        raise InputError("policy: block renewal needs an interval. Give one.")
    ahead = partial(_forecast, plan=plan, repair=repair, preventive=preventive, units=units, bends=not fixed_form)
    if units is None and fit.posterior.by_row:  # each unit in service has its own law already
        return ahead(fit)
    if isinstance(units, Mapping):
        return _for_new_groups(fit, ahead, units)
    if units is None and (groups := groups_judged_apart(fit)):
        # One law for unlike groups would give a total that is not the sum of theirs.
        by_group = joint_fit(next(iter(groups.values()))).posterior
        result = for_groups(
            fit, lambda part: ahead(fit, posterior=by_group, bends=False) if part is fit else ahead(part)
        )
        return result.beside(replace(cast(Apart, result.apart), average="the whole fleet"))
    return for_groups(fit, ahead)


def _for_new_groups(fit: Fit, ahead: Callable[..., Forecast], units: Mapping[str, int]) -> Any:
    """A forecast for each group that is named, at its own size."""
    parts, noun = fit.apart or groups_judged_apart(fit), fit.apart.kind if fit.apart else "group"
    if not (parts and units):
        raise InputError("units: the fit has one law for all units. Give one number, or fit with a `pool`.")
    sizes = for_each({str(name): size for name, size in units.items()}, list(parts), "units", noun, complete=False)
    each = {
        name: for_groups(parts[name], partial(ahead, units=size)) for name, size in sizes.items() if size is not None
    }
    return ByGroup(noun, each, fit)


def _horizons(horizon: Any, posterior: Posterior, units: Any) -> float | dict[str, float]:
    if not hasattr(horizon, "items"):
        return as_number(horizon, "horizon")
    if units is not None:
        raise InputError("horizon: new units have no names, so give one number.")
    names = list(dict.fromkeys(map(str, posterior.in_service.units.index)))
    given = for_each({str(name): time for name, time in horizon.items()}, names, "horizon", "unit", complete=False)
    if missing := [name for name, time in given.items() if time is None]:
        raise InputError(f"horizon: nothing is given for {listed(missing)}. Give each unit one, which may be 0.")
    times = {name: as_number(time, f"horizon[{name}]", Domain.NON_NEGATIVE) for name, time in given.items()}
    if not any(times.values()):
        raise InputError("horizon: no unit has any time to come. Give one above zero.")
    return times


def _forecast(
    fit: Fit,
    plan: Schedule,
    repair: Uncertain,
    preventive: Uncertain,
    units: Any,
    bends: bool,
    cells: int = SIMULATED_AT_MOST,
    posterior: Posterior | None = None,  # if not the fit's
) -> Forecast:
    posterior = posterior or fit.posterior
    fleet = (Fleet if posterior.minimal_repair else ImperfectFleet).of(posterior, units, cells)
    again = partial(_forecast, plan=plan, repair=repair, preventive=preventive, units=units, bends=False, cells=BESIDE)
    if isinstance(plan.horizon, dict):
        plan = replace(plan, horizon=np.array([[plan.horizon[str(name)]] for name in fleet.units.index]))
    rng, inputs = named_generator(posterior.seed, "forecast"), replace(Inputs.beside(posterior), size=fleet.draws.size)
    failures, renewals = fleet.simulate(plan, rng)

    if np.median(failures.max(axis=(0, 1))) > MOST_EXPECTED / 2:
        raise InputError("horizon: the model expects too many failures to count. Shorten it, and check its unit.")

    def cost_of_jobs(cost: Uncertain, name: str, kinds: list[str] | None, jobs: Array) -> Array:
        mean, recorded = inputs.draw(or_recorded(cost, posterior, kinds), name), recorded_costs(cost, posterior, kinds)
        if recorded is None or not np.ptp(recorded):
            return mean * jobs
        shape = recorded.mean() ** 2 / recorded.var()  # recorded costs also vary from job to job, as a gamma variable
        return rng.gamma(shape * jobs, mean / shape)

    labels, costs = list(posterior.laws), []
    if isinstance(repair, Mapping):
        each = for_each(repair, labels, "repair", posterior.records.mode_name)
        costs += [
            cost_of_jobs(each[label], f"repair[{label}]", [label], failures[kind]) for kind, label in enumerate(labels)
        ]
    elif repair is not None:
        costs.append(cost_of_jobs(repair, "repair", labels, failures.sum(axis=0)))
    if preventive is not None:
        costs.append(cost_of_jobs(preventive, "preventive", PLANNED, renewals))
    cost = np.sum(costs, axis=0) if costs else None
    return Forecast(fit, plan, fleet, failures.sum(axis=0), renewals, cost, inputs, again if bends else None)
