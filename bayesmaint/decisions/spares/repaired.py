"""A fleet whose repairs leave each machine as old as it was, and whose overhauls every L renew it.

failures = machines*H(L)/L      overhauls = machines/L
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesmaint.core.arrays import Array
from bayesmaint.decisions.shared.mechanism import Choice
from bayesmaint.decisions.spares.lead_time import Demand
from bayesmaint.decisions.spares.mathematics import SEARCH, Standby
from bayesmaint.models.posterior import Posterior
from bayesmaint.records.service import InService

AGES = 32  # that stand for those of the units in service
AHEAD = 0.1  # of the ages covered
BUSIEST = 1e6  # machines away, as a multiple of the fleet


@dataclass(frozen=True, eq=False)
class RepairedStandby(Standby):
    search = np.append(SEARCH, np.log(np.geomspace(30, 1e5, 14)))  # many failures may come between overhauls

    present_rate: Array = field(kw_only=True)  # of one machine's failures, which stands for that with no overhauls

    def removals(self, interval: Array | float) -> tuple[Array, Array]:
        timed = np.isfinite(interval)
        age = np.where(timed, interval, 1.0)
        failures = np.where(timed, -self.life.log_survival(age) / age, self.present_rate)
        return self._of_fleet(failures), np.broadcast_to(self.machines * timed / age, failures.shape)

    @cached_property
    def cost_of_never(self) -> Array:
        """If overhauls are an option, they are set against what wearing machines would come to without them."""
        if not self._may_overhaul:
            return self.cost(np.inf)
        final = np.sum([law.final_hazard for law in self.life.laws], axis=0)
        failures = self._of_fleet(np.where(np.isinf(final), 0.0, np.maximum(final, self.present_rate)))
        return np.where(np.isinf(final), np.inf, self.outcome_of(failures, 0 * failures).cost)

    @property
    def repairs_renew(self) -> bool:
        return False

    def _of_fleet(self, rate: Array) -> Array:
        return self.machines * np.minimum(rate, BUSIEST / self.repair_time)

    def optimum(self) -> Array:
        return np.where(self._wears, super().optimum(), np.inf)

    def choose(self) -> Choice:
        choice = super().choose()
        if choice.recommended < np.inf:
            return choice
        cost = self.cost(np.inf)
        return replace(choice, cost=cost, least_cost=np.minimum(choice.least_cost, cost))

    @cached_property
    def _wears(self) -> Array:
        return np.any([law.wears_out for law in self.life.laws], axis=0)

    @property
    def _may_overhaul(self) -> bool:
        return self.preventive is not None and bool(self._wears.mean() > 0.5)


def present_rate(posterior: Posterior, units: InService) -> Array:
    """The mean rate of the units in service over the time just ahead. With none, that over the ages covered."""
    ages, span = np.zeros((1, 1)), posterior.horizon
    if units and not posterior.is_point and (posterior.by_row or posterior.unit_spread is not None):
        ahead = np.full(posterior.size, AHEAD * span)  # each unit has a law of its own
        return Demand.of(posterior, units, ahead).mean / ahead / units.counts.sum()
    if units:
        shares = (np.arange(AGES) + 0.5) / AGES
        ages, span = np.quantile(units.ages, shares, weights=units.counts, method="inverted_cdf")[:, None], AHEAD * span
    laws = posterior.credited.laws.values()
    return np.sum([law.accumulated(ages, ages + span).mean(axis=0) for law in laws], axis=0) / span
