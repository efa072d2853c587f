import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import bayesmaint as bm
from bayesmaint.laws.weibull import PowerLawHazard
from benchmarks.spares_simulation import LATHES, predicted, simulate
from tests.support import ROOT, codes, events

COSTS = {"holding": 1536, "shortage": 3000, "shortage_growth": "quadratic", "repair": 450, "repair_time": 2}
RATE = stats.gamma(10.5, scale=1 / 1122)  # the posterior
AWAY = np.arange(200)
FLAGS = "--machines 15 --start 2000-01-03 --end 2000-03-31 --weekmask Mon-Sat --days-per-month 25 --round-clock"


def lathes(draws=4000, **priors):
    calendar = bm.Calendar(weekmask="Mon-Sat", days_per_month=25)
    window = {"start": "2000-01-03", "end": "2000-03-31", "round_clock": True}
    log = bm.read_repairs(ROOT / "data/lathes.csv", machines=15, calendar=calendar, **window)
    return bm.FailureAndRepair(**priors).fit(log, draws=draws)


def known(**priors):
    return lathes(40, **priors).plug_in()


def monthly_cost(spares, failures, overhauls=0.0, load=None):
    mass = stats.poisson.pmf(AWAY, 2 * (failures + overhauls) if load is None else load)
    return 1536 * spares + 25 * (450 * failures + 350 * overhauls + 3000 * np.maximum(AWAY - spares, 0) ** 2 @ mass)


def weibull_removals(shape, interval, rate=10 / 1122):
    life = stats.weibull_min(shape, scale=1 / rate / math.gamma(1 + 1 / shape))
    return 15 * np.array([life.cdf(interval), life.sf(interval)]) / integrate.quad(life.sf, 0, interval)[0]


def test_the_papers_costs_without_overhauls():
    plan = bm.spares(known(), **COSTS)
    assert (plan.spares, plan.recommended) == (2, math.inf)
    table = plan.table()
    assert table["cost_rate"].tolist() == pytest.approx([26919.38, 5944.75, 4814.17, 6127.13, 7648.79], abs=0.006)
    assert table.loc[2, ["holding", "repairs"]].tolist() == pytest.approx([3072, 25 * 450 * 150 / 1122])


def test_the_posterior_is_negative_binomial():
    plan = bm.spares(lathes(100_000), **COSTS, service_level=0.999)
    table = plan.table().loc[:4]
    expected = [29109.85, 6682.92, 5009.66, 6217.25, 7725.41]
    assert table["expected_cost_rate"].tolist() == pytest.approx(expected, rel=2e-5)
    assert table.loc[2, "expected_cost_rate"] == pytest.approx(5009.66, abs=0.02)
    away = stats.nbinom(10.5, 1122 / (1122 + 30))
    assert table["probability_shortage"].tolist() == pytest.approx(away.sf(range(5)), rel=1e-3)
    assert plan.service_spares == away.ppf(0.999) == 3

    def tie(spares):
        return optimize.brentq(lambda r: monthly_cost(spares, 15 * r) - monthly_cost(spares + 1, 15 * r), 1e-5, 1)

    best = np.diff(RATE.cdf([0, *map(tie, range(5))]))
    assert table["probability_best"].tolist() == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "at_113", "on_shift", "off_shift"),
    [
        (1, 11211.22, (2, math.inf, 4814.17), (2, math.inf, 4814.17)),
        (2, 7945.14, (2, math.inf, 4814.17), (1, 78, 4339.99)),
        (3, 7111.63, (2, 198, 4813.32), (1, 81, 3712.61)),
        (5, 6518.15, (2, 134, 4795.70), (0, 52, 3145.66)),
    ],
)
def test_the_coherent_table(shape, at_113, on_shift, off_shift):
    """The reference searched whole days, so ours may be a little cheaper."""
    for off, (spares, interval, cost) in enumerate([on_shift, off_shift]):
        plan = bm.spares(known(shape=shape), **COSTS, preventive=350, off_shift=off)
        assert (plan.spares, np.round(plan.recommended)) == (spares, interval)
        assert plan.cost_rate_at(spares, interval).item() == pytest.approx(cost, abs=0.006)
        assert plan.cost_rate.item() <= plan.cost_rate_at(spares, interval).item()
        if not off:
            assert plan.cost_rate_at(1, 113).item() == pytest.approx(at_113, abs=0.006)


def test_the_published_model_and_its_warning():
    plan = bm.spares(known(), **COSTS, preventive=350, method="published")
    assert (plan.spares, plan.recommended) == (1, 113)
    costs = [plan.cost_rate_at(spares, 113).item() for spares in range(5)]
    assert costs == pytest.approx([239.70, 2501.27, 4220.53, 5780.30, 7318.36], abs=0.006)
    assert plan.cost_rate_at(2).item() == pytest.approx(4814.17, abs=0.006)
    (warning,) = plan.warnings
    assert warning.code == "published_model"
    assert "2.9%" in warning.message
    assert "11,211" in warning.message


def test_overhauls_may_be_shorter_than_repairs():
    def cost(interval):
        failures, overhauls = weibull_removals(4, interval)
        return monthly_cost(1, failures, overhauls, load=2 * failures + 0.25 * overhauls)

    best = optimize.minimize_scalar(cost, bounds=(20, 200))
    plan = bm.spares(known(shape=4), **COSTS, preventive=350, overhaul_time=0.25)
    assert (plan.spares, plan.recommended, plan.cost_rate.item()) == pytest.approx((1, best.x, best.fun), rel=1e-5)
    assert "shape_assumed" in codes(plan)


def test_no_other_policy_is_cheaper_on_average_or_in_any_draw():
    plan = bm.spares(
        lathes(200, shape="1.5..6"), **COSTS | {"repair_time": None}, preventive="200..500", off_shift=True
    )
    costs = np.array([[plan.cost_rate_at(n, t).values.ravel() for t in np.geomspace(15, 900, 120)] for n in range(7)])
    assert costs.mean(axis=-1).min() == pytest.approx(plan.cost_rate.mean().item(), rel=1e-3)
    assert costs.mean(axis=-1).min() >= plan.cost_rate.mean()
    regret = plan.cost_rate.values.ravel() - costs.min(axis=(0, 1))
    assert plan.expected_regret == pytest.approx(regret.mean(), rel=0.01)
    assert (costs.min(axis=1).argmin(axis=0) == plan.optimum_spares.values.ravel()).mean() > 0.98


def test_the_classical_interval_of_the_optimum_is_the_delta_method():
    def optimum(rate):
        def cost(interval):
            failures, overhauls = weibull_removals(3, interval, rate)
            return monthly_cost(1, failures, overhauls, load=2 * failures)

        return optimize.minimize_scalar(cost, bounds=(20, 200), options={"xatol": 1e-7}).x

    rate = 10 / 1122
    margin = 1.96 * abs(optimum(rate * 1.01) - optimum(rate * 0.99)) / 0.02 / 10**0.5
    row = bm.spares(known(shape=3), **COSTS, preventive=350, off_shift=True).summary().loc["optimum"]
    assert row["classical_upper"] - row["classical"] == pytest.approx(margin, rel=0.01)


@pytest.mark.parametrize("method", ["coherent", "finite"])
@pytest.mark.parametrize(
    ("shortage", "daily"),
    [(3000, 3000 * AWAY), ({1: 100, 3: 900}, np.where(AWAY > 0, 400 * AWAY - 300, 0))],
    ids=["linear", "table"],
)
def test_linear_and_tabulated_shortage_costs(shortage, daily, method):
    """In the finite fleet with no spares, each machine is away independently."""
    plan = bm.spares(known(rate=0.1), holding=50, shortage=shortage, repair_time=2, per="day", method=method)
    spares, away = (2, stats.poisson(3)) if method == "coherent" else (0, stats.binom(15, 2 / 12))
    expected = 50 * spares + daily[np.maximum(AWAY - spares, 0)] @ away.pmf(AWAY)
    assert plan.cost_rate_at(spares).item() == pytest.approx(expected)


@pytest.mark.parametrize(
    "changes",
    [
        {"spares": 1, "variation": 0.33},
        {"spares": 1, "machines": 3, "life": 10.0, "variation": 2.0},
        {"spares": 2, "crews": 1},
        {"spares": 3, "crews": 2, "life": 15.0},
    ],
    ids=["lathes", "small busy fleet", "one crew", "overloaded crews"],
)
def test_the_finite_fleet_matches_a_simulation(changes):
    case = LATHES | changes
    batches = simulate(**case, removals=150_000)
    for name, value in zip(["chance", "square"], predicted("finite", case), strict=True):
        assert abs(value - batches[name].mean()) < 4 * batches[name].sem() < 0.2 * value


def test_poisson_matches_a_simulated_large_fleet_with_overhauls():
    case = {"machines": 400, "life": 2000.0, "repair_time": 4.0, "overhaul_time": 1.0, "spares": 1}
    case |= {"shape": 2.0, "interval": 2000.0, "variation": 0.33}
    batches = simulate(**case, removals=150_000)
    for name, value in zip(["chance", "square"], predicted("coherent", case), strict=True):
        assert abs(value - batches[name].mean()) < 4 * batches[name].sem() < 0.1 * value


def test_one_crew_in_a_huge_fleet_gives_the_pollaczek_khinchine_mean():
    terms = {"holding": 1, "preventive": 1, "shortage": 1, "per": "day", "most_spares": 0, "machines": 10**6}
    plan = bm.spares(known(rate=1e-7), **terms, crews=1, repair_time=3, overhaul_time=1, repair_variation=0.5)
    overhauls = 0.1 / np.expm1(0.5)
    load, square = 0.1 * 3 + overhauls, (0.1 * 9 + overhauls) * 1.25
    away = load + (0.1 + overhauls) * square / (2 * (1 - load))
    assert plan.cost_rate_at(0, 5e6).item() == pytest.approx(away + overhauls, rel=1e-4)


def test_strained_assumptions_are_named():
    assert not codes(bm.spares(lathes(400), **COSTS))
    busy = known(rate=0.1)
    assert {"poisson_approximation", "most_spares"} <= codes(bm.spares(busy, **COSTS, most_spares=1))
    assert "crews_overloaded" in codes(bm.spares(busy, **COSTS, crews=2, most_spares=9))
    assert "regular_removals" in codes(bm.spares(known(shape=4), **COSTS, preventive=350, overhaul_time=0.25))


def test_overloaded_crews_still_get_an_answer():
    plan = bm.spares(known(rate=0.1), **COSTS, crews=2)
    assert plan.service_spares is None
    assert plan.spares == np.argmin([plan.cost_rate_at(spares).item() for spares in range(60)])


def test_a_large_fleet_stocks_the_newsvendor_quantile():
    plan = bm.spares(known(), machines=20_000, holding=10, shortage=400, repair_time=2, per="day")
    assert plan.spares == stats.poisson(20_000 * 2 * 10 / 1122).ppf(1 - 10 / 400)


def test_the_saving_against_present_practice():
    plan = bm.spares(known(), **COSTS, current_spares=4)
    assert plan.saving.item() == pytest.approx(7648.79 - 4814.17, abs=0.01)


def test_a_constant_rate_in_hours_gives_the_same_answer():
    frame = events(A="1 2 3 4 wear@5 wear@6 wear@7 wear@8 wear@9 wear@10 end@8976")
    fit = bm.ConstantRate().fit(bm.read_events(frame, time_unit="hours")).plug_in()
    hourly = COSTS | {"shortage": 3000 / 8, "repair_time": 16}
    plan = bm.spares(fit, **hourly, machines=15, per="month", calendar=bm.Calendar(days_per_month=25))
    assert (plan.spares, plan.cost_rate.item()) == pytest.approx((2, 4814.172))


def test_a_weibull_fit_decides_on_overhauls():
    frame = pd.DataFrame({"time": [70, 100, 140, 90], "status": ["failed"] * 3 + ["running"]})
    fit = bm.Weibull().fit(bm.read_lifetimes(frame, time_unit="days"), draws=200)
    terms = COSTS | {"machines": 15, "per": "month", "calendar": bm.Calendar(days_per_month=25)}
    plan = bm.spares(fit.plug_in(shape=3, scale=125.646779737), **terms, preventive=350, off_shift=True)
    assert (plan.spares, round(plan.recommended)) == (1, 81)
    assert "Plan for" in repr(bm.spares(fit, **terms, preventive=350, off_shift=True))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"service_level": 1.2}, "service_level: 1.2"),
        ({"holding": 0}, "holding"),
        ({"shortage": -1}, "shortage"),
        ({"shortage_growth": "quadratik"}, "Did you mean 'quadratic'"),
        ({"shortage": {1: 5, 2: 3}, "shortage_growth": None}, "cost falls"),
        ({"shortage": {"one": 5}, "shortage_growth": None}, "number missing"),
        ({"crews": 0}, "crews"),
        ({"crews": 2, "method": "coherent"}, "crew for every job"),
        ({"off_shift": True}, "preventive"),
        ({"method": "published"}, "preventive"),
        ({"per": "fortnight"}, "per: .*fortnight"),
        ({"current": 100}, "current_spares"),
    ],
)
def test_impossible_terms_are_refused(changes, message):
    with pytest.raises(bm.InputError, match=message):
        bm.spares(known(), **COSTS | changes)


def test_the_published_model_takes_no_wear_between_repairs(switches):
    with pytest.raises(bm.InputError, match="--model constant"):
        bm.spares(switches, **COSTS, machines=5, preventive=100, method="published")


def test_the_study(cli):
    point = cli("run", ROOT / "models/lathes.toml", "--plug-in", "--json").json["decision"]
    assert (point["spares"], point["recommended"], point["optimum"]["median"]) == (2, None, None)
    assert point["cost_rate"]["median"] == pytest.approx(4814.17, abs=0.006)
    full = cli("run", ROOT / "models/lathes.toml", "--json").json["decision"]
    assert full["expected_cost_rate"] == pytest.approx(5009.66, rel=1e-4)
    assert full["cost_rate"]["upper"] == pytest.approx(monthly_cost(2, 15 * RATE.ppf(0.975)), rel=1e-3)


def test_the_study_of_overhauls():
    cases = bm.run_study(ROOT / "models/lathe-overhauls.toml", plug_in=True)
    assert cases["as published"].cost_rate.item() == pytest.approx(2501.27, abs=0.006)


@pytest.mark.slow
def test_the_command_and_its_saved_fit(cli, tmp_path):
    costs = ["--holding", 1536, "--repair", 450, "--repair-time", 2]
    costs += [item for missing in range(1, 9) for item in ("--shortage", f"{missing}={3000 * missing**2}")]
    first = cli("spares", ROOT / "data/lathes.csv", *FLAGS.split(), *costs, "--out", tmp_path)
    assert "Plan for 2 spares" in first.out, first.err
    again = cli("spares", tmp_path / "posterior.nc", *costs, "--plug-in", "--json").json
    assert again["decision"]["cost_rate"]["median"] == pytest.approx(4814.17, abs=0.006)
    wrong = cli("spares", ROOT / "data/lathes.csv", *costs, "--holiday", "2000-02-30")
    assert (wrong.status, "2000-02-30" in wrong.err) == (2, True)


def test_the_command_on_an_event_log(cli, tmp_path):
    events(A="1 2 3 4 5 6 7 8 9 10 end@1122").to_csv(tmp_path / "log.csv", index=False)
    command = ["spares", tmp_path / "log.csv", "--holding", 1536 / 25, "--shortage", 3000, "--repair-time", 2]
    assert "machines" in cli(*command).err
    answer = cli(*command, "--machines", 15, "--repair", 450, "--shortage-growth", "quadratic", "--plug-in", "--json")
    assert answer.json["decision"]["cost_rate"]["median"] == pytest.approx(4814.172 / 25)


def test_too_many_draws_for_overhauls_are_refused_at_once():
    many = bm.Posterior.of(PowerLawHazard(np.full(100_004, 2.0), 5.0))
    with pytest.raises(bm.InputError, match="at most 100,000"):
        bm.spares(many, **COSTS, machines=5, preventive=100)
