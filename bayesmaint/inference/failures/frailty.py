"""Gamma frailty: each unit's intensity is multiplied by its own z ~ Gamma(k, rate k), with k = 1 / unit_spread^2.

A unit with n failures, of which E were expected at z = 1, has z^n exp(-z E) in its likelihood. The mean of that is

    Gamma(k + n) / (Gamma(k) k^n) (1 + E / k)^-(k + n)

and given its record, z ~ Gamma(k + n, rate k + E). See Lawless, "Regression methods for Poisson process data".
"""

import numpy as np

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import log, log_gamma, namespace

UNIT_SPREAD = 1.0  # the standard deviation of its half-normal prior


def gamma_precision(unit_spread: Tensor) -> Tensor:
    return 1 / (unit_spread**2 + 1e-8)


def log_mean_over_frailty(expected: Tensor, failures: Array, unit_spread: Tensor) -> Tensor:
    """What takes the place of -expected. `expected` has a row for each of the units' numbers of `failures`."""
    k, (counts, which) = gamma_precision(unit_spread), np.unique(failures, return_inverse=True)
    rising = log_gamma(k + counts[:, None]) - log_gamma(k) - counts[:, None] * log(k)  # once for each count
    return rising[which] - (k + failures[:, None]) * namespace(k).log1p(expected / k)


def log_survival_over_frailty(cumulative_hazard: Array, unit_spread: Array) -> Array:
    k = gamma_precision(unit_spread)
    return -k * np.log1p(cumulative_hazard / k)
