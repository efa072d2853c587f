"""Maximum likelihood for the richer models."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.optimize import minimize

from bayesmaint.checks.estimate import Estimate, covariance_axes, nudged
from bayesmaint.core.arrays import Array
from bayesmaint.core.draws import Coords
from bayesmaint.inference.importance import ridge_of
from bayesmaint.inference.targets.base import Target
from bayesmaint.inference.targets.joined import as_draws

EDGE, END = 3.5, 8.0  # a coordinate that passes the first is running off, and the second stands for its limit
STARTS = 3


def maximum_likelihood(targets: Sequence[Target], coords: Coords, shares: Collection[str]) -> Estimate:
    """The parameters named in `shares` may have their estimate at 0 or 1. They are then held there."""
    found = [_peak(target, shares) for target in targets]
    points = nudged([peak for peak, _, _ in found], [axes for _, axes, _ in found])
    each = []
    for target, x, (_, _, height) in zip(targets, points, found, strict=True):
        each.append({name: value + 0 * height for name, value in target.evaluated(x).parameters.items()})
    heights = {f"loglik[{target.stream.name}]": height for target, (_, _, height) in zip(targets, found, strict=True)}
    return Estimate(as_draws(each, coords, 1), {"loglik": sum(heights.values())} | (heights if coords else {}))


def _peak(target: Target, shares: Collection[str]) -> tuple[Array, Array, float]:
    """The coordinates, a root of their covariance, and the log likelihood, which is NaN with no estimate."""
    size, names = target.size, np.array(list(target.coordinates))
    if target.stream.seen.failures:
        ridge, is_share = ridge_of(target), np.isin(names, list(shares))
        starts = np.column_stack([ridge.nodes, ridge.modes])[ridge.log_mass.argsort()[::-1][:STARTS]]
        peaks = [_climbed(target, start, ~np.array(target.fixed)) for start in starts]
        for peak in sorted(peaks, key=lambda x: -_height(target, x)):
            held = is_share & (np.abs(peak) > EDGE)
            free, axes = ~(held | target.fixed), np.zeros((size, size))
            peak = _climbed(target, np.where(held, END * np.sign(peak), peak), free) if held.any() else peak
            root = covariance_axes(lambda part, x=peak, free=free: _heights(target, x, free, part), peak[free])  # type: ignore[misc]
            if root is not None and np.abs(root).max(initial=0) < 100 and (np.abs(peak[free][:-1]) < 0.99 * END).all():
                axes[np.ix_(free, free)] = root
                return peak, axes, _height(target, peak)
    return np.zeros(size), np.zeros((size, size)), np.nan


def _heights(target: Target, point: Array, free: Array, columns: Array) -> Array:
    x = np.repeat(point[:, None], columns.shape[1], axis=1)
    x[free] = columns
    return target.evaluated(x).log_likelihood.clip(-1e100)


def _height(target: Target, point: Array) -> float:
    return float(target.evaluated(point[:, None]).log_likelihood[0])


def _climbed(target: Target, start: Array, free: Array) -> Array:
    if not (size := free.sum()):
        return start
    steps = 1e-5 * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])

    def depth(part: Array) -> tuple[float, Array]:
        heights = _heights(target, start, free, part[:, None] + steps)
        return -heights[0], (heights[size + 1 :] - heights[1 : size + 1]) / 2e-5

    bounds = np.array([(-END, END)] * (start.size - 1) + [(-np.inf, np.inf)])[free]  # the last is the level's
    peak = start.copy()
    peak[free] = minimize(depth, start[free], jac=True, bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-7}).x
    return peak
