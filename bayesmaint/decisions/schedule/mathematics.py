"""The value of keeping a unit of age a for a further time u, and then renewing it at the price c. The least is best.

    a part              V = cc + (c - cc) R(a + u)/R(a) - g * integral over (0, u) of R(a + x)/R(a)
    a repairable unit   V = c + sum of repair_k (H_k(a + u) - H_k(a)) - g u

Its successors follow the standing interval, which costs g per unit of time, so each moment that this unit serves saves
g. With a discount every sum is a present value, and V is that of all costs to come, less that of a new unit.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import exp
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair, Runaway
from bayesmaint.decisions.replacement.cycle import Cycle
from bayesmaint.decisions.replacement.mathematics import by_age
from bayesmaint.decisions.shared.choice.mechanism import Policy
from bayesmaint.decisions.shared.costs.discounting import annuity, present_value

FAR_TAIL = -18.0  # a log chance of survival, below which differences of integrals lose their digits


@dataclass(frozen=True, eq=False)
class Keeping(ABC):
    """Ages and times broadcast against the draws."""

    cycle: Cycle
    preventive: Array
    reach: float  # the ages that the posterior speaks for
    runaway: Runaway | None = field(default=None, kw_only=True)  # if a repairable unit's loss is bounded

    @property
    @abstractmethod
    def policy(self) -> Policy:
        """The one that sets the standing interval."""

    @abstractmethod
    def rate(self, interval: Array) -> Array:
        """g."""

    @abstractmethod
    def values(self, age: Array, times: list[Array], prices: list[Array], interval: Array, horizon: float) -> Array:
        """V for each time and price. The last time, which may be infinite, is that of a unit that is left."""

    def chance_of_failure(self, age: Array, time: float) -> Array:
        return -np.expm1(-sum(self._hazards(age, time)))

    def _hazards(self, age: Array, time: Array | float) -> list[Array]:
        life = self.cycle.life
        start, stop = (np.maximum(edge - life.location, 0.0) for edge in (age, age + time))
        return [law.accumulated(start, stop) for law in life.laws]

    def _worth(self, time: Array) -> Array | float:
        return 1.0 if self.cycle.discount_rate is None else np.exp(-self.cycle.discount_rate * time)


class KeepingPart(Keeping):
    @property
    def policy(self) -> Policy:
        return by_age(self.cycle, self.preventive)

    def rate(self, interval: Array) -> Array:
        length, failure_cost = self.cycle.length_and_failure_cost(interval)
        return (self.preventive * np.isfinite(interval) * exp(self.cycle.log_left(interval)) + failure_cost) / length

    def values(self, age: Array, times: list[Array], prices: list[Array], interval: Array, horizon: float) -> Array:
        cycle, rate, values = self.cycle, self.rate(interval), []
        so_far, (lived, paid) = cycle.log_left(age), cycle.length_and_failure_cost(age)
        far, weight = so_far < FAR_TAIL, np.exp(-so_far.clip(FAR_TAIL))
        for time, price in zip(times, prices, strict=True):
            if not time.any():
                values.append(np.broadcast_to(price, so_far.shape))
                continue
            with np.errstate(all="ignore"):
                left = np.nan_to_num(exp(cycle.log_left(age + time) - so_far))
                length, failure_cost = cycle.length_and_failure_cost(age + time)
                # If the mean life is infinite, g is zero, and g times the time served tends to a new part's cost.
                credit = np.where(np.isinf(length), failure_cost, rate * (length - lived))
                running = (failure_cost - paid - credit) * weight
                if far.any():
                    running = np.where(far, self._at_steady_hazard(age, time, rate), running)
            values.append(running + price * left * np.isfinite(time))
        return np.array(values)

    def _at_steady_hazard(self, age: Array, time: Array, rate: Array) -> Array:
        """So old a part fails before its hazard has changed much."""
        worn = np.maximum(age - self.cycle.life.location, 1e-300)
        each = [(cost, exp(law.log_hazard(worn)).clip(1e-300, 1e200)) for cost, law in self.cycle.priced_laws]
        ending: Any = sum(hazard for _, hazard in each) + (
            0.0 if self.cycle.discount_rate is None else self.cycle.discount_rate
        )
        return (sum(cost * hazard for cost, hazard in each) - rate) * annuity(ending, time)


@dataclass(frozen=True, eq=False)
class KeepingRepairable(Keeping):
    frailty: Array | float = 1.0  # each unit's multiple of the intensity

    @property
    def policy(self) -> MinimalRepair:
        repairs = [(cost * self.frailty, law) for cost, law in self.cycle.priced_laws]
        return MinimalRepair(
            self.preventive, repairs, self.reach, discount_rate=self.cycle.discount_rate, runaway=self.runaway
        )

    def rate(self, interval: Array) -> Array:
        renewed, policy = np.isfinite(interval), self.policy
        return np.where(renewed, policy.cost(np.where(renewed, interval, self.reach)), policy.repair_cost(self.reach))

    def values(self, age: Array, times: list[Array], prices: list[Array], interval: Array, horizon: float) -> Array:
        """If no overhaul is to follow, there is no long-run rate. The courses are then priced over one common span."""
        renewed, rate, span, values = np.isfinite(interval), self.rate(interval), horizon + self.reach, []
        for time, price in zip(times, prices, strict=True):
            until = np.where(np.isfinite(time), time, span)
            credit = rate * annuity(self.cycle.discount_rate, until)
            if not renewed.all():
                later = self._worth(until) * self._repairs(0 * age, np.maximum(span - until, 0.0))
                credit = np.where(renewed, credit, -later)
            values.append(self._repairs(age, until) + price * np.isfinite(time) * self._worth(until) - credit)
        return np.array(values)

    def _hazards(self, age: Array, time: Array | float) -> list[Array]:
        return [self.frailty * hazard for hazard in super()._hazards(age, time)]

    def _repairs(self, age: Array, time: Array) -> Array:
        def spent(by_age: Array) -> Array:
            with np.errstate(all="ignore"):
                each = [cost * exp(law.log_cumulative(by_age)).clip(max=1e100) for cost, law in self.cycle.priced_laws]
            return np.where(by_age > 0, sum(each), 0.0)

        before = spent(age)
        if not time.any():
            return 0 * before
        repairs = self.frailty * present_value(
            lambda so_long: spent(age + so_long) - before, self.cycle.discount_rate, time
        )
        if self.runaway is None:
            return repairs
        stepping_in = self.runaway.spent + self.preventive + self.runaway.ceiling * time
        return np.where(age + time > self.runaway.age, np.minimum(repairs, stepping_in), repairs)
