"""Components in any unit of time, and those known from event logs."""

import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from tests.costing import assert_mean, simulated_costs
from tests.lives import known
from tests.support import simulated_fleet

JOBS = {"corrective_labour": 900, "corrective_hours": 30, "preventive_labour": 100, "preventive_hours": 4}
SAME = ["annual_cost", "availability", "mttr"]


def summary(part, **terms):
    return bm.compare({"a": JOBS | part}, plug_in=True, **terms).summary()


@pytest.fixture(scope="module")
def log():
    return bm.PowerLaw().fit(bm.read_events(simulated_fleet(2, 900, 20, 400, 1), time_unit="hours"), draws=40)


@pytest.mark.parametrize(("unit", "hours", "terms"), [("dias", 24, {}), ("km", 0.02, {"hours_per_unit": 0.02})])
def test_the_unit_of_time_only_rescales(unit, hours, terms):
    plain = summary({"shape": 2.5, "scale": 1200}, discount=0.1)
    other = summary({"shape": 2.5, "scale": 1200 / hours}, discount=0.1, time_unit=unit, **terms)
    pd.testing.assert_frame_equal(other[[*SAME, "present_value"]], plain[[*SAME, "present_value"]], rtol=1e-5)
    assert other["mttm"].to_numpy() * hours == pytest.approx(plain["mttm"].to_numpy(), rel=1e-5)


@pytest.mark.parametrize("model", [lambda x: bm.Weibull(shape=3, scale=x), lambda x: bm.LogNormal(sigma=0.4, median=x)])
def test_a_life_in_another_unit_is_converted(model):
    in_days, in_hours = known(model(50), "days"), known(model(1200))
    pd.testing.assert_frame_equal(summary({"life": in_days}, time_unit="hours"), summary({"life": in_hours}), rtol=1e-4)
    assert bm.compare({"a": JOBS | {"life": in_days}}, plug_in=True).time_unit == "days"
    both = {"a": JOBS | {"life": in_days}, "b": JOBS | {"shape": 2, "scale": 900}}
    assert bm.compare(both, plug_in=True).time_unit == "hours"
    with pytest.raises(bm.InputError, match="in which to compare"):
        bm.compare(both | {"b": JOBS | {"life": in_hours}})


def test_a_header_names_the_unit():
    table = pd.DataFrame([{"component": "a", "shape": 2.5, "scale_days": 50} | JOBS])
    assert "per day" in bm.compare(table, plug_in=True).said(0.95)
    with pytest.raises(bm.InputError, match="'scale_days' is not in weeks"):
        bm.compare(table, time_unit="weeks")


def test_a_component_with_an_event_log_is_overhauled(log):
    """T = 900 * sqrt(1/9), at twice the price of an overhaul. The log is too short to show what repairs alone cost."""
    machine = bm.compare({"a": JOBS | {"life": log.plug_in(shape=2, scale=900)}}, plug_in=True)
    assert machine.components().loc[("least_cost", "a"), "age"] == pytest.approx(300)
    assert machine.block_interval == pytest.approx(300, rel=1e-5)
    best = machine.summary().loc["least_cost"]
    assert best[["cost_rate", "mttm", "availability"]].tolist() == pytest.approx([2 / 3, 270, 300 / (304 + 30 / 9)])
    assert machine.summary().loc["run_to_failure", "cost_rate"] > best["cost_rate"]
    modes = [(900, stats.weibull_min(2, scale=900))]
    bills = simulated_costs(modes, preventive=100, interval=300, until=3001, policy="minimal-repair")
    assert_mean(bills / 3000, best["cost_rate"])


def test_an_improving_component_is_left_alone(log):
    machine = bm.compare({"a": JOBS | {"life": log.plug_in(shape=0.5, scale=100)}}, plug_in=True)
    assert (machine.cheapest, machine.block_interval) == ("run_to_failure", float("inf"))
    assert machine.summary().loc["run_to_failure", "cost_rate"] == pytest.approx(900 * 2 / 400)
