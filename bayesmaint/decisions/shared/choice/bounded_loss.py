"""The loss by which a setting is chosen: the expected cost, or a bounded loss where a few draws would rule that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.monte_carlo import few_draws_rule
from bayesmaint.core.results.intervals import credible
from bayesmaint.decisions.shared.choice.mechanism import Choice, Policy, Truncated, decide

UNMOVED = 0.01  # a bound that moves the advice by less than this is not used


@dataclass(frozen=True, eq=False)
class BayesAction:
    """The choice of least posterior expected loss, and the policy whose cost is that loss."""

    policy: Policy
    choice: Choice
    optimum_by_law: Array | None = None  # if the loss is bounded: each draw's, at the median costs

    @classmethod
    def of(cls, policy: Policy) -> "BayesAction":
        """By the expected cost, unless a few draws of the law rule it. The draws keep their own optima either way."""
        plain = cls._plain(policy)
        if not plain.is_ruled:
            return plain
        # A cost's mean exists, however wide its range.
        by_law = plain if policy.costs_are_known else cls._plain(policy.at_median_costs())
        if not by_law.is_ruled:
            return plain
        bounded = policy.bounded().for_deciding()
        choice = decide(bounded)
        if not plain.cost_is_ruled and abs(choice.recommended / plain.choice.recommended - 1) < UNMOVED:
            return plain
        if isinstance(bounded, type(plain.policy) | Truncated):
            choice = replace(choice, optimum=plain.choice.optimum)
        return cls(bounded, choice, by_law.choice.optimum)

    @classmethod
    def _plain(cls, policy: Policy) -> "BayesAction":
        return cls(policy := policy.for_deciding(), decide(policy))

    @property
    def is_bounded(self) -> bool:
        return self.optimum_by_law is not None

    @cached_property
    def cost_is_ruled(self) -> bool:
        return bool(few_draws_rule(self.policy.reported(self.choice).cost))

    @cached_property
    def is_ruled(self) -> bool:
        return self.cost_is_ruled or self.policy.few_draws_set(self.choice.recommended)

    @cached_property
    def optimum_spread(self) -> tuple[float, float]:
        """The median and the lower credible limit of the optimum by law, which matter only to a bounded loss."""
        return (np.nan, np.nan) if self.optimum_by_law is None else credible(self.optimum_by_law)[:2]

    @property
    def may_run_away(self) -> bool:
        """Whether there is an interval, and a failure does not renew. If it does, every cost is bounded."""
        return self.choice.recommended < np.inf and self.policy.span_of_never < np.inf

    @property
    def run_on(self) -> Choice:
        return replace(self.choice, recommended=np.inf, cost=self.policy.cost_of_never, near=None)
