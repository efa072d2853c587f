"""A problem as a PyMC model, in coordinates that NUTS finds easy."""

from collections.abc import Callable

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesmaint.core.arrays import Tensor
from bayesmaint.core.distributions import Distribution, Fixed, LogNormal
from bayesmaint.inference.default_prior import LevelPrior, LogExpected
from bayesmaint.inference.likelihood import GivenForm
from bayesmaint.inference.problem import Problem, Stream
from bayesmaint.laws.family import Family


def build(problem: Problem) -> pm.Model:
    """The parameters are deterministic nodes under their own names; the data enter by the potential `likelihood`."""
    with pm.Model(coords=problem.coords) as model:
        forms, laws, heights = priors(problem)
        name_parameters(problem, forms, laws)
        if heights:
            pm.Potential("likelihood", pt.add(*heights) if len(heights) > 1 else heights[0])
    return model


def priors(
    problem: Problem, by_unit: Callable[[Stream], LogExpected | None] = lambda _: None
) -> tuple[list[Tensor], list[Family], list[Tensor]]:
    """Each block's form, each stream's law, and the log likelihood of each stream that has observations."""
    forms: list[Tensor] = []
    laws: list[Family] = []
    heights = []
    for block in problem.blocks:
        forms.append(
            variable(_numbered(problem.law.form_name or "", len(forms), len(problem.blocks)), block.form_prior)
        )
        for stream in block.streams:
            name = _numbered(problem.law.size_name, len(laws), len(problem.streams))
            law, height = _law(name, stream, problem.given(forms[-1], stream), by_unit(stream))
            laws.append(law)
            heights += [height] if stream.seen.size else []
    return forms, laws, heights


def name_parameters(problem: Problem, forms: list[Tensor], laws: list[Family]) -> None:
    for name, (dims, value) in problem.parameters(pt.stack(forms), pt.stack([law.log_size for law in laws])).items():
        pm.Deterministic(name, value, dims=dims or None)


def variable(name: str, prior: Distribution) -> Tensor:
    """A value with this prior, non-centred: a standard normal score, mapped through the prior's quantiles."""
    if isinstance(prior, Fixed):
        return pt.constant(prior.value, dtype="float64")
    return prior.at_score(pm.Normal(f"{name}_score"))


def _law(name: str, stream: Stream, given: GivenForm, by_unit: LogExpected | None) -> tuple[Family, Tensor]:
    """A stream's law and log likelihood. Its size is sampled as an offset from where the form and the data put it.

    Shape and scale are tightly and crookedly correlated, which makes NUTS diverge. The offset is nearly independent of
    the form. It is only a change of variable: the prior enters in full, with its Jacobian.
    """
    prior, measure, failures = stream.size_prior, stream.measure, stream.seen.failures
    likely, spread = given.likely_log_level if stream.seen.size else 0.0, 1 / np.sqrt(failures + 0.5)
    if prior is None:
        log_level = likely + spread * pm.Flat(f"{name}_offset")
        pm.Potential(f"{name}_prior", LevelPrior(stream.default, given, by_unit).log_density(log_level))
        return given.law_at(log_level), given.at_level(log_level)

    if isinstance(prior, LogNormal) and failures:
        from_data = measure.log_value(given.law_at(likely))
        data_precision = (measure.log_value(given.law_at(likely - spread)) - from_data) ** -2
        precision = data_precision + prior.log_sd**-2
        centre = prior.log_median + (from_data - prior.log_median) * data_precision / precision
        log_value = centre + pm.Flat(f"{name}_offset") / precision**0.5
        density = pm.logp(pm.Normal.dist(prior.log_median, prior.log_sd), log_value)
        pm.Potential(f"{name}_prior", density - pt.log(precision) / 2)
    else:
        log_value = pt.log(variable(name, prior))
    law = measure.law(given.law, given.form, log_value)
    return law, given.at_law(law)


def _numbered(name: str, number: int, among: int) -> str:
    # Numbers, not labels: PyMC restricts the characters of a name.
    return f"{name}_{number}" if among > 1 else name
