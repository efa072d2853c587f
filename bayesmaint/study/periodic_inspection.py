"""How `inspect` and `proof-test` come by their fits: each reads tables of its own, and chooses its own default."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from bayesmaint.core.collection import Collection
from bayesmaint.core.distributions import SCORES, Distribution, Fixed, LogNormal, Tabulated
from bayesmaint.core.errors import InputError, prefixed
from bayesmaint.core.result import Result
from bayesmaint.core.uncertain import Domain, Uncertain, as_distribution, as_number
from bayesmaint.decisions.proof_test.terms import as_coverage
from bayesmaint.decisions.shared.looking import check_draws
from bayesmaint.models.onset_and_delay import OnsetAndDelay
from bayesmaint.reading.any_kind import opened, read_records
from bayesmaint.reading.histories import as_histories, read_inspection_histories
from bayesmaint.reading.looks import kind_of_looks, refuse_doubtful_layout
from bayesmaint.reading.proof_tests import read_proof_tests
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import Records
from bayesmaint.records.findings import InspectionHistories
from bayesmaint.records.inspections import DefectRecords
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.study.fitting import Keys, Recipe

FACTORS = 200  # equally likely values of one factor of a product


def inspect(recipe: Recipe, decide: Callable[..., Result], minimum: float | None) -> Result:
    check_draws(recipe.sampling.get("draws"))
    if recipe.is_saved:
        return decide(recipe.fit())
    if recipe.file is None and not recipe.priors:
        raise InputError("give a file of inspection histories, or state both --time-to-defect and --pf-interval.")
    records = _records(recipe, "histories", read_inspection_histories, ["unit"])
    records = as_histories(records) if isinstance(records, Lifetimes) else records
    if not isinstance(records, InspectionHistories | DefectRecords | NoRecords):
        raise InputError(f"{records.source}: it holds no inspections. Give the columns unit, time and found.")
    if minimum is not None and not isinstance(records, DefectRecords) and not _shows_delays(records):
        recipe = replace(recipe, priors={"pf_interval": as_number(minimum, "min_pf_interval")} | recipe.priors)
    if not isinstance(records, InspectionHistories):
        own = {"name": OnsetAndDelay.name} if recipe.file is None else {}
        return decide(replace(recipe, model=own | recipe.model).fit(records))
    pool, recipe = recipe.model.get("pool") or "full", replace(recipe, model=recipe.model | {"pool": None})
    if pool == "full":
        return decide(recipe.fit(records))
    if pool != "none" or len(records.groups) < 2:
        raise InputError("pool: inspection histories take full, or none if a column 'group' names several groups.")
    plans = {}
    for name, group in records.groups.items():
        with prefixed(f"group {name!r}"):
            plans[name] = decide(recipe.fit(group))
    return Collection("group", plans)


def proof_test(recipe: Recipe, decide: Callable[..., Result], terms: Keys) -> Result:
    check_draws(recipe.sampling.get("draws"))
    if recipe.is_saved:
        return decide(recipe.fit())
    if recipe.file is None and not (recipe.priors or recipe.published or recipe.model.get("prior_fit")):
        raise InputError(
            "give a file of proof tests, or state how often a unit fails, as in --failure-rate 0.01..0.05."
        )
    records = _records(recipe, "proof-tests", partial(read_proof_tests, renews=terms["renews"]), [])
    is_constant = recipe.priors.keys() <= {"rate", "failure_rate", "scale", "b10", "b50"} and not recipe.published
    usual = "constant" if records.kind in ("counts", "events") else "exponential" if is_constant else None
    model, priors = {"name": usual} | recipe.model, dict(recipe.priors)
    if (rate := priors.pop("failure_rate", None)) is not None:
        if model["name"] not in ("constant", "exponential") or priors:
            raise InputError("failure_rate: it states a constant rate. Leave out the other priors and the model.")
        if terms.get("coverage") is not None and not (isinstance(records, NoRecords) or terms.get("all_failures")):
            rate = _rate_found(rate, terms["coverage"])
        priors = {"rate": rate} if model["name"] == "constant" else {"scale": _mean_life(rate)}
    return decide(replace(recipe, model=model, priors=priors).fit(records))


def _shows_delays(records: Records) -> bool:
    if not isinstance(records, InspectionHistories):
        return False
    totals = records.totals()
    return bool(records.usual_gap and totals["defects"] + totals["failures"])


def _records(recipe: Recipe, kind: str, reader: Callable[..., Records], needed: list[str]) -> Records:
    """A table of findings is of this kind if it has the `needed` columns too. Any other is read as usual."""
    if recipe.file is None or recipe.published:
        return recipe.records()
    table, found, labels = opened(recipe.file, dict(recipe.reading))
    if "kind" not in recipe.data:
        if kind == "histories" and kind_of_looks(table) == "proof-tests":
            raise InputError(
                f"{table.name}: it reads as tests of whether units work, which are for `bayesmaint proof-test`. If it "
                "holds inspections, write sound or defective for what each found."
            )
        has_findings = "found" in table or (kind == "proof-tests" and "tests" in table)
        found = kind if has_findings and all(column in table for column in needed) else found
        if not has_findings:
            refuse_doubtful_layout(table)
    if found != kind:
        return read_records(table, kind=found, **labels)
    if labels.pop("covariates", None):
        raise InputError(f"{table.name}: a table of {kind} takes no covariates. Leave them out.")
    return reader(table, **labels)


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
