"""Whether the prior, not the data, is giving the answer, and whether the two disagree."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri, ndtri

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.arrays import Array
from bayesmaint.core.backend import exp
from bayesmaint.core.distributions import Borrowed, Distribution, Fixed
from bayesmaint.core.intervals import quantiles
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import listed, number
from bayesmaint.inference.likelihood import log_likelihood
from bayesmaint.inference.problem import Problem
from bayesmaint.laws.base import Law
from bayesmaint.laws.family import Family

LARGEST_PRIOR_SHARE = 1 / 3  # of the posterior's precision
UNMOVED = 0.2  # of the prior's standard deviation and of its variance
CONFLICT_CHANCE = 0.01
DRAWS_CHECKED = 200


def prior_notices(problem: Problem, laws: list[Family], estimate: Estimate) -> Iterator[Notice]:
    remaining, led = iter(laws), {}  # whether the prior leads each free parameter

    def named(parameter: str | None, place: dict[str, str]) -> str:
        return f"the {parameter}" + (f" of {', '.join(place.values())}" if place else "")

    for block in problem.blocks:
        own = [next(remaining) for _ in block.streams]
        if isinstance(block.form_prior, Borrowed):
            led[named(problem.law.form_name, block.place)] = False
        elif not isinstance(block.form_prior, Fixed):
            few = sum(stream.seen.timed.failures for stream in block.streams) < 2
            led[named(problem.law.form_name, block.place)] = few or is_led(own[0].form, block.form_prior)
        for law, stream in zip(own, block.streams, strict=True):
            if not isinstance(prior := stream.size_prior, Fixed):
                informed = prior is not None and is_led(exp(stream.measure.log_value(law)), prior)
                led[named(problem.law.size_name, stream.place)] = informed or not stream.seen.failures
    if any(led.values()):
        yield prior_dominates([name for name, by_prior in led.items() if by_prior])
    if led and estimate.exists:
        pairs = zip(laws, problem.streams, strict=True)
        typical = quantiles(sum(log_likelihood(thinned(law), stream.seen) for law, stream in pairs), 0.5)[0]
        yield from conflict(estimate, float(typical), len(led))


def is_led(draws: Array, prior: Distribution) -> bool:
    return prior_share(draws, prior) > LARGEST_PRIOR_SHARE


def is_unmoved(draws: Array, prior: Distribution) -> bool:
    """Whether the posterior is as good as the prior. One draw must be its median."""
    shift = abs(prior.score_of(np.median(draws)))
    return bool(shift < 1e-9 if draws.size == 1 else shift < UNMOVED and prior_share(draws, prior) > 1 - UNMOVED)


def prior_dominates(names: list[str]) -> Notice:
    return Notice(
        "prior_dominates",
        f"The prior largely decides {listed(names)}: the records add little. Check that it states what you know.",
    )


def conflict(estimate: Estimate, typical_log_likelihood: float, free: int) -> Iterator[Notice]:
    """Warn if a typical draw lies outside the likelihood-ratio confidence region."""
    if 2 * (estimate.log_likelihoods["loglik"] - typical_log_likelihood) > chdtri(free, CONFLICT_CHANCE):
        alone = listed(f"{name} {number(value)}" for name, value in estimate.values.items())
        yield Notice(
            "prior_data_conflict",
            f"The prior and the records disagree: the records alone suggest {alone}. Check both, and their time unit.",
        )


def prior_share(draws: Array, prior: Distribution) -> float:
    """The posterior variance on the scale where the prior is standard normal: near 1 if the data taught nothing."""
    scores = prior.score_of(quantiles(draws, 0.8)[1:])
    return float((np.ptp(scores) / (2 * ndtri(0.9))) ** 2)


def thinned(law: Law, draws: int = DRAWS_CHECKED) -> Law:
    return law[:: max(law.layout[-1] // draws, 1)]
