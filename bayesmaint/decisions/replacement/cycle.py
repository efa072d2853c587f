"""One part's life up to a given age, with a cost for each mode of failure, and with money discounted.

With D(t) = exp(-discount_rate t) R(t):

    length = integral of D        failure_cost = integral of D * sum of cost_k h_k
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmaint.core.numerics.arrays import Array, cubic
from bayesmaint.core.numerics.backend import exp, log
from bayesmaint.decisions.shared.choice.memo import memoised
from bayesmaint.decisions.shared.costs.discounting import annuity
from bayesmaint.laws.base import Law
from bayesmaint.laws.life import NODES, WEIGHTS, Life
from bayesmaint.laws.renewal import Renewal
from bayesmaint.laws.weibull import PowerLawHazard

CELLS = 96  # of the table for block replacement


@dataclass(frozen=True, eq=False)
class Cycle:
    life: Life
    costs: tuple[Array, ...]  # of a failure: one for all modes, or one for each
    discount_rate: Array | None = None

    @property
    def priced_laws(self) -> list[tuple[Array, Law]]:
        return list(zip(self.costs * (len(self.life.laws) // len(self.costs)), self.life.laws, strict=True))

    def log_left(self, age: Array | float) -> Array:
        """The log of D."""
        return self.life.log_survival(age) - (0.0 if self.discount_rate is None else self.discount_rate * age)

    def length(self, age: Array | float) -> Array:
        if self.discount_rate is None:
            return self.life.mean_cycle(age)
        safe, worn = np.minimum(age, self.life.location), np.maximum(age - self.life.location, 0.0)
        return annuity(self.discount_rate, safe) + np.exp(-self.discount_rate * safe) * self._fading.mean_cycle(worn)

    def length_and_failure_cost(self, age: Array | float) -> tuple[Array, Array]:
        length, ended = self.length(age), -np.expm1(self.log_left(age))
        failed = ended if self.discount_rate is None else np.maximum(ended - self.discount_rate * length, 0.0)
        return length, failed * self.mean_cost(age)

    def mean_cost(self, age: Array | float) -> Array:
        """Of the failures before this age."""
        if len(self.costs) == 1:
            return self.costs[0]
        edges = self._fading.panel_edges
        draws = np.arange(edges.shape[1])
        log_age = np.clip(log(np.maximum(age - self.life.location, 0.0)), edges[0], edges[-1])
        panel = sum(log_age > edge for edge in edges[1:])
        return self._ratio(self._below[:, panel, draws] + self._between(edges[panel, draws], log_age))

    def mean_cost_in_block(self, interval: Array | float, renewal: Renewal) -> Array:
        """Of the failures within an interval, when each brings a new part."""
        if len(self.costs) == 1:
            return self.costs[0]
        table, spans = self._added_in_block(renewal), interval / self._block_span + np.zeros(self._block_span.size)
        added = cubic(lambda row: table[row, np.arange(table.shape[1])], np.minimum(spans, 1) * CELLS, CELLS)
        return self.mean_cost(interval) + added / np.maximum(spans, 1)

    @cached_property
    def _fading(self) -> Life:
        """Discounting acts as one more mode, at a constant rate. The clock starts at the location."""
        rate = self.discount_rate
        money = () if rate is None else (PowerLawHazard(np.ones(rate.shape), -np.log(rate)),)
        return Life((*self.life.laws, *money))

    def _densities(self, worn: Array) -> Array:
        """Of failure per unit of log age: plain, and weighted by its cost."""
        with np.errstate(all="ignore"):
            common = log(worn) + self._fading.log_survival(worn)
            each = [np.nan_to_num(exp(law.log_hazard(worn) + common), posinf=0.0) for law in self.life.laws]
        return np.array([sum(each), sum(cost * density for cost, density in zip(self.costs, each, strict=True))])

    def _ratio(self, totals: Array) -> Array:
        return np.where(totals[0] > 0, totals[1] / np.maximum(totals[0], 1e-320), np.mean(self.costs, axis=0))

    def _between(self, low: Array, high: Array) -> Array:
        half = (high - low) / 2
        return half * sum(w * self._densities(exp(low + half * (1 + x))) for x, w in zip(NODES, WEIGHTS, strict=True))

    @cached_property
    def _below(self) -> Array:
        edges = self._fading.panel_edges
        first = np.array([exp(law.log_cumulative(exp(edges[0]))) for law in self.life.laws])
        panels = map(self._between, edges[:-1], edges[1:])
        return np.stack([np.array([first.sum(axis=0), (first * self.costs).sum(axis=0)]), *panels], 1).cumsum(axis=1)

    @cached_property
    def _block_span(self) -> Array:
        """Three long lives. Beyond them, the order in which the modes come matters less and less."""
        return 3 * self.life.landmarks(np.log([5.0])).clip(1e-250, 1e250)

    @memoised
    def _added_in_block(self, renewal: Renewal) -> Array:
        """To the mean cost, by later parts: a total S for one part becomes S(T) + integral of S(T - x) dH(x)."""
        times = np.linspace(0, self._block_span, CELLS + 1)
        costs, failed = np.array([self.mean_cost(time) for time in times]), self.life.failed_by(times)
        first_part, fitted = np.array([failed, failed * costs]), np.diff([renewal(time) for time in times], axis=0)
        cells, totals = (first_part[:, 1:] + first_part[:, :-1]) / 2, first_part.copy()
        for end in range(1, CELLS + 1):
            totals[:, end] += np.einsum("ij,kij->kj", fitted[:end], cells[:, end - 1 :: -1])
        return np.where(failed > 0, self._ratio(totals) - costs, 0.0)
