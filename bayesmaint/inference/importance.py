"""Draws from a target without compiling: Laplace's approximation along a grid, corrected by importance weights.

The first coordinate may have any posterior. At each of its nodes, the others are approximated by a normal distribution
about their mode. Between nodes that is interpolated, given heavier tails, and moved to fit a first weighted sample.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtri, softmax

from bayesmaint.core.arrays import Array, stratified
from bayesmaint.inference.weights import Weighted, effective_size, resampled

NODES, FINE = np.linspace(-4.5, 4.5, 10), 16  # and the cells between two nodes
MISFIT, MOST_HALVINGS, MOST_ADDED = 0.4, 8, 12
NEGLIGIBLE = 9.0  # a node so far below the highest, in log mass, lies outside the posterior
STEP = 0.02  # of the differences: wide enough to span the kinks of a tabulated prior
LONGEST_STEP, STRIDES = 4.0, np.array([1.6, 1.0, 0.5, 0.2, 0.05, 0.01])
FREEDOM = 8  # of the proposal's t distributions, one for each direction, since a tail is long in only one
LONG_FREEDOM = 1.5  # of those that the target knows to be long
BATCH, MOST_BATCHES = 1000, 6
FAIR, MOST_FITTINGS = 0.25, 4  # the proposal is fitted again while its effective share is below this
MOST_AT_ONCE = 20_000


class Density(Protocol):
    """Of points with a row for each coordinate. It may also list the rows that have `long_tails`."""

    @property
    def size(self) -> int: ...

    @property
    def informed(self) -> int: ...

    def log_density(self, x: Array) -> Array: ...


class Ridge(NamedTuple):
    """At each node of the first coordinate, the Laplace approximation of the others."""

    nodes: Array
    modes: Array
    roots: Array  # Cholesky factors of the covariances
    heights: Array

    @property
    def log_mass(self) -> Array:
        return self.heights + np.log(np.einsum("nii->ni", self.roots)).sum(axis=1)

    def along(self, values: Array, first: Array) -> Array:
        position = np.interp(first, self.nodes, np.arange(self.nodes.size))
        below = position.astype(int).clip(max=self.nodes.size - 2)
        share = (position - below).reshape(-1, *[1] * (values.ndim - 1))
        return (1 - share) * values[below] + share * values[below + 1]


def sample(target: Density, draws: int, rng: np.random.Generator) -> Weighted:
    """Batches are added until the effective size reaches the number of draws, or the batches run out."""
    ridge, size = ridge_of(target), target.informed - 1
    batch = int(np.clip(draws, BATCH, MOST_AT_ONCE))
    centre, spread = np.zeros(size), np.eye(size)
    for _ in range(MOST_FITTINGS):
        _, whitened, log_weights = _proposed(target, ridge, centre, spread, min(batch, 2 * BATCH), rng)
        weights = softmax(log_weights.clip(max=np.sort(log_weights)[-5]))  # a few great weights would rule the fit
        trust, mean = 1 / (1 + 3 * size * weights @ weights), weights @ whitened
        centre = centre + trust * (mean - centre)
        spread = spread + trust * (((whitened - mean).T * weights) @ (whitened - mean) - spread)
        if effective_size(log_weights) > FAIR * log_weights.size:
            break

    points, log_weights = np.empty((target.size, 0)), np.empty(0)
    while log_weights.size < MOST_BATCHES * max(batch, draws) and effective_size(log_weights) < max(draws, BATCH):
        more, _, weights = _proposed(target, ridge, centre, spread, batch, rng)
        points, log_weights = np.hstack([points, more]), np.append(log_weights, weights)
    return resampled(points, log_weights, draws, rng)


def ridge_of(target: Density) -> Ridge:
    """Nodes are added wherever the posterior lies and interpolation would miss the ridge."""

    def log_density(x: Array) -> Array:
        return target.log_density(np.pad(x, [(0, target.size - len(x)), (0, 0)]))

    ridge = _laplace(log_density, NODES, np.zeros((NODES.size, target.informed - 1)), -np.inf)
    for _ in range(MOST_HALVINGS):
        nodes, matters = ridge.nodes, ridge.log_mass > ridge.log_mass.max() - NEGLIGIBLE
        middles = (nodes[1:] + nodes[:-1])[matters[1:] | matters[:-1]] / 2
        there = log_density(np.vstack([middles, ridge.along(ridge.modes, middles).T]))
        added = middles[~(np.abs(there - ridge.along(ridge.heights, middles)) < MISFIT)][:MOST_ADDED]
        ends = ridge.log_mass[[0, -1]] > ridge.log_mass.max() - NEGLIGIBLE / 1.5
        added = np.append(added, (nodes[[0, -1]] + np.array([-2, 2]))[ends])
        if not added.size:
            break
        more = _laplace(log_density, added, ridge.along(ridge.modes, added), ridge.heights.max())
        order = np.append(nodes, added).argsort()
        ridge = Ridge(*(np.concatenate(pair)[order] for pair in zip(ridge, more, strict=True)))
    return ridge


def _laplace(log_density: Callable[[Array], Array], nodes: Array, start: Array, highest: float) -> Ridge:
    """Newton's method at all nodes at once, on differences."""
    size, modes = start.shape[1], start.copy()
    one, other = np.triu_indices(size, 1)
    axes = STEP * np.eye(size)
    offsets = np.vstack([np.zeros(size), axes, -axes, axes[one] + axes[other], -axes[one] - axes[other]])

    def around(which: Array, moves: Array) -> Array:
        points = modes[which, None] + moves
        first = np.broadcast_to(nodes[which, None, None], (*points.shape[:2], 1))
        heights = log_density(np.concatenate([first, points], axis=2).reshape(-1, size + 1).T)
        return heights.reshape(points.shape[:2]).clip(-1e100)

    heights, covariances, going = np.zeros(nodes.size), np.zeros((nodes.size, size, size)), np.arange(nodes.size)
    for _ in range(40):
        here, ahead, behind, both, neither = np.split(around(going, offsets), np.cumsum([1, size, size, one.size]), 1)
        bend, hessian = ahead + behind - 2 * here, np.zeros((going.size, size, size))
        hessian[:, np.arange(size), np.arange(size)] = bend
        hessian[:, other, one] = (both + neither - 2 * here - bend[:, one] - bend[:, other]) / 2
        curvatures, directions = np.linalg.eigh(-hessian / STEP**2)
        variances = 1 / np.abs(curvatures).clip(np.maximum(0.05, 1e-12 * np.abs(curvatures).max(1, keepdims=True)))
        covariances[going] = directions * variances[:, None] @ directions.transpose(0, 2, 1)

        step = np.einsum("nij,nj->ni", covariances[going], (ahead - behind) / (2 * STEP))
        step /= np.maximum(np.linalg.norm(step, axis=1, keepdims=True) / LONGEST_STEP, 1)
        moves = np.append(0.0, STRIDES)[:, None] * step[:, None]
        tried = around(going, moves)
        modes[going] += moves[np.arange(going.size), tried.argmax(axis=1)]
        heights[going], gain = tried.max(axis=1), tried.max(axis=1) - here[:, 0]
        going = going[(gain > 0.05) & (heights[going] + 20 * gain > max(heights.max(), highest) - 2 * NEGLIGIBLE)]
        if not going.size:
            break
    return Ridge(nodes, modes, np.linalg.cholesky(covariances), heights)


def _proposed(
    target: Density, ridge: Ridge, centre: Array, spread: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Points, their places in the frame of the ridge, and their log weights."""
    size, log_mass = centre.size, ridge.log_mass.clip(ridge.log_mass.max() - 30)
    edges = np.interp(np.arange(FINE * (ridge.nodes.size - 1) + 1) / FINE, np.arange(ridge.nodes.size), ridge.nodes)
    widths = np.diff(edges)
    chances = softmax(0.8 * ridge.along(log_mass, edges[1:] - widths / 2) + np.log(widths))
    uniform = stratified(count, target.size, rng)
    first = np.interp(uniform[0], np.append(0.0, chances.cumsum()), edges)
    normal, unseen = ndtri(uniform[1 : size + 1]).T, ndtri(uniform[size + 1 :])

    root = np.linalg.cholesky(spread)
    freedom = np.where(np.isin(1 + np.arange(size), getattr(target, "long_tails", [])), LONG_FREEDOM, FREEDOM)
    student = normal * np.sqrt(freedom / rng.chisquare(freedom, normal.shape))
    whitened, roots = centre + student @ root.T, ridge.along(ridge.roots, first)
    points = np.vstack([first, (ridge.along(ridge.modes, first) + np.einsum("nij,nj->ni", roots, whitened)).T, unseen])
    log_proposal = (
        np.log(chances / widths)[(np.searchsorted(edges, first) - 1).clip(0)]
        - ((freedom + 1) / 2 * np.log1p(student**2 / freedom)).sum(axis=1)
        - np.log(np.einsum("nii->ni", roots) * np.diag(root)).sum(axis=1)
        - (unseen**2).sum(axis=0) / 2
    )
    return points, whitened, (target.log_density(points) - log_proposal).clip(-1e300)
