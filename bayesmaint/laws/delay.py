"""How a sound unit becomes defective and then fails. Each formula takes arrays of draws or PyTensor variables."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, log1mexp, log_exprel, namespace

EARLY = 1e-4  # in mean times of the faster stage; before it, 1 - survival would be lost to rounding
NEWTON_STEPS = 4


@dataclass(frozen=True, eq=False)
class Stages(ABC):
    """The safety coefficient is the mean time to a defect over that to a failure; the margin is their difference."""

    coefficient: Tensor
    margin: Tensor

    @property
    def time_to_failure(self) -> Tensor:
        return self.margin / (1 - self.coefficient)

    @property
    def time_to_defect(self) -> Tensor:
        return self.coefficient * self.time_to_failure

    def defect(self, age: Array | float) -> Array:
        """The chance that a defect has arisen by this age, whether or not it has become a failure."""
        return -np.expm1(-age / self.time_to_defect)

    @abstractmethod
    def failure(self, age: Array | float) -> Array:
        """The chance of a failure by this age, which may be infinite."""

    @abstractmethod
    def log_running(self, age: Array | float) -> Array:
        """The log of the chance of no failure by this finite age."""

    def failure_between(self, start: float, stop: float) -> Array:
        """The chance that a unit still running at `start` fails by `stop`."""
        return -np.expm1((self.log_running(stop) if stop < np.inf else -np.inf) - self.log_running(start))

    def defective_share(self, age: Array | float) -> Array:
        """The share of the units still running that hold a defect."""
        return -np.expm1(-age / self.time_to_defect - self.log_running(age))

    @abstractmethod
    def age_at(self, failure: Array) -> Array:
        """The age by which the chance of a failure reaches this value, which is above 0 and below 1."""

    @property
    @abstractmethod
    def roc_area(self) -> Array:
        """The area under the curve of `defect` against `failure`."""


class TwoClocks(Stages):
    """Siqueira's law: the ages at a defect and at a failure are each exponential."""

    def failure(self, age: Array | float) -> Array:
        return -np.expm1(-age / self.time_to_failure)

    def log_running(self, age: Array | float) -> Array:
        return -age / self.time_to_failure

    def age_at(self, failure: Array) -> Array:
        return -np.log1p(-failure) * self.time_to_failure

    @property
    def roc_area(self) -> Array:
        return 1 / (1 + self.coefficient)


class DelayedFailure(Stages):
    """A defect arrives at an exponential age, and becomes a failure after an exponential delay with mean `margin`."""

    def log_sound(self, age: Tensor) -> Tensor:
        return -age / self.time_to_defect

    def log_defective(self, age: Tensor) -> Tensor:
        slow, fast = self._hazards(age)
        return log(age / self.time_to_defect) - slow + log_exprel(slow - fast)

    def log_failed(self, age: Tensor) -> Tensor:
        slow, fast = self._hazards(age)
        xp = namespace(slow)
        series = log(slow) + log(fast / 2) - (slow + fast) / 3
        return xp.where(fast < EARLY, series, log1mexp(xp.minimum(self.log_running(age), -1e-300)))

    def failure(self, age: Array | float) -> Array:
        finite = np.isfinite(age)
        return np.where(finite, exp(self.log_failed(np.where(finite, age, 0.0))), 1.0)

    def age_at(self, failure: Array) -> Array:
        # The cumulative hazard is convex, so Newton's steps close in from above after the first.
        target = -np.log1p(-failure)
        age = np.sqrt(2 * target * self.time_to_defect * self.margin) + target * self.time_to_failure
        for _ in range(NEWTON_STEPS):
            age = age + (self.log_running(age) + target) * self.margin / self.defective_share(age)
        return age

    def defective_share(self, age: Array | float) -> Array:
        with np.errstate(over="ignore"):
            odds = age / self.time_to_defect * exprel(age / self.time_to_defect - age / self.margin)
        return 1 - 1 / (1 + odds)

    def mean_cycle(self, age: Array | float) -> Array:
        """The mean time to a failure or to this age: the time spent sound, and the time spent defective."""
        return self.time_to_defect * self.defect(age) + self.margin * self.failure(age)

    @property
    def roc_area(self) -> Array:
        return 1 - self.coefficient / 2

    def log_running(self, age: Tensor) -> Tensor:
        slow, fast = self._hazards(age)
        return namespace(slow).log1p(slow * exp(log_exprel(slow - fast))) - slow

    def _hazards(self, age: Tensor) -> tuple[Tensor, Tensor]:
        """The cumulative hazards of the slower and the faster stage."""
        onset, decay = age / self.time_to_defect, age / self.margin
        xp = namespace(onset)
        return xp.minimum(onset, decay), xp.maximum(onset, decay)
