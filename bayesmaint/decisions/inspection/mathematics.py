"""Inspecting every T for a defect, and its rival, replacing at an age. A find or a failure renews the unit.

A defect arises at X and fails after a delay with density f and survival S. An inspection finds it with chance r. Let
P(v) be the chance that the next inspection comes within v of X. Then the defect is still unfound at the delay jT + v
with chance Q = (1 - r)^j (1 - r P(v)), and over one cycle

    failures = integral of f Q        length = mean of X + integral of S Q
    inspections = sum over k >= 1 of P(X > kT), plus (1 - failures) / r
    C(T) = (inspection * inspections + preventive * (1 - failures) + corrective * failures) / length
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from bayesmaint.core.arrays import Array
from bayesmaint.core.backend import exp
from bayesmaint.decisions.shared.tabulated import TabulatedPolicy
from bayesmaint.laws.defects import SPLITS, Defect
from bayesmaint.laws.life import Life
from bayesmaint.laws.periodic import SHARES, WEIGHTS, Periodic
from bayesmaint.laws.weibull import PowerLawHazard

SPENT = 18.0  # a cumulative hazard that no delay outlasts
UNFOUND = 1e-7  # the sum over missed inspections stops when it can add only this share to the failures
ONE_BY_ONE = 12  # later ones are taken in runs, each this many times shorter than those before it together
LEAST_RATIO = 1e-12  # of a planned cost to that of a failure
FARTHEST = 4.0  # times the mean time to a failure: a longer interval is as good as never

_nodes, _weights = np.polynomial.legendre.leggauss(4)
_halves = np.diff(SPLITS)[:, None] / 2
SPLIT = SPLITS[:-1, None] + _halves * (1 + _nodes)
SPLIT_WEIGHTS = _halves * _weights


class PerCycle(NamedTuple):
    """Means, from one renewal to the next."""

    failures: Array
    inspections: Array
    length: Array


def inspected(defect: Defect, interval: Array) -> PerCycle:
    r, onset = defect.detection, Periodic(Life((defect.onset,)), interval)
    top = np.minimum(interval, exp(defect.delay.log_age(np.log(SPENT))))
    wait, weight = top * SHARES[:, None], top * WEIGHTS[:, None]
    met = r * onset.ends_between(interval - wait, interval)  # r P(v)

    failures, lasts, going = np.zeros(r.shape), np.zeros(r.shape), np.arange(r.size)
    for first, run in _runs():
        delay, miss, own = defect.delay[going], 1 - r[going], (slice(None), going)
        start, chance = (first + (run - 1) / 2) * interval[going], miss**first * (1 - miss**run) / r[going]
        hazard = _cumulative(delay, ages := start + wait[own])
        before, after = (_cumulative(delay, start + end) for end in (0.0, interval[going]))
        alive = weight[own] * np.exp(-hazard)
        saved = (alive * met[own] * hazard / ages).sum(axis=0) * delay.form  # f has a pole at 0, where P has a zero
        failures[going] += chance * (np.exp(-before) * -np.expm1(before - after) - saved)
        lasts[going] += chance * (alive * (1 - met[own])).sum(axis=0)
        going = going[miss ** (first + run) * np.exp(-after) > UNFOUND * np.maximum(failures[going], UNFOUND)]
        if not going.size:
            break
    failures = failures.clip(0.0, 1.0)
    return PerCycle(failures, onset.passed + (1 - failures) / r, defect.time_to_defect + lasts)


@dataclass(frozen=True, eq=False)
class Inspecting(TabulatedPolicy):
    defect: Defect
    inspection: Array
    preventive: Array
    corrective: Array

    def exact(self, setting: Array) -> Array:
        failures, inspections, length = inspected(self.defect, setting)
        return (self.inspection * inspections + self.preventive * (1 - failures) + self.corrective * failures) / length

    @cached_property
    def cost_of_never(self) -> Array:
        return self.corrective / self.defect.time_to_failure

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        return _ends(self.defect, self.inspection / self.corrective)

    @property
    def steepness(self) -> float:
        return float(np.median(self.defect.delay_shape))


@dataclass(frozen=True, eq=False)
class ReplacingUnseen(TabulatedPolicy):
    """Age replacement with no inspection. The life is the onset plus the delay, whose distributions are G and F:

    failed by T = integral of G(T - d) f(d)        time lost before T = integral of G(T - d) F(d)
    C(T) = (replacement * (1 - failed) + corrective * failed) / (T - time lost)
    """

    defect: Defect
    replacement: Array
    corrective: Array

    def exact(self, setting: Array) -> Array:
        failed, lost = np.zeros((2, setting.size))
        for split, weight in zip(SPLIT, SPLIT_WEIGHTS * expit(SPLIT), strict=True):  # by panel, to stay in the cache
            hazard = _cumulative(self.defect.delay, setting * expit(-split)[:, None])
            arisen, over = (
                -np.expm1(-_cumulative(self.defect.onset, setting * expit(split)[:, None])),
                -np.expm1(-hazard),
            )
            failed += weight @ (arisen * hazard * (1 - over))
            lost += (weight * expit(-split)) @ (arisen * over)
        failed = np.minimum(failed * self.defect.delay_shape, 1.0)
        length = np.clip(setting * (1 - lost), 1e-300, self.defect.time_to_failure)
        return (self.replacement * (1 - failed) + self.corrective * failed) / length

    @cached_property
    def cost_of_never(self) -> Array:
        return self.corrective / self.defect.time_to_failure

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        return _ends(self.defect, self.replacement / self.corrective)

    @property
    def steepness(self) -> float:
        return float(np.median(self.defect.onset_shape))


def _ends(defect: Defect, cost_ratio: Array) -> tuple[Array, Array]:
    """Planned work alone costs more than running to failure, if it comes oftener than this ratio of the mean life."""
    return defect.time_to_failure * cost_ratio.clip(LEAST_RATIO / 1000, 0.1) / 4, FARTHEST * defect.time_to_failure


def _runs() -> Iterator[tuple[int, int]]:
    """Of numbers of missed inspections: the first of each run, and its length."""
    first = 0
    while first < 10**9:
        yield first, (run := max(first // ONE_BY_ONE, 1))
        first += run


def _cumulative(law: PowerLawHazard, age: Array) -> Array:
    return exp(np.minimum(law.log_cumulative(age), 6.0))
