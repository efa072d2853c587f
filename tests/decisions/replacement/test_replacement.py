import math
import re

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayesmaint as bm
from tests.lives import FAMILIES, known, lives, table
from tests.support import ROOT, codes

POLICIES = ["age", "block", "minimal-repair"]
COSTS = {"preventive": 1, "corrective": 10}
HOURS = {"preventive_downtime": 20, "corrective_downtime": 150}
WORN, WORN_LAW = known(FAMILIES["weibull"][0]), FAMILIES["weibull"][1]
STEERING = known(bm.Weibull(shape=1.25, scale=6918), "miles")


def simulated_jobs(law, policy, interval, rng, units=40_000):
    """Follow units from one failure to the next until a planned job. Return each one's failures and running time."""
    failures, clock, going = np.zeros(units), np.zeros(units), np.arange(units)
    while going.size:
        chance = rng.random(going.size)
        # After a minimal repair the next failure is that of a survivor to this age.
        due = law.isf(chance * law.sf(clock[going])) if policy == "minimal-repair" else clock[going] + law.isf(chance)
        left = due - clock[going] if policy == "age" else due
        failed = left < interval
        clock[going] = np.where(failed, due, clock[going] + interval if policy == "age" else interval)
        going = going[failed]
        failures[going] += 1
    return failures, clock


def assert_ratio(value, above, below):
    ratio = above.sum() / below.sum()
    assert value == pytest.approx(ratio, abs=4 * (above - ratio * below).std() / below.mean() / np.sqrt(above.size))


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_simulation_confirms_cost_and_availability(family, policy):
    model, law = FAMILIES[family]
    plan = bm.replacement(known(model), policy=policy, limit=1400, **COSTS, **HOURS)
    rng = np.random.default_rng(0)
    failures, running = simulated_jobs(law, policy, 1400, rng)
    assert_ratio(plan.cost_rate_at(1400).item(), 1 + 10 * failures, running)
    failures, running = simulated_jobs(law, policy, plan.recommended, rng)
    assert_ratio(plan.cost_rate.item(), 1 + 10 * failures, running)
    assert_ratio(plan.availability.item(), running, running + 20 + 150 * failures)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("family", ["weibull", "normal", "located"])
def test_no_other_interval_is_cheaper(family, policy):
    plan = bm.replacement(known(FAMILIES[family][0]), policy=policy, **COSTS)
    others = [*plan.recommended * np.array([0.99, 1.01]), *np.geomspace(10, 1e4, 40)]
    assert min(plan.cost_rate_at(other).item() for other in others) > plan.cost_rate.item()


@pytest.mark.parametrize("policy", POLICIES)
def test_best_availability_is_least_cost_with_hours_for_costs(policy):
    plan = bm.replacement(WORN, policy=policy, objective="availability", **COSTS, **HOURS)
    cheapest = bm.replacement(WORN, policy=policy, **COSTS, **HOURS)
    assert plan.recommended == bm.replacement(WORN, policy=policy, preventive=20, corrective=150).recommended
    assert plan.availability > cheapest.availability
    assert plan.cost_rate == cheapest.cost_rate_at(plan.recommended) > cheapest.cost_rate
    assert plan.cost_rate_at(500) == cheapest.cost_rate_at(500)
    assert "hours of downtime per hour" in repr(plan)


def test_downtime_has_a_price_and_a_unit():
    priced = bm.replacement(WORN, downtime_price=2, **COSTS, **HOURS)
    assert priced.recommended == pytest.approx(bm.replacement(WORN, preventive=41, corrective=310).recommended)
    in_days = bm.replacement(known(FAMILIES["weibull"][0], "days"), **COSTS, **HOURS).availability
    assert 24 * (1 / in_days - 1).item() == pytest.approx(1 / bm.replacement(WORN, **COSTS, **HOURS).availability - 1)


def test_the_recommendation_minimises_the_posterior_mean():
    fit = bm.Weibull().fit(lives("F2 F3 F5 R6x2"), draws=200)
    shape, scale = (fit.draws[name].to_numpy().ravel() for name in ("shape", "scale"))

    def mean_cost(age):
        cycle, _ = integrate.quad_vec(lambda t: np.exp(-((t / scale) ** shape)), 0, age)
        return np.mean((10 - 9 * np.exp(-((age / scale) ** shape))) / cycle)

    best, plan = optimize.minimize_scalar(mean_cost, bounds=(0.5, 8)), bm.replacement(fit, **COSTS)
    assert (plan.recommended, plan.cost_rate.mean().item()) == pytest.approx((best.x, best.fun), rel=1e-4)


def test_the_probabilities_follow_the_shape():
    fit = bm.Weibull(shape="0.7..2.5", scale="5000..9000").from_priors()
    plan, shape = bm.replacement(fit, preventive=0.14, corrective=1, policy="block"), fit.draws["shape"]
    assert plan.probability_cox == pytest.approx((shape > 1.18283).mean().item(), abs=1e-3)
    assert plan.probability_cox <= plan.probability_prevention_pays < (shape > 1).mean()


@pytest.mark.parametrize("policy", ["age", "block"])
@pytest.mark.parametrize(("shape", "rate"), [(0.9, 0.0047520), (1, 0.005), (1.05, 0.0050979)])
def test_no_optimum_is_run_to_failure_with_its_cost(shape, rate, policy):
    plan = bm.replacement(known(bm.Weibull(shape=shape, scale=1000)), preventive=1, corrective=5, policy=policy)
    assert plan.recommended == math.inf
    assert plan.cost_rate.item() == pytest.approx(rate, abs=1e-7)
    assert repr(plan).startswith("Run to failure")
    assert plan.to_dict()["decision"]["recommended"] is None


def test_a_small_scale():
    plan = bm.replacement(known(bm.Weibull(shape=2.5, scale=0.5)), **COSTS)
    assert plan.recommended == pytest.approx(0.1773, abs=5e-5)


@pytest.mark.parametrize("policy", ["age", "block"])
@pytest.mark.parametrize("corrective", [0, 5e8, 1e9])
def test_a_failure_that_costs_no_more_is_not_worth_preventing(policy, corrective):
    plan = bm.replacement(WORN, preventive=1e9, corrective=corrective, policy=policy)
    assert (plan.recommended, plan.probability_prevention_pays) == (math.inf, 0)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_part_may_be_replaced_just_before_it_can_first_fail(policy):
    plan = bm.replacement(known(bm.Exponential(scale=100, location=300)), policy=policy, **COSTS)
    assert (plan.recommended, plan.cost_rate.item()) == pytest.approx((300, 1 / 300), rel=1e-4)


def test_a_lognormal_under_minimal_repair_is_judged_before_its_hazard_fades():
    model, law = FAMILIES["lognormal"]
    plan, ages = bm.replacement(known(model), policy="minimal-repair", **COSTS), np.linspace(100, 1500, 14_001)
    assert plan.recommended == pytest.approx(ages[((1 - 10 * law.logsf(ages)) / ages).argmin()], abs=0.1)
    assert "hazard_fades" in codes(plan)


@pytest.mark.parametrize("model", [bm.Weibull, bm.Exponential, bm.LogNormal, bm.Normal, bm.LogLogistic, bm.Gompertz])
@pytest.mark.parametrize(("text", "factor"), [("R500x4", 1e9), ("R200 R700 F900", 1e-9), ("F2:a F3:b R6", 1)])
@pytest.mark.slow
def test_scarce_records_give_a_clean_answer(model, text, factor):
    fit = model().fit(lives(text, factor), draws=40)
    for policy, objective in zip(POLICIES * 2, ["cost", "availability"] * 3, strict=True):
        plan = bm.replacement(fit, policy=policy, objective=objective, **COSTS, **HOURS)
        for draws in (plan.optimum, plan.cost_rate, plan.availability, plan.saving_over_run_to_failure):
            assert not np.isnan(draws).any()
        assert not re.search(r"\b(nan|inf|none)\b", plan.to_dict()["decision"]["answer"])


def test_reliability_under_renewal():
    plan = bm.replacement(WORN, step=400, **COSTS)
    assert plan.recommended == 400
    expected = [WORN_LAW.sf(100), WORN_LAW.sf(400) ** 2 * WORN_LAW.sf(150)]
    assert plan.reliability([100, 950]).to_numpy().ravel() == pytest.approx(expected)
    assert f"2,000 hours, R_M(t), is {WORN_LAW.sf(400) ** 5:.0%} with these renewals" in repr(plan)
    never = bm.replacement(WORN, preventive=1, corrective=1)
    assert never.reliability(950).item() == pytest.approx(WORN_LAW.sf(950))


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("step", [70, 250, 700])
def test_a_grid_gives_its_cheapest_point(step, policy):
    plan = bm.replacement(WORN, step=step, policy=policy, **COSTS)
    assert plan.recommended == min(step * np.arange(1, 20), key=lambda age: plan.cost_rate_at(age).item())


def test_the_first_clock_counts():
    limit, current = {"miles": 5000, "months": 12}, {"miles": 3000, "months": 24}
    plan = bm.replacement(STEERING, preventive=0.14, corrective=1, usage={"months": 400}, limit=limit, current=current)
    assert dict(plan.recommended_on) == {"miles": 4800, "months": 12}
    assert plan.current == 3000
    assert "Without the limit it would be 5,564 miles" in repr(plan)


def test_a_limit_on_the_chance_of_failure():
    assert bm.replacement(WORN, max_failure_chance=0.01, **COSTS).recommended == pytest.approx(WORN_LAW.ppf(0.01))
    assert bm.replacement(WORN, max_failure_chance=0.01, step=50, **COSTS).recommended == 150
    located = known(bm.Weibull(shape=3, scale=700, location=300))
    assert bm.replacement(located, max_failure_chance=0, **COSTS).recommended == pytest.approx(300)


@pytest.mark.parametrize("limit", [500, 1e5, 1e9])
def test_a_limit_on_age_binds_a_part_that_does_not_wear(limit):
    assert bm.replacement(known(bm.Exponential(scale=1000)), limit=limit, **COSTS).recommended == limit


@pytest.mark.parametrize("slack", [1e-3, 1e-8])
def test_a_limit_on_availability_binds_even_when_barely_attainable(slack):
    terms = {"preventive": 1, "corrective": 100, **HOURS}
    best = bm.replacement(WORN, objective="availability", **terms)
    plan = bm.replacement(WORN, min_availability=best.availability.item() - slack, **terms)
    assert plan.limits_met
    assert plan.availability.item() == pytest.approx(best.availability.item() - slack, abs=1e-10)
    assert plan.recommended < best.recommended


@pytest.mark.parametrize(
    ("limits", "failed", "age"),
    [
        ({"min_availability": 0.999, "step": 350}, "min_availability", 350),
        ({"limit": 200, "min_availability": 0.999}, "min_availability", 200),
        ({"limit": 100, "step": 350}, "step", 100),
        ({"max_failure_chance": 1e-4, "step": 350}, "step", WORN_LAW.ppf(1e-4)),
        ({"max_failure_chance": 1e-4, "min_availability": 0.9}, "min_availability", WORN_LAW.ppf(1e-4)),
        ({"limit": 10, "min_availability": 0.9, "step": 3}, "min_availability", 9),
    ],
)
def test_a_limit_that_cannot_be_met_leaves_the_others_in_force(limits, failed, age):
    plan = bm.replacement(WORN, **COSTS, **HOURS, **limits)
    assert (plan.limits_met, plan.limits_failed) == (False, (failed,))
    assert plan.recommended == pytest.approx(age)
    assert "limits_not_met" in codes(plan)
    assert str(plan).startswith("No multiple" if failed == "step" else "No interval")
    assert not re.search(r"from (\S+) to \1 ", str(plan))


def test_costs_may_come_from_the_records():
    fit = bm.Weibull().fit(table("F2 F3 F5 R6 R7").assign(cost=[10, 10, 10, 1, 1])).plug_in()
    plan = bm.replacement(fit, preventive="recorded", corrective="recorded")
    assert plan.recommended == bm.replacement(fit, **COSTS).recommended


def test_each_group_gets_a_decision():
    fit = bm.Weibull(shape=3, pool="none").fit(table("F4 F7 F40 F70").assign(group=list("AABB")))
    plans = bm.replacement(fit, **COSTS)
    assert plans["B"].recommended == pytest.approx(10 * plans["A"].recommended, rel=0.02)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"policy": "blok"}, "block"),
        ({"objective": "availability"}, "downtimes"),
        ({"corrective": None}, "both"),
        ({"preventive": 0}, "above zero"),
        ({"preventive_downtime": 2}, "both"),
        ({"downtime_price": 2}, "no downtime"),
        ({"min_availability": 0.9}, "both downtimes"),
        ({"limit": {"months": 12}}, "usage"),
        ({"step": 0}, "step"),
    ],
)
def test_bad_terms_are_refused(terms, words):
    with pytest.raises(bm.InputError, match=words):
        bm.replacement(WORN, **COSTS | terms)


def test_the_vehicles_study_at_the_point_estimates(cli):
    cases = cli("run", ROOT / "models/vehicles.toml", "--plug-in", "--json").json["cases"]
    assert len({name.partition(",")[0] for name in cases}) == 5
    for name, interval, relative_cost in [
        (", minimal repair", 4350, 1.0368),
        ("", 7350, 0.9765),
        (", by age", 5564, 0.9482),
    ]:
        decision = cases[f"steering unit{name}"]["decision"]
        assert decision["recommended"] == pytest.approx(interval, abs=0.5)
        assert decision["cost_rate"]["median"] * 6443.313 == pytest.approx(relative_cost, abs=5e-5)
        warned = {warning["code"] for warning in cases[f"steering unit{name}"]["warnings"]}
        assert ("renewal_cheaper" in warned) is (relative_cost > 1)


def test_the_steering_units_wear_out_is_not_established():
    cases = bm.run_study(ROOT / "models/vehicles.toml", draws=400)
    assert "wear_out_not_established" in codes(cases["steering unit"])
    assert "wear_out_not_established" not in codes(cases["power take-off"])


def test_the_seals_study_is_marked_as_simulated(cli):
    outcome = cli("run", ROOT / "models/seals.toml", "--draws", 400)
    assert "Replace at age 4,000 hours" in outcome.out
    assert "Simulated data" in outcome.out


def test_the_command_takes_an_estimate_clocks_and_limits(cli):
    estimate = ["--published", "shape=1.25,scale=6918,units=26,failures=7", "--time-unit", "miles", "--plug-in"]
    clocks = ["--clock", "months=400", "--limit", "months=12", "--limit", "miles=9000", "--current", "3000"]
    figures = cli("replace", *estimate, "--preventive", 0.14, "--corrective", 1, *clocks, "--json").json
    assert figures["decision"]["recommended_on"] == {"miles": 4800, "months": 12}


def test_the_command_takes_priors_alone(cli):
    priors = ["--prior", "shape=2", "--prior", "b10=2000..5000", "--policy", "minimal-repair"]
    decision = cli("replace", *priors, "--preventive", 1, "--corrective", 4, "--json").json["decision"]
    # T = scale/2 at a known scale, and the mean cost depends on the mean of scale^-2.
    spread = np.log(2.5) / (2 * stats.norm.ppf(0.95))
    assert decision["recommended"] == pytest.approx(np.sqrt(1e7 / -np.log(0.9)) * np.exp(-(spread**2)) / 2, rel=0.01)


def test_the_command_refuses_an_event_log(cli):
    outcome = cli("replace", ROOT / "data/switches.csv", "--preventive", 1, "--corrective", 4)
    assert outcome.status == 2
    assert "overhaul" in outcome.err
