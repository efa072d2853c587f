"""Maximum likelihood for any model, by climbing in the coordinates of its density."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from bayesmaint.checks.estimate import Estimate, covariance_axes, nudged
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import Coords, side_by_side
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.samplers.laplace import ridge_of

EDGE, END = 3.5, 8.0  # a normal score that passes the first is running off, and the second stands for its limit
STARTS, MOST_FOR_STARTS = 3, 12  # coordinates
MOST_ESTIMATED = 100  # coordinates
LARGEST_ERROR = 100.0


class Peak(NamedTuple):
    point: Array  # NaN in a coordinate that has no estimate
    axes: Array  # a root of the covariance
    log_likelihood: float


def maximum_likelihood(
    parts: Mapping[str, Density], coords: Coords, shares: Collection[str] = (), unfailed: Collection[str] = ()
) -> Estimate:
    """Of independent parts, by name. The estimate of one of the `shares` may be 0 or 1, and is then held there."""
    peaks = [_no_peak(part) if name in unfailed else _peak(part, shares) for name, part in parts.items()]
    points, each = nudged([peak.point for peak in peaks], [peak.axes for peak in peaks]), []
    for part, x, peak in zip(parts.values(), points, peaks, strict=True):
        each.append(part.parameters(x, chains=1) + 0 * peak.log_likelihood)
    heights = {f"loglik[{name}]": peak.log_likelihood for name, peak in zip(parts, peaks, strict=True)}
    return Estimate(side_by_side(each, coords), {"loglik": sum(heights.values())} | (heights if coords else {}))


def _no_peak(density: Density) -> Peak:
    return Peak(np.zeros(density.size), np.zeros((density.size,) * 2), np.nan)


def _peak(density: Density, shares: Collection[str]) -> Peak:
    if density.size > MOST_ESTIMATED:
        return _no_peak(density)
    names = density.names
    is_score = np.array([name.endswith(("_score", "effect")) for name in names])
    is_share = np.array([name.removesuffix("_score").rstrip("_0123456789") in shares for name in names])
    starts = _starts(density)
    around = density.log_likelihood(starts[0][:, None] + np.hstack([np.zeros((density.size, 1)), np.eye(density.size)]))
    is_idle = (around[1:] == around[0]) & np.isfinite(around[0])

    climbed = [_climbed(density, start, ~is_idle, is_score) for start in starts]
    for peak in sorted(climbed, key=lambda point: -_height(density, point)):
        held = is_share & ~is_idle & (np.abs(peak) > EDGE)
        free, axes = ~(held | is_idle), np.zeros((density.size,) * 2)
        peak = _climbed(density, np.where(held, END * np.sign(peak), peak), free, is_score) if held.any() else peak
        root = covariance_axes(_along(density, peak, free), peak[free])
        has_run_off = (np.abs(peak[free & is_score]) > 0.99 * END).any()
        if root is not None and np.abs(root).max(initial=0) < LARGEST_ERROR and not has_run_off:
            axes[np.ix_(free, free)] = root
            return Peak(np.where(is_idle, np.nan, peak), axes, _height(density, peak))
    return _no_peak(density)


def _starts(density: Density) -> Array:
    """The likelihood of a mixture may have several peaks, so a few are tried where the posterior is highest."""
    if density.size > MOST_FOR_STARTS or density.names[0] == "effect":
        return np.zeros((1, density.size))
    ridge = ridge_of(density)
    return np.column_stack([ridge.nodes, ridge.modes])[ridge.log_mass.argsort()[::-1][:STARTS]]


def _along(density: Density, point: Array, free: Array) -> Callable[[Array], Array]:
    """The log likelihood as a function of the free coordinates, a column for each point."""

    def log_likelihood(columns: Array) -> Array:
        x = np.repeat(point[:, None], columns.shape[1], axis=1)
        x[free] = columns
        return density.log_likelihood(x).clip(-1e100)

    return log_likelihood


def _height(density: Density, point: Array) -> float:
    return float(density.log_likelihood(point[:, None])[0])


def _climbed(density: Density, start: Array, free: Array, is_score: Array) -> Array:
    if not (size := free.sum()):
        return start
    steps = 1e-5 * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
    log_likelihood = _along(density, start, free)

    def depth(part: Array) -> tuple[float, Array]:
        heights = log_likelihood(part[:, None] + steps)
        return -heights[0], (heights[size + 1 :] - heights[1 : size + 1]) / 2e-5

    bounds, peak = np.where(is_score, END, np.inf)[free, None] * [-1, 1], start.copy()
    peak[free] = minimize(depth, start[free], jac=True, bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-7}).x
    return peak
