"""A law, its priors and the observations: what both engines take."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import gammaln

from bayesmaint.core.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.backend import exp
from bayesmaint.core.distributions import Distribution
from bayesmaint.core.draws import as_dataset, flat
from bayesmaint.inference.likelihood import GivenForm
from bayesmaint.laws.base import Law
from bayesmaint.records.observations import Observations

# The default prior of the cumulative hazard at the largest observed age: Jeffreys' for a Poisson mean, made proper.
LEVEL_SHAPE = 0.5
LEVEL_RATE = 1e-6


def log_level_prior(log_level: Tensor) -> Tensor:
    """The Gamma(LEVEL_SHAPE, LEVEL_RATE) density of the level, as a density of its logarithm."""
    return LEVEL_SHAPE * (log_level + np.log(LEVEL_RATE)) - LEVEL_RATE * exp(log_level) - gammaln(LEVEL_SHAPE)


@dataclass(frozen=True)
class Stream:
    """One kind of failure."""

    seen: Observations
    anchor: float  # the age at which its level is measured
    size_prior: Distribution | None  # None for the default prior, which is on the level


@dataclass(frozen=True)
class Block:
    """Streams that share one form. Blocks are independent of each other."""

    form_prior: Distribution
    streams: tuple[Stream, ...]


@dataclass(frozen=True)
class Problem:
    law: type[Law]
    blocks: tuple[Block, ...]
    dim: str
    labels: tuple[str, ...]  # of the streams, block by block

    @property
    def streams(self) -> list[Stream]:
        return [stream for block in self.blocks for stream in block.streams]

    def given(self, form: Tensor, stream: Stream) -> GivenForm:
        return GivenForm(self.law, form, stream.seen, stream.anchor)

    def parameters(self, forms: Tensor, log_sizes: Tensor) -> dict[str, Tensor]:
        """Name the forms (a row for each block) and sizes (a row for each stream). A lone row loses its axis."""
        sizes = exp(log_sizes.clip(-LARGEST_LOG, LARGEST_LOG))
        named = {self.law.size_name: sizes if len(self.labels) > 1 else sizes[0]}
        if self.law.form_name is None:
            return named
        return {self.law.form_name: forms if len(self.blocks) > 1 else forms[0], **named}

    def dataset(self, forms: list[Array], log_sizes: list[Array], chains: int) -> xr.Dataset:
        return as_dataset(self.parameters(np.array(forms), np.array(log_sizes)), chains, self.dim, self.labels)

    def laws(self, draws: xr.Dataset) -> dict[str, Law]:
        """Each stream's law, over flat draws."""
        log_sizes = np.log(flat(draws[self.law.size_name])).reshape(len(self.labels), -1)
        forms = np.broadcast_to(flat(draws[self.law.form_name]) if self.law.form_name else 0.0, log_sizes.shape)
        return {label: self.law(*row) for label, *row in zip(self.labels, forms, log_sizes, strict=True)}
