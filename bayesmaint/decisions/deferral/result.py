"""The answer to a question of deferral, in numbers and in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.roc import BAND_POINTS, EmpiricalRoc, empirical_roc
from bayesmaint.core.arrays import Array
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL, credible, quantiles
from bayesmaint.core.notices import Notice, unused
from bayesmaint.core.result import Account
from bayesmaint.core.wording import number, percent, span, with_interval
from bayesmaint.decisions.deferral.indicators import STATED, described
from bayesmaint.decisions.deferral.mathematics import ONCE, REPEATED, Once, Pricing, Rule
from bayesmaint.decisions.deferral.postponement import Move, as_time, tree
from bayesmaint.decisions.shared.inputs import Inputs
from bayesmaint.decisions.shared.interval import IntervalDecision
from bayesmaint.decisions.shared.mechanism import NEAR_OPTIMAL, Choice
from bayesmaint.decisions.shared.savings import Saving
from bayesmaint.models.delay_time import DelayTimeFit
from bayesmaint.models.fit import NO_ESTIMATE, SUMMARY_COLUMNS
from bayesmaint.records.base import per
from bayesmaint.records.inspections import Inspections

SAME_TIME = 0.01  # a schedule within this share of the recommendation leans neither way


@dataclass(frozen=True, eq=False, repr=False)
class Deferral(IntervalDecision):
    """The answer of `defer`. A time of zero is now. Under the rule "once", `cost_rate` is the loss of the occasion."""

    fit: DelayTimeFit
    _make_policy: Pricing
    proposed: float | None
    horizon: float

    @property
    def rule(self) -> str:
        return self._make_policy.rule

    @cached_property
    def once(self) -> "Deferral":
        """The answer under Siqueira's one-occasion rule."""
        return self if self.rule == ONCE else replace(self, _make_policy=replace(self._make_policy, rule=ONCE))

    @cached_property
    def repeated(self) -> "Deferral | None":
        """The answer if the job comes round again. None if a job may cost nothing."""
        if self.rule == REPEATED or not self._policy.can_repeat:
            return self if self.rule == REPEATED else None
        plan = replace(self, current=None, proposed=None) if 0 in (self.current, self.proposed) else self
        return replace(plan, _make_policy=replace(self._make_policy, rule=REPEATED))

    @property
    def probability_now(self) -> float:
        return float((self._choice.optimum == 0).mean())

    @property
    def probability_later(self) -> float:
        return float(((self._choice.optimum > 0) & (self._choice.optimum < np.inf)).mean())

    @property
    def threshold(self) -> xr.DataArray | None:
        """Draws of the one-occasion rule's likelihood-ratio threshold. None if a defect changes no loss."""
        rule = self.once._policy
        assert isinstance(rule, Once)
        return None if np.isinf(rule.threshold).all() else self._labelled(rule.threshold, "threshold")

    @property
    def roc_area(self) -> xr.DataArray:
        return self._labelled(self._policy.law.roc_area, "roc_area")

    @property
    def operating_point(self) -> xr.Dataset:
        """Draws of the chances of a `defect` and of a `failure` by each draw's own best time."""
        chances = self._chances(self._choice.optimum)
        return xr.Dataset({event: self._labelled(chance, event) for event, chance in chances.items()})

    @property
    def attitude(self) -> str | None:
        """The present schedule is "risk-averse" if earlier than recommended, "risk-seeking" if later, or "neutral"."""
        if self.current is None:
            return None
        if np.isclose(self.current, self.recommended, rtol=SAME_TIME, atol=0):
            return "neutral"
        return "risk-averse" if self.current < self.recommended else "risk-seeking"

    def cost_rate_at(self, setting: float) -> xr.DataArray:
        """Draws of the loss at any time, now and never included."""
        return self._labelled(self._policy.cost(as_time(setting, "setting") or 0.0), "cost_rate")

    def move(self, level: float = LEVEL) -> pd.DataFrame:
        """What the move adds for a unit from new: to the chances of a defect and a failure, and to each loss."""
        return self._given_move.table(level)

    def if_running(self, level: float = LEVEL) -> pd.DataFrame:
        """For a unit known to be running at the earlier of the two times.

        The rows are its `failure_chance` by the later one, the `defective_share` of such units, and the `added_loss`.
        """
        return self._given_move.table_if_running(level)

    @property
    def _given_move(self) -> Move:
        if self._move is None:
            raise InputError("proposed: no move was given. Give defer both current and proposed.")
        return self._move

    def tree(self) -> pd.DataFrame:
        """The decision tree: for each time in question, the branch probabilities and loss of each outcome."""
        times = {"current": self.current, "proposed": self.proposed, "recommended": self.recommended}
        return tree(self._policy, {option: time for option, time in times.items() if time is not None})

    def roc(self, level: float = LEVEL) -> pd.DataFrame:
        """At evenly spaced chances of a failure, the posterior of the chance of a defect by the same age."""
        law = self._policy.law
        curves = quantiles(law.defect(law.age_at(BAND_POINTS[1:-1, None])), level, axis=1)
        ends = np.pad(curves, [(0, 0), (1, 1)], constant_values=(0, 1)).T
        return pd.DataFrame(ends, pd.Index(BAND_POINTS, name="failure"), ["defect", "defect_lower", "defect_upper"])

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The parameters, the best time, its loss, and the ROC's threshold, area and operating point."""
        table = super().summary(level).rename(index={"cost_rate": "loss" if self.rule == ONCE else "loss_rate"})
        point = {f"{event}_at_optimum": chance for event, chance in self.operating_point.items()}
        threshold = {} if self.threshold is None or self.rule != ONCE else {"threshold": self.threshold}
        for name, draws in (threshold | {"roc_area": self.roc_area} | point).items():
            table.loc[name] = (*credible(draws, level), *NO_ESTIMATE)
        return table

    @cached_property
    def _policy(self) -> Rule:
        return self._make_policy(self.fit, self._inputs)

    @cached_property
    def _choice(self) -> Choice:
        return self._policy.choose(self.horizon)

    @cached_property
    def _classical_points(self) -> tuple[Array, Array] | None:
        if not self.fit.estimate.exists:
            return None
        return self._make_policy(self.fit._classical, Inputs.beside(self.fit._classical)).best_times(self.horizon)

    @cached_property
    def _move(self) -> Move | None:
        if self.current is None or self.proposed is None:
            return None
        return Move(self._make_policy.by_indicator(self.fit, self._inputs), self.current, self.proposed)

    @cached_property
    def _empirical(self) -> EmpiricalRoc | None:
        records = self.fit.records
        return empirical_roc(records, seed=self.fit.seed) if isinstance(records, Inspections) else None

    def _empirical_times(self, roc: EmpiricalRoc) -> Array:
        sound, defective, failed = np.mean(self.once._policy.outcomes, axis=1)
        return roc._best_ages(defective - sound, failed - defective, self.horizon)

    def _loss_curve(self, level: float) -> pd.DataFrame:
        """The loss over the times worth drawing: its posterior mean, median and interval."""
        marks = [time for time in (self.current, self.proposed, self.recommended) if time and time < np.inf]
        last = 3 * max(marks, default=float(np.median(self._policy.law.time_to_failure)))
        times = np.linspace(0 if self.rule == ONCE else min(marks, default=last / 3) / 5, last, 121)
        losses = self._policy.cost(times[:, None])
        columns = dict(zip(("median", "lower", "upper"), quantiles(losses, level, axis=1), strict=True))
        return pd.DataFrame(columns | {"mean": losses.mean(axis=1)}, pd.Index(times, name="time"))

    def _chances(self, time: Array | float) -> dict[str, Array]:
        return {"defect": self._policy.law.defect(time), "failure": self._policy.law.failure(time)}

    @property
    def _settings(self) -> dict[str, float | None]:
        return super()._settings | {"the proposed time": self.proposed}

    @property
    def _is_held_back(self) -> bool:
        return self.recommended == self.horizon < np.inf

    def _notices(self) -> Iterator[Notice]:
        yield from super()._notices()
        for name, time in [("current", self.current), ("proposed", self.proposed)]:
            if time is not None and time > self.horizon:
                message = f"The {name} time lies beyond the horizon, so it may cost less than any time allowed."
                yield Notice("beyond_horizon", message)
        pricing = self._make_policy
        if self.rule == REPEATED and (pricing.defect_weight, pricing.failure_weight) != (None, None):
            yield unused(
                "The weights play no part in the rule 'repeated', which gave this answer. Use the rule 'once'."
            )

    def _when(self, time: float) -> str:
        return {0: "now", np.inf: "never"}.get(time) or self._time(time)

    def _rate(self, draws: Any, level: float) -> str:
        unit = "on this occasion" if self.rule == ONCE else per(self.fit.records.time_unit)
        return f"{with_interval(*credible(draws, level))} {unit}"

    def _verdict(self, level: float) -> list[str]:
        timed = f"Do the job {'at' if self.rule == ONCE else 'every'} {self._time(self.recommended)}"
        action = {0: "Do the job now", np.inf: "Never do the job"}.get(self.recommended, timed)
        limit = ", the latest allowed" if self.recommended == self.horizon < np.inf else ""
        name = self._make_policy.matrix._names[0]
        measure = "" if name == STATED else f" in {described(name)}"
        return [f"{action}{limit}. The expected loss{measure} is then {self._rate(self._choice.cost, level)}."]

    def _certainty(self, level: float) -> Iterator[str]:
        _, lower, upper = credible(self._choice.optimum, level)
        if np.ptp(self._choice.cost) or lower != upper:
            yield (
                f"{self._on_optimum('time', level)} The probability that it is best to act now is "
                f"{percent(self.probability_now)}, later {percent(self.probability_later)}, and never "
                f"{percent(self.probability_never)}."
            ).lstrip()
        if self.near_optimal is not None:
            low, high = self.near_optimal
            yield f"Anything from {number(low)} to {self._when(high)} is within {NEAR_OPTIMAL:.0%} of the least loss."

    def _on_move(self, move: Move, level: float) -> str:
        if move.start == move.stop:
            return "The proposed time is the present one, so nothing changes."
        running, (first, last) = move.if_running, sorted([move.start, move.stop])
        median, lower, upper = credible(100 * running["failure_chance"], level)
        chance = f"{number(median, 3)}%" + f" ({span(lower, upper)})" * (lower != upper)
        unit = f"a unit still running at {self._time(first)}" if first else "a unit that has just been made sound"
        by = f"by {self._time(last)}" if last < np.inf else "in the end"
        action = "Postponing the job runs that risk" if move.start < move.stop else "Advancing the job avoids that risk"
        gain = Saving(np.zeros_like(running["added_loss"]), running["added_loss"])
        worth = gain.in_words(lambda draws: f"{with_interval(*credible(draws, level))} on this occasion")
        net = "counting the time between jobs, " * (self.rule == REPEATED)
        return f"For {unit}, the chance of a failure {by} is {chance}. {action}, and {net}it {worth}."

    def _on_schedule(self, current: float, level: float) -> str:
        if self.attitude == "neutral":
            return f"The present schedule ({self._when(current)}) is neither risk-averse nor risk-seeking."
        saving = self._saving(current)
        side = "earlier" if current < self.recommended else "later"
        agrees = self._choice.optimum > current if side == "earlier" else self._choice.optimum < current
        sure = "" if self.fit.is_plug_in else f", and than the best time with probability {percent(agrees.mean())}"
        return (
            f"The present schedule ({self._when(current)}) is {self.attitude}: it is {side} than recommended{sure}. "
            f"Against it{' (which the horizon rules out)' * saving.is_loss}, the recommendation "
            f"{saving.in_words(lambda draws: self._rate(draws, level))}."
        )

    def _on_rules(self, level: float) -> Iterator[str]:
        once = self.once._policy
        assert isinstance(once, Once)
        if not once.may_wait:
            doubt = f" (with probability {percent(1 - once.can_wait.mean())})" if once.can_wait.any() else ""
            yield (
                f"With these losses the one-occasion rule can only say now or never{doubt}. It ignores that earlier "
                "jobs come round more often, so it waits only if catching a defect is a gain and a failure is a loss."
            )
        if self.rule == REPEATED:
            yield f"The answer above is for a job that repeats. For one occasion alone: {self.once._verdict(level)[0]}"
        elif self.repeated is not None:
            yield f"The answer above is for one occasion. If the job repeats: {self.repeated._verdict(level)[0]}"
        else:
            yield "The repeated form needs a loss before a defect that is above zero, so it is not shown."

    def _answer(self, level: float) -> list[str]:
        moved = [self._on_move(self._move, level)] if self._move else []
        sentences = [*moved, *self._verdict(level), *self._certainty(level)]
        if self.current is not None:
            sentences.append(self._on_schedule(self.current, level))
        sentences += self._on_rules(level)
        if self._empirical is not None:
            area = number(np.median(self.fit.law.roc_area), 3)
            best = self._when(self._empirical_times(self._empirical)[0])
            sentences.append(
                f"{self._empirical._finding(level)} The delay-time model gives {area}. As a rough check with no "
                f"model, the best of now and the inspected ages for one occasion is {best}."
            )
        return sentences

    def gist(self, level: float) -> str:
        return " ".join(self._answer(level)[: 2 if self._move else 1])

    def headline(self, level: float) -> dict[str, Any]:
        row = {"rule": self.rule} | super().headline(level) | {"attitude": self.attitude}
        if self._move is None:
            return row
        added = next(iter(self._move.added_losses.values()))
        row |= credible(self._move.if_running["failure_chance"], level).columns("failure_chance_if_running")
        return row | ({"move_adds": added[0]} if self.fit.is_plug_in else {"probability_of_gain": (added < 0).mean()})

    def account(self, level: float) -> Account:
        account = super().account(level)
        if self._move is not None:
            account.tables["if_running"] = self.fit._table(
                self.if_running(level).assign(**dict.fromkeys(SUMMARY_COLUMNS[3:], np.nan))
            )
            certain = ["probability_of_gain"] if self.fit.is_plug_in else []
            account.tables["move"] = self.move(level).drop(columns=certain).rename_axis("for a unit from new")
        branches = self.tree()
        account.tables["tree"] = branches.set_axis(pd.Index(map(": ".join, branches.index), name="for a unit from new"))
        return account

    def _rule_figures(self, level: float) -> dict[str, Any]:
        def point(time: Array | float) -> dict[str, Any]:
            return {event: credible(chance, level) for event, chance in self._chances(time).items()}

        return super()._decision_figures(level) | {
            "rule": self.rule,
            "probability_now": self.probability_now,
            "probability_later": self.probability_later,
            "roc_area": credible(self.roc_area, level),
            "operating_point": point(self._choice.optimum),
            "recommended_point": point(self.recommended),
            "attitude": self.attitude,
            "move": self._move and self._move.figures(level),
            "tree": self.tree().reset_index().to_dict("records"),
        }

    def _decision_figures(self, level: float) -> dict[str, Any]:
        other, roc = self.repeated if self.rule == ONCE else self.once, self._empirical
        empirical = None
        if roc is not None:
            times = self._empirical_times(roc)
            empirical = roc.figures(level) | {"recommended": times[0], "optimum": credible(times[1:], level)}
        return self._rule_figures(level) | {
            "indicator": self._make_policy.matrix._names[0],
            "losses": {name: credible(entry, level) for name, entry in self._policy.losses._asdict().items()},
            "horizon": self.horizon,
            "threshold": None if self.threshold is None else credible(self.threshold, level),
            "roc": self.roc(level).reset_index().to_dict("records"),
            "other_rule": None if other is None else other._rule_figures(level),
            "empirical_roc": empirical,
        }
