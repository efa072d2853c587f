"""Adaptive importance sampling of a population's few parameters."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from bayesmaint.core.arrays import Array
from bayesmaint.inference.variables import Evaluated
from bayesmaint.inference.weights import effective_size

TRIAL = 400  # points in one round of adapting
MOST_ROUNDS, FAIR = 20, 0.5  # adapting ends at this effective share
FREEDOM = 5
MOST_BATCHES = 12


class Proposal(NamedTuple):
    """A multivariate t distribution."""

    centre: Array
    root: Array

    @classmethod
    def standard(cls, size: int) -> "Proposal":
        return cls(np.zeros(size), np.eye(size))

    def weighted(self, density: Evaluated, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        size = self.centre.size
        student = rng.standard_normal((size, count)) * np.sqrt(FREEDOM / rng.chisquare(FREEDOM, count))
        points = self.centre[:, None] + self.root @ student
        log_proposal = -(FREEDOM + size) / 2 * np.log1p((student**2).sum(axis=0) / FREEDOM)
        return points, (density.log_density(points) - log_proposal).clip(-1e300)

    def adapted(self, density: Evaluated, rng: np.random.Generator) -> "Proposal":
        """Each round moves as far toward the density as the weights can be trusted to show."""
        proposal, count, untempered = self, TRIAL * (1 + self.centre.size // 6), 0
        for _ in range(MOST_ROUNDS):
            points, log_weights = proposal.weighted(density, count, rng)
            power = next((x for x in 0.7 ** np.arange(60) if effective_size(x * log_weights) > count / 5), 1e-10)
            weights = softmax(power * log_weights)
            spread = np.cov(points, aweights=weights + 1e-12) + 1e-6 * proposal.root @ proposal.root.T
            proposal, untempered = Proposal(points @ weights, np.linalg.cholesky(spread)), untempered + (power == 1)
            if untempered == 3 or effective_size(log_weights) > FAIR * count:
                break
        return proposal

    def enough(self, density: Evaluated, wanted: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Batches are added until the effective size is as wanted, or the batches run out."""
        points, log_weights = np.empty((self.centre.size, 0)), np.empty(0)
        for _ in range(MOST_BATCHES):
            more, weights = self.weighted(density, wanted // 2, rng)
            points, log_weights = np.hstack([points, more]), np.append(log_weights, weights)
            if effective_size(log_weights) >= wanted:
                break
        return points, log_weights
