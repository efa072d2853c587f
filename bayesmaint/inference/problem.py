"""A law, its priors and the observations: what both engines take."""

import itertools
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.backend import exp, log
from bayesmaint.core.distributions import Distribution
from bayesmaint.core.draws import SAMPLE, flat
from bayesmaint.inference.default_prior import Jeffreys
from bayesmaint.inference.likelihood import GivenForm
from bayesmaint.laws.family import Family
from bayesmaint.records.observations import Observations


@dataclass(frozen=True)
class Measure:
    """The quantity that a prior of size is about. With the form, it fixes the law. By default it is the size itself."""

    failed: float | None = None  # or: the age by which this share has failed
    age: float | None = None  # or: the cumulative hazard at this age

    def law(self, kind: type[Family], form: Tensor, log_value: Tensor) -> Family:
        if self.age is not None:
            return kind.anchored(form, log_value, self.age)
        return kind(form, log_value if self.failed is None else log_value + self._size_over_age(kind, form))

    def log_value(self, law: Family) -> Tensor:
        if self.age is not None:
            return law.log_cumulative(self.age)
        return law.log_size if self.failed is None else law.log_size - self._size_over_age(type(law), law.form)

    def _size_over_age(self, kind: type[Family], form: Tensor) -> Tensor:
        return kind.anchored(form, np.log(-np.log1p(-(self.failed or 0.0))), 1.0).log_size


@dataclass(frozen=True)
class Stream:
    """One kind of failure, in one group."""

    place: dict[str, str]  # its label on each dimension of the draws
    seen: Observations
    anchor: float  # the age at which its level is measured
    size_prior: Distribution | None  # None for the default
    default: Jeffreys
    measure: Measure = field(default_factory=Measure)

    @property
    def name(self) -> str:
        return ", ".join(self.place.values())

    def law_at(self, kind: type[Family], form: Tensor, score: Tensor) -> Family:
        """At this normal score of its stated prior of size."""
        assert self.size_prior is not None
        return self.measure.law(kind, form, log(self.size_prior.at_score(score)))


@dataclass(frozen=True)
class Block:
    """Streams that share one form. Blocks are independent of each other."""

    place: dict[str, str]
    form_prior: Distribution
    streams: tuple[Stream, ...]

    @property
    def anchor(self) -> float:
        return max(stream.anchor for stream in self.streams)


@dataclass(frozen=True)
class Problem:
    law: type[Family]
    blocks: tuple[Block, ...]
    coords: dict[str, tuple[str, ...]]

    @property
    def streams(self) -> list[Stream]:
        return [stream for block in self.blocks for stream in block.streams]

    def given(self, form: Tensor, stream: Stream) -> GivenForm:
        return GivenForm(self.law, form, stream.seen, stream.anchor)

    def parameters(self, forms: Tensor, log_sizes: Tensor) -> dict[str, tuple[tuple[str, ...], Tensor]]:
        """Give dimensions to the forms (a row for each block) and the sizes (a row for each stream)."""
        places = [stream.place for stream in self.streams]
        order = [
            places.index(dict(zip(self.coords, key, strict=True))) for key in itertools.product(*self.coords.values())
        ]
        sizes = exp(log_sizes.clip(-LARGEST_LOG, LARGEST_LOG))[np.array(order)]
        rows = [
            (self.law.form_name, tuple(self.blocks[0].place), forms),
            (self.law.size_name, tuple(self.coords), sizes),
        ]
        return {name: (dims, self._folded(values, dims)) for name, dims, values in rows if name}

    def dataset(self, forms: list[Array], log_sizes: list[Array], chains: int) -> xr.Dataset:
        variables = {
            name: ((*SAMPLE, *dims), np.moveaxis(values, -1, 0).reshape(chains, -1, *values.shape[:-1]))
            for name, (dims, values) in self.parameters(np.array(forms), np.array(log_sizes)).items()
        }
        return xr.Dataset(variables, _coordinates(chains, forms[0].size // chains, *self.coords.items()))

    def laws(self, draws: xr.Dataset) -> list[Family]:
        """Each stream's law, over flat draws."""
        return [law_in(draws.sel(stream.place) if stream.place else draws, self.law) for stream in self.streams]

    def _folded(self, rows: Tensor, dims: tuple[str, ...]) -> Tensor:
        if not dims:
            return rows[0]
        return rows.reshape([len(self.coords[dim]) for dim in dims] + [-1] * (rows.ndim - 1))


@lru_cache(maxsize=8)  # building the indexes is a good part of a small fit
def _coordinates(chains: int, draws: int, *labelled: tuple[str, tuple[str, ...]]) -> xr.Coordinates:
    sample = {"chain": np.arange(chains), "draw": np.arange(draws)}
    return xr.Coordinates(sample | {dim: list(labels) for dim, labels in labelled})


def law_in(draws: xr.Dataset, kind: type[Family]) -> Family:
    """The law that labelled draws describe, with all the draws on the last axis."""
    size = draws[kind.size_name]
    log_size = np.log(flat(size))
    if kind.form_name is None:
        return kind(np.full(log_size.shape, kind.held_form), log_size)
    form = draws[kind.form_name]
    return kind(flat(form if form.dims == size.dims else form.broadcast_like(size).transpose(*size.dims)), log_size)
