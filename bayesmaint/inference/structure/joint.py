"""Any baseline with any structure, as one function of variables.

    parameters[g]  ~  their priors: common to the groups, each group's own, or from one population
    log ratios     ~  Normal(0, 1), for each standard deviation or category of a covariate
    frailty[i]     ~  Gamma, with mean 1 and standard deviation unit_spread

Unit i has the baseline at its group's parameters. Its time or its hazard is multiplied by exp(x[i] . log ratios), and
its hazard by its frailty.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import xarray as xr

from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.core.numerics.backend import exp, log, stacked
from bayesmaint.core.numerics.draws import Coords, flat
from bayesmaint.inference.failures.coordinates import priors
from bayesmaint.inference.failures.default_prior import Expected
from bayesmaint.inference.failures.episodes import HazardLikelihood
from bayesmaint.inference.failures.frailty import UNIT_SPREAD
from bayesmaint.inference.failures.problem import Block, FailureMode, Parameters, Problem, law_in
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.pooling.hazards import DRAWS_ALONE, RelatedGroups
from bayesmaint.inference.samplers import smc
from bayesmaint.inference.structure.baseline import Baseline
from bayesmaint.inference.structure.design import EFFECT_SD, Design
from bayesmaint.inference.structure.further import FurtherParameters, Priors, Values
from bayesmaint.inference.structure.layout import Layout, Place
from bayesmaint.laws.family import Family
from bayesmaint.laws.regression import Effect

FEW_UNITS = 5


@dataclass(frozen=True, eq=False)
class JointModel:
    baseline: Baseline
    records: Any  # as the likelihood takes them
    layout: Layout
    trends: tuple[Problem, ...]  # the priors of each, in each group
    populations: tuple[RelatedGroups, ...]  # which take their place under partial pooling
    priors: Mapping[str, Priors]  # of the further parameters
    effect: Effect
    design: Design | None = None
    has_frailty: bool = False
    prior_width: float = 1.0
    leaves_out_unfailed: bool = False  # groups and kinds of failure, whose likelihood has no maximum

    def define(self, variables: Variables) -> None:
        # The first coordinate may have any posterior, so the least regular ones come first.
        further = self._further.draw(variables)
        if not self.populations:
            self.baseline.reparametrise(variables, self.trends)
        unit_spread = self._unit_spread(variables) if self.has_frailty else None
        log_ratios = self._log_ratios(variables, self.design) if self.design else None
        expected = partial(self._expected, variables, further, log_ratios)
        trends = [self._trend(variables, trend, expected) for trend in self._populations or self.trends]
        self._further.report(variables, further)
        if unit_spread is not None:
            variables.report("unit_spread", variables.from_points(unit_spread))
        if variables.with_records:
            groups = len(self.layout.groups)
            laws = {
                label: Parameters(
                    tuple(trend[label] for trend in trends),
                    {name: value.of_all(groups) for name, value in further[label].items()},
                )
                for label in self.layout.labels
            }
            terms = self._observed.by_group(laws, log_ratios, unit_spread, max(groups, 1))
            variables.add("likelihood", terms if groups else terms[0], "group" if groups else None)

    @cached_property
    def density(self) -> Density:
        layout, curves = self.layout, self.baseline.curve_coords
        coords = {**layout.coords, **({"term": self.design.terms} if self.design else {}), **curves}
        return Density(self.define, coords, self.likelihood.work + len(layout.places) * sum(map(len, curves.values())))

    @cached_property
    def likelihood(self) -> HazardLikelihood:
        groups = self.records.group_numbers if self.layout.groups else None
        design = self.design.matrix if self.design else None
        likelihood = self.baseline.likelihood(self.records, self.layout.labels, self.effect, groups, design)
        return self.baseline.quickest(
            likelihood.by_subject() if self.has_frailty else likelihood, self.layout.reference_ages[None]
        )

    @property
    def parts(self) -> tuple[dict[str, Density], Coords]:
        """Independent densities and their labels: each kind of failure in each group, unless anything ties them."""
        layout, shares_a_shape = self.layout, any(block.modes[1:] for trend in self.trends for block in trend.blocks)
        if self.design or self.has_frailty or shares_a_shape or layout.pool not in ("full", "none"):
            return {"": self.density}, {}
        names = {place: ", ".join(layout.selection(*place).values()) for place in layout.places}
        return {name: self._alone(*place).density for place, name in names.items()}, layout.coords

    def _unit_spread(self, variables: Variables) -> Tensor:
        # A few units that differ widely could all be the quiet ones of a fleet whose mean level is far higher.
        for trend in self.trends if self.likelihood.cells <= FEW_UNITS else ():
            variables.has_long_tail(f"{trend.law.scale_name}_offset")
        width = UNIT_SPREAD * self.prior_width
        score = variables.half_normal("unit_spread_score", lambda draws: flat(draws["unit_spread"]) / width)
        return variables.as_points(width * score)

    def _log_ratios(self, variables: Variables, design: Design) -> Tensor:
        name, sd, scales = self.effect.value, EFFECT_SD * self.prior_width, design.scales.reshape(variables.column)
        log_ratios = variables.normal("effect", sd, "term", lambda draws: log(flat(draws[name])) * scales) / scales
        variables.report(name, exp(log_ratios), ("term",))
        return variables.as_points(log_ratios)

    def _trend(
        self, variables: Variables, trend: Problem | RelatedGroups, expected: Callable[[FailureMode], Expected | None]
    ) -> dict[str, Family]:
        """For each kind of failure, with a row for each group."""
        if isinstance(trend, RelatedGroups):
            laws = trend.laws(variables, expected)
        else:
            rows: dict[str, list[Family]] = {label: [] for label in self.layout.labels}
            for mode, law in zip(trend.modes, priors(variables, trend, expected)[0], strict=True):
                rows[self.layout.place_of(mode)[0]].append(law)
            laws = {
                label: trend.law(stacked([law.shape for law in each]), stacked([law.log_scale for law in each]))
                for label, each in rows.items()
            }
        return {label: law.mapped(variables.as_points) for label, law in laws.items()}

    def _expected(
        self, variables: Variables, further: Mapping[str, Values], log_ratios: Tensor, mode: FailureMode
    ) -> Expected | None:
        """The failures expected over a mode's exposure, given its trend. None if the trend is the whole law."""
        if (self.baseline.is_one_trend and not self.design) or not mode.data.exposure.stop.size:
            return None
        label, group = self.layout.place_of(mode)
        number = self.layout.number(group)
        values = {name: value.of_group(number) for name, value in further[label].items()}

        def log_expected(trend: Family) -> Tensor:
            law = self.baseline.counted(trend.mapped(lambda value: variables.as_points(value)[None]), values)
            return variables.from_points(self.likelihood.log_expected(label, number, law, log_ratios))

        log_share = self.baseline.log_share(values)
        return Expected(log_expected, 0.0 if log_share is None else variables.from_points(log_share[0]))

    @cached_property
    def _observed(self) -> HazardLikelihood:
        return replace(self.likelihood, leaves_out_unfailed=True) if self.leaves_out_unfailed else self.likelihood

    @cached_property
    def _further(self) -> FurtherParameters:
        is_accelerated = bool(self.design) and self.effect is Effect.LIFE
        return FurtherParameters(
            self.baseline, self.layout, self.priors, self.prior_width, is_accelerated, lambda: self._pilots
        )

    @cached_property
    def _populations(self) -> tuple[RelatedGroups, ...]:
        """Quadrature shows where a group's own records put a trend, if that is all in which its units differ."""

        def pilot(family: type[Family], block: Block) -> list[Family]:
            return [law_in(self._pilots[self.layout.place_of(mode)], family) for mode in block.modes]

        is_plain = len(self.trends) == 1 and all(parameter.is_of_prior for parameter in self.baseline.parameters)
        if is_plain and not self.design:
            return self.populations
        return tuple(replace(related, pilot=partial(pilot, related.problem.law)) for related in self.populations)

    @cached_property
    def _pilots(self) -> dict[Place, xr.Dataset]:
        """Rough draws of each group from its own records. They only choose the sampler's coordinates."""
        layout = replace(self.layout, pool="none", groups=self.layout.groups[:-1])
        has_curve = bool(self.baseline.curve_coords)  # which the groups share, and so need not each find
        apart = replace(
            self,
            baseline=Baseline(self.baseline.trends) if has_curve else self.baseline,
            layout=layout,
            trends=tuple(related.apart for related in self.populations),
            populations=(),
            has_frailty=False,
        )
        draws = smc.rough_draws(apart.density, DRAWS_ALONE)
        watched = (place for place in layout.places if self.records.of_group(place[1]).by_mode[place[0]].size)
        return {place: _at(draws, layout.selection(*place)) for place in watched}

    def _alone(self, label: str, group: str | None) -> Self:
        """One kind of failure in one group, with no structure."""

        def its_own(trend: Problem) -> Problem:
            block = next(one for one in trend.blocks if self.layout.place_of(one.modes[0]) == (label, group))
            return Problem(trend.law, (replace(block, place={}, modes=(replace(block.modes[0], place={}),)),), {})

        return replace(
            self,
            records=self.records if group is None else self.records.of_group(group),
            layout=self.layout.only(label, group),
            trends=tuple(map(its_own, self.trends)),
            populations=(),
            priors={name: each.only(label, group) for name, each in self.priors.items()},
            design=None,
            has_frailty=False,
            leaves_out_unfailed=False,
        )


def _at(draws: xr.Dataset, selection: Mapping[str, str]) -> xr.Dataset:
    return draws.sel({dim: key for dim, key in selection.items() if dim in draws.dims})
