"""How many machines are missing from work, given how many are away for repair or overhaul, and what that costs.

With Y machines away and n spares, (Y - n)+ are missing. The load is the rate of removals times their mean length.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from bayesmaint.core.numerics.arrays import Array

NEGLIGIBLE_CHANCE = 1e-16


@dataclass(frozen=True, eq=False)
class ShortageCost:
    """S(x) = quadratic*x^2 + sum of slope*(x - knot)+ for x missing machines, per unit of time."""

    quadratic: Array | float
    hinges: tuple[tuple[int, Array], ...] = ()  # each knot, and how much steeper the cost is after it

    def __call__(self, missing: int) -> Array | float:
        return self.quadratic * missing**2 + sum(slope * max(missing - knot, 0) for knot, slope in self.hinges)


class Shortage(NamedTuple):
    """Long-run averages."""

    chance: Array  # that any machine is missing
    missing: Array
    cost: Array


def poisson_mass(count: int, mean: Array) -> Array:
    return np.exp(xlogy(count, mean) - mean - gammaln(count + 1))


def poisson_shortage(load: Array, spares: int, price: ShortageCost) -> Shortage:
    """With a crew for every job and removals that never slacken, Y is Poisson(load) whatever the jobs' lengths."""

    def excess_over(level: int) -> tuple[Array, Array, Array]:
        """P(Y > level), and the first two moments of (Y - level)+."""
        tail, edge, gap = pdtrc(level, load), load * poisson_mass(level, load), load - level
        return tail, np.maximum(gap * tail + edge, 0.0), np.maximum((gap**2 + load) * tail + (gap + 1) * edge, 0.0)

    chance, missing, square = excess_over(spares)
    linear = sum(slope * (excess_over(spares + knot)[1] if knot else missing) for knot, slope in price.hinges)
    return Shortage(chance, missing, price.quadratic * square + linear)


def finite_shortage(
    load: Array, spares: int, price: ShortageCost, machines: int, crews: int | None, congestion: Array | float
) -> Shortage:
    """The machine-repair queue, in which missing machines do not fail and jobs wait for a crew:

        p(y)/p(y - 1) = load * min(1, (machines + spares - y + 1)/machines) / min(y, crews)

    `congestion` is (1 + the squared variation of a job's length)/2, which is 1 for exponential jobs. Otherwise the tail
    beyond the crews is stretched so that the mean queue is that multiple of theirs, as Pollaczek and Khinchine have it.
    As in Erlang's loss formula, states join one at a time and the averages are renormalised, so nothing overflows.
    """
    newest, chance, missing, cost = np.ones_like(load), *np.zeros((3, *load.shape))
    for away in range(1, machines + spares + 1):
        ratio = load * (min(1, (machines + spares - away + 1) / max(machines, 1)) / min(away, crews or away))
        if crews and away >= crews and crews < machines + spares:
            ratio = ratio * (congestion if away > crews else 1) / (1 + np.minimum(ratio, 1) * (congestion - 1))
        odds = newest * ratio
        newest = odds / (1 + odds)
        if away > spares:
            chance = chance + newest * (1 - chance)
            missing = missing + newest * (away - spares - missing)
            cost = cost + newest * (price(away - spares) - cost)
            if newest.max() < NEGLIGIBLE_CHANCE:
                break
    return Shortage(chance, missing, cost)
