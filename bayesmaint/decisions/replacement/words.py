"""The answer of `replacement` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.results.notices import FAR, Notice
from bayesmaint.core.text.wording import listed, number, percent
from bayesmaint.decisions.shared.answers.words import PreventiveWords

if TYPE_CHECKING:
    from bayesmaint.decisions.replacement.result import Replacement

ACTIONS = {
    "age": "Replace at age {}, or at failure",
    "block": "Replace every {} whatever the age, and at failure",
    "minimal-repair": "Replace every {}, and repair failures minimally",
}


class ReplacementWords(PreventiveWords):
    result: "Replacement"

    def verdict(self) -> list[str]:
        plan, outcome = self.result, self.outcome("The part")
        if plan.recommended == np.inf:
            over = f" That is its mean over the first {self.time(plan.posterior.horizon)}." if plan.repairs else ""
            return [f"Run to failure: {self._why_never()}. {outcome}{over}"]
        others = [f"{number(age)} {clock}" for clock, age in plan.recommended_on.items()][1:]
        when = self.time(plan.recommended) + (f" (at this rate of use, {listed(others)})" if others else "")
        return [f"{ACTIONS[plan.policy].format(when)}. {outcome}"]

    def advice(self) -> Iterator[str]:
        yield from super().advice()
        yield from [] if self.result.repairs else [self._odds()]
        for time, last in self._renewals().tail(1).iterrows():
            yield (
                f"The chance of no failure in {self.time(time)}, R_M(t), is {percent(last['with_renewal'])} with "
                f"these renewals and {percent(last['without_renewal'])} without them."
            )

    def baseline(self) -> tuple[float, str] | None:
        never = np.inf, "repairs alone" if self.result.repairs else "replacing only at failure"
        return super().baseline() or (never if self.result.recommended < np.inf else None)

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | ({"reliability": table} if len(table := self._renewals()) else {})

    def notices(self) -> Iterator[Notice]:
        yield from super().notices()
        plan = self.result
        if plan.withheld or not plan.repairs:
            return
        if self._hazard_fades:
            yield Notice(
                "hazard_fades",
                f"A {plan.fit.model.name} hazard falls to zero in the end, so under minimal repair renewal was judged "
                "over the observed ages alone. If the part goes on wearing, use the Weibull or the normal model.",
            )
        if plan.recommended < np.inf and plan.run_to_failure.cost_of_never.mean() < plan.choice.cost.mean():
            yield Notice(
                "renewal_cheaper",
                "If a new part could be fitted at each failure for the cost of a repair, that alone would be cheaper "
                "than this plan. In that case use the policy 'age'.",
            )

    @property
    def _hazard_fades(self) -> bool:
        laws = self.result.posterior.laws.values()
        return self.result.repairs and not any(law.monotone or law.final_hazard.any() for law in laws)

    def _why_never(self) -> str:
        if self.result.posterior.learnt_wear_only.wear_out <= 0.5:
            return "the part does not appear to wear out"
        if self._hazard_fades:
            return "planned replacement would not repay its cost within the ages observed"
        why = "planned replacement would save less than it costs"
        return f"on average, {why}" if self.result.probability_never < 1 else why

    def _renewals(self) -> pd.DataFrame:
        """Those of a planned renewal that are not far beyond the records. The first alone would show no difference."""
        plan = self.result
        table = plan.renewal_table(self.level).loc[: FAR * plan.posterior.reach or None]
        return table if len(table) > 1 and plan.recommended < np.inf and not plan.withheld else table[:0]

    def _odds(self) -> str:
        plan = self.result
        if plan.posterior.is_point:
            return f"Cox's inequality {'holds' if plan.probability_cox else 'does not hold'}."
        pays, cox = percent(plan.probability_prevention_pays), percent(plan.probability_cox)
        if plan.recommended == np.inf and plan.probability_prevention_pays > 0.5:
            return (
                f"Some interval would pay with probability {pays}, but which is not known, and no single one gains on "
                f"average. The probability that Cox's inequality holds is {cox}."
            )
        return f"The probability that prevention pays, at its best, is {pays}, and that Cox's inequality holds {cox}."
