"""A maximum-likelihood estimate that carries its own delta method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.linalg import block_diag
from scipy.special import ndtri

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import by_label, shown, side_by_side
from bayesmaint.core.results.intervals import Wald, tail_of

NUDGE = 1e-3  # in standard errors: enough to stand clear of the rounding in a searched optimum


@dataclass(frozen=True, eq=False)
class Estimate:
    """The estimate, followed by pairs of points nudged either way along each axis of its covariance.

    They are stored as draws, so the code that gives a posterior of any quantity also gives its standard error.
    Parameters with no finite estimate are NaN.
    """

    points: xr.Dataset
    log_likelihoods: dict[str, float]  # under the names `loglik` and, for several modes, `loglik[label]`

    @classmethod
    def of_groups(cls, each: Mapping[str, "Estimate"]) -> "Estimate":
        """Side by side. The errors hold for a quantity of any one group."""
        most = max(estimate.points.sizes["draw"] for estimate in each.values())
        places = [np.arange(most) * (np.arange(most) < estimate.points.sizes["draw"]) for estimate in each.values()]
        points = [
            one.points.isel(draw=at).assign_coords(draw=range(most))
            for one, at in zip(each.values(), places, strict=True)
        ]
        heights = {f"loglik[{name}]": estimate.log_likelihoods["loglik"] for name, estimate in each.items()}
        return Estimate(side_by_side(points, {"group": tuple(each)}), {"loglik": sum(heights.values())} | heights)

    @cached_property
    def values(self) -> dict[str, float]:
        return {name: float(points[0]) for name, points in by_label(shown(self.points)).items()}

    @property
    def exists(self) -> bool:
        return bool(np.isfinite(list(self.values.values())).all())


def wald(at_points: Array, level: float, floor: float = -np.inf) -> Wald:
    """The delta-method interval, on the natural scale, of a quantity evaluated at an estimate's points."""
    centre = float(at_points[0])
    if not np.isfinite(at_points).all():
        return Wald(centre, np.nan, np.nan)
    error = np.linalg.norm(at_points[1::2] - at_points[2::2]) / (2 * NUDGE)
    margin = float(-ndtri(tail_of(level)) * error)
    return Wald(centre, max(centre - margin, floor), centre + margin)


def covariance_axes(log_likelihood: Callable[[Array], Array], peak: Array) -> Array | None:
    """A square root of the inverse observed information, or None where the peak is not a strict maximum.

    `log_likelihood` takes one column for each point.
    """
    size = peak.size
    if size == 0:
        return np.empty((0, 0))
    steps = 1e-3 * np.eye(size)
    along, across = steps[:, :, None], steps[:, None, :]
    offsets = np.stack([along + across, along - across, across - along, -along - across], axis=1)
    corners = log_likelihood(peak[:, None] + offsets.reshape(size, -1)).reshape(4, size, size)
    hessian = (corners[0] - corners[1] - corners[2] + corners[3]) / 4e-6
    if not np.isfinite(hessian).all():
        return None
    curvatures, directions = np.linalg.eigh(-hessian)
    return directions / np.sqrt(curvatures) if curvatures.min() > 1e-6 else None


def nudged(peaks: list[Array], axes: list[Array]) -> list[Array]:
    """For independent parts of a model, each part's coordinates (rows) at all the estimate's points (columns)."""
    peak, joint = np.concatenate(peaks), block_diag(*axes) if len(axes) > 1 else axes[0]
    offsets = np.zeros((peak.size, 1 + 2 * peak.size))
    offsets[:, 1::2], offsets[:, 2::2] = NUDGE * joint, -NUDGE * joint
    return np.split(peak[:, None] + offsets, np.cumsum([part.size for part in peaks])[:-1])
