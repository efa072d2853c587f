"""When to do a job that is due, and what moving it risks."""

import math
from dataclasses import replace
from typing import Annotated, Any, cast

from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.inputs.options import Kind, Name, Setting, Share
from bayesmaint.core.results.collection import Collection
from bayesmaint.decisions.deferral.indicators import as_loss_matrix
from bayesmaint.decisions.deferral.mathematics import ONCE, REPEATED, Pricing
from bayesmaint.decisions.deferral.postponement import as_time
from bayesmaint.decisions.deferral.result import Deferral
from bayesmaint.decisions.shared.costs.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.other_fits import fits_by_group
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import DEFECTS, Posterior

RULES = ("auto", ONCE, REPEATED)


def defer(
    fit: Fit | Posterior,
    *,
    losses: Annotated[Any, Kind("A,B,C,D")],
    current: Setting | None = None,
    proposed: Setting | None = None,
    horizon: Setting | None = None,
    rule: Name = "auto",
    defect_weight: Share = None,
    failure_weight: Share = None,
) -> Deferral:
    """Choose the time of a job, counted from when the unit was last made sound, and price a move.

    `losses` may be a `loss_matrix`. The rule "once" is Siqueira's, which prices this occasion alone, and "repeated"
    gives the long-run loss per unit of time. A fit with groups gives a decision for each.

    Options:
        losses: Before and after a defect, then before and after a failure, as in 1,-4,1,11.
        current: When the job is due: a time, now or never.
        proposed: When it might be done instead.
        horizon: The latest time allowed.
        rule: once, repeated or auto (default), which takes the first unless it leaves only now or never.
        defect_weight: The prior probability of a defect, by which the rule once weights it.
        failure_weight: The same for a failure.

    >>> import bayesmaint as bm
    >>> line = bm.DelayTime(coefficient=0.196, margin=923).fit(time_unit="hours")
    >>> round(bm.defer(line, losses=[1, -4, 1, 11], current=200, proposed=500).recommended, 2)  # invented losses
    262.09
    """
    if not is_of(fit := as_fit(fit), DEFECTS):
        raise InputError(f"defer needs a delay-time fit, such as DelayTime().fit(records), not {type(fit).__name__}.")
    if rule not in RULES:
        raise InputError(unknown("rule", rule, RULES))
    due, moved, latest = as_time(current, "current"), as_time(proposed, "proposed"), as_setting(horizon, "horizon")
    if moved is not None and due is None:
        raise InputError("proposed: a move needs the time at which the job is now due. Give current too.")
    pricing = Pricing(as_loss_matrix(losses), ONCE, defect_weight, failure_weight)

    def plan(part: Fit) -> Deferral:
        chosen = _chosen(rule, pricing, part.posterior, at_once=0 in (due, moved))
        return Deferral(part, replace(pricing, rule=chosen), due, moved, latest or math.inf)

    if not (groups := fits_by_group(fit)):
        return plan(fit)
    plans = {}
    for label, part in groups.items():
        with prefixed(f"group {label!r}"):
            plans[label] = plan(part)
    return cast(Deferral, Collection("group", plans))


def _chosen(rule: str, pricing: Pricing, posterior: Posterior, at_once: bool) -> str:
    once = pricing.once(posterior, Inputs.beside(posterior))
    if rule == "auto":
        return REPEATED if once.can_repeat and not (once.may_wait or at_once) else ONCE
    if rule == REPEATED and not once.can_repeat:
        raise InputError(
            "losses: a job that costs nothing would be repeated without end. Give a loss before a defect that is "
            "above zero, or use the rule 'once'."
        )
    if rule == REPEATED and at_once:
        raise InputError("rule: a job cannot be repeated at intervals of zero. Give later times, or use 'once'.")
    return rule
