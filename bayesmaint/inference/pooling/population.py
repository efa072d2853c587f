"""A normal population in one coordinate.

The typical group and each deviation are sampled as offsets whose unit follows the spread, which removes the funnels
that defeat samplers. These are only changes of variable: each prior enters in full, with its Jacobian. It is
the partly non-centred parametrisation of Papaspiliopoulos, Roberts and Skold, "A general framework for the
parametrization of hierarchical models".
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import NEARLY_ZERO
from bayesmaint.inference.graph.variables import Known, Variables


class Population(NamedTuple):
    mean: Tensor
    sd: Tensor


class Hints(NamedTuple):
    """Roughly where each group's own records put it, and how precisely."""

    value: Tensor
    precision: Tensor

    @classmethod
    def of(cls, alone: Sequence[Array | None], prior_sd: float = np.inf) -> Self:
        """From draws of each group by itself, or None for one that tells nothing."""
        rows = [(0, 0) if one is None else (np.median(one), 1 / (np.var(one) + 1e-20) - prior_sd**-2) for one in alone]
        value, precision = np.array(rows, dtype=float).T
        return cls(value + NEARLY_ZERO, np.maximum(precision, NEARLY_ZERO))

    def shaped(self, variables: Variables) -> "Hints":
        return Hints(*(values.reshape(variables.column) for values in self))

    def weights(self, sd: Tensor) -> Tensor:
        """What each group tells of the population's mean."""
        return self.precision / (1 + self.precision * sd**2)

    def shrunk(self, population: Population) -> Tensor:
        """Each group's posterior mean, were its likelihood normal."""
        mean, sd = population
        return mean + self.weights(sd) * sd**2 * (self.value - mean)


def typical_score(
    variables: Variables, name: str, coordinate: Callable[[float], Tensor], hints: Hints, sd: Tensor
) -> Tensor:
    """The standard normal score of the typical group's prior. `coordinate` gives the population's mean at a score."""
    unit, weights = coordinate(0.5) - coordinate(-0.5), hints.weights(sd)
    total = 1 + unit**2 * weights.sum(axis=0)
    suggested = unit * (weights * (hints.value - coordinate(0.0))).sum(axis=0) / total
    return variables.score(f"{name}_typical", suggested, total**-0.5)


def members(
    variables: Variables, name: str, population: Population, hints: Hints, known: Known, apart: Sequence[bool]
) -> Tensor:
    """Each group's coordinate. That of a group which stands `apart`, with a prior of its own, moves nothing.

    It is non-centred where a group has little data, as a small spread needs. It is centred as far as the group's own
    precision allows, because a group with thousands of failures mixes badly otherwise.
    """
    mean, sd = population
    shrinkage = 1 / (1 + hints.precision * sd**2)
    suggested = hints.precision * sd * shrinkage * (hints.value - mean)

    def scores(draws: xr.Dataset) -> Array:
        return np.where(np.array(apart)[:, None], np.nan, (known(draws) - mean) / sd)

    return mean + sd * variables.score(name, suggested, shrinkage**0.5, "group", scores)
