"""Gauss's rules for an integral over (0, 1), and for a long sum."""

import numpy as np

from bayesmaint.core.numerics.arrays import Array

TWO_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # of equal weight


def crowded_rule(order: int) -> tuple[Array, Array]:
    """Nodes and weights. The nodes are squared, so that they crowd toward zero."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    return ((1 + roots) / 2) ** 2, weights * (1 + roots) / 2


def summing_rule(terms: Array, order: int) -> tuple[Array, Array]:
    """Nodes and weights, a row each, for sums over 0, 1, ..., terms - 1. Up to `order` terms are added one by one.

    It is Gauss's rule for Gram's polynomials, by the method of Golub and Welsch.
    """
    counts, which = np.unique(terms, return_inverse=True)
    j, size = np.arange(1, order), np.maximum(counts, 1)[:, None]
    jacobi = np.zeros((counts.size, order, order))
    jacobi[:, j, j - 1] = j / 2 * np.sqrt(np.maximum(size**2 - j**2, 0) / (4 * j**2 - 1))
    roots, vectors = np.linalg.eigh(jacobi)
    return np.round(roots + (size - 1) / 2, 9)[which].T, (counts[:, None] * vectors[:, 0] ** 2)[which].T
