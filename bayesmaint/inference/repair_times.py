"""Repair times as a gamma distribution with unknown mean and coefficient of variation, for both engines."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import is_symbolic, log, namespace
from bayesmaint.core.distributions import Distribution, Fixed

LEAST_VARIATION = 0.02  # times that are all recorded as equal were rounded, and would have an unbounded likelihood


@dataclass(frozen=True)
class RepairTimes:
    """The sufficient statistics."""

    count: int
    average: float
    log_gap: float  # the log of the arithmetic over the geometric mean

    @classmethod
    def of(cls, times: Array) -> Self:
        gap = np.log(times.mean()) - np.log(times).mean()
        return cls(times.size, times.mean(), max(gap, LEAST_VARIATION**2 / 2))

    def log_likelihood(self, mean: Tensor, variation: Tensor) -> Tensor:
        shape, ratio = variation**-2.0, self.average / mean
        log_gamma = namespace(shape).gammaln(shape) if is_symbolic(shape) else gammaln(shape)
        mean_log = np.log(self.average) - self.log_gap
        return float(self.count) * (shape * (log(shape) + log(ratio) - ratio - self.log_gap) - log_gamma - mean_log)

    def likeliest_variation(self, mean: float) -> float:
        found = minimize_scalar(
            lambda x: -self.log_likelihood(mean, np.exp(x)), bounds=(-8, 8), options={"xatol": 1e-9}
        )
        return float(np.exp(found.x))

    def variables(self, mean_prior: Distribution, variation_prior: Distribution) -> tuple[Tensor, Tensor]:
        """The same two parameters and their likelihood, added to the PyMC model in context."""
        import pymc as pm

        from bayesmaint.inference.pymc_model import Symbols

        variable = Symbols().with_prior
        mean, variation = variable("repair_time", mean_prior), variable("repair_variation", variation_prior)
        if not (isinstance(mean_prior, Fixed) and isinstance(variation_prior, Fixed)):
            pm.Potential("repair_likelihood", self.log_likelihood(mean, variation))
        return mean, variation
