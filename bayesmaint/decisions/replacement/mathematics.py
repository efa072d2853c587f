"""Policies under which a failure, too, renews the part. With durations for costs, they give rates of downtime."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmaint.core.arrays import LARGEST_LOG, Array
from bayesmaint.core.search import least_on
from bayesmaint.decisions.shared.mechanism import Policy
from bayesmaint.laws.life import Life
from bayesmaint.laws.renewal import Renewal
from bayesmaint.laws.weibull import PowerLawHazard

NEWTON_ROUNDS = 30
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
        return np.vectorize(super().mean_cost, otypes=[float])(settings)[()]

    @cached_property
    def cost_of_never(self) -> Array:
        return self.corrective / self.life.mean

    def optimum(self) -> Array:
        law, *others = self.life.laws
        if isinstance(law, PowerLawHazard) and not (others or self.life.location) and (self.preventive > 0).all():
            return _weibull_age(law, self.preventive, self.corrective)
        return least_on(self.cost, _likely_ages(self.life, self.preventive, self.corrective))


@dataclass(frozen=True, eq=False)
class BlockPart:
    renewal: Renewal
    corrective: Array
    duty: float = 1.0


@dataclass(frozen=True, eq=False)
class BlockReplacement(Policy):
    """Replace all every T, and each part at failure:  C(T) = (preventive + sum of corrective * H(duty * T)) / T."""

    parts: list[BlockPart]
    preventive: Array

    def cost(self, setting: Array | float) -> Array:
        with np.errstate(over="ignore"):
            return (
                self.preventive + sum(part.corrective * part.renewal(part.duty * setting) for part in self.parts)
            ) / setting

    @cached_property
    def cost_of_never(self) -> Array:
        return np.sum([part.duty * part.corrective / part.renewal.life.mean for part in self.parts], axis=0)

    def optimum(self) -> Array:
        each = [_likely_ages(part.renewal.life, self.preventive, part.corrective) / part.duty for part in self.parts]
        if len(each) == 1:
            return least_on(self.cost, each[0])
        # The machine's optimum lies among the ages that matter to its shortest- and longest-lived parts.
        return least_on(
            self.cost, np.sort(np.concatenate([np.min(each, axis=0), np.max(each, axis=0)[-12::2]]), axis=0)
        )


def _weibull_age(law: PowerLawHazard, preventive: Array, corrective: Array) -> Array:
    """Solve  h(T) * integral of R - F(T) = preventive / (corrective - preventive)  by Newton's method.

    In logs, the left side is concave in the cumulative hazard H, and it is below (shape - 1) * H. So from the root of
    that bound, the steps rise straight to the answer.
    """
    shape, preventive, corrective = np.broadcast_arrays(law.form, preventive, corrective)
    optimum, pays = np.full(shape.shape, np.inf), (shape > 1) & (corrective > preventive)
    unit, last = PowerLawHazard(shape[pays], 0.0), LATER_LEVELS[-1]
    target = np.log(preventive[pays]) - np.log((corrective - preventive)[pays])
    log_level = np.minimum(target - np.log(unit.form - 1), last)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_ROUNDS):
            level, age = np.exp(log_level), np.exp(log_level / unit.form)
            marginal = unit.form * level * (unit.mean_cycle(age) / age)
            left = marginal + np.expm1(-level)
            step = np.nan_to_num((target - np.log(left)) * left / (marginal * (1 - 1 / unit.form)))
            before, log_level = log_level, np.minimum(log_level + step, last)
            if np.abs(log_level - before).max(initial=0) < 1e-6:  # the next step would be about its square
                break
    log_age = np.broadcast_to(law.log_size, pays.shape)[pays] + log_level / unit.form
    optimum[pays] = np.where(log_level < last, np.exp(log_age.clip(-LARGEST_LOG, LARGEST_LOG)), np.inf)
    return optimum


def _likely_ages(life: Life, preventive: Array, corrective: Array) -> Array:
    """An optimum's cumulative hazard is about the cost ratio over the shape, so the search starts well below that."""
    lowest = np.log(np.maximum(preventive / np.maximum(corrective, preventive), 1e-290) * 1e-4)
    early = np.linspace(lowest, LATER_LEVELS[0], 8, endpoint=False)
    return life.landmarks(np.concatenate([early, np.tile(LATER_LEVELS[:, None], lowest.size)]))
