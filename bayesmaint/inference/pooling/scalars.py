"""One parameter whose values in related groups are drawn from one population:

    link(value[g])  ~  Normal(link(the typical group's value),  spread)        spread  ~  HalfNormal(1)

The link is the logarithm of a positive parameter, and the logit of a probability.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, inside, log, with_row
from bayesmaint.inference.graph.variables import Known, Variables
from bayesmaint.inference.pooling.population import Hints, Population, members, typical_score

SPREAD = 1.0


class Link(NamedTuple):
    domain: Domain
    unit: float = 1.0  # of a parameter that may have either sign

    def linked(self, value: Tensor) -> Tensor:
        if self.domain is Domain.PROBABILITY:
            return log(inside(value)) - log(1 - inside(value))
        return value / self.unit if self.domain is Domain.REAL else log(value)

    def inverse(self, coordinate: Tensor) -> Tensor:
        if self.domain is Domain.PROBABILITY:
            return inside(1 / (1 + exp(-coordinate)))
        return coordinate * self.unit if self.domain is Domain.REAL else exp(coordinate)


@dataclass(frozen=True, eq=False)
class RelatedValues:
    name: str  # of its variables
    link: Link
    typical: Distribution  # the prior of the typical group's value. If that is fixed, it is every group's
    of_groups: Mapping[int, Distribution]  # the priors of any groups that neither borrow nor lend, by number
    alone: Sequence[Array | None]  # for each group, draws of the linked value from its own records
    known: Known  # the groups' values, a row each
    prior_sd: float = np.inf  # of the linked value, in those draws

    def population(self, variables: Variables, spread: Tensor) -> Population:
        def mean_at(score: Tensor) -> Tensor:
            return self.link.linked(self.typical.at_score(score))

        return Population(mean_at(typical_score(variables, self.name, mean_at, self._hints(variables), spread)), spread)

    def values(self, variables: Variables, population: Population | None) -> Tensor:
        """A row for each group."""
        groups = range(len(self.alone))
        if isinstance(self.typical, Fixed):
            values = variables.constant(self.typical.value) * np.ones(len(groups)).reshape(variables.column)
        else:
            assert population
            hints, apart = self._hints(variables), [group in self.of_groups for group in groups]
            values = self.link.inverse(members(variables, self.name, population, hints, self._linked, apart))
        for group, prior in self.of_groups.items():
            with variables.within(group):
                value = variables.with_prior(f"{self.name}_own_{group}", prior, self._of_group(group))
            values = with_row(values, group, value)
        return values

    def _hints(self, variables: Variables) -> Hints:
        return self._flat_hints.shaped(variables)

    @cached_property
    def _flat_hints(self) -> Hints:
        return Hints.of(
            [None if group in self.of_groups else draws for group, draws in enumerate(self.alone)], self.prior_sd
        )

    def _linked(self, draws: xr.Dataset) -> Array:
        return self.link.linked(self.known(draws))

    def _of_group(self, group: int) -> Callable[[xr.Dataset], Array]:
        return lambda draws: self.known(draws)[group]
