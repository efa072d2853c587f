import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from tests.support import assert_engines_agree, assert_quantiles, codes, events, field

ANY = "uniform(0, 1)"
LOG = bm.read_events(events(A="9 17 22 30 pm@33 41 47 52 end@55", B="12 19 27 31 38 end@44", C="end@8"))
REFERENCES = [
    ("offroad_engines", {"repair_effect": 0}, (2.15133, 16777.7, 0, 1, -2124.595)),
    ("offroad_engines", {"memory": 1}, (2.53660, 15515.0, 0.55557, 1, -2114.516)),
    ("offroad_engines", {}, (2.49106, 15625.5, 0.48979, 1, -2116.644)),
    ("offroad_engines", {"overhaul_effect": ANY}, (2.64968, 16240.2, 0.47625, 0.83022, -2112.409)),
    ("offroad_engines", {"repair_effect": 0, "overhaul_effect": "0.1..0.5"}, (2.26511, 17512.2, 0, 0.81557, -2121.481)),
    ("dump_trucks", {"memory": 1}, (1.32913, 4.94092, 0.97585, 1, -304.704)),
    ("dump_trucks", {}, (1.80639, 7.59413, 0.40163, 1, -300.316)),
    ("amc_ambassador", {"memory": 1}, (3.10186, 165.793, 0.89812, 1, -91.996)),
    ("amc_ambassador", {}, (3.58288, 263.532, 0.24579, 1, -92.678)),
    ("harvesters", {}, (1.54079, 17.3035, 0.81177, 1, -455.762)),
]


def known(records=LOG, **values):
    return bm.ImperfectRepair(**values).fit(records, draws=40).plug_in()


def simulated(values, times, age=0.0, at_last_job=0.0, units=20_000):
    """Event by event: the failures in each stretch, with an overhaul after each."""
    shape, scale, kept = values["shape"], values["scale"], 1 - values["repair_effect"]
    rng, counts = np.random.default_rng(0), np.zeros((len(times), units))
    age, base = np.full(units, age), np.full(units, at_last_job)
    for stretch, time in enumerate(times):
        left = np.full(units, float(time))
        while left.any():
            gap = scale * ((age / scale) ** shape + rng.exponential(size=units)) ** (1 / shape) - age
            fails = gap < left
            age, left = age + np.minimum(gap, left), np.where(fails, left - gap, 0.0)
            repaired = base + kept * (age - base) if values["memory"] == 1 else kept * age
            age, base = np.where(fails, repaired, age), np.where(fails, repaired, base)
            counts[stretch] += fails
        age = base = (1 - values.get("overhaul_effect", 1)) * age
    return counts


@pytest.mark.parametrize(("name", "options", "expected"), REFERENCES)
def test_field_data_meet_the_reference(name, options, expected):
    model = bm.ImperfectRepair(**options)
    estimate = model.estimate(bm.read_events(field(f"{name}.csv")))
    assert [*estimate.values.values(), estimate.log_likelihoods["loglik"]] == pytest.approx(expected, rel=1e-4)


def test_the_mean_failures_and_best_intervals_meet_the_integral_equation():
    fit = known(shape=2.45755, scale=15585.8, repair_effect=0.52855, memory=1)
    plan = bm.overhaul(fit, preventive=1, repair=3)
    means = [(plan.cost_rate_at(time).item() * time - 1) / 3 for time in (10_000, 20_000, 40_000)]
    assert means == pytest.approx([0.31104, 1.33829, 4.96598], rel=1e-3)
    assert [plan.recommended, bm.overhaul(fit, preventive=1, repair=15).recommended] == pytest.approx(
        [9160, 4498], 2e-3
    )
    assert plan.failure_chance == pytest.approx(1 - np.exp(-((plan.recommended / 15585.8) ** 2.45755)))


def test_imperfect_overhauls_with_minimal_repair_meet_their_closed_form():
    fit = known(shape=2.26511, scale=17512.2, repair_effect=0, overhaul_effect=0.81557)
    assert bm.overhaul(fit, preventive=1, repair=3).recommended == pytest.approx(8003.6, rel=1e-3)


@pytest.mark.parametrize("memory", [1, "all"])
@pytest.mark.parametrize(("shape", "overhaul_effect"), [(0.7, 1), (2.5, 1), (2.5, 0.6), (6, 1)])
def test_a_simulation_confirms_the_cost(memory, shape, overhaul_effect):
    values = {"shape": shape, "scale": 10, "repair_effect": 0.4, "overhaul_effect": overhaul_effect, "memory": memory}
    plan = bm.overhaul(known(**values), preventive=2, repair=1)
    for time in (8, 25):
        failures = simulated(values, [time] * (1 if overhaul_effect == 1 else 8))[-1]
        error = 4 * failures.std() / np.sqrt(failures.size)
        assert plan.cost_rate_at(time).item() * time - 2 == pytest.approx(failures.mean(), abs=error)


def test_the_grid_gives_each_draw_its_own_cost():
    fit = bm.ImperfectRepair().fit(LOG, draws=400)
    costs = bm.overhaul(fit, preventive=1, repair=1).cost_rate_at(30)
    for draw in range(4):
        values = {name: own[0, draw].item() for name, own in fit.draws.items()} | {"memory": "all"}
        assert costs[0, draw] * 30 - 1 == pytest.approx(simulated(values, [30]).mean(), rel=0.03)


def test_never_can_be_best_although_the_unit_wears():
    fit = known(shape=3, scale=10, repair_effect=0.7)
    assert bm.overhaul(fit, preventive=2, repair=1).recommended == np.inf
    assert bm.overhaul(fit, preventive=0.2, repair=1).recommended < np.inf


@pytest.mark.slow
def test_the_trucks_are_overhauled_too_seldom_if_repair_is_taken_as_minimal():
    log = bm.read_events(field("dump_trucks.csv"))
    fit = bm.ImperfectRepair().fit(log)
    plan = bm.overhaul(fit.plug_in(), preventive=1, repair=3)
    assert plan.recommended == pytest.approx(5.0, abs=0.15)
    assert plan.cost_rate_at(13.0).item() / plan.cost_rate.item() == pytest.approx(1.2, abs=0.015)
    evidence = fit.to_dict()["repair_evidence"]
    minimal = bm.PowerLaw().fit(log).mle["loglik"]
    assert evidence["minimal repair"]["statistic"] == pytest.approx(2 * (-300.316 - minimal), abs=0.01)
    assert "decisively against minimal repair" in repr(bm.overhaul(fit, preventive=1, repair=3))


def test_a_bayes_factor_is_the_ratio_of_the_densities_at_the_edge():
    """Savage and Dickey's, under the uniform prior."""
    fit = bm.ImperfectRepair(shape="1..2").fit(LOG, draws=40_000)
    density = (fit.draws["repair_effect"] > 0.98).mean().item() / 0.02
    assert fit.repair_evidence.loc["renewal", "bayes_factor"] == pytest.approx(1 / density, rel=0.15)


def test_with_no_effect_it_is_the_power_law():
    exact, fit = bm.PowerLaw().fit(LOG, draws=40_000), bm.ImperfectRepair(repair_effect=0).fit(LOG)
    for name in ("shape", "scale"):
        assert_quantiles(fit.draws[name], exact.draws[name].quantile([0.025, 0.5, 0.975]), ess=2000)
    ranking = bm.compare_models({"plain": exact, "imperfect": fit}).summary()
    assert ranking.loc["plain", "elpd"] == pytest.approx(ranking.loc["imperfect", "elpd"], abs=0.3)
    ours, theirs = (one.predictive_check()["predicted"] for one in (fit, exact))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), abs=1)


@pytest.mark.parametrize(("memory", "at_last_job"), [(1, 0.6 * 30), ("all", 0.6 * (0.6 * 20 + 10))])
def test_a_forecast_goes_on_from_the_units_own_history(memory, at_last_job):
    values = {"shape": 3, "scale": 20, "repair_effect": 0.4, "overhaul_effect": 0.7, "memory": memory}
    ahead = bm.forecast(known(events(A="20 30 end@35"), **values), horizon=50, interval=45)
    failures = simulated(values, [10, 40], at_last_job + 5, at_last_job).sum(axis=0)
    assert ahead.failures.mean() == pytest.approx(failures.mean(), abs=4 * failures.std() / np.sqrt(3300))
    assert ahead.failures.std() == pytest.approx(failures.std(), rel=0.06)
    chance = bm.forecast(ahead.fit, horizon=3).units()["probability_of_failure"].item()
    assert chance == pytest.approx(-np.expm1(((at_last_job + 5) / 20) ** 3 - ((at_last_job + 8) / 20) ** 3))


@pytest.mark.slow
def test_untidy_logs():
    rows = events(A="a@5 a@5 b@9 pm@12 a@20 end@30", B="start@10 b@15 a@28 end@31", C="end@40", D="end@0.001")
    fit = bm.ImperfectRepair(pool="none").fit(rows.assign(group=np.where(rows["unit"] < "C", "old", "idle")), draws=200)
    assert "unseen_repairs" in codes(fit)
    assert bm.overhaul(fit, preventive=1, repair=5)["idle"].too_early
    assert np.isfinite(bm.forecast(fit, horizon=10).summary()["median"]).all()


def test_an_estimate_may_lie_at_renewal():
    gaps = np.tile([9.0, 10.0, 11.0, 10.5], 4) + np.linspace(0, 2, 16)  # lengthening, if anything
    fit = bm.ImperfectRepair().fit(pd.DataFrame({"unit": 1, "time": gaps.cumsum(), "event": "failure"}), draws=40)
    renewal = bm.Weibull().fit(pd.DataFrame({"time": gaps, "status": "failed"})).mle
    assert dict(fit.mle) == pytest.approx({**renewal, "repair_effect": 1, "overhaul_effect": 1}, rel=1e-4)


def test_the_command(cli):
    answer = cli("fit", field("amc_ambassador.csv"), "--model", "imperfect-repair", "--memory", 1, "--json").json
    assert answer["mle"]["repair_effect"] == pytest.approx(0.89812, rel=1e-4)
    assert "1 or 'all'" in cli("fit", field("amc_ambassador.csv"), "--model", "imperfect-repair", "--memory", 2).err


@pytest.mark.nuts
def test_nuts_agrees():
    assert_engines_agree(bm.ImperfectRepair(memory=1, overhaul_effect="0.5..0.95"), LOG, "importance")
