"""The answer of `spares` for several groups, in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import counted, listed, number
from bayesmaint.decisions.shared.fleet import judged_apart
from bayesmaint.decisions.spares.words import SparesWords
from bayesmaint.records.base import per

if TYPE_CHECKING:
    from bayesmaint.decisions.spares.shared_stock import SharedSpares

MOST_LISTED = 10


class SharedWords(SparesWords):
    result: "SharedSpares"

    def opening(self) -> list[str]:
        plan = self.result
        if plan.noun == "group":
            return [f"The {len(plan.each_group):,} groups plainly differ, so each is counted by its own records."]
        return ["Failures depend on the covariates, so each category is counted by its own law."]

    def answer(self) -> Iterator[str]:
        plan, noun = self.result, self.result.noun
        shared, separate = self._held(plan.spares_now, plan.spares), self._held(*plan.separate_spares)
        gap = f"{number(abs(plan.saving_over_separate.draws.mean()))} {per(plan.per)}"
        if not plan.sharing_pays:
            yield f"Keep a stock for each {noun}, as the table gives them: in all {separate}."
            yield from self._on_overhauls()
            yield f"One shared stock would be of {shared}, and its expected cost {gap} more {self.long_run}."
            return
        yield f"Keep one stock for all {counted(plan.machines, 'machine')}: {shared}."
        yield from self._on_overhauls()
        if plan.lacking:
            yield f"Separate stocks would need more {plan.lacking} than you allow."
        else:
            yield (
                f"That supposes that a spare fits any {noun}. If it does not, keep the separate stocks of the table: "
                f"in all {separate}. Their expected cost {self.long_run} is {gap} more."
            )
        yield from self.on_lead_time()
        yield self.on_cost()
        yield from self.on_certainty()
        yield from self.on_service()

    def _on_overhauls(self) -> Iterator[str]:
        plan = self.result
        timed = {name: part.recommended for name, part in plan.parts.items() if part.recommended < np.inf}
        if timed:
            when = "{} after {} without a failure" if plan.chosen.policy.repairs_renew else "{} every {}"
            each = listed((when.format(name, self.time(age)) for name, age in timed.items()), MOST_LISTED)
            yield f"Overhaul {each}{', but no others' if len(timed) < len(plan.parts) else ''}."
        elif plan.chosen.policy.preventive is not None:
            yield f"Overhauls are not advised for any {plan.noun}."

    def tables(self) -> dict[str, pd.DataFrame]:
        tables, stocks = super().tables(), self.result.stocks(self.level)
        tables["summary"] = tables["summary"].loc[["optimum_spares", "cost_rate"]]  # no one law stands for all
        return {"stocks": stocks if self.result.lead_time else stocks.drop(columns="spares_now")} | tables

    def assumptions(self) -> Iterator[str]:
        yield from super().assumptions()
        sizes = listed((f"{name} {part.machines:,}" for name, part in self.result.parts.items()), MOST_LISTED)
        yield f"The machines of each {self.result.noun}: {sizes}."

    def notices(self) -> Iterator[Notice]:
        return judged_apart(super().notices())

    def _held(self, now: int, later: int) -> str:
        return counted(now, "spare") + ("" if now == later else f" now, and {later:,} {self.long_run}")
