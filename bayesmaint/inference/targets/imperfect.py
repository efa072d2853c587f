"""The posterior under imperfect repair. With v the virtual age at the start of a gap of length x,

log L = sum of log h(v + x) over failures  -  sum of H(v + x) - H(v) over gaps
"""

from dataclasses import dataclass

import numpy as np

from bayesmaint.core.arrays import Tensor
from bayesmaint.core.backend import exp, floored_log, log, namespace
from bayesmaint.inference.targets.base import Point, Target, level_of, power_law, scale_of
from bayesmaint.laws.virtual_age import VirtualAge
from bayesmaint.records.gaps import Gaps


@dataclass(frozen=True, eq=False)
class ImperfectTarget(Target):
    gaps: Gaps
    remembers_all: bool

    @property
    def work(self) -> int:
        return self.gaps.length.size

    def at(self, x: Tensor) -> Point:
        (values, log_prior), xp, gaps = self.drawn(x), namespace(x), self.gaps
        shape, effects = values["shape"], (values["repair_effect"], values["overhaul_effect"])
        process = VirtualAge(shape, np.log(self.stream.anchor), *effects, self.remembers_all)
        log_hazards, increments = terms(process, gaps)
        exposure = xp.dot(gaps.watched.astype(float), increments) if gaps.watched.any() else 1.0
        level = level_of(self.stream, shape, x[-1], self.log_expected(x[-1]), log(exposure))
        height = xp.dot(gaps.failures, log_hazards) + gaps.failures.sum() * level.value
        height = height - exp(level.value) * exposure * gaps.watched.any()
        scale = scale_of(power_law(self.stream, shape, level.value))
        return Point(log_prior + level.log_prior, height, {"shape": shape, "scale": scale} | values)


def terms(process: VirtualAge, gaps: Gaps) -> tuple[Tensor, Tensor]:
    """The log hazard at the end of each gap, and the hazard accumulated over it."""
    shape, log_scale, start = process.shape, process.log_scale, process.before_gaps(*gaps.history)
    log_start, log_stop = (floored_log(age) - log_scale for age in (start, start + gaps.length[:, None]))
    return log(shape) - log_scale + (shape - 1) * log_stop, exp(shape * log_stop) - exp(shape * log_start)
