"""A fleet with n standby machines, each machine renewed at failure or by an overhaul at age L.

failures  = machines*F(L)/M(L)      overhauls = machines*R(L)/M(L)
C(n, L)   = holding*n + period*(repair*failures + preventive*overhauls + E[S((Y - n)+)])
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from bayesmaint.core.arrays import GOLDEN_STEP, Array
from bayesmaint.core.errors import InputError
from bayesmaint.decisions.mechanism import Choice, Policy, decide, own_optima
from bayesmaint.decisions.shortages import Shortage, ShortageCost, finite_shortage, poisson_shortage
from bayesmaint.laws.life import Life

SEARCH = np.log(np.concatenate([np.geomspace(1e-9, 0.02, 7), np.geomspace(0.05, 20, 26)]))  # in mean lives
GOLDEN_ROUNDS = 22
MOST_SPARES = 2000
SHOWN_BEYOND_BEST = 2


class Outcome(NamedTuple):
    """The parts of the cost per period, and what is missing."""

    holding: Array
    repairs: Array
    overhauls: Array
    shortages: Array
    chance: Array
    missing: Array

    @property
    def cost(self) -> Array:
        return self.holding + self.repairs + self.overhauls + self.shortages


@dataclass(frozen=True, eq=False)
class Standby(Policy):
    life: Life
    machines: int
    holding: Array  # per spare and period
    repair: Array
    preventive: Array | None  # None if overhauls are not an option
    shortage: ShortageCost
    repair_time: Array
    overhaul_time: Array  # zero off shift
    period: float  # in the life's unit of time
    finite: bool = False
    crews: int | None = None
    spares: int = 0

    def with_spares(self, spares: int) -> Self:
        return replace(self, spares=spares)

    def removals(self, interval: Array | float) -> tuple[Array, Array]:
        """The failures and overhauls of a full fleet, per unit of time."""
        if np.all(np.isinf(interval)):
            return self.machines / self.life.mean, np.zeros_like(self.holding)
        log_survival, renewals = self.life.log_survival(interval), self.machines / self.life.mean_cycle(interval)
        return -np.expm1(log_survival) * renewals, np.exp(log_survival) * renewals

    def load(self, failures: Array, overhauls: Array) -> Array:
        """The mean number of machines being worked on, for a full fleet."""
        return failures * self.repair_time + overhauls * self.overhaul_time

    def outcome(self, interval: Array | float) -> Outcome:
        failures, overhauls = self.removals(interval)
        load = self.load(failures, overhauls)
        if not self.finite:
            return self._priced(failures, overhauls, poisson_shortage(load, self.spares, self.shortage))
        short = finite_shortage(load, self.spares, self.shortage, self.machines, self.crews)
        running = 1 - short.missing / self.machines
        return self._priced(failures * running, overhauls * running, short)

    def cost(self, setting: Array | float) -> Array:
        return self.outcome(setting).cost

    @cached_property
    def cost_of_never(self) -> Array:
        return self.cost(np.inf)

    def optimum(self) -> Array:
        """A scan of each draw's ages, and then golden sections about the best."""
        mean_life = self.life.mean.clip(1e-100, 1e100)
        best = self.cost(mean_life * np.exp(SEARCH[:, None])).argmin(axis=0)
        near, far = SEARCH[np.maximum(best - 1, 0)], SEARCH[np.minimum(best + 1, SEARCH.size - 1)]
        inner = far + GOLDEN_STEP * (near - far)
        least = self.cost(mean_life * np.exp(inner))
        for _ in range(GOLDEN_ROUNDS):
            probe = near + GOLDEN_STEP * (far - near)
            cost = self.cost(mean_life * np.exp(probe))
            better = cost < least
            near, far = np.where(better, inner, probe), np.where(better, far, near)
            inner, least = np.where(better, probe, inner), np.minimum(cost, least)
        return mean_life * np.exp(inner)

    def choose(self) -> Choice:
        """The interval for this number of spares."""
        if self.preventive is not None:
            return decide(self)
        never = self.cost_of_never
        return Choice(np.inf, np.full(never.shape, np.inf), never, never, None)

    @property
    def upkeep_floor(self) -> Array:
        """Each draw's least cost of repairs and overhauls, which no number of spares can remove."""
        bare = replace(self, shortage=ShortageCost(0.0), finite=False, spares=0)
        return bare.cost_of_never if self.preventive is None else own_optima(bare)[1]

    def _priced(self, failures: Array, overhauls: Array, short: Shortage) -> Outcome:
        preventive = 0.0 if self.preventive is None else self.preventive
        return Outcome(
            holding=self.holding * self.spares,
            repairs=self.period * self.repair * failures,
            overhauls=self.period * preventive * overhauls,
            shortages=self.period * short.cost,
            chance=short.chance,
            missing=short.missing,
        )


class Option(NamedTuple):
    """One number of spares, at its best interval."""

    policy: Standby
    choice: Choice
    outcome: Outcome


def options(policy: Standby, most_spares: int | None, service_level: float) -> list[Option]:
    """Each number of spares in turn, until no more could pay in any draw and the service level is met."""
    found: list[Option] = []
    floor, least = policy.upkeep_floor, np.full(policy.holding.shape, np.inf)
    best, least_mean = 0, np.inf
    for spares in range(policy.spares, (MOST_SPARES if most_spares is None else most_spares) + 1):
        held = policy.with_spares(spares)
        choice = held.choose()
        found.append(Option(held, choice, held.outcome(choice.recommended)))
        least = np.minimum(least, choice.least_cost)
        if choice.cost.mean() < least_mean:
            best, least_mean = spares, choice.cost.mean()
        next_at_least = policy.holding * (spares + 1) + floor
        exhausted = (next_at_least >= least).all() and next_at_least.mean() >= least_mean
        if exhausted and spares >= best + SHOWN_BEYOND_BEST and found[-1].outcome.chance.mean() <= 1 - service_level:
            return found
    if most_spares is None:
        raise InputError(
            f"more than {MOST_SPARES:,} spares may be needed. Check that the repair time is in the records' unit of "
            "time, or set most_spares."
        )
    return found
