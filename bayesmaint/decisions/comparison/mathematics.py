"""A machine of components in series, and what each policy comes to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.comparison.component import Component, Rates, best_setting
from bayesmaint.decisions.replacement.mathematics import BlockReplacement
from bayesmaint.decisions.shared.choice.bounded_loss import BayesAction
from bayesmaint.decisions.shared.costs.discounting import equivalent_rate

FIGURES = ("cost_rate", "annual_cost", "availability", "mttm", "mttr")


@dataclass(frozen=True, eq=False)
class Outcome:
    """One policy's rates for each component, and for the renewals of the whole machine if it has them."""

    components: dict[str, Rates]
    renewals: Rates | None = None
    as_published: bool = False

    @property
    def cost(self) -> Array:
        return np.sum([rates.cost for rates in (*self.components.values(), self.renewals) if rates], axis=0)

    def figures(self, hours_per_year: float, hours_per_unit: float) -> dict[str, Array]:
        of_components = np.sum([rates[:3] for rates in self.components.values()], axis=0)
        interventions, downtime, cost = whole = (
            of_components + np.array(self.renewals[:3]) if self.renewals else of_components
        )
        lost = downtime / hours_per_unit
        availability, annual = 1 - lost if self.as_published else 1 / (1 + lost), cost * hours_per_year / hours_per_unit
        interventions, downtime, _ = of_components if self.as_published else whole
        return dict(
            zip(FIGURES, (cost, annual, availability, 1 / interventions, downtime / interventions), strict=True)
        )


@dataclass(frozen=True, eq=False)
class Machine:
    components: Mapping[str, Component]
    block_cost: Array
    block_hours: Array
    discount_rate: Array | None  # continuous
    step: float | None
    as_published: bool

    def outcomes(self, probability: float, age: float | None, block_interval: float | None) -> dict[str, Outcome]:
        parts = self.components.values()

        def at(choose: Callable[[Component], float]) -> Outcome:
            return self.by_component([choose(part) for part in parts])

        policies = {
            "run_to_failure": at(lambda _: np.inf),
            "fixed_probability": at(lambda part: part.age_for(probability, self.step)),
        }
        if age or any(part.age for part in parts):
            policies["fixed_age"] = at(lambda part: part.age or age or np.inf)
        policies["least_cost"] = at(lambda part: part.best_age("", self.step))
        # A planned job that takes no time would be done without end, so then there is no such policy.
        if all(part.takes_time for part in parts):
            policies["best_availability"] = at(lambda part: part.best_age("_hours", self.step))
        if any(part.monitored for part in parts):
            least = zip(parts, policies["least_cost"].components.values(), strict=True)
            policies["condition_based"] = self.by_component(
                [np.nan if part.monitored else least_cost.age for part, least_cost in least]
            )
        interval = block_interval or best_setting(BayesAction.of(self.block_policy), self.step)
        return policies | {"block": self.in_blocks(interval)}

    def by_component(self, ages: list[float]) -> Outcome:
        return Outcome(
            {name: self.rates(part, age) for (name, part), age in zip(self.components.items(), ages, strict=True)}
        )

    def rates(self, part: Component, age: float) -> Rates:
        """On the machine's clock. An age of NaN leaves it to the component's condition."""
        return (part.on_condition() if np.isnan(age) else part.at_age(age)).at_duty(
            1 if self.as_published else part.duty
        )

    def in_blocks(self, interval: float) -> Outcome:
        cost = equivalent_rate(self.block_cost, self.discount_rate, interval)
        renewals = Rates(np.full(cost.size, 1 / interval), self.block_hours / interval, cost, interval)
        failures = {name: part.in_block(interval, self.discount_rate) for name, part in self.components.items()}
        return Outcome(failures, renewals, self.as_published)

    def like(self, other: Outcome) -> Outcome:
        """The same policy at the same ages, for this machine."""
        if other.renewals:
            return self.in_blocks(other.renewals.age)
        return self.by_component([rates.age for rates in other.components.values()])

    @cached_property
    def block_policy(self) -> BlockReplacement:
        return BlockReplacement(
            [part.in_blocks for part in self.components.values()], self.block_cost, self.discount_rate
        )
