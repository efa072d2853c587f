"""The costs and downtimes of overhaul, as the user states them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Uncertain, for_each
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair
from bayesmaint.decisions.shared.answers.decision import PolicyMaker
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.decisions.shared.costs.recorded_costs import PLANNED, or_recorded
from bayesmaint.models.posterior import Posterior


@dataclass(frozen=True)
class OverhaulCosts:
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
        repair = dict.fromkeys(posterior.laws, 0) if isinstance(self.repair, Mapping) else 0
        hours = replace(inputs, stated={}, drawn={})
        policy = replace(self, preventive=0, repair=repair, downtime_price=1).policy(posterior, hours)
        inputs.stated.update({name: one for name, one in hours.stated.items() if "_downtime" in name})
        inputs.drawn.update(hours.drawn)
        return policy

    def least_downtime(self, posterior: Posterior, inputs: Inputs) -> MinimalRepair:
        policy = self._downtime_policy(posterior, inputs)
        if not (policy.preventive > 0).all():
            raise InputError("preventive_downtime: at zero, the unit would be overhauled without end. Give more.")
        return policy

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
