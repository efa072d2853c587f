"""Costs and durations, drawn alongside a posterior."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution, as_number
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.models.posterior import Posterior


@dataclass(frozen=True)
class Inputs:
    """Draws each input once, by name. The seed and the name fix its draws, so scenarios share their random numbers."""

    size: int
    seed: int
    at_medians: bool = False
    stated: dict[str, Distribution] = field(default_factory=dict)
    drawn: dict[str, Array] = field(default_factory=dict)  # the uncertain ones

    @classmethod
    def beside(cls, posterior: Posterior) -> "Inputs":
        return cls(posterior.size, posterior.seed, at_medians=posterior.is_point)

    def draw(self, value: Uncertain, name: str, domain: Domain = Domain.NON_NEGATIVE) -> Array:
        distribution = self.stated[name] = as_distribution(value, name, domain)
        if self.at_medians or isinstance(distribution, Fixed):
            return np.full(self.size, distribution.quantile(0.5), dtype=float)
        self.drawn[name] = distribution.draw(self.size, self.seed, name)
        return self.drawn[name]

    def cost(self, amount: Uncertain, name: str, downtime: Uncertain, price: Uncertain) -> Array:
        """A cost, plus its downtime at a price that all actions share."""
        cost = self.draw(amount, name)
        if downtime is None:
            return cost
        if price is None:
            raise InputError(f"downtime_price: {name} has a downtime, so give the cost of an hour of it.")
        stem, bracket, label = name.partition("[")
        return cost + self.draw(downtime, f"{stem}_downtime{bracket}{label}") * self.draw(price, "downtime_price")

    @property
    def labels(self) -> dict[str, str]:
        return {name: distribution.label for name, distribution in self.stated.items()}

    def __str__(self) -> str:
        each = (f"{name.replace('_', ' ')} {one.in_words()}" for name, one in self.stated.items())
        return "Inputs: " + "; ".join(each) + "."


def as_setting(value: Any, name: str) -> float | None:
    """An interval or an age: a positive number, or never."""
    if value is None:
        return None
    is_never = value.strip().casefold() == "never" if isinstance(value, str) else np.array_equal(value, math.inf)
    return math.inf if is_never else as_number(value, name)
