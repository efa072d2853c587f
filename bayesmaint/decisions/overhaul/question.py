"""Whether periodic overhaul of a repairable unit pays, and at what interval."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.uncertain import Uncertain, for_each
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair
from bayesmaint.decisions.overhaul.result import Overhaul
from bayesmaint.decisions.overhaul.scenarios import Scenarios, varied
from bayesmaint.decisions.shared.groups import for_groups
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.interval import PolicyMaker
from bayesmaint.decisions.shared.preventive import Limits
from bayesmaint.decisions.shared.recorded import PLANNED, or_recorded
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.processes import ProcessFit


def overhaul(
    fit: HazardFit,
    *,
    preventive: Uncertain,
    repair: Uncertain,
    current: float | str | None = None,
    preventive_downtime: Uncertain = None,
    repair_downtime: Uncertain = None,
    downtime_price: Uncertain = None,
    scenarios: Scenarios | None = None,
    step: float | None = None,
    hours_per_unit: float | None = None,
    max_failure_chance: float | None = None,
    min_availability: float | None = None,
) -> Any:
    """Choose the interval between overhauls that renew a unit, when each repair leaves it as old as it was.

    `preventive` is the cost of an overhaul. `repair` is the cost of a failure, or a mapping from types of failure to
    costs. Each may add a downtime in hours at `downtime_price` an hour, and each may be uncertain. `current` is the
    present interval, or "never". `scenarios` maps names to costs that replace these, or is a table with a row for each.
    The choice may be held to multiples of `step` and to limits on risk. A fit with groups gives a decision for each.

    >>> import bayesmaint as bm
    >>> fit = bm.PowerLaw().fit(bm.read_events("data/switches.csv"))  # simulated data
    >>> round(bm.overhaul(fit.plug_in(), preventive=1300, repair={"G1": 1000, "G2": 1500}).recommended, 1)
    123.3
    """
    if not isinstance(fit, ProcessFit):
        raise InputError("overhaul needs the fit of an event log, such as PowerLaw's. For lifetimes use replacement.")
    if downtime_price is None and min_availability is not None:
        downtime_price = 0
    costs = _Costs(preventive, repair, preventive_downtime, repair_downtime, downtime_price)
    present, limits = as_setting(current, "current"), Limits(step, max_failure_chance, min_availability, hours_per_unit)

    def decide(part: HazardFit, costs: _Costs) -> Overhaul:
        return Overhaul(part, costs, present, FrozenMapping({}), _limits=limits, _make_downtime=costs.in_hours())

    def with_scenarios(part: HazardFit) -> Overhaul:
        plan = decide(part, costs)
        others = varied(costs, scenarios, part._laws, lambda changed: decide(part, changed))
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

    def _downtime_policy(self, fit: HazardFit, inputs: Inputs) -> MinimalRepair:
        """The same draws of the downtimes, with no other cost and at a price of one."""
        hours = replace(
            self, preventive=0, repair=dict.fromkeys(fit._laws, 0) if isinstance(self.repair, Mapping) else 0
        )
        return replace(hours, downtime_price=1)._policy(fit, replace(inputs, stated={}, drawn={}))

    def __call__(self, fit: HazardFit, inputs: Inputs) -> MinimalRepair:
        policy = self._policy(fit, inputs)
        if not (policy.preventive > 0).all():
            raise InputError("preventive: a free overhaul would be done without end. Give a cost above zero.")
        return policy

    def _policy(self, fit: HazardFit, inputs: Inputs) -> MinimalRepair:
        price, types, kind = self.downtime_price, list(fit._laws), fit.records.stream_name
        if price is not None and self.preventive_downtime is None and self.repair_downtime is None:
            raise InputError("downtime_price: no downtime is given to charge it on. Give one, or leave the price out.")
        preventive = inputs.cost(
            or_recorded(self.preventive, fit, PLANNED), "preventive", self.preventive_downtime, price
        )
        # Recorded costs differ by type, even when one word asks for them all.
        amounts = {
            name: or_recorded(cost, fit, [name]) for name, cost in for_each(self.repair, types, "repair", kind).items()
        }
        downtimes = for_each(self.repair_downtime, types, "repair_downtime", kind, complete=False)
        by_type = isinstance(self.repair_downtime, Mapping) or any(cost is not self.repair for cost in amounts.values())
        repairs = [
            (inputs.cost(amounts[name], f"repair[{name}]" if by_type else "repair", downtimes[name], price), law)
            for name, law in fit._planning_laws.items()
        ]
        return MinimalRepair(preventive, repairs, fit._horizon)
