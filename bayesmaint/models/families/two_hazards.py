"""Early failures with wear-out, unlabelled in the records: a bi-Weibull, or masked competing risks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from bayesmaint.core.inputs.distributions import Distribution, LogNormal, Smooth, uniform
from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.core.numerics.backend import exp, log, namespace
from bayesmaint.inference.failures.coordinates import numbered
from bayesmaint.inference.failures.default_prior import SHAPE, DefaultPrior, Jeffreys, log_expected
from bayesmaint.inference.failures.problem import FailureMode, Parameters, Problem
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.structure.baseline import Baseline
from bayesmaint.laws.early_failures import TwoWeibulls
from bayesmaint.laws.family import Family
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.failures.lifetimes import UnlabelledLives
from bayesmaint.models.words import share_in_words
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.observations import Observations, Spans

NEAREST = 1e-3  # that a typical shape is taken to come to one, from its own side
ODDS = 3.0  # the log odds that a failure is early, for each unit of their coordinate


class EarlyHazard(PowerLawHazard):
    prefix, shape_name, scale_name = "early_", "early_shape", "early_scale"

    @classmethod
    def moved_shape(cls, shape: Tensor, gap: Tensor, age: float) -> Tensor:
        """Related groups differ in the logit, so that in each this hazard falls."""
        return 1 / (1 + exp(-_logit(shape) - gap))

    @classmethod
    def shape_gap(cls, shape: Tensor, other: Tensor, age: float) -> Tensor:
        return _logit(shape) - _logit(other)


class WearHazard(PowerLawHazard):
    @classmethod
    def moved_shape(cls, shape: Tensor, gap: Tensor, age: float) -> Tensor:
        """Related groups differ in the log of its excess over one, so that in each this hazard rises."""
        return 1 + exp(_log_excess(shape) + gap)

    @classmethod
    def shape_gap(cls, shape: Tensor, other: Tensor, age: float) -> Tensor:
        return _log_excess(shape) - _log_excess(other)


def _logit(shape: Tensor) -> Tensor:
    return log(shape) - log(namespace(shape).maximum(1 - shape, NEAREST))


def _log_excess(shape: Tensor) -> Tensor:
    return log(namespace(shape).maximum(shape - 1, NEAREST))


class EarlyJeffreys(Jeffreys):
    def overcount(self, data: Observations) -> float:
        """The wear's prior has allowed for it."""
        return 0.0


@dataclass(frozen=True)
class BiWeibull(Baseline):
    def law(self, parameters: Parameters) -> TwoWeibulls:
        early, wear = parameters.trends
        return TwoWeibulls(early.shape, early.log_scale, wear.shape, wear.log_scale)

    def counted(self, trend: Family, further: Mapping[str, Tensor]) -> Family:
        return trend

    def default_scale(self, family: type[Family], exposure: Spans, reference_age: float, width: float) -> DefaultPrior:
        return (EarlyJeffreys if family is EarlyHazard else Jeffreys)(exposure, SHAPE / width)

    def reparametrise(self, variables: Variables, problems: tuple[Problem, ...]) -> None:
        """The records fix the sum of the failures expected far better than its parts. So sample that, and the odds."""
        early, wear = problems
        for number, modes in enumerate(zip(early.modes, wear.modes, strict=True)):
            if all(map(_is_sampled_by_failures, modes)):
                names = [f"{numbered(trend.law.scale_name, number, len(wear.modes))}_offset" for trend in problems]
                with variables.within(wear.group_number(modes[1].place)):
                    variables.reparametrise(names, partial(_parts_of_total, modes[1].data.failures))


def _is_sampled_by_failures(mode: FailureMode) -> bool:
    return mode.scale_prior is None or (isinstance(mode.scale_prior, LogNormal) and mode.data.failures > 0)


def _parts_of_total(failures: float, odds: Tensor, total: Tensor) -> tuple[Sequence[Tensor], Tensor]:
    """The offset of each log number of failures expected, in standard errors. The Jacobian is constant."""
    softplus = partial(namespace(odds).logaddexp, 0.0)
    return [total - np.sqrt(failures + 0.5) * softplus(sign * ODDS * odds) for sign in (-1, 1)], None


def _wearing_shape(score: Tensor) -> Tensor:
    return 1 + 2 * exp(score)


@model_class
class TwoHazards(UnlabelledLives):
    """Early failures with wear-out: H(t) = (t/`early_scale`)^`early_shape` + (t/`scale`)^`shape`.

    By default the early shape lies below 1 and the other above, which is what tells the two apart.
    """

    name = "two-hazards"
    law = WearHazard
    baseline = BiWeibull((EarlyHazard, WearHazard))
    assumes_wear = True
    usual_shape = Smooth(_wearing_shape, label="1 plus a lognormal with median 2 and log standard deviation 1")

    early_shape: Uncertain = None
    early_scale: Uncertain = None

    def default_shape(self, family: type[Family], oldest: float) -> Distribution:
        return uniform(0.1, 1) if family is EarlyHazard else self.usual_shape

    def default_scale_in_words(self, family: type[Family]) -> str:
        words = super().default_scale_in_words(family)
        return (
            words.replace("failures expected over the exposure", "early failures expected") if family.prefix else words
        )

    def formula_in_words(self, records: HazardRecords) -> str:
        return self._lives_in_words(records, "reliability exp(-(t/early_scale)^early_shape - (t/scale)^shape)")

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        if fit.groups or fit.posterior.too_early:
            return
        law: Any = self.law_in(fit.samples)
        exposure = fit.posterior.exposure(fit.records.labels[0])
        if exposure.stop.size:
            worn = expit(log_expected(law.wear, exposure) - log_expected(law.early, exposure))
            yield f"Of the failures so far, wear accounts for {share_in_words(worn, level)}."
