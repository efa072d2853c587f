"""A parameter's density before and after the records."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array, in_blocks
from bayesmaint.core.numerics.draws import by_label
from bayesmaint.models.defects.delay_time import DelayTimeFit
from bayesmaint.models.defects.onset_and_delay_fit import OnsetAndDelayFit
from bayesmaint.models.failures.hazard_fit import PRIOR_DRAWS, HazardFit
from bayesmaint.models.failures.processes import ConstantRate
from bayesmaint.models.fit import Fit
from bayesmaint.report.curves.fits import MOST_LAWS

POINTS = 160
WIDEST = 6  # the view is at most this many times as wide as the posterior


def uncertain_parameters(fit: Any) -> list[str]:
    """Those that have a prior of their own, and are not held fixed."""
    names = fit.model.domains
    return [name for name in names if name in fit.samples and np.ptp(fit.samples[name].to_numpy(), axis=(0, 1)).any()]


def densities(fit: Fit, name: str) -> tuple[pd.DataFrame, pd.DataFrame, bool]:
    """The prior's and the posterior's densities, a column for each label, and whether they are of the logarithm."""
    posterior = dict([item for item in by_label(fit.samples[[name]]).items() if np.ptp(item[1])][:MOST_LAWS])
    prior = {label: draws for label, draws in _prior_draws(fit, name).items() if label in posterior}
    in_logs = not name.endswith(("_effect", "detection")) and all(
        (draws >= 0).all() for draws in [*posterior.values(), *prior.values()]
    )
    before, after = (
        {label: np.log(draws.clip(1e-300, 1e300)) if in_logs else draws for label, draws in each.items()}
        for each in (prior, posterior)
    )
    grid = _view(before, after)
    values = np.exp(grid) if in_logs else grid
    tables = [pd.DataFrame({key: _smoothed(x, grid) for key, x in each.items()}, values) for each in (before, after)]
    return tables[0], tables[1], in_logs


def _prior_draws(fit: Any, name: str) -> dict[str, Array]:
    if isinstance(fit, HazardFit):
        return by_label(fit.prior.samples[[name]])
    if isinstance(fit, DelayTimeFit):
        (problem,) = fit.model.problems(fit.records).values()
        prior = problem.priors[name]
    elif isinstance(fit, OnsetAndDelayFit):
        prior = fit.model.priors_for(fit.records)[name]
    elif (prior := fit.model.prior_of(name)) is None:
        return _prior_draws(ConstantRate().fit(fit.records.pooled), name)
    return {name: prior.draw(PRIOR_DRAWS, fit.seed, name)}


def _view(prior: dict[str, Array], posterior: dict[str, Array]) -> Array:
    """The posterior without its far tails, and as much of the prior as leaves it readable."""
    first, third, low, high = np.quantile(list(posterior.values()), [0.25, 0.75, 0.002, 0.998], axis=1)
    low, high = np.maximum(low, first - 3 * (third - first)).min(), np.minimum(high, third + 3 * (third - first)).max()
    ends, width = np.quantile(list(prior.values()), [0.01, 0.99]), high - low
    margins = np.clip([low - ends[0], ends[1] - high], width / 10, min(width * (WIDEST - 1) / 2, max(width / 10, 1.5)))
    return np.linspace(low - margins[0], high + margins[1], POINTS)


def _smoothed(draws: Array, grid: Array) -> Array:
    """A Gaussian kernel estimate with Silverman's bandwidth, from the quartiles so that tails do not widen it."""
    spread = np.ptp(np.quantile(draws, [0.25, 0.75])) / 1.34
    width = max(0.9 * spread * draws.size**-0.2, (grid[1] - grid[0]) / 2)
    heights = in_blocks(lambda at: np.exp(-0.5 * ((at[:, None] - draws) / width) ** 2).mean(axis=1), grid, draws.size)
    return heights / (width * np.sqrt(2 * np.pi))
