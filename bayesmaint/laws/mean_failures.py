"""N(T): the mean number of failures between overhauls T apart, under imperfect repair and in the long run.

It has no closed form. In multiples of the scale it depends only on the shape and the two effects, so it is simulated on
a grid of these, with the same random numbers at every point, and interpolated to each draw.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from bayesmaint.core.numerics.arrays import Array, Tensor, cubic, named_generator, stratified
from bayesmaint.core.numerics.backend import exp, log, log_exprel
from bayesmaint.laws.base import Law
from bayesmaint.laws.indexed import IndexedLaw
from bayesmaint.laws.virtual_age import Paths, VirtualAge

STEPS = 40  # of a table, evenly spaced in log time
FIRST_LEVEL = np.log(0.002)  # a table runs from this H ...
DEPTH, DEPTH_CYCLING = 64, 16  # ... to about so many failures; fewer if an overhaul does not renew, which costs more
CYCLES, SETTLED = 8, 4  # of those, the first are left out while the virtual age settles
PATHS = 2**15  # over all points of the grid
SCORES = np.array([-9, -2, -0.9, 0, 0.9, 2, 9]), np.array([-9, -1.3, 0, 1.3, 9])  # of the grid, among the draws


@dataclass(frozen=True, eq=False)
class Tables:
    """For flat draws, and only once asked for."""

    process: VirtualAge

    @cached_property
    def renews(self) -> bool:
        return bool((self.process.overhaul_effect == 1).all())

    @cached_property
    def limits(self) -> Array:
        return self._limits(self.process)

    @cached_property
    def log_means(self) -> Array:
        """A row for each step and a column for each draw."""
        from scipy.interpolate import CubicSpline  # which is slow to import

        process = self.process
        points = np.array([np.log(process.shape), process.repair_effect, process.overhaul_effect])
        axes = [np.unique(np.quantile(values, ndtr(SCORES[not self.renews]))) for values in points]
        if process.shape.size <= 16:
            return self._simulated(process)
        log_shape, *effects = (values.ravel() for values in np.meshgrid(*axes, indexing="ij"))
        at_grid = self._simulated(VirtualAge(np.exp(log_shape), 0 * log_shape, *effects, process.remembers_all))  # type: ignore[call-arg]
        weights = [
            CubicSpline(axis, np.eye(axis.size), bc_type="natural")(values)
            if axis.size > 1
            else np.ones((values.size, 1))
            for axis, values in zip(axes, points, strict=True)
        ]
        return np.einsum("tijk,di,dj,dk->td", at_grid.reshape(-1, *map(len, axes)), *weights, optimize=True)

    def _limits(self, process: VirtualAge) -> Array:
        """The log times, over the scale, at which a table begins and ends."""
        shape, age, time = process.shape, 0.0, 0.0
        with np.errstate(all="ignore"):
            for _ in range(DEPTH if self.renews else DEPTH_CYCLING):  # as if each failure came at a hazard of one
                gap = np.fmin((age**shape + 1) ** (1 / shape) - age, 1e200)
                age, time = age + gap - process.repair_effect * (gap + age * process.remembers_all), time + gap
        # Age that outlasts an overhaul brings failures sooner, unless many repairs take it away.
        lasting = (1 - process.repair_effect * process.remembers_all) ** np.array([[0], [DEPTH_CYCLING]])
        forgotten = np.maximum(1 - (1 - process.overhaul_effect) * lasting, 1e-3)
        sooner = np.log(forgotten) * np.maximum(1 - 1 / shape, 0)
        return np.array([np.maximum(FIRST_LEVEL / shape, -600), np.log(time)]) + sooner

    def _simulated(self, process: VirtualAge) -> Array:
        points, (first, last) = process.shape.size, self._limits(process)
        ladder = np.linspace(first, last, STEPS + 1)
        each = max(PATHS // points // (1 if self.renews else 8), 64)
        table = -np.log(stratified(each, 4 * DEPTH, named_generator(0, "mean failures")))

        def exponentials(paths: Array, failures: Array) -> Array:
            return table[failures.astype(int) % len(table), paths % each]

        unit = replace(process, log_scale=0.0).mapped(lambda value: np.reshape(value, (-1, 1)))
        if self.renews:  # one run passes through every step
            unit, new = unit.spread((points, each)), np.zeros(points * each)
            paths, means = Paths.starting(new, new, exponentials), []
            for step in np.diff(np.exp(ladder), axis=0, prepend=0.0):
                paths = unit.advanced(paths, np.repeat(step, each), exponentials)
                means.append(paths.endured.reshape(points, each).mean(axis=1))
        else:
            unit, time = unit.spread((STEPS + 1, points, each)), np.repeat(np.exp(ladder), each)
            age = time * (1 / np.maximum(unit.overhaul_effect, 1e-3) - 1)  # where minimal repair would settle
            paths, totals = Paths.starting(age, age, exponentials), []
            for _ in range(CYCLES):
                paths = unit.overhauled(unit.advanced(paths, time, exponentials, most=4 * DEPTH_CYCLING))
                totals.append(paths.endured.reshape(STEPS + 1, points, each).mean(axis=2))
            means = (totals[-1] - totals[SETTLED - 1]) / (CYCLES - SETTLED)
        return np.log(np.maximum(means, 1e-300))


@dataclass(frozen=True, eq=False)
class MeanFailures(IndexedLaw):
    """N in the place of H, which is all that the cost of periodic overhaul needs."""

    log_scale: Array
    tables: Tables

    @classmethod
    def of(cls, process: VirtualAge) -> "MeanFailures":
        draw = np.arange(process.shape.size).reshape(process.shape.shape)
        return cls(draw, process.log_scale, Tables(process.mapped(np.ravel)))

    @cached_property
    def process(self) -> VirtualAge:
        return replace(self.tables.process.mapped(lambda value: value[self.draw]), log_scale=self.log_scale)

    @property
    def parameters(self) -> dict[str, Tensor]:
        return {"draw": self.draw, "log_scale": self.log_scale}

    def multiplied(self, log_ratio: Tensor) -> "MeanFailures":
        """A multiple of the intensity, and not of N: it is the same process on another scale."""
        return replace(self, log_scale=self.process.multiplied(log_ratio).log_scale)

    @property
    def first_failure(self) -> Law:
        return self.process.unrepaired

    def log_cumulative(self, age: Tensor) -> Tensor:
        """Beyond the table, the rate goes on from its mean over the last steps as the power that it tends to."""
        last, power = self.tables.limits[1, self.draw], self._final_power
        at = np.minimum(log(age) - self.process.log_scale, 1e4)
        at_last, earlier = self._tabulated(last), last - np.log(2)
        log_scale = at_last + log(-np.expm1(np.minimum(self._tabulated(earlier) - at_last, -1e-9)) / (1 - 0.5**power))
        beyond = np.maximum(at - last, 0.0) * power
        return np.logaddexp(self._tabulated(np.minimum(at, last)), log_scale + log(beyond) + log_exprel(beyond))

    @property
    def final_hazard(self) -> Array:
        far = exp(self.tables.limits[1, self.draw] + self.process.log_scale)
        steady = (exp(self.log_cumulative(2 * far)) - exp(self.log_cumulative(far))) / far
        return np.select([self._final_power > 1, self._final_power < 1], [np.inf, 0.0], steady)

    @property
    def wears_out(self) -> Array:
        return self.process.shape > 1

    @cached_property
    def _final_power(self) -> Array:
        """The rate levels off if repairs keep the virtual age within bounds."""
        effect = self.process.repair_effect
        return np.where(effect > 0 if self.process.remembers_all else effect == 1, 1.0, self.process.shape)

    def _tabulated(self, at: Array) -> Array:
        first, last = self.tables.limits[:, self.draw]
        step = np.clip((at - first) / (last - first), 0, 1) * STEPS
        early = self.process.shape * np.minimum(at - first, 0.0)  # before the table, N is in proportion to H
        return early + cubic(lambda row: self.tables.log_means[row, self.draw], step, STEPS)
