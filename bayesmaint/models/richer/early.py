"""Early failures, where the records do not say which they are."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from scipy.special import expit

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import exp, log
from bayesmaint.core.distributions import Distribution
from bayesmaint.core.draws import flat
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import credible
from bayesmaint.core.notices import Notice
from bayesmaint.core.uncertain import Domain, Uncertain, for_each
from bayesmaint.core.wording import level_percent, listed, number
from bayesmaint.inference.default_prior import log_expected
from bayesmaint.inference.problem import Stream
from bayesmaint.inference.targets.base import Smooth, Target, uniform
from bayesmaint.inference.targets.early import PRONE_SD, LimitedTarget, TwoHazardsTarget
from bayesmaint.laws.early import LimitedWeibull, TwoWeibulls
from bayesmaint.models.hazard import DEFAULT_SIZE
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.lifetime_fit import LifetimeFit
from bayesmaint.models.lifetimes import LifetimeModel
from bayesmaint.models.richer.base import RicherModel
from bayesmaint.models.stated import in_words
from bayesmaint.records.base import HazardRecords, Records
from bayesmaint.records.lifetimes import Lifetimes


def _wearing_shape(score: Tensor) -> Tensor:
    return 1 + 2 * exp(score)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Unlabelled(RicherModel[LifetimeFit], LifetimeModel):
    law = RicherModel.law
    takes: ClassVar[tuple[type[Records], ...]] = (Lifetimes,)

    shape: Uncertain = None
    scale: Uncertain = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.b10 or self.b50:
            raise InputError(f"priors: in the {self.name} model, b10 and b50 fix no one scale. State the scale.")

    def _accept(self, records: Any) -> Records:
        records = super()._accept(records)
        if not (isinstance(records, Lifetimes) and len(records.modes) > 1):
            return records
        message = f"The {self.name} model takes the modes {listed(records.modes)} as one. To use them, fit a Weibull."
        rows = records.rows.assign(mode=records.rows["mode"].where(records.rows["mode"] == "", "failure"))
        return replace(records, rows=rows, warnings=(*records.warnings, Notice("modes_unused", message)))

    def _lives_in_words(self, records: HazardRecords, formula: str) -> str:
        age = f"t is the age in {records.time_unit}" + f" less {number(self.location)}" * bool(self.location)
        return f"Model: lives with {formula}, where {age}.{self._structure_in_words()}"


@dataclass(frozen=True, kw_only=True, repr=False)
class TwoHazards(_Unlabelled):
    """Early failures with wear-out: H(t) = (t/`early_scale`)^`early_shape` + (t/`scale`)^`shape`.

    By default the early shape lies below 1 and the other above, which is what tells the two apart.
    """

    name = "two-hazards"
    assumes_wear = True
    usual_form = Smooth(_wearing_shape, label="1 plus a lognormal with median 2 and log standard deviation 1")
    defaults: ClassVar = {"early_shape": uniform(0.1, 1)}
    further: ClassVar = {"early_shape": Domain.POSITIVE, "early_scale": Domain.POSITIVE}

    early_shape: Uncertain = None
    early_scale: Uncertain = None

    def target(self, stream: Stream, priors: dict[str, Distribution], records: Any, label: str) -> Target:
        early = self._early_size(records)
        widened = early.widened(self.prior_width) if early and self.prior_width != 1 else early
        return TwoHazardsTarget(stream, priors, replace(stream, size_prior=widened))

    def _early_size(self, records: HazardRecords) -> Distribution | None:
        return for_each(self.early_scale, records.labels, "prior of early_scale", "mode", complete=False).popitem()[1]

    def law_of(self, values: Mapping[str, Tensor]) -> TwoWeibulls:
        return TwoWeibulls(values["early_shape"], log(values["early_scale"]), values["shape"], log(values["scale"]))

    def formula_in_words(self, records: HazardRecords) -> str:
        return self._lives_in_words(records, "reliability exp(-(t/early_scale)^early_shape - (t/scale)^shape)")

    def priors_in_words(self, records: HazardRecords) -> dict[str, str]:
        prior = self._early_size(records)
        early = in_words(prior) if prior else DEFAULT_SIZE.format("the number of early failures expected")
        return super().priors_in_words(records) | {"early_scale": early}

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        if fit.groups or fit.posterior.too_early:
            return
        law: Any = self.law_in(fit.samples)
        exposure = fit.posterior.exposure(fit.records.labels[0])
        if exposure.stop.size:
            worn = expit(log_expected(law.wear, exposure) - log_expected(law.early, exposure))
            yield f"Of the failures so far, wear accounts for {_share(worn, level)}."


@dataclass(frozen=True, kw_only=True, repr=False)
class LimitedFailure(_Unlabelled):
    """Only a `share` of the parts can fail, and those have Weibull lives. By default the share is uniform."""

    name = "limited-failure"
    always_fails = False
    defaults: ClassVar = {"share": uniform(0, 1)}
    further: ClassVar = {"share": Domain.PROBABILITY}

    share: Uncertain = None

    def target(self, stream: Stream, priors: dict[str, Distribution], records: Any, label: str) -> Target:
        if not priors["share"].quantile(0.5) > 0:
            raise InputError("prior of share: at zero nothing could fail. Give a share above zero.")
        return LimitedTarget(stream, priors)

    def law_of(self, values: Mapping[str, Tensor]) -> LimitedWeibull:
        return LimitedWeibull(values["share"], values["shape"], log(values["scale"]))

    def formula_in_words(self, records: HazardRecords) -> str:
        return self._lives_in_words(records, "a chance share*(1 - exp(-(t/scale)^shape)) of failing by t")

    def priors_in_words(self, records: HazardRecords) -> dict[str, str]:
        default = f"such that the log of (t/scale)^shape, averaged over the exposure, is normal(0, {PRONE_SD:g})"
        return super().priors_in_words(records) | ({} if self.scale else {"scale": default})

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        if not fit.groups:
            share = _share(flat(fit.samples["share"]), level)
            yield f"That is among the parts that can fail. Their share of all parts is {share}."

    def cautions(self, fit: HazardFit) -> Iterator[Notice]:
        if (fit.samples["share"] < 1).any():
            yield Notice(
                "some_never_fail",
                "This model lets some parts last for ever, so in the long run no planned replacement pays and the mean "
                "life is infinite. Use it for forecasts. To choose an interval, use --model two-hazards or flexible.",
            )


def _share(draws: Array, level: float) -> str:
    median, lower, upper = (f"{number(100 * value, 2)}%" for value in credible(draws, level))
    return median if lower == upper else f"{median} ({level_percent(level)} credible interval {lower} to {upper})"
