"""When to do a job that is due, and what moving it risks."""

import math
from dataclasses import replace
from typing import Any

from bayesmaint.core.collection import Collection
from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.uncertain import Uncertain
from bayesmaint.decisions.deferral.indicators import as_loss_matrix
from bayesmaint.decisions.deferral.mathematics import ONCE, REPEATED, Pricing
from bayesmaint.decisions.deferral.postponement import as_time
from bayesmaint.decisions.deferral.result import Deferral
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.models.delay_time import DelayTimeFit

RULES = ("auto", ONCE, REPEATED)


def defer(
    fit: DelayTimeFit,
    *,
    losses: Any,
    current: float | str | None = None,
    proposed: float | str | None = None,
    horizon: float | str | None = None,
    rule: str = "auto",
    defect_weight: Uncertain = None,
    failure_weight: Uncertain = None,
) -> Any:
    """Choose the time of a job, counted from when the unit was last made sound, and price a move.

    `losses` is a `loss_matrix`, or its four entries: before and after a defect, then before and after a failure.
    `current` is when the job is due, `proposed` is when it might be done instead, and `horizon` is the latest time
    allowed. The `rule` "once" is Siqueira's, which prices this occasion alone, and weights each event by its prior
    probability if one is given. "repeated" gives the long-run loss per unit of time. "auto" takes the first unless
    the losses leave it only now or never. The fit of several groups gives a mapping from groups to answers.

    >>> import bayesmaint as bm
    >>> line = bm.DelayTime(coefficient=0.196, margin=923).fit(time_unit="hours")
    >>> round(bm.defer(line, losses=[1, -4, 1, 11], current=200, proposed=500).recommended, 2)  # invented losses
    262.09
    """
    if not isinstance(fit, DelayTimeFit):
        raise InputError(f"defer needs a delay-time fit, such as DelayTime().fit(records), not {type(fit).__name__}.")
    if rule not in RULES:
        raise InputError(unknown("rule", rule, RULES))
    due, moved, latest = as_time(current, "current"), as_time(proposed, "proposed"), as_setting(horizon, "horizon")
    if moved is not None and due is None:
        raise InputError("proposed: a move needs the time at which the job is now due. Give current too.")
    pricing = Pricing(as_loss_matrix(losses), ONCE, defect_weight, failure_weight)

    def plan(own: DelayTimeFit) -> Deferral:
        chosen = _chosen(rule, pricing, own, at_once=0 in (due, moved))
        return Deferral(own, replace(pricing, rule=chosen), due, moved, latest or math.inf)

    if not fit.groups:
        return plan(fit)
    plans = {}
    for label, own in fit.groups.items():
        with prefixed(f"group {label!r}"):
            plans[label] = plan(own)
    return Collection("group", plans)


def _chosen(rule: str, pricing: Pricing, fit: DelayTimeFit, at_once: bool) -> str:
    once = pricing.once(fit, Inputs.beside(fit))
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
