"""What a fit predicts of its own records: leave-one-out densities, and replicated numbers of failures."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.numerics.draws import CHAINS, spaced
from bayesmaint.core.results.arviz_versions import pointwise_loo
from bayesmaint.core.results.intervals import tail_of
from bayesmaint.models.pointwise.virtual_age import replicated
from bayesmaint.records.counts import Counts
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.observations import Points, Spans

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard_fit import HazardFit

CELLS = 8_000_000  # episodes times draws
FEWEST_DRAWS = 100
AGES_CHECKED = 8
HIGHEST_K, FEWEST_FOR_LOO = 0.7, 40


class LeaveOneOut(NamedTuple):
    """One value for each subject, which stands for `copies` like units."""

    log_density: Array
    pareto_k: Array
    copies: Array
    draws: int

    @property
    def highest_k(self) -> float:
        """The largest Pareto k that so many draws can bear. It is ArviZ's `good_k`."""
        return min(1 - 1 / np.log10(self.draws), HIGHEST_K)


def leave_one_out(fit: "HazardFit") -> LeaveOneOut:
    episodes = _episodes(fit)
    if fit.is_plug_in:
        raise InputError("LOO needs a posterior, not a point estimate. Leave out --plug-in.")
    if fit.size < FEWEST_FOR_LOO:
        raise InputError(f"LOO needs at least {FEWEST_FOR_LOO} draws. Give more.")
    draws = spaced(fit.size, min(fit.size, _affordable_draws(fit, len(episodes)).size))  # none twice
    pointwise = fit.pointwise
    assert pointwise
    log_likelihood = pointwise.log_likelihood(fit.whole.samples, draws).T.reshape(CHAINS, -1, pointwise.copies.size)
    efficiency = min(fit.diagnostics.ess_bulk / draws.size, 1.0)
    return LeaveOneOut(*pointwise_loo(log_likelihood, efficiency), pointwise.copies.astype(float), draws.size)


def replicated_failures(fit: "HazardFit", source: "HazardFit", level: float) -> pd.DataFrame:
    """The fleet's failures up to each of several ages: as recorded, and as the draws of `source` would have them."""
    episodes, rng = _episodes(fit), named_generator(fit.seed, "replicates")
    failed, is_lifetimes = episodes[episodes["role"] != "exposure"], isinstance(fit.records, Lifetimes)
    windows = follow_up(episodes, rng) if is_lifetimes else episodes[episodes["role"] == "exposure"]
    marks = (
        np.quantile(failed["stop"], np.arange(1, AGES_CHECKED) / AGES_CHECKED, method="nearest") if len(failed) else []
    )
    marks = marks if (failed["role"] != "exact").any() else np.linspace(0, episodes["stop"].max(), AGES_CHECKED + 1)[1:]
    ages = np.unique(np.append(marks, episodes["stop"].max()))
    ages = ages[-1:] if isinstance(fit.records, Counts) else ages  # counts have no ages, only a total
    draws = _affordable_draws(source, 4 * len(windows))
    if fit.model.minimal_repair:
        totals = _failures(source, windows, source is fit, ages, draws, rng)
    else:
        totals = replicated(source, ages, draws, rng)
    bands = np.quantile(
        np.cumsum(totals, axis=0), [0.5, tail_of(level), 1 - tail_of(level)], axis=1, method="inverted_cdf"
    )
    observed = [int((failed["weight"] * failed["copies"])[failed["stop"] <= age].sum()) for age in ages]
    columns = dict(zip(["predicted", "predicted_lower", "predicted_upper"], bands, strict=True))
    table = pd.DataFrame({"observed": observed, **columns}, pd.Index(ages + fit.model.location, name="age"))
    table = table.set_axis(pd.Index(["all"], name="age")) if isinstance(fit.records, Counts) else table
    table.attrs["interval"] = "predictive"
    return table


def _failures(
    fit: "HazardFit", windows: pd.DataFrame, by_row: bool, ages: Array, draws: Array, rng: np.random.Generator
) -> list[Array]:
    """Between each age and the next."""
    laws = fit.posterior.laws_of_rows(windows["row"].to_numpy() if by_row else None, draws)
    start, stop = (windows[[edge]].to_numpy(float) for edge in ("start", "stop"))
    at_risk = np.tile((windows["weight"] * windows["copies"]).to_numpy(int)[:, None], draws.size)
    multiple, totals = fit.posterior.new_multiples(draws, windows["subject"].to_numpy()), []
    for low, high in zip([0.0, *ages[:-1]], ages, strict=True):
        hazard = np.minimum(sum(law.accumulated(start.clip(low, high), stop.clip(low, high)) for law in laws), 1e12)
        if isinstance(fit.records, Lifetimes):
            at_risk = at_risk - (new := rng.binomial(at_risk, -np.expm1(-hazard)))
        else:
            new = rng.poisson((at_risk * hazard * multiple).clip(max=1e15))
        totals.append(new.sum(axis=0, dtype=float))
    return totals


def _episodes(fit: "HazardFit") -> pd.DataFrame:
    episodes = fit.model.modelled(fit.records).episodes
    if episodes.empty:
        raise InputError(f"{fit.records.source}: there are no records here to predict.")
    return episodes


def follow_up(episodes: pd.DataFrame, rng: np.random.Generator, one_by_one: bool = False) -> pd.DataFrame:
    """How long each part would have been watched had it not failed: a draw from the Kaplan-Meier law of censoring."""
    spells = episodes[(episodes["role"] != "exposure") | (episodes["label"] == "")]
    parts = spells.groupby("subject", as_index=False).agg(
        row=("row", "first"), start=("start", "min"), stop=("stop", "max"), copies=("copies", "first")
    )
    if one_by_one:
        parts = parts.loc[parts.index.repeat(parts["copies"])].assign(copies=1).reset_index(drop=True)
    failed = parts["subject"].isin(spells.loc[spells["role"] != "exposure", "subject"])
    watched = Spans.merged(parts["start"], parts["stop"], parts["copies"])
    ages, leaving = Points.merged(parts.loc[~failed, "stop"], parts.loc[~failed, "copies"])
    hazard = np.append(0.0, -np.log1p(-(leaving / watched.covering(ages)).clip(max=1 - 1e-12)).cumsum())
    reached = hazard[np.searchsorted(ages, parts["stop"])] + rng.exponential(size=len(parts))
    imputed = np.append(ages, parts["stop"].max())[np.searchsorted(hazard[1:], reached)]
    return parts.assign(stop=parts["stop"].where(~failed, imputed), weight=1)


def _affordable_draws(fit: "HazardFit", rows: int) -> Array:
    if rows > CELLS // FEWEST_DRAWS:
        raise InputError(f"{fit.records.source}: there are too many records for this check. Try it on a part of them.")
    return spaced(fit.size, min(max(fit.size, FEWEST_DRAWS), CELLS // rows))
