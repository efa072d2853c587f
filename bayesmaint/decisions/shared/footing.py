"""The loss by which a setting is chosen: the expected cost, or a bounded loss where a few draws would rule that."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesmaint.core.monte_carlo import few_draws_rule
from bayesmaint.decisions.shared.mechanism import Choice, Policy, Truncated, decide

UNMOVED = 0.01  # a bound that moves the advice by less than this is not used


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

    @property
    def may_run_away(self) -> bool:
        """Whether there is an interval, and a failure does not renew. If it does, every cost is bounded."""
        return self.choice.recommended < np.inf and self.policy.span_of_never < np.inf

    @property
    def run_on(self) -> Choice:
        return replace(self.choice, recommended=np.inf, cost=self.policy.cost_of_never, near=None)
