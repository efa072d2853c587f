"""Whether periodic overhaul of a repairable unit pays, and at what interval."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.options import FILE, Chance, Cost, Costs, Hours, HoursByType, Number, Setting, Switch, Time
from bayesmaint.core.uncertain import Uncertain, for_each
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair
from bayesmaint.decisions.overhaul.result import Overhaul
from bayesmaint.decisions.overhaul.scenarios import Scenarios, varied
from bayesmaint.decisions.shared.decision import PolicyMaker
from bayesmaint.decisions.shared.groups import for_groups
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.limits import Limits
from bayesmaint.decisions.shared.recorded import PLANNED, or_recorded
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_law import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, Posterior


def overhaul(
    fit: Fit | Posterior,
    *,
    preventive: Cost,
    repair: Costs,
    current: Setting | None = None,
    preventive_downtime: Hours = None,
    repair_downtime: HoursByType = None,
    downtime_price: Cost = None,
    scenarios: Annotated[Scenarios | None, FILE._replace(written=Any)] = None,
    step: Time | None = None,
    hours_per_unit: Number | None = None,
    max_failure_chance: Chance | None = None,
    min_availability: Chance | None = None,
    fixed_form: Switch = False,
) -> Overhaul:
    """Choose the interval between overhauls of a repairable unit.

    Costs and downtimes may be uncertain. A fit with groups gives a decision for each.

    Options:
        preventive: The cost of an overhaul.
        repair: The cost of a failure, or one for each type.
        current: The present interval, or never.
        preventive_downtime: Hours lost to an overhaul.
        repair_downtime: Hours lost to a failure, or to each type.
        downtime_price: The cost of an hour lost.
        scenarios: Other costs to decide under: a table with a row for each, or a mapping from names to them.
        step: Choose among multiples of this.
        hours_per_unit: The hours in a unit of the records' time.
        max_failure_chance: The greatest chance of a failure in one interval.
        min_availability: The least availability. It needs the downtimes.
        fixed_form: Leave out what holds if the model's form bends.

    >>> import bayesmaint as bm
    >>> fit = bm.PowerLaw().fit(bm.read_events("data/switches.csv"))  # simulated data
    >>> round(bm.overhaul(fit.plug_in(), preventive=1300, repair={"G1": 1000, "G2": 1500}).recommended, 1)
    123.3
    """
    if not is_of(fit := as_fit(fit), EVENTS):
        raise InputError("overhaul needs the fit of an event log, such as PowerLaw's. For lifetimes use replacement.")
    if downtime_price is None and min_availability is not None:
        downtime_price = 0
    costs = _Costs(preventive, repair, preventive_downtime, repair_downtime, downtime_price)
    present, limits = as_setting(current, "current"), Limits(step, max_failure_chance, min_availability, hours_per_unit)

    def decide(part: Fit, costs: _Costs, bends: bool = False) -> Overhaul:
        hours = costs.in_hours()
        return Overhaul(part, costs, present, FrozenMapping({}), limits=limits, make_downtime=hours, bends=bends)

    def with_scenarios(part: Fit) -> Overhaul:
        plan = decide(part, costs, not fixed_form)
        others = varied(costs, scenarios, part.posterior.laws, lambda changed: decide(part, changed))
        return replace(plan, scenarios=others) if others else plan

    return for_groups(fit, with_scenarios)


@dataclass(frozen=True)
class _Costs:
    preventive: Uncertain
    repair: Uncertain
    preventive_downtime: Uncertain
    repair_downtime: Uncertain
    downtime_price: Uncertain

    def in_hours(self) -> PolicyMaker | None:
        if self.preventive_downtime is None or self.repair_downtime is None:
            return None
        return self._downtime_policy

    def _downtime_policy(self, posterior: Posterior, inputs: Inputs) -> MinimalRepair:
        """The same draws of the downtimes, with no other cost and at a price of one."""
        hours = replace(
            self, preventive=0, repair=dict.fromkeys(posterior.laws, 0) if isinstance(self.repair, Mapping) else 0
        )
        return replace(hours, downtime_price=1).policy(posterior, replace(inputs, stated={}, drawn={}))

    def __call__(self, posterior: Posterior, inputs: Inputs) -> MinimalRepair:
        policy = self.policy(posterior, inputs)
        if not (policy.preventive > 0).all():
            raise InputError("preventive: a free overhaul would be done without end. Give a cost above zero.")
        return policy

    def policy(self, posterior: Posterior, inputs: Inputs) -> MinimalRepair:
        price, types, kind = self.downtime_price, list(posterior.laws), "type"
        if price is not None and self.preventive_downtime is None and self.repair_downtime is None:
            raise InputError("downtime_price: no downtime is given to charge it on. Give one, or leave the price out.")
        preventive = inputs.cost(
            or_recorded(self.preventive, posterior, PLANNED), "preventive", self.preventive_downtime, price
        )
        # Recorded costs differ by type, even when one word asks for them all.
        amounts = {
            name: or_recorded(cost, posterior, [name])
            for name, cost in for_each(self.repair, types, "repair", kind).items()
        }
        downtimes = for_each(self.repair_downtime, types, "repair_downtime", kind, complete=False)
        by_type = isinstance(self.repair_downtime, Mapping) or any(cost is not self.repair for cost in amounts.values())
        repairs = [
            (inputs.cost(amounts[name], f"repair[{name}]" if by_type else "repair", downtimes[name], price), law)
            for name, law in posterior.for_planning.laws.items()
        ]
        return MinimalRepair(preventive, repairs, posterior.horizon)
