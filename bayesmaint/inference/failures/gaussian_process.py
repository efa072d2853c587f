"""The likelihood of one bending law that all units share. It is that of `HazardLikelihood`, several times quicker.

Ages are cut into cells, over each of which the hazard is a power law. Any unit's cumulative hazard is then its cover of
the cells times their integrals, and the failures at known ages enter through three sums.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, log_chance_of_failure, log_exprel, namespace
from bayesmaint.inference.failures.episodes import HazardLikelihood
from bayesmaint.inference.failures.frailty import log_mean_over_frailty
from bayesmaint.inference.failures.problem import Parameters
from bayesmaint.laws.gaussian_process import KNOTS
from bayesmaint.records.observations import Observations, Spans

MOST_EDGES = 64  # beyond so many distinct ages, the units at risk are averaged over narrow cells
MOST_UNITS = 200  # beyond so many, units with like records are taken together


class Units(NamedTuple):
    """Kinds of unit, a row each."""

    cover: Array  # of each cell
    failures: Array
    copies: Array


class Integrals(NamedTuple):
    """Of the hazard over each cell, where the trend's cumulative hazard at the span is one."""

    shape: Tensor
    bends: Tensor
    cells: Tensor


@dataclass(frozen=True, eq=False)
class GaussianProcessLikelihood(HazardLikelihood):
    """Of one kind of failure, with no groups and no covariates. Ages are in multiples of the `span`."""

    span: float = 1.0
    _latest: list[Integrals] = field(default_factory=list, init=False)  # the prior of the scale needs them first

    def by_group(self, laws: Mapping[str, Parameters], log_ratios: Tensor, unit_spread: Tensor, size: int) -> Tensor:
        (parameters,), data = laws.values(), self._data
        (shape, bends, cells), level = self._integrals(parameters), parameters.trends[0].log_cumulative(self.span)[0]
        xp, (failures, log_ages, at_knots) = namespace(level), self._exact
        total = failures * (level + log(shape / self.span)) + (shape - 1) * log_ages + xp.dot(at_knots, bends)
        if unit_spread is not None:
            cover, counts, copies = self._units
            total += xp.dot(copies, log_mean_over_frailty(xp.dot(cover, exp(level) * cells), counts, unit_spread))
        elif data.exposure.stop.size:
            total -= exp(level + log(xp.dot(self._watched, cells)))
        if data.bracketed.stop.size:
            total += xp.dot(data.bracketed.weight, log_chance_of_failure(level + log(xp.dot(self._brackets, cells))))
        return total[None]

    def log_expected(self, label: str, group: int | None, law: Any, log_ratios: Tensor) -> Tensor:
        cells = self._integrals(law).cells
        return law.trends[0].log_cumulative(self.span)[0] + log(namespace(cells).dot(self._watched, cells))

    @property
    def work(self) -> int:
        return self._edges.size + len(self._brackets) + (len(self._units.cover) if self.subjects is not None else 0)

    def _integrals(self, parameters: Parameters) -> Integrals:
        shape, bends = parameters.trends[0].shape[0], parameters.further["bend_at"][0]
        if not any(_is_same(shape, latest.shape) and _is_same(bends, latest.bends) for latest in self._latest):
            xp, log_edges = namespace(shape), np.log(self._edges)[:, None]
            slopes = log(shape) + shape * log_edges + xp.dot(self._between, bends)  # log of t h(t)
            means = xp.minimum(slopes[:-1] + log_exprel(slopes[1:] - slopes[:-1]), 200.0)
            cells = xp.concatenate([exp(slopes[:1]) / shape, np.diff(log_edges, axis=0) * exp(means)])
            self._latest[:] = [Integrals(shape, bends, cells)]
        return self._latest[0]

    @cached_property
    def _data(self) -> Observations:
        return self.records.by_mode[self.labels[0]].condensed

    @cached_property
    def _edges(self) -> Array:
        """The upper ends of the cells."""
        ages = np.unique(np.concatenate([*self._data.exposure[:2], *self._data.bracketed[:2]])) / self.span
        ages = ages[ages > 0] if ages.size else np.ones(1)
        kept = ages[np.linspace(0, ages.size - 1, min(ages.size, MOST_EDGES)).round().astype(int)]
        finer = np.sqrt(KNOTS[1:] * KNOTS[:-1]) if kept.size < ages.size else KNOTS
        edges = np.union1d(kept, np.append(KNOTS, finer))
        return edges[edges <= ages[-1]]

    @cached_property
    def _between(self) -> Array:
        return _interpolation(self._edges)

    @cached_property
    def _exact(self) -> tuple[Array, Array, Array]:
        age, weight = self._data.exact
        return weight.sum(), weight @ np.log(age / self.span), weight @ _interpolation(age / self.span)

    @cached_property
    def _watched(self) -> Array:
        start, stop, weight = self._data.exposure
        return Spans(start / self.span, stop / self.span, weight).mean_cover(np.append(0, self._edges))

    @cached_property
    def _brackets(self) -> Array:
        return self._shares(*self._data.bracketed[:2])

    def _shares(self, start: Array, stop: Array) -> Array:
        """The share of each cell (a column) within each span."""
        edges = np.append(0.0, self._edges)
        start, stop = (np.clip(ages[:, None] / self.span, edges[:-1], edges[1:]) for ages in (start, stop))
        return (stop - start) / np.diff(edges)

    @cached_property
    def _units(self) -> Units:
        episodes = self.records.episodes
        watched, failed = (episodes[episodes["role"] == role] for role in ("exposure", "exact"))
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


def _is_same(values: Tensor, others: Tensor) -> bool:
    """PyTensor finds what is repeated by itself."""
    return isinstance(values, np.ndarray) and isinstance(others, np.ndarray) and np.array_equal(values, others)


def _interpolation(ages: Array) -> Array:
    """The weight of each knot (a column) at each age."""
    return np.array([np.interp(np.log(ages), np.log(KNOTS), row) for row in np.eye(KNOTS.size)]).T
