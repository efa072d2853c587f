"""Repairs that make a unit younger without making it new."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import chdtrc, comb

from bayesmaint.core.arrays import Tensor, named_generator
from bayesmaint.core.backend import log
from bayesmaint.core.distributions import Distribution, Fixed
from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Notice
from bayesmaint.core.uncertain import Domain, Uncertain
from bayesmaint.core.wording import number, p_value
from bayesmaint.inference import importance
from bayesmaint.inference.problem import Stream
from bayesmaint.inference.targets.base import Target, uniform
from bayesmaint.inference.targets.imperfect import ImperfectTarget
from bayesmaint.laws.mean_failures import MeanFailures
from bayesmaint.laws.virtual_age import VirtualAge
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.processes import ProcessFit, ProcessModel
from bayesmaint.models.richer.base import RicherModel
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.gaps import Gaps

RIVALS = {"minimal repair": 0.0, "renewal": 1.0}  # their effects
STRENGTHS = {100: "speak decisively against", 10: "speak strongly against", 3: "lean against", 1 / 3: "leave open"}


class ImperfectFit(ProcessFit):
    model: "ImperfectRepair"

    @cached_property
    def repair_evidence(self) -> pd.DataFrame:
        """Against each of the two usual assumptions: the Bayes factor, and the likelihood-ratio test."""
        is_free = np.ptp(self.samples["repair_effect"].to_numpy(), axis=(0, 1)).all()
        if self.is_plug_in or self.is_external or self.groups or not is_free:  # a Bayes factor needs the priors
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
        rng = named_generator(self.seed, "evidence")
        return sum(importance.sample(one, importance.BATCH, rng).log_evidence for one in model.targets(self.records))

    def figures(self, level: float) -> dict[str, Any]:
        return super().figures(level) | {"repair_evidence": self.repair_evidence.to_dict("index")}


@dataclass(frozen=True, kw_only=True, repr=False)
class ImperfectRepair(RicherModel[ProcessFit], ProcessModel):
    """The power law on a virtual age, of which each repair takes away the share `repair_effect`.

    With `memory` 1 that is a share of the age gained since the last job, and with "all" of the whole. An effect of 0
    is minimal repair and 1 renewal; by default it is uniform. An overhaul renews the unit unless `overhaul_effect` has
    a prior. Each type of failure has its own virtual age.
    """

    name = "imperfect-repair"
    law = RicherModel.law
    fit_kind = ImperfectFit
    is_poisson = False
    defaults: ClassVar = {"repair_effect": uniform(0, 1), "overhaul_effect": Fixed(1.0, label="1")}
    domains: ClassVar = dict.fromkeys(["shape", "scale"], Domain.POSITIVE) | dict.fromkeys(defaults, Domain.PROBABILITY)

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
        if self.unit_effects:
            raise InputError("unit_effects: the imperfect-repair model does not offer this. Leave it out.")

    def target(self, stream: Stream, priors: dict[str, Distribution], records: Any, label: str) -> Target:
        return ImperfectTarget(stream, priors, Gaps.of(records, label), self.memory == "all")

    def unprejudiced_for(self, records: HazardRecords) -> RicherModel[Any]:
        """With no overhaul on record, their effect can only be what its prior says."""
        if (records.rows["event"] == "pm").any():
            return super().unprejudiced_for(records)
        medians = {
            label: float(one.quantile(0.5)) for label, one in self.own_priors(records)["overhaul_effect"].items()
        }
        return RicherModel.unprejudiced_for(replace(self, overhaul_effect=medians), records)

    def _freed(self, name: str, prior: Any) -> Any:
        is_free = name == "overhaul_effect" and isinstance(prior, Distribution) and not isinstance(prior, Fixed)
        return self.defaults["repair_effect"] if is_free else super()._freed(name, prior)

    def law_of(self, values: Mapping[str, Tensor]) -> MeanFailures:
        return MeanFailures.of(self.process_of(values))

    def process_of(self, values: Mapping[str, Tensor]) -> VirtualAge:
        shape, scale, repair, overhaul = (values[name] for name in self.domains)
        return VirtualAge(shape, log(scale), repair, overhaul, self.memory == "all")

    def formula_in_words(self, records: HazardRecords) -> str:
        what = "that age" if self.memory == "all" else "the age gained since the last job"
        each = " Each type has its own." if len(records.labels) > 1 else ""
        return (
            f"Model: imperfect repair with memory {self.memory}. A unit fails with intensity "
            f"(shape/scale)(v/scale)^(shape - 1) at the virtual age v, in {records.time_unit}. A repair takes away the "
            f"share repair_effect of {what}, and an overhaul the share overhaul_effect of all the age.{each}"
            f"{self._structure_in_words()}"
        )

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        assert isinstance(fit, ImperfectFit)
        for name, (factor, _, chance) in fit.repair_evidence.iterrows():
            verdict = next((words for least, words in STRENGTHS.items() if factor >= least), "lean toward")
            test = f"; likelihood-ratio test {p_value(chance)}" * bool(np.isfinite(chance))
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
