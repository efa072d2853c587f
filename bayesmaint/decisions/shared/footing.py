"""Advice that the draws can carry: by the expected cost, by a bounded loss, or none at all."""

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from bayesmaint.core.intervals import credible
from bayesmaint.core.monte_carlo import few_draws_rule
from bayesmaint.core.notices import FAR
from bayesmaint.decisions.shared.mechanism import NEAR_OPTIMAL, Choice, Policy, Truncated, decide
from bayesmaint.models.posterior import Posterior

UNMOVED = 0.01  # a bound that moves the advice by less than this is not used
WIDEST = 6  # the optimum's median over its lower limit: its interval then spans well over an order of magnitude
ESTABLISHED = 0.95  # the probability of wear-out


class Withheld(StrEnum):
    """Why no renewal is advised, although some setting has the least mean cost."""

    SHAPE_UNKNOWN = "shape_unknown"
    TOO_UNCERTAIN = "too_uncertain"
    BEYOND_RECORDS = "beyond_records"
    SLIGHT_GAIN = "slight_gain"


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
        best = self.choice.recommended
        if posterior.too_early:
            return Withheld.SHAPE_UNKNOWN
        if best == np.inf or self.policy.span_of_never == np.inf:  # a failure renews, so every cost is bounded
            return None
        if self.is_too_uncertain:
            return Withheld.TOO_UNCERTAIN
        is_doubtful = not posterior.is_point and posterior.credited.wear_out < ESTABLISHED
        if best > FAR * posterior.reach > 0 and (is_doubtful or needs_clear_gain):
            return Withheld.BEYOND_RECORDS
        if needs_clear_gain and self.policy.gain_over_never(best) < NEAR_OPTIMAL:
            return Withheld.SLIGHT_GAIN
        return None

    @property
    def is_too_uncertain(self) -> bool:
        """Whether the bound on runaway repairs, and not the records, would set the advice."""
        best = self.choice.recommended
        if not (self.is_bounded and best < np.inf and self.policy.span_of_never < np.inf):
            return False
        median, lower, _ = credible(self.choice.optimum)
        return median > WIDEST * lower or not lower <= best < self.policy.bound_rules_from

    @property
    def run_on(self) -> Choice:
        return replace(self.choice, recommended=np.inf, cost=self.policy.cost_of_never, near=None)
