"""How often to look for a defect that shows before it fails."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from bayesmaint.core.collection import Collection
from bayesmaint.core.errors import InputError
from bayesmaint.core.options import Cost, Setting, Time
from bayesmaint.core.uncertain import Domain, Uncertain
from bayesmaint.decisions.inspection.mathematics import LEAST_RATIO, Inspecting
from bayesmaint.decisions.inspection.result import InspectionPlan
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.looking import Allowed
from bayesmaint.laws.defects import Defect
from bayesmaint.models.delay_time import DelayTimeFit
from bayesmaint.models.fit import Fit
from bayesmaint.models.onset_and_delay import HISTORIES
from bayesmaint.models.own_law import as_fit, is_of
from bayesmaint.models.posterior import DEFECTS, Posterior


def inspection(
    fit: Fit | Posterior,
    *,
    inspection: Cost,
    preventive: Cost,
    corrective: Cost,
    replacement: Cost = None,
    current: Setting | None = None,
    limit: Setting | None = None,
    step: Time | None = None,
) -> InspectionPlan:
    """Choose how often to inspect, and set that beside replacing at an age and running to failure.

    It takes a fit of `OnsetAndDelay`, or one of `DelayTime`, whose stages are exponential and whose inspections miss
    nothing. Costs may be uncertain.

    Options:
        inspection: The cost of one inspection.
        preventive: The cost of putting right a defect that is found.
        corrective: The cost of a failure.
        replacement: The cost of a planned replacement with no inspection (default: the preventive cost).
        current: The present interval, or never.
        limit: The longest interval allowed.
        step: Choose among multiples of this.

    >>> import bayesmaint as bm
    >>> model = bm.OnsetAndDelay(time_to_defect=88.62, onset_shape=2, pf_interval=20, delay_shape=2, detection=0.7)
    >>> fit = model.from_priors(time_unit="days").plug_in()
    >>> round(bm.inspection(fit, inspection=1, preventive=10, corrective=100).recommended, 2)
    6.77
    """
    if not is_of(fit := as_fit(fit), HISTORIES, DEFECTS):
        raise InputError(
            "inspection needs the fit of a defect's onset and delay, such as OnsetAndDelay().fit(histories). With "
            "lifetimes, state the P-F interval too: OnsetAndDelay(pf_interval=between(30, 90)).fit(lifetimes)."
        )
    terms, present = Terms(inspection, preventive, corrective), as_setting(current, "current")

    def plan(own: Fit) -> InspectionPlan:
        return InspectionPlan(own, terms, present, replacement, allowed=Allowed.of(step, limit))

    if isinstance(fit, DelayTimeFit) and fit.groups:
        return cast(InspectionPlan, Collection("group", {label: plan(own) for label, own in fit.groups.items()}))
    return plan(fit)


@dataclass(frozen=True)
class Terms:
    inspection: Uncertain
    preventive: Uncertain
    corrective: Uncertain

    def __call__(self, posterior: Posterior, inputs: Inputs) -> Inspecting:
        law = posterior.laws["failure"]
        if not isinstance(law, Defect):
            one = np.ones(posterior.size)
            law = Defect(law.time_to_defect, one, law.margin, one, one)
        costs = [inputs.draw(value, name, Domain.POSITIVE) for name, value in vars(self).items()]
        if np.median(np.minimum(*costs[:2]) / costs[2]) < LEAST_RATIO:
            raise InputError(f"corrective: it is over {1 / LEAST_RATIO:g} times another cost. Check their units.")
        return Inspecting(law, *costs)
