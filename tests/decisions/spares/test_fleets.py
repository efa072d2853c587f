"""Each group's own size, a shared stock, and the stock for the present ages. Simulated fleets give the values."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from tests.support import ROOT, codes, field

CASES = ROOT / "tests/cases"
COSTS = {"repair_time": 1.5, "holding": 80_000, "shortage": 5_000_000}
CHEAP = {"repair_time": 3, "holding": 1, "shortage": 50}
COUNTS = pd.DataFrame({"group": [*"AB"], "exposure": 2000, "failures": [20, 100], "units": [30, 10]})


def cheapest(away, holding, shortage):
    """The best stock for simulated numbers of machines away, and its cost."""
    costs = [holding * n + shortage * np.maximum(away - n, 0).mean() for n in range(40)]
    return int(np.argmin(costs)), min(costs)


def failures_within(time, ages, shape, scale, rng, futures=100_000):
    """Of Weibull parts that are replaced as they fail. The parameters may have one value for each future."""
    clock = scale * ((ages[:, None] / scale) ** shape + rng.exponential(size=(ages.size, futures))) ** (1 / shape)
    clock, total = clock - ages[:, None], np.zeros(futures, int)
    while (clock <= time).any():
        total += (clock <= time).sum(axis=0)
        clock = clock + scale * rng.exponential(size=clock.shape) ** (1 / shape)
    return total


def away_in_the_long_run(machines, shape, scale, repair_time, rng, interval=np.inf):
    """Renewals within the last repair time, at many moments of a long history."""
    lives = np.minimum(scale * rng.weibull(shape, (machines, 4000)), interval).cumsum(axis=1)
    moments, removals = np.linspace(0.1, 1, 100_000) * lives[:, -1].min(), np.sort(lives.ravel())
    return np.searchsorted(removals, moments) - np.searchsorted(removals, moments - repair_time)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "age", "median", "most"), [("young", 2, 0, 0), ("old", 42, 2, 6)])
def test_the_stock_for_the_lead_time_follows_the_ages(name, age, median, most):
    fit = bm.Weibull().fit(CASES / f"{name}_fleet.csv")
    plan, draws = (
        bm.spares(fit, machines=20, **COSTS),
        [np.tile(fit.draws[k].values.ravel(), 25) for k in ("shape", "scale")],
    )
    away = failures_within(1.5, np.full(20, age), *draws, np.random.default_rng(1))
    coming = plan.to_dict()["decision"]["lead_time"]
    assert [coming["failures"][key] for key in ("median", "upper")] == [median, most]
    assert coming["failures"]["mean"] == pytest.approx(away.mean(), abs=0.02)
    assert coming["service_spares"] == np.quantile(away, 0.95)
    assert plan.spares_now == cheapest(away, 80_000, 5_000_000)[0] != plan.spares
    assert plan.said(0.95).startswith(f"Plan for {most or 'no'} spares now, and for 3 spares in the long run.")


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "time"), [(3, 10), (1, 30), (0.7, 10), (2, 60)])
def test_mixed_ages_and_successors_that_fail_too(shape, time):
    ages = np.repeat([5.0, 60, 130], [10, 6, 4])
    fit = bm.Weibull(shape=shape, scale=100).fit(pd.DataFrame({"time": ages, "status": "running"}), draws=40)
    plan = bm.spares(fit, **CHEAP | {"repair_time": time})
    away = failures_within(time, ages, shape, 100, np.random.default_rng(2))
    assert plan.machines == 20
    assert plan.lead_time.demand.mean.mean() == pytest.approx(away.mean(), rel=0.03)
    assert plan.spares_now + 50 * np.maximum(away - plan.spares_now, 0).mean() < 1.03 * cheapest(away, 1, 50)[1]


def test_repaired_machines_fail_at_their_own_ages():
    log = pd.DataFrame({"unit": [*"AB"], "time": [50, 200], "event": "end"})
    plan = bm.spares(
        bm.PowerLaw(shape=2, scale=20).fit(log, draws=40), machines=6, **CHEAP, shortage_growth="quadratic"
    )
    law, counts = stats.poisson(3 * (53**2 - 50**2 + 203**2 - 200**2) / 400), np.arange(100)
    costs = [n + 50 * law.pmf(counts) @ np.maximum(counts - n, 0) ** 2 for n in counts]
    assert (plan.spares_now, plan.lead_time.service_spares) == (np.argmin(costs), law.ppf(0.95))


@pytest.mark.slow
@pytest.mark.parametrize("overhauls", [{}, {"preventive": 1, "repair": 200}])
def test_a_shared_stock_against_a_simulated_fleet(overhauls):
    rows = pd.DataFrame({"group": [*"AB"], "time": 50, "status": "running", "count": [150, 250]})
    fit = bm.Weibull(shape=2, scale={"A": 200, "B": 900}, pool="none").fit(rows, draws=40)
    plans, rng = bm.spares(fit, **CHEAP, **overhauls), np.random.default_rng(3)
    away = {
        name: away_in_the_long_run(size, 2, scale, 3, rng, plans[name].recommended)
        for name, size, scale in [("A", 150, 200), ("B", 250, 900)]
    }
    for plan, simulated in [(plans["A"], away["A"]), (plans["B"], away["B"]), (plans.shared, away["A"] + away["B"])]:
        row, least = plan.table().loc[plan.spares], cheapest(simulated, 1, 50)[1]
        assert plan.spares + 50 * np.maximum(simulated - plan.spares, 0).mean() < 1.03 * least
        assert row["holding"] + row["shortages"] == pytest.approx(least, rel=0.05)
    assert plans.shared.spares < plans["A"].spares + plans["B"].spares
    assert str(plans).startswith("Keep one stock for all 400 machines")


@pytest.mark.parametrize(
    ("machines", "sizes"), [(None, [30, 10]), (20, [15, 5]), ({"B": 7}, [30, 7]), ({"A": "0", "b": 4}, [0, 4])]
)
@pytest.mark.parametrize("pool", ["none", "full"])
def test_each_group_has_its_own_size(pool, machines, sizes):
    plan = bm.spares(bm.ConstantRate(pool=pool).fit(bm.read_counts(COUNTS), draws=200), machines=machines, **CHEAP)
    each, shared = (plan, plan.shared) if pool == "none" else (plan.each_group, plan)
    assert [one.machines for one in each.values()] == sizes
    load = np.dot(sizes, [20.5, 100.5]) / 2000 * 3
    assert shared.table().loc[0, "expected_missing"] == pytest.approx(load, rel=0.01)


def test_a_cost_that_grows_with_the_number_missing_may_favour_separate_stocks():
    fit = bm.ConstantRate(pool="none").fit(bm.read_counts(COUNTS), draws=200)
    plans = bm.spares(fit, **CHEAP | {"holding": 1000}, shortage_growth="quadratic")
    stocks = plans.to_dict()["decision"]["stocks"]
    extra = stocks["shared"]["expected_cost_rate"] - stocks["separate"]["expected_cost_rate"]
    assert extra == pytest.approx(50 * 2 * (30 * 20.5 * 3 / 2000) * (10 * 100.5 * 3 / 2000), rel=0.02)  # 2 E[A] E[B]
    assert (stocks["advice"], str(plans)[:27]) == ("separate", "Keep a stock for each group")


def test_a_limit_that_holds_back_only_the_shared_stock_is_said_to():
    fit = bm.ConstantRate(pool="none").fit(bm.read_counts(COUNTS), draws=40)
    free = bm.spares(fit, **CHEAP)
    plans = bm.spares(fit, **CHEAP, most_spares=free.shared.spares)
    assert max(plan.spares for plan in free.values()) < free.shared.spares
    assert "most_spares" in codes(plans)
    assert "Separate stocks would need more spares than you allow." in str(plans)


def test_sizes_that_the_records_lack_are_not_guessed():
    fit = bm.ConstantRate(pool="none").fit(bm.read_counts(COUNTS.drop(columns="units")), draws=40)
    assert "sizes_unknown" in codes(bm.spares(fit, machines=20, **CHEAP))
    with pytest.raises(bm.InputError, match="Give each one's"):
        bm.spares(fit, **CHEAP)
    with pytest.raises(bm.InputError, match="'C'"):
        bm.spares(fit, machines={"C": 3}, **CHEAP)


@pytest.mark.slow
def test_categories_and_the_new_group_have_their_own_sizes():
    rows = pd.read_csv(CASES / "supplier_lives.csv")
    running = rows[rows["status"] == "running"]["supplier"].value_counts()
    fit = bm.Weibull(formula="supplier").fit(rows, draws=400)
    sizes = {name: plan.machines for name, plan in bm.spares(fit, **CHEAP).each_group.items()}
    assert sizes == {f"supplier = {name}": running.get(name, 0) for name in ("new", "old")}
    assert bm.spares(fit.at(supplier="new"), **CHEAP).machines == running["new"]
    alike = pd.DataFrame({"group": [*"ABCDE"], "exposure": 2000, "failures": [20, 25, 30, 35, 40], "units": 8})
    pooled = bm.ConstantRate(pool="partial").fit(bm.read_counts(alike), draws=400)
    assert bm.spares(pooled, **CHEAP).shared.machines == 40
    assert bm.spares(pooled, **CHEAP, machines={"new group": 2}).shared.machines == 42
    wild = bm.spares(bm.ConstantRate(pool="partial").fit(bm.read_counts(COUNTS), draws=400), **CHEAP)
    assert wild.shared.machines == 40


@pytest.mark.slow
def test_sizes_on_the_command_line_and_in_a_study(cli, tmp_path):
    COUNTS.to_csv(tmp_path / "counts.csv", index=False)
    flags = ["--repair-time", 3, "--holding", 1, "--shortage", 50, "--machines", "B=7", "--current-spares", "A=1"]
    study = '[data]\nfile = "counts.csv"\n[spares]\nrepair_time = 3\nholding = 1\nshortage = 50\n'
    (tmp_path / "study.toml").write_text(f"format = 1\n{study}machines = {{ B = 7 }}\ncurrent_spares = {{ A = 1 }}")
    answer = json.loads(cli("spares", tmp_path / "counts.csv", *flags, "--json", "--out", tmp_path / "out").out)
    assert answer["decision"] == bm.run_study(tmp_path / "study.toml").to_dict()["decision"]
    assert [one["decision"]["machines"] for one in answer["each_group"].values()] == [30, 7]


@pytest.mark.slow
def test_forty_transformers_do_not_need_76_spares():
    rows = pd.read_csv(field("hv_transformer_lives.csv"))
    fit = bm.Weibull().fit(rows)
    plan = bm.spares(fit, machines=655, **COSTS)
    assert (plan.each_group["MA_New"].machines, plan.each_group["MA_New"].spares) == (40, 8)
    assert plan.spares < sum(one.spares for one in plan.each_group.values())
    ahead = bm.forecast(fit, horizon=1.5, fixed_form=True)
    total = sum(one.failures.mean().item() for one in ahead.each_group.values())
    assert [ahead.failures.mean().item(), plan.lead_time.demand.mean.mean()] == pytest.approx([total] * 2, rel=0.03)


@pytest.mark.slow
def test_the_command_reads_the_covariates_of_its_formula(cli):
    file, terms = ROOT / "tests/cases/supplier_lives.csv", {"repair_time": 30, "holding": 1, "shortage": 300}
    flags = [word for name, value in terms.items() for word in (f"--{name.replace('_', '-')}", value)]
    answer = cli("spares", file, "--formula", "supplier", "--draws", 400, *flags, "--json").json
    assert (
        answer["decision"]["spares"] == bm.spares(bm.Weibull(formula="supplier").fit(file, draws=400), **terms).spares
    )
