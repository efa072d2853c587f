import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesmaint as bm
from tests.support import codes, events, field, reference_priors, simulated_fleet

# Table 4 of Motta, Colosimo and Santos, recomputed on the simulated log: costs, then the optimum and its interval.
TABLE_4 = [
    ((1, 1.5, 1.3), (123.27, 3.93, 242.61)),
    ((5, 3, 1), (67.17, 20.55, 113.80)),
    ((3, 5, 1), (58.32, 19.72, 96.91)),
    ((30, 15, 1), (23.76, 8.08, 39.44)),
    ((15, 30, 1), (22.70, 14.04, 31.36)),
    ((30, 0, 1), (36.63, 0.0, 89.45)),
    ((0, 30, 1), (26.79, 15.72, 37.86)),
]
LOG = events(A="30 70 90 end@100")


@pytest.fixture(scope="module")
def worn():
    return bm.PowerLaw().fit(simulated_fleet(2.5, 100, units=6, until=150, seed=0))


def test_transformers_meet_the_reference():
    fit = bm.PowerLaw(**reference_priors("transformers_with_pm")).fit(field("transformers_with_pm.csv"))
    plan = bm.overhaul(fit, preventive=1, repair=15)
    assert plan.recommended == pytest.approx(6565, rel=0.002)
    assert np.quantile(plan.optimum, [0.025, 0.5, 0.975]) == pytest.approx([5213, 6592, 10350], rel=0.01)
    assert bm.overhaul(fit.plug_in(), preventive=1, repair=15).recommended == pytest.approx(6285.7347, rel=1e-6)


@pytest.mark.parametrize(("costs", "expected"), TABLE_4)
def test_the_delta_method_is_the_papers(switches, costs, expected):
    plan = bm.overhaul(switches, preventive=costs[2], repair={"G1": costs[0], "G2": costs[1]})
    assert plan.summary().loc["optimum"].filter(like="classical").tolist() == pytest.approx(expected, rel=1e-3, abs=0.1)


def test_equal_shapes_have_the_closed_form(switches):
    known = switches.plug_in(shape=1.5, scale={"G1": 131, "G2": 143})
    assert bm.overhaul(known, preventive=1300, repair={"G1": 1000, "G2": 1500}).recommended == pytest.approx(141.533842)


def test_every_figure_follows_its_definition(worn):
    plan = bm.overhaul(worn, preventive=2, repair=7, current=150)
    shape, scale = worn.draws["shape"], worn.draws["scale"]

    def cost(interval):
        return (2 + 7 * (interval / scale) ** shape) / interval

    optimum = scale * (2 / (7 * (shape - 1))) ** (1 / shape)
    best = optimize.minimize_scalar(lambda interval: cost(interval).mean().item(), bounds=(1, 300))
    assert plan.recommended == pytest.approx(best.x, rel=1e-5)
    np.testing.assert_allclose(plan.optimum, optimum, rtol=1e-8)
    np.testing.assert_allclose(plan.cost_rate, cost(best.x), rtol=1e-4)
    np.testing.assert_allclose(plan.saving, cost(150) - cost(plan.recommended))
    assert plan.expected_regret == pytest.approx((cost(best.x) - cost(optimum)).mean().item())
    assert [cost(edge).mean().item() / best.fun for edge in plan.near_optimal] == pytest.approx([1.05, 1.05])
    assert plan.near_optimal[0] < plan.recommended < plan.near_optimal[1]


def test_the_log_linear_optimum_solves_its_equation():
    plan = bm.overhaul(bm.LogLinear(growth=0.02, rate=0.01).fit(LOG), preventive=1, repair=4)
    t = plan.recommended
    assert 4 * 0.01 * (t * math.exp(0.02 * t) - math.expm1(0.02 * t) / 0.02) == pytest.approx(1)


def test_an_improving_fleet_gets_never_with_its_reason_and_cost():
    fit = bm.PowerLaw().fit(simulated_fleet(0.8, 100, units=10, until=500, seed=0))
    plan = bm.overhaul(fit, preventive=1, repair=15, current=100)
    repairs = 15 * (500 / fit.draws["scale"]) ** fit.draws["shape"] / 500
    assert 0 < fit.wear_out < 0.5
    assert plan.recommended == math.inf
    assert plan.probability_never == pytest.approx(1 - fit.wear_out, abs=0.001)
    np.testing.assert_allclose(plan.cost_rate, repairs)
    assert "do not appear to grow more frequent" in str(plan)
    assert plan.to_dict()["decision"]["recommended"] is None
    assert "wear_out_not_established" in codes(plan)


def test_a_constant_rate_costs_its_repairs():
    plan = bm.overhaul(bm.ConstantRate(rate=0.03).fit(LOG), preventive=1, repair=10, current=50)
    assert plan.recommended == math.inf
    assert [plan.cost_rate.mean(), plan.saving.mean()] == pytest.approx([0.3, 1 / 50])


def test_extrapolation_is_named_with_its_factor(switches):
    plan = bm.overhaul(switches.plug_in(), preventive=1300, repair={"G1": 1000, "G2": 1500})
    assert any(code == "extrapolation" and "3.93 times" in message for code, message in plan.warnings)


def test_downtime_adds_to_the_cost(worn):
    priced = bm.overhaul(worn, preventive=1, repair=2, preventive_downtime=3, repair_downtime=20, downtime_price=5)
    assert priced.recommended == pytest.approx(bm.overhaul(worn, preventive=16, repair=102).recommended)


def test_one_uncertain_price_moves_both_costs_together():
    fit = bm.PowerLaw(shape=2, scale=100).fit(LOG)
    plan = bm.overhaul(fit, preventive=0, repair=0, preventive_downtime=1, repair_downtime=4, downtime_price="10..90")
    np.testing.assert_allclose(plan.optimum, 50)
    assert plan.cost_rate.std() > 0


def test_an_uncertain_cost_widens_the_optimum_and_acts_by_its_mean():
    cost = stats.gamma(4, scale=2)
    plan = bm.overhaul(bm.PowerLaw(shape=2, scale=100).fit(LOG), preventive=1, repair=cost)
    assert plan.recommended == pytest.approx(100 / math.sqrt(8), rel=1e-3)
    assert np.quantile(plan.optimum, [0.05, 0.95]) == pytest.approx(100 / np.sqrt(cost.ppf([0.95, 0.05])), rel=2e-3)


def test_the_unit_of_money_changes_no_interval(worn):
    small, large = (bm.overhaul(worn, preventive=by, repair=bm.between(5 * by, 9 * by)) for by in (1e-9, 1e12))
    assert [small.recommended, *small.near_optimal] == pytest.approx([large.recommended, *large.near_optimal])


def test_scenarios_change_only_what_they_name(switches):
    table = pd.DataFrame({"preventive": [2, None], "repair[G2]": [None, 40]}, index=["dear overhaul", "dear G2"])
    plan = bm.overhaul(switches, preventive=1, repair=10, scenarios=table)
    expected = [
        bm.overhaul(switches, preventive=2, repair=10).recommended,
        bm.overhaul(switches, preventive=1, repair={"G1": 10, "G2": 40}).recommended,
    ]
    assert plan.scenario_table()["recommended"].to_dict() == dict(zip(table.index, expected, strict=True))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"preventive": 0}, "above zero"),
        ({"repair": -1}, "zero or more"),
        ({"repair": {"G1": 1}}, "nothing is given for type 'G2'"),
        ({"repair": {"G1": 1, "G3": 1}}, "unknown type 'G3'"),
        ({"repair_downtime": 4}, "downtime_price"),
        ({"downtime_price": 4}, "no downtime"),
        ({"current": 0}, "current"),
        ({"scenarios": {"x": {"repairs": 1}}}, "scenario 'x'.*Did you mean 'repair'"),
    ],
)
def test_bad_costs_are_refused(switches, changes, words):
    with pytest.raises(bm.InputError, match=words):
        bm.overhaul(switches, **{"preventive": 1, "repair": 5} | changes)


def test_never_is_priced_over_the_observed_ages():
    fit = bm.PowerLaw(shape=2, scale=100).fit(events(A="30 end@500"))
    plan = bm.overhaul(fit, preventive=1, repair=1, current="never")
    assert plan.recommended == pytest.approx(100)
    assert plan.saving.mean().item() == pytest.approx(5**2 / 500 - 0.02)
    assert "over the first 500" in str(plan)


def test_no_saving_is_claimed_that_lies_beyond_the_observed_ages():
    plan = bm.overhaul(
        bm.PowerLaw(shape=2, scale=100).fit(events(A="30 end@150")), preventive=4, repair=1, current="never"
    )
    saving = plan.to_dict()["decision"]["saving"]
    assert plan.recommended == pytest.approx(200)
    assert (saving["mean"], saving["supported"], saving["probability"]) == (0, False, 1)
    assert "no saving can be shown over the first 150" in str(plan)


def test_on_a_grid_the_near_optimal_range_holds_the_recommendation():
    fit = bm.PowerLaw(shape=2, scale=100).fit(LOG)  # within 5% of the best from 0.73 to 1.37 times the optimum, 50
    assert bm.overhaul(fit, preventive=1, repair=4, step=10).near_optimal == (40, 60)
    assert bm.overhaul(fit, preventive=1, repair=4, step=400).near_optimal == (400, 400)


def test_the_price_of_a_limit_is_no_regret(worn):
    free, held = (bm.overhaul(worn, preventive=1, repair=1, max_failure_chance=most) for most in (None, 0.01))
    assert held.recommended < free.recommended
    assert held.expected_regret == free.expected_regret


def test_groups_keep_their_scenarios_savings_and_limits():
    rows = pd.concat([LOG.assign(group="X"), events(B="50 95 end@100").assign(group="Y")])
    terms = {"current": 80, "max_failure_chance": 0.1, "scenarios": {"dear": {"repair": 50}}}
    text = str(bm.overhaul(bm.PowerLaw(shape=2, pool="none").fit(rows), preventive=1, repair=2, **terms))
    assert all(words in text for words in ("Y: dear", "saving", "Without the limit"))


def test_units_that_differ_are_overhauled_as_their_mean_would_be():
    """A multiple with mean 1 leaves the mean cost as it is, so each draw's optimum has the usual closed form."""
    fit = bm.PowerLaw(unit_effects=True).fit(simulated_fleet(3, 100, 8, 200, 0), draws=200)
    plan, shape, scale = bm.overhaul(fit, preventive=4, repair=1), fit.draws["shape"], fit.draws["scale"]
    np.testing.assert_allclose(plan.optimum, scale * (4 / (shape - 1)) ** (1 / shape), rtol=1e-6)
    assert plan.to_dict()["decision"]["recommended"] == plan.recommended
