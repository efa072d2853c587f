"""The two ways in which covariates act on any law. With r the ratio that a unit's covariates give it:

accelerated failure time (AFT)    H(t) = H0(t / r)
proportional hazards (PH)         H(t) = r H0(t)
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Self

import numpy as np

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp
from bayesmaint.laws.base import Law


class Effect(StrEnum):
    """What covariates multiply. Its value names their ratios among the draws."""

    LIFE = "life_ratio"
    INTENSITY = "intensity_ratio"

    def on(self, law: Any, log_ratio: Tensor) -> Any:
        """A law that stays within its family keeps its closed forms. Any other is wrapped."""
        if self is Effect.LIFE:
            return law.accelerated(log_ratio) or AcceleratedFailureTime(law, log_ratio)
        return law.multiplied(log_ratio) or ProportionalHazard(law, log_ratio)


def rescaled(law: Law, stretch: float) -> Law:
    """On a clock that counts `stretch` for each unit of the law's own."""
    return law if stretch == 1 else Effect.LIFE.on(law, np.full(law.layout, np.log(stretch)))


@dataclass(frozen=True, eq=False)
class _Regression(Law):
    baseline: Law
    log_ratio: Tensor

    @property
    def wears_out(self) -> Array:
        return np.broadcast_to(self.baseline.wears_out, self.layout)

    @property
    def first_failure(self) -> Law:
        return replace(self, baseline=self.baseline.first_failure)

    @property
    def parameters(self) -> dict[str, Tensor]:
        return self.baseline.parameters | {f"log_ratio_{len(self.baseline.parameters)}": self.log_ratio}

    def mapped(self, function: Callable[[Tensor], Tensor]) -> Self:
        return type(self)(self.baseline.mapped(function), function(self.log_ratio))


class AcceleratedFailureTime(_Regression):
    def log_cumulative(self, age: Tensor) -> Tensor:
        return self.baseline.log_cumulative(age / exp(self.log_ratio))

    def log_hazard(self, age: Tensor) -> Tensor:
        return self.baseline.log_hazard(age / exp(self.log_ratio)) - self.log_ratio

    def log_age(self, log_level: Tensor) -> Tensor:
        return self.baseline.log_age(log_level) + self.log_ratio

    def mean_cycle(self, age: Array | float) -> Array | None:
        at_baseline = self.baseline.mean_cycle(age if np.all(np.isinf(age)) else age / exp(self.log_ratio))
        return None if at_baseline is None else at_baseline * exp(self.log_ratio)

    @property
    def final_hazard(self) -> Array:
        return self.baseline.final_hazard / exp(self.log_ratio)


class ProportionalHazard(_Regression):
    def log_cumulative(self, age: Tensor) -> Tensor:
        return self.baseline.log_cumulative(age) + self.log_ratio

    def log_hazard(self, age: Tensor) -> Tensor:
        return self.baseline.log_hazard(age) + self.log_ratio

    def log_age(self, log_level: Tensor) -> Tensor:
        return self.baseline.log_age(log_level - self.log_ratio)

    @property
    def final_hazard(self) -> Array:
        return self.baseline.final_hazard * exp(self.log_ratio)
