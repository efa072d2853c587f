"""The answer of `overhaul`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.result import Account
from bayesmaint.core.wording import percent
from bayesmaint.decisions.overhaul.scenarios import scenario_figures, scenario_table
from bayesmaint.decisions.shared.preventive import PreventiveDecision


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
        if self.fit.model.law.form_name is None:
            reason = "this model assumes a constant rate of failure, which no renewal can lower"
        elif wear_out <= 0.5:
            reason = f"failures do not appear to grow more frequent with age{chance}, so renewal would prevent none"
        else:
            reason = "the failures that grow more frequent with age cost too little"
        return [
            f"Never overhaul: {reason}.",
            f"Repairs alone cost each unit {cost}, averaged over its first {self._time(self.fit._horizon)}.",
        ]

    def account(self, level: float) -> Account:
        account = super().account(level)
        if self.scenarios:
            account.tables["scenarios"] = self.scenario_table(level).drop(columns=_not_shown(self))
        return account

    def _decision_figures(self, level: float) -> dict[str, Any]:
        return super()._decision_figures(level) | {"scenarios": scenario_figures(self.scenarios, level)}


def _not_shown(plan: Overhaul) -> list[str]:
    repeated = ["optimum", "optimum_lower", "optimum_upper", "probability_never"] if plan.fit.is_plug_in else []
    return ["cost_rate_lower", "cost_rate_upper", *repeated]
