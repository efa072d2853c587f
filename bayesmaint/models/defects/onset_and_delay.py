"""The model of inspection histories: a Weibull onset, a Weibull delay, and inspections that may miss a defect."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.numerical_likelihood import maximum_likelihood
from bayesmaint.checks.prior_influence import DRAWS_CHECKED, conflict, is_led, prior_dominates
from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.inputs.distributions import Distribution, Fixed, LogNormal, Smooth, lognormal_about
from bayesmaint.core.inputs.uncertain import THE_REST, Domain, Uncertain, for_each
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp
from bayesmaint.core.numerics.draws import CHAINS, Coords, as_dataset, by_label
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice, extrapolated, one_of_each
from bayesmaint.core.text.wording import listed, number, with_interval
from bayesmaint.inference.defects.histories import DefectProblem, Likelihood
from bayesmaint.inference.engines import Routes
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.pooling.scalars import SPREAD
from bayesmaint.inference.structure.baseline import Baseline, Parameter, Scope, values_in
from bayesmaint.inference.structure.further import Priors
from bayesmaint.inference.structure.grouped import LABEL, GroupedModel
from bayesmaint.laws.defects import Defect
from bayesmaint.models.base import DRAWS, POOLS, Model, model_class
from bayesmaint.models.fit import Fit
from bayesmaint.models.pointwise.base import GroupedOutcomes, Outcomes
from bayesmaint.models.pointwise.histories import HistoryOutcomes
from bayesmaint.models.posterior import HISTORIES, Posterior
from bayesmaint.models.priors.by_place import half_normal_in_words, in_words
from bayesmaint.models.words import FitWords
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
NAMES = {
    "time_to_defect": "the time to a defect",
    "onset_shape": "the onset's shape",
    "pf_interval": "the P-F interval",
    "delay_shape": "the delay's shape",
    "detection": "the chance of detection",
}
DOMAINS = dict.fromkeys(NAMES, Domain.POSITIVE) | {"detection": Domain.PROBABILITY}
BASELINE = Baseline(
    (), tuple(Parameter(name, DOMAINS[name], DEFAULTS.get(name), is_scale=name not in DEFAULTS) for name in NAMES)
)
ODD, FEWEST_LIVES = 1.2, 8  # among fewer lives, every one sways the fit
HARDEST = ("delay_shape", "detection")  # to estimate


@dataclass(frozen=True, eq=False)
class HeldEstimate(Estimate):
    held: tuple[str, ...]  # at the medians of their priors


class DefectWords(FitWords):
    result: "OnsetAndDelayFit"

    def answer(self) -> list[str]:
        if groups := self.result.groups:
            return [f"{name}: {DefectWords(part, self.level).gist()}" for name, part in groups.items()]
        law, unit = self.result.law, self.result.records.time_unit
        onset, delay, detection = (
            with_interval(*credible(draws, self.level))
            for draws in (law.time_to_defect, law.pf_interval, 100 * law.detection)
        )
        return [
            f"On average a defect arises after {onset} {unit}, and fails {delay} later: that is the mean P-F interval. "
            f"An inspection finds {detection} percent of the defects that are there."
        ]

    def notices(self) -> Iterator[Notice]:
        yield from super().notices()
        if self.result.estimate.exists and (held := getattr(self.result.estimate, "held", ())):
            yield Notice(
                "mle_held",
                f"The records have no best fit of all the parameters, so the classical figures hold "
                f"{listed(NAMES[name] for name in held)} at the prior's median.",
            )

    def doubts(self) -> Iterator[Notice]:
        if groups := self.result.groups:
            yield from one_of_each(
                {name: DefectWords(part, self.level).doubts() for name, part in groups.items()}, "group"
            )
            return
        fit, draws = self.result, by_label(self.result.samples)
        priors = fit.model.priors_for(fit.records)
        free = [name for name, prior in priors.items() if not isinstance(prior, Fixed)]
        led = [name for name in free if is_led(draws[name], priors[name])]
        if unstated := [name for name in led if getattr(fit.whole.model, name) is None]:
            guesses = (f"{NAMES[name]} ({_usual_range(priors[name])})" for name in unstated)
            yield Notice(
                "default_prior",
                f"Default priors largely decide {listed(guesses)}. If you know better, say so, as in "
                f"--prior {'pf_interval' if 'pf_interval' in unstated else unstated[-1]}=LOW..HIGH.",
            )
        if not isinstance(fit.records, InspectionHistories):
            return
        if stated := [NAMES[name] for name in led if name not in unstated]:
            yield prior_dominates(stated)
        if len(fit.records.groups) > 1:
            yield Notice(
                "groups_pooled", "The groups were fitted as one. If they differ, give --pool none or --pool partial."
            )
        some = Defect(**{name: own[:: max(fit.size // DRAWS_CHECKED, 1)] for name, own in draws.items()})
        likelihood = Likelihood(fit.records.cycles)
        yield from _odd_lives(fit.records, likelihood.of_lives(some))
        if not fit.estimate.exists:
            yield Notice("no_mle", "These records give no finite maximum-likelihood estimate, and so no classical one.")
        elif free and fit.whole.model.pool in ("full", "none"):  # a group that borrows may rightly leave its own peak
            yield from conflict(fit.estimate, float(np.median(likelihood(some))), len(free))

    def far_figures(self) -> Iterator[Notice]:
        fit = self.result
        onset = {"the mean time to a defect": float(np.median(fit.law.time_to_defect))}
        return extrapolated(fit.posterior.reach, fit.records.time_unit, {}, onset)


@dataclass(frozen=True, eq=False, repr=False)
class OnsetAndDelayFit(Fit):
    """The fit of `OnsetAndDelay`."""

    words = DefectWords
    model: "OnsetAndDelay"

    @cached_property
    def law(self) -> Defect:
        return Defect(**values_in(self.samples[list(NAMES)]))

    @cached_property
    def posterior(self) -> Posterior:
        laws, reach = {"failure": self.law}, getattr(self.records, "reach", 0.0)
        return Posterior(
            HISTORIES,
            laws,
            self.samples,
            self.records,
            self.seed,
            reach,
            is_point=self.is_plug_in,
            groups=tuple(self.groups),
            parameter_names=tuple(self.model.domains),
            engine=self.engine,
            statistics=self.statistics,
        )

    def quantities(self) -> dict[str, Array]:
        return by_label(self.samples[[*NAMES, *(name for name in self.samples if name not in NAMES)]])

    def widened(self, factor: float) -> "OnsetAndDelayFit":
        model, engine = replace(self.whole.model, prior_width=factor), "nuts" if self.engine == "nuts" else "auto"
        return model.sample(self.whole.records, self.size, self.seed, engine).select(self.selection)

    @property
    def _point(self) -> xr.Dataset:
        """With no records, the medians of the priors."""
        return super()._point if isinstance(self.records, InspectionHistories) else self.model.stated_draws(1, 0)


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

    def outcomes(self, fit: OnsetAndDelayFit) -> Outcomes | None:
        if not isinstance(fit.records, InspectionHistories):
            return None
        if not (groups := fit.whole.groups):
            return HistoryOutcomes(fit.records, fit.seed)
        chosen = fit.records.groups if fit.groups else {fit.selection["group"]: fit.records}
        return GroupedOutcomes({groups.index(name): HistoryOutcomes(each, fit.seed) for name, each in chosen.items()})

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
                if self.pool == "none" or place in priors.own or place[1] is None:
                    described[f"{name}[{place[1]}]" if place[1] else name] = in_words(prior)
            if self.pool == "partial" and not isinstance(priors.at[LABEL, None], Fixed):
                spreads[f"{name}_spread"] = half_normal_in_words(SPREAD)
        return described | spreads


def _maximum_likelihood(records: InspectionHistories, priors: Mapping[str, Distribution]) -> Estimate:
    totals, parts = records.totals(), {"": DefectProblem(records, priors).density}
    return maximum_likelihood(parts, {}, ["detection"], () if totals["defects"] + totals["failures"] else parts)


def _odd_lives(records: InspectionHistories, log_likelihoods: Array) -> Iterator[Notice]:
    """The variance of a life's log likelihood over the draws is about how many parameters it decides by itself."""
    sway = log_likelihoods.var(axis=1) * (np.array(list(records.cycles.values())) == 1)
    odd = [list(records.cycles)[place] for place in sway.argsort()[::-1] if sway[place] > ODD]
    if odd and len(records.cycles) >= FEWEST_LIVES:
        yield Notice(
            "one_row_decides",
            f"Much of the fit turns on {listed(map(records.described, odd), most=3)}. If that is a mistake, or had a "
            "cause of its own, correct it or leave it out.",
        )


def _scaled_defaults(records: InspectionHistories) -> dict[str, Distribution]:
    """The default priors of the two mean times, which take their unit from the records."""
    totals = records.totals()
    ended = totals["defects"] + totals["failures"]
    onset = {"time_to_defect": _about(totals["exposure"] / (ended + 0.5), ONSET_SD)}
    return onset | ({"pf_interval": _about(records.usual_gap, DELAY_SD)} if records.usual_gap and ended else {})


def _about(median: float, log_sd: float) -> Distribution:
    words = f"lognormal with median {number(median)} and log standard deviation {log_sd:g}"
    return LogNormal(float(np.log(median)), log_sd, label=words)


def _usual_range(prior: Distribution) -> str:
    return " to ".join(number(end, 2) for end in prior.quantile(np.array([0.05, 0.95])))
