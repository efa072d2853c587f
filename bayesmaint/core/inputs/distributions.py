"""Distributions of one quantity. Each is a rising function of a standard normal score.

That one function gives stratified draws of a cost, a coordinate for quadrature and a non-centred prior in PyMC.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bayesmaint.core.numerics.arrays import Array, Tensor, named_generator, stratified
from bayesmaint.core.numerics.backend import exp, interpolate, log, log_ndtr, ndtri_exp
from bayesmaint.core.text.wording import rounding, span

SCORES = np.linspace(-8, 8, 1601)  # where a distribution with no closed form is tabulated
RANGE_OPENING = " (90% from "


@dataclass(frozen=True, repr=False)
class Distribution(ABC):
    label: str = field(kw_only=True)

    @abstractmethod
    def at_score(self, score: Tensor) -> Tensor:
        """The quantile at the probability that a standard normal variable lies below `score`."""

    def quantile(self, probability: Array | float) -> Array:
        return self.at_score(ndtri(probability))

    def score_of(self, value: Tensor) -> Tensor:
        """The inverse of `at_score`, as far as `SCORES` reach."""
        return np.interp(value, self.at_score(SCORES), SCORES)

    def exact_score_of(self, value: Array) -> Array:
        """The same to full precision, which takes longer."""
        from scipy.optimize.elementwise import find_root

        found = find_root(lambda score, target: self.at_score(score) - target, (SCORES[0], SCORES[-1]), args=(value,))
        return np.where(found.success, found.x, self.score_of(value))

    def draw(self, size: int, seed: int, name: str) -> Array:
        """Stratified draws, independent of those of any other name. A single draw is the median."""
        return self.quantile(stratified(size, 1, named_generator(seed, name))[0])

    def widened(self, factor: float) -> "Distribution":
        """The same median, with the quantile of each score moved to that of `factor` times the score."""
        return Tabulated(tuple(self.at_score(factor * SCORES).tolist()), label=self.label)

    def in_words(self, label: str | None = None) -> str:
        """With its 90% range, unless it was given as one. Few people can tell that from a distribution's arguments."""
        low, high = self.quantile(np.array([0.05, 0.95]))
        if low == high or ".." in self.label:
            return label or self.label
        with rounding(None):
            return f"{label or self.label}{RANGE_OPENING}{span(low, high)})"

    def to_dict(self) -> dict[str, Any]:
        return {"kind": type(self).__name__, **asdict(self)}

    def __repr__(self) -> str:
        return self.label


@dataclass(frozen=True, repr=False)
class Fixed(Distribution):
    value: float

    def at_score(self, score: Tensor) -> Tensor:
        return self.value + 0 * score

    def score_of(self, value: Tensor) -> Tensor:
        return np.zeros(np.shape(value))

    def widened(self, factor: float) -> Distribution:
        return self


@dataclass(frozen=True, repr=False)
class Normal(Distribution):
    mean: float
    sd: float

    def at_score(self, score: Tensor) -> Tensor:
        return self.mean + self.sd * score

    def exact_score_of(self, value: Array) -> Array:
        return (value - self.mean) / self.sd


@dataclass(frozen=True, repr=False)
class LogNormal(Distribution):
    log_median: float
    log_sd: float

    def at_score(self, score: Tensor) -> Tensor:
        return exp(self.log_median + self.log_sd * score)

    def score_of(self, value: Tensor) -> Tensor:
        return np.clip(self.exact_score_of(value), SCORES[0], SCORES[-1])

    def exact_score_of(self, value: Tensor) -> Tensor:
        return (log(value) - self.log_median) / self.log_sd

    def widened(self, factor: float) -> Distribution:
        return LogNormal(self.log_median, factor * self.log_sd, label=self.label)


@dataclass(frozen=True, repr=False)
class Tabulated(Distribution):
    """Any continuous distribution, as its quantiles at `SCORES`."""

    values: tuple[float, ...]

    def at_score(self, score: Tensor) -> Tensor:
        if self.values[0] > 0:
            return exp(interpolate(score, SCORES, self._logs))
        return interpolate(score, SCORES, self._values)

    def score_of(self, value: Tensor) -> Tensor:
        return np.interp(value, self._values, SCORES)

    @cached_property
    def _logs(self) -> Array:
        return np.log(self._values)

    @cached_property
    def _values(self) -> Array:
        return np.array(self.values)


class Borrowed(Tabulated):
    """A prior that was learnt from the records of others, and so is no opinion."""


@dataclass(frozen=True, repr=False)
class Observed(Distribution):
    """Values seen in the past, in rising order and equally likely."""

    values: tuple[float, ...]

    def at_score(self, score: Tensor) -> Tensor:
        rank = (ndtr(score) * len(self.values)).astype(int)
        return np.array(self.values)[np.minimum(rank, len(self.values) - 1)]

    def smoothed(self) -> Tabulated:
        """The same with the gaps between the values filled evenly, since a prior needs a density."""
        return Tabulated(tuple(np.quantile(self.values, ndtr(SCORES)).tolist()), label=self.label)


@dataclass(frozen=True, repr=False)
class Smooth(Distribution):
    """A default prior, as a formula in the normal score. That is no lambda, so that results can be pickled."""

    formula: Callable[[Tensor], Tensor]

    def at_score(self, score: Tensor) -> Tensor:
        return self.formula(score)


def from_dict(saved: dict[str, Any]) -> Distribution:
    kinds: dict[str, Any] = {kind.__name__: kind for kind in (Fixed, Normal, LogNormal, Tabulated, Borrowed, Observed)}
    fields: dict[str, Any] = {key: tuple(value) if isinstance(value, list) else value for key, value in saved.items()}
    return kinds[fields.pop("kind")](**fields)


def lognormal_about(median: float, log_sd: float) -> LogNormal:
    label = f"lognormal with median {median:g} and log standard deviation {log_sd:g}"
    return LogNormal(float(np.log(median)), float(log_sd), label=label)


def uniform(low: float, high: float) -> Smooth:
    return Smooth(partial(_uniform, low, high), label=f"uniform from {low:g} to {high:g}")


def _uniform(low: float, high: float, score: Tensor) -> Tensor:
    return low + (high - low) * exp(log_ndtr(score))


def positive_normal(mean: float, sd: float) -> Smooth:
    """Cut off at zero."""
    label = f"normal({mean:g}, {sd:g}) above zero" if mean else f"half-normal({sd:g})"
    return Smooth(partial(_positive_normal, mean, sd), label=label)


def _positive_normal(mean: float, sd: float, score: Tensor) -> Tensor:
    return mean - sd * ndtri_exp(log_ndtr(-score) + log_ndtr(mean / sd))
