"""A law in another unit of time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.laws.base import Law
from bayesmaint.laws.weibull import PowerLawHazard


def rescaled(law: Law, stretch: float) -> Law:
    """On a clock that counts `stretch` for each unit of the law's own."""
    if stretch == 1:
        return law
    if isinstance(law, PowerLawHazard):  # which keeps its closed forms
        return type(law)(law.form, law.log_size + np.log(stretch))
    return _Rescaled(law, stretch)


@dataclass(frozen=True, eq=False)
class _Rescaled(Law):
    law: Law
    stretch: float

    def log_cumulative(self, age: Tensor) -> Tensor:
        return self.law.log_cumulative(age / self.stretch)

    def log_hazard(self, age: Tensor) -> Tensor:
        return self.law.log_hazard(age / self.stretch) - np.log(self.stretch)

    def log_age(self, log_level: Tensor) -> Tensor:
        return self.law.log_age(log_level) + np.log(self.stretch)

    @property
    def final_hazard(self) -> Array:
        return self.law.final_hazard / self.stretch

    @property
    def first_failure(self) -> Law:
        return rescaled(self.law.first_failure, self.stretch)

    @property
    def parameters(self) -> dict[str, Tensor]:
        return self.law.parameters

    def mapped(self, function: Callable[[Tensor], Tensor]) -> Self:
        return replace(self, law=self.law.mapped(function))
