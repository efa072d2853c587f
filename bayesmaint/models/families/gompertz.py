"""Gompertz lives."""

import numpy as np

from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, log_exprel, log_softplus, namespace
from bayesmaint.laws.family import LifeFamily
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.lifetimes import LifetimeModel


class GompertzHazard(LifeFamily):
    shape_name = "shape"
    scale_name = "scale"
    formula = "(exp(shape*t/scale) - 1)/(exp(shape) - 1)"
    monotone = True

    @staticmethod
    def log_relative_age(shape: Tensor, log_level: Tensor) -> Tensor:
        return log_softplus(log_level + log(shape) + log_exprel(shape)) - log(shape)

    def log_cumulative(self, age: Tensor) -> Tensor:
        return log(age) - self.log_scale + log_exprel(self._growth(age)) - log_exprel(self.shape)

    def log_hazard(self, age: Tensor) -> Tensor:
        return self._growth(age) - self.log_scale - log_exprel(self.shape)

    @property
    def final_hazard(self) -> Array:
        return np.full(self.layout, np.inf)

    def _growth(self, age: Tensor) -> Tensor:
        """shape*t/scale, held within the range of a float."""
        growth = log(self.shape) + log(age) - self.log_scale
        return exp(namespace(growth).minimum(growth, 200.0))


@model_class
class Gompertz(LifetimeModel):
    """Gompertz lives: the hazard grows by a factor exp(`shape`) in each `scale`, the age by which 63% have failed."""

    name = "gompertz"
    law = GompertzHazard
    assumes_wear = True

    shape: Uncertain = None
    scale: Uncertain = None
