"""The answer of `compare`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.arrays import Array
from bayesmaint.core.collection import Collection, owners_of
from bayesmaint.core.draws import CHAINS, as_dataset
from bayesmaint.core.intervals import LEVEL, credible
from bayesmaint.core.notices import Notice, extrapolated
from bayesmaint.core.result import Account, Result
from bayesmaint.core.wording import counted, level_percent, number, percent, with_interval
from bayesmaint.decisions.comparison.mathematics import Rates
from bayesmaint.decisions.shared.inputs import Inputs
from bayesmaint.models.lifetime_fit import LifetimeFit

WORDS = {
    "run_to_failure": "running to failure",
    "fixed_probability": "replacement at a fixed chance of failure",
    "fixed_age": "replacement at the fixed ages",
    "least_cost": "replacement at the ages of least cost",
    "best_availability": "replacement at the ages of best availability",
    "condition_based": "condition-based maintenance",
    "block": "block replacement",
}
FIGURES = ("cost_rate", "annual_cost", "availability", "mttm", "mttr")


@dataclass(frozen=True, eq=False)
class Outcome:
    """One policy's rates for each component, and for the renewals of the whole machine if it has them."""

    components: dict[str, Rates]
    renewals: Rates | None = None
    as_published: bool = False

    def figures(self, hours_per_year: float) -> dict[str, Array]:
        own = np.sum([rates[:3] for rates in self.components.values()], axis=0)
        interventions, downtime, cost = whole = own + np.array(self.renewals[:3]) if self.renewals else own
        availability = 1 - downtime if self.as_published else 1 / (1 + downtime)
        interventions, downtime, _ = own if self.as_published else whole
        mean_times = 1 / interventions, downtime / interventions
        return dict(zip(FIGURES, (cost, cost * hours_per_year, availability, *mean_times), strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    _outcomes: dict[str, Outcome]
    lives: Mapping[str, LifetimeFit]
    _inputs: Inputs
    _source: str
    _hours_per_year: float
    _min_availability: float | None
    _notices: tuple[Notice, ...]

    @property
    def draws(self) -> xr.Dataset:
        """`cost_rate` per hour, `annual_cost`, `availability`, `mttm` and `mttr`, over chain, draw and policy."""
        return as_dataset(self._values, 1 if self._inputs.at_medians else CHAINS, "policy", tuple(self._outcomes)).copy(
            deep=True
        )

    @property
    def cheapest(self) -> str | None:
        """The policy of least posterior mean cost among those that meet `min_availability`. None if none does."""
        meets = self._values["availability"].mean(axis=1) >= (self._min_availability or -np.inf)
        costs = np.where(meets, self._values["cost_rate"].mean(axis=1), np.inf)
        return list(self._outcomes)[costs.argmin()] if meets.any() else None

    @property
    def probability_cheapest(self) -> Mapping[str, float]:
        """Policies that tie in a draw share it."""
        costs = self._values["cost_rate"]
        least = np.isclose(costs, costs.min(axis=0), rtol=1e-12, atol=0)
        return dict(zip(self._outcomes, (least / least.sum(axis=0)).mean(axis=1).tolist(), strict=True))

    def remarks(self) -> Iterator[Notice]:
        yield from self._notices
        yield from self._collected.warnings
        for name, fit in self.lives.items():
            ages = {policy: outcome.components[name].age for policy, outcome in self._outcomes.items()}
            others = [age for policy, age in ages.items() if policy != "least_cost" and age < np.inf]
            least, longest = {f"the age of least cost of {name}": ages["least_cost"]}, max(others, default=0.0)
            yield from extrapolated(fit.reach, "hours", least | {f"the longest other planned age of {name}": longest})
        if self.cheapest is None:
            yield Notice("limits_not_met", "No policy meets the limit on availability.")

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each policy."""
        rows = [
            {
                key: value
                for name in FIGURES
                for key, value in credible(self._values[name][row], level).columns(name).items()
            }
            for row in range(len(self._outcomes))
        ]
        table = pd.DataFrame(rows, index=pd.Index(list(self._outcomes), name="policy"))
        return table.assign(probability_cheapest=list(self.probability_cheapest.values()))

    def components(self) -> pd.DataFrame:
        """For each policy and component: the planned `age` in its own running hours, its mean cost rate and its share.

        The age is infinite for running to failure, and NaN where condition decides. Under block replacement the shares
        are those of failures, and the rest is the cost of the renewals.
        """
        rows = {}
        for (policy, outcome), total in zip(
            self._outcomes.items(), self._values["cost_rate"].mean(axis=1), strict=True
        ):
            for name, rates in outcome.components.items():
                rows[policy, name] = {
                    "age": rates.age,
                    "cost_rate": rates.cost.mean(),
                    "share": rates.cost.mean() / total,
                }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["policy", "component"])

    @cached_property
    def _values(self) -> dict[str, Array]:
        figures = [outcome.figures(self._hours_per_year) for outcome in self._outcomes.values()]
        return {name: np.array([each[name] for each in figures]) for name in FIGURES}

    @cached_property
    def _collected(self) -> Collection:
        return Collection("component", self.lives)

    @property
    def _block_interval(self) -> float:
        renewals = self._outcomes["block"].renewals
        return renewals.age if renewals else np.inf

    def _answer(self, level: float) -> list[str]:
        summary, best = self.summary(level), self.cheapest
        limit = (
            f" with an availability of at least {level_percent(self._min_availability)}"
            if self._min_availability
            else ""
        )
        if best is None:
            means = pd.Series(self._values["availability"].mean(axis=1), summary.index)
            return [f"There is no policy{limit}. The best is {means.max():.2%}, by {WORDS[means.idxmax()]}."]
        cost = with_interval(*summary.loc[best, ["cost_rate", "cost_rate_lower", "cost_rate_upper"]])
        sentences = [f"The cheapest policy{limit} is {WORDS[best]}, at {cost} an hour."]
        if not self._inputs.at_medians:
            sentences.append(
                f"The probability that it is the cheapest of all is {percent(self.probability_cheapest[best])}."
            )
        if self._block_interval == np.inf:
            return [*sentences, "Block replacement does not pay, so it comes to running to failure."]
        return [*sentences, f"Block replacement renews everything every {number(self._block_interval)} hours."]

    def headline(self, level: float) -> dict[str, Any]:
        cost = self.summary(level).filter(like="cost_rate").loc[self.cheapest].to_dict() if self.cheapest else {}
        return {"cheapest": self.cheapest} | cost

    def fits(self) -> dict[str, Any]:
        return self._collected.fits()

    def account(self, level: float) -> Account:
        summary, components = self.summary(level), self.components()
        summary = summary.drop(
            columns=[f"{name}_{end}" for name in ("annual_cost", "mttm", "mttr") for end in ("lower", "upper")]
        )
        ages = components["age"].unstack("policy").reindex(index=list(self.lives), columns=list(self._outcomes))
        ages = ages.drop(columns=["run_to_failure", "condition_based", "block"], errors="ignore").add_suffix("_age")
        shares = components.loc[self.cheapest or "least_cost", "share"].rename(
            f"{self.cheapest or 'least_cost'}_cost_share"
        )
        parameters = [
            f"{name}: {'; '.join(f'{key} {text}' for key, text in fit.model.priors_in_words(fit.records).items())}"
            for name, fit in self.lives.items()
        ]
        formulas = owners_of({name: [fit.model.formula_in_words(fit.records)] for name, fit in self.lives.items()})
        basis = [
            f"{self._source}: {counted(len(self.lives), 'component')} in series, for "
            f"{number(self._hours_per_year)} hours a year.",
            *(f"{name}: {fit.records!r}" for name, fit in self.lives.items() if fit.records.oldest),
            *(self._collected.marked(formula, names) for formula, names in formulas.items()),
            "MTTM is the mean time between jobs of any kind, and MTTR their mean duration, both in hours.",
        ]
        if self._inputs.at_medians:
            basis.append("These are plug-in figures: they treat point estimates and median costs as known.")
            summary = summary.drop(columns="probability_cheapest")
        else:
            basis.append(f"Priors, by component. {'. '.join(parameters)}.")
            basis.append(
                f"Medians and equal-tailed {level_percent(level)} credible intervals of {self._inputs.size:,} draws, "
                f"seed {self._inputs.seed}."
            )
        return Account(self._answer(level), {"summary": summary, "components": ages.join(shares)}, basis)

    def figures(self, level: float) -> dict[str, Any]:
        components = self.components()
        policies = {
            policy: {name: credible(self._values[name][row], level) for name in FIGURES}
            | {
                "probability_cheapest": self.probability_cheapest[policy],
                "components": components.loc[policy].to_dict("index"),
            }
            for row, policy in enumerate(self._outcomes)
        }
        policies["block"]["interval"] = self._block_interval
        lives = {name: fit.figures(level) for name, fit in self.lives.items()}
        return {
            "seed": self._inputs.seed,
            "draws": self._inputs.size,
            "parameters": {
                f"{key}[{name}]": q for name, life in lives.items() for key, q in life["parameters"].items()
            },
            "mle": None,
            "components": lives,
            "decision": {
                "cheapest": self.cheapest,
                "cost_rate": policies[self.cheapest]["cost_rate"] if self.cheapest else None,
                "policies": policies,
                "answer": " ".join(self._answer(level)),
            },
        }
