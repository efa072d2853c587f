"""The one decision mechanism: from a policy's cost over draws and settings to a recommendation.

Draws lie on the last axis of every array. A setting is an interval or an age, and infinity means never.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from bayesmaint.core.numerics.arrays import Array, in_blocks
from bayesmaint.core.numerics.monte_carlo import truncation_level

NEAR_OPTIMAL = 0.05
NEGLIGIBLE_GAIN = 1e-5  # as a share of the cost of never acting
OUTWARD_STEPS = 2.0 ** np.array([1, 2, 3, 4, 6, 8, 12, 20])
SHARES = np.linspace(0.02, 0.98, 13)
COARSE = np.array([0.05, 0.3, 0.7]), np.array([2.0])  # the same two, for a first try

Range = tuple[float, float]


class Policy(ABC):
    @abstractmethod
    def cost(self, setting: Array | float) -> Array:
        """The cost at finite settings, which broadcast against the draws."""

    @property
    @abstractmethod
    def cost_of_never(self) -> Array: ...

    @abstractmethod
    def optimum(self) -> Array:
        """Each draw's best setting. It may be any finite setting in a draw where never is better."""

    def cost_at(self, setting: Array | float) -> Array:
        """The cost at any settings, never included."""
        finite = np.isfinite(setting)
        if np.all(finite):
            return self.cost(setting)
        return np.where(finite, self.cost(np.where(finite, setting, 1.0)), self.cost_of_never)

    def cost_at_optimum(self, optimum: Array) -> Array:
        return self.cost_at(optimum)

    def reported_cost(self, setting: float, other: float = 0.0) -> Array:
        """The cost to show for a setting, when it is compared with the `other`."""
        return self.cost_at(setting)

    @property
    def span_of_never(self) -> float:
        """The ages over which never is priced."""
        return np.inf

    @property
    def is_simple(self) -> bool:
        """Whether each draw's cost is smooth and has one dip at most, so that a coarse search will find the best."""
        return False

    def for_deciding(self) -> "Policy":
        """The policy by which to choose, where the long run would overrule what the records show."""
        return self

    def few_draws_set(self, setting: float) -> bool:
        """Whether a few draws rule the rise of the cost there. They cannot if a failure renews the unit."""
        return False

    @property
    def bound_rules_from(self) -> float:
        """From this setting on, a bounded loss holds so many draws that the bound itself would set the advice."""
        return np.inf

    def gain_over_never(self, setting: float) -> Array:
        """The share of the cost of never that this setting saves."""
        return 1 - self.cost(setting) / self.cost_of_never

    @property
    def costs_are_known(self) -> bool:
        """Whether each cost is the same in every draw."""
        return True

    def at_median_costs(self) -> "Policy":
        """The same with no doubt but that about the law."""
        return self

    def bounded(self) -> "Policy":
        """The same under a bounded loss, for where a few draws would rule the mean cost."""
        optimum = self.optimum()
        typical = self.cost_at(float(np.quantile(optimum, 0.5, method="lower")))
        level = truncation_level(typical)
        return Truncated(self, np.where(typical > level, level, np.inf))

    def reported(self, choice: "Choice") -> "Choice":
        """The choice with the costs to show."""
        return choice

    def alternatives(self, settings: Array, recommended: float) -> Array:
        """The costs of other settings, one row each, on the footing of the recommendation's reported cost."""
        return self.cost_at(settings[:, None])

    def mean_cost(self, settings: Array | float) -> Array:
        with np.errstate(over="ignore"):
            if isinstance(settings, float) and settings < np.inf:
                costs = self.cost(settings)
                return costs.sum() / costs.size
            flat, width = np.ravel(settings), self.cost_of_never.size
            means = in_blocks(lambda rows: self.cost_at(rows[:, None]).mean(axis=-1), flat, width)
            return means.reshape(np.shape(settings))[()]


@dataclass(frozen=True, eq=False)
class Truncated(Policy):
    """The dearest draws count only up to a ceiling. Their lives are too short for any usual setting to help."""

    policy: Policy
    ceiling: Array

    def cost(self, setting: Array | float) -> Array:
        return np.minimum(self.policy.cost(setting), self.ceiling)

    @cached_property
    def cost_of_never(self) -> Array:
        return np.minimum(self.policy.cost_of_never, self.ceiling)

    def optimum(self) -> Array:
        return self.policy.optimum()


@dataclass(frozen=True, eq=False)
class Choice:
    recommended: float  # the one setting of least posterior mean cost
    optimum: Array  # each draw's own best setting
    cost: Array  # at the recommendation
    least_cost: Array  # at each draw's own optimum
    near: Range | Callable[[], Range] | None  # a function is called only if the range is wanted

    @cached_property
    def near_optimal(self) -> Range | None:
        """The settings whose mean cost is within NEAR_OPTIMAL of the least."""
        return self.near() if callable(self.near) else self.near

    @property
    def regret(self) -> Array:
        return np.subtract(self.cost, self.least_cost, out=np.zeros(self.cost.shape), where=self.cost > self.least_cost)

    @property
    def probability_never(self) -> float:
        return float(np.isinf(self.optimum).mean())


def are_known(*costs: Array) -> bool:
    return not any(np.ptp(cost) for cost in costs)


def at_median(cost: Array) -> Array:
    return np.full(cost.shape, np.median(cost))


def decide(policy: Policy) -> Choice:
    optimum, least_cost = optima_by_draw(policy)
    # Where never costs without bound in some draws, a finite setting always has the lower mean, however much the fleet
    # is improving. The majority of draws decides then.
    unbounded = np.isinf(policy.cost_of_never).any()
    if np.isinf(optimum).all() or (unbounded and np.isinf(optimum).mean() > 0.5):
        return Choice(np.inf, optimum, policy.cost_of_never, least_cost, None)

    scan = _Scan(policy, partial(_candidates, optimum))
    best = (policy.is_simple and _best_in_bracket(policy, _candidates(optimum, *COARSE))) or _best_of_scan(scan)
    cost = policy.cost(best)
    if not gains(cost.mean(), policy.cost_of_never.mean()):
        return Choice(np.inf, optimum, policy.cost_of_never, least_cost, None)
    return Choice(best, optimum, cost, least_cost, partial(_near_optimal, scan, best))


def near_optimal(policy: Policy, optimum: Array, best: float) -> Range:
    """The settings whose mean cost is within NEAR_OPTIMAL of that of `best`."""
    around = best * np.append(OUTWARD_STEPS, 1 / OUTWARD_STEPS)
    return _near_optimal(_Scan(policy, partial(np.union1d, _candidates(np.append(optimum, best)), around)), best)


def optima_by_draw(policy: Policy) -> tuple[Array, Array]:
    """Each draw's best setting, never included, and its cost."""
    optimum, never = policy.optimum(), policy.cost_of_never
    cost = policy.cost_at_optimum(optimum)
    pays = gains(cost, never)
    return np.where(pays, optimum, np.inf), np.where(pays, cost, never)


def gains(cost: Array, never: Array) -> Array:
    return cost < never * (1 - NEGLIGIBLE_GAIN * np.sign(never))


def _candidates(optimum: Array, shares: Array = SHARES, steps: Array = OUTWARD_STEPS) -> Array:
    """Settings spread as the draws' optima are, and reaching far beyond them on both sides."""
    finite = np.sort(optimum[np.isfinite(optimum)])
    inner = finite[np.around(shares * (finite.size - 1)).astype(int)]
    with np.errstate(over="ignore"):
        settings = np.concatenate([inner[0] / steps, inner, inner[-1] * steps])
    return np.unique(settings[np.isfinite(settings)])


@dataclass(eq=False)
class _Scan:
    """The mean cost over a wide range of settings. Nothing is worked out until it is asked for."""

    policy: Policy
    make_settings: Callable[[], Array]

    @cached_property
    def settings(self) -> Array:
        return self.make_settings()

    @cached_property
    def means(self) -> Array:
        return self.policy.mean_cost(self.settings)


def _best_in_bracket(policy: Policy, settings: Array) -> float | None:
    """The best setting, if it plainly lies among these. Brent's method starts from the costs that are known."""
    means, best = np.full(settings.size, np.inf), settings.size // 2
    for _ in range(2):  # the middle three, and an outer one only if the cost falls toward it
        for k in range(max(best - 1, 0), min(best + 2, settings.size)):
            means[k] = policy.mean_cost(float(settings[k])) if means[k] == np.inf else means[k]
        best = int(means.argmin())
    if not (0 < best < settings.size - 1 and 0 < means[best] < means[[best - 1, best + 1]].min() * (1 - 1e-9)):
        return None
    bracket = 1 + np.log(settings[best - 1 : best + 2] / settings[best])  # about one, since the tolerance is relative
    known = dict(zip(bracket, means[best - 1 : best + 2], strict=True))

    def height(x: float) -> float:
        return np.log(min(known.get(x) or policy.mean_cost(settings[best] * np.exp(x - 1)), 1e300) / means[best])

    return float(settings[best] * np.exp(minimize_scalar(height, tuple(bracket), tol=1e-6).x - 1))


def _best_of_scan(scan: _Scan) -> float:
    """For any cost: one with several dips, level stretches or either sign, which Brent's bracket cannot take."""
    policy, settings, means = scan.policy, scan.settings, scan.means
    best = int(means.argmin())
    centre, bounds = settings[best], settings[[max(best - 1, 0), min(best + 1, settings.size - 1)]]
    found = minimize_scalar(
        lambda log_ratio: np.arcsinh(min(policy.mean_cost(centre * np.exp(log_ratio)) / abs(means[best]), 1e300)),
        bounds=np.log(bounds / centre),
        options={"xatol": 1e-7},
    )
    return float(centre * np.exp(found.x)) if found.fun < np.arcsinh(np.sign(means[best])) else float(centre)


def _near_optimal(scan: _Scan, best: float) -> Range:
    policy, settings, means = scan.policy, scan.settings, scan.means
    least = float(policy.mean_cost(best))
    ceiling = least + NEAR_OPTIMAL * abs(least)

    def edge(outside: Array, otherwise: float) -> float:
        if not outside.size:
            return otherwise
        nearest = outside[np.abs(np.log(outside / best)).argmin()]
        log_ratio = brentq(
            lambda log_ratio: min(policy.mean_cost(best * np.exp(log_ratio)) / abs(ceiling), 9) - np.sign(ceiling),
            *sorted([0.0, np.log(nearest / best)]),
            xtol=1e-7,
        )
        return float(best * np.exp(log_ratio))

    dearer = settings[means > ceiling]
    return edge(dearer[dearer < best], 0.0), edge(dearer[dearer > best], np.inf)
