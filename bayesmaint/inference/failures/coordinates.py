"""A problem's priors, in coordinates that samplers find easy."""

import operator
from collections.abc import Callable
from functools import partial, reduce

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import LogNormal
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, namespace
from bayesmaint.inference.failures.default_prior import Expected, LevelPrior
from bayesmaint.inference.failures.likelihood import GivenShape
from bayesmaint.inference.failures.problem import FailureMode, Problem, law_in
from bayesmaint.inference.graph.variables import Variables, under
from bayesmaint.laws.family import Family

ExpectedOf = Callable[[FailureMode], Expected | None]
Height = Callable[[], Tensor]  # gives a mode's log likelihood


def define_plain(problem: Problem, variables: Variables) -> None:
    """A whole model in which nothing but the problem's priors ties the modes together."""
    heights = priors(variables, problem)[1]
    if heights and variables.with_records:
        variables.add("likelihood", reduce(operator.add, (height() for height in heights)))


def priors(
    variables: Variables, problem: Problem, expected: ExpectedOf = lambda _: None
) -> tuple[list[Family], list[Height]]:
    """Each mode's law, and the likelihood of each that has observations. The parameters are reported."""
    shapes: list[Tensor] = []
    laws: list[Family] = []
    heights = []
    for block in problem.blocks:
        name = numbered(problem.law.shape_name or "", len(shapes), len(problem.blocks))
        with variables.within(problem.group_number(block.place)):
            shapes.append(
                variables.with_prior(name, block.shape_prior, under(problem.law.shape_name or "", **block.place))
            )
            if not isinstance(correction := block.log_correction(problem.law, shapes[-1]), float):
                variables.add(f"{name}_correction", correction)
        for mode in block.modes:
            name = numbered(problem.law.scale_name, len(laws), len(problem.modes))
            with variables.within(problem.group_number(mode.place)):
                law, height = _law(variables, name, mode, problem.given(shapes[-1], mode), expected(mode))
            laws.append(law)
            heights += [height] if mode.data.size else []
    report(variables, problem, shapes, laws)
    return laws, heights


def report(variables: Variables, problem: Problem, shapes: list[Tensor], laws: list[Family]) -> None:
    stack = namespace(*shapes).stack
    for name, (dims, value) in problem.parameters(stack(shapes), stack([law.log_scale for law in laws])).items():
        variables.report(name, value, dims)


def _law(
    variables: Variables, name: str, mode: FailureMode, given: GivenShape, expected: Expected | None
) -> tuple[Family, Height]:
    """A mode's scale is sampled as an offset from where the shape and the data put it.

    Shape and scale are tightly and crookedly correlated, which makes NUTS diverge. The offset is nearly independent of
    the shape. It is only a change of variable: the prior enters in full, with its Jacobian.
    """
    prior, measure, failures = mode.scale_prior, mode.measure, mode.data.failures
    default, spread = LevelPrior(mode.default, given, expected), 1 / np.sqrt(failures + 0.5)

    def drawn(draws: xr.Dataset) -> Family:
        return law_in(draws.sel(mode.place), given.law)

    if prior is None:
        log_level = variables.vague(
            name,
            default.likely,
            spread,
            default.quantile,
            lambda draws: drawn(draws).log_cumulative(mode.reference_age),
        )
        variables.add(f"{name}_prior", default.log_density(log_level))
        return given.law_at(log_level), partial(given.at_level, log_level)

    def value_in(draws: xr.Dataset) -> Array:
        return exp(measure.log_value(drawn(draws)))

    if isinstance(prior, LogNormal) and failures:
        likely = default.likely
        from_data = measure.log_value(given.law_at(likely))
        precision = (measure.log_value(given.law_at(likely - spread)) - from_data) ** -2
        log_value = variables.log_of(name, prior, from_data, precision, value_in)
    else:
        log_value = log(variables.with_prior(name, prior, value_in))
    law = measure.law(given.law, given.shape, log_value)
    return law, partial(given.at_law, law)


def numbered(name: str, number: int, among: int) -> str:
    # Numbers, not labels: PyMC restricts the characters of a name.
    return f"{name}_{number}" if among > 1 else name
