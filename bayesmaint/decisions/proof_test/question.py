"""How often to test a protective device or a standby unit whose failure is hidden."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.options import Chance, Cost, Count, Kind, Setting, Share, Time
from bayesmaint.core.uncertain import Domain, Uncertain, as_number, as_whole
from bayesmaint.decisions.proof_test.mathematics import ProofTesting, Protection
from bayesmaint.decisions.proof_test.result import Bound, ProofTestPlan
from bayesmaint.decisions.shared.groups import for_groups
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.looking import Allowed
from bayesmaint.models.fit import Fit
from bayesmaint.models.lifetime_fit import LifetimeFit
from bayesmaint.models.own_law import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, LIVES, Posterior
from bayesmaint.reading.proof_tests import does_renew

USUAL_PROBABILITY = 0.95
MOST_UNITS = 50


def proof_test(
    fit: Fit | Posterior,
    *,
    renews: Annotated[bool | str, Kind("yes|no")],
    test: Cost = None,
    demand_rate: Annotated[Any, Kind("RATE")] = None,
    loss: Cost = None,
    max_unavailability: Chance | None = None,
    probability: Chance | None = None,
    units: Count = 1,
    needed: Count | None = None,
    common_cause: Share = None,
    current: Setting | None = None,
    limit: Setting | None = None,
    step: Time | None = None,
) -> ProofTestPlan:
    """Choose how often to test for a hidden failure: by least cost, by a bound on unavailability, or by both.

    It takes the fit of any lifetime model, or of a constant rate. Costs, the demand rate and the common cause may be
    uncertain. A fit with groups gives a decision for each.

    Options:
        renews: yes if a test leaves a unit as new; no if one that passes stays as old as it was.
        test: The cost of testing all the units once.
        demand_rate: How often the protection is called on, per unit of the records' time.
        loss: The cost of a demand that finds it failed.
        max_unavailability: The greatest share of the time for which it may be failed.
        probability: With which that bound must be met (default 0.95).
        units: The number of like units that are tested together (default 1).
        needed: How many of them must work. Give it with several units.
        common_cause: The share of a unit's failures that strike all the units at once.
        current: The present interval, or never.
        limit: The longest interval allowed.
        step: Choose among multiples of this.

    >>> import bayesmaint as bm
    >>> valve = bm.Exponential(scale=bm.between(20, 80)).from_priors(time_unit="years")
    >>> round(bm.proof_test(valve, renews=True, max_unavailability=0.01).recommended, 2)
    0.4
    """
    fit = as_fit(fit)
    if not (is_of(fit, LIVES) or (is_of(fit, EVENTS) and not fit.posterior.can_wear)):
        raise InputError(
            "proof_test needs the fit of a lifetime model, such as Exponential().fit(read_proof_tests(...)), or that "
            "of a constant rate."
        )
    money = {"test": test, "demand_rate": demand_rate, "loss": loss}
    missing = [name for name, value in money.items() if value is None]
    if 0 < len(missing) < len(money):
        raise InputError(f"{missing[0]}: a choice by cost needs test, demand_rate and loss. Give all three, or none.")
    if missing and max_unavailability is None:
        raise InputError("say what to choose by: test, demand_rate and loss for least cost, or max_unavailability.")
    units = as_whole(units, "units", 1, MOST_UNITS)
    if units > 1 and needed is None:
        raise InputError(f"needed: say how many of the {units} units must work. Give 1 if any one is enough.")
    if units == 1 and common_cause is not None:
        raise InputError("common_cause: it is about several units. Give units too, or leave it out.")
    needed = as_whole(1 if needed is None else needed, "needed", 1, units)
    terms = Terms(does_renew(renews), needed, units, common_cause, test, demand_rate, loss)
    bound, allowed = _bound(max_unavailability, probability), Allowed.of(step, limit)
    present = as_setting(current, "current")
    return for_groups(fit, lambda part: ProofTestPlan(_usable(part), terms, present, bound, allowed=allowed))


@dataclass(frozen=True)
class Terms:
    """With no costs, the policy's cost is the unavailability."""

    renews: bool
    needed: int
    units: int
    common_cause: Uncertain
    test: Uncertain
    demand_rate: Uncertain
    loss: Uncertain

    def __call__(self, posterior: Posterior, inputs: Inputs) -> ProofTesting:
        zero, stated = np.zeros(posterior.size), self.common_cause
        common = zero if stated is None else inputs.draw(stated, "common_cause", Domain.PROBABILITY)
        ageless = (posterior.too_early or not posterior.can_wear) and not posterior.location
        protection = Protection(posterior.credited.life, self.renews or ageless, self.needed, self.units, common)
        if self.test is None:
            return ProofTesting(protection, zero, zero + 1)
        test, rate, loss = (inputs.draw(getattr(self, n), n, Domain.POSITIVE) for n in ("test", "demand_rate", "loss"))
        return ProofTesting(protection, test, rate * loss)


def _usable(fit: Fit) -> Fit:
    if np.isinf(np.median(fit.posterior.life.reached(1 - 1e-7))):
        raise InputError("model: it lets some units last for ever, so it has no long run to test for. Choose another.")
    if not isinstance(fit, LifetimeFit) or fit.model.given_sizes or fit.model.prior_fit:
        return fit
    records = fit.whole.records if fit.whole.model.pool == "partial" else fit.records
    if not any(seen.exposure.stop.size for seen in records.streams.values()):
        raise InputError(
            f"{records.source}: every test found a failure, so nothing shows how long a unit lasts. Test much sooner, "
            "or state the --failure-rate as a range."
        )
    return fit


def _bound(most: float | None, probability: float | None) -> Bound | None:
    if most is None:
        if probability is not None:
            raise InputError("probability: it is that of meeting a bound. Give max_unavailability too.")
        return None
    given = {"max_unavailability": most, "probability": USUAL_PROBABILITY if probability is None else probability}
    for name, value in given.items():
        if not 0 < as_number(value, name, Domain.REAL) < 1:
            raise InputError(f"{name}: {value} will not do. Give a share above 0 and below 1: 0.01 for 1%.")
    return Bound(*(as_number(value, name) for name, value in given.items()))
