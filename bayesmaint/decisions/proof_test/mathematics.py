"""A hidden failure that only a test, every T, reveals. A unit that is found failed is renewed at once.

At the time s after a test, a unit with reliability R has failed with the chance

    q(s) = 1 - R(s)                                           if every test renews it
    q(s) = sum of (R(kT) - R(kT + s)) / sum of R(kT)          in the long run if not, over k >= 0

The protection is down when fewer than k of its n units work. U(T) is the mean of that chance over 0 < s < T, and

    C(T) = test / T + demand rate * loss * U(T)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import comb

from bayesmaint.core.arrays import Array
from bayesmaint.core.search import crossing
from bayesmaint.decisions.shared.tabulated import TabulatedPolicy
from bayesmaint.laws.life import Life
from bayesmaint.laws.periodic import SHARES, WEIGHTS, Periodic

SPENT = 16.0  # a cumulative hazard that no unit outlasts
RARE = 1e-14  # and one that none reaches
LONGEST = 1e100


@dataclass(frozen=True, eq=False)
class Protection:
    life: Life
    renews: bool
    needed: int
    units: int
    common: Array  # the share of the hazard that fails all units together

    def unavailability(self, interval: Array) -> Array:
        """With one interval for each draw."""
        top = np.minimum(interval, self.spent)
        since = self.life.location * self.renews  # nothing fails sooner
        width = np.maximum(top - since, 0.0)
        down = self.down(self._failed(since + width * SHARES[:, None], interval))
        return (width * (WEIGHTS @ down) + (interval - top) * self.down(self._failed(top, interval))) / interval

    def down(self, failed: Array) -> Array:
        """The chance that too few units work, if each has failed with this chance."""
        if self.units == 1:
            return failed
        with np.errstate(divide="ignore"):
            log_works = np.log1p(-failed.clip(max=1.0)).clip(-700.0)
        alone, together = -np.expm1((1 - self.common) * log_works), -np.expm1(self.common * log_works)
        working = range(self.needed)
        too_few = sum(comb(self.units, up) * (1 - alone) ** up * alone ** (self.units - up) for up in working)
        return together + (1 - together) * too_few

    def longest_within(self, bound: float) -> Array:
        """Each draw's interval at which the unavailability reaches the bound."""
        low = np.log(self.life.age_at(np.full(self.common.shape, RARE)).clip(1 / LONGEST, LONGEST)) - 20
        high = np.log(self.spent / (1 - bound)) + 1
        logs = crossing(lambda interval: np.log(self.unavailability(interval).clip(1e-300)), np.log(bound), low, high)
        return np.exp(logs)

    @cached_property
    def spent(self) -> Array:
        return self.life.age_at(np.full(self.common.shape, SPENT)).clip(1 / LONGEST, LONGEST)

    def _failed(self, since: Array, interval: Array) -> Array:
        if self.renews:
            return self.life.failed_by(since)
        tested = Periodic(self.life, interval)
        return tested.ends_between(np.zeros(interval.shape), since) / (1 + tested.passed)


@dataclass(frozen=True, eq=False)
class ProofTesting(TabulatedPolicy):
    protection: Protection
    test: Array
    at_stake: Array  # the demand rate times the loss

    def exact(self, setting: Array) -> Array:
        return self.test / setting + self.at_stake * self.protection.unavailability(setting)

    @property
    def cost_of_never(self) -> Array:
        return self.at_stake

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """Tests alone cost more than having no protection, if they come oftener than test / at stake."""
        high = self.protection.spent
        return np.minimum(self.test / self.at_stake / 4, high / 100), high
