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
from bayesmaint.inference.failures.likelihood import GivenShape
from bayesmaint.laws.family import Family
from bayesmaint.records.observations import Observations

Labelled = tuple[tuple[str, tuple[str, ...]], ...]


class Parameters(NamedTuple):
    """Of a law of one kind of failure. Points or draws lie on the last axis, after any for the groups."""

    trends: tuple[Family, ...]
    further: Mapping[str, Tensor]


@dataclass(frozen=True)
class Measure:
    """The quantity that a prior of scale is about. With the shape, it fixes the law. By default, the scale itself."""

    failed: float | None = None  # or: the age by which this share has failed
    age: float | None = None  # or: the cumulative hazard at this age

    @property
    def name(self) -> str:
        if self.age is not None:
            return f"cumulative hazard at age {self.age:.3g}"
        return "" if self.failed is None else f"B{100 * self.failed:g} life"

    def law(self, kind: type[Family], shape: Tensor, log_value: Tensor) -> Family:
        if self.age is not None:
            return kind.at_reference_age(shape, log_value, self.age)
        return kind(shape, log_value if self.failed is None else log_value + self._scale_over_age(kind, shape))

    def log_value(self, law: Family) -> Tensor:
        if self.age is not None:
            return law.log_cumulative(self.age)
        return law.log_scale if self.failed is None else law.log_scale - self._scale_over_age(type(law), law.shape)

    def _scale_over_age(self, kind: type[Family], shape: Tensor) -> Tensor:
        return kind.at_reference_age(shape, np.log(-np.log1p(-(self.failed or 0.0))), 1.0).log_scale


@dataclass(frozen=True)
class FailureMode:
    """One kind of failure, in one group."""

    place: dict[str, str]  # its label on each dimension of the draws
    data: Observations
    reference_age: float  # the age at which its level is measured
    scale_prior: Distribution | None  # None for the default
    default: DefaultPrior
    measure: Measure = field(default_factory=Measure)
    is_own: bool = False  # whether the prior of its scale was stated for its group in particular

    @property
    def name(self) -> str:
        return ", ".join(self.place.values())

    def law_at(self, kind: type[Family], shape: Tensor, score: Tensor) -> Family:
        """At this normal score of its stated prior of scale."""
        assert self.scale_prior is not None
        return self.measure.law(kind, shape, log(self.scale_prior.at_score(score)))


@dataclass(frozen=True)
class Block:
    """Failure modes that share one shape. Blocks are independent of each other."""

    place: dict[str, str]
    shape_prior: Distribution
    modes: tuple[FailureMode, ...]
    is_own: bool = False  # the same for the prior of its shape

    @property
    def reference_age(self) -> float:
        return max(mode.reference_age for mode in self.modes)

    @property
    def under_default_scales(self) -> "Block":
        """But for the priors that were stated for a group in particular."""
        modes = (one if one.is_own else replace(one, scale_prior=None, measure=Measure()) for one in self.modes)
        return replace(self, modes=tuple(modes))

    @cached_property
    def overcounts(self) -> list[float]:
        return [one.default.overcount(one.data) if one.scale_prior is None else 0.0 for one in self.modes]

    def log_correction(self, kind: type[Family], shape: Tensor) -> Tensor:
        """Added to the log prior of the shape, so that many modes overstate wear-out no more than one does."""
        if len(self.modes) == 1 or not any(one.default.exposure.stop.size for one in self.modes):
            return 0.0
        return (sum(self.overcounts) - max(self.overcounts)) * log(kind.stretch(shape))


@dataclass(frozen=True)
class Problem:
    law: type[Family]
    blocks: tuple[Block, ...]
    coords: dict[str, tuple[str, ...]]

    @property
    def modes(self) -> list[FailureMode]:
        return [mode for block in self.blocks for mode in block.modes]

    @property
    def padded(self) -> "Problem":
        """So that small data sets have few layouts between them, and each is compiled once."""

        def padded(mode: FailureMode) -> FailureMode:
            data, default = mode.data.padded, mode.default
            default = replace(default, exposure=data.exposure) if default.exposure.stop.size else default
            return replace(mode, data=data, default=default)

        blocks = (replace(block, modes=tuple(map(padded, block.modes))) for block in self.blocks)
        return replace(self, blocks=tuple(blocks))

    def group_number(self, place: Mapping[str, str]) -> int | None:
        return self.coords["group"].index(place["group"]) if "group" in place else None

    def given(self, shape: Tensor, mode: FailureMode) -> GivenShape:
        return GivenShape(self.law, shape, mode.data, mode.reference_age)

    def parameters(self, shapes: Tensor, log_scales: Tensor) -> dict[str, tuple[tuple[str, ...], Tensor]]:
        """Give dimensions to the shapes (a row for each block) and the scales (a row for each mode)."""
        rows_at = {tuple(mode.place.values()): row for row, mode in enumerate(self.modes)}
        order = [rows_at[key] for key in itertools.product(*self.coords.values())]
        sizes = exp(log_scales.clip(-LARGEST_LOG, LARGEST_LOG))[np.array(order)]
        rows = [
            (self.law.shape_name, tuple(self.blocks[0].place), shapes),
            (self.law.scale_name, tuple(self.coords), sizes),
        ]
        return {name: (dims, self._folded(values, dims)) for name, dims, values in rows if name}

    def dataset(self, shapes: list[Array], log_scales: list[Array], chains: int) -> xr.Dataset:
        parameters = self.parameters(np.array(shapes), np.array(log_scales))
        layout = tuple((name, dims) for name, (dims, _) in parameters.items())
        blank = _blank(chains, shapes[0].size // chains, layout, tuple(self.coords.items()))
        return blank.copy(data={name: as_chains(values, chains) for name, (_, values) in parameters.items()})

    def laws(self, draws: xr.Dataset) -> list[Family]:
        """Each mode's law, over flat draws."""
        return [law_in(draws.sel(mode.place) if mode.place else draws, self.law) for mode in self.modes]

    def _folded(self, rows: Tensor, dims: tuple[str, ...]) -> Tensor:
        if not dims:
            return rows[0]
        return rows.reshape([len(self.coords[dim]) for dim in dims] + [-1] * (rows.ndim - 1))


@lru_cache(maxsize=8)  # building a dataset is a good part of a small fit
def _blank(chains: int, draws: int, layout: Labelled, coords: Labelled) -> xr.Dataset:
    labels = {"chain": range(chains), "draw": range(draws)} | {dim: list(names) for dim, names in coords}
    shapes = {name: {dim: len(labels[dim]) for dim in (*SAMPLE, *dims)} for name, dims in layout}
    variables = {name: (tuple(sizes), np.broadcast_to(0.0, tuple(sizes.values()))) for name, sizes in shapes.items()}
    return xr.Dataset(variables, {dim: np.array(names) for dim, names in labels.items()})


def law_in(draws: xr.Dataset, kind: type[Family]) -> Family:
    """The law that labelled draws describe, with all the draws on the last axis."""
    size = draws.variables[kind.scale_name]
    log_scale = np.log(flat(size))
    if kind.shape_name is None:
        return kind(np.full(log_scale.shape, kind.held_shape), log_scale)
    shape = draws.variables[kind.shape_name]
    return kind(flat(shape if shape.dims == size.dims else shape.set_dims(dict(size.sizes))), log_scale)
