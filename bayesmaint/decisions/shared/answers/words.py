"""What decisions say: the sentences that several questions share."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import FAR, Notice, extrapolated, not_checked_in_words
from bayesmaint.core.results.result import Words
from bayesmaint.core.text.wording import level_percent, listed, number, percent, share_text, span, with_interval
from bayesmaint.decisions.shared.choice.limits import Limits
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.decisions.shared.choice.withholding import Withheld
from bayesmaint.decisions.shared.costs.discounting import Discount
from bayesmaint.decisions.shared.other_fits import form_not_checked
from bayesmaint.models.words import as_shown, on_life_bound
from bayesmaint.records.base import per

if TYPE_CHECKING:
    from bayesmaint.decisions.shared.answers.decision import Decision
    from bayesmaint.decisions.shared.answers.interval import IntervalDecision
    from bayesmaint.decisions.shared.preventive import PreventiveDecision

ALIKE = 0.03  # a recommendation this near the median of the optimum needs no explaining
FORM_MATTERS = 0.1  # the share of the cost that the advice may add, if the form bends, without a warning
BOUNDED = "A few extreme draws would rule the mean cost, so the costs here are those of a bounded loss."


def yearly_rate(discount: Discount) -> str:
    low, high = (f"{100 * discount.rate.quantile(tail):.3g}%" for tail in (0.05, 0.95))
    return f"{low} a year" if low == high else f"{low} to {high} a year"


def on_worth(discount: Discount, annual_cost: str, present_value: str) -> str:
    return (
        f"Discounted at {yearly_rate(discount)}, the equivalent annual cost is {annual_cost}. Paid without end, that "
        f"has a present value of {present_value}."
    )


def on_discount(discount: Discount, time_unit: str) -> str:
    year = f"A year is {discount.yearly_use:,.6g} {time_unit}. " if discount.yearly_use != 1 else ""
    return f"{year}A discounted cost rate is the steady one that has the same present value as the costs to come."


class DecisionWords(Words):
    result: "Decision"

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": as_shown(self.result.summary(self.level), self.result.posterior.is_point)}

    def basis(self) -> list[str]:
        return [*self.of_fit.basis(), str(self.result.inputs)]

    @property
    def of_fit(self) -> Any:
        return self.result.fit.words(self.result.fit, self.level)

    def time(self, value: float) -> str:
        return f"{number(value)} {self.result.posterior.time_unit}"

    def rate(self, draws: Any) -> str:
        median, lower, upper = credible(draws, self.level)
        interval = "" if lower == upper else f" ({level_percent(self.level)} credible interval {span(lower, upper)})"
        return f"{number(median)} {per(self.result.posterior.time_unit)}{interval}"

    def saves(self, saving: Saving, amount: Any = None) -> str:
        """What follows "it". The median is quoted unless its sign is not the mean's."""
        verb, draws = ("costs an extra", -saving.draws) if saving.is_loss else ("saves", saving.draws)
        amount, chance = amount or self.rate, f"the probability of a gain is {percent(saving.probability)}"
        with np.errstate(over="ignore", invalid="ignore"):
            if np.median(draws) > 0:
                share = f", or {share_text(np.median(draws / saving.theirs))}" if (saving.theirs > 0).all() else ""
                return f"{verb} {amount(draws)}{share}" + (f"; {chance}" if np.ptp(draws) else "")
            if not draws.mean() > 0:
                return "makes no difference"
            why = f"the {'losses' if saving.is_loss else 'gains'} are fewer but larger"
            return f"{verb} {amount(draws.mean(keepdims=True))} on average, though {chance}: {why}"


class IntervalWords(DecisionWords):
    result: "IntervalDecision"

    def notices(self) -> Iterator[Notice]:
        plan, posterior = self.result, self.result.posterior
        yield from plan.fit.remarks()
        yield from self.on_terms()
        estimates = {}
        if plan.choice.near and plan.recommended <= posterior.reach > 0:  # or else the recommendation is as far out
            estimates["the median of the optimum"] = credible(plan.choice.optimum).median
            if plan.is_near_optimal(FAR * posterior.reach) and plan.near_optimal:
                estimates["the end of the near-optimal range"] = plan.near_optimal[1]
        yield from extrapolated(posterior.reach, posterior.time_unit, self.settings(), estimates)

    def on_terms(self) -> Iterator[Notice]:
        yield from ()

    def settings(self) -> dict[str, float | None]:
        """The ages at which costs are quoted."""
        return {"the recommendation": self.result.recommended, "the present setting": self.result.current}

    def on_optimum(self, noun: str, on_grid: bool = False) -> str:
        """Where the best setting may lie, and why the advice is not simply its median."""
        plan, advice = self.result, self.result.recommended
        median, lower, upper = credible(plan.choice.optimum, self.level)
        if lower == upper:
            return ""
        centre = self.time(median) if 0 < median < np.inf else "never" if median else "now"
        estimate = f"the estimate is {centre} ({level_percent(self.level)} credible interval {span(lower, upper)})"
        doubt = f"The records leave the best {noun}" if plan.posterior.reach else f"The best {noun} is"
        if plan.is_held_back:
            return f"{doubt} uncertain; without the limits, {estimate}."
        if on_grid or not 0 < advice < np.inf or abs(advice / (median or 1e-300) - 1) < ALIKE:
            return f"{doubt} uncertain: {estimate}."
        side, worse, other = ("sooner", "late", "early") if advice < median else ("later", "early", "late")
        why = f"because being too {worse} would cost more than being too {other}"
        return f"{doubt} uncertain: {estimate}. The advice is to act {side}, {why}."


class PreventiveWords(IntervalWords):
    result: "PreventiveDecision"

    @abstractmethod
    def verdict(self) -> list[str]:
        """The recommendation, with its cost."""

    def outcome(self, subject: str) -> str:
        plan = self.result
        if plan.objective == "cost" or plan.availability is None:
            return f"{subject} then costs {self.rate(plan.choice.cost)}."
        return f"The availability is then {with_interval(*credible(100 * plan.availability, self.level))} percent."

    def rate(self, draws: Any) -> str:
        rate = super().rate(draws)
        return rate if self.result.objective == "cost" else rate.replace(" per ", " hours of downtime per ", 1)

    def basis(self) -> list[str]:
        discount, unit = self.result.discount, self.result.posterior.time_unit
        bounded = [BOUNDED] if self.result.bayes_action.is_bounded else []
        form = form_not_checked(self.result.fit) if self.result.bends and not self.result.too_early else []
        return [
            *super().basis(),
            *not_checked_in_words(form),
            *([on_discount(discount, unit)] if discount else []),
            *bounded,
        ]

    def answer(self) -> list[str]:
        plan, limits = self.result, self._phrase(self.result.limited.kept)
        sentences = list(self._on_waiting() if plan.withheld else self.advice())
        if limits and plan.is_held_back and not plan.withheld:
            otherwise = self.time(free) if (free := plan.limited.unrestricted.recommended) < np.inf else "never"
            sentences.insert(1, f"That is the best choice with {limits}. Without the limit it would be {otherwise}.")
        elif limits:
            sentences.insert(1, f"That meets the limit of {limits}.")
        return [*self._on_failed_limits(), *sentences]

    def gist(self) -> str:
        return " ".join(self.answer()[: len(self.result.limits_failed) + 1 + self.result.limited.kept.bind])

    def advice(self) -> Iterator[str]:
        first, *rest = self.verdict()
        yield " ".join([first, *self._on_runaway()])
        yield from rest
        yield from self._on_money()
        if baseline := self.baseline():
            yield self._comparison(*baseline)
        yield from self._certainty()
        yield from self._on_bending()
        if self.result.recommended < np.inf:
            yield from on_life_bound(self.result.posterior, self.level)

    def baseline(self) -> tuple[float, str] | None:
        """The one course that the answer is compared with, and its name."""
        if (current := self.result.current) is None:
            return None
        return current, f"the present {self.time(current) if current < np.inf else 'practice of never'}"

    def on_terms(self) -> Iterator[Notice]:
        if failed := self.result.limits_failed:
            yield Notice("limits_not_met", f"No setting meets all the limits, so {listed(failed)} had to give way.")
        plan, other = self.result, self.result.if_form_bends
        if plan.is_borderline:
            yield Notice(
                "borderline",
                "The records only just decide whether to plan a renewal, so another seed might decide otherwise. "
                "Either course can be defended; more failures will settle it.",
            )
        if other and not other.too_early and other.extra_cost_share(plan.recommended) > FORM_MATTERS:
            yield Notice(
                "form_matters",
                f"The advice turns on the model's form: if that bends, {self._setting(other.recommended)} is better "
                f"than {self._setting(plan.recommended)}. Unless you know the form to be right, use --model flexible.",
            )

    def _setting(self, value: float) -> str:
        return self.time(value) if value < np.inf else "never"

    def _on_money(self) -> Iterator[str]:
        plan = self.result
        if plan.discount is None or plan.annual_cost is None:
            return
        annual = with_interval(*credible(plan.annual_cost, self.level))
        if plan.present_value is None:
            yield f"A year then costs {annual}."
            return
        yield on_worth(plan.discount, annual, with_interval(*credible(plan.present_value, self.level)))
        if (plain := self._setting(plan.undiscounted.recommended)) != self._setting(plan.recommended):
            yield f"With no discount the choice would be {plain}."

    def _on_bending(self) -> Iterator[str]:
        plan = self.result
        if (other := plan.if_form_bends) is None:
            return
        lower, upper = credible(other.choice.optimum, self.level)[1:]
        extra, what = other.extra_cost_share(plan.recommended), plan.objective_name.removesuffix("_rate")
        amount = "more than double" if extra > 1 else f"add {percent(extra)} to"
        best = (
            f"the best choice is {self._setting(other.recommended)}, and this advice would {amount} the expected {what}"
        )
        best = "the advice is the same" if other.recommended == plan.recommended else best
        best = "it is too early to say what is best" if other.too_early else best
        interval = f" The {level_percent(self.level)} interval of the optimum is then {span(lower, upper)}."
        yield f"If the model's form bends, {best}." + (interval if lower < upper else "")

    def _comparison(self, other: float, name: str) -> str:
        plan = self.result
        if other == plan.recommended:
            return f"That is no change from {name}."
        saving, ages = plan.saving_over(other), plan.pricing.span_of_never
        if not saving.supported:
            chance = (
                "" if plan.posterior.is_point else f" Granted that, its probability is {percent(saving.probability)}."
            )
            return (
                f"Against {name}, no saving can be shown over the first {self.time(ages)}, which is all that the "
                f"records cover. A gain can come only later, if the model's form holds that far.{chance}"
            )
        ruled_out = ", which the limits rule out" if saving.is_loss else ""
        with_never = np.inf in (other, plan.recommended)
        over = f" Never is priced over the first {self.time(ages)}." if with_never and ages < np.inf else ""
        return f"Against {name}{ruled_out}, it {self.saves(saving)}.{over}"

    def _certainty(self) -> Iterator[str]:
        """How sure the optimum is, and how much that matters."""
        plan = self.result
        if plan.near_optimal is None:
            return
        (low, high), what = plan.near_optimal, plan.objective_name.removesuffix("_rate")
        if number(low) != number(high):
            reach = f"to {self.time(high)}" if high < np.inf else f"{plan.posterior.time_unit} up, never included,"
            least = f"the least expected {what}" + (" that the limits allow" if plan.is_held_back else "")
            yield f"Anything from {number(low)} {reach} comes within {NEAR_OPTIMAL:.0%} of {least}."
        if doubt := self.on_optimum("interval", on_grid=plan.limited.kept.step is not None):
            if plan.probability_never >= 0.005:
                doubt += f" The probability that never is best is {percent(plan.probability_never)}."
            if not plan.is_held_back:
                regret = plan.expected_regret / abs(plan.choice.cost.mean())
                doubt += f" Perfect information would save {percent(regret)} of the {what}."
            yield doubt

    def _on_waiting(self) -> Iterator[str]:
        plan, bound = self.result, list(on_life_bound(self.result.posterior, self.level))
        renew = f"renew only as the limits require, at {self.time(plan.recommended)}"
        verdict = f"{self._why_withheld()}, so {renew if plan.recommended < np.inf else 'run on'}."
        if plan.review_age is None:
            yield f"No task is worth planning: {verdict}"
        else:
            which = "next" if any(seen.failures for seen in self._streams) else "first"
            yield (
                f"Too early to say: {verdict} Look again at the {which} failure, or when the oldest units reach "
                f"{self.time(plan.review_age)}."
            )
        yield from bound
        if plan.current is not None and plan.current < np.inf:
            present = f"the present {self.time(plan.current)}"
            is_clear = plan.saving_over(plan.current).supported
            yield self._comparison(plan.current, present) if is_clear else f"Whether {present} pays cannot be told yet."

    @property
    def _streams(self) -> Iterable[Any]:
        return getattr(self.result.posterior.records, "by_mode", {}).values()

    def _why_withheld(self) -> str:
        plan, best, reach = self.result, self.result.bayes_action.choice.recommended, self.result.posterior.reach
        match plan.withheld:
            case Withheld.SHAPE_UNKNOWN:
                return "the records cannot show wear-out" if reach else "nothing is known of wear-out"
            case Withheld.TOO_UNCERTAIN:
                anything = span(*credible(plan.choice.optimum, self.level)[1:])
                return f"the best interval could be anything from {anything}, and no one figure can be relied on"
            case Withheld.BEYOND_RECORDS:
                far = f"{self.time(best)}, which is {best / reach:.1f} times the oldest age in the records"
                return f"the model puts the best interval at {far}, and nothing shows that it would pay"
        gain = percent(max(plan.withholding.grounds.gain, 0.0))
        return f"even the best interval, {self.time(best)}, would save little ({gain})"

    def _on_runaway(self) -> Iterator[str]:
        plan = self.result
        runaway = getattr(plan.pricing, "runaway", None)
        if runaway is not None and plan.recommended < np.inf:
            spent = number(float(np.median(runaway.spent)))
            what = f"have cost {spent}" if plan.objective == "cost" else f"have taken {spent} hours"
            yield f"Renew a unit sooner if its repairs since new {what}: the records do not rule out so bad a run."

    def _on_failed_limits(self) -> Iterator[str]:
        limits, kept = self.result.limits, self.result.limited.kept.given
        for name in self.result.limits_failed:
            firmer = self._phrase(limits.only([one for one in limits.given[: limits.given.index(name)] if one in kept]))
            if name == "step":
                step = number(limits.step or 0)
                yield f"No multiple of {step} keeps to the limit of {firmer}, so the step is set aside."
            else:
                phrase = self._phrase(limits.only([name])) + (f" with {firmer}" if firmer else "")
                yield f"No interval gives {phrase}, so that limit is set aside."

    def _phrase(self, limits: Limits) -> str:
        """All but the step."""
        shares = {
            "a chance of failure in an interval of at most {:.4g}%": limits.max_failure_chance,
            "an availability of at least {:.6g}%": limits.min_availability,
        }
        longest = [f"at most {self.time(limits.longest)}"] if limits.longest else []
        return listed([text.format(100 * value) for text, value in shares.items() if value is not None] + longest)
