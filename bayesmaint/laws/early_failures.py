"""Laws of early failures. Each formula takes arrays of draws or PyTensor variables."""

from dataclasses import dataclass

import numpy as np

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, log1mexp, log_chance_of_failure, log_softplus, namespace
from bayesmaint.laws.base import Law
from bayesmaint.laws.weibull import PowerLawHazard


@dataclass(frozen=True, eq=False)
class TwoWeibulls(Law):
    """H(t) = (t/early_scale)^early_shape + (t/scale)^shape."""

    early_shape: Tensor
    log_early_scale: Tensor
    shape: Tensor
    log_scale: Tensor

    @property
    def early(self) -> PowerLawHazard:
        return PowerLawHazard(self.early_shape, self.log_early_scale)

    @property
    def wear(self) -> PowerLawHazard:
        return PowerLawHazard(self.shape, self.log_scale)

    def log_cumulative(self, age: Tensor) -> Tensor:
        return namespace(self.shape).logaddexp(self.early.log_cumulative(age), self.wear.log_cumulative(age))

    def log_hazard(self, age: Tensor) -> Tensor:
        return namespace(self.shape).logaddexp(self.early.log_hazard(age), self.wear.log_hazard(age))

    def log_age(self, log_level: Tensor) -> Tensor:
        """By Newton's method from above: the log of H is convex in the log of age."""
        log_level = np.clip(log_level, -1e4, 1e4)
        log_age = np.minimum(self.early.log_age(log_level), self.wear.log_age(log_level))
        for _ in range(8):
            early, wear = (np.exp(law.shape * (log_age - law.log_scale) - log_level) for law in (self.early, self.wear))
            log_age = log_age - np.log(early + wear) * (early + wear) / (self.early_shape * early + self.shape * wear)
        return log_age

    @property
    def final_hazard(self) -> Array:
        return self.early.final_hazard + self.wear.final_hazard


@dataclass(frozen=True, eq=False)
class LimitedWeibull(Law):
    """F(t) = share (1 - exp(-(t/scale)^shape)). The rest of the population never fails."""

    share: Tensor
    shape: Tensor
    log_scale: Tensor

    @property
    def prone(self) -> PowerLawHazard:
        return PowerLawHazard(self.shape, self.log_scale)

    def log_cumulative(self, age: Tensor) -> Tensor:
        """H = log(1 + the odds of having failed)."""
        failed = log(self.share) + log_chance_of_failure(self.prone.log_cumulative(age))
        return log_softplus(failed - self._log_survival(age))

    def log_hazard(self, age: Tensor) -> Tensor:
        return log(self.share) + self.prone.log_hazard(age) - self._worn(age) - self._log_survival(age)

    def log_age(self, log_level: Tensor) -> Tensor:
        among_prone = np.minimum(log_chance_of_failure(log_level) - log(self.share), 0.0)
        return self.prone.log_age(log(-log1mexp(among_prone)).clip(among_prone))

    def mean_cycle(self, age: Array | float) -> Array:
        return (1 - self.share) * np.where(self.share < 1, age, 0.0) + self.share * self.prone.mean_cycle(age)

    @property
    def final_hazard(self) -> Array:
        return np.where(self.share < 1, 0.0, self.prone.final_hazard)

    @property
    def wears_out(self) -> Array:
        """Among those that can fail."""
        return np.broadcast_to(self.shape > 1, self.layout)

    def _worn(self, age: Tensor) -> Tensor:
        return exp(namespace(self.shape).minimum(self.prone.log_cumulative(age), 200.0))

    def _log_survival(self, age: Tensor) -> Tensor:
        xp = namespace(self.shape)
        return xp.logaddexp(log(xp.maximum(1 - self.share, 1e-300)), log(self.share) - self._worn(age))
