"""How often to look for a defect that shows before it fails."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.options import Cost, Setting, Time
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_number
from bayesmaint.core.results.collection import Collection
from bayesmaint.core.text.wording import number
from bayesmaint.decisions.inspection.mathematics import LEAST_RATIO, Inspecting, beyond, defect_of
from bayesmaint.decisions.inspection.result import InspectionPlan
from bayesmaint.decisions.shared.costs.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.other_fits import fits_by_group
from bayesmaint.decisions.shared.periodic_inspection import interval_limits
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import DEFECTS, HISTORIES, Posterior


def inspection(
    fit: Fit | Posterior,
    *,
    inspection: Cost,
    preventive: Cost,
    corrective: Cost,
    replacement: Cost = None,
    min_pf_interval: Time | None = None,
    current: Setting | None = None,
    limit: Setting | None = None,
    step: Time | None = None,
) -> InspectionPlan:
    """Choose how often to inspect, and set that beside replacing at an age and running to failure.

    It takes a fit of `OnsetAndDelay`, or one of `DelayTime`, whose stages are exponential and whose inspections miss
    nothing. Costs may be uncertain. The fit's P-F interval is a mean, which `min_pf_interval` leaves as it is.

    Options:
        inspection: The cost of one inspection.
        preventive: The cost of putting right a defect that is found.
        corrective: The cost of a failure.
        replacement: The cost of a planned replacement with no inspection (default: the preventive cost).
        min_pf_interval: The least time from a defect to its failure that you can depend on.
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
    minimum = 0.0 if min_pf_interval is None else as_number(min_pf_interval, "min_pf_interval", Domain.NON_NEGATIVE)
    terms, present = Terms(inspection, preventive, corrective, minimum), as_setting(current, "current")

    def plan(part: Fit) -> InspectionPlan:
        if (mean := float(np.median(defect_of(part.posterior).pf_interval))) < minimum * (1 - 1e-9):
            raise InputError(
                f"min_pf_interval: {number(minimum)} is above the mean P-F interval, which the records and priors put "
                f"at about {number(mean, 3)}. Give a smaller minimum, or state a greater mean with --pf-interval."
            )
        return InspectionPlan(part, terms, present, replacement, limits=interval_limits(step, limit))

    if groups := fits_by_group(fit):
        return cast(InspectionPlan, Collection("group", {label: plan(part) for label, part in groups.items()}))
    return plan(fit)


@dataclass(frozen=True)
class Terms:
    inspection: Uncertain
    preventive: Uncertain
    corrective: Uncertain
    minimum: float

    def __call__(self, posterior: Posterior, inputs: Inputs) -> Inspecting:
        names = ("inspection", "preventive", "corrective")
        costs = [inputs.draw(getattr(self, name), name, Domain.POSITIVE) for name in names]
        if np.median(np.minimum(*costs[:2]) / costs[2]) < LEAST_RATIO:
            raise InputError(f"corrective: it is over {1 / LEAST_RATIO:g} times another cost. Check their units.")
        return Inspecting(beyond(self.minimum, defect_of(posterior)), *costs, minimum=self.minimum)
