"""The choice of an engine: quadrature where it applies, else importance sampling, else NUTS."""

import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import named_generator
from bayesmaint.core.numerics.draws import Coords, side_by_side
from bayesmaint.core.results.arviz_versions import arviz
from bayesmaint.core.system.progress import logger
from bayesmaint.inference.graph.density import COMMON, Density
from bayesmaint.inference.graph.variables import LATENT, latent_aside
from bayesmaint.inference.samplers import importance, nuts, smc
from bayesmaint.inference.samplers.diagnostics import has_sound_weights, with_diagnostics
from bayesmaint.inference.samplers.weights import Weighted

AUTO, QUADRATURE, IMPORTANCE, NUTS = ENGINES = ("auto", "quadrature", "importance", "nuts")
PIVOTS = "pivots"
MOST_AT_ONCE = 20  # coordinates. With more, one round of weights is seldom enough
MOST_IN_A_BLOCK = 60  # with more, stages of weights are slower than compiling

Sampler = Callable[[int, int], xr.Dataset]  # of the number of draws and the seed


class Routes(NamedTuple):
    """The ways to a posterior. Every model has a density; some have a quicker or a more exact way too."""

    density: Callable[[], Density]
    quadrature: Sampler | None = None
    pivots: Callable[[int, int], xr.Dataset | None] | None = None  # which may turn out not to apply
    tables: Sampler | None = None  # for partial pooling
    parts: Callable[[], tuple[Mapping[str, Density], Coords]] | None = None  # that are independent, and their labels


class Drawn(NamedTuple):
    samples: xr.Dataset
    engine: str
    statistics: xr.Dataset | None = None


def draw(routes: Routes, engine: str, draws: int, seed: int, least_effective: float, progress: bool | None) -> Drawn:
    """Under `auto`, weights whose effective size is below `least_effective` hand over to NUTS."""
    if engine == AUTO and routes.pivots and (samples := routes.pivots(draws, seed)) is not None:
        return Drawn(samples, PIVOTS)
    if engine in (AUTO, QUADRATURE) and routes.quadrature:
        return Drawn(routes.quadrature(draws, seed), QUADRATURE)
    if engine == QUADRATURE:
        raise InputError("engine: this model has too many parameters for quadrature. Use 'auto' or 'nuts'.")
    if engine != NUTS:
        samples = _by_weights(routes, draws, seed, least_effective, at_any_size=engine == IMPORTANCE)
        if samples is not None and (engine == IMPORTANCE or has_sound_weights(samples, least_effective)):
            return Drawn(samples, IMPORTANCE)
    return _by_nuts(routes.density(), draws, seed, sys.stderr.isatty() if progress is None else progress)


def as_pymc(density: Density) -> Any:
    """The model that NUTS samples. Its deterministic nodes are the parameters."""
    arviz()  # before PyMC imports it, with a notice that is not for our users
    from bayesmaint.inference.graph import pymc_model

    return pymc_model.build(density.define, density.coords)


def _by_weights(routes: Routes, draws: int, seed: int, least_effective: float, at_any_size: bool) -> xr.Dataset | None:
    if routes.tables:
        return routes.tables(draws, seed)
    parts, coords = routes.parts() if routes.parts else ({"": routes.density()}, {})
    if not at_any_size and max(np.bincount(part.owners - COMMON).max() for part in parts.values()) > MOST_IN_A_BLOCK:
        return None
    found = [_weighted(part, draws, seed, f"weights {name}", least_effective) for name, part in parts.items()]
    each = [part.parameters(sample.points) for part, sample in zip(parts.values(), found, strict=True)]
    return with_diagnostics(side_by_side(each, coords), *found)


def _weighted(density: Density, draws: int, seed: int, name: str, least_effective: float) -> Weighted:
    """In one round if that will do, and otherwise in stages. Related groups make a funnel, which always needs them."""
    rng, has_population = named_generator(seed, name), any(name.endswith(LATENT) for name in density.names)
    if density.informed <= MOST_AT_ONCE and not has_population:
        found = importance.sample(density, draws, rng)
        if found.is_sound(max(least_effective, draws / 10)):
            return found
    return smc.sample(density, draws, rng)


def _by_nuts(density: Density, draws: int, seed: int, progress: bool) -> Drawn:
    logger.info("Sampling by NUTS. It first compiles the model, which can take a few minutes.")
    model = as_pymc(density)
    if not model.free_RVs:
        raise InputError("engine: every parameter is fixed, so NUTS has nothing to sample. Use 'auto'.")
    names = [variable.name for variable in model.deterministics]
    names += [variable.name for variable in model.free_RVs if variable.name.endswith(LATENT)]
    posterior, statistics = nuts.sample(model, names, draws, seed, progress)
    return Drawn(latent_aside(posterior), NUTS, statistics)
