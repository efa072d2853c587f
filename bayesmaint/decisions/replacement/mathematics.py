"""Policies under which a failure, too, renews the part. With durations for costs, they give rates of downtime.

Each cost rate is that of the renewal-reward theorem: the mean cost of a cycle over its mean length.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesmaint.core.numerics.arrays import Array, in_blocks
from bayesmaint.core.numerics.backend import exp
from bayesmaint.core.numerics.search import least_on
from bayesmaint.decisions.replacement.cycle import Cycle
from bayesmaint.decisions.replacement.weibull_age import best_age
from bayesmaint.decisions.shared.choice.mechanism import Policy, are_known, at_median
from bayesmaint.decisions.shared.costs.discounting import annuity, equivalent_rate, present_value
from bayesmaint.laws.life import NODES, Life
from bayesmaint.laws.renewal import Renewal
from bayesmaint.laws.weibull import PowerLawHazard

DISTANT = 3.0  # an interval times the discount rate
LATER_LEVELS = np.log([0.03, 0.06, 0.1, 0.16, 0.25, 0.4, 0.6, 0.85, 1.2, 1.7, 2.5, 4, 6, 10, 16, 30])


@dataclass(frozen=True, eq=False)
class AgeReplacement(Policy):
    """Replace at age T or at failure:  C(T) = (preventive * R(T) + corrective * F(T)) / integral of R on (0, T)."""

    life: Life
    preventive: Array
    corrective: Array

    def cost(self, setting: Array | float) -> Array:
        failed = self.life.failed_by(setting)
        with np.errstate(over="ignore"):
            return (self.preventive * (1 - failed) + self.corrective * failed) / self.life.mean_cycle(setting)

    def mean_cost(self, settings: Array | float) -> Array:
        # One setting at a time is quicker: the arrays stay in the cache, and a series stops as early as it can.
        one = super().mean_cost
        return one(settings) if isinstance(settings, float) else np.vectorize(one, otypes=[float])(settings)[()]

    @property
    def is_simple(self) -> bool:
        return len(self.life.laws) == 1 and self.life.laws[0].monotone and not self.life.location

    @cached_property
    def cost_of_never(self) -> Array:
        return self.corrective / self.life.mean

    def optimum(self) -> Array:
        if self._weibull:
            return best_age(self._weibull, self.preventive, self.corrective)
        return least_on(self.cost, _likely_ages(self.life, self.preventive, self.corrective))

    def cost_at_optimum(self, optimum: Array) -> Array:
        """Where the cost is level, it equals the hazard times the extra cost of a failure."""
        is_level = (optimum > 1e-300) & (optimum < 1e300)
        if not (self._weibull and (is_level | np.isinf(optimum)).all()):
            return super().cost_at_optimum(optimum)
        hazard = exp(self._weibull.log_hazard(np.where(is_level, optimum, 1.0)))
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(is_level, (self.corrective - self.preventive) * hazard, self.cost_of_never)

    @property
    def costs_are_known(self) -> bool:
        return are_known(self.preventive, self.corrective)

    def at_median_costs(self) -> "AgeReplacement":
        return replace(self, preventive=at_median(self.preventive), corrective=at_median(self.corrective))

    @property
    def cycle(self) -> Cycle:
        return Cycle(self.life, (self.corrective,))

    def discounted(self, discount_rate: Array | None) -> "AgeReplacement | CycleReplacement":
        if discount_rate is None:
            return self
        return CycleReplacement(replace(self.cycle, discount_rate=discount_rate), self.preventive)

    @cached_property
    def _weibull(self) -> PowerLawHazard | None:
        law, *others = self.life.laws
        is_plain = not (others or self.life.location) and (self.preventive > 0).all()
        return law if isinstance(law, PowerLawHazard) and is_plain else None


@dataclass(frozen=True, eq=False)
class CycleReplacement(Policy):
    """The same with a cost for each mode, or discounted:  C(T) = (preventive D(T) + failure_cost(T)) / length(T)."""

    cycle: Cycle
    preventive: Array

    @property
    def life(self) -> Life:
        return self.cycle.life

    def cost(self, setting: Array | float) -> Array:
        if np.ndim(setting) > 1:
            return in_blocks(self._cost, np.asarray(setting), NODES.size * self.preventive.size)
        return self._cost(setting)

    def _cost(self, setting: Array | float) -> Array:
        length, failure_cost = self.cycle.length_and_failure_cost(setting)
        with np.errstate(over="ignore"):
            return (self.preventive * exp(self.cycle.log_left(setting)) + failure_cost) / length

    @cached_property
    def cost_of_never(self) -> Array:
        return self.cost(np.inf)

    def optimum(self) -> Array:
        return least_on(self.cost, _likely_ages(self.life, self.preventive, np.max(self.cycle.costs, axis=0)))

    @property
    def costs_are_known(self) -> bool:
        return are_known(self.preventive, *self.cycle.costs)

    def at_median_costs(self) -> "CycleReplacement":
        cycle = replace(self.cycle, costs=tuple(map(at_median, self.cycle.costs)))
        return replace(self, cycle=cycle, preventive=at_median(self.preventive))

    def discounted(self, discount_rate: Array | None) -> "CycleReplacement":
        return self if discount_rate is None else replace(self, cycle=replace(self.cycle, discount_rate=discount_rate))


@dataclass(frozen=True, eq=False)
class BlockPart:
    renewal: Renewal
    corrective: Array  # the mean, if there are `modes` with costs of their own
    duty: float = 1.0
    modes: Cycle | None = None

    @property
    def life(self) -> Life:
        return self.renewal.life

    @property
    def cost_is_known(self) -> bool:
        return self.modes is None and are_known(self.corrective)

    def at_median_cost(self) -> "BlockPart":
        return replace(self, corrective=at_median(self.corrective), modes=None)

    def spent(self, time: Array | float) -> Array:
        """On failures, by this time of the machine."""
        age = self.duty * time
        cost = self.corrective if self.modes is None else self.modes.mean_cost_in_block(age, self.renewal)
        return cost * self.renewal(age)

    def cost(self, interval: Array | float, discount_rate: Array | None) -> Array:
        """Of its failures, per unit of time."""
        if discount_rate is None:
            return self.spent(interval) / interval
        # A distant renewal changes less than the integral's error, so there only what it cuts off is integrated.
        is_far = discount_rate * interval > DISTANT
        start = is_far * interval
        before = self.spent(start) if is_far.any() else 0.0
        value = present_value(
            lambda time: self.spent(start + time) - before, discount_rate, np.where(is_far, np.inf, interval)
        )
        if is_far.any():
            without_end = self.cost_of_never(discount_rate) / discount_rate
            value = np.where(is_far, without_end - np.exp(-discount_rate * interval) * value, value)
        return value / annuity(discount_rate, interval)

    def cost_of_never(self, discount_rate: Array | None) -> Array:
        if discount_rate is None:
            return self.duty * self.corrective / self.life.mean
        cycle = replace(self.modes or Cycle(self.life, (self.corrective,)), discount_rate=discount_rate / self.duty)
        length, failure_cost = cycle.length_and_failure_cost(np.inf)
        return self.duty * failure_cost / length


@dataclass(frozen=True, eq=False)
class BlockReplacement(Policy):
    """Replace all every T, and each part at failure:  C(T) = (preventive + sum of corrective * H(duty * T)) / T."""

    parts: list[BlockPart]
    preventive: Array
    discount_rate: Array | None = None

    def cost(self, setting: Array | float) -> Array:
        with np.errstate(over="ignore"):
            failures = sum(part.cost(setting, self.discount_rate) for part in self.parts)
            return equivalent_rate(self.preventive, self.discount_rate, setting) + failures

    @property
    def costs_are_known(self) -> bool:
        return are_known(self.preventive) and all(part.cost_is_known for part in self.parts)

    def at_median_costs(self) -> "BlockReplacement":
        parts = [part.at_median_cost() for part in self.parts]
        return replace(self, parts=parts, preventive=at_median(self.preventive))

    def discounted(self, discount_rate: Array | None) -> "BlockReplacement":
        return self if discount_rate is None else replace(self, discount_rate=discount_rate)

    @cached_property
    def cost_of_never(self) -> Array:
        return np.sum([part.cost_of_never(self.discount_rate) for part in self.parts], axis=0)

    def optimum(self) -> Array:
        each = [_likely_ages(part.life, self.preventive, part.corrective) / part.duty for part in self.parts]
        if len(each) == 1:
            return least_on(self.cost, each[0])
        # The machine's optimum lies among the ages that matter to its shortest- and longest-lived parts.
        return least_on(
            self.cost, np.sort(np.concatenate([np.min(each, axis=0), np.max(each, axis=0)[-12::2]]), axis=0)
        )


def by_age(cycle: Cycle, preventive: Array) -> AgeReplacement | CycleReplacement:
    if len(cycle.costs) == 1 and cycle.discount_rate is None:
        return AgeReplacement(cycle.life, preventive, cycle.costs[0])
    return CycleReplacement(cycle, preventive)


def _likely_ages(life: Life, preventive: Array, corrective: Array) -> Array:
    """An optimum's cumulative hazard is about the cost ratio over the shape, so the search starts well below that."""
    lowest = np.log(np.maximum(preventive / np.maximum(corrective, preventive), 1e-290) * 1e-4)
    early = np.linspace(lowest, LATER_LEVELS[0], 8, endpoint=False)
    return life.landmarks(np.concatenate([early, np.tile(LATER_LEVELS[:, None], lowest.size)]))
