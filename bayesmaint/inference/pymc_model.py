"""A problem as a PyMC model, in coordinates that NUTS finds easy."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesmaint.core.arrays import Tensor
from bayesmaint.core.distributions import Distribution, Fixed, LogNormal
from bayesmaint.inference.likelihood import GivenForm
from bayesmaint.inference.problem import Problem, log_level_prior


def build(problem: Problem) -> pm.Model:
    """The parameters are deterministic nodes under their own names; the data enter by the potential `likelihood`."""
    law = problem.law
    with pm.Model(coords={problem.dim: problem.labels} if len(problem.labels) > 1 else None) as model:
        forms: list[Tensor] = []
        log_sizes: list[Tensor] = []
        log_likelihood = 0.0
        for block in problem.blocks:
            forms.append(variable(_numbered(law.form_name or "", len(forms), len(problem.blocks)), block.form_prior))
            for stream in block.streams:
                given = problem.given(forms[-1], stream)
                name = _numbered(law.size_name, len(log_sizes), len(problem.labels))
                log_size, height = _size(name, stream.size_prior, given)
                log_sizes.append(log_size)
                log_likelihood += height
        for name, value in problem.parameters(pt.stack(forms), pt.stack(log_sizes)).items():
            pm.Deterministic(name, value, dims=problem.dim if value.ndim else None)
        pm.Potential("likelihood", log_likelihood)
    return model


def variable(name: str, prior: Distribution) -> Tensor:
    """A value with this prior, non-centred: a standard normal score, mapped through the prior's quantiles."""
    if isinstance(prior, Fixed):
        return pt.constant(prior.value, dtype="float64")
    return prior.at_score(pm.Normal(f"{name}_score"))


def _size(name: str, prior: Distribution | None, given: GivenForm) -> tuple[Tensor, Tensor]:
    """The log size and its log likelihood. It is sampled as an offset from where the form and the data put it.

    Shape and scale are tightly and crookedly correlated, which makes NUTS diverge. The offset is nearly independent of
    the form. It is only a change of variable: the prior enters in full, with its Jacobian.
    """
    if prior is not None and not isinstance(prior, LogNormal):
        log_size = pt.log(variable(name, prior))
        return log_size, given.at_size(log_size)
    offset = pm.Flat(f"{name}_offset")
    log_level, spread = given.likely_log_level, 1 / np.sqrt(given.seen.failures + 0.5)
    if prior is None:
        log_level = log_level + spread * offset
        pm.Potential(f"{name}_prior", log_level_prior(log_level))
        return given.law_at(log_level).log_size, given.at_level(log_level)

    from_data = given.law_at(log_level).log_size
    data_precision = (given.law_at(log_level - spread).log_size - from_data) ** -2 if given.seen.failures else 0.0
    precision = data_precision + prior.log_sd**-2
    log_size = prior.log_median + (from_data - prior.log_median) * data_precision / precision + offset / precision**0.5
    density = pm.logp(pm.Normal.dist(prior.log_median, prior.log_sd), log_size)
    pm.Potential(f"{name}_prior", density - pt.log(precision) / 2)
    return log_size, given.at_size(log_size)


def _numbered(name: str, number: int, among: int) -> str:
    # Numbers, not labels: PyMC restricts the characters of a name.
    return f"{name}_{number}" if among > 1 else name
