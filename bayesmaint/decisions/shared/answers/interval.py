"""The result of any decision whose setting is one interval or age."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import wald
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.monte_carlo import (
    LOG_STEP,
    around,
    chance_mean_positive,
    error_of_minimiser,
    error_of_root,
)
from bayesmaint.core.results.intervals import LEVEL, Credible, Wald, credible
from bayesmaint.decisions.shared.answers.decision import Decision
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL, Choice, Policy, decide, optima_by_draw
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, settings_among
from bayesmaint.decisions.shared.costs.inputs import as_setting
from bayesmaint.models.fit import NO_ESTIMATE


@dataclass(frozen=True, eq=False, repr=False)
class IntervalDecision(Decision):
    can_watch: ClassVar[bool] = False  # whether further records would be exact lives or failures

    current: float | None

    @property
    def saving(self) -> xr.DataArray | None:
        """Draws of the cost rate of the `current` setting, less that of the recommendation."""
        return None if self.current is None else self.posterior.labelled(self.saving_over(self.current).draws, "saving")

    def cost_rate_at(self, setting: float) -> xr.DataArray:
        """Draws of the cost rate at any setting."""
        return self.posterior.labelled(
            self.pricing.reported_cost(as_setting(setting, "setting") or np.inf), "cost_rate"
        )

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The parameters, the optimum and the cost rate, each beside its classical estimate."""
        optimum, cost = self.classical(level)
        rows = {
            "optimum": (*credible(self.choice.optimum, level), *optimum),
            self.objective_name: (*credible(self.choice.cost, level), *cost),
            **{name: (*figures, *NO_ESTIMATE) for name, figures in self._further_rows(level).items()},
        }
        if self.current is not None and (saving := self.saving_over(self.current)).supported:
            rows["saving"] = (*credible(saving.draws, level), *NO_ESTIMATE)
        return self._below_parameters(rows, level)

    @property
    def is_held_back(self) -> bool:
        """Whether a limit keeps the recommendation from the least expected cost."""
        return False

    @property
    def step(self) -> float | None:
        """Of which the recommendation is a multiple."""
        return None

    def margins(self, setting: float) -> list[Array]:
        """By how much each draw keeps within each limit. A limit is met if the mean is zero or more."""
        return []

    @cached_property
    def relative_error(self) -> float:
        return self._error_of_setting()

    def _error_of_setting(self) -> float:
        if not self.is_held_back:
            return error_of_minimiser(self.pricing.cost, self.recommended, self.effective_draws)
        nearest, error = np.inf, 0.0
        for below, at, above in zip(*map(self.margins, around(self.recommended)), strict=True):
            slope = float(np.mean(above - below)) / (2 * LOG_STEP)
            if slope and (distance := abs(at.mean() / slope)) < nearest:  # to where that limit begins to bind
                nearest, error = distance, error_of_root(at, slope, self.effective_draws)
        return error

    @property
    def error_of_recommended(self) -> float:
        """An error of under half a step shows only as a chance of the next multiple."""
        error, step, best, size = super().error_of_recommended, self.step, self.recommended, self.effective_draws
        if step is None or error > step / 2 or self.posterior.size == 1:
            return error

        def allowed(setting: float) -> float:
            return float(np.prod([chance_mean_positive(margin, size) for margin in self.margins(setting)]))

        def preferred(setting: float) -> float:
            gain = self.pricing.cost(best) - self.pricing.cost(setting)
            return allowed(setting) * float(chance_mean_positive(gain, size))

        moves = 1 - allowed(best) + sum(preferred(other) for other in (best - step, best + step) if other > step / 2)
        return step * min(float(moves), 1.0) ** 0.5

    def is_near_optimal(self, setting: float) -> bool:
        """Of one that is later than the recommendation. A nearer one is quicker to price, and mostly settles it."""
        least = self.choice.cost.mean()
        ceiling = least + NEAR_OPTIMAL * abs(least)
        return all(self.pricing.mean_cost(one) <= ceiling for one in (min(2 * self.recommended, setting), setting))

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {}

    @cached_property
    def pricing(self) -> Policy:
        return self.policy_for(self.posterior, self.inputs).for_deciding()

    @cached_property
    def choice(self) -> Choice:
        return self.pricing.reported(decide(self.pricing))

    @cached_property
    def _classical_points(self) -> tuple[Array, Array] | None:
        if (policy := self._classical_policy()) is None:
            return None
        optimum, cost = optima_by_draw(policy := policy.for_deciding())
        return optimum, cost if np.isfinite(optimum[0]) else policy.reported_cost(np.inf)

    def classical(self, level: float) -> tuple[Wald, Wald]:
        """The optimum and its cost at the maximum-likelihood estimate, with delta-method intervals."""
        if self._classical_points is None:
            return NO_ESTIMATE, NO_ESTIMATE
        optimum, cost = self._classical_points
        return wald(optimum, level, floor=0.0), wald(cost, level, floor=0.0 if cost[0] >= 0 else -np.inf)

    def against(self, other: float) -> tuple[Array, Array]:
        """The costs of another setting and of the recommendation, on one footing."""
        policy = self.pricing
        if policy.span_of_never == np.inf:  # every cost has one footing, so the recommendation's is known
            return policy.reported_cost(other, self.recommended), self.choice.cost
        return policy.reported_cost(other, self.recommended), policy.reported_cost(self.recommended, other)

    def extra_cost_share(self, setting: float) -> float:
        """How far another setting's expected cost exceeds the recommendation's, as a share of that."""
        return 0.0 if setting == self.recommended else Saving(*self.against(setting)).extra_cost_share

    def set_against(self, other: Self) -> dict[str, Any]:
        advice = {"recommended": self.recommended, "probability_never": self.probability_never}
        return advice | {"extra_cost_share": self.extra_cost_share(other.recommended)}

    @property
    def loss_table(self) -> LossTable:
        return self.loss_table_of(self.choice, settings_among(self.choice.optimum))

    def loss_table_of(self, chosen: Choice, settings: Array) -> LossTable:
        costs = self.pricing.alternatives(settings, chosen.recommended)
        return LossTable.among(costs, chosen.cost, self.unknowns, self.posterior if self.can_watch else None)

    def saving_over(self, other: float) -> Saving:
        saving, policy = Saving(*self.against(other)), self.pricing
        priced_apart = policy.span_of_never < np.inf == max(other, self.recommended)
        if priced_apart and saving.is_loss and not self.is_held_back:  # the gain lies beyond the observed ages
            return Saving(policy.cost_at(other), policy.cost_at(self.recommended), supported=False)
        return saving

    def headline(self, level: float) -> dict[str, Any]:
        optimum, cost = credible(self.choice.optimum, level), credible(self.choice.cost, level)
        uncertain = optimum.columns("optimum") | {"probability_never": self.probability_never}
        return (
            {"recommended": self.recommended}
            | ({} if self.posterior.is_point else uncertain)
            | ({} if self.saving is None else credible(self.saving, level).columns("saving"))
            | cost.columns(self.objective_name)
        )

    def decision_figures(self, level: float) -> dict[str, Any]:
        optimum, cost = self.classical(level)
        return super().decision_figures(level) | {
            "current": self.current,
            "saving": None if self.current is None else self.saving_over(self.current).figures(level),
            "classical": self._classical_points and {"optimum": optimum, self.objective_name: cost},
        }
