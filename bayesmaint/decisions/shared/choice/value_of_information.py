"""The value of information: how far the expected cost would fall if the choice could wait for it.

EVPI is the expected value of perfect information, EVPPI that of one quantity, and EVSI that of a further sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_number, as_whole
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.text.wording import number
from bayesmaint.models.posterior import EVENTS, LIVES, Posterior
from bayesmaint.records.service import InService

SETTINGS = 150
COHORTS, PERIODS = 16, 8  # further records are simulated as counts, by present age and by part of the period
FUTURES_AT_ONCE = 500
MOST_DRAWS = 4000
NOTHING_TO_LEARN = "value of information: point estimates leave nothing to learn. Use draws, not --plug-in or numbers."
LEAST = partial(np.min, axis=0)


@dataclass(frozen=True, eq=False)
class LossTable:
    """The loss of each option in each draw, against the advice."""

    extra: Array  # options by draws: the cost beyond that of the advice, which is among them
    cost: float  # of which a gain is given as a share
    unknowns: dict[str, Array]  # the same draws of each parameter and cost
    watched: Posterior | None = None  # what watching a fleet would add to
    least: Callable[[Array], Array] = LEAST  # of the best choice in each column, if that is not of one option alone

    @classmethod
    def among(
        cls, costs: Array, advised: Array, unknowns: dict[str, Array], watched: Posterior | None = None
    ) -> "LossTable":
        """Of a choice among the rows of `costs`."""
        with np.errstate(invalid="ignore"):
            extra = np.fmin(np.vstack([costs - advised, np.zeros(advised.size)]), 1e200)
        return cls(extra, abs(advised.mean()), unknowns, watched)


def settings_among(optimum: Array, on_grid: bool = False, most: int = SETTINGS) -> Array:
    """Spread as the draws' own optima are, with never."""
    finite = optimum[np.isfinite(optimum)]
    settings = np.quantile(finite, np.linspace(0, 1, most), method="nearest") if finite.size else finite
    if (later := finite[finite > 0]).size and not on_grid:  # quantiles alone leave wide gaps in the tails
        low, high = np.quantile(later, [0.001, 0.98], method="nearest")
        settings = np.append(settings, np.geomspace(low, high, most))
    return np.unique(np.append(settings, np.inf))


def value_of_information(losses: LossTable, watch: float | None, units: int | None) -> pd.DataFrame:
    if losses.extra.shape[1] == 1:
        raise InputError(NOTHING_TO_LEARN)
    evpi = max(-losses.least(losses.extra).mean(), 0.0)
    values = {name: _evppi(draws, losses, evpi) for name, draws in losses.unknowns.items() if np.ptp(draws) > 0}
    values["everything"] = evpi
    if watch is not None:
        values |= _evsi(losses, as_number(watch, "watch"), units, evpi)
    table = pd.DataFrame({"value": values}).rename_axis("information").abs()
    return table.assign(cost_share=table["value"] / (losses.cost or 1))


def _evppi(draws: Array, losses: LossTable, evpi: float) -> float:
    """By binning: choose afresh within each narrow band of the quantity's draws."""
    bands = max(int(draws.size**0.5 / 1.5), 2)
    size = max(draws.size // bands, 2)
    firsts = np.linspace(0, draws.size, bands, endpoint=False).astype(int)
    sizes = np.diff(firsts, append=draws.size)
    means = np.add.reduceat(losses.extra[:, draws.argsort(kind="stable")], firsts, axis=1) / sizes
    gain = -losses.least(means) @ sizes / draws.size
    # Choosing on a band's own draws captures by chance about one part in `size` of what is left to know.
    return float(np.clip(evpi - (evpi - gain) * size / (size - 1), 0.0, evpi))


def _evsi(losses: LossTable, period: float, units: int | None, evpi: float) -> dict[str, float]:
    """By preposterior analysis, with the posterior after each simulated future found by importance sampling."""
    if losses.watched is None or losses.watched.kind not in (LIVES, EVENTS):
        raise InputError("watch: it is not offered for this question or these records. Leave it out.")
    if not losses.watched.minimal_repair:
        raise InputError("watch: it is not offered under imperfect repair. Leave it out.")
    posterior, step = losses.watched, -(-losses.extra.shape[1] // MOST_DRAWS)
    futures = _future_posteriors(posterior, period, units, step)
    gains = [-losses.least(losses.extra[:, ::step] @ weights.T) for weights in futures]
    return {f"watching for {number(period)} {posterior.time_unit}": min(np.concatenate(gains).mean(), evpi)}


def _future_posteriors(posterior: Posterior, period: float, units: int | None, step: int) -> Iterator[Array]:
    """Simulate further records from each draw, and reweight all the draws by them: futures by draws, in batches."""
    fleet = _cohorts(posterior, units)
    ages, counts = fleet.ages, fleet.counts.astype(int)
    edges = ages[:, None] + period * np.linspace(0, 1, PERIODS + 1)
    edges = np.maximum(edges - posterior.location, 0.0)[..., None]
    laws = posterior.laws_of_rows(fleet.rows, np.arange(0, posterior.size, step))
    each = [law[:, None].accumulated(edges[:, :-1], edges[:, 1:]) for law in laws]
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


def _cohorts(posterior: Posterior, units: int | None) -> InService:
    if units is not None:
        return InService.new(as_whole(units, "units", 1, 10**9))
    if not posterior.in_service:
        raise InputError("watch: the records hold no unit that is still in service. Say how many new `units` to watch.")
    return posterior.in_service.cohorts(COHORTS, by_covariates=posterior.by_row is not None)
