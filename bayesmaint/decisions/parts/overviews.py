"""How each question's answers stand in a table of many parts: their figures, their order, and what they come to."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.result import Result
from bayesmaint.core.text.wording import counted, listed, number
from bayesmaint.decisions.deferral.mathematics import ONCE
from bayesmaint.decisions.deferral.result import Deferral
from bayesmaint.decisions.inspection.result import InspectionPlan
from bayesmaint.decisions.inspection.words import AGE_REPLACEMENT, INSPECT, RUN_TO_FAILURE
from bayesmaint.decisions.proof_test.result import ProofTestPlan
from bayesmaint.decisions.replacement.result import Replacement
from bayesmaint.decisions.schedule.result import WorkPlan
from bayesmaint.decisions.shared.choice.withholding import Withheld
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.models.fit import Fit
from bayesmaint.records.base import per
from bayesmaint.records.calendar import singular

WITHHELD = {
    Withheld.SLIGHT_GAIN: "the gain would be too slight for a task",
    Withheld.BEYOND_RECORDS: "any gain lies far beyond the ages in the records",
    Withheld.TOO_UNCERTAIN: "the best interval is too uncertain to name",
    Withheld.SHAPE_UNKNOWN: "the records cannot yet show wear-out",
}


class Order(NamedTuple):
    column: str
    words: str
    least_first: bool = False


BY_NAME = Order("part", "name")
BY_SAVING = Order("saving", "the median saving on one unit")


class Overview:
    """It serves any question. One that has more to say of its parts has a subclass, listed in `OVERVIEWS`."""

    orders: ClassVar[tuple[Order, ...]] = (  # the first whose column is there is used
        BY_SAVING,
        Order("cost", "the forecast cost"),
        Order("failures", "the forecast failures"),
        Order("probability_wear_out", "the probability of wear-out"),
    )

    def row(self, result: Any, level: float) -> dict[str, Any]:
        return result.headline(level)

    def tally(self, table: pd.DataFrame, leader: Any) -> Iterator[str]:
        """Sentences on the rows of the parts that have an answer, which are in order. The first is the leader's."""
        yield from ()


class OfFits(Overview):
    def row(self, result: Any, level: float) -> dict[str, Any]:
        has_wear_out = hasattr(result, "wear_out") and not result.is_plug_in
        return ({"probability_wear_out": result.wear_out} if has_wear_out else {}) | result.headline(level)


class OfRenewals(Overview):
    def row(self, result: PreventiveDecision, level: float) -> dict[str, Any]:
        saving = credible(self._saving(result), level).columns("saving")
        return {"recommended": result.recommended} | saving | result.headline(level)

    def tally(self, table: pd.DataFrame, leader: PreventiveDecision) -> Iterator[str]:
        is_renewed = np.isfinite(table["recommended"])
        yield f"Planned renewal is recommended for {is_renewed.sum():,} of them."
        for reason, why in WITHHELD.items():
            if count := (table["withheld"][~is_renewed] == reason).sum():
                yield f"For {count:,}, {why}."
        if (largest := table["saving"].iloc[0]) > 0:
            hours = "" if leader.objective_name == "cost_rate" else "hours of downtime "
            yield (
                f"Savings are {hours}{per(leader.fit.records.time_unit)}, against {self._baseline(leader)}. "
                f"The largest is {number(largest)}, for {table.index[0]}."
            )

    def _saving(self, plan: PreventiveDecision) -> Any:
        if plan.current is not None:
            return plan.saving
        # Never to overhaul a unit that wears out costs without bound, so it is no baseline.
        against_never = self._failure_renews(plan) or plan.recommended == np.inf
        return plan.saving_over(np.inf if against_never else plan.posterior.horizon).draws

    def _baseline(self, plan: PreventiveDecision) -> str:
        if plan.current is not None:
            return "the present practice"
        return (
            "replacing only at failure" if self._failure_renews(plan) else "an overhaul at the part's oldest age seen"
        )

    def _failure_renews(self, plan: PreventiveDecision) -> bool:
        return isinstance(plan, Replacement) and not plan.repairs


class OfSchedules(Overview):
    orders = (Order("saving", "the expected saving"),)

    def tally(self, table: pd.DataFrame, leader: WorkPlan) -> Iterator[str]:
        jobs = counted(table["jobs"].sum(), "job")
        yield f"They come to {jobs}. Each part was planned alone, with any limits to itself."


class OfStocks(Overview):
    orders = (Order("saving", "the median saving over the present stock"), Order("cost_rate", "the median cost"))

    def row(self, result: Spares, level: float) -> dict[str, Any]:
        if (saving := result.saving_over_present) is None:
            return result.headline(level)
        draws = saving.draws if saving.supported else [np.nan]
        return result.headline(level) | credible(draws, level).columns("saving")

    def tally(self, table: pd.DataFrame, leader: Spares) -> Iterator[str]:
        yield f"In the long run they need {counted(table['spares'].sum(), 'spare')} in all."
        if (table["spares_now"] != table["spares"]).any():
            yield f"At the present ages, the coming repair time calls for {table['spares_now'].sum():,}."
        if leader.overhauls:
            yield f"Overhauls are recommended for {np.isfinite(table['recommended']).sum():,} of the parts."
        yield f"Costs are for each part's whole fleet, {per(singular(leader.per))}."


class OfInspections(Overview):
    orders = (Order("saving", "the median saving over the present interval"), Order("cost_rate", "the median cost"))
    policies: ClassVar[Mapping[str, str]] = {
        INSPECT: "inspection",
        AGE_REPLACEMENT: "replacement at an age",
        RUN_TO_FAILURE: "running to failure",
    }

    def row(self, result: InspectionPlan, level: float) -> dict[str, Any]:
        advice = {"cheapest": result.cheapest, "recommended": result.recommended}
        return advice | {"replacement_age": result.replacement_age} | result.headline(level)

    def tally(self, table: pd.DataFrame, leader: InspectionPlan) -> Iterator[str]:
        counts = table["cheapest"].value_counts()
        each = [
            f"{policy} for {counted(counts[name], 'part')}" for name, policy in self.policies.items() if name in counts
        ]
        yield f"The cheapest policy is {listed(each)}."
        yield f"Costs are for one unit, {per(leader.fit.records.time_unit)}."
        if AGE_REPLACEMENT in counts:
            yield "The recommended interval and its cost are those of inspection, even where replacement is cheaper."


class OfProofTests(Overview):
    orders = (Order("recommended", "the interval between tests, shortest first", least_first=True),)

    def row(self, result: ProofTestPlan, level: float) -> dict[str, Any]:
        bound = {} if result.bound is None else {"attainable": result.is_attainable}
        return {"recommended": result.recommended} | bound | result.headline(level)

    def tally(self, table: pd.DataFrame, leader: ProofTestPlan) -> Iterator[str]:
        intervals = table["recommended"]
        if len(beyond_reach := table.index[intervals == 0]):
            yield f"For {len(beyond_reach):,} ({listed(beyond_reach)}), no interval meets the bound."
        if len(tested := intervals[(intervals > 0) & (intervals < np.inf)]):
            shortest, longest = number(tested.min()), number(tested.max())
            span = shortest if shortest == longest else f"{shortest} to {longest}"
            yield f"Tests are recommended for {len(tested):,} of them, every {span} {leader.fit.records.time_unit}."
        if untested := np.isinf(intervals).sum():
            yield f"For {untested:,}, no tests are called for."


class OfDeferrals(Overview):
    orders = (Order("recommended", "the best time for the job, soonest first", least_first=True),)

    def tally(self, table: pd.DataFrame, leader: Deferral) -> Iterator[str]:
        times = table["recommended"]
        counts = {"now": times == 0, "later": (times > 0) & (times < np.inf), "never": np.isinf(times)}
        each = [f"{when} for {counted(rows.sum(), 'part')}" for when, rows in counts.items() if rows.any()]
        yield f"The best time to do it is {listed(each)}."
        if "probability_of_gain" in table:
            gains = (table["probability_of_gain"] > 0.5).sum()
            yield f"The proposed move is more likely to gain than to lose for {gains:,} of them."
        if (table["rule"] == ONCE).any():
            yield "Where the rule is 'once', the cost rate is the loss of that one occasion."


OVERVIEWS: dict[type, type[Overview]] = {
    Fit: OfFits,
    PreventiveDecision: OfRenewals,
    WorkPlan: OfSchedules,
    Spares: OfStocks,
    InspectionPlan: OfInspections,
    ProofTestPlan: OfProofTests,
    Deferral: OfDeferrals,
}


def overview_of(result: Result) -> Overview:
    return next((overview for kind, overview in OVERVIEWS.items() if isinstance(result, kind)), Overview)()
