"""The answer of `inspection`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.inputs.uncertain import Domain, Uncertain
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import LEVEL, Credible, credible
from bayesmaint.core.text.wording import in_words
from bayesmaint.decisions.inspection.mathematics import Inspecting, UninspectedAgeReplacement, inspected
from bayesmaint.decisions.inspection.words import AGE_REPLACEMENT, INSPECT, RUN_TO_FAILURE, InspectionWords
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.memo import memoised
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, settings_among
from bayesmaint.decisions.shared.periodic_inspection import PeriodicInspection


@dataclass(frozen=True, eq=False, repr=False)
class InspectionPlan(PeriodicInspection):
    """The answer of `inspection`. `recommended` is the interval of inspection, even if another policy is `cheapest`."""

    words = InspectionWords

    _replacement: Uncertain

    def __post_init__(self) -> None:
        super().__post_init__()
        self.replacing  # noqa: B018  So that its cost is checked now, and listed among the inputs.

    @property
    def caught(self) -> xr.DataArray:
        """Draws of the share of defects that the recommended inspections find before they fail."""
        return self.posterior.labelled(self.caught_at(self.recommended), "caught")

    @property
    def replacement_age(self) -> float:
        """The best age at which to replace with no inspection. It is `math.inf` if that does not pay."""
        return self._at_an_age.recommended

    @property
    def cheapest(self) -> str:
        """The policy of least expected cost: "inspect", "age_replacement" or "run_to_failure"."""
        return min(self._rivals, key=lambda name: self._rivals[name].mean())

    @property
    def probability_cheapest(self) -> dict[str, float]:
        """Of each policy at its recommended setting. One that is never carried out counts as running to failure."""
        wins = np.argmin(list(self._rivals.values()), axis=0)
        shares = {name: float((wins == place).mean()) for place, name in enumerate(self._rivals)}
        return {name: shares.get(name, 0.0) for name in (INSPECT, AGE_REPLACEMENT, RUN_TO_FAILURE)}

    def policies(self, level: float = LEVEL) -> pd.DataFrame:
        """Each policy's interval or age, its cost rate and the probability that it is the cheapest."""
        settings = {INSPECT: self.recommended, AGE_REPLACEMENT: self.replacement_age, RUN_TO_FAILURE: np.inf}
        costs = {name: self._rivals.get(name, self._rivals[RUN_TO_FAILURE]) for name in settings}
        rows = {
            name: {"setting": settings[name], **credible(cost, level).columns("cost_rate")}
            | {"expected_cost_rate": cost.mean(), "probability_cheapest": self.probability_cheapest[name]}
            for name, cost in costs.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    @property
    def inspecting(self) -> Inspecting:
        return cast(Inspecting, self.pricing)

    @cached_property
    def replacing(self) -> UninspectedAgeReplacement:
        policy, stated = self.inspecting, self._replacement
        cost = policy.preventive if stated is None else self.inputs.draw(stated, "replacement", Domain.POSITIVE)
        return UninspectedAgeReplacement(policy.defect, cost, policy.corrective, policy.minimum)

    @cached_property
    def half_pf(self) -> float:
        """The rule of thumb: half the minimum P-F interval, or with none half the posterior median of the mean."""
        return (self.inspecting.minimum or float(np.median(self.inspecting.defect.pf_interval))) / 2

    @memoised
    def caught_at(self, interval: float) -> Array:
        if interval == np.inf:
            return np.zeros(self.posterior.size)
        policy, intervals = self.inspecting, np.full(self.posterior.size, interval)
        return 1 - inspected(policy.defect, intervals, policy.minimum).failures

    @cached_property
    def _at_an_age(self) -> Choice:
        return self.replacing.reported(self.replacing.decided())

    @cached_property
    def _rivals(self) -> dict[str, Array]:
        planned = {INSPECT: self.choice, AGE_REPLACEMENT: self._at_an_age}
        costs = {name: choice.cost for name, choice in planned.items() if choice.recommended < np.inf}
        return {RUN_TO_FAILURE: self.pricing.cost_of_never} | costs

    @property
    def loss_table(self) -> LossTable:
        """Knowledge may change the policy as well as the interval, so ages of replacement are among the options."""
        free, at_an_age = self.unrestricted, self._at_an_age
        intervals = self.pricing.alternatives(settings_among(free.optimum, bool(self.limits.step)), free.recommended)
        ages = self.replacing.alternatives(settings_among(at_an_age.optimum), at_an_age.recommended)
        advised = min(free.cost, at_an_age.cost, key=np.mean)
        return LossTable.among(np.vstack([intervals, ages]), advised, self.unknowns)

    def set_against(self, other: Self) -> dict[str, Any]:
        return super().set_against(other) | {"cheapest": in_words(self.cheapest)}

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {"caught": credible(self.caught, level)}

    def headline(self, level: float) -> dict[str, Any]:
        return super().headline(level) | {"cheapest": self.cheapest}

    def decision_figures(self, level: float) -> dict[str, Any]:
        rule = {"interval": self.half_pf, "cost_rate": credible(self.pricing.reported_cost(self.half_pf), level)}
        return super().decision_figures(level) | {
            "caught": credible(self.caught, level),
            "cheapest": self.cheapest,
            "policies": self.policies(level).to_dict("index"),
            "half_pf_rule": rule,
            "min_pf_interval": self.inspecting.minimum or None,
        }
