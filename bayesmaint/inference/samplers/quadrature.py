"""Independent draws by numerical integration.

Given the shape, each mode's scale is a one-dimensional integral, in closed form under the default prior. That leaves
one dimension for the shape. Draws come from inverting its distribution function, and then each scale's given the shape.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.polynomial.chebyshev import chebinterpolate, chebval
from scipy.special import gammaincinv, ndtr, ndtri, wrightomega

from bayesmaint.core.inputs.distributions import LogNormal
from bayesmaint.core.numerics.arrays import Array, named_generator, stratified
from bayesmaint.core.numerics.backend import exp
from bayesmaint.core.numerics.draws import CHAINS
from bayesmaint.inference.failures.default_prior import RATE, Jeffreys, LevelPrior
from bayesmaint.inference.failures.likelihood import GivenShape
from bayesmaint.inference.failures.problem import Block, FailureMode, Problem
from bayesmaint.inference.samplers.grid import DEPTH, Grid, over_score

CELLS = 256
NEARLY_NORMAL = 5  # failures make a posterior so
GAMMA_DEGREE, GAMMA_STEPS = 28, 8192


class Conditional(NamedTuple):
    """A mode at each shape of a grid: its scale integrated out, and the quantiles of that scale's coordinate."""

    log_mass: Array
    quantile: Callable[[Array, Array], Array]  # of the probability and the shape's place in the grid


def sample(problem: Problem, draws: int, seed: int) -> xr.Dataset:
    shapes, log_scales = [], []
    for number, block in enumerate(problem.blocks):
        shape, scales = sample_block(problem, block, draws, seed, f"block {number}")
        shapes.append(shape)
        log_scales.extend(scales)
    return problem.dataset(shapes, log_scales, CHAINS)


def sample_block(problem: Problem, block: Block, draws: int, seed: int, name: str) -> tuple[Array, list[Array]]:
    uniforms = even_points(draws, 1 + len(block.modes), seed, name)
    conditionals: list[Conditional] = []

    def log_marginal(scores: Array) -> Array:
        """At scores of the shape's prior. The conditionals of the last call, the final grid, are kept."""
        shapes = block.shape_prior.at_score(scores.T)
        conditionals[:] = [integrate_scale(problem, shapes, mode) for mode in block.modes]
        return sum(one.log_mass for one in conditionals) + block.log_correction(problem.law, shapes.ravel())

    cells = min(_cells(problem, mode) for mode in block.modes)
    scores, between = over_score(block.shape_prior, log_marginal, 1, cells).draws(uniforms[0])
    shape, log_scales = block.shape_prior.at_score(scores), []
    for mode, conditional, uniform in zip(block.modes, conditionals, uniforms[1:], strict=True):
        coordinate = between(conditional.quantile, uniform)
        if mode.scale_prior is None:
            log_scales.append(problem.law.at_reference_age(shape, coordinate, mode.reference_age).log_scale)
        else:
            log_scales.append(mode.law_at(problem.law, shape, coordinate).log_scale)
    return shape, log_scales


@lru_cache(maxsize=4)  # many parts in a row take the same ones
def even_points(draws: int, dimensions: int, seed: int, name: str) -> Array:
    return stratified(draws, dimensions, named_generator(seed, name))


def integrate_scale(problem: Problem, shapes: Array, mode: FailureMode) -> Conditional:
    """The coordinate is the log level under the default prior, and otherwise the score of the scale's prior."""
    given, prior, cells = problem.given(shapes, mode), mode.scale_prior, _cells(problem, mode)

    default = LevelPrior(mode.default, given)
    if isinstance(prior, LogNormal) and given.is_poisson and mode.data.failures >= NEARLY_NORMAL:
        grid = _lognormal_scale(given, mode, cells)
    elif prior is not None:
        grid = over_score(
            prior, lambda score: given.at_law(mode.law_at(problem.law, shapes, score)), shapes.size, cells
        )
    elif not (given.is_poisson and isinstance(mode.default, Jeffreys)):
        centre = np.nan_to_num(given.likely_log_level).clip(-100, 3)
        grid = Grid.of(lambda level: given.at_level(level) + default.log_density(level), centre - 8, centre + 4, cells)
    else:
        sums = given.unit_level
        return conjugate(
            mode.default.shape, mode.data.failures, sums.log_hazards, sums.log_exposure, default.log_exposure
        )
    return Conditional(grid.log_mass, grid.quantile)


def conjugate(prior_shape: Any, failures: Any, log_hazards: Array, log_exposure: Array, log_m: Array) -> Conditional:
    """The level is gamma distributed. The last three are at a level of one, and m is what the default prior is on."""
    shape, log_rate = prior_shape + failures, np.logaddexp(np.log(RATE) + log_m, log_exposure)
    return Conditional(
        np.ravel(log_hazards + prior_shape * log_m - shape * log_rate),
        lambda probability, row: _log_gamma_quantile(shape, probability) - log_rate.take(row),
    )


def _lognormal_scale(given: GivenShape, mode: FailureMode, cells: int) -> Grid:
    """The log of the failures expected is linear in the prior's score, so the peak is known without a search."""
    sums, failures = given.unit_level, mode.data.failures
    levels = mode.law_at(given.law, given.shape, np.array([0.0, 1.0])).log_cumulative(mode.reference_age)
    at_zero, slope = levels[:, :1], levels[:, 1:] - levels[:, :1]
    log_expected = at_zero + sums.log_exposure
    bend = wrightomega(log_expected + np.log(slope**2) + failures * slope**2)  # slope^2 times the failures expected
    peak, sd = failures * slope - bend / slope, (1 + bend) ** -0.5
    # Toward more failures the density falls faster than a normal one. Toward fewer it may fall as slowly as this.
    near = sd * np.sqrt(2 * DEPTH)
    far = np.minimum(near + np.abs(slope) * near**2 / 4, np.sqrt(2 * DEPTH))
    start = peak - np.where(slope > 0, far, near)

    def log_density(score: Array) -> Array:
        rise = slope * score
        return (sums.log_hazards + failures * at_zero) + failures * rise - exp(log_expected + rise) - score**2 / 2

    return Grid.over(log_density, start.ravel(), (near + far).ravel(), cells)


def _log_gamma_quantile(shape: float, probability: Array) -> Array:
    """It is so smooth in the normal score that a polynomial through a few exact values will do."""
    scores = ndtri(probability)
    reach = max(np.abs(scores).max(), 1.0)
    place = (scores / reach + 1) * (GAMMA_STEPS / 2)
    below = np.minimum(place.astype(int), GAMMA_STEPS - 1)
    values, rises = _gamma_table(shape, reach)
    return values[below] + (place - below) * rises[below]


@lru_cache(maxsize=256)  # many parts have the same number of failures
def _gamma_table(shape: float, reach: float) -> tuple[Array, Array]:
    coefficients = chebinterpolate(lambda x: np.log(gammaincinv(shape, ndtr(reach * x))), GAMMA_DEGREE)
    values = chebval(np.linspace(-1, 1, GAMMA_STEPS + 1), coefficients)
    return values, np.diff(values)


def _cells(problem: Problem, mode: FailureMode) -> int:
    """Fewer where each cell costs a pass over many observations, or a grid of its own."""
    data = mode.data
    costly = (data.bracketed.weight.size if problem.law.proportional else data.size) > 20
    costly |= problem.law.proportional and isinstance(mode.scale_prior, LogNormal)
    return CELLS // 3 if costly and data.failures >= NEARLY_NORMAL else CELLS
