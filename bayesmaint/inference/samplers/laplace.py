"""Laplace's approximation, along a grid of one coordinate.

With a the first coordinate and b the others, let m(a) maximise the log density f(a, b) over b, and let S(a) be the
inverse of minus its Hessian there. Then

    b | a  ~  Normal(m(a), S(a))        log p(a)  =  f(a, m(a)) + log det S(a) / 2  +  a constant

so `a` may have any posterior. See Tierney and Kadane, "Accurate approximations for posterior moments and marginal
densities".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.inference.graph.density import Density

NODES = np.linspace(-4.5, 4.5, 10)
MISFIT, MOST_HALVINGS, MOST_ADDED = 0.4, 8, 12
NEGLIGIBLE = 9.0  # a node so far below the highest, in log mass, lies outside the posterior
STEP = 0.02  # of the differences: wide enough to span the kinks of a tabulated prior
MOST_NEWTON_STEPS, LONGEST_STEP, LEAST_GAIN = 40, 4.0, 0.05
STEP_LENGTHS = np.array([0.0, 1.6, 1.0, 0.5, 0.2, 0.05, 0.01])  # that the line search tries, as shares of Newton's
LEAST_CURVATURE = 0.05

LogDensity = Callable[[Array, Array], Array]  # at each node (a row), of several points in the other coordinates


class Ridge(NamedTuple):
    """The approximation at each node of the first coordinate."""

    nodes: Array
    modes: Array
    roots: Array  # Cholesky factors of the covariances
    heights: Array

    @property
    def log_mass(self) -> Array:
        return self.heights + np.log(np.einsum("nii->ni", self.roots)).sum(axis=1)

    def along(self, values: Array, first: Array) -> Array:
        """Values at the nodes, interpolated to these values of the first coordinate."""
        position = np.interp(first, self.nodes, np.arange(self.nodes.size))
        below = position.astype(int).clip(max=self.nodes.size - 2)
        share = (position - below).reshape(-1, *[1] * (values.ndim - 1))
        return (1 - share) * values[below] + share * values[below + 1]


def ridge_of(density: Density) -> Ridge:
    """Nodes are added wherever the posterior lies and interpolation would miss the ridge."""

    def log_density(nodes: Array, others: Array) -> Array:
        x = np.zeros((density.size, *others.shape[:2]))
        x[0], x[1 : density.informed] = nodes[:, None], np.moveaxis(others, 2, 0)
        return density.log_density(x.reshape(density.size, -1)).reshape(others.shape[:2]).clip(-1e100)

    ridge = _laplace(log_density, NODES, np.zeros((NODES.size, density.informed - 1)), -np.inf)
    for _ in range(MOST_HALVINGS):
        nodes, matters = ridge.nodes, ridge.log_mass > ridge.log_mass.max() - NEGLIGIBLE
        middles = (nodes[1:] + nodes[:-1])[matters[1:] | matters[:-1]] / 2
        there = log_density(middles, ridge.along(ridge.modes, middles)[:, None])[:, 0] if middles.size else middles
        added = middles[~(np.abs(there - ridge.along(ridge.heights, middles)) < MISFIT)][:MOST_ADDED]
        ends = ridge.log_mass[[0, -1]] > ridge.log_mass.max() - NEGLIGIBLE / 1.5
        added = np.append(added, (nodes[[0, -1]] + np.array([-2, 2]))[ends])
        if not added.size:
            break
        more = _laplace(log_density, added, ridge.along(ridge.modes, added), ridge.heights.max())
        order = np.append(nodes, added).argsort()
        ridge = Ridge(*(np.concatenate(pair)[order] for pair in zip(ridge, more, strict=True)))
    return ridge


def _laplace(log_density: LogDensity, nodes: Array, start: Array, highest: float) -> Ridge:
    """Newton's method with a line search, at all nodes at once. A node that cannot come near the `highest` stops."""
    modes, heights = start.copy(), np.zeros(nodes.size)
    covariances, climbing = np.zeros((*start.shape, start.shape[1])), np.arange(nodes.size)
    for _ in range(MOST_NEWTON_STEPS):
        height, gradient, hessian = _derivatives(log_density, nodes[climbing], modes[climbing])
        covariances[climbing] = _positive_inverse(-hessian)

        step = np.einsum("nij,nj->ni", covariances[climbing], gradient)
        step /= np.maximum(np.linalg.norm(step, axis=1, keepdims=True) / LONGEST_STEP, 1)
        candidates = modes[climbing, None] + STEP_LENGTHS[:, None] * step[:, None]
        tried = log_density(nodes[climbing], candidates)
        modes[climbing], heights[climbing] = candidates[np.arange(climbing.size), tried.argmax(axis=1)], tried.max(1)

        gain = heights[climbing] - height
        may_matter = heights[climbing] + 20 * gain > max(heights.max(), highest) - 2 * NEGLIGIBLE
        if not (climbing := climbing[(gain > LEAST_GAIN) & may_matter]).size:
            break
    return Ridge(nodes, modes, np.linalg.cholesky(covariances), heights)


def _derivatives(log_density: LogDensity, nodes: Array, points: Array) -> tuple[Array, Array, Array]:
    """The value, the gradient and the lower triangle of the Hessian, by central differences.

    The second difference along e_i + e_j is  H_ii + 2 H_ij + H_jj,  which gives H_ij from two more values.
    """
    size = points.shape[1]
    (i, j), axes = np.triu_indices(size, 1), STEP * np.eye(size)
    directions = np.vstack([axes, axes[i] + axes[j]])
    values = log_density(nodes, points[:, None] + np.vstack([np.zeros(size), directions, -directions]))
    here, ahead, behind = np.split(values, [1, 1 + len(directions)], axis=1)
    along_axes, along_diagonals = np.split((ahead + behind - 2 * here) / STEP**2, [size], axis=1)

    hessian = along_axes[:, None] * np.eye(size)
    hessian[:, j, i] = (along_diagonals - along_axes[:, i] - along_axes[:, j]) / 2
    return here[:, 0], (ahead - behind)[:, :size] / (2 * STEP), hessian


def _positive_inverse(information: Array) -> Array:
    """Each curvature is taken by its size and kept off zero, so that every step goes uphill."""
    curvatures, directions = np.linalg.eigh(information)
    sizes = np.abs(curvatures)
    variances = 1 / sizes.clip(np.maximum(LEAST_CURVATURE, 1e-12 * sizes.max(axis=1, keepdims=True)))
    return directions * variances[:, None] @ directions.transpose(0, 2, 1)
