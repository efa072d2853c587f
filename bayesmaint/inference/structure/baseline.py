"""A baseline: the named parameters of a law of failure, and the law that they make.

It knows nothing of groups, covariates or frailty. `JointModel` adds those to any baseline.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar

import xarray as xr

from bayesmaint.core.inputs.distributions import Distribution
from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import log
from bayesmaint.core.numerics.draws import SAMPLE, Coords, flat
from bayesmaint.inference.failures.default_prior import SHAPE, DefaultPrior, Jeffreys
from bayesmaint.inference.failures.episodes import HazardLikelihood
from bayesmaint.inference.failures.problem import Parameters, Problem
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.laws.base import Law
from bayesmaint.laws.family import Family, scale_of
from bayesmaint.laws.regression import Effect
from bayesmaint.records.observations import Spans


class Scope(Enum):
    """What the groups have of a parameter."""

    COMMON, OWN, RELATED = "one value", "unrelated values", "values from one population"


@dataclass(frozen=True)
class Parameter:
    """One that stands by itself, and not in a trend."""

    name: str
    domain: Domain
    default: Distribution | None  # None for a scale, whose default takes its unit from the records
    is_scale: bool = False  # whether it stretches time, and does nothing else
    is_of_prior: bool = False  # whether it governs other variables, and so is the same for related groups


@dataclass(frozen=True)
class Baseline:
    """A *trend* is a family with a shape and a scale. The two take their priors, and are pooled, as a pair.

    By itself this class is one trend. A subclass adds trends or parameters, and says what law they make.
    """

    trends: tuple[type[Family], ...]
    parameters: tuple[Parameter, ...] = ()

    curve_coords: ClassVar[Coords] = {}  # of any random curve

    @property
    def is_one_trend(self) -> bool:
        return len(self.trends) == 1 and not self.parameters

    @property
    def domains(self) -> dict[str, Domain]:
        """Of all its parameters."""
        domains: dict[str, Domain] = {}
        for family in self.trends:
            domains |= {family.shape_name: family.shape_domain} if family.shape_name else {}
            domains[family.scale_name] = Domain.POSITIVE
        return domains | {parameter.name: parameter.domain for parameter in self.parameters}

    @property
    def scale_names(self) -> list[str]:
        """The parameters that say when failures come. The others make up the shape."""
        return [family.scale_name for family in self.trends] + [one.name for one in self.parameters if one.is_scale]

    def scope(self, name: str, pool: str) -> Scope:
        """Any other name than a parameter's, such as `b10`, stands for a scale."""
        if pool == "none" or (pool == "shape" and (name in self.scale_names or name not in self.domains)):
            return Scope.OWN
        is_of_prior = any(one.is_of_prior and one.name == name for one in self.parameters)
        return Scope.RELATED if pool == "partial" and not is_of_prior else Scope.COMMON

    def law(self, parameters: Parameters) -> Law:
        """As decisions take it."""
        return parameters.trends[0]

    def hazard(self, parameters: Parameters) -> Any:
        """As the likelihood takes it, of arrays or of PyTensor variables."""
        return self.law(parameters)

    def likelihood(
        self, records: Any, labels: tuple[str, ...], effect: Effect, groups: Array | None, design: Array | None
    ) -> HazardLikelihood:
        return HazardLikelihood(self.hazard, records, labels, effect, groups, design)

    def quickest(self, likelihood: HazardLikelihood, reference_age: float) -> HazardLikelihood:
        """The same for the samplers, in any arithmetic that is quicker for this law."""
        return likelihood

    def counted(self, trend: Family, further: Mapping[str, Tensor]) -> Parameters | Law:
        """Whose expected failures the default prior of a trend's scale is about: the whole law's, or a part's."""
        return Parameters((trend,), further)

    def log_share(self, further: Mapping[str, Tensor]) -> Tensor:
        """The log of the share of those failures that can occur, if not all can."""
        return None

    def default_scale(self, family: type[Family], exposure: Spans, reference_age: float, width: float) -> DefaultPrior:
        return Jeffreys(exposure, SHAPE / width)

    def reparametrise(self, variables: Variables, problems: tuple[Problem, ...]) -> None:
        """Any change of variables that makes the posterior more nearly normal."""

    def curve(
        self,
        variables: Variables,
        suffix: str,
        further: Mapping[str, Tensor],
        known: Callable[..., Array],
        all_data: bool,
    ) -> dict[str, Tensor]:
        """Any random curve. `known` finds a parameter in draws; with `all_data`, the records inform all of it."""
        return {}

    def constants(self, reference_age: float) -> dict[str, float]:
        """Any parameters that the records fix, given the oldest age that they cover."""
        return {}

    def parameters_of(self, values: Mapping[str, Tensor]) -> Parameters:
        """From values by name, which must broadcast against each other."""

        def trend(family: type[Family]) -> Family:
            log_scale = log(values[family.scale_name])
            return family(
                (values[family.shape_name] if family.shape_name else family.held_shape) + 0 * log_scale, log_scale
            )

        return Parameters(tuple(map(trend, self.trends)), values)

    def shifted(self, values: Mapping[str, Array], effect: Effect, log_ratio: Array) -> dict[str, Array]:
        """The parameters that change where covariates give this ratio."""
        trends = (effect.on(trend, log_ratio) for trend in self.parameters_of(values).trends)
        return {trend.scale_name: scale_of(trend) for trend in trends}


def values_in(draws: xr.Dataset) -> dict[str, Array]:
    """Flat draws of each variable. All have an axis for the kinds of failure, and one for the groups, if any has."""
    rows = {dim: draws.sizes[dim] for dim in ("mode", "type", "group") if dim in draws.dims}

    def laid_out(variable: xr.Variable) -> Array:
        sizes = rows | {dim: size for dim, size in variable.sizes.items() if dim not in SAMPLE}
        return flat(variable.set_dims(sizes | {dim: variable.sizes[dim] for dim in SAMPLE}))

    return {str(name): laid_out(draws.variables[name]) for name in draws.data_vars}
