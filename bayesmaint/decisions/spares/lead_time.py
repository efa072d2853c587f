"""The failures N within the coming lead time T, from the present ages, and the stock that suits them.

A machine that fails within T is still away at its end, so N takes the place of the long run's number away:

    C(n) = holding*n + period*E[S((N - n)+)]
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesmaint.core.numerics.arrays import Array, blocks
from bayesmaint.core.numerics.backend import floored_log
from bayesmaint.core.numerics.monte_carlo import NORMAL_SCORES
from bayesmaint.core.numerics.quadrature import crowded_rule
from bayesmaint.core.results.intervals import Credible, tail_of
from bayesmaint.decisions.spares.mathematics import MOST_SPARES, Standby, flood_level
from bayesmaint.laws.life import Life
from bayesmaint.laws.regression import Effect
from bayesmaint.models.posterior import LIVES, Posterior
from bayesmaint.records.service import InService

COHORTS = 128  # more units than this are gathered by age
NODES, WEIGHTS = crowded_rule(6)
POISSON_TRIALS = 1e12  # a binomial of so many trials is Poisson


@dataclass(frozen=True, eq=False)
class Demand:
    """In each draw, N is the binomial of this mean and variance. It is Poisson where the two are equal."""

    mean: Array
    variance: Array

    @classmethod
    def of(cls, posterior: Posterior, units: InService, lead_time: Array) -> "Demand":
        if len(units) > COHORTS and posterior.unit_spread is None:
            units = units.cohorts(COHORTS, by_covariates=posterior.by_row is not None)
        mean, variance = np.zeros((2, lead_time.size))
        for block in blocks(len(units), lead_time.size):
            some = units.where(block)
            moments = _of_each(posterior, some, lead_time)
            mean, variance = mean + some.counts @ moments[0], variance + some.counts @ moments[1]
        return cls(mean, np.minimum(variance, mean))

    def bounded(self, policy: Standby) -> "Demand":
        """With no flood of failures, as in the long run."""
        flood = flood_level(self.mean, policy.machines)
        return Demand(np.minimum(self.mean, flood), np.minimum(self.variance, flood))

    def __add__(self, other: "Demand") -> "Demand":
        return Demand(self.mean + other.mean, self.variance + other.variance)

    @cached_property
    def tail(self) -> Array:
        """The predictive P(N > n), from n = 0."""
        mean = np.maximum(self.mean, 1e-100)
        trials = np.ceil(mean / np.maximum(1 - self.variance / mean, mean / POISSON_TRIALS) - 1e-6).clip(1)
        chance = (mean / trials).clip(max=1 - 1e-12)
        count = np.arange(min(int(mean.max() + 10 * np.sqrt(mean.max())) + 10, MOST_SPARES))[:, None]
        mass = np.zeros(count.size + 1)
        for block in blocks(mean.size, count.size):
            n, p = trials[block], chance[block]
            with np.errstate(divide="ignore"):
                log_ratios = np.log((n - count).clip(0) / (count + 1) * p / (1 - p))
            mass += np.exp(np.vstack([n * np.log1p(-p), log_ratios]).cumsum(axis=0)).sum(axis=1)
        return (1 - mass.cumsum() / mean.size).clip(0)

    def enough(self, probability: float) -> float:
        """The fewest spares that cover N with this probability."""
        covered = self.tail <= 1 - probability
        return float(covered.argmax()) if covered.any() else np.inf

    def interval(self, level: float) -> Credible:
        return Credible(*map(self.enough, (0.5, tail_of(level), 1 - tail_of(level))))

    def costs(self, policy: Standby) -> Array:
        """The expected C(n), from n = 0. Costs are independent of N, so their means serve."""
        spares, price = np.arange(self.tail.size), policy.shortage
        missing = self.mean.mean() - np.append(0, self.tail[:-1]).cumsum()
        squared = (self.variance + self.mean**2).mean() - np.append(0, (2 * missing - self.tail)[:-1]).cumsum()
        linear = sum(np.mean(slope) * missing.take(spares + knot, mode="clip") for knot, slope in price.hinges)
        return policy.holding.mean() * spares + policy.period * (np.mean(price.quadratic) * squared + linear)


def _of_each(posterior: Posterior, units: InService, lead_time: Array) -> tuple[Array, Array]:
    """The mean and variance of one unit's failures: units by draws."""
    draws, ages = np.arange(posterior.size), units.ages[:, None]
    laws = posterior.learnt_wear_laws(units.rows, draws)
    start, stop = (np.maximum(age - posterior.location, 0.0) for age in (ages, ages + lead_time))
    if posterior.unit_spread is not None and units.rows is not None:
        log_frailties = floored_log(posterior.known_multiples(units.rows, draws))
        laws = [Effect.INTENSITY.on(law, log_frailties) for law in laws]
    hazard = np.sum([law.accumulated(start, stop) for law in laws], axis=0)
    if posterior.kind != LIVES:
        return hazard, hazard
    # A successor may fail too. Bartholomew's approximation, which is exact at a constant rate, gives the failures
    # for each first one as T over the integral of the reliability up to T. Their number is taken as geometric.
    first = -np.expm1(-hazard)
    served = Life(tuple(laws), posterior.location).failed_by(lead_time * NODES[:, None, None])
    each = 1 / np.maximum(1 - np.tensordot(WEIGHTS, served, 1), 1e-9)
    return first * each, first * each * (2 * each - 1 - first * each)


class Stock(NamedTuple):
    """The answer for the coming lead time."""

    length: float
    demand: Demand
    spares: int
    service_spares: int | None

    @classmethod
    def of(cls, demand: Demand, policy: Standby, service_level: float, least: int, most: int | None) -> "Stock":
        cheapest = int(demand.costs(policy)[: None if most is None else most + 1].argmin())
        enough = demand.enough(service_level)
        return cls(
            float(policy.repair_time.mean()), demand, max(cheapest, least), int(enough) if enough < np.inf else None
        )

    @property
    def probability_shortage(self) -> float:
        return float(self.demand.tail.take(self.spares, mode="clip"))

    def error(self, policy: Standby, size: float) -> float:
        """The Monte Carlo error of the stock is at most this, which takes each draw to run short surely or never."""
        costs = self.demand.costs(policy)
        shortages = costs - policy.holding.mean() * np.arange(costs.size)
        chance = float(self.demand.tail.take(max(self.spares - 1, 0), mode="clip"))
        relative = min(np.sqrt((1 - chance) / max(chance * size, 1e-300)), 1.0)
        others = (costs + shortages * np.expm1(relative * NORMAL_SCORES[:, None])).argmin(axis=1)
        return float(np.sqrt(np.mean((others - costs.argmin()) ** 2)))

    def figures(self, level: float) -> dict[str, Any]:
        failures = self.demand.interval(level)._asdict() | {"mean": self.demand.mean.mean()}
        names = ("length", "spares", "service_spares", "probability_shortage")
        return {name: getattr(self, name) for name in names} | {"failures": failures}
