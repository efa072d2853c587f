"""Imperfect repair. A unit fails at the power-law intensity of its virtual age v, which each job sets back:

a repair with memory 1 (Kijima I)       v = v at the last job + (1 - repair_effect) (time since)
a repair with memory all (Kijima II)    v = (1 - repair_effect) v
an overhaul                             v = (1 - overhaul_effect) v
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import floored_log, log1mexp, namespace
from bayesmaint.laws.base import MOST_EXPECTED, Law
from bayesmaint.laws.weibull import PowerLawHazard

MOST_FAILURES = 1000  # that are simulated one by one in a stretch
Exponentials = Callable[[Array, Array], Array]  # for these paths, which have had so many failures


def at_random(rng: np.random.Generator) -> Exponentials:
    return lambda paths, _: rng.exponential(size=paths.size)


class Paths(NamedTuple):
    """Simulated units. A unit fails when the hazard that it has `endured` reaches what is `due`."""

    age: Array
    at_last_job: Array
    failures: Array
    endured: Array  # whose mean is that of the failures, with less noise
    due: Array

    @classmethod
    def starting(cls, age: Array, at_last_job: Array, exponentials: Exponentials) -> Self:
        none = np.zeros(age.size)
        return cls(age, at_last_job, none, none, exponentials(np.arange(age.size), none))


@dataclass(frozen=True, eq=False)
class BetweenJobs(Law):
    """The intensity of a unit that has some `virtual_age` at the age `since`, until its next job."""

    unrepaired: PowerLawHazard
    since: Array
    virtual_age: Tensor

    def log_cumulative(self, age: Tensor) -> Tensor:
        return self.unrepaired.shape * (floored_log(self._virtual(age)) - self.unrepaired.log_scale)

    def log_hazard(self, age: Tensor) -> Tensor:
        return self.unrepaired.log_hazard(self._virtual(age))

    def log_increment(self, start: Array, stop: Array) -> Tensor:
        before, total = self.log_cumulative(start), self.log_cumulative(stop)
        return total + log1mexp(namespace(total).minimum(before - total, -1e-300))

    def _virtual(self, age: Tensor) -> Tensor:
        return self.virtual_age + (age - self.since)


@dataclass(frozen=True, eq=False)
class VirtualAge:
    shape: Tensor
    log_scale: Tensor
    repair_effect: Tensor
    overhaul_effect: Tensor
    remembers_all: bool

    @property
    def unrepaired(self) -> PowerLawHazard:
        return PowerLawHazard(self.shape, self.log_scale)

    def multiplied(self, log_ratio: Tensor) -> Self:
        return replace(self, log_scale=self.unrepaired.multiplied(log_ratio).log_scale)

    def mapped(self, function: Callable[[Array], Array]) -> Self:
        return replace(self, **{one.name: function(getattr(self, one.name)) for one in fields(self)[:-1]})  # type: ignore[arg-type]

    def spread(self, layout: tuple[int, ...]) -> Self:
        """With one value of each parameter for each of some paths, in a flat row."""
        return self.mapped(lambda value: np.broadcast_to(value, layout).ravel())

    def before_gaps(self, length: Array, repaired: Array, overhauled: Array, depth: Array) -> Tensor:
        """The virtual age at the start of each gap, a row each. `depth` counts the unit's gaps before it.

        Each gap and its job map v to  kept v + added.  These maps are composed by doubling, with no loop over gaps.
        """
        xp, rows = namespace(self.repair_effect), np.arange(depth.size)
        before, follows = np.maximum(rows - 1, 0), (depth > 0)[:, None]
        after_repair = 1 - self.repair_effect * repaired[before, None]
        after_overhaul = 1 - self.overhaul_effect * overhauled[before, None]
        age = follows * after_repair * after_overhaul * length[before, None]
        kept = follows * after_overhaul * (after_repair if self.remembers_all else xp.ones_like(after_repair))
        for reach in 2 ** np.arange(int(depth.max(initial=0)).bit_length()):
            earlier = np.maximum(rows - reach, 0)
            age, kept = age + kept * age[earlier], kept * kept[earlier]
        return age

    def overhauled(self, paths: Paths, where: Array | bool = True) -> Paths:
        age = np.where(where, (1 - self.overhaul_effect) * paths.age, paths.age)
        return paths._replace(age=age, at_last_job=np.where(where, age, paths.at_last_job))

    def advanced(self, paths: Paths, time: Array, exponentials: Exponentials, most: int = MOST_FAILURES) -> Paths:
        """Each path after so much more time. A round takes all those still going to their next failure."""
        age, at_last_job, failures, endured, due = (values.copy() for values in paths)
        going = np.flatnonzero(time > 0)
        left, scale = time[going], np.exp(self.log_scale)
        with np.errstate(all="ignore"):
            for _ in range(most):
                shape, size, now = self.shape[going], scale[going], age[going]
                so_far, needed = (now / size) ** shape, due[going] - endured[going]
                at_failure = np.maximum(size * (so_far + needed) ** (1 / shape), now)
                fails = (at_failure - now < left) | (so_far > MOST_EXPECTED)
                done, rest = going[~fails], ~fails
                age[done] += left[rest]
                endured[done] += ((age[done] / size[rest]) ** shape[rest] - so_far[rest]).clip(0, needed[rest])
                at_failure = np.where(so_far > MOST_EXPECTED, now, at_failure)
                going, left, at_failure = going[fails], (left - (at_failure - now))[fails], at_failure[fails]
                if not going.size:
                    break
                untouched = 0.0 if self.remembers_all else at_last_job[going]
                age[going] = at_last_job[going] = at_failure - self.repair_effect[going] * (at_failure - untouched)
                failures[going] += 1
                endured[going] = due[going]
                due[going] += exponentials(going, failures[going])
            # The rare path that is still going carries on at the pace of its last rounds.
            pace = np.exp(self.unrepaired[going].log_hazard(np.maximum(age[going], (time[going] - left) / most)))
            more = np.fmin(pace * left, MOST_EXPECTED).round()
        for total in (failures, endured, due):
            total[going] += more
        return Paths(age, at_last_job, failures, endured, due)
