"""The value of every course for every unit, over the draws."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.core.numerics.arrays import Array, blocks
from bayesmaint.core.numerics.draws import CHAINS, spaced
from bayesmaint.core.numerics.monte_carlo import chance_mean_positive, truncated
from bayesmaint.decisions.overhaul.costs import OverhaulCosts
from bayesmaint.decisions.replacement.cycle import Cycle
from bayesmaint.decisions.replacement.terms import Terms
from bayesmaint.decisions.schedule.accelerated import lives_of_units
from bayesmaint.decisions.schedule.allocation import allocate, share_unbeaten
from bayesmaint.decisions.schedule.fleet import Cohort
from bayesmaint.decisions.schedule.mathematics import Keeping, KeepingPart, KeepingRepairable
from bayesmaint.decisions.schedule.stops import Stop
from bayesmaint.decisions.shared.choice.bounded_loss import BayesAction
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.withholding import Withheld, Withholding
from bayesmaint.decisions.shared.costs.discounting import Discount
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.laws.life import Life
from bayesmaint.models.posterior import LIVES, Posterior

CELLS, FEWEST_DRAWS = 2_000_000, 100  # courses times ages times draws
HELD_AT_ONCE = 4  # arrays of ages by draws, while a course is priced
SWAPPED = 1_000_000  # units times draws
SEARCHED = 32  # standing intervals, among units that each have their own law
TIE = 1e-9  # as a share of the usual price
TRIFLE = 0.01  # the same. Units of like ages can nearly always be swapped for some such gain


@dataclass(frozen=True)
class Outlook:
    """What the user states."""

    preventive: Uncertain
    corrective: Uncertain
    stops: tuple[Stop, ...]
    horizon: Stop
    discount: Discount | None

    def costs(self, posterior: Posterior, inputs: Inputs) -> tuple[Array, tuple[Array, ...]]:
        if posterior.kind == LIVES:
            return Terms("age", self.preventive, self.corrective, "").drawn(posterior, inputs)
        policy = OverhaulCosts(self.preventive, self.corrective, None, None, None).policy(posterior, inputs)
        return policy.preventive, tuple(cost for cost, _ in policy.repairs)


class Standing(NamedTuple):
    keeping: Keeping
    choice: Choice
    withheld: Withheld | None


class Priced(NamedTuple):
    """Of a cohort's knots. The courses are the stops, and then leaving."""

    values: Array  # courses by knots by draws
    chances: Array  # of a failure before then: courses by knots
    intervals: Array  # the standing ones
    held: Array  # whether the only advice is to leave


@dataclass(frozen=True, eq=False)
class Pricing:
    cohorts: list[Cohort]
    outlook: Outlook
    posterior: Posterior  # of the whole fit

    @cached_property
    def draws(self) -> Array:
        """Which of the posterior's are used."""
        size, ages = self.posterior.size, sum(cohort.knots.size for cohort in self.cohorts)
        wanted = max(CELLS // ((len(self.outlook.stops) + 1) * ages), FEWEST_DRAWS)
        return np.arange(size) if wanted >= size or size < CHAINS else spaced(size, wanted)

    @cached_property
    def inputs(self) -> Inputs:
        return replace(Inputs.beside(self.posterior), size=self.draws.size)

    @cached_property
    def prices(self) -> list[Array]:
        """Of a renewal under each course."""
        usual = self._costs[0]
        if not (usual > 0).all():
            raise InputError("preventive: at zero, a unit would be renewed without end. Give a cost above zero.")
        stops = self.outlook.stops
        return [
            *(usual if one.price is None else self.inputs.draw(one.price, f"price[{one.name}]") for one in stops),
            usual,
        ]

    @cached_property
    def units(self) -> pd.DataFrame:
        return pd.concat([cohort.units for cohort in self.cohorts])

    @cached_property
    def priced(self) -> Priced:
        parts = [block for cohort in self.cohorts for block in self._blocks(cohort)]
        return Priced(*(np.concatenate(each, axis=int(each[0].ndim > 1)) for each in zip(*parts, strict=True)))

    @cached_property
    def room(self) -> Array:
        return np.array([stop.room(price.mean()) for stop, price in zip(self.outlook.stops, self.prices, strict=False)])

    @cached_property
    def gains(self) -> Array:
        """What each course is expected to save one unit, over leaving it: courses by units."""
        means = self.priced.values.mean(axis=-1)
        return self.at_units(means[-1] - means)

    @cached_property
    def jobs(self) -> Array:
        """How many units of each row take each course."""
        return self._allocated(self.room)

    @cached_property
    def free_jobs(self) -> Array:
        """The same with no limits."""
        return self._allocated(np.full(self.room.size, np.inf))

    @property
    def is_held_back(self) -> bool:
        return not np.array_equal(self.jobs, self.free_jobs)

    @cached_property
    def probability_right(self) -> Array:
        """That a unit's course is its cheapest: courses by units. Under limits, that no move or swap would save."""
        values = self.priced.values
        if not self.is_held_back:
            least = values.min(axis=0) + self.tie
            return self.at_units(np.array([(one <= least).mean(axis=-1) for one in values]))
        step = -(-self.draws.size * len(self.units) // SWAPPED)
        values = values[..., :: min(step, max(self.draws.size // FEWEST_DRAWS, 1))].transpose(0, 2, 1)
        trifle = TRIFLE * float(self.prices[-1].mean())
        return share_unbeaten(lambda rows: self.at_units(values, rows), self.jobs, self.room, trifle)

    def chance_of_other_course(self, size: float) -> Array:
        """That other draws would prefer each course to a unit's best, limits aside: courses by units."""
        values, held = self.priced.values, self.priced.held
        best = values[values.mean(axis=-1).argmin(axis=0), np.arange(held.size)]
        return self.at_units(np.array([chance_mean_positive(best - one - self.tie, size) for one in values]) * ~held)

    @property
    def tie(self) -> float:
        return TIE * float(self.prices[-1].mean())

    def saving(self, jobs: Array) -> Array:
        """Draws of what these jobs save, against leaving every unit."""
        weights, values = self.at_knots(jobs), self.priced.values
        return np.sum([counts @ (values[-1] - value) for counts, value in zip(weights, values, strict=True)], axis=0)

    def at_units(self, at_knots: Array, rows: Any = slice(None)) -> Array:
        """Interpolated along the last axis."""
        low, high, share = (each[rows] for each in self._between)
        return (1 - share) * at_knots[..., low] + share * at_knots[..., high]

    def at_knots(self, counts: Array) -> Array:
        """Rows of counts of units, shared among the knots on either side."""
        (low, high, share), size = self._between, self.priced.intervals.size
        return np.array(
            [np.bincount(low, (1 - share) * row, size) + np.bincount(high, share * row, size) for row in counts]
        )

    @property
    def intervals(self) -> Array:
        """Each unit's standing one."""
        return self.priced.intervals[self._between[0]]

    @cached_property
    def standing(self) -> dict[str, Standing]:
        """The long-run decision of each cohort whose units are alike."""
        each = {one.name: self.keeping(one, slice(None)) for one in self.cohorts if one.is_alike}
        return {one.name: _standing(each[one.name], one.posterior) for one in self.cohorts if one.is_alike}

    def keeping(self, cohort: Cohort, block: Any) -> Keeping:
        (laws, frailty), posterior = cohort.laws(block, self.draws % cohort.posterior.size), cohort.posterior
        copies, discount = 1 if cohort.is_alike else cohort.knots[block].size, self.outlook.discount
        discount_rate = discount.continuous_rate(self.inputs) if discount else None
        costs = tuple(np.tile(cost, copies) for cost in self._costs[1])
        is_integrated = posterior.kind == LIVES and discount_rate is None  # a discount has panels of its own
        life = lives_of_units(laws, posterior.location, copies) if is_integrated else Life(laws, posterior.location)
        cycle = Cycle(life, costs, None if discount_rate is None else np.tile(discount_rate, copies))
        common = cycle, np.tile(self.prices[-1], copies), posterior.horizon
        return KeepingPart(*common) if posterior.kind == LIVES else KeepingRepairable(*common, frailty)

    @cached_property
    def _costs(self) -> tuple[Array, tuple[Array, ...]]:
        return self.outlook.costs(self.cohorts[0].posterior, self.inputs)

    @cached_property
    def _between(self) -> tuple[Array, Array, Array]:
        firsts = np.cumsum([0, *(cohort.knots.size for cohort in self.cohorts)])
        places = np.concatenate([first + cohort.places for first, cohort in zip(firsts, self.cohorts, strict=False)])
        return np.floor(places).astype(int), np.ceil(places).astype(int), places % 1

    def _allocated(self, room: Array) -> Array:
        open_to = (self.gains[:-1] > self.tie) & ~self.priced.held[self._between[0]]
        return allocate(self.gains[:-1] * open_to, self.units["count"].to_numpy(np.int64), room)

    def _blocks(self, cohort: Cohort) -> list[Priced]:
        slices, early = blocks(cohort.knots.size, HELD_AT_ONCE * self.draws.size), cohort.posterior.too_early
        intervals = np.full(cohort.knots.size, np.inf) if early else self._intervals(cohort, slices)
        held = np.isinf(intervals) & (early or cohort.posterior.kind != LIVES)
        return [Priced(*self._block(cohort, one, intervals[one]), intervals[one], held[one]) for one in slices]

    def _block(self, cohort: Cohort, block: slice, intervals: Array) -> tuple[Array, Array]:
        ages, size, horizon = cohort.knots[block], self.draws.size, self.outlook.horizon.time
        if cohort.is_alike:
            keeping, prices, age, interval = (
                self.standing[cohort.name].keeping,
                self.prices,
                ages[:, None],
                intervals[:1],
            )
        else:
            keeping, prices = self.keeping(cohort, block), [np.tile(price, ages.size) for price in self.prices]
            age, interval = np.repeat(ages, size), np.repeat(intervals, size)
        times = [stop.time for stop in self.outlook.stops]
        renewals = [*map(np.array, times), np.maximum(interval - age, horizon)]
        values = keeping.values(age, renewals, prices, interval, horizon).reshape(-1, ages.size, size)
        chances = [keeping.chance_of_failure(age, time).reshape(-1, size).mean(axis=1) for time in (*times, horizon)]
        return values[0] + truncated(values - values[0]), np.array(chances)

    def _intervals(self, cohort: Cohort, slices: list[slice]) -> Array:
        """Costs are flat about the best interval, so it is searched for some units and interpolated by their risk."""
        if cohort.is_alike:
            return np.full(cohort.knots.size, self.standing[cohort.name].choice.recommended)
        risks = np.concatenate([_risk(self.keeping(cohort, block), self.draws.size) for block in slices])
        levels, firsts = np.unique(risks, return_index=True)
        tried = np.unique(np.linspace(0, levels.size - 1, SEARCHED).round().astype(int))
        each = (_standing(self.keeping(cohort, [unit]), cohort.posterior) for unit in firsts[tried])
        found = np.array([one.choice.recommended for one in each])
        if np.isinf(found).all():
            return np.full(risks.size, np.inf)
        finite = np.isfinite(found)
        between = np.exp(np.interp(risks, levels[tried][finite], np.log(found[finite])))
        return np.where(np.interp(risks, levels[tried], finite) > 0.5, between, np.inf)


def _standing(keeping: Keeping, posterior: Posterior) -> Standing:
    """As `replace` or `overhaul` would advise."""
    bayes_action = BayesAction.of(keeping.policy)
    withheld = None if posterior.too_early else Withholding(bayes_action, posterior).withheld
    choice = bayes_action.policy.reported(bayes_action.run_on if withheld else bayes_action.choice)
    return Standing(replace(keeping, runaway=getattr(bayes_action.policy, "runaway", None)), choice, withheld)


def _risk(keeping: Keeping, draws: int) -> Array:
    """Each unit's typical log cumulative hazard, at one age."""
    hazard = -keeping.cycle.life.log_survival(keeping.reach) * getattr(keeping, "frailty", 1.0)
    return np.log(hazard.clip(1e-300, 1e300)).reshape(-1, draws).mean(axis=1)
