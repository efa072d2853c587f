"""Independent draws by numerical integration.

Given the form, each stream's size is a one-dimensional integral, in closed form under the default prior. That leaves
one dimension for the form. Draws come from inverting its distribution function, and then each size's given the form.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.polynomial import Chebyshev
from scipy.special import gammaincinv, ndtr, ndtri

from bayesmaint.core.arrays import Array, named_generator, stratified
from bayesmaint.core.draws import CHAINS
from bayesmaint.inference.default_prior import RATE, LevelPrior
from bayesmaint.inference.grid import Grid, over_score
from bayesmaint.inference.problem import Block, Problem, Stream

CELLS = 256
GAMMA_DEGREE = 28


class Conditional(NamedTuple):
    """A stream at each form of a grid: its size integrated out, and the quantiles of that size's coordinate."""

    log_mass: Array
    quantile: Callable[[Array, Array], Array]  # of the probability and the form's place in the grid


def sample(problem: Problem, draws: int, seed: int) -> xr.Dataset:
    forms, log_sizes = [], []
    for number, block in enumerate(problem.blocks):
        form, sizes = sample_block(problem, block, draws, seed, f"block {number}")
        forms.append(form)
        log_sizes.extend(sizes)
    return problem.dataset(forms, log_sizes, CHAINS)


def sample_block(problem: Problem, block: Block, draws: int, seed: int, name: str) -> tuple[Array, list[Array]]:
    uniforms = _uniforms(draws, 1 + len(block.streams), seed, name)
    conditionals: list[Conditional] = []

    def log_marginal(scores: Array) -> Array:
        """At scores of the form's prior. The conditionals of the last call, the final grid, are kept."""
        forms = block.form_prior.at_score(scores.T)
        conditionals[:] = [_integrate_size(problem, forms, stream) for stream in block.streams]
        return np.sum([conditional.log_mass for conditional in conditionals], axis=0)

    cells = min(_cells(problem, stream) for stream in block.streams)
    scores, between = over_score(block.form_prior, log_marginal, 1, cells).draws(uniforms[0])
    form, log_sizes = block.form_prior.at_score(scores), []
    for stream, conditional, uniform in zip(block.streams, conditionals, uniforms[1:], strict=True):
        coordinate = between(conditional.quantile, uniform)
        if stream.size_prior is None:
            log_sizes.append(problem.law.anchored(form, coordinate, stream.anchor).log_size)
        else:
            log_sizes.append(stream.law_at(problem.law, form, coordinate).log_size)
    return form, log_sizes


@lru_cache(maxsize=2)  # many parts in a row take the same ones
def _uniforms(draws: int, dimensions: int, seed: int, name: str) -> Array:
    return stratified(draws, dimensions, named_generator(seed, name))


def _integrate_size(problem: Problem, forms: Array, stream: Stream) -> Conditional:
    """The coordinate is the log level under the default prior, and otherwise the score of the size's prior."""
    given, prior, cells = problem.given(forms, stream), stream.size_prior, _cells(problem, stream)

    default = LevelPrior(stream.default, given)
    if prior is not None:
        grid = over_score(
            prior, lambda score: given.at_law(stream.law_at(problem.law, forms, score)), forms.size, cells
        )
    elif not given.is_poisson:
        centre = np.nan_to_num(given.likely_log_level).clip(-100, 3)
        grid = Grid.of(lambda level: given.at_level(level) + default.log_density(level), centre - 8, centre + 4, cells)
    else:  # conjugate: the level is gamma distributed
        shape = stream.default.shape + stream.seen.failures
        log_rate = np.logaddexp(np.log(RATE) + default.log_exposure, given.unit_level.log_exposure).ravel()
        return Conditional(
            np.ravel(given.unit_level.log_hazards + stream.default.shape * default.log_exposure) - shape * log_rate,
            lambda probability, row: _log_gamma_quantile(shape, probability) - log_rate[row],
        )
    return Conditional(grid.log_mass, grid.quantile)


def _log_gamma_quantile(shape: float, probability: Array) -> Array:
    """It is so smooth in the normal score that a polynomial through a few exact values will do."""
    scores = ndtri(probability)
    reach = max(np.abs(scores).max(), 1.0)
    return Chebyshev.interpolate(lambda z: np.log(gammaincinv(shape, ndtr(z))), GAMMA_DEGREE, [-reach, reach])(scores)


def _cells(problem: Problem, stream: Stream) -> int:
    """Fewer where each cell costs a pass over many observations. So many make the posterior nearly normal."""
    seen = stream.seen
    costly = (seen.bracketed.weight.size if problem.law.proportional else seen.size) > 20 and seen.failures >= 5
    return CELLS // 3 if costly else CELLS
