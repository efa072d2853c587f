"""A model's function of variables, evaluated at many points at once. This is all that a sampler sees of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import positive_normal
from bayesmaint.core.numerics.arrays import CELLS_AT_ONCE, Array
from bayesmaint.core.numerics.draws import CHAINS, Coords, Named, gathered
from bayesmaint.inference.graph.variables import LATENT, Known, Variables, latent_aside

COMMON = -1  # in the place of a group's number
MOST_COORDINATES = 100_000


class Term(NamedTuple):
    name: str
    group: int | slice  # whose it is. A slice stands for all the groups, a row each
    value: Array


class Points(Variables):
    """Each variable takes the next row of the coordinates `x`, which have a column for each point.

    The uninformed variables take theirs from the end.
    """

    column = (-1, 1)

    def __init__(self, x: Array, coords: Coords) -> None:
        super().__init__()
        self.x, self.coords, self.unused = x, coords, slice(0, len(x))
        self.terms: list[Term] = []
        self.parameters: Named = {}
        self.names: list[str] = []  # the variable of each informed row
        self.owners: list[int] = []  # and its group
        self.spreads: list[int] = []  # the rows of the half-normal variables
        self.long_tailed: list[str] = []

    def normal(self, name: str, sd: float = 1.0, dim: str | None = None, known: Known | None = None) -> Array:
        scores = self.flat(name, dim)
        self.add(name, -(scores**2) / 2, dim)
        return sd * scores

    def half_normal(self, name: str, known: Known) -> Array:
        self.spreads.append(self.unused.start)
        return positive_normal(0, 1).at_score(self.normal(name))

    def flat(self, name: str, dim: str | None = None) -> Array:
        if name in self.warped:
            return self.warped[name]
        first, size = self.unused.start, len(self.coords[dim]) if dim else 1
        self.names += [name] * size
        self.unused = slice(first + size, self.unused.stop)
        self.owners += range(size) if dim == "group" else [self._owner] * size
        if name.endswith(LATENT):
            self.report(name, self.x[first])
        return self.x[first : first + size] if dim else self.x[first]

    def uninformed(self, name: str, dim: str, known: Known) -> Array:
        last, first = self.unused.stop, self.unused.stop - len(self.coords[dim])
        self.unused = slice(self.unused.start, first)
        self.add(name, -(self.x[first:last] ** 2) / 2, dim)
        return self.x[first:last]

    def has_long_tail(self, name: str) -> None:
        self.long_tailed.append(name)

    def constant(self, value: float) -> Array:
        return np.full(self.x.shape[1], value, dtype=float)

    def add(self, name: str, log_density: Array, dim: str | None = None) -> None:
        if dim == "group":
            self.terms.append(Term(name, slice(COMMON), log_density))
        else:
            self.terms.append(Term(name, self._owner, log_density.sum(axis=0) if dim else log_density))

    def report(self, name: str, value: Array, dims: tuple[str, ...] = ()) -> Array:
        self.parameters[name] = dims, value
        return value

    def log_density(self) -> Array:
        """Rows that no variable took are standard normal."""
        return _finite(self._total(self.terms) - (self.x[self.unused] ** 2).sum(axis=0) / 2)

    def log_likelihood(self) -> Array:
        return _finite(self._total([term for term in self.terms if term.name == "likelihood"]))

    def by_group(self) -> Array:
        """The log density, with a row for each group's terms and a last one for the common terms."""
        rows = np.zeros((len(self.coords.get("group", ())) + 1, self.x.shape[1]))
        rows[COMMON] = -(self.x[self.unused] ** 2).sum(axis=0) / 2
        for _, group, value in self.terms:
            rows[group] += value
        return _finite(rows)

    @property
    def _owner(self) -> int:
        return COMMON if self.group is None else self.group

    def _total(self, terms: list[Term]) -> Array:
        each = (value.sum(axis=0) if isinstance(group, slice) else value for _, group, value in terms)
        return sum(each, np.zeros(self.x.shape[1]))


def _finite(log_density: Array) -> Array:
    """Where the formulas overflow, the density is zero."""
    return np.where(np.isfinite(log_density), log_density, -np.inf)


@dataclass(frozen=True, eq=False)
class Density:
    """Of points with a row for each coordinate, up to a constant."""

    define: Callable[[Variables], Any]
    coords: Coords
    work: int  # the number of values computed for one point

    @property
    def informed(self) -> int:
        """The coordinates that the records may move. They come first, and the samplers need two."""
        return max(self._rehearsal.unused.start, 2)

    @property
    def size(self) -> int:
        return self.informed + MOST_COORDINATES - self._rehearsal.unused.stop

    @property
    def owners(self) -> Array:
        """The group of each informed coordinate. Given the common ones, the groups are independent."""
        owners = self._rehearsal.owners
        return np.array(owners + [COMMON] * (self.informed - len(owners)))

    @property
    def names(self) -> list[str]:
        """The variable of each."""
        names = self._rehearsal.names
        return names + [""] * (self.informed - len(names))

    @property
    def spreads(self) -> list[int]:
        return self._rehearsal.spreads

    @property
    def long_tails(self) -> list[int]:
        return [row for row, name in enumerate(self.names) if name in self._rehearsal.long_tailed]

    @cached_property
    def _rehearsal(self) -> Points:
        return self.at(np.zeros((MOST_COORDINATES, 1)))[0]

    def at(self, x: Array, with_records: bool = True) -> tuple[Points, Any]:
        """The variables, and what the function returns."""
        points = Points(x, self.coords)
        points.with_records = with_records
        with np.errstate(all="ignore"):
            return points, self.define(points)

    def log_density(self, x: Array) -> Array:
        return self._in_blocks(Points.log_density, x)

    def log_likelihood(self, x: Array) -> Array:
        return self._in_blocks(Points.log_likelihood, x)

    def by_group(self, x: Array) -> Array:
        return self._in_blocks(Points.by_group, x)

    def parameters(self, x: Array, chains: int = CHAINS) -> xr.Dataset:
        """Resampling repeats points, and each is worked out once."""
        _, first, which = np.unique(x, axis=1, return_index=True, return_inverse=True)
        each = [self.at(block, with_records=False)[0].parameters for block in self.blocks(x[:, first])]
        named = {
            name: (dims, np.concatenate([block[name][1] for block in each], axis=-1)[..., which.ravel()])
            for name, (dims, _) in each[0].items()
        }
        return latent_aside(gathered([named], self.coords, chains))

    def blocks(self, x: Array) -> list[Array]:
        step = max(CELLS_AT_ONCE // 32 // max(self.work, 1), 32)
        return [x[:, first : first + step] for first in range(0, x.shape[1], step)]

    def _in_blocks(self, summed: Callable[[Points], Array], x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.concatenate([summed(self.at(block)[0]) for block in self.blocks(x)], axis=-1)
