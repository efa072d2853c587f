"""The answer of `inspection` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.intervals import credible
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import in_words, listed, percent
from bayesmaint.decisions.shared.looking import LookingWords
from bayesmaint.models.posterior import DEFECTS

if TYPE_CHECKING:
    from bayesmaint.decisions.inspection.result import InspectionPlan

INSPECT, AGE_REPLACEMENT, RUN_TO_FAILURE = "inspect", "age_replacement", "run_to_failure"
DOING = {INSPECT: "inspecting", AGE_REPLACEMENT: "replacing at an age", RUN_TO_FAILURE: "running to failure"}


class InspectionWords(LookingWords):
    result: "InspectionPlan"

    def answer(self) -> Iterator[str]:
        plan = self.result
        yield self._verdict()
        yield from self.on_limit()
        yield from self.on_present()
        yield from filter(None, [self._on_rivals()])
        if plan.recommended < np.inf:
            yield from self.on_certainty()
            yield self.against(plan.half_pf, f"the usual rule, half the P-F interval ({self.every(plan.half_pf)})")
        yield self._on_warning_time()

    def tables(self) -> dict[str, pd.DataFrame]:
        table = self.result.policies(self.level).rename(index=in_words)
        uncertain = ["expected_cost_rate", "probability_cheapest"] * self.result.posterior.is_point
        return super().tables() | {"policies": table.drop(columns=uncertain)}

    def settings(self) -> dict[str, float | None]:
        plan = self.result
        age = plan.replacement_age if plan.cheapest == AGE_REPLACEMENT else None
        return super().settings() | {"the age of replacement": age}

    def on_terms(self) -> Iterator[Notice]:
        if self.result.posterior.kind == DEFECTS:
            yield Notice(
                "perfect_inspection",
                "This model takes both stages to be exponential, and an inspection to miss nothing. To allow for wear "
                "and for misses, give each unit's history, with the columns unit, time and found.",
            )

    def _verdict(self) -> str:
        plan, never = self.result, self.result.pricing.cost_of_never
        if plan.recommended == np.inf and plan.cheapest == RUN_TO_FAILURE:
            why = "on average, " * (plan.probability_never < 1) + "inspection would save less than it costs"
            return f"Run to failure: {why}, and so would replacement at an age. The unit then costs {self.rate(never)}."
        inspect = f"{self.every(plan.recommended)}. The unit then costs {self.rate(plan.choice.cost)}, and "
        inspect += f"{self._caught()} of defects are found before they fail."
        if plan.cheapest != AGE_REPLACEMENT or plan.longest < np.inf:  # a limit makes inspection a duty
            return f"Inspect {inspect}"
        cost = self.rate(plan.replacing.reported_cost(plan.replacement_age))
        rival = f"The cheapest course is to replace at age {self.time(plan.replacement_age)}, uninspected, for {cost}."
        if plan.recommended == np.inf:
            return f"{rival} Inspection does not pay."
        return f"{rival} If you inspect instead, do so {inspect}"

    def _caught(self) -> str:
        median, lower, upper = map(percent, credible(self.result.caught, self.level))
        return median if lower == upper else f"{median} ({lower} to {upper})"

    def _on_rivals(self) -> str:
        plan = self.result
        table = plan.policies(self.level)
        costs, names = (
            table["expected_cost_rate"],
            DOING | {AGE_REPLACEMENT: f"replacing at {self.time(plan.replacement_age)}"},
        )
        names = {
            name: doing for name, doing in names.items() if name == RUN_TO_FAILURE or table["setting"][name] < np.inf
        }
        if len(names) == 1:
            pays = (
                f"The probability that some interval of inspection would pay is {percent(1 - plan.probability_never)}."
            )
            return "" if plan.posterior.is_point else pays
        each = listed(f"{self.rate(np.array([costs[name]]))} by {doing}" for name, doing in names.items())
        idle = " Replacing at an age does not pay." * (AGE_REPLACEMENT not in names)
        if plan.posterior.is_point:
            return f"The cost is {each}.{idle}"
        chances = listed(f"{percent(plan.probability_cheapest[name])} for {DOING[name]}" for name in names)
        return f"The expected cost is {each}.{idle} The probability of being cheapest is {chances}."

    def _on_warning_time(self) -> str:
        """A P-F interval is often taken for a guarantee."""
        defect = self.result.inspecting.defect
        mean, tenth = np.median(defect.pf_interval), np.median(np.exp(defect.delay.log_age(np.log(-np.log(0.9)))))
        return (
            f"A defect gives about {self.time(float(mean))} of warning on average (the P-F interval), but one in ten "
            f"fails within about {self.time(float(tenth))}."
        )
