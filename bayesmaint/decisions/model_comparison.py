"""Rival models by how well they predict, with the decision under each in view."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.collection import Collection
from bayesmaint.core.draws import CHAINS
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.notices import Notice
from bayesmaint.core.result import Account, Result
from bayesmaint.core.wording import listed
from bayesmaint.models.catalogue import MODELS_FOR
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.predictive import HIGHEST_K, leave_one_out
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.table import Source
from bayesmaint.records.base import HazardRecords

CLOSE = 2.0  # differences within this many standard errors, or this many units of log density, settle nothing


def compare_models(
    candidates: HazardRecords | Source | Mapping[str, HazardFit] | Iterable[HazardFit],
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
        if not isinstance(records := read_records(candidates), HazardRecords):
            raise InputError(f"{records.source}: compare_models needs lifetimes, an event log or counts.")
        candidates = records
    if isinstance(candidates, HazardRecords):
        return ranked({model.name: partial(model().fit, candidates) for model in MODELS_FOR[type(candidates)]}, decide)
    if not isinstance(candidates, Mapping):
        candidates = {repr(getattr(fit, "model", fit)): fit for fit in candidates}
    return ranked({name: partial(candidates.get, name) for name in candidates}, decide)


def ranked(makers: Mapping[str, Callable[[], Any]], decide: Callable[[Any], Result] | None) -> "ModelComparison":
    """A model that cannot be fitted is reported, and stops nothing."""
    fits: dict[str, HazardFit] = {}
    scores, notices = {}, []
    for name, make in makers.items():
        try:
            fit = make()
            if not isinstance(fit, HazardFit):
                raise InputError("give fits of lifetimes, event logs or counts.")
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

    order = sorted(scores, key=lambda name: -scores[name].copies @ scores[name].log_density)
    rows = {}
    for name in order:
        density, pareto_k, copies, draws = scores[name]
        behind = scores[order[0]].log_density - density
        standard_error = np.sqrt(copies @ (behind - np.average(behind, weights=copies)) ** 2)
        rows[name] = {"elpd": copies @ density, "behind": copies @ behind, "behind_se": standard_error}
        if doubtful := int(copies @ (pareto_k > scores[name].highest_k)):
            would_help = pareto_k.max() <= HIGHEST_K and draws + CHAINS > fits[name].size
            message = f"{name}: {doubtful:,} of the units sway the fit too much for LOO to be reliable"
            remedy = f" with {draws:,} draws. Ask for more" if would_help else ""
            notices.append(Notice("loo_unreliable", f"{message}{remedy}."))
    members = {name: decide(fits[name]) if decide else fits[name] for name in order}
    return ModelComparison(
        "model", members, pd.DataFrame.from_dict(rows, orient="index").rename_axis("model"), tuple(notices)
    )


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison(Collection[Any]):
    """Best first. `elpd` is the expected log predictive density, and `behind` how far it falls short of the best."""

    scores: pd.DataFrame
    _notices: tuple[Notice, ...]

    def remarks(self) -> Iterable[Notice]:
        return (*self._notices, *super().remarks())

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
        verdict = f"The {best} model predicts best{doubt}." if rest else f"Only the {best} model is in the running."
        return Account([verdict, *account.answer], account.tables, account.basis)

    def figures(self, level: float) -> dict[str, Any]:
        return super().figures(level) | {"loo": self.scores.to_dict("index")}
