"""The parameters of a baseline that are in no trend, and any random curve, in each group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.core.numerics.backend import stacked
from bayesmaint.core.numerics.draws import flat
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.pooling.scalars import SPREAD, Link, RelatedValues
from bayesmaint.inference.structure.baseline import Baseline, Parameter, Scope
from bayesmaint.inference.structure.layout import Layout, Place


class Priors(NamedTuple):
    """Of one such parameter."""

    at: Mapping[Place, Distribution]
    of_groups: frozenset[Place] = frozenset()  # those that were stated for one group in particular

    def of(self, label: str, group: str | None) -> Distribution:
        return self.at.get((label, group)) or self.at[label, None]

    def only(self, label: str, group: str | None) -> "Priors":
        return Priors({(label, None): self.of(label, group)})


class Value(NamedTuple):
    """Of one of them, for one kind of failure. Points lie on the last axis."""

    common: Tensor  # the value of all groups or of the typical one, as one row. None if the groups are unrelated
    by_group: Tensor = None  # a row for each group, if they differ

    def of_group(self, number: int | None) -> Tensor:
        return self.common if number is None or self.by_group is None else self.by_group[number : number + 1]

    def of_all(self, groups: int) -> Tensor:
        if self.by_group is None:
            return self.common[np.zeros(groups, int)] if groups else self.common
        return self.by_group


Values = dict[str, Value]


@dataclass(frozen=True, eq=False)
class FurtherParameters:
    baseline: Baseline
    layout: Layout
    priors: Mapping[str, Priors]
    prior_width: float
    is_accelerated: bool  # whether covariates may carry a unit to any part of a curve
    pilots: Callable[[], Mapping[Place, xr.Dataset]]  # rough draws of each group from its own records

    def draw(self, variables: Variables) -> dict[str, Values]:
        """For each kind of failure."""
        values: dict[str, Values] = {label: {} for label in self.layout.labels}
        for parameter in self.baseline.parameters:
            is_related = self._scope(parameter) is Scope.RELATED
            for label, value in (self._related if is_related else self._unrelated)(variables, parameter).items():
                values[label][parameter.name] = value
        return {label: scalars | self._curve(variables, label, scalars) for label, scalars in values.items()}

    def report(self, variables: Variables, values: Mapping[str, Values]) -> None:
        layout = self.layout
        for name, first in values[layout.labels[0]].items():
            rows = [each[name].of_all(len(layout.groups)) for each in values.values()]
            is_constant = name in self.baseline.constants(1.0)
            if not (has_groups := first.by_group is not None or (is_constant and bool(layout.groups))):
                rows = [each[0] for each in rows]
            value = stacked(rows) if len(rows) > 1 else rows[0]
            value = value * variables.as_points(variables.constant(1.0)) if is_constant else value
            dims = [dim for dim in layout.coords if dim != "group" or has_groups]
            dims += list(self.baseline.curve_coords)[: value.ndim - len(dims) - 1]
            variables.report(name, variables.from_points(value), tuple(dims))

    def _scope(self, parameter: Parameter) -> Scope:
        return self.baseline.scope(parameter.name, self.layout.pool)

    def _unrelated(self, variables: Variables, parameter: Parameter) -> Values:
        def at(label: str, group: str | None) -> Tensor:
            name, layout = parameter.name, self.layout
            prior, known = self.priors[name].of(label, group), partial(layout.known, label, group, name)
            with variables.within(layout.number(group)):
                return variables.as_points(variables.with_prior(name + layout.suffix(label, group), prior, known))

        if self._scope(parameter) is Scope.COMMON:
            return {label: Value(at(label, None)[None]) for label in self.layout.labels}
        groups = self.layout.groups
        return {label: Value(None, stacked([at(label, group) for group in groups])) for label in self.layout.labels}

    def _related(self, variables: Variables, parameter: Parameter) -> Values:
        """The kinds of failure share the spread."""
        populations, values = self._populations[parameter.name], {}
        varies = not all(isinstance(related.typical, Fixed) for related in populations.values())
        spread = variables.spread(f"{parameter.name}_spread", SPREAD * self.prior_width) if varies else None
        for label, related in populations.items():
            if isinstance(related.typical, Fixed):
                population, typical = None, variables.constant(related.typical.value)
            else:
                population = related.population(variables, spread)
                typical = related.link.inverse(population.mean)
            each = related.values(variables, population)
            values[label] = Value(variables.as_points(typical)[None], variables.as_points(each))
        return values

    def _curve(self, variables: Variables, label: str, scalars: Values) -> Values:
        """With the constants. Groups that have anything in common share it."""

        def at(group: str | None) -> dict[str, Tensor]:
            layout, number = self.layout, self.layout.number(group)
            values = {name: rows[0] for name, value in scalars.items() if (rows := value.of_group(number)) is not None}
            with variables.within(number):
                known = partial(layout.known, label, group)
                curve = self.baseline.curve(variables, layout.suffix(label, group), values, known, self.is_accelerated)
            return curve | {
                name: np.array([x]) for name, x in self.baseline.constants(layout.reference_ages[group]).items()
            }

        if self.layout.pool != "none":
            return {name: Value(value[None]) for name, value in at(None).items()}
        curves = list(map(at, self.layout.groups))
        return {name: Value(None, stacked([curve[name] for curve in curves])) for name in curves[0]}

    @cached_property
    def _populations(self) -> dict[str, dict[str, RelatedValues]]:
        related = (one for one in self.baseline.parameters if self._scope(one) is Scope.RELATED)
        return {one.name: {label: self._population(one, label) for label in self.layout.labels} for one in related}

    def _population(self, parameter: Parameter, label: str) -> RelatedValues:
        name, layout, priors = parameter.name, self.layout, self.priors[parameter.name]
        typical, places = priors.at[label, None], [(label, group) for group in layout.groups]
        link = Link(parameter.domain, _width(parameter.default or typical, float) or 1.0)
        pilots = {} if isinstance(typical, Fixed) else self.pilots()
        return RelatedValues(
            name + layout.suffix(label, None),
            link,
            typical,
            of_groups={number: priors.at[place] for number, place in enumerate(places) if place in priors.of_groups},
            alone=[link.linked(flat(pilots[place][name])) if place in pilots else None for place in places],
            known=partial(layout.known, label, None, name),
            prior_sd=np.inf if isinstance(typical, Fixed) else _width(typical, link.linked),
        )


def _width(prior: Distribution, link: Callable[[Tensor], Tensor]) -> float:
    """About the standard deviation of the linked value."""
    return float(link(prior.at_score(0.5)) - link(prior.at_score(-0.5)))
