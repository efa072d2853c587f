"""A limit on the interval, and availability as the objective."""

import pytest

import bayesmaint as bm
from tests.support import simulated_fleet

HOURS = {"preventive_downtime": 8, "repair_downtime": 32, "objective": "availability"}


@pytest.fixture(scope="module")
def fit():
    return bm.PowerLaw().fit(bm.read_events(simulated_fleet(2, 100, 8, 200, 1), time_unit="days"), draws=200)


@pytest.fixture(scope="module")
def point(fit):
    return fit.plug_in(shape=2, scale=100)


def test_the_best_availability_has_a_closed_form(point):
    """T = scale * sqrt(8/32), with 16 hours lost in each 50 days."""
    plan = bm.overhaul(point, **HOURS)
    assert (plan.recommended, plan.availability.item()) == pytest.approx((50, 1200 / 1216))
    assert plan.cost_rate is None
    assert plan.to_dict()["decision"]["downtime_rate"]["median"] == pytest.approx(16 / 50)
    assert bm.overhaul(point, **HOURS, preventive=9, repair=4).cost_rate.item() == pytest.approx(10 / 50)


def test_scenarios_follow_the_objective(point):
    plan = bm.overhaul(point, **HOURS, scenarios={"slow": {"preventive_downtime": 32}})
    assert plan.scenario_table().loc["slow", ["recommended", "downtime_rate"]].tolist() == pytest.approx([100, 0.64])
    assert "downtime rate" in str(plan)


def test_a_limit_is_never_passed(fit, point):
    assert bm.overhaul(point, preventive=4, repair=1, limit=150).recommended == pytest.approx(150)
    assert bm.overhaul(point, preventive=1, repair=1, limit=150).recommended == pytest.approx(100)
    assert bm.overhaul(point, preventive=4, repair=1, limit=150, step=40).recommended == 120
    assert bm.overhaul(fit.plug_in(shape=0.7, scale=100), preventive=4, repair=1, limit=150).recommended == 150


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({}, "'preventive' is missing"),
        ({"preventive": 1}, "'repair' is missing"),
        ({"objective": "uptime"}, "unknown objective"),
        ({"objective": "availability", "repair_downtime": 3}, "give both"),
        (HOURS | {"preventive_downtime": 0}, "without end"),
        (HOURS | {"discount": 0.07}, "downtime is not discounted"),
        (HOURS | {"downtime_price": 5}, "no costs"),
    ],
)
def test_bad_input_is_refused(point, terms, words):
    with pytest.raises(bm.InputError, match=words):
        bm.overhaul(point, **terms)
