"""Whether periodic overhaul of a repairable unit pays, and at what interval."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.result import Account
from bayesmaint.core.uncertain import Uncertain, for_each
from bayesmaint.core.wording import percent
from bayesmaint.decisions.groups import for_groups
from bayesmaint.decisions.inputs import Inputs, as_setting
from bayesmaint.decisions.interval import PolicyMaker
from bayesmaint.decisions.minimal_repair import MinimalRepair
from bayesmaint.decisions.preventive import Limits, PreventiveDecision
from bayesmaint.decisions.recorded import PLANNED, or_recorded
from bayesmaint.decisions.scenarios import Scenarios, scenario_figures, scenario_table, varied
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


@dataclass(frozen=True, eq=False, repr=False)
class Overhaul(PreventiveDecision):
    """The answer of `overhaul`."""

    scenarios: Mapping[str, "Overhaul"]

    def scenario_table(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each scenario: its recommendation, optimum and cost rate, and the classical optimum."""
        return scenario_table(self.scenarios, level)

    @property
    def _settings(self) -> dict[str, float | None]:
        intervals = {name: plan.recommended for name, plan in self.scenarios.items() if plan.recommended < np.inf}
        longest = max(intervals.values(), default=0.0)
        alike = np.isclose(longest, self.recommended, rtol=0.01)
        return super()._settings | ({} if alike else {"the longest interval of the scenarios": longest})

    def _verdict(self, level: float) -> list[str]:
        cost = self._rate(self._choice.cost, level)
        if self.recommended < np.inf:
            return [f"Overhaul every {self._time(self.recommended)}. Each unit then costs {cost}."]
        wear_out = self.fit._credited_wear_out
        chance = f" (the probability that they do is {percent(wear_out)})" if 0 < wear_out < 1 else ""
        if self.fit.model._law.form_name is None:
            reason = "this model assumes a constant rate of failure, which no renewal can lower"
        elif wear_out <= 0.5:
            reason = f"failures do not appear to grow more frequent with age{chance}, so renewal would prevent none"
        else:
            reason = "the failures that grow more frequent with age cost too little"
        return [
            f"Never overhaul: {reason}.",
            f"Repairs alone cost each unit {cost}, averaged over its first {self._time(self.fit._horizon)}.",
        ]

    def _account(self, level: float) -> Account:
        account = super()._account(level)
        if self.scenarios:
            account.tables["scenarios"] = self.scenario_table(level).drop(columns=_not_shown(self))
        return account

    def _decision_figures(self, level: float) -> dict[str, Any]:
        return super()._decision_figures(level) | {"scenarios": scenario_figures(self.scenarios, level)}


def _not_shown(plan: Overhaul) -> list[str]:
    repeated = ["optimum", "optimum_lower", "optimum_upper", "probability_never"] if plan.fit._is_plug_in else []
    return ["cost_rate_lower", "cost_rate_upper", *repeated]
