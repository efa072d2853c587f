"""One unit of a protection, tested every T: the cumulative hazard x of being failed, so that it works with exp(-x).

A test finds the share c of the hazard H, its coverage. At the time s after a test, that part is

    x = c H(s)                                                       if every test renews the unit
    x = -log(sum of u(j) R((k - j)T + s), over j from 0 to k)        if not, after the k-th test

where R = exp(-c H), and u(j) is the chance that the unit was renewed at the j-th test. In the long run u is constant.
The rest, (1 - c) H(t), builds up over the time t since the whole protection was renewed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.laws.life import Life
from bayesmaint.laws.periodic import Periodic

CERTAIN = 700.0  # a cumulative hazard that stands for any greater
STEPS, STEPS_A_LIFE = 48, 4  # of the renewal equation: in all, and at least so many to the median life


@dataclass(frozen=True, eq=False)
class Channel:
    life: Life
    renews: bool
    found: Array  # the multiple of the life's hazard that tests find
    missed: Array  # and that they miss
    renewal: float  # the time between renewals. If it is infinite, tests find the life's hazard and miss nothing
    repair: Array  # the time for which a unit that is found failed stays so

    def cumulative(self, age: Array) -> Array:
        return np.minimum(-self.life.log_survival(age), 1e150)


@dataclass(frozen=True, eq=False)
class Tested:
    """Periods are the gaps between tests, numbered from the renewal. One before it counts as the last whole one."""

    channel: Channel
    interval: Array  # one for each draw

    @cached_property
    def periods(self) -> Array:
        """The number of whole ones between two renewals."""
        return np.floor(self.channel.renewal / self.interval + 1e-9)

    def hazard(self, period: Array, since: Array) -> Array:
        """Of the failures that tests find: those since the last test, and those that are still under repair."""
        hazard = self._since_test(period, since)
        if self.channel.repair.any():
            tests = np.ceil((self.channel.repair - since) / self.interval).clip(0)
            hazard = hazard + tests * self._since_test(period - 1, self.interval)
        return hazard

    def _since_test(self, period: Array, since: Array) -> Array:
        channel = self.channel
        if channel.renews:
            return channel.found * channel.cumulative(since)
        if channel.renewal == np.inf:
            tested = Periodic(channel.life, self.interval)
            return _as_hazard(tested.ends_between(np.zeros(self.interval.shape), since) / (1 + tested.passed))
        return self._between_renewals(np.where(period < 0, self.periods - 1, period), since)

    def _between_renewals(self, period: Array, since: Array) -> Array:
        """The hazard of a unit that dates from the renewal, times a ratio for those that have been replaced since."""
        channel, interval, step = self.channel, self.interval, self._step
        start = np.minimum(period * interval, STEPS * step - (step + interval) / 2)  # by then it has settled
        position = ((start + interval / 2) / step - 0.5).clip(0, STEPS - 1)
        below, draws = position.astype(int).clip(max=STEPS - 2), np.arange(interval.size)
        midway, whole = (
            logs[below, draws] + (position - below) * (logs[below + 1, draws] - logs[below, draws])
            for logs in self._log_ratios
        )
        ratio = np.exp(whole + (midway - whole) * 2 * (interval - since) / step)
        return ratio * channel.found * np.maximum(channel.cumulative(start + since) - channel.cumulative(start), 0.0)

    @cached_property
    def _step(self) -> Array:
        """The interval itself, unless there are too many tests to follow one by one."""
        channel = self.channel
        median = channel.life.age_at(np.log(2) / channel.found)
        return np.maximum(self.interval, np.minimum(channel.renewal / STEPS, median / STEPS_A_LIFE))

    @cached_property
    def _log_ratios(self) -> list[Array]:
        """From the renewal equation, halfway through each step and at its end."""
        levels = self.channel.found * self.channel.cumulative(np.arange(2 * STEPS + 1)[:, None] / 2 * self._step)
        first = levels[:-1:2]
        original = [np.maximum(levels[half::2] - first, 0.0) for half in (1, 2)]
        dies_midway, dies = (np.exp(-first) * -np.expm1(-hazard) for hazard in original)
        renewed, midway = np.ones((STEPS + 1, first.shape[1])), np.empty(first.shape)
        for k in range(STEPS):
            midway[k] = np.einsum("jd,jd->d", renewed[k::-1], dies_midway[: k + 1])
            renewed[k + 1] = np.einsum("jd,jd->d", renewed[k::-1], dies[: k + 1])
        return [
            np.log(_as_hazard(failed).clip(1e-100)) - np.log(hazard.clip(1e-100))
            for failed, hazard in zip((midway, renewed[1:]), original, strict=True)
        ]


def _as_hazard(failed: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-failed.clip(max=1.0)), CERTAIN)
