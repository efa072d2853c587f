"""A central value with its interval."""

from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesmaint.core.errors import InputError

LEVEL = 0.95


class Credible(NamedTuple):
    """A posterior median and equal-tailed interval."""

    median: float
    lower: float
    upper: float

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.median, f"{name}_lower": self.lower, f"{name}_upper": self.upper}


class Wald(NamedTuple):
    """A classical estimate and its asymptotic confidence interval. What does not exist is NaN."""

    estimate: float
    lower: float
    upper: float


def tail_of(level: float) -> float:
    """The probability beyond each end of an interval."""
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"level: {level!r} is not between 0 and 1. For a 90% interval give 0.9.")
    return (1 - level) / 2


def quantiles(draws: ArrayLike, level: float, axis: int | None = None) -> np.ndarray:
    """The median and the two ends of the interval. NumPy's interpolation would turn infinite draws into NaN."""
    tail = tail_of(level)
    values = np.sort(np.asarray(draws, dtype=float), axis)
    places = np.array([0.5, tail, 1 - tail]) * (values.shape[axis or 0] - 1)
    values = np.moveaxis(values, axis, 0) if axis else values
    middles = (values[np.floor(places).astype(int)] + values[np.ceil(places).astype(int)]) / 2
    return np.where(np.isnan(values[-1]), np.nan, middles)


def credible(draws: ArrayLike, level: float = LEVEL) -> Credible:
    return Credible(*quantiles(draws, level).tolist())


def highest_density(draws: ArrayLike, level: float = LEVEL) -> tuple[float, float]:
    """The shortest interval that holds this share of the draws. If all reach infinity, the one that starts last."""
    tail_of(level)
    values = np.sort(np.asarray(draws, dtype=float), axis=None)
    if np.isnan(values[-1]):
        return np.nan, np.nan
    apart = int(level * values.size)
    lower, upper = values[: values.size - apart], values[apart:]
    widths = np.subtract(upper, lower, out=np.zeros(lower.size), where=upper > lower)
    best = widths.argmin() if widths.min() < np.inf else -1
    return float(lower[best]), float(upper[best])
