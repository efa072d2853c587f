"""The likelihood of records of defects, and the posterior of the safety coefficient and margin by either engine."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.special import gammaln

from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.numerics.arrays import Array, Tensor, named_generator, stratified
from bayesmaint.core.numerics.backend import inside, log, namespace
from bayesmaint.inference.graph.variables import Variables, under
from bayesmaint.inference.samplers.grid import pair
from bayesmaint.laws.delay import DelayedFailure
from bayesmaint.records.base import Records
from bayesmaint.records.inspections import DefectCounts, Inspections

CELLS = 128
MOST_AGES = 48


@dataclass(frozen=True, eq=False)
class DelayProblem:
    """One group's records and priors."""

    records: Records
    priors: Mapping[str, Distribution]  # of the coefficient and the margin

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not isinstance(prior, Fixed)]

    def log_likelihood(self, coefficient: Tensor, margin: Tensor) -> Tensor:
        if isinstance(self.records, DefectCounts):
            law, totals = DelayedFailure(inside(coefficient), margin), self.records.totals()
            defects, failures = totals["exposure"] / law.time_to_defect, totals["exposure"] / law.time_to_failure
            return _log_poisson(totals["defects"], defects) + _log_poisson(totals["failures"], failures)
        if isinstance(self.records, Inspections):
            law = DelayedFailure(inside(coefficient)[..., None], margin[..., None])
            chances = {"sound": law.log_sound, "defective": law.log_defective, "failed": law.log_failed}
            return sum((chances[found](ages) * weights).sum(axis=-1) for found, (ages, weights) in self._ages.items())
        return np.zeros(np.broadcast(coefficient, margin).shape)

    @cached_property
    def _ages(self) -> dict[str, tuple[Array, Array]]:
        assert isinstance(self.records, Inspections)
        return {found: _condensed(counts[counts > 0]) for found, counts in self.records.tally.items() if counts.any()}


def integrate(problem: DelayProblem, draws: int, seed: int, label: str, cells: int = CELLS) -> dict[str, Array]:
    """Independent draws. Both parameters are integrated as the normal scores of their priors, the margin outermost."""
    coefficient, margin = problem.priors["coefficient"], problem.priors["margin"]
    first, second = stratified(draws, 2, named_generator(seed, f"delay time {label}"))
    if not isinstance(problem.records, DefectCounts | Inspections):
        return {"coefficient": inside(coefficient.quantile(second)), "margin": margin.quantile(first)}

    coefficients, margins = pair(coefficient, margin, problem.log_likelihood, np.array([first, second]), cells)
    return {"coefficient": inside(coefficients), "margin": margins}


def define(problems: Mapping[str, DelayProblem], variables: Variables) -> None:
    """Groups that are fitted apart."""
    several = len(problems) > 1
    coefficients, margins, heights = [], [], []
    for number, (label, problem) in enumerate(problems.items()):
        suffix, place = (f"_{number}", {"group": label}) if several else ("", {})
        coefficient, margin = (
            variables.with_prior(f"{name}{suffix}", problem.priors[name], under(name, **place))
            for name in ("coefficient", "margin")
        )
        coefficients.append(inside(coefficient))
        margins.append(margin)
        if variables.with_records and isinstance(problem.records, DefectCounts | Inspections):
            heights.append(problem.log_likelihood(coefficients[-1], margin))
    for name, values in [("coefficient", coefficients), ("margin", margins)]:
        variables.report(name, namespace(*values).stack(values) if several else values[0], ("group",) * several)
    if heights:
        variables.add("likelihood", sum(heights))


def _log_poisson(count: int, mean: Tensor) -> Tensor:
    return (float(count) * log(mean) - gammaln(count + 1) if count else 0.0) - mean


def _condensed(counts: pd.Series) -> tuple[Array, Array]:
    """A few ages and weights that give the same sum of any smooth function of log age as all the counts do."""
    ages, weights = counts.index.to_numpy(dtype=float), counts.to_numpy()
    if ages.size <= MOST_AGES:
        return ages, weights
    centre, reach = np.log(ages[[0, -1]]).mean(), np.log(ages[-1] / ages[0]) / 2
    nodes, degree = chebpts1(MOST_AGES), MOST_AGES - 1
    moments = weights @ chebvander((np.log(ages) - centre) / reach, degree)
    return np.exp(centre + reach * nodes), np.linalg.solve(chebvander(nodes, degree).T, moments)
