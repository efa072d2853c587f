"""A law, its priors and the observations: what both engines take."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import Distribution
from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.numerics.backend import exp, log
from bayesmaint.core.numerics.draws import SAMPLE, as_chains, flat
from bayesmaint.inference.failures.default_prior import DefaultPrior
from bayesmaint.inference.failures.likelihood import GivenForm
from bayesmaint.laws.family import Family
from bayesmaint.records.observations import Observations

Labelled = tuple[tuple[str, tuple[str, ...]], ...]


class Parameters(NamedTuple):
    """Of a law of one kind of failure. Points or draws lie on the last axis, after any for the groups."""

    trends: tuple[Family, ...]
    further: Mapping[str, Tensor]


@dataclass(frozen=True)
class Measure:
    """The quantity that a prior of size is about. With the form, it fixes the law. By default it is the size itself."""

    failed: float | None = None  # or: the age by which this share has failed
    age: float | None = None  # or: the cumulative hazard at this age

    @property
    def name(self) -> str:
        if self.age is not None:
            return f"cumulative hazard at age {self.age:.3g}"
        return "" if self.failed is None else f"B{100 * self.failed:g} life"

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
    default: DefaultPrior
    measure: Measure = field(default_factory=Measure)
    is_own: bool = False  # whether the prior of its size was stated for its group in particular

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
    is_own: bool = False  # the same for the prior of its form

    @property
    def anchor(self) -> float:
        return max(stream.anchor for stream in self.streams)

    @property
    def under_default_sizes(self) -> "Block":
        """But for the priors that were stated for a group in particular."""
        streams = (one if one.is_own else replace(one, size_prior=None, measure=Measure()) for one in self.streams)
        return replace(self, streams=tuple(streams))

    @cached_property
    def overcounts(self) -> list[float]:
        return [one.default.overcount(one.seen) if one.size_prior is None else 0.0 for one in self.streams]

    def log_correction(self, kind: type[Family], form: Tensor) -> Tensor:
        """Added to the log prior of the form, so that many streams overstate wear-out no more than one does."""
        if len(self.streams) == 1 or not any(one.default.exposure.stop.size for one in self.streams):
            return 0.0
        return (sum(self.overcounts) - max(self.overcounts)) * log(kind.stretch(form))


@dataclass(frozen=True)
class Problem:
    law: type[Family]
    blocks: tuple[Block, ...]
    coords: dict[str, tuple[str, ...]]

    @property
    def streams(self) -> list[Stream]:
        return [stream for block in self.blocks for stream in block.streams]

    @property
    def padded(self) -> "Problem":
        """So that small data sets have few layouts between them, and each is compiled once."""

        def padded(stream: Stream) -> Stream:
            seen, default = stream.seen.padded, stream.default
            default = replace(default, exposure=seen.exposure) if default.exposure.stop.size else default
            return replace(stream, seen=seen, default=default)

        blocks = (replace(block, streams=tuple(map(padded, block.streams))) for block in self.blocks)
        return replace(self, blocks=tuple(blocks))

    def group_number(self, place: Mapping[str, str]) -> int | None:
        return self.coords["group"].index(place["group"]) if "group" in place else None

    def given(self, form: Tensor, stream: Stream) -> GivenForm:
        return GivenForm(self.law, form, stream.seen, stream.anchor)

    def parameters(self, forms: Tensor, log_sizes: Tensor) -> dict[str, tuple[tuple[str, ...], Tensor]]:
        """Give dimensions to the forms (a row for each block) and the sizes (a row for each stream)."""
        rows_at = {tuple(stream.place.values()): row for row, stream in enumerate(self.streams)}
        order = [rows_at[key] for key in itertools.product(*self.coords.values())]
        sizes = exp(log_sizes.clip(-LARGEST_LOG, LARGEST_LOG))[np.array(order)]
        rows = [
            (self.law.form_name, tuple(self.blocks[0].place), forms),
            (self.law.size_name, tuple(self.coords), sizes),
        ]
        return {name: (dims, self._folded(values, dims)) for name, dims, values in rows if name}

    def dataset(self, forms: list[Array], log_sizes: list[Array], chains: int) -> xr.Dataset:
        parameters = self.parameters(np.array(forms), np.array(log_sizes))
        layout = tuple((name, dims) for name, (dims, _) in parameters.items())
        blank = _blank(chains, forms[0].size // chains, layout, tuple(self.coords.items()))
        return blank.copy(data={name: as_chains(values, chains) for name, (_, values) in parameters.items()})

    def laws(self, draws: xr.Dataset) -> list[Family]:
        """Each stream's law, over flat draws."""
        return [law_in(draws.sel(stream.place) if stream.place else draws, self.law) for stream in self.streams]

    def _folded(self, rows: Tensor, dims: tuple[str, ...]) -> Tensor:
        if not dims:
            return rows[0]
        return rows.reshape([len(self.coords[dim]) for dim in dims] + [-1] * (rows.ndim - 1))


@lru_cache(maxsize=8)  # building a dataset is a good part of a small fit
def _blank(chains: int, draws: int, layout: Labelled, coords: Labelled) -> xr.Dataset:
    labels = {"chain": range(chains), "draw": range(draws)} | {dim: list(own) for dim, own in coords}
    shapes = {name: {dim: len(labels[dim]) for dim in (*SAMPLE, *dims)} for name, dims in layout}
    variables = {name: (tuple(sizes), np.broadcast_to(0.0, tuple(sizes.values()))) for name, sizes in shapes.items()}
    return xr.Dataset(variables, {dim: np.array(own) for dim, own in labels.items()})


def law_in(draws: xr.Dataset, kind: type[Family]) -> Family:
    """The law that labelled draws describe, with all the draws on the last axis."""
    size = draws.variables[kind.size_name]
    log_size = np.log(flat(size))
    if kind.form_name is None:
        return kind(np.full(log_size.shape, kind.held_form), log_size)
    form = draws.variables[kind.form_name]
    return kind(flat(form if form.dims == size.dims else form.set_dims(dict(size.sizes))), log_size)
