"""A limited failure population, which is also called a mixture cure model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution, uniform
from bayesmaint.core.inputs.uncertain import Domain, Uncertain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import log
from bayesmaint.core.numerics.draws import flat
from bayesmaint.core.results.notices import Notice
from bayesmaint.inference.failures.default_prior import DefaultPrior
from bayesmaint.inference.failures.problem import Parameters
from bayesmaint.inference.structure.baseline import Baseline, Parameter
from bayesmaint.laws.early_failures import LimitedWeibull
from bayesmaint.laws.family import Family
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.failures.lifetimes import UnlabelledLives
from bayesmaint.models.words import share_in_words
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.observations import Spans

PRONE_SD = 3.0


@dataclass(frozen=True, eq=False)
class ProneLevel(DefaultPrior):
    """Jeffreys' prior would put nearly all its weight on the prone parts failing at once.

    Here the log of their cumulative hazard, averaged over the exposure, is normal about zero instead.
    """

    log_units: float  # the exposure, in lives that last to the reference age
    sd: float

    def log_density(self, log_expected: Tensor) -> Tensor:
        return -(((log_expected - self.log_units) / self.sd) ** 2) / 2

    def quantile(self, probability: Array) -> Array:
        return self.log_units + self.sd * ndtri(probability)


@dataclass(frozen=True)
class CureModel(Baseline):
    def law(self, parameters: Parameters) -> LimitedWeibull:
        (prone,) = parameters.trends
        return LimitedWeibull(parameters.further["share"], prone.shape, prone.log_scale)

    def counted(self, trend: Family, further: Mapping[str, Tensor]) -> Family:
        return trend

    def log_share(self, further: Mapping[str, Tensor]) -> Tensor:
        return log(further["share"])

    def default_scale(self, family: type[Family], exposure: Spans, reference_age: float, width: float) -> DefaultPrior:
        units = exposure.weight @ (exposure.stop - exposure.start) / reference_age
        return ProneLevel(exposure, np.log(units or 1.0), PRONE_SD * width)


@model_class
class LimitedFailure(UnlabelledLives):
    """Only a `share` of the parts can fail, and those have Weibull lives. By default the share is uniform."""

    name = "limited-failure"
    baseline = CureModel((PowerLawHazard,), (Parameter("share", Domain.PROBABILITY, uniform(0, 1)),))
    always_fails = False

    share: Uncertain = None

    def __post_init__(self) -> None:
        super().__post_init__()
        priors: Any = self.share.values() if isinstance(self.share, Mapping) else [self.share]
        if any(isinstance(prior, Distribution) and not prior.quantile(0.5) > 0 for prior in priors):
            raise InputError("prior of share: at zero nothing could fail. Give a share above zero.")

    def default_scale_in_words(self, family: type[Family]) -> str:
        return f"such that the log of (t/scale)^shape, averaged over the exposure, is normal(0, {PRONE_SD:g})"

    def formula_in_words(self, records: HazardRecords) -> str:
        return self._lives_in_words(records, "a chance share*(1 - exp(-(t/scale)^shape)) of failing by t")

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        if not fit.groups:
            share = share_in_words(flat(fit.samples["share"]), level)
            yield f"That is among the parts that can fail. Their share of all parts is {share}."

    def cautions(self, fit: HazardFit) -> Iterator[Notice]:
        if (fit.samples["share"] < 1).any():
            yield Notice(
                "some_never_fail",
                "This model lets some parts last for ever, so in the long run no planned replacement pays and the mean "
                "life is infinite. Use it for forecasts. To choose an interval, use --model two-hazards or flexible.",
            )
