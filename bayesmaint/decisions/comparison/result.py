"""The answer of `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.arrays import Array
from bayesmaint.core.collection import Collection
from bayesmaint.core.draws import CHAINS, as_dataset
from bayesmaint.core.intervals import LEVEL, credible
from bayesmaint.core.notices import Notice
from bayesmaint.core.result import Result
from bayesmaint.decisions.comparison.mathematics import Rates
from bayesmaint.decisions.comparison.words import ComparisonWords
from bayesmaint.decisions.shared.inputs import Inputs
from bayesmaint.models.fit import Fit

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
    """The answer of `compare`."""

    words = ComparisonWords

    outcomes: dict[str, Outcome]
    lives: Mapping[str, Fit]
    inputs: Inputs
    source: str
    hours_per_year: float
    min_availability: float | None
    notices: tuple[Notice, ...]

    @property
    def draws(self) -> xr.Dataset:
        """`cost_rate` per hour, `annual_cost`, `availability`, `mttm` and `mttr`, over chain, draw and policy."""
        return as_dataset(self._values, 1 if self.inputs.at_medians else CHAINS, "policy", tuple(self.outcomes)).copy(
            deep=True
        )

    @property
    def cheapest(self) -> str | None:
        """The policy of least posterior mean cost among those that meet `min_availability`. None if none does."""
        meets = self._values["availability"].mean(axis=1) >= (self.min_availability or -np.inf)
        costs = np.where(meets, self._values["cost_rate"].mean(axis=1), np.inf)
        return list(self.outcomes)[costs.argmin()] if meets.any() else None

    @property
    def probability_cheapest(self) -> Mapping[str, float]:
        """Policies that tie in a draw share it."""
        costs = self._values["cost_rate"]
        least = np.isclose(costs, costs.min(axis=0), rtol=1e-12, atol=0)
        return dict(zip(self.outcomes, (least / least.sum(axis=0)).mean(axis=1).tolist(), strict=True))

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each policy."""
        rows = [
            {
                key: value
                for name in FIGURES
                for key, value in credible(self._values[name][row], level).columns(name).items()
            }
            for row in range(len(self.outcomes))
        ]
        table = pd.DataFrame(rows, index=pd.Index(list(self.outcomes), name="policy"))
        return table.assign(probability_cheapest=list(self.probability_cheapest.values()))

    def components(self) -> pd.DataFrame:
        """For each policy and component: the planned `age` in its own running hours, its mean cost rate and its share.

        The age is infinite for running to failure, and NaN where condition decides. Under block replacement the shares
        are those of failures, and the rest is the cost of the renewals.
        """
        rows = {}
        for (policy, outcome), total in zip(self.outcomes.items(), self._values["cost_rate"].mean(axis=1), strict=True):
            for name, rates in outcome.components.items():
                rows[policy, name] = {
                    "age": rates.age,
                    "cost_rate": rates.cost.mean(),
                    "share": rates.cost.mean() / total,
                }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["policy", "component"])

    @cached_property
    def _values(self) -> dict[str, Array]:
        figures = [outcome.figures(self.hours_per_year) for outcome in self.outcomes.values()]
        return {name: np.array([each[name] for each in figures]) for name in FIGURES}

    @cached_property
    def collected(self) -> Collection[Fit]:
        return Collection("component", self.lives)

    @property
    def block_interval(self) -> float:
        renewals = self.outcomes["block"].renewals
        return renewals.age if renewals else np.inf

    def headline(self, level: float) -> dict[str, Any]:
        cost = self.summary(level).filter(like="cost_rate").loc[self.cheapest].to_dict() if self.cheapest else {}
        return {"cheapest": self.cheapest} | cost

    def fits(self) -> dict[str, Any]:
        return self.collected.fits()

    def figures(self, level: float) -> dict[str, Any]:
        components = self.components()
        policies = {
            policy: {name: credible(self._values[name][row], level) for name in FIGURES}
            | {
                "probability_cheapest": self.probability_cheapest[policy],
                "components": components.loc[policy].to_dict("index"),
            }
            for row, policy in enumerate(self.outcomes)
        }
        policies["block"]["interval"] = self.block_interval
        lives = {name: fit.figures(level) for name, fit in self.lives.items()}
        return {
            "seed": self.inputs.seed,
            "draws": self.inputs.size,
            "parameters": {
                f"{key}[{name}]": q for name, life in lives.items() for key, q in life["parameters"].items()
            },
            "mle": None,
            "components": lives,
            "decision": {
                "cheapest": self.cheapest,
                "cost_rate": policies[self.cheapest]["cost_rate"] if self.cheapest else None,
                "policies": policies,
                "answer": self.said(level),
            },
        }
