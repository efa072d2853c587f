"""The fit of inspection histories, what it says, and its checks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayesmaint.checks.prior_influence import DRAWS_CHECKED, conflict, is_led, prior_dominates
from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import by_label
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice, extrapolated, one_of_each
from bayesmaint.core.text.wording import listed, number, with_interval
from bayesmaint.inference.defects.histories import Likelihood
from bayesmaint.inference.structure.baseline import values_in
from bayesmaint.laws.defects import Defect
from bayesmaint.models.defects.posterior import posterior_of
from bayesmaint.models.fit import Fit
from bayesmaint.models.posterior import HISTORIES, Posterior
from bayesmaint.models.words import FitWords
from bayesmaint.records.findings import InspectionHistories

if TYPE_CHECKING:
    from bayesmaint.models.defects.onset_and_delay import OnsetAndDelay

NAMES = {
    "time_to_defect": "the time to a defect",
    "onset_shape": "the onset's shape",
    "pf_interval": "the P-F interval",
    "delay_shape": "the delay's shape",
    "detection": "the chance of detection",
}
MOST_INFLUENCE, FEWEST_LIVES = 1.2, 8  # among fewer lives, every one sways the fit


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
        some = Defect(**{name: values[:: max(fit.size // DRAWS_CHECKED, 1)] for name, values in draws.items()})
        likelihood = Likelihood(fit.records.cycles)
        yield from _influential_lives(fit.records, likelihood.of_lives(some))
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
        return posterior_of(self, HISTORIES, self.law)

    def quantities(self) -> dict[str, Array]:
        return by_label(self.samples[[*NAMES, *(name for name in self.samples if name not in NAMES)]])

    def widened(self, factor: float) -> "OnsetAndDelayFit":
        model, engine = replace(self.whole.model, prior_width=factor), "nuts" if self.engine == "nuts" else "auto"
        return model.sample(self.whole.records, self.size, self.seed, engine).select(self.selection)

    @property
    def _point(self) -> xr.Dataset:
        """With no records, the medians of the priors."""
        return super()._point if isinstance(self.records, InspectionHistories) else self.model.stated_draws(1, 0)


def _influential_lives(records: InspectionHistories, log_likelihoods: Array) -> Iterator[Notice]:
    """The variance of a life's log likelihood over the draws is about how many parameters it decides by itself."""
    sway = log_likelihoods.var(axis=1) * (np.array(list(records.cycles.values())) == 1)
    odd = [list(records.cycles)[place] for place in sway.argsort()[::-1] if sway[place] > MOST_INFLUENCE]
    if odd and len(records.cycles) >= FEWEST_LIVES:
        yield Notice(
            "one_row_decides",
            f"Much of the fit turns on {listed(map(records.described, odd), most=3)}. If that is a mistake, or had a "
            "cause of its own, correct it or leave it out.",
        )


def _usual_range(prior: Distribution) -> str:
    return " to ".join(number(end, 2) for end in prior.quantile(np.array([0.05, 0.95])))
