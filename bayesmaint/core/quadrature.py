"""Gauss's rules for an integral over (0, 1)."""

import numpy as np

from bayesmaint.core.arrays import Array

TWO_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # of equal weight


def crowded_rule(order: int) -> tuple[Array, Array]:
    """Nodes and weights. The nodes are squared, so that they crowd toward zero."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    return ((1 + roots) / 2) ** 2, weights * (1 + roots) / 2
