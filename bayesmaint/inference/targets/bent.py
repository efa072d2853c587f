"""The posterior of a power law that bends:  log h(t) = log of the power law + bend * W(t).

W is a Gaussian process on a clock that runs evenly to twice the observed ages, and then logarithmically. It is a random
walk, which lets the hazard turn anywhere, plus an integrated one, which lets a turn go on. It has mean zero over the
observed ages, so `shape` and `scale` describe the trend through them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import exp, is_symbolic, log, log_chance_of_failure, log_exprel, log_softplus, namespace
from bayesmaint.core.distributions import LogNormal
from bayesmaint.inference.episodes import gamma_precision
from bayesmaint.inference.targets.base import Point, Target, level_of, power_law, scale_of
from bayesmaint.records.observations import Spans

INSIDE = 12  # knots over the observed ages
KNOTS = np.append(np.arange(1, INSIDE + 1) / INSIDE, [1.1, 1.25, 1.5, 2, 3, 5, 10, 30])  # in multiples of those ages
FURTHEST = np.log(30)  # that the log hazard may wander once the records end
MOST_EDGES = 64  # beyond so many distinct ages, the units at risk are averaged over narrow cells
MOST_UNITS = 200  # beyond so many, units with like records are taken together


def _walk() -> Array:
    """W at the knots (rows), for each standard normal step. The later steps do not move the earlier knots."""
    clock = np.minimum(KNOTS, 2) + 2 * np.log(np.maximum(KNOTS / 2, 1))
    middle = clock - 0.5
    near, far = np.minimum.outer(abs(middle), abs(middle)), np.maximum.outer(abs(middle), abs(middle))
    integrated = near**2 * (3 * far - near) / 6 * (np.outer(middle, middle) > 0)
    covariance = np.minimum.outer(clock, clock) + integrated
    from_first = covariance - covariance[0] - covariance[:, :1] + covariance[0, 0]
    walk = np.pad(np.linalg.cholesky(from_first[1:, 1:]), [(1, 0), (0, 0)])
    return walk - walk[:INSIDE].mean(axis=0)


FEW_UNITS = 5
WALK = _walk()


def bounded(bends: Tensor) -> Tensor:
    """Beyond the observed ages. With no bound, a few draws would rule the mean cost, and the seed the advice."""
    xp, last = namespace(bends), bends[INSIDE - 1]
    return xp.concatenate([bends[:INSIDE], xp.clip(bends[INSIDE:], last - FURTHEST, last + FURTHEST)])


class Units(NamedTuple):
    """Kinds of unit, a row each."""

    cover: Array  # of each cell
    failures: Array
    copies: Array


@dataclass(frozen=True, eq=False)
class BentTarget(Target):
    """Ages are in multiples of the anchor. They are cut into cells, over each of which the hazard is a power law."""

    episodes: pd.DataFrame | None = None  # if each unit has its own multiple of the intensity

    @property
    def coordinates(self) -> dict[str, int]:
        return super().coordinates | {"walk": WALK.shape[1]}

    @property
    def informed(self) -> int:
        return len(self.priors) + INSIDE

    @property
    def long_tails(self) -> list[int]:
        """A few units that differ widely could all be the quiet ones of a fleet whose mean level is far higher."""
        return [len(self.priors)] if "unit_spread" in self.priors and self.units.copies.sum() <= FEW_UNITS else []

    @property
    def work(self) -> int:
        return self._edges.size + len(self._brackets) + (0 if self.episodes is None else len(self.units.cover))

    def at(self, x: Tensor) -> Point:
        (values, log_prior), size, steps = self.drawn(x), x[len(self.priors)], x[len(self.priors) + 1 :]
        xp, seen, shape = namespace(x), self.stream.seen, values["shape"]
        if isinstance(prior := self.priors["shape"], LogNormal):
            own = x[list(self.priors).index("shape")]
            shape, log_density = _straightened(prior, own)
            values, log_prior = values | {"shape": shape}, log_prior + own**2 / 2 + log_density
        bends = bounded(values["bend"] * xp.dot(WALK, steps))

        log_edges = np.log(self._edges)[:, None]
        slopes = log(shape) + shape * log_edges + xp.dot(self._between, bends)  # log of t h(t), at a level of zero
        means = slopes[:-1] + log_exprel(slopes[1:] - slopes[:-1])
        cells = xp.concatenate([exp(slopes[:1]) / shape, np.diff(log_edges, axis=0) * exp(xp.minimum(means, 200.0))])
        log_exposure = log(xp.dot(self._watched, cells))
        level = level_of(self.stream, shape, size, self.log_expected(size), log_exposure)

        failures, log_ages, at_knots = self._exact
        total = failures * (level.value + log(shape / self.stream.anchor)) + (shape - 1) * log_ages
        total = total + xp.dot(at_knots, bends)
        if self.episodes is not None:
            expected = xp.dot(self.units.cover, exp(level.value) * cells)
            if "unit_spread" in values:
                total = total + self.over_units(expected, values["unit_spread"])
            else:  # the caller adds up the types
                values["expected"] = expected
        elif seen.exposure.stop.size:
            total = total - exp(level.value + log_exposure)
        if seen.bracketed.stop.size:
            chances = log_chance_of_failure(level.value + log(xp.dot(self._brackets, cells)))
            total = total + xp.dot(seen.bracketed.weight, chances)

        values |= {"scale": scale_of(power_law(self.stream, shape, level.value))}
        values |= {"bend_at": bends, "bend_span": self.stream.anchor + 0 * shape}
        return Point(log_prior + level.log_prior - (steps**2).sum(axis=0) / 2, total, values)

    def _further_coordinates(self, parameters: Mapping[str, Array], rows: dict[str, Array]) -> dict[str, Array]:
        """Where the bends were `bounded`, these are the steps to the bound."""
        with np.errstate(invalid="ignore"):
            walk = {"walk": np.linalg.pinv(WALK) @ parameters["bend_at"] / parameters["bend"]}
        return super()._further_coordinates(parameters, rows | walk) | walk

    def over_units(self, expected: Tensor, unit_spread: Tensor) -> Tensor:
        """The negative binomial terms of `log_mixed_over_unit`, with the gamma functions taken once for each count."""
        xp, k, (_, failures, copies) = namespace(expected), gamma_precision(unit_spread), self.units
        log_gamma, (counts, which) = xp.gammaln if is_symbolic(k) else gammaln, np.unique(failures, return_inverse=True)
        rising = log_gamma(k + counts[:, None]) - log_gamma(k) - counts[:, None] * log(k)
        spared = (k + failures[:, None]) * xp.log1p(expected / k)
        return xp.dot(np.bincount(which, copies), rising) - xp.dot(copies, spared)

    @cached_property
    def _edges(self) -> Array:
        """The upper ends of the cells."""
        ages = np.unique(np.concatenate([*self.exposure[:2], *self.stream.seen.bracketed[:2]])) / self.stream.anchor
        ages = ages[ages > 0]
        kept = ages[np.linspace(0, ages.size - 1, min(ages.size, MOST_EDGES)).round().astype(int)]
        finer = np.sqrt(KNOTS[1:] * KNOTS[:-1]) if kept.size < ages.size else KNOTS
        edges = np.union1d(kept, np.append(KNOTS, finer))
        return edges[edges <= ages[-1]]

    @cached_property
    def _between(self) -> Array:
        return _interpolation(self._edges)

    @cached_property
    def _exact(self) -> tuple[Array, Array, Array]:
        """The failures at known ages enter through these sums alone."""
        age, weight = self.stream.seen.exact
        return (
            weight.sum(),
            weight @ np.log(age / self.stream.anchor),
            weight @ _interpolation(age / self.stream.anchor),
        )

    @cached_property
    def _watched(self) -> Array:
        start, stop, weight = self.exposure
        return Spans(start / self.stream.anchor, stop / self.stream.anchor, weight).mean_cover(
            np.append(0, self._edges)
        )

    @cached_property
    def _brackets(self) -> Array:
        return self._shares(*self.stream.seen.bracketed[:2])

    def _shares(self, start: Array, stop: Array) -> Array:
        """The share of each cell (a column) within each span."""
        edges = np.append(0.0, self._edges)
        start, stop = (np.clip(ages[:, None] / self.stream.anchor, edges[:-1], edges[1:]) for ages in (start, stop))
        return (stop - start) / np.diff(edges)

    @cached_property
    def units(self) -> Units:
        assert self.episodes is not None
        watched, failed = (self.episodes[self.episodes["role"] == role] for role in ("exposure", "exact"))
        unit, names = pd.factorize(watched["subject"])
        start, stop = (watched[edge].to_numpy(float) for edge in ("start", "stop"))
        failures = failed.groupby("subject")["weight"].sum().reindex(names, fill_value=0).to_numpy(float)
        kind = np.arange(names.size)
        if names.size > MOST_UNITS:
            traits = [np.log(np.bincount(unit, stop**power - start**power)) * 8 / power for power in (1, 2)]
            kind = np.unique(np.round([failures, *traits]), axis=1, return_inverse=True)[1].ravel()
        copies, cover = np.bincount(kind), np.zeros((kind.max() + 1, self._edges.size))
        np.add.at(cover, kind[unit], self._shares(start, stop))
        return Units(cover / copies[:, None], np.bincount(kind, failures) / copies, copies.astype(float))


def _straightened(prior: LogNormal, coordinate: Tensor) -> tuple[Tensor, Tensor]:
    """A shape, and the coordinate's log density. A bend can stand in for a change of shape, and the ridge that this
    makes is straight in the shape but not in its log. So the shape is linear in the coordinate, except near zero."""
    stretched = 4 * (1 + prior.log_sd * coordinate)
    log_ratio = log_softplus(stretched) - np.log(4)
    log_slope = -exp(log_softplus(-stretched)) - log_ratio
    return exp(prior.log_median + log_ratio), log_slope - (log_ratio / prior.log_sd) ** 2 / 2


def _interpolation(ages: Array) -> Array:
    """The weight of each knot (a column) at each age."""
    return np.array([np.interp(np.log(ages), np.log(KNOTS), row) for row in np.eye(KNOTS.size)]).T
