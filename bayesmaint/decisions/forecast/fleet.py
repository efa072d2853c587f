"""The units to forecast, each with its present age and its own law."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_whole
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.numerics.draws import spaced
from bayesmaint.decisions.forecast.mathematics import Future, Schedule, expected_failures, repaired, replaced
from bayesmaint.laws.base import Law
from bayesmaint.models.posterior import LIVES, Posterior
from bayesmaint.records.service import InService

SIMULATED_AT_MOST = 8_000_000  # units times draws
SIMULATED_AT_ONCE = 2**20  # it sets each part's random numbers, so another size would change every large forecast
MOST_UNITS, MOST_EACH = 200_000, 80_000  # and of those that are repaired event by event
FEW_KINDS = 4  # of failure: a unit counts once for each so many
FEWEST_DRAWS = 100
PLUG_IN_FUTURES = 4000
LOOKAHEAD = np.geomspace(1e-6, 1e4, 81)  # in multiples of the observed ages


@dataclass(frozen=True, eq=False)
class Fleet:
    simulates_each: ClassVar[bool] = False  # repairable unit, event by event

    posterior: Posterior
    in_service: InService
    draws: Array  # which of the fit's are used
    laws: list[Law]  # units by draws
    multiple: Array  # each unit's own multiple of the intensity

    @classmethod
    def of(cls, posterior: Posterior, new_units: int | None, cells: int = SIMULATED_AT_MOST) -> "Fleet":
        units = posterior.in_service if new_units is None else InService.new(as_whole(new_units, "units", 1, 10**9))
        if not units:
            raise InputError(
                f"units: {posterior.records.source} holds none in service. Say how many new units to forecast."
            )
        simulated = units.size if posterior.kind == LIVES or cls.simulates_each else len(units)
        weight, most = max(len(posterior.laws) // FEW_KINDS, 1), MOST_EACH if cls.simulates_each else MOST_UNITS
        if (simulated := simulated * weight) > most:
            raise InputError(f"units: this forecast takes at most {most // weight:,}. Forecast part of the fleet.")
        wanted = PLUG_IN_FUTURES if posterior.is_point else posterior.size
        draws = spaced(
            posterior.size, min(wanted, max(cells // (4 if cls.simulates_each else 1) // simulated, FEWEST_DRAWS))
        )
        rows = units.rows
        multiple = posterior.new_multiples(draws) if rows is None else posterior.known_multiples(rows, draws)
        return cls(posterior, units, draws, posterior.laws_of_rows(rows, draws), multiple)

    @property
    def units(self) -> pd.DataFrame:
        return self.in_service.units

    @property
    def ages(self) -> Array:
        return self.in_service.ages[:, None]

    def simulate(self, plan: Schedule, rng: np.random.Generator) -> tuple[Array, Array]:
        """The failures of each kind, and the planned renewals, of each row of units."""
        counts = self.units["count"].to_numpy(int)
        if self.posterior.kind != LIVES:
            together = counts[:, None] * self.multiple
            if self.posterior.unit_spread is not None and "row" not in self.units:  # new units, each its own
                together = self.posterior.new_multiples(self.draws, together=counts[0])
            failures, renewals = repaired(self.laws, self.ages, together, plan, rng)
            return failures, renewals * counts[:, None]
        return self._replaced(plan, rng, np.empty(0))[:2]

    def failures_by(self, times: Array, plan: Schedule, seed: int) -> Array:
        """The whole fleet's, with a row for each time."""
        if self.posterior.kind == LIVES:
            return self._replaced(plan, named_generator(seed, "fan"), times).so_far
        shorter = (replace(plan, horizon=np.minimum(plan.horizon, time)) for time in times)
        return np.array(
            [self.simulate(cut_short, named_generator(seed, "fan"))[0].sum(axis=(0, 1)) for cut_short in shorter]
        )

    def _replaced(self, plan: Schedule, rng: np.random.Generator, times: Array) -> Future:
        """Part by part, in blocks."""
        rows, shape = np.repeat(np.arange(len(self.units)), self.units["count"]), (len(self.units), self.draws.size)
        ages, horizons = self.ages, np.broadcast_to(plan.horizon, self.ages.shape)
        whole = Future(*(np.zeros(size, int) for size in [(len(self.laws), *shape), shape, (times.size, shape[1])]))
        step = max(SIMULATED_AT_ONCE // (shape[1] * len(self.laws)), 1)
        for each in np.split(rows, range(step, rows.size, step)):
            laws = [law if law.layout[0] == 1 else law[each] for law in self.laws]
            future = replaced(
                laws, self.posterior.location, ages[each], replace(plan, horizon=horizons[each]), rng, times
            )
            places, firsts = np.unique(each, return_index=True)
            whole.failures[:, places] += np.add.reduceat(future.failures, firsts, axis=1)
            whole.renewals[places] += np.add.reduceat(future.renewals, firsts)
            whole.so_far[:] += future.so_far
        return whole

    def chance_of_failure(self, plan: Schedule) -> Array:
        hazard = expected_failures(self.laws, self.ages, plan, self.posterior.location)[0].sum(axis=0)
        return -np.expm1(-hazard * self.multiple).mean(axis=1)

    def remaining_life(self, probabilities: list[float]) -> Iterator[Array]:
        """Predictive quantiles of the time to each unit's next failure, if it is left alone."""
        few: Any = slice(None, None, max(self.draws.size * len(self.units) // 200_000, 1))
        few = few if self.draws[few].size >= 40 else slice(None, None, max(self.draws.size // 40, 1))
        times, worn = self.posterior.horizon * LOOKAHEAD, list(self._worn(few))
        safe = np.maximum(self.posterior.location - self.ages[:, 0], 0.0)
        last = np.full(safe.size, times.size - 1)

        def level_at(place: Array) -> Array:
            hazard = sum(law.accumulated(start, start + times[place, None]) for law, start in worn)
            chance = -np.expm1(-hazard * self.multiple[:, few]).mean(axis=1)
            return np.log(-np.log1p(-chance.clip(1e-300, 1 - 1e-16)))

        ends = level_at(0 * last), level_at(last)
        for probability in probabilities:
            target, (low, high), (below, above) = np.log(-np.log1p(-probability)), (0 * last, last), ends
            while (high - low > 1).any():  # halve the way to two neighbouring times
                level = level_at(middle := (low + high) // 2)
                is_past = (level >= target) & (middle > low)
                low, below = np.where(is_past, low, middle), np.where(is_past, below, level)
                high, above = np.where(is_past, middle, high), np.where(is_past, level, above)
            # The curve is nearly straight on Weibull paper.
            share = ((target - below) / np.maximum(above - below, 1e-300)).clip(0, 1)
            yield np.where(ends[1] >= target, safe + times[low] * (times[1] / times[0]) ** share, np.inf)

    def _worn(self, few: slice) -> Iterator[tuple[Law, Array]]:
        """Each law of the next failure, and the units' ages on its clock."""
        return ((law[:, few], np.maximum(self.ages - self.posterior.location, 0.0)) for law in self.laws)
