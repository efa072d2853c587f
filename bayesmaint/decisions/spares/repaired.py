"""A fleet whose repairs leave each machine as old as it was, and whose overhauls every L renew it.

failures = machines*H(L)/L      overhauls = machines/L
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair
from bayesmaint.decisions.shared.choice.bounded_loss import BayesAction
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.withholding import Withholding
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
    bayes_action: BayesAction | None = field(
        default=None, kw_only=True
    )  # of the failures between overhauls, if it is bounded

    def removals(self, interval: Array | float) -> tuple[Array, Array]:
        timed = np.isfinite(interval)
        age = np.where(timed, interval, 1.0)
        rate = self.bayes_action.policy.repair_cost(age) if self.bayes_action else -self.life.log_survival(age) / age  # type: ignore[attr-defined]
        failures = np.where(timed, self._of_fleet(rate), self._of_fleet(self.present_rate).clip(max=self.most_failures))
        return failures, np.broadcast_to(self.machines * timed / age, failures.shape)

    def with_bounded_loss(self, posterior: Posterior) -> Self:
        """Overhauls are bounded, or withheld, as `overhaul` would at about the same ratio of costs."""
        policy = super().with_bounded_loss(posterior)
        if not self._may_overhaul or self.holding.size == 1:
            return policy
        short = self.shortage.quadratic + sum(slope for knot, slope in self.shortage.hinges if knot == 0)
        # A removal costs either the shortage that it makes, or the spare that covers it.
        away = np.minimum(short, self.holding / self.period)
        ratio = (self.preventive + away * self.overhaul_time) / (self.repair + away * self.repair_time + 1e-300)
        counting = MinimalRepair(ratio, [(np.ones_like(ratio), law) for law in self.life.laws], posterior.horizon)
        bayes_action = BayesAction.of(counting)
        withheld = bool(Withholding(bayes_action, posterior).withheld)
        return replace(
            policy,
            bayes_action=bayes_action if bayes_action.is_bounded else None,
            overhauls_withheld=withheld,
            _scanned=[],
        )

    @property
    def is_bounded(self) -> bool:
        return super().is_bounded or self.bayes_action is not None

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
        return self.preventive is not None and bool(self._wears.mean() > 0.5) and not self.overhauls_withheld


def present_rate(posterior: Posterior, units: InService) -> Array:
    """The mean rate of the units in service over the time just ahead. With none, that over the ages covered."""
    ages, span = np.zeros((1, 1)), posterior.horizon
    if units and not posterior.is_point and (posterior.by_row or posterior.unit_spread is not None):
        ahead = np.full(posterior.size, AHEAD * span)  # each unit has a law of its own
        return Demand.of(posterior, units, ahead).mean / ahead / units.counts.sum()
    if units:
        shares = (np.arange(AGES) + 0.5) / AGES
        ages, span = np.quantile(units.ages, shares, weights=units.counts, method="inverted_cdf")[:, None], AHEAD * span
    laws = posterior.learnt_wear_only.laws.values()
    return np.sum([law.accumulated(ages, ages + span).mean(axis=0) for law in laws], axis=0) / span
