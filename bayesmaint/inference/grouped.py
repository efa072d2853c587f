"""Any model of one fleet, for several groups that share as much as the pooling says."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import xarray as xr

from bayesmaint.core.arrays import Tensor, named_generator
from bayesmaint.core.backend import stacked
from bayesmaint.inference import importance
from bayesmaint.inference.baseline import Baseline
from bayesmaint.inference.density import Density
from bayesmaint.inference.further import FurtherParameters, Priors
from bayesmaint.inference.layout import Layout, Place
from bayesmaint.inference.pooling.hazards import DRAWS_ALONE
from bayesmaint.inference.variables import Variables

LABEL = "defect"


class Group(NamedTuple):
    log_likelihood: Callable[..., Tensor]  # of the parameters, by name
    alone: Density


@dataclass(frozen=True, eq=False)
class GroupedModel:
    baseline: Baseline
    pool: str
    groups: Mapping[str, Group]
    priors: Mapping[str, Priors]
    prior_width: float = 1.0

    def define(self, variables: Variables) -> None:
        values = self._parameters.draw(variables)
        self._parameters.report(variables, values)
        if variables.with_records:
            terms = [
                group.log_likelihood(**{name: value.of_group(number)[0] for name, value in values[LABEL].items()})
                for number, group in enumerate(self.groups.values())
            ]
            variables.add("likelihood", stacked(terms), "group")

    @property
    def density(self) -> Density:
        work = max(group.alone.work for group in self.groups.values())
        return Density(self.define, {"group": tuple(self.groups)}, work)

    @cached_property
    def _parameters(self) -> FurtherParameters:
        layout = Layout("", (LABEL,), self.pool, tuple(self.groups), dict.fromkeys([None, *self.groups], 1.0))
        return FurtherParameters(self.baseline, layout, self.priors, self.prior_width, False, lambda: self._pilots)

    @cached_property
    def _pilots(self) -> dict[Place, xr.Dataset]:
        def rough(density: Density) -> xr.Dataset:
            return density.parameters(importance.rough_sample(density, DRAWS_ALONE, named_generator(0, "alone")).points)

        return {(LABEL, name): rough(group.alone) for name, group in self.groups.items()}
