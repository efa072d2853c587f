"""Models built on a law of failure, for each failure mode in each group."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import field, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from bayesmaint.checks import numerical_likelihood
from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.maximum_likelihood import maximum_likelihood
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.distributions import Distribution, Fixed, LogNormal, lognormal_about
from bayesmaint.core.inputs.uncertain import THE_REST, Domain, as_number, for_each
from bayesmaint.core.numerics.draws import CHAINS, Coords
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.spelling import unit_named
from bayesmaint.core.text.wording import listed, number
from bayesmaint.inference.engines import Routes
from bayesmaint.inference.failures.coordinates import define_plain
from bayesmaint.inference.failures.default_prior import RATE, SHAPE
from bayesmaint.inference.failures.problem import Block, FailureMode, Measure, Problem, law_in
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.pooling.hazards import RelatedGroups
from bayesmaint.inference.samplers import quadrature
from bayesmaint.inference.structure.baseline import Baseline, Parameter, Scope, values_in
from bayesmaint.inference.structure.design import Design
from bayesmaint.inference.structure.further import Priors
from bayesmaint.inference.structure.joint import JointModel
from bayesmaint.inference.structure.layout import Layout
from bayesmaint.laws.base import Law
from bayesmaint.laws.family import Family
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import POOLS, FitKind, Model, model_class
from bayesmaint.models.diagnostics.ties import Tie, as_rounded, refuse_unrounded, unbounded_ties
from bayesmaint.models.failures.description import priors_in_words
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from bayesmaint.models.pointwise.hazards import pointwise_of
from bayesmaint.models.priors.by_place import PriorsByPlace
from bayesmaint.models.priors.historical import HistoricalLaw, HistoricalPrior
from bayesmaint.models.priors.shapes import ShapePopulation
from bayesmaint.models.structure import effect_on, new_group_name, related_groups
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords
from bayesmaint.records.observations import NO_SPANS

MOST_TABULATED = 9  # kinds of failure
MOST_DRAWN, MOST_SUMMED = 40_000_000, 10_000_000  # draws, times all laws and times those of one group
LEAST_EFFECTIVE = 200  # for a law of more than two parameters, for which NUTS takes far longer
SCALE_SD = 3.0  # of the default prior of the log of a scale that is in no trend


@model_class
class HazardModel(Model[FitKind]):
    """A `baseline` with a structure: a `pool` over groups, a `formula` of covariates, and `unit_effects` or frailty.

    A subclass names its baseline, or else the one family of two parameters that is its `law`.
    """

    baseline: ClassVar[Baseline]
    law: ClassVar[type[Family]] = PowerLawHazard  # the main trend. If there is none, single rows are judged by this
    usual_shape: ClassVar[Distribution] = lognormal_about(1.5, 1)  # the default prior of its shape
    _measures: ClassVar[dict[str, Measure]] = {}  # priors that can take the place of its scale's

    minimal_repair: ClassVar[bool] = True  # whether a failure leaves the intensity as it was
    always_fails: ClassVar[bool] = True  # whether every life ends
    assumes_wear: ClassVar[bool] = False  # whether the hazard rises in the end, whatever the records

    shared_shape, unit_effects, location = False, False, 0.0  # which only some models let the user set

    pool: str = "full"
    formula: str | None = None
    prior_fit: Any = None
    prior_width: float = field(default=1.0, repr=False)  # other than 1 only while testing how much the priors matter

    def __init_subclass__(cls) -> None:
        if "baseline" in vars(cls):
            cls.least_effective = LEAST_EFFECTIVE
        elif "law" in vars(cls):
            cls.baseline = Baseline((cls.law,))
        else:
            return
        cls.domains = cls.baseline.domains | dict.fromkeys(cls._measures, Domain.POSITIVE)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prior_fit is not None and self.law not in self.baseline.trends:
            raise InputError(f"prior_fit: it carries a shape and a level, which do not fix the {self.name} model.")
        if self.pool == "shape" and not self.baseline.scale_names:
            raise InputError(f"pool: no parameter of the {self.name} model is a scale, so it has no shape to share.")
        if self.pool not in POOLS:
            raise InputError(unknown("pool", self.pool, POOLS))
        if len(scales := self.given_scales) > 1:
            raise InputError(f"priors: {listed(scales)} each fix how long parts last. Give only one of them.")
        if isinstance(self.prior_fit, ShapePopulation):
            self._borrow_shape(self.prior_fit)
        elif self.prior_fit is not None:
            object.__setattr__(self, "prior_fit", self._historical(self.prior_fit))

    def _borrow_shape(self, population: ShapePopulation) -> None:
        if population.law != self.law.formula:
            raise InputError(f"prior_fit: give a population of the same family, which here is {self.name}.")
        if getattr(self, population.parameter) is not None:
            raise InputError(f"prior_fit: it is the prior of the {population.parameter}. Leave the other one out.")
        object.__setattr__(self, population.parameter, population.prior)
        object.__setattr__(self, "prior_fit", None)

    def _historical(self, earlier: Any) -> HistoricalPrior:
        if isinstance(earlier, dict):
            earlier = HistoricalPrior.from_dict(earlier)
        elif isinstance(earlier, HazardFit):
            earlier = earlier.as_prior()
        if not isinstance(earlier, HistoricalPrior) or earlier.law_name != self.law.formula:
            raise InputError(f"prior_fit: give a fit of the same family, which here is {self.name}.")
        if as_number(self.location, "location", Domain.NON_NEGATIVE) != earlier.location:
            raise InputError(f"prior_fit: it has the location {earlier.location:g}. Give this model the same one.")
        if any(getattr(self, name) is not None for name in self.prior_names(self.law)):
            raise InputError("prior_fit: it is the prior of the shape and the scale. Leave the other priors out.")
        return earlier

    def sample(self, records: Any, draws: int, seed: int, engine: str, progress: bool | None = None) -> FitKind:
        laws = len(records.labels) * (1 if self.pool == "full" else len(records.by_group))
        most = min(MOST_DRAWN // laws, MOST_SUMMED // len(records.labels)) // CHAINS * CHAINS
        if draws > most:
            raise InputError(f"draws: with {laws:,} laws to draw, give at most {most:,}.")
        refuse_unrounded(records, self.ties(records))
        return super().sample(records, draws, seed, engine, progress)

    @property
    def given_scales(self) -> list[str]:
        """The stated priors of how long parts last under the main trend."""
        return [name for name in (self.law.scale_name, *self._measures) if getattr(self, name, None) is not None]

    @property
    def states_scale(self) -> bool:
        """Whether priors say when failures come, so that the model predicts with no records."""
        others = (name for name in self.baseline.scale_names if name != self.law.scale_name)
        has_main = self.given_scales or self.prior_fit or self.law.scale_name not in self.baseline.scale_names
        return bool(has_main) and all(getattr(self, name) is not None for name in others)

    @property
    def can_wear(self) -> bool:
        return self.law.shape_name is not None

    def parameters(self) -> list[str]:
        return list(self.baseline.domains)

    def structural_parameters(self, records: HazardRecords) -> list[str]:
        return super().structural_parameters(records) + ([effect_on(records).value] if self.formula else [])

    def labels(self, records: HazardRecords) -> Coords:
        return self.layout(records).coords | ({"term": self.design(records).terms} if self.formula else {})

    def layout(self, records: HazardRecords) -> Layout:
        records = self.modelled(records)
        parts, whole = {} if self.pool == "full" else records.by_group, self._reference_age(records) or 1.0
        groups = (*parts, new_group_name(tuple(parts))) if self.pool == "partial" else tuple(parts)
        reference_ages: dict[str | None, float] = {
            name: self._reference_age(part) or whole for name, part in parts.items()
        }
        return Layout(records.mode_name, records.labels, self.pool, groups, reference_ages | {None: whole})

    def for_group(self, records: HazardRecords, name: str | None = None) -> Self:
        """With the priors of one group of these records, or with those of a typical group, for fitting it alone."""
        mapped = [key for key in self.domains if isinstance(getattr(self, key), Mapping)]
        return replace(self, pool="full", **{key: self.stated_priors(key, records).of_group(name) for key in mapped})

    def records_of_group(self, records: HazardRecords, name: str) -> HazardRecords:
        return records.of_group(name)

    def prior_names(self, family: type[Family]) -> list[str]:
        """Of the priors of a trend's shape and scale."""
        scales = self.given_scales if family is self.law else []
        return [*filter(None, [family.shape_name]), next(iter(scales), family.scale_name)]

    def stated_priors(self, name: str, records: HazardRecords) -> PriorsByPlace:
        has_own = self.baseline.scope(name, self.pool) is not Scope.COMMON
        shared = self.shared_shape and name == self.law.shape_name
        return PriorsByPlace.of(getattr(self, name), name, records, tuple(records.by_group) if has_own else (), shared)

    def default_shape(self, family: type[Family], oldest: float) -> Distribution:
        return self.usual_shape

    def has_default_shape(self, records: HazardRecords, label: str, group: str | None, family: type[Family]) -> bool:
        if self.prior_fit and family is self.law:
            return not self._earlier_laws(records)[label].learnt
        return self.trend_priors(records, family)[0].at(label, group) is None

    def _earlier_laws(self, records: HazardRecords) -> dict[str, HistoricalLaw]:
        earlier, labels = self.prior_fit, records.labels
        if len({unit_named(unit) or unit for unit in (earlier.time_unit, records.time_unit)} - {UNNAMED_TIME_UNIT}) > 1:
            raise InputError(f"prior_fit: it is in {earlier.time_unit}, but these records are in {records.time_unit}.")
        alone = len(earlier.laws) == len(labels) == 1
        laws = next(iter(earlier.laws.values())) if alone else earlier.laws
        return for_each(laws, labels, "prior_fit", records.mode_name)

    def law_in(self, draws: xr.Dataset) -> Law:
        """Of one kind of failure."""
        if self.baseline.is_one_trend:
            return law_in(draws, self.law)
        return self.baseline.law(self.baseline.parameters_of(values_in(draws)))

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        """What a fit shows that only this model can."""
        yield from ()

    def cautions(self, fit: HazardFit) -> Iterator[Notice]:
        yield from ()

    def modelled(self, records: HazardRecords) -> HazardRecords:
        """The records as the likelihood takes them: on the law's own clock, and with any unbounded ties rounded."""
        return as_rounded(self._on_own_clock(records), self.ties(records))

    def _on_own_clock(self, records: HazardRecords) -> HazardRecords:
        return records

    def ties(self, records: HazardRecords) -> list[Tie]:
        """Those that would leave this model without a posterior."""
        shape = self.law.shape_name
        if self.pool != "partial" or not shape or isinstance(getattr(self, shape, None), Fixed):
            return []
        return unbounded_ties(records)

    def _reference_age(self, records: HazardRecords) -> float:
        return records.oldest if self.at_largest_age else records.reach

    def common_age(self, records: HazardRecords) -> float:
        """The age that scales the default prior of a shape. Groups that share one count only if they have failed."""
        groups = records.by_group.values() if self.pool == "shape" and not self.at_largest_age else ()
        failing = [group.reach for group in groups if any(data.failures for data in group.by_mode.values())]
        return max(failing, default=self._reference_age(records)) or 1.0

    def design(self, records: HazardRecords) -> Design:
        weights = np.ones(len(records.rows)) if self.at_largest_age else records.weights
        return Design(self.formula or "", records.rows, weights)

    def problem(self, records: HazardRecords, family: type[Family] | None = None) -> Problem:
        """Of one trend, by default the main one. Groups are apart in it unless they share a shape, or are one."""
        records, kind, family = self.modelled(records), records.mode_name, family or self.law
        parts = {"": records} if self.pool == "full" else records.by_group
        coords = {
            dim: labels for dim, labels in {kind: records.labels, "group": tuple(parts)}.items() if len(labels) > 1
        }
        shared = {kind: self.shared_shape, "group": self.pool == "shape"}
        (shapes, scales, measures), common = self.trend_priors(records, family), self.common_age(records)

        blocks: dict[tuple[str, ...], Block] = {}
        for label, group in itertools.product(records.labels, parts):
            place = {dim: key for dim, key in {kind: label, "group": group}.items() if dim in coords}
            outer = {dim: key for dim, key in place.items() if not shared[dim]}
            reference_age = self._reference_age(parts[group]) or self._reference_age(records) or 1.0
            if shared["group"] and self.at_largest_age:
                reference_age = common
            shape = shapes.at(label, group) or self.default_shape(family, common if shared["group"] else reference_age)
            scale, width, data = scales.at(label, group), self.prior_width, parts[group].by_mode[label].condensed
            if width != 1:
                shape, scale = shape.widened(width), scale and scale.widened(width)
            default = self.baseline.default_scale(
                family, NO_SPANS if self.at_largest_age else data.exposure, reference_age, width
            )
            mode = FailureMode(place, data, reference_age, scale, default, measures[label], scales.is_own(label, group))
            block = blocks.get(tuple(outer.values())) or Block(outer, shape, (), shapes.is_own(label, group))
            blocks[tuple(outer.values())] = replace(block, modes=(*block.modes, mode))
        return Problem(family, tuple(blocks.values()), coords)

    def trend_priors(
        self, records: HazardRecords, family: type[Family]
    ) -> tuple[PriorsByPlace, PriorsByPlace, dict[str, Measure]]:
        """Of a trend's shapes and scales, and what those of the scales are about."""
        labels, scale = records.labels, self.prior_names(family)[-1]
        if family not in self.baseline.trends:
            return (
                PriorsByPlace(dict.fromkeys(labels)),
                PriorsByPlace(dict.fromkeys(labels)),
                dict.fromkeys(labels, Measure()),
            )
        if self.prior_fit and family is self.law:
            laws = self._earlier_laws(records)
            shapes, levels = (
                PriorsByPlace({k: getattr(one, name) for k, one in laws.items()}) for name in ("shape", "level")
            )
            return shapes, levels, {label: Measure(age=one.age) for label, one in laws.items()}
        held = dict.fromkeys(labels, Fixed(family.held_shape, label=""))
        shapes = self.stated_priors(family.shape_name, records) if family.shape_name else PriorsByPlace(held)
        return shapes, self.stated_priors(scale, records), dict.fromkeys(labels, self._measures.get(scale, Measure()))

    def default_of(self, parameter: Parameter, records: HazardRecords) -> Distribution:
        median = self._reference_age(self.modelled(records)) or 1.0
        words = f"lognormal with median {number(median)} and log standard deviation {SCALE_SD:g}"
        return parameter.default or LogNormal(float(np.log(median)), SCALE_SD, label=words)

    def further_priors(self, parameter: Parameter, records: HazardRecords, layout: Layout) -> Priors:
        stated, default = self.stated_priors(parameter.name, records), self.default_of(parameter, records)
        priors = {
            place: stated.at(*place) or default for place in itertools.product(layout.labels, layout.reference_ages)
        }
        if self.prior_width != 1:
            priors = {place: prior.widened(self.prior_width) for place, prior in priors.items()}
        return Priors(priors, frozenset(place for place, prior in stated.of_groups.items() if prior))

    def joint(self, records: HazardRecords) -> JointModel:
        baseline, layout = self.baseline, self.layout(records)
        populations = tuple(self.related(records, family) for family in baseline.trends if self.pool == "partial")
        trends = (self.problem(records, family) for family in baseline.trends)
        return JointModel(
            baseline,
            self.modelled(records),
            layout,
            tuple(related.problem for related in populations) or tuple(trends),
            populations,
            {parameter.name: self.further_priors(parameter, records, layout) for parameter in baseline.parameters},
            effect_on(records),
            self.design(records) if self.formula else None,
            self.unit_effects,
            self.prior_width,
        )

    def related(self, records: HazardRecords, family: type[Family]) -> RelatedGroups:
        """A trend's groups under partial pooling."""
        return related_groups(self, records, family)

    @property
    def has_sufficient_statistics(self) -> bool:
        """Whether a group's units share one law of two parameters, so that its likelihood is a few sums."""
        return self.baseline.is_one_trend and not (self.formula or self.unit_effects)

    def density(self, records: HazardRecords) -> Density:
        if not self.has_sufficient_statistics or self.pool == "partial":
            return self.joint(records).density
        problem = self.problem(records).padded
        return Density(partial(define_plain, problem), problem.coords, max(one.data.size for one in problem.modes))

    def routes(self, records: HazardRecords) -> Routes:
        density = partial(self.density, records)
        if not self.has_sufficient_statistics:
            return Routes(density, parts=lambda: self.joint(records).parts)
        if self.pool != "partial":
            return Routes(density, quadrature=lambda *settings: quadrature.sample(self.problem(records), *settings))
        if len(records.labels) > MOST_TABULATED:
            return Routes(density)
        return Routes(density, tables=lambda *settings: self.related(records, self.law).sample(*settings))

    def pointwise(self, fit: HazardFit) -> PointwiseLikelihood | None:
        return pointwise_of(fit)

    def estimate(self, records: HazardRecords) -> Estimate:
        """Units are taken as alike but for their covariates, and related groups as unrelated."""
        if self.baseline.is_one_trend and not self.formula:
            return maximum_likelihood(self.problem(records))
        model = replace(self.unprejudiced(records), pool="none" if self.pool == "partial" else self.pool)
        joint = replace(model.joint(records), has_frailty=False)
        modes = self.problem(records).modes
        unfailed = {mode.name for mode in modes if not mode.data.failures}
        is_free = not any(isinstance(mode.scale_prior, Fixed) for mode in modes)
        parts, coords = replace(joint, leaves_out_unfailed=is_free and len(unfailed) < len(modes)).parts
        shares = [name for name, domain in self.domains.items() if domain is Domain.PROBABILITY]
        return numerical_likelihood.maximum_likelihood(
            parts, coords, shares, unfailed if len(unfailed) < len(modes) else parts
        )

    def unprejudiced(self, records: HazardRecords) -> Self:
        """With only those priors that are one number."""

        def freed(name: str, stated: Any) -> Any:
            if isinstance(stated, Mapping):
                return {key: freed(name, prior) for key, prior in {THE_REST: None, **stated}.items()}
            return self.unprejudiced_prior(name, stated)

        priors = {name: freed(name, getattr(self, name)) for name in self.domains}
        priors |= {name: None for name in self._measures if _has_no_value(priors[name])}
        return replace(self, prior_width=1.0, prior_fit=None, **priors)

    def unprejudiced_prior(self, name: str, stated: Distribution | None) -> Distribution | None:
        return stated if isinstance(stated, Fixed) else None

    def priors_in_words(self, records: HazardRecords) -> dict[str, str]:
        return priors_in_words(self, records)

    def default_scale_in_words(self, family: type[Family]) -> str:
        counted = "the number of failures expected over the exposure"
        if self.at_largest_age:
            age = "typical age of failure" if self.pool == "partial" else "largest age"
            counted = f"the cumulative hazard at the {age}"
        return f"such that {counted} is gamma({SHAPE}, rate {RATE:g})"

    def to_dict(self) -> dict[str, Any]:
        saved = super().to_dict()
        saved["options"]["prior_fit"] = self.prior_fit and self.prior_fit.to_dict()
        return saved


def _has_no_value(priors: Any) -> bool:
    return not any(priors.values()) if isinstance(priors, Mapping) else priors is None
