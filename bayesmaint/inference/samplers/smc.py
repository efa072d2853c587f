"""Sequential Monte Carlo: importance sampling in stages, for posteriors that no one proposal covers.

Particles start from a wide reference q, and pass through  q^(1 - power) p^power  as the power rises to one. Each stage
weights them, resamples them and moves them by Metropolis steps (Del Moral, Doucet and Jasra, "Sequential Monte Carlo
samplers"). The steps are preconditioned Crank-Nicolson ones, about a t distribution fitted to the particles.

Given the common coordinates, groups are independent. So one evaluation of the density moves all groups, each accepted
by itself, and the steps need not shorten as groups are added.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy.optimize import brentq
from scipy.special import ndtri, softmax

from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.inference.graph.density import COMMON, Density
from bayesmaint.inference.samplers.weights import Weighted, effective_size, r_hat

FEWEST_PARTICLES, PER_COORDINATE = 500, 30  # of the largest block, whose covariance they must show
FREEDOM = 3
KEPT = 0.5  # each stage keeps this effective share of the particles
ACCEPTANCE = 0.3
MOST_STAGES = 80
IMPOSSIBLE = -1e250  # as a log density


class Goal(NamedTuple):
    """Moving ends once no coordinate is more correlated than this with where it was, or the sweeps run out."""

    correlation: float
    most_sweeps: int


BETWEEN_STAGES, BETWEEN_DRAWS = Goal(0.6, 20), Goal(0.5, 60)
SETTLING = (16, 16, 32, 32, 64, 64, 128, 128)  # sweeps
FORGOTTEN, FALSE_DRIFT = 0.25, 0.1  # a correlation, and the chance of seeing a drift that is not there


def sample(density: Density, draws: int, rng: np.random.Generator) -> Weighted:
    particles = _tempered(density, rng)
    has_settled = particles.terms.min() > IMPOSSIBLE and particles.power == 1 and particles.settle()

    # Each particle is now a Markov chain, and gives several draws.
    states, spacing = [particles.x], particles.move(BETWEEN_DRAWS) if has_settled else 0
    states.append(particles.x)
    while len(states) * particles.count < draws:
        for _ in range(spacing):
            particles.sweep()
        states.append(particles.x)
    chains = np.stack(states, axis=1)[: density.informed]
    effective = particles.count * (chains.var(axis=(1, 2)) / chains.mean(axis=1).var(axis=1)).min()
    points = chains.reshape(len(chains), -1)
    chosen, uninformed = rng.permutation(points.shape[1])[:draws], rng.normal(size=(density.size - len(chains), draws))
    return Weighted(
        np.vstack([points[:, chosen], uninformed]),
        float(effective) if has_settled else 1.0,
        r_hat(points, np.zeros(points.shape[1])),
    )


def rough_draws(density: Density, draws: int) -> xr.Dataset:
    """They show about where the posterior lies, and how widely. They are the same whatever the seed of a fit."""
    x = _tempered(density, named_generator(0, "pilot")).x[: density.informed, :draws]
    return density.parameters(np.pad(x, [(0, density.size - len(x)), (0, 0)]))


def _tempered(density: Density, rng: np.random.Generator) -> "Particles":
    particles = Particles(density, rng)
    for _ in range(MOST_STAGES):
        particles.reweight()
        particles.move(BETWEEN_STAGES)
        if particles.power == 1:
            break
    return particles


@dataclass(frozen=True)
class Frame:
    """A normal fit to the particles, in which each group is regressed on the common coordinates.

    Arrays of coordinates are blocks by coordinates by particles. The common ones are one block.
    """

    centre: Array
    root: Array
    intercepts: Array
    slopes: Array
    roots: Array

    @classmethod
    def of(cls, common: Array, groups: Array) -> Self:
        centre, intercepts = (block.mean(axis=2, keepdims=True) for block in (common, groups))
        root = _root_of_covariance(common - centre)
        scores = np.linalg.solve(root, common - centre)
        slopes = (groups - intercepts) @ scores.swapaxes(1, 2) / common.shape[2]
        return cls(centre, root, intercepts, slopes, _root_of_covariance(groups - intercepts - slopes @ scores))

    def whitened(self, common: Array, groups: Array) -> tuple[Array, Array]:
        scores = np.linalg.inv(self.root) @ (common - self.centre)
        return scores, np.linalg.inv(self.roots) @ (groups - self.intercepts - self.slopes @ scores)

    def restored(self, scores: Array, residuals: Array) -> tuple[Array, Array]:
        return self.centre + self.root @ scores, self.intercepts + self.slopes @ scores + self.roots @ residuals


class Particles:
    """`x` has a row for each informed coordinate, and spare standard normal rows that make the groups equally long."""

    def __init__(self, density: Density, rng: np.random.Generator) -> None:
        self.density, self.rng, self.power = density, rng, 0.0
        owners, groups = density.owners, len(density.coords.get("group", ()))
        lengths = np.bincount(owners[owners != COMMON], minlength=groups)
        longest = lengths.max(initial=0)
        spare = [*np.repeat(np.arange(groups), longest - lengths), *[COMMON] * (COMMON not in owners)]
        self.owners = np.append(owners, spare).astype(int)
        self.common = np.flatnonzero(self.owners == COMMON)[None]
        self.groups = self.owners.argsort(kind="stable")[self.common.size :].reshape(groups, longest)

        self.count = max(FEWEST_PARTICLES, PER_COORDINATE * max(self.common.size, longest))
        self.x = rng.standard_t(FREEDOM, (self.owners.size, self.count))
        self.terms = self._log_densities(self.x)
        self.steps = np.full((groups + 1, 1, 1), 0.7)
        self.frame = Frame.of(*self.blocks(self.x))

    def blocks(self, x: Array) -> tuple[Array, Array]:
        return x[self.common], x[self.groups]

    def reweight(self) -> None:
        """Raise the power as far as the weights can bear, and resample."""
        reference, posterior = self.terms.sum(axis=1)
        log_ratio, left = posterior - reference, 1 - self.power
        wanted = KEPT * effective_size(1e-200 * log_ratio)

        def excess(log_rise: float) -> float:
            return effective_size(np.exp(log_rise) * log_ratio) - wanted

        rise = left if excess(np.log(left)) >= 0 else np.exp(brentq(excess, np.log(1e-200), np.log(left), xtol=0.01))
        self.power = 1.0 if rise == left else self.power + rise
        places = (np.arange(self.count) + self.rng.random()) / self.count
        chosen = np.searchsorted(softmax(rise * log_ratio).cumsum(), places).clip(max=self.count - 1)
        self.x, self.terms = self.x[:, chosen], self.terms[..., chosen]
        self.frame = Frame.of(*self.blocks(self.x))

    def move(self, goal: Goal) -> int:
        """Returns the number of sweeps."""
        start = _standardised(self.x)
        for sweeps in range(1, goal.most_sweeps):
            self.sweep()
            if (start * _standardised(self.x)).mean(axis=1).max() < goal.correlation:
                return sweeps
        return goal.most_sweeps

    def settle(self) -> bool:
        """Move for twice as long each time, until the particles have forgotten where they were and do not drift.

        Stages of weights can starve a long tail, which then fills up slowly.
        """
        for sweeps in SETTLING:
            self.frame, before = Frame.of(*self.blocks(self.x)), self.x
            for _ in range(sweeps):
                self.sweep()
            memory = (_standardised(before) * _standardised(self.x)).mean(axis=1).max()
            start, end = np.split(_standardised(np.hstack([before, self.x])), 2, axis=1)
            changes = np.vstack([end - start, end**2 - start**2])
            drift = np.abs(changes.mean(axis=1)) / (changes.std(axis=1) + 1e-300) * np.sqrt(self.count)
            if memory < FORGOTTEN and drift.max() < -ndtri(FALSE_DRIFT / (2 * len(changes))):
                return True
        return False

    def sweep(self) -> None:
        """The common coordinates move and carry the groups with them. Then each group moves by itself."""
        scores, residuals = self.frame.whitened(*self.blocks(self.x))
        moved, log_hastings = _crank_nicolson(scores, self.steps[COMMON:], self.rng)
        x, terms, gain = self._proposal(moved, residuals)
        accepted = self._accepted(gain.sum(axis=0) + log_hastings, slice(COMMON, None))
        self.x, self.terms = np.where(accepted, x, self.x), np.where(accepted, terms, self.terms)
        if not self.groups.size:
            return
        scores = np.where(accepted, moved, scores)
        moved, log_hastings = _crank_nicolson(residuals, self.steps[:COMMON], self.rng)
        x, terms, gain = self._proposal(scores, moved)
        accepted = np.vstack([self._accepted(gain[:COMMON] + log_hastings, slice(COMMON)), np.zeros(self.count, bool)])
        self.x, self.terms = np.where(accepted[self.owners], x, self.x), np.where(accepted, terms, self.terms)

    def _proposal(self, scores: Array, residuals: Array) -> tuple[Array, Array, Array]:
        """The points, their terms, and what each group's term of the tempered density would gain."""
        x = np.empty_like(self.x)
        x[self.common], x[self.groups] = self.frame.restored(scores, residuals)
        terms = self._log_densities(x)
        reference, posterior = terms - self.terms
        return x, terms, (1 - self.power) * reference + self.power * posterior

    def _accepted(self, log_ratio: Array, blocks: slice) -> Array:
        """By Metropolis's rule. The steps of these blocks are tuned on the way."""
        accepted = -self.rng.exponential(size=log_ratio.shape) < log_ratio
        self.steps[blocks, 0, 0] = np.minimum(self.steps[blocks, 0, 0] * np.exp(accepted.mean(1) - ACCEPTANCE), 1.2)
        return accepted

    def _log_densities(self, x: Array) -> Array:
        """Of the reference and of the posterior, each with a row for each group and a last for the common terms."""
        informed = self.density.informed
        posterior = self.density.by_group(np.pad(x[:informed], [(0, self.density.size - informed), (0, 0)]))
        np.subtract.at(posterior, self.owners[informed:], x[informed:] ** 2 / 2)
        each = -(FREEDOM + 1) / 2 * np.log1p(x**2 / FREEDOM)
        common, groups = (block.sum(axis=1) for block in self.blocks(each))
        return np.array([np.vstack([groups, common]), posterior.clip(IMPOSSIBLE)])


def _crank_nicolson(scores: Array, steps: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """A move of each block that leaves its t distribution as it is, and the log of Hastings's correction.

    A t variable is a normal one with an inverse gamma variance, which is drawn first. A step of one forgets the start.
    """
    blocks, size, count = scores.shape
    variance = (FREEDOM + (scores**2).sum(axis=1, keepdims=True)) / rng.chisquare(FREEDOM + size, (blocks, 1, count))
    step = np.minimum(steps * rng.uniform(0.1, 1.9, variance.shape), 1.0)
    moved = np.sqrt(1 - step**2) * scores + step * np.sqrt(variance) * rng.standard_normal(scores.shape)
    return moved, _log_student(scores) - _log_student(moved)


def _log_student(scores: Array) -> Array:
    return -(FREEDOM + scores.shape[1]) / 2 * np.log1p((scores**2).sum(axis=1) / FREEDOM)


def _root_of_covariance(deviations: Array) -> Array:
    covariance = deviations @ deviations.swapaxes(1, 2) / deviations.shape[2]
    return np.linalg.cholesky(covariance + np.eye(deviations.shape[1]) * (1e-9 * covariance + 1e-30))


def _standardised(x: Array) -> Array:
    """With the far tails drawn in, which would make a correlation noisy."""
    near = np.tanh((x - x.mean(axis=1, keepdims=True)) / (2 * x.std(axis=1, keepdims=True) + 1e-300))
    return (near - near.mean(axis=1, keepdims=True)) / (near.std(axis=1, keepdims=True) + 1e-300)
