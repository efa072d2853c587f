"""One-dimensional densities on grids that find their own limits, many at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import logsumexp

DEPTH = 18.0  # a grid ends where the log density has fallen this far below its peak
SEARCH_POINTS = 25
SEARCH = np.linspace(0, 1, SEARCH_POINTS)
SEARCH_ROUNDS = 60
SCORE_REACH = 7.0


@dataclass(frozen=True, eq=False)
class Grid:
    """In each row, an unnormalised density that is taken as constant within equal cells."""

    low: Array
    step: Array
    log_density: Array  # rows by cells

    @classmethod
    def of(cls, log_density: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, cells: int) -> Self:
        """Tabulate a function of (rows, points). `low` and `high` are first guesses of each row's limits."""
        return cls.over(log_density, *_limits(log_density, np.ravel(low) * 1.0, np.ravel(high) * 1.0), cells)

    @classmethod
    def over(cls, log_density: Callable[[Array], Array], start: Array, width: Array, cells: int) -> Self:
        """The same between known limits."""
        step = width / cells
        return cls(start, step, _evaluated(log_density, start[:, None] + step[:, None] * (np.arange(cells) + 0.5)))

    @property
    def midpoints(self) -> Array:
        return self.low[:, None] + self.step[:, None] * (np.arange(self.log_density.shape[1]) + 0.5)

    @cached_property
    def log_mass(self) -> Array:
        return logsumexp(self.log_density.T) + np.log(self.step)

    def quantile(self, probability: Array, row: Array | int = 0) -> Array:
        # With each row's number added to its distribution function, one interpolation inverts all rows.
        rows, edges = self._distribution.shape
        stacked = self._distribution + np.arange(rows)[:, None]
        wanted = np.asarray(probability + row)
        order, position = wanted.argsort(axis=None), np.empty(wanted.shape)  # in order, the search is far quicker
        position.flat[order] = np.interp(wanted.ravel()[order], stacked.ravel(), np.arange(rows * edges) % edges)
        return self.low[row] + self.step[row] * position

    def draws(self, probability: Array) -> tuple[Array, Callable[..., Array]]:
        """Of its one row. Also what interpolates, at these draws, a quantile function that has a row for each cell."""
        if not np.isfinite(self.log_mass).all():
            raise InputError("priors: they make these records impossible. Widen them, and check their time unit.")
        draws, nodes = self.quantile(probability), self.midpoints[0]
        place = ((draws - nodes[0]) / self.step[0]).clip(0, nodes.size - 1)

        def between(quantile: Callable[[Array, Array], Array], uniform: Array) -> Array:
            rows = np.array([place, np.ceil(place)], dtype=int)
            below, above = quantile(uniform, rows)
            return below + (place - rows[0]) * (above - below)

        return draws, between

    @cached_property
    def _distribution(self) -> Array:
        floored = np.maximum(self.log_density, np.finfo(float).min)  # a row with no mass at all becomes uniform
        cumulative = np.exp(floored - floored.max(axis=1, keepdims=True)).cumsum(axis=1)
        return np.hstack([np.zeros((len(cumulative), 1)), cumulative / cumulative[:, -1:]])


def over_score(prior: Distribution, log_likelihood: Callable[[Array], Array], rows: int, cells: int) -> Grid:
    """The posterior of a prior's normal score, in each row. A fixed value has one cell."""
    if isinstance(prior, Fixed):
        return Grid(np.full(rows, -0.5), np.ones(rows), np.reshape(log_likelihood(np.zeros((rows, 1))), (rows, 1)))
    reach = np.full(rows, SCORE_REACH)
    return Grid.of(lambda score: log_likelihood(score) - score**2 / 2, -reach, reach, cells)


def pair(
    inner: Distribution, outer: Distribution, log_likelihood: Callable[..., Array], uniforms: Array, cells: int
) -> tuple[Array, Array]:
    """Independent draws of two parameters with these priors: the outer from its marginal, then the inner given it."""

    def given(scores: Array) -> Grid:
        values = outer.at_score(scores.reshape(-1, 1))
        return over_score(inner, lambda score: log_likelihood(inner.at_score(score), values), scores.size, cells)

    marginal = over_score(outer, lambda scores: given(scores).log_mass[None], 1, cells)
    scores, between = marginal.draws(uniforms[0])
    return inner.at_score(between(given(marginal.midpoints[0]).quantile, uniforms[1])), outer.at_score(scores)


def _evaluated(log_density: Callable[[Array], Array], points: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.fmax(log_density(points), -np.inf)  # which takes the place of NaN


def _limits(log_density: Callable[[Array], Array], low: Array, high: Array) -> tuple[Array, Array]:
    """Widen each row while an end holds mass, and narrow it until the mass fills it. Returns the start and width."""
    last_point, active = SEARCH_POINTS - 1, np.ones(low.size, bool)
    for _ in range(SEARCH_ROUNDS):
        width = high - low
        values = _evaluated(log_density, low[:, None] + width[:, None] * SEARCH)
        peak = values.max(axis=1, keepdims=True)
        alive = values >= peak - DEPTH
        first, last = alive.argmax(axis=1), last_point - alive[:, ::-1].argmax(axis=1)
        # Rows with no mass, or too narrow for floats to resolve, are left as they are.
        active &= np.isfinite(peak[:, 0]) & (np.abs(peak[:, 0]) < 1e14) & (width > 1e-11 * np.maximum(abs(low), 1))
        low, high = (
            np.where(active, np.where(first == 0, low - width, low + width * (first - 1) / last_point), low),
            np.where(active, np.where(last == last_point, high + width, low + width * (last + 1) / last_point), high),
        )
        active &= (first == 0) | (last == last_point) | (last - first < last_point / 3)
        if not active.any():
            break
    return low, high - low
