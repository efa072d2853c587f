"""The posteriors of the laws of early failures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import exp, log, namespace
from bayesmaint.core.distributions import Fixed
from bayesmaint.inference.default_prior import log_expected
from bayesmaint.inference.likelihood import log_likelihood
from bayesmaint.inference.problem import Stream
from bayesmaint.inference.targets.base import (
    Point,
    Target,
    is_by_score,
    level_of,
    power_law,
    scale_of,
    score_in,
    size_by_score,
)
from bayesmaint.laws.early import LimitedWeibull, TwoWeibulls
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.records.observations import Observations, Spans

SLICES = 256
ODDS = 3.0  # the log odds that a failure is early, for each unit of their coordinate
PRONE_SD = 3.0


@dataclass(frozen=True, eq=False)
class _Sliced(Target):
    @cached_property
    def seen(self) -> Observations:
        seen = self.stream.seen
        return Observations(seen.exact.condensed(SLICES), seen.exposure.condensed(SLICES), seen.bracketed)

    @cached_property
    def watched(self) -> Spans:
        return self.exposure.condensed(SLICES)

    @property
    def work(self) -> int:
        return self.seen.size


@dataclass(frozen=True, eq=False)
class TwoHazardsTarget(_Sliced):
    """The records fix the sum of the failures expected far better than its parts, so those are the coordinates."""

    early: Stream  # the same records, with the prior of the early scale

    @property
    def coordinates(self) -> dict[str, int]:
        return {"early_scale": 1} | super().coordinates

    @property
    def fixed(self) -> list[bool]:
        return [isinstance(self.early.size_prior, Fixed), *super().fixed[1:]]

    def at(self, x: Tensor) -> Point:
        values, log_prior = self.drawn(x, first=1)
        total, odds, laws = self.log_expected(x[-1]), ODDS * x[0], []
        if is_by_score(self.early) or is_by_score(self.stream):
            parts = self.log_expected(0.0) + odds, total
        else:
            parts = total - namespace(x).logaddexp(0.0, -odds), total - namespace(x).logaddexp(0.0, odds)
        for stream, shape, coordinate, part in zip(
            (self.early, self.stream), (values["early_shape"], values["shape"]), (x[0], x[-1]), parts, strict=True
        ):
            level = level_of(stream, shape, coordinate, part, log_expected(power_law(stream, shape), self.watched))
            laws.append(power_law(stream, shape, level.value))
            log_prior = log_prior + level.log_prior
        early, wear = laws
        height = log_likelihood(TwoWeibulls(early.form, early.log_size, wear.form, wear.log_size), self.seen)
        named = {"early_shape": early.form, "early_scale": scale_of(early), "shape": wear.form, "scale": scale_of(wear)}
        return Point(log_prior, height, named)

    def by_scores(self) -> Self:
        return replace(super().by_scores(), early=size_by_score(self.early))

    @property
    def has_normal_prior(self) -> bool:
        return super().has_normal_prior and self.early.size_prior is not None

    def _further_coordinates(self, parameters: Mapping[str, Array], rows: dict[str, Array]) -> dict[str, Array]:
        laws = [
            PowerLawHazard(parameters[f"{which}shape"], log(parameters[f"{which}scale"])) for which in ("early_", "")
        ]
        early, wear = (log_expected(law, self.watched) for law in laws)
        middle, unit = self.log_expected(0.0), self.log_expected(1.0) - self.log_expected(0.0)
        apart = is_by_score(self.early) or is_by_score(self.stream)
        odds, total = (early - middle, wear) if apart else (early - wear, np.logaddexp(early, wear))
        found = {"early_scale": odds / ODDS, "scale": (total - middle) / unit}
        for name, stream, law in zip(found, (self.early, self.stream), laws, strict=True):
            if stream.size_prior is not None:
                found[name] = score_in(stream.size_prior, exp(stream.measure.log_value(law)))
        return found


@dataclass(frozen=True, eq=False)
class LimitedTarget(_Sliced):
    """The usual default of the scale would put nearly all its weight on the prone parts failing at once. Here the log
    of their cumulative hazard, averaged over the exposure, is normal about zero instead."""

    def at(self, x: Tensor) -> Point:
        (values, log_prior), stream = self.drawn(x), self.stream
        shape, all_prone = values["shape"], self.log_expected(x[-1]) - log(values["share"])
        level = level_of(stream, shape, x[-1], all_prone, log_expected(power_law(stream, shape), self.watched))
        if stream.size_prior is None:
            units = self.watched.weight @ (self.watched.stop - self.watched.start) / stream.anchor
            level = level._replace(log_prior=-(((all_prone - np.log(units)) / PRONE_SD) ** 2) / 2)
        prone = power_law(stream, shape, level.value)
        height = log_likelihood(LimitedWeibull(values["share"], shape, prone.log_size), self.seen)
        return Point(log_prior + level.log_prior, height, values | {"scale": scale_of(prone)})
