"""Whether periodic overhaul of a repairable unit pays, and at what interval."""

from dataclasses import replace
from typing import Annotated, Any

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.inputs.options import (
    FILE,
    Chance,
    Cost,
    Costs,
    Hours,
    HoursByType,
    Name,
    Number,
    Setting,
    Switch,
    Time,
)
from bayesmaint.decisions.overhaul.costs import OverhaulCosts
from bayesmaint.decisions.overhaul.result import Overhaul
from bayesmaint.decisions.overhaul.scenarios import Scenarios, varied
from bayesmaint.decisions.shared.answers.groups import for_groups
from bayesmaint.decisions.shared.choice.limits import Limits
from bayesmaint.decisions.shared.costs.discounting import Rate, read_discount
from bayesmaint.decisions.shared.costs.inputs import as_setting
from bayesmaint.decisions.shared.preventive import OBJECTIVES
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, Posterior


def overhaul(
    fit: Fit | Posterior,
    *,
    preventive: Cost = None,
    repair: Costs = None,
    objective: Name = "cost",
    current: Setting | None = None,
    limit: Setting | None = None,
    preventive_downtime: Hours = None,
    repair_downtime: HoursByType = None,
    downtime_price: Cost = None,
    scenarios: Annotated[Scenarios | None, FILE._replace(written=Any)] = None,
    step: Time | None = None,
    hours_per_unit: Number | None = None,
    max_failure_chance: Chance | None = None,
    min_availability: Chance | None = None,
    discount: Rate = None,
    yearly_use: Time | None = None,
    fixed_form: Switch = False,
) -> Overhaul:
    """Choose the interval between overhauls of a repairable unit.

    Costs and downtimes may be uncertain. A fit with groups gives a decision for each.

    Options:
        preventive: The cost of an overhaul.
        repair: The cost of a failure, or one for each type.
        objective: cost (default), or availability, which needs the downtimes and no costs.
        current: The present interval, or never.
        limit: The longest interval allowed.
        preventive_downtime: Hours lost to an overhaul.
        repair_downtime: Hours lost to a failure, or to each type.
        downtime_price: The cost of an hour lost.
        scenarios: Other costs to decide under: a table with a row for each, or a mapping from names to them.
        step: Choose among multiples of this.
        hours_per_unit: The hours in a unit of the records' time.
        max_failure_chance: The greatest chance of a failure in one interval.
        min_availability: The least availability. It needs the downtimes.
        discount: A yearly rate, such as 0.07. Costs are then equivalent ones, with a present value.
        yearly_use: For the discount, how far a unit ages in a year, unless ages are in days, weeks, months or years.
        fixed_form: Leave out what holds if the model's form bends.

    >>> import bayesmaint as bm
    >>> fit = bm.PowerLaw().fit(bm.read_events("data/switches.csv"))  # simulated data
    >>> round(bm.overhaul(fit.plug_in(), preventive=1300, repair={"G1": 1000, "G2": 1500}).recommended, 1)
    123.3
    """
    if not is_of(fit := as_fit(fit), EVENTS):
        raise InputError("overhaul needs the fit of an event log, such as PowerLaw's. For lifetimes use replacement.")
    if objective not in OBJECTIVES:
        raise InputError(unknown("objective", objective, OBJECTIVES))
    by_cost, has_costs = objective == "cost", preventive is not None
    if (repair is not None) != has_costs or (by_cost and not has_costs):
        missing = "repair" if has_costs else "preventive"
        raise InputError(f"the cost {missing!r} is missing. Give the costs of both an overhaul and a repair.")
    if not by_cost and (preventive_downtime is None or repair_downtime is None):
        raise InputError("availability: give both preventive_downtime and repair_downtime.")
    if downtime_price is not None and not has_costs:
        raise InputError("downtime_price: it has no costs to add to. Give preventive and repair, or leave it out.")
    if downtime_price is None and (min_availability is not None or not by_cost):
        downtime_price = 0
    costs = OverhaulCosts(preventive, repair, preventive_downtime, repair_downtime, downtime_price)
    present, longest = as_setting(current, "current"), as_setting(limit, "limit")
    limits = Limits(step, max_failure_chance, min_availability, hours_per_unit, longest)
    interest = read_discount(discount, yearly_use, fit.posterior.time_unit, has_costs=has_costs)

    def decide(part: Fit, costs: OverhaulCosts, bends: bool = False) -> Overhaul:
        return Overhaul(
            part,
            costs if by_cost else costs.least_downtime,
            present,
            FrozenMapping({}),
            objective=objective,
            make_cost=costs if has_costs else None,
            discount=interest,
            limits=limits,
            make_downtime=costs.in_hours(),
            bends=bends,
        )

    def with_scenarios(part: Fit) -> Overhaul:
        plan = decide(part, costs, not fixed_form)
        others = varied(costs, scenarios, part.posterior.laws, lambda changed: decide(part, changed))
        return replace(plan, scenarios=others) if others else plan

    return for_groups(fit, with_scenarios)
