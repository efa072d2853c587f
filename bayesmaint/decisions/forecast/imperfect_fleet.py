"""The units to forecast, when a repair makes each younger (Kijima's virtual age)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import floored_log
from bayesmaint.decisions.forecast.fleet import Fleet
from bayesmaint.decisions.forecast.mathematics import Schedule, expected_failures, imperfectly_repaired, stretches
from bayesmaint.laws.base import Law
from bayesmaint.records.gaps import Gaps

MOST_OVERHAULS = 200  # of one unit, which are simulated one by one


class ImperfectFleet(Fleet):
    """Each unit goes on from the virtual ages that its own history gives it."""

    simulates_each = True
    laws: list[Any]

    @cached_property
    def virtual(self) -> list[tuple[Array, Array]]:
        """For each type of failure: the virtual ages now, and just after the last job."""
        if "row" not in self.units:
            return [(np.zeros((1, self.draws.size)),) * 2] * len(self.laws)
        ages, logged = [], self.posterior.records.units["row"]
        present = logged.isin(self.units["row"]).to_numpy()
        laws: list[Any] = self.posterior.laws_of_rows(logged.to_numpy(), self.draws)
        for label, law in zip(self.posterior.laws, laws, strict=True):
            gaps = Gaps.of(self.posterior.records, label)
            last = np.append(gaps.depth[1:] == 0, True) & present[gaps.unit]
            blocks = np.array_split(np.arange(self.draws.size), -(-gaps.unit.size * self.draws.size // 1_000_000))
            law_by_gap = law if law.layout[0] == 1 else law[gaps.unit]
            before = np.hstack([law_by_gap[:, block].process.before_gaps(*gaps.history)[last] for block in blocks])
            ages.append((before + gaps.length[last, None], before))
        return ages

    def simulate(self, plan: Schedule, rng: np.random.Generator) -> tuple[Array, Array]:
        counts = self.units["count"].to_numpy(int)
        each, renewals = np.repeat(np.arange(counts.size), counts), expected_failures([], self.ages, plan)[1]
        if renewals.max() > MOST_OVERHAULS:
            raise InputError(f"interval: it makes over {MOST_OVERHAULS} overhauls of one unit. Shorten the horizon.")
        plan, failures = replace(plan, horizon=np.broadcast_to(plan.horizon, self.ages.shape)[each]), []
        frailties = self.multiple if len(self.multiple) == 1 else self.multiple[each]
        if "row" not in self.units:  # new units, each with its own
            frailties = self.posterior.new_multiples(self.draws, np.arange(each.size))
        for law, (now, before) in zip(self.laws, self.virtual, strict=True):
            process = (law if law.layout[0] == 1 else law[each]).process.multiplied(floored_log(frailties))
            failures.append(imperfectly_repaired(process, (now[each], before[each]), self.ages[each], plan, rng))
        renewals = np.broadcast_to(renewals * counts[:, None], (counts.size, self.draws.size))
        return np.add.reduceat(np.array(failures), counts.cumsum() - counts, axis=1), renewals

    def chance_of_failure(self, plan: Schedule) -> Array:
        hazard: Any = 0.0
        for law, (age, _) in zip(self.laws, self.virtual, strict=True):
            for time in stretches(plan.horizon + 0 * self.ages, plan.first_renewal(self.ages), plan):
                hazard = hazard + law.first_failure.accumulated(age, age + time)
                age = (age + time) * (1 - law.process.overhaul_effect)
        return -np.expm1(-hazard * self.multiple).mean(axis=1)

    def _worn(self, few: slice) -> Iterator[tuple[Law, Array]]:
        return ((law[:, few].first_failure, now[:, few]) for law, (now, _) in zip(self.laws, self.virtual, strict=True))
