"""Many small problems at once, with one row of each array for each.

Each has one stream, whose failures have known ages, and a hazard that is proportional to its level. The level is then
integrated out, or maximised out, in closed form. The arithmetic is that of one problem by itself, to the last bit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import log, logsumexp
from bayesmaint.core.distributions import Fixed
from bayesmaint.core.draws import CHAINS
from bayesmaint.inference.grid import SCORE_REACH, Grid
from bayesmaint.inference.problem import Problem
from bayesmaint.inference.quadrature import CELLS, conjugate, even_points

LARGEST = 256  # distinct ages. A larger problem keeps the arrays busy by itself


def can_stack(problem: Problem) -> bool:
    if len(problem.streams) > 1 or not problem.law.proportional or isinstance(problem.blocks[0].form_prior, Fixed):
        return False
    (stream,), seen = problem.streams, problem.streams[0].seen
    is_default = stream.size_prior is None and stream.default.exposure is seen.exposure
    are_exact = seen.failures == seen.exact.weight.sum()
    return is_default and are_exact and 0 < seen.exposure.weight.size <= seen.size <= LARGEST


@dataclass(frozen=True, eq=False)
class Stack:
    problems: Sequence[Problem]  # of one law

    def log_profile(self, coordinates: Array) -> Array:
        """The greatest likelihood at each coordinate of the form, up to a constant in each row."""
        log_hazards, log_exposure = self._sums(self.problems[0].law.form_at(coordinates, self._anchors))
        return log_hazards - self._failures * log_exposure

    def sample(self, draws: int, seed: int) -> list[xr.Dataset | None]:
        """The draws that `quadrature.sample` would give each. None where the priors make the records impossible."""
        priors = [problem.blocks[0].form_prior for problem in self.problems]
        shapes = np.array([[problem.streams[0].default.shape] for problem in self.problems])
        sums: list[Array] = []

        def log_density(scores: Array) -> Array:
            """The sums of the last call, the final grid, are kept."""
            sums[:] = self._sums(np.array([prior.at_score(own) for prior, own in zip(priors, scores, strict=True)]))
            level = conjugate(shapes, self._failures, sums[0], sums[1], sums[1])
            return level.log_mass.reshape(scores.shape) - scores**2 / 2

        reach = np.full(len(priors), SCORE_REACH)
        grid, uniforms = Grid.of(log_density, -reach, reach, CELLS), even_points(draws, 2, seed, "block 0")
        return [
            _drawn(problem, grid[row], np.take(sums, row, axis=1), uniforms)
            if np.isfinite(grid.log_mass[row])
            else None
            for row, problem in enumerate(self.problems)
        ]

    def _sums(self, forms: Array) -> tuple[Array, Array]:
        law = self.problems[0].law.anchored(forms, 0.0, self._anchors)
        (age, count), (start, stop, weight) = self._exact, self._exposure
        return (count * law.log_hazard(age)).sum(axis=0), logsumexp(log(weight) + law.log_increment(start, stop))

    @cached_property
    def _anchors(self) -> Tensor:
        return np.array([[problem.streams[0].anchor] for problem in self.problems])

    @cached_property
    def _failures(self) -> Array:
        return self._exact[1].sum(axis=0)

    @cached_property
    def _exact(self) -> Array:
        return self._padded([problem.streams[0].seen.exact for problem in self.problems])

    @cached_property
    def _exposure(self) -> Array:
        return self._padded([problem.streams[0].seen.exposure for problem in self.problems])

    def _padded(self, each: list[Any]) -> Array:
        """Each field by observation and by problem. Those that are added end at the anchor, and have no weight."""
        padded = np.zeros((len(each[0]), max(own.weight.size for own in each), len(each), 1))
        padded[-2] = self._anchors
        for row, own in enumerate(each):
            padded[:, : own.weight.size, row, 0] = own
        return padded


def _drawn(problem: Problem, grid: Grid, sums: Array, uniforms: Array) -> xr.Dataset:
    (block,), (stream,), (scores, between) = problem.blocks, problem.streams, grid.draws(uniforms[0])
    with np.errstate(all="ignore"):
        level = conjugate(stream.default.shape, stream.seen.failures, sums[0], sums[1], sums[1])
    form = block.form_prior.at_score(scores)
    law = problem.law.anchored(form, between(level.quantile, uniforms[1]), stream.anchor)
    return problem.dataset([form], [law.log_size], CHAINS)
