"""Where the assumptions behind a number of spares are strained."""

from collections.abc import Iterator
from dataclasses import fields, replace

from bayesmaint.core.arrays import Array
from bayesmaint.core.notices import Notice, extrapolated
from bayesmaint.core.wording import number, percent
from bayesmaint.decisions.spares.mathematics import Option, Standby
from bayesmaint.decisions.spares.published import PublishedStandby
from bayesmaint.models.fit import Fit
from bayesmaint.models.repairs import RepairFit

POISSON_TOLERANCE = 0.05  # of the expected cost
OVERLOAD_CHANCE = 0.05


def strained_assumptions(fit: Fit, chosen: Option) -> Iterator[Notice]:
    policy, interval = chosen.policy, chosen.choice.recommended
    if isinstance(policy, PublishedStandby):
        yield _published(policy, interval)
        return
    if isinstance(fit, RepairFit) and fit.model.shape and policy.preventive is not None:
        yield Notice(
            "shape_assumed",
            f"The Weibull shape ({fit.model.shape}) is your assumption: the log says nothing about it, and every gain "
            "from overhauls rests on it.",
        )
    yield from extrapolated(fit.reach, fit.records.time_unit, {"the overhaul interval": interval})
    failures, overhauls = policy.removals(interval)
    if policy.overhaul_time.any() and overhauls.mean() > failures.mean():
        yield Notice(
            "regular_removals",
            "Most removals are overhauls on shift, which come more regularly than the random ones assumed. In a small "
            "fleet that overstates shortages, so fewer spares may do.",
        )
    if policy.crews:
        yield from _overload(policy, policy.load(failures, overhauls))
    elif not policy.finite:
        ours, exact = chosen.choice.cost.mean(), replace(policy, finite=True).cost(interval).mean()
        if ours > exact * (1 + POISSON_TOLERANCE):
            yield Notice(
                "poisson_approximation",
                "Poisson removals ignore that a missing machine cannot fail. Allowing for that lowers the expected "
                f"cost from {number(ours)} to {number(exact)}. Use the method 'finite'.",
            )


def _overload(policy: Standby, load: Array) -> Iterator[Notice]:
    if (overloaded := (load >= policy.crews).mean()) > OVERLOAD_CHANCE:
        yield Notice(
            "crews_overloaded",
            f"With probability {percent(overloaded)}, a full fleet brings more work than the crews can do. Spares "
            "cannot cure that: they would join the queue.",
        )


def _published(policy: PublishedStandby, interval: float) -> Notice:
    coherent = Standby(**{field.name: getattr(policy, field.name) for field in fields(policy)})
    return Notice(
        "published_model",
        "The published overhaul model is unsound; use it only for comparison. It assumes that every overhaul prevents "
        "one failure, although under its constant hazard none does, so its interval tends to be just the first above "
        "the mean life, where its failures vanish. It leaves out the times when overhauls outnumber spares "
        f"({policy.discarded(interval).mean():.1%} of the time here) with all their costs, and so has to rule out zero "
        f"spares. The coherent model prices this policy at {number(coherent.cost(interval).mean())}.",
    )
