"""Failures and exposure: all that the likelihood needs of an event log or a table of lifetimes."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from bayesmaint.core.arrays import Array


class Points(NamedTuple):
    """Distinct ages, in order, each weighted by how often it occurs."""

    age: Array
    weight: Array

    @classmethod
    def merged(cls, age: ArrayLike, count: ArrayLike) -> Self:
        return cls(*_merge(np.asarray(age, dtype=float), count))


class Spans(NamedTuple):
    """Distinct spans of age (start, stop], each weighted by how often it occurs."""

    start: Array
    stop: Array
    weight: Array

    @classmethod
    def merged(cls, start: ArrayLike, stop: ArrayLike, count: ArrayLike) -> Self:
        # A complex number sorts as a pair, and far faster than the rows of a matrix.
        pairs, totals = _merge(np.asarray(start, dtype=float) + 1j * np.asarray(stop, dtype=float), count)
        return cls(pairs.real.copy(), pairs.imag.copy(), totals)

    def covering(self, ages: Array) -> Array:
        """How many spans hold each age."""

        def passed(edges: Array) -> Array:
            order = edges.argsort()
            return np.append(0.0, self.weight[order].cumsum())[np.searchsorted(edges[order], ages)]

        return passed(self.start) - passed(self.stop)


@dataclass(frozen=True, eq=False)
class Observations:
    exact: Points  # failures at known ages
    exposure: Spans  # ages over which units were watched
    bracketed: Spans = field(default_factory=lambda: Spans.merged([], [], []))  # first failures within a span

    @property
    def failures(self) -> float:
        return float(self.exact.weight.sum() + self.bracketed.weight.sum())

    @property
    def oldest(self) -> float:
        return float(max(self.exposure.stop.max(initial=0), self.bracketed.stop.max(initial=0)))

    @property
    def size(self) -> int:
        return self.exact.age.size + self.exposure.stop.size + self.bracketed.stop.size


def _merge(keys: Array, count: ArrayLike) -> tuple[Array, Array]:
    distinct, index = np.unique(keys, return_inverse=True)
    totals = np.bincount(index, np.broadcast_to(np.asarray(count, dtype=float), keys.shape), minlength=distinct.size)
    return distinct[totals > 0], totals[totals > 0].astype(float)
