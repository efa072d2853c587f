"""What the points of any kind of record offer."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import CELLS_AT_ONCE, Array, Tensor
from bayesmaint.core.numerics.backend import namespace
from bayesmaint.core.numerics.draws import SAMPLE, Named, flat

LEAST_LOG = -1e100


class PointwiseLikelihood(ABC):
    """Points are independent, given the parameters. A subject stands for `copies` points that are alike.

    Parameters are arrays with the draws on their last axis, or for `log_terms` PyTensor variables with one draw there.
    """

    @property
    @abstractmethod
    def rows(self) -> Array:
        """Each subject's first row in the records, by position."""

    @property
    def copies(self) -> Array:
        return np.ones(self.rows.size, int)

    @property
    @abstractmethod
    def observed(self) -> Mapping[str, Array]:
        """What was seen at each point. The first is the one that the log likelihood is named after."""

    @abstractmethod
    def log_terms(self, parameters: Named) -> Tensor:
        """The log likelihood of one point of each subject, a row each."""

    @abstractmethod
    def replicated(self, parameters: Named, rng: np.random.Generator) -> Mapping[str, Array]:
        """As `observed`, with a column for each draw."""

    @property
    def log_constants(self) -> Array | float:
        """What `log_terms` holds besides the engines' likelihood, so as to be a density of what was seen."""
        return 0.0

    @property
    def work(self) -> int:
        """The number of values computed for one draw."""
        return self.rows.size

    @property
    def prior_steps(self) -> int:
        """The steps of simulation for one replicate under the priors."""
        return self.subjects.size

    @property
    def name(self) -> str:
        return next(iter(self.observed))

    @cached_property
    def subjects(self) -> Array:
        """Of each point."""
        return np.repeat(np.arange(self.copies.size), self.copies)

    def log_likelihood(self, draws: xr.Dataset, chosen: Array) -> Array:
        """Subjects by the chosen ones of the flat draws."""
        with np.errstate(all="ignore"):
            return np.hstack([self.log_terms(block).clip(LEAST_LOG) for block in _in_blocks(draws, chosen, self.work)])

    def replicates(self, draws: xr.Dataset, chosen: Array, rng: np.random.Generator) -> dict[str, Array]:
        """Points by the same."""
        with np.errstate(all="ignore"):
            each = [self.replicated(block, rng) for block in _in_blocks(draws, chosen, self.work + self.subjects.size)]
        return {name: np.hstack([block[name] for block in each]) for name in self.observed}


@dataclass(frozen=True, eq=False)
class GroupedPoints(PointwiseLikelihood):
    """The points of some groups, one group after another. Each is under its number among the draws."""

    groups: Mapping[int, PointwiseLikelihood]

    @property
    def rows(self) -> Array:
        return np.concatenate([group.rows for group in self.groups.values()])

    @property
    def copies(self) -> Array:
        return np.concatenate([group.copies for group in self.groups.values()])

    @property
    def work(self) -> int:
        return max(group.work for group in self.groups.values())

    @cached_property
    def observed(self) -> dict[str, Array]:
        return _joined([group.observed for group in self.groups.values()])

    def log_terms(self, parameters: Named) -> Tensor:
        terms = [group.log_terms(_of_group(parameters, number)) for number, group in self.groups.items()]
        return namespace(*terms).concatenate(terms)

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        return _joined([group.replicated(_of_group(parameters, number), rng) for number, group in self.groups.items()])


def _of_group(parameters: Named, number: int) -> Named:
    return {name: ((), values[number] if dims else values) for name, (dims, values) in parameters.items()}


def _joined(each: list[Mapping[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([points[name] for points in each]) for name in each[0]}


def named_draws(draws: xr.Dataset, chosen: Array) -> Named:
    """Some of the flat draws of each parameter, with its further dimensions."""
    dims = {name: tuple(str(dim) for dim in values.dims if dim not in SAMPLE) for name, values in draws.items()}
    return {str(name): (dims[name], flat(values)[..., chosen]) for name, values in draws.items()}


def _in_blocks(draws: xr.Dataset, chosen: Array, work: int) -> Iterator[Named]:
    whole, step = named_draws(draws, chosen), max(CELLS_AT_ONCE // 4 // max(work, 1), 1)
    for first in range(0, chosen.size, step):
        yield {name: (dims, values[..., first : first + step]) for name, (dims, values) in whole.items()}
