"""Parts whose lives are unrelated, but whose shapes come from one population:

    log shape[p]  ~  Normal(log of the typical part's shape, shape_spread)

A share of the parts is `unrelated` even so, and follows the usual prior. That keeps an odd part from being forced into
line. Each part's scale is integrated out once, on one grid of shapes, so that all parts are rows of one matrix.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import expit, ndtr, ndtri, softmax

from bayesmaint.core.inputs.distributions import SCORES, Borrowed, Distribution, Tabulated
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.numerics.backend import log
from bayesmaint.inference.failures.problem import Block, Problem
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.pooling.hazards import SHAPE_SPREAD
from bayesmaint.inference.pooling.population import Hints, Population, typical_score
from bayesmaint.inference.pooling.proposal import Sampler
from bayesmaint.inference.pooling.table import Cut
from bayesmaint.inference.samplers.diagnostics import with_diagnostics
from bayesmaint.inference.samplers.quadrature import integrate_scale
from bayesmaint.inference.samplers.weights import resampled
from bayesmaint.laws.family import Family

EDGES = np.linspace(-5, 5, 401)  # of the cells of the log shape. The outer two go on without end
NODES, BOUNDS = (EDGES[1:] + EDGES[:-1]) / 2, np.concatenate([[-1e9], EDGES[1:-1], [1e9]])
UNRELATED = -3.0, 1.2  # the mean and standard deviation of that share's logit: about 5%, from 0.5% to a third
EFFECTIVE, PARTS_AT_ONCE = 1000, 500
FEWEST_TO_LEND = 3  # with fewer failures, what is learnt is still mostly the prior
TRUSTED_SCORE = 7.0  # beyond this, rounding spoils a distribution function


class ShapeLikelihood(NamedTuple):
    """What one part's records tell of one shape."""

    alone: Array  # the likelihood in each cell as a fit of that part has it, as a share of the greatest
    overcount: float
    failures: float

    @property
    def worth(self) -> float:
        """In failures. One life by itself is worth none."""
        return self.failures - self.overcount

    @classmethod
    def of(cls, problem: Problem, block: Block) -> "ShapeLikelihood":
        shapes = np.exp(NODES)
        with np.errstate(all="ignore"):
            heights = sum(integrate_scale(problem, shapes[:, None], one).log_mass for one in block.modes)
            heights = heights + block.log_correction(problem.law, shapes)
            alone = np.nan_to_num(np.exp(heights - np.nanmax(heights)))
        return cls(alone, max(block.overcounts), sum(one.data.timed.failures for one in block.modes))


class BorrowedPrior(NamedTuple):
    """A prior of the shape, as the normal score of each inner edge. It is small enough to send with every part."""

    scores: Array
    worth: float  # of the records that it rests on

    def distribution(self, label: str) -> Tabulated:
        trusted = np.abs(self.scores) < TRUSTED_SCORE
        scores, logs = self.scores[trusted], EDGES[1:-1][trusted]
        beyond = SCORES - SCORES.clip(scores[0], scores[-1])
        kind = Borrowed if self.worth >= FEWEST_TO_LEND else Tabulated
        return kind(tuple(np.exp(np.interp(SCORES, scores, logs) + beyond).tolist()), label=label)


@dataclass(frozen=True, eq=False)
class RelatedShapes:
    kind: type[Family]
    parts: Sequence[ShapeLikelihood]
    typical: Distribution  # the prior of the typical part's shape
    usual: Distribution  # that of an unrelated part's
    seed: int

    @property
    def name(self) -> str:
        return str(self.kind.shape_name)

    def draws(self, size: int) -> xr.Dataset:
        """Of the population's parameters."""
        found = resampled(*self._weighted, size, named_generator(self.seed, "population draws"))
        return with_diagnostics(self._density.parameters(found.points).reset_coords(drop=True), found)

    def for_new_part(self) -> BorrowedPrior:
        return BorrowedPrior(_scores(softmax(self._weighted[1]) @ self._masses), self._worths.sum())

    def from_others(self) -> list[BorrowedPrior]:
        """For each part, what all the others say. With its own records, that gives its exact posterior."""
        scores: list[Array] = []
        for first in range(0, len(self.parts), PARTS_AT_ONCE):
            rows = slice(first, first + PARTS_AT_ONCE)
            weights = softmax(self._weighted[1] - np.log(self._likelihoods[rows] @ self._masses.T + 1e-300), axis=1)
            priors = weights @ self._masses * self._corrections[rows]
            scores += list(_scores(priors / priors.sum(axis=1, keepdims=True)))
        return list(map(BorrowedPrior, scores, self._worths.sum() - self._worths))

    @cached_property
    def _worths(self) -> Array:
        return np.array([part.worth for part in self.parts])

    @cached_property
    def _corrections(self) -> Array:
        return self.kind.stretch(np.exp(NODES)) ** np.array([[part.overcount] for part in self.parts])

    @cached_property
    def _likelihoods(self) -> Array:
        return np.array([part.alone for part in self.parts]) * self._corrections

    def _population(self, variables: Variables) -> Array:
        """Its mass in each cell, with a row for each point."""
        sd, hints = variables.spread(f"{self.name}_spread", SHAPE_SPREAD), self._hints.shaped(variables)
        score = typical_score(variables, self.name, lambda score: log(self.typical.at_score(score)), hints, sd)
        mean = log(variables.report(self.name, self.typical.at_score(score)))
        unrelated = variables.report("unrelated", expit(UNRELATED[0] + variables.normal("unrelated", UNRELATED[1])))
        return (1 - unrelated[:, None]) * Cut(Population(mean, sd), BOUNDS).masses() + np.outer(
            unrelated, masses(self.usual)
        )

    def _define(self, variables: Variables) -> None:
        variables.add("likelihood", log(self._population(variables) @ self._telling.T).sum(axis=1))

    @cached_property
    def _telling(self) -> Array:
        return self._likelihoods[np.ptp(self._likelihoods, axis=1) > 1e-9]

    @cached_property
    def _hints(self) -> Hints:
        weights = self._telling * masses(self.usual) + 1e-300
        mean, square = (weights @ NODES**power / weights.sum(axis=1) for power in (1, 2))
        return Hints(mean, np.maximum(1 / (square - mean**2 + 1e-4) - 1, 0.0))

    @cached_property
    def _density(self) -> Density:
        return Density(self._define, {}, NODES.size)

    @cached_property
    def _weighted(self) -> tuple[Array, Array]:
        rng = named_generator(self.seed, "population")
        sampler = Sampler.of(self._density, len(self._telling)).adapted(self._density, rng)
        return sampler.enough(self._density, EFFECTIVE, rng)

    @cached_property
    def _masses(self) -> Array:
        each = Density(self._population, {}, NODES.size)
        return np.nan_to_num(np.vstack([each.at(block)[1] for block in each.blocks(self._weighted[0])]))


def masses(prior: Distribution | BorrowedPrior) -> Array:
    """In each cell."""
    scores = prior.scores if isinstance(prior, BorrowedPrior) else prior.score_of(np.exp(EDGES[1:-1]))
    return np.diff(ndtr(scores), prepend=0.0, append=1.0)


def median(likelihood: Array, masses: Array) -> float:
    """Of the shape's posterior."""
    cumulative = np.append(0.0, (likelihood * masses + 1e-300).cumsum())
    return float(np.exp(np.interp(cumulative[-1] / 2, cumulative, EDGES)))


def _scores(masses: Array) -> Array:
    return ndtri(masses.cumsum(axis=-1)[..., :-1].clip(1e-300, 1 - 1e-16))
