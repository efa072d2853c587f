"""The log-linear intensity and a constant rate."""

from typing import ClassVar, Self

import numpy as np

from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, log_exprel
from bayesmaint.laws.family import Family


class LogLinearHazard(Family):
    form_name: ClassVar[str | None] = "growth"
    form_domain = Domain.REAL
    size_name = "rate"
    formula = "rate*(exp(growth*t) - 1)/growth"
    proportional = monotone = True

    @classmethod
    def anchored(cls, form: Tensor, log_level: Tensor, age: Tensor) -> Self:
        return cls(form, log_level - cls(form, 0.0).log_cumulative(age))

    @classmethod
    def form_at(cls, coordinate: Tensor, age: float) -> Tensor:
        return np.sinh(coordinate) / age

    @classmethod
    def moved_form(cls, form: Tensor, gap: Tensor, age: float) -> Tensor:
        return form + gap / age

    @classmethod
    def form_gap(cls, form: Tensor, other: Tensor, age: float) -> Tensor:
        return (form - other) * age

    def log_hazard(self, age: Tensor) -> Tensor:
        growth, log_rate = self.form, self.log_size
        return log_rate + growth * age

    def log_cumulative(self, age: Tensor) -> Tensor:
        return self.log_increment(0.0 * age, age)

    def log_increment(self, start: Array, stop: Array) -> Tensor:
        growth, length = self.form, stop - start
        return self.log_hazard(start) + log(length) + log_exprel(growth * length)

    @property
    def final_hazard(self) -> Array:
        growth, log_rate = self.form, self.log_size
        return np.select([growth > 0, growth < 0], [np.inf, 0.0], exp(log_rate))


class ConstantHazard(LogLinearHazard):
    """The log-linear law with its growth held at zero."""

    form_name = None
    formula = "rate*t"
