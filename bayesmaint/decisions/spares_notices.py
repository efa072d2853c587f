"""Where the assumptions behind a number of spares are strained."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import number, percent
from bayesmaint.decisions.standby import Option, Standby
from bayesmaint.decisions.standby_published import PublishedStandby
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
    oldest = getattr(fit.records, "oldest", np.inf)
    if oldest < interval < np.inf:
        yield Notice(
            "extrapolation",
            f"The overhaul interval is {number(interval / oldest, 3)} times the largest age observed, so it rests on "
            "the model's form, not on experience.",
        )
    if policy.crews:
        yield from _crews(fit, policy, interval)
    elif not policy.finite:
        ours, exact = chosen.choice.cost.mean(), replace(policy, finite=True).cost(interval).mean()
        if ours > exact * (1 + POISSON_TOLERANCE):
            yield Notice(
                "poisson_approximation",
                "Poisson removals ignore that a missing machine cannot fail. Allowing for that lowers the expected "
                f"cost from {number(ours)} to {number(exact)}. Use the method 'finite'.",
            )


def _crews(fit: Fit, policy: Standby, interval: float) -> Iterator[Notice]:
    failures, overhauls = policy.removals(interval)
    load = policy.load(failures, overhauls)
    if (overloaded := (load >= policy.crews).mean()) > OVERLOAD_CHANCE:
        yield Notice(
            "crews_overloaded",
            f"With probability {percent(overloaded)}, a full fleet brings more work than the crews can do. Spares "
            "cannot cure that: they would join the queue.",
        )
    # The mean square of a job's length over its squared mean, which is 2 for the exponential that the queue assumes.
    jobs = failures + overhauls * (policy.overhaul_time > 0)
    mixing = jobs * (failures * policy.repair_time**2 + overhauls * policy.overhaul_time**2) / load**2
    variation = np.sqrt(np.nanmedian(mixing * (1 + fit._quantities().get("repair_variation", 1.0) ** 2)) - 1)
    if not 0.8 <= variation <= 1.2:
        yield Notice(
            "exponential_jobs",
            f"The queue takes the lengths of jobs as exponential, with a coefficient of variation of 1. Here it is "
            f"about {number(variation, 2)}, so waits and shortages are {'under' if variation > 1 else 'over'}stated.",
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
