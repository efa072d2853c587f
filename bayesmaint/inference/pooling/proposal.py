"""Adaptive importance sampling of a population's few parameters."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.samplers.weights import effective_size

TRIAL = 400  # points in one round of adapting
MOST_ROUNDS, FAIR = 20, 0.5  # adapting ends at this effective share
FREEDOM = 5
MOST_BATCHES = 30
SMALL = -0.6  # as the score of a spread's prior
FEW_MEMBERS = 50  # with more, the population is well known, and no one of them makes a mode
HEAVY, NEIGHBOURS = 10, 50  # times a usual weight; points


class Proposal(NamedTuple):
    """A multivariate t distribution."""

    centre: Array
    root: Array

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        student = rng.standard_normal((self.centre.size, count)) * np.sqrt(FREEDOM / rng.chisquare(FREEDOM, count))
        return self.centre[:, None] + self.root @ student

    def distances(self, points: Array) -> Array:
        """Squared, in its own measure."""
        return (np.linalg.solve(self.root, points - self.centre[:, None]) ** 2).sum(axis=0)

    def log_density(self, points: Array) -> Array:
        power = (FREEDOM + self.centre.size) / 2
        return -power * np.log1p(self.distances(points) / FREEDOM) - np.log(np.diag(self.root)).sum()

    def adapted(self, log_density: Callable[[Array], Array], rng: np.random.Generator) -> "Proposal":
        """Each round moves as far toward the density as the weights can be trusted to show."""
        proposal, count, untempered = self, TRIAL * (1 + self.centre.size // 6), 0
        for _ in range(MOST_ROUNDS):
            points = proposal.draw(count, rng)
            log_weights = (log_density(points) - proposal.log_density(points)).clip(-1e300)
            power = next((x for x in 0.7 ** np.arange(60) if effective_size(x * log_weights) > count / 5), 1e-10)
            weights = softmax(power * log_weights)
            spread = np.cov(points, aweights=weights + 1e-12) + 1e-6 * proposal.root @ proposal.root.T
            proposal, untempered = Proposal(points @ weights, np.linalg.cholesky(spread)), untempered + (power == 1)
            if untempered == 3 or effective_size(log_weights) > FAIR * count:
                break
        return proposal

    def about(self, centre: Array, points: Array) -> "Proposal":
        """With the spread of the nearest points."""
        near = points[:, self._replace(centre=centre).distances(points).argsort()[:NEIGHBOURS]] - centre[:, None]
        return Proposal(centre, np.linalg.cholesky(near @ near.T / NEIGHBOURS))


class Sampler(NamedTuple):
    """A proposal for the whole posterior, and one for where each spread is small.

    One odd group can be explained by either of two spreads, and each explanation may be a mode of its own.
    """

    whole: Proposal
    narrow: dict[int, Proposal]  # by the coordinate of the spread

    @classmethod
    def of(cls, density: Density, members: int) -> "Sampler":
        axes = np.eye(density.size)
        spreads = density.spreads if members <= FEW_MEMBERS else []
        narrow = {k: Proposal(2 * SMALL * axes[k], np.diag(1 - axes[k] / 2)) for k in spreads}
        return cls(Proposal(np.zeros(density.size), axes), narrow)

    def adapted(self, density: Density, rng: np.random.Generator) -> "Sampler":
        def where_small(k: int, points: Array) -> Array:
            return np.where(points[k] < SMALL, density.log_density(points), -np.inf)

        narrow = {k: one.adapted(partial(where_small, k), rng) for k, one in self.narrow.items()}
        return Sampler(self.whole.adapted(density.log_density, rng), narrow)

    def enough(self, density: Density, wanted: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points and their log weights. Batches are added until the effective size is as wanted, or they run out.

        A point of great weight shows a region that was neglected. The next batch is then drawn about it, and all are
        weighted as one mixture (Raftery and Bao's incremental mixture importance sampling).
        """
        mixture, batch = [self.whole, self.whole, *self.narrow.values()], wanted // 3
        heights = density.log_density(points := np.hstack([one.draw(batch, rng) for one in mixture]))
        while True:
            log_weights = (heights - logsumexp([one.log_density(points) for one in mixture], axis=0)).clip(-1e300)
            usual = 1 / effective_size(log_weights.clip(max=np.quantile(log_weights, 0.99)))
            is_neglected = softmax(log_weights).max() > HEAVY * usual
            if len(mixture) == MOST_BATCHES or (effective_size(log_weights) >= wanted and not is_neglected):
                return points, log_weights
            mixture.append(self.whole.about(points[:, log_weights.argmax()], points) if is_neglected else self.whole)
            more = mixture[-1].draw(batch, rng)
            points, heights = np.hstack([points, more]), np.append(heights, density.log_density(more))
