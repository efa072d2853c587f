"""Log-logistic lives."""

import numpy as np

from bayesmaint.core.inputs.distributions import lognormal_about
from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, log_exprel, log_softplus
from bayesmaint.laws.family import LifeFamily
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.lifetimes import LifetimeModel


class LogLogisticHazard(LifeFamily):
    shape_name = "shape"
    scale_name = "median"
    formula = "log(1 + (t/median)^shape)"

    @staticmethod
    def log_relative_age(shape: Tensor, log_level: Tensor) -> Tensor:
        return (log_level + log_exprel(exp(log_level))) / shape

    @staticmethod
    def mean_life_power(least: float, most: float) -> float:
        return 1 / least if least > 1.001 else np.inf

    def log_cumulative(self, age: Tensor) -> Tensor:
        return log_softplus(self._log_odds(age))

    def log_hazard(self, age: Tensor) -> Tensor:
        return log(self.shape) - log(age) - exp(log_softplus(-self._log_odds(age)))

    def mean_cycle(self, age: Array | float) -> Array | None:
        if np.ndim(age) or age < np.inf:
            return None
        return np.where(self.shape > 1, exp(self.log_scale) / np.sinc(1 / np.maximum(self.shape, 1)), np.inf)

    @property
    def final_hazard(self) -> Array:
        return np.zeros(self.layout)

    def _log_odds(self, age: Tensor) -> Tensor:
        shape, log_median = self.shape, self.log_scale
        return shape * (log(age) - log_median)


@model_class
class LogLogistic(LifetimeModel):
    """Log-logistic lives: the odds of having failed by age t are (t/`median`)^`shape`."""

    name = "log-logistic"
    law = LogLogisticHazard
    usual_shape = lognormal_about(2.1, 1)  # the spread of log life that the Weibull's default prior implies

    shape: Uncertain = None
    median: Uncertain = None
