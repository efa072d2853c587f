"""How often to test a protective device or a standby unit whose failure is hidden."""

from typing import Annotated, Any

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.options import Chance, Cost, Count, Duration, Kind, Setting, Share, Switch, Time
from bayesmaint.core.inputs.uncertain import Domain, as_number, as_whole
from bayesmaint.decisions.proof_test.bound import Bound
from bayesmaint.decisions.proof_test.result import ProofTestPlan
from bayesmaint.decisions.proof_test.terms import Terms, as_coverage
from bayesmaint.decisions.shared.answers.groups import for_groups
from bayesmaint.decisions.shared.costs.inputs import as_setting
from bayesmaint.decisions.shared.periodic_inspection import interval_limits
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, LIVES, Posterior
from bayesmaint.reading.proof_tests import does_renew

USUAL_PROBABILITY = 0.95
MOST_UNITS, MOST_STAGGERED = 50, 8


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
    staggered: Switch = False,
    coverage: Share = None,
    renewal_interval: Time | None = None,
    all_failures: Switch = False,
    repair_time: Duration = None,
    current: Setting | None = None,
    limit: Setting | None = None,
    step: Time | None = None,
) -> ProofTestPlan:
    """Choose how often to test for a hidden failure: by least cost, by a bound on unavailability, or by both.

    The unavailability is PFDavg, the average probability of failure on demand. It takes the fit of any lifetime model,
    or of a constant rate. Costs, the demand rate, the common cause, the coverage and the repair time may be uncertain.
    A fit with groups gives a decision for each.

    A fit to records, with its priors, is taken to be of the failures that tests find: the whole rate is its rate over
    the coverage. One from priors alone is of all failures.

    Options:
        renews: yes if a test leaves a unit as new; no if one that passes stays as old as it was.
        test: The cost of testing all the units once.
        demand_rate: How often the protection is called on, per unit of the records' time.
        loss: The cost of a demand that finds it failed.
        max_unavailability: The greatest share of the time for which it may be failed (PFDavg).
        probability: With which that bound must be met (default 0.95).
        units: The number of like units (default 1).
        needed: How many of them must work. Give it with several units.
        common_cause: The share of a unit's failures that strike all the units at once.
        staggered: The units are tested in turn, evenly spaced, and not together.
        coverage: The share of failures that a test finds, as in 0.7..0.95 (default: all).
        renewal_interval: The time between renewals of all the units, which clear the failures that tests miss.
        all_failures: The records hold every failure, and not only those that tests find.
        repair_time: How long a unit that is found failed stays so, in the records' unit of time (default 0).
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
    if staggered and not 1 < units <= MOST_STAGGERED:
        raise InputError(f"staggered: it is about 2 to {MOST_STAGGERED} units. Give so many units, or leave it out.")
    terms = Terms(
        renews=does_renew(renews),
        needed=needed,
        units=units,
        common_cause=common_cause,
        staggered=bool(staggered),
        coverage=coverage,
        renewal_interval=_renewal(renewal_interval, coverage),
        fit_is_whole=bool(all_failures) or fit.posterior.from_priors_alone,
        repair_time=repair_time,
        **money,
    )
    bound, limits = _bound(max_unavailability, probability), interval_limits(step, limit)
    present = as_setting(current, "current")

    def plan(part: Fit) -> ProofTestPlan:
        _check_law(part.posterior)
        return ProofTestPlan(part, terms, present, bound, limits=limits)

    return for_groups(fit, plan)


def _renewal(interval: float | None, coverage: Any) -> float:
    renewal = as_setting(interval, "renewal_interval") or np.inf
    if as_coverage(coverage).quantile(1e-6) < 1 and renewal == np.inf:
        raise InputError(
            "renewal_interval: a failure that tests miss stays until the unit is renewed. Give the time between "
            "renewals or full overhauls, or else the whole time for which the units will serve."
        )
    return renewal


def _check_law(posterior: Posterior) -> None:
    if np.isinf(np.median(posterior.life.reached(1 - 1e-7))):
        raise InputError("model: it lets some units last for ever, so it has no long run to test for. Choose another.")
    if posterior.kind == LIVES and not posterior.knows_scale:
        raise InputError(
            f"{posterior.records.source}: every test found a failure, so nothing shows how long a unit lasts. Test "
            "much sooner, or state the --failure-rate as a range."
        )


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
