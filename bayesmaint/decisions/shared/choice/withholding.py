"""When no renewal is advised, although some interval has the least mean cost."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.monte_carlo import error_of_mean, error_of_minimiser, error_of_quantile
from bayesmaint.core.results.intervals import LEVEL, credible, tail_of
from bayesmaint.core.results.notices import FAR
from bayesmaint.decisions.shared.choice.bounded_loss import BayesAction
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL
from bayesmaint.models.posterior import ESTABLISHED, Posterior

WIDEST = 6  # the optimum's median over its lower limit: its interval then spans well over an order of magnitude
FARTHEST = 10.0  # times the oldest age covered: records alone say nothing so far out, however clearly they show wear
BORDER = 2.0  # Monte Carlo errors to either side of a threshold


class Withheld(StrEnum):
    SHAPE_UNKNOWN = "shape_unknown"
    TOO_UNCERTAIN = "too_uncertain"
    BEYOND_RECORDS = "beyond_records"
    SLIGHT_GAIN = "slight_gain"


class Grounds(NamedTuple):
    """The figures on which advice is given or withheld."""

    best: float
    optimum_median: float  # at the median costs. These two are NaN unless the loss is bounded
    optimum_lower: float
    wear_out: float = 1.0
    gain: float = 1.0  # over never, as a share of its cost


def is_too_uncertain(bayes_action: BayesAction, grounds: Grounds | None = None) -> bool:
    """Whether the bound on runaway repairs, and not the records, would set the advice."""
    if not (bayes_action.is_bounded and bayes_action.may_run_away):
        return False
    best, median, lower, *_ = grounds or (bayes_action.choice.recommended, *bayes_action.optimum_spread)
    soonest = min(lower, credible(bayes_action.choice.optimum).lower)
    return median > WIDEST * lower or not soonest <= best < bayes_action.policy.bound_rules_from


@dataclass(frozen=True, eq=False)
class Withholding:
    bayes_action: BayesAction
    posterior: Posterior
    needs_clear_gain: bool = False  # as each of a list of tasks does, since nobody reads the doubts of every row
    has_task: bool = False  # whether one is done at present, so that a slight gain needs no new one
    must_renew: bool = False  # whether a limit rules out running on

    @cached_property
    def withheld(self) -> Withheld | None:
        if self.posterior.too_early:
            return Withheld.SHAPE_UNKNOWN
        return self._reason(self.grounds) if self.bayes_action.may_run_away else None

    @cached_property
    def grounds(self) -> Grounds:
        choice, posterior = self.bayes_action.choice, self.posterior
        median, lower = self.bayes_action.optimum_spread
        wear_out = 1.0 if posterior.is_point else posterior.learnt_wear_only.wear_out
        return Grounds(choice.recommended, median, lower, wear_out, float(np.median(self._gains)))

    @cached_property
    def error_of_best(self) -> float:
        """The Monte Carlo error of the best interval, as a share of it."""
        bayes_action = self.bayes_action
        return error_of_minimiser(
            bayes_action.policy.cost, bayes_action.choice.recommended, self.posterior.effective_draws
        )

    @cached_property
    def is_borderline(self) -> bool:
        """Whether other draws might well give an interval for none, or the reverse."""
        size = self.posterior.effective_draws
        policy, never = self.bayes_action.policy, np.isinf(self.bayes_action.choice.optimum)
        if self.posterior.too_early or self.posterior.size == 1:
            return False
        if np.isinf(policy.cost_of_never).any() and abs(never.mean() - 0.5) < BORDER * error_of_mean(never, size):
            return True  # the majority of the draws decides
        if not self.bayes_action.may_run_away:
            return False
        against, in_favour = (self._reason(grounds) for grounds in self._either_way(size))
        return (against is None) != (in_favour is None)

    def _either_way(self, size: float) -> list[Grounds]:
        """With all the errors against the advice, and then all in its favour."""
        best, median, lower, wear_out, gain = self.grounds
        of_median = of_lower = 0.0
        if (optimum := self.bayes_action.optimum_by_law) is not None:
            log_optimum = np.log(optimum.clip(1e-300, 1e300))
            of_median, of_lower = (error_of_quantile(log_optimum, share, size) for share in (0.5, tail_of(LEVEL)))
        of_logs = np.clip([-self.error_of_best, -of_median, of_lower], -1, 1)
        of_shares = np.array([np.sqrt(wear_out * (1 - wear_out) / size), error_of_quantile(self._gains, 0.5, size)])
        return [
            Grounds._make([*np.exp(z * of_logs) * (best, median, lower), *z * of_shares + (wear_out, gain)])
            for z in (-BORDER, BORDER)
        ]

    @cached_property
    def _gains(self) -> Array:
        policy, choice = self.bayes_action.policy, self.bayes_action.choice
        return policy.gain_over_never(choice.recommended) if self.needs_clear_gain and not self.has_task else np.ones(1)

    def _reason(self, grounds: Grounds) -> Withheld | None:
        if is_too_uncertain(self.bayes_action, grounds):
            return Withheld.TOO_UNCERTAIN
        if self.must_renew:
            return None
        is_doubtful = grounds.wear_out < ESTABLISHED or self.needs_clear_gain
        farthest = FAR if is_doubtful else FARTHEST if self.posterior.from_records_alone else np.inf
        if grounds.best > farthest * self.posterior.reach > 0:
            return Withheld.BEYOND_RECORDS
        return Withheld.SLIGHT_GAIN if grounds.gain < NEAR_OPTIMAL else None
