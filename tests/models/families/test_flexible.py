import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesmaint as bm
from bayesmaint.laws.gaussian_process import KNOTS
from benchmarks import backtest
from benchmarks.bending import TRUTHS
from tests.lives import lives
from tests.support import assert_engines_agree, assert_quantiles, codes, events, field, simulated_fleet

MIXED = "F14@10 F19@12 F23 F9 F31 L8 I8-16x2 I20-30@5 R25@15x2 R35"
LOG = bm.read_events(events(A="10 30 35 42 48 end@50", B="start@5 44 pm@60 end@100", C="end@70", D="20 25 31 end@40"))


def bathtub(parts=300):
    ages = TRUTHS["bathtub"].ppf(np.random.default_rng(0).random(parts))
    return pd.DataFrame({"time": ages.clip(max=1.0), "status": np.where(ages < 1, "failed", "running")})


def hazard_of(fit, draw):
    """One draw's hazard, from the formula in the manual."""
    one = fit.draws.isel(chain=0, draw=draw)
    shape, scale, span = (one[name].item() for name in ("shape", "scale", "bend_span"))
    return lambda t: (
        shape / scale * (t / scale) ** (shape - 1) * np.exp(np.interp(np.log(t / span), np.log(KNOTS), one["bend_at"]))
    )


@pytest.mark.filterwarnings("ignore:.*largest age")
def test_reliability_hazard_and_life_follow_the_formula():
    fit = bm.Flexible().fit(lives(MIXED), draws=40)
    for draw, age in enumerate([0.5, 12.0, 35.0, 60.0, 150.0]):
        hazard = hazard_of(fit, draw)
        area = integrate.quad(hazard, 0, age, points=35 * KNOTS[age > 35 * KNOTS], limit=200)[0]
        assert fit.hazard(age)[0, draw] == pytest.approx(hazard(age))
        assert -fit.posterior.life.log_survival(age)[draw] == pytest.approx(area, rel=1e-6)
        assert fit.posterior.life.age_at(area)[draw] == pytest.approx(age, rel=1e-6)


def test_the_likelihood_is_that_of_the_law_under_every_kind_of_censoring():
    records = lives(MIXED)
    density = bm.Flexible().density(records)
    x = np.random.default_rng(0).normal(size=(density.size, 4)) / 2
    life = bm.Flexible().fit(records, draws=40).with_draws(density.parameters(x)).posterior.life
    rows = records.lives
    entry, lower, upper = (
        life.log_survival(rows[[name]].to_numpy().clip(max=1e9)) for name in ("entry", "lower", "upper")
    )
    with np.errstate(divide="ignore"):
        exact, spans = np.log(life.hazard(rows[["lower"]].to_numpy())), np.log(-np.expm1(upper - lower))
    each = lower - entry + np.where(rows[["status"]] == "failed", exact, spans)
    assert density.log_likelihood(x) == pytest.approx(rows["count"].to_numpy() @ each)


@pytest.mark.parametrize(
    ("plain", "records", "priors"),
    [
        (bm.Weibull, lives(MIXED), {"shape": "0.5..6"}),
        (bm.Weibull, lives("F2 R6x9"), {"shape": "1..3", "b10": "1..9"}),
        (bm.Weibull, lives(MIXED), {"shape": stats.gamma(3), "scale": stats.uniform(10, 30)}),
        (bm.PowerLaw, LOG, {"shape": "0.5..6"}),
    ],
)
def test_with_no_bend_it_is_the_plain_model(plain, records, priors):
    exact, fit = plain(**priors).fit(records, draws=40_000), bm.Flexible(bend=0, **priors).fit(records)
    assert fit.engine == "importance"
    for name in ("shape", "scale"):
        assert_quantiles(fit.draws[name], exact.draws[name].quantile([0.025, 0.5, 0.975]), ess=2000)


def test_it_finds_the_wear_that_one_weibull_hides():
    fit, ages = bm.Flexible().fit(bathtub()), np.array([0.05, 0.3, 0.9])
    low, high = fit.hazard(ages).quantile([0.005, 0.995], ["chain", "draw"]).to_numpy()
    true = 0.125 * ages**-0.5 + 5 * ages**4
    assert ((low < true) & (true < high)).all()
    assert fit.wear_out > 0.99
    assert "poor_fit" in codes(bm.Weibull().fit(bathtub())) - codes(fit)


def test_doubt_grows_beyond_the_observed_ages():
    fit = bm.Flexible().fit(simulated_fleet(2, 10, 40, 20, seed=0))
    spreads = [np.log(fit.posterior.life.hazard(age)).std() for age in (15, 25, 40, 100)]
    assert spreads == sorted(spreads)


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
def test_each_policy_finds_the_least_of_a_cost_that_is_not_convex(policy):
    plan = bm.replacement(bm.Flexible().fit(bathtub(80), draws=200), preventive=1, corrective=10, policy=policy)
    costs = np.array([plan.cost_rate_at(age).to_numpy().ravel() for age in np.geomspace(0.05, 1.5, 60)])
    assert plan.cost_rate.mean() <= costs.mean(axis=1).min() * (1 + 1e-6)
    assert np.quantile(plan.choice.least_cost / costs.min(axis=0), 0.98) < 1.005


def test_the_other_decisions_take_it():
    table = pd.DataFrame({"time": 1000 * np.random.default_rng(0).weibull(3, 200), "status": "failed"})
    fits = [model.fit(table, draws=200) for model in (bm.Weibull(), bm.Flexible())]
    part = {"preventive_labour": 100, "corrective_labour": 900, "preventive_hours": 1, "corrective_hours": 5}
    terms = {"holding": 1, "shortage": 50, "machines": 9, "repair_time": 30, "preventive": 5, "repair": 20}
    for figure in (
        lambda fit: bm.spares(fit, **terms).cost_rate.mean().item(),
        lambda fit: bm.compare({"seal": part}, lives={"seal": fit}, draws=200).summary().iloc[:, 0].min(),
        lambda fit: bm.forecast(fit, horizon=3000, units=20, fixed_form=True).failures.mean().item(),
    ):
        assert figure(fits[1]) == pytest.approx(figure(fits[0]), rel=0.1)


def test_unit_effects_recover_their_spread():
    rng = np.random.default_rng(0)
    counts = rng.poisson(8 * rng.gamma(4, 1 / 4, 300))
    failures = pd.DataFrame(
        {"unit": np.repeat(range(300), counts), "time": rng.random(counts.sum()), "event": "failure"}
    )
    log = pd.concat([failures, pd.DataFrame({"unit": range(300), "time": 1.0, "event": "end"})])
    low, high = bm.Flexible(unit_effects=True).fit(log).draws["unit_spread"].quantile([0.005, 0.995])
    assert 0.35 < low < 0.5 < high < 0.65


@pytest.mark.parametrize("text", ["R5x3", "F5", "L5x2 R5x7", "I2-3:a F3:b R6", "F0.001 R900x400"])
def test_scarce_records_give_a_clean_answer(text):
    plan = bm.replacement(bm.Flexible().fit(lives(text), draws=200), preventive=1, corrective=9)
    assert plan.too_early == (text in ("R5x3", "L5x2 R5x7"))
    assert not {"nan", "inf"} & set(repr(plan).split())
    assert plan.fit.engine == "importance"


def test_a_change_of_time_unit_only_rescales():
    hours, days = (bm.Flexible().fit(lives(MIXED, factor), draws=400).life() for factor in (24, 1))
    assert np.median(hours) == pytest.approx(24 * np.median(days), rel=1e-3)


def test_a_real_plateau_that_the_power_law_misses():
    records, forecast, seen = backtest.by_last_stretch(bm.read_events(field("cylinders.csv")).to_frame(), 2 / 3)
    plain, flexible = (np.quantile(forecast(model.fit(records)), 0.025) for model in (bm.PowerLaw(), bm.Flexible()))
    assert flexible < seen == 161 < plain


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bm.Flexible(unit_effects=True).fit(lives(MIXED)), "only an event log"),
        (lambda: bm.Flexible(location=1).fit(LOG), "for lifetimes"),
        (lambda: bm.Flexible(scale=5).from_priors(), "needs a table"),
        (lambda: bm.Weibull(prior_fit=bm.Flexible().fit(lives(MIXED), draws=40)), "carried over"),
    ],
)
def test_what_it_does_not_offer_is_refused(make, message):
    with pytest.raises(bm.InputError, match=message):
        make()


@pytest.mark.parametrize("seed", range(3))
def test_a_few_units_may_be_the_quiet_ones_of_a_far_worse_fleet(seed):
    """That long tail was proposed too seldom. The limits are those of 40,000 draws by NUTS."""
    fit = bm.Flexible(unit_effects=True).fit(LOG, engine="importance", seed=seed)
    assert_quantiles(fit.draws["unit_spread"], [1.327, 2.515], levels=(0.522, 0.959))
    assert fit.diagnostics.ess_tail > 3000


@pytest.mark.nuts
@pytest.mark.parametrize(
    ("model", "records"), [(bm.Flexible(), lives(MIXED)), (bm.Flexible(unit_effects=True), LOG)], ids=["lives", "log"]
)
def test_nuts_agrees(model, records):
    assert_engines_agree(model, records, "importance")


def test_types_share_a_units_frailty():
    log = bm.read_events(events(A="a@5 b@9 a@14 b@20 a@26 b@31 a@37 b@39 end@40", B="end@40", C="b@22 end@40"))
    fit, plain = (
        kind(unit_effects=True, shape="0.5..3", **own).fit(log)
        for kind, own in [(bm.Flexible, {"bend": 0}), (bm.PowerLaw, {})]
    )
    assert_quantiles(fit.draws["unit_spread"], plain.draws["unit_spread"].quantile([0.025, 0.5, 0.975]), ess=500)
