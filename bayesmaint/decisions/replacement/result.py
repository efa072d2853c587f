"""The answer of `replacement`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_ages
from bayesmaint.core.results.intervals import credible
from bayesmaint.decisions.replacement.cycle import Cycle
from bayesmaint.decisions.replacement.terms import Terms
from bayesmaint.decisions.replacement.words import ReplacementWords
from bayesmaint.decisions.shared.choice.mechanism import Truncated
from bayesmaint.decisions.shared.preventive import PreventiveDecision

RENEWALS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Replacement(PreventiveDecision):
    """The answer of `replacement`. With availability as the objective, regret and savings are in hours of downtime."""

    words = ReplacementWords

    make_policy: Terms
    policy: str
    _usage: Mapping[str, float]

    def __post_init__(self) -> None:
        if not (self.make_policy.drawn(self.posterior, self.inputs)[0] > 0).all():
            name = f"preventive{self.make_policy.suffix}"
            raise InputError(f"{name}: at zero, the part would be replaced without end. Give a value above zero.")
        super().__post_init__()

    @property
    def probability_prevention_pays(self) -> float:
        """The probability that some planned replacement does better than running to failure."""
        choice = self.limited.unrestricted
        return float((np.isfinite(choice.optimum) & (choice.least_cost < self.run_to_failure.cost_of_never)).mean())

    @property
    def probability_cox(self) -> float:
        """The probability of Cox's inequality, which ensures that some block interval beats running to failure."""
        preventive, costs = self.make_policy.drawn(self.posterior, self.inputs)
        life = self.posterior.for_planning.life
        return float((preventive < Cycle(life, costs).mean_cost(np.inf) * (1 - life.squared_variation) / 2).mean())

    @property
    def saving_over_run_to_failure(self) -> xr.DataArray:
        """Draws of the rate of replacing only at failure, less that of the recommendation."""
        return self.posterior.labelled(self.run_to_failure.cost_of_never - self.choice.cost, "saving")

    @property
    def recommended_on(self) -> Mapping[str, float]:
        """The recommendation on each clock."""
        return {clock: self.recommended / rate for clock, rate in self._usage.items()}

    def reliability(self, time: ArrayLike) -> xr.DataArray:
        """R_M(t): draws of the chance of no failure by `time`, with the part renewed at the recommended interval."""
        times, life = as_ages(time, "time"), self.posterior.life
        renewals, age = np.divmod(times[..., None], self.recommended)
        whole = np.maximum(life.log_survival(self.recommended), -1e300) if self.recommended < np.inf else 0.0
        draws = np.exp(renewals * whole + life.log_survival(age))
        return self.posterior.labelled(draws, "reliability", "time").assign_coords(time=times)

    @cached_property
    def run_to_failure(self) -> Any:
        policy = replace(self.make_policy, policy="age")(self.posterior, self.inputs)
        policy = self.discounted(policy, self.inputs) if self.objective == "cost" else policy
        return replace(self.pricing, policy=policy) if isinstance(self.pricing, Truncated) else policy

    @property
    def repairs(self) -> bool:
        return self.policy == "minimal-repair"

    def renewal_table(self, level: float) -> pd.DataFrame:
        """R_M(t) at the first few renewals, beside the reliability of a part that is left alone."""
        interval = self.recommended if self.recommended < np.inf else self.posterior.horizon / RENEWALS_SHOWN
        times = interval * np.arange(1, RENEWALS_SHOWN + 1)
        rows = [
            credible(self.reliability(time), level).columns("with_renewal")
            | credible(np.exp(self.posterior.life.log_survival(time)), level).columns("without_renewal")
            for time in times
        ]
        return pd.DataFrame(rows, pd.Index(times, name="time"))

    def headline(self, level: float) -> dict[str, Any]:
        return super().headline(level) | (
            {} if self.posterior.is_point else {"probability_wear_out": self.posterior.wear_out}
        )

    def decision_figures(self, level: float) -> dict[str, Any]:
        return super().decision_figures(level) | {
            "policy": self.policy,
            "recommended_on": self.recommended_on,
            "probability_prevention_pays": self.probability_prevention_pays,
            "probability_cox": self.probability_cox,
            "run_to_failure": credible(self.run_to_failure.cost_of_never, level),
            "saving_over_run_to_failure": credible(self.saving_over_run_to_failure, level),
            "reliability": self.renewal_table(level).reset_index().to_dict("records"),
        }
