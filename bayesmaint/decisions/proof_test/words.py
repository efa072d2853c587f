"""The answer of `proof_test` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice, unused
from bayesmaint.core.text.wording import level_percent, listed, number, percent, span
from bayesmaint.decisions.proof_test.terms import is_ageless
from bayesmaint.decisions.shared.periodic_inspection import PeriodicInspectionWords
from bayesmaint.models.posterior import ESTABLISHED

if TYPE_CHECKING:
    from bayesmaint.decisions.proof_test.result import ProofTestPlan

ABOUT_RENEWAL = ("too_early", "wear_out_not_established", "wear_out_assumed")  # the fit's warnings, for other questions
NEW_UNITS_WORSE = 2.0  # times the long run's unavailability


class ProofTestWords(PeriodicInspectionWords):
    result: "ProofTestPlan"

    def answer(self) -> Iterator[str]:
        plan = self.result
        if plan.is_attainable:
            yield self._verdict()
            yield from self._on_bound()
        else:
            yield from self._on_shortfall()
        yield from self._on_present()
        if plan.has_costs:
            yield from self.on_certainty()
        yield from self._on_classical()
        yield self._on_rate()
        yield self._on_ageing()
        yield self._on_coverage()

    def gist(self) -> str:
        return super().gist() if self.result.is_attainable else " ".join(self._on_shortfall())

    def settings(self) -> dict[str, float | None]:
        plan = self.result
        oldest = None if is_ageless(plan.posterior) else plan.make_policy.renewal_interval
        return super().settings() | {"the time between renewals": oldest}

    def basis(self) -> list[str]:
        terms = self.result.make_policy
        *sentences, inputs = super().basis()
        if terms.units > 1:
            how = "in turn, evenly spaced" if terms.staggered else "together"
            sentences.append(f"The protection needs {terms.needed} of its {terms.units} units, which are tested {how}.")
        when = (
            "at once" if terms.repair_time is None else f"after the repair time, in {self.result.posterior.time_unit}"
        )
        perfect = "finds every failure and " if terms.coverage is None else ""
        sentences.append(f"A test {perfect}takes no time, and a unit that is found failed is renewed {when}.")
        if terms.renewal_interval < np.inf:
            sentences.append(
                f"All units are renewed every {self.time(terms.renewal_interval)}, which counts as a test."
            )
        sentences.append(
            "No SIL is certified: that also takes the rest of the safety function, its architecture and its systematic "
            "faults."
        )
        return [*sentences, inputs] if self.result.inputs.labels else sentences

    def notices(self) -> Iterator[Notice]:
        posterior = self.result.posterior
        idle = set(self.of_fit.far_figures())  # the mean life is always far off, and is not what is asked
        yield from (one for one in super().notices() if one.code not in ABOUT_RENEWAL and one not in idle)
        if posterior.unlearnt and not posterior.is_point:
            message = "The records cannot show wear-out, so the rate of failure was taken as constant."
            yield Notice("too_early", f"{message} If you know more, state it with --prior shape=LOW..HIGH.")

    def on_terms(self) -> Iterator[Notice]:
        plan, terms = self.result, self.result.make_policy
        if not plan.is_attainable:
            yield Notice("bound_not_met", "No interval of test meets the bound, so none is recommended.")
        if terms.needed < terms.units and terms.common_cause is None:
            yield Notice(
                "no_common_cause",
                "The units were taken to fail independently. A cause that strikes them all can make the unavailability "
                "many times greater. Give its share of failures, as in --common-cause 0.02..0.1, or else 0.",
            )
        rate = plan.inputs.stated.get("demand_rate")
        if rate and (demands := float(rate.quantile(0.5)) * min(plan.recommended, terms.renewal_interval)) > 1:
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
        if not plan.protection.channel.renews:
            yield from self._on_old_and_new()
        if (step := plan.limits.step) and 0 < plan.recommended < min(step, terms.renewal_interval):
            yield unused(f"No multiple of {number(step)} meets the bound, so the step was set aside.")

    def _on_old_and_new(self) -> Iterator[Notice]:
        """Where the age of a unit matters, and a test does not set it back."""
        plan = self.result
        if any(notice.code == "ages_unknown" for notice in plan.posterior.records.warnings):
            yield Notice(
                "ages_assumed",
                "This model lets units age, but the records give only the time since each last test, which was taken "
                "for the age. Give each unit's history, or use --model exponential.",
            )
        if 0 < plan.recommended < np.inf == plan.make_policy.renewal_interval:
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
        if plan.recommended == np.inf == plan.make_policy.renewal_interval:
            return f"Testing costs more than it saves. With no test, the losses are {self.rate(plan.choice.cost)}."
        down = self._down(plan.down_at(plan.recommended))
        advice = f"Test {self.every(plan.recommended)}"
        if plan.recommended >= (renewal := plan.make_policy.renewal_interval):
            when = "once between renewals, in turn" if plan.make_policy.staggered else "at the renewal"
            advice = f"Test only {when}, {self.every(renewal)}"
        return f"{advice}. The protection is then failed for {down}: that is its PFDavg.{cost}"

    def _on_shortfall(self) -> Iterator[str]:
        plan = self.result
        assert plan.bound is not None
        assert plan.needs is not None
        channel, (renewal, coverage, repair) = plan.protection.channel, plan.needs
        causes = {"the failures that tests miss": channel.missed.any(), "repairs": channel.repair.any()}
        asked = "" if plan.posterior.is_point else f" with probability {level_percent(plan.bound.probability)}"
        yield (
            f"No interval of test meets the bound of {level_percent(plan.bound.unavailability)}{asked}. However often "
            f"it is tested, {listed(name for name, counts in causes.items() if counts) or 'its failures'} leave the "
            f"protection failed for {self._down(plan.down_at(0.0))}: that is its least PFDavg"
            + ("." if plan.posterior.is_point else f", which {self._meets(0.0)}.")
        )
        ways = [
            f"renewals less than {self.time(renewal)} apart" if renewal else "",
            f"a coverage surely above {number(100 * coverage)}%" if coverage else "",
            f"a repair time under {self.time(repair)}" if repair else "",
        ]
        if any(ways):
            yield (
                f"It would take {', or '.join(filter(None, ways))}, and the nearer to that, the more tests. A more "
                "reliable or a further unit would help too."
            )
        else:
            yield "No one change to the tests or the repairs is enough. It takes several, or more reliable units."

    def _on_rate(self) -> str:
        plan, terms = self.result, self.result.make_policy
        rate = f"A unit fails at a rate of {self.rate(plan.failure_rate)}"
        if not is_ageless(plan.posterior):
            is_bounded = 0 < plan.oldest_age < np.inf
            rate += (
                f", on average {f'up to the age of {self.time(plan.oldest_age)}' if is_bounded else 'over its life'}"
            )
        if not plan.protection.channel.missed.any():
            return f"{rate}."
        if terms.fit_is_whole:
            return f"{rate}, counting the failures that tests miss."
        return (
            f"{rate}. That is the fitted rate over the coverage, since records show only the failures that tests find."
        )

    def _on_coverage(self) -> str:
        plan = self.result
        if plan.make_policy.coverage is None:
            return (
                "Tests are taken as perfect. If they miss some failures, the true PFDavg is higher, often several "
                "times: give --coverage and --renewal-interval."
            )
        if not plan.protection.channel.missed.any():
            return "Tests are taken as perfect, as stated."
        missed = f"Failures that tests miss stay until the renewal, {self.every(plan.make_policy.renewal_interval)}."
        if not plan.is_attainable:
            return missed
        least = self._share(float(np.median(plan.down_at(0.0))))
        return f"{missed} No interval of test would bring the PFDavg below about {least}."

    def _on_bound(self) -> Iterator[str]:
        plan = self.result
        if plan.bound is None:
            yield from self.on_limit()
            return
        bound = f"the bound of {level_percent(plan.bound.unavailability)}{self._surely(plan.recommended)}"
        by_bound = plan.recommended == plan.longest < plan.limits.up_to(np.inf)
        if plan.recommended >= plan.make_policy.renewal_interval:
            yield f"That meets {bound}."
        elif plan.is_held_back and plan.make_policy.renewal_interval < np.inf and not plan.limits.step:
            yield f"That is the fewest tests between renewals that the limits allow. It meets {bound}."
        elif by_bound:
            what = f"multiple of {number(step)}" if (step := plan.limits.step) and step <= plan.longest else "interval"
            yield f"That is the longest {what} that meets {bound}."
        else:
            yield f"That meets {bound}." + (" The limit allows no longer." if plan.recommended == plan.longest else "")
        if plan.is_held_back:
            yield f"By cost alone it would be {self.every(plan.unrestricted.recommended)}."
        if not plan.has_costs:
            median, lower, upper = credible(plan.choice.optimum, self.level)
            if 0 < lower < upper:
                yield (
                    f"If the rate of failure were known, the bound might allow {self.time(median)} "
                    f"({level_percent(self.level)} credible interval {span(lower, upper)})."
                )

    def _on_present(self) -> Iterator[str]:
        plan = self.result
        if (current := plan.current) is None:
            return
        is_renewed = plan.make_policy.renewal_interval < np.inf
        if (current < np.inf or is_renewed) and current != plan.recommended:
            met = "" if plan.bound is None else f", which {self._meets(current)}"
            present = f"At the present {self.time(current)}" if current < np.inf else "With no test, as at present,"
            yield f"{present} it is failed for {self._down(plan.down_at(current))}{met}."
        if plan.has_costs or current == plan.recommended:
            yield from self.on_present()
        elif current == np.inf and not is_renewed:
            yield "With no test, as at present, it fails in the end and stays failed."

    def _on_classical(self) -> Iterator[str]:
        plan = self.result
        by_mode = getattr(plan.posterior.records, "by_mode", {}).values()
        if plan.posterior.is_point or not plan.posterior.reach:
            return
        if (interval := plan.classical_interval) == 0:
            yield "The classical answer, which takes the best fit for the truth, is that no interval meets the bound."
        elif interval is not None:
            met = f", which {self._meets(interval)}" if plan.bound else ""
            yield f"The classical answer, which takes the best fit for the truth, is {self.every(interval)}{met}."
        elif by_mode and not any(data.failures for data in by_mode):
            yield (
                "No failure has been found, so the classical estimate of the rate is zero, and would call for no test. "
                "The advice allows for the rates that such records leave possible."
            )

    def _on_ageing(self) -> str:
        plan = self.result
        if is_ageless(plan.posterior):
            return "The rate of failure is taken as constant, so it makes no difference whether a test renews a unit."
        if plan.make_policy.renews:
            covered = ", as far as it covers them" if plan.protection.channel.missed.any() else ""
            return f"This holds only if every test leaves the units as new{covered}."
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
        steps = 1000 if asked <= 0.999 else 100_000
        cut = level_percent(np.floor(chance * steps + 1e-6) / steps)
        return f" with probability {cut if near else percent(chance)}"

    def _down(self, draws: Array) -> str:
        median, lower, upper = credible(100 * draws, self.level)
        doubt = "" if lower == upper else f" ({level_percent(self.level)} credible interval {span(lower, upper)}%)"
        return f"{number(median, 3)}% of the time{doubt}"

    def _share(self, share: float) -> str:
        return f"{number(100 * share, 2)}%"
