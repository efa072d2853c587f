"""The answer of `compare` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.results.collection import said_once
from bayesmaint.core.results.notices import Notice, extrapolated
from bayesmaint.core.results.result import Words
from bayesmaint.core.text.wording import counted, level_percent, number, percent, with_interval
from bayesmaint.decisions.comparison.component import Repairable
from bayesmaint.decisions.shared.answers.words import on_discount, on_worth
from bayesmaint.records.base import per

if TYPE_CHECKING:
    from bayesmaint.decisions.comparison.result import Comparison

POLICIES = {
    "run_to_failure": "running to failure",
    "fixed_probability": "replacement at a fixed chance of failure",
    "fixed_age": "replacement at the fixed ages",
    "least_cost": "replacement at the ages of least cost",
    "best_availability": "replacement at the ages of best availability",
    "condition_based": "condition-based maintenance",
    "block": "block replacement",
}


class ComparisonWords(Words):
    result: "Comparison"

    def answer(self) -> Iterator[str]:
        machine, best, least = self.result, self.result.cheapest, self.result.min_availability
        limit = f" with an availability of at least {level_percent(least)}" if least else ""
        if best is None:
            means = machine.draws["availability"].mean(["chain", "draw"]).to_series()
            yield f"There is no policy{limit}. The best is {means.max():.2%}, by {POLICIES[means.idxmax()]}."
            return
        cost = with_interval(*machine.summary(self.level).filter(like="cost_rate").loc[best])
        rate = "an hour" if machine.time_unit == "hours" else per(machine.time_unit)
        yield f"The cheapest policy{limit} is {POLICIES[best]}, at {cost} {rate}."
        if machine.discount and "present_value" in machine.draws:
            annual, value = (
                with_interval(*machine.summary(self.level).filter(like=name).loc[best])
                for name in ("annual_cost", "present_value")
            )
            yield on_worth(machine.discount, annual, value)
        if not machine.inputs.at_medians:
            yield f"The probability that it is the cheapest of all is {percent(machine.probability_cheapest[best])}."
        if machine.block_interval == np.inf:
            yield "Block replacement does not pay, so it comes to running to failure."
        else:
            yield f"Block replacement renews everything every {number(machine.block_interval)} {machine.time_unit}."

    def tables(self) -> dict[str, pd.DataFrame]:
        machine, components, best = self.result, self.result.components(), self.result.cheapest or "least_cost"
        ends = [f"{name}_{end}" for name in ("annual_cost", "mttm", "mttr") for end in ("lower", "upper")]
        ends += ["present_value_lower", "present_value_upper"]
        if machine.inputs.at_medians:
            ends.append("probability_cheapest")
        summary = machine.summary(self.level).drop(columns=ends, errors="ignore")
        ages = components["age"].unstack("policy").reindex(index=list(machine.lives), columns=list(machine.outcomes))
        ages = ages.drop(columns=["run_to_failure", "condition_based", "block"], errors="ignore").add_suffix("_age")
        return {"summary": summary, "components": ages.join(components.loc[best, "share"].rename(f"{best}_cost_share"))}

    def basis(self) -> Iterator[str]:
        machine, lives, inputs = self.result, self.result.lives, self.result.inputs
        year = f"{number(machine.hours_per_year)} hours a year"
        yield f"{machine.source}: {counted(len(lives), 'component')} in series, for {year}."
        yield from (f"{name}: {fit.posterior.records!r}" for name, fit in lives.items() if fit.posterior.reach)
        yield from said_once({name: [fit.model.formula_in_words(fit.posterior.records)] for name, fit in lives.items()})
        units = "both in hours" if machine.time_unit == "hours" else f"in {machine.time_unit} and in hours"
        yield f"MTTM is the mean time between jobs of any kind, and MTTR their mean duration, {units}."
        for name, part in machine.machine.components.items():
            if isinstance(part, Repairable):
                yield (
                    f"{name}: a repair does not renew it, so with no planned renewal it is priced over its first "
                    f"{number(part.span)} {machine.time_unit}."
                )
        if machine.discount:
            yield on_discount(machine.discount, machine.time_unit)
        if inputs.at_medians:
            yield "These are plug-in figures: they treat point estimates and median costs as known."
            return
        priors = {name: fit.priors_in_words().items() for name, fit in lives.items()}
        each = (f"{name}: {'; '.join(map(' '.join, stated))}" for name, stated in priors.items())
        yield f"Priors, by component. {'. '.join(each)}."
        intervals = f"equal-tailed {level_percent(self.level)} credible intervals"
        yield f"Medians and {intervals} of {inputs.size:,} draws, seed {inputs.seed}."

    def notices(self) -> Iterator[Notice]:
        machine = self.result
        yield from (*machine.notices, *machine.collected.warnings)
        for name, fit in machine.lives.items():
            ages = {policy: outcome.components[name].age for policy, outcome in machine.outcomes.items()}
            least, longest = ages.pop("least_cost"), max((age for age in ages.values() if age < np.inf), default=0.0)
            reach = fit.posterior.reach * machine.clock.stretch(fit.posterior.time_unit)
            settings = {f"the age of least cost of {name}": least, f"the longest other planned age of {name}": longest}
            yield from extrapolated(reach, machine.time_unit, settings)
        if machine.cheapest is None:
            yield Notice("limits_not_met", "No policy meets the limit on availability.")
