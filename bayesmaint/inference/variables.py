"""A model's free variables, so that it is written once: PyMC makes them symbols, and `Points` gives them values."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import log
from bayesmaint.core.distributions import Distribution, Fixed
from bayesmaint.core.draws import CHAINS, Coords, Named, flat, gathered
from bayesmaint.inference.likelihood import CELLS_AT_ONCE
from bayesmaint.inference.targets.base import positive_normal

POINT = "point"  # the dimension of the records, in PyMC and ArviZ
LATENT = "_typical_offset"  # ends the names of the variables that the parameters do not determine

Known = Callable[[xr.Dataset], Array]  # what a variable was, given labelled draws of the parameters


def under(name: str, **place: str) -> Known:
    """For a variable that is itself a parameter."""
    return lambda draws: flat(draws[name].sel(place))


class Variables(ABC):
    """A method that makes a variable is told how its result is `known`, so that draws can be traced back to it."""

    with_records = True  # whether the likelihood is wanted, or only the priors
    column: ClassVar[tuple[int, ...]]  # the shape that makes data broadcast against a variable

    @abstractmethod
    def normal(self, name: str, sd: float = 1.0, dim: str | None = None, known: Known | None = None) -> Tensor: ...

    @abstractmethod
    def half_normal(self, name: str, known: Known) -> Tensor: ...

    @abstractmethod
    def flat(self, name: str, dim: str | None = None) -> Tensor: ...

    @abstractmethod
    def constant(self, value: float) -> Tensor: ...

    @abstractmethod
    def add(self, name: str, log_density: Tensor) -> None: ...

    @abstractmethod
    def report(self, name: str, value: Tensor, dims: tuple[str, ...] = ()) -> Tensor:
        """Make a value one of the model's parameters."""

    def with_prior(self, name: str, prior: Distribution, known: Known | None = None) -> Tensor:
        """Non-centred: a normal score, mapped through the prior's quantiles. By default it is known by name."""
        if isinstance(prior, Fixed):
            return self.constant(prior.value)
        value = known or under(name)
        return prior.at_score(self.normal(f"{name}_score", known=lambda draws: prior.exact_score_of(value(draws))))

    def score(
        self, name: str, centre: Tensor, unit: Tensor, dim: str | None = None, known: Known | None = None
    ) -> Tensor:
        """A standard normal variable, sampled as an offset from where the records are likely to put it."""
        score = centre + unit * self.flat(f"{name}_offset", dim)
        density = log(unit) - score**2 / 2
        self.add(f"{name}_prior", density.sum(axis=0) if dim else density)
        return score

    def vague(
        self, name: str, centre: Tensor, unit: Tensor, quantile: Callable[[Array], Array], known: Known | None = None
    ) -> Tensor:
        """The same for a variable with any other prior, whose `quantile` is given. The caller adds its density."""
        return centre + unit * self.flat(f"{name}_offset")

    def spread(self, name: str, sd: float) -> Tensor:
        return self.report(name, sd * self.half_normal(f"{name}_score", lambda draws: under(name)(draws) / sd))


class Points(Variables):
    """Each variable takes the next row of the coordinates `x`, which have a column for each point."""

    column = (-1, 1)

    def __init__(self, x: Array, coords: Coords) -> None:
        self.x, self.coords, self.used = x, coords, 0
        self.log_density: Array = np.zeros(x.shape[1])
        self.spreads: list[int] = []  # the rows of the half-normal variables
        self.parameters: Named = {}

    def normal(self, name: str, sd: float = 1.0, dim: str | None = None, known: Known | None = None) -> Array:
        scores = self.flat(name, dim)
        self.add(name, -(np.atleast_2d(scores) ** 2).sum(axis=0) / 2)
        return sd * scores

    def half_normal(self, name: str, known: Known) -> Array:
        self.spreads.append(self.used)
        return positive_normal(0, 1).at_score(self.normal(name))

    def flat(self, name: str, dim: str | None = None) -> Array:
        first, self.used = self.used, self.used + (len(self.coords[dim]) if dim else 1)
        if name.endswith(LATENT):
            self.report(name, self.x[first])
        return self.x[first : self.used] if dim else self.x[first]

    def constant(self, value: float) -> Array:
        return np.full(self.x.shape[1], value, dtype=float)

    def add(self, name: str, log_density: Array) -> None:
        self.log_density = self.log_density + log_density

    def report(self, name: str, value: Array, dims: tuple[str, ...] = ()) -> Array:
        self.parameters[name] = dims, value
        return value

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
        return latent_aside(gathered([self.at(block)[0].parameters for block in self.blocks(x)], self.coords, CHAINS))


def latent_in(draws: xr.Dataset) -> list[str]:
    return [str(name) for name in draws.variables if str(name).endswith(LATENT)]


def latent_aside(draws: xr.Dataset) -> xr.Dataset:
    """As coordinates, the latent variables stay with the draws and are saved with them, but are in no summary."""
    return draws.set_coords(latent_in(draws))
