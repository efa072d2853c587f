"""The Weibull hazard, which is also the power-law intensity."""

from functools import cached_property
from math import factorial
from typing import ClassVar, Self

import numpy as np
from scipy.special import gamma, gammainc, gammaln

from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.numerics.backend import exp, log
from bayesmaint.laws.family import LifeFamily

SERIES_TERMS = np.arange(24)
SERIES_REACH = (1e-15 * gamma(SERIES_TERMS + 2)) ** (1 / (SERIES_TERMS + 1))  # up to this H, each term may be the last


class PowerLawHazard(LifeFamily):
    shape_name: ClassVar[str | None] = "shape"
    scale_name = "scale"
    formula = "(t/scale)^shape"
    proportional = monotone = True

    @staticmethod
    def log_relative_age(shape: Tensor, log_level: Tensor) -> Tensor:
        return log_level / shape

    @staticmethod
    def mean_life_power(least: float, most: float) -> float:
        return 1 / least if least > 0.01 else np.inf

    def log_cumulative(self, age: Tensor) -> Tensor:
        shape, log_scale = self.shape, self.log_scale
        return shape * (log(age) - log_scale)

    def log_hazard(self, age: Tensor) -> Tensor:
        shape, log_scale = self.shape, self.log_scale
        return log(shape) - log_scale + (shape - 1) * (log(age) - log_scale)

    def multiplied(self, log_ratio: Tensor) -> Self:
        return type(self)(self.shape, self.log_scale - log_ratio / self.shape)

    def mean_cycle(self, age: Array | float) -> Array:
        """age * sum of (-H)^n / (n! (n shape + 1)). Where H is too large for that, the incomplete gamma function."""
        if np.ndim(age) == 0 and age == np.inf:
            return np.broadcast_to(np.minimum(exp(self._log_mean), exp(LARGEST_LOG)), self.layout).copy()
        level = np.asarray(exp(self.log_cumulative(age)))
        highest = level.max(initial=0)
        late = None if highest <= SERIES_REACH[-1] else ~(level <= SERIES_REACH[-1])
        early, share = level if late is None else np.where(late, 0.0, level), np.zeros(level.shape)
        for coefficient in self._series(SERIES_REACH.searchsorted(highest if late is None else early.max()))[::-1]:
            share *= early
            share += coefficient
        share *= age
        if late is not None:
            shape, log_mean, ages = (np.broadcast_to(x, late.shape)[late] for x in (self.shape, self._log_mean, age))
            closed = exp(log_mean + log(gammainc(1 / shape, level[late])))
            share[late] = np.where(closed == 0, ages, np.minimum(closed, exp(LARGEST_LOG)))
        return share

    def _series(self, last: int) -> list[Array]:
        """Its coefficients, each worked out once and only if it is needed."""
        known = self._coefficients
        known |= {n: (-1) ** n / factorial(n) / (n * self.shape + 1) for n in range(last + 1) if n not in known}
        return [known[n] for n in range(last + 1)]

    @cached_property
    def _coefficients(self) -> dict[int, Array]:
        return {}

    @cached_property
    def _log_mean(self) -> Array:
        return self.log_scale + gammaln(1 + 1 / self.shape)

    @property
    def final_hazard(self) -> Array:
        shape, log_scale = self.shape, self.log_scale
        return np.where(shape > 1, np.inf, np.where(shape < 1, 0.0, exp(-log_scale)))


class ExponentialHazard(PowerLawHazard):
    shape_name = None
    held_shape = 1.0
    formula = "t/scale"
