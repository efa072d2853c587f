"""A fleet with n standby machines, each machine renewed at failure or by an overhaul at age L.

failures  = machines*F(L)/M(L)      overhauls = machines*R(L)/M(L)
C(n, L)   = holding*n + period*(repair*failures + preventive*overhauls + E[S((Y - n)+)])
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import GOLDEN_STEP, Array
from bayesmaint.core.numerics.monte_carlo import error_of_minimiser
from bayesmaint.decisions.shared.choice.mechanism import Choice, Policy, decide, optima_by_draw
from bayesmaint.decisions.spares.shortages import Shortage, ShortageCost, finite_shortage, poisson_shortage
from bayesmaint.laws.life import Life
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.posterior import Posterior

SEARCH = np.log(np.concatenate([np.geomspace(1e-9, 0.02, 7), np.geomspace(0.05, 20, 26)]))  # in mean lives
GOLDEN_ROUNDS, FINE_ROUNDS = 14, 36
FEW_DRAWS = 100  # so few are the points of a delta method, which takes differences and needs the fine search
MOST_SPARES = 2000
SHOWN_BEYOND_BEST = 2
SETTLED = 0.98  # the share of draws whose best number must be known
UNUSUAL = 4  # times the median rate of failure: less is no flood, however long repairs take
HOPELESS = 50  # further spares, at the last one's rate of progress, that a service level may be away


def flood_level(failures: Array, whole_fleet: float) -> float:
    """Of draws of failures, given the amount at which every machine would fail within a repair time.

    Such a fleet would be redesigned, and not stocked for.
    """
    return max(whole_fleet, UNUSUAL * float(np.median(failures)))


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
    search: ClassVar[Array] = SEARCH

    life: Life
    machines: int
    holding: Array  # per spare and period
    repair: Array
    preventive: Array | None  # None if overhauls are not an option
    shortage: ShortageCost
    repair_time: Array
    overhaul_time: Array  # zero off shift
    variation: Array | float  # the standard deviation of a repair or an overhaul, over its mean
    period: float  # in the life's unit of time
    finite: bool = False
    crews: int | None = None
    spares: int = 0
    overhauls_withheld: bool = False
    most_failures: float = np.inf  # of the fleet per unit of time, under a bounded loss
    _scanned: list[Array] = field(
        default_factory=list
    )  # the removals over the search, which all numbers of spares share

    def with_spares(self, spares: int) -> Self:
        return replace(self, spares=spares)

    def removals(self, interval: Array | float) -> tuple[Array, Array]:
        """The failures and overhauls of a full fleet, per unit of time."""
        if np.all(np.isinf(interval)):
            return np.minimum(self.machines / self.life.mean, self.most_failures), np.zeros_like(self.holding)
        log_survival, renewals = self.life.log_survival(interval), self.machines / self.life.mean_cycle(interval)
        return np.minimum(-np.expm1(log_survival) * renewals, self.most_failures), np.exp(log_survival) * renewals

    def with_bounded_loss(self, posterior: Posterior) -> Self:
        """The same, but under a bounded loss if some draws foresee a flood of failures."""
        failures = self.removals(np.inf)[0]
        flood = flood_level(failures, self.machines / self.repair_time.mean())
        return replace(self, most_failures=flood, _scanned=[]) if failures.max() > flood else self

    @property
    def is_bounded(self) -> bool:
        return self.most_failures < np.inf

    def load(self, failures: Array, overhauls: Array) -> Array:
        """The mean number of machines being worked on, for a full fleet."""
        return failures * self.repair_time + overhauls * self.overhaul_time

    def outcome(self, interval: Array | float) -> Outcome:
        return self.outcome_of(*self.removals(interval))

    def outcome_of(self, failures: Array, overhauls: Array) -> Outcome:
        load = self.load(failures, overhauls)
        if not self.finite:
            return self._priced(failures, overhauls, poisson_shortage(load, self.spares, self.shortage))
        congestion = self._congestion(failures, overhauls) if self.crews else 1.0
        short = finite_shortage(load, self.spares, self.shortage, self.machines, self.crews, congestion)
        running = 1 - short.missing / max(self.machines, 1)
        return self._priced(failures * running, overhauls * running, short)

    def cost(self, setting: Array | float) -> Array:
        return self.outcome(setting).cost

    def cost_with(self, interval: float) -> Array:
        """If every machine has this interval."""
        return self.cost(interval)

    @property
    def repairs_renew(self) -> bool:
        return True

    @cached_property
    def cost_of_never(self) -> Array:
        return self.cost(np.inf)

    def optimum(self) -> Array:
        """A scan of each draw's ages, and then golden sections about the best."""
        mean_life, search = self.life.mean.clip(1e-100, 1e100), self.search
        if not self._scanned:
            self._scanned.extend(self.removals(mean_life * np.exp(search[:, None])))
        best = self.outcome_of(*self._scanned).cost.argmin(axis=0)
        near, far = search[np.maximum(best - 1, 0)], search[np.minimum(best + 1, search.size - 1)]
        inner = far + GOLDEN_STEP * (near - far)
        least = self.cost(mean_life * np.exp(inner))
        for _ in range(GOLDEN_ROUNDS if best.size > FEW_DRAWS else FINE_ROUNDS):
            probe = near + GOLDEN_STEP * (far - near)
            cost = self.cost(mean_life * np.exp(probe))
            better = cost < least
            near, far = np.where(better, inner, probe), np.where(better, far, near)
            inner, least = np.where(better, probe, inner), np.minimum(cost, least)
        return mean_life * np.exp(inner)

    def choose(self) -> Choice:
        """The interval for this number of spares."""
        if self._may_overhaul:
            return decide(self)
        never = self.cost_of_never
        return Choice(np.inf, np.full(never.shape, np.inf), never, never, None)

    def relative_error(self, interval: float, size: float) -> float:
        """The Monte Carlo error of the chosen interval, as a share of it."""
        return error_of_minimiser(self.cost, interval, size)

    @property
    def upkeep_floor(self) -> Array:
        """Each draw's least cost of repairs and overhauls, which no number of spares can remove."""
        bare = replace(self, shortage=ShortageCost(0.0), finite=False, spares=0)
        return optima_by_draw(bare)[1] if self._may_overhaul else bare.cost_of_never

    @property
    def _may_overhaul(self) -> bool:
        """Where no hazard rises, an overhaul only adds a removal."""
        never_rises = all(isinstance(law, PowerLawHazard) and np.all(law.shape <= 1) for law in self.life.laws)
        return self.preventive is not None and not (never_rises and self.life.location == 0)

    def _congestion(self, failures: Array, overhauls: Array) -> Array:
        """Half the mean square of a job's length over its squared mean, for this mixture of the two kinds of job."""
        on_shift = overhauls * (self.overhaul_time > 0)
        share = on_shift / (failures + on_shift + np.finfo(float).tiny)
        mean, square = ((1 - share) * self.repair_time**k + share * self.overhaul_time**k for k in (1, 2))
        return square / mean**2 * (1 + self.variation**2) / 2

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
    """Each number of spares in turn, until no more could pay in any draw and the service level is settled."""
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
        if spares < best + SHOWN_BEYOND_BEST:
            continue

        next_at_least = policy.holding * (spares + 1) + floor
        settled, mean_settled = next_at_least >= least, next_at_least.mean() >= least_mean
        shortfall = found[-1].outcome.chance.mean() - (1 - service_level)
        if policy.crews and spares > policy.crews:
            # Overloaded crews leave a shortage that no stock removes, so here the search also ends as returns dry up.
            before = found[-2]
            settled, mean_settled = settled | (choice.least_cost >= before.choice.least_cost), True
            if shortfall > HOPELESS * (before.outcome.chance - found[-1].outcome.chance).mean():
                shortfall = 0.0
        # A few wild draws, as those of a group with no records, would want spares without end.
        is_exhausted = spares > 2 * best + HOPELESS and settled.mean() >= SETTLED
        if ((settled.all() and mean_settled) or is_exhausted) and shortfall <= 0:
            return found
    if most_spares is None:
        raise InputError(
            f"more than {MOST_SPARES:,} spares may be needed. Check that the repair time is in the records' unit of "
            "time, or set most_spares."
        )
    return found
