"""Periodic inspection, for a defect or a hidden failure: its interval, on a grid or under a limit, in words too."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.wording import number, percent
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.decisions.shared.answers.words import IntervalWords
from bayesmaint.decisions.shared.choice.constrained_search import on_grid
from bayesmaint.decisions.shared.choice.limits import Limits
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL, Choice, near_optimal
from bayesmaint.decisions.shared.choice.tabulated import TabulatedPolicy
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, settings_among
from bayesmaint.decisions.shared.costs.inputs import as_setting

MOST_DRAWS = 100_000  # each has a table of costs of its own


def check_draws(draws: object) -> None:
    if isinstance(draws, int) and draws > MOST_DRAWS:
        raise InputError(f"draws: {draws:,} are too many for this question. Ask for at most {MOST_DRAWS:,}.")


def interval_limits(step: float | None, limit: float | str | None) -> Limits:
    limits = Limits(step=step, longest=as_setting(limit, "limit"))
    if limits.step and limits.longest and limits.step > limits.longest:
        raise InputError(f"step: no multiple of {limits.step:g} keeps to the limit of {limit}. Give a smaller step.")
    return limits


@dataclass(frozen=True, eq=False, repr=False)
class PeriodicInspection(IntervalDecision):
    limits: Limits = field(default_factory=Limits, kw_only=True)

    def __post_init__(self) -> None:
        check_draws(self.posterior.size)
        super().__post_init__()

    @property
    def expected_regret(self) -> float:
        """What perfect information would be worth, leaving limits aside."""
        return float(self.unrestricted.regret.mean())

    @property
    def longest(self) -> float:
        """That the limits allow."""
        return self.limits.up_to(np.inf)

    @property
    def step(self) -> float | None:
        return self.limits.step

    def margins(self, setting: float) -> list[Array]:
        return [np.array([1 - setting / self.longest])]

    @property
    def is_held_back(self) -> bool:
        return self.recommended != self.unrestricted.recommended

    @property
    def loss_table(self) -> LossTable:
        """Limits are left aside."""
        return self.loss_table_of(self.unrestricted, settings_among(self.unrestricted.optimum, bool(self.limits.step)))

    @cached_property
    def unrestricted(self) -> Choice:
        """With no limit but the step."""
        return self.pricing.reported(self._on_grid)

    @cached_property
    def choice(self) -> Choice:
        policy, choice, step = self.pricing, self._on_grid, self.limits.step
        if (best := min(choice.recommended, self.longest)) == np.inf or (step is None and self.longest == np.inf):
            return self.unrestricted
        return policy.reported(
            replace(choice, recommended=best, cost=policy.cost(best), near=partial(self._near, best))
        )

    def _near(self, best: float) -> tuple[float, float]:
        (low, high), step = near_optimal(self.pricing, self._on_grid.optimum, best), self.limits.step
        low = step * max(float(np.ceil(low / step)), 1) if step else low
        return min(low, best), self.limits.up_to(min(high, self.longest))

    @cached_property
    def _on_grid(self) -> Choice:
        return on_grid(self.pricing, cast(TabulatedPolicy, self.pricing).decided(), self.limits.step)


class PeriodicInspectionWords(IntervalWords):
    result: PeriodicInspection

    def every(self, interval: float) -> str:
        return f"every {self.time(interval)}" if interval < np.inf else "never"

    def against(self, other: float, name: str) -> str:
        if other == self.result.recommended:
            return f"That is no change from {name}."
        saving = self.result.saving_over(other)
        ruled_out = ", which the limit rules out" if other > self.result.longest else ""
        return f"Against {name}{ruled_out}, it {self.saves(saving)}."

    def on_present(self) -> Iterator[str]:
        if (current := self.result.current) is not None:
            yield self.against(
                current, f"the present {self.time(current) if current < np.inf else 'practice of never'}"
            )

    def on_limit(self) -> Iterator[str]:
        plan = self.result
        if plan.is_held_back:
            yield f"The limit sets that. By cost alone it would be {self.every(plan.unrestricted.recommended)}."

    def on_certainty(self) -> Iterator[str]:
        plan = self.result
        if plan.near_optimal is None:
            return
        low, high = plan.near_optimal
        if number(low) != number(high):
            reach = f"to {self.time(high)}" if high < np.inf else f"{plan.posterior.time_unit} up, never included,"
            least = "the least expected cost" + (" that the limit allows" if plan.is_held_back else "")
            yield f"Anything from {number(low)} {reach} comes within {NEAR_OPTIMAL:.0%} of {least}."
        if doubt := self.on_optimum("interval", on_grid=plan.limits.step is not None):
            if plan.probability_never >= 0.005:
                doubt += f" The probability that never is best is {percent(plan.probability_never)}."
            if not plan.is_held_back:
                regret = plan.expected_regret / plan.choice.cost.mean()
                doubt += f" Perfect information would save {percent(regret)} of the cost."
            yield doubt
