"""The life of a part that fails by the first of several modes, and by none before a known location."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array, blocks, in_blocks
from bayesmaint.core.numerics.backend import exp, log, logsumexp
from bayesmaint.core.numerics.search import crossing
from bayesmaint.laws.base import Law

# Integrals run over panels that end where a mode's cumulative hazard reaches these values.
PANEL_LEVELS = np.log([1e-12, 1e-7, 1e-4, 3e-3, 0.02, 0.1, 0.3, 0.7, 1.4, 2.5, 4, 6, 9, 13, 19, 28, 42, 70])
FEW_MODES = 4
MOST_INTEGRATED = 2_000_000  # draws times sets of panels, which are kept in memory
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, eq=False)
class Life:
    """Draws lie on the last axis, and ages broadcast against them."""

    laws: tuple[Law, ...]
    location: float = 0.0

    def log_survival(self, age: Array | float) -> Array:
        return -self._cumulative(np.maximum(age - self.location, 0.0))

    def failed_by(self, age: Array | float) -> Array:
        return -np.expm1(self.log_survival(age))

    def hazard(self, age: Array | float) -> Array:
        worn = np.asarray(age - self.location)
        with np.errstate(over="ignore"):
            return (worn >= 0) * sum(exp(law.log_hazard(np.maximum(worn, 1e-300))) for law in self.laws)

    def age_at(self, cumulative_hazard: Array | float) -> Array:
        """The age at which the cumulative hazard reaches a value."""
        level = log(cumulative_hazard)
        high = self._first_log_age(level)
        if len(self.laws) > 1:  # search from the age at which no mode has more than its share
            low = self._first_log_age(level - np.log(len(self.laws)))
            high = crossing(lambda age: log(self._cumulative(age)), level, low, high)
        return self.location + exp(high)

    def quantile(self, probability: Array | float) -> Array:
        return self.age_at(-np.log1p(-probability))

    def reached(self, probability: Array | float) -> Array:
        """The same, but infinite where so many never fail."""
        ages = self.quantile(probability)
        return np.where(ages < 1e300, ages, np.inf)

    def landmarks(self, log_levels: Array) -> Array:
        """Cheap stand-ins for `age_at`: the ages at which the first mode reaches each log cumulative hazard."""
        return in_blocks(
            lambda levels: self.location + exp(self._first_log_age(levels)), log_levels, log_levels[0].size
        )

    def mean_cycle(self, age: Array | float) -> Array:
        """The mean of the life or `age`, whichever is shorter: the integral of the survival function up to it."""
        worn = np.maximum(age - self.location, 0.0)
        closed = self.laws[0].mean_cycle(worn) if len(self.laws) == 1 else None
        return np.minimum(age, self.location) + (self._integrated(worn) if closed is None else closed)

    @cached_property
    def mean(self) -> Array:
        return self.mean_cycle(np.inf)

    def mean_remaining(self, age: float) -> Array:
        """The mean further life of a part that has survived to `age`."""
        if age <= self.location:
            return self.mean - age
        # Further life is a function of an exponential variable: the further cumulative hazard that the part endures.
        log_further, step = np.linspace(-20, 4, 97, retstep=True)
        further, so_far = np.exp(log_further), np.minimum(-self.log_survival(age), 1e300)
        weights = step * further * np.exp(-further)
        mean = sum(
            weights[k] @ (self.age_at(so_far + further[k, None]) - age) for k in blocks(weights.size, so_far.size)
        )
        return np.where(so_far < 1e6, mean, 1 / np.maximum(self.hazard(age), 1e-300))

    @cached_property
    def squared_variation(self) -> Array:
        """The variance over the squared mean."""
        log_half = in_blocks(self._log_half_second_moment, np.arange(self.mean.size), 2 * PANEL_LEVELS.size)
        second = 2 * exp(log_half - 2 * log(self.mean))
        return np.where(np.isinf(self.mean), np.inf, second - (1 - self.location / self.mean) ** 2)

    def _log_half_second_moment(self, draws: Array) -> Array:
        return Life(tuple(law[draws] for law in self.laws)).log_moment(2)

    def log_moment(self, power: int) -> Array:
        """The log integral of t^(power - 1) * R(t), with t counted from the location."""
        unworn = power * self.panel_edges[:1] - np.log(power)  # below the first edge the survival function is 1
        return logsumexp(np.concatenate([unworn, self._log_panels(power)]))

    def _cumulative(self, worn: Array) -> Array:
        if len(self.laws) == 1 and np.ndim(worn) == 0 and worn > 0:  # the usual case in a search
            return exp(self.laws[0].log_cumulative(worn))
        with np.errstate(over="ignore", divide="ignore"):
            return np.where(worn > 0, sum(exp(law.log_cumulative(worn)) for law in self.laws), 0.0)

    def _first_log_age(self, log_level: Array) -> Array:
        return reduce(np.minimum, (law.log_age(log_level) for law in self.laws)).clip(-LARGEST_LOG, LARGEST_LOG)

    @cached_property
    def panel_edges(self) -> Array:
        """The log ages, from the location, between which Gauss's rule integrates over the life."""
        levels, most = PANEL_LEVELS[:, None], MOST_INTEGRATED // min(len(self.laws), FEW_MODES)
        if self.laws[0].layout[-1] > most:
            raise InputError(f"draws: with several modes of failure, give at most {most:,}.")
        if len(self.laws) <= FEW_MODES:
            each = [law.log_age(levels) for law in self.laws]
        else:  # the first to reach each level, or its share of that; and the one that ends all lives, however steeply
            last = np.argmin([law.log_age(PANEL_LEVELS[-1]) for law in self.laws], axis=0)
            ending = sum(np.where(last == k, law.log_age(levels), 0.0) for k, law in enumerate(self.laws))
            each = [self._first_log_age(levels), self._first_log_age(levels - np.log(len(self.laws))), ending]
        edges = np.concatenate(each).clip(-LARGEST_LOG, self._first_log_age(PANEL_LEVELS[-1]))
        edges.sort(axis=0)
        return edges

    @cached_property
    def _area_below(self) -> Array:
        return exp(np.concatenate([self.panel_edges[:1], self._log_panels()])).cumsum(axis=0)

    def _log_panels(self, power: int = 1) -> Array:
        low, high, width = self.panel_edges[:-1], self.panel_edges[1:], NODES.size * self.panel_edges[0].size
        return in_blocks(lambda k: self._log_area(low[k], high[k], power), np.arange(len(low)), width)

    def _log_area(self, low: Array, high: Array, power: int = 1) -> Array:
        """The log integral of t^(power - 1) * R(t) between two log ages, by Gauss's rule."""
        half, column = (high - low) / 2, (-1,) + (1,) * np.ndim(low)
        log_ages = low + half * (1 + NODES.reshape(column))
        return log(half) + logsumexp(
            np.log(WEIGHTS).reshape(column) + power * log_ages - self._cumulative(exp(log_ages))
        )

    def _integrated(self, worn: Array) -> Array:
        edges, draws = self.panel_edges, np.arange(self.panel_edges.shape[1])
        log_age = np.clip(log(worn), edges[0], edges[-1])
        panel = sum(log_age > edge for edge in edges[1:])
        return np.minimum(self._area_below[panel, draws] + exp(self._log_area(edges[panel, draws], log_age)), worn)
