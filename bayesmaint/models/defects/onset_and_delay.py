"""The model of inspection histories: a Weibull onset, a Weibull delay, and inspections that may miss a defect."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.numerical_likelihood import maximum_likelihood
from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.inputs.distributions import Distribution, Fixed, LogNormal, Smooth, lognormal_about
from bayesmaint.core.inputs.uncertain import THE_REST, Domain, Uncertain, for_each
from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.core.numerics.backend import exp
from bayesmaint.core.numerics.draws import CHAINS, Coords, as_dataset
from bayesmaint.core.text.wording import number
from bayesmaint.inference.defects.histories import DefectProblem
from bayesmaint.inference.engines import Routes
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.pooling.scalars import SPREAD
from bayesmaint.inference.structure.baseline import Baseline, Parameter, Scope
from bayesmaint.inference.structure.further import Priors
from bayesmaint.inference.structure.grouped import LABEL, GroupedModel
from bayesmaint.models.base import DRAWS, POOLS, Model, model_class
from bayesmaint.models.defects.onset_and_delay_fit import NAMES, OnsetAndDelayFit
from bayesmaint.models.pointwise.base import GroupedPoints, PointwiseLikelihood
from bayesmaint.models.pointwise.histories import HistoryPoints
from bayesmaint.models.priors.by_place import half_normal_in_words, in_words
from bayesmaint.reading.histories import as_histories, read_inspection_histories
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import UNNAMED_TIME_UNIT, Records
from bayesmaint.records.findings import InspectionHistories
from bayesmaint.records.lifetimes import Lifetimes


def _usual_detection(score: Tensor) -> Tensor:
    return 1 / (1 + exp(-score) / 4)


ONSET_SD, DELAY_SD = 2.0, 1.5  # of the logarithms of the two mean times, by default
DEFAULTS = {
    "onset_shape": lognormal_about(1.5, 0.7),
    "delay_shape": lognormal_about(1.5, 0.5),
    "detection": Smooth(_usual_detection, label="logit-normal with median 0.8 and deviation 1"),
}
DOMAINS = dict.fromkeys(NAMES, Domain.POSITIVE) | {"detection": Domain.PROBABILITY}
BASELINE = Baseline(
    (), tuple(Parameter(name, DOMAINS[name], DEFAULTS.get(name), is_scale=name not in DEFAULTS) for name in NAMES)
)
HARDEST = ("delay_shape", "detection")  # to estimate


@dataclass(frozen=True, eq=False)
class HeldEstimate(Estimate):
    held: tuple[str, ...]  # at the medians of their priors


@model_class
class OnsetAndDelay(Model[OnsetAndDelayFit]):
    """A defect arises at a Weibull age and fails after a Weibull delay. An inspection finds it with some chance.

    `time_to_defect` and `pf_interval` are the means of the two stages, `onset_shape` and `delay_shape` their shapes,
    and `detection` that chance. A prior is a number (fixed), a range or a SciPy distribution. The two means must be
    stated if there are no records, and the P-F interval also if the records hold no inspection or no defect. Single
    defects may fail far sooner than `pf_interval`: a dependable minimum is the `min_pf_interval` of `inspection`.

    A `pool` tells groups apart. Under "shape" they share the two shapes and the chance of detection.

    >>> import bayesmaint as bm
    >>> model = bm.OnsetAndDelay(time_to_defect=900, pf_interval=bm.between(30, 90), detection=0.9)
    >>> round(model.from_priors(time_unit="days").summary().loc["pf_interval", "median"].item())
    52
    """

    name = "onset-and-delay"
    domains: ClassVar = DOMAINS
    fit_kind, takes, reader = OnsetAndDelayFit, (InspectionHistories, NoRecords), read_inspection_histories
    needs = "inspection histories (unit, time, found)"
    least_effective = 200

    time_to_defect: Uncertain = None
    onset_shape: Uncertain = None
    pf_interval: Uncertain = None
    delay_shape: Uncertain = None
    detection: Uncertain = None
    pool: str = "full"
    prior_width: float = field(default=1.0, repr=False)  # other than 1 only while testing how much the priors matter

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pool not in POOLS:
            raise InputError(unknown("pool", self.pool, POOLS))
        for name in (name for name in self.domains if isinstance(getattr(self, name), Mapping)):
            if BASELINE.scope(name, self.pool) is Scope.COMMON:
                raise InputError(
                    f"prior of {name}: this model takes one prior for all units. Give one, or another pool."
                )
        if isinstance(self.detection, Fixed) and not self.detection.value:
            raise InputError("detection: at zero, no inspection finds anything. Give a chance above 0, at most 1.")

    def from_priors(
        self, *, time_unit: str = UNNAMED_TIME_UNIT, draws: int = DRAWS, seed: int | None = 0
    ) -> OnsetAndDelayFit:
        """A fit that rests on the priors alone."""
        return self.fit(NoRecords.of(time_unit), draws=draws, seed=seed)

    def _accept(self, records: Any) -> Records:
        return as_histories(records) if isinstance(records, Lifetimes) else super()._accept(records)

    def priors_for(self, records: Records) -> dict[str, Distribution]:
        """With the defaults in their places."""
        defaults = DEFAULTS | (_scaled_defaults(records) if isinstance(records, InspectionHistories) else {})
        priors = {name: getattr(self, name) or defaults.get(name) for name in self.domains}
        for name in (name for name, prior in priors.items() if prior is None):
            why = f"{records.source} has no inspection or no defect" if len(records.rows) else "there are no records"
            raise InputError(
                f"{name}: {why}, so state the mean of {NAMES[name]} as a number or a range, as in "
                f"--{name.replace('_', '-')} LOW..HIGH."
            )
        width = self.prior_width
        return {name: prior.widened(width) if width != 1 else prior for name, prior in priors.items() if prior}

    def stated_draws(self, draws: int, seed: int) -> xr.Dataset:
        priors = self.priors_for(NoRecords.of())
        return as_dataset({name: one.draw(draws, seed, name) for name, one in priors.items()}, min(CHAINS, draws))

    def labels(self, records: Records) -> Coords:
        return {} if self.pool == "full" else {"group": tuple(self._groups(records))}

    def for_group(self, records: Records, name: str | None) -> Self:
        """None is the typical group. A group that borrows has the defaults of the whole fleet."""
        groups, priors = list(self._groups(records)), {}
        for key in self.domains:
            each = for_each(getattr(self, key), [*groups, THE_REST], f"prior of {key}", "group", complete=False)
            priors[key] = each[name or THE_REST]
        alone = replace(self, pool="full", **priors)
        resolved: dict[str, Any] = {} if self.pool == "none" else {"prior_width": 1.0, **alone.priors_for(records)}
        return replace(alone, **resolved)

    def _groups(self, records: Any) -> Mapping[str, InspectionHistories]:
        if len(groups := getattr(records, "groups", {})) < 2:
            raise InputError(f"{records.source}: pooling needs a column 'group' with two or more groups. Add it.")
        return groups

    def _problems(self, records: Records) -> dict[str, DefectProblem]:
        problems = {}
        for name, group in self._groups(records).items():
            with prefixed(f"group {name!r}"):
                problems[name] = DefectProblem(group, self.for_group(records, name).priors_for(group))
        return problems

    def density(self, records: Records) -> Density:
        if self.pool != "full":
            problems = self._problems(records)
            priors = {name: self._priors_of(name, records, problems) for name in self.domains}
            likelihoods = {name: problem.log_likelihood for name, problem in problems.items()}
            work = max(problem.density.work for problem in problems.values())
            return GroupedModel(BASELINE, self.pool, likelihoods, priors, work, self.prior_width).density
        if isinstance(records, InspectionHistories):
            return DefectProblem(records, self.priors_for(records)).density

        def define(variables: Variables) -> None:
            for name, prior in self.priors_for(records).items():
                variables.report(name, variables.with_prior(name, prior))

        return Density(define, {}, 1)

    def _priors_of(self, name: str, records: Records, problems: Mapping[str, DefectProblem]) -> Priors:
        priors: dict[Any, Any] = {(LABEL, group): problem.priors[name] for group, problem in problems.items()}
        typical = {} if self.pool == "none" else {(LABEL, None): getattr(self.for_group(records, None), name)}
        named = {key.casefold() for key in stated} if isinstance(stated := getattr(self, name), Mapping) else set()
        return Priors(priors | typical, frozenset(place for place in priors if place[1].casefold() in named))

    def routes(self, records: Records) -> Routes:
        density = partial(self.density, records)
        if self.pool == "none":
            parts = {name: problem.density for name, problem in self._problems(records).items()}
            return Routes(density, parts=lambda: (parts, self.labels(records)))
        is_prior = self.pool == "full" and not isinstance(records, InspectionHistories)
        return Routes(density, quadrature=self.stated_draws if is_prior else None)

    def pointwise(self, fit: OnsetAndDelayFit) -> PointwiseLikelihood | None:
        if not isinstance(fit.records, InspectionHistories):
            return None
        if not (groups := fit.whole.groups):
            return HistoryPoints(fit.records, fit.seed)
        chosen = fit.records.groups if fit.groups else {fit.selection["group"]: fit.records}
        return GroupedPoints({groups.index(name): HistoryPoints(each, fit.seed) for name, each in chosen.items()})

    def estimate(self, records: Records) -> Estimate:
        """Only a prior that is one number counts, unless the records have no peak without those of HARDEST."""
        if self.pool != "full":
            groups = self._groups(records).items()
            return Estimate.of_groups({name: self.for_group(records, name).estimate(each) for name, each in groups})
        if not isinstance(records, InspectionHistories):
            return Estimate(self.stated_draws(1, 0) * np.nan, {"loglik": np.nan})
        stated = self.priors_for(records)
        wide = DEFAULTS | {"pf_interval": _about(records.usual_gap or records.reach, DELAY_SD)}
        wide["time_to_defect"] = _about(records.reach, ONSET_SD)
        priors = {name: prior if isinstance(prior, Fixed) else wide[name] for name, prior in stated.items()}
        held: tuple[str, ...]
        if not records.usual_gap:  # with no inspection, the records cannot tell the two stages apart
            held = (*HARDEST, "pf_interval")
        elif (free := _maximum_likelihood(records, priors)).exists:
            return free
        else:
            held = HARDEST
        medians = {name: Fixed(float(stated[name].quantile(0.5)), label="") for name in held}
        found = _maximum_likelihood(records, priors | medians)
        return HeldEstimate(
            found.points, found.log_likelihoods, tuple(name for name in held if not isinstance(stated[name], Fixed))
        )

    def formula_in_words(self, records: Records) -> str:
        pooling = {
            "none": " Each group is fitted alone.",
            "shape": " The groups share the two shapes and the chance of detection.",
            "partial": " The groups are drawn from one population, so each borrows from the others.",
        }
        return (
            "Model: a defect arises at a Weibull age with mean time_to_defect, and fails after a Weibull delay with "
            f"mean pf_interval, in {records.time_unit}. Each inspection finds it with the chance detection, whatever "
            f"the others did, and raises no false alarm. A find or a failure renews the unit."
            f"{pooling.get(self.pool, '')}"
        )

    def priors_in_words(self, records: Records) -> dict[str, str]:
        if self.pool == "full":
            return {name: in_words(prior) for name, prior in self.priors_for(records).items()}
        problems, described, spreads = self._problems(records), {}, {}
        for name in self.domains:
            priors = self._priors_of(name, records, problems)
            for place, prior in priors.at.items():
                if self.pool == "none" or place in priors.of_groups or place[1] is None:
                    described[f"{name}[{place[1]}]" if place[1] else name] = in_words(prior)
            if self.pool == "partial" and not isinstance(priors.at[LABEL, None], Fixed):
                spreads[f"{name}_spread"] = half_normal_in_words(SPREAD)
        return described | spreads


def _maximum_likelihood(records: InspectionHistories, priors: Mapping[str, Distribution]) -> Estimate:
    totals, parts = records.totals(), {"": DefectProblem(records, priors).density}
    return maximum_likelihood(parts, {}, ["detection"], () if totals["defects"] + totals["failures"] else parts)


def _scaled_defaults(records: InspectionHistories) -> dict[str, Distribution]:
    """The default priors of the two mean times, which take their unit from the records."""
    totals = records.totals()
    ended = totals["defects"] + totals["failures"]
    onset = {"time_to_defect": _about(totals["exposure"] / (ended + 0.5), ONSET_SD)}
    return onset | ({"pf_interval": _about(records.usual_gap, DELAY_SD)} if records.usual_gap and ended else {})


def _about(median: float, log_sd: float) -> Distribution:
    words = f"lognormal with median {number(median)} and log standard deviation {log_sd:g}"
    return LogNormal(float(np.log(median)), log_sd, label=words)
