"""The likelihood episode by episode, for models in which groups, covariates or units each have their own law."""

import pandas as pd
from scipy.special import gammaln

from bayesmaint.core.arrays import Tensor
from bayesmaint.core.backend import exp, is_symbolic, log, log_chance_of_failure, namespace
from bayesmaint.laws.base import Law


def log_terms(law: Law, episodes: pd.DataFrame, role: str, column: tuple[int, ...] = (-1,)) -> Tensor:
    """Each episode's weighted term of the log likelihood, under a law with one row for each."""
    start, stop, weight = (episodes[name].to_numpy(float).reshape(column) for name in ("start", "stop", "weight"))
    if role == "exact":
        return weight * law.log_hazard(stop)
    increment = law.log_increment(start, stop)
    if role == "counted":
        return weight * increment
    return weight * (-exp(increment) if role == "exposure" else log_chance_of_failure(increment))


def gamma_precision(unit_spread: Tensor) -> Tensor:
    """The shape and rate of the gamma distribution of a unit's own multiple of the intensity, whose mean is one."""
    return 1 / (unit_spread**2 + 1e-8)


def log_mixed_over_unit(expected: Tensor, failures: Tensor, unit_spread: Tensor) -> Tensor:
    """What takes the place of -expected once the unit's own multiple is integrated out: a negative binomial."""
    k = gamma_precision(unit_spread)
    xp = namespace(k)
    log_gamma = xp.gammaln if is_symbolic(k) else gammaln
    return log_gamma(k + failures) - log_gamma(k) - failures * log(k) - (k + failures) * xp.log1p(expected / k)
