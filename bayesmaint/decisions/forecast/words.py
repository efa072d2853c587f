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
        yield (
            f"Over the next {number(plan.horizon)} {fleet.posterior.time_unit}{policy * (plan.interval < np.inf)}, "
            f"expect {counted(median, 'failure')} among {counted(fleet.units['count'].sum(), 'unit')} "
            f"({kind} {lower:,.0f} to {upper:,.0f})."
        )
        if "cost" in totals.index:
            median, lower, upper, _ = totals.loc["cost"]
            yield f"The cost is about {number(median)} ({kind} {span(lower, upper)})."
        yield from self._on_risk()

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
        fleets = [one.fleet for one in by_group or [ahead]]
        units = pd.concat([fleet.units.assign(chance=fleet.chance_of_failure(ahead.schedule)) for fleet in fleets])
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
