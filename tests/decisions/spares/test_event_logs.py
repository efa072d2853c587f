"""Spares for machines that a repair does not renew."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesmaint as bm
from tests.costing import assert_mean
from tests.support import simulated_fleet

TERMS = {"holding": 10, "shortage": 500, "repair": 100, "repair_time": 3, "machines": 12}
AWAY = np.arange(60)


@pytest.fixture(scope="module")
def fit():
    return bm.PowerLaw().fit(bm.read_events(simulated_fleet(2, 100, 12, 300, 1), time_unit="days"), draws=40)


def daily_cost(spares, failures, overhauls=0.0):
    missing = stats.poisson(3 * (failures + overhauls)).pmf(AWAY) @ (AWAY - spares).clip(0)
    return 10 * spares + 100 * failures + 300 * overhauls + 500 * missing


def test_the_best_stock_and_interval(fit):
    each = [
        optimize.minimize_scalar(lambda age, n=n: daily_cost(n, 12 * age / 100**2, 12 / age), bounds=(20, 900))
        for n in range(7)
    ]
    best = int(np.argmin([one.fun for one in each]))
    plan = bm.spares(fit.plug_in(shape=2, scale=100), **TERMS, preventive=300)
    assert (plan.spares, plan.recommended, plan.cost_rate.item()) == pytest.approx(
        (best, each[best].x, each[best].fun), rel=1e-5
    )


def test_a_simulated_fleet_confirms_the_cost(fit):
    """Each machine's failures and overhauls, at staggered ages. Overhauls are off shift."""
    rng, days = np.random.default_rng(0), 150 * 600
    starts = (np.arange(12)[:, None] * 150 / 12 + 150 * np.arange(-1, 600)).ravel()
    cycle = np.repeat(starts, rng.poisson(1.5**2, starts.size))
    failed = np.sort(cycle + 150 * np.sqrt(rng.random(cycle.size)))
    day = np.arange(days)
    away = failed.searchsorted(day) - failed.searchsorted(day - 3)
    costs = 10 + 100 * np.diff(failed.searchsorted(np.arange(days + 1))) + 300 * 12 / 150 + 500 * (away - 1).clip(0)
    plan = bm.spares(fit.plug_in(shape=2, scale=100), **TERMS, preventive=300, off_shift=True)
    assert_mean(costs.reshape(600, -1).mean(axis=1), plan.cost_rate_at(1, 150).item(), within=0.05)


@pytest.mark.parametrize(("shape", "terms"), [(2, {}), (0.7, {"preventive": 300})])
def test_with_no_overhauls_the_fleet_is_priced_at_its_present_ages(fit, shape, terms):
    plan = bm.spares(fit.plug_in(shape=shape, scale=100), **TERMS, **terms)
    costs = [daily_cost(n, 12 * (3.3**shape - 3**shape) / 30) for n in range(12)]
    assert (plan.spares, plan.recommended, plan.cost_rate.item()) == pytest.approx(
        (np.argmin(costs), np.inf, min(costs))
    )


@pytest.mark.slow
def test_overhauls_may_pay_although_the_rate_levels_off():
    """With free shortages the interval is that of a single unit."""
    model = bm.ImperfectRepair(shape=3, scale=100, repair_effect=0.2)
    fit = model.fit(bm.read_events(simulated_fleet(2, 100, 3, 200, 1)), draws=40).plug_in()
    alone = bm.overhaul(fit, preventive=30, repair=100)
    assert bm.spares(fit, **TERMS | {"shortage": 0}, preventive=30).recommended == pytest.approx(
        alone.recommended, rel=1e-3
    )
    assert alone.recommended < 100
