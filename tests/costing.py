"""Costs found by following units from event to event, with none of the package's formulas."""

import numpy as np
import pytest


def simulated_costs(modes, *, preventive, interval, until, policy="age", force=0.0, age=0.0, first=None, units=40_000):
    """Each unit's discounted bill up to `until`.

    `modes` pairs each failure's cost with its SciPy law. `first` is the time and price of the renewal of the part that
    is now in place, if it does not follow the interval.
    """
    rng, until = np.random.default_rng(1), np.broadcast_to(until, units)
    costs = np.array([cost for cost, _ in modes], float)
    going, total, clock, age = np.arange(units), np.zeros(units), np.zeros(units), np.full(units, float(age))
    due, price = (np.full(units, float(value)) for value in first or (interval, preventive))
    while going.size:
        lives = np.array([law.isf(law.sf(age) * rng.random(age.size)) for _, law in modes])
        fails = clock + lives.min(axis=0) - age < due
        clock = np.where(fails, clock + lives.min(axis=0) - age, due)
        inside = clock < until[going]
        total[going] += inside * np.where(fails, costs[lives.argmin(axis=0)], price) * np.exp(-force * clock)
        keeps_its_date = fails & (policy != "age")
        due, price = np.where(keeps_its_date, due, clock + interval), np.where(keeps_its_date, price, preventive)
        age = np.where(fails & (policy == "minimal-repair"), lives.min(axis=0), 0.0)
        going, clock, age, due, price = (values[inside] for values in (going, clock, age, due, price))
    return total


def assert_mean(samples, expected, within=0.02):
    """To four standard errors, which must themselves be within a share of it."""
    error = 4 * samples.std() / np.sqrt(samples.size)
    assert error < within * abs(expected)
    assert samples.mean() == pytest.approx(expected, abs=error)
