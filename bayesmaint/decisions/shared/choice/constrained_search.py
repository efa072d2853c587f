"""A choice among only some settings: multiples of a step, and those that meet the user's limits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import bisect, minimize_scalar

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.shared.choice.mechanism import NEAR_OPTIMAL, Choice, Policy, gains

Margin = Callable[[Array], Array]  # of settings: zero or more where they meet the limits
SEARCH = np.append(np.geomspace(1e-8, 1e3, 221), np.geomspace(1e4, 1e15, 12))  # in multiples of a typical age


def on_grid(policy: Policy, choice: Choice, step: float | None) -> Choice:
    if step is None:
        return choice
    options = _neighbours(choice.optimum, step)
    costs, draws = policy.cost_at(options), np.arange(choice.optimum.size)
    optimum, least = options[costs.argmin(axis=0), draws], costs.min(axis=0)
    pays = gains(least, policy.cost_of_never)
    options = _neighbours(np.array(choice.recommended), step)
    best = float(options[policy.mean_cost(options).argmin()])
    best = best if gains(policy.mean_cost(best), policy.cost_of_never.mean()) else np.inf
    return Choice(
        best,
        np.where(pays, optimum, np.inf),
        policy.cost_at(best),
        np.where(pays, least, policy.cost_of_never),
        choice.near_optimal if best < np.inf else None,
    )


def within(
    policy: Policy, choice: Choice, margin: Margin, typical: float, step: float | None, longest: bool
) -> Choice | None:
    """The cheapest choice that meets the limits, or else the `longest`. None if no setting meets them.

    Each draw's optimum stays unrestricted.
    """
    settings = np.unique(np.append(typical * SEARCH, [choice.recommended, *(choice.near_optimal or ())]))
    settings = _with_edges(settings[(settings > 0) & (settings < np.inf)], margin)
    settings = np.unique(settings if step is None else _neighbours(settings, step))
    settings = settings[margin(settings) >= 0]
    if margin(np.array([choice.recommended]))[0] >= 0:
        best = choice.recommended
    elif settings.size and longest:
        best = float(settings.max())
    elif settings.size:
        costs = policy.mean_cost(settings)
        best = float(settings[costs <= costs.min() * (1 + 1e-12)].max())  # where the cost has levelled off, the longest
    else:
        return None
    if best == np.inf:
        return choice
    if longest:
        return replace(choice, recommended=best, cost=policy.cost(best))
    near = np.append(settings[policy.mean_cost(settings) <= policy.mean_cost(best) * (1 + NEAR_OPTIMAL + 1e-6)], best)
    return replace(choice, recommended=best, cost=policy.cost(best), near=(float(near.min()), float(near.max())))


def _with_edges(settings: Array, margin: Margin) -> Array:
    """These ordered settings, and those at which the limits begin or cease to be met."""

    def at(setting: float) -> float:
        return float(margin(np.array([setting]))[0])

    margins = margin(settings)
    if margins.max() < 0:  # a narrow window may lie between two of them
        low, high = settings[(margins.argmax() + np.array([-1, 1])).clip(0, settings.size - 1)]
        peak = low * minimize_scalar(lambda ratio: -at(low * ratio), bounds=(1, high / low)).x
        settings = np.sort(np.append(settings, peak))
        margins = margin(settings)
    meets, edges = margins >= 0, []
    for i in np.flatnonzero(meets[1:] != meets[:-1]):
        edge = bisect(lambda setting: (at(setting) >= 0) - 0.5, *settings[i : i + 2], xtol=1e-300, rtol=1e-12)
        edges += [float(f"{edge:.10g}"), edge * (1 - 1e-11 if meets[i] else 1 + 1e-11)]
    return np.append(settings, edges)


def _neighbours(settings: Array, step: float) -> Array:
    return step * np.maximum([np.floor(settings / step + 1e-9), np.ceil(settings / step - 1e-9)], 1)
