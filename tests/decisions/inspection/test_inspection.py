"""How often to inspect: against reference values, an event-by-event simulation and closed forms."""

from math import gamma

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

import bayesmaint as bm
from benchmarks.inspected import weibull
from tests.support import ROOT, codes

COSTS = {"inspection": 1, "preventive": 10, "corrective": 100}
USUAL = {"time_to_defect": 100 * gamma(1.5), "onset_shape": 2, "pf_interval": 20, "delay_shape": 2, "detection": 0.7}


def known(**changes):
    return bm.OnsetAndDelay(**USUAL | changes).from_priors(time_unit="days", draws=40).plug_in()


def doubted(draws=200, **changes):
    priors = {"pf_interval": bm.between(10, 40), "detection": bm.between(0.6, 0.9)}
    return bm.OnsetAndDelay(**USUAL | priors | changes).from_priors(time_unit="days", draws=draws)


def rate_and_error(cost, length):
    rate = cost.sum() / length.sum()
    return rate, (cost - rate * length).std() / length.mean() / np.sqrt(cost.size)


def simulated(truth, interval, cycles=100_000, minimum=0):
    """Each cycle goes from one inspection to the next, until a find or a failure. It gives costs, lengths and finds."""
    rng = np.random.default_rng(1)
    onset = weibull(rng, truth["time_to_defect"], truth["onset_shape"], cycles)
    failure = onset + minimum + weibull(rng, truth["pf_interval"] - minimum, truth["delay_shape"], cycles)
    cost, length, found, going, now = np.zeros(cycles), failure.copy(), np.zeros(cycles, bool), np.arange(cycles), 0.0
    while going.size:
        now += interval
        going = going[failure[going] > now]
        cost[going] += COSTS["inspection"]
        seen = (onset[going] < now) & (rng.random(going.size) < truth["detection"])
        found[going[seen]], length[going[seen]], going = True, now, going[~seen]
    return cost + np.where(found, COSTS["preventive"], COSTS["corrective"]), length, found


@pytest.mark.parametrize(
    ("delay_shape", "detection", "at_ten", "best", "least"),
    [(1, 1, 0.412614, 7.482, 0.403501), (2, 1, 0.265968, 9.887, 0.265950), (2, 0.7, 0.377905, 6.769, 0.354573)],
)
def test_reference_values(delay_shape, detection, at_ten, best, least):
    plan = bm.inspection(known(delay_shape=delay_shape, detection=detection), **COSTS)
    assert plan.cost_rate_at(10).item() == pytest.approx(at_ten, abs=1e-6)
    assert plan.recommended == pytest.approx(best, abs=5e-4)
    assert plan.cost_rate.item() == pytest.approx(least, abs=1e-6)


def test_the_coarser_sums_of_many_draws_meet_the_reference_too():
    plan = bm.inspection(bm.OnsetAndDelay(**USUAL).from_priors(draws=2500), **COSTS)
    assert plan.recommended == pytest.approx(6.769, rel=1e-3)
    assert plan.cost_rate.mean() == pytest.approx(0.354573, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "interval"),
    [
        ({}, 10),
        ({"onset_shape": 0.6, "delay_shape": 0.5}, 15),
        ({"onset_shape": 6, "delay_shape": 5, "detection": 1}, 45),
        ({"detection": 0.04}, 1.5),
        ({"pf_interval": 400, "detection": 0.3}, 30),
        ({"pf_interval": 0.5}, 20),
    ],
)
def test_simulation_confirms_the_cost_rate_and_the_share_caught(changes, interval):
    plan = bm.inspection(known(**changes), **COSTS, step=interval, limit=interval)
    cost, length, found = simulated(USUAL | changes, interval)
    rate, error = rate_and_error(cost, length)
    assert plan.cost_rate.item() == pytest.approx(rate, abs=4 * error)
    assert plan.caught.item() == pytest.approx(found.mean(), abs=4 * found.std() / np.sqrt(found.size))


@pytest.mark.parametrize(
    "changes", [{}, {"onset_shape": 4, "pf_interval": 2, "delay_shape": 0.7}, {"onset_shape": 0.8, "pf_interval": 90}]
)
def test_simulation_confirms_the_rivals(changes):
    truth, rng = USUAL | changes, np.random.default_rng(2)
    plan = bm.inspection(known(**changes), **COSTS, replacement=12)
    life = weibull(rng, truth["time_to_defect"], truth["onset_shape"], 300_000)
    life += weibull(rng, truth["pf_interval"], truth["delay_shape"], life.size)

    def at(age):
        return rate_and_error(np.where(life < age, 100.0, 12.0), np.minimum(life, age))

    costs, age = plan.policies()["cost_rate"], plan.replacement_age
    for name, (rate, error) in {"age_replacement": at(age), "run_to_failure": at(np.inf)}.items():
        assert costs[name] == pytest.approx(rate, abs=4 * error)
    assert at(age)[0] < min(at(0.7 * age)[0], at(1.4 * age)[0])


def test_a_delay_time_fit_gives_the_closed_form_of_exponential_stages():
    def cost(t, a=1 / 100, b=1 / 25):
        """An inspection that finds nothing leaves the unit as new, so one interval is a cycle."""
        alive = (b * np.exp(-a * t) - a * np.exp(-b * t)) / (b - a)
        length = (b / a * -np.expm1(-a * t) - a / b * -np.expm1(-b * t)) / (b - a)
        return (alive + 10 * (alive - np.exp(-a * t)) + 100 * (1 - alive)) / length

    plan = bm.inspection(bm.DelayTime(coefficient=0.8, margin=25).fit().plug_in(), **COSTS)
    best = minimize_scalar(cost, bounds=(1, 50))
    assert (plan.recommended, plan.cost_rate.item()) == pytest.approx((best.x, best.fun), rel=1e-4)
    assert "perfect_inspection" in codes(plan)


@pytest.mark.slow
def test_the_advice_has_the_least_cost_averaged_over_the_draws():
    fit = doubted(draws=40)
    plan, draws = bm.inspection(fit, **COSTS), fit.draws.to_dataframe()[:3]
    costs = [plan.cost_rate_at(factor * plan.recommended).mean() for factor in (0.97, 1, 1.03)]
    assert np.argmin(costs) == 1
    alone = [bm.inspection(known(**row), **COSTS).recommended for _, row in draws.iterrows()]
    assert plan.optimum[0, :3].to_numpy() == pytest.approx(alone, rel=1e-3)


def test_the_probability_of_being_cheapest_follows_the_uncertain_cost():
    """Only the cost of replacement is in doubt, so that policy wins where its cost lies below one threshold."""
    prior, fit = stats.lognorm(0.4, scale=10), bm.OnsetAndDelay(**USUAL).from_priors(draws=400)
    plan, rng = bm.inspection(fit, **COSTS, replacement=prior), np.random.default_rng(3)
    life = weibull(rng, USUAL["time_to_defect"], 2, 10**6) + weibull(rng, 20, 2, 10**6)
    failed, length = (life < plan.replacement_age).mean(), np.minimum(life, plan.replacement_age).mean()
    wins = prior.cdf((0.354573 * length - 100 * failed) / (1 - failed))
    expected = {"inspect": 1 - wins, "age_replacement": wins, "run_to_failure": 0}
    assert 0.1 < wins < 0.9
    assert plan.probability_cheapest == pytest.approx(expected, abs=0.02)


def test_the_answer_opens_with_the_cheapest_policy():
    dear = COSTS | {"inspection": 60}
    never = bm.inspection(doubted(onset_shape=1, pf_interval=2), **dear)
    assert (never.recommended, never.replacement_age, never.cheapest) == (np.inf, np.inf, "run_to_failure")
    assert never.cost_rate.mean() == pytest.approx(100 / (USUAL["time_to_defect"] + 2))
    assert never.to_dict()["decision"]["answer"].startswith("Run to failure")
    worn = bm.inspection(doubted(onset_shape=5), **COSTS)
    assert worn.cheapest == "age_replacement"
    assert worn.to_dict()["decision"]["answer"].startswith("The cheapest course is to replace at age")


def test_a_find_that_costs_more_than_a_failure_never_pays_in_any_draw():
    fit = bm.OnsetAndDelay(time_to_defect=1000, pf_interval=50).from_priors(draws=200)
    assert bm.inspection(fit, **COSTS | {"preventive": 200}).probability_never == 1


@pytest.mark.slow
def test_information_is_worth_most_on_what_is_in_doubt_and_a_wider_prior_calls_for_more_inspection():
    plan = bm.inspection(doubted(detection=0.7, onset_shape=1), **COSTS)
    worth = plan.value_of_information()["value"]
    assert list(worth.index) == ["pf_interval", "everything"]
    assert worth["everything"] == pytest.approx(plan.expected_regret, rel=0.05)
    assert plan.sensitivity()["recommended"].is_monotonic_increasing


def test_a_step_and_a_limit_are_kept():
    assert bm.inspection(known(), **COSTS, step=7).recommended == 7
    held = bm.inspection(known(), **COSTS, step=2, limit=5, current=30)
    assert held.recommended == held.near_optimal[1] == 4
    assert "which the limit rules out" in str(held)
    forced = bm.inspection(known(onset_shape=1, pf_interval=2), **COSTS | {"inspection": 60}, limit=50)
    assert forced.recommended == 50
    assert forced.cheapest == "run_to_failure"
    assert str(forced).startswith("Inspect every 50 days")


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_unit_of_time_only_rescales_the_answer(factor):
    fit = known(time_to_defect=factor * USUAL["time_to_defect"], pf_interval=20 * factor)
    assert bm.inspection(fit, **COSTS).recommended == pytest.approx(6.769 * factor, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inspection": 0}, "inspection: 0 is not possible"),
        ({"preventive": -1}, "preventive: -1 is not possible"),
        ({"replacement": "cheap"}, "replacement: cannot read"),
        ({"step": 10, "limit": 5}, "no multiple of 10"),
        ({"current": -3}, "current"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.inspection(known(), **COSTS | options)


def test_too_many_draws_are_refused_and_by_a_command_before_it_fits(cli):
    with pytest.raises(bm.InputError, match="at most 100,000"):
        bm.inspection(bm.OnsetAndDelay(**USUAL).from_priors(draws=100_004), **COSTS)
    for study in ("fans", "valves"):
        assert "at most 100,000" in cli("run", ROOT / f"models/{study}.toml", "--draws", 10**6).err


def test_fits_of_other_kinds_are_refused_both_ways():
    with pytest.raises(bm.InputError, match="state the P-F interval"):
        bm.inspection(bm.Weibull(shape=2, scale=100).from_priors(), **COSTS)
    with pytest.raises(bm.InputError, match="lifetime model"):
        bm.replacement(known(), preventive=1, corrective=10)


@pytest.mark.slow
def test_the_command_takes_a_stated_range_as_the_library_does(cli):
    flags = "--inspection 1 --preventive 10 --corrective 100 --time-unit days --draws 200 --json"
    said = cli("inspect", "--time-to-defect", 90, "--pf-interval", "10..40", "--detection", 0.7, *flags.split()).json
    fit = bm.OnsetAndDelay(time_to_defect=90, pf_interval=bm.between(10, 40), detection=0.7).from_priors(draws=200)
    assert said["decision"]["recommended"] == bm.inspection(fit, **COSTS).recommended
    assert [one["code"] for one in said["warnings"]] == ["default_prior"]
    assert "--pf-interval" in cli("inspect", "--time-to-defect", 90, *flags.split()).err


@pytest.mark.slow
def test_groups_are_answered_apart_even_with_no_defect(cli, tmp_path):
    rows = pd.read_csv(ROOT / "data/fan_inspections.csv").assign(group="old")
    young = pd.DataFrame({"unit": "new fan", "time": [90, 180, 270], "found": "sound", "group": "young"})
    pd.concat([rows, young]).to_csv(path := tmp_path / "fans.csv", index=False)
    flags = "--inspection 60 --preventive 900 --corrective 12000 --draws 200 --pool none"
    assert "group 'young': pf_interval" in cli("inspect", path, *flags.split()).err
    said = cli("inspect", path, *flags.split(), "--pf-interval", "50..200")
    assert said.status == 0
    assert "the time to a defect" in said.out


@pytest.mark.slow
def test_the_study_writes_its_report_and_its_saved_fit_gives_the_same_answer(cli, tmp_path):
    said = cli("run", ROOT / "models/fans.toml", "--draws", 400, "--json", "--out", tmp_path).json["decision"]
    page = (tmp_path / "report.html").read_text()
    assert page.count("data:image/png") >= 6
    assert "could not be drawn" not in page
    flags = "--inspection 60 --preventive 900 --corrective 8000..16000 --current 90 --step 7 --json"
    assert cli("inspect", tmp_path / "posterior.nc", *flags.split()).json["decision"] == said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "minimum", "interval"),
    [
        ({}, 12, 10),
        ({"delay_shape": 0.6, "detection": 1}, 8, 25),
        ({"detection": 0.1}, 15, 1.5),
        ({"detection": 0.9}, 20, 27),
    ],
)
def test_simulation_confirms_a_dependable_minimum(changes, minimum, interval):
    plan = bm.inspection(known(**changes), **COSTS, min_pf_interval=minimum)
    cost, length, found = simulated(USUAL | changes, interval, minimum=minimum)
    rate, error = rate_and_error(cost, length)
    assert plan.cost_rate_at(interval).item() == pytest.approx(rate, abs=4 * error)
    assert plan.caught_at(interval).item() == pytest.approx(found.mean(), abs=4 * stats.sem(found))

    truth, rng, age = USUAL | changes, np.random.default_rng(3), plan.replacement_age
    life = weibull(rng, truth["time_to_defect"], 2, 100_000) + minimum
    life += weibull(rng, truth["pf_interval"] - minimum, truth["delay_shape"], 100_000)
    rate, error = rate_and_error(np.where(life < age, 100.0, 10.0), np.minimum(life, age))
    assert plan.policies().loc["age_replacement", "expected_cost_rate"] == pytest.approx(rate, abs=4 * error)


@pytest.mark.slow
def test_a_minimum_alone_with_sure_detection_calls_for_one_inspection_within_it(cli):
    flags = ["--time-to-defect", 1000, "--detection", 1, "--prior", "onset_shape=1", "--draws", 40]
    costs = ["--inspection", 1, "--preventive", 10, "--corrective", 1000]
    said = cli("inspect", *flags, *costs, "--min-pf-interval", 30, "--json").json["decision"]
    assert (said["recommended"], said["caught"]["median"]) == pytest.approx((30, 1), rel=1e-5)
    looks = 1 / -np.expm1(-30 / 1000)  # until the first after the defect
    assert said["cost_rate"]["median"] == pytest.approx((looks + 10) / (30 * looks), rel=1e-4)
    assert said["half_pf_rule"]["interval"] == 15


def test_the_pf_interval_is_said_to_be_a_mean_which_a_minimum_cannot_pass():
    assert "is a mean, not a minimum" in str(bm.inspection(known(), **COSTS))
    with pytest.raises(bm.InputError, match="min_pf_interval: 25 is above the mean"):
        bm.inspection(known(), **COSTS, min_pf_interval=25)


@pytest.mark.slow
def test_a_minimum_that_the_inspections_tell_against_is_doubted():
    fit = bm.OnsetAndDelay(detection=0.85).fit(ROOT / "data/fan_inspections.csv", draws=100)
    mean = fit.summary().loc["pf_interval", "median"]
    doubted = ["minimum_doubted" in codes(bm.inspection(fit, **COSTS, min_pf_interval=mean * x)) for x in (0.02, 0.9)]
    assert doubted == [False, True]
