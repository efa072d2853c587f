"""The answer of `replacement`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesmaint.core.draws import labelled
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import Credible, credible
from bayesmaint.core.notices import FAR, Notice
from bayesmaint.core.result import Account
from bayesmaint.core.uncertain import as_ages
from bayesmaint.core.wording import listed, number, percent, with_interval
from bayesmaint.decisions.replacement.terms import Terms
from bayesmaint.decisions.shared.inputs import as_setting
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.laws.lifetimes import LogNormalHazard
from bayesmaint.models.lifetime_fit import LifetimeFit

ACTIONS = {
    "age": "Replace at age {}, or at failure",
    "block": "Replace every {} whatever the age, and at failure",
    "minimal-repair": "Replace every {}, and repair failures minimally",
}
RENEWALS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Replacement(PreventiveDecision):
    """The answer of `replacement`. With availability as the objective, regret and savings are in hours of downtime."""

    fit: LifetimeFit
    _make_policy: Terms
    policy: str
    objective: str
    _money: Terms | None
    _usage: Mapping[str, float]

    def __post_init__(self) -> None:
        if not (self._make_policy.drawn(self.fit, self._inputs)[0] > 0).all():
            name = f"preventive{self._make_policy.suffix}"
            raise InputError(f"{name}: at zero, the part would be replaced without end. Give a value above zero.")
        if self.objective != "cost" and self._downtime is None:
            raise InputError(
                f"hours_per_unit: availability needs the hours in one of the {self.fit.records.time_unit}."
            )
        super().__post_init__()

    @property
    def cost_rate(self) -> Any:
        """Draws of the cost per unit of time under the recommendation. None if no costs were given."""
        return self.cost_rate_at(self.recommended)

    def cost_rate_at(self, setting: float) -> Any:
        """Draws of the cost rate at any age or interval. None if no costs were given."""
        if self._money is None:
            return None
        policy = self._policy if self.objective == "cost" else self._money(self.fit, self._inputs)
        return self._labelled(policy.reported_cost(as_setting(setting, "setting") or np.inf), "cost_rate")

    @property
    def probability_prevention_pays(self) -> float:
        """The probability that some planned replacement does better than running to failure."""
        return float(self._pays.mean())

    @property
    def probability_cox(self) -> float:
        """The probability of Cox's inequality, which ensures that some block interval beats running to failure."""
        preventive, corrective = self._make_policy.drawn(self.fit, self._inputs)
        return float((preventive < corrective * (1 - self._run_to_failure.life.squared_variation) / 2).mean())

    @property
    def saving_over_run_to_failure(self) -> xr.DataArray:
        """Draws of the rate of replacing only at failure, less that of the recommendation."""
        return self._labelled(self._run_to_failure.cost_of_never - self._choice.cost, "saving")

    @property
    def recommended_on(self) -> Mapping[str, float]:
        """The recommendation on each clock."""
        return {clock: self.recommended / rate for clock, rate in self._usage.items()}

    def reliability(self, time: ArrayLike) -> xr.DataArray:
        """R_M(t): draws of the chance of no failure by `time`, with the part renewed at the recommended interval."""
        times, life = as_ages(time, "time"), self.fit._life
        renewals, age = np.divmod(times[..., None], self.recommended)
        whole = np.maximum(life.log_survival(self.recommended), -1e300) if self.recommended < np.inf else 0.0
        draws = np.exp(renewals * whole + life.log_survival(age))
        return labelled(draws, self.fit._draws, "reliability", "time").assign_coords(time=times)

    @property
    def _objective_name(self) -> str:
        return "cost_rate" if self.objective == "cost" else "downtime_rate"

    @cached_property
    def _run_to_failure(self) -> Any:
        return replace(self._make_policy, policy="age")(self.fit, self._inputs)

    @property
    def _pays(self) -> Any:
        choice = self._unrestricted
        return np.isfinite(choice.optimum) & (choice.least_cost < self._run_to_failure.cost_of_never)

    def _further_rows(self, level: float) -> dict[str, Credible]:
        money = {} if self.objective == "cost" or not self._money else {"cost_rate": credible(self.cost_rate, level)}
        return money | super()._further_rows(level)

    def _rate(self, draws: Any, level: float) -> str:
        rate = super()._rate(draws, level)
        return rate if self.objective == "cost" else rate.replace(" per ", " hours of downtime per ", 1)

    def _verdict(self, level: float) -> list[str]:
        outcome = f"The part then costs {self._rate(self._choice.cost, level)}."
        if self.objective != "cost":
            percentages = 100 * np.array(self._further_rows(level)["availability"])
            outcome = f"The availability is then {with_interval(*percentages)} percent."
        if self.recommended == np.inf:
            over = f" That is its mean over the first {self._time(self.fit._horizon)}."
            return [f"Run to failure: {self._why_never}. {outcome}{over * self._repairs}"]
        others = [f"{number(age)} {clock}" for clock, age in self.recommended_on.items()][1:]
        when = self._time(self.recommended) + (f" (at this rate of use, {listed(others)})" if others else "")
        return [f"{ACTIONS[self.policy].format(when)}. {outcome}"]

    @property
    def _repairs(self) -> bool:
        return self.policy == "minimal-repair"

    @property
    def _hazard_fades(self) -> bool:
        return self._repairs and self.fit.model.law is LogNormalHazard

    @property
    def _why_never(self) -> str:
        if self._hazard_fades and self.fit._credited_wear_out > 0.5:
            return "planned replacement would not repay its cost within the ages observed"
        if self.fit._credited_wear_out > 0.5:
            hedge = "on average, " * (self.probability_never < 1)
            return f"{hedge}planned replacement would save less than it costs"
        return "the part does not appear to wear out"

    def _baseline(self) -> tuple[float, str] | None:
        never = np.inf, "repairs alone" if self._repairs else "replacing only at failure"
        return super()._baseline() or (never if self.recommended < np.inf else None)

    def _notices(self) -> Iterator[Notice]:
        yield from super()._notices()
        if self._hazard_fades and not self.too_early:
            yield Notice(
                "hazard_fades",
                "A lognormal hazard falls to zero in the end, so under minimal repair renewal was judged over the "
                "observed ages alone. If the part goes on wearing, use the Weibull or the normal model.",
            )
        cheaper = self._run_to_failure.cost_of_never.mean() < self._choice.cost.mean()
        if self._repairs and cheaper and self.recommended < np.inf and not self.too_early:
            yield Notice(
                "renewal_cheaper",
                "If a new part could be fitted at each failure for the cost of a repair, that alone would be cheaper "
                "than this plan. In that case use the policy 'age'.",
            )

    def _renewal_table(self, level: float) -> pd.DataFrame:
        """R_M(t) at the first few renewals, beside the reliability of a part that is left alone."""
        interval = self.recommended if self.recommended < np.inf else self.fit._horizon / RENEWALS_SHOWN
        times = interval * np.arange(1, RENEWALS_SHOWN + 1)
        rows = [
            credible(self.reliability(time), level).columns("with_renewal")
            | credible(np.exp(self.fit._life.log_survival(time)), level).columns("without_renewal")
            for time in times
        ]
        return pd.DataFrame(rows, pd.Index(times, name="time"))

    def _renewals_shown(self, level: float) -> pd.DataFrame:
        """Those of a planned renewal that are not far beyond the records. The first alone would show no difference."""
        table = self._renewal_table(level).loc[: FAR * self.fit.reach or None]
        return table if len(table) > 1 and self.recommended < np.inf and not self.too_early else table[:0]

    def _advice(self, level: float) -> list[str]:
        sentences = super()._advice(level) + ([] if self._repairs else [self._odds()])
        for time, last in self._renewals_shown(level).tail(1).iterrows():
            sentences.append(
                f"The chance of no failure in {self._time(time)}, R_M(t), is {percent(last['with_renewal'])} with "
                f"these renewals and {percent(last['without_renewal'])} without them."
            )
        return sentences

    def account(self, level: float) -> Account:
        account = super().account(level)
        if len(table := self._renewals_shown(level)):
            account.tables["reliability"] = table
        return account

    def _odds(self) -> str:
        if self.fit.is_plug_in:
            return f"Cox's inequality {'holds' if self.probability_cox else 'does not hold'}."
        pays, cox = percent(self.probability_prevention_pays), percent(self.probability_cox)
        if self.recommended == np.inf and self.probability_prevention_pays > 0.5:
            return (
                f"Some interval would pay with probability {pays}, but which is not known, and no single one gains on "
                f"average. The probability that Cox's inequality holds is {cox}."
            )
        return f"The probability that prevention pays, at its best, is {pays}, and that Cox's inequality holds {cox}."

    def headline(self, level: float) -> dict[str, Any]:
        return super().headline(level) | ({} if self.fit.is_plug_in else {"probability_wear_out": self.fit.wear_out})

    def _decision_figures(self, level: float) -> dict[str, Any]:
        return (
            {"cost_rate": None}
            | super()._decision_figures(level)
            | {
                "policy": self.policy,
                "objective": self.objective,
                "recommended_on": self.recommended_on,
                "probability_prevention_pays": self.probability_prevention_pays,
                "probability_cox": self.probability_cox,
                "run_to_failure": credible(self._run_to_failure.cost_of_never, level),
                "saving_over_run_to_failure": credible(self.saving_over_run_to_failure, level),
                "reliability": self._renewal_table(level).reset_index().to_dict("records"),
            }
        )
