"""Repairs that make a unit younger without making it new: Kijima's virtual age."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, comb

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution, Fixed, uniform
from bayesmaint.core.inputs.uncertain import Domain, Uncertain
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import number, p_value
from bayesmaint.inference.failures.episodes import HazardLikelihood, VirtualAgeLikelihood
from bayesmaint.inference.failures.problem import Parameters
from bayesmaint.inference.samplers import importance
from bayesmaint.inference.structure.baseline import Baseline, Parameter
from bayesmaint.laws.mean_failures import MeanFailures
from bayesmaint.laws.regression import Effect
from bayesmaint.laws.virtual_age import VirtualAge
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.description import structure_in_words
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.failures.processes import ProcessFit, ProcessModel
from bayesmaint.records.base import HazardRecords

RIVALS = {"minimal repair": 0.0, "renewal": 1.0}  # their effects
STRENGTHS = {100: "speak decisively against", 10: "speak strongly against", 3: "lean against", 1 / 3: "leave open"}


@dataclass(frozen=True)
class Kijima(Baseline):
    remembers_all: bool = True

    def hazard(self, parameters: Parameters) -> VirtualAge:
        (trend,), further = parameters
        effects = further["repair_effect"], further["overhaul_effect"]
        return VirtualAge(trend.shape, trend.log_scale, *effects, self.remembers_all)

    def law(self, parameters: Parameters) -> MeanFailures:
        return MeanFailures.of(self.hazard(parameters))

    def likelihood(
        self, records: Any, labels: tuple[str, ...], effect: Effect, groups: Array | None, design: Array | None
    ) -> HazardLikelihood:
        return VirtualAgeLikelihood(self.hazard, records, labels, effect, groups, design)


class ImperfectFit(ProcessFit):
    model: "ImperfectRepair"

    @cached_property
    def repair_evidence(self) -> pd.DataFrame:
        """Against each of the two usual assumptions: the Bayes factor, and the likelihood-ratio test."""
        is_free = np.ptp(self.samples["repair_effect"].to_numpy(), axis=(0, 1)).all()
        is_shared = self.whole.model.pool in ("shape", "partial") or (self.whole.groups and self.model.formula)
        if self.is_plug_in or self.is_external or self.groups or is_shared or not is_free:  # it needs the whole model
            return pd.DataFrame(columns=["bayes_factor", "statistic", "p_value"]).rename_axis("against")
        rows, ours, free = {}, self._log_evidence(self.model), len(self.records.labels)
        for name, effect in RIVALS.items():
            rival = replace(self.model, repair_effect=effect)
            gain = self.estimate.log_likelihoods["loglik"] - rival.estimate(self.records).log_likelihoods["loglik"]
            statistic = np.maximum(2 * gain, 0.0)
            # The rival lies at the edge of what is possible, so each type gains nothing in half of all samples.
            gaining = np.arange(1, free + 1)
            chance = 1.0 if statistic < 1e-6 else comb(free, gaining) @ chdtrc(gaining, statistic) / 2**free
            factor = np.exp(min(ours - self._log_evidence(rival), 700))
            rows[name] = {"bayes_factor": factor, "statistic": statistic, "p_value": chance}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("against")

    def _log_evidence(self, model: "ImperfectRepair") -> float:
        rng, (parts, _) = named_generator(self.seed, "evidence"), model.joint(self.records).parts
        return sum(importance.log_evidence(part, rng) for part in parts.values())

    def figures(self, level: float) -> dict[str, Any]:
        return super().figures(level) | {"repair_evidence": self.repair_evidence.to_dict("index")}


@model_class
class ImperfectRepair(ProcessModel):
    """The power law on a virtual age, of which each repair takes away the share `repair_effect`.

    With `memory` 1 that is a share of the age gained since the last job, and with "all" of the whole. An effect of 0
    is minimal repair and 1 renewal; by default it is uniform. An overhaul renews the unit unless `overhaul_effect` has
    a prior. Each type of failure has its own virtual age.
    """

    name = "imperfect-repair"
    baseline = Kijima(
        (PowerLawHazard,),
        (
            Parameter("repair_effect", Domain.PROBABILITY, uniform(0, 1)),
            Parameter("overhaul_effect", Domain.PROBABILITY, Fixed(1.0, label="1")),
        ),
    )
    fit_kind = ImperfectFit
    minimal_repair = False

    shape: Uncertain = None
    scale: Uncertain = None
    repair_effect: Uncertain = None
    overhaul_effect: Uncertain = None
    memory: int | str = "all"

    def __post_init__(self) -> None:
        super().__post_init__()
        if (memory := str(self.memory).strip().casefold()) not in ("1", "all"):
            raise InputError(f"memory: {self.memory!r} will not do. Give 1 or 'all'.")
        object.__setattr__(self, "memory", 1 if memory == "1" else memory)
        object.__setattr__(self, "baseline", replace(ImperfectRepair.baseline, remembers_all=memory == "all"))

    def estimate(self, records: HazardRecords) -> Estimate:
        """With no overhaul on record, their effect can only be what its prior says."""
        if (records.rows["event"] == "pm").any():
            return super().estimate(records)
        return ProcessModel.estimate(replace(self, overhaul_effect=_median(self.overhaul_effect)), records)

    def unprejudiced_prior(self, name: str, stated: Distribution | None) -> Distribution | None:
        is_free = name == "overhaul_effect" and stated and not isinstance(stated, Fixed)
        return uniform(0, 1) if is_free else super().unprejudiced_prior(name, stated)

    def formula_in_words(self, records: HazardRecords) -> str:
        what = "that age" if self.memory == "all" else "the age gained since the last job"
        each = " Each type has its own." if len(records.labels) > 1 else ""
        return (
            f"Model: imperfect repair with memory {self.memory}. A unit fails with intensity "
            f"(shape/scale)(v/scale)^(shape - 1) at the virtual age v, in {records.time_unit}. A repair takes away the "
            f"share repair_effect of {what}, and an overhaul the share overhaul_effect of all the age.{each}"
            f"{structure_in_words(self, records)}"
        )

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        assert isinstance(fit, ImperfectFit)
        for name, (factor, _, chance) in fit.repair_evidence.iterrows():
            verdict = next((words for least, words in STRENGTHS.items() if factor >= least), "lean toward")
            test = f"; likelihood-ratio test {p_value(chance)}" if np.isfinite(chance) else ""
            size = "over 1,000" if factor > 1000 else number(factor, 2)
            yield f"The records {verdict} {name} (Bayes factor against it {size}{test})."

    def cautions(self, fit: HazardFit) -> Iterator[Notice]:
        rows = fit.records.rows
        if ((rows["event"] == "start") & (rows["time"] > 0)).any():
            yield Notice(
                "unseen_repairs",
                "Some units were not watched from new, so their virtual age at the start is unknown. Each is taken to "
                "have had one repair, just then. If they had many, give the whole history, or use --model flexible.",
            )


def _median(prior: Any) -> Any:
    if isinstance(prior, Mapping):
        return {key: _median(each) for key, each in prior.items()}
    return prior and float(prior.quantile(0.5))
