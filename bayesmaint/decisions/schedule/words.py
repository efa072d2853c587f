"""The answer of `schedule` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice, extrapolated, not_checked_in_words
from bayesmaint.core.results.result import Words
from bayesmaint.core.text.wording import counted, level_percent, listed, number, percent, span
from bayesmaint.decisions.schedule.stops import LEAVE, NOW, Stop
from bayesmaint.decisions.shared.answers.words import yearly_rate
from bayesmaint.decisions.shared.fleet import judged_apart
from bayesmaint.models.posterior import LIVES
from bayesmaint.models.words import as_shown

if TYPE_CHECKING:
    from bayesmaint.decisions.schedule.result import WorkPlan

SWAPS = (
    "Under the limits, a choice is right unless moving the unit, or swapping it with another, would save over 1% of "
    "the usual price."
)
BRIEF = ["age", "count", "action", "probability_of_failure", "saving", "probability_right"]  # for a terminal
ROWS_SHOWN = 15, 200  # at least and at most; between them, every job and a few of the units that are left
CLOSE_CALL = 2 / 3
ALIKE = 0.01  # of the saving
FORM_MATTERS = 0.2  # the share of the saving that the plan may lose, if the form bends, without a warning


class ScheduleWords(Words):
    result: "WorkPlan"

    def answer(self) -> Iterator[str]:
        plan = self.result
        unsure = [name for name, standing in plan.pricing.standing.items() if standing.withheld]
        early = [one for one in plan.pricing.cohorts if one.posterior.too_early or one.name in unsure]
        if len(early) == len(plan.pricing.cohorts):
            what = "that any interval between renewals pays" if unsure else "wear-out"
            yield (
                f"Too early to say: the records cannot show {what}, so renew nothing and run on. Look again at the "
                "next failure, or state the shape."
            )
            return
        work = plan.work_list(self.level)
        yield from self._on_jobs(work) if plan.jobs else self._on_nothing()
        yield from self._on_limits()
        yield from self._on_passed_over(work)
        if early:
            yield f"It is too early to say for {listed(one.name for one in early)}, whose units are all left."
        yield from self._on_standing()
        if not plan.fit.posterior.is_point:
            yield from self._on_doubt(work)
            yield from self._on_rivals()

    def tables(self) -> dict[str, pd.DataFrame]:
        plan, is_point = self.result, self.result.fit.posterior.is_point
        work = plan.work_list(self.level)
        hidden = {
            "count": work["count"].max() <= 1,
            "age": plan.fit.posterior.records.kind == "counts" and "row" in plan.pricing.units,
            "without_limits": work["without_limits"].equals(work["action"]),
            "probability_right": is_point,
            "classical_action": is_point,
        }
        work = work.drop(columns=[name for name, idle in hidden.items() if idle])
        work.loc[work["action"] == NOW, "probability_of_failure"] = np.nan
        work["due_in"] = work["due_in"].replace(np.inf, np.nan)
        work.attrs = {"rows_shown": int(np.clip((work["saving"] > 0).sum() + 5, *ROWS_SHOWN))}
        work.attrs["brief"] = {"rows": ROWS_SHOWN[0], "columns": BRIEF}
        summary = plan.summary(self.level)
        # Every saving that is shown is a mean, so that those of the units and the shutdowns add up to the plan's.
        saving = pd.DataFrame([plan.headline(self.level)], pd.Index(["whole"], name="plan")).filter(like="saving")
        saving = saving.assign(classical=summary.loc["saving", "classical"] if not is_point else np.nan)
        tables = {"work_list": work, "shutdowns": plan.shutdowns()} | ({"saving": saving} if plan.jobs else {})
        return tables | {"summary": as_shown(summary.drop("saving"), is_point)}

    def basis(self) -> Iterator[str]:
        plan, fit, outlook = self.result, self.result.fit, self.result.outlook
        yield from fit.words(fit, self.level).basis()
        yield from not_checked_in_words(plan.form_not_checked)
        if "row" in plan.pricing.units:
            yield "Each unit in service is taken to be at the age where its record ends."
        yield (
            f"Units are renewed only now or at a shutdown. One that is left runs {self._until()} at least, and is then "
            "renewed at the usual price when it falls due."
        )
        yield (
            "In the work list, the probability of failure is before the unit's turn, the saving is the mean against "
            "leaving it, and 'due in' is the time until it reaches the standing interval."
        )
        if plan.pricing.is_held_back:
            yield SWAPS
        if plan.pricing.draws.size < fit.posterior.size:
            yield f"So large a fleet is priced on {plan.pricing.draws.size:,} of the draws."
        if outlook.discount:
            yield f"Savings are present values, at {yearly_rate(outlook.discount)}."
        yield str(plan.pricing.inputs)

    def notices(self) -> Iterator[Notice]:
        plan, pricing, fit = self.result, self.result.pricing, self.result.fit
        far = list(fit.words(fit, self.level).far_figures())
        remarks = (one for one in fit.remarks() if one not in far)
        yield from judged_apart(remarks) if pricing.cohorts[0].name else remarks
        if "row" in pricing.units:
            yield from fit.posterior.in_service.doubts()
        yield from self._on_bargains()
        if other := plan.if_form_bends:
            lost, saved = other.differences(other.jobs_of(plan))[1], other.saving.mean().item()
            if lost > FORM_MATTERS * max(saved, plan.saving.mean().item(), pricing.prices[-1].mean()):
                yield Notice(
                    "form_matters",
                    "The plan turns on the model's form: if that bends, another does much better. Unless you know the "
                    "form to be right, use --model flexible.",
                )
        if fit.posterior.can_wear and not pricing.priced.held.all():
            intervals = pricing.intervals
            ages = {
                "the age that the oldest unit would reach if left": pricing.units["age"].max() + plan.horizon,
                "the standing interval": intervals.max(where=np.isfinite(intervals), initial=0.0),
            }
            yield from extrapolated(fit.posterior.reach, fit.posterior.time_unit, ages)

    def _on_bargains(self) -> Iterator[Notice]:
        plan, pricing = self.result, self.result.pricing
        is_cheap = np.mean(pricing.prices, axis=1) < pricing.prices[-1].mean()
        not_due = pricing.intervals - pricing.units["age"].to_numpy() > plan.horizon
        if early := pricing.jobs[is_cheap][:, not_due].sum():
            yield Notice(
                "renewed_early",
                f"The plan takes {counted(early, 'unit')} that would not yet be due if left {self._until()}, because "
                "it supposes that later renewals cost the usual price. If shutdowns as cheap will keep coming, give "
                "their price as preventive, and the price of stopping now as --shutdown now=PRICE.",
            )

    def _on_jobs(self, work: pd.DataFrame) -> Iterator[str]:
        plan, pricing, stops = self.result, self.result.pricing, self.result.shutdowns()
        each = [
            f"{jobs:,} {self._when(stop)}" for stop, jobs in zip(plan.outlook.stops, stops["jobs"], strict=True) if jobs
        ]
        units, verb = int(pricing.jobs.sum()), "Replace" if plan.fit.posterior.kind == LIVES else "Overhaul"
        whole = {1: "the unit", 2: "both units"}.get(units, f"all {units:,} units")
        how_many = f"{plan.jobs:,} of {units:,} units" if plan.jobs < units else whole
        when = f": {listed(each, 8)}" if len(each) > 1 else f" {each[0].partition(' ')[2]}"
        yield f"{verb} {how_many}{when}." + (" Leave the rest." if plan.jobs < units else "")
        _, lower, upper = credible(plan.saving, self.level)
        interval = f" ({level_percent(self.level)} credible interval {span(lower, upper)})" if lower < upper else ""
        waits = bool(stops["jobs"][stops["time"] > 0].any())
        proviso = " if they all last until then" if waits and plan.fit.posterior.kind == LIVES else ""
        yield (
            f"The work costs {number(stops['cost'].sum())}{proviso}. Against leaving every unit "
            f"{self._until()}, it is expected to save {number(plan.saving.mean().item())}{interval}, after that cost."
        )
        if units > 1:
            chances = pricing.at_units(pricing.priced.chances)
            ours, theirs = (pricing.jobs * chances).sum(), pricing.jobs.sum(axis=0) @ chances[-1]
            planned = f"{number(ours, 2)} to fail in that time before their turn, against " if ours else ""
            left = f"{number(theirs, 2)}{'' if ours else ' to fail in that time'} if all are left"
            yield f"Of the {units:,} now in service, expect {planned}{left}."
        first, name = work.iloc[0], work.index[0]
        if "row" in pricing.units and "unit" not in plan.fit.posterior.records.rows:
            name = f"{'any' if first['count'] > 1 else 'a'} unit of {name}"
        stop = plan.outlook.stops[list(plan.actions).index(first["action"])]
        before = f"{percent(first['probability_of_failure'])} before then, and " if stop.time else ""
        sure = f" The probability that this choice is right is {percent(first['probability_right'])}"
        sure += ", yet it does best on average." if first["probability_right"] < 0.5 else "."
        yield (
            f"First on the list is {name}: {verb.lower()} it {self._when(stop)}, to save "
            f"{number(first['saving'])}. Its chance of failing is {before}"
            f"{percent(first['probability_if_left'])} if it is left." + ("" if plan.fit.posterior.is_point else sure)
        )

    def _on_nothing(self) -> Iterator[str]:
        pricing, posterior = self.result.pricing, self.result.fit.posterior
        if pricing.free_jobs[:-1].any():
            why = "the limits leave no room for a renewal that pays"
        elif posterior.kind == LIVES and all(np.isinf(one.posterior.life.mean).all() for one in pricing.cohorts):
            why = "under this model a part that has lasted may last for ever, and a new one is no safer"
        elif all(cohort.posterior.learnt_wear_only.wear_out <= 0.5 for cohort in pricing.cohorts):
            why = "failures do not appear to grow more likely with age"
        else:
            why = f"no {'replacement' if posterior.kind == LIVES else 'overhaul'} would yet repay its price"
        yield f"Leave every unit as it is: {why}."
        failing = pricing.jobs[-1] @ pricing.at_units(pricing.priced.chances[-1])
        if (units := pricing.jobs.sum()) > 1:
            yield f"Expect {number(failing, 2)} of the {units:,} to fail if they run {self._until()}."
        else:
            yield f"Its chance of failing, if it runs {self._until()}, is {percent(failing)}."

    def _on_limits(self) -> Iterator[str]:
        plan, pricing = self.result, self.result.pricing
        if np.isinf(pricing.room).all():
            return
        changed = plan.differences(pricing.free_jobs)[0]
        lost = ((pricing.free_jobs - pricing.jobs) * pricing.gains).sum()
        if not changed:
            yield "That is within the limits, which hold nothing back."
            return
        yield (
            f"That is the best set within the limits. Without them, {counted(changed, 'unit')} would be treated "
            f"otherwise, which would save a further {number(lost)}."
        )

    def _on_passed_over(self, work: pd.DataFrame) -> Iterator[str]:
        cohort, *others = self.result.pricing.cohorts
        is_left = work["action"] == LEAVE
        older = work["age"][is_left].max() > work["age"][~is_left].min()
        if (
            older
            and cohort.is_alike
            and not others
            and cohort.posterior.kind == LIVES
            and self.result.pricing.is_held_back
        ):
            yield "Some are left though younger ones are taken, since they may well fail before their turn could come."

    def _on_standing(self) -> Iterator[str]:
        intervals, posterior = self.result.pricing.intervals, self.result.fit.posterior
        timed = intervals[np.isfinite(intervals)]
        if not timed.size:
            if self.result.jobs:
                yield "At the usual price, planned renewal does not pay in the long run."
            return
        low, high = number(timed.min()), number(timed.max())
        ages = f"{low} {posterior.time_unit}" if low == high else f"{low} to {high} {posterior.time_unit}, by unit"
        known = sum(len(one.units) for one in self.result.pricing.cohorts if not one.posterior.too_early)
        some = ". For some units planned renewal does not pay" if timed.size < known else ""
        yield f"The standing interval, which later renewals are taken to follow, is {ages}{some}."

    def _on_doubt(self, work: pd.DataFrame) -> Iterator[str]:
        pricing = self.result.pricing
        if pricing.priced.held.any() or work["count"].sum() == 1:
            return
        right = work["probability_right"]
        close = work["count"][right < CLOSE_CALL].sum()
        aside = ", with no limits" if pricing.is_held_back else ""
        if (regret := self.result.expected_regret) > ALIKE * self.result.saving.mean() or (close and regret):
            calls = (
                f"For {counted(close, 'unit')} the choice is a close call, right with a probability under two thirds. "
            )
            yield (calls if close else "") + f"Perfect information would save a further {number(regret, 2)}{aside}."

    def _on_rivals(self) -> Iterator[str]:
        plan = self.result

        def differs(units: int, cost: float, loser: str) -> str:
            amount = "about the same" if cost <= ALIKE * plan.saving.mean() else f"{number(cost, 2)} less"
            return (
                f"differs for {counted(units, 'unit')}, and {loser} would save {amount}." if units else "is the same."
            )

        if plan.classical is not None:
            theirs = differs(*plan.differences(plan.classical_jobs), "it")
            yield f"The classical plan, which takes the estimates as known, {theirs}"
        if other := plan.if_form_bends:
            yield f"If the model's form bends, the best plan {differs(*other.differences(other.jobs_of(plan)), 'ours')}"

    def _when(self, stop: Stop) -> str:
        unit = self.result.fit.posterior.time_unit
        return NOW if stop.name == NOW else f"on {stop.name}" if stop.is_dated else f"in {number(stop.time)} {unit}"

    def _until(self) -> str:
        end = self.result.outlook.horizon
        return f"until {end.name}" if end.is_dated else f"for {number(end.time)} {self.result.fit.posterior.time_unit}"
