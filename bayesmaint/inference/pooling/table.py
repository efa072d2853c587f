"""One group's likelihood, tabulated once, so that any population's view of it is a product of matrices.

With `a` and `c` the population's masses in the cells of two coordinates, the marginal likelihood is  a' L c.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from bayesmaint.core.numerics.arrays import Array, blocks
from bayesmaint.core.numerics.backend import log
from bayesmaint.inference.pooling.population import Population
from bayesmaint.inference.pooling.proposal import FEW_MEMBERS
from bayesmaint.inference.samplers.weights import effective_size

KNOTS = np.linspace(-2.1, 2.1, 7)  # the normal scores at which draws place the cells
CORE, REACH = 2.5, 200.0  # cells are fine within so many standard deviations of the draws, and end at so many
MARKS = 1024  # of a ruler
LEEWAY = 0.25  # an edge may move to a mark by this share of the narrower cell beside it
OWN = Population(np.zeros(1), np.ones(1))

Populations = Mapping[str, Population]  # each over some points


@dataclass(frozen=True, eq=False)
class Member:
    """A group. Given its first coordinate, each further one has a likelihood of its own."""

    name: str
    sources: Sequence[str | None]  # each coordinate's population. With none, it is the score of the group's own prior
    alone: Sequence[Array | None]  # draws that show where each likelihood changes. None if it never does
    log_likelihoods: Sequence[Callable[[Array, Array], Array]]

    @property
    def informed(self) -> list[str | None]:
        """Each coordinate's population, if the group's records tell of it."""
        return [None if alone is None else source for source, alone in zip(self.sources, self.alone, strict=True)]

    def heights(self, first: Array, others: Sequence[Array]) -> list[Array]:
        with np.errstate(all="ignore"):
            each = [
                height(first, other) + 0 * (first + other)
                for height, other in zip(self.log_likelihoods, others, strict=True)
            ]
        return [np.where(height < np.inf, height, -np.inf).clip(-1e300) for height in each]


@dataclass(frozen=True, eq=False)
class Ruler:
    """Fine marks along a coordinate. Tables whose edges lie on them share the work of cutting their population.

    Each table still picks its own edges. With the very same cells, the errors of many tables would add up.
    """

    marks: Array

    @classmethod
    def of(cls, edges: Sequence[Array]) -> Self:
        """Its marks are dense where these tables' edges are."""
        every = np.sort(np.concatenate(edges))
        return cls(np.unique(every[np.linspace(0, every.size - 1, MARKS).astype(int)]))

    def nearest(self, edges: Array) -> Array:
        return self.marks[np.searchsorted((self.marks[1:] + self.marks[:-1]) / 2, edges)]

    def suits(self, edges: Array) -> bool:
        moves = np.abs(self.nearest(edges) - edges)
        return bool((np.maximum(moves[1:], moves[:-1]) <= LEEWAY * np.diff(edges)).all())


class Axis(NamedTuple):
    """A table's cells along one coordinate."""

    edges: Array
    ruler: Ruler | None = None  # if they lie on one

    def cell_of(self, values: Array) -> Array:
        return np.searchsorted(self.edges[1:-1], values)


@dataclass(frozen=True, eq=False)
class Table:
    member: Member
    axes: list[Axis]  # one for each coordinate
    rows: Array  # the likelihood is this, at the first coordinate, times each of the `cells`
    cells: list[Array]

    @classmethod
    def of(cls, member: Member, axes: list[Axis]) -> Self:
        first, *others = ((axis.edges[1:] + axis.edges[:-1]) / 2 for axis in axes)
        heights = member.heights(first[:, None], [other[None] for other in others])
        peaks = [height.max(axis=1, keepdims=True) for height in heights]
        rows = np.sum(peaks, axis=0).ravel()
        cells = [np.exp(height - peak) for height, peak in zip(heights, peaks, strict=True)]
        return cls(member, axes, np.exp(rows - rows.max()), cells)

    def log_marginal(self, populations: "CutPopulations") -> Array:
        """Up to a constant."""
        return log(self._weights(self._cuts(populations))[0].sum(axis=1))

    def draws(self, populations: "CutPopulations", points: Array, uniforms: Array) -> Array:
        """One for each of these `points` of the populations, which may repeat, with a row for each coordinate."""
        cuts = self._cuts(populations)
        weights, masses = self._weights(cuts)
        row, first = cuts[0].draw(_by_cell(weights, points), points, uniforms[0])
        others = [
            cut.draw(_by_cell(mass, points) * _by_cell(cells, row), points, uniform)[1]
            for cut, mass, cells, uniform in zip(cuts[1:], masses, self.cells, uniforms[1:], strict=True)
        ]
        return np.array([first, *others])

    def fidelity(self, draws: Array) -> float:
        """The effective share of these draws, were they weighted by the exact likelihood over the tabulated one."""
        row, *columns = (axis.cell_of(values) for axis, values in zip(self.axes, draws, strict=True))
        tabulated = log(self.rows[row]) + sum(log(one[row, k]) for one, k in zip(self.cells, columns, strict=True))
        errors = sum(self.member.heights(draws[0], list(draws[1:]))) - tabulated.clip(-1e290)
        return effective_size(errors) / errors.size

    def _cuts(self, populations: "CutPopulations") -> list["Cut"]:
        return [populations.cut(source, axis) for source, axis in zip(self.member.sources, self.axes, strict=True)]

    def _weights(self, cuts: list["Cut"]) -> tuple[Array, list[Array]]:
        """Of each cell of the first coordinate, with the others summed out. Also the masses of those."""
        weights, *masses = (cut.masses() for cut in cuts)
        weights = weights * self.rows
        for mass, cells, axis in zip(masses, self.cells, self.axes[1:], strict=True):
            weights = weights * (mass @ cells.T if axis.ruler is None else _product_in_blocks(mass, cells))
        return weights, masses


class Cut:
    """A normal distribution for each point (a row), cut into cells. The lesser tail keeps far cells exact."""

    def __init__(self, population: Population, edges: Array) -> None:
        self.mean, self.sd = population
        self.edges = edges
        scores = (edges - self.mean[:, None]) / self.sd[:, None]
        self.tails = np.copysign(ndtr(-np.abs(scores)), -scores)  # the distribution function, less 0 or 1

    def only_at(self, edges: Array) -> Self:
        """Cut at some of these edges."""
        coarser = copy(self)
        coarser.edges, coarser.tails = edges, self._tails_by_edge[self.edges.searchsorted(edges)].T
        return coarser

    @cached_property
    def _tails_by_edge(self) -> Array:
        """A row for each edge. Whole rows are picked and subtracted several times faster than columns."""
        return np.ascontiguousarray(self.tails.T)

    def masses(self) -> Array:
        masses = np.diff(self.tails, axis=1)
        masses += np.diff(np.signbit(self.tails), axis=1)  # the 1 that is missing from the cell about the mean
        return masses

    def draw(self, weights: Array, points: Array, uniform: Array) -> tuple[Array, Array]:
        """For each of these points, a cell by its column of weights, and a value from the normal distribution in it."""
        weights, columns = weights + 1e-305, np.arange(uniform.size)
        cumulative = _running_totals(weights)
        wanted = uniform * cumulative[-1]
        cell = (cumulative < wanted).sum(axis=0, dtype=np.int16)
        share = 1 - (cumulative[cell, columns] - wanted) / weights[cell, columns]
        mean, sd = self.mean.take(points, mode="clip"), self.sd.take(points, mode="clip")  # one may stand for all
        low, high = ((self.edges[cell + side] - mean) / sd for side in (0, 1))
        sign = np.where(low > 0, -1, 1)
        score = sign * ndtri((1 - share) * ndtr(sign * low) + share * ndtr(sign * high))
        return cell, mean + sd * np.nan_to_num(score).clip(low, high)


class CutPopulations:
    """The populations at some points. Each is cut once at the marks of a ruler, for all the tables that lie on it."""

    def __init__(self, populations: Populations) -> None:
        self._populations = populations
        self._at_marks: dict[Ruler, Cut] = {}

    def cut(self, source: str | None, axis: Axis) -> Cut:
        population = self._populations[source] if source else OWN
        if axis.ruler is None:
            return Cut(population, axis.edges)
        if axis.ruler not in self._at_marks:
            self._at_marks[axis.ruler] = Cut(population, axis.ruler.marks)
        return self._at_marks[axis.ruler].only_at(axis.edges)


def _product_in_blocks(mass: Array, cells: Array) -> Array:
    """`mass @ cells.T`, in pieces too small for BLAS to share among threads.

    Many tables take thousands of products, and on a busy machine each would wait for a thread to get its turn.
    """
    product = np.empty((len(mass), len(cells)), order="F")  # as the masses from a ruler are
    for points in blocks(len(mass), cells.size):
        np.matmul(mass[points], cells.T, out=product[points])
    return product


def _by_cell(values: Array, rows: Array) -> Array:
    """These rows, as columns. A single row stands for all."""
    return values.T.take(rows, axis=1, mode="clip")


def _running_totals(rows: Array) -> Array:
    """As `cumsum(axis=0)`, which takes several times as long because it works down one column at a time."""
    totals = rows.copy()
    for before, row in pairwise(totals):
        row += before
    return totals


def tables_of(
    members: Sequence[Member],
    draws: Sequence[Sequence[Array | None]],
    sizes: Sequence[int],
    fellows: Mapping[str, Array],
) -> list[Table]:
    """Each has so many cells where each coordinate's draws lie, and half as many where any `fellows` may pull it."""
    near_draws = [
        [_edges(None if alone is None else values, size) for alone, values in zip(member.alone, about, strict=True)]
        for member, about, size in zip(members, draws, sizes, strict=True)
    ]
    near_fellows = {size: {name: _edges(values, size // 2) for name, values in fellows.items()} for size in set(sizes)}
    rulers, tables = _rulers(members, near_draws), []
    for member, each, size in zip(members, near_draws, sizes, strict=True):
        axes = [
            _axis(edges, near_fellows[size].get(source, np.empty(0)), rulers.get(source)) if source else Axis(edges)
            for source, edges in zip(member.informed, each, strict=True)
        ]
        tables.append(Table.of(member, axes))
    return tables


def large_populations(members: Sequence[Member]) -> list[str]:
    """Those that the records of more than a few members tell of."""
    counts = Counter(source for member in members for source in member.informed)
    return [source for source, count in counts.items() if source and count > FEW_MEMBERS]


def _rulers(members: Sequence[Member], edges: Sequence[Sequence[Array]]) -> dict[str, Ruler]:
    by_source = [dict(zip(member.informed, each, strict=True)) for member, each in zip(members, edges, strict=True)]
    return {
        source: Ruler.of([each[source] for each in by_source if source in each])
        for source in large_populations(members)
    }


def _axis(near_draws: Array, near_fellows: Array, ruler: Ruler | None) -> Axis:
    edges = np.union1d(near_draws, near_fellows)
    if ruler is None or not ruler.suits(near_draws):
        return Axis(edges)
    return Axis(np.unique(ruler.nearest(edges)), ruler)


def _edges(draws: Array | None, size: int) -> Array:
    if draws is None:
        return np.array([-1e9, 1e9])
    scores = CORE * np.tan(np.linspace(-1, 1, size + 1) * np.arctan(REACH / CORE))
    values = np.quantile(draws, ndtr(KNOTS)) + 1e-9 * KNOTS
    beyond, slopes = scores - scores.clip(KNOTS[0], KNOTS[-1]), np.diff(values) / np.diff(KNOTS)
    return np.interp(scores, KNOTS, values) + beyond * np.where(beyond < 0, slopes[0], slopes[-1])
