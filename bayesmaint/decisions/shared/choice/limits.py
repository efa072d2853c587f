"""The user's limits on a setting, and the best choice that keeps to as many as can be kept."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesmaint.core.inputs.uncertain import Domain, as_number
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.spelling import PER_DAY, unit_named
from bayesmaint.decisions.shared.choice.constrained_search import on_grid, within
from bayesmaint.decisions.shared.choice.mechanism import Choice, Policy, near_optimal
from bayesmaint.models.posterior import Posterior
from bayesmaint.records.base import UNNAMED_TIME_UNIT

FIRMEST_FIRST = ("longest", "max_failure_chance", "min_availability", "step")
HOURS_IN = {unit: 24 / per_day for unit, per_day in PER_DAY.items()}


@dataclass(frozen=True)
class Limits:
    step: float | None = None
    max_failure_chance: float | None = None
    min_availability: float | None = None
    hours_per_unit: float | None = None
    longest: float | None = None

    def __post_init__(self) -> None:
        if self.longest == np.inf:
            object.__setattr__(self, "longest", None)
        for name, value in vars(self).items():
            if value is not None:
                domain = Domain.PROBABILITY if name in ("max_failure_chance", "min_availability") else Domain.POSITIVE
                object.__setattr__(self, name, as_number(value, name, domain))

    @property
    def given(self) -> list[str]:
        return [name for name in FIRMEST_FIRST if getattr(self, name) is not None]

    @property
    def bind(self) -> bool:
        """Whether there is any but the step."""
        return self.given not in ([], ["step"])

    def up_to(self, longest: float) -> float:
        """The longest setting that keeps to the step and does not pass this. If even one step does, it gives way."""
        longest = min(longest, self.longest or np.inf)
        return float(self.step * np.floor(longest / self.step + 1e-9) or longest) if self.step else longest

    def hours_in(self, time_unit: str) -> float | None:
        name = unit_named(re.sub(r"^(operating|running|calendar) | de opera\w+$", "", time_unit.casefold())) or ""
        return self.hours_per_unit or (1.0 if time_unit == UNNAMED_TIME_UNIT else HOURS_IN.get(name))

    def only(self, names: list[str]) -> "Limits":
        return Limits(hours_per_unit=self.hours_per_unit, **{name: getattr(self, name) for name in names})


@dataclass(frozen=True, eq=False)
class Limited:
    policy: Policy
    downtime: Policy | None  # the same, with hours for costs
    posterior: Posterior
    limits: Limits
    free: Choice  # with no limit and no step
    runs_on: bool  # whether to renew only as late as the limits allow

    @property
    def kept(self) -> Limits:
        return self._solved[0]

    @property
    def choice(self) -> Choice:
        return self._solved[1]

    @cached_property
    def unrestricted(self) -> Choice:
        """With no limit but the step."""
        return self._on_grid(self.kept.step) if self.kept.bind else self.choice

    def availability(self, downtime_rate: Array) -> Array:
        return 1 / (1 + downtime_rate / (self.limits.hours_in(self.posterior.time_unit) or np.nan))

    def failure_chance(self, settings: Array) -> Array:
        """Before each setting: settings by draws."""
        is_timed = np.isfinite(settings)[:, None]
        return np.where(is_timed, -np.expm1(self.posterior.log_survival(np.where(is_timed, settings[:, None], 1.0))), 1)

    @cached_property
    def _solved(self) -> tuple[Limits, Choice]:
        """Each limit gives way only to firmer ones."""
        if choice := self._meeting(self.limits):
            return self.limits, choice
        kept, choice = self.limits.only([]), self.free
        for name in self.limits.given:
            if found := self._meeting(tried := self.limits.only([*kept.given, name])):
                kept, choice = tried, found
        return kept, choice

    def _meeting(self, limits: Limits) -> Choice | None:
        choice, typical = self._on_grid(limits.step), min(self.posterior.horizon, limits.longest or np.inf)
        if not limits.bind:
            return choice
        return within(self.policy, choice, partial(self._least_margin, limits), typical, limits.step, self.runs_on)

    def _on_grid(self, step: float | None) -> Choice:
        choice = on_grid(self.policy, self.free, step)
        if step is None or choice.recommended == np.inf:
            return choice
        low, high = np.array(near_optimal(self.policy, choice.optimum, choice.recommended)) / step
        return replace(choice, near=(step * max(float(np.ceil(low)), 1), step * float(np.floor(high))))

    def margins(self, setting: float) -> list[Array]:
        """By how much each draw keeps within each limit that is kept. A limit is met if the mean is zero or more."""
        return [margin[0] for margin in self._margins(self.kept, np.array([setting]))]

    def _least_margin(self, limits: Limits, settings: Array) -> Array:
        means = (margin.mean(axis=1) for margin in self._margins(limits, settings))
        return np.min([np.ones(settings.shape), *means], axis=0)

    def _margins(self, limits: Limits, settings: Array) -> Iterator[Array]:
        """One for each limit: settings by draws."""
        if limits.longest is not None:
            yield 1 - settings[:, None] / limits.longest
        if limits.max_failure_chance is not None:
            yield limits.max_failure_chance - self.failure_chance(settings)
        if self.downtime is not None and limits.min_availability is not None:
            rates = self.downtime.cost_at(settings[:, None])
            rates = np.where(np.isfinite(settings)[:, None], rates, self.downtime.reported_cost(np.inf))
            yield self.availability(rates) - limits.min_availability
