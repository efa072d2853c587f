"""A power law that bends:  h(t) = (shape/scale) (t/scale)^(shape - 1) exp(w(t)).

The bend w is given at knots, and is linear in log t between them. So the hazard is continuous, each piece is a power
law of its own, and H and its inverse have closed forms. Before the first knot w is constant. After the last, the hazard
goes on as it went over the later observed ages.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, is_symbolic, log, namespace
from bayesmaint.laws.indexed import IndexedLaw
from bayesmaint.laws.weibull import PowerLawHazard

INSIDE = 12  # knots over the observed ages
KNOTS = np.append(np.arange(1, INSIDE + 1) / INSIDE, [1.1, 1.25, 1.5, 2, 3, 5, 10, 30])  # in multiples of those ages
LEAST_TAIL = 0.1  # H grows at least as this power of age, so that every part fails in the end


class Pieces(NamedTuple):
    """A row for each piece and a column for each draw. Within one,  H = base + size (t/knot)^power."""

    knots: Array  # log ages over the span, for all draws
    log_span: Array
    base: Array
    size: Array
    power: Array


@dataclass(frozen=True, eq=False)
class GaussianProcessLaw(IndexedLaw):
    pieces: Pieces

    @classmethod
    def of(
        cls, trend: PowerLawHazard, bends: Array, knots: Array, span: Array, with_tail: bool = True
    ) -> "GaussianProcessLaw":
        """`bends` has a row for each of the `knots`, which are in multiples of the `span` of the observed ages.

        A likelihood does without the tail, and so the trend holds past the last knot. It may then be given PyTensor
        variables, but for the span.
        """
        shape, log_span, at = trend.shape.ravel(), np.log(span).ravel(), np.log(knots)
        xp, steps, draw = namespace(shape), np.diff(at)[:, None], np.arange(span.size)
        log_level = shape * (log_span - trend.log_scale.ravel())
        slopes = log(shape) + log_level + shape * at[:, None] + bends.reshape((at.size, span.size))  # log of t h(t)
        slopes = slopes.clip(-600, 600)
        power = xp.concatenate([shape[None], (slopes[1:] - slopes[:-1]) / steps, shape[None]])
        power = xp.where(abs(power) < 1e-6, 1e-6, power)
        size = exp(xp.concatenate([slopes[:1], slopes])) / power
        gained = xp.concatenate([size[:1], size[1:-1] * xp.expm1(power[1:-1] * steps)])
        base = xp.concatenate([size[:1], gained.cumsum(axis=0)]) - size
        if not with_tail:
            return cls(draw.reshape(span.shape), Pieces(at, log_span, base, size, power))
        late = cls(draw, Pieces(at, log_span, base, size, power)).late_power.clip(LEAST_TAIL, 1e3)
        base[-1] += size[-1] * (1 - shape / late)
        size[-1], power[-1] = size[-1] * shape / late, late
        return cls(draw.reshape(span.shape), Pieces(at, log_span, base, size, power))

    def log_cumulative(self, age: Tensor) -> Tensor:
        place, growth = self._within(age)
        with np.errstate(over="ignore"):
            level = self.pieces.base.take(place) + self.pieces.size.take(place) * exp(growth)
        return log(namespace(level).maximum(level, 0.0))

    def log_hazard(self, age: Tensor) -> Tensor:
        place, growth = self._within(age)
        return log(self.pieces.size.take(place) * self.pieces.power.take(place)) + growth - log(age)

    def log_age(self, log_level: Tensor) -> Tensor:
        knots, log_span, base, size, power = self.pieces
        level = exp(log_level)
        piece = sum((at_knot[self.draw] <= level).view(np.int8) for at_knot in (base + size)[1:]).astype(int)  # type: ignore[union-attr]
        place = piece * log_span.size + self.draw
        with np.errstate(over="ignore"):
            growth = log(np.maximum((level - base.take(place)) / size.take(place), 0.0))
        log_age = log_span[self.draw] + knots[np.maximum(piece - 1, 0)] + growth / power.take(place)
        return np.minimum(log_age, log_span[self.draw] + np.append(knots, np.inf)[piece])

    @property
    def final_hazard(self) -> Array:
        """Without bound if the law wears out and has not died away by the last knot. Otherwise, as it is there."""
        span = np.exp(self.pieces.log_span[self.draw])
        last = self.log_hazard(span * np.exp(self.pieces.knots[-1]))
        return np.where(self.wears_out & (last > self.log_cumulative(span) - np.log(span)), np.inf, exp(last))

    @property
    def wears_out(self) -> Array:
        """Whether failures come faster over the later half of the observed ages than over the quarter before it."""
        return self.late_power > 1 + 1e-9

    @cached_property
    def late_power(self) -> Array:
        """The shape of the power law that shares its failures between those two stretches as this law does."""
        span = np.exp(self.pieces.log_span[self.draw])
        quarter, half, whole = (exp(self.log_cumulative(span * share)) for share in (0.25, 0.5, 1.0))
        return np.log2(np.maximum(whole - half, 1e-300)) - np.log2(np.maximum(half - quarter, 1e-300))

    def _within(self, age: Tensor) -> tuple[Array, Array]:
        """Each age's place in the tables, and the log of (t/knot)^power there."""
        knots, log_span = self.pieces[:2]
        at = log(age) - log_span[self.draw]
        piece = (at[..., None] > knots).sum(axis=-1) if is_symbolic(at) else np.searchsorted(knots, at)
        place = piece * log_span.size + self.draw
        return place, self.pieces.power.take(place) * (at - namespace(at).take(np.append(knots[0], knots), piece))
