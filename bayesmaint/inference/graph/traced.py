"""A model's function of variables, run without PyMC: forward from the priors, and back from draws of the parameters."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import CELLS_AT_ONCE, Array, named_generator
from bayesmaint.core.numerics.draws import CHAINS, Coords, Named, flat, gathered
from bayesmaint.inference.graph.density import Density, Points
from bayesmaint.inference.graph.variables import Known, Warp


def prior_draws(definition: Density, draws: int, seed: int) -> xr.Dataset:
    """Of the parameters."""
    rng, each = named_generator(seed, "prior"), []
    for block in definition.blocks(np.empty((0, draws))):
        with np.errstate(all="ignore"):
            definition.define(variables := _Forward(block.shape[1], definition.coords, rng))
        each.append(variables.parameters)
    return gathered(each, definition.coords, CHAINS)


def free_draws(definition: Density, draws: xr.Dataset, seed: int) -> xr.Dataset:
    """The values of the free variables at which the parameters are as in these draws."""
    rng, each = named_generator(seed, "free variables"), []
    for block in blocks_of(draws, CELLS_AT_ONCE // max(definition.work, 1)):
        with np.errstate(all="ignore"):
            definition.define(variables := _Backward(block, definition.coords, rng))
        each.append(variables.free)
    return gathered(each, definition.coords, draws.sizes["chain"])


def blocks_of(draws: xr.Dataset, most: int) -> Iterator[xr.Dataset]:
    """In the order of flat draws, and no more than so many at once."""
    if draws.sizes["chain"] * draws.sizes["draw"] <= most:
        yield draws
        return
    for chain in range(draws.sizes["chain"]):
        for first in range(0, draws.sizes["draw"], step := max(most, 1)):
            yield draws.isel(chain=[chain], draw=slice(first, first + step))


class _Traced(Points):
    """It takes no coordinates, and so needs none of the changes of variable that help a sampler."""

    with_records = False

    def reparametrise(self, names: Sequence[str], warp: Warp) -> None:
        pass

    def uninformed(self, name: str, dim: str, known: Known) -> Array:
        return self.normal(name, dim=dim, known=known)


class _Forward(_Traced):
    def __init__(self, size: int, coords: Coords, rng: np.random.Generator) -> None:
        super().__init__(np.empty((0, size)), coords)
        self.size, self.rng = size, rng

    def normal(self, name: str, sd: float = 1.0, dim: str | None = None, known: Known | None = None) -> Array:
        return self.rng.normal(0, sd, (len(self.coords[dim]), self.size) if dim else self.size)

    def score(self, name: str, centre: Array, unit: Array, dim: str | None = None, known: Known | None = None) -> Array:
        return self.normal(name, dim=dim)

    def vague(
        self, name: str, centre: Array, unit: Array, quantile: Callable[[Array], Array], known: Known | None = None
    ) -> Array:
        return quantile(self.rng.random(self.size))


class _Backward(_Traced):
    def __init__(self, draws: xr.Dataset, coords: Coords, rng: np.random.Generator) -> None:
        super().__init__(np.empty((0, draws.sizes["chain"] * draws.sizes["draw"])), coords)
        self.draws, self.rng = draws, rng
        self.free: Named = {}

    def normal(self, name: str, sd: float = 1.0, dim: str | None = None, known: Known | None = None) -> Array:
        assert known
        return self._kept(name, self._filled(known(self.draws)), dim)

    def half_normal(self, name: str, known: Known) -> Array:
        return self._kept(name, known(self.draws))

    def score(self, name: str, centre: Array, unit: Array, dim: str | None = None, known: Known | None = None) -> Array:
        if known is None:
            return centre + unit * self._kept(f"{name}_offset", self._latent(f"{name}_offset"))
        score = self._filled(known(self.draws))
        self._kept(f"{name}_offset", (score - centre) / unit, dim)
        return score

    def vague(
        self, name: str, centre: Array, unit: Array, quantile: Callable[[Array], Array], known: Known | None = None
    ) -> Array:
        return self.score(name, centre, unit, known=known)

    def _filled(self, scores: Array) -> Array:
        """A score that is known as NaN moves no parameter, and so its posterior is its prior."""
        scores = np.array(scores)
        scores[np.isnan(scores)] = self.rng.normal(size=np.isnan(scores).sum())
        return scores

    def _latent(self, name: str) -> Array:
        """Draws that came without it get zero, which the other offsets then make up for."""
        return flat(self.draws[name]) if name in self.draws.coords else self.constant(0.0)

    def _kept(self, name: str, value: Array, dim: str | None = None) -> Array:
        self.free[name] = (dim,) if dim else (), value
        return value
