"""Lifetime models of a part that is replaced when it fails."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from bayesmaint.core.distributions import Distribution
from bayesmaint.core.distributions import LogNormal as LogNormalPrior
from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import Domain, Uncertain, as_number
from bayesmaint.core.wording import number
from bayesmaint.inference import pivots
from bayesmaint.inference.design import columns_in
from bayesmaint.inference.problem import Measure
from bayesmaint.laws.lifetimes import ExponentialHazard, LogNormalHazard, NormalHazard, PowerLawHazard
from bayesmaint.models.base import DRAWS
from bayesmaint.models.hazard import HazardModel
from bayesmaint.models.lifetime_fit import LifetimeFit
from bayesmaint.reading.lifetimes import read_lifetimes
from bayesmaint.records.absent import NoLifetimes, NoRecords
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords, Records
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.published import Published


def _positive(*names: str) -> dict[str, Domain]:
    return dict.fromkeys((*names, "b10", "b50"), Domain.POSITIVE)


@dataclass(frozen=True, kw_only=True, repr=False)
class LifetimeModel(HazardModel[LifetimeFit]):
    fit_kind = LifetimeFit
    stretches_time = True
    _measures: ClassVar = {"b10": Measure(failed=0.1), "b50": Measure(failed=0.5)}

    b10: Uncertain = None
    b50: Uncertain = None
    location: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "location", as_number(self.location, "location", Domain.NON_NEGATIVE))
        if self.location and (self.b10 or self.b50):
            raise InputError(f"location: with one, state the prior by the {self.law.size_name}, not by b10 or b50.")

    def from_priors(
        self, *, time_unit: str = UNNAMED_TIME_UNIT, draws: int = DRAWS, seed: int | None = 0
    ) -> LifetimeFit:
        """A fit that rests on the priors alone. Every decision accepts it."""
        return self.fit(NoLifetimes.of(time_unit), draws=draws, seed=seed)

    def _accept(self, records: Any) -> HazardRecords:
        if records is None or isinstance(records, NoRecords):
            if not (self.given_sizes or self.prior_fit):
                raise InputError(f"priors: with no records, say how long parts last by {self.law.size_name} or b10.")
            return NoLifetimes.of(*(records.time_unit, records.simulated) if records else ())
        if isinstance(records, Lifetimes) or (isinstance(records, Published) and isinstance(self, Weibull)):
            return records
        if isinstance(records, Records):
            raise InputError(f"{records.source}: the {self.name} model needs a table of lifetimes (time, status).")
        return read_lifetimes(records, covariates=columns_in(self.formula))

    def modelled(self, records: HazardRecords) -> HazardRecords:
        return records.after(self.location) if self.location and isinstance(records, Lifetimes) else records

    def formula_in_words(self, records: HazardRecords) -> str:
        each = " for each mode" if len(records.labels) > 1 else ""
        after = f" less {number(self.location)}" if self.location else ""
        return (
            f"Model: {type(self).__name__} lives, with reliability exp(-H) and H = {self.law.formula}{each}, "
            f"where t is the age in {records.time_unit}{after}.{self._structure_in_words()}"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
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
    domains: ClassVar = _positive("shape", "scale")

    shape: Uncertain = None
    scale: Uncertain = None

    def _refined(self, fit: LifetimeFit) -> LifetimeFit:
        if not isinstance(fit.records, Published):
            return fit
        draws = pivots.sample(fit.problem, fit.records, fit._size, fit.seed)
        return fit if draws is None else replace(fit, _draws=draws, engine="pivots")


@dataclass(frozen=True, kw_only=True, repr=False)
class Exponential(LifetimeModel):
    """Exponential lives: a constant hazard, and a mean life of `scale`."""

    name = "exponential"
    law = ExponentialHazard
    domains: ClassVar = _positive("scale")

    scale: Uncertain = None


@dataclass(frozen=True, kw_only=True, repr=False)
class LogNormal(LifetimeModel):
    """Lognormal lives: the log life is normal, about log(`median`) with standard deviation `sigma`."""

    name = "lognormal"
    law = LogNormalHazard
    domains: ClassVar = _positive("sigma", "median")

    sigma: Uncertain = None
    median: Uncertain = None

    def _default_form(self, oldest: float) -> Distribution:
        # The spread of log life that the Weibull's default prior implies.
        return LogNormalPrior(float(np.log(0.85)), 1.0, label="lognormal with median 0.85 and log standard deviation 1")


@dataclass(frozen=True, kw_only=True, repr=False)
class Normal(LifetimeModel):
    """Normal lives, with standard deviation `cv` times `mean` before the distribution is cut off at zero."""

    name = "normal"
    law = NormalHazard
    domains: ClassVar = _positive("cv", "mean")

    cv: Uncertain = None
    mean: Uncertain = None

    def _default_form(self, oldest: float) -> Distribution:
        return LogNormalPrior(float(np.log(0.4)), 0.8, label="lognormal with median 0.4 and log standard deviation 0.8")
