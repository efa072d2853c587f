"""Groups whose defects and delays are drawn from one population.

logit coefficient[g]  ~  Normal(logit of the typical group's coefficient,  coefficient_spread)
log margin[g]         ~  Normal(log of the typical group's margin,         margin_spread)
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import exp, log, with_row
from bayesmaint.core.distributions import Distribution, Fixed
from bayesmaint.core.draws import CHAINS, as_dataset, flat
from bayesmaint.inference.delay_time import DelayProblem, inside, integrate
from bayesmaint.inference.pooling import engine
from bayesmaint.inference.pooling.population import Hints, Population, members, typical_score
from bayesmaint.inference.pooling.table import Member
from bayesmaint.inference.variables import Variables, under

SPREAD = 1.0  # of the half-normal prior of each
DRAWS_ALONE, CELLS_ALONE = 200, 32
THERE = {"coefficient": lambda value: log(inside(value)) - log(1 - inside(value)), "margin": log}
BACK = {"coefficient": lambda logit: inside(1 / (1 + exp(-logit))), "margin": exp}


@dataclass(frozen=True, eq=False)
class RelatedDelays:
    typical: Mapping[str, Distribution]  # the typical group's priors
    problems: Mapping[str, DelayProblem]  # of each group by itself
    own: frozenset[tuple[str, str]]  # the parameters and groups that have a prior of their own

    def populations(self, variables: Variables) -> dict[str, Population]:
        """A fixed parameter has none: it is the same in every group."""
        populations = {}
        for name, prior in self.typical.items():
            if not isinstance(prior, Fixed):
                sd, coordinate = variables.spread(f"{name}_spread", SPREAD), partial(_coordinate, name, prior)
                score = typical_score(variables, name, coordinate, self._hints[name].shaped(variables), sd)
                populations[name] = Population(coordinate(score), sd)
        return populations

    def define(self, variables: Variables) -> None:
        """For PyMC."""
        populations, values = self.populations(variables), []
        for name, prior in self.typical.items():
            if name in populations:
                hints, apart = (
                    self._hints[name].shaped(variables),
                    [(name, label) in self.own for label in self.problems],
                )
                each = BACK[name](members(variables, name, populations[name], hints, partial(_drawn, name), apart))
            else:
                each = variables.constant(prior.at_score(0.0)) * np.ones(len(self.problems)).reshape(variables.column)
            for g, (label, problem) in enumerate(self.problems.items()):
                if (name, label) in self.own:
                    own = variables.with_prior(f"{name}_own_{g}", problem.priors[name], under(name, group=label))
                    each = with_row(each, g, own)
            values.append(variables.report(name, each, ("group",)))
        if variables.with_records:
            heights = [one.log_likelihood(values[0][g], values[1][g]) for g, one in enumerate(self.problems.values())]
            variables.add("likelihood", sum(heights))

    def sample(self, draws: int, seed: int) -> xr.Dataset:
        """By tables and importance sampling."""
        spreads, coordinates = engine.sample(self.populations, list(map(self._member, self.problems)), draws, seed)
        each = np.array([self._values(label, *own) for label, own in zip(self.problems, coordinates, strict=True)])
        values = dict(zip(self.typical, each.swapaxes(0, 1), strict=True))
        return spreads.assign(as_dataset(values, CHAINS, "group", tuple(self.problems)))

    def _borrows(self, name: str, label: str) -> bool:
        return (name, label) not in self.own and not isinstance(self.typical[name], Fixed)

    def _values(self, label: str, *coordinates: Array) -> list[Array]:
        return [
            (BACK[name] if self._borrows(name, label) else self.problems[label].priors[name].at_score)(own)
            for name, own in zip(self.typical, coordinates, strict=True)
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
                name: (THERE[name] if self._borrows(name, label) else problem.priors[name].score_of)(draws)
                for name, draws in integrate(problem, DRAWS_ALONE, 0, label, CELLS_ALONE).items()
            }
            for label, problem in self.problems.items()
        }

    @cached_property
    def _hints(self) -> dict[str, Hints]:
        return {
            name: Hints.of([own[name] if self._borrows(name, label) else None for label, own in self._alone.items()])
            for name in self.typical
        }


def _drawn(name: str, draws: xr.Dataset) -> Array:
    return THERE[name](flat(draws[name]))


def _coordinate(name: str, prior: Distribution, score: Tensor) -> Tensor:
    return THERE[name](prior.at_score(score))
