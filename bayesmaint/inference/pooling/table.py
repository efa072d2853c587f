"""One group's likelihood, tabulated once, so that any population's view of it is a product of matrices.

With `a` and `c` the population's masses in the cells of two coordinates, the marginal likelihood is  a' L c.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from bayesmaint.core.arrays import Array
from bayesmaint.core.backend import log
from bayesmaint.inference.pooling.population import Population
from bayesmaint.inference.weights import effective_size

KNOTS = np.linspace(-2.1, 2.1, 7)  # the normal scores at which draws place the cells
CORE, REACH = 2.5, 200.0  # cells are fine within so many standard deviations of the draws, and end at so many
OWN = Population(np.zeros(1), np.ones(1))

Populations = Mapping[str, Population]  # each over some points


@dataclass(frozen=True, eq=False)
class Member:
    """A group. Given its first coordinate, each further one has a likelihood of its own."""

    name: str
    sources: Sequence[str | None]  # each coordinate's population. With none, it is the score of the group's own prior
    alone: Sequence[Array | None]  # draws that show where each likelihood changes. None if it never does
    log_likelihoods: Sequence[Callable[[Array, Array], Array]]

    def heights(self, first: Array, others: Sequence[Array]) -> list[Array]:
        with np.errstate(all="ignore"):
            each = [
                height(first, other) + 0 * (first + other)
                for height, other in zip(self.log_likelihoods, others, strict=True)
            ]
        return [np.where(height < np.inf, height, -np.inf).clip(-1e300) for height in each]


@dataclass(frozen=True, eq=False)
class Table:
    member: Member
    edges: list[Array]  # of the cells, for each coordinate
    rows: Array  # the likelihood is this, at the first coordinate, times each of the `cells`
    cells: list[Array]

    @classmethod
    def of(cls, member: Member, draws: Sequence[Array | None], fellows: Mapping[str, Array], size: int) -> Self:
        """With so many cells where each coordinate's draws lie, and half as many where its `fellows` may pull it."""
        edges = []
        for source, alone, own in zip(member.sources, member.alone, draws, strict=True):
            shared = _edges(fellows[source], size // 2) if source and alone is not None else np.empty(0)
            edges.append(np.union1d(_edges(None if alone is None else own, size), shared))
        first, *others = ((each[1:] + each[:-1]) / 2 for each in edges)
        heights = member.heights(first[:, None], [other[None] for other in others])
        peaks = [height.max(axis=1, keepdims=True) for height in heights]
        rows = np.sum(peaks, axis=0).ravel()
        cells = [np.exp(height - peak) for height, peak in zip(heights, peaks, strict=True)]
        return cls(member, edges, np.exp(rows - rows.max()), cells)

    def log_marginal(self, populations: Populations) -> Array:
        """Up to a constant."""
        return log(self._weights(self._cuts(populations))[0].sum(axis=1))

    def draws(self, populations: Populations, uniforms: Array) -> Array:
        """One for each of the populations' points, with a row for each coordinate."""
        cuts = self._cuts(populations)
        weights, masses = self._weights(cuts)
        row, first = cuts[0].draw(weights, uniforms[0])
        others = zip(cuts[1:], masses, self.cells, uniforms[1:], strict=True)
        return np.array([first, *(cut.draw(mass * cells[row], own)[1] for cut, mass, cells, own in others)])

    def fidelity(self, draws: Array) -> float:
        """The effective share of these draws, were they weighted by the exact likelihood over the tabulated one."""
        row, *columns = (np.searchsorted(edges[1:-1], own) for edges, own in zip(self.edges, draws, strict=True))
        tabulated = log(self.rows[row]) + sum(log(one[row, k]) for one, k in zip(self.cells, columns, strict=True))
        errors = sum(self.member.heights(draws[0], list(draws[1:]))) - tabulated.clip(-1e290)
        return effective_size(errors) / errors.size

    def _cuts(self, populations: Populations) -> list["Cut"]:
        each = zip(self.member.sources, self.edges, strict=True)
        return [Cut(populations[source] if source else OWN, edges) for source, edges in each]

    def _weights(self, cuts: list["Cut"]) -> tuple[Array, list[Array]]:
        """Of each cell of the first coordinate, with the others summed out. Also the masses of those."""
        weights, *masses = (cut.masses() for cut in cuts)
        weights = weights * self.rows
        for mass, cells in zip(masses, self.cells, strict=True):
            weights = weights * (mass @ cells.T)
        return weights, masses


class Cut:
    """A normal distribution for each point (a row), cut into cells. The lesser tail keeps far cells exact."""

    def __init__(self, population: Population, edges: Array) -> None:
        self.mean, self.sd = population
        self.scores = (edges - self.mean[:, None]) / self.sd[:, None]
        self.tails = np.copysign(ndtr(-np.abs(self.scores)), -self.scores)  # the distribution function, less 0 or 1

    def masses(self) -> Array:
        return np.diff(self.tails, axis=1) + np.diff(np.signbit(self.scores), axis=1)

    def draw(self, weights: Array, uniform: Array) -> tuple[Array, Array]:
        """A cell by its weight, and a value from the normal distribution within it."""
        weights = np.broadcast_to(weights + 1e-305, (uniform.size, weights.shape[1]))
        cumulative, points = weights.cumsum(axis=1), np.arange(uniform.size)
        wanted = uniform * cumulative[:, -1]
        cell = (cumulative < wanted[:, None]).sum(axis=1)
        share = 1 - (cumulative[points, cell] - wanted) / weights[points, cell]
        low, high = (self.scores[points % len(self.scores), cell + side] for side in (0, 1))
        sign = np.where(low > 0, -1, 1)
        score = sign * ndtri((1 - share) * ndtr(sign * low) + share * ndtr(sign * high))
        return cell, self.mean + self.sd * np.nan_to_num(score).clip(low, high)


def _edges(draws: Array | None, size: int) -> Array:
    if draws is None:
        return np.array([-1e9, 1e9])
    scores = CORE * np.tan(np.linspace(-1, 1, size + 1) * np.arctan(REACH / CORE))
    values = np.quantile(draws, ndtr(KNOTS)) + 1e-9 * KNOTS
    beyond, slopes = scores - scores.clip(KNOTS[0], KNOTS[-1]), np.diff(values) / np.diff(KNOTS)
    return np.interp(scores, KNOTS, values) + beyond * np.where(beyond < 0, slopes[0], slopes[-1])
