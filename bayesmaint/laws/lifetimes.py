"""Laws whose size stretches time: the Weibull, the lognormal and the normal."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.special import gamma, gammainc, gammaln

from bayesmaint.core.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.backend import exp, log, log_ndtr, namespace, ndtri_exp
from bayesmaint.laws.base import Law

LOG_ROOT_2_PI = np.log(2 * np.pi) / 2
SERIES_TERMS = np.arange(24)
SERIES_REACH = (1e-16 * gamma(SERIES_TERMS + 2)) ** (1 / (SERIES_TERMS + 1))  # up to this H, each term may be the last


class LifeLaw(Law):
    @staticmethod
    @abstractmethod
    def log_relative_age(form: Tensor, log_level: Tensor) -> Tensor:
        """The log of age over size at which the log cumulative hazard reaches `log_level`."""

    @classmethod
    def anchored(cls, form: Tensor, log_level: Tensor, age: float) -> Self:
        return cls(form, log(age) - cls.log_relative_age(form, log_level))

    def log_age(self, log_level: Tensor) -> Tensor:
        return self.log_size + self.log_relative_age(self.form, log_level)

    def mean_cycle(self, age: Array | float) -> Array | None:
        """The integral of the survival function up to `age`, if it has a closed form."""
        return None


class PowerLawHazard(LifeLaw):
    """The Weibull hazard, which is also the power-law intensity."""

    form_name: ClassVar[str | None] = "shape"
    size_name = "scale"
    formula = "(t/scale)^shape"

    @staticmethod
    def log_relative_age(form: Tensor, log_level: Tensor) -> Tensor:
        return log_level / form

    def log_cumulative(self, age: Tensor) -> Tensor:
        shape, log_scale = self.form, self.log_size
        return shape * (log(age) - log_scale)

    def log_hazard(self, age: Tensor) -> Tensor:
        shape, log_scale = self.form, self.log_size
        return log(shape) - log_scale + (shape - 1) * (log(age) - log_scale)

    def multiplied(self, log_ratio: Tensor) -> Self:
        return type(self)(self.form, self.log_size - log_ratio / self.form)

    def mean_cycle(self, age: Array | float) -> Array:
        """age * sum of (-H)^n / (n! (n shape + 1)). Where H is too large for that, the incomplete gamma function."""
        level = np.asarray(exp(self.log_cumulative(age)))
        late = ~(level <= SERIES_REACH[-1])
        early, share = np.where(late, 0.0, level), np.zeros(level.shape)
        for coefficient in self._series[np.searchsorted(SERIES_REACH, early.max(initial=0)) :: -1]:
            share *= early
            share += coefficient
        share *= age
        if late.any():
            shape, log_mean, ages = (np.broadcast_to(x, late.shape)[late] for x in (self.form, self._log_mean, age))
            closed = exp(log_mean + log(gammainc(1 / shape, level[late])))
            share[late] = np.where(closed == 0, ages, np.minimum(closed, exp(LARGEST_LOG)))
        return share

    @cached_property
    def _series(self) -> Array:
        n = SERIES_TERMS.reshape(-1, *[1] * np.ndim(self.form))
        return (-1.0) ** n / gamma(n + 1) / (n * self.form + 1)

    @cached_property
    def _log_mean(self) -> Array:
        return self.log_size + gammaln(1 + 1 / self.form)

    @property
    def final_hazard(self) -> Array:
        shape, log_scale = self.form, self.log_size
        return np.select([shape > 1, shape < 1], [np.inf, 0.0], exp(-log_scale))


class ExponentialHazard(PowerLawHazard):
    form_name = None
    held_form = 1.0
    formula = "t/scale"


class LogNormalHazard(LifeLaw):
    form_name = "sigma"
    size_name = "median"
    formula = "-log(1 - Phi(log(t/median)/sigma))"
    proportional = False

    @staticmethod
    def log_relative_age(form: Tensor, log_level: Tensor) -> Tensor:
        return -form * ndtri_exp(-exp(log_level))

    def log_cumulative(self, age: Tensor) -> Tensor:
        sigma, log_median = self.form, self.log_size
        return _floored_log(-log_ndtr((log_median - log(age)) / sigma))

    def log_hazard(self, age: Tensor) -> Tensor:
        sigma, log_median = self.form, self.log_size
        return _log_normal_hazard((log(age) - log_median) / sigma) - log(sigma) - log(age)

    @property
    def final_hazard(self) -> Array:
        return np.zeros_like(self.log_size)


class NormalHazard(LifeLaw):
    """A normal life with standard deviation cv*mean, cut off at zero."""

    form_name = "cv"
    size_name = "mean"
    formula = "-log(Phi((1 - t/mean)/cv) / Phi(1/cv))"
    proportional = False

    @staticmethod
    def log_relative_age(form: Tensor, log_level: Tensor) -> Tensor:
        return _floored_log(1 - form * ndtri_exp(log_ndtr(1 / form) - exp(log_level)))

    def log_cumulative(self, age: Tensor) -> Tensor:
        cv, log_mean = self.form, self.log_size
        return _floored_log(log_ndtr(1 / cv) - log_ndtr((1 - exp(log(age) - log_mean)) / cv))

    def log_hazard(self, age: Tensor) -> Tensor:
        cv, log_mean = self.form, self.log_size
        return _log_normal_hazard((exp(log(age) - log_mean) - 1) / cv) - log(cv) - log_mean

    @property
    def final_hazard(self) -> Array:
        return np.full_like(self.log_size, np.inf)


def _log_normal_hazard(z: Tensor) -> Tensor:
    xp = namespace(z)
    near = xp.clip(z, -1e30, 1e4)  # beyond this the two terms cancel, and the hazard is z
    return -(near**2) / 2 - LOG_ROOT_2_PI - log_ndtr(-near) + log(xp.maximum(z / 1e4, 1.0))


def _floored_log(value: Tensor) -> Tensor:
    return log(namespace(value).maximum(value, 1e-300))
