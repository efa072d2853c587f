"""A posterior in coordinates in which it is nearly normal, once the first of them is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from bayesmaint.core.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.backend import NEARLY_ZERO, exp, log, log_ndtr, namespace, ndtri_exp
from bayesmaint.core.distributions import Distribution, Fixed, LogNormal
from bayesmaint.inference.likelihood import CELLS_AT_ONCE
from bayesmaint.inference.problem import Stream
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.records.observations import Spans


@dataclass(frozen=True, repr=False)
class Smooth(Distribution):
    """A default prior, as a formula in the normal score. That is no lambda, so that results can be pickled."""

    formula: Callable[[Tensor], Tensor]

    def at_score(self, score: Tensor) -> Tensor:
        return self.formula(score)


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


class Point(NamedTuple):
    log_prior: Tensor  # of the coordinates, up to a constant
    log_likelihood: Tensor
    parameters: dict[str, Tensor]


class Level(NamedTuple):
    """The log cumulative hazard of a power law at the stream's anchor."""

    value: Tensor
    log_prior: Tensor


@dataclass(frozen=True, eq=False)
class Target(ABC):
    """Of one stream. Coordinates are rows, with a column for each point: as a rule, normal scores of the priors."""

    stream: Stream
    priors: Mapping[str, Distribution]
    is_prior: bool = field(default=False, kw_only=True)  # whether to leave the likelihood out

    @property
    def coordinates(self) -> dict[str, int]:
        """Their names, and how many rows each has."""
        return dict.fromkeys([*self.priors, "scale"], 1)

    @property
    def size(self) -> int:
        return sum(self.coordinates.values())

    @property
    def informed(self) -> int:
        """The records say next to nothing of any coordinates after so many."""
        return self.size

    @property
    def fixed(self) -> list[bool]:
        """Which coordinates move nothing."""
        priors = {**self.priors, "scale": self.stream.size_prior}
        return [isinstance(priors.get(name), Fixed) for name in self.coordinates]

    @property
    def work(self) -> int:
        """The number of values computed for one point."""
        return self.stream.seen.size

    @abstractmethod
    def at(self, x: Tensor) -> Point: ...

    def evaluated(self, x: Array) -> Point:
        """`at`, in blocks that bound the memory. Where the formulas overflow, the likelihood is zero."""
        step = max(CELLS_AT_ONCE // 32 // max(self.work, 1), 8)
        with np.errstate(all="ignore"):
            points = [self.at(x[:, first : first + step]) for first in range(0, x.shape[1], step)]
        densities = np.hstack([point[:2] for point in points])
        prior, likelihood = np.where(np.isfinite(densities), densities, -np.inf)
        values = {name: np.concatenate([one.parameters[name] for one in points], -1) for name in points[0].parameters}
        return Point(prior, likelihood, values)

    def log_density(self, x: Array) -> Array:
        point = self.evaluated(x)
        return point.log_prior if self.is_prior else point.log_prior + point.log_likelihood

    def by_scores(self) -> Self:
        """The same posterior, with the coordinate of every stated prior as its normal score. PyMC can draw those."""
        priors = {name: _by_score(prior) for name, prior in self.priors.items()}
        return replace(self, priors=priors, stream=size_by_score(self.stream))

    @property
    def has_normal_prior(self) -> bool:
        """Whether, once it is `by_scores`, the coordinates are all standard normal under the prior."""
        return self.stream.size_prior is not None

    def coordinates_of(self, parameters: Mapping[str, Array]) -> dict[str, Array]:
        """The inverse of `at`, once it is `by_scores`. A coordinate that moves nothing is NaN."""
        rows = {name: score_in(prior, parameters[name]) for name, prior in self.priors.items()}
        return rows | self._further_coordinates(parameters, rows)

    def _further_coordinates(self, parameters: Mapping[str, Array], rows: dict[str, Array]) -> dict[str, Array]:
        law, stream = PowerLawHazard(parameters["shape"], log(parameters["scale"])), self.stream
        if stream.size_prior is not None:
            return {"scale": score_in(stream.size_prior, exp(stream.measure.log_value(law)))}
        # The log level rises with its coordinate as `log_expected` does.
        x = np.vstack([rows.get(name, 0 * law.form) for name in self.coordinates])
        at_zero = log(self.evaluated(np.nan_to_num(x)).parameters["scale"])
        return {"scale": law.form * (at_zero - law.log_size) / (self.log_expected(1.0) - self.log_expected(0.0))}

    def drawn(self, x: Tensor, first: int = 0) -> tuple[dict[str, Tensor], Tensor]:
        """The parameters that have `priors`, and the log density of their scores, which begin at a given row."""
        values = {name: prior.at_score(x[row]) for row, (name, prior) in enumerate(self.priors.items(), first)}
        return values, -(x[first : first + len(values)] ** 2).sum(axis=0) / 2

    @cached_property
    def exposure(self) -> Spans:
        """What the default prior of the size is about. With none, it is one unit's life up to the anchor."""
        own = self.stream.default.exposure
        return own if own.stop.size else Spans.merged(0, [self.stream.anchor], 1)

    def log_expected(self, offset: Tensor) -> Tensor:
        """The log of the failures expected, from a coordinate that is about standard normal."""
        failures = self.stream.seen.failures + 0.5
        return np.log(failures) + offset / np.sqrt(failures)


def score_in(prior: Distribution, values: Array) -> Array:
    return np.full(values.shape, np.nan) if isinstance(prior, Fixed) else prior.exact_score_of(values)


def size_by_score(stream: Stream) -> Stream:
    return replace(stream, size_prior=stream.size_prior and _by_score(stream.size_prior))


def _by_score(prior: Distribution) -> Distribution:
    """Targets give only a lognormal prior coordinates of its own."""
    return Smooth(prior.at_score, label=prior.label) if isinstance(prior, LogNormal) else prior


def is_by_score(stream: Stream) -> bool:
    """Whether the size is sampled by its prior's score, and not by the failures expected, which the data fix better."""
    return not isinstance(stream.size_prior, LogNormal | None)


def level_of(stream: Stream, shape: Tensor, coordinate: Tensor, log_expected: Tensor, log_exposure: Tensor) -> Level:
    """`log_exposure` is the log of the failures expected at a level of zero."""
    prior, value = stream.size_prior, log_expected - log_exposure
    if is_by_score(stream):
        law = stream.law_at(PowerLawHazard, shape, coordinate)
        return Level(law.log_cumulative(stream.anchor), -(coordinate**2) / 2)
    if isinstance(prior, LogNormal):
        score = (stream.measure.log_value(power_law(stream, shape, value)) - prior.log_median) / prior.log_sd
        return Level(value, -(score**2) / 2 - log(shape))
    return Level(value, stream.default.log_density(log_expected))


def power_law(stream: Stream, shape: Tensor, level: Tensor = NEARLY_ZERO) -> PowerLawHazard:
    return PowerLawHazard.anchored(shape, level, stream.anchor)


def scale_of(law: PowerLawHazard) -> Tensor:
    return exp(namespace(law.log_size).clip(law.log_size, -LARGEST_LOG, LARGEST_LOG))
