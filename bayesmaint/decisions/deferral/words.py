"""The answer of `defer` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice, unused
from bayesmaint.core.text.wording import number, percent, span, with_interval
from bayesmaint.decisions.deferral.indicators import STATED, described
from bayesmaint.decisions.deferral.mathematics import ONCE, REPEATED, Once
from bayesmaint.decisions.deferral.postponement import Move
from bayesmaint.decisions.shared.answers.words import IntervalWords
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.models.words import as_shown
from bayesmaint.records.base import per

if TYPE_CHECKING:
    from bayesmaint.decisions.deferral.result import Deferral

FROM_NEW = "for a unit from new"


class DeferralWords(IntervalWords):
    result: "Deferral"

    def answer(self) -> Iterator[str]:
        plan = self.result
        yield from [self._on_move(plan.moved)] if plan.moved else []
        yield self.verdict()
        yield from self._certainty()
        yield from [] if plan.current is None else [self._on_schedule(plan.current)]
        yield from self._on_rules()
        if (roc := plan.empirical) is not None:
            area = number(np.median(plan.posterior.laws["failure"].roc_area), 3)
            yield (
                f"{roc.said(self.level)} The delay-time model gives {area}. As a rough check with no model, the best "
                f"of now and the inspected ages for one occasion is {self.when(plan.empirical_times(roc)[0])}."
            )

    def gist(self) -> str:
        return " ".join([self._on_move(move), self.verdict()]) if (move := self.result.moved) else self.verdict()

    def verdict(self) -> str:
        plan, name = self.result, self.result.make_policy.matrix.names[0]
        timed = f"Do the job {'at' if plan.rule == ONCE else 'every'} {self.time(plan.recommended)}"
        action = {0: "Do the job now", np.inf: "Never do the job"}.get(plan.recommended, timed)
        limit = ", the latest allowed" if plan.is_held_back else ""
        measure = "" if name == STATED else f" in {described(name)}"
        return f"{action}{limit}. The expected loss{measure} is then {self.rate(plan.choice.cost)}."

    def tables(self) -> dict[str, pd.DataFrame]:
        plan, tables, is_point = self.result, super().tables(), self.result.posterior.is_point
        if plan.moved:
            tables["if_running"] = as_shown(plan.if_running(self.level), is_point)
            tables["move"] = (
                plan.move(self.level).drop(columns=["probability_of_gain"] if is_point else []).rename_axis(FROM_NEW)
            )
        branches = plan.tree()
        return tables | {"tree": branches.set_axis(pd.Index(map(": ".join, branches.index), name=FROM_NEW))}

    def notices(self) -> Iterator[Notice]:
        yield from super().notices()
        plan, pricing = self.result, self.result.make_policy
        for name, time in [("current", plan.current), ("proposed", plan.proposed)]:
            if time is not None and time > plan.horizon:
                message = f"The {name} time lies beyond the horizon, so it may cost less than any time allowed."
                yield Notice("beyond_horizon", message)
        if plan.rule == REPEATED and (pricing.defect_weight, pricing.failure_weight) != (None, None):
            yield unused(
                "The weights play no part in the rule 'repeated', which gave this answer. Use the rule 'once'."
            )

    def settings(self) -> dict[str, float | None]:
        return super().settings() | {"the proposed time": self.result.proposed}

    def when(self, time: float) -> str:
        return {0: "now", np.inf: "never"}.get(time) or self.time(time)

    def rate(self, draws: Any, once: bool = False) -> str:
        unit = "on this occasion" if once or self.result.rule == ONCE else per(self.result.posterior.time_unit)
        return f"{with_interval(*credible(draws, self.level))} {unit}"

    def _certainty(self) -> Iterator[str]:
        plan, doubt = self.result, self.on_optimum("time")
        if doubt or np.ptp(plan.choice.cost):
            yield (
                f"{doubt} The probability that it is best to act now is {percent(plan.probability_now)}, later "
                f"{percent(plan.probability_later)}, and never {percent(plan.probability_never)}."
            ).lstrip()
        if plan.near_optimal is not None:
            low, high = plan.near_optimal
            yield f"Anything from {number(low)} to {self.when(high)} is within {NEAR_OPTIMAL:.0%} of the least loss."

    def _on_move(self, move: Move) -> str:
        if move.start == move.stop:
            return "The proposed time is the present one, so nothing changes."
        running, (first, last) = move.if_running, sorted([move.start, move.stop])
        median, lower, upper = credible(100 * running["failure_chance"], self.level)
        chance = f"{number(median, 3)}%" + (f" ({span(lower, upper)})" if lower != upper else "")
        unit = f"a unit still running at {self.time(first)}" if first else "a unit that has just been made sound"
        by = f"by {self.time(last)}" if last < np.inf else "in the end"
        action = "Postponing the job runs that risk" if move.start < move.stop else "Advancing the job avoids that risk"
        gain = Saving(np.zeros_like(running["added_loss"]), running["added_loss"])
        worth = self.saves(gain, lambda draws: self.rate(draws, once=True))
        net = "counting the time between jobs, " if self.result.rule == REPEATED else ""
        return f"For {unit}, the chance of a failure {by} is {chance}. {action}, and {net}it {worth}."

    def _on_schedule(self, current: float) -> str:
        plan, present = self.result, f"The present schedule ({self.when(current)})"
        if plan.attitude == "neutral":
            return f"{present} is neither risk-averse nor risk-seeking."
        saving, side = plan.saving_over(current), "earlier" if current < plan.recommended else "later"
        agrees = plan.choice.optimum > current if side == "earlier" else plan.choice.optimum < current
        sure = "" if plan.posterior.is_point else f", and than the best time with probability {percent(agrees.mean())}"
        ruled_out = " (which the horizon rules out)" if saving.is_loss else ""
        return (
            f"{present} is {plan.attitude}: it is {side} than recommended{sure}. "
            f"Against it{ruled_out}, the recommendation {self.saves(saving)}."
        )

    def _on_rules(self) -> Iterator[str]:
        plan, once = self.result, self.result.once.pricing
        assert isinstance(once, Once)
        if not once.may_wait:
            doubt = f" (with probability {percent(1 - once.can_wait.mean())})" if once.can_wait.any() else ""
            yield (
                f"With these losses the one-occasion rule can only say now or never{doubt}. It ignores that earlier "
                "jobs come round more often, so it waits only if catching a defect is a gain and a failure is a loss."
            )
        if (other := plan.once if plan.rule == REPEATED else plan.repeated) is None:
            yield "The repeated form needs a loss before a defect that is above zero, so it is not shown."
        else:
            ours = (
                "one occasion. If the job repeats"
                if plan.rule == ONCE
                else "a job that repeats. For one occasion alone"
            )
            yield f"The answer above is for {ours}: {DeferralWords(other, self.level).verdict()}"
