"""What the user states of a protection and its tests, and the policy that follows for a posterior."""

from dataclasses import dataclass

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.proof_test.channel import Channel
from bayesmaint.decisions.proof_test.mathematics import ProofTesting, Protection, TestingBetweenRenewals
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.models.posterior import Posterior


@dataclass(frozen=True)
class Terms:
    """With no costs, the policy's cost is the unavailability."""

    renews: bool
    needed: int
    units: int
    common_cause: Uncertain
    staggered: bool
    coverage: Uncertain
    renewal_interval: float
    fit_is_whole: bool  # whether the fit is of all failures, or only of those that tests find
    repair_time: Uncertain
    test: Uncertain
    demand_rate: Uncertain
    loss: Uncertain

    def __call__(self, posterior: Posterior, inputs: Inputs) -> ProofTesting:
        def drawn(name: str, domain: Domain, usual: float = 0.0) -> Array:
            stated = getattr(self, name)
            return np.full(posterior.size, usual) if stated is None else inputs.draw(stated, name, domain)

        common, coverage = drawn("common_cause", Domain.PROBABILITY), drawn("coverage", Domain.PROBABILITY, 1.0)
        whole = 1.0 if self.fit_is_whole else 1 / coverage
        channel = Channel(
            posterior.learnt_wear_only.life,
            renews=self.renews or is_ageless(posterior),
            found=whole * coverage,
            missed=whole * (1 - coverage),
            renewal=self.renewal_interval,
            repair=drawn("repair_time", Domain.NON_NEGATIVE),
        )
        protection = Protection(channel, self.needed, self.units, common, self.units if self.staggered else 1)
        test = drawn("test", Domain.POSITIVE)
        at_stake = drawn("demand_rate", Domain.POSITIVE, 1.0) * drawn("loss", Domain.POSITIVE, 1.0)
        policy = ProofTesting if self.renewal_interval == np.inf else TestingBetweenRenewals
        return policy(protection, test, at_stake)


def is_ageless(posterior: Posterior) -> bool:
    return (posterior.too_early or not posterior.can_wear) and not posterior.location


def as_coverage(coverage: Uncertain) -> Distribution:
    stated = as_distribution(1 if coverage is None else coverage, "coverage", Domain.PROBABILITY)
    if stated.quantile(1e-6) == 0:
        raise InputError("coverage: a test that finds nothing is no test. Give a share above 0: 0.9 for 90%.")
    return stated
