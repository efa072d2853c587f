"""The onset, delay and detection of defects in several groups, which share as much as the pooling says."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import xarray as xr

from bayesmaint.core.arrays import named_generator
from bayesmaint.core.backend import stacked
from bayesmaint.inference import importance
from bayesmaint.inference.baseline import Baseline
from bayesmaint.inference.defects import DefectProblem
from bayesmaint.inference.density import Density
from bayesmaint.inference.further import FurtherParameters, Priors
from bayesmaint.inference.layout import Layout, Place
from bayesmaint.inference.pooling.hazards import DRAWS_ALONE
from bayesmaint.inference.variables import Variables
from bayesmaint.laws.defects import Defect

LABEL = "defect"


@dataclass(frozen=True, eq=False)
class GroupedDefects:
    baseline: Baseline
    pool: str
    problems: Mapping[str, DefectProblem]  # of each group by itself
    priors: Mapping[str, Priors]
    prior_width: float

    def define(self, variables: Variables) -> None:
        values = self._parameters.draw(variables)
        self._parameters.report(variables, values)
        if variables.with_records:
            terms = [
                problem.likelihood(Defect(**{name: value.of_group(number)[0] for name, value in values[LABEL].items()}))
                for number, problem in enumerate(self.problems.values())
            ]
            variables.add("likelihood", stacked(terms), "group")

    @property
    def density(self) -> Density:
        work = max(problem.density.work for problem in self.problems.values())
        return Density(self.define, {"group": tuple(self.problems)}, work)

    @cached_property
    def _parameters(self) -> FurtherParameters:
        layout = Layout("", (LABEL,), self.pool, tuple(self.problems), dict.fromkeys([None, *self.problems], 1.0))
        return FurtherParameters(self.baseline, layout, self.priors, self.prior_width, False, lambda: self._pilots)

    @cached_property
    def _pilots(self) -> dict[Place, xr.Dataset]:
        def alone(density: Density) -> xr.Dataset:
            return density.parameters(importance.rough_sample(density, DRAWS_ALONE, named_generator(0, "alone")).points)

        return {(LABEL, group): alone(problem.density) for group, problem in self.problems.items()}
