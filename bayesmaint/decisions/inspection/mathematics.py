"""Inspecting every T for a defect, and its rival, replacing at an age. A find or a failure renews the unit.

A defect arises at X and fails after a delay with density f and survival S. An inspection finds it with chance r. Let
P(v) be the chance that the next inspection comes within v of X. Then the defect is still unfound at the delay jT + v
with chance Q = (1 - r)^j (1 - r P(v)), and over one cycle

    failures = integral of f Q        length = mean of X + integral of S Q
    inspections = sum over k >= 1 of P(X > kT), plus (1 - failures) / r
    C(T) = (inspection * inspections + preventive * (1 - failures) + corrective * failures) / length

Under a dependable minimum, the delay is that minimum plus a Weibull.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import exp
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.tabulated import TabulatedPolicy
from bayesmaint.laws.defects import SPLITS, Defect
from bayesmaint.laws.life import Life
from bayesmaint.laws.periodic import SHARES, WEIGHTS, Periodic
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.posterior import Posterior

SPENT = 18.0  # a cumulative hazard that no delay outlasts
UNFOUND = 1e-7  # the sum over missed inspections stops when it can add only this share to the failures
ONE_BY_ONE = 12  # later ones are taken in runs, each this many times shorter than those before it together
LEAST_RATIO = 1e-12  # of a planned cost to that of a failure
FARTHEST = 4.0  # times the mean time to a failure: a longer interval is as good as never
INSTANT = 1e-10  # of a minimum: the delay beyond it, where there is none
SHARP = 10.0  # the steepness that a table needs, to follow the bends that a minimum puts in the cost

_nodes, _weights = np.polynomial.legendre.leggauss(4)
_halves = np.diff(SPLITS)[:, None] / 2
SPLIT = SPLITS[:-1, None] + _halves * (1 + _nodes)
SPLIT_WEIGHTS = _halves * _weights


class PerCycle(NamedTuple):
    """Means, from one renewal to the next."""

    failures: Array
    inspections: Array
    length: Array


def defect_of(posterior: Posterior) -> Defect:
    law, one = posterior.laws["failure"], np.ones(posterior.size)
    return law if isinstance(law, Defect) else Defect(law.time_to_defect, one, law.margin, one, one)


def beyond(minimum: float, defect: Defect) -> Defect:
    """With the part of the delay that follows the minimum, so that the two together keep the mean."""
    return replace(defect, pf_interval=np.maximum(defect.pf_interval - minimum, INSTANT * minimum))


def inspected(defect: Defect, interval: Array, minimum: float = 0.0) -> PerCycle:
    """The defect's delay begins after the `minimum`."""
    r, onset, zero = defect.detection, Periodic(Life((defect.onset,)), interval), np.zeros(interval.shape)
    if minimum:
        whole, rest = np.divmod(minimum, interval)
        unfound = (1 - r) ** whole
        first = _unfound(defect, onset, rest, zero, [(0, 1)])
        later = _unfound(defect, onset, zero, interval - rest, _runs())
        failures, lasts = unfound * (first + (1 - r) * later)
        for top, chance in [(interval, (1 - unfound) / r), (rest, unfound)]:  # while it cannot fail
            met = r * onset.ends_between(interval - top * SHARES[:, None], interval)
            lasts += chance * top * (WEIGHTS @ (1 - met))
    else:
        failures, lasts = _unfound(defect, onset, zero, zero, _runs())
    failures = failures.clip(0.0, 1.0)
    return PerCycle(failures, onset.passed + (1 - failures) / r, defect.time_to_defect + lasts)


def _unfound(defect: Defect, onset: Periodic, low: Array, aged: Array, runs: Iterable[tuple[int, int]]) -> Array:
    """The integrals of f Q and of S Q, over v from `low` to T in the `runs`. At first the delay is so `aged`."""
    r, interval = defect.detection, onset.interval
    top = np.clip(exp(defect.delay.log_age(np.log(SPENT))) - aged, 1e-12 * (interval - low), interval - low)
    wait, weight = top * SHARES[:, None], top * WEIGHTS[:, None]
    met_before = r * onset.ends_between(interval - low, interval) if low.any() else low
    met = r * onset.ends_between(interval - low - wait, interval - low)  # r P(v), less that

    failures, lasts, going = np.zeros(r.shape), np.zeros(r.shape), np.arange(r.size)
    for first, run in runs:
        delay, miss, each = defect.delay[going], 1 - r[going], (slice(None), going)
        start = aged[going] + (first + (run - 1) / 2) * interval[going]
        chance, unmet = miss**first * (1 - miss**run) / r[going], 1 - met_before[going]
        hazard = _cumulative(delay, ages := start + wait[each])
        before, after = (_cumulative(delay, start + end) for end in (0.0, (interval - low)[going]))
        alive = weight[each] * np.exp(-hazard)
        saved = (alive * met[each] * hazard / ages).sum(axis=0) * delay.shape  # f has a pole where `met` has a zero
        failures[going] += chance * (unmet * np.exp(-before) * -np.expm1(before - after) - saved)
        lasts[going] += chance * (alive * (unmet - met[each])).sum(axis=0)
        going = going[miss ** (first + run) * np.exp(-after) > UNFOUND * np.maximum(failures[going], UNFOUND)]
        if not going.size:
            break
    return np.array([failures, lasts])


@dataclass(frozen=True, eq=False)
class Inspecting(TabulatedPolicy):
    defect: Defect
    inspection: Array
    preventive: Array
    corrective: Array
    minimum: float = field(default=0.0, kw_only=True)

    def exact(self, setting: Array) -> Array:
        failures, inspections, length = inspected(self.defect, setting, self.minimum)
        return (self.inspection * inspections + self.preventive * (1 - failures) + self.corrective * failures) / length

    @cached_property
    def cost_of_never(self) -> Array:
        return self.corrective / (self.defect.time_to_failure + self.minimum)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        return _ends(self.defect.time_to_failure + self.minimum, self.inspection / self.corrective)

    @property
    def steepness(self) -> float:
        return max(float(np.median(self.defect.delay_shape)), SHARP if self.minimum else 0.0)

    def optimum(self) -> Array:
        best = super().optimum()
        if not self.minimum:
            return best
        options = self._with_corners(np.minimum(best, self.ends[1]))
        chosen = np.choose(np.argmin([self.exact(row) for row in options], axis=0), options)
        return np.where(best < np.inf, chosen, best)

    def cost_at_optimum(self, optimum: Array) -> Array:
        if not self.minimum:
            return super().cost_at_optimum(optimum)
        return np.where(optimum < np.inf, self.exact(np.minimum(optimum, self.ends[1])), self.cost_of_never)

    def decided(self) -> Choice:
        choice = super().decided()
        if not self.minimum or choice.recommended == np.inf:
            return choice
        options = self._with_corners(np.array(choice.recommended))
        best = float(min(options, key=lambda interval: self.reported_cost(interval).mean()))
        return replace(choice, recommended=best, cost=self.reported_cost(best))

    def _with_corners(self, interval: Array) -> Array:
        """The cost bends where a whole number of intervals fills the minimum, and a spline rounds such a corner."""
        inspections = self.minimum / interval
        return np.array([*(self.minimum / np.maximum([np.floor(inspections), np.ceil(inspections)], 1)), interval])


@dataclass(frozen=True, eq=False)
class UninspectedAgeReplacement(TabulatedPolicy):
    """Age replacement with no inspection. The life is the onset plus the delay, whose distributions are G and F:

    failed by T = integral of G(T - d) f(d)        time lost before T = integral of G(T - d) F(d)
    C(T) = (replacement * (1 - failed) + corrective * failed) / (T - time lost)
    """

    defect: Defect
    replacement: Array
    corrective: Array
    minimum: float = 0.0

    def exact(self, setting: Array) -> Array:
        (failed, lost, mass), exposed = np.zeros((3, setting.size)), np.maximum(setting - self.minimum, 1e-12 * setting)
        for split, weight in zip(SPLIT, SPLIT_WEIGHTS * expit(SPLIT), strict=True):  # by panel, to stay in the cache
            hazard = _cumulative(self.defect.delay, exposed * expit(-split)[:, None])
            arisen, over = (
                -np.expm1(-_cumulative(self.defect.onset, exposed * expit(split)[:, None])),
                -np.expm1(-hazard),
            )
            failed += weight @ (arisen * hazard * (1 - over))
            mass += weight @ (hazard * (1 - over))
            lost += (weight * expit(-split)) @ (arisen * over)
        # The rule is scaled to the delay's known mass, which a very short delay would slip through.
        failed = -np.expm1(-_cumulative(self.defect.delay, exposed)) * failed / np.maximum(mass, 1e-300)
        length = np.clip(setting - exposed * lost, 1e-300, self.defect.time_to_failure + self.minimum)
        return (self.replacement * (1 - failed) + self.corrective * failed) / length

    @cached_property
    def cost_of_never(self) -> Array:
        return self.corrective / (self.defect.time_to_failure + self.minimum)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        return _ends(self.defect.time_to_failure + self.minimum, self.replacement / self.corrective)

    @property
    def steepness(self) -> float:
        return float(np.median(self.defect.onset_shape))


def _ends(mean_life: Array, cost_ratio: Array) -> tuple[Array, Array]:
    """Planned work alone costs more than running to failure, if it comes oftener than this ratio of the mean life."""
    return mean_life * cost_ratio.clip(LEAST_RATIO / 1000, 0.1) / 4, FARTHEST * mean_life


def _runs() -> Iterator[tuple[int, int]]:
    """Of numbers of missed inspections: the first of each run, and its length."""
    first = 0
    while first < 10**9:
        yield first, (run := max(first // ONE_BY_ONE, 1))
        first += run


def _cumulative(law: PowerLawHazard, age: Array) -> Array:
    return exp(np.minimum(law.log_cumulative(age), 6.0))
