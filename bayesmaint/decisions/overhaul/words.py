"""The answer of `overhaul` in words."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmaint.core.text.wording import percent
from bayesmaint.decisions.shared.answers.words import PreventiveWords

if TYPE_CHECKING:
    from bayesmaint.decisions.overhaul.result import Overhaul


class OverhaulWords(PreventiveWords):
    result: "Overhaul"

    def verdict(self) -> list[str]:
        plan, cost = self.result, self.rate(self.result.choice.cost)
        if plan.recommended < np.inf:
            return [f"Overhaul every {self.time(plan.recommended)}. {self.outcome('Each unit')}"]
        wear_out = plan.posterior.learnt_wear_only.wear_out
        chance = f" (the probability that they do is {percent(wear_out)})" if 0 < wear_out < 1 else ""
        if not plan.posterior.can_wear:
            reason = "this model assumes a constant rate of failure, which no renewal can lower"
        elif wear_out <= 0.5:
            reason = f"failures do not appear to grow more frequent with age{chance}, so renewal would prevent none"
        else:
            reason = "the failures that grow more frequent with age cost too little"
        return [
            f"Never overhaul: {reason}.",
            f"Repairs alone cost each unit {cost}, averaged over its first {self.time(plan.posterior.horizon)}.",
        ]

    def answer(self) -> list[str]:
        fit: Any = self.result.fit
        if self.result.posterior.minimal_repair or not hasattr(fit.model, "findings"):  # a bare posterior has none
            return super().answer()
        return [*super().answer(), *fit.model.findings(fit, self.level)]

    def tables(self) -> dict[str, pd.DataFrame]:
        if not self.result.scenarios:
            return super().tables()
        repeated = (
            ["optimum", "optimum_lower", "optimum_upper", "probability_never"] if self.result.posterior.is_point else []
        )
        scenarios = self.result.scenario_table(self.level).drop(
            columns=[*(f"{self.result.objective_name}_{end}" for end in ("lower", "upper")), *repeated]
        )
        return super().tables() | {"scenarios": scenarios}

    def settings(self) -> dict[str, float | None]:
        longest = max(
            (one.recommended for one in self.result.scenarios.values() if one.recommended < np.inf), default=0
        )
        alike = np.isclose(longest, self.result.recommended, rtol=0.01)
        return super().settings() | ({} if alike else {"the longest interval of the scenarios": longest})
