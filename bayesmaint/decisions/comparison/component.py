"""One component, and its rates of intervention, downtime and cost under each kind of policy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.uncertain import Domain, as_number
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.numerics.monte_carlo import error_of_minimiser
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair
from bayesmaint.decisions.replacement.mathematics import AgeReplacement, BlockPart
from bayesmaint.decisions.shared.choice.bounded_loss import BayesAction
from bayesmaint.decisions.shared.choice.constrained_search import on_grid
from bayesmaint.decisions.shared.choice.mechanism import Policy, are_known, at_median
from bayesmaint.decisions.shared.choice.withholding import is_too_uncertain
from bayesmaint.decisions.shared.costs.discounting import annuity, present_value
from bayesmaint.decisions.shared.costs.inputs import Inputs, as_setting
from bayesmaint.laws.life import Life
from bayesmaint.laws.regression import rescaled
from bayesmaint.laws.renewal import Renewal
from bayesmaint.models.posterior import EVENTS, Posterior
from bayesmaint.reading.components import COLUMNS, COSTS

MONITORING = ("false_negative", "false_positive", "monitoring")
NEVER_SPAN = 3  # best intervals. Over e or more of them, repairs alone of a power law cost more than renewal does


class Rates(NamedTuple):
    """Per unit of time, as draws. Downtime is in hours."""

    interventions: Array
    downtime: Array
    cost: Array
    age: float = np.inf

    def at_duty(self, duty: float) -> "Rates":
        return Rates(duty * self.interventions, duty * self.downtime, duty * self.cost, self.age)


@dataclass(frozen=True, eq=False)
class Component:
    """A failure renews it."""

    life: Life
    values: Mapping[str, Array]  # draws of its costs, durations and rates of error
    duty: float
    age: float | None
    monitored: bool
    order: Array  # of its posterior's draws
    horizon: float  # the ages that its posterior speaks for
    discount_rate: Array | None = None  # continuous, per unit of its own running time

    @staticmethod
    def of(name: str, given: Mapping[str, Any], posterior: Posterior, inputs: Inputs, stretch: float) -> "Component":
        """One unit of its posterior's time is `stretch` of the machine's."""
        for key in given.keys() - {*COLUMNS, "life"}:
            raise InputError(unknown("column", key, COLUMNS))
        domains = {key: Domain.PROBABILITY if "false" in key else Domain.NON_NEGATIVE for key in COLUMNS[2:-2]}
        values = {key: inputs.draw(given.get(key, 0), f"{key}[{name}]", domain) for key, domain in domains.items()}
        for action in ("corrective", "preventive"):
            values[action] = np.sum([values[f"{action}_{item}"] for item in COSTS], axis=0)
            if not (values[action] > 0).all():
                raise InputError(f"it has no {action} cost. Give {action}_labour, _material or _opportunity.")
        duty = as_number(given.get("duty", 1), "duty")
        if duty > 1:
            raise InputError(f"duty: {duty:g} is above 1. Give the share of the machine's hours in which it runs.")
        # Fits made with one seed have their draws in one order, which would tie the components together.
        order = np.resize(named_generator(inputs.seed, name).permutation(posterior.size), inputs.size)
        laws = tuple(rescaled(law[order], stretch) for law in posterior.learnt_wear_only.laws.values())
        return (Repairable if posterior.kind == EVENTS else Component)(
            Life(laws, stretch * posterior.location),
            values,
            duty,
            as_setting(given.get("age"), "age"),
            any(key in given for key in MONITORING),
            order,
            stretch * posterior.horizon,
        )

    @property
    def takes_time(self) -> bool:
        return bool((self.values["preventive_hours"] > 0).all())

    def best_age(self, suffix: str, step: float | None) -> float:
        """Of least cost, or with the suffix "_hours" of least downtime."""
        return best_setting(self._bayes_actions[suffix], step)

    def error_of_best_age(self, size: float) -> float:
        """Its Monte Carlo error as a share of it, given the effective number of draws."""
        best = self.best_age("", None)
        return error_of_minimiser(self._bayes_actions[""].policy.cost, best, size) if best < np.inf else 0.0

    @cached_property
    def _bayes_actions(self) -> Mapping[str, BayesAction]:
        return {suffix: BayesAction.of(self._policy(suffix)) for suffix in ("", "_hours")[: 1 + self.takes_time]}

    @cached_property
    def _pricing(self) -> Any:
        """The policy in money, under the loss by which its age is chosen."""
        return self._policy().bounded() if self._bayes_actions[""].is_bounded else self._policy()

    @property
    def best_ages(self) -> Array:
        """Each draw's own, of least cost."""
        return self._bayes_actions[""].choice.optimum

    def at_age(self, age: float) -> Rates:
        return Rates(
            1 / self.life.mean_cycle(age), self._policy("_hours").cost_at(age), self._pricing.cost_at(age), age
        )

    def age_for(self, probability: float, step: float | None) -> float:
        """The age at which the predictive chance of failure reaches `probability`."""
        life = Life(tuple(law.first_failure for law in self.life.laws), self.life.location)
        each = life.quantile(probability)
        bounds = np.log(each.min()) - 1e-6, np.log(each.max()) + 1e-6
        age = float(np.exp(brentq(lambda log_age: life.failed_by(np.exp(log_age)).mean() - probability, *bounds)))
        return age if step is None else step * max(round(age / step), 1)

    def on_condition(self) -> Rates:
        """A miss ends in a failure. A false alarm costs a planned job, less its material."""
        values, (rate, discounted) = self.values, self._failure_rates
        miss, alarm = values["false_negative"], values["false_positive"]
        planned = values["preventive"] + alarm * (values["preventive"] - values["preventive_material"])
        downtime = miss * values["corrective_hours"] + (1 - miss) * (1 + alarm) * values["preventive_hours"]
        cost = (miss * values["corrective"] + (1 - miss) * planned) * discounted + values["monitoring"]
        return Rates((1 + alarm) * rate, downtime * rate, cost, np.nan)

    def in_block(self, interval: float, discount_rate: Array | None) -> Rates:
        """Its failures between renewals of the whole machine, on the machine's clock."""
        if interval == np.inf:
            return self.at_age(np.inf).at_duty(self.duty)._replace(cost=self.in_blocks.cost_of_never(discount_rate))
        failures, cost = self.failures_by(self.duty * interval) / interval, self.in_blocks.cost(interval, discount_rate)
        return Rates(failures, self.values["corrective_hours"] * failures, cost, self.duty * interval)

    @property
    def in_blocks(self) -> Any:
        return BlockPart(self._renewal, self.values["corrective"], self.duty)

    def failures_by(self, age: Array | float) -> Array:
        return self._renewal(age)

    @cached_property
    def _renewal(self) -> Renewal:
        return Renewal(self.life)

    @property
    def _failure_rates(self) -> tuple[Array, Array]:
        """With no planned renewal: plain, and as the discount levels it."""
        each = AgeReplacement(self.life, *np.ones((2, self.order.size)))
        return each.cost_of_never, each.discounted(self.discount_rate).cost_of_never

    def _policy(self, suffix: str = "") -> Policy:
        policy = AgeReplacement(self.life, self.values[f"preventive{suffix}"], self.values[f"corrective{suffix}"])
        return policy if suffix else policy.discounted(self.discount_rate)


class Repairable(Component):
    """It is known from an event log, so a repair does not renew it."""

    @cached_property
    def span(self) -> float:
        """Repairs alone have no steady rate, so they are priced over these first ages."""
        best = self.best_age("", None)
        return max(self.horizon, NEVER_SPAN * best) if best < np.inf else self.horizon

    def at_age(self, age: float) -> Rates:
        each = self._counting(), self._policy("_hours"), self._pricing
        return Rates(*(one.cost(age) if age < np.inf else one.repair_cost(self.span) for one in each), age)  # type: ignore[arg-type, call-arg]

    @property
    def in_blocks(self) -> Any:
        return _RepairedPart(self)

    def failures_by(self, age: Array | float) -> Array:
        return -self.life.log_survival(age)

    @property
    def _failure_rates(self) -> tuple[Array, Array]:
        return self._counting().repair_cost(self.span), self._counting().discounted(self.discount_rate).repair_cost(
            self.span
        )

    def _counting(self) -> MinimalRepair:
        one = np.ones(self.order.size)
        return MinimalRepair(one, [(one, law) for law in self.life.laws], self.horizon)

    def _policy(self, suffix: str = "") -> MinimalRepair:
        repairs = [(self.values[f"corrective{suffix}"], law) for law in self.life.laws]
        policy = MinimalRepair(self.values[f"preventive{suffix}"], repairs, self.horizon)
        return policy if suffix else policy.discounted(self.discount_rate)


@dataclass(frozen=True, eq=False)
class _RepairedPart:
    """What block replacement asks of a part."""

    component: Repairable

    @property
    def life(self) -> Life:
        return self.component.life

    @property
    def corrective(self) -> Array:
        return self.component.values["corrective"]

    @property
    def duty(self) -> float:
        return self.component.duty

    @property
    def cost_is_known(self) -> bool:
        return are_known(self.corrective)

    def at_median_cost(self) -> "_RepairedPart":
        values = {**self.component.values, "corrective": at_median(self.corrective)}
        return _RepairedPart(replace(self.component, values=values))

    def cost(self, interval: Array | float, discount_rate: Array | None) -> Array:
        """Beyond its span it is no less than with no renewal, or else a long interval would seem to gain."""
        component = self.component
        failures = present_value(lambda time: component.failures_by(self.duty * time), discount_rate, interval)
        least = self.cost_of_never(discount_rate) * (self.duty * interval > component.span)
        return np.maximum(self.corrective * failures / annuity(discount_rate, interval), least)

    def cost_of_never(self, discount_rate: Array | None) -> Array:
        component = self.component
        each = MinimalRepair(self.corrective, [(self.corrective, law) for law in component.life.laws], component.span)
        return self.duty * each.discounted(None if discount_rate is None else discount_rate / self.duty).repair_cost(
            component.span
        )


def best_setting(bayes_action: BayesAction, step: float | None) -> float:
    """Chosen once, under the whole posterior. It is never if the draws can carry no one setting."""
    return (
        np.inf
        if is_too_uncertain(bayes_action)
        else on_grid(bayes_action.policy, bayes_action.choice, step).recommended
    )
