"""The value of information: how far the expected cost rate would fall if the choice could wait for it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayesmaint.core.arrays import Array, named_generator
from bayesmaint.core.draws import by_label
from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import as_number, as_whole
from bayesmaint.core.wording import number
from bayesmaint.models.posterior import LIVES, Posterior

if TYPE_CHECKING:
    from bayesmaint.decisions.shared.preventive import PreventiveDecision

SETTINGS = 150
COHORTS, PERIODS = 16, 8  # further records are simulated as counts, by present age and by part of the period
FUTURES_AT_ONCE = 500
MOST_DRAWS = 4000


def value_of_information(plan: "PreventiveDecision", watch: float | None, units: int | None) -> pd.DataFrame:
    if plan.posterior.is_point:
        raise InputError("value of information: point estimates leave nothing to learn. Leave out --plug-in.")
    chosen = plan.pricing.reported(plan.limited.unrestricted)
    extra = plan.pricing.alternatives(_settings(plan), chosen.recommended) - chosen.cost  # settings by draws
    extra = np.minimum(np.vstack([extra, np.zeros(chosen.cost.size)]), 1e200)
    perfect = -extra.min(axis=0).mean()

    samples = plan.posterior.samples
    parameters = by_label(samples[[name for name in samples if name in (plan.fit.model.domains or samples)]])
    uncertain = {name: draws for name, draws in (parameters | plan.inputs.drawn).items() if np.ptp(draws) > 0}
    values = {name: _of_knowing(draws, extra, perfect) for name, draws in uncertain.items()} | {"everything": perfect}
    if watch is not None:
        if not getattr(plan.fit.model, "is_poisson", True):
            raise InputError("watch: it is not offered under imperfect repair. Leave it out.")
        period, step = as_number(watch, "watch"), -(-chosen.cost.size // MOST_DRAWS)
        gains = [
            -(weights @ extra[:, ::step].T).min(axis=1)
            for weights in _future_posteriors(plan.posterior, period, units, step)
        ]
        values[f"watching for {number(period)} {plan.posterior.time_unit}"] = min(np.concatenate(gains).mean(), perfect)
    table = pd.DataFrame({"value": values}).rename_axis("information").abs()
    return table.assign(cost_share=table["value"] / (chosen.cost.mean() or 1))


def _settings(plan: "PreventiveDecision") -> Array:
    optimum, step = plan.limited.unrestricted.optimum, plan.limited.kept.step
    finite = optimum[np.isfinite(optimum)]
    settings = np.quantile(finite, np.linspace(0, 1, SETTINGS), method="nearest") if finite.size else finite
    if finite.size and step is None:  # quantiles alone leave wide gaps in the tails
        low, high = np.quantile(finite, [0.001, 0.98], method="nearest")
        settings = np.append(settings, np.geomspace(low, high, SETTINGS))
    return np.unique(np.append(settings, np.inf))


def _of_knowing(draws: Array, extra: Array, perfect: float) -> float:
    """Choose afresh within each narrow band of the quantity's draws."""
    bands = max(int(draws.size**0.5 / 1.5), 2)
    size = draws.size // bands
    firsts = np.linspace(0, draws.size, bands, endpoint=False).astype(int)
    gain = -np.add.reduceat(extra[:, draws.argsort(kind="stable")], firsts, axis=1).min(axis=0).sum() / draws.size
    # Choosing on a band's own draws captures by chance about one part in `size` of what is left to know.
    return float(np.clip(perfect - (perfect - gain) * size / (size - 1), 0.0, perfect))


def _future_posteriors(posterior: Posterior, period: float, units: int | None, step: int) -> Iterator[Array]:
    """Simulate further records from each draw, and reweight all the draws by them: futures by draws, in batches."""
    ages, counts = _cohorts(posterior, units)
    edges = ages[:, None] + period * np.linspace(0, 1, PERIODS + 1)
    edges = np.maximum(edges - posterior.location, 0.0)[..., None]
    each = [law[::step].accumulated(edges[:, :-1], edges[:, 1:]) for law in posterior.laws.values()]
    hazards = np.stack(each, axis=2).clip(1e-300, 1e9)  # cohorts by periods by kinds of failure by draws
    rng, draws = named_generator(posterior.seed, "futures"), hazards.shape[-1]

    if posterior.kind == LIVES:  # each part fails in one period by one mode, or outlasts them all
        total = hazards.sum(axis=2, keepdims=True)
        chances = (np.exp(total - total.cumsum(axis=1)) * -np.expm1(-total) * hazards / total).reshape(
            ages.size, -1, draws
        )
        chances = np.concatenate([chances, np.exp(-total.sum(axis=1))], axis=1).clip(1e-300)
        chances /= chances.sum(axis=1, keepdims=True)
        seen = rng.multinomial(counts, np.moveaxis(chances, -1, 0)).reshape(draws, -1)
        log_terms, offset = np.log(chances.reshape(-1, draws)), np.zeros(draws)
    else:
        expected = (hazards * counts[:, None, None, None]).reshape(-1, draws).clip(max=1e15)
        seen, log_terms, offset = rng.poisson(expected.T), np.log(expected), expected.sum(axis=0)
    for first in range(0, draws, FUTURES_AT_ONCE):
        yield softmax(seen[first : first + FUTURES_AT_ONCE] @ log_terms - offset, axis=1)


def _cohorts(posterior: Posterior, units: int | None) -> tuple[Array, Array]:
    if units is not None:
        return np.zeros(1), np.array([as_whole(units, "units", 1, 10**9)])
    fleet = posterior.records.in_service
    if fleet.empty:
        raise InputError("watch: the records hold no unit that is still in service. Say how many new `units` to watch.")
    cohort = fleet["age"].rank(method="dense", pct=True).mul(COHORTS).apply(np.ceil)
    totals = fleet.assign(age=fleet["age"] * fleet["count"]).groupby(cohort)[["age", "count"]].sum()
    return (totals["age"] / totals["count"]).to_numpy(), totals["count"].to_numpy(int)
