"""The answer of `spares` in words, and where its assumptions are strained."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice, extrapolated
from bayesmaint.core.text.wording import counted, level_percent, number, percent, span
from bayesmaint.decisions.shared.answers.words import BOUNDED, DecisionWords
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL
from bayesmaint.decisions.spares.mathematics import MOST_SPARES, Option, Standby
from bayesmaint.decisions.spares.published import PublishedStandby
from bayesmaint.models.posterior import REPAIRS, Posterior
from bayesmaint.records.base import per

if TYPE_CHECKING:
    from bayesmaint.decisions.spares.result import Spares

PARTS = ("holding", "repairs", "overhauls", "shortages")
SHOWN_EITHER_SIDE = 5
METHOD_WORDS = {
    "coherent": "The number of machines away is Poisson, with a crew for every job",
    "finite": "The number of machines away follows the machine-repair queue",
    "published": "Overhauls follow the published model of Lopes and Leitão",
}
AS_IT_IS = (
    "A repair leaves a machine as old as it was. With no overhauls the fleet is priced at its present ages, so decide "
    "again as it grows older."
)
LEAD_TIME = (
    "The lead time is the repair time. The stock for it has the least expected cost at its end, if no machine is away "
    "now and the ages are mixed as in the records."
)
POISSON_TOLERANCE = 0.05  # of the expected cost
OVERLOAD_CHANCE = 0.05


class SparesWords(DecisionWords):
    result: "Spares"

    def answer(self) -> Iterator[str]:
        plan, policy = self.result, self._policy(self.result.spares, self.result.recommended)
        if not plan.machines:
            yield "No machine is in service, so no spare is needed."
            return
        if plan.spares_now == plan.spares:
            yield f"Plan for {policy}. {self.on_cost()}"
            yield from self.on_lead_time()
        else:
            now = self._policy(plan.spares_now, plan.recommended, " now")
            yield f"Plan for {now}, and for {_held(plan.spares)} {self.long_run}."
            yield from self.on_lead_time()
            yield self.on_cost()
        yield from self.on_certainty()
        yield from self.on_service()
        yield from self.of_fit.answer() if plan.posterior.kind == REPAIRS else ()

    def on_cost(self) -> str:
        plan = self.result
        fleet = f"fleet of {plan.machines:,}" if plan.units or plan.lead_time else "fleet"
        if plan.spares_now == plan.spares:
            return f"The {fleet} then costs {self.rate(plan.choice.cost)}."
        return (
            f"{self.long_run.capitalize()}, with {_held(plan.spares)}, the {fleet} costs {self.rate(plan.choice.cost)}."
        )

    def on_lead_time(self) -> Iterator[str]:
        plan = self.result
        if (stock := plan.lead_time) is None:
            return
        median, lower, upper = (
            f"{count:,.0f}" if count < np.inf else f"over {MOST_SPARES:,}"
            for count in stock.demand.interval(self.level)
        )
        spread = f"{lower} to {upper}; mean {number(stock.demand.mean.mean(), 2)}"
        yield (
            f"At the present ages, expect {median} {'failure' if median == '1' else 'failures'} within the coming "
            f"lead time of {self.time(stock.length)} ({level_percent(self.level)} predictive interval {spread}). With "
            f"{_held(stock.spares)}, the chance of running short in that time is "
            f"{percent(stock.probability_shortage)}. Decide again as the ages change."
        )
        if due := plan.overhauls_due:
            yield (
                f"That counts failures alone, but {counted(due, 'machine')} will also be due for overhaul by then. "
                "Each takes a spare, so overhaul them in turn, oldest first, and only while spares are free."
            )

    def on_certainty(self) -> Iterator[str]:
        plan, cost = self.result, self.result.choice.cost
        if np.ptp(cost) > 0:
            best, regret = float((plan.optimum_spares == plan.spares).mean()), plan.expected_regret / (cost.mean() or 1)
            yield (
                f"The probability that {plan.spares:,} is the best number{self._later} is {percent(best)}. Perfect "
                f"information would save {percent(regret)} of the cost."
            )
        if (near := plan.near_optimal) and number(near[0]) != number(near[1]):
            reach = f"from {number(near[0])} " + (
                f"to {number(near[1])}" if near[1] < np.inf else "up, never included,"
            )
            yield f"Any interval {reach} comes within {NEAR_OPTIMAL:.0%} of the least expected cost."
        elif plan.overhauls and plan.posterior.too_early:
            yield "It is too early to say whether overhauls pay: the records cannot show wear-out."
        elif plan.chosen.policy.overhauls_withheld:
            yield "It is too early to say how often to overhaul: the records cannot show that any one interval pays."
        elif plan.overhauls and not plan.chosen.policy.repairs_renew and plan.posterior.wear_out <= 0.5:
            yield "Overhauls are not advised: failures do not appear to grow more frequent with age."
        elif plan.overhauls and plan.method != "published" and plan.probability_never == 1:
            yield "Overhauls do not pay: they prevent too few failures, and under a constant rate none at all."

    def on_service(self) -> Iterator[str]:
        plan = self.result
        short = number(100 * plan.probability_shortage, 3) if plan.probability_shortage > 1e-5 else "under 0.001"
        beyond = f"more than {counted(plan.options[-1].policy.spares, 'spare')}, if any number will do"
        needed = beyond if (fewest := plan.service_spares) is None else _held(fewest)
        yield (
            f"The fleet is short of a machine {short}% of the time{self._later}. "
            f"To be full {level_percent(plan.service_level)} of the time it needs {needed}."
        )
        if plan.present == (plan.spares, plan.recommended):
            yield f"That is no change from the present practice{self._later}."
        elif plan.present and (saving := plan.saving_over_present):
            present = self._policy(*plan.present) + (", which the limits rule out" if saving.is_loss else "")
            unknown = f"Whether {present} would do better cannot be told yet."
            yield f"Against {present}{self._later}, it {self.saves(saving)}." if saving.supported else unknown

    @property
    def _later(self) -> str:
        return "" if self.result.spares_now == self.result.spares else f" {self.long_run}"

    @property
    def long_run(self) -> str:
        """Machines that nothing renews have none."""
        is_renewed = self.result.chosen.policy.repairs_renew or self.result.recommended < np.inf
        return "in the long run" if is_renewed else "later on"

    def tables(self) -> dict[str, pd.DataFrame]:
        plan = self.result
        shown = plan.table(self.level).loc[plan.spares - SHOWN_EITHER_SIDE : plan.spares + SHOWN_EITHER_SIDE]
        idle = [] if plan.overhauls else ["interval"]
        idle += ["overhauls"] if plan.chosen.policy.preventive is None else []
        certain = ["expected_cost_rate", "probability_best"] if plan.posterior.is_point else []
        shown["percent_of_time_short"] = [float(f"{100 * chance:.3g}") for chance in shown["probability_shortage"]]
        shown = shown.drop(columns=[*idle, *certain, "expected_missing", "probability_shortage"])
        parts = shown.columns[shown.columns.str.startswith(PARTS)]
        return {"spares": shown.drop(columns=parts), "cost_parts": shown[parts]} | super().tables()

    def basis(self) -> list[str]:
        return [*self.of_fit.basis(), *self.assumptions()]

    def assumptions(self) -> Iterator[str]:
        plan, policy = self.result, self.result.chosen.policy
        crews = f", with {counted(policy.crews, 'crew')}" if policy.crews else ""
        shift = " Overhauls are done off shift." if not policy.overhaul_time.any() else ""
        growth = " It grows as the square of the number missing." if np.any(policy.shortage.quadratic) else ""
        overruled = plan.posterior.kind == REPAIRS and "repair_time" in plan.inputs.labels
        yield from [
            f"{METHOD_WORDS[plan.method]}{crews}. The fleet has {counted(policy.machines, 'machine')}.{shift}",
            *([] if policy.repairs_renew else [AS_IT_IS]),
            *([LEAD_TIME] if plan.lead_time else []),
            *([BOUNDED] if policy.is_bounded else []),
            *(["The costs use the stated repair time, not the one learnt from the log."] if overruled else []),
            *([str(plan.calendar)] if plan.calendar else []),
            f"{plan.inputs} Holding is {per(plan.per)}, and shortage {per(plan.posterior.time_unit)}.{growth}",
        ]

    def notices(self) -> Iterator[Notice]:
        yield from self.result.fit.remarks()
        yield from self.result.posterior.in_service.doubts()
        yield from self.on_stock()

    def on_stock(self) -> Iterator[Notice]:
        plan = self.result
        yield from _strained_assumptions(plan.posterior, plan.chosen)
        if plan.most_spares in (plan.spares, plan.spares_now):
            yield Notice(
                "most_spares", f"The answer is the limit of {counted(plan.most_spares, 'spare')}: more may pay."
            )

    def rate(self, draws: Any) -> str:
        median, lower, upper = credible(draws, self.level)
        if lower == upper:
            return f"{number(median, 6)} {per(self.result.per)}"
        interval = f"{level_percent(self.level)} credible interval {span(lower, upper)}"
        return f"{number(median)} {per(self.result.per)} ({interval}; mean {number(float(np.mean(draws)))})"

    def _policy(self, spares: int, interval: float, when: str = "") -> str:
        held = _held(spares) + when
        if interval < np.inf and not self.result.chosen.policy.repairs_renew:
            return f"{held} and an overhaul every {self.time(interval)}"
        if interval < np.inf:
            return f"{held} and an overhaul after {self.time(interval)} without a failure"
        return f"{held} and no overhauls" if self.result.overhauls else held


def _held(spares: int) -> str:
    return counted(spares, "spare") if spares else "no spares"


def _strained_assumptions(posterior: Posterior, chosen: Option) -> Iterator[Notice]:
    policy, interval = chosen.policy, chosen.choice.recommended
    if isinstance(policy, PublishedStandby):
        yield _published(policy, interval)
        return
    if posterior.kind == REPAIRS and "shape" in posterior.samples and policy.preventive is not None:
        yield Notice(
            "shape_assumed",
            "The Weibull shape is your assumption: the log says nothing about it, and every gain from overhauls rests "
            "on it.",
        )
    yield from extrapolated(posterior.reach, posterior.time_unit, {"the overhaul interval": interval})
    failures, overhauls = policy.removals(interval)
    if policy.overhaul_time.any() and overhauls.mean() > failures.mean():
        yield Notice(
            "regular_removals",
            "Most removals are overhauls on shift, which come more regularly than the random ones assumed. In a small "
            "fleet that overstates shortages, so fewer spares may do.",
        )
    if policy.crews:
        yield from _overload(policy, policy.load(failures, overhauls))
    elif not policy.finite:
        ours, exact = chosen.choice.cost.mean(), replace(policy, finite=True).cost(interval).mean()
        if ours > exact * (1 + POISSON_TOLERANCE):
            yield Notice(
                "poisson_approximation",
                "Poisson removals ignore that a missing machine cannot fail. Allowing for that lowers the expected "
                f"cost from {number(ours)} to {number(exact)}. Use the method 'finite'.",
            )


def _overload(policy: Standby, load: Array) -> Iterator[Notice]:
    if (overloaded := (load >= policy.crews).mean()) > OVERLOAD_CHANCE:
        yield Notice(
            "crews_overloaded",
            f"With probability {percent(overloaded)}, a full fleet brings more work than the crews can do. Spares "
            "cannot cure that: they would join the queue.",
        )


def _published(policy: PublishedStandby, interval: float) -> Notice:
    coherent = Standby(**{field.name: getattr(policy, field.name) for field in fields(policy)})
    return Notice(
        "published_model",
        "The published overhaul model is unsound; use it only for comparison. It assumes that every overhaul prevents "
        "one failure, although under its constant hazard none does, so its interval tends to be just the first above "
        "the mean life, where its failures vanish. It leaves out the times when overhauls outnumber spares "
        f"({policy.discarded(interval).mean():.1%} of the time here) with all their costs, and so has to rule out zero "
        f"spares. The coherent model prices this policy at {number(coherent.cost(interval).mean())}.",
    )
