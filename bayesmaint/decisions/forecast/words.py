"""The answer of `forecast` in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.notices import FAR, Notice, extrapolated
from bayesmaint.core.result import Words
from bayesmaint.core.wording import counted, level_percent, listed, number, percent, span
from bayesmaint.decisions.forecast.mathematics import Schedule

if TYPE_CHECKING:
    from bayesmaint.decisions.forecast.result import Forecast

UNITS_SHOWN = 10


class ForecastWords(Words):
    result: "Forecast"

    def answer(self) -> Iterator[str]:
        plan, fleet, totals = self.result.schedule, self.result.fleet, self.result.summary(self.level)
        kind, (median, lower, upper, _) = f"{level_percent(self.level)} predictive interval", totals.loc["failures"]
        policy = f", with renewal {'every' if plan.block else 'at age'} {number(plan.interval)}"
        period = f"the next {number(plan.longest)} {fleet.posterior.time_unit}"
        period = f"each unit's own horizon, within {period}" if np.ptp(plan.horizon) else period
        yield (
            f"Over {period}{policy * (plan.interval < np.inf)}, expect {counted(median, 'failure')} among "
            f"{counted(fleet.in_service.size, 'unit')} ({kind} {lower:,.0f} to {upper:,.0f})."
        )
        if "cost" in totals.index:
            median, lower, upper, _ = totals.loc["cost"]
            yield f"The cost is about {number(median)} ({kind} {span(lower, upper)})."
        yield from self._on_bending()
        yield from self._on_risk()

    def _on_bending(self) -> Iterator[str]:
        if (other := self.result.if_form_bends) is None:
            return
        ours, (median, lower, upper, _) = self.result, other.summary(self.level).loc["failures"]
        units = ", and allowing for units that differ" * (other.units_differ and not ours.units_differ)
        least, most = ours.plan_on("failures", self.level)
        cost = f", costing {span(*ours.plan_on('cost', self.level))}" if "cost" in ours.totals else ""
        yield (
            f"That takes the model's form as exact. If the form bends{units}, expect {median:,.0f} "
            f"({lower:,.0f} to {upper:,.0f}). Plan on {least:,.0f} to {most:,.0f} failures{cost}."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        summary, units = self.result.summary(self.level), self.result.units(self.level)
        hidden = ["expected_failures", "expected_cost", *["count"] * int(units["count"].max() <= 1)]
        units = units.drop(columns=hidden, errors="ignore")
        summary.attrs, units.attrs = {"interval": "predictive"}, {"interval": "predictive", "rows_shown": UNITS_SHOWN}
        return {"summary": summary, "units": units}

    def basis(self) -> Iterator[str]:
        fit, inputs = self.result.fit, self.result.inputs
        yield from fit.words(fit, self.level).basis()
        yield "A unit in the records goes on from the age where they end, with its own group and covariates."
        yield from [str(inputs)] * bool(inputs.stated)

    def notices(self) -> Iterator[Notice]:
        fit, plan, fleet = self.result.fit, self.result.schedule, self.result.fleet
        # These are about decisions and figures that a forecast does not give.
        skipped = ("wear_out_not_established", "wear_out_assumed", "too_early")
        far = list(fit.words(fit, self.level).far_figures())
        yield from (one for one in fit.remarks() if one.code not in skipped and one not in far)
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
        """Where the groups differ, each unit is judged by its own group."""
        ahead = self.result
        by_group = list(ahead.each_group.values()) if "row" in ahead.fleet.units else []
        units = pd.concat([one.fleet.units.assign(chance=one.chances) for one in by_group or [ahead]])
        first = units[np.isclose(units["chance"], units["chance"].max(), rtol=1e-6, atol=0)]
        chance, tied, judged = (
            percent(first["chance"].max()),
            first["count"].sum(),
            " when judged by group" * bool(by_group),
        )
        if len(first) == len(units):
            yield from [f"No unit stands out: each has a chance of failure of {chance}."] * (len(units) > 1)
        elif tied == 1:
            yield f"Most at risk is {first.index[0]}, whose chance of failure{judged} is {chance}."
        else:
            yield f"{tied:,} units share the highest chance of failure ({chance}{judged}): {listed(first.index)}."
