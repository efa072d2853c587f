"""The answer of `forecast` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.results.notices import FAR, Notice, extrapolated, not_checked_in_words
from bayesmaint.core.results.result import Words
from bayesmaint.core.text.wording import counted, level_percent, listed, number, percent, span
from bayesmaint.decisions.forecast.mathematics import Schedule
from bayesmaint.decisions.shared.fleet import judged_apart
from bayesmaint.decisions.shared.other_fits import form_not_checked

if TYPE_CHECKING:
    from bayesmaint.decisions.forecast.result import Forecast

UNITS_SHOWN = 10
SKEWED = 0.25  # how far the mean must be from the median, as a share of it, to be given too


class ForecastWords(Words):
    result: "Forecast"

    def answer(self) -> Iterator[str]:
        plan, fleet, totals = self.result.schedule, self.result.fleet, self.result.summary(self.level)
        kind, (median, lower, upper, mean) = f"{level_percent(self.level)} predictive interval", totals.loc["failures"]
        policy = f", with renewal {'every' if plan.block else 'at age'} {number(plan.interval)}"
        policy = policy if plan.interval < np.inf else ""
        period = f"the next {number(plan.longest)} {fleet.posterior.time_unit}"
        period = f"each unit's own horizon, within {period}" if np.ptp(plan.horizon) else period
        among = counted(fleet.in_service.size, "new unit" if fleet.in_service.rows is None else "unit")
        among = f"{'among' if fleet.in_service.size > 1 else 'in'} {among}"
        if fleet.in_service.rows is None and fleet.posterior.is_part:
            is_group = fleet.posterior.chosen_group is not None
            among += ", if all are of this group" if is_group else ", if all have these covariates"
        yield (
            f"Over {period}{policy}, expect {counted(median, 'failure')} {among} "
            f"({kind} {lower:,.0f} to {upper:,.0f}{_beside(median, mean)})."
        )
        if "cost" in totals.index:
            median, lower, upper, mean = totals.loc["cost"]
            yield f"The cost is about {number(median)} ({kind} {span(lower, upper)}{_beside(median, mean)})."
        yield from self._on_bending()
        yield from self._on_risk()

    def _on_bending(self) -> Iterator[str]:
        if (other := self.result.if_form_bends) is None:
            return
        ours, (median, lower, upper, _) = self.result, other.summary(self.level).loc["failures"]
        units = ", and allowing for units that differ" if other.units_differ and not ours.units_differ else ""
        least, most = ours.plan_on("failures", self.level)
        cost = f", costing {span(*ours.plan_on('cost', self.level))}" if "cost" in ours.totals else ""
        yield (
            f"That takes the model's form as exact. If the form bends{units}, expect {median:,.0f} "
            f"({lower:,.0f} to {upper:,.0f}). Plan on {least:,.0f} to {most:,.0f} failures{cost}."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        summary, units = self.result.summary(self.level), self.result.units(self.level)
        hidden = ["expected_failures", "expected_cost"]
        hidden += ["count"] if units["count"].max() <= 1 else []
        hidden += ["age"] if self.result.fit.posterior.records.kind == "counts" else []
        units = units.drop(columns=hidden, errors="ignore")
        summary.attrs, units.attrs = {"interval": "predictive"}, {"interval": "predictive", "rows_shown": UNITS_SHOWN}
        return {"summary": summary, "units": units}

    def basis(self) -> Iterator[str]:
        fit, inputs = self.result.fit, self.result.inputs
        yield from fit.words(fit, self.level).basis()
        yield from not_checked_in_words(form_not_checked(fit) if self.result.checks_form else [])
        yield "A unit in the records goes on from the age where they end, with its own group and covariates."
        if inputs.stated:
            yield str(inputs)

    def notices(self) -> Iterator[Notice]:
        fit, plan, fleet = self.result.fit, self.result.schedule, self.result.fleet
        # These are about decisions and figures that a forecast does not give.
        skipped = ("wear_out_not_established", "wear_out_assumed", "too_early")
        far = list(fit.words(fit, self.level).far_figures())
        remarks = (one for one in fit.remarks() if one.code not in skipped and one not in far)
        yield from judged_apart(remarks) if fleet.posterior.groups else remarks
        yield from fleet.in_service.doubts()
        if other := self.result.if_form_bends:
            ours, theirs = (one.summary().loc["failures"] for one in (self.result, other))
            if not ours["lower"] <= theirs["median"] <= ours["upper"]:
                yield Notice(
                    "form_matters",
                    "The forecast turns on the model's form: if that bends, the count to expect lies outside this "
                    "model's interval. Use --model flexible.",
                )
        if fit.posterior.can_wear and (reach := fit.posterior.reach):
            reached = (fleet.ages + np.minimum(plan.first_renewal(fleet.ages), plan.horizon)).max()
            outlasts = (fleet.chance_of_failure(Schedule(FAR * reach)) < 0.5).any()
            longest = (fleet.ages[:, 0] + next(fleet.remaining_life([0.5]))).max() if outlasts else 0.0
            ages = {"the oldest age in the forecast": reached}, {"the end of the longest remaining life": longest}
            yield from extrapolated(reach, fit.posterior.time_unit, *ages)

    def _on_risk(self) -> Iterator[str]:
        ahead = self.result
        units = ahead.fleet.units.assign(chance=ahead.chances)
        first = units[np.isclose(units["chance"], units["chance"].max(), rtol=1e-6, atol=0)]
        chance, tied, names = percent(first["chance"].max()), first["count"].sum(), listed(first.index.unique())
        if len(first) == len(units):
            if len(units) > 1:
                yield f"No unit stands out: each has a chance of failure of {chance}."
        elif tied == 1:
            name = names if "unit" in ahead.fit.posterior.records.rows else f"the unit of {names}"
            yield f"Most at risk is {name}, whose chance of failure is {chance}."
        else:
            yield f"{tied:,} units share the highest chance of failure ({chance}): {names}."


def _beside(median: float, mean: float) -> str:
    """A median of no failures does not mean that there is nothing to budget for."""
    return f"; mean {number(mean)}" if abs(mean - median) > SKEWED * median else ""
