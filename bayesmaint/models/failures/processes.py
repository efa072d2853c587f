"""Poisson-process models of a repairable fleet: each repair leaves a unit as old as it was."""

from typing import Any, ClassVar

from bayesmaint.checks.mcf import mean_cumulative
from bayesmaint.checks.trend import trend_tests
from bayesmaint.core.inputs.distributions import Distribution, Normal
from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.laws.family import Family
from bayesmaint.laws.log_linear import ConstantHazard, LogLinearHazard
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.description import structure_in_words
from bayesmaint.models.failures.hazard import HazardModel
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.words import ProcessWords
from bayesmaint.reading.any_kind import read_failures
from bayesmaint.reading.events import read_events
from bayesmaint.records.base import HazardRecords, Records
from bayesmaint.records.counts import Counts
from bayesmaint.records.events import EventLog
from bayesmaint.records.periods import Periods

GROWTH_SD = 3.0  # of the change in log intensity over the observed ages


class ProcessFit(HazardFit):
    """The fit of an event log, or of counts."""

    words = ProcessWords

    def figures(self, level: float) -> dict[str, Any]:
        if not (isinstance(self.records, EventLog) and self.records.oldest):
            return super().figures(level)
        curve = mean_cumulative(self.records, level=level).reset_index()
        shown = curve.iloc[:: -max(len(curve) // 500, 1)].iloc[::-1]  # thinned from the end, to keep the last step
        checks = {"trend": trend_tests(self.records).to_dict("index"), "mcf": shown.to_dict("records")}
        return super().figures(level) | checks


@model_class
class ProcessModel(HazardModel[ProcessFit]):
    fit_kind = ProcessFit
    takes: ClassVar[tuple[type[Records], ...]] = (EventLog,)
    needs, reader = "an event log (unit, time, event)", read_events

    unit_effects: bool = False

    def formula_in_words(self, records: HazardRecords) -> str:
        each = " of each type" if len(records.labels) > 1 else ""
        return (
            f"Model: a Poisson process in which a unit has on average {self.law.formula} failures{each} by age t, "
            f"in {records.time_unit}.{structure_in_words(self, records)}"
        )


@model_class
class PowerLaw(ProcessModel):
    """The power-law process: (t/scale)^shape failures of each type are expected by age t.

    A prior is a number (fixed), a range, a SciPy distribution, or a mapping from types of failure to these. By default
    the shape is lognormal with median 1.5 and log standard deviation 1, and the number of failures expected over the
    log's exposure is gamma with shape 1/2 and a tiny rate. With `shared_shape`, all types have one shape.

    >>> import bayesmaint as bm
    >>> fit = bm.PowerLaw(shape=bm.between(1, 4)).fit(bm.read_events("data/switches.csv"))  # simulated data
    >>> round(fit.mle["shape[G2]"], 3)
    2.063
    """

    name = "power-law"
    law = PowerLawHazard
    takes: ClassVar = (EventLog, Periods)

    shape: Uncertain = None
    scale: Uncertain = None
    shared_shape: bool = False


@model_class
class LogLinear(ProcessModel):
    """The log-linear process: failures of each type arrive with intensity rate*exp(growth*t).

    By default, growth times the oldest age watched is normal with mean 0 and standard deviation 3, and the expected
    number of failures has the same prior as in `PowerLaw`.
    """

    name = "log-linear"
    law = LogLinearHazard
    takes: ClassVar = (EventLog, Periods)

    growth: Uncertain = None
    rate: Uncertain = None

    def default_shape(self, family: type[Family], oldest: float) -> Distribution:
        sd = GROWTH_SD / oldest
        return Normal(0.0, sd, label=f"normal with mean 0 and standard deviation {sd:.3g}")


@model_class
class ConstantRate(ProcessModel):
    """The homogeneous Poisson process: failures of each type arrive at one `rate` per unit, whatever its age."""

    name = "constant"
    law = ConstantHazard
    takes: ClassVar = (EventLog, Counts, Periods)
    reader = read_failures  # type: ignore[assignment]

    rate: Uncertain = None
