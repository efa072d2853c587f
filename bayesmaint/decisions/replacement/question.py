"""Whether to replace a part before it fails, and when."""

from collections.abc import Mapping
from typing import Annotated

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.options import (
    Ages,
    Chance,
    Cost,
    Costs,
    Hours,
    HoursByType,
    Kind,
    Name,
    Number,
    Switch,
    Time,
)
from bayesmaint.core.results.notices import unused
from bayesmaint.decisions.replacement.clocks import first_reached, read_usage
from bayesmaint.decisions.replacement.result import Replacement
from bayesmaint.decisions.replacement.terms import Terms
from bayesmaint.decisions.replacement.words import ACTIONS
from bayesmaint.decisions.shared.answers.groups import for_groups
from bayesmaint.decisions.shared.choice.limits import Limits
from bayesmaint.decisions.shared.costs.discounting import Rate, read_discount
from bayesmaint.decisions.shared.preventive import OBJECTIVES
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import LIVES, Posterior


def replacement(
    fit: Fit | Posterior,
    *,
    preventive: Cost = None,
    corrective: Costs = None,
    policy: Name = "age",
    objective: Name = "cost",
    current: Ages | None = None,
    limit: Ages | None = None,
    usage: Annotated[Mapping[str, float] | None, Kind("NAME=USE", repeats="pairs", example="months=400")] = None,
    preventive_downtime: Hours = None,
    corrective_downtime: HoursByType = None,
    downtime_price: Cost = None,
    step: Time | None = None,
    hours_per_unit: Number | None = None,
    max_failure_chance: Chance | None = None,
    min_availability: Chance | None = None,
    discount: Rate = None,
    yearly_use: Time | None = None,
    fixed_form: Switch = False,
) -> Replacement:
    """Choose when to replace a part. Costs and downtimes may be uncertain. A fit with groups gives a decision for each.

    Options:
        preventive: The cost of a planned replacement.
        corrective: The cost of a failure, or one for each mode.
        policy: age (default), block or minimal-repair.
        objective: cost (default), or availability, which needs the downtimes and no costs.
        current: The present age of replacement, or one for each clock, whichever comes first.
        limit: The greatest age allowed, or one for each clock.
        usage (--clock): Other clocks: months=400 says that a month adds 400 to the age.
        preventive_downtime: Hours lost to a planned job.
        corrective_downtime: Hours lost to a failure, or to each mode.
        downtime_price: The cost of an hour lost.
        step: Choose among multiples of this.
        hours_per_unit: The hours in a unit of the records' time.
        max_failure_chance: The greatest chance of a failure in one interval.
        min_availability: The least availability. It needs the downtimes.
        discount: A yearly rate, such as 0.07. Costs are then equivalent ones, with a present value.
        yearly_use: For the discount, how far a unit ages in a year, unless ages are in days, weeks, months or years.
        fixed_form: Leave out what holds if the model's form bends.

    >>> import bayesmaint as bm
    >>> fit = bm.Weibull(shape=1.25, scale=6918).from_priors(time_unit="miles")
    >>> round(bm.replacement(fit, preventive=0.14, corrective=1).recommended)
    5564
    """
    if not is_of(fit := as_fit(fit), LIVES):
        raise InputError(
            "replacement needs the fit of a lifetime model, such as Weibull. For an event log use overhaul."
        )
    for kind, chosen, known in [("policy", policy, ACTIONS), ("objective", objective, OBJECTIVES)]:
        if chosen not in known:
            raise InputError(unknown(kind, chosen, known))
    if (preventive_downtime is None) != (corrective_downtime is None):
        raise InputError("downtime: give both preventive_downtime and corrective_downtime. Either may be 0.")
    if downtime_price is not None and preventive_downtime is None:
        raise InputError("downtime_price: no downtime is given to charge it on. Give them, or leave the price out.")
    hours = (
        None if preventive_downtime is None else Terms(policy, preventive_downtime, corrective_downtime, "_downtime")
    )
    priced = None if downtime_price is None else hours
    money = (
        None
        if preventive is None or corrective is None
        else Terms(policy, preventive, corrective, "", priced, downtime_price)
    )
    minimised = money if objective == "cost" else hours
    if minimised is None or (preventive is None) != (corrective is None):
        needed = "costs" if objective == "cost" or hours else "downtimes"
        raise InputError(f"{objective}: give both the preventive and the corrective {needed}.")
    clocks = read_usage(usage, fit.posterior.time_unit)
    longest, present = first_reached(limit, clocks, "limit"), first_reached(current, clocks, "current")
    limits = Limits(step, max_failure_chance, min_availability, hours_per_unit, longest)
    interest = read_discount(discount, yearly_use, fit.posterior.time_unit, clocks, has_costs=money is not None)
    plan = for_groups(
        fit,
        lambda part: Replacement(
            part,
            minimised,
            present,
            policy,
            clocks,
            objective=objective,
            make_cost=money,
            discount=interest,
            limits=limits,
            make_downtime=hours,
            bends=not fixed_form,
        ),
    )
    if hours and objective == "cost" and downtime_price is None and min_availability is None:
        shown = limits.hours_in(fit.posterior.time_unit) is not None
        effect = "give the availability, but play no part in the choice" if shown else "change nothing"
        remedy = "Give downtime_price" + (", or the objective 'availability'" if shown else " or hours_per_unit")
        return plan.extended(notices=[unused(f"The downtimes {effect}. {remedy}.")])
    if downtime_price is not None and money is None:
        return plan.extended(notices=[unused("downtime_price has no costs to add to. Give preventive and corrective.")])
    return plan
