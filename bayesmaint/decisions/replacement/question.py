"""Whether to replace a part before it fails, and when."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.notices import unused
from bayesmaint.core.uncertain import Uncertain
from bayesmaint.decisions.replacement.clocks import first_reached, read_usage
from bayesmaint.decisions.replacement.result import ACTIONS, Replacement
from bayesmaint.decisions.replacement.terms import Terms
from bayesmaint.decisions.shared.groups import for_groups
from bayesmaint.decisions.shared.preventive import Limits
from bayesmaint.models.lifetime_fit import LifetimeFit

OBJECTIVES = ("cost", "availability")


def replacement(
    fit: LifetimeFit,
    *,
    preventive: Uncertain = None,
    corrective: Uncertain = None,
    policy: str = "age",
    objective: str = "cost",
    step: float | None = None,
    current: Any = None,
    limit: Any = None,
    usage: Mapping[str, float] | None = None,
    preventive_downtime: Uncertain = None,
    corrective_downtime: Uncertain = None,
    downtime_price: Uncertain = None,
    hours_per_unit: float | None = None,
    max_failure_chance: float | None = None,
    min_availability: float | None = None,
) -> Any:
    """Choose when to replace a part, under the `policy` "age", "block" or "minimal-repair".

    `preventive` and `corrective` are the costs of a planned replacement and of a failure. Their downtimes, in hours,
    give the availability, which may be the `objective`. The choice may be held to multiples of `step`, to a longest
    age `limit`, and to limits on risk. `current` and `limit` may name several clocks, whichever comes first, given
    `usage`: {"months": 400} says that a month adds 400 to the age. A fit with groups gives a decision for each.

    >>> import bayesmaint as bm
    >>> fit = bm.Weibull(shape=1.25, scale=6918).from_priors(time_unit="miles")
    >>> round(bm.replacement(fit, preventive=0.14, corrective=1).recommended)
    5564
    """
    if not isinstance(fit, LifetimeFit):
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
    clocks = read_usage(usage, fit.records.time_unit)
    longest, present = first_reached(limit, clocks, "limit"), first_reached(current, clocks, "current")
    limits = Limits(step, max_failure_chance, min_availability, hours_per_unit, None if longest == np.inf else longest)
    plan = for_groups(
        fit,
        lambda part: Replacement(
            part, minimised, present, policy, objective, money, clocks, _limits=limits, _make_downtime=hours
        ),
    )
    if hours and objective == "cost" and downtime_price is None and min_availability is None:
        shown = limits.hours_in(fit.records.time_unit) is not None
        effect = "give the availability, but play no part in the choice" if shown else "change nothing"
        remedy = "Give downtime_price" + (", or the objective 'availability'" if shown else " or hours_per_unit")
        return plan.extended(notices=[unused(f"The downtimes {effect}. {remedy}.")])
    if downtime_price is not None and money is None:
        return plan.extended(notices=[unused("downtime_price has no costs to add to. Give preventive and corrective.")])
    return plan
