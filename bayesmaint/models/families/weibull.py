"""Weibull lives, and exponential ones. Their law stands apart, because decisions have closed forms for it."""

from functools import partial
from typing import Any

from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.inference.engines import Routes
from bayesmaint.inference.failures import pivots
from bayesmaint.laws.weibull import ExponentialHazard, PowerLawHazard
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.lifetimes import LifetimeModel
from bayesmaint.records.published import Published


@model_class
class Weibull(LifetimeModel):
    """Weibull lives: the reliability at age t is exp(-(t/scale)^shape), for each mode of failure.

    A prior is a number (fixed), a range, a SciPy distribution, or a mapping from modes to these. The age by which 10%
    or 50% fail, `b10` or `b50`, may take the place of `scale`. By default the shape is lognormal with median 1.5 and
    log standard deviation 1, and the number of failures expected over the records' exposure is gamma with shape 1/2
    and a tiny rate. No part fails before `location`.

    >>> import bayesmaint as bm
    >>> fit = bm.Weibull(shape=bm.between(1.5, 3), b10=bm.between(2000, 5000)).from_priors(time_unit="hours")
    >>> round(float(fit.life(0.1).quantile(0.95)), -1)
    5000.0
    """

    name = "weibull"
    law = PowerLawHazard
    takes = (*LifetimeModel.takes, Published)

    shape: Uncertain = None
    scale: Uncertain = None

    def routes(self, records: Any) -> Routes:
        routes = super().routes(records)
        if isinstance(records, Published) and routes.quadrature:
            return routes._replace(pivots=partial(pivots.sample, self.problem(records), records))
        return routes


@model_class
class Exponential(LifetimeModel):
    """Exponential lives: a constant hazard, and a mean life of `scale`."""

    name = "exponential"
    law = ExponentialHazard

    scale: Uncertain = None
