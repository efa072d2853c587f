"""The log-linear intensity and a constant rate."""

from typing import ClassVar, Self

import numpy as np

from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, log_exprel
from bayesmaint.laws.family import Family


class LogLinearHazard(Family):
    shape_name: ClassVar[str | None] = "growth"
    shape_domain = Domain.REAL
    scale_name = "rate"
    formula = "rate*(exp(growth*t) - 1)/growth"
    proportional = monotone = True

    @classmethod
    def at_reference_age(cls, shape: Tensor, log_level: Tensor, age: Tensor) -> Self:
        return cls(shape, log_level - cls(shape, 0.0).log_cumulative(age))

    @classmethod
    def shape_at(cls, coordinate: Tensor, age: float) -> Tensor:
        return np.sinh(coordinate) / age

    @classmethod
    def moved_shape(cls, shape: Tensor, gap: Tensor, age: float) -> Tensor:
        return shape + gap / age

    @classmethod
    def shape_gap(cls, shape: Tensor, other: Tensor, age: float) -> Tensor:
        return (shape - other) * age

    def log_hazard(self, age: Tensor) -> Tensor:
        growth, log_rate = self.shape, self.log_scale
        return log_rate + growth * age

    def log_cumulative(self, age: Tensor) -> Tensor:
        return self.log_increment(0.0 * age, age)

    def log_increment(self, start: Array, stop: Array) -> Tensor:
        growth, length = self.shape, stop - start
        return self.log_hazard(start) + log(length) + log_exprel(growth * length)

    @property
    def final_hazard(self) -> Array:
        growth, log_rate = self.shape, self.log_scale
        return np.select([growth > 0, growth < 0], [np.inf, 0.0], exp(log_rate))


class ConstantHazard(LogLinearHazard):
    """The log-linear law with its growth held at zero."""

    shape_name = None
    formula = "rate*t"
