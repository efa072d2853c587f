"""Any function of variables as a PyMC model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor import config
from pytensor.scalar.basic import autocast_float_as

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.draws import Coords
from bayesmaint.inference.graph.variables import POINT, Known, Variables, Warp


class Symbols(Variables):
    """The variables of the PyMC model in context."""

    column = (-1,)

    def normal(self, name: str, sd: float = 1.0, dim: str | None = None, known: Known | None = None) -> Tensor:
        if name not in self.warped:
            return pm.Normal(name, sigma=sd, dims=dim)
        self.add(f"{name}_prior", -(self.warped[name] ** 2) / 2)
        return sd * self.warped[name]

    def half_normal(self, name: str, known: Known) -> Tensor:
        return pm.HalfNormal(name)

    def flat(self, name: str, dim: str | None = None) -> Tensor:
        return self.warped[name] if name in self.warped else pm.Flat(name, dims=dim)

    def as_points(self, value: Tensor) -> Tensor:
        return value[..., None]

    def from_points(self, value: Tensor) -> Tensor:
        return value[..., 0]

    def constant(self, value: float) -> Tensor:
        return pt.constant(value, dtype="float64")

    def add(self, name: str, log_density: Tensor, dim: str | None = None) -> None:
        pm.Potential(name, log_density.sum())

    def report(self, name: str, value: Tensor, dims: tuple[str, ...] = ()) -> Tensor:
        return pm.Deterministic(name, pt.as_tensor(value), dims=dims or None)


class OpenSymbols(Symbols):
    """For a user's model: the same density, with each offset under the prior that it implies. PyMC can draw from it."""

    def __init__(self, with_records: bool) -> None:
        super().__init__()
        self.with_records = with_records

    def reparametrise(self, names: Sequence[str], warp: Warp) -> None:
        """PyMC can draw only a variable that has its prior as its distribution."""

    def score(
        self, name: str, centre: Tensor, unit: Tensor, dim: str | None = None, known: Known | None = None
    ) -> Tensor:
        return centre + unit * pm.Normal(f"{name}_offset", -centre / unit, 1 / unit, dims=dim)


def build(define: Callable[[Variables], Any], coords: Coords, symbols: Symbols | None = None) -> pm.Model:
    """The parameters are deterministic nodes under their own names; the data enter by the potential `likelihood`."""
    # PyTensor 2 would hold a round number in single precision, and so give like data sets unlike graphs.
    in_double = autocast_float_as("float64") if config.cast_policy == "custom" else nullcontext()
    with pm.Model(coords=dict(coords)) as model, in_double:
        define(symbols or Symbols())
    return model


def observe(
    model: pm.Model,
    name: str,
    observed: Array,
    log_likelihood: Callable[[Mapping[str, Tensor]], Tensor],
    replicate: Callable[[Mapping[str, Array], np.random.Generator], Array],
) -> None:
    """Add the records as a variable over `POINT`. Both functions take parameters with a last axis of one draw."""
    # Taken from under their names, they follow the free variables even where a trace holds one group's values.
    parameters = {one.name: one.owner.inputs[0] for one in model.deterministics}
    dims = [[f"{key}{axis}" for axis in range(value.ndim)] for key, value in parameters.items()]

    def columns(values: Iterable[Tensor]) -> dict[str, Tensor]:
        return {key: value[..., None] for key, value in zip(parameters, values, strict=True)}

    def logp(value: Tensor, _: Tensor, *values: Tensor) -> Tensor:
        # The terms are those of the whole records, of which the value is one side. They hold for no other value.
        return pt.switch(pt.eq(value, observed), log_likelihood(columns(values))[:, 0], np.nan)

    def random(_: Array, *values: Array, rng: np.random.Generator, size: Any = None) -> Array:
        return replicate(columns(map(np.asarray, values)), rng)[:, 0].astype(observed.dtype)

    points = np.arange(observed.size)  # PyMC takes the variable's length from this first argument
    signature = ",".join(f"({','.join(axes)})" for axes in [[POINT], *dims]) + f"->({POINT})"
    model.add_coord(POINT, points)
    with model:
        functions = {"logp": logp, "random": random, "signature": signature, "dtype": observed.dtype.name}
        pm.CustomDist(name, points, *parameters.values(), **functions, observed=observed, dims=POINT)
        pm.Deterministic("likelihood", log_likelihood(columns(parameters.values())).sum())
