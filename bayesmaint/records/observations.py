"""Failures and exposure: all that the likelihood needs of an event log or a table of lifetimes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.records.immutable import Immutable, read_only

SLICES = 4096
SHORTEST_PADDED, LONGEST_PADDED = 32, 512
GLIMPSE = 0.01  # less than this share of one unit's life does not speak for an age
VAGUE = 3.0  # a failure known only to precede so many times the reach says next to nothing of age


class Points(NamedTuple):
    """Distinct ages, in order, each weighted by how often it occurs."""

    age: Array
    weight: Array

    @classmethod
    def merged(cls, age: ArrayLike, count: ArrayLike) -> Self:
        return cls(*_merge(np.asarray(age, dtype=float), count))

    def condensed(self, slices: int = SLICES) -> Self:
        """The ages in each narrow slice, moved to their geometric mean."""
        if self.age.size <= slices:
            return self
        logs = np.log(self.age)
        firsts = np.unique(np.searchsorted(logs, np.linspace(logs[0], logs[-1], slices, endpoint=False)))
        weight = np.add.reduceat(self.weight, firsts)
        return type(self)(np.exp(np.add.reduceat(self.weight * logs, firsts) / weight), weight)


class Spans(NamedTuple):
    """Distinct spans of age (start, stop], each weighted by how often it occurs."""

    start: Array
    stop: Array
    weight: Array

    @classmethod
    def merged(cls, start: ArrayLike, stop: ArrayLike, count: ArrayLike) -> Self:
        if not np.any(start):
            stops, totals = _merge(np.asarray(stop, dtype=float), count)
            return cls(np.zeros_like(stops), stops, totals)
        # A complex number sorts as a pair, and far faster than the rows of a matrix.
        pairs, totals = _merge(np.asarray(start, dtype=float) + 1j * np.asarray(stop, dtype=float), count)
        return cls(pairs.real.copy(), pairs.imag.copy(), totals)

    def covering(self, ages: Array) -> Array:
        """How many spans hold each age."""

        def passed(edges: Array) -> Array:
            order = edges.argsort(kind="stable")  # which is quick on edges that are in order already
            return np.append(0.0, self.weight[order].cumsum())[np.searchsorted(edges[order], ages)]

        return passed(self.start) - passed(self.stop)

    def condensed(self, slices: int = SLICES) -> Self:
        """Narrow slices of age, each weighted by the mean number of spans that cover it. Spans from zero stay so."""
        if self.stop.size <= slices:
            return self
        if not self.start.any():
            stops, weight = Points(self.stop, self.weight).condensed(slices)
            return type(self)(np.zeros_like(stops), stops, weight)
        first = min(self.start[self.start > 0].min(), self.stop.min())
        edges = np.unique(np.append(0.0, np.geomspace(first, self.stop.max(), slices)))
        return self.merged(edges[:-1], edges[1:], self.mean_cover(edges))

    def mean_cover(self, edges: Array) -> Array:
        """The mean number of spans over each cell between these edges."""
        knots = np.unique(np.concatenate([[0.0], self.start, self.stop]))
        area = np.append(0.0, (self.covering(knots[1:]) * np.diff(knots)).cumsum())
        return np.diff(np.interp(edges, knots, area)) / np.diff(edges)


NO_POINTS, NO_SPANS = Points(*np.empty((2, 0))), Spans(*np.empty((3, 0)))


@dataclass(frozen=True, eq=False)
class Observations(Immutable):
    exact: Points = NO_POINTS  # failures at known ages
    exposure: Spans = NO_SPANS  # ages over which units were watched
    bracketed: Spans = NO_SPANS  # first failures within a span
    counted: Spans = NO_SPANS  # failures of repaired units within a span, which is among the exposure too

    def __post_init__(self) -> None:
        read_only((self.exact, self.exposure, self.bracketed, self.counted))

    @cached_property
    def failures(self) -> float:
        return float(self.exact.weight.sum() + self.bracketed.weight.sum() + self.counted.weight.sum())

    @property
    def oldest(self) -> float:
        return float(max(self.exposure.stop.max(initial=0), self.bracketed.stop.max(initial=0)))

    @cached_property
    def reach(self) -> float:
        """The oldest age that these speak for: one that a unit is known to have lived to, unless only glimpsed there.

        If no unit is known to have lived at all, it is the first age by which one had failed.
        """
        order = self.exposure.stop.argsort(kind="stable")[::-1]
        start, stop, weight = (values[order] for values in self.exposure)
        watched = (weight * (stop - start)).cumsum()
        known = np.append(stop[watched >= GLIMPSE * np.minimum(stop, watched[-1:])], self.exact.age)
        return float(known.max() if known.size else min(self.bracketed.stop, default=0.0))

    @cached_property
    def timed(self) -> "Observations":
        """These without the failures whose ages are too vague to count."""
        near = self.bracketed.stop <= VAGUE * self.reach if self.bracketed.stop.size else np.ones(0, bool)
        return self if near.all() else replace(self, bracketed=Spans(*(values[near] for values in self.bracketed)))

    @property
    def typical_age(self) -> float | None:
        """The geometric mean age at failure."""
        start, stop, weight = self.counted if self.counted.stop.size else self.timed.bracketed
        ages, weights = np.append(self.exact.age, (start + stop) / 2), np.append(self.exact.weight, weight)
        return float(np.exp(np.average(np.log(ages), weights=weights))) if ages.size else None

    @cached_property
    def share_ended(self) -> float:
        """The share of the hazard lived through by units whose watch ended at a failure, their own or another's."""
        exact, exposure, (start, stop, within) = self.exact, self.exposure, self.timed.bracketed
        middle = (start + stop) / 2
        ages, weights = np.append(exact.age, middle), np.append(exact.weight, within)
        at_risk = exposure.covering(ages) + Spans(start, middle, within).covering(ages)
        ending = exposure._replace(weight=exposure.weight * np.isin(exposure.stop, exact.age))
        ended = ending.covering(ages) + Spans(0 * middle, middle, within).covering(ages)
        return (
            float(np.average((ended / np.maximum(at_risk, 1e-300)).clip(max=1), weights=weights)) if ages.size else 0.0
        )

    @property
    def time_lived(self) -> float:
        """By all units together. A failure within a span is taken to come halfway."""
        whole, within = (spans.weight @ (spans.stop - spans.start) for spans in (self.exposure, self.timed.bracketed))
        return float(whole + within / 2)

    @cached_property
    def condensed(self) -> "Observations":
        """At most SLICES distinct ages of each kind, so that a huge sample costs no more to fit than a large one."""
        if self.size <= SLICES:
            return self
        return Observations(self.exact.condensed(), self.exposure.condensed(), self.bracketed, self.counted)

    @property
    def padded(self) -> "Observations":
        """With rows of no weight added to each kind that occurs, up to a power of two."""
        return Observations(*map(_padded, (self.exact, self.exposure, self.bracketed, self.counted)))

    @property
    def size(self) -> int:
        return self.exact.age.size + self.exposure.stop.size + self.bracketed.stop.size + self.counted.stop.size


def _padded(rows: Any) -> Any:
    *ages, weight = rows
    added = (0, max(SHORTEST_PADDED, 1 << (weight.size - 1).bit_length()) - weight.size)
    if not 0 < weight.size <= LONGEST_PADDED:
        return rows
    return type(rows)(*(np.pad(edges, added, "edge") for edges in ages), np.pad(weight, added, constant_values=1e-300))


def _merge(keys: Array, count: ArrayLike) -> tuple[Array, Array]:
    if not keys.size:
        return keys, np.empty(0)
    counts = np.asarray(count, dtype=float)
    if counts.ndim and not (counts == counts[0]).all():
        order = keys.argsort()
        keys, counts = keys[order], counts[order]
    else:  # sorting the keys alone is several times quicker
        keys, counts = np.sort(keys), np.full(keys.size, counts.flat[0])
    firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
    totals = np.add.reduceat(counts, firsts)
    return keys[firsts][totals > 0], totals[totals > 0]
