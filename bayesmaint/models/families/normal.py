"""Normal lives, cut off at zero."""

import numpy as np

from bayesmaint.core.inputs.distributions import lognormal_about
from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, floored_log, log, log_ndtr, log_normal_hazard, ndtri_exp
from bayesmaint.laws.family import LifeFamily
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.lifetimes import LifetimeModel


class NormalHazard(LifeFamily):
    shape_name = "cv"
    scale_name = "mean"
    formula = "-log(Phi((1 - t/mean)/cv) / Phi(1/cv))"
    monotone = True

    @staticmethod
    def log_relative_age(shape: Tensor, log_level: Tensor) -> Tensor:
        return floored_log(1 - shape * ndtri_exp(log_ndtr(1 / shape) - exp(log_level)))

    def log_cumulative(self, age: Tensor) -> Tensor:
        cv, log_mean = self.shape, self.log_scale
        return floored_log(log_ndtr(1 / cv) - log_ndtr((1 - exp(log(age) - log_mean)) / cv))

    def log_hazard(self, age: Tensor) -> Tensor:
        cv, log_mean = self.shape, self.log_scale
        return log_normal_hazard((exp(log(age) - log_mean) - 1) / cv) - log(cv) - log_mean

    @property
    def final_hazard(self) -> Array:
        return np.full(self.layout, np.inf)


@model_class
class Normal(LifetimeModel):
    """Normal lives, with standard deviation `cv` times `mean` before the distribution is cut off at zero."""

    name = "normal"
    law = NormalHazard
    assumes_wear = True
    usual_shape = lognormal_about(0.4, 0.8)

    cv: Uncertain = None
    mean: Uncertain = None
