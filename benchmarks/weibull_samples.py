"""Simulated Weibull lives and power-law fleets, their classical estimates, and short cuts to the package's answers.

The short cuts skip the reader and the labelled arrays, which cost more than a fit. The tests hold them to the public
functions.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.replacement.mathematics import AgeReplacement
from bayesmaint.decisions.shared.choice.mechanism import optima_by_draw
from bayesmaint.inference.failures.default_prior import Jeffreys
from bayesmaint.inference.failures.problem import Block, FailureMode, Problem
from bayesmaint.inference.samplers.quadrature import sample_block
from bayesmaint.laws.life import Life
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.records.observations import Observations, Points, Spans

DRAWS = 1000
PREVENTIVE = 0.1  # a failure costs 1
NEWTON_STEPS = 30


@dataclass(frozen=True)
class Design:
    """So many `units` are watched from new up to each of the `ends`, the last of which is 1."""

    ends: Array
    units: int
    repairable: bool

    def simulate(self, law: PowerLawHazard, rng: np.random.Generator) -> "Samples":
        """One sample for each of the law's draws."""
        shape, hazard = law.shape[:, None], np.exp(law.shape[:, None] * (np.log(self.ends) - law.log_scale[:, None]))
        counts = rng.poisson(self.units * hazard) if self.repairable else rng.binomial(self.units, -np.expm1(-hazard))
        slots = np.arange(max(counts.sum(axis=1).max(), 1))
        which = (slots[:, None] >= counts.cumsum(axis=1)[:, None]).sum(axis=2)
        failed, which = which < self.ends.size, which.clip(max=self.ends.size - 1)
        reach, share = np.take_along_axis(hazard, which, axis=1), 1 - rng.random(which.shape)
        if not self.repairable:
            share = -np.log1p(share * np.expm1(-reach)) / np.maximum(reach, 1e-300)
        log_ages = np.log(self.ends)[which] + np.log(np.maximum(share, 1e-300)) / shape
        return Samples(self, log_ages, failed, self.units - counts * (not self.repairable))


@dataclass(frozen=True)
class Samples:
    """Each array has a row for each sample."""

    design: Design
    log_ages: Array
    failed: Array  # which of the ages are failures; the others only fill the row
    running: Array  # how many units reached each end

    def __getitem__(self, row: int) -> Self:
        return type(self)(self.design, self.log_ages[[row]], self.failed[[row]], self.running[[row]])

    @property
    def exits(self) -> tuple[Array, Array]:
        """The log ages at which units left, and how many left at each."""
        ends = np.broadcast_to(np.log(self.design.ends), self.running.shape)
        if self.design.repairable:
            return ends, self.running
        return np.hstack([ends, self.log_ages]), np.hstack([self.running, self.failed])

    def estimate(self) -> PowerLawHazard:
        """Maximum likelihood by Newton's steps on the profile score. It is NaN where there is no maximum."""
        (exits, weights), failures = self.exits, self.failed.sum(axis=1)
        last = np.where(weights > 0, exits, -np.inf).max(axis=1, keepdims=True)
        exits = np.minimum(exits - last, 0.0)
        with np.errstate(all="ignore"):
            gap = ((last - self.log_ages) * self.failed).sum(axis=1) / failures
            shape = np.where(gap > 0, 1 / gap, np.nan)
            for _ in range(NEWTON_STEPS):
                mass = weights * np.exp(shape[:, None] * exits)
                total, first = mass.sum(axis=1), mass * exits
                mean, square = first.sum(axis=1) / total, (first * exits).sum(axis=1) / total
                step = (1 / shape - gap - mean) / (1 / shape + shape * (square - mean**2))
                if not (np.abs(step) > 1e-8).any():
                    break
                shape = shape * np.exp(step.clip(-1, 1))
            return PowerLawHazard(shape, last[:, 0] + np.log(total / failures) / shape)

    def problem(self, model: Any = None) -> Problem:
        """The first sample as the engines take it, under the default prior or a Weibull `model`'s shape and scale."""
        exits, weights = (rows[0] for rows in self.exits)
        seen = Observations(
            Points.merged(np.exp(self.log_ages[0]), self.failed[0]), Spans.merged(0.0, np.exp(exits), weights)
        )
        shape, scale = (model.shape, model.scale) if model else (None, None)
        mode = FailureMode({}, seen, seen.reach, scale, Jeffreys(seen.exposure))
        return Problem(PowerLawHazard, (Block({}, shape or bm.Weibull.usual_shape, (mode,)),), {})

    def records(self) -> Any:
        """The first sample, through the public reader."""
        ages, ends = np.exp(self.log_ages[0, self.failed[0]]), np.repeat(self.design.ends, self.running[0])
        times = np.append(ages, ends)
        if not self.design.repairable:
            status = ["failed"] * ages.size + ["running"] * ends.size
            return bm.read_lifetimes(pd.DataFrame({"time": times, "status": status}), simulated=True)
        units = [ends.size - 1] * ages.size + list(range(ends.size))  # the likelihood does not ask which unit failed
        events = ["failure"] * ages.size + ["end"] * ends.size
        return bm.read_events(pd.DataFrame({"unit": units, "time": times, "event": events}), simulated=True)


def posterior(problem: Problem, seed: int) -> PowerLawHazard:
    shape, (log_scale,) = sample_block(problem, problem.blocks[0], DRAWS, seed, "block 0")
    return PowerLawHazard(shape, log_scale)


def optimum(law: PowerLawHazard, repairable: bool) -> Array:
    """The best interval between overhauls, or the best age of replacement. Infinity means never."""
    with np.errstate(all="ignore"):
        if repairable:
            log_hazard = np.log(PREVENTIVE / (law.shape - 1))
        else:
            log_hazard = np.interp(np.log(law.shape - 1), *_best_log_hazards(), left=np.inf)
        return np.where(law.shape <= 1, np.inf, np.exp(law.log_scale + log_hazard / law.shape))


@cache
def _best_log_hazards() -> tuple[Array, Array]:
    """The cumulative hazard at the best age depends on the shape alone, so the package's search is run once."""
    log_excess = np.linspace(-5, 8, 4000)
    law = PowerLawHazard(1 + np.exp(log_excess), np.zeros(log_excess.size))
    ages, _ = optima_by_draw(
        AgeReplacement(Life((law,)), np.full(log_excess.size, PREVENTIVE), np.ones(log_excess.size))
    )
    return log_excess[np.isfinite(ages)], law.log_cumulative(ages)[np.isfinite(ages)]
