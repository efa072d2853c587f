import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

import bayesmaint as bm
from tests.support import ROOT, codes, events, lognormal, simulated_fleet

LOG = events(A="30 70 90 end@100", B="60 end@100")
POINTS = (np.arange(200) + 0.5) / 200


def test_the_value_of_knowing_each_input_matches_brute_force():
    shape, scale, repair = lognormal(1.8, 4), lognormal(60, 160), lognormal(4, 20)
    fit = bm.Weibull(shape=shape, scale=scale).from_priors(draws=20_000)
    table = bm.replacement(fit, preventive=1, corrective=repair, policy="minimal-repair").value_of_information()

    interval = np.geomspace(10, 200, 300)[:, None, None]
    hazard = (interval / scale.ppf(POINTS)) ** shape.ppf(POINTS)[:, None]  # intervals by shapes by scales
    cost = (1 + repair.mean() * hazard) / interval
    by_repair = (1 + repair.ppf(POINTS) * hazard.mean(axis=(1, 2))[:, None]) / interval[:, 0]
    blind = cost.mean(axis=(1, 2)).min()
    expected = {
        "shape": blind - cost.mean(axis=2).min(axis=0).mean(),
        "scale": blind - cost.mean(axis=1).min(axis=0).mean(),
        "corrective": by_repair.mean(axis=1).min() - by_repair.min(axis=0).mean(),
    }
    everything = table.loc["everything", "value"]
    assert table["value"].drop("everything").to_dict() == pytest.approx(expected, abs=0.04 * everything)


def test_the_value_of_watching_a_fleet_matches_the_conjugate_sum():
    plan = bm.overhaul(bm.PowerLaw(shape=2).fit(LOG), preventive=1, repair=5)
    table = plan.value_of_information(watch=50)

    # With shape 2 the least mean cost is 2*sqrt(5*mean level)/100. The level is gamma, and watching adds exposure 2.5.
    def least(shape, rate):
        return 2 * np.sqrt(5 * shape / rate) / 100

    counts = np.arange(200)
    watched = stats.nbinom(4.5, 2 / 4.5).pmf(counts) @ least(4.5 + counts, 4.5)
    perfect = 2 * np.sqrt(5 / 2) / 100 * special.poch(4.5, 0.5)
    assert table.loc["everything", "value"] == pytest.approx(least(4.5, 2) - perfect, rel=0.02)
    assert table["value"].iloc[-1] == pytest.approx(least(4.5, 2) - watched, rel=0.15)


def test_the_value_of_watching_parts_matches_brute_force():
    scale, rng = lognormal(50, 200), np.random.default_rng(0)
    fit = bm.Weibull(shape=3, scale=scale).from_priors()
    plan = bm.replacement(fit, preventive=1, corrective=10, policy="minimal-repair")

    grid, interval = scale.ppf(POINTS), np.geomspace(10, 150, 200)[:, None]
    lives = scale.rvs((20_000, 1), random_state=rng) * rng.weibull(3, (20_000, 6))
    failures, cubes = (lives < 80).sum(axis=1, keepdims=True), (lives.clip(max=80) ** 3).sum(axis=1, keepdims=True)
    weights = special.softmax(-3 * failures * np.log(grid) - cubes / grid**3, axis=1)
    cost = (1 + 10 * (interval / grid) ** 3) / interval
    expected = cost.mean(axis=1).min() - (weights @ cost.T).min(axis=1).mean()
    assert plan.value_of_information(watch=80, units=6)["value"].iloc[-1] == pytest.approx(expected, rel=0.1)


def test_sensitivity_refits_under_priors_twice_and_half_as_wide():
    def plan(factor):
        priors = {
            "shape": bm.between(2 / 1.5**factor, 2 * 1.5**factor),
            "scale": bm.between(80 / 2**factor, 80 * 2**factor),
        }
        return bm.overhaul(bm.PowerLaw(**priors).fit(LOG), preventive=1, repair=5)

    table, weak = plan(1).sensitivity(), plan(2)
    assert table["recommended"].tolist() == pytest.approx([plan(factor).recommended for factor in (2, 1, 0.5)])
    extra = weak.cost_rate_at(plan(1).recommended).mean() / weak.cost_rate.mean() - 1
    assert table.loc["weaker", "extra_cost_share"] == pytest.approx(extra)


def test_limits_on_the_risk_of_an_overhaul_interval():
    fit = bm.PowerLaw(shape=2).fit(LOG)  # the level at age 100 is gamma(4.5, rate 2)
    plan = bm.overhaul(fit, preventive=1, repair=5, max_failure_chance=0.05)
    assert plan.recommended == pytest.approx(100 * np.sqrt(2 * (0.95 ** (-1 / 4.5) - 1)), rel=1e-3)
    assert bm.overhaul(fit, preventive=1, repair=5, max_failure_chance=0.05, step=4).recommended == 12

    known = bm.PowerLaw(shape=2, scale=100).fit(LOG)  # downtime per hour is 1/T + T/400, so at best 0.1
    terms = {"preventive": 1, "repair": 1, "preventive_downtime": 1, "repair_downtime": 25}
    assert bm.overhaul(known, **terms, min_availability=1 / 1.125).recommended == pytest.approx(40)
    impossible = bm.overhaul(known, **terms, min_availability=0.95)
    assert not impossible.limits_met
    assert "limits_not_met" in codes(impossible)
    assert str(impossible).startswith("No interval gives an availability of at least 95%")


def test_loo_leaves_out_whole_units():
    fleet = simulated_fleet(1, 30, units=12, until=100, seed=0)
    counts = fleet[fleet["event"] != "end"].groupby("unit").size().reindex(range(12), fill_value=0).to_numpy()
    others, exposure = counts.sum() - counts + 0.5, 1100
    exact = special.gammaln(others + counts) - special.gammaln(others) + others * np.log(exposure)
    exact -= (others + counts) * np.log(exposure + 100)
    assert bm.compare_models([bm.ConstantRate().fit(fleet)]).summary()["elpd"].item() == pytest.approx(
        exact.sum(), abs=0.02
    )


@pytest.mark.slow
def test_the_true_family_ranks_first_with_each_decision_in_view():
    lives = np.random.default_rng(0).lognormal(5, 0.5, 150).round()
    records = bm.read_lifetimes(pd.DataFrame({"time": lives, "status": "failed"}))
    ranking = bm.compare_models(records, lambda fit: bm.replacement(fit, preventive=1, corrective=10))
    assert [next(iter(ranking)), list(ranking)[-1]] == ["lognormal", "exponential"]
    assert ranking.summary().loc["exponential", "recommended"] == np.inf
    with pytest.raises(bm.InputError, match="different records"):
        bm.compare_models(
            {"a": ranking["weibull"].fit, "b": bm.Weibull().fit(records.to_frame()[1:][["time", "status"]])}
        )


def test_predictive_checks_have_the_right_distributions_and_catch_a_wrong_model():
    fit = bm.ConstantRate(rate=stats.gamma(3, scale=0.01)).fit(LOG)
    columns = ["predicted", "predicted_lower", "predicted_upper"]
    for prior, expected in [(True, stats.nbinom(3, 1 / 3)), (False, stats.nbinom(7, 3 / 5))]:
        last = fit.predictive_check(0.8, prior=prior).iloc[-1]
        assert last[columns].tolist() == pytest.approx(expected.ppf([0.5, 0.1, 0.9]), abs=1)
        assert last["observed"] == 4
    for model, fits in [(bm.Weibull(), True), (bm.Exponential(), False)]:
        check = model.fit(ROOT / "data/pump_seals.csv").predictive_check(0.99)  # simulated Weibull lives
        assert check["observed"].between(check["predicted_lower"], check["predicted_upper"]).all() == fits


def test_draws_from_elsewhere_go_into_a_decision():
    fit = bm.PowerLaw().fit(LOG)
    known = xr.Dataset({"shape": 2 + 0 * fit.draws["shape"], "scale": 100 + 0 * fit.draws["scale"]})
    assert bm.overhaul(fit.with_draws(known), preventive=1, repair=4).recommended == pytest.approx(50)
    with pytest.raises(bm.InputError, match="'scale'"):
        fit.with_draws(known[["shape"]])


def test_the_checks_reach_the_command_line(cli):
    flags = ["--preventive", 1, "--corrective", 8, "--predictive", "--sensitivity", "--watch", 1000, "--draws", 400]
    answer = cli("replace", ROOT / "data/pump_seals.csv", *flags, "--pool", "shape", "--json").json
    assert set(answer["groups"]) == {"east", "harbour", "north", "quarry", "south", "west"}
    assert answer["posterior_predictive"][-1]["observed"] == answer["data"]["failures"]
    assert [row["priors"] for row in answer["sensitivity"][:3]] == ["east: weaker", "east: stated", "east: stronger"]
    assert "quarry: watching for 1,000 time units" in {row["information"] for row in answer["value_of_information"]}


@pytest.mark.slow
def test_watching_is_of_each_unit_under_its_own_covariates():
    """Units of a kind that hardly fails teach nothing, whichever kind the decision is for."""
    failures = pd.DataFrame({"time": [60.0, 90, 110, 130], "status": "failed", "kind": "weak", "count": 1})
    sturdy = failures.assign(time=failures["time"] * 20, kind="sturdy")
    watched = pd.DataFrame({"time": [1.0], "status": "running", "kind": "sturdy", "count": 200})
    fit = bm.Weibull(formula="kind").fit(pd.concat([failures, sturdy, watched], ignore_index=True), draws=400)
    plan = bm.replacement(fit.at(kind="weak"), preventive=1, corrective=10, fixed_form=True)
    ours, new = (plan.value_of_information(watch=100, units=units)["value"].iloc[-1] for units in (None, 200))
    assert ours < new / 4
