"""Groups whose defects and delays are drawn from one population.

logit coefficient[g]  ~  Normal(logit of the typical group's coefficient,  coefficient_spread)
log margin[g]         ~  Normal(log of the typical group's margin,         margin_spread)
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import stacked
from bayesmaint.core.numerics.draws import CHAINS, as_dataset
from bayesmaint.inference.defects.delay_time import DelayProblem, integrate
from bayesmaint.inference.graph.variables import Variables, under
from bayesmaint.inference.pooling import engine
from bayesmaint.inference.pooling.population import Population
from bayesmaint.inference.pooling.scalars import SPREAD, Link, RelatedValues
from bayesmaint.inference.pooling.table import Member

DRAWS_ALONE, CELLS_ALONE = 200, 32
LINKS = {"coefficient": Link(Domain.PROBABILITY), "margin": Link(Domain.POSITIVE)}


@dataclass(frozen=True, eq=False)
class RelatedDelays:
    typical: Mapping[str, Distribution]  # the typical group's priors
    problems: Mapping[str, DelayProblem]  # of each group by itself
    of_groups: frozenset[tuple[str, str]]  # the parameters and groups that have a prior of their own

    def populations(self, variables: Variables) -> dict[str, Population]:
        """A fixed parameter has none: it is the same in every group."""
        return {
            name: related.population(variables, variables.spread(f"{name}_spread", SPREAD))
            for name, related in self._related.items()
            if not isinstance(related.typical, Fixed)
        }

    def define(self, variables: Variables) -> None:
        populations = self.populations(variables)
        values = [
            variables.report(name, related.values(variables, populations.get(name)), ("group",))
            for name, related in self._related.items()
        ]
        if variables.with_records:
            heights = [one.log_likelihood(values[0][g], values[1][g]) for g, one in enumerate(self.problems.values())]
            variables.add("likelihood", stacked(heights), "group")

    def sample(self, draws: int, seed: int) -> xr.Dataset:
        """By tables and importance sampling."""
        spreads, coordinates = engine.sample(self.populations, list(map(self._member, self.problems)), draws, seed)
        each = np.array(
            [self._values(label, *of_group) for label, of_group in zip(self.problems, coordinates, strict=True)]
        )
        values = dict(zip(self.typical, each.swapaxes(0, 1), strict=True))
        return spreads.assign(as_dataset(values, CHAINS, "group", tuple(self.problems)))

    def _borrows(self, name: str, label: str) -> bool:
        return (name, label) not in self.of_groups and not isinstance(self.typical[name], Fixed)

    def _values(self, label: str, *coordinates: Array) -> list[Array]:
        return [
            (LINKS[name].inverse if self._borrows(name, label) else self.problems[label].priors[name].at_score)(
                coordinate
            )
            for name, coordinate in zip(self.typical, coordinates, strict=True)
        ]

    def _member(self, label: str) -> Member:
        problem = self.problems[label]
        sources = [name if self._borrows(name, label) else None for name in self.typical]
        alone = [self._alone[label][name] if name in problem.free else None for name in self.typical]
        return Member(label, sources, alone, [lambda *at: problem.log_likelihood(*self._values(label, *at))])

    @cached_property
    def _alone(self) -> dict[str, dict[str, Array]]:
        """Draws of each group's coordinates from its own records."""
        return {
            label: {
                name: (LINKS[name].linked if self._borrows(name, label) else problem.priors[name].score_of)(draws)
                for name, draws in integrate(problem, DRAWS_ALONE, 0, label, CELLS_ALONE).items()
            }
            for label, problem in self.problems.items()
        }

    @cached_property
    def _related(self) -> dict[str, RelatedValues]:
        def related(name: str, typical: Distribution) -> RelatedValues:
            problems = enumerate(self.problems.items())
            stated = {
                number: problem.priors[name] for number, (label, problem) in problems if (name, label) in self.of_groups
            }
            alone = [draws[name] if self._borrows(name, label) else None for label, draws in self._alone.items()]
            return RelatedValues(name, LINKS[name], typical, stated, alone, under(name))

        return {name: related(name, typical) for name, typical in self.typical.items()}
