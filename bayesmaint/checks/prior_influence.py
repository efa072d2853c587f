"""Whether the prior, not the data, is giving the answer, and whether the two disagree."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.inputs.distributions import Borrowed, Distribution, Fixed
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import exp
from bayesmaint.core.results.intervals import quantiles
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import listed, number
from bayesmaint.inference.failures.problem import Problem
from bayesmaint.laws.base import Law
from bayesmaint.laws.family import Family

LARGEST_PRIOR_SHARE = 1 / 3  # of the posterior's precision
UNMOVED = 0.2  # of the prior's standard deviation and of its variance
CONFLICT_CHANCE = 0.01
DRAWS_CHECKED = 200
EVEN_SCORES = ndtri((np.arange(2000) + 0.5) / 2000)


@dataclass(frozen=True)
class Quantity:
    """Something that has a prior, with draws of it. Related groups share the prior, which is of their centre."""

    name: str
    prior: Distribution | None  # None for the default of a scale, which is too vague to lead once a unit has failed
    values: Array  # a row for each of those groups, or one row
    failures: float  # that speak of it
    is_stated: bool
    default: Distribution | None = None  # the prior that stands in for a stated one
    fewest_failures: float = 1
    largest_share: float = LARGEST_PRIOR_SHARE
    is_share: bool = False
    about: str = ""  # what the values are, if not what the name says

    @staticmethod
    def named(parameter: str | None, place: dict[str, str]) -> str:
        return f"the {str(parameter).replace('_', ' ')}" + (f" of {', '.join(place.values())}" if place else "")

    @staticmethod
    def merged(each: Iterable["Quantity"]) -> list["Quantity"]:
        """Those of one name as one. Groups with no failures only follow the others, and are left out."""
        by_name: dict[str, list[Quantity]] = {}
        for quantity in each:
            by_name.setdefault(quantity.name, []).append(quantity)
        return [
            replace(
                alike[0],
                values=np.vstack([one.values for one in alike if one.failures] or [alike[0].values]),
                failures=sum(one.failures for one in alike),
            )
            if alike[1:]
            else alike[0]
            for alike in by_name.values()
        ]

    @property
    def is_led(self) -> bool:
        if isinstance(self.prior, Borrowed):
            return False
        if self.failures < self.fewest_failures:
            return True
        return self.prior is not None and prior_share(self._centre, self.prior) > self.largest_share

    @property
    def is_judged_among_several(self) -> bool:
        """The other defaults of a law of several parameters tell its parts apart, and so are meant to lead."""
        return self.is_stated or self.is_share

    @property
    def can_be_refuted(self) -> bool:
        """Not by draws under a default prior that itself rules the stated one out."""
        assert self.prior
        if isinstance(self.prior, Borrowed):
            return False
        return not self.default or _two_sided(self.prior.score_of(self.default.at_score(EVEN_SCORES))) > CONFLICT_CHANCE

    @property
    def tail_probability(self) -> float:
        """Twice the chance that a draw of the prior lies beyond one of these. The centre of a few groups is vague."""
        assert self.prior
        scores, groups = self.prior.score_of(self.values), len(self.values)
        scatter = scores.var(axis=0, ddof=1) / groups if groups > 1 else 0.0
        return _two_sided(scores.mean(axis=0) / np.sqrt(1 + scatter))

    @property
    def _centre(self) -> Array:
        assert self.prior
        if len(self.values) == 1:
            return self.values[0]
        return self.prior.at_score(self.prior.score_of(self.values).mean(axis=0))


def _two_sided(scores: Array) -> float:
    below = float(ndtr(scores).mean())
    return 2 * min(below, 1 - below)


def trend_quantities(
    problem: Problem, laws: list[Family], stated: list[bool], default: Distribution | None, are_related: bool
) -> list[Quantity]:
    """The shapes and the scales that are not fixed. `stated` says which blocks' shapes have no `default` prior."""
    remaining, kind, each = iter(laws), problem.law, []

    def named(parameter: str | None, place: dict[str, str], is_own: bool) -> str:
        lends = are_related and not is_own
        return Quantity.named(parameter, {dim: key for dim, key in place.items() if not (lends and dim == "group")})

    for block, is_stated in zip(problem.blocks, stated, strict=True):
        of_block = [next(remaining) for _ in block.modes]
        if not isinstance(block.shape_prior, Fixed):
            failures = sum(mode.data.timed.failures for mode in block.modes)
            name = named(kind.shape_name, block.place, block.is_own)
            each.append(Quantity(name, block.shape_prior, of_block[0].shape[None], failures, is_stated, default, 2))
        for law, mode in zip(of_block, block.modes, strict=True):
            if not isinstance(prior := mode.scale_prior, Fixed):
                name, values = named(kind.scale_name, mode.place, mode.is_own), exp(mode.measure.log_value(law))
                about = name.replace(kind.scale_name.replace("_", " "), mode.measure.name or kind.scale_name, 1)
                each.append(Quantity(name, prior, values[None], mode.data.failures, prior is not None, about=about))
    return Quantity.merged(each)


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
        yield disagreement(f"{name} {number(value)}" for name, value in estimate.values.items())


def disagreement(suggestions: Iterable[str]) -> Notice:
    alone = listed(suggestions)
    return Notice(
        "prior_data_conflict",
        f"The prior and the records disagree: the records alone suggest {alone}. Check both, and their time unit.",
    )


def prior_share(draws: Array, prior: Distribution) -> float:
    """The posterior variance on the scale where the prior is standard normal: near 1 if the data taught nothing."""
    scores = prior.score_of(quantiles(draws, 0.8)[1:])
    return float((np.ptp(scores) / (2 * ndtri(0.9))) ** 2)


def thinned(law: Law, draws: int = DRAWS_CHECKED) -> Law:
    return law[:: max(law.layout[-1] // draws, 1)]
