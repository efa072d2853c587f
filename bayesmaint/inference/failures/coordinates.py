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
from bayesmaint.inference.failures.likelihood import GivenForm
from bayesmaint.inference.failures.problem import Problem, Stream, law_in
from bayesmaint.inference.graph.variables import Variables, under
from bayesmaint.laws.family import Family

ExpectedOf = Callable[[Stream], Expected | None]
Height = Callable[[], Tensor]  # gives a stream's log likelihood


def define_plain(problem: Problem, variables: Variables) -> None:
    """A whole model in which nothing but the problem's priors ties the streams together."""
    heights = priors(variables, problem)[1]
    if heights and variables.with_records:
        variables.add("likelihood", reduce(operator.add, (height() for height in heights)))


def priors(
    variables: Variables, problem: Problem, expected: ExpectedOf = lambda _: None
) -> tuple[list[Family], list[Height]]:
    """Each stream's law, and the likelihood of each that has observations. The parameters are reported."""
    forms: list[Tensor] = []
    laws: list[Family] = []
    heights = []
    for block in problem.blocks:
        name = numbered(problem.law.form_name or "", len(forms), len(problem.blocks))
        with variables.within(problem.group_number(block.place)):
            forms.append(
                variables.with_prior(name, block.form_prior, under(problem.law.form_name or "", **block.place))
            )
            if not isinstance(correction := block.log_correction(problem.law, forms[-1]), float):
                variables.add(f"{name}_correction", correction)
        for stream in block.streams:
            name = numbered(problem.law.size_name, len(laws), len(problem.streams))
            with variables.within(problem.group_number(stream.place)):
                law, height = _law(variables, name, stream, problem.given(forms[-1], stream), expected(stream))
            laws.append(law)
            heights += [height] if stream.seen.size else []
    report(variables, problem, forms, laws)
    return laws, heights


def report(variables: Variables, problem: Problem, forms: list[Tensor], laws: list[Family]) -> None:
    stack = namespace(*forms).stack
    for name, (dims, value) in problem.parameters(stack(forms), stack([law.log_size for law in laws])).items():
        variables.report(name, value, dims)


def _law(
    variables: Variables, name: str, stream: Stream, given: GivenForm, expected: Expected | None
) -> tuple[Family, Height]:
    """A stream's size is sampled as an offset from where the form and the data put it.

    Shape and scale are tightly and crookedly correlated, which makes NUTS diverge. The offset is nearly independent of
    the form. It is only a change of variable: the prior enters in full, with its Jacobian.
    """
    prior, measure, failures = stream.size_prior, stream.measure, stream.seen.failures
    default, spread = LevelPrior(stream.default, given, expected), 1 / np.sqrt(failures + 0.5)

    def drawn(draws: xr.Dataset) -> Family:
        return law_in(draws.sel(stream.place), given.law)

    if prior is None:
        log_level = variables.vague(
            name, default.likely, spread, default.quantile, lambda draws: drawn(draws).log_cumulative(stream.anchor)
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
    law = measure.law(given.law, given.form, log_value)
    return law, partial(given.at_law, law)


def numbered(name: str, number: int, among: int) -> str:
    # Numbers, not labels: PyMC restricts the characters of a name.
    return f"{name}_{number}" if among > 1 else name
