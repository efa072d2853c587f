"""Policies under which a failure, too, renews the part. With durations for costs, they give rates of downtime."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from bayesmaint.core.arrays import LARGEST_LOG, Array
from bayesmaint.core.search import least_on
from bayesmaint.decisions.shared.mechanism import Policy
from bayesmaint.laws.life import Life
from bayesmaint.laws.renewal import Renewal
from bayesmaint.laws.weibull import PowerLawHazard

NEWTON_ROUNDS, TABULATED = 30, 1000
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
    shape, preventive, corrective = np.broadcast_arrays(law.form, preventive, corrective)
    optimum, pays = np.full(shape.shape, np.inf), (shape > 1) & (corrective > preventive)
    shape, last = shape[pays], LATER_LEVELS[-1]
    target = np.log(preventive[pays]) - np.log((corrective - preventive)[pays])
    start = np.minimum(target - np.log(shape - 1), last)
    if target.size > TABULATED and not np.ptp(target):  # with known costs, a table leaves one step to take
        start += np.interp(start, *_gaps(float(target[0])), left=0.0)
    log_level = _newton(shape, target, start)
    log_age = np.broadcast_to(law.log_size, pays.shape)[pays] + log_level / shape
    optimum[pays] = np.where(log_level < last, np.exp(log_age.clip(-LARGEST_LOG, LARGEST_LOG)), np.inf)
    return optimum


def _newton(shape: Array, target: Array, log_level: Array) -> Array:
    """Solve  h(T) * integral of R - F(T) = preventive / (corrective - preventive)  for the log of H(T).

    In logs, the left side is concave in the cumulative hazard H, and it is below (shape - 1) * H. So from the root of
    that bound, the steps rise straight to the answer.
    """
    log_level, going = log_level.copy(), np.arange(shape.size)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_ROUNDS):
            unit, before = PowerLawHazard(shape[going], 0.0), log_level[going]
            level, age = np.exp(before), np.exp(before / unit.form)
            marginal = unit.form * level * (unit.mean_cycle(age) / age)
            left = marginal + np.expm1(-level)
            step = (target[going] - np.log(left)) * left / (marginal * (1 - 1 / unit.form))
            log_level[going] = np.minimum(before + np.where(np.isnan(step), 0.0, step), LATER_LEVELS[-1])
            going = going[np.abs(log_level[going] - before) > 1e-5]  # the next step would be about its square
            if not going.size:
                break
    return log_level


@lru_cache(maxsize=16)
def _gaps(target: float) -> tuple[Array, Array]:
    """Roots of that bound, and how far above each the answer lies."""
    bounds = np.linspace(min(target, 0.0) - 4, LATER_LEVELS[-1], TABULATED)
    return bounds, _newton(1 + np.exp(target - bounds), np.full(TABULATED, target), bounds) - bounds


def _likely_ages(life: Life, preventive: Array, corrective: Array) -> Array:
    """An optimum's cumulative hazard is about the cost ratio over the shape, so the search starts well below that."""
    lowest = np.log(np.maximum(preventive / np.maximum(corrective, preventive), 1e-290) * 1e-4)
    early = np.linspace(lowest, LATER_LEVELS[0], 8, endpoint=False)
    return life.landmarks(np.concatenate([early, np.tile(LATER_LEVELS[:, None], lowest.size)]))
