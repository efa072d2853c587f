"""Periodic renewal with minimal repair in between, under which failures are an NHPP with mean function H.

C(T) = (preventive + sum of repair_k * H_k(T)) / T

Discounted, it is the steady rate that has the same present value. The posterior mean of H can be infinite. The bounded
loss for that case lets a planner also overhaul a unit whose repairs run away.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array
from bayesmaint.core.numerics.backend import exp, log, logsumexp
from bayesmaint.core.numerics.monte_carlo import LOG_STEP, few_draws_rule, truncation_level
from bayesmaint.core.numerics.search import crossing, least_on
from bayesmaint.decisions.shared.choice.mechanism import Choice, Policy, are_known, at_median, gains
from bayesmaint.decisions.shared.costs.discounting import annuity, equivalent_rate, present_value
from bayesmaint.laws.base import Law
from bayesmaint.laws.mean_failures import MeanFailures
from bayesmaint.laws.weibull import PowerLawHazard

SCAN = np.geomspace(1e-3, 1, 31)  # of the observed ages
WIDE_SCAN = np.geomspace(1e-4, 1e4, 81)
RUNAWAY = 10  # times the cost of an overhaul or of a repair, whichever is dearer
MOST_HELD = 0.1  # the share of the draws that a bound may hold
REACH = 60.0  # of the search for the age at which repairs run away, in log age either side of the records' own


class Runaway(NamedTuple):
    """Beyond the `age`, a draw's cost is held to the `ceiling`: that of overhauling at that age."""

    spent: Array  # on repairs, by that age
    age: Array
    ceiling: Array
    common_from: float  # beyond this age, so many draws run away that the bound would set the advice


@dataclass(frozen=True, eq=False)
class MinimalRepair(Policy):
    preventive: Array
    repairs: list[tuple[Array, Law]]  # each kind of failure's cost and law
    horizon: float  # the oldest age that the records cover
    location: float = 0.0  # nothing fails before this age
    discount_rate: Array | None = None  # continuous
    runaway: Runaway | None = None

    def cost(self, setting: Array | float) -> Array:
        with np.errstate(over="ignore"):
            return self.renewal_cost(setting) + self.repair_cost(setting)

    def renewal_cost(self, interval: Array | float) -> Array:
        """The cost per unit of time of a renewal at the end of every interval."""
        return equivalent_rate(self.preventive, self.discount_rate, interval)

    def repair_cost(self, age: Array | float) -> Array:
        """The mean cost per unit of time of the repairs up to `age`."""
        cost = self._unbounded_repair_cost(age)
        if self.runaway is None:
            return cost
        room = np.maximum(self.runaway.ceiling - self.renewal_cost(age), 0.0)
        return np.where((age > self.runaway.age) & (age < np.inf), np.fmin(cost, room), cost)

    def few_draws_set(self, setting: float) -> bool:
        if setting == np.inf:
            return False
        before, after = (age * self.repair_cost(age) for age in setting * np.exp([0.0, LOG_STEP]))
        with np.errstate(invalid="ignore"):
            return bool(few_draws_rule(after - before))

    @property
    def bound_rules_from(self) -> float:
        return np.inf if self.runaway is None else self.runaway.common_from

    def gain_over_never(self, setting: float) -> Array:
        """Over the observed ages, or two intervals if that is longer. No renewal is bought at the end."""
        span = max(self.horizon, 2 * setting)
        ours = self.cost(setting) - self.renewal_cost(span)
        with np.errstate(all="ignore"):
            return np.nan_to_num(1 - ours / self.repair_cost(span))

    @property
    def costs_are_known(self) -> bool:
        return are_known(self.preventive, *(cost for cost, _ in self.repairs))

    def at_median_costs(self) -> "MinimalRepair":
        repairs = [(at_median(cost), law) for cost, law in self.repairs]
        return replace(self, preventive=at_median(self.preventive), repairs=repairs)

    def bounded(self) -> "MinimalRepair":
        spent = RUNAWAY * np.max([self.preventive, *(cost for cost, _ in self.repairs)], axis=0)
        centre = np.log(self.horizon)
        age = self.location + exp(crossing(self._log_spent, log(spent), centre - REACH, centre + REACH))
        ceiling, wears = self.cost(age), self.repair_cost(2 * age) > self.repair_cost(age)
        common_from = float(np.quantile(np.where(wears, age, np.inf), MOST_HELD, method="lower"))
        runaway = Runaway(spent, np.where(wears & (age <= common_from), age, np.inf), ceiling, common_from)
        # A unit that fails all the time is dear even so, whatever the interval.
        typical = replace(self, runaway=runaway).cost(min(common_from, self.horizon))
        is_cut = typical > (level := truncation_level(typical))
        cut = {"age": np.where(is_cut, 0.0, runaway.age), "ceiling": np.where(is_cut, level, ceiling)}
        return replace(self, runaway=runaway._replace(**cut))  # type: ignore[arg-type]

    def _unbounded_repair_cost(self, age: Array | float) -> Array:
        worn = np.maximum(age - self.location, 0.0)
        if self.discount_rate is None:
            return exp(self._log_spent(worn) - log(age))
        value = present_value(lambda time: exp(self._log_spent(time)), self.discount_rate, worn)
        return np.exp(-self.discount_rate * self.location) * value / annuity(self.discount_rate, age)

    def _log_spent(self, worn: Array) -> Array:
        with np.errstate(divide="ignore"):
            return logsumexp(np.array([log_cost + law.log_cumulative(worn) for log_cost, law in self._log_repairs]))

    def discounted(self, discount_rate: Array | None) -> "MinimalRepair":
        if discount_rate is None:
            return self
        if any(isinstance(law, MeanFailures) and not law.tables.renews for _, law in self.repairs):
            raise InputError(
                "discount: it needs overhauls that renew the unit. Leave out either it or the prior of overhaul_effect."
            )
        return replace(self, discount_rate=discount_rate)

    @cached_property
    def _log_repairs(self) -> list[tuple[Array, Law]]:
        return [(log(cost), law) for cost, law in self.repairs]

    @property
    def is_simple(self) -> bool:
        is_smooth = not self.location and self.discount_rate is None and self.runaway is None
        return len(self.repairs) == 1 and self.repairs[0][1].monotone and is_smooth

    @cached_property
    def cost_of_never(self) -> Array:
        return self._final_cost if self.discount_rate is None else self.repair_cost(np.inf)

    @cached_property
    def _final_cost(self) -> Array:
        """Per unit of time, at great ages."""
        return np.sum([cost * np.where(cost > 0, law.final_hazard, 0.0) for cost, law in self.repairs], axis=0)

    def optimum(self) -> Array:
        """The cost falls while the marginal cost of repairs is below the average cost. Mostly they cross only once."""
        optimum = np.full(self.preventive.shape, np.inf)
        draws = np.flatnonzero(np.isinf(self._final_cost))
        cost, law = self.repairs[0]
        if self.discount_rate is not None:
            optimum = least_on(self.cost, np.tile(self.location + self.horizon * WIDE_SCAN[::2, None], optimum.size))
        elif len(self.repairs) == 1 and isinstance(law, PowerLawHazard) and not self.location:
            # H(T) = preventive / (repair (shape - 1))
            log_level = log(self.preventive[draws]) - log(cost[draws]) - log(law.shape[draws] - 1)
            optimum[draws] = exp(law[draws].log_age(log_level))
        elif self._bends:
            optimum = least_on(self.cost, np.tile(self.location + self.horizon * WIDE_SCAN[:, None], optimum.size))
        elif draws.size:
            start = np.log(self.horizon)
            bracket = bracket_root(self._marginal_over_average, start - 1, start + 1, args=(draws,), maxiter=11)
            root = find_root(self._marginal_over_average, bracket.bracket, args=(draws,), tolerances={"xatol": 1e-12})
            optimum[draws] = np.where(bracket.success & root.success, self.location + exp(root.x), np.inf)
        if self.location:  # the hazard may jump there, so the best choice may be to renew just before anything fails
            optimum[self.renewal_cost(self.location) <= self.cost_at(optimum)] = self.location
        return optimum

    @property
    def _bends(self) -> bool:
        return not all(law.monotone for _, law in self.repairs) and bool(self._final_cost.any())

    def _marginal_over_average(self, log_age: Array, draws: Array) -> Array:
        age, draws = exp(log_age.clip(-LARGEST_LOG, LARGEST_LOG)), draws.astype(int)
        repairs = [(log_cost[draws], law[draws]) for log_cost, law in self._log_repairs]
        with np.errstate(over="ignore", invalid="ignore"):
            marginal = logsumexp(np.array([log_cost + law.log_hazard(age) for log_cost, law in repairs]))
            total = logsumexp(np.array([log_cost + law.log_cumulative(age) for log_cost, law in repairs]))
            return marginal + log(self.location + age) - np.logaddexp(log(self.preventive[draws]), total)

    def reported_cost(self, setting: float, other: float = 0.0) -> Array:
        """With no renewal the long-run cost is zero or infinite, so it is priced over the observed ages instead."""
        if np.isinf(setting):
            return self.repair_cost(self.horizon)
        return self.cost_within_records(setting) if np.isinf(other) else self.cost(setting)

    def cost_within_records(self, setting: Array | float) -> Array:
        return self.renewal_cost(setting) + self.repair_cost(np.minimum(setting, self.horizon))

    @property
    def span_of_never(self) -> float:
        return self.horizon

    def for_deciding(self) -> Policy:
        """A hazard that fades in the end makes never best in the long run, though renewal may pay at the ages seen."""
        lasts = self._final_cost >= self.repair_cost(self.horizon) if self._bends else np.isinf(self._final_cost)
        if lasts.mean() >= 0.5:
            return self
        within = WithinRecords(
            self.preventive, self.repairs, self.horizon, self.location, self.discount_rate, self.runaway
        )
        if self.discount_rate is not None:  # no draw then costs without bound, and the few that wear out would decide
            return within
        return within if gains(within.mean_cost(within.scan).min(), within.cost_of_never.mean()) else self

    def alternatives(self, settings: Array, recommended: float) -> Array:
        return super().alternatives(
            settings if recommended < np.inf else settings[settings <= self.horizon], recommended
        )

    def reported(self, choice: Choice) -> Choice:
        if np.isfinite(choice.recommended):
            return choice
        cost = self.reported_cost(np.inf)
        least = np.where(choice.optimum <= self.horizon, np.minimum(choice.least_cost, cost), cost)
        return replace(choice, cost=cost, least_cost=least)


class WithinRecords(MinimalRepair):
    """The same with repairs priced over the observed ages alone, so that every cost has one footing."""

    is_simple = False

    def cost(self, setting: Array | float) -> Array:
        return self.cost_within_records(setting)

    @cached_property
    def cost_of_never(self) -> Array:
        return self.repair_cost(self.horizon)

    def reported_cost(self, setting: float, other: float = 0.0) -> Array:
        """A setting that is compared with no `other` needs no common footing."""
        return super().reported_cost(setting, other) if other or np.isinf(setting) else super().cost(setting)

    @property
    def scan(self) -> Array:
        return np.union1d(self.horizon * SCAN, [self.location] if 0 < self.location < self.horizon else [])

    def optimum(self) -> Array:
        return least_on(self.cost, np.tile(self.scan[:, None], self.preventive.size))
