"""Points with importance weights: how far to trust them, and equal draws from them."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from bayesmaint.core.numerics.arrays import Array, stratified
from bayesmaint.core.numerics.draws import CHAINS

HIGHEST_WEIGHTED_R_HAT = 1.05


class Weighted(NamedTuple):
    points: Array  # resampled, so that they weigh alike
    effective_size: float
    r_hat: float

    def is_sound(self, least_effective: float) -> bool:
        return self.effective_size >= least_effective and self.r_hat < HIGHEST_WEIGHTED_R_HAT


def resampled(points: Array, log_weights: Array, draws: int, rng: np.random.Generator) -> Weighted:
    """`points` has a row for each coordinate."""
    order = points[0].argsort()
    chosen = np.searchsorted(softmax(log_weights[order]).cumsum(), stratified(draws, 1, rng)[0])
    equal = points[:, order[chosen.clip(max=order.size - 1)]]
    return Weighted(equal, effective_size(log_weights), r_hat(points, log_weights))


def effective_size(log_weights: Array) -> float:
    """The number of equal weights that would be as precise: (sum of w)^2 / sum of w^2, by Kish's formula."""
    return float(1 / (softmax(log_weights) ** 2).sum()) if log_weights.size else 0.0


def r_hat(points: Array, log_weights: Array) -> float:
    """Gelman and Rubin's ratio, with each quarter of the points, weighted by itself, in the place of a chain."""
    quarters = [(points[:, first::CHAINS], softmax(log_weights[first::CHAINS])) for first in range(CHAINS)]
    means, squares = (np.array([quarter**power @ weights for quarter, weights in quarters]) for power in (1, 2))
    within = (squares - means**2).mean(axis=0).clip(1e-300)
    return float(np.sqrt(1 + (means.var(axis=0, ddof=1) / within).max()))
