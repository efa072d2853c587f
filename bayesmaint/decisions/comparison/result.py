"""The answer of `compare`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import CHAINS, as_dataset
from bayesmaint.core.numerics.monte_carlo import error_of_mean, replicated_means
from bayesmaint.core.results.collection import Collection
from bayesmaint.core.results.intervals import LEVEL, credible
from bayesmaint.core.results.notices import Notice
from bayesmaint.decisions.comparison.clock import Clock
from bayesmaint.decisions.comparison.mathematics import FIGURES, Machine, Outcome
from bayesmaint.decisions.comparison.value_of_information import loss_table_of
from bayesmaint.decisions.comparison.words import ComparisonWords
from bayesmaint.decisions.shared.answers.advice import Advice
from bayesmaint.decisions.shared.choice.mechanism import NEGLIGIBLE_GAIN
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.decisions.shared.choice.value_of_information import NOTHING_TO_LEARN, LossTable
from bayesmaint.decisions.shared.costs.discounting import Discount
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.decisions.shared.other_fits import widened
from bayesmaint.models.fit import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Advice):
    """The answer of `compare`."""

    words = ComparisonWords

    outcomes: dict[str, Outcome]
    lives: Mapping[str, Fit]
    inputs: Inputs
    source: str
    hours_per_year: float
    min_availability: float | None
    notices: tuple[Notice, ...]
    machine: Machine
    clock: Clock
    discount: Discount | None
    _of_lives: Callable[[Mapping[str, Fit]], Any]

    @property
    def draws(self) -> xr.Dataset:
        """`cost_rate`, `annual_cost`, `availability`, `mttm`, `mttr` and any `present_value`, by policy."""
        return as_dataset(self._values, 1 if self.inputs.at_medians else CHAINS, "policy", tuple(self.outcomes)).copy(
            deep=True
        )

    @property
    def time_unit(self) -> str:
        """That of the ages, the cost rates and the mean time between jobs."""
        return self.clock.unit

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

    @cached_property
    def mcse(self) -> Mapping[str, Any]:
        """Monte Carlo errors of the ages of least cost and the mean costs, and the chance of another choice."""
        costs, size, names = self._values["cost_rate"], self._effective_draws, list(self.outcomes)
        means = replicated_means(np.vstack([costs, self._values["availability"]]), size)
        allowed = np.where(means[len(names) :] >= (self.min_availability or -np.inf), means[: len(names)], np.inf)
        chosen = allowed[names.index(self.cheapest)] if self.cheapest else np.inf
        ages = {name: rates.age for name, rates in self.outcomes["least_cost"].components.items()}
        errors = {name: age * self._errors_of_ages[name] if age < np.inf else None for name, age in ages.items()}
        return {
            "recommended": errors,
            "expected_cost_rate": dict(zip(names, error_of_mean(costs, size).tolist(), strict=True)),
            "probability_other_choice": float(np.mean(allowed.min(axis=0) < chosen * (1 - NEGLIGIBLE_GAIN))),
        }

    @property
    def sampling_error(self) -> tuple[float, int]:
        return max(self._errors_of_ages.values()), self.inputs.size

    @cached_property
    def _errors_of_ages(self) -> dict[str, float]:
        return {name: part.error_of_best_age(self._effective_draws) for name, part in self.machine.components.items()}

    @cached_property
    def _effective_draws(self) -> float:
        return min(
            [
                self.inputs.size,
                *(fit.posterior.effective_draws for fit in self.lives.values() if fit.posterior.size > 1),
            ]
        )

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each policy."""
        rows = [
            {
                key: value
                for name in self._values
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
        figures = [outcome.figures(self.hours_per_year, self.clock.hours) for outcome in self.outcomes.values()]
        values, discount_rate = (
            {name: np.array([each[name] for each in figures]) for name in FIGURES},
            self.machine.discount_rate,
        )
        return values if discount_rate is None else values | {"present_value": values["cost_rate"] / discount_rate}

    @property
    def loss_table(self) -> LossTable:
        if self.inputs.at_medians:
            raise InputError(NOTHING_TO_LEARN)
        parameters = {
            f"{key}[{name}]": draws[self.machine.components[name].order]
            for name, fit in self.lives.items()
            for key, draws in fit.posterior.parameters.items()
        }
        return loss_table_of(self.machine, self.outcomes, parameters | self.inputs.drawn)

    def under_priors(self, factor: float) -> Self:
        return self._of_lives({name: widened(fit, factor) for name, fit in self.lives.items()})

    def set_against(self, other: Self) -> dict[str, Any]:
        if self.cheapest is None or other.cheapest is None:
            return {"cheapest": self.cheapest, "extra_cost_share": np.nan}
        kept = Saving(self.machine.like(other.outcomes[other.cheapest]).cost, self.outcomes[self.cheapest].cost)
        return {"cheapest": self.cheapest, "extra_cost_share": kept.extra_cost_share}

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
            policy: {name: credible(self._values[name][row], level) for name in self._values}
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
                "mcse": self.mcse,
                "time_unit": self.time_unit,
                "cost_rate": policies[self.cheapest]["cost_rate"] if self.cheapest else None,
                "policies": policies,
                "answer": self.said(level),
            },
        }
