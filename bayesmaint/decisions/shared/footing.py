"""Advice that the draws can carry: by the expected cost, by a bounded loss, or none at all."""

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from bayesmaint.core.intervals import LEVEL, credible, tail_of
from bayesmaint.core.monte_carlo import error_of_mean, error_of_minimiser, error_of_quantile, few_draws_rule
from bayesmaint.core.notices import FAR
from bayesmaint.decisions.shared.mechanism import NEAR_OPTIMAL, Choice, Policy, Truncated, decide
from bayesmaint.models.posterior import Posterior

UNMOVED = 0.01  # a bound that moves the advice by less than this is not used
WIDEST = 6  # the optimum's median over its lower limit: its interval then spans well over an order of magnitude
ESTABLISHED = 0.95  # the probability of wear-out
WELL = 2.0  # standard errors


class Withheld(StrEnum):
    """Why no renewal is advised, although some setting has the least mean cost."""

    SHAPE_UNKNOWN = "shape_unknown"
    TOO_UNCERTAIN = "too_uncertain"
    BEYOND_RECORDS = "beyond_records"
    SLIGHT_GAIN = "slight_gain"


class Grounds(NamedTuple):
    """The figures on which advice is given or withheld."""

    best: float
    lower: float  # of the optimum's interval
    median: float
    wear_out: float


class Footing(NamedTuple):
    """A choice, and the policy whose mean cost it minimises."""

    policy: Policy
    choice: Choice
    is_bounded: bool = False

    @classmethod
    def of(cls, policy: Policy) -> "Footing":
        """By the expected cost, unless a few draws rule it. The draws keep their own optima either way."""
        plain = policy.for_deciding()
        choice = decide(plain)
        rule_the_cost = few_draws_rule(plain.reported(choice).cost)
        if not (rule_the_cost or plain.few_draws_set(choice.recommended)):
            return cls(plain, choice)
        bounded = policy.bounded().for_deciding()
        other = decide(bounded)
        if not rule_the_cost and abs(other.recommended / choice.recommended - 1) < UNMOVED:
            return cls(plain, choice)
        is_alike = isinstance(bounded, type(plain) | Truncated)
        return cls(bounded, replace(other, optimum=choice.optimum) if is_alike else other, is_bounded=True)

    def withheld(self, posterior: Posterior, *, needs_clear_gain: bool = False) -> Withheld | None:
        """In a list of tasks each one `needs_clear_gain`, since nobody reads the doubts of every row."""
        if posterior.too_early:
            return Withheld.SHAPE_UNKNOWN
        return self._reason(self._grounds(posterior), posterior, needs_clear_gain) if self._may_run_away else None

    def is_borderline(self, posterior: Posterior, size: float, *, needs_clear_gain: bool = False) -> bool:
        """Whether other draws might well give an interval in the place of none, or the reverse."""
        if posterior.too_early or posterior.size == 1 or self.policy.span_of_never == np.inf:
            return False
        never = np.isinf(self.choice.optimum)
        if np.isinf(self.policy.cost_of_never).any() and abs(never.mean() - 0.5) < WELL * error_of_mean(never, size):
            return True
        if not self._may_run_away:
            return False
        best, lower, median, wear_out = self._grounds(posterior)
        optimum = np.log(self.choice.optimum.clip(1e-300, 1e300))
        of_best = min(error_of_minimiser(self.policy.cost, best, size), 1.0)
        of_lower, of_median = (min(error_of_quantile(optimum, share, size), 1.0) for share in (tail_of(LEVEL), 0.5))
        verdicts = set()
        for z in (-WELL, WELL):  # all against the advice, and then all for it
            moved = np.array([best, lower, median]) * np.exp(z * np.array([-of_best, of_lower, -of_median]))
            grounds = Grounds._make([*moved, wear_out + z * np.sqrt(wear_out * (1 - wear_out) / size)])
            verdicts.add(self._reason(grounds, posterior, needs_clear_gain) is None)
        return len(verdicts) > 1

    @property
    def is_too_uncertain(self) -> bool:
        """Whether the bound on runaway repairs, and not the records, would set the advice."""
        median, lower, _ = credible(self.choice.optimum)
        return self._may_run_away and self._is_vague(Grounds(self.choice.recommended, lower, median, np.nan))

    @property
    def _may_run_away(self) -> bool:
        """Whether there is an interval, and a failure does not renew. If it does, every cost is bounded."""
        return self.choice.recommended < np.inf and self.policy.span_of_never < np.inf

    def _grounds(self, posterior: Posterior) -> Grounds:
        median, lower, _ = credible(self.choice.optimum) if self.is_bounded else (np.nan,) * 3
        return Grounds(
            self.choice.recommended, lower, median, 1.0 if posterior.is_point else posterior.credited.wear_out
        )

    def _is_vague(self, grounds: Grounds) -> bool:
        best, lower, median, _ = grounds
        return self.is_bounded and (median > WIDEST * lower or not lower <= best < self.policy.bound_rules_from)

    def _reason(self, grounds: Grounds, posterior: Posterior, needs_clear_gain: bool) -> Withheld | None:
        if self._is_vague(grounds):
            return Withheld.TOO_UNCERTAIN
        if grounds.best > FAR * posterior.reach > 0 and (grounds.wear_out < ESTABLISHED or needs_clear_gain):
            return Withheld.BEYOND_RECORDS
        if needs_clear_gain and self.policy.gain_over_never(self.choice.recommended) < NEAR_OPTIMAL:
            return Withheld.SLIGHT_GAIN
        return None

    @property
    def run_on(self) -> Choice:
        return replace(self.choice, recommended=np.inf, cost=self.policy.cost_of_never, near=None)
