"""The default prior of a law's scale: Jeffreys' for a Poisson mean, made proper. Whatever the shape,

    m = sum of H(stop) - H(start) over the mode's own exposure  ~  Gamma(1/2, a tiny rate)

So records with no failure leave the shape at its prior, and no single age has any special standing.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, gammaln

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import NEARLY_ZERO, exp, log, namespace
from bayesmaint.core.numerics.search import crossing
from bayesmaint.inference.failures.likelihood import GivenShape, Sums
from bayesmaint.laws.base import Law
from bayesmaint.laws.family import Family
from bayesmaint.records.observations import Observations, Spans

SHAPE = 0.5
RATE = 1e-6
STEP = 0.01  # of the log level, for the Jacobian
LOWEST_LEVEL = -22.0  # below this, rounding spoils the hazard of a normal life
HIGHEST_LEVEL = 50.0

LogExpected = Callable[[Family], Tensor]  # log m under a law


class Expected(NamedTuple):
    """What is expected of a mode whose trend is not all of its law."""

    under: LogExpected
    log_share: Tensor = 0.0  # of those failures that can occur


@dataclass(frozen=True, eq=False)
class DefaultPrior(ABC):
    """Of log m."""

    exposure: Spans  # with none, m is the level: the failures expected of one unit from new to the reference age

    @abstractmethod
    def log_density(self, log_expected: Tensor) -> Tensor: ...

    @abstractmethod
    def quantile(self, probability: Array) -> Array: ...

    def overcount(self, data: Observations) -> float:
        """The power of the shape by which this prior overstates the evidence of wear-out."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Jeffreys(DefaultPrior):
    shape: float = SHAPE

    def log_density(self, log_expected: Tensor) -> Tensor:
        return self.shape * (log_expected + np.log(RATE)) - RATE * exp(log_expected) - gammaln(self.shape)

    def quantile(self, probability: Array) -> Array:
        return log(gammaincinv(self.shape, probability) / RATE)

    def overcount(self, data: Observations) -> float:
        """It is exactly 0 where every watch ends at a set age, and exactly 1 where every watch ends at a failure, since
        the exposure then depends on the failures. Between those, the square was fitted to simulations. It matters
        little in one sample, but where many share a shape it adds up, and does not fade.
        """
        return data.share_ended**2


@dataclass(frozen=True, eq=False)
class LevelPrior:
    """The same prior at given values of the shape, as a density of the log level."""

    prior: DefaultPrior
    given: GivenShape
    expected: Expected | None = None

    @cached_property
    def log_exposure(self) -> Tensor:
        """log m at a level of one."""
        if not self.prior.exposure.stop.size:
            return 0.0
        if self.expected is None and self.prior.exposure is self.given.data.exposure:
            return self.given.unit_level.log_exposure
        return self._at_level_one

    @property
    def likely(self) -> Tensor:
        """About where the likelihood of the log level peaks."""
        given, data = self.given, self.given.data
        if self.expected is None:
            return given.likely_log_level if data.size else 0.0
        if data.bracketed.weight.size:
            log_failures = given.likely_log_level + given.unit_level.log_exposure
        else:
            log_failures = np.log(data.failures + 0.5)
        return log_failures - self._at_level_one - self.expected.log_share

    def log_density(self, log_level: Tensor) -> Tensor:
        if self.given.law.proportional or not self.prior.exposure.stop.size:
            return self.prior.log_density(log_level + self.log_exposure)
        xp = namespace(log_level)
        near = xp.maximum(log_level, LOWEST_LEVEL)
        below, above = self._log_expected(near - STEP), self._log_expected(near + STEP)
        slope = xp.maximum((above - below) / (2 * STEP), NEARLY_ZERO)
        return self.prior.log_density((below + above) / 2 + log_level - near) + log(slope)

    def quantile(self, probability: Array) -> Array:
        log_expected = self.prior.quantile(probability)
        if self.given.law.proportional or not self.prior.exposure.stop.size:
            return log_expected - self.log_exposure
        lowest = np.full(probability.shape, LOWEST_LEVEL)
        return crossing(lambda level: self._log_expected(log(level)), log_expected, lowest, HIGHEST_LEVEL)

    @cached_property
    def _at_level_one(self) -> Tensor:
        return self._log_expected(NEARLY_ZERO)

    def _log_expected(self, log_level: Tensor) -> Tensor:
        law = self.given.law_at(log_level)
        return self.expected.under(law) if self.expected else log_expected(law, self.prior.exposure)


def log_expected(law: Law, exposure: Spans) -> Tensor:
    return Sums.of(law, Observations(exposure=exposure)).log_exposure
