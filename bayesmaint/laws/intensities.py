"""The power law (the Weibull hazard), the log-linear intensity and a constant rate."""

from typing import ClassVar, Self

import numpy as np

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import exp, log, log_exprel
from bayesmaint.laws.base import Law


class PowerLawHazard(Law):
    form_name = "shape"
    size_name = "scale"
    formula = "(t/scale)^shape"

    @classmethod
    def anchored(cls, form: Tensor, log_level: Tensor, age: float) -> Self:
        return cls(form, log(age) - log_level / form)

    def log_cumulative(self, age: Tensor) -> Tensor:
        shape, log_scale = self.form, self.log_size
        return shape * (log(age) - log_scale)

    def log_hazard(self, age: Tensor) -> Tensor:
        shape, log_scale = self.form, self.log_size
        return log(shape) - log_scale + (shape - 1) * (log(age) - log_scale)

    @property
    def final_hazard(self) -> Array:
        shape, log_scale = self.form, self.log_size
        return np.select([shape > 1, shape < 1], [np.inf, 0.0], exp(-log_scale))


class LogLinearHazard(Law):
    form_name: ClassVar[str | None] = "growth"
    size_name = "rate"
    formula = "rate*(exp(growth*t) - 1)/growth"

    @classmethod
    def anchored(cls, form: Tensor, log_level: Tensor, age: float) -> Self:
        return cls(form, log_level - cls(form, 0.0).log_cumulative(age))

    @classmethod
    def form_at(cls, coordinate: Tensor, age: float) -> Tensor:
        return np.sinh(coordinate) / age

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
