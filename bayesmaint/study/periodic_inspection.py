"""The procedures of `inspect` and `proof-test`: each reads tables of its own, and chooses its own default model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import SCORES, Distribution, Fixed, LogNormal, Tabulated
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution, as_number
from bayesmaint.core.results.result import Result
from bayesmaint.decisions.proof_test.terms import as_coverage
from bayesmaint.decisions.shared.periodic_inspection import check_draws
from bayesmaint.models.defects.onset_and_delay import OnsetAndDelay
from bayesmaint.reading.any_kind import opened, read_records
from bayesmaint.reading.histories import as_histories, read_inspection_histories
from bayesmaint.reading.inspection_records import kind_of_inspections, refuse_doubtful_layout
from bayesmaint.reading.proof_tests import read_proof_tests
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import Records
from bayesmaint.records.findings import InspectionHistories
from bayesmaint.records.inspections import DefectRecords
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.study.fitting import Keys, Recipe
from bayesmaint.study.procedure import Procedure

FACTORS = 200  # equally likely values of one factor of a product


class _PeriodicInspection(Procedure):
    reads_as_usual = False

    def answer(self) -> Result:
        check_draws(self.recipe.sampling.get("draws"))  # before the fit
        return super().answer()

    def _read_as(self, kind: str, reader: Callable[..., Records], source: Any, reading: Keys) -> Records:
        """A table of findings is of this kind. Any other is read as usual."""
        table, found, labels = opened(source, reading)
        if "kind" not in self.recipe.data:
            if kind == "histories" and kind_of_inspections(table) == "proof-tests":
                raise InputError(
                    f"{table.name}: it reads as tests of whether units work, which are for `bayesmaint proof-test`. "
                    "If it holds inspections, write sound or defective for what each found."
                )
            has_findings = "found" in table or (kind == "proof-tests" and "tests" in table)
            if not has_findings:
                refuse_doubtful_layout(table)
            elif kind == "proof-tests" or "unit" in table:
                found = kind
        if found != kind:
            return read_records(table, kind=found, **labels)
        if labels.pop("covariates", None):
            raise InputError(f"{table.name}: a table of {kind} takes no covariates. Leave them out.")
        return reader(table, **labels)


class Inspection(_PeriodicInspection):
    def read(self, source: Any, **reading: Any) -> Records:
        records = self._read_as("histories", read_inspection_histories, source, reading)
        return as_histories(records) if isinstance(records, Lifetimes) else records

    def records(self) -> Records:
        if self.recipe.file is None and not self.recipe.priors:
            raise InputError("give a file of inspection histories, or state both --time-to-defect and --pf-interval.")
        return super().records()

    def recipe_for(self, records: Records) -> Recipe:
        recipe, minimum = self.recipe, self.terms.get("min_pf_interval")
        if isinstance(records, DefectRecords):
            return recipe
        if not isinstance(records, InspectionHistories | NoRecords):
            raise InputError(f"{records.source}: it holds no inspections. Give the columns unit, time and found.")
        if minimum is not None and not _shows_delays(records):
            recipe = replace(recipe, priors={"pf_interval": as_number(minimum, "min_pf_interval")} | recipe.priors)
        if isinstance(records, NoRecords):
            return recipe.by_default(OnsetAndDelay.name)
        return recipe


class ProofTest(_PeriodicInspection):
    def read(self, source: Any, **reading: Any) -> Records:
        return self._read_as("proof-tests", partial(read_proof_tests, renews=self.terms["renews"]), source, reading)

    def records(self) -> Records:
        recipe = self.recipe
        if recipe.file is None and not (recipe.priors or recipe.published or recipe.model.get("prior_fit")):
            raise InputError(
                "give a file of proof tests, or state how often a unit fails, as in --failure-rate 0.01..0.05."
            )
        return super().records()

    def recipe_for(self, records: Records) -> Recipe:
        recipe, priors, coverage = self.recipe, dict(self.recipe.priors), self.terms.get("coverage")
        if records.kind in ("counts", "events"):
            recipe = recipe.by_default("constant")
        elif priors.keys() <= {"rate", "failure_rate", "scale", "b10", "b50"} and not recipe.published:
            recipe = recipe.by_default("exponential")
        if (rate := priors.pop("failure_rate", None)) is None:
            return recipe
        if (model := recipe.model.get("name")) not in ("constant", "exponential") or priors:
            raise InputError("failure_rate: it states a constant rate. Leave out the other priors and the model.")
        if coverage is not None and not (isinstance(records, NoRecords) or self.terms.get("all_failures")):
            rate = _rate_found(rate, coverage)
        return replace(recipe, priors={"rate": rate} if model == "constant" else {"scale": _mean_life(rate)})


def _shows_delays(records: Records) -> bool:
    if not isinstance(records, InspectionHistories):
        return False
    totals = records.totals()
    return bool(records.usual_gap and totals["defects"] + totals["failures"])


def _rate_found(rate: Uncertain, coverage: Uncertain) -> Distribution:
    """A stated rate is the whole rate, whereas records of tests show its product with the coverage."""
    whole, share = as_distribution(rate, "failure_rate", Domain.POSITIVE), as_coverage(coverage)
    label = f"{whole} times the coverage"
    if isinstance(share, Fixed) and isinstance(whole, Fixed):
        return Fixed(share.value * whole.value, label=label)
    if isinstance(share, Fixed) or isinstance(whole, Fixed):
        return Tabulated(tuple((share.at_score(SCORES) * whole.at_score(SCORES)).tolist()), label=label)
    narrow, wide = sorted((share, whole), key=lambda one: one.quantile(0.95) / one.quantile(0.05))
    factors = narrow.quantile((np.arange(FACTORS) + 0.5) / FACTORS)
    least, most = wide.at_score(SCORES[[0, -1]]) * factors[[0, -1]]
    rates = np.geomspace(least, most, SCORES.size)
    scores = wide.score_of(rates[:, None] / factors)
    scores = np.where(scores.mean(axis=1) < 0, ndtri(ndtr(scores).mean(axis=1)), -ndtri(ndtr(-scores).mean(axis=1)))
    return Tabulated(tuple(np.exp(np.interp(SCORES, scores, np.log(rates))).tolist()), label=label)


def _mean_life(rate: Uncertain) -> Distribution:
    stated = as_distribution(rate, "failure_rate", Domain.POSITIVE)
    label = f"one over a rate of {stated}"
    if isinstance(stated, Fixed):
        return Fixed(1 / stated.value, label=label)
    if isinstance(stated, LogNormal):
        return LogNormal(-stated.log_median, stated.log_sd, label=label)
    return Tabulated(tuple(np.reciprocal(stated.at_score(-SCORES)).tolist()), label=label)
