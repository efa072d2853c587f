"""Any model of one fleet, for several groups that share as much as the pooling says."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import xarray as xr

from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.core.numerics.backend import stacked
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.pooling.hazards import DRAWS_ALONE
from bayesmaint.inference.samplers import smc
from bayesmaint.inference.structure.baseline import Baseline
from bayesmaint.inference.structure.further import FurtherParameters, Priors
from bayesmaint.inference.structure.layout import Layout, Place

LABEL = "defect"


@dataclass(frozen=True, eq=False)
class GroupedModel:
    baseline: Baseline
    pool: str
    log_likelihoods: Mapping[str, Callable[..., Tensor]]  # each group's, of the parameters by name
    priors: Mapping[str, Priors]
    work: int = 1
    prior_width: float = 1.0

    def define(self, variables: Variables) -> None:
        values = self._parameters.draw(variables)
        self._parameters.report(variables, values)
        if variables.with_records:
            terms = [
                log_likelihood(**{name: value.of_group(number)[0] for name, value in values[LABEL].items()})
                for number, log_likelihood in enumerate(self.log_likelihoods.values())
            ]
            variables.add("likelihood", stacked(terms), "group")

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.log_likelihoods)

    @property
    def density(self) -> Density:
        return Density(self.define, {"group": self.groups}, self.work)

    @cached_property
    def _parameters(self) -> FurtherParameters:
        layout = Layout("", (LABEL,), self.pool, self.groups, dict.fromkeys([None, *self.groups], 1.0))
        return FurtherParameters(self.baseline, layout, self.priors, self.prior_width, False, lambda: self._pilots)

    @cached_property
    def _pilots(self) -> dict[Place, xr.Dataset]:
        draws = smc.rough_draws(replace(self, pool="none").density, DRAWS_ALONE)
        return {(LABEL, name): draws.sel(group=name) for name in self.groups}
