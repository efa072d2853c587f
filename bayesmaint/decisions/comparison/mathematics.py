"""A machine of components in series, and each policy's rates of intervention, downtime and cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesmaint.core.arrays import Array, named_generator
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.uncertain import Domain, as_number
from bayesmaint.decisions.replacement.mathematics import AgeReplacement, BlockPart, BlockReplacement
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.mechanism import Policy, decide
from bayesmaint.decisions.shared.restrictions import on_grid
from bayesmaint.laws.life import Life
from bayesmaint.laws.renewal import Renewal
from bayesmaint.models.posterior import Posterior
from bayesmaint.reading.components import COLUMNS, COSTS

MONITORING = ("false_negative", "false_positive", "monitoring")


class Rates(NamedTuple):
    """Per hour, as draws."""

    interventions: Array
    downtime: Array
    cost: Array
    age: float = np.inf

    def at_duty(self, duty: float) -> "Rates":
        return Rates(duty * self.interventions, duty * self.downtime, duty * self.cost, self.age)


@dataclass(frozen=True, eq=False)
class Component:
    life: Life
    values: Mapping[str, Array]  # draws of its costs, durations and rates of error
    duty: float
    age: float | None
    monitored: bool

    @classmethod
    def of(cls, name: str, given: Mapping[str, Any], posterior: Posterior, inputs: Inputs) -> "Component":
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
        life = Life(tuple(law[order] for law in posterior.credited.laws.values()), posterior.location)
        return cls(life, values, duty, as_setting(given.get("age"), "age"), any(key in given for key in MONITORING))

    @property
    def takes_time(self) -> bool:
        return bool((self.values["preventive_hours"] > 0).all())

    @cached_property
    def renewal(self) -> Renewal:
        return Renewal(self.life)

    def by_age(self, suffix: str = "") -> AgeReplacement:
        return AgeReplacement(self.life, self.values[f"preventive{suffix}"], self.values[f"corrective{suffix}"])

    def at_age(self, age: float) -> Rates:
        return Rates(1 / self.life.mean_cycle(age), self.by_age("_hours").cost_at(age), self.by_age().cost_at(age), age)

    def age_for(self, probability: float, step: float | None) -> float:
        """The age at which the predictive chance of failure reaches `probability`."""
        each = self.life.quantile(probability)
        bounds = np.log(each.min()) - 1e-6, np.log(each.max()) + 1e-6
        age = float(np.exp(brentq(lambda log_age: self.life.failed_by(np.exp(log_age)).mean() - probability, *bounds)))
        return age if step is None else step * max(round(age / step), 1)

    def on_condition(self) -> Rates:
        """A miss ends in a failure. A false alarm costs a planned job, less its material."""
        values, mean = self.values, self.life.mean
        miss, alarm = values["false_negative"], values["false_positive"]
        planned = values["preventive"] + alarm * (values["preventive"] - values["preventive_material"])
        downtime = miss * values["corrective_hours"] + (1 - miss) * (1 + alarm) * values["preventive_hours"]
        cost = (miss * values["corrective"] + (1 - miss) * planned) / mean + values["monitoring"]
        return Rates((1 + alarm) / mean, downtime / mean, cost, np.nan)

    def in_block(self, interval: float) -> Rates:
        """Its failures between renewals of the whole machine, per hour of the machine."""
        if interval == np.inf:
            return self.at_age(np.inf).at_duty(self.duty)
        failures = self.renewal(self.duty * interval) / interval
        cost, hours = self.values["corrective"], self.values["corrective_hours"]
        return Rates(failures, hours * failures, cost * failures, self.duty * interval)


def best_setting(policy: Policy, step: float | None) -> float:
    """Chosen once, under the whole posterior."""
    return on_grid(policy, decide(policy), step).recommended


def block_policy(components: Mapping[str, Component], cost: Array) -> BlockReplacement:
    return BlockReplacement([BlockPart(c.renewal, c.values["corrective"], c.duty) for c in components.values()], cost)
