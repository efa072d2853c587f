"""The answer of `spares`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import wald
from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_whole
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import flat
from bayesmaint.core.numerics.monte_carlo import chance_mean_positive, replicated_means
from bayesmaint.core.results.intervals import LEVEL, Credible, Wald, credible
from bayesmaint.decisions.shared.answers.decision import Decision
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, settings_among
from bayesmaint.decisions.shared.costs.inputs import as_setting
from bayesmaint.decisions.spares.lead_time import Demand, Stock
from bayesmaint.decisions.spares.mathematics import MOST_SPARES, Option, Standby, options
from bayesmaint.decisions.spares.words import PARTS, SparesWords
from bayesmaint.models.fit import NO_ESTIMATE
from bayesmaint.records.calendar import Calendar, singular
from bayesmaint.records.service import InService

INTERVALS_TRIED = 16  # with each number of spares, for the value of information
NEIGHBOURS = {
    0,
    *np.geomspace(1, MOST_SPARES, 40).round().tolist(),
}  # how far other draws might move the stock


@dataclass(frozen=True, eq=False, repr=False)
class Spares(Decision):
    """A number of spares and an overhaul interval. Cost rates are for the whole fleet, `per` period."""

    words = SparesWords

    method: str
    per: str
    calendar: Calendar | None
    service_level: float
    most_spares: int | None
    present: tuple[int, float] | None
    units: InService  # as many as there are machines, or none if their ages are unknown

    @property
    def machines(self) -> int:
        """The size of the fleet."""
        return self.chosen.policy.machines

    @property
    def spares_now(self) -> int:
        """The number to hold for the coming lead time, at the present ages. If those tell nothing, it is `spares`."""
        return self.lead_time.spares if self.lead_time else self.spares

    @cached_property
    def lead_time(self) -> Stock | None:
        if not self.ages_matter:
            return None
        policy = self.chosen.policy
        # Queues and overhauls on shift keep further machines away, which only the long run allows for.
        is_busier = policy.crews or (self.recommended < np.inf and policy.overhaul_time.any())
        return Stock.of(self.demand, policy, self.service_level, self.spares if is_busier else 0, self.most_spares)

    @property
    def overhauls_due(self) -> int:
        """The machines that would leave work for an overhaul within the lead time."""
        policy = self.chosen.policy
        due = self.units.ages + policy.repair_time.mean() >= self.recommended
        return round(self.units.counts @ due) if policy.overhaul_time.any() else 0

    @property
    def ages_matter(self) -> bool:
        return (
            bool(self.units) and self.posterior.can_wear and not self.posterior.too_early and self.method != "published"
        )

    @cached_property
    def demand(self) -> Demand:
        """The failures within the coming lead time."""
        policy = self.chosen.policy
        if self.ages_matter:
            return Demand.of(self.posterior, self.units, policy.repair_time).bounded(policy)
        steady = policy.removals(self.recommended)[0] * policy.repair_time
        return Demand(steady, steady)

    @property
    def spares(self) -> int:
        """The number of spares that, with the `recommended` interval, has the least mean cost in the long run."""
        return self.chosen.policy.spares

    @property
    def optimum_spares(self) -> xr.DataArray:
        """Each draw's own best number of spares."""
        return self.posterior.labelled(self._by_draw[0], "optimum_spares")

    @property
    def probability_shortage(self) -> float:
        """The predictive chance that a machine is missing from work at a given moment, under the recommendation."""
        return float(self.chosen.outcome.chance.mean())

    @property
    def service_spares(self) -> int | None:
        """The fewest spares that keep the fleet full with probability `service_level`. None if out of reach."""
        enough = (one for one in self.options if one.outcome.chance.mean() <= 1 - self.service_level)
        return next((one.policy.spares for one in enough), None)

    @property
    def saving(self) -> xr.DataArray | None:
        """Draws of the cost rate of the present practice, less that of the recommendation."""
        return (
            None
            if self.saving_over_present is None
            else self.posterior.labelled(self.saving_over_present.draws, "saving")
        )

    @cached_property
    def saving_over_present(self) -> Saving | None:
        if self.present is None:
            return None
        supported = not (self.posterior.too_early and self.present[1] < np.inf)
        saving = Saving(self.present_cost(), self.choice.cost, supported)
        # With no overhauls a wearing fleet is priced as it is today, which leaves out the years in which they gain.
        ageing = not self.chosen.policy.repairs_renew and self.present[1] == np.inf > self.recommended
        return replace(saving, supported=False) if ageing and saving.is_loss else saving

    def present_cost(self) -> Array:
        return flat(self.cost_rate_at(*self.present or ()))

    def cost_rate_at(self, spares: int, interval: float | str = "never") -> xr.DataArray:
        """Draws of the cost per period with any number of spares and any overhaul interval."""
        policy = self.chosen.policy.with_spares(as_whole(spares, "spares", 0, MOST_SPARES))
        setting = as_setting(interval, "interval") or np.inf
        if setting < np.inf and policy.preventive is None:
            raise InputError("interval: overhauls have no cost in this plan. Give preventive to spares().")
        return self.posterior.labelled(policy.cost_with(setting), "cost_rate")

    def table(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each number of spares, at its best interval: the cost and its parts, and the probabilities."""
        rows = {}
        for figures in self._by_spares(level):
            spares, parts = figures.pop("spares"), figures.pop("parts")
            intervals = {"cost_rate": figures.pop("cost_rate"), **parts}
            rows[spares] = figures | {key: x for name, q in intervals.items() for key, x in q.columns(name).items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("spares")

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The parameters, the best number of spares, the best interval and the cost, beside classical estimates."""
        spares, optimum, cost = self.classical(level)
        rows = {"optimum_spares": (*self.spares_interval(level), spares, np.nan, np.nan)}
        if self.overhauls:
            rows["optimum"] = (*credible(self.choice.optimum, level), *optimum)
        rows["cost_rate"] = (*credible(self.choice.cost, level), *cost)
        return self._below_parameters(rows, level)

    @cached_property
    def mcse(self) -> Mapping[str, Any]:
        """Monte Carlo standard errors of `spares` and `spares_now`, beside those of the interval and the cost."""
        near = [one for one in self.options if abs(one.policy.spares - self.spares) in NEIGHBOURS]
        means = replicated_means(np.array([one.choice.cost - self.choice.cost for one in near]), self.effective_draws)
        moves = np.array([one.policy.spares - self.spares for one in near])[means.argmin(axis=0)]
        error = float(np.sqrt(np.mean(moves**2)))
        now = self.lead_time.error(self.chosen.policy, self.effective_draws) if self.lead_time else error
        return {"spares": error, "spares_now": now if self.posterior.size > 1 else 0.0, **super().mcse}

    @cached_property
    def relative_error(self) -> float:
        return self.chosen.policy.relative_error(self.recommended, self.effective_draws)

    @property
    def error_of_recommended(self) -> float:
        """Another number of spares would have an interval of its own."""
        size, cost = self.effective_draws, self.choice.cost
        others = [one.choice for one in self.options if abs(one.policy.spares - self.spares) == 1]
        jumps = [
            float(chance_mean_positive(cost - one.cost, size)) * (one.recommended - self.recommended) ** 2
            for one in others
            if one.recommended < np.inf
        ]
        return float(np.sqrt(super().error_of_recommended ** 2 + sum(jumps)))

    @cached_property
    def options(self) -> list[Option]:
        return options(self.standby(), self.most_spares, self.service_level)

    def standby(self) -> Standby:
        return self.make_policy(self.posterior, self.inputs).with_bounded_loss(self.posterior)

    @cached_property
    def chosen(self) -> Option:
        return min(self.options, key=lambda one: one.choice.cost.mean())

    @cached_property
    def choice(self) -> Choice:
        """Of the interval. Each draw's optimum is the one with its own best number of spares."""
        return replace(self.chosen.choice, optimum=self._by_draw[1], least_cost=self._by_draw[2])

    @cached_property
    def _by_draw(self) -> tuple[Array, Array, Array]:
        return _best_by_draw(self.options)

    @property
    def overhauls(self) -> bool:
        return self.chosen.policy.preventive is not None

    @cached_property
    def _classical_points(self) -> tuple[Array, Array, Array] | None:
        policy = self._classical_policy()
        return policy and _best_by_draw(options(policy, self.most_spares, 0.0))

    def classical(self, level: float) -> tuple[float, Wald, Wald]:
        """The spares, interval and cost at the maximum-likelihood estimate, with delta-method intervals."""
        if self._classical_points is None:
            return np.nan, NO_ESTIMATE, NO_ESTIMATE
        spares, optimum, cost = self._classical_points
        return int(spares[0]), wald(optimum, level, floor=0.0), wald(cost, level, floor=0.0)

    def spares_interval(self, level: float) -> Credible:
        median, lower, upper = credible(self._by_draw[0], level)
        return Credible(np.ceil(median), np.floor(lower), np.ceil(upper))

    def _by_spares(self, level: float) -> Iterator[dict[str, Any]]:
        for policy, choice, outcome in self.options:
            yield {
                "spares": policy.spares,
                "interval": choice.recommended,
                "expected_cost_rate": choice.cost.mean(),
                "probability_best": (self._by_draw[0] == policy.spares).mean(),
                "probability_shortage": outcome.chance.mean(),
                "expected_missing": outcome.missing.mean(),
                "cost_rate": credible(choice.cost, level),
                "parts": {part: credible(getattr(outcome, part), level) for part in PARTS},
            }

    @property
    def loss_table(self) -> LossTable:
        spares, optimum, _ = self._by_draw
        costs = [
            policy.cost_at(float(setting))
            for policy, choice, _ in self.options
            if (optima := optimum[spares == policy.spares]).size
            for setting in np.union1d(settings_among(optima, most=INTERVALS_TRIED), choice.recommended)
            if setting < np.inf or np.isinf(optima).any() or choice.recommended == np.inf
        ]
        return LossTable.among(np.array(costs), self.choice.cost, self.unknowns, self.posterior)

    def set_against(self, other: Self) -> dict[str, Any]:
        kept = Saving(flat(self.cost_rate_at(other.spares, other.recommended)), self.choice.cost)
        interval = {"recommended": self.recommended} if self.overhauls else {}
        return {"spares": self.spares} | interval | {"extra_cost_share": kept.extra_cost_share}

    def headline(self, level: float) -> dict[str, Any]:
        cost = credible(self.choice.cost, level).columns("cost_rate")
        stock = {"spares": self.spares, "spares_now": self.spares_now, "machines": self.machines}
        return stock | {"recommended": np.nan if self.chosen.policy.preventive is None else self.recommended} | cost

    def decision_figures(self, level: float) -> dict[str, Any]:
        classical: Any = dict(zip(("spares", "optimum", "cost_rate"), self.classical(level), strict=True))
        names = (
            "spares",
            "spares_now",
            "machines",
            "probability_shortage",
            "service_level",
            "service_spares",
            "method",
        )
        return super().decision_figures(level) | {
            **{name: getattr(self, name) for name in names},
            "optimum_spares": self.spares_interval(level),
            "lead_time": self.lead_time and self.lead_time.figures(level),
            "per": singular(self.per),
            "by_spares": list(self._by_spares(level)),
            "current": self.present and dict(zip(("spares", "interval"), self.present, strict=True)),
            "saving": self.saving_over_present and self.saving_over_present.figures(level),
            "classical": None if np.isnan(classical["spares"]) else classical,
        }


def _best_by_draw(found: list[Option]) -> tuple[Array, Array, Array]:
    """Each draw's best number of spares, its best interval with them, and that cost."""
    costs, intervals = (np.array([getattr(one.choice, name) for one in found]) for name in ("least_cost", "optimum"))
    best, draws = costs.argmin(axis=0), np.arange(costs.shape[1])
    return found[0].policy.spares + best, intervals[best, draws], costs[best, draws]
