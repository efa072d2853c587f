"""What the points of any kind of record offer."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.draws import SAMPLE, Named, flat
from bayesmaint.inference.likelihood import CELLS_AT_ONCE

LEAST_LOG = -1e100


class Outcomes(ABC):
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
            return np.hstack([self.log_terms(own).clip(LEAST_LOG) for own in _in_blocks(draws, chosen, self.work)])

    def replicates(self, draws: xr.Dataset, chosen: Array, rng: np.random.Generator) -> dict[str, Array]:
        """Points by the same."""
        with np.errstate(all="ignore"):
            each = [self.replicated(own, rng) for own in _in_blocks(draws, chosen, self.work + self.subjects.size)]
        return {name: np.hstack([own[name] for own in each]) for name in self.observed}


def _in_blocks(draws: xr.Dataset, chosen: Array, work: int) -> Iterator[Named]:
    whole = {str(name): (tuple(str(d) for d in own.dims if d not in SAMPLE), flat(own)) for name, own in draws.items()}
    step = max(CELLS_AT_ONCE // 4 // max(work, 1), 1)
    for first in range(0, chosen.size, step):
        yield {name: (dims, values[..., chosen[first : first + step]]) for name, (dims, values) in whole.items()}
