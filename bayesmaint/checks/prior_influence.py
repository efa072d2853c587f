"""Whether the prior, not the data, is giving the answer, and whether the two disagree."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri, ndtri

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.arrays import Array
from bayesmaint.core.distributions import SCORES, Distribution, Fixed
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import listed, number
from bayesmaint.inference.likelihood import log_likelihood
from bayesmaint.inference.problem import Problem
from bayesmaint.laws.base import Law

LARGEST_PRIOR_SHARE = 1 / 3  # of the posterior's precision
CONFLICT_CHANCE = 0.01
DRAWS_CHECKED = 200


def prior_notices(problem: Problem, laws: dict[str, Law], estimate: Estimate) -> Iterator[Notice]:
    draws = iter(laws.values())
    led, free = [], 0
    for block in problem.blocks:
        own = [next(draws) for _ in block.streams]
        which = [label for label, law in laws.items() if law in own]
        failures = sum(stream.seen.failures for stream in block.streams)
        if not isinstance(block.form_prior, Fixed):
            free += 1
            if failures < 2 or prior_share(own[0].form, block.form_prior) > LARGEST_PRIOR_SHARE:
                led.append(f"the {problem.law.form_name}" + (f" of {which[0]}" if len(problem.blocks) > 1 else ""))
        for label, law, stream in zip(which, own, block.streams, strict=True):
            prior = stream.size_prior
            if not isinstance(prior, Fixed):
                free += 1
                if not stream.seen.failures or (
                    prior and prior_share(np.exp(law.log_size), prior) > LARGEST_PRIOR_SHARE
                ):
                    led.append(f"the {problem.law.size_name}" + (f" of {label}" if len(laws) > 1 else ""))
    if led:
        yield prior_dominates(led)
    if free and estimate.exists:
        pairs = zip(laws.values(), problem.streams, strict=True)
        typical = np.median(sum(log_likelihood(thinned(law), stream.seen) for law, stream in pairs))
        yield from conflict(estimate, float(typical), free)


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
    scores = np.interp(np.quantile(draws, [0.1, 0.9]), prior.at_score(SCORES), SCORES)
    return float((np.ptp(scores) / (2 * ndtri(0.9))) ** 2)


def thinned(law: Law, draws: int = DRAWS_CHECKED) -> Law:
    return law[:: max(law.log_size.size // draws, 1)]
