"""Any function of variables as a PyMC model."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pytensor import config
from pytensor.scalar.basic import autocast_float_as

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.draws import Coords
from bayesmaint.inference.coordinates import priors
from bayesmaint.inference.problem import Problem, Stream
from bayesmaint.inference.variables import Variables


class Symbols(Variables):
    """The variables of the PyMC model in context."""

    column = (-1,)

    def normal(self, name: str, sd: float = 1.0, dim: str | None = None) -> Tensor:
        return pm.Normal(name, sigma=sd, dims=dim)

    def half_normal(self, name: str) -> Tensor:
        return pm.HalfNormal(name)

    def flat(self, name: str, dim: str | None = None) -> Tensor:
        return pm.Flat(name, dims=dim)

    def constant(self, value: float) -> Tensor:
        return pt.constant(value, dtype="float64")

    def add(self, name: str, log_density: Tensor) -> None:
        pm.Potential(name, log_density)

    def report(self, name: str, value: Tensor, dims: tuple[str, ...] = ()) -> Tensor:
        return pm.Deterministic(name, value, dims=dims or None)

    def totals(self, values: Tensor, index: Array, size: int) -> Tensor:
        return pt.inc_subtensor(pt.zeros(size)[index], values)

    def product(self, matrix: Array, values: Tensor) -> Tensor:
        return (values * matrix).sum(axis=1)  # which needs no BLAS


def build(define: Callable[[Variables], Any], coords: Coords) -> pm.Model:
    """The parameters are deterministic nodes under their own names; the data enter by the potential `likelihood`."""
    # PyTensor 2 would hold a round number in single precision, and so give like data sets unlike graphs.
    in_double = autocast_float_as("float64") if config.cast_policy == "custom" else nullcontext()
    with pm.Model(coords=dict(coords)) as model, in_double:
        define(Symbols())
    return model


def of_problem(problem: Problem) -> pm.Model:
    def define(variables: Variables) -> None:
        if heights := [height() for height in priors(variables, _padded(problem))[1]]:
            variables.add("likelihood", pt.add(*heights) if len(heights) > 1 else heights[0])

    return build(define, problem.coords)


def _padded(problem: Problem) -> Problem:
    """So that small data sets have few layouts between them, and each is compiled once."""

    def padded(stream: Stream) -> Stream:
        seen = stream.seen.padded
        default = (
            replace(stream.default, exposure=seen.exposure) if stream.default.exposure.stop.size else stream.default
        )
        return replace(stream, seen=seen, default=default)

    blocks = (replace(block, streams=tuple(map(padded, block.streams))) for block in problem.blocks)
    return replace(problem, blocks=tuple(blocks))
