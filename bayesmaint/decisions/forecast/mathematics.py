"""Simulated futures of units in service. Every array is units by draws."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import exp
from bayesmaint.laws.base import MOST_EXPECTED, Law
from bayesmaint.laws.virtual_age import Paths, VirtualAge, at_random

MOST_RENEWALS = 1000


class Future(NamedTuple):
    failures: Array  # with a first axis for the kinds of failure
    renewals: Array  # planned ones
    so_far: Array  # all units' failures by each of some times


@dataclass(frozen=True)
class Schedule:
    horizon: Any  # a number, or a column with one for each unit
    interval: float = np.inf
    block: bool = False  # whether renewals follow the calendar, not each unit's age

    @property
    def longest(self) -> float:
        return float(np.max(self.horizon))

    def first_renewal(self, age: Array) -> Array:
        """The time to it. A unit that is overdue is renewed at once."""
        return np.full(age.shape, self.interval) if self.block else np.maximum(self.interval - age, 0.0)


def expected_failures(laws: list[Law], age: Array, plan: Schedule, location: float = 0.0) -> tuple[Array, Array]:
    """The hazard of each kind along the schedule, if no failure renews the unit; and the planned renewals."""
    first = np.minimum(plan.first_renewal(age), plan.horizon)
    cycle = min(plan.interval, plan.longest)
    renewals = np.ceil((plan.horizon - first) / cycle - 1e-12).clip(0)
    whole = np.maximum(renewals - 1, 0)
    last = plan.horizon - first - whole * cycle

    def over(law: Law, start: Any, stop: Any) -> Array:
        return law.accumulated(np.maximum(start - location, 0.0), np.maximum(stop - location, 0.0))

    if not renewals.any():
        return np.array([over(law, age, age + first) for law in laws]), renewals
    new = np.zeros(age.shape)
    return np.array(
        [over(law, age, age + first) + whole * over(law, new, cycle) + over(law, new, last) for law in laws]
    ), renewals


def repaired(
    laws: list[Law], age: Array, multiple: Array, plan: Schedule, rng: np.random.Generator
) -> tuple[Array, Array]:
    expected, renewals = expected_failures(laws, age, plan)
    failures = rng.poisson((expected * multiple).clip(max=MOST_EXPECTED))
    return failures, np.broadcast_to(renewals, failures.shape[1:])


def replaced(
    laws: list[Law], location: float, age: Array, plan: Schedule, rng: np.random.Generator, times: Array
) -> Future:
    """Each failure puts in a new part. A round takes every unit and draw to its next event."""
    shape = np.broadcast_shapes(age.shape, laws[0].layout)
    laws = [law.mapped(lambda value: np.broadcast_to(value, shape).ravel()) for law in laws]
    age, horizon = (np.broadcast_to(value, shape).ravel() for value in (age, plan.horizon))
    failures, renewals = np.zeros((len(laws), age.size), dtype=int), np.zeros(age.size, dtype=int)
    active, clock, so_far = np.arange(age.size), np.zeros(age.size), np.zeros((times.size, shape[1]))
    for _ in range(MOST_RENEWALS):
        worn = np.maximum(age - location, 0.0)
        with np.errstate(all="ignore"):
            lives = location + exp(np.array([_log_life(law, worn, rng) for law in laws]))
        to_failure = np.maximum(lives.min(axis=0) - age, 0.0)
        to_renewal = (renewals[active] + 1) * plan.interval - clock if plan.block else plan.first_renewal(age)
        clock = clock + np.minimum(to_failure, to_renewal)
        inside, fails = clock < horizon[active] * (1 - 1e-12), to_failure < to_renewal
        failures[lives.argmin(axis=0)[inside & fails], active[inside & fails]] += 1
        renewals[active[inside & ~fails]] += 1
        _tally(so_far, active[inside & fails], clock[inside & fails] <= times[:, None])
        active, clock, age = active[inside], clock[inside], np.zeros(inside.sum())
        laws = [law[inside] for law in laws]
        if not active.size:
            break
    # The rare draw whose lives are so short that it is still going carries on at the pace of its first rounds.
    pace = np.minimum(horizon[active] / np.maximum(clock, 1e-300), MOST_EXPECTED / MOST_RENEWALS)
    early = np.minimum(times[:, None] / np.maximum(clock, 1e-300), pace)
    _tally(so_far, active, failures[:, active].sum(axis=0) * (early - 1).clip(0))
    failures[:, active], renewals[active] = failures[:, active] * pace, renewals[active] * pace
    return Future(failures.reshape(-1, *shape), renewals.reshape(shape), so_far.astype(int))


def _log_life(law: Law, worn: Array, rng: np.random.Generator) -> Array:
    """Of a part that has lasted to `worn`."""
    return law.log_age(np.logaddexp(law.log_cumulative(worn), np.log(rng.exponential(size=worn.size))))


def _tally(totals: Array, cells: Array, counts: Array) -> None:
    """Add the counts of these cells of units by draws to their draws' totals, row by row."""
    for total, row in zip(totals, counts, strict=True):
        total += np.bincount(cells % total.size, row, total.size)


def imperfectly_repaired(
    process: VirtualAge, virtual: tuple[Array, Array], age: Array, plan: Schedule, rng: np.random.Generator
) -> Array:
    """One kind of failure, from the present virtual ages and those after the last jobs. A renewal is an overhaul."""
    shape = np.broadcast_shapes(age.shape, process.shape.shape)
    each = (*virtual, plan.horizon, plan.first_renewal(age))
    now, at_last_job, left, due = (np.broadcast_to(value, shape).ravel().astype(float) for value in each)
    process, exponentials = process.spread(shape), at_random(rng)
    paths = Paths.starting(now, at_last_job, exponentials)
    for time in stretches(left, due, plan):
        paths = process.overhauled(process.advanced(paths, time, exponentials))
    return paths.failures.astype(int).reshape(shape)


def stretches(horizon: Array, first: Array, plan: Schedule) -> Iterator[Array]:
    """The times from now to the `first` renewal, between renewals, and from the last to the horizon."""
    time = np.minimum(first, horizon)
    yield time
    while ((horizon := horizon - time) > 1e-12 * plan.longest).any():
        yield (time := np.minimum(plan.interval, horizon))
