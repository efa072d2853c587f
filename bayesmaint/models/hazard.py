"""Models built on a law of failure, with one stream for each kind of failure in each group."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.maximum_likelihood import maximum_likelihood
from bayesmaint.core.arrays import Tensor
from bayesmaint.core.backend import log
from bayesmaint.core.distributions import Distribution, Fixed, Normal, lognormal_about
from bayesmaint.core.draws import CHAINS, Coords
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.notices import Notice
from bayesmaint.core.spelling import unit_named
from bayesmaint.core.uncertain import Domain, as_number, for_each
from bayesmaint.core.wording import listed
from bayesmaint.inference import quadrature, structure
from bayesmaint.inference.coordinates import define_plain
from bayesmaint.inference.default_prior import RATE, SHAPE, Jeffreys
from bayesmaint.inference.design import Design
from bayesmaint.inference.pooling.hazards import RelatedGroups
from bayesmaint.inference.problem import Block, Measure, Problem, Stream, law_in
from bayesmaint.inference.variables import Evaluated
from bayesmaint.laws.base import Law
from bayesmaint.laws.family import Family
from bayesmaint.models.base import FitKind, Model
from bayesmaint.models.carried import Carried, CarriedLaw
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.outcomes.base import Outcomes
from bayesmaint.models.outcomes.hazards import outcomes_of
from bayesmaint.models.pooling import hierarchy, new_group_name, related_groups
from bayesmaint.models.shapes import ShapePopulation
from bayesmaint.models.stated import Stated, half_normal_in_words, in_words
from bayesmaint.models.ties import Tie, as_rounded, refuse_unrounded, unbounded_ties
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords
from bayesmaint.records.observations import NO_SPANS

POOLS = ("none", "shape", "partial", "full")
MOST_WEIGHTED = 20  # parameters. Importance sampling is not tried on more
MOST_DRAWN, MOST_SUMMED = 40_000_000, 10_000_000  # draws, times all laws and times those of one group
DEFAULT_SIZE = f"such that {{}} is gamma({SHAPE}, rate {RATE:g})"


@dataclass(frozen=True, kw_only=True, repr=False)
class HazardModel(Model[FitKind]):
    law: ClassVar[type[Family]]
    effect: ClassVar[structure.Effect]
    usual_form: ClassVar[Distribution] = lognormal_about(1.5, 1)  # its default prior
    _measures: ClassVar[dict[str, Measure]] = {}  # priors that can take the place of the size's

    is_plain: ClassVar[bool] = True  # whether `law` is all of it
    is_poisson: ClassVar[bool] = True  # whether a failure leaves the intensity as it was
    always_fails: ClassVar[bool] = True  # whether every life ends
    assumes_wear: ClassVar[bool] = False  # whether the hazard rises in the end, whatever the records

    shared_shape, unit_effects, location = False, False, 0.0  # which only some models let the user set

    pool: str = "full"
    formula: str | None = None
    prior_fit: Any = None
    prior_width: float = field(default=1.0, repr=False)  # other than 1 only while testing how much the priors matter

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pool not in POOLS:
            raise InputError(unknown("pool", self.pool, POOLS))
        if len(sizes := self.given_sizes) > 1:
            raise InputError(f"priors: {listed(sizes)} each fix how long parts last. Give only one of them.")
        if isinstance(self.prior_fit, ShapePopulation):
            self._borrow_form(self.prior_fit)
        elif self.prior_fit is not None:
            object.__setattr__(self, "prior_fit", self._carried(self.prior_fit))

    def _borrow_form(self, population: ShapePopulation) -> None:
        if population.law != self.law.formula:
            raise InputError(f"prior_fit: give a population of the same family, which here is {self.name}.")
        if getattr(self, population.parameter) is not None:
            raise InputError(f"prior_fit: it is the prior of the {population.parameter}. Leave the other one out.")
        object.__setattr__(self, population.parameter, population.prior)
        object.__setattr__(self, "prior_fit", None)

    def _carried(self, earlier: Any) -> Carried:
        if isinstance(earlier, dict):
            earlier = Carried.from_dict(earlier)
        elif isinstance(earlier, HazardFit):
            earlier = earlier.as_prior()
        if not isinstance(earlier, Carried) or earlier.law_name != self.law.formula:
            raise InputError(f"prior_fit: give a fit of the same family, which here is {self.name}.")
        if as_number(self.location, "location", Domain.NON_NEGATIVE) != earlier.location:
            raise InputError(f"prior_fit: it has the location {earlier.location:g}. Give this model the same one.")
        if any(getattr(self, name) is not None for name in self.domains):
            raise InputError("prior_fit: it is the prior of every parameter. Leave the other priors out.")
        return earlier

    def sample(self, records: Any, draws: int, seed: int, engine: str, progress: bool | None = None) -> FitKind:
        laws = len(records.labels) * (1 if self.pool == "full" else len(records.by_group))
        most = min(MOST_DRAWN // laws, MOST_SUMMED // len(records.labels)) // CHAINS * CHAINS
        if draws > most:
            raise InputError(f"draws: with {laws:,} laws to draw, give at most {most:,}.")
        refuse_unrounded(records, self.ties(records))
        return super().sample(records, draws, seed, engine, progress)

    @property
    def given_sizes(self) -> list[str]:
        return [name for name in (self.law.size_name, *self._measures) if getattr(self, name) is not None]

    @property
    def has_quadrature(self) -> bool:
        return not (self.pool == "partial" or self.formula or self.unit_effects)

    def has_importance(self, records: HazardRecords) -> bool:
        if self.pool == "partial":
            return not (self.formula or self.unit_effects) and 2 * len(records.labels) + 2 <= MOST_WEIGHTED
        if self.has_quadrature:
            return False
        problem, terms = self.problem(records), len(self.design(records).terms) if self.formula else 0
        return len(problem.blocks) + len(problem.streams) + terms <= MOST_WEIGHTED

    def parameters(self) -> list[str]:
        return [name for name in self.domains if name not in self._measures]

    def structural_parameters(self, records: HazardRecords) -> list[str]:
        return super().structural_parameters(records) + ([self.effect.value] if self.formula else [])

    def labels(self, records: HazardRecords) -> Coords:
        groups = () if self.pool == "full" else tuple(records.by_group)
        groups += (new_group_name(groups),) if self.pool == "partial" else ()
        several = {dim: own for dim, own in {records.stream_name: records.labels, "group": groups}.items() if own[1:]}
        return several | ({"term": self.design(records).terms} if self.formula else {})

    def for_group(self, records: HazardRecords, name: str | None = None) -> Self:
        """With the priors of one group of these records, or with those of a typical group, for fitting it alone."""
        mapped = [key for key in self._names if isinstance(getattr(self, key), Mapping)]
        return replace(self, pool="full", **{key: self._stated(key, records).of_group(name) for key in mapped})

    @property
    def _names(self) -> list[str]:
        """Of the priors of the form and the size."""
        return [*filter(None, [self.law.form_name]), next(iter(self.given_sizes), self.law.size_name)]

    def _stated(self, name: str, records: HazardRecords) -> Stated:
        has_own = self.pool != "full" and not (self.pool == "shape" and name == self.law.form_name)
        shared = self.shared_shape and name == self.law.form_name
        return Stated.of(getattr(self, name), name, records, tuple(records.by_group) if has_own else (), shared)

    def _default_form(self, oldest: float) -> Distribution:
        return self.usual_form

    def has_default_form(self, records: HazardRecords, label: str, group: str | None) -> bool:
        if self.prior_fit:
            return not self._earlier_laws(records)[label].learnt
        return self._priors(records)[0].at(label, group) is None

    def _earlier_laws(self, records: HazardRecords) -> dict[str, CarriedLaw]:
        earlier, labels = self.prior_fit, records.labels
        if len({unit_named(unit) or unit for unit in (earlier.time_unit, records.time_unit)} - {UNNAMED_TIME_UNIT}) > 1:
            raise InputError(f"prior_fit: it is in {earlier.time_unit}, but these records are in {records.time_unit}.")
        alone = len(earlier.laws) == len(labels) == 1
        laws = next(iter(earlier.laws.values())) if alone else earlier.laws
        return for_each(laws, labels, "prior_fit", records.stream_name)

    def law_in(self, draws: xr.Dataset) -> Law:
        """Of one kind of failure."""
        return law_in(draws, self.law)

    def law_of(self, values: Mapping[str, Tensor]) -> Law:
        """The same from the parameters as arrays or PyTensor variables, with the draws on their last axis."""
        log_size = log(values[self.law.size_name])
        form = values[self.law.form_name] if self.law.form_name else self.law.held_form
        return self.law(form + 0 * log_size, log_size)

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        """What a fit shows that only this model can."""
        yield from ()

    def cautions(self, fit: HazardFit) -> Iterator[Notice]:
        yield from ()

    def led_by_prior(self, fit: HazardFit) -> Iterator[str]:
        """Any parameters besides the law's two of which the records have taught little."""
        yield from ()

    def modelled(self, records: HazardRecords) -> HazardRecords:
        """The records as the likelihood takes them: on the law's own clock, and with any unbounded ties rounded."""
        return as_rounded(self._on_own_clock(records), self.ties(records))

    def _on_own_clock(self, records: HazardRecords) -> HazardRecords:
        return records

    def ties(self, records: HazardRecords) -> list[Tie]:
        """Those that would leave this model without a posterior."""
        form = self.law.form_name
        if self.pool != "partial" or not form or isinstance(getattr(self, form), Fixed):
            return []
        return unbounded_ties(records)

    def _anchor(self, records: HazardRecords) -> float:
        return records.oldest if self.at_largest_age else records.reach

    def _common_age(self, records: HazardRecords) -> float:
        """The age that scales the default prior of a form. Groups that share one count only if they have failed."""
        groups = records.by_group.values() if self.pool == "shape" and not self.at_largest_age else ()
        failing = [own.reach for own in groups if any(seen.failures for seen in own.streams.values())]
        return max(failing, default=self._anchor(records)) or 1.0

    def design(self, records: HazardRecords) -> Design:
        weights = np.ones(len(records.rows)) if self.at_largest_age else records.weights
        return Design(self.formula or "", records.rows, weights)

    def problem(self, records: HazardRecords) -> Problem:
        """Groups are apart in it unless they are fully pooled: partial pooling builds on that."""
        records, kind = self.modelled(records), records.stream_name
        parts = {"": records} if self.pool == "full" else records.by_group
        coords = {
            dim: labels for dim, labels in {kind: records.labels, "group": tuple(parts)}.items() if len(labels) > 1
        }
        shared = {kind: self.shared_shape, "group": self.pool == "shape"}
        (forms, sizes, measures), common = self._priors(records), self._common_age(records)

        blocks: dict[tuple[str, ...], Block] = {}
        for label, group in itertools.product(records.labels, parts):
            place = {dim: key for dim, key in {kind: label, "group": group}.items() if dim in coords}
            outer = {dim: key for dim, key in place.items() if not shared[dim]}
            anchor = self._anchor(parts[group]) or self._anchor(records) or 1.0
            if shared["group"] and self.at_largest_age:
                anchor = common
            form = forms.at(label, group) or self._default_form(common if shared["group"] else anchor)
            size, width, seen = sizes.at(label, group), self.prior_width, parts[group].streams[label].condensed
            if width != 1:
                form, size = form.widened(width), size and size.widened(width)
            default = Jeffreys(NO_SPANS if self.at_largest_age else seen.exposure, SHAPE / width)
            stream = Stream(place, seen, anchor, size, default, measures[label], sizes.is_own(label, group))
            block = blocks.get(tuple(outer.values())) or Block(outer, form, (), forms.is_own(label, group))
            blocks[tuple(outer.values())] = replace(block, streams=(*block.streams, stream))
        return Problem(self.law, tuple(blocks.values()), coords)

    def _priors(self, records: HazardRecords) -> tuple[Stated, Stated, dict[str, Measure]]:
        """Of the forms and of the sizes, and what those of the sizes are about."""
        law, labels, size = self.law, records.labels, self._names[-1]
        if self.prior_fit:
            laws = self._earlier_laws(records)
            forms, levels = (Stated({k: getattr(one, name) for k, one in laws.items()}) for name in ("form", "level"))
            return forms, levels, {label: Measure(age=one.age) for label, one in laws.items()}
        held = dict.fromkeys(labels, Fixed(law.held_form, label=""))
        forms = self._stated(law.form_name, records) if law.form_name else Stated(held)
        return forms, self._stated(size, records), dict.fromkeys(labels, self._measures.get(size, Measure()))

    def integrate(self, records: HazardRecords, draws: int, seed: int) -> xr.Dataset:
        if self.has_quadrature:
            return quadrature.sample(self.problem(records), draws, seed)
        return (self.related(records) if self.pool == "partial" else hierarchy(self, records)).sample(draws, seed)

    def related(self, records: HazardRecords) -> RelatedGroups:
        """The groups under partial pooling."""
        return related_groups(self, records)

    def definition(self, records: HazardRecords) -> Evaluated:
        if not self.has_quadrature:
            return hierarchy(self, records).definition
        problem = self.problem(records).padded
        return Evaluated(partial(define_plain, problem), problem.coords, max(one.seen.size for one in problem.streams))

    def outcomes(self, fit: HazardFit) -> Outcomes | None:
        return outcomes_of(fit)

    def estimate(self, records: HazardRecords) -> Estimate:
        estimate = maximum_likelihood(self.problem(records))
        if not self.formula:
            return estimate
        # An estimate that ignores the covariates would answer another question.
        return Estimate(estimate.points * np.nan, dict.fromkeys(estimate.log_likelihoods, np.nan))

    def priors_in_words(self, records: HazardRecords) -> dict[str, str]:
        forms, sizes, _ = self._priors(records)
        default = in_words(self._default_form(self._common_age(records)))
        described = forms.in_words(self.law.form_name, default) if self.law.form_name else {}
        described |= sizes.in_words(self._names[-1], DEFAULT_SIZE.format(self._counted))
        if self.pool == "partial":
            if not all(isinstance(prior, Fixed) for prior in forms.usual.values()):
                described[f"{self.law.form_name}_spread"] = half_normal_in_words(structure.FORM_SPREAD)
            described["level_spread"] = half_normal_in_words(structure.LEVEL_SPREAD)
        if self.formula:
            words = f"normal(0, {structure.EFFECT_SD}) for each standard deviation or category"
            described["log ratios"] = Normal(0.0, structure.EFFECT_SD, label=words).in_words()
        return described | ({"unit_spread": half_normal_in_words(structure.UNIT_SPREAD)} if self.unit_effects else {})

    @property
    def _counted(self) -> str:
        """What the default prior of the size is about."""
        if self.at_largest_age:
            return (
                f"the cumulative hazard at the {'typical age of failure' if self.pool == 'partial' else 'largest age'}"
            )
        return "the number of failures expected over the exposure"

    def to_dict(self) -> dict[str, Any]:
        saved = super().to_dict()
        saved["options"]["prior_fit"] = self.prior_fit and self.prior_fit.to_dict()
        return saved

    def _structure_in_words(self) -> str:
        pooling = {
            "none": " Each group is fitted alone.",
            "shape": f" The groups share the {self.law.form_name}, and each has its own {self.law.size_name}.",
            "partial": " The groups are drawn from one population, so each borrows from the others.",
        }
        effect = self.effect.name.lower()
        covariates = f" The {effect} is multiplied by a ratio for each unit of each term of {self.formula}."
        units = (
            " Each unit has its own gamma multiple of the intensity, with mean 1 and standard deviation unit_spread."
        )
        pool = "none" if self.pool == "shape" and not self.law.form_name else self.pool
        return pooling.get(pool, "") + covariates * bool(self.formula) + units * self.unit_effects
