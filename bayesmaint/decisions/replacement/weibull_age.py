"""The best age of replacement under one Weibull law, for all draws at once."""

from functools import lru_cache

import numpy as np

from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array, cubic
from bayesmaint.laws.weibull import PowerLawHazard

LAST_LEVEL = np.log(30)  # beyond this cumulative hazard, nothing is left to replace
KINK = 0.2  # so near that level the table is rough, and a replacement gains less than 1e-10 of the cost
NEWTON_ROUNDS, TABULATED = 30, 3000


def best_age(law: PowerLawHazard, preventive: Array, corrective: Array) -> Array:
    shape, preventive, corrective = np.broadcast_arrays(law.shape, preventive, corrective)
    optimum, pays = np.full(shape.shape, np.inf), (shape > 1) & (corrective > preventive)
    shape, target = shape[pays], np.log(preventive[pays]) - np.log((corrective - preventive)[pays])
    log_level = np.minimum(target - np.log(shape - 1), LAST_LEVEL)
    left = np.ones(shape.size, bool)
    if target.size > TABULATED and not np.ptp(target):  # with known costs, the answer depends on the shape alone
        bounds, gaps = _gaps(float(target[0]))
        left = log_level < bounds[0]
        place = ((log_level - bounds[0]) / (bounds[1] - bounds[0])).clip(0, bounds.size - 1)
        log_level = np.where(left, log_level, log_level + cubic(gaps.take, place, bounds.size - 1))
        log_level[log_level > LAST_LEVEL - KINK] = LAST_LEVEL
    if left.any():
        log_level[left] = _newton(shape[left], target[left], log_level[left])
    log_age = np.broadcast_to(law.log_scale, pays.shape)[pays] + log_level / shape
    optimum[pays] = np.where(log_level < LAST_LEVEL, np.exp(log_age.clip(-LARGEST_LOG, LARGEST_LOG)), np.inf)
    return optimum


def _newton(shape: Array, target: Array, log_level: Array) -> Array:
    """Solve  h(T) * integral of R - F(T) = preventive / (corrective - preventive)  for the log of H(T).

    In logs, the left side is concave in the cumulative hazard H, and it is below (shape - 1) * H. So from the root of
    that bound, the steps rise straight to the answer.
    """
    log_level, going = log_level.copy(), np.arange(shape.size)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_ROUNDS):
            unit, before = PowerLawHazard(shape[going], 0.0), log_level[going]
            level, age = np.exp(before), np.exp(before / unit.shape)
            marginal = unit.shape * level * (unit.mean_cycle(age) / age)
            left = marginal + np.expm1(-level)
            step = (target[going] - np.log(left)) * left / (marginal * (1 - 1 / unit.shape))
            log_level[going] = np.minimum(before + np.where(np.isnan(step), 0.0, step), LAST_LEVEL)
            going = going[np.abs(log_level[going] - before) > 1e-5]  # the next step would be about its square
            if not going.size:
                break
    return log_level


@lru_cache(maxsize=16)
def _gaps(target: float) -> tuple[Array, Array]:
    """Roots of that bound, and how far above each the answer lies."""
    bounds = np.linspace(min(target, 0.0) - 4, LAST_LEVEL, TABULATED)
    return bounds, _newton(1 + np.exp(target - bounds), np.full(TABULATED, target), bounds) - bounds
