"""Tests that miss failures, repairs that take time, and units tested in turn."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

import bayesmaint as bm
from tests.support import codes

BOUND = {"max_unavailability": 0.5}
PAIR = {"units": 2, "needed": 1}
MONEY = {"test": 50, "demand_rate": 1e-4, "loss": 1e5}


def known(model=bm.Exponential, **values):
    return model(**values).from_priors(time_unit="hours", draws=40).plug_in()


def one_unit(rate, coverage, interval, renewal):
    def failed(t):
        return -np.expm1(-coverage * rate * (t % interval) - (1 - coverage) * rate * t)

    starts = np.arange(0, renewal, interval)
    return sum(quad(failed, start, min(start + interval, renewal))[0] for start in starts) / renewal


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"coverage": 1}, 0.00870906),
        ({"coverage": 0.9}, 0.0164812),
        ({"coverage": 0.6}, 0.0392880),
        (PAIR | {"coverage": 1}, 1.00983e-4),
        (PAIR | {"coverage": 0.9}, 3.20870e-4),
        (PAIR | {"coverage": 0.6}, 1.94110e-3),
        (PAIR | {"staggered": True}, 6.32801e-5),
        (PAIR | {"staggered": True, "renewal_interval": None}, 6.32801e-5),
    ],
)
def test_reference_values(options, expected):
    plan = bm.proof_test(known(scale=5e5), renews=False, **BOUND, **{"renewal_interval": 87_600} | options)
    assert plan.unavailability_at(8760).item() == pytest.approx(expected, rel=5e-6)


@pytest.mark.parametrize("interval", [170, 7000, 50_000, 87_600])
def test_an_interval_need_not_divide_the_time_between_renewals(interval):
    plan = bm.proof_test(known(scale=5e4), renews=False, **BOUND, coverage=0.8, renewal_interval=87_600)
    assert plan.unavailability_at(interval).item() == pytest.approx(one_unit(2e-5, 0.8, interval, 87_600), rel=1e-6)


def simulated(shape, scale, interval, tests, systems, *, renews, coverage=1.0, repair_time=0.0, **layout):
    """Each system's share of time failed, from event to event, over `tests` intervals that follow as many others.

    A unit has two parts, one that tests cover and one that they do not. Common failures come at a constant rate.
    """
    rng, units, common = np.random.default_rng(2), layout.get("units", 1), layout.get("common_cause", 0.0)
    turns, renewed = units if layout.get("staggered") else 1, "renewal_interval" in layout

    def lives(share, size=(systems, units), form=shape):
        with np.errstate(divide="ignore"):
            return scale * (rng.exponential(size=size) / share) ** (1 / form)

    covered, uncovered = lives(coverage * (1 - common)), lives((1 - coverage) * (1 - common))
    back, down, gap = np.zeros((systems, units)), np.zeros(systems), interval / turns
    for number in range(2 * tests * turns):
        now, due = number * gap, np.arange(units) % turns == number % turns
        is_renewal = renewed and number // turns % tests == 0
        found = due & (covered <= now)
        back = np.where(found, now + repair_time, back)
        fresh = np.maximum(back, now) + lives(coverage * (1 - common))
        covered = np.where(found | (due & (renews or is_renewal)), fresh, covered)
        if is_renewal and number % turns == 0:
            uncovered = now + lives((1 - coverage) * (1 - common))
        for part, share in [(covered, coverage), (uncovered, 1 - coverage)]:
            shock = now + lives(share * common, (systems, 1), 1)
            np.minimum(part, np.where(shock < now + gap, shock, np.inf), out=part)
        if number >= tests * turns:
            failure = np.minimum(covered, uncovered)
            events = np.sort(np.c_[back, failure, np.zeros(systems), np.full(systems, np.inf)].clip(now, now + gap))
            middles = (events[:, 1:, None] + events[:, :-1, None]) / 2
            working = ((back[:, None] < middles) & (middles < failure[:, None])).sum(axis=2)
            down += (np.diff(events) * (working < layout.get("needed", 1))).sum(axis=1)
    return down / (tests * interval)


MISSED, TWO_OF_THREE = {"coverage": 0.8, "renewal_interval": 4000}, {"units": 3, "needed": 2}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "scale", "interval", "options"),
    [
        (1, 2000, 400, MISSED | {"renews": False, "repair_time": 60}),
        (1, 2000, 400, MISSED | TWO_OF_THREE | {"renews": False, "common_cause": 0.1}),
        (1, 2000, 400, MISSED | TWO_OF_THREE | {"renews": False, "common_cause": 0.1, "staggered": True}),
        (1, 4000, 400, PAIR | {"renews": False, "common_cause": 0.1, "staggered": True, "repair_time": 30}),
        (3, 2000, 400, MISSED | {"renews": True}),
        (3, 2000, 400, MISSED | {"renews": False, "coverage": 0.99}),
        (3, 1000, 400, {"renews": False, "renewal_interval": 4000}),
        (3, 1000, 40, {"renews": False, "renewal_interval": 4000}),
        (0.6, 1500, 50, MISSED | {"renews": False, "coverage": 0.98}),
        (2, 1500, 400, MISSED | PAIR | {"renews": False, "staggered": True, "repair_time": 30}),
        (2, 800, 400, TWO_OF_THREE | {"renews": True, "staggered": True}),
        (2, 3000, 400, {"renews": False, "repair_time": 50}),
    ],
)
def test_simulation_confirms_the_unavailability(shape, scale, interval, options):
    fit = known(bm.Weibull, shape=shape, scale=scale)
    down = simulated(
        shape, scale, interval, 4000 // interval if "renewal_interval" in options else 40, 20_000, **options
    )
    ours = bm.proof_test(fit, **BOUND, **options).unavailability_at(interval).item()
    # We let a unit fail again during its repair, which overstates by about that share of a life for each unit.
    excess = options.get("units", 1) * options.get("repair_time", 0) / scale * down.mean()
    assert -4 * stats.sem(down) < ours - down.mean() < 4 * stats.sem(down) + excess


def test_a_repair_adds_its_time_as_the_textbook_has_it():
    plan = bm.proof_test(known(scale=1e8), renews=False, **BOUND, repair_time=72)
    for interval in (8760, 50):
        assert plan.unavailability_at(interval).item() == pytest.approx((interval / 2 + 72) / 1e8, rel=1e-4)


def test_records_show_only_the_failures_that_tests_find():
    table = pd.DataFrame({"time": [1000], "tests": 200, "failures": 4})
    fit, found = bm.Exponential().fit(bm.read_proof_tests(table, renews=True), draws=200), -np.log(0.98) / 1000
    options = {"renews": False, "max_unavailability": 0.05, "coverage": 0.8, "renewal_interval": 10_000}
    for more, whole in [({}, found / 0.8), ({"all_failures": True}, found)]:
        plan = bm.proof_test(fit.plug_in(), **options, **more)
        assert plan.failure_rate.item() == pytest.approx(whole, rel=1e-4)
        assert plan.unavailability_at(1000).item() == pytest.approx(one_unit(whole, 0.8, 1000, 10_000), rel=1e-4)
    classical = brentq(lambda interval: one_unit(found / 0.8, 0.8, interval, 10_000) - 0.05, 500, 9000)
    assert bm.proof_test(fit, **options).classical_interval == pytest.approx(classical, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("coverage", ["0.5", "0.4..0.6"])
def test_a_stated_rate_is_the_whole_rate_beside_records_too(cli, tmp_path, coverage):
    (path := tmp_path / "tests.csv").write_text("time,tests,failures\n0.001,1,0\n")  # which tell next to nothing
    flags = ["--failure-rate", "0.01..0.04", "--coverage", coverage, "--renewal-interval", 10, "--renews", "no"]
    for file in ([], [path]):
        said = cli("proof-test", *file, *flags, "--max-unavailability", 0.2, "--draws", 1000, "--json").json["decision"]
        assert said["failure_rate"]["median"] == pytest.approx(0.02, rel=0.03)
        assert said["pfd_avg"] == said["unavailability"]


def test_the_cheapest_plan_has_a_whole_number_of_tests_between_renewals():
    costs = {n: 50 * n / 8000 + 10 * one_unit(2e-5, 0.8, 8000 / n, 8000) for n in range(1, 20)}
    options = {"renews": False, "coverage": 0.8, "renewal_interval": 8000}
    plan, best = bm.proof_test(known(scale=5e4), **MONEY, **options, current=3000), min(costs, key=costs.get)
    assert (plan.recommended, plan.cost_rate.item()) == pytest.approx((8000 / best, costs[best]))
    present = 50 * 3 / 8000 + 10 * one_unit(2e-5, 0.8, 3000, 8000)
    assert plan.saving.item() == pytest.approx(present - costs[best])


@pytest.mark.slow
def test_a_bound_adds_whole_tests_and_dear_tests_leave_the_renewal_alone():
    fit, options = known(scale=5e4), {"renews": False, "coverage": 0.8, "renewal_interval": 8000}
    fewest = next(n for n in range(1, 99) if one_unit(2e-5, 0.8, 8000 / n, 8000) < 0.018)
    assert bm.proof_test(fit, **MONEY, **options, max_unavailability=0.018).recommended == pytest.approx(8000 / fewest)
    for plan in (bm.proof_test(fit, **MONEY | {"test": 5e4}, **options), bm.proof_test(fit, **BOUND, **options)):
        assert str(plan).startswith("Test only at the renewal, every 8,000 hours.")
        assert plan.unavailability.item() == pytest.approx(one_unit(2e-5, 0.8, 8000, 8000))


def test_a_bound_that_hidden_failures_alone_pass_is_met_by_no_interval():
    options = {"renews": False, "max_unavailability": 0.01, "coverage": 0.6, "renewal_interval": 87_600}
    plan = bm.proof_test(known(scale=5e5), **options, **MONEY)
    said, most = plan.to_dict()["decision"], brentq(lambda x: 1 + np.expm1(-x) / x - 0.01, 1e-6, 1)
    assert (said["recommended"], said["attainable"], said["probability_met"]) == (0, False, 0)
    assert said["needs"]["renewal_interval"] == pytest.approx(most / (0.4 * 2e-6), rel=1e-4)
    assert said["needs"]["coverage"] == pytest.approx(1 - most / (87_600 * 2e-6), rel=1e-4)
    assert said["answer"].startswith("No interval of test meets the bound of 1%.")
    assert "bound_not_met" in codes(plan)


def test_the_answer_says_what_it_assumes_and_what_it_is_not():
    said = str(bm.proof_test(known(scale=5e5), renews=False, **BOUND))
    for words in ("PFDavg", "rate of 2e-06 per hour", "Tests are taken as perfect", "No SIL is certified"):
        assert words in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coverage": 0.9}, "renewal_interval: a failure that tests miss"),
        ({"coverage": 90, "renewal_interval": 10}, "coverage: 90 is not possible"),
        ({"coverage": 0, "renewal_interval": 10}, "coverage: a test that finds nothing"),
        ({"renewal_interval": -1}, "renewal_interval: -1"),
        ({"repair_time": -1}, "repair_time: -1"),
        ({"staggered": True}, "staggered: it is about 2 to 8 units"),
        ({"probability": 0.9999}, "Ask for 100,000 draws"),
        ({"probability": 0.999999}, "show only 0.00002 to 0.99998"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.proof_test(bm.Exponential(scale="1e4..1e5").from_priors(draws=100), renews=False, **BOUND, **options)
