"""A life that is inspected every T: sums over the inspections at T, 2T, 3T and so on.

The first terms are added one by one. The rest are an integral, with the first correction of Euler and Maclaurin.
"""

from dataclasses import dataclass

import numpy as np

from bayesmaint.core.numerics.arrays import Array, blocks
from bayesmaint.core.numerics.quadrature import TWO_NODES, crowded_rule
from bayesmaint.laws.life import Life

TERMS_IN_ALL, FEWEST_TERMS, MOST_TERMS = 20_000, 8, 60  # a few draws can afford more terms each
HELD_AT_ONCE = 6  # arrays of inspections by draws
SHARES, WEIGHTS = crowded_rule(12)


@dataclass(frozen=True, eq=False)
class Periodic:
    life: Life
    interval: Array  # one for each draw

    @property
    def passed(self) -> Array:
        """The mean number of inspections that the life outlasts: the sum of R(kT) over k from 1."""
        terms = self._survival(np.arange(1, self._terms + 1)[:, None] * self.interval)
        rest = (self.life.mean - self.life.mean_cycle((self._terms - 0.5) * self.interval)) / self.interval
        return terms[:-1].sum(axis=0) + np.maximum(rest + (terms[-1] - terms[-2]) / 24, 0.0)

    def ends_between(self, start: Array, stop: Array) -> Array:
        """The chance that it ends so long after the last inspection: the sum of R(kT + start) - R(kT + stop)."""
        total, last = self.life.failed_by(stop) - self.life.failed_by(start), self._terms
        inspections, column = np.arange(1, last + 1), (-1,) + (1,) * total.ndim
        weights = np.append(np.ones(last - 2), [23 / 24, 1 / 24])
        for block in blocks(last, HELD_AT_ONCE * total.size):
            ages = inspections[block].reshape(column) * self.interval
            if (alive := self._survival(ages + start)).max() < 1e-12:
                return total
            total = total + (weights[block].reshape(column) * (alive - self._survival(ages + stop))).sum(axis=0)
        rest = ((last - 0.5) * self.interval + start + share * (stop - start) for share in TWO_NODES)
        return np.maximum(total + (stop - start) / self.interval * sum(map(self._survival, rest)) / 2, 0.0)

    @property
    def _terms(self) -> int:
        return int(np.clip(TERMS_IN_ALL // self.interval.shape[-1], FEWEST_TERMS, MOST_TERMS))

    def _survival(self, age: Array) -> Array:
        law, *others = self.life.laws
        if others or self.life.location:
            return np.exp(self.life.log_survival(age))
        return np.exp(-np.exp(np.minimum(law.log_cumulative(age), 6.0)))  # the same, in half the time
