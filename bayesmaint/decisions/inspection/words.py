"""The answer of `inspection` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import in_words, listed, percent
from bayesmaint.decisions.inspection.mathematics import defect_of
from bayesmaint.decisions.shared.periodic_inspection import PeriodicInspectionWords
from bayesmaint.laws.life import Life
from bayesmaint.models.posterior import DEFECTS

if TYPE_CHECKING:
    from bayesmaint.decisions.inspection.result import InspectionPlan

INSPECT, AGE_REPLACEMENT, RUN_TO_FAILURE = "inspect", "age_replacement", "run_to_failure"
DOING = {INSPECT: "inspecting", AGE_REPLACEMENT: "replacing at an age", RUN_TO_FAILURE: "running to failure"}
SOME = 0.1  # the share of defects that the fit must surely put below a stated minimum, to cast doubt on it


class InspectionWords(PeriodicInspectionWords):
    result: "InspectionPlan"

    def answer(self) -> Iterator[str]:
        plan = self.result
        yield self._verdict()
        yield from self.on_limit()
        yield from self.on_present()
        yield from filter(None, [self._on_rivals()])
        if plan.recommended < np.inf:
            yield from self.on_certainty()
            rule = f"half the {'minimum' if plan.inspecting.minimum else 'mean'} P-F interval"
            yield self.against(plan.half_pf, f"the usual rule, {rule} ({self.every(plan.half_pf)})")
        yield self._on_warning_time()

    def tables(self) -> dict[str, pd.DataFrame]:
        table = self.result.policies(self.level).rename(index=in_words)
        uncertain = ["expected_cost_rate", "probability_cheapest"] if self.result.posterior.is_point else []
        return super().tables() | {"policies": table.drop(columns=uncertain)}

    def settings(self) -> dict[str, float | None]:
        plan = self.result
        age = plan.replacement_age if plan.cheapest == AGE_REPLACEMENT else None
        return super().settings() | {"the age of replacement": age}

    def on_terms(self) -> Iterator[Notice]:
        posterior, minimum = self.result.posterior, self.result.inspecting.minimum
        if minimum and (posterior.kind == DEFECTS or getattr(posterior.records, "usual_gap", None)):
            sooner = Life((defect_of(posterior).delay,)).failed_by(minimum)
            if np.quantile(sooner, 0.05) > SOME:
                yield Notice(
                    "minimum_doubted",
                    f"By the fit, about {percent(float(np.median(sooner)))} of defects fail sooner than the stated "
                    "minimum. If they do, the advice is too lax. Check the minimum, or leave it out.",
                )
        if posterior.kind == DEFECTS:
            yield Notice(
                "perfect_inspection",
                "This model takes both stages to be exponential, and an inspection to miss nothing. To allow for wear "
                "and for misses, give each unit's history, with the columns unit, time and found.",
            )

    def _verdict(self) -> str:
        plan, never = self.result, self.result.pricing.cost_of_never
        if plan.recommended == np.inf and plan.cheapest == RUN_TO_FAILURE:
            why = "inspection would save less than it costs"
            why = f"on average, {why}" if plan.probability_never < 1 else why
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
        idle = " Replacing at an age does not pay." if AGE_REPLACEMENT not in names else ""
        if plan.posterior.is_point:
            return f"The cost is {each}.{idle}"
        chances = listed(f"{percent(plan.probability_cheapest[name])} for {DOING[name]}" for name in names)
        return f"The expected cost is {each}.{idle} The probability of being cheapest is {chances}."

    def _on_warning_time(self) -> str:
        """A P-F interval is often taken for a guarantee."""
        defect, minimum = self.result.inspecting.defect, self.result.inspecting.minimum
        mean = minimum + float(np.median(defect.pf_interval))
        tenth = minimum + float(np.median(np.exp(defect.delay.log_age(np.log(-np.log(0.9))))))
        if not minimum:
            return (
                f"The P-F interval here is a mean, not a minimum: a defect gives about {self.time(mean)} of warning on "
                f"average, but one in ten fails within about {self.time(tenth)}. If you can depend on some least "
                "warning, give it as --min-pf-interval."
            )
        if mean < minimum * 1.001:
            return (
                f"Every defect is taken to give just the minimum warning of {self.time(minimum)}, which is cautious. "
                "If most give more, state the mean with --pf-interval."
            )
        return (
            f"This holds only if every defect gives at least {self.time(minimum)} of warning, as stated. The mean (the "
            f"P-F interval) is about {self.time(mean)}, and one in ten fails within about {self.time(tenth)}."
        )
