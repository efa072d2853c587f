"""The model of inspection histories: a Weibull onset, a Weibull delay, and inspections that may miss a defect."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.peaks import maximum_likelihood
from bayesmaint.checks.prior_influence import DRAWS_CHECKED, conflict, is_led, prior_dominates
from bayesmaint.core.arrays import Array, Tensor, named_generator
from bayesmaint.core.backend import exp
from bayesmaint.core.distributions import Distribution, Fixed, LogNormal, lognormal_about
from bayesmaint.core.draws import CHAINS, as_dataset, by_label
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import credible
from bayesmaint.core.notices import Notice, extrapolated
from bayesmaint.core.uncertain import Domain, Uncertain
from bayesmaint.core.wording import listed, number, with_interval
from bayesmaint.inference import importance
from bayesmaint.inference.diagnostics import with_diagnostics
from bayesmaint.inference.targets import joined
from bayesmaint.inference.targets.base import Smooth
from bayesmaint.inference.targets.defects import DefectTarget
from bayesmaint.inference.variables import Evaluated, Variables
from bayesmaint.laws.defects import Defect
from bayesmaint.models.base import DRAWS, Model
from bayesmaint.models.fit import Fit
from bayesmaint.models.outcomes.histories import HistoryOutcomes
from bayesmaint.models.posterior import HISTORIES, Posterior
from bayesmaint.models.stated import in_words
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
ODD, FEWEST_LIVES = 1.2, 8  # among fewer lives, every one sways the fit
HARDEST = ("delay_shape", "detection")  # to estimate


@dataclass(frozen=True, eq=False)
class HeldEstimate(Estimate):
    held: tuple[str, ...]  # at the medians of their priors


class DefectWords(FitWords):
    result: "OnsetAndDelayFit"

    def answer(self) -> list[str]:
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
        fit, draws = self.result, by_label(self.result.samples)
        priors = fit.model.priors_for(fit.records)
        free = [name for name, prior in priors.items() if not isinstance(prior, Fixed)]
        led = [name for name in free if is_led(draws[name], priors[name])]
        if unstated := [name for name in led if getattr(fit.model, name) is None]:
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
            yield Notice("groups_pooled", "The groups were fitted as one. If they differ, fit each with --pool none.")
        some = Defect(**{name: own[:: max(fit.size // DRAWS_CHECKED, 1)] for name, own in draws.items()})
        likelihood = fit.model.target(fit.records).likelihood
        yield from _odd_lives(fit.records, likelihood.of_lives(some))
        if not fit.estimate.exists:
            yield Notice("no_mle", "These records give no finite maximum-likelihood estimate, and so no classical one.")
        elif free:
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
        return Defect(**by_label(self.samples))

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
            parameter_names=tuple(self.model.domains),
            engine=self.engine,
            statistics=self.statistics,
        )

    def quantities(self) -> dict[str, Array]:
        return dict(self.law.parameters)

    def widened(self, factor: float) -> "OnsetAndDelayFit":
        model = replace(self.model, prior_width=factor)
        return model.sample(self.records, self.size, self.seed, "nuts" if self.engine == "nuts" else "auto")

    @property
    def _point(self) -> xr.Dataset:
        """With no records, the medians of the priors."""
        return super()._point if isinstance(self.records, InspectionHistories) else self.model.stated_draws(1, 0)


@dataclass(frozen=True, kw_only=True, repr=False)
class OnsetAndDelay(Model[OnsetAndDelayFit]):
    """A defect arises at a Weibull age and fails after a Weibull delay. An inspection finds it with some chance.

    `time_to_defect` and `pf_interval` are the means of the two stages, `onset_shape` and `delay_shape` their shapes,
    and `detection` that chance. A prior is a number (fixed), a range or a SciPy distribution. The two means must be
    stated if there are no records, and the P-F interval also if the records hold no inspection or no defect. Single
    defects may fail far sooner than `pf_interval`: a dependable minimum is the `min_pf_interval` of `inspection`.

    >>> import bayesmaint as bm
    >>> model = bm.OnsetAndDelay(time_to_defect=900, pf_interval=bm.between(30, 90), detection=0.9)
    >>> round(model.from_priors(time_unit="days").summary().loc["pf_interval", "median"].item())
    52
    """

    name = "onset-and-delay"
    domains: ClassVar = dict.fromkeys(NAMES, Domain.POSITIVE) | {"detection": Domain.PROBABILITY}
    fit_kind, takes, reader = OnsetAndDelayFit, (InspectionHistories, NoRecords), read_inspection_histories
    needs = "inspection histories (unit, time, found)"
    least_effective = 200

    time_to_defect: Uncertain = None
    onset_shape: Uncertain = None
    pf_interval: Uncertain = None
    delay_shape: Uncertain = None
    detection: Uncertain = None
    prior_width: float = field(default=1.0, repr=False)  # other than 1 only while testing how much the priors matter

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in (name for name in self.domains if isinstance(getattr(self, name), Mapping)):
            raise InputError(f"prior of {name}: this model takes one prior for all units. Give one.")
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

    def target(self, records: InspectionHistories) -> DefectTarget:
        return DefectTarget.of(records, self.priors_for(records))

    @property
    def has_quadrature(self) -> bool:
        return False

    def has_importance(self, records: Records) -> bool:
        return isinstance(records, InspectionHistories)

    def sample(self, records: Any, draws: int, seed: int, engine: str, progress: bool | None = None) -> Any:
        if isinstance(records, InspectionHistories) or engine not in ("auto", "quadrature"):
            return super().sample(records, draws, seed, engine, progress)
        return OnsetAndDelayFit(self, records, self.stated_draws(draws, seed), seed, "quadrature")

    def integrate(self, records: InspectionHistories, draws: int, seed: int) -> xr.Dataset:
        target = self.target(records)
        found = importance.sample(target, draws, named_generator(seed, "weights"))
        return with_diagnostics(as_dataset(target.parameters(found.points)[0], CHAINS), found)

    def definition(self, records: Records) -> Evaluated:
        """By the scores of the priors. NUTS here has the better coordinates of the target."""

        def define(variables: Variables) -> None:
            priors = self.priors_for(records).items()
            values = {name: variables.report(name, variables.with_prior(name, one)) for name, one in priors}
            if variables.with_records and isinstance(records, InspectionHistories):
                defect = Defect(**{name: value.reshape((-1,)) for name, value in values.items()})
                variables.add("likelihood", self.target(records).likelihood(defect).squeeze())

        return Evaluated(define, {}, 1)

    def build(self, records: Records) -> Any:
        if isinstance(records, InspectionHistories):
            return joined.build([self.target(records)], {})
        return super().build(records)

    def outcomes(self, fit: OnsetAndDelayFit) -> HistoryOutcomes | None:
        return HistoryOutcomes(fit.records, fit.seed) if isinstance(fit.records, InspectionHistories) else None

    def estimate(self, records: Records) -> Estimate:
        """Only a prior that is one number counts, unless the records have no peak without those of HARDEST."""
        if not isinstance(records, InspectionHistories):
            return Estimate(self.stated_draws(1, 0) * np.nan, {"loglik": np.nan})
        stated = self.priors_for(records)
        wide = DEFAULTS | {"pf_interval": _about(records.usual_gap or records.reach, DELAY_SD)}
        wide["time_to_defect"] = _about(records.reach, ONSET_SD)
        priors = {name: prior if isinstance(prior, Fixed) else wide[name] for name, prior in stated.items()}
        held: tuple[str, ...]
        if not records.usual_gap:  # with no inspection, the records cannot tell the two stages apart
            held = (*HARDEST, "pf_interval")
        elif (free := maximum_likelihood([DefectTarget.of(records, priors)], {}, ["detection"])).exists:
            return free
        else:
            held = HARDEST
        medians = {name: Fixed(float(stated[name].quantile(0.5)), label="") for name in held}
        found = maximum_likelihood([DefectTarget.of(records, priors | medians)], {}, [])
        return HeldEstimate(
            found.points, found.log_likelihoods, tuple(name for name in held if not isinstance(stated[name], Fixed))
        )

    def formula_in_words(self, records: Records) -> str:
        return (
            "Model: a defect arises at a Weibull age with mean time_to_defect, and fails after a Weibull delay with "
            f"mean pf_interval, in {records.time_unit}. Each inspection finds it with the chance detection, whatever "
            "the others did, and raises no false alarm. A find or a failure renews the unit."
        )

    def priors_in_words(self, records: Records) -> dict[str, str]:
        return {name: in_words(prior) for name, prior in self.priors_for(records).items()}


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
