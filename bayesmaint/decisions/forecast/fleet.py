"""The units to forecast, each with its present age and its own law."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesmaint.core.arrays import Array
from bayesmaint.core.draws import spaced
from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import as_whole
from bayesmaint.decisions.forecast.mathematics import Schedule, expected_failures, repaired, replaced
from bayesmaint.laws.base import Law
from bayesmaint.models.posterior import LIVES, Posterior

SIMULATED_AT_MOST = 8_000_000  # units times draws
FEWEST_DRAWS = 100
PLUG_IN_FUTURES = 4000
LOOKAHEAD = np.geomspace(1e-6, 1e4, 81)  # in multiples of the observed ages


@dataclass(frozen=True, eq=False)
class Fleet:
    simulates_each: ClassVar[bool] = False  # repairable unit, event by event

    posterior: Posterior
    units: pd.DataFrame  # `age` and `count`, by name
    draws: Array  # which of the fit's are used
    laws: list[Law]  # units by draws
    multiple: Array  # each unit's own multiple of the intensity

    @classmethod
    def of(cls, posterior: Posterior, new_units: int | None, cells: int = SIMULATED_AT_MOST) -> "Fleet":
        units = posterior.records.in_service
        if new_units is not None:
            units = pd.DataFrame(
                {"age": 0.0, "count": as_whole(new_units, "units", 1, 10**9)}, pd.Index(["new"], name="unit")
            )
        elif units.empty:
            raise InputError(
                f"units: {posterior.records.source} holds none in service. Say how many new units to forecast."
            )
        simulated = units["count"].sum() if posterior.kind == LIVES or cls.simulates_each else len(units)
        if simulated > SIMULATED_AT_MOST // FEWEST_DRAWS:
            raise InputError(
                f"units: a forecast takes at most {SIMULATED_AT_MOST // FEWEST_DRAWS:,}. Forecast part of the fleet."
            )
        wanted = PLUG_IN_FUTURES if posterior.is_point else posterior.size
        draws = spaced(
            posterior.size, min(wanted, max(cells // (4 if cls.simulates_each else 1) // simulated, FEWEST_DRAWS))
        )
        rows = units["row"].to_numpy() if new_units is None else None
        multiple = posterior.new_multiples(draws) if rows is None else posterior.known_multiples(rows, draws)
        return cls(posterior, units, draws, posterior.laws_of_rows(rows, draws), multiple)

    @property
    def ages(self) -> Array:
        return self.units[["age"]].to_numpy(float)

    def simulate(self, plan: Schedule, rng: np.random.Generator) -> tuple[Array, Array]:
        """The failures of each kind, and the planned renewals, of each row of units."""
        counts = self.units["count"].to_numpy(int)
        if self.posterior.kind != LIVES:
            together = counts[:, None] * self.multiple
            if self.posterior.unit_spread is not None and "row" not in self.units:  # new units, each its own
                together = self.posterior.new_multiples(self.draws, together=counts[0])
            failures, renewals = repaired(self.laws, self.ages, together, plan, rng)
            return failures, renewals * counts[:, None]
        each = np.repeat(np.arange(counts.size), counts)
        laws = [law if law.layout[0] == 1 else law[each] for law in self.laws]
        plan = replace(plan, horizon=np.broadcast_to(plan.horizon, self.ages.shape)[each])
        failures, renewals = replaced(laws, self.posterior.location, self.ages[each], plan, rng)
        firsts = counts.cumsum() - counts
        return np.add.reduceat(failures, firsts, axis=1), np.add.reduceat(renewals, firsts)

    def chance_of_failure(self, plan: Schedule) -> Array:
        hazard = expected_failures(self.laws, self.ages, plan, self.posterior.location)[0].sum(axis=0)
        return -np.expm1(-hazard * self.multiple).mean(axis=1)

    def remaining_life(self, probabilities: list[float]) -> Iterator[Array]:
        """Predictive quantiles of the time to each unit's next failure, if it is left alone."""
        few: Any = slice(None, None, max(self.draws.size * len(self.units) // 200_000, 1))
        few = few if self.draws[few].size >= 40 else slice(None, None, max(self.draws.size // 40, 1))
        times, worn = self.posterior.horizon * LOOKAHEAD, list(self._worn(few))
        safe, levels = np.maximum(self.posterior.location - self.ages[:, 0], 0.0), []
        for time in times:
            hazard = sum(law.accumulated(start, start + time) for law, start in worn) * self.multiple[:, few]
            levels.append(np.log(-np.log1p(np.expm1(-hazard).mean(axis=1).clip(-1 + 1e-16, -1e-300))))
        curve, units = np.array(levels), np.arange(len(self.units))
        for probability in probabilities:  # the curve is nearly straight on Weibull paper
            target = np.log(-np.log1p(-probability))
            after = (curve >= target).argmax(axis=0).clip(1)
            below, above = curve[after - 1, units], curve[after, units]
            share = ((target - below) / np.maximum(above - below, 1e-300)).clip(0, 1)
            yield np.where(curve[-1] >= target, safe + times[after - 1] * (times[1] / times[0]) ** share, np.inf)

    def _worn(self, few: slice) -> Iterator[tuple[Law, Array]]:
        """Each law of the next failure, and the units' ages on its clock."""
        return ((law[:, few], np.maximum(self.ages - self.posterior.location, 0.0)) for law in self.laws)
