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
from bayesmaint.decisions.inputs import Inputs, as_setting
from bayesmaint.decisions.interval import IntervalDecision
from bayesmaint.decisions.minimal_repair import MinimalRepair
from bayesmaint.decisions.scenarios import Scenarios, scenario_figures, scenario_table, varied
from bayesmaint.models.hazard import HazardFit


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
) -> "Overhaul":
    """Choose the interval between overhauls that renew a unit, when each repair leaves it as old as it was.

    `preventive` is the cost of an overhaul. `repair` is the cost of a failure, or a mapping from types of failure to
    costs. Each may add a downtime in hours at `downtime_price` an hour, and each may be uncertain. `current` is the
    present interval, or "never". `scenarios` maps names to costs that replace these, or is a table with a row for each.

    >>> import bayesmaint as bm
    >>> fit = bm.PowerLaw().fit(bm.read_events("data/switches.csv"))  # simulated data
    >>> round(bm.overhaul(fit.plug_in(), preventive=1300, repair={"G1": 1000, "G2": 1500}).recommended, 1)
    123.3
    """
    if not isinstance(fit, HazardFit):
        raise InputError(
            f"overhaul needs the fit of an event log, such as PowerLaw().fit(log), not {type(fit).__name__}."
        )
    costs = _Costs(preventive, repair, preventive_downtime, repair_downtime, downtime_price)
    present = as_setting(current, "current")
    plan = Overhaul(fit, costs, present, FrozenMapping({}))
    others = varied(costs, scenarios, fit._laws, lambda changed: replace(plan, _make_policy=changed))
    return replace(plan, scenarios=others) if others else plan


@dataclass(frozen=True)
class _Costs:
    preventive: Uncertain
    repair: Uncertain
    preventive_downtime: Uncertain
    repair_downtime: Uncertain
    downtime_price: Uncertain

    def __call__(self, fit: HazardFit, inputs: Inputs) -> MinimalRepair:
        price, types, kind = self.downtime_price, list(fit._laws), fit.records.stream_name
        if price is not None and self.preventive_downtime is None and self.repair_downtime is None:
            raise InputError("downtime_price: no downtime is given to charge it on. Give one, or leave the price out.")
        preventive = inputs.cost(self.preventive, "preventive", self.preventive_downtime, price)
        if not (preventive > 0).all():
            raise InputError("preventive: a free overhaul would be done without end. Give a cost above zero.")
        amounts = for_each(self.repair, types, "repair", kind)
        downtimes = for_each(self.repair_downtime, types, "repair_downtime", kind, complete=False)
        by_type = isinstance(self.repair, Mapping) or isinstance(self.repair_downtime, Mapping)
        repairs = [
            (inputs.cost(amounts[name], f"repair[{name}]" if by_type else "repair", downtimes[name], price), law)
            for name, law in fit._laws.items()
        ]
        return MinimalRepair(preventive, repairs, fit._horizon)


@dataclass(frozen=True, eq=False, repr=False)
class Overhaul(IntervalDecision):
    """The answer of `overhaul`."""

    fit: HazardFit
    scenarios: Mapping[str, "Overhaul"]

    def scenario_table(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each scenario: its recommendation, optimum and cost rate, and the classical optimum."""
        return scenario_table(self.scenarios, level)

    def _verdict(self, level: float) -> list[str]:
        cost = self._rate(self._choice.cost, level)
        if self.recommended < np.inf:
            return [f"Overhaul every {self._time(self.recommended)}. Each unit then costs {cost}."]
        chance = f" (the probability that they do is {percent(self.fit.wear_out)})" if 0 < self.fit.wear_out < 1 else ""
        if self.fit.wear_out <= 0.5:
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
        horizon = None if self.recommended < np.inf else self.fit._horizon
        scenarios = scenario_figures(self.scenarios, level)
        return super()._decision_figures(level) | {"cost_rate_horizon": horizon, "scenarios": scenarios}


def _not_shown(plan: Overhaul) -> list[str]:
    repeated = ["optimum", "optimum_lower", "optimum_upper", "probability_never"] if plan.fit._is_plug_in else []
    return ["cost_rate_lower", "cost_rate_upper", *repeated]
