"""Draws from a published Weibull estimate.

With censoring at the last failure, the estimated shape over the true one, and the estimated shape times the error of
the log scale, have distributions that depend only on the numbers of units and failures. Simulating them gives draws
under the prior 1/(shape*scale), which are then reweighted to the prior in use.
"""

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import SCORES, Distribution, Fixed
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.numerics.draws import CHAINS
from bayesmaint.inference.failures.problem import Problem
from bayesmaint.records.published import Published, censored_estimate

SIMULATIONS = 40_000
MOST_FAILURES = 100  # beyond this the stand-in sample says the same, far more cheaply
FEWEST_EFFECTIVE = 2000


def sample(problem: Problem, estimate: Published, draws: int, seed: int) -> xr.Dataset | None:
    """None where the priors are too narrow to reweight to."""
    (block,), (mode,), totals = problem.blocks, problem.modes, estimate.totals()
    if totals["failures"] > MOST_FAILURES or Fixed in (type(block.shape_prior), type(mode.scale_prior)):
        return None
    rng = named_generator(seed, "pivots")
    at_risk = totals["units"] - np.arange(totals["failures"])[:, None]
    log_ages = np.log((rng.exponential(size=(totals["failures"], SIMULATIONS)) / at_risk).cumsum(axis=0))
    standard_shape, standard_log_scale = censored_estimate(log_ages, totals["units"])
    shape = totals["shape"] / standard_shape
    law = problem.law(shape, np.log(totals["scale"]) - standard_log_scale / shape)

    log_weight = _log_density_of_log(block.shape_prior, np.log(shape))
    if mode.scale_prior is None:
        # The simulated ages are the units' cumulative hazards, so their sum is the failures expected.
        expected = np.exp(log_ages).sum(axis=0) + (totals["units"] - totals["failures"]) * np.exp(log_ages[-1])
        log_expected = np.log(expected) if mode.default.exposure.stop.size else law.log_cumulative(mode.reference_age)
        log_weight += mode.default.log_density(log_expected) + np.log(shape)
    else:
        log_weight += _log_density_of_log(mode.scale_prior, mode.measure.log_value(law))
        log_weight += np.log(shape) if mode.measure.age else 0.0
    if not np.isfinite(log_weight.max()):
        return None
    order = shape.argsort()
    weight = np.exp(log_weight - log_weight.max())[order]
    if weight.sum() ** 2 / (weight**2).sum() < FEWEST_EFFECTIVE:
        return None
    chosen = rng.permutation(order[np.searchsorted(weight.cumsum() / weight.sum(), (np.arange(draws) + 0.5) / draws)])
    return problem.dataset([law.shape[chosen]], [law.log_scale[chosen]], CHAINS)


def _log_density_of_log(prior: Distribution, log_value: Array) -> Array:
    nodes = np.log(prior.at_score(SCORES))
    density = -(SCORES**2) / 2 - np.log(np.maximum(np.gradient(nodes), 1e-300))
    return np.interp(log_value, nodes, density, left=-np.inf, right=-np.inf)
