"""A hidden failure that only a test, every T, reveals.

The protection is down when fewer than k of its n units work. U(T), or PFDavg, is the mean of that chance over the time
L between two renewals, or with no renewals over the time between two tests, and

    C(T) = test / T + demand rate * loss * U(T)

Staggered units are tested in turn, T/n apart. With renewals there are ceil(L/T) tests in L, the last at the renewal.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import comb

from bayesmaint.core.numerics.arrays import Array, in_blocks
from bayesmaint.core.numerics.quadrature import crowded_rule, summing_rule
from bayesmaint.decisions.proof_test.channel import Channel, Tested
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.tabulated import TabulatedPolicy

SPENT = 16.0  # a cumulative hazard that no unit outlasts
RARE = 1e-14  # and one that none reaches
LONGEST = 1e100
MOST_TESTS = 1e8  # between two renewals
ONE_PERIOD, EACH_OF_MANY = crowded_rule(12), crowded_rule(7)
EARLY_PERIODS, LATER_PERIODS = 4, 8  # the nodes of the sums over them


@dataclass(frozen=True, eq=False)
class Protection:
    channel: Channel
    needed: int
    units: int
    common: Array  # the share of the hazard that fails all units together
    turns: int = 1  # as many as the units, if they are tested in turn

    def with_channel(self, **changes: object) -> "Protection":
        return replace(self, channel=replace(self.channel, **changes))  # type: ignore[arg-type]

    def of_draws(self, draws: Array) -> "Protection":
        channel = self.channel
        life = replace(channel.life, laws=tuple(law[draws] for law in channel.life.laws))
        each = {name: getattr(channel, name)[draws] for name in ("found", "missed", "repair")}
        return replace(self.with_channel(life=life, **each), common=self.common[draws])

    def unavailability_of(self, interval: float) -> Array:
        """With one interval for all draws, which may be never, or zero for the `shortest`."""
        if min(interval, self.channel.renewal) == np.inf:
            return np.ones(self.common.shape)
        return self.unavailability(np.full(self.common.shape, interval) if interval else self.shortest)

    def unavailability(self, interval: Array) -> Array:
        """With one interval for each draw."""
        renewal = self.channel.renewal
        tested = Tested(self.channel, np.minimum(interval, renewal))
        gap = tested.interval / self.turns
        if renewal == np.inf:
            return self._time_down(tested, ONE_PERIOD, np.zeros(1), np.zeros(1), gap) / gap

        # The first period, the early and the later ones, and what is left before the renewal.
        whole, early = tested.periods, np.ceil(np.sqrt(tested.periods))
        (soon, few), (late, many) = summing_rule(early - 1, EARLY_PERIODS), summing_rule(whole - early, LATER_PERIODS)
        periods = np.vstack([0 * whole, 1 + soon, early + late, whole])
        weights = np.vstack([np.ones(whole.shape), few, many, np.ones(whole.shape)])

        def of_cells(cells: Array) -> Array:
            row, turn = cells // self.turns, cells[:, None] % self.turns
            width = np.clip(renewal - periods[row] * tested.interval - turn * gap, 0.0, gap)
            return weights[row] * self._time_down(tested, EACH_OF_MANY, periods[row], turn, width)

        cells = np.flatnonzero(np.repeat((weights > 1e-12).any(axis=1), self.turns))
        return in_blocks(of_cells, cells, EACH_OF_MANY[0].size * self.turns * gap.size).sum(axis=0) / renewal

    def _time_down(self, tested: Tested, rule: tuple[Array, Array], period: Array, turn: Array, width: Array) -> Array:
        """From the test of the unit whose `turn` it is in this `period`, over the `width` of time before the next."""
        channel, gap, (shares, weights) = self.channel, tested.interval / self.turns, rule
        lags = np.arange(self.turns).reshape(-1, 1, *[1] * width.ndim)  # the turns since each unit's test
        bends = [channel.repair % gap, channel.life.location * channel.renews % gap, self.spent]
        edges = np.sort([0 * width, *(np.minimum(bend, width) for bend in bends), width], axis=0)
        total = np.zeros(width.shape)
        for low, length in zip(edges, np.diff(edges, axis=0), strict=False):
            if length.any():
                since = low + np.multiply.outer(shares, length)
                hazards = tested.hazard(period - (lags > turn), lags * gap + since)
                if channel.missed.any():
                    age = period * tested.interval + turn * gap + since
                    hazards = hazards + channel.missed * channel.cumulative(age)
                total += length * np.tensordot(weights, self.down(hazards), 1)
        return total

    def down(self, hazards: Array) -> Array:
        """The chance that too few units work, given the cumulative hazard of those of each turn."""
        if self.turns > 1:
            return self._down_if_unlike(_in_order(hazards))
        if self.units == 1:
            return -np.expm1(-hazards[0])
        alone, together = -np.expm1((self.common - 1) * hazards[0]), -np.expm1(-self.common * hazards[0])
        working = range(self.needed)
        too_few = sum(comb(self.units, up) * (1 - alone) ** up * alone ** (self.units - up) for up in working)
        return together + (1 - together) * too_few

    def _down_if_unlike(self, hazards: Array) -> Array:
        """The last common failure still holds the units that have not been tested since: those from some one on."""
        struck = -np.expm1(-self.common * hazards)
        working = [np.ones(1)] + [np.zeros(1)] * (self.needed - 1)  # the chances of 0, 1, ... among the units so far
        down = np.zeros(hazards.shape[1:])
        for hazard, from_here in zip(hazards, np.diff(struck, axis=0, prepend=0.0), strict=True):
            down += from_here * sum(working)
            alone = -np.expm1((self.common - 1) * hazard)
            working = [alone * same + (1 - alone) * fewer for same, fewer in zip(working, [0, *working], strict=False)]
        return down + (1 - struck[-1]) * sum(working)

    def longest_within(self, bound: float) -> Array:
        """Each draw's interval at which the unavailability reaches the bound. It is zero if none is short enough."""
        renewal = self.channel.renewal
        longest = np.where(renewal < np.inf, renewal, 3 * self.turns * self.spent / (1 - bound))
        least, most = self.unavailability(self.shortest), self.unavailability(longest)
        between = np.flatnonzero((least < bound) & (bound < most))

        def share_used(log_interval: Array, draws: Array) -> Array:
            """Of the room that the bound leaves. It grows about as a power of the interval."""
            added = self.of_draws(draws).unavailability(np.exp(log_interval)) - least[draws]
            return np.log(np.fmax(added / (bound - least[draws]), 1e-12))

        found = np.where(least < bound, longest, 0.0)
        if between.size:
            limits = np.log(self.shortest[between]), np.log(longest[between])
            found[between] = np.exp(find_root(share_used, limits, args=(between,), tolerances={"xatol": 1e-9}).x)
        return found

    @cached_property
    def shortest(self) -> Array:
        """The interval that stands for testing all the time, or as soon as a repair could end."""
        channel = self.channel
        if channel.renewal < np.inf:
            return np.clip(channel.repair, channel.renewal / MOST_TESTS, channel.renewal / 2)
        instant = channel.life.age_at(np.full(self.common.shape, RARE)).clip(1 / LONGEST, LONGEST) * np.exp(-20)
        return np.clip(channel.repair, instant, self.spent)

    @cached_property
    def spent(self) -> Array:
        return self.channel.life.age_at(SPENT / (self.channel.found + self.channel.missed)).clip(1 / LONGEST, LONGEST)


def _in_order(rows: Array) -> Array:
    """Sorted along the first axis, which is short: NumPy's sort takes several times as long."""
    ordered = list(rows)
    for last in range(1, len(ordered)):
        for k in range(last, 0, -1):
            ordered[k - 1 : k + 1] = np.minimum(ordered[k - 1], ordered[k]), np.maximum(ordered[k - 1], ordered[k])
    return np.array(ordered)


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
        high = self.protection.spent * self.protection.turns
        return np.minimum(self.test / self.at_stake / 4, high / 100), high


class TestingBetweenRenewals(ProofTesting):
    """A whole number of tests is best spaced evenly, so the search runs between the intervals that divide L."""

    @property
    def renewal(self) -> float:
        return self.protection.channel.renewal

    def cost_of(self, setting: Array) -> Array:
        tests = np.ceil(self.renewal / setting - 1e-9).clip(1)
        return self.test * tests / self.renewal + self.at_stake * self.protection.unavailability(setting)

    def exact(self, setting: Array) -> Array:
        fewer, share = np.divmod(np.maximum(self.renewal / setting, 1.0), 1)
        low, high = (self.cost_of(self.renewal / tests) for tests in (fewer, fewer + 1))
        return low + share * (high - low)

    def reported_cost(self, setting: float, other: float = 0.0) -> Array:
        return self.cost_of(np.full(self.test.shape, setting))

    def decided(self) -> Choice:
        choice = super().decided()
        if choice.recommended == np.inf:
            return choice
        tests = self.renewal / choice.recommended
        even = self.renewal / np.maximum([np.floor(tests), np.ceil(tests)], 2)
        best = float(min(even, key=lambda interval: self.reported_cost(interval).mean()))
        return replace(choice, recommended=best, cost=self.cost(best))

    @cached_property
    def cost_of_never(self) -> Array:
        return self.reported_cost(self.renewal)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        high = np.full(self.test.shape, self.renewal)
        return np.clip(self.test / self.cost_of_never / 4, high / MOST_TESTS, high / 100), high
