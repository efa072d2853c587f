"""How often to test for a hidden failure: against reference values, an event-by-event simulation and closed forms."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

import bayesmaint as bm
from benchmarks.inspected import proof_tests, weibull
from tests.support import ROOT, codes

MONEY = {"test": 50, "demand_rate": 1e-4, "loss": 1e6}
BOUND = {"max_unavailability": 0.01}


def known(model=bm.Exponential, **values):
    return model(**values).from_priors(time_unit="hours", draws=40).plug_in()


def constant(x):
    """The unavailability of one unit, where x is the rate times the interval."""
    return 1 + np.expm1(-x) / x


def none_found(tests=200, interval=1000):
    table = pd.DataFrame({"time": [interval], "tests": tests, "failures": 0})
    return bm.Exponential().fit(bm.read_proof_tests(table, renews=True, time_unit="hours"))


@pytest.mark.parametrize(
    ("fit", "options", "interval", "expected", "digits"),
    [
        (known(scale=5e5), {"renews": True}, 8760, 0.008709065, 9),
        (known(scale=5e5), {"renews": False}, 8760, 0.008709065, 9),
        (known(bm.Weibull, shape=1, scale=5e5), {"renews": False}, 8760, 0.008709065, 9),
        (known(scale=5e5), {"renews": True, "units": 2, "needed": 1}, 17_520, 0.0003986854, 10),
        (known(bm.Weibull, shape=4, scale=2000), {"renews": "no"}, 200, 0.05227925, 8),
        (known(bm.Weibull, shape=4, scale=2000), {"renews": "yes"}, 200, 0.0000200, 7),
    ],
)
def test_reference_values(fit, options, interval, expected, digits):
    plan = bm.proof_test(fit, **BOUND, **options)
    assert plan.unavailability_at(interval).item() == pytest.approx(expected, abs=10.0**-digits)


def simulated(life, interval, renews, units=1, needed=1, shock=np.inf, systems=4000, tests=300, settle=100):
    """From test to test. It gives each system's share of time failed, and its losses to demands per unit of time."""
    rng = np.random.default_rng(1)
    failure, down, unmet = life.rvs((systems, units), rng), np.zeros(systems), np.zeros(systems)
    for number in range(1, tests + 1):
        now = number * interval
        struck = now - interval + shock * rng.exponential(size=(systems, 1))
        failure = np.where(struck < now, np.minimum(failure, struck), failure)
        lost = np.sort(failure, axis=1)[:, units - needed]
        if number > settle:
            down += np.maximum(now - lost, 0)
            demands = rng.poisson(MONEY["demand_rate"] * interval, systems)
            owners = np.repeat(np.arange(systems), demands)
            np.add.at(unmet, owners, now - interval * rng.random(owners.size) > lost[owners])
        failure = np.where(renews | (failure <= now), now + life.rvs(failure.shape, rng), failure)
    return down / (time := (tests - settle) * interval), MONEY["loss"] * unmet / time


@pytest.mark.parametrize(
    ("fit", "life", "options"),
    [
        (known(scale=3000), stats.expon(scale=3000), {"renews": False}),
        (known(bm.Weibull, shape=3, scale=900), stats.weibull_min(3, scale=900), {"renews": True}),
        (known(bm.Weibull, shape=3, scale=2000), stats.weibull_min(3, scale=2000), {"renews": False}),
        (known(bm.Weibull, shape=0.7, scale=900), stats.weibull_min(0.7, scale=900), {"renews": False}),
        (known(bm.Weibull, shape=2, scale=900, location=100), stats.weibull_min(2, 100, 900), {"renews": True}),
        (known(bm.Weibull, shape=2, scale=900, location=100), stats.weibull_min(2, 100, 900), {"renews": False}),
        (known(bm.Weibull, shape=2, scale=90), stats.weibull_min(2, scale=90), {"renews": False}),
        (
            known(bm.Weibull, shape=2, scale=1500),
            stats.weibull_min(2, scale=1500),
            {"renews": True, "units": 3, "needed": 2},
        ),
        (
            known(bm.Weibull, shape=2, scale=1500),
            stats.weibull_min(2, scale=1500),
            {"renews": False, "units": 3, "needed": 2},
        ),
    ],
)
def test_simulation_confirms_the_unavailability_and_the_cost_rate(fit, life, options):
    plan = bm.proof_test(fit, **MONEY, **options)
    down, losses = simulated(life, 400, **options, systems=1000)
    assert plan.unavailability_at(400).item() == pytest.approx(down.mean(), abs=4 * stats.sem(down))
    assert plan.cost_rate_at(400).item() == pytest.approx(50 / 400 + losses.mean(), abs=4 * stats.sem(losses))


def test_simulation_confirms_a_common_cause():
    options = {"renews": False, "units": 2, "needed": 1}
    plan = bm.proof_test(known(scale=3000), **BOUND, **options, common_cause=0.1)
    down, _ = simulated(stats.expon(scale=3000 / 0.9), 400, **options, shock=3000 / 0.1)
    assert plan.unavailability_at(400).item() == pytest.approx(down.mean(), abs=4 * stats.sem(down))
    assert "no_common_cause" in codes(bm.proof_test(known(scale=3000), **BOUND, **options)) - codes(plan)


def test_least_cost_meets_the_closed_form():
    best = minimize_scalar(lambda t: 50 / t + 100 * constant(t / 5e5), bounds=(10, 1e4))
    plan = bm.proof_test(known(scale=5e5), renews=True, **MONEY)
    assert (plan.recommended, plan.cost_rate.item()) == pytest.approx((best.x, best.fun), rel=1e-4)


def test_with_none_found_the_rate_is_gamma_and_so_are_both_answers():
    rate, fit = stats.gamma(0.5, scale=1 / 200_000), none_found()
    bounded = bm.proof_test(fit, renews=True, **BOUND, probability=0.9)
    longest = brentq(lambda x: constant(x) - 0.01, 1e-6, 1) / rate.ppf(0.9)
    assert bounded.recommended == pytest.approx(longest, rel=0.01)
    assert bounded.probability_met == pytest.approx(0.9, abs=1e-3)
    assert bounded.cost_rate is None
    assert "classical estimate of the rate is zero" in str(bounded)
    assert bm.proof_test(fit, renews=True, **MONEY).recommended == pytest.approx(np.sqrt(1 / rate.mean()), rel=0.01)


def test_the_classical_answer_takes_the_share_found_failed_as_known():
    table = pd.DataFrame({"time": [1000], "tests": 200, "failures": 4})
    plan = bm.proof_test(bm.Exponential().fit(bm.read_proof_tests(table, renews=True)), renews=True, **BOUND)
    classical = brentq(lambda x: constant(x) - 0.01, 1e-6, 1) / (-np.log(0.98) / 1000)
    assert plan.summary().loc["optimum", "classical"] == pytest.approx(classical, rel=1e-4)
    assert plan.recommended < classical


def test_a_bound_holds_the_cheapest_interval_back_and_a_step_rounds_it_down():
    fit, tight = known(scale=5e5), {"renews": True, "max_unavailability": 2e-4}
    longest = 5e5 * brentq(lambda x: constant(x) - 2e-4, 1e-6, 1)
    both = bm.proof_test(fit, **tight, **MONEY)
    assert 0.999 * longest < both.recommended <= longest
    assert "By cost alone it would be every 707" in str(both)
    assert bm.proof_test(fit, **tight, step=30).recommended == 180
    assert bm.proof_test(fit, **tight, limit=100).recommended == 100
    coarse = bm.proof_test(fit, **tight, **MONEY, step=720)
    assert coarse.recommended == both.recommended
    assert "option_unused" in codes(coarse)


def test_a_test_that_costs_more_than_a_life_of_protection_saves_does_not_pay():
    plan = bm.proof_test(known(scale=1000), renews=True, test=150, demand_rate=1e-4, loss=1000)
    assert (plan.recommended, plan.cost_rate.item(), plan.unavailability.item()) == (np.inf, 0.1, 1)


def test_wear_that_only_a_default_prior_supposes_earns_no_longer_interval():
    records = none_found().records
    plans = [bm.proof_test(model().fit(records), renews=True, **BOUND) for model in (bm.Weibull, bm.Exponential)]
    assert plans[0].recommended == pytest.approx(plans[1].recommended, rel=0.02)
    assert "too_early" in codes(plans[0])


def test_wear_that_a_constant_rate_hides_is_warned_of():
    rng = np.random.default_rng(0)
    for shape, warned in [(4, True), (1, False)]:
        table = proof_tests(rng, partial(weibull, rng, 60, shape), 20, 10, 12, renews=False)
        plan = bm.proof_test(bm.Exponential().fit(bm.read_proof_tests(table, renews=False)), renews=False, **BOUND)
        assert ("form_matters" in codes(plan)) is warned


def test_records_in_which_every_test_failed_set_no_interval_by_themselves():
    records = bm.read_proof_tests(pd.DataFrame({"time": [12], "tests": 5, "failures": 5}), renews=True)
    with pytest.raises(bm.InputError, match="every test found a failure"):
        bm.proof_test(bm.Exponential().fit(records), renews=True, **BOUND)
    assert bm.proof_test(bm.Exponential(scale="5..50").fit(records), renews=True, **BOUND).recommended < 12


def test_the_worth_of_information_and_the_weight_of_the_prior_meet_closed_forms():
    """While the unavailability is small, the least cost goes as the root of the rate, whose logarithm is normal."""
    fit = bm.Exponential(scale=stats.lognorm(0.8, scale=5e5)).from_priors(draws=2000)
    share = bm.proof_test(fit, renews=True, **MONEY).value_of_information().loc["everything", "cost_share"]
    assert share == pytest.approx(1 - np.exp(-(0.8**2) / 8), rel=0.02)
    bounded = bm.proof_test(fit, renews=True, **BOUND)
    met = stats.norm.cdf(stats.norm.ppf(0.95) / np.array([2, 1, 0.5]))
    assert bounded.sensitivity()["probability_met"].to_numpy() == pytest.approx(met, abs=2e-3)
    with pytest.raises(bm.InputError, match="give test, demand_rate and loss"):
        bounded.value_of_information()


def test_new_units_that_are_worse_than_the_long_run_are_warned_of():
    assert "early_failures" in codes(bm.proof_test(known(bm.Weibull, shape=0.5, scale=1e5), renews=False, **BOUND))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "say what to choose by"),
        ({"test": 5}, "demand_rate: a choice by cost needs"),
        (BOUND | {"renews": "maybe"}, "renews: 'maybe' will not do"),
        ({"max_unavailability": 1}, "0.01 for 1%"),
        (BOUND | {"probability": 95}, "probability: 95"),
        (BOUND | {"probability": 0.99999}, "draws cannot show"),
        (MONEY | {"probability": 0.9}, "Give max_unavailability too"),
        (BOUND | {"units": 3}, "how many of the 3 units"),
        (BOUND | {"units": 2, "needed": 3}, "needed: 3 will not do"),
        (BOUND | {"common_cause": 0.1}, "several units"),
        (MONEY | {"test": 0}, "test: 0 is not possible"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.proof_test(bm.Exponential(scale="1e4..1e5").from_priors(), **{"renews": True} | options)


def test_the_command_needs_to_be_told_of_renewal_and_takes_a_range_of_rates(cli):
    flags = ["--failure-rate", "1e-6..5e-6", "--max-unavailability", 0.01, "--json"]
    assert "--renews" in cli("proof-test", *flags).err
    said = cli("proof-test", *flags, "--renews", "no").json["decision"]
    assert said["recommended"] == pytest.approx(brentq(lambda x: constant(x) - 0.01, 1e-6, 1) / 5e-6, rel=1e-3)


def test_a_group_with_none_found_gets_an_answer_of_its_own(cli, tmp_path):
    (path := tmp_path / "tests.csv").write_text("group,time,tests,failures\nwet,1000,100,6\ndry,1000,200,0\n")
    said = cli("proof-test", path, "--renews", "yes", "--max-unavailability", 0.01, "--pool", "none", "--json").json
    alone = bm.proof_test(none_found(), renews=True, **BOUND).recommended
    assert said["groups"]["dry"]["decision"]["recommended"] == pytest.approx(alone, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("money", [[], ["--test", 800, "--demand-rate", 0.01, "--loss", 2e6]])
def test_a_report_is_written_and_its_saved_fit_gives_the_same_answer(cli, tmp_path, money):
    flags = ["--renews", "no", "--max-unavailability", 0.01, "--current", 12, "--json", *money]
    said = cli("proof-test", ROOT / "data/valve_tests.csv", *flags, "--draws", 400, "--out", tmp_path).json
    assert "could not be drawn" not in (tmp_path / "report.html").read_text()
    assert cli("proof-test", tmp_path / "posterior.nc", *flags).json["decision"] == said["decision"]
