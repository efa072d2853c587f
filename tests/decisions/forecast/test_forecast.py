import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from tests.support import codes, events

LOG = events(A="30 70 90 end@100", B="20 pm@50 end@80")


def assert_counts_follow(draws, distribution):
    values = np.ravel(draws)
    points = np.arange(values.max() + 1)
    assert np.abs((values <= points[:, None]).mean(axis=1) - distribution.cdf(points)).max() < 2 / values.size**0.5


def running(*ages, count=1):
    return pd.DataFrame({"time": ages, "status": "running", "count": count})


def test_chance_and_uncertainty_together_are_negative_binomial():
    result = bm.forecast(bm.ConstantRate().fit(LOG), horizon=100, repair=7)
    assert_counts_follow(result.failures, stats.nbinom(4.5, 180 / (180 + 200)))
    np.testing.assert_allclose(result.cost, 7 * result.failures)
    unit = result.units(level=0.8).loc["A"]
    assert unit["probability_of_failure"] == pytest.approx(1 - (180 / 280) ** 4.5, rel=1e-3)
    remaining = unit[["remaining_life", "remaining_life_lower", "remaining_life_upper"]].tolist()
    assert remaining == pytest.approx(stats.lomax(4.5, scale=180).ppf([0.5, 0.1, 0.9]), rel=0.01)


def test_each_unit_goes_on_from_its_age_since_overhaul():
    result = bm.forecast(bm.PowerLaw(shape=2, scale=50).fit(LOG), horizon=40)
    assert_counts_follow(result.failures, stats.poisson((140**2 - 100**2 + 70**2 - 30**2) / 50**2))
    assert result.units()["age"].to_dict() == {"A": 100, "B": 30}
    assert result.units().index[0] == "A"
    assert "extrapolation" in codes(result)


@pytest.mark.parametrize(
    ("policy", "squares", "renewals"),
    [
        ("age", (60**2 + 40**2) + (60**2 - 30**2 + 60**2 + 10**2), 4),  # A is overdue; B has 30 to go
        ("block", (160**2 - 100**2 + 40**2) + (90**2 - 30**2 + 40**2), 2),
    ],
)
def test_overhauls_reset_the_age(policy, squares, renewals):
    fit = bm.PowerLaw(shape=2, scale=50).fit(LOG)
    result = bm.forecast(fit, horizon=100, interval=60, policy=policy, repair=3, preventive=10)
    assert_counts_follow(result.failures, stats.poisson(squares / 50**2))
    np.testing.assert_allclose(result.cost, 3 * result.failures + 10 * renewals)


def test_a_part_is_at_the_risk_of_its_age():
    result = bm.forecast(bm.Weibull(shape=2, scale=1000).fit(running(800, 100)), horizon=100)
    unit = result.units().iloc[0]
    assert unit["probability_of_failure"] == pytest.approx(0.1563, abs=1e-4)
    assert unit["remaining_life"] == pytest.approx(1000 * np.sqrt(0.64 + np.log(2)) - 800, rel=0.005)


def test_failed_parts_are_replaced_and_can_fail_again():
    result = bm.forecast(bm.Exponential(scale=100).fit(running(5, 70, count=3)), horizon=250)
    assert_counts_follow(result.failures, stats.poisson(6 * 2.5))


@pytest.mark.parametrize("policy", ["age", "block"])
def test_a_long_forecast_costs_the_policys_rate(policy):
    fit = bm.Weibull(shape=2.5, scale=100, location=10).from_priors(draws=400)
    plan = bm.replacement(fit, preventive=1, corrective=8, policy=policy)
    horizon = 300.5 * plan.recommended
    result = bm.forecast(
        fit, horizon=horizon, interval=plan.recommended, policy=policy, repair=8, preventive=1, units=5
    )
    assert result.cost.mean().item() / 5 / horizon == pytest.approx(plan.cost_rate.mean().item(), rel=0.01)


def test_very_short_lives_are_still_counted():
    result = bm.forecast(bm.Exponential(scale=1).from_priors(draws=40), horizon=1e5, units=1)
    assert result.failures.mean().item() == pytest.approx(1e5, rel=0.02)


def test_groups_are_forecast_at_their_own_rates():
    rows = pd.DataFrame({"group": [*"AB"], "failures": [2, 30], "exposure": [100, 100], "units": [3, 1]})
    means = bm.forecast(bm.ConstantRate(pool="none").fit(bm.read_counts(rows)), horizon=50).summary()["mean"]
    assert means[["failures[A]", "failures[B]"]].tolist() == pytest.approx([2.5 * 1.5, 30.5 * 0.5], rel=0.03)


def test_recorded_costs_give_the_mean_and_vary_from_job_to_job():
    costs = np.random.default_rng(0).gamma(2, 50, 400)
    rows = pd.DataFrame(
        {"unit": "A", "time": np.arange(1, 402), "event": ["f"] * 400 + ["end"], "cost": [*costs, None]}
    )
    fit = bm.ConstantRate(rate=1).fit(rows)
    cost = bm.forecast(fit, horizon=5, repair="recorded").cost
    assert [cost.mean(), cost.std()] == pytest.approx([5 * costs.mean(), np.sqrt(5 * (costs**2).mean())], rel=0.05)
    rate = bm.overhaul(fit, preventive=1, repair="recorded").cost_rate
    assert [rate.mean(), rate.std()] == pytest.approx([costs.mean(), stats.sem(costs)], rel=0.01)


@pytest.mark.parametrize(
    "arguments",
    [
        {"horizon": 0},
        {"policy": "x"},
        {"units": 0},
        {"interval": 5, "repair": 1},
        {"preventive": 1},
        {"repair": "recorded"},
    ],
)
def test_bad_forecasts_are_refused(arguments):
    with pytest.raises(bm.InputError):
        bm.forecast(bm.PowerLaw().fit(LOG), **{"horizon": 10} | arguments)


@pytest.mark.parametrize(("names", "warned"), [("ABAC", True), ("ABBC", False)])
def test_a_unit_with_several_running_parts_is_named(names, warned):
    rows = pd.DataFrame({"unit": list(names), "time": [4, 5, 6, 7], "status": ["running", "failed", *["running"] * 2]})
    ahead = bm.forecast(bm.Weibull().fit(rows, draws=40), horizon=1, fixed_form=True)
    assert any("For A, a later row" in notice.message for notice in ahead.warnings) == warned


def test_unlike_groups_add_up_and_take_their_own_numbers_of_new_units():
    counts = pd.DataFrame({"group": [*"AB"], "exposure": [9000, 1000], "failures": [9, 60], "units": [1, 20]})
    fit = bm.ConstantRate().fit(bm.read_counts(counts), draws=1000)
    each = np.array([9.5 / 9000, 60.5 / 1000]) * 100  # the mean failures of one unit, under Jeffreys' prior
    assert bm.forecast(fit, horizon=100).failures.mean() == pytest.approx(each @ [1, 20], rel=0.02)
    new = bm.forecast(fit, horizon=100, units={"A": 500, "B": "5"})
    assert [one.failures.mean().item() for one in new.values()] == pytest.approx(each * [500, 5], rel=0.03)
