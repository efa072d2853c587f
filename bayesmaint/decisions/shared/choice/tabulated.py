"""A policy whose cost is slow to work out, and so is searched on a table of it."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.search import least_on
from bayesmaint.decisions.shared.choice.mechanism import Choice, Policy, decide
from bayesmaint.decisions.shared.choice.memo import memoised

SPACING = 0.3  # of the table in log setting, in a typical draw
FEWEST_ROWS, MOST_ROWS = 24, 96
RESOLVED = 1e-3  # a smaller share of the cost of never is no gain, since the sums behind it are no more exact
FEW_DRAWS, FINER = 40, 3  # so few draws get a table that is so much finer


class TabulatedPolicy(Policy):
    """Searches and curves read a spline through each draw's log cost. A cost quoted for one setting is worked out."""

    @abstractmethod
    def exact(self, setting: Array) -> Array:
        """The cost, with one setting for each draw."""

    @property
    @abstractmethod
    def ends(self) -> tuple[Array, Array]:
        """Below the first the cost is about proportional to 1/T, and beyond the second its gap to never is."""

    @property
    def steepness(self) -> float:
        """The typical power of T with which the chance of a failure grows. A steep one needs a finer table."""
        return 1.0

    def cost(self, setting: Array | float) -> Array:
        (low, high), pieces = self.ends, len(self._settings) - 1
        inside = np.clip(setting, low, high)
        position = pieces * np.log(inside / low) / np.log(high / low)
        piece = position.astype(int).clip(0, pieces - 1)
        cubed, squared, linear, constant = self._spline.take(piece * low.size + np.arange(low.size), axis=1)
        x = position - piece
        cost = np.exp(((cubed * x + squared) * x + linear) * x + constant)
        with np.errstate(over="ignore"):
            return cost * (inside / setting) + self.cost_of_never * np.maximum(1 - high / np.maximum(setting, high), 0)

    def optimum(self) -> Array:
        best = least_on(self.cost, self._settings)
        cost = self.exact(np.minimum(best, self.ends[1]))  # past a sharp bend, the spline may have a false dip
        return np.where(cost < (1 - RESOLVED) * self.cost_of_never, best, np.inf)

    def decided(self) -> Choice:
        choice, never = decide(self), self.cost_of_never
        if self.reported_cost(choice.recommended).mean() < (1 - RESOLVED) * never.mean():
            return choice
        return replace(choice, recommended=np.inf, cost=never, near=None)

    def reported_cost(self, setting: float, other: float = 0.0) -> Array:
        return self.cost_of_never if setting == np.inf else self._exact_for_all(setting)

    def reported(self, choice: Choice) -> Choice:
        cost = self.reported_cost(choice.recommended)
        return replace(choice, cost=cost, least_cost=cost - (choice.cost - choice.least_cost))

    def alternatives(self, settings: Array, recommended: float) -> Array:
        return self.cost_at(settings[:, None]) + (self.reported_cost(recommended) - self.cost_at(recommended))

    @memoised
    def _exact_for_all(self, setting: float) -> Array:
        return self.exact(np.full(self.cost_of_never.shape, setting))

    @cached_property
    def _settings(self) -> Array:
        low, high = self.ends
        rows = int(np.clip(np.median(np.log(high / low)) / min(SPACING, 0.8 / self.steepness), FEWEST_ROWS, MOST_ROWS))
        return np.geomspace(low, high, rows * (FINER if low.size <= FEW_DRAWS else 1))

    @cached_property
    def _spline(self) -> Array:
        """The four coefficients of each piece, for each draw."""
        logs = np.log([self.exact(row).clip(1e-300, 1e300) for row in self._settings])
        return CubicSpline(np.arange(len(logs)), logs).c.reshape(4, -1)
