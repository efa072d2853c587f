"""Rival models by how well they predict, with the decision under each in view."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.draws import CHAINS
from bayesmaint.core.results.collection import Collection
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.results.result import Account, Result
from bayesmaint.core.text.wording import listed
from bayesmaint.models.base import Model
from bayesmaint.models.catalogue import MODELS_FOR
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.pointwise.predictive import HIGHEST_K, LeaveOneOut, leave_one_out
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.table import Source
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import HazardRecords, Records

CLOSE = 2.0  # differences within this many standard errors, or this many units of log density, settle nothing


def compare_models(
    candidates: Records | Source | Mapping[str, HazardFit] | Iterable[HazardFit],
    decide: Callable[[Any], Result] | None = None,
) -> "ModelComparison":
    """Rank fits of the same records by ArviZ's LOO, leaving out whole units. Given records, fit every family to them.

    The result maps each name to its fit, or to what `decide` makes of that fit.

    >>> import bayesmaint as bm
    >>> ranking = bm.compare_models(bm.read_events("data/switches.csv"))  # simulated data
    >>> list(ranking)[-1]
    'constant'
    """
    if isinstance(candidates, str | PathLike | pd.DataFrame):
        candidates = read_records(candidates)
    if isinstance(candidates, Records):
        return ranked({model.name: partial(model().fit, candidates) for model in rivals_for(candidates)}, decide)
    if not isinstance(candidates, Mapping):
        candidates = {repr(getattr(fit, "model", fit)): fit for fit in candidates}
    return ranked({name: partial(candidates.get, name) for name in candidates}, decide)


def rivals_for(records: Records) -> list[type[Model[Any]]]:
    if isinstance(records, NoRecords):
        raise InputError(
            "compare_models: models are ranked by how they predict records, and there are none. Give some."
        )
    models = MODELS_FOR[type(records)]
    if len(models) == 1 and not isinstance(records, HazardRecords):
        raise InputError(
            f"compare_models: the records of {records.source} admit one model only, {models[0].name}, so there is "
            "nothing to compare. Leave it out."
        )
    return models


def ranked(fitters: Mapping[str, Callable[[], Any]], decide: Callable[[Any], Result] | None) -> "ModelComparison":
    """A model that cannot be fitted, or that the question does not take, is reported and stops nothing."""
    fits, scores, notices = _scored(fitters)
    order = sorted(scores, key=lambda name: -scores[name].copies @ scores[name].log_density)
    members: dict[str, Any] = {}
    refusals = []
    for name in order:
        try:
            members[name] = decide(fits[name]) if decide else fits[name]
        except InputError as error:
            refusals.append(error)
            although = "" if members else ", although it predicts better than any that are shown"
            notices.append(Notice("model_left_out", f"{name} was left out{although}: {error}"))
    if not members:
        raise refusals[0]

    best, rows = scores[next(iter(members))], {}
    for name in members:
        density, _, copies, _ = scores[name]
        behind = best.log_density - density
        standard_error = np.sqrt(copies @ (behind - np.average(behind, weights=copies)) ** 2)
        rows[name] = {"elpd": copies @ density, "behind": copies @ behind, "behind_se": standard_error}
        notices += _on_reliability(name, scores[name], fits[name].size)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    return ModelComparison("model", members, table, tuple(notices), best_is_left_out=order[0] not in members)


def _scored(
    fitters: Mapping[str, Callable[[], Any]],
) -> tuple[dict[str, HazardFit], dict[str, LeaveOneOut], list[Notice]]:
    fits: dict[str, HazardFit] = {}
    scores, notices = {}, []
    for name, fitter in fitters.items():
        try:
            fit = fitter()
            if not isinstance(fit, HazardFit):
                raise InputError("give fits of lifetimes, event logs or counts. Other records admit one model only.")
            if fits and fit.records.labels != next(iter(fits.values())).records.labels:
                raise InputError("it does not tell the same kinds of failure apart, so its score is of another thing.")
            scores[name], fits[name] = leave_one_out(fit), fit
        except InputError as error:
            notices.append(Notice("model_left_out", f"{name} was left out: {error}"))
    if not fits:
        raise InputError(notices[0].message if notices else "compare_models: there is nothing to compare.")
    first, *others = (
        fit.records.episodes[["subject", "role", "start", "stop", "weight", "copies"]] for fit in fits.values()
    )
    if not all(first.equals(other) for other in others):
        raise InputError("compare_models: the fits rest on different records. Fit the same ones.")
    return fits, scores, notices


def _on_reliability(name: str, score: LeaveOneOut, size: int) -> Iterator[Notice]:
    if doubtful := int(score.copies @ (score.pareto_k > score.highest_k)):
        would_help = score.pareto_k.max() <= HIGHEST_K and score.draws + CHAINS > size
        message = f"{name}: {doubtful:,} of the units sway the fit too much for LOO to be reliable"
        remedy = f" with {score.draws:,} draws. Ask for more" if would_help else ""
        yield Notice("loo_unreliable", f"{message}{remedy}.")


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison(Collection[Any]):
    """Best first. `elpd` is the expected log predictive density, and `behind` how far it falls short of the best."""

    scores: pd.DataFrame
    on_ranking: tuple[Notice, ...]  # the warnings that are not its members'
    best_is_left_out: bool = False  # because the question does not take that model

    def remarks(self) -> Iterable[Notice]:
        return (*self.on_ranking, *super().remarks())

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        headlines = super().summary(level)
        if all(isinstance(member, HazardFit) for member in self.values()):  # their parameters do not line up
            headlines = pd.DataFrame(
                {"probability_wear_out": {name: np.nan if fit.groups else fit.wear_out for name, fit in self.items()}}
            )
        repeats = [len(member.leaves()) if isinstance(member, Collection) else 1 for member in self.values()]
        return (
            self.scores.loc[self.scores.index.repeat(repeats)]
            .set_axis(headlines.index)
            .rename_axis("model")
            .join(headlines)
        )

    def account(self, level: float) -> Account:
        account, (best, *rest) = super().account(level), self.scores.index
        close = [
            name
            for name in rest
            if self.scores.loc[name, "behind"] < CLOSE * max(self.scores.loc[name, "behind_se"], 1)
        ]
        doubt = f", but the records cannot tell it from {listed(close)}" if close else ""
        opening = "Of those that can answer the question, the" if self.best_is_left_out else "The"
        verdict = (
            f"{opening} {best} model predicts best{doubt}." if rest else f"Only the {best} model is in the running."
        )
        return Account([verdict, *account.answer], account.tables, account.basis)

    def figures(self, level: float) -> dict[str, Any]:
        return super().figures(level) | {"loo": self.scores.to_dict("index")}
