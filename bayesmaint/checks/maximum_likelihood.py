"""Maximum likelihood for a law of failure. Fixed parameters stay fixed, and other priors play no part."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from bayesmaint.checks.estimate import Estimate, covariance_axes, nudged
from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.inference.failures.likelihood import GivenShape, log_likelihood
from bayesmaint.inference.failures.problem import Block, FailureMode, Problem
from bayesmaint.laws.family import Family

SHAPE_SEARCH = np.linspace(-12, 12, 33)  # for a shape, from 6e-6 to 160,000
ZOOM = np.linspace(0, 1, 33)
LEVEL_REACH = 25.0


def maximum_likelihood(problem: Problem) -> Estimate:
    surfaces = [_Surface(problem, block) for block in problem.blocks]
    peaks, axes = zip(*(surface.peak() for surface in surfaces), strict=True)
    with np.errstate(all="ignore"):
        laws = [surface.laws(at) for surface, at in zip(surfaces, nudged(list(peaks), list(axes)), strict=True)]
        modes = [law for block in laws for law in block]
        heights = [
            log_likelihood(law[:1], mode.data)[0] if mode.data.size else np.nan
            for law, mode in zip(modes, problem.modes, strict=True)
        ]
    log_likelihoods = {"loglik": float(sum(heights))}
    if len(heights) > 1:
        log_likelihoods |= {
            f"loglik[{name}]": float(value)
            for name, value in zip([one.name for one in problem.modes], heights, strict=True)
        }
    points = problem.dataset([block[0].shape for block in laws], [law.log_scale for law in modes], chains=1)
    return Estimate(points, log_likelihoods)


@dataclass(frozen=True)
class _Surface:
    """One block's likelihood. The coordinates are the shape's, if it is free, and then the level of each free scale."""

    problem: Problem
    block: Block

    @property
    def shape_is_free(self) -> bool:
        return not isinstance(self.block.shape_prior, Fixed)

    @staticmethod
    def has_level(mode: FailureMode) -> bool:
        return not isinstance(mode.scale_prior, Fixed) and mode.data.failures > 0

    def peak(self) -> tuple[Array, Array]:
        """The maximum, NaN if there is none, and the axes of its covariance."""
        coordinate = self._best_shape() if self.shape_is_free else 0.0
        peak = np.array([coordinate] * self.shape_is_free + self._profile(coordinate)[1])
        with np.errstate(all="ignore"):
            axes = covariance_axes(self._height, peak) if np.isfinite(peak).all() else None
        return (peak, axes) if axes is not None else (np.full(peak.size, np.nan), np.eye(peak.size))

    def laws(self, coordinates: Array) -> list[Family]:
        law, rows, width = self.problem.law, iter(coordinates), coordinates.shape[1]
        shape = np.broadcast_to(self._shape(next(rows) if self.shape_is_free else 0.0), width)
        laws = []
        for mode in self.block.modes:
            if self.has_level(mode):
                laws.append(law.at_reference_age(shape, next(rows), mode.reference_age))
            else:
                scale = mode.scale_prior.value if isinstance(mode.scale_prior, Fixed) else np.nan
                laws.append(mode.measure.law(law, shape, np.full(width, np.log(scale))))
        return laws

    def _shape(self, coordinate: Array | float) -> Array:
        prior = self.block.shape_prior
        if isinstance(prior, Fixed):
            return np.array(prior.value)
        return self.problem.law.shape_at(coordinate, self.block.reference_age)

    def _height(self, coordinates: Array) -> Array:
        pairs = zip(self.laws(coordinates), self.block.modes, strict=True)
        return np.sum([log_likelihood(law, one.data) for law, one in pairs if np.isfinite(law.log_scale).all()], axis=0)

    def _profile(self, coordinate: Tensor) -> tuple[Tensor, list[Tensor]]:
        """The greatest likelihood at one shape, or at many where it has a closed form, and the levels that reach it."""
        height, levels = 0.0, []
        with np.errstate(all="ignore"):
            for mode in self.block.modes:
                given = self.problem.given(self._shape(coordinate), mode)
                if self.has_level(mode):
                    levels.append(_best_level(given))
                    height += given.at_level(levels[-1])
                elif isinstance(mode.scale_prior, Fixed):
                    height += given.at_law(mode.law_at(given.law, given.shape, 0.0))
        return np.fmax(height, -1e300), levels

    def _best_shape(self) -> float:
        if not any(mode.data.failures for mode in self.block.modes):
            return np.nan
        if self.problem.law.proportional and not any(one.data.bracketed.stop.size for one in self.block.modes):
            return float(best_coordinates(lambda x: self._profile(x)[0], 1)[0])
        heights = np.array([self._profile(each)[0] for each in SHAPE_SEARCH])
        best = int(heights.argmax())
        if not 0 < best < SHAPE_SEARCH.size - 1:
            return np.nan
        bounds = SHAPE_SEARCH[best - 1], SHAPE_SEARCH[best + 1]
        found = minimize_scalar(lambda x: -self._profile(x)[0], bounds=bounds, options={"xatol": 1e-10})
        return float(found.x) if _is_peak(-found.fun, heights) else np.nan


def best_coordinates(height: Callable[[Array], Array], rows: int) -> Array:
    """Each row's maximum, or NaN, by finer grids and then a parabola. Brent's method takes far more calls."""
    points, each, scans = np.tile(SHAPE_SEARCH, (rows, 1)), np.arange(rows), []
    with np.errstate(all="ignore"):
        for _ in range(4):
            scans.append(np.fmax(height(points), -1e300))
            about = scans[-1][:, 1:-1].argmax(axis=1) + np.arange(3)[:, None]
            (low, middle, high), (left, top, right) = points[each, about], scans[-1][each, about]
            points = low[:, None] + (high - low)[:, None] * ZOOM
        bend = 2 * top - left - right
        peak = np.where(bend > 0, middle + (high - middle) * (right - left) / (2 * bend), middle)
    return np.where(_is_peak(top, scans[0].T), peak, np.nan)


def _is_peak(height: Tensor, scan: Array) -> Array:
    """On a ridge or a plateau, rounding alone can raise an inner point above the ends."""
    return height > np.maximum(scan[0], scan[-1]) + 1e-6


def _best_level(given: GivenShape) -> Tensor:
    if given.is_poisson:
        return np.log(given.data.failures) - given.unit_level.log_exposure
    guess = float(given.likely_log_level)
    if not np.isfinite(guess):
        return np.nan
    levels = guess + np.linspace(-LEVEL_REACH, LEVEL_REACH, 51)
    wide = GivenShape(given.law, np.atleast_1d(given.shape), given.data, given.reference_age)
    best = levels[np.nan_to_num(wide.at_level(levels), nan=-np.inf).argmax()]
    return float(minimize_scalar(lambda x: -given.at_level(x), bounds=(best - 1, best + 1), options={"xatol": 1e-10}).x)
