"""The answer of `proof_test` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bayesmaint.core.arrays import Array
from bayesmaint.core.intervals import credible
from bayesmaint.core.notices import Notice, unused
from bayesmaint.core.wording import level_percent, number, percent, span
from bayesmaint.decisions.shared.looking import LookingWords
from bayesmaint.models.words import ESTABLISHED

if TYPE_CHECKING:
    from bayesmaint.decisions.proof_test.result import ProofTestPlan

ABOUT_RENEWAL = ("too_early", "wear_out_not_established", "wear_out_assumed")  # the fit's warnings, for other questions
NEW_UNITS_WORSE = 2.0  # times the long run's unavailability


class ProofTestWords(LookingWords):
    result: "ProofTestPlan"

    def answer(self) -> Iterator[str]:
        plan = self.result
        yield self._verdict()
        yield from self._on_bound()
        yield from self._on_present()
        if plan.has_costs:
            yield from self.on_certainty()
        yield from self._on_classical()
        yield self._on_ageing()

    def basis(self) -> list[str]:
        terms = self.result.make_policy
        several = f"The protection needs {terms.needed} of its {terms.units} units, which are tested together. "
        perfect = "A test finds every failure and takes no time, and a unit that is found failed is renewed at once."
        *fit, inputs = super().basis()
        return [*fit, several * (terms.units > 1) + perfect, *[inputs] * bool(self.result.inputs.labels)]

    def notices(self) -> Iterator[Notice]:
        fit = self.result.fit
        idle = set(self.of_fit.far_figures())  # the mean life is always far off, and is not what is asked
        yield from (one for one in super().notices() if one.code not in ABOUT_RENEWAL and one not in idle)
        if self.result.posterior.unlearnt and not fit.is_plug_in:
            message = "The records cannot show wear-out, so the rate of failure was taken as constant."
            yield Notice("too_early", f"{message} If you know more, state it with --prior shape=LOW..HIGH.")

    def on_terms(self) -> Iterator[Notice]:
        plan, terms = self.result, self.result.make_policy
        if terms.needed < terms.units and terms.common_cause is None:
            yield Notice(
                "no_common_cause",
                "The units were taken to fail independently. A cause that strikes them all can make the unavailability "
                "many times greater. Give its share of failures, as in --common-cause 0.02..0.1, or else 0.",
            )
        rate = plan.inputs.stated.get("demand_rate")
        if rate and (demands := float(rate.quantile(0.5)) * plan.recommended) > 1:
            count = (
                f"About {number(demands, 2)} demands come between two tests" if demands < np.inf else "There is no test"
            )
            yield Notice(
                "frequent_demands",
                f"{count}, so a demand would usually reveal a failure first. The model lets it stay hidden, and so "
                "overstates the unavailability and the loss. Check the unit of demand_rate.",
            )
        if (wear := plan.wear_out_unmodelled) is not None and max(wear, 1 - wear) > ESTABLISHED:
            shown = f"{'rising' if wear > 0.5 else 'falling'} with age (probability {percent(max(wear, 1 - wear))})"
            yield Notice(
                "form_matters", f"The rate was taken as constant, but the records show it {shown}. Use --model weibull."
            )
        if not plan.protection.renews:
            yield from self._on_old_and_new()
        if (step := plan.allowed.step) and plan.recommended < step:
            yield unused(f"No multiple of {number(step)} meets the bound, so the step was set aside.")

    def _on_old_and_new(self) -> Iterator[Notice]:
        """Where the age of a unit matters, and a test does not set it back."""
        plan = self.result
        if any(notice.code == "ages_unknown" for notice in plan.fit.records.warnings):
            yield Notice(
                "ages_assumed",
                "This model lets units age, but the records give only the time since each last test, which was taken "
                "for the age. Give each unit's history, or use --model exponential.",
            )
        if plan.recommended < np.inf:
            first, settled = np.median(plan.first_interval), np.median(plan.unavailability)
            if first > NEW_UNITS_WORSE * settled:
                yield Notice(
                    "early_failures",
                    f"The figures are for the long run. New units are failed for about {self._share(first)} of their "
                    "first interval, which is far more. Test them sooner.",
                )

    def _verdict(self) -> str:
        plan = self.result
        cost = f" Tests and losses together cost {self.rate(plan.choice.cost)}." if plan.has_costs else ""
        if plan.recommended == np.inf:
            return f"Testing costs more than it saves. With no test, the losses are {self.rate(plan.choice.cost)}."
        down = self._down(plan.down_at(plan.recommended))
        return f"Test {self.every(plan.recommended)}. The protection is then failed for {down}.{cost}"

    def _on_bound(self) -> Iterator[str]:
        plan = self.result
        if plan.bound is None:
            yield from self.on_limit()
            return
        bound = f"the bound of {level_percent(plan.bound.unavailability)}{self._surely(plan.recommended)}"
        by_bound = plan.recommended == plan.longest < plan.allowed.up_to(np.inf)
        if by_bound:
            what = f"multiple of {number(step)}" if (step := plan.allowed.step) and step <= plan.longest else "interval"
            yield f"That is the longest {what} that meets {bound}."
        else:
            yield f"That meets {bound}." + " The limit allows no longer." * (plan.recommended == plan.longest)
        if plan.is_held_back:
            yield f"By cost alone it would be {self.every(plan.unrestricted.recommended)}."
        if not plan.has_costs:
            median, lower, upper = credible(plan.choice.optimum, self.level)
            if lower < upper:
                yield (
                    f"If the rate of failure were known, the bound might allow {self.time(median)} "
                    f"({level_percent(self.level)} credible interval {span(lower, upper)})."
                )

    def _on_present(self) -> Iterator[str]:
        plan = self.result
        if (current := plan.current) is None:
            return
        if current < np.inf and current != plan.recommended:
            met = "" if plan.bound is None else f", which {self._meets(current)}"
            yield f"At the present {self.time(current)} it is failed for {self._down(plan.down_at(current))}{met}."
        if plan.has_costs or current == plan.recommended:
            yield from self.on_present()
        elif current == np.inf:
            yield "With no test, as at present, it fails in the end and stays failed."

    def _on_classical(self) -> Iterator[str]:
        plan = self.result
        streams = getattr(plan.fit.records, "streams", {}).values()
        if plan.posterior.is_point or not plan.posterior.reach:
            return
        if (interval := plan.classical_interval) is not None:
            met = f", which {self._meets(interval)}" if plan.bound else ""
            yield f"The classical answer, which takes the best fit for the truth, is {self.every(interval)}{met}."
        elif streams and not any(stream.failures for stream in streams):
            yield (
                "No failure has been found, so the classical estimate of the rate is zero, and would call for no test. "
                "The advice allows for the rates that such records leave possible."
            )

    def _on_ageing(self) -> str:
        plan, posterior = self.result, self.result.posterior
        if (posterior.too_early or not posterior.can_wear) and not posterior.location:
            return "The rate of failure is taken as constant, so it makes no difference whether a test renews a unit."
        if plan.make_policy.renews:
            return "This holds only if every test leaves the units as new."
        return (
            "Tests do not renew, so these are averages over units of all ages. One that is worn is failed for longer."
        )

    def _meets(self, interval: float) -> str:
        if self.result.posterior.is_point:
            return "meets the bound" if self.result.probability_met_at(interval) else "does not meet the bound"
        return f"meets the bound{self._surely(interval)}"

    def _surely(self, interval: float) -> str:
        plan = self.result
        if plan.posterior.is_point or plan.bound is None:
            return ""
        chance, asked = plan.probability_met_at(interval), plan.bound.probability
        near = abs(chance - asked) < 0.005 and chance < 1
        return f" with probability {f'{np.floor(chance * 1000 + 1e-6) / 10:g}%' if near else percent(chance)}"

    def _down(self, draws: Array) -> str:
        median, lower, upper = credible(100 * draws, self.level)
        doubt = "" if lower == upper else f" ({level_percent(self.level)} credible interval {span(lower, upper)}%)"
        return f"{number(median, 3)}% of the time{doubt}"

    def _share(self, share: float) -> str:
        return f"{number(100 * share, 2)}%"
