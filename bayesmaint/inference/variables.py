"""A model's free variables, so that it is written once: PyMC makes them symbols, and `Points` gives them values."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.distributions import Distribution, Fixed
from bayesmaint.core.draws import CHAINS, SAMPLE, Coords, as_chains
from bayesmaint.inference.likelihood import CELLS_AT_ONCE
from bayesmaint.inference.targets.base import positive_normal


class Variables(ABC):
    column: ClassVar[tuple[int, ...]]  # the shape that makes data broadcast against a variable

    @abstractmethod
    def normal(self, name: str, sd: float = 1.0, dim: str | None = None) -> Tensor: ...

    @abstractmethod
    def half_normal(self, name: str) -> Tensor: ...

    @abstractmethod
    def flat(self, name: str, dim: str | None = None) -> Tensor: ...

    @abstractmethod
    def constant(self, value: float) -> Tensor: ...

    @abstractmethod
    def add(self, name: str, log_density: Tensor) -> None: ...

    @abstractmethod
    def report(self, name: str, value: Tensor, dims: tuple[str, ...] = ()) -> Tensor:
        """Make a value one of the model's parameters."""

    @abstractmethod
    def totals(self, values: Tensor, index: Array, size: int) -> Tensor:
        """The sum of the rows that have each index."""

    @abstractmethod
    def product(self, matrix: Array, values: Tensor) -> Tensor: ...

    def with_prior(self, name: str, prior: Distribution) -> Tensor:
        """Non-centred: a standard normal score, mapped through the prior's quantiles."""
        return self.constant(prior.value) if isinstance(prior, Fixed) else prior.at_score(self.normal(f"{name}_score"))

    def spread(self, name: str, sd: float) -> Tensor:
        return self.report(name, sd * self.half_normal(f"{name}_score"))


class Points(Variables):
    """Each variable takes the next row of the coordinates `x`, which have a column for each point."""

    column = (-1, 1)

    def __init__(self, x: Array, coords: Coords) -> None:
        self.x, self.coords, self.used = x, coords, 0
        self.log_density: Array = np.zeros(x.shape[1])
        self.spreads: list[int] = []  # the rows of the half-normal variables
        self.parameters: dict[str, tuple[tuple[str, ...], Array]] = {}

    def normal(self, name: str, sd: float = 1.0, dim: str | None = None) -> Array:
        scores = self.flat(name, dim)
        self.add(name, -(np.atleast_2d(scores) ** 2).sum(axis=0) / 2)
        return sd * scores

    def half_normal(self, name: str) -> Array:
        self.spreads.append(self.used)
        return positive_normal(0, 1).at_score(self.normal(name))

    def flat(self, name: str, dim: str | None = None) -> Array:
        first, self.used = self.used, self.used + (len(self.coords[dim]) if dim else 1)
        return self.x[first : self.used] if dim else self.x[first]

    def constant(self, value: float) -> Array:
        return np.full(self.x.shape[1], value, dtype=float)

    def add(self, name: str, log_density: Array) -> None:
        self.log_density = self.log_density + log_density

    def report(self, name: str, value: Array, dims: tuple[str, ...] = ()) -> Array:
        self.parameters[name] = dims, value
        return value

    def totals(self, values: Array, index: Array, size: int) -> Array:
        return csr_array((np.ones(index.size), (index, np.arange(index.size))), (size, index.size)) @ values

    def product(self, matrix: Array, values: Array) -> Array:
        return matrix @ values

    def finite_density(self) -> Array:
        """Where the formulas overflow, it is zero. Rows that no variable took are standard normal."""
        total = self.log_density - (self.x[self.used :] ** 2).sum(axis=0) / 2
        return np.where(np.isfinite(total), total, -np.inf)


@dataclass(frozen=True, eq=False)
class Evaluated:
    """The density that a function of variables defines, for importance sampling."""

    define: Callable[[Variables], Any]
    coords: Coords
    work: int  # the number of values computed for one point

    @property
    def size(self) -> int:
        """The samplers need two coordinates."""
        return max(self._rehearsal.used, 2)

    @property
    def spreads(self) -> list[int]:
        return self._rehearsal.spreads

    @cached_property
    def _rehearsal(self) -> Points:
        return self.at(np.zeros((100_000, 1)))[0]

    @property
    def informed(self) -> int:
        return self.size

    def at(self, x: Array) -> tuple[Points, Any]:
        """The variables, and what the function returns."""
        points = Points(x, self.coords)
        with np.errstate(all="ignore"):
            return points, self.define(points)

    def log_density(self, x: Array) -> Array:
        return np.concatenate([self.at(block)[0].finite_density() for block in self.blocks(x)])

    def blocks(self, x: Array) -> list[Array]:
        step = max(CELLS_AT_ONCE // 32 // max(self.work, 1), 32)
        return [x[:, first : first + step] for first in range(0, x.shape[1], step)]

    def parameters(self, x: Array) -> xr.Dataset:
        each, variables = [self.at(block)[0].parameters for block in self.blocks(x)], {}
        for name, (dims, _) in each[0].items():
            values = np.concatenate([own[name][1] for own in each], axis=-1)
            variables[name] = (*SAMPLE, *dims), as_chains(values, CHAINS)
        draws = xr.Dataset(variables)
        return draws.assign_coords({dim: list(self.coords.get(str(dim), range(n))) for dim, n in draws.sizes.items()})
