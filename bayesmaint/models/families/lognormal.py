"""Lognormal lives."""

import numpy as np

from bayesmaint.core.inputs.distributions import lognormal_about
from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, floored_log, log, log_ndtr, log_normal_hazard, ndtri_exp
from bayesmaint.laws.family import LifeFamily
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.lifetimes import LifetimeModel


class LogNormalHazard(LifeFamily):
    shape_name = "sigma"
    scale_name = "median"
    formula = "-log(1 - Phi(log(t/median)/sigma))"

    @staticmethod
    def log_relative_age(shape: Tensor, log_level: Tensor) -> Tensor:
        return -shape * ndtri_exp(-exp(log_level))

    @staticmethod
    def mean_life_power(least: float, most: float) -> float:
        return 0.0 if most < 20 else np.inf

    def log_cumulative(self, age: Tensor) -> Tensor:
        sigma, log_median = self.shape, self.log_scale
        return floored_log(-log_ndtr((log_median - log(age)) / sigma))

    def log_hazard(self, age: Tensor) -> Tensor:
        sigma, log_median = self.shape, self.log_scale
        return log_normal_hazard((log(age) - log_median) / sigma) - log(sigma) - log(age)

    @property
    def final_hazard(self) -> Array:
        return np.zeros(self.layout)


@model_class
class LogNormal(LifetimeModel):
    """Lognormal lives: the log life is normal, about log(`median`) with standard deviation `sigma`."""

    name = "lognormal"
    law = LogNormalHazard
    usual_shape = lognormal_about(0.85, 1)  # the spread of log life that the Weibull's default prior implies

    sigma: Uncertain = None
    median: Uncertain = None
