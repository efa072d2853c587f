"""Repair times as a gamma distribution with unknown mean and coefficient of variation, for both engines."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar

from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import log, log_gamma
from bayesmaint.inference.graph.variables import Variables

LEAST_VARIATION = 0.02  # times that are all recorded as equal were rounded, and would have an unbounded likelihood


@dataclass(frozen=True)
class RepairTimes:
    """The sufficient statistics."""

    count: int
    average: float
    log_gap: float  # the log of the arithmetic over the geometric mean, but no less than rounding would hide
    own_gap: float  # the same as the times give it

    @classmethod
    def of(cls, times: Array) -> Self:
        gap = np.log(times.mean()) - np.log(times).mean()
        return cls(times.size, times.mean(), max(gap, LEAST_VARIATION**2 / 2), gap)

    def log_likelihood(self, mean: Tensor, variation: Tensor) -> Tensor:
        shape, ratio = variation**-2.0, self.average / mean
        mean_log = np.log(self.average) - self.log_gap
        each = shape * (log(shape) + log(ratio) - ratio - self.log_gap) - log_gamma(shape) - mean_log
        return float(self.count) * each

    def log_density(self, times: Array, mean: Tensor, variation: Tensor) -> Tensor:
        """Of each of the times that these sum up. They add up to the likelihood, with its allowance for rounding."""
        floor = self.log_gap - self.own_gap
        each = RepairTimes(1, times, floor, floor)  # type: ignore[arg-type]
        return each.log_likelihood(mean, variation)

    def likeliest_variation(self, mean: float) -> float:
        found = minimize_scalar(
            lambda x: -self.log_likelihood(mean, np.exp(x)), bounds=(-8, 8), options={"xatol": 1e-9}
        )
        return float(np.exp(found.x))

    def define(self, variables: Variables, mean_prior: Distribution, variation_prior: Distribution) -> None:
        """The same two parameters and their likelihood, as part of a model."""
        priors = {"repair_time": mean_prior, "repair_variation": variation_prior}
        values = {name: variables.with_prior(name, prior) for name, prior in priors.items()}
        if variables.with_records and not all(isinstance(prior, Fixed) for prior in priors.values()):
            variables.add("repair_likelihood", self.log_likelihood(*values.values()))
        for name, value in values.items():
            variables.report(name, value)
